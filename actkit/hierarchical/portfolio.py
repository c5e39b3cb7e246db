"""Simulated policy tables in the Singapore model's columns. The insurer's own are unpublished."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Seed
from actkit.hierarchical.published import NCD_LEVELS, singapore

EXPECTED_ACCIDENTS = 55.0
_PORTFOLIO_SEED = 2001
_AUTOMOBILE_SHARE = 0.8
_MALE_SHARE = 0.75
_NCD_SHARES = (0.25, 0.15, 0.12, 0.10, 0.08, 0.30)


def simulated_policies(
    n: int, *, years: Iterable[int] | int = range(1993, 2002), rng: Seed = None
) -> pd.DataFrame:
    """Return n simulated policies, with a row for each in each of the years.

    The mix is invented. 80% are automobiles and 75% of drivers are men. A driver's age is 18 plus
    a gamma with mean 24, and rises each year. A vehicle's age is a gamma with mean 6, and at 20
    the vehicle is replaced. Capacity is lognormal about 1,600 cc (2,500 for other vehicles). The
    no-claims discount is drawn once and does not respond to claims. Exposure is a full year for
    half of the rows, and uniform from 0.1 to 1 for the rest.

    >>> simulated_policies(500, years=[2000, 2001], rng=1).shape
    (1000, 9)
    """
    n = arguments.whole_number("n", n)
    listed = years if isinstance(years, Iterable) else [years]
    calendar = np.array([arguments.whole_number("years", year) for year in listed])
    if calendar.size == 0 or np.unique(calendar).size < calendar.size:
        raise ValueError(f"years must list one or more different years, not {calendar.tolist()}.")
    draw = arguments.generator(rng)
    automobile = draw.random(n) < _AUTOMOBILE_SHARE
    capacity = np.where(automobile, 1600, 2500) * draw.lognormal(0, 0.3, n)
    first_year = pd.DataFrame(
        {
            "policy": np.arange(n),
            "year": calendar.min(),
            "automobile": automobile,
            "vehicle_age": draw.gamma(1.5, 4, n).astype(int),
            "capacity": capacity.round().astype(int),
            "gender": np.where(draw.random(n) < _MALE_SHARE, "M", "F"),
            "age": np.minimum(18 + draw.gamma(4, 6, n), 85).astype(int),
            "ncd": draw.choice(NCD_LEVELS, n, p=_NCD_SHARES),
        }
    )
    table = first_year.loc[first_year.index.repeat(calendar.size)].reset_index(drop=True)
    elapsed = np.tile(calendar - calendar.min(), n)
    part_year = draw.uniform(0.1, 1, len(table)).round(3)
    return table.assign(
        year=table["year"] + elapsed,
        vehicle_age=(table["vehicle_age"] + elapsed) % 20,
        age=table["age"] + elapsed,
        exposure=np.where(draw.random(len(table)) < 0.5, 1.0, part_year),
    )


def simulated_portfolio(n: int = 1000) -> pd.DataFrame:
    """Return the stated, simulated portfolio of 2001 that stands in for the source's own.

    It is `simulated_policies` with a fixed seed. One number is tuned: every exposure is scaled
    by the same factor, so that the published model expects 55 accidents per 1,000 policies.

    >>> print(f"{singapore().expected_accidents(simulated_portfolio()).sum():.1f}")
    55.0
    """
    table = simulated_policies(n, years=2001, rng=_PORTFOLIO_SEED)
    factor = EXPECTED_ACCIDENTS * n / 1000 / singapore().expected_accidents(table).sum()
    return table.assign(exposure=table["exposure"] * factor)
