"""The whole fit on simulated farm files that share nothing with Singapore's."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import actkit as ak
from actkit.doubts import codes, collect_doubts
from actkit.hierarchical import HierarchicalModel, fit
from tests.doubting import doubted

PERILS = ["Flood $", "Hail storm", "<b>Frost</b>", "दावा"]
AMOUNT = "Loss $ <b>दावा</b> $"
SETTINGS = {
    "frequency": "log(`area (ha)`) + I(`Soil Type` == 'peat')",
    "types": "I(`Soil Type` == 'peat')",
    "severity": "log(`Area (ha)`)",
    "on": ["Farm ID", "Crop Year"],
    "exposure": "time on risk",
    "event": "incident no",
    "claim_type": "peril",
    "amount": AMOUNT,
}
RHO, DF, R = 0.4, 5, 2
SEVERITY = [6, 0.5, 0.5, 1, 1.5]


def farm_files(farms, perils, seed=1, effect_sd=0.0):
    """Three years of each farm. Every combination of perils is equally likely."""
    rng, rows = np.random.default_rng(seed), 3 * farms
    peat, log_area = (rng.random(farms) < 0.4).repeat(3), rng.normal(3, 0.7, farms).repeat(3)
    policies = pd.DataFrame(
        {
            "Farm ID": np.repeat([f"{i:05d}" for i in range(farms)], 3),
            "Crop Year": np.tile([2019, 2020, 2021], farms),
            "Soil Type": np.where(peat, "peat", "sandy loam"),
            "Area (ha)": np.exp(log_area),
            "Time on risk": rng.uniform(0.4, 1, rows),
        }
    )
    mean = policies["Time on risk"] * np.exp(-1.2 + 0.3 * log_area + 0.4 * peat)
    mean *= rng.lognormal(-(effect_sd**2) / 2, effect_sd, farms).repeat(3)
    owner = np.arange(rows).repeat(rng.poisson(mean * rng.gamma(R, 1 / R, rows)))
    shape = RHO + (1 - RHO) * np.eye(perils)
    scores = rng.multivariate_normal(np.zeros(perils), shape, owner.size, method="cholesky")
    uniforms = stats.t.cdf(scores / np.sqrt(rng.chisquare(DF, (owner.size, 1)) / DF), DF)
    intercept, slope, sigma, *alpha = SEVERITY
    amounts = stats.betaprime.ppf(uniforms, *alpha) ** sigma
    amounts *= np.exp(intercept + slope * log_area[owner, None])
    accident, peril = np.nonzero(
        rng.integers(1, 2**perils, (owner.size, 1)) >> np.arange(perils) & 1
    )
    claims = policies.iloc[owner[accident], :2].rename(columns=str.lower)
    details = {"Incident No": accident, "Peril": np.array(PERILS)[peril]}
    return policies, claims.assign(**details, **{AMOUNT: amounts[accident, peril]})


def quiet_fit(policies, claims, **changes):
    with collect_doubts():
        return fit(policies, claims, **SETTINGS | changes)


@pytest.mark.parametrize(("farms", "perils"), [(9, 1), (60, 2), (200, 4)])
def test_two_saved_files_become_a_saved_model_that_prices_them(tmp_path, farms, perils):
    policies, claims = farm_files(farms, perils)
    claims[AMOUNT] *= 1e9
    policies.to_csv(tmp_path / "farms.csv", index=False)
    claims.to_csv(tmp_path / "claims.csv", index=False, sep=";", decimal=",")
    read = [ak.read_table(tmp_path / name) for name in ("farms.csv", "claims.csv")]
    quiet_fit(*read).save(tmp_path / "model.json")
    model = HierarchicalModel.load(tmp_path / "model.json")

    assert model.converged
    assert set(model.claim_types) == set(PERILS[:perils])
    cover = ak.Coverage(limit=claims[AMOUNT].quantile(0.9))
    paid = cover.pay(claims[AMOUNT]).sum()
    assert model.price(policies, cover)["total"].sum() == pytest.approx(paid, rel=0.15)
    assert "<b>Frost" not in model._repr_html_()


def test_the_order_of_the_rows_does_not_matter():
    files = farm_files(150, 2)
    shuffled = [table.sample(frac=1, random_state=1) for table in files]
    assert quiet_fit(*shuffled).loglik == pytest.approx(quiet_fit(*files).loglik, abs=0.01)


def test_a_copula_that_collapses_says_so_and_claims_no_precision():
    policies, claims = farm_files(6, 4)
    model = quiet_fit(policies, claims, types="1", severity="1")
    assert not model.converged
    assert "not_converged" in codes(model.notes)
    assert model.copula.stderr.isna().all()
    assert quiet_fit(policies, claims, types="1", severity="1", copula="independence").converged


def test_random_effects_by_the_wrong_key_are_doubted():
    model = quiet_fit(*farm_files(60, 1), counts="random_effects", on=["Crop Year", "Farm ID"])
    assert "few_groups" in codes(model.notes)


@pytest.mark.slow
def test_intervals_cover_the_truth():
    """Run with -s for the table in docs/hierarchical-fitting.md."""
    truth = np.array([-1.2, 0.3, 0.4, R, 0.5, 0, 0, 0, 0, *SEVERITY, *SEVERITY, RHO, DF])
    kinds = ["count coefficients"] * 3 + ["r", "effect_sd"] + ["logit coefficients"] * 4
    kinds += ["severity intercept", "severity slope", "sigma", "shapes", "shapes"] * 2
    kinds += ["correlation", "df"]
    covered = []
    for seed in range(200):
        model = quiet_fit(*farm_files(1000, 2, seed, effect_sd=0.5), counts="random_effects")
        table = model.summary()
        covered.append((table["estimate"] - truth).abs().to_numpy() < 1.96 * table["stderr"])
    coverage = pd.Series(np.mean(covered, axis=0)).groupby(kinds).mean()
    print(coverage.round(3))
    assert coverage.between(0.88, 0.99).all()


@pytest.mark.parametrize("step", [None, -3])
def test_a_claims_file_exported_twice_is_doubted_and_a_rounded_one_is_not(step):
    rng, policies = np.random.default_rng(1), pd.DataFrame({"policy": np.arange(200)})
    amounts = rng.lognormal(8, 1, 400)
    amounts = amounts if step is None else amounts.round(step) + 1000
    claims = pd.DataFrame({"policy": rng.integers(200, size=400), "amount": amounts})
    twice, plain = pd.concat([claims, claims]), {"event": None, "claim_type": None}
    assert not ak.hierarchical.link_claims(policies, claims, **plain).notes
    with doubted("repeated_rows"):
        ak.hierarchical.link_claims(policies, twice, **plain)
    assert not ak.hierarchical.link_claims(policies, twice.drop_duplicates(), **plain).notes
