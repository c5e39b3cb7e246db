import numpy as np
import pytest

import actkit as ak

FIRES = ak.datasets.load("danish_fire")["total"]


@pytest.mark.filterwarnings("ignore:The values (rise|fall) from")
def test_families_are_ranked_as_their_own_fits_score():
    table = ak.compare(FIRES, [ak.Gamma, ak.Lognormal, ak.Pareto, ak.Burr], truncation=1)
    assert list(table.index) == ["Burr", "Pareto", "Lognormal", "Gamma"]
    assert table.loc["Pareto", "aic"] == ak.fit(FIRES, ak.Pareto, truncation=1).aic
    assert table.loc["Pareto", "delta_aic"] == pytest.approx(10.9229, abs=1e-3)
    assert table["note"].tolist() == ["", "", "", "at a limit; mostly unseen"]


def test_twenty_five_rows_in_billions_rank_as_in_units():
    x = ak.Lognormal(0, 1).sample(25, rng=1)
    small, large = ak.compare(x), ak.compare(x * 4e9)
    assert len(small) == 7 and list(large.index) == list(small.index)
    assert list(large["delta_aic"]) == pytest.approx(list(small["delta_aic"]), abs=1e-3)


def test_a_family_takes_options():
    x = ak.Mixture([ak.Gamma(20, 1), ak.Gamma(20, 5)], [0.5, 0.5]).sample(300, rng=1)
    table = ak.compare(x, [ak.Gamma, (ak.Mixture, {"components": [ak.Gamma, ak.Gamma]})])
    assert table["n_params"].to_dict() == {"Mixture(Gamma, Gamma)": 5, "Gamma": 2}
    assert table.index[0] == "Mixture(Gamma, Gamma)"


def test_counts_and_their_limit():
    table = ak.compare([0, 1, 2] * 20, [ak.NegativeBinomial, ak.Poisson])
    assert table.loc["NegativeBinomial", "note"] == "at the Poisson limit"
    assert table.loc["NegativeBinomial", "delta_aic"] == pytest.approx(2, abs=1e-3)


def test_a_family_with_no_maximum_or_too_little_data_comes_last_unscored():
    table = ak.compare(np.sqrt(np.arange(1, 31)), [ak.GPD, ak.Gamma])
    assert table.iloc[-1]["note"] == "no regular maximum" and np.isnan(table.iloc[-1]["aic"])
    assert "too few values" in ak.compare([1, 2, 4, 9]).loc["GB2", "note"]


@pytest.mark.filterwarnings("ignore:Every value is a multiple")
def test_a_search_that_runs_off_cannot_win():
    # With ties at the smallest value, the GEV's likelihood has no upper limit.
    table = ak.compare([5.0] * 30 + [6.0], [ak.GEV, ak.Gamma])
    assert table.index[0] == "Gamma" and np.isnan(table.loc["GEV", "aic"])


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ([0, 1, 2, 3], {}, "zero or negative"),
        ([7] * 20, {}, "constant"),
        (FIRES, {"families": ak.Gamma}, "must be a list"),
        (FIRES, {"families": [ak.Gamma, ak.Poisson]}, "mixes count"),
        (FIRES, {"families": [(ak.Gamma, {"truncation": 1})]}, "not 'truncation'"),
    ],
)
def test_bad_input_names_the_cause(data, options, words):
    with pytest.raises(ValueError, match=words):
        ak.compare(data, **options)
