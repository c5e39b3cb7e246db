"""Slow, plain versions of the model, to test the fast ones against."""

import numpy as np
import pytest
from scipy.stats import norm

from actkit.vasicek import Portfolio


@pytest.fixture
def by_recursion():
    """P(loss = 0, 1, ...) for whole-number losses, adding one loan at a time."""

    def probabilities(loans, length=None):
        economy = np.linspace(-8.5, 8.5, 3401)
        losses = np.rint(loans["lgd"] * loans["ead"]).astype(int)
        table = np.zeros((economy.size, length or losses.sum() + 1))
        table[:, 0] = 1
        for chance, rho, loss in zip(loans["default_prob"], loans["rho"], losses, strict=True):
            p = norm.cdf((norm.ppf(chance) - np.sqrt(rho) * economy) / np.sqrt(1 - rho))[:, None]
            table = (1 - p) * table + p * np.roll(table, loss, axis=1)
        return np.average(table, axis=0, weights=norm.pdf(economy))

    return probabilities


@pytest.fixture
def plain_losses():
    """A scenario-by-loan matrix of losses, from one normal draw for each."""

    def simulate(book, n_scenarios, seed):
        rng = np.random.default_rng(seed)
        chance, lgd, ead, rho = book.loans[["default_prob", "lgd", "ead", "rho"]].to_numpy().T
        economy = rng.standard_normal((n_scenarios, 1))
        luck = rng.standard_normal((n_scenarios, len(book)))
        return (np.sqrt(rho) * economy + np.sqrt(1 - rho) * luck < norm.ppf(chance)) * (lgd * ead)

    return simulate


@pytest.fixture
def unlike_book():
    """Loans that all differ, with no common unit."""

    def build(n, rho=0.15, top=0.05, seed=0):
        rng = np.random.default_rng(seed)
        chances = np.exp(rng.uniform(np.log(1e-4), np.log(top), n))
        rho = rng.uniform(0, 0.6, n) if rho == "mixed" else rho
        return Portfolio(chances, rng.uniform(0.2, 0.8, n), rng.lognormal(12, 1, n), rho)

    return build
