"""Sethi and Chakrabarty's ten Indian insurers: a simulated stand-in for their data."""

import pandas as pd

from actkit import arguments, datasets
from actkit.arguments import Seed
from actkit.distributions import GEV

MONTHS_STUDIED = 177  # April 2003 to December 2017


def india_reconstruction(*, rng: Seed = 1) -> pd.DataFrame:
    """Return 177 simulated monthly premiums (Rs crore) for each of the study's ten insurers.

    The study's own data are not available. Each column is drawn independently from the GEV that
    it reports for that insurer, conditioned to be positive. The values have no trend, season or
    dates, and a GEV that fits them shows only that the method finds a truth we put there. For real
    premiums, use `ak.datasets.load("india_premiums")`; for the study's fits,
    `ak.datasets.published("india_fits")`.

    >>> india_reconstruction().shape
    (177, 10)
    """
    generator = arguments.generator(rng)
    columns = {
        insurer: truth.isf(truth.sf(0) * (1 - generator.random(MONTHS_STUDIED)))
        for insurer, truth in published_gev().items()
    }
    return pd.DataFrame(columns).rename_axis(index="draw", columns="simulated premium")


def published_gev() -> dict[str, GEV]:
    """Return the GEV that the study reports for each insurer: the reconstruction's truth."""
    rows = datasets.published("india_fits").query("family == 'gev'").to_dict("records")
    return {row["insurer"]: GEV(row["mu"], row["sigma"], row["xi"]) for row in rows}
