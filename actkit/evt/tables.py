"""Lognormal, GEV and GPD fits to many series at once, each tested two ways."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Floats, Seed
from actkit.distributions import GEV, Lognormal
from actkit.doubts import Doubt, collect_doubts, left_out, warn
from actkit.evt._numerics import checks
from actkit.evt._numerics.record import FEWEST_EXCEEDANCES
from actkit.evt.diagnostics import without_missing
from actkit.evt.peaks import peaks_over_threshold
from actkit.severity import Fit, fit

FAMILIES = ("lognormal", "gev", "gpd")
TESTS = ("ks", "chi2", "ad")
P_VALUES = {"textbook": "textbook_p_value", "bootstrap": "p_value"}
COLUMNS = ["n", "threshold", "mu", "sigma", "xi", "loglik", "aic"]
COLUMNS += [f"{test}_{kind}" for test in TESTS for kind in P_VALUES] + ["note"]


def fit_table(
    table: pd.DataFrame | pd.Series | Mapping[Any, Any],
    *,
    threshold: float | Mapping[Any, float] | pd.Series | None = None,
    families: tuple[str, ...] | list[str] = FAMILIES,
    n_boot: int = 999,
    rng: Seed = None,
) -> pd.DataFrame:
    """Fit a lognormal, a GEV and a GPD to every column of a table, and test each fit.

    Rows are indexed by family and series, so `result.loc["gev"]` is one family's table. For the
    Kolmogorov-Smirnov, chi-square and Anderson-Darling tests, `ks_textbook` and its like are read
    from the usual tables, and `ks_bootstrap` and its like come from `n_boot` refitted samples.
    Trust the bootstrap. `n_boot=0` skips the tests.

    The lognormal and GEV see all of a series. The GPD sees the values above `threshold`: one
    number, one for each series, or by default `suggest_threshold`. Its `aic` is left empty unless
    it saw them all, since only then can the three be compared. Missing values are left out, with
    a doubt. A family that cannot be fitted to a series has an empty row and the reason in `note`.
    """
    series = _series(table)
    names = [families] if isinstance(families, str) else list(families)
    if not names:
        raise ValueError(f"families is empty. Give one or more of {FAMILIES}.")
    chosen = [arguments.one_of("families", family, FAMILIES) for family in names]
    n_boot = arguments.whole_number("n_boot", n_boot, minimum=0)
    thresholds = _thresholds(threshold, list(series))
    generator = arguments.generator(rng)
    rows = {
        (family, name): _row(values, family, thresholds[name], n_boot, generator)
        for family in chosen
        for name, values in series.items()
    }
    index = pd.MultiIndex.from_tuples(list(rows), names=["family", "series"])
    result = pd.DataFrame(list(rows.values()), index=index, columns=COLUMNS)
    doubtful = [f"{family} for {name}" for (family, name), row in rows.items() if row["note"]]
    if doubtful:
        listed = ", ".join(doubtful[:3]) + (" and others" if len(doubtful) > 3 else "")
        warn(
            Doubt("see_notes", f"Read the column 'note' for {len(doubtful)} of the fits: {listed}.")
        )
    return result


def _series(table: Any) -> dict[Any, Floats]:
    if isinstance(table, pd.Series):
        table = {arguments.name_of(table, "data"): table}
    if not isinstance(table, pd.DataFrame | Mapping) or not len(table.keys()):
        raise ValueError(
            "table must be a DataFrame with a column for each series, or a dict of series."
        )
    series, missing = {}, 0
    for name, column in table.items():
        label = f"Column {name!r}"
        if name in series:
            raise ValueError(f"{label} appears twice in table. Rename one.")
        series[name] = without_missing(label, column, FEWEST_EXCEEDANCES)
        missing += len(column) - series[name].size
    total = missing + sum(map(len, series.values()))
    warn(*left_out(missing, total, "cells of table", "the value is missing (NaN)"))
    return series


def _thresholds(threshold: Any, names: list[Any]) -> dict[Any, float | None]:
    if threshold is None:
        return dict.fromkeys(names)
    if not isinstance(threshold, Mapping | pd.Series):
        return dict.fromkeys(names, arguments.number("threshold", threshold))
    headings = pd.DataFrame(columns=names)
    return dict.fromkeys(names) | {
        arguments.column(headings, name).name: arguments.number(f"threshold[{name!r}]", value)
        for name, value in threshold.items()
    }


def _fit(values: Floats, family: str, threshold: float | None) -> Fit:
    if family != "gpd":
        warn(*checks.trend(values, -np.inf, "Remove it first, as with trend_and_season."))
        return fit(values, Lognormal if family == "lognormal" else GEV)
    return peaks_over_threshold(values, threshold)


def _row(
    values: Floats, family: str, threshold: float | None, n_boot: int, rng: np.random.Generator
) -> dict[str, Any]:
    with collect_doubts() as doubts:
        try:
            found = _fit(values, family, threshold)
        except ValueError as refusal:
            return {"n": 0, "note": str(refusal)}
        row: dict[str, Any] = {"n": found.n}
        if found.converged:
            row |= {**found.params, "loglik": found.loglik}
            row["aic"] = found.aic if found.n == values.size else np.nan
        if found.converged and n_boot:
            tests = found.test(n_boot=n_boot, rng=rng)
            for kind, column in P_VALUES.items():
                row |= {f"{test}_{kind}": tests.loc[test, column] for test in TESTS}
    return row | {"note": " ".join(doubts)}
