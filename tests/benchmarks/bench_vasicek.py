"""The Vasicek portfolio against a NumPy simulation with one normal for each loan and scenario."""

import numpy as np
from harness import Budget, Race, race
from scipy.special import ndtri

from actkit.vasicek import Portfolio, paper_portfolio

SCENARIOS = 20_000
RHO = 0.09
PEER = "NumPy, a normal per loan"


def plain_simulation(default_prob, lgd, ead, n_scenarios):
    """The model as written, a thousand scenarios at a time so that it fits in memory."""
    rng, threshold, loss = np.random.default_rng(2), ndtri(default_prob), lgd * ead
    block, totals = min(1000, 10**7 // loss.size), []
    for _ in range(n_scenarios // block):
        economy = rng.standard_normal((block, 1))
        luck = rng.standard_normal((block, loss.size))
        totals.append((np.sqrt(RHO) * economy + np.sqrt(1 - RHO) * luck < threshold) @ loss)
    return np.concatenate(totals)


def paper_loans(copies):
    loans = paper_portfolio().loans
    return [np.tile(loans[name], copies) for name in ("default_prob", "lgd", "ead")]


def unlike_loans(n):
    rng = np.random.default_rng(0)
    chances = np.exp(rng.uniform(np.log(1e-4), np.log(0.05), n))
    return chances, rng.uniform(0.2, 0.8, n), rng.lognormal(12, 1, n)


def agree(ours, plain):
    """The mean, and the chance of passing the 95% point, within four standard errors."""
    margin, var = 4 * np.sqrt(2 / plain.size), ours.quantile(0.95)
    return abs(ours.mean() - plain.mean()) < margin * plain.std() and abs(
        ours.sf(var) - np.mean(plain > var)
    ) < margin * np.sqrt(0.05 * 0.95)


def simulate(book, n_scenarios=SCENARIOS):
    return book.simulate(n_scenarios, rng=1, progress=False)


def against_plain(method, loans, scale):
    """Our time includes building the portfolio. At larger sizes the peer runs a part."""
    return Race(
        ours=lambda: method(Portfolio(*loans, RHO)),
        peer=lambda: plain_simulation(*loans, SCENARIOS // scale),
        agree=agree,
        peer_repeats=scale,
    )


@race("Vasicek simulation, the paper's 1,000 loans", peer=PEER, target=40)
def paper_simulation(scale):
    return against_plain(simulate, paper_loans(scale), scale)


@race("Vasicek exact distribution, the paper's 1,000 loans", peer=PEER, target=20)
def paper_exact(scale):
    return against_plain(Portfolio.exact, paper_loans(scale), scale)


@race("Vasicek simulation, 10,000 unlike loans", peer=PEER, target=15)
def unlike_simulation(scale):
    return against_plain(simulate, unlike_loans(10_000 * scale), scale)


@race("Vasicek exact distribution, 10,000 unlike loans", peer=PEER, scales=(1,))
def unlike_exact(scale):
    return against_plain(Portfolio.exact, unlike_loans(10_000 * scale), scale)


@race("Vasicek simulation, 1,000,000 unlike loans, 10,000 scenarios", scales=(1,))
def million_loans(scale):
    loans = unlike_loans(1_000_000 * scale)
    expected = np.prod(loans, axis=0).sum()
    return Budget(
        ours=lambda: simulate(Portfolio(*loans, RHO), 10_000),
        sound=lambda ours: abs(ours.mean() - expected) < 4 * ours.mean_stderr(),
        megabytes=1000,
    )
