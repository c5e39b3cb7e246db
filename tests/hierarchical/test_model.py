from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from actkit.hierarchical import ClaimTypes, Copula, Severity, simulated_price, singapore
from actkit.losses import Coverage
from tests.doubting import doubted


def with_heavy_hail(model):
    heavy = replace(model.severities["hail"], sigma=1.2, alpha2=1.0)
    return replace(model, severities={**model.severities, "hail": heavy})


@pytest.mark.parametrize("r", [0.3, 2.171, 1e9, np.inf])
def test_count_probabilities_match_scipy(farm_model, r):
    k = np.arange(12)
    expected = stats.poisson.pmf(k, 1.7) if r > 1e6 else stats.nbinom.pmf(k, r, r / (r + 1.7))
    np.testing.assert_allclose(
        replace(farm_model.counts, r=r, estimation=None).pmf(k, 1.7), expected, 1e-6
    )


def test_the_policy_effect_keeps_the_mean_and_adds_variance(farm_model):
    counts = replace(farm_model.counts, effect_sd=0.6, estimation=None)
    k = np.arange(2000)
    pmf = counts.pmf(k, 0.8)
    second = 0.8 + 0.8**2 * np.exp(0.36) * (1 + 1 / 1.5)
    np.testing.assert_allclose([pmf.sum(), pmf @ k, pmf @ k**2], [1, 0.8, second], 1e-6)
    assert counts.family == "random-effects negative binomial"


@pytest.mark.parametrize(
    "cover",
    [Coverage(), Coverage(500), Coverage(0, 2000), Coverage(250, 9000, 0.8), Coverage(1e6, 2e6)],
)
def test_exact_price_matches_quadrature(farm_model, farms, cover):
    price = farm_model.price(farms, cover)
    claims = farm_model.type_probabilities(farms).mul(farm_model.expected_accidents(farms), axis=0)
    for name, severity in farm_model.severities.items():
        for label, mu in zip(farms.index, severity.location(farms), strict=True):

            def area(t, s=severity, mu=mu):
                return np.exp(t) * stats.betaprime.sf(
                    np.exp((t - mu) / s.sigma), s.alpha1, s.alpha2
                )

            ends = np.log(np.clip([cover.deductible, cover.limit], 1e-9, 1e9))
            paid = cover.coinsurance * integrate.quad(area, *ends, epsabs=0, epsrel=1e-9)[0]
            assert price.loc[label, name] == pytest.approx(claims.loc[label, name] * paid, 1e-6, 0)
    np.testing.assert_allclose(price["total"], price["hail"] + price["flood"])


def test_unbundled_covers_add_up_to_the_bundle(farm_model, farms):
    cover = Coverage(300, 5000)
    alone = [farm_model.price(farms, {name: cover})["total"] for name in ("Hail", "flood")]
    np.testing.assert_allclose(sum(alone), farm_model.price(farms, cover)["total"])
    with pytest.raises(ValueError, match="claim_type must be one of 'hail', 'flood'"):
        farm_model.price(farms, {"fire": cover})
    with pytest.raises(ValueError, match="leave out a type that is not covered"):
        farm_model.price(farms, {"hail": None})


@pytest.mark.parametrize("cover", [Coverage(400), Coverage(400, 3000, 0.7)])
def test_simulated_price_agrees_with_the_exact_one(farm_model, farms, cover):
    found = farm_model.simulated_price(farms, cover, per="loss", n_scenarios=30_000, rng=1)
    error = found["price"] - farm_model.price(farms, cover)["total"]
    assert (error.abs() < 4 * found["stderr"]).all()
    assert (found["stderr"] < 0.02 * found["price"]).all()


@pytest.mark.parametrize("cover", [Coverage(400), Coverage(400, 3000, 0.7)])
def test_one_claim_type_per_event_is_priced_as_per_loss(farm_model, farms, cover):
    # An accident has at most one loss of a type, so the exact price applies.
    found = farm_model.simulated_price(farms, cover, claim_type="Hail", n_scenarios=30_000, rng=3)
    error = found["price"] - farm_model.price(farms, {"hail": cover})["total"]
    assert (error.abs() < 4 * found["stderr"]).all()


def test_a_large_book_is_priced_in_long_chunks(farm_model, farms, monkeypatch):
    monkeypatch.setattr(simulated_price, "_MOST_SUMS_HELD", 6)
    cover = Coverage(400, 3000)
    found = farm_model.simulated_price(farms, cover, per="loss", n_scenarios=100_001, rng=4)
    error = found["price"] - farm_model.price(farms, cover)["total"]
    assert (error.abs() < 4 * found["stderr"]).all()


def test_price_intervals_cover_at_their_stated_rate(farm_model, farms):
    # Copies of one policy are independent repetitions of the experiment.
    copies, cover = farms.iloc[[0] * 400], Coverage(400, 3000)
    truth = farm_model.price(farms, cover)["total"].iloc[0]
    found = farm_model.simulated_price(copies, cover, per="loss", n_scenarios=1000, rng=2)
    assert 0.91 < ((found["lower"] < truth) & (truth < found["upper"])).mean() < 0.985


def test_one_deductible_for_more_losses_costs_more(farm_model, farms):
    prices = [
        farm_model.simulated_price(farms, Coverage(500), per=per, n_scenarios=5000, rng=1)["price"]
        for per in ("loss", "event", "policy")
    ]
    assert (np.diff(prices, axis=0) > 0).all()


def test_too_few_simulated_payments_are_doubted(farm_model, farms):
    with doubted("few_scenarios"):
        farm_model.simulated_price(farms, Coverage(1e6, 2e6), n_scenarios=100, rng=1)


def test_an_infinite_mean_is_named_and_a_limit_cures_it(farm_model, farms):
    model = with_heavy_hail(farm_model)
    for method in (model.price, model.predictive_means, model.severity_means):
        with doubted("infinite_mean"):
            assert np.isinf(method(farms)).any(axis=1).all()
    with doubted("infinite_mean"):
        model.simulate(farms, 10, rng=1)
    assert np.isfinite(model.price(farms, Coverage(100, 1e6))).all(axis=None)
    assert np.isfinite(model.price(farms, {"flood": Coverage()})).all(axis=None)


def test_a_severity_near_its_lognormal_limit(farm_model, farms):
    flat = farm_model.severities["flood"].design
    severity = Severity(flat, [7.0], sigma=np.sqrt(5000), alpha1=1e4, alpha2=1e4)
    np.testing.assert_allclose(severity.mean(farms), np.exp(7.5), rtol=1e-3)


def test_changing_the_copula_changes_no_mean(farm_model, farms):
    for family in ("independence", "normal", "t"):
        other = farm_model.with_copula(family)
        assert other.copula.family == family
        assert other.price(farms).equals(farm_model.price(farms))


def test_an_independent_model_has_a_copula_of_its_own_size():
    model = singapore("independence")
    assert model.copula.sample(5, rng=1).shape == (5, 3)
    assert np.array_equal(model.copula.kendall_tau(), np.eye(3))
    with pytest.raises(ValueError, match="df is needed"):
        model.with_copula("t")


def test_a_model_without_counts_says_what_it_lacks(farm_model, farms):
    model = replace(farm_model, counts=None)
    assert model.severity_means(farms).shape == (3, 2)
    with pytest.raises(ValueError, match="no count layer"):
        model.price(farms)


def test_display_shows_notes_as_text(farm_model):
    assert "&lt;b&gt;thin" in farm_model._repr_html_()
    assert "<b>thin</b> data" in repr(farm_model.counts)
    assert farm_model.summary().loc[("counts", "r")].tolist()[:2] == [1.5, 0.4]


def test_inconsistent_parts_are_refused(farm_model):
    design = farm_model.types.design
    with pytest.raises(ValueError, match="one severity for each"):
        replace(farm_model, severities={"hail": farm_model.severities["hail"]})
    with pytest.raises(ValueError, match="2 by 2"):
        replace(farm_model, copula=Copula("normal", np.eye(3)))
    with pytest.raises(ValueError, match="not positive definite"):
        Copula("normal", [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])
    with pytest.raises(ValueError, match="df must be finite"):
        Copula("t", np.eye(2))
    with pytest.raises(ValueError, match="distinct"):
        ClaimTypes(design, [("a", "b"), ("b", "a")], np.zeros((2, 2)))


def test_it_takes_the_copulas_of_the_copula_room():
    from dataclasses import replace

    from actkit import copulas

    model, wanted = singapore(), np.full((3, 3), 0.5) + 0.5 * np.eye(3)
    for made in (
        model.with_copula(copulas.StudentT(0.5, df=4)),
        replace(model, copula=copulas.StudentT(0.5, df=4)),
    ):
        assert made.copula.df == 4 and np.allclose(made.copula.matrix(), wanted)
    with pytest.raises(ValueError, match="normal or t copula"):
        model.with_copula(copulas.Gumbel(2))


def test_a_labelled_table_of_correlations_is_matched_by_name():
    from actkit import copulas

    model, wanted = singapore(), np.array([[1, 0.1, 0.2], [0.1, 1, 0.6], [0.2, 0.6, 1]])
    table = pd.DataFrame(wanted, model.claim_types, model.claim_types).iloc[::-1, ::-1]
    assert np.allclose(model.with_copula(copulas.Normal(table)).copula.matrix(), wanted)
    with pytest.raises(ValueError, match="Use the same names"):
        model.with_copula(copulas.Normal(pd.DataFrame(wanted, list("abc"), list("abc"))))


def test_its_notes_follow_its_parts():
    imposed = singapore().with_copula("normal")
    assert set(imposed.copula.notes) <= set(imposed.notes)
    assert not set(imposed.copula.notes) & set(imposed.with_copula("independence").notes)
