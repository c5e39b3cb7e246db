"""Any fit can be saved and loaded. All data here is simulated or bundled."""

import json
import os
import pickle
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit import storage
from actkit.doubts import codes, collect_doubts
from tests.doubting import doubted

RNG = np.random.default_rng(5)
N = 300
X = ak.GB2(7, 0.6, 1.5, 1.2).sample(N, rng=1)
TABLE = pd.DataFrame(
    {
        "x": X,
        "zone": RNG.choice(["town", "farm", "<coast>"], N),
        "age": RNG.uniform(18, 80, N),
        "years": RNG.uniform(0.2, 1, N),
        "floor": RNG.choice([0.0, 20.0, 50.0], N).clip(0, X / 2).round(-1).clip(0, X * 0.99),
        "n": ak.NegativeBinomial(mu=2, r=3).sample(N, rng=2),
        "paid": ak.Tweedie(mu=500, phi=60, p=1.5).sample(N, rng=3),
        "policy": np.arange(N) // 3,
    },
    index=pd.date_range("2020-01-01", periods=N, tz="Europe/Paris"),
)
NEW = TABLE.head(3)[["zone", "age", "years"]]


def fitted(column, family, **options):
    return lambda: ak.fit(column, family, table=TABLE, **options)


SIZES = "Exponential Gamma Weibull Lognormal Pareto Burr GB2 GEV LognormalPareto WeibullPareto"
FITS = {name: fitted("x", getattr(ak, name)) for name in SIZES.split()} | {
    "GPD": fitted("x", ak.GPD, fixed={"threshold": 0}),
    "mixture": fitted("x", ak.Mixture, components=[ak.Gamma, ak.Lognormal]),
    "splice": fitted("x", ak.Spliced, components=[ak.Gamma, ak.GPD], fixed={"threshold": 3000}),
    "truncated": fitted("x", ak.Lognormal, truncation="floor", censored=X > 9000),
    "fixed": fitted("x", ak.Gamma, fixed={"alpha": 2}),
    "all fixed": fitted("x", ak.Exponential, fixed={"theta": 2000}),
    "at a limit": lambda: ak.fit(np.linspace(1, 2, 50), ak.Pareto),
    "no claims": lambda: ak.fit([0] * 5, ak.Poisson),
    "grouped": lambda: ak.fit([0, 1, 4], ak.Gamma, upper=[1, 4, np.inf], weights=[30, 50, 20]),
    "negative binomial": fitted("n", ak.NegativeBinomial, exposure="years"),
    "binomial": lambda: ak.fit(ak.Binomial(n=6, p=0.5).sample(200, rng=1), ak.Binomial),
    "zero-modified": fitted("n", ak.ZeroModified),
    "Poisson regression": fitted("n", ak.Poisson, formula="zone * bs(age, df=4)", exposure="years"),
    "gamma regression": fitted("x", ak.Gamma, formula="zone + log(age)"),
    "no intercept": fitted("x", ak.Lognormal, formula="0 + age"),
    "two formulas": fitted("x", ak.Lognormal, formula={"mu": "zone", "sigma": "age"}),
    "Tweedie regression": fitted("paid", ak.Tweedie, formula="zone", exposure="years"),
    "robust": fitted("x", ak.Gamma, formula="zone", errors="robust", clusters="policy"),
    "Pearson": fitted("n", ak.Poisson, formula="age", errors="pearson"),
    "offset": fitted("n", ak.Poisson, formula="zone", offset="log(years)"),
    "ridge": fitted("x", ak.Gamma, formula="zone + age", penalty={"zone": "cv"}),
    "empty cell": fitted("n", ak.Poisson, formula="zone + age + zone:I(age * (zone == 'farm'))"),
    "derived exposure": fitted("n", ak.Poisson, formula="age", exposure=TABLE["years"] * 12),
    "unnamed exposure": fitted("n", ak.Poisson, formula="age", exposure=TABLE["years"].to_numpy()),
    "tail": lambda: ak.evt.peaks_over_threshold(TABLE["x"], 2000),
    "suggested tail": lambda: ak.evt.peaks_over_threshold(X),
    "declustered tail": lambda: ak.evt.peaks_over_threshold(X, 2000, run=2),
    "tail regression": lambda: ak.evt.peaks_over_threshold(X, 1500, formula="age", table=TABLE),
    "copula": lambda: ak.copulas.fit(TABLE[["x", "age"]], ak.copulas.Frank),
    "copula and margins": lambda: ak.copulas.fit(
        TABLE[["x", "age"]], ak.copulas.Normal, margins=ak.Gamma
    ),
    "SinglePareto": lambda: ak.fit(X[X > 2000], ak.SinglePareto, fixed={"theta": 2000}),
    "defaults": lambda: ak.vasicek.fit_defaults([2, 9, 1, 0, 14, 3, 5, 1], firms=400),
    "count layer": lambda: ak.hierarchical.fit_counts(TABLE, "n", "zone", exposure="years"),
    "severity layer": lambda: ak.hierarchical.fit_severity(TABLE, "x", "zone", family=ak.Gamma),
    "hierarchy": lambda: hierarchy(),
}

QUICK = (
    "Burr",
    "truncated",
    "Poisson regression",
    "robust",
    "tail",
    "defaults",
    "copula",
    "count layer",
)
EACH = [pytest.param(name, marks=() if name in QUICK else pytest.mark.slow) for name in FITS]


def hierarchy():
    book = TABLE.reset_index(drop=True).assign(policy=np.arange(N), exposure=1.0)
    claims = pd.DataFrame({"policy": np.arange(N) // 2, "event": np.arange(N) // 2, "amount": X})
    claims["claim_type"] = np.tile(["own", "other"], N // 2)
    options = {"severity_family": ak.Lognormal, "counts": "poisson", "copula": "normal"}
    return ak.hierarchical.fit(book, claims, frequency="zone", **options)


@cache
def fit_of(name):
    with collect_doubts():
        return FITS[name]()


def again(fit, folder, **options):
    fit.save(folder / "fit.json", **options)
    return ak.load(folder / "fit.json")


def estimates(fit):
    return pd.Series(fit.params)


def spread(fit, **options):
    with collect_doubts():
        return ak.propagate(estimates, fit, n=40, rng=1, **options)


@pytest.mark.parametrize("name", EACH)
def test_a_loaded_fit_summarises_predicts_and_propagates(name, tmp_path):
    fit = fit_of(name)
    loaded = again(again(fit, tmp_path), tmp_path)
    assert isinstance(loaded, type(fit)) and repr(loaded) and loaded._repr_html_()
    pd.testing.assert_frame_equal(loaded.summary(), fit.summary())
    for fact in ("loglik", "aic", "bic", "n", "converged", "notes"):
        assert getattr(loaded, fact) == getattr(fit, fact)
    assert codes(loaded.notes) == codes(fit.notes)
    if hasattr(fit, "predict"):
        np.testing.assert_allclose(loaded.predict(NEW), fit.predict(NEW), rtol=1e-9)
        far = [each.at(NEW.head(1)).quantile(0.995) for each in (loaded, fit)]
        assert far[0] == pytest.approx(far[1], rel=1e-9)
    now, then = spread(pickle.loads(pickle.dumps(loaded))), spread(fit, method="normal")
    assert now.method == "normal" and codes(now.notes) == codes(then.notes)
    # The same seed gives each draw again, to a tenth of the draws' standard deviation.
    gap = (now.values - then.values).abs().quantile(0.9)
    assert (gap <= 0.1 * then.values.std() + 1e-9 * then.values.abs().max()).all()


@pytest.mark.parametrize("name", EACH)
def test_no_row_is_in_the_file(name, tmp_path):
    fit_of(name).save(tmp_path / "fit.json")
    text = (tmp_path / "fit.json").read_text()
    # The range of a covariate is kept, and a suggested threshold is one of the losses.
    assert sum(repr(float(x)) in text for x in [*X, *TABLE["age"]]) <= (8 if "tail" in name else 2)


@pytest.mark.parametrize("name", EACH)
def test_with_its_rows_a_loaded_fit_is_the_original(name, tmp_path):
    fit = fit_of(name)
    loaded = again(fit, tmp_path, rows=True)
    assert type(loaded) is type(fit) and repr(loaded) == repr(fit)
    if hasattr(fit, "residuals"):
        pd.testing.assert_series_equal(
            loaded.residuals(rng=1), fit.residuals(rng=1), check_freq=False
        )
    for now, then in zip(loaded._surfaces(), fit._surfaces(), strict=True):
        assert now.loglik(now.point[None]) == pytest.approx(then.loglik(then.point[None]))


@pytest.mark.parametrize("name", ["Gamma", "gamma regression", "tail"])
def test_what_needs_the_rows_says_so(name, tmp_path):
    loaded = again(fit_of(name), tmp_path)
    for call in [
        lambda: loaded.data,
        loaded.residuals,
        loaded.test,
        loaded.plot,
        lambda: loaded.interval(loaded.stderr.index[0]),
        lambda: loaded.likelihood_ratio_test(fit_of("Exponential")),
        lambda: spread(loaded, method="posterior"),
        lambda: spread(loaded, method="bootstrap"),
        lambda: loaded.save(tmp_path / "fit.json", rows=True),
    ]:
        with pytest.raises(ValueError, match="rows=True"):
            call()


def test_a_loaded_fit_prices(tmp_path):
    layer = ak.Coverage(deductible=4000, limit=20_000)
    for name in ("truncated", "tail"):
        now, then = again(fit_of(name), tmp_path).recorded, fit_of(name).recorded
        assert now.mean() == pytest.approx(then.mean(), rel=1e-9)
        assert layer.per_loss(now).mean() == pytest.approx(layer.per_loss(then).mean(), rel=1e-9)
    tariff = fit_of("robust")
    now, then = (ak.pricing.relativities(each) for each in (again(tariff, tmp_path), tariff))
    pd.testing.assert_frame_equal(now, then)


def test_a_tail_without_its_losses_says_what_is_missing(tmp_path):
    tail = fit_of("tail")
    loaded = again(tail, tmp_path)
    assert loaded.expected_shortfall(0.99) == pytest.approx(tail.expected_shortfall(0.99))
    with doubted("rows_not_saved"):
        assert loaded.value_at_risk(0.4) == pytest.approx(tail.value_at_risk(0.4), rel=0.05)
    with doubted("rows_not_saved"):
        table = loaded.risk_table()
    assert table["VaR"].tolist() == pytest.approx(tail.risk_table()["VaR"].tolist())
    assert table["VaR_lower"].isna().all()


@pytest.mark.parametrize(
    "labels",
    [
        list("abc"),
        [1, "two", 3.5],
        pd.Categorical(["z", "y", "x"], ordered=True),
        pd.period_range("2020", periods=3, freq="Y"),
        pd.date_range("2020", periods=3),
        pd.cut([1, 2, 3], 3),
        pd.array([1, 2, 2**60], dtype="Int64"),
    ],
    ids=lambda labels: type(labels).__name__,
)
def test_credibility_keeps_the_labels_of_its_risks(labels, tmp_path):
    table = pd.DataFrame({"risk": pd.Series(labels).repeat(4).array})
    table["ratio"] = np.repeat([1, 5, 9], 4) + np.tile([0.3, -0.4, 0.1, 0], 3)
    result = ak.credibility.buhlmann_straub(table, "risk", "ratio")
    pd.testing.assert_frame_equal(again(result, tmp_path).summary(), result.summary())


def rayleigh(factor):
    @dataclass(frozen=True)
    class SavedRayleigh(ak.distributions.Family):
        theta: float

        def log_density(self, x):
            return np.log(2 * factor * x / self.theta**2) + self.log_survival(x)

        def log_survival(self, x):
            return -factor * (x / self.theta) ** 2

        @staticmethod
        def start(x):
            return {"theta": x.mean()}

    return SavedRayleigh


def rewritten(path, old, new):
    """Change a file, and give it the checksum that goes with the change."""
    document = json.loads(path.read_text().replace(old, new))
    path.write_text(json.dumps(document | {"checksum": storage._checksum(document["content"])}))
    return path


def test_your_own_family_must_be_defined_and_unchanged(tmp_path):
    with collect_doubts():
        fit = ak.fit(X, rayleigh(1))
    assert again(fit, tmp_path).distribution == fit.distribution
    changed = rayleigh(2)
    with pytest.raises(ValueError, match=f"{changed.__name__} is not defined as it was"):
        ak.load(tmp_path / "fit.json")
    with pytest.raises(ValueError, match="the definition of Absent"):
        ak.load(rewritten(tmp_path / "fit.json", "SavedRayleigh", "Absent"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("distributions.Gamma", "os.system"),
        ("fitting.StoredFit", "course.Exercise"),
        ("log(age)", "open(age)"),
    ],
)
def test_a_file_can_name_no_code(old, new, tmp_path):
    fit_of("gamma regression").save(tmp_path / "fit.json")
    with pytest.raises(ValueError, match="damaged"):
        ak.load(rewritten(tmp_path / "fit.json", old, new))


def test_a_damaged_or_newer_file_is_refused(tmp_path):
    fit_of("Gamma").save(path := tmp_path / "fit.json")
    text, loglik = path.read_text(), repr(fit_of("Gamma").loglik)
    for content, reason in [
        (text[: len(text) // 2], "not JSON"),
        ("", "not JSON"),
        ("[1]", "not a saved fit"),
        (text.replace(loglik, "-1.5"), "damaged"),
        (text.replace('"content"', '"contents"'), "damaged"),
        (text.replace('"version": 1', '"version": "1"'), "damaged"),
        (text.replace('"version": 1', '"version": 2'), "Upgrade actkit"),
    ]:
        path.write_text(content)
        with pytest.raises(ValueError, match=f"fit.json.*{reason}"):
            ak.load(path)
    path.write_text(json.dumps(json.loads(text), indent=4), encoding="utf-8-sig", newline="\r\n")
    assert ak.load(path).params == pytest.approx(fit_of("Gamma").params)


@pytest.mark.parametrize("name", ["Gamma", "hierarchy"])
def test_a_failed_save_leaves_the_old_file(name, tmp_path, monkeypatch):
    def full(_):
        raise OSError("No space left on device")

    (path := tmp_path / "fit.json").write_text("the old fit")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        fit_of(name).save(path)
    assert path.read_text() == "the old fit" and list(tmp_path.iterdir()) == [path]
