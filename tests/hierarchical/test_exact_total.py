"""A portfolio's simulated total beside its exact distribution, for independent claim types."""

import numpy as np
import pytest
from scipy import stats

from actkit.doubts import collect_doubts
from actkit.hierarchical import simulated_portfolio, singapore
from actkit.losses import Coverage


def exact_chances(model, book, limit, step, points):
    """Multiply the policies' generating functions, with each loss capped and rounded to a grid."""
    edges, r, transform = np.arange(step / 2, limit, step), model.counts.r, 1.0
    for start in range(0, len(book), 100):
        rows, by_type = book[start : start + 100], {}
        for name, s in model.severities.items():
            locations, which = np.unique(s.location(rows), return_inverse=True)
            ratios = np.exp((np.log(edges) - locations[:, None]) / s.sigma)
            chances = np.diff(stats.betaprime.cdf(ratios, s.alpha1, s.alpha2), prepend=0, append=1)
            by_type[name] = np.fft.rfft(chances, points)[which]
        mix = zip(model.types.combinations, model.types.probabilities(rows).T, strict=True)
        accident = sum(p[:, None] * np.prod([by_type[k] for k in c], axis=0) for c, p in mix)
        mu = model.expected_accidents(rows).to_numpy()[:, None]
        transform = transform * ((1 + mu / r * (1 - accident)) ** -r).prod(axis=0)
    return np.fft.irfft(transform)


def test_the_whole_distribution_agrees_with_a_fourier_transform():
    model, book, n = singapore().with_copula("independence"), simulated_portfolio(40), 200_000
    points = np.array([50, 250, 500, 1000, 2000, 3000])
    cdf = exact_chances(model, book, 50_000, 20, 2**14).cumsum()[points]
    total = model.simulate_totals(book, n, coverage=Coverage(limit=50_000), rng=11)
    assert (np.abs(total.cdf((points + 0.5) * 20) - cdf) < 4 * np.sqrt(cdf * (1 - cdf) / n)).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limit", "stated", "cte_coverage"),
    [(np.inf, (427_500, 875_000), (0.75, 0.9)), (100_000, (307_600, 336_000), (0.91, 0.985))],
)
def test_plain_intervals_hold_or_are_doubted(limit, stated, cte_coverage):
    model, book = singapore().with_copula("independence"), simulated_portfolio()
    cap, amounts = min(limit, 500_000), 100 * np.arange(2**15)
    chances = exact_chances(model, book, cap, 100, amounts.size)
    var = amounts[np.searchsorted(chances.cumsum(), 0.99)]
    beyond = model.price(book, Coverage(cap))["total"].sum() if cap < limit else 0
    cte = var + (chances @ np.maximum(amounts - var, 0) + beyond) / 0.01
    assert (var, cte) == pytest.approx(stated, rel=0.002)

    outcomes = []
    for seed in range(400):
        total = model.simulate_totals(book, 5000, coverage=Coverage(limit=limit), rng=seed)
        with collect_doubts() as doubts:
            (low, high), error = total.quantile_interval(0.99), total.cte(0.99) - cte
            held = abs(error) < 1.96 * total.cte_stderr(0.99)
        outcomes.append([low <= var <= high, held, held or bool(doubts)])
    var_held, cte_held, not_misled = np.mean(outcomes, axis=0)
    print(f"VaR held {var_held:.1%}, CTE held {cte_held:.1%}, or was doubted {not_misled:.1%}")
    assert not_misled > 0.92
    assert 0.92 < var_held < 0.99
    assert cte_coverage[0] < cte_held < cte_coverage[1]
