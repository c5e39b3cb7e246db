"""The quick way to choose each accident's policy gives exactly the result of a binary search."""

import numpy as np
import pytest

from actkit.hierarchical._sampler.book import pick


@pytest.mark.parametrize("draws", [0, 3, 20_000])
@pytest.mark.parametrize("policies", [1, 2, 64, 1000, 50_000])
def test_pick_is_a_binary_search(policies, draws):
    rng = np.random.default_rng(policies)
    uneven = rng.lognormal(0, 2, policies) * (rng.random(policies) < 0.7)
    uniform = np.append(rng.random(draws), [*np.arange(64) / 64, np.nextafter(1, 0)])
    for weights in (uneven, np.ones(policies), np.zeros(policies)):
        cumulative = np.cumsum(weights)
        for numbers in (uniform, uniform[:draws]):
            expected = np.searchsorted(cumulative[:-1], numbers * cumulative[-1])
            np.testing.assert_array_equal(pick(cumulative, numbers), expected)
