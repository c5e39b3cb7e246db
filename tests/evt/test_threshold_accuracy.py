"""How accurate a fit above the suggested threshold is, on simulated samples.

The far quantile is the level exceeded once in ten times as many values as the sample has. Its
error is the root mean square of log(estimate / truth).
"""

import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit import evt
from actkit.doubts import collect_doubts

SMOOTH = {
    "GPD": ak.GPD(1, 0.25),
    "Pareto": ak.Pareto(1.5, 1),
    "lognormal": ak.Lognormal(0, 1),
    "wide lognormal": ak.Lognormal(0, 2),
    "Burr": ak.Burr(2, 1.5, 1),
    "log-logistic": ak.Burr(1, 2, 1),
    "Weibull": ak.Weibull(0.5, 1),
    "gamma": ak.Gamma(2, 1),
}
WITH_A_BODY = {
    "lognormal-Pareto": ak.LognormalPareto(1, 2, 5),
    "tail of 5%": ak.Spliced(ak.Lognormal(0, 0.6), ak.GPD(2, 0.4, 2.7), 2.7, 0.95),
    "tail of 25%": ak.Spliced(ak.Gamma(3, 1), ak.GPD(4, 0.3, 4), 4, 0.75),
    "mixture": ak.Mixture([ak.Gamma(2, 1), ak.Pareto(2.5, 20)], [0.9, 0.1]),
}
SIZES = (200, 1000, 5000, 20_000)


def root_mean_square(errors):
    return np.sqrt(np.mean(np.square(errors), axis=0))


def fits(x, *counts):
    """The fit above the suggested threshold, and those to so many of the largest values."""
    with collect_doubts():
        thresholds = [evt.suggest_threshold(x), *(np.sort(x)[-k - 1] for k in counts)]
        return [evt.peaks_over_threshold(x, threshold, time=False) for threshold in thresholds]


@pytest.mark.slow
@pytest.mark.parametrize("n", [200, 970, 6000])
@pytest.mark.parametrize("xi", [0, 0.25, 0.6])
def test_an_exact_gpd_loses_little_to_the_lowest_candidate(xi, n):
    rng, lowest = np.random.default_rng(n), min(n // 2, round(3 * n ** (2 / 3)))
    samples = (ak.GPD(300, xi).sample(n, rng) for _ in range(200))
    errors = [[fit.params["xi"] - xi for fit in fits(x, lowest)] for x in samples]
    suggested, low = root_mean_square(errors)
    print(f"xi={xi}, n={n}: {suggested:.3f} against {low:.3f}")
    assert suggested <= 1.5 * low


@pytest.mark.slow
def test_a_far_quantile_is_as_accurate_as_from_the_top_15_percent():
    rng, ratios = np.random.default_rng(2024), {}
    for name, truth in (SMOOTH | WITH_A_BODY).items():
        for n in SIZES:
            pairs = (fits(truth.sample(n, rng), round(0.15 * n)) for _ in range(60))
            found = [[f.distribution.isf(0.1 / f.n) for f in pair] for pair in pairs]
            suggested, top = root_mean_square(np.log(found) - np.log(truth.isf(0.1 / n)))
            ratios[name, n] = suggested / top
    logs = np.log(pd.Series(ratios).unstack())
    means = [logs, logs.loc[list(SMOOTH)], logs.loc[list(WITH_A_BODY)]]
    print(np.exp(logs).round(2), np.exp([part.to_numpy().mean() for part in means]))
    print(np.exp(logs.mean()))
    assert logs.to_numpy().mean() <= 0
