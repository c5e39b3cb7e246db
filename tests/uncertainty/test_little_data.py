"""Little data gives a wide interval, or a doubt. Run this file to print the coverage table."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import actkit as ak
from actkit.doubts import codes, collect_doubts

ENDS = [0.025, 0.975]


def quietly(call, *args, **options):
    with collect_doubts():
        return call(*args, **options)


def mean(fit):
    return fit.distribution.mean()


def levels(last, counts=(30, 41, 22, 18)):
    table = pd.DataFrame({"z": list("aabbc"), "n": [*counts, last], "e": [300, 350, 200, 210, 20]})
    return quietly(ak.fit, "n", ak.Poisson, formula="z", table=table, exposure="e")


def rate_of_c(fit):
    return np.exp(fit.params["Intercept"] + fit.params["z[T.c]"])


def one_year(count):
    """Two half years have the likelihood of one year."""
    return quietly(ak.fit, [count // 2, (count + 1) // 2], ak.Poisson, exposure=0.5)


def assert_follows(sure, law):
    assert law.cdf(sure.interval()) == pytest.approx(ENDS, abs=0.012)


@pytest.mark.parametrize("claims", [0, 1, 7])
def test_a_poisson_mean_has_jeffreys_posterior(claims):
    fit = quietly(ak.fit, (claims + np.arange(5)) // 5, ak.Poisson)
    assert_follows(ak.propagate(mean, fit, n=4000, rng=1), stats.gamma(claims + 0.5, scale=1 / 5))


def test_a_probability_has_jeffreys_posterior():
    fit = quietly(ak.fit, [0] * 50, ak.Binomial, fixed={"n": 1})
    assert_follows(ak.propagate(mean, fit, n=4000, rng=1), stats.beta(0.5, 50.5))


@pytest.mark.parametrize("claims", [0, 4])
def test_a_level_with_one_row_has_nearly_jeffreys_posterior(claims):
    sure = ak.propagate(rate_of_c, levels(claims), n=4000, rng=1)
    assert_follows(sure, stats.gamma(claims + 0.5, scale=1 / 20))


def test_many_levels_add_only_half_a_claim_to_the_total():
    table = pd.DataFrame({"z": list("abcdefgh"), "n": [3, 4, 2, 5, 3, 4, 6, 3]})
    fit = quietly(ak.fit, "n", ak.Poisson, formula="z", table=table)
    sure = ak.propagate(lambda f: f.predict().sum(), fit, n=1000, rng=1)
    assert sure.values.mean() == pytest.approx(30.5, abs=1)


def test_an_improper_posterior_says_so():
    table = pd.DataFrame({"z": list("a" * 20 + "ccc"), "x": ak.Lognormal(1, 1).sample(23, rng=1)})
    fit = quietly(ak.fit, "x", ak.Lognormal, formula="z", table=table, censored=table.z == "c")
    sure = quietly(ak.propagate, lambda f: f.params["z[T.c]"], fit, n=40, rng=1)
    assert "improper_posterior" in codes(sure.notes)


def test_one_years_count_is_drawn_again_from_the_fit():
    sure = ak.propagate(mean, one_year(100), method="bootstrap", n=1999, rng=1)
    assert sure.interval() == pytest.approx((81, 120), abs=3)


def test_no_resample_loses_a_level_and_few_claims_are_doubted():
    sure = quietly(ak.propagate, rate_of_c, levels(4), method="bootstrap", n=199, rng=1)
    assert "little_data" in codes(sure.notes) and sure.counts["failed"] == 0
    assert sure.interval() == pytest.approx((0.05, 0.4), abs=0.051)


@pytest.mark.parametrize("method", ["normal", "bootstrap"])
def test_few_losses_or_years_are_doubted(method):
    sizes = ak.fit([100, 1040, 399, 151], ak.Lognormal)
    defaults = ak.vasicek.fit_defaults([2, 9, 1, 0, 14], firms=400)
    for fit in (sizes, defaults):
        sure = quietly(ak.propagate, lambda f: pd.Series(f.params), fit, method=method, n=40, rng=1)
        assert "little_data" in codes(sure.notes)


def test_a_truncated_count_that_shows_no_rate_is_doubted():
    fit = quietly(ak.fit, [1] * 12, ak.Poisson, truncation=1)
    sure = quietly(ak.propagate, mean, fit, method="bootstrap", n=40, rng=1)
    assert "little_data" in codes(sure.notes)


def test_an_ordinary_regression_is_not_doubted():
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"x": rng.normal(size=300), "z": rng.choice(list("abc"), 300)})
    fit = ak.fit(rng.gamma(2, size=300), ak.Gamma, formula="x + z", table=table)
    assert ak.propagate(lambda f: f.params["x"], fit, method="normal", n=40, rng=1).notes == ()


def test_the_doubts_of_a_fit_are_shown_with_its_interval():
    fit = levels(0)
    assert codes(fit.notes) and codes(fit.notes) <= codes(ak.propagate(rate_of_c, fit, rng=1).notes)


def test_a_family_written_in_a_notebook_reaches_a_spawned_process():
    @dataclass(frozen=True)
    class Rayleigh(ak.distributions.Family):
        theta: float

        def log_density(self, x):
            return np.log(2 * x / self.theta**2) + self.log_survival(x)

        def log_survival(self, x):
            return -((x / self.theta) ** 2)

        @staticmethod
        def start(x):
            return {"theta": x.mean()}

    fit = ak.fit(ak.Weibull(tau=2, theta=5).sample(50, rng=1), Rayleigh)
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        there = ak.propagate(lambda f: f.params["theta"], fit, n=40, rng=1, executor=pool)
    here = ak.propagate(lambda f: f.params["theta"], fit, n=40, rng=1)
    np.testing.assert_array_equal(there.values, here.values)


# How to fit a simulated file, the figure, and its true value.
CASES = {
    "five years, 0.2 claims a year": (
        lambda rng: quietly(ak.fit, rng.poisson(0.2, 5), ak.Poisson), mean, 0.2),
    "one year, 100 claims a year": (lambda rng: one_year(rng.poisson(100)), mean, 100),
    "four years, 100 claims a year": (
        lambda rng: quietly(ak.fit, rng.poisson(100, 4), ak.Poisson), mean, 100),
    "one row in a level, 4 claims expected": (
        lambda rng: levels(rng.poisson(4), rng.poisson([33, 38, 20, 21])), rate_of_c, 0.2),
    "five lognormal losses, their median": (
        lambda rng: quietly(ak.fit, rng.lognormal(0, 1, 5), ak.Lognormal),
        lambda fit: fit.params["mu"], 0),
}  # fmt: skip
DRAWS = {"posterior": 399, "normal": 199, "bootstrap": 79}


def coverage(case, method, files=400):
    """The share of intervals that hold the truth, and the share that warn of too little data."""
    fitted, figure, truth = CASES[case]
    held = warned = 0
    for seed in range(files):
        fit, drawn = fitted(np.random.default_rng(seed)), {"n": DRAWS[method], "method": method}
        sure = quietly(ak.propagate, figure, fit, rng=seed + files, progress=False, **drawn)
        low, high = sure.interval()
        held += low <= truth <= high
        warned += "little_data" in codes(sure.notes)
    return held / files, warned / files


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_the_default_holds_the_truth_with_little_data(case):
    assert coverage(case, "posterior")[0] >= 0.92


if __name__ == "__main__":
    for method in DRAWS:
        for case in CASES:
            print(method, case, coverage(case, method), flush=True)
