import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from actkit.hierarchical import HierarchicalModel, simulated_portfolio, singapore

VERSION_1 = Path(__file__).with_name("farm_model_version_1.json")


@pytest.mark.parametrize("copula", ["independence", "normal", "t"])
def test_a_loaded_model_simulates_the_same_losses(tmp_path, copula):
    model, book = singapore(copula), simulated_portfolio(100)
    model.save(tmp_path / "model.json")
    loaded = HierarchicalModel.load(tmp_path / "model.json")
    assert loaded.to_json() == model.to_json()
    assert loaded.all_notes == model.all_notes
    pd.testing.assert_frame_equal(loaded.summary(), model.summary())
    pd.testing.assert_frame_equal(*(m.simulate(book, 50, rng=1).frame for m in (loaded, model)))


def test_a_version_1_file_still_loads(farm_model, farms):
    # Never regenerate this file: it stands for the ones that users have saved.
    loaded = HierarchicalModel.load(VERSION_1)
    np.testing.assert_allclose(loaded.price(farms), farm_model.price(farms), rtol=1e-12)
    pd.testing.assert_frame_equal(loaded.summary(), farm_model.summary())
    assert loaded.counts.estimation.aic == 249


def test_a_file_cannot_run_code(tmp_path):
    marker = tmp_path / "ran"
    document = json.loads(VERSION_1.read_text())
    columns = document["model"]["counts"]["design"]["columns"]
    columns["Intercept"] = [[f"I(open({str(marker)!r}, 'w'))", 0]]
    with pytest.raises(ValueError, match="not allowed"):
        HierarchicalModel.from_json(json.dumps(document))
    assert not marker.exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "version 2.*Upgrade"),
        ('"format"', '"shape"', "not a saved model"),
        ('"types"', '"kinds"', "damaged: 'types' is missing"),
        ('"sigma": 0.5', '"sigma": -1', "sigma must be above zero"),
        ('"sigma": 0.5', '"spread": 0.5', "cannot be loaded"),
        ("{", "", "not JSON"),
    ],
)
def test_a_damaged_file_is_explained(old, new, message):
    with pytest.raises(ValueError, match=message):
        HierarchicalModel.from_json(VERSION_1.read_text().replace(old, new))
