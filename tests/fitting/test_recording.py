"""Rows that were never recorded: how often that is noticed, and how often it is imagined."""

import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.doubts import codes
from tests.doubting import doubted
from tests.fitting.test_untidy import quiet_fit

PARETO, LOGNORMAL = ak.Pareto(4, 15_000), ak.Lognormal(8, 1.1)
ONE, THREE, SOME_NONE = [1000], [500, 1000, 2500], [0, 1000, 2500]
CLEAN = [
    *(ak.Exponential(1), ak.Gamma(0.4, 1), ak.Gamma(5, 1), ak.Weibull(0.7, 1), ak.Weibull(2, 1)),
    *(ak.Lognormal(0, 0.3), ak.Lognormal(0, 1.1), ak.Lognormal(0, 2.5), ak.Pareto(2.5, 1)),
    ak.Burr(1.5, 2, 1),
]


def book(loss, deductibles, n, seed):
    rng = np.random.default_rng(seed)
    rows = {"amount": loss.sample(4 * n, rng=rng), "excess": rng.choice(deductibles, 4 * n)}
    return pd.DataFrame(rows).query("amount > excess")[:n]


def seems_truncated(*arguments, **options):
    return "truncated" in codes(quiet_fit(*arguments, **options).notes)


@pytest.mark.parametrize(
    ("deductibles", "n", "declared", "words"),
    [
        (ONE, 200, None, "begin abruptly.*or 1000 if"),
        (THREE, 500, None, "begin abruptly"),
        (SOME_NONE, 2000, None, "commoner at 1,000"),
        (THREE, 2000, 500, "commoner at 1,000"),
    ],
)
def test_deductibles_are_noticed_and_the_cure_works(deductibles, n, declared, words):
    claims = book(PARETO, deductibles, n, seed=1)
    with doubted("truncated"):
        ak.fit(claims["amount"], ak.Pareto, truncation=declared)
    cured = quiet_fit(claims["amount"], ak.Pareto, truncation=claims["excess"])
    low, high = cured.interval(lambda loss: loss.quantile(0.5), 0.99)
    assert "truncated" not in codes(cured.notes) and low < PARETO.quantile(0.5) < high


def test_a_column_that_no_value_falls_below_is_named():
    claims = book(LOGNORMAL, SOME_NONE, 100, seed=1)
    with doubted("truncated"):
        ak.fit("amount", ak.Lognormal, table=claims)
    with doubted("truncated"):
        ak.compare("amount", [ak.Lognormal, ak.Gamma], table=claims)
    assert not ak.fit("amount", ak.Lognormal, table=claims, truncation="excess").notes


def test_columns_made_from_the_amount_are_no_deductibles():
    x = LOGNORMAL.sample(1000, rng=1)
    bands = np.array([0, 1000, 5000])[np.searchsorted([1000, 5000], x)]
    made = {"paid": 0.8 * x * (np.arange(1000) % 9 == 0), "band": bands, "fee": 400 * (x > 2000)}
    assert not ak.fit(x, ak.Lognormal, table=pd.DataFrame(made)).notes


def test_heaps_peaks_and_classes_are_no_deductibles():
    rng = np.random.default_rng(1)
    x, steps = LOGNORMAL.sample(3000, rng=rng), rng.choice([1, 100, 500, 1000], 3000)
    assert not seems_truncated(np.maximum(np.round(x / steps), 1) * steps, ak.Lognormal)
    peaked = np.where(rng.random(3000) < 0.3, rng.lognormal(6, 0.3, 3000), x)
    assert not seems_truncated(peaked, ak.Mixture) and not seems_truncated(peaked, ak.Lognormal)
    for sigma in (0.03, 0.1, 0.3):
        table = pd.DataFrame({"kind": rng.choice(list("abcde"), 3000)})
        means = table["kind"].map(dict(zip("abcde", [5, 5.2, 7, 7.1, 10], strict=True)))
        assert not seems_truncated(
            rng.lognormal(means, sigma), ak.Lognormal, formula="kind", table=table
        )


def test_a_beaten_family_is_not_heard_on_deductibles():
    x = ak.Lognormal(8, 1.5).sample(1045, rng=1)
    assert (
        ak.compare(x, [ak.Exponential, ak.Weibull, ak.Pareto, ak.Lognormal]).index[0] == "Lognormal"
    )


@pytest.mark.parametrize("family", [ak.Poisson, ak.NegativeBinomial])
def test_counts_tallied_from_claims_have_lost_their_zeros(family):
    owners = pd.Series(np.random.default_rng(1).integers(3000, size=2100))
    counts = owners.value_counts()
    assert seems_truncated(counts, family)
    for cured in (
        ak.fit(counts.reindex(range(3000), fill_value=0), ak.Poisson),
        ak.fit(counts, ak.Poisson, truncation=1),
    ):
        assert cured.distribution.mean() == pytest.approx(0.7, rel=0.07)


@pytest.mark.slow
def test_false_alarms():
    """The rates allowed are 0.2% with the right family, and 5% with a wrong one."""
    rng, right, wrong = np.random.default_rng(3), [], []
    for loss in CLEAN:
        rivals = [ak.Exponential, ak.Gamma, ak.Weibull, ak.Lognormal, ak.Pareto]
        rivals = [family for family in rivals if not isinstance(loss, family)]
        for i in range(400):
            x = loss.sample([50, 200, 1000, 5000][i % 4], rng=rng) * 10 ** rng.uniform(3, 4)
            x = np.ceil(x) if i % 3 == 0 else x
            right.append(seems_truncated(x, type(loss)))
            if i < 80:
                wrong.append(seems_truncated(x, rivals[i // 4 % len(rivals)]))
    print(f"right family {sum(right)} of {len(right)}, wrong {sum(wrong)} of {len(wrong)}")
    assert np.mean(right) <= 0.002 and np.mean(wrong) <= 0.05


@pytest.mark.slow
@pytest.mark.parametrize("loss", [PARETO, LOGNORMAL], ids=repr)
@pytest.mark.parametrize(
    ("deductibles", "declared"), [(ONE, None), (THREE, None), (SOME_NONE, None), (THREE, 500)]
)
def test_power(loss, deductibles, declared):
    def share(n, with_table):
        books = (book(loss, deductibles, n, seed) for seed in range(100, 150))
        options = ({"table": b} if with_table else {"table": b[["amount"]]} for b in books)
        return (
            sum([seems_truncated("amount", type(loss), truncation=declared, **o) for o in options])
            / 50
        )

    found = {n: share(n, False) for n in (200, 500, 1000, 3000)} | {"table": share(200, True)}
    print(loss, deductibles, declared, found)
    assert found[3000] >= 0.8 and found["table"] >= 0.9
