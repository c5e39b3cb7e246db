import numpy as np
import pytest

import actkit as ak
from actkit.copulas import Clayton, Frank, Gumbel, Normal, StudentT, fit
from tests.doubting import doubted

CLAIMS = ak.datasets.load("loss_alae")
PAIR = CLAIMS[["loss", "alae"]]


@pytest.fixture(scope="module")
def joint():
    with doubted(among_others=True):
        return fit(PAIR, Gumbel, margins=ak.Pareto, censored={"loss": CLAIMS["censored"]})


@pytest.mark.parametrize(
    ("family", "theta", "loglik"),
    [(Gumbel, 1.441728, 206.574), (Frank, 3.074812, 172.054), (Clayton, 0.506159, 93.114)],
)
def test_fits_by_ranks_agree_with_r(family, theta, loglik):
    found = fit(PAIR, family)
    assert found.params["theta"] == pytest.approx(theta, rel=2e-5)
    assert found.loglik == pytest.approx(loglik, abs=1e-3)
    other = fit(1000 * PAIR.sample(frac=1, random_state=1), family)
    assert other.stderr["theta"] == pytest.approx(found.stderr["theta"], rel=1e-4)


def test_the_joint_fit_with_censoring_agrees_with_r(joint):
    expected = {"theta": 1.45329, "loss.alpha": 1.12199, "loss.theta": 14040.8}
    expected |= {"alae.alpha": 2.11891, "alae.theta": 14223.7}
    assert joint.params == pytest.approx(expected, rel=1e-4)
    assert joint.loglik == pytest.approx(-31748.812, abs=2e-3)
    assert joint.margins["alae"].alpha == joint.params["alae.alpha"]
    assert joint.summary().notna().all(axis=None)


def test_the_normal_copulas_error_is_that_of_normal_scores():
    # Ranks give the variance (1 - rho^2)^2 / n. Known margins would give 1 + rho^2 times less.
    found = fit(Normal(0.8).sample(10_000, rng=1), Normal)
    assert found.stderr["rho"] == pytest.approx((1 - 0.8**2) / 100, rel=0.06)


def test_a_t_copula_of_three_risks_is_recovered():
    truth = StudentT([[1, 0.7, -0.2], [0.7, 1, 0.1], [-0.2, 0.1, 1]], df=4)
    table = fit(truth.sample(600, rng=1), StudentT).summary()
    assert (abs(table["estimate"] - [0.7, -0.2, 0.1, 4]) < 3.5 * table["stderr"]).all()


@pytest.mark.parametrize("method", ["posterior", "normal", "bootstrap"])
def test_a_fit_propagates(method):
    found = fit(PAIR.iloc[::5], Gumbel)
    drawn = ak.propagate(lambda f: f.copula.theta, found, method=method, n=100, rng=1)
    low, high = drawn.interval()
    assert high - low == pytest.approx(3.92 * found.stderr["theta"], rel=0.35)


def test_limits_and_ties_are_doubted():
    opposed = Normal(-0.5).sample(300, rng=1)
    for family in Gumbel, Clayton:
        with doubted("at_limit"):
            assert not fit(opposed, family).converged
    assert fit(opposed, Frank).params["theta"] < -2
    with doubted("ties"):
        fit(np.maximum(opposed, 0.4), Normal)
    with doubted("at_limit", among_others=True):
        fit(opposed[:, [0, 0]], Gumbel)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fit(PAIR, Gumbel(2)), "without brackets"),
        (lambda: fit(PAIR["loss"], Gumbel), "two or more"),
        (lambda: fit(PAIR.head(1), Gumbel), "1 rows"),
        (lambda: fit(PAIR.assign(alae=np.nan), Gumbel), "missing"),
        (lambda: fit(PAIR, Gumbel, censored={"loss": CLAIMS["censored"]}), "needs margins"),
        (lambda: fit(PAIR, Gumbel, margins=ak.Pareto, censored=CLAIMS["censored"]), "which column"),
        (lambda: fit(PAIR, Gumbel, margins={"loss": ak.Pareto}), "one for each"),
        (lambda: fit(PAIR, Gumbel, margins=ak.Poisson), "continuous"),
    ],
)
def test_bad_arguments_name_the_cure(call, words):
    with pytest.raises(ValueError, match=words):
        call()


@pytest.mark.slow
@pytest.mark.parametrize("truth", [Gumbel(1.5), Clayton(2), Frank(5), Normal(0.7)], ids=str)
def test_intervals_by_ranks_cover(truth):
    value = getattr(truth, "theta", 0.7)
    rows = [fit(truth.sample(300, rng=s), type(truth)).summary().iloc[0] for s in range(400)]
    covered = np.mean([row["lower"] < value < row["upper"] for row in rows])
    print(truth, covered)
    assert 0.92 <= covered <= 0.98


@pytest.mark.parametrize("rows", [False, True])
def test_a_saved_fit_gives_the_same_figures_and_propagates(joint, rows, tmp_path):
    for found in joint, fit(PAIR.iloc[::10], Normal):
        found.save(tmp_path / "copula.json", rows=rows)
        again = ak.load(tmp_path / "copula.json")
        assert again.summary().to_numpy() == pytest.approx(found.summary().to_numpy(), rel=1e-6)
        assert repr((again, again.copula, again.margins)) == repr(
            (found, found.copula, found.margins)
        )
        drawn = ak.propagate(lambda f: f.copula.kendall_tau(), again, method="normal", n=100, rng=1)
        low, high = drawn.interval()
        assert low < found.copula.kendall_tau() < high
