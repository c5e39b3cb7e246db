"""The ten programmes of Table 11 of Frees, Shi and Valdez, on any loss table with policies."""

import pandas as pd

from actkit import datasets
from actkit.losses import LossTable
from actkit.reinsurance.cession import cede
from actkit.reinsurance.treaties import ExcessOfLoss, QuotaShare, StopLoss, Treaty

TERMS = ["quota_retained", "policy_retention", "portfolio_retention"]
PERCENTILES = (1, 5, 10, 25, 50, 75, 90)


def singapore_programmes(losses: LossTable) -> pd.DataFrame:
    """Return Table 11 for both parties, indexed by party and programme number (1 to 10).

    The columns are those of `ak.datasets.published("singapore_reinsurance")`. The insurer keeps
    min(quota x sum over policies of min(policy total, policy retention), portfolio retention).
    """
    printed = datasets.published("singapore_reinsurance")
    terms = printed.loc[printed["party"] == "insurer", TERMS].set_axis(range(1, 11))
    rows = {}
    for number, *own in terms.itertuples():
        split = cede(losses, _programme(*own))
        for party, loss in (("insurer", split.retained), ("reinsurer", split.ceded)):
            rows[party, number] = [*own, *loss.quantile([p / 100 for p in PERCENTILES])]
    index = pd.MultiIndex.from_tuples(rows, names=["party", "programme"])
    columns = TERMS + [f"p{p}" for p in PERCENTILES]
    return pd.DataFrame(list(rows.values()), index, columns).sort_index()


def _programme(quota: float, policy_retention: float, portfolio_retention: float) -> list[Treaty]:
    excess = [] if pd.isna(policy_retention) else [ExcessOfLoss(policy_retention, per="policy")]
    return [*excess, QuotaShare(ceded=1 - quota), StopLoss(portfolio_retention)]
