"""Each lesson's "Your data" section on simulated untidy books, with only its settings changed."""

import tempfile
from functools import cache
from pathlib import Path
from unittest import mock

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.course import contents
from tests.course.sections import sections
from tests.untidy import test_library as library
from tests.untidy.books import BASE_RATE, LAST, LIMIT, NEXT, YEARS, ZONES, simulate
from tests.untidy.verdicts import EXACT, FAR_QUANTILE, MEAN, QUANTILE, Told, attempt, audit, cases


@cache
def section(number):
    return sections(contents.find_lesson(number))["Your data"]


def run(number, **settings):
    """Return the lesson's variables. A table among the settings is given as a file's path."""
    setup, own_settings, *cells = section(number)
    names = {"model": ak.hierarchical.singapore()}
    with (
        tempfile.TemporaryDirectory() as folder,
        plt.rc_context(),
        mock.patch.object(plt, "show", lambda: plt.close("all")),
    ):
        exec(setup, names)
        exec(own_settings, names)
        assert set(settings) <= set(names), set(settings) - set(names)
        for name, value in settings.items():
            names[name] = save(value, Path(folder) / name)
        for cell in cells:
            exec(cell, names)
    return names


def save(value, stem):
    if isinstance(value, ak.hierarchical.HierarchicalModel):
        value.save(path := stem.with_suffix(".json"))
    elif isinstance(value, pd.DataFrame) and (value.dtypes == np.float32).any():
        value.to_stata(path := stem.with_suffix(".dta"), write_index=False)  # keeps float32
    elif isinstance(value, pd.DataFrame):
        value.to_csv(path := stem.with_suffix(".csv"), index=False)
    else:
        return value
    return str(path)


def on_claims(number, book, **settings):
    return run(number, path=book.claims, column="amount", **settings)


def restating(told, name, column="date"):
    return {name: column, "inflation": told.inflation} if told.inflation else {}


def lesson_00(book, told):
    """It describes the claims of the file as they stand, and so does lesson 01."""
    year = on_claims("00", book, claims_a_year=100)["year"]
    amounts = book.claims["amount"].astype(float)
    return {"mean": (year.mean(), 100 * amounts[amounts > 0].mean(), EXACT)}


def lesson_01(book, told):
    loss = on_claims("01", book)["everything"]
    return {"sd": (loss.std(), book.claims["amount"].astype(float).std(ddof=0), EXACT)}


def in_last_money(book, told):
    """For the lessons that ask for one year's money, and have no setting for it."""
    prices = (1 + told.inflation) ** (LAST - book.claims["year"])
    columns = ["amount", "limit", "deductible"] if told.inflation else []
    return book.claims.assign(**{name: book.claims[name] * prices for name in columns})


def lesson_02(book, told):
    settings = {"truncation": told.deductible, "limit": told.limit, "rounded_to": told.rounded_to}
    claims = in_last_money(book, told)
    names = run("02", path=claims, column="amount", censored_column=None, **settings)
    return library.shape_of(names["yours"].distribution, book.loss())


def lesson_03(book, told):
    year = on_claims("03", book, inflation=told.inflation, exposure=told.exposure)["mine"]
    mean, bad = book.next_total(0.995)
    return {"mean": (year.mean(), mean, MEAN), "99.5%": (year.quantile(0.995), bad, MEAN)}


def lesson_04(book, told):
    """The plots show the values. Told of a limit, the reader looks only below it."""
    values = on_claims("04", book, **restating(told, "date_column"))["values"]
    level = 0.8 if told.limit else 0.99
    return {"tail": (values.quantile(level), np.quantile(book.recorded()[0], level), QUANTILE)}


def lesson_05(book, told):
    settings = {"limit": told.limit, "rounded_to": told.rounded_to}
    tail = on_claims("05", book, **settings, **restating(told, "date_column"))["mine"]
    truth = np.quantile(book.recorded()[0], 0.99)
    return {"99%": (tail.value_at_risk(0.99), truth, FAR_QUANTILE if told.limit else QUANTILE)}


def lesson_06(book, told):
    """Some claims stand in for loans, and their zones for segments."""
    loans = book.claims[:40].assign(default_prob=0.02)
    loss = run("06", path=loans, column="amount", segment="zone")["loss"]
    return {"mean": (loss.mean(), 0.01 * loans["amount"].astype(float).sum(), 1e-3)}


def lesson_08(book, told):
    settings = {"deductible": told.deductible, "limit": told.limit, "rounded_to": told.rounded_to}
    model = run(
        "08",
        path=book.policies,
        claims_path=book.claims[["policy", "year", "event", "amount"]],
        rating_factors=["zone"],
        categories=["zone"] * told.codes,
        claim_type=None,
        family=getattr(ak, book.family),
        severity="year" if told.inflation else "1",
        **settings,
    )["yours"]
    return library.premiums(model.price(library.new_policies(book))["total"], book)


def cost_of_cover(book, deductibles, limit):
    """The expected payments on one year of each of the first policies."""
    levels = book.loss().ppf((np.arange(100_000) + 0.5) / 100_000)
    paid = [(levels.clip(d, limit) - d).mean() for d in deductibles]
    return BASE_RATE * np.dot(list(ZONES.values()), paid)


def lesson_07(book, told):
    policies, model = library.new_policies(book), library.fitted_hierarchy(book, told)
    names = run("07", path=policies, model_path=model, deductible="deductible", limit=50_000)
    truth = cost_of_cover(book, policies["deductible"], 50_000)
    return {"premium": (names["premiums"]["total"].sum(), truth, MEAN)}


def lesson_09(book, told):
    policies, model = library.new_policies(book), library.fitted_hierarchy(book, told)
    terms = ak.Coverage(deductible=500, limit=100_000)
    total = run("09", path=policies, model_path=model, terms=terms)["my_total"]
    return {"mean": (total.mean(), cost_of_cover(book, [500] * len(ZONES), 100_000), MEAN)}


def limit_of(book, told):
    """One number if all policies share it, and otherwise the name of the column."""
    return told.limit and (LIMIT if "limit" in book.flaws else "limit")


def lesson_10(book, told):
    settings = {"inflation": told.inflation, "exposure": told.exposure}
    settings |= {"rounded_to": told.rounded_to, "limit": limit_of(book, told)}
    year = on_claims("10", book, **settings)["mine"]
    mean, bad = book.next_total(0.99)
    return {"mean": (year.mean(), mean, MEAN), "99%": (year.quantile(0.99), bad, MEAN)}


def lesson_11(book, told):
    settings = {"limit": limit_of(book, told), "rounded_to": told.rounded_to}
    claims = in_last_money(book, told)
    names = run("11", path=claims, column="amount", years_on_record=len(YEARS), **settings)
    share = book.recorded()[1]  # The loss is that of the record's average year.
    return library.held(names["answer"], book.loss().isf(share * (1 - names["level"])))


def lesson_12(book, told):
    names = run("12", path=book.policies, column="claims", exposure_column="exposure")
    best = min(names["tried"], key=lambda fitted: fitted.aic)
    truth = BASE_RATE * np.mean(list(ZONES.values())) * book.recorded()[1]
    return {"rate": (best.distribution.mean(), truth, MEAN)}


def lesson_13(book, told):
    claims = book.claims.assign(censored=book.claims["amount"] >= book.claims["limit"])
    settings = {"recorded_above": told.deductible or 0, "rounded_to": told.rounded_to}
    settings |= restating(told, "year_column") | {"censored_column": told.limit and "censored"}
    names = run("13", path=claims, column="amount", **settings)
    return library.factors(names["results"][names["best"]], names["basic"], book)


def lesson_14(book, told):
    settings = {"factors": ["zone"], "exposure_column": "exposure", "cost_column": "cost"}
    settings |= {"slopes": ["year"] * bool(told.inflation), "limit": limit_of(book, told)}
    names = run("14", path=book.policies, **settings)
    rows, limits = library.new_policies(book).assign(year=LAST), names["mine"]["_limit"].unique()
    sizes = [names["size"].at(row, exposure=1) for _, row in rows.iterrows()]
    paid = [size.limited_mean(limits).mean() for size in sizes]
    found = names["chosen"].predict(rows, exposure=1) * paid
    return library.zone_costs(found, book, LAST)


def lesson_15(book, told):
    settings = {"risk_column": "zone", "weight_column": "exposure", "period_column": "year"}
    zones = library.by_zone(book)
    names = run("15", path=zones, column="cost", is_total=True, growth=told.inflation, **settings)
    return library.zone_costs(names["result"].premiums, book, NEXT)


TASKS = [task for name, task in sorted(globals().items()) if name.startswith("lesson_")]
QUICK = {
    lesson_02: ["deductibles"],
    lesson_03: ["growth"],
    lesson_07: ["codes"],
    lesson_08: ["limits", "codes"],
    lesson_12: ["thin_year"],
    lesson_13: ["rounded", "inflation"],
    lesson_14: ["inflation", "limits"],
    lesson_15: ["inflation"],
}


@pytest.mark.parametrize(("task", "flaws"), cases(TASKS, QUICK))
def test_right_or_doubted(task, flaws):
    audit(task, *flaws)


@pytest.mark.slow
@pytest.mark.parametrize("task", [lesson_10, lesson_14])
@pytest.mark.parametrize("flaws", [["limit"], ["limits"], ["limits", "inflation"]], ids="-".join)
def test_naming_the_limit_answers_its_doubt(task, flaws):
    book = simulate(*flaws)
    assert "pile_at_maximum" in attempt(task, book, Told(inflation=book.inflation)).codes
    cured = attempt(task, book, Told(inflation=book.inflation, limit="limit"))
    assert cured.right and "pile_at_maximum" not in cured.codes, (cured.misses, cured.said)
