import pickle

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from actkit.copulas import Clayton, Frank, Gumbel, Normal, StudentT

GENERATORS = {
    Gumbel: (lambda t, a: mp.exp(-(t ** (1 / a))), lambda u, a: (-mp.log(u)) ** a),
    Clayton: (lambda t, a: max(1 + a * t, 0) ** (-1 / a), lambda u, a: (u**-a - 1) / a),
    Frank: (
        lambda t, a: -mp.log(1 + mp.expm1(-a) * mp.exp(-t)) / a,
        lambda u, a: -mp.log(mp.expm1(-a * u) / mp.expm1(-a)),
    ),
}
ARCHIMEDEAN = [
    (Gumbel(1), 3), (Gumbel(1.5), 2), (Gumbel(2.5), 6), (Gumbel(60), 3),
    (Clayton(2), 4), (Clayton(90), 3), (Clayton(-0.7), 2), (Clayton(-0.3), 4), (Clayton(-0.5), 3),
    (Frank(5), 2), (Frank(3), 5), (Frank(80), 3), (Frank(-8), 2), (Frank(-0.69), 3),
]  # fmt: skip
MATRIX = [[1, 0.7, -0.2], [0.7, 1, 0.1], [-0.2, 0.1, 1]]


def cdf(copula, *u):
    psi, inverse = GENERATORS[type(copula)]
    theta = mp.mpf(copula.theta)
    return psi(sum(inverse(mp.mpf(x), theta) for x in u), theta)


@pytest.mark.parametrize(("copula", "dimension"), ARCHIMEDEAN, ids=str)
def test_samples_follow_the_distribution_function(copula, dimension):
    n = 20_000
    u = copula.sample(n, rng=1, dimension=dimension)
    assert all(stats.kstest(column, "uniform").pvalue > 1e-4 for column in u.T)
    with mp.workdps(60):
        for corner in np.random.default_rng(2).uniform(0.3, 1, (6, dimension)):
            p = float(cdf(copula, *corner))
            assert (u <= corner).all(axis=1).mean() == pytest.approx(p, abs=4.5 * (p / n) ** 0.5)
    assert stats.kendalltau(u[:, -1], u[:, -2])[0] == pytest.approx(copula.kendall_tau(), abs=0.02)


@pytest.mark.parametrize(
    "copula", [Gumbel(1.7), Clayton(1.2), Clayton(-0.2), Frank(4), Frank(-0.5)]
)
def test_density_and_censored_terms_are_derivatives_of_the_distribution_function(copula):
    u = (0.3, 0.8, 0.95)

    def term(*censored):
        flags = np.array(censored, dtype=bool)[:, None]
        return np.exp(copula._log_likelihoods(np.log(u)[:, None], flags)[0])

    def slope(at, orders):
        return float(mp.diff(lambda *v: cdf(copula, *v), at, orders))

    assert np.exp(copula.logpdf(u)) == pytest.approx(slope(u, (1, 1, 1)), rel=1e-9)
    assert term(0, 1, 0) == pytest.approx(slope(u[::2], (1, 1)) - slope(u, (1, 0, 1)), rel=1e-9)
    both = 1 - slope(u[:2], (1, 0)) - slope(u[::2], (1, 0)) + slope(u, (1, 0, 0))
    assert term(0, 1, 1) == pytest.approx(both, rel=1e-6)


def test_elliptical_terms_agree_with_scipy():
    u = np.array([0.3, 0.8, 0.6])
    t = stats.t(4).ppf(u)
    density = stats.multivariate_t(shape=MATRIX, df=4).logpdf(t) - stats.t(4).logpdf(t).sum()
    assert StudentT(MATRIX, 4).logpdf(u) == pytest.approx(density)
    for copula in StudentT(MATRIX, 4), Normal(MATRIX):
        above = np.exp(copula._log_likelihoods(np.log(u)[:, None], np.ones((3, 1), dtype=bool)))
        assert above == pytest.approx((copula.sample(200_000, 1) > u).all(axis=1).mean(), abs=2e-3)


@pytest.mark.parametrize("copula", [Normal(MATRIX), StudentT(MATRIX, 3), Gumbel(2)], ids=str)
def test_drawing_given_any_one_risk_gives_the_same_copula(copula):
    rng, n = np.random.default_rng(1), 30_000
    u = np.exp(copula._given(rng.integers(3, size=n), np.log(rng.random(n)), rng.random((6, n))))
    direct = copula.sample(n, rng=2, dimension=3)
    for corner in [0.9, 0.9, 0], [0.5, 0, 0.8], [0.2, 0.6, 0.4]:
        p = (direct > corner).all(axis=1).mean()
        assert (corner < u.T).all(axis=1).mean() == pytest.approx(p, abs=6 * (p / n) ** 0.5)


@pytest.mark.parametrize("family", [Gumbel, Clayton, Frank, Normal])
@pytest.mark.parametrize("tau", [0, 0.004, 0.3, 0.95])
def test_kendalls_tau_goes_there_and_back(family, tau):
    copula = family.from_kendall_tau(tau)
    assert copula.kendall_tau() == pytest.approx(tau, abs=1e-9)
    assert np.isfinite(copula.sample(50, rng=1, dimension=3)).all()


def test_tail_dependence_is_the_limit():
    with mp.workdps(50):
        q = mp.mpf("1e-20")
        upper = (2 * q - 1 + cdf(Gumbel(1.5), 1 - q, 1 - q)) / q
        assert Gumbel(1.5).tail_dependence() == pytest.approx(float(upper))
        assert Clayton(2).tail_dependence("lower") == pytest.approx(
            float(cdf(Clayton(2), q, q) / q)
        )
    assert Frank(9).tail_dependence() == Clayton(2).tail_dependence() == 0


@pytest.mark.parametrize(
    ("copula", "dimension"),
    [
        (Clayton(-0.6), 3),
        (Frank(-0.7), 3),
        (Frank(-0.3), 4),
        (Normal(-0.5), 3),
        (Normal(MATRIX), 2),
    ],
)
def test_a_dimension_in_which_the_copula_does_not_exist_is_refused(copula, dimension):
    with pytest.raises(ValueError, match="risks"):
        copula.sample(5, dimension=dimension)


def test_labelled_correlations_are_matched_by_name():
    copula = Normal(pd.DataFrame(MATRIX, index=list("abc"), columns=list("abc")))
    assert copula._for(list("cab")).matrix()[1, 2] == 0.7
    assert pickle.loads(pickle.dumps(copula)).kendall_tau().loc["a", "b"] > 0.49
    with pytest.raises(ValueError, match="same names"):
        copula._for(list("abd"))


def test_the_released_path_still_finds_the_class():
    found = pickle.loads(b"cactkit.distributions.copulas\nEllipticalCopula\n.")
    assert isinstance(StudentT(0.5, 4), found)
