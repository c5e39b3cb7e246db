"""Sarmiento, Insurance Portfolio Analysis in the State of Florida."""

import math
from collections.abc import Iterator

from actkit import datasets, vasicek
from actkit.course.replication.figure import Figure
from actkit.datasets.florida import half_last_digit

NOT_DOWNLOADED = (
    "The Florida file is not here and could not be downloaded. "
    "`actkit data florida_portfolio` gets it, or says where to put it."
)
_STANDARD_ERRORS = 3


def figures() -> Iterator[Figure]:
    """Yield the two summary tables and the three results of the Vasicek example."""
    yield from _summaries()
    yield from _vasicek()


def _summaries() -> Iterator[Figure]:
    keys = ["year_label", "construction"]
    try:
        ours = datasets.florida.summary(datasets.load("florida_portfolio")).set_index(keys)
    except datasets.DataUnavailableError:
        ours = None
    for row in datasets.published("florida_summary").to_dict("records"):
        year, construction = (row.pop(key) for key in keys)
        for statistic, printed in row.items():
            table, name = f"Insured values, {year}", f"{construction}: {statistic}"
            if ours is None:
                yield Figure(table, name, printed, obstacle=NOT_DOWNLOADED)
                continue
            value = ours[statistic].get((year, construction), math.nan)
            method = "From the SpatialKey file, to the last digit printed."
            yield Figure(table, name, printed, value, half_last_digit(printed), method=method)


def _vasicek() -> Iterator[Figure]:
    for name, row in vasicek.paper_comparison(rng=1).iterrows():
        simulated = bool(row["stderr"] > 0)
        tolerance = half_last_digit(row["published"])
        method = "The mean of the exact distribution."
        if simulated:
            tolerance = _STANDARD_ERRORS * row["stderr"]
            method = (
                f"Ours is exact. The tolerance is {_STANDARD_ERRORS} standard errors of the "
                f"source's simulation; ours of that size gave {row['ours']:.8g}."
            )
        yield Figure(
            "Vasicek example", str(name), row["published"], row["exact"], tolerance,
            simulated=simulated, method=method,
        )  # fmt: skip
