"""Losses as they were recorded. Each row is exact or lies in an interval, and had a window."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Flags, Floats, Rows
from actkit.fitting._checks.contradictions import check_rows

PER_ROW = (
    *("values", "truncation", "censored", "upper"),
    *("rounded_to", "right_truncation", "weights", "exposure"),
)


@dataclass(frozen=True, eq=False)
class Observations:
    """The per-row arguments of `ak.fit`, checked. An absent truncation point is -inf.

    With `averages`, `exposure` is how many claims each value is the average of. A batch of
    bootstrap samples has one sample to a row of `values`, `censored` and `upper`.
    """

    values: Floats
    truncation: Floats
    censored: Flags
    name: str = ""
    counts: bool = False
    upper: Floats | None = None
    rounded_to: Floats | None = None
    right_truncation: Floats | None = None
    weights: Floats | None = None
    exposure: Floats | None = None
    averages: bool = False
    exposure_name: str = ""
    # exposure over the table's column of that name: NaN if that varies; None with no such column.
    exposure_factor: float | None = None
    index: Any = None
    clusters: Rows | None = None  # each row's cluster, numbered from 0

    def __len__(self) -> int:
        return self.values.shape[-1]

    def __getitem__(self, rows: Any) -> "Observations":
        columns = {name: getattr(self, name) for name in (*PER_ROW, "clusters")}
        return replace(
            self, index=None, **{n: c[rows] for n, c in columns.items() if c is not None}
        )

    @cached_property
    def frequencies(self) -> Floats:
        """How many observations each row stands for."""
        return np.ones(len(self)) if self.weights is None else self.weights

    @property
    def n(self) -> Any:
        """The number of observations: whole, unless the weights are not."""
        total = len(self) if self.weights is None else float(self.weights.sum())
        return round(total) if abs(total - round(total)) < 1e-9 else total

    @cached_property
    def exact(self) -> Flags:
        exact = ~self.censored
        if self.upper is not None:
            exact = exact & (self.upper == self.values)
        return exact if self.rounded_to is None else exact & (self.rounded_to == 0)

    @cached_property
    def interval(self) -> tuple[Floats, Floats]:
        """The ends of (low, high], in which a row that is not exact is known to lie."""
        low, high = self.values, self.values if self.upper is None else self.upper
        if self.rounded_to is not None:
            half = np.where(~self.censored & (low == high), self.rounded_to / 2, 0.0)
            low, high = low - half, high + half
        if self.counts:
            low = low - self.censored
        floor, ceiling = self.window
        return np.maximum(low, floor), np.minimum(np.where(self.censored, np.inf, high), ceiling)

    @cached_property
    def window(self) -> tuple[Floats, Floats]:
        """The ends of (floor, ceiling], in which a row had to lie to be recorded."""
        ceiling = (
            np.full(len(self), np.inf) if self.right_truncation is None else self.right_truncation
        )
        if self.counts:
            return np.ceil(self.truncation) - 1, np.floor(ceiling)
        return self.truncation, ceiling

    @cached_property
    def truncated(self) -> bool:
        return bool(self.truncation.max() > -np.inf) or self.right_truncation is not None

    @cached_property
    def binned(self) -> bool:
        """Whether some row is grouped, rounded or left-censored."""
        return self.upper is not None or self.rounded_to is not None

    @cached_property
    def complete(self) -> bool:
        return not (self.truncated or self.binned or self.censored.any())

    def described(self) -> str:
        """Such as "1,500 values, truncated at 500, 34 censored"."""
        parts, floors = [f"{self.n:,.10g} values"], self.truncation
        if floors.max() > -np.inf:
            parts.append(
                f"truncated at {floors[0]:,g}"
                if floors.min() == floors.max()
                else "truncated by row"
            )
        if self.censored.any():
            parts.append(f"{self.frequencies[self.censored].sum():,.10g} censored")
        others = {
            "truncated above": self.right_truncation,
            "in bands": self.upper,
            "rounded": self.rounded_to,
            "each an average" if self.averages else "with exposure": self.exposure,
        }
        return ", ".join(parts + [words for words, given in others.items() if given is not None])

    def product_limit(self) -> tuple[Floats, Floats]:
        """Return the distinct uncensored values, and the Kaplan-Meier probability above each.

        A row in a band counts at the band's upper end.
        """
        (low, high), weights = self.interval, self.frequencies
        ended = (high < np.inf) & ~self.censored & (weights > 0)
        points, which = np.unique(high[ended], return_inverse=True)
        events = np.bincount(which, weights[ended])
        # A count of "at least 4", or a loss above a band's end, is known to outlast only `low`.
        exits = np.where(ended, high, low)

        def weight_up_to(levels: Floats, side: Any) -> Floats:
            order = np.argsort(levels)
            return np.append(0, np.cumsum(weights[order]))[
                np.searchsorted(levels[order], points, side)
            ]

        at_risk = weight_up_to(
            self.truncation, "left" if self.binned and not self.counts else "right"
        )
        at_risk = np.maximum(at_risk - weight_up_to(exits, "left"), events)
        # Before later rows have entered, one early loss could otherwise take the estimate to 0.
        at_risk[:-1] += np.isclose(at_risk, events)[:-1]
        return points, np.cumprod(1 - events / at_risk, dtype=float)


def observe(
    data: Any,
    truncation: Any = None,
    censored: Any = None,
    *,
    counts: bool = False,
    table: Any = None,
    clusters: Any = None,
    **others: Any,
) -> Observations:
    """Check a user's data and per-row arguments, any of which may name a column of `table`."""
    data = _column("data", data, table)
    given = {"truncation": truncation, "censored": censored, **others}
    given = {name: _column(name, v, table) for name, v in given.items() if v is not None}
    if "upper" in given:  # a row with no lower end
        endless = arguments.floats("data", data) == -np.inf
        arguments.sample("data", np.where(endless, 0.0, data) if endless.any() else data)
        values = arguments.floats("data", data).copy()
    else:
        values = arguments.sample("data", data).copy()
    rows = {name: _per_row(name, column, data, values.size) for name, column in given.items()}
    clusters = _column("clusters", clusters, table)
    columns = {"data": data, **given, "clusters": clusters}
    labelled = {name: c for name, c in columns.items() if isinstance(c, pd.Series)}
    if table is not None:
        if len(table) != values.size:
            raise ValueError(
                f"table has {len(table):,} rows, but data has {values.size:,}. "
                "Take both from one table."
            )
        if labelled:
            labelled = {"table": pd.Series(0, index=table.index), **labelled}
    # Beside unlabelled data these two go by position, as they always have.
    if len(labelled) > 1 and labelled.keys() != {"truncation", "censored"}:
        arguments.refuse_mismatch(**labelled)
    if rows:
        check_rows(data, values, rows, counts)

    floors = rows.pop("truncation") if truncation is not None else np.full(values.size, -np.inf)
    flags = rows.pop("censored") == 1 if censored is not None else np.zeros(values.size, bool)
    if "upper" in rows and not counts:
        flags |= rows["upper"] == np.inf
        rows["upper"] = np.where(flags, values, rows["upper"])
    for name, idle in [("upper", values), ("rounded_to", 0), ("right_truncation", np.inf)]:
        if name in rows and (rows[name] == idle).all():
            del rows[name]
    if averages := "averaged_over" in rows:
        rows["exposure"] = rows.pop("averaged_over")
    for array in (values, floors, flags):
        array.flags.writeable = False
    return Observations(
        values,
        floors,
        flags,
        arguments.name_of(data, ""),
        counts,
        **rows,  # type: ignore[arg-type]
        averages=averages,
        exposure_name=arguments.name_of(given.get("exposure"), ""),
        exposure_factor=_factor(given.get("exposure"), table),
        index=next(iter(labelled.values())).index if labelled else getattr(table, "index", None),
        clusters=None if clusters is None else cluster_codes(clusters, values.size),
    )


def cluster_codes(labels: Any, n: int) -> Rows:
    """Number the clusters of `n` rows from 0, in the order of their labels."""
    if np.ndim(labels) != 1 or len(labels) != n:
        raise ValueError(
            f"clusters has shape {np.shape(labels)}, but data has {n:,} rows. Give one label for "
            "each row, such as its policy number, or the name of one column."
        )
    labels = labels if isinstance(labels, pd.Series) else pd.Series(labels)
    cure = "Give each such row a label of its own."
    arguments.refuse_rows("clusters", labels, labels.isna().to_numpy(), "is missing", cure)
    codes, distinct = pd.factorize(labels, sort=True)
    if len(distinct) < 2:
        raise ValueError(
            "clusters puts every row in one cluster, so no standard error can be measured. "
            "Give a label such as the policy number, which differs between independent groups."
        )
    return codes


def _factor(exposure: Any, table: Any) -> float | None:
    """A Series such as days / 365 keeps the name "days", so the name alone proves nothing."""
    name = arguments.name_of(exposure, "")
    if not name or table is None or arguments.find_column(table.columns, name) is None:
        return None
    column = pd.to_numeric(arguments.column(table, name), errors="coerce")
    with np.errstate(all="ignore"):
        ratio = arguments.floats("exposure", exposure) / column.to_numpy(float, na_value=np.nan)
        return float(ratio[0]) if np.ptp(ratio) <= 1e-12 * ratio[0] < np.inf else np.nan


def _column(name: str, given: Any, table: Any) -> Any:
    if not isinstance(given, str):
        return given
    if table is None:
        raise ValueError(
            f"{name} must hold values, not the name {given!r}. Pass the column itself, or table=."
        )
    return arguments.column(table, given)


def _per_row(name: str, given: Any, data: Any, n: int) -> Floats:
    first = next(iter(np.ravel(given)), None) if name == "censored" else None
    if isinstance(first, str) and first.strip() not in ("0", "1"):
        labels = ", ".join(map(repr, list(dict.fromkeys(map(str, np.ravel(given))))[:5]))
        raise ValueError(
            f"censored holds text, such as {labels}. Write censored=column == label, where label "
            "is the one of these that marks a censored row."
        )
    array = arguments.floats(name, given)
    if array.shape not in ((), (n,)):
        raise ValueError(
            f"{name} has shape {array.shape}, but data has {n:,} rows. Give one value for each row."
        )
    return np.broadcast_to(array, n).copy()
