import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_hess

from actkit.doubts import collect_doubts
from actkit.hierarchical.estimation import fit_severity
from tests.doubting import doubted


def claims(n, sigma, alpha1, alpha2, seed=1):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n)
    ratio = rng.gamma(alpha1, size=n) / rng.gamma(alpha2, size=n)
    return pd.DataFrame({"x": x, "amount": np.exp(7 + 0.3 * x) * ratio**sigma})


def loglik(params, table):
    intercept, slope, sigma, alpha1, alpha2 = params
    ratio = (table["amount"] / np.exp(intercept + slope * table["x"])) ** (1 / sigma)
    jacobian = np.log(ratio / (sigma * table["amount"]))
    return (stats.betaprime.logpdf(ratio, alpha1, alpha2) + jacobian).sum()


def test_likelihood_optimum_and_errors_agree_with_scipy():
    table = claims(3000, 0.55, 0.62, 1.32)
    fitted = fit_severity(table, "amount", "x")
    params = fitted.params.to_numpy()
    assert fitted.estimation.loglik == pytest.approx(loglik(params, table), abs=1e-6)
    polished = optimize.minimize(lambda p: -loglik(p, table), params, method="BFGS", tol=1e-2)
    assert -polished.fun < fitted.estimation.loglik + 1e-5
    information = -approx_hess(params, loglik, args=(table,))
    np.testing.assert_allclose(fitted.stderr, np.diag(np.linalg.inv(information)) ** 0.5, rtol=0.01)


def test_the_currency_unit_moves_only_the_intercept():
    table = claims(2000, 0.55, 0.62, 1.32)
    plain = fit_severity(table, "amount", "x")
    scaled = fit_severity(table, table["amount"] * 1e9, "x")
    np.testing.assert_allclose(scaled.params - plain.params, [np.log(1e9), 0, 0, 0, 0], atol=1e-4)


@pytest.mark.parametrize("seed", range(25))
def test_never_worse_than_the_truth(seed):
    rng = np.random.default_rng(seed)
    shape = [rng.uniform(0.2, 2), *np.exp(rng.uniform(-1.2, 4, 2))]
    table = claims(rng.choice([30, 200, 1500]), *shape, seed=seed)
    with collect_doubts():
        fitted = fit_severity(table, "amount", "x")
    assert fitted.estimation.converged
    assert fitted.estimation.loglik >= loglik([7, 0.3, *shape], table)


def test_a_near_lognormal_is_called_barely_identified():
    with doubted("barely_identified"):
        fitted = fit_severity(claims(300, 18.64, 69.8, 392.5))
    assert "barely identified" in fitted._repr_html_()


def test_an_infinite_mean_is_named():
    with doubted("infinite_mean"):
        fitted = fit_severity(claims(3000, 1.0, 1.5, 0.6), "amount", "x")
    assert fitted.tail_index < 1


def test_a_spike_inside_the_range_is_named():
    table = claims(500, 0.55, 0.62, 1.32)
    table.loc[:69, "amount"] = 200.0
    with collect_doubts() as doubts:
        fit_severity(table)
    assert any("70 of" in d and "200" in d for d in doubts if d.code == "spike")


def test_an_infinite_variance_and_a_mean_far_from_the_datas_are_doubted():
    # A sharp peak on a wide but bounded base, which a GB2 can only read as a power tail.
    rng = np.random.default_rng(1)
    x, logs = rng.normal(size=4000), np.append(rng.normal(0, 0.2, 2000), rng.uniform(-3, 3, 2000))
    table = pd.DataFrame({"x": x, "amount": np.exp(7 + 0.3 * x + logs)})
    with collect_doubts() as doubts:
        fitted = fit_severity(table, "amount", "x")
    assert 1 < fitted.tail_index < 2
    assert fitted.mean(table).mean() > 1.2 * table["amount"].mean()
    assert {"infinite_variance", "mean_mismatch"} <= {doubt.code for doubt in doubts}


def test_claims_piled_at_a_limit_are_named():
    table = claims(500, 0.55, 0.62, 1.32)
    with collect_doubts() as doubts:
        fit_severity(table, table["amount"].clip(upper=1500))
    piled = (table["amount"] >= 1500).sum()
    assert any(f"{piled} values equal the maximum, 1,500" in d and "limit=" in d for d in doubts)
    cured = fit_severity(table, table["amount"].clip(upper=1500), "x", limit=1500, family="burr")
    assert abs(cured.params["x"] - 0.3) < 3 * cured.stderr["x"]


@pytest.mark.parametrize(
    ("amounts", "message"),
    [
        ([5.0] * 20, "is constant"),
        ([1, 2, 3], "has 3 claims"),
        ([1, 0, 3, 4, 5, 6], "zero or less in row 1"),
        ([1, np.nan, 3, 4, 5, 6], "missing"),
    ],
)
def test_bad_amounts_name_their_cause(amounts, message):
    with pytest.raises(ValueError, match=message):
        fit_severity(pd.DataFrame({"amount": amounts}))
