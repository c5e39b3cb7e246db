"""What users stored with a release still opens.

The files beside this one were written by the release that each is named after. Never regenerate
them: they stand for the ones that users hold.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.course.copying import RECORD, copy_course

HERE = Path(__file__).parent


@pytest.fixture(params=["0.1.0", "0.2.0"])
def release(request):
    return request.param


def stored(name, release):
    return json.loads((HERE / f"{name}_{release}.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", ["fitted", "singapore"])
def test_a_saved_model_gives_the_same_prices_errors_and_random_losses(name, release):
    model = ak.hierarchical.HierarchicalModel.load(HERE / f"{name}_model_{release}.json")
    then = stored("model_answers", release)[name]
    policies = pd.DataFrame(then.get("policies") or pd.read_csv(HERE / "simulated_policies.csv"))
    np.testing.assert_allclose(model.price(policies).to_numpy().ravel(), then["price"], rtol=1e-9)
    np.testing.assert_allclose(model.summary().iloc[:, :2].to_numpy().ravel(), then["summary"])
    assert list(model.all_notes) == then["notes"]
    with ak.show_doubts():
        amounts = model.simulate(policies, 200, rng=3).frame["amount"].head(5)
        total = model.simulate_totals(policies, 200, rng=3).mean()
    np.testing.assert_allclose([*amounts, total], [*then["amounts"], then["totals"]], rtol=1e-9)


def test_a_version_2_model_still_gives_its_interval():
    model = ak.hierarchical.HierarchicalModel.load(HERE / "fitted_model_0.2.0.json")
    then = stored("model_answers", "0.2.0")["fitted"]
    policies = pd.DataFrame(then["policies"])
    price = ak.propagate(
        lambda model: model.price(policies)["total"].sum(), model, method="normal", n=400, rng=1
    )
    np.testing.assert_allclose(price.interval(), then["interval"], rtol=0.02)


def test_a_course_record_is_read_and_the_learners_file_is_kept(tmp_path, release):
    shutil.copy(HERE / f"course_record_{release}.json", tmp_path / RECORD)
    mine = tmp_path / "02_severity_families.ipynb"
    mine.write_text("my work")
    report = copy_course(tmp_path)
    assert mine.read_text() == "my work"
    assert report.foreign == [], "the record says that the kit put this file here"
    assert set(stored("course_record", release)["files"]) <= set(
        json.loads((tmp_path / RECORD).read_text())["files"]
    )


def test_released_lessons_keep_their_names(tmp_path, release):
    copy_course(tmp_path)
    names = [name for name in stored("course_record", release)["files"] if name.endswith(".ipynb")]
    assert len(names) == {"0.1.0": 16, "0.2.0": 22}[release]
    assert [name for name in names if not (tmp_path / name).is_file()] == []


@pytest.mark.parametrize(
    ("release", "of_cases"), [("0.1.0", False), ("0.2.0", False), ("0.2.0", True)]
)
def test_right_answers_to_released_exercises_are_still_right(release, of_cases, downloaded):
    for name in ak.datasets.catalogue().index if of_cases else ():
        downloaded(name)
    wrong = []
    for label, answer in stored("exercise_answers", release).items():
        if label[0].isalpha() != of_cases:
            continue
        if isinstance(answer, dict):
            names = {"np": np, "pd": pd, "ak": ak}
            exec(answer["code"], names)
            answer = names[answer["function"]]
        if not ak.check(label, answer):
            wrong.append(label)
    assert wrong == []
