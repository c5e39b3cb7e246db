"""The tables of Frees, Shi and Valdez, recomputed in the layout of `ak.datasets.published`."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from actkit import arguments
from actkit.arguments import Seed
from actkit.copulas.elliptical import FAMILIES
from actkit.distributions import SimulatedDistribution
from actkit.hierarchical.pricing import four_means
from actkit.hierarchical.published import NCD_LEVELS, singapore
from actkit.losses import Coverage, LossTable

__all__ = ["case_study", "copula_risk", "coverage_risk", "rating", "unbundled_risk"]

LEVELS = (0.90, 0.95, 0.99)
COVERAGES = (
    *(Coverage(deductible=d) for d in (0, 250, 500, 1000)),
    *(Coverage(limit=u) for u in (25_000, 50_000, 100_000)),
    *(Coverage(d, u) for d, u in ((250, 25_000), (500, 50_000), (1000, 100_000))),
)
AGE_IN_BAND = {
    "<=21": 20,
    "22-25": 24,
    "26-35": 30,
    "36-45": 40,
    "46-55": 50,
    "56-65": 60,
    ">=66": 70,
}
CASE_STUDY = {
    "year": 2001, "automobile": True, "vehicle_age": 1, "capacity": 1332,
    "gender": "F", "age": 50, "ncd": 50, "exposure": 1.0,
}  # fmt: skip


def case_study(varies: str | None = None) -> pd.DataFrame:
    """Return the source's example policy: one row, or a row for each "ncd" level or "age" band."""
    if arguments.one_of("varies", varies, [None, "ncd", "age"]) is None:
        return pd.DataFrame([CASE_STUDY])
    values: dict[Any, int] = {v: v for v in NCD_LEVELS} if varies == "ncd" else {**AGE_IN_BAND}
    rows = [CASE_STUDY | {str(varies): value} for value in values.values()]
    return pd.DataFrame(rows, pd.Index([str(label) for label in values], name="level"))


def rating(varies: str, *, as_printed: bool = False) -> pd.DataFrame:
    """Return Tables 3 and A.5 (`varies="ncd"`) or Tables 4 and A.6 (`varies="age"`).

    Columns are those of `published("singapore_predictive_means")`; mean losses are in thousands.
    `as_printed` repeats two apparent slips on purpose: drivers under 46 get the claim-type
    probabilities of a non-automobile, and P(N = 0) is r / (r + mu) without its power r.
    """
    model = singapore()
    policies = case_study(arguments.one_of("varies", varies, ["ncd", "age"]))
    accidents = model.expected_accidents(policies).to_numpy()
    none, one = model.accident_probabilities(policies, [0, 1]).to_numpy().T
    probabilities, sizes = model.type_probabilities(policies), model.severity_means(policies)
    if as_printed:
        probabilities = model.type_probabilities(policies.assign(automobile=policies["age"] >= 46))
        none = none ** (1 / model._counts().r)
    means = four_means(probabilities * sizes, one, accidents, "own_damage").assign(no_accident=none)
    return pd.concat(
        [means, probabilities.add_prefix("p_"), sizes.add_prefix("mean_") / 1000], axis=1
    )


def coverage_risk(
    losses: LossTable,
    coverages: Iterable[Coverage] = COVERAGES,
    *,
    per: str = "loss",
    confidence: float = 0.95,
) -> pd.DataFrame:
    """Return Tables 7 and 8: VaR with its interval and CTE with its standard error, by coverage.

    Every row is computed from the same losses, so differences between rows are far more precise
    than the rows themselves.
    """
    covers, rows = list(coverages), []
    for cover in covers:
        total, row = losses.total(coverage=cover, per=per), {}
        for level in LEVELS:
            var, cte = f"var{100 * level:.0f}", f"cte{100 * level:.0f}"
            row[var] = total.quantile(level)
            row[f"{var}_lower"], row[f"{var}_upper"] = total.quantile_interval(level, confidence)
            row[cte], row[f"{cte}_sd"] = total.cte(level), total.cte_stderr(level)
        rows.append(row)
    names = ["deductible", "limit"]
    names += [name for name in ("franchise", "inflation") if any(getattr(c, name) for c in covers)]
    terms = [tuple(getattr(cover, name) for name in names) for cover in covers]
    return pd.DataFrame(rows, pd.MultiIndex.from_tuples(terms, names=names))


def unbundled_risk(losses: LossTable, coverage: Coverage | None = None) -> pd.DataFrame:
    """Return Table 9: VaR and CTE of each claim type alone, their sum, and of all together."""
    names = arguments.column(losses.frame, "claim_type").drop_duplicates().sort_values()
    rows = {name: _measures(losses.total(coverage=coverage, claim_type=name)) for name in names}
    table = pd.DataFrame(rows).T
    both = {"sum_unbundled": table.sum(), "bundled": _measures(losses.total(coverage=coverage))}
    return pd.concat([table, pd.DataFrame(both).T]).rename_axis("coverage")


def copula_risk(
    policies: pd.DataFrame,
    n_scenarios: int,
    *,
    rng: Seed = None,
    executor: Any = None,
    progress: bool | None = None,
    variance_reduction: bool = False,
) -> pd.DataFrame:
    """Return Table 10, on common random numbers.

    The "refitted" rows take margins and copula from that copula's published column. The
    "dependence_only" rows keep the t column's margins and correlations.
    """
    seed = rng if isinstance(rng, int) else int(arguments.generator(rng).integers(2**62))
    run: dict[str, Any] = {"rng": seed, "executor": executor, "progress": progress}
    run["variance_reduction"] = variance_reduction
    models = {("refitted", family): singapore(family) for family in FAMILIES}
    models |= {("dependence_only", f): singapore().with_copula(f) for f in FAMILIES if f != "t"}
    rows = {
        key: _measures(model.simulate_totals(policies, n_scenarios, **run))
        for key, model in models.items()
    }
    rows["dependence_only", "t"] = rows["refitted", "t"]
    return pd.DataFrame(rows).T.rename_axis(["change", "copula"])


def _measures(total: SimulatedDistribution) -> pd.Series:
    var = {f"var{100 * level:.0f}": total.quantile(level) for level in LEVELS}
    return pd.Series(var | {f"cte{100 * level:.0f}": total.cte(level) for level in LEVELS})
