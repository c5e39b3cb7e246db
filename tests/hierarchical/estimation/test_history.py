"""A policyholder priced on their own record."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import actkit as ak
from tests.doubting import doubted

h = ak.hierarchical
PAST = pd.DataFrame(
    {"policy": [1, 1, 2, 3, 3], "accidents": [0, 0, 1, 40, 25], "exposure": [1, 0.5, 1, 1, 1]}
)
NOW = pd.DataFrame({"policy": ["3", "new", "1", "2"], "exposure": 1.0}, index=list("wxyz"))


def model_with(r=np.inf, effect_sd=0.8):
    one = h.Design.learn("1", PAST)
    counts, types = h.Counts(one, [0.0], r, effect_sd), h.ClaimTypes(one, ["a"], [[0]])
    return h.HierarchicalModel(counts, types, {"a": h.Severity(one, [6], 0.4, 1, 1.6)})


@pytest.mark.parametrize("r", [3, np.inf])
def test_the_price_is_multiplied_by_the_posterior_mean_of_the_effect(r):
    z = np.linspace(-10, 10, 4001)
    effect = np.exp(0.8 * z - 0.32)

    def posterior_mean(rows):
        mu, n = np.outer(effect, rows["exposure"]), rows["accidents"]
        given = stats.poisson.pmf(n, mu) if r == np.inf else stats.nbinom.pmf(n, r, r / (r + mu))
        weights = given.prod(axis=1) * stats.norm.pdf(z)
        return integrate.simpson(weights * effect) / integrate.simpson(weights)

    means = {holder: posterior_mean(rows) for holder, rows in PAST.groupby("policy")}
    model, cover = model_with(r), ak.Coverage(100, 5000)
    ratio = model.price(NOW, cover, history=PAST)["total"] / model.price(NOW, cover)["total"]
    np.testing.assert_allclose(ratio, [means[3], 1, means[1], means[2]], rtol=1e-5)


def test_a_fitted_model_knows_its_columns_and_predicts_better_with_a_history():
    rng = np.random.default_rng(1)
    rows = pd.DataFrame({"holder": np.tile(np.arange(500), 4), "exposure": 1})
    rows["n"] = rng.poisson(rng.lognormal(0, 0.8, 500)[rows["holder"]] * rng.gamma(3, 1 / 3, 2000))
    past, now = rows[:1500], rows[1500:]
    layer = h.fit_counts(past, "n", family="random_effects", group="holder")
    model = h.HierarchicalModel.from_json(replace(model_with(), counts=layer).to_json())
    rated, flat = model.expected_accidents(now, history=past), model.expected_accidents(now)
    assert ((now["n"] - rated) ** 2).mean() < 0.85 * ((now["n"] - flat) ** 2).mean()
    assert rated.sum() == pytest.approx(flat.sum(), rel=0.02)


def test_a_history_that_cannot_be_used_is_explained():
    with pytest.raises(ValueError, match="counts='random_effects'"):
        model_with(effect_sd=0).price(NOW, history=PAST)
    with pytest.raises(ValueError, match=r"past.assign\(accidents="):
        model_with().price(NOW, history=PAST.drop(columns="accidents"))
    with doubted("no_history"):
        model_with().price(NOW.assign(policy="003"), history=PAST)
