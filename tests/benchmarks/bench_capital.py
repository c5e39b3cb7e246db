"""Several lines and their shares of TVaR, against aggregate's Portfolio and PAL.

Both peers need Python 3.13: pip install aggregate proteusllp-actuarial-library
"""

import importlib
import logging
import math
import warnings

import numpy as np
from harness import PeerMissing, Race, peak_megabytes, race

import actkit as ak

# Claims a year, and the mean, coefficient of variation and limit of a lognormal claim.
LINES = {"motor": (100, 5e3, 1, 1e5), "fire": (20, 2e4, 3, 1e6), "liability": (10, 3e4, 2, 1e6)}
LEVEL, THETA, YEARS, STEP = 0.99, 1.5, 100_000, 128


def peer(name, package):
    try:
        return importlib.import_module(name)
    except ImportError:
        raise PeerMissing(f"pip install {package}") from None


def lognormal(mean, cv):
    variance = math.log(1 + cv**2)
    return math.log(mean) - variance / 2, math.sqrt(variance)


def lines(copies=1):
    return {
        (name, copy): ak.compound(
            ak.Poisson(claims), ak.Lognormal(*lognormal(mean, cv)), ak.Coverage(limit=limit)
        )
        for copy in range(copies)
        for name, (claims, mean, cv, limit) in LINES.items()
    }


def shares(copula=None, copies=1, n=YEARS, rng=1):
    company = ak.capital.combine(lines(copies), copula, n, rng)
    return company.allocate(LEVEL)["allocated"].to_numpy()


def finely():
    """The independent shares by a plain FFT, with claims rounded to the nearest 8."""
    x = 8.0 * np.arange(2**21)
    transforms = []
    for claims, mean, cv, limit in LINES.values():
        above = np.where(x + 4 < limit, ak.Lognormal(*lognormal(mean, cv)).sf(x + 4), 0)
        masses = -np.diff(above, prepend=1)
        transforms.append(claims * np.fft.rfft([masses - (x == 0), x * masses]))
    total = np.exp(sum(own[0] for own in transforms))
    chances = np.fft.irfft(total)
    worst = np.clip((np.cumsum(chances) - LEVEL) / chances.clip(1e-300), 0, 1) / (1 - LEVEL)
    return np.array([np.fft.irfft(total * own[1]) @ worst for own in transforms])


@race(
    "Three independent compound lines, with their shares of TVaR",
    peer="aggregate's Portfolio, 65,536 points",
    target=5,
    scales=(1,),
)
def against_portfolio(scale):
    aggregate = peer("aggregate", "aggregate")
    logging.getLogger("aggregate").setLevel(logging.ERROR)
    specs = [
        {"name": name, "exp_en": claims, "exp_limit": limit, "exp_attachment": 0}
        | {"sev_name": "lognorm", "sev_mean": mean, "sev_cv": cv, "freq_name": "poisson"}
        for name, (claims, mean, cv, limit) in LINES.items()
    ]

    def job():
        with warnings.catch_warnings(action="ignore"):
            company = aggregate.Portfolio("company", specs)
            company.update(log2=16, bs=STEP)
            row = company.density_df.loc[company.q(LEVEL)]
        return row[[f"exgta_{name}" for name in LINES]].to_numpy(float)

    def no_less_accurate(mine, theirs):
        truth = finely()
        my_error, their_error = (np.abs(found / truth - 1).max() for found in (mine, theirs))
        return my_error <= their_error < 1e-3

    return Race(shares, job, no_less_accurate)


def pal_shares(seed):
    pal = {
        name: peer(f"pal.{name}", "proteusllp-actuarial-library")
        for name in ("config", "copulas", "distributions", "frequency_severity", "risk_measures")
    }
    pal["config"].set_default_n_sims(YEARS)
    pal["config"].set_random_seed(seed)
    years = []
    for claims, mean, cv, limit in LINES.values():
        count, size = pal["distributions"].Poisson(claims), pal["distributions"].LogNormal
        model = pal["frequency_severity"].FrequencySeverityModel(count, size(*lognormal(mean, cv)))
        years.append(np.minimum(model.generate(), limit).aggregate())
    pal["copulas"].GumbelCopula(THETA, len(years)).apply(years)
    measure = pal["risk_measures"].tvar(years[0] + years[1] + years[2], 100 * LEVEL)
    return np.array([measure.allocate(year) for year in years])


@race(
    "Three compound lines under a Gumbel copula, 100,000 years", peer="PAL", target=10, scales=(1,)
)
def against_pal(scale):
    peer("pal", "proteusllp-actuarial-library")
    copula = ak.copulas.Gumbel(THETA)

    def no_larger_error(mine, theirs):
        truth = shares(copula, n=2_000_000, rng=0)
        ours = [mine, *(shares(copula, rng=seed) for seed in (2, 3))]
        others = [theirs, *(pal_shares(seed) for seed in (2, 3))]
        errors = [np.sqrt(np.mean((runs / truth - 1) ** 2)) for runs in (ours, others)]
        return errors[0] <= errors[1] < 0.03

    return Race(lambda: shares(copula), lambda: pal_shares(1), no_larger_error)


def growth(copula, **larger):
    """A race against ourselves at the usual size, in which memory may grow 12 times at most."""

    def small():
        return shares(copula)

    def large():
        return shares(copula, **larger)

    return Race(large, small, lambda *_: peak_megabytes(large)[1] <= 12 * peak_megabytes(small)[1])


GROWTH = {"peer": "ourselves, at the usual size", "target": round(1 / 12, 4), "scales": (1,)}


@race("Ten times the independent lines", **GROWTH)
def more_independent_lines(scale):
    return growth(None, copies=10)


@race("Ten times the lines under a Gumbel copula", **GROWTH)
def more_lines(scale):
    return growth(ak.copulas.Gumbel(THETA), copies=10)


@race("Ten times the years under a Gumbel copula", **GROWTH)
def more_years(scale):
    return growth(ak.copulas.Gumbel(THETA), n=10 * YEARS)
