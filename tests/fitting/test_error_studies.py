"""Simulated files: the size of tests under `errors=`, and how often the default fit doubts."""

import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.doubts import codes, collect_doubts

pytestmark = pytest.mark.slow
FILES = 400


def files(n, levels, draw):
    """Each has a real covariate x and a factor z of pure noise. A policy has four rows."""
    for seed in range(FILES):
        rng = np.random.default_rng([n, levels, seed])
        policy = np.arange(n) // 4
        table = pd.DataFrame({"x": rng.normal(size=n), "policy": policy})
        table["z"] = rng.choice(list("abcdefgh")[:levels], n // 4)[policy]
        yield table.assign(y=draw(rng, np.exp(0.3 * table["x"].to_numpy()), policy))


WRONG = {
    "lognormal": (ak.Gamma, lambda rng, m, _: m * rng.lognormal(7, 1.3, m.size)),
    "overdispersed": (ak.Poisson, lambda rng, m, _: rng.poisson(m * rng.gamma(1, 1, m.size))),
    "repeated": (ak.Poisson, lambda rng, m, i: rng.poisson(m * rng.gamma(1, 0.5, m.size)[i])),
}
RIGHT = {
    "gamma": (ak.Gamma, lambda rng, m, _: m * rng.gamma(0.7, 900, m.size)),
    "skewed gamma": (ak.Gamma, lambda rng, m, _: m * rng.gamma(0.2, 900, m.size)),
    "exponential": (ak.Exponential, lambda rng, m, _: rng.exponential(m)),
    "lognormal": (ak.Lognormal, WRONG["lognormal"][1]),
    "Weibull": (ak.Weibull, lambda rng, m, _: m * rng.weibull(0.7, m.size)),
    "Poisson": (ak.Poisson, lambda rng, m, _: rng.poisson(2 * m)),
    "rare Poisson": (ak.Poisson, lambda rng, m, _: rng.poisson(0.08 * m)),
    "negative binomial": (ak.NegativeBinomial, WRONG["overdispersed"][1]),
}


def doubted_share(family, tables, formula="x + z"):
    with collect_doubts():
        fits = [ak.fit("y", family, formula=formula, table=table) for table in tables]
    return np.mean(["errors_too_small" in codes(fit.notes) for fit in fits])


@pytest.mark.parametrize("levels", [2, 6])
@pytest.mark.parametrize(
    "case, errors",
    [
        (case, errors)
        for case in WRONG
        for errors in ("pearson", "robust")
        if (case, errors) != ("repeated", "pearson")
    ],
)
def test_a_five_percent_test_of_noise_has_about_its_size(case, errors, levels):
    (family, draw), rejected = WRONG[case], []
    options = {"errors": errors, "clusters": "policy" if case == "repeated" else None}
    with collect_doubts():
        for table in files(2000, levels, draw):
            large, small = (
                ak.fit("y", family, formula=f, table=table, **options) for f in ("x + z", "x")
            )
            p_values = (
                large.likelihood_ratio_test(small)["p_value"],
                large.summary()["p_value"]["z[T.b]"],
            )
            rejected.append(np.less(p_values, 0.05))
    sizes = np.mean(rejected, axis=0)
    print(f"{case}, {errors}, {levels} levels: the nested test and z reject {sizes}")
    assert ((sizes >= 0.03) & (sizes <= 0.08)).all()


@pytest.mark.parametrize("n", [500, 2000])
@pytest.mark.parametrize("case", ["lognormal", "overdispersed"])
def test_the_default_fit_doubts_a_wrong_family(case, n):
    family, draw = WRONG[case]
    share = doubted_share(family, files(n, 2, draw))
    print(f"{case}, {n} rows: doubted in {share:.1%}")
    assert share >= 0.9


@pytest.mark.parametrize("n, levels", [(200, 2), (200, 6), (1000, 2)])
@pytest.mark.parametrize("case", RIGHT)
def test_the_default_fit_seldom_doubts_the_right_family(case, n, levels):
    family, draw = RIGHT[case]
    share = doubted_share(family, files(n, levels, draw))
    print(f"{case}, {n} rows, {levels} levels: doubted in {share:.1%}")
    assert share <= 0.02
