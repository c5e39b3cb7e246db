import numpy as np
import pandas as pd
import pytest
from scipy import stats

import actkit as ak
from actkit.doubts import collect_doubts
from actkit.fitting.goodness import samples as simulation
from actkit.fitting.observations import observe
from tests.doubting import doubted


@pytest.mark.filterwarnings("ignore:The values (rise|fall) from")
def test_statistics_agree_with_fitdistrplus():
    table = ak.fit(ak.datasets.load("loss_alae")["alae"], ak.Lognormal).test(99, rng=1)
    assert list(table.index) == ["ks", "ad", "chi2"]
    assert list(table.columns) == ["statistic", "p_value", "textbook_p_value"]
    assert list(table["statistic"][:2]) == pytest.approx([0.0492942551, 6.1917434795], rel=1e-6)
    assert table.loc["ad", "p_value"] == 0.01


def test_the_lognormal_bootstrap_gives_lilliefors_p_value():
    x = ak.Lognormal(5, 1).sample(177, rng=6)
    ks = ak.fit(x, ak.Lognormal).test(4999, rng=1).loc["ks"]
    peer = stats.goodness_of_fit(stats.norm, np.log(x), statistic="ks", random_state=1)
    assert ks["p_value"] == pytest.approx(peer.pvalue, abs=0.03)
    assert ks["textbook_p_value"] > ks["p_value"] + 0.1


@pytest.mark.parametrize(
    "truth", [ak.GEV(50, 30, 0.3), ak.GPD(2, 0.2), ak.Exponential(4)], ids=repr
)
def test_fitting_as_one_array_agrees_with_fitting_singly(truth):
    x = truth.sample(100, rng=3)
    together = ak.fit(x, type(truth)).test(rng=1)
    singly = ak.fit(x, type(truth), truncation=-1e6).test(249, rng=1)
    assert list(singly["statistic"]) == pytest.approx(list(together["statistic"]), rel=1e-4)
    assert list(singly["p_value"]) == pytest.approx(list(together["p_value"]), abs=0.11)


def test_a_seed_gives_one_answer_in_any_unit():
    x = ak.Gamma(2, 1).sample(80, rng=1)
    first, second = (ak.fit(x * u, ak.Gamma, truncation=0.01 * u).test(29, rng=5) for u in (1, 1e9))
    assert second.to_numpy() == pytest.approx(first.to_numpy(), rel=1e-5)


@ak.ignore_doubts("errors_too_small")
def test_a_wrong_family_is_rejected_under_truncation_and_censoring():
    x = ak.Lognormal(0, 1.5).sample(700, rng=1)
    x = x[x > 0.2]
    fit = ak.fit(np.minimum(x, 20), ak.Exponential, truncation=0.2, censored=x > 20)
    assert (fit.test(49, rng=1)["p_value"] == 0.02).all()


@ak.ignore_doubts("errors_too_small")
def test_overdispersed_counts_reject_the_poisson_only():
    counts = ak.NegativeBinomial(2, 1.5).sample(400, rng=1)
    assert (ak.fit(counts, ak.Poisson).test(49, rng=1)["p_value"] == 0.02).all()
    assert (ak.fit(counts, ak.NegativeBinomial).test(49, rng=1)["p_value"] > 0.05).all()


@ak.ignore_doubts("errors_too_small")
def test_count_chi_square_is_pearsons():
    observed = np.array([60, 45, 30, 18, 17])
    fit = ak.fit(np.repeat(np.arange(7), [60, 45, 30, 18, 9, 5, 3]), ak.Poisson)
    expected = 170 * np.append(ak.Poisson(1.4).pmf(range(4)), ak.Poisson(1.4).sf(3))
    table = fit.test(9, rng=1)
    pearson = ((observed - expected) ** 2 / expected).sum()
    assert table.loc["chi2", "statistic"] == pytest.approx(pearson, rel=1e-5)
    assert table.attrs["chi2_degrees_of_freedom"] == 3


def test_a_common_limit_is_given_to_every_row():
    seen = observe([1, 2, 5, 5], censored=[0, 0, 1, 1])
    assert simulation.limit_sampler(seen)(np.random.default_rng(1)).tolist() == [5] * 4


def test_heavy_ties_are_pointed_out():
    with collect_doubts():
        fit = ak.fit(np.ceil(ak.Lognormal(1, 1).sample(200, rng=1)), ak.Lognormal)
    with doubted("rounded"):
        assert fit.test(19, rng=1).attrs["notes"]


def test_n_boot_must_be_a_whole_number():
    with pytest.raises(ValueError, match="n_boot"):
        ak.fit([1, 2, 4], ak.Exponential).test(0)


def p_values_of_true_samples(truth, floors, limits, samples, n_boot):
    tables = []
    for seed in range(samples):
        rng = np.random.default_rng(seed)
        x, floor, limit = truth.sample(150, rng), rng.choice(floors, 150), rng.choice(limits, 150)
        x, floor, limit = (column[x >= floor] for column in (x, floor, limit))
        with collect_doubts():
            fit = ak.fit(np.minimum(x, limit), type(truth), truncation=floor, censored=x >= limit)
            tables.append(fit.test(n_boot, rng=rng)[["p_value", "textbook_p_value"]])
    return np.array(tables)


DESIGNS = [
    (ak.Lognormal(0, 1), [0, 0.3, 0.8], [1.5, 3, 6, np.inf]),
    (ak.Poisson(3), [0, 1, 2], [4, 6, np.inf]),
]


@pytest.mark.parametrize("design", DESIGNS, ids=["sizes", "counts"])
def test_p_values_of_true_models_are_centred(design):
    p_values = p_values_of_true_samples(*design, samples=40, n_boot=9)[:, :, 0]
    assert p_values.mean(axis=0) == pytest.approx([0.55] * 3, abs=0.13)


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS, ids=["sizes", "counts"])
def test_size_under_truncation_and_censoring(design):
    rejected = (p_values_of_true_samples(*design, samples=1000, n_boot=39) <= 0.05).sum(axis=0)
    print(design[0], rejected.T)
    assert ((rejected[:, 0] >= 35) & (rejected[:, 0] <= 65)).all()


def rounded_sample(rng):
    return ak.fit(ak.Gamma(1.5, 2).sample(150, rng).round(), ak.Gamma, rounded_to=1)


def regression_sample(rng):
    table = pd.DataFrame({"size": rng.normal(size=150)})
    x = rng.weibull(1.5, 150) * np.exp(0.4 * table["size"])
    return ak.fit(np.minimum(x, 2), ak.Weibull, censored=x > 2, formula="size", table=table)


@pytest.mark.slow
@pytest.mark.parametrize("sample", [rounded_sample, regression_sample])
def test_size_for_rounded_rows_and_for_regressions(sample):
    rngs = map(np.random.default_rng, range(400))
    with collect_doubts():
        rejected = sum(sample(rng).test(19, rng=rng)["p_value"] <= 0.05 for rng in rngs)
    print(sample.__name__, list(rejected))
    assert rejected.between(9, 32).all()  # 20 are expected, with a standard error of 4.4
