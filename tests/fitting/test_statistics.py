import numpy as np
import pytest
from scipy import integrate, stats

from actkit.fitting.goodness import distances as statistics
from actkit.fitting.observations import observe

RESIDUALS = np.random.default_rng(1).exponential(1.2, 80)


def test_complete_data_agrees_with_scipy():
    ks, ad, chi2 = statistics.distances(RESIDUALS[None], None, 8)[0]
    known = {"loc": 0, "scale": 1}
    peer = stats.goodness_of_fit(stats.expon, RESIDUALS, known_params=known, n_mc_samples=9)
    counts, _ = np.histogram(stats.expon.cdf(RESIDUALS), bins=8, range=(0, 1))
    ks_test, chi2_test = stats.kstest(RESIDUALS, "expon"), stats.chisquare(counts, ddof=2)
    assert [ks, ad, chi2] == pytest.approx([ks_test.statistic, peer.statistic, chi2_test.statistic])
    p_values = statistics.textbook_p_values(np.array([ks, ad, chi2]), 80, 5)
    assert p_values[[0, 2]] == pytest.approx([ks_test.pvalue, chi2_test.pvalue])


def test_the_censored_forms_reduce_to_the_complete_ones():
    plain = statistics.distances(RESIDUALS[None], None, 8)
    general = statistics.distances(RESIDUALS[None], np.zeros((1, 80), dtype=bool), 8)
    assert general[0, :2] == pytest.approx(plain[0, :2])


def test_a_common_limit_stops_the_integral_there():
    u, top = np.sort(stats.expon.cdf(RESIDUALS)), stats.expon.cdf(2)
    ks, ad, _ = statistics.distances(np.minimum(RESIDUALS, 2)[None], RESIDUALS[None] > 2, 8)[0]
    grid = np.linspace(0, top, 400_001)
    assert ks == pytest.approx(abs(np.searchsorted(u, grid) / 80 - grid).max(), abs=1e-5)
    area, _ = integrate.quad(
        lambda v: ((u <= v).mean() - v) ** 2 / (v * (1 - v)), 0, top, points=u[u < top], limit=500
    )
    assert ad == pytest.approx(80 * area)


@pytest.mark.parametrize(("point", "chance"), [(1.933, 0.1), (2.492, 0.05), (3.8781, 0.01)])
def test_anderson_darling_critical_values(point, chance):
    assert statistics.anderson_darling_sf(point) == pytest.approx(chance, rel=1e-3)


def test_the_anderson_darling_limit_has_mean_one():
    assert integrate.quad(statistics.anderson_darling_sf, 0, 40, limit=200)[0] == pytest.approx(1)


def test_values_on_the_truncation_point_leave_the_statistics_finite():
    assert np.isfinite(statistics.distances(np.append(RESIDUALS, [0, 0])[None], None, 8)).all()


def test_product_limit_by_hand():
    seen = observe([2, 3, 4, 6, 7], truncation=[0, 0, 0, 3.5, 5], censored=[0, 1, 0, 0, 1])
    points, survival = seen.product_limit()
    assert points.tolist() == [2, 4, 6]
    assert survival == pytest.approx([2 / 3, 1 / 3, 1 / 6])
