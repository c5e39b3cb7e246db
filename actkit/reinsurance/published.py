"""The ten programmes of Table 11 of Frees, Shi and Valdez, on any loss table with policies."""

import pandas as pd

from actkit import datasets
from actkit.losses import LossTable
from actkit.reinsurance.cession import cede
from actkit.reinsurance.programmes import Treaty
from actkit.reinsurance.proportional import QuotaShare
from actkit.reinsurance.treaties import ExcessOfLoss, StopLoss

TERMS = ["quota_retained", "policy_retention", "portfolio_retention"]
PERCENTILES = (1, 5, 10, 25, 50, 75, 90)


def singapore_programmes(losses: LossTable | None = None) -> pd.DataFrame:
    """Return Table 11 for these losses, indexed by party and programme number (1 to 10).

    The insurer keeps min(quota x sum over policies of min(policy total, policy retention),
    portfolio retention). The columns hold those three terms, then percentiles of each party's
    loss. Without `losses` you get the table as printed, with NaN where our copy has a gap.

    >>> int(singapore_programmes().loc[("insurer", 5), "p50"])
    140910
    """
    table = _printed()
    if losses is None:
        return table
    levels = [percent / 100 for percent in PERCENTILES]
    for number, *terms in table.loc["insurer"][TERMS].itertuples():
        split = cede(losses, programme_of(*terms))
        table.loc[("insurer", number)] = [*terms, *split.retained.quantile(levels)]
        table.loc[("reinsurer", number)] = [*terms, *split.ceded.quantile(levels)]
    return table


def programme_of(quota: float, policy_retention: float, portfolio_retention: float) -> list[Treaty]:
    """Return the treaties that a row of the table means. A NaN policy retention is none."""
    excess = [] if pd.isna(policy_retention) else [ExcessOfLoss(policy_retention, per="policy")]
    return [*excess, QuotaShare(ceded=1 - quota), StopLoss(portfolio_retention)]


def _printed() -> pd.DataFrame:
    table = datasets.published("singapore_reinsurance")
    table["programme"] = table.groupby("party").cumcount() + 1
    every_row = pd.MultiIndex.from_product(
        [["insurer", "reinsurer"], range(1, 11)], names=["party", "programme"]
    )
    table = table.set_index(every_row.names).reindex(every_row).astype(float)
    table.loc["reinsurer", TERMS] = table.loc["insurer"][TERMS].to_numpy()
    return table
