"""Distributions that release 0.2.0 pickled still load, and give the answers that they gave then."""

import json
import pickle
from pathlib import Path

import pytest
from pytest import approx

STORED = Path(__file__).with_name("stored")
ANSWERS = json.loads((STORED / "answers_0.2.0.json").read_text())


@pytest.mark.parametrize("name", ANSWERS)
def test_a_pickled_distribution_of_an_earlier_release_loads(name):
    loss = pickle.loads((STORED / "distributions_0.2.0.pickle").read_bytes())[name]
    assert [loss.mean(), loss.quantile(0.9), loss.tvar(0.9)] == approx(ANSWERS[name], rel=1e-9)
