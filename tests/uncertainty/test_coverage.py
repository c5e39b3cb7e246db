"""How often 95% intervals hold the truth. Run this file to print every method's table."""

import math
import sys

import numpy as np
import pytest
from scipy.special import exprel, ndtr, ndtri

import actkit as ak
from actkit.doubts import collect_doubts

FILES = 400
# With these numbers of draws, an order statistic lies at exactly 2.5%.
DRAWS = {"posterior": 399, "normal": 199, "bootstrap": 79}


def lognormal(layer, mu, sigma):
    z = (np.log(layer) - mu) / sigma
    limited = math.exp(mu + sigma**2 / 2) * ndtr(z - sigma) + layer * ndtr(-z)
    return np.array([math.exp(mu + sigma * ndtri(0.995)), limited[1] - limited[0]])


def gpd(layer, sigma, xi, threshold):
    hazard = np.log(np.maximum(1 + xi * (layer - threshold) / sigma, 1e-100)) / xi
    limited = sigma * hazard * exprel((xi - 1) * hazard)
    quantile = threshold + sigma * math.log(200) * exprel(xi * math.log(200))
    return np.array([quantile, limited[1] - limited[0]])


def pareto(layer, alpha, theta):
    return gpd(layer, (theta + 5000) / alpha, 1 / alpha, 5000)


# The recorded loss, the number in a file, the fit, and the two figures in closed form.
MODELS = {
    "lognormal": (ak.Lognormal(9, 1.2), 100, ak.Lognormal, {}, lognormal),
    "truncated Pareto": (ak.GPD(6000, 0.4, 5000), 200, ak.Pareto, {"truncation": 5000}, pareto),
    "GPD": (ak.GPD(1000, 0.3), 100, ak.GPD, {"fixed": {"threshold": 0}}, gpd),
}


def coverage(model, method):
    """For the 99.5% quantile, and the price of the layer from the 95% quantile up to it."""
    truth, n, family, options, figures = MODELS[model]
    layer = truth.quantile([0.95, 0.995])
    true = np.array([layer[1], np.diff(truth.limited_mean(layer))[0]])
    held, drawn = np.zeros(2), {"n": DRAWS[method], "method": method, "progress": False}
    for seed in range(FILES):
        with collect_doubts():
            fit = ak.fit(truth.sample(n, rng=seed), family, **options)
            sure = ak.propagate(lambda f: figures(layer, **f.params), fit, rng=seed, **drawn)
        low, high = sure.interval(0.95).to_numpy().T
        held += (low <= true) & (true <= high)
    return held / FILES


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_the_default_holds_the_truth_as_often_as_it_says(model):
    assert all(0.92 <= share <= 0.98 for share in coverage(model, "posterior"))


if __name__ == "__main__":
    for method in sys.argv[1:] or DRAWS:
        for model in MODELS:
            print(method, model, coverage(model, method), flush=True)
