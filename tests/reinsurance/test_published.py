import numpy as np
import pytest

import actkit as ak


def test_the_ten_programmes_follow_the_formula():
    policies = ak.hierarchical.simulated_portfolio()
    losses = ak.hierarchical.singapore().simulate(policies, 500, rng=1)
    table = ak.reinsurance.singapore_programmes(losses)
    by_policy = losses.frame.groupby(["scenario", "policy"])["amount"].sum()
    gross = by_policy.groupby("scenario").sum()
    levels = [0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9]
    assert len(table) == 20
    for (party, _), row in table.iterrows():
        capped = np.fmin(by_policy, row["policy_retention"]).groupby("scenario").sum()
        kept = np.minimum(row["quota_retained"] * capped, row["portfolio_retention"])
        paid = kept if party == "insurer" else gross - kept
        expected = np.quantile(paid, levels, method="inverted_cdf")
        assert row["p1":].to_numpy() == pytest.approx(expected, abs=1e-6)


def test_the_printed_table_has_the_layout_of_ours():
    printed = ak.reinsurance.singapore_programmes()
    terms = ["quota_retained", "policy_retention", "portfolio_retention"]
    assert printed.loc["reinsurer"][terms].equals(printed.loc["insurer"][terms])
    assert printed.loc[("insurer", 9), terms].tolist() == [0.75, 10_000, 200_000]
    assert printed.loc[("reinsurer", 5), "p90"] == 97_587
    assert np.isnan(printed.loc[("reinsurer", 7), "p1"])
