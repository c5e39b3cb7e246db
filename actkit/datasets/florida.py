"""The summary tables of Sarmiento's *Insurance Portfolio Analysis in the State of Florida*."""

import pandas as pd

from actkit import arguments
from actkit.datasets.loading import published

__all__ = ["comparison", "summary"]

# The paper's "2020" and "2021" tables are reproduced by these columns of the SpatialKey file.
COLUMN_OF_YEAR = {2020: "tiv_2011", 2021: "tiv_2012"}


def summary(policies: pd.DataFrame) -> pd.DataFrame:
    """Return the mean, sd, skewness and total of insured value by year and construction.

    The layout is that of `published("florida_summary")`. The standard deviation divides by
    n - 1. Skewness is m3 / m2^1.5, where both central moments divide by n.
    """
    construction = arguments.column(policies, "construction")
    arguments.refuse_rows(
        "construction", construction, construction.isna(), "is missing", "Give them a class."
    )
    rows = []
    for year, name in COLUMN_OF_YEAR.items():
        values = pd.Series(arguments.sample(name, arguments.column(policies, name)))
        for kind, group in values.groupby(construction.to_numpy()):
            deviations = group - group.mean()
            m2, m3 = (deviations**2).mean(), (deviations**3).mean()
            skewness = m3 / m2**1.5 if m2 > 0 else float("nan")
            rows.append((year, kind, group.mean(), group.std(ddof=1), skewness, group.sum()))
    return pd.DataFrame(
        rows, columns=["year_label", "construction", "mean", "sd", "skewness", "total"]
    )


def comparison(policies: pd.DataFrame) -> pd.DataFrame:
    """Return the paper's 40 figures beside those of `summary`, one to a row.

    The columns are `published`, `recomputed` and `agrees`, which is true where the recomputed
    figure rounds to the published one at the last digit printed.
    """

    def by_figure(table: pd.DataFrame) -> pd.Series:
        figures = table.melt(["year_label", "construction"], var_name="figure")
        return figures.set_index(["year_label", "construction", "figure"])["value"]

    printed = by_figure(published("florida_summary"))
    recomputed = by_figure(summary(policies)).reindex(printed.index)
    agrees = (recomputed - printed).abs() <= printed.map(half_last_digit)
    table = pd.DataFrame({"published": printed, "recomputed": recomputed, "agrees": agrees})
    return table.sort_index()


def half_last_digit(printed: float) -> float:
    """Return how far a number may be from `printed` and still round to it."""
    return 0.5 * 10.0 ** -len(str(printed).partition(".")[2].rstrip("0"))
