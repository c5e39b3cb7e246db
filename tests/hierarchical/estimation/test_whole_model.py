import numpy as np
import pandas as pd
import pytest

from actkit.doubts import codes, collect_doubts
from actkit.hierarchical.estimation import compare_fits, fit, fit_counts, link_claims
from actkit.hierarchical.model import HierarchicalModel
from actkit.hierarchical.portfolio import simulated_policies
from actkit.hierarchical.published import singapore
from tests.doubting import doubted


@pytest.fixture(scope="module")
def history():
    policies = simulated_policies(8000, rng=1)
    return policies, singapore().simulate_claims(policies, rng=2)


@pytest.fixture(scope="module")
def fitted(history):
    severity = {name: layer.design for name, layer in singapore().severities.items()}
    frequency = "I(year - 1993) + cut(vehicle_age, [2, 5, 10]) + automobile + automobile:ncd"
    with collect_doubts():
        return fit(*history, frequency=frequency, types="automobile", severity=severity)


def test_the_published_model_is_recovered(history, fitted):
    truth = singapore()
    assert fitted.converged
    for name in ["own_damage", "property"]:
        ours, theirs = fitted.severities[name], truth.severities[name]
        assert ((ours.params - theirs.params).abs() / ours.stderr).iloc[1:-3].max() < 3.5
    assert abs(fitted.copula.params.iloc[2] - 0.33) < 3 * fitted.copula.stderr.iloc[2]
    assert abs(fitted.counts.r - 2.171) < 3 * fitted.counts.stderr["r"]
    ours, theirs = (model.price(history[0][:5000])["own_damage"].sum() for model in (fitted, truth))
    assert ours == pytest.approx(theirs, rel=0.05)
    assert codes(fitted.severities["injury"].notes) & {"barely_identified", "at_limit"}


def test_a_fitted_model_survives_json(history, fitted):
    again = HierarchicalModel.from_json(fitted.to_json())
    pd.testing.assert_frame_equal(again.summary(), fitted.summary())
    pd.testing.assert_frame_equal(again.price(history[0][:50]), fitted.price(history[0][:50]))
    assert (again.aic, again.all_notes) == (fitted.aic, fitted.all_notes)


def test_the_likelihood_is_the_sum_of_its_parts(fitted):
    parts = [fitted.counts, fitted.types, *fitted.severities.values(), fitted.copula]
    assert fitted.aic == pytest.approx(sum(part.estimation.aic for part in parts))


def small():
    rng = np.random.default_rng(4)
    policies = pd.DataFrame({"Policy No": np.arange(40.0), "Zone": ["a", "b"] * 20})
    claims = pd.DataFrame(
        {"policy_no": rng.integers(0, 40, 300).astype(str), "Paid ($)": rng.pareto(3, 300)}
    )
    names = dict(on="policy no", exposure=None, event=None, claim_type=None, amount="paid ($)")
    return policies, claims, names


def test_one_claim_type_and_other_column_names():
    policies, claims, names = small()
    with collect_doubts():
        model = fit(policies, claims, frequency="zone", **names)
    assert model.claim_types == ("claim",)
    assert model.copula.family == "independence"
    assert model.expected_accidents(policies).sum() == pytest.approx(300, rel=1e-4)
    assert model.price(policies)["total"].sum() == pytest.approx(claims["Paid ($)"].sum(), rel=0.1)
    with pytest.raises(ValueError, match=r"has not seen \('c'\)"):
        model.price({"Zone": "c"})


def test_bad_tables_name_their_cause():
    policies, claims, names = small()
    with pytest.raises(ValueError, match="claim without a policy.*'policy no': '0'"):
        fit(policies[1:], claims, **names)
    with pytest.raises(ValueError, match="key .* is repeated"):
        fit(pd.concat([policies, policies[:1]]), claims, **names)
    with pytest.raises(ValueError, match="pass event=None"):
        fit(policies, claims, **names | {"event": "event"})
    with pytest.raises(ValueError, match="on is empty"):
        fit(policies, claims, **names | {"on": []})
    with pytest.raises(ValueError, match="with on="):
        fit(policies, claims, **names | {"on": None})
    with collect_doubts(), pytest.raises(ValueError, match="claim type in severity .* not 'fire'"):
        fit(policies, claims, severity={"fire": "1"}, **names)
    even = claims[claims["policy_no"].astype(int) % 2 == 0]
    with pytest.raises(ValueError, match="no 'claim' claim in category 'b' of Zone"):
        fit(policies, even, severity="Zone", **names)


def test_claims_are_gathered_into_accidents():
    policies = pd.DataFrame({"policy": [1, 1, 2], "year": [2020, 2021, 2021]}, index=[7, 7, 9])
    claims = pd.DataFrame(
        [[2, 2021, 1, "x", 5], [1, 2021, 1, "x", 10], [1, 2021, 1, "y", 20], [1, 2021, 1, "y", 1]],
        columns=["policy", "year", "event", "claim_type", "amount"],
    )
    with doubted("repeated_rows"):
        data = link_claims(policies, claims)
    assert data.counts.tolist() == [0, 1, 1]
    assert data.losses.tolist() == [0, 31, 5]
    assert data.amounts.to_numpy().tolist() == [[5, 0], [10, 21]]
    assert data.accidents["policy"].tolist() == [2, 1]
    assert link_claims(policies, claims, event=None).counts.tolist() == [0, 3, 1]


def test_only_fits_to_the_same_rows_are_compared():
    table = pd.DataFrame({"n": [0, 1, 4, 0], "exposure": 1})
    fits = {n: fit_counts(table[:n], "n", family="poisson") for n in (3, 4)}
    with pytest.raises(ValueError, match="same rows"):
        compare_fits(fits)
    with pytest.raises(ValueError, match="not fitted"):
        compare_fits({"published": singapore()})


def test_a_claim_with_a_blank_event_is_an_accident_of_its_own():
    claims = pd.DataFrame({"policy": 1, "event": ["x", "x", None, None, " "], "amount": 5})
    data = link_claims(pd.DataFrame({"policy": [1]}), claims.assign(claim_type=list("abaaa")))
    assert data.counts.tolist() == [4]
    assert "3 claims have no 'event'" in repr(data)


def test_inflation_and_a_rising_rate_are_doubted_until_the_year_is_in_the_formula():
    rng = np.random.default_rng(7)
    policies = pd.DataFrame({"policy": np.arange(3000) // 6, "year": 2015 + np.arange(3000) % 6})
    age = policies["year"].to_numpy() - 2015
    claims = policies.loc[policies.index.repeat(rng.poisson(0.6 * 1.1**age))]
    claims = claims.assign(amount=rng.lognormal(7, 1, len(claims)) * 1.08 ** age[claims.index])
    names = dict(exposure=None, event=None, claim_type=None, counts="poisson")
    with collect_doubts() as doubts:
        fit(policies, claims, severity_family="lognormal", **names)
    assert [doubt.code for doubt in doubts] == ["trend", "trend"]
    assert "Add year to the severity= formula" in doubts[1]
    model = fit(
        policies, claims, severity_family="lognormal", frequency="year", severity="year", **names
    )
    next_year = model.price({"year": 2021})["total"].iloc[0]
    assert next_year == pytest.approx(0.6 * (1.1 * 1.08) ** 6 * np.exp(7.5), rel=0.15)
