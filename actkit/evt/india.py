"""Sethi and Chakrabarty's ten Indian insurers: a simulated stand-in for their data."""

import numpy as np
import pandas as pd

from actkit import arguments, datasets
from actkit.arguments import Seed
from actkit.distributions import GEV, GPD, Lognormal

MONTHS_STUDIED = 177  # April 2003 to December 2017


def india_reconstruction(*, rng: Seed = 1) -> pd.DataFrame:
    """Return 177 simulated monthly premiums (Rs crore) for each of the study's ten insurers.

    The study's own data are not available. Each column is drawn independently from the GEV that
    it reports for that insurer, conditioned to be positive. The values have no trend, season or
    dates, and a GEV that fits them shows only that the method finds a truth we put there. For real
    premiums, use `ak.datasets.load("india_premiums")`.

    >>> india_reconstruction().shape
    (177, 10)
    """
    generator = arguments.generator(rng)
    columns = {
        insurer: truth.isf(truth.sf(0) * (1 - generator.random(MONTHS_STUDIED)))
        for insurer, truth in india_published_gev().items()
    }
    return pd.DataFrame(columns).rename_axis(index="draw", columns="simulated premium")


def india_published_gev() -> dict[str, GEV]:
    """Return the GEV that the study reports for each insurer: the reconstruction's truth."""
    return {row.insurer: GEV(row.mu, row.sigma, row.xi) for row in _published("gev").itertuples()}


def india_published_means() -> pd.DataFrame:
    """Return the mean implied by each fit in the study's Tables 3 to 5, the GPD started at zero.

    The lognormal and GPD means are close for every insurer. That suggests that the three families
    were fitted to one and the same sample, and not the GPD to its upper part alone.
    """
    lognormal, gpd = _published("lognormal").itertuples(), _published("gpd").itertuples()
    means = {
        "lognormal": {row.insurer: Lognormal(row.mu, row.sigma).mean() for row in lognormal},
        "gev": {insurer: gev.mean() for insurer, gev in india_published_gev().items()},
        "gpd": {row.insurer: GPD(row.sigma, row.xi).mean() for row in gpd},
    }
    return pd.DataFrame(means, dtype=np.float64).rename_axis("insurer")


def _published(family: str) -> pd.DataFrame:
    table = datasets.published("india_fits")
    return table[table["family"] == family]
