"""Each family's formulas for the engine against its own; and a family that a user writes."""

import math
import pickle
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.distributions.family import Family
from actkit.distributions.parametrisation import Total
from actkit.doubts import collect_doubts
from actkit.fitting.model import specify

LAWS = [
    *(ak.Exponential(3), ak.Gamma(2, 1.5), ak.Weibull(0.8, 3), ak.Lognormal(1, 0.8)),
    *(ak.Pareto(2.5, 5), ak.Burr(1.5, 2, 3), ak.GB2(1, 0.4, 1.2, 1.1)),
    *(ak.GEV(3, 1.5, xi) for xi in (-0.2, -1e-8, 0.0, 9e-4, 2e-3, 0.7)),
    *(ak.GPD(3, xi, 0.1) for xi in (-0.2, 0.0, 9e-4, 0.7)),
    *(ak.LognormalPareto(0.6, 1.5, 3), ak.WeibullPareto(2, 1.5, 3)),
    *(ak.Poisson(3), ak.NegativeBinomial(3, 1.5), ak.NegativeBinomial(900, 4), ak.Binomial(9, 0.3)),
]


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_formulas_and_exact_derivatives(law):
    given = {name: law.params[name] for name in type(law)._parametrisation.given}
    family = specify(type(law), None, given).parametrisation
    x = law.quantile(np.linspace(0.02, 0.98, 9))[None]
    eta = np.array([link.forward(law.params[name]) for name, link in family.links.items()], float)
    params, size = family.natural(eta[:, None, None]), eta.size
    with np.errstate(all="ignore"):
        assert family.log_density(x, *params) == pytest.approx(law.logpdf(x))
        assert family.log_survival(x, *params) == pytest.approx(law.logsf(x))
        assert family.mean(*(p[0] for p in params)) == pytest.approx(law.mean())
    pairs = [(family.density_derivatives, law.logpdf), (family.survival_derivatives, law.logsf)]
    for derivatives, function in (pair for pair in pairs if pair[0]):

        def at(point, derivatives=derivatives):
            parts = derivatives(
                family.prepare(x), list(point[:, None, None]), Total(None, 9, False)
            )
            return np.array([np.ravel(part)[0] for part in parts])

        slopes = np.array([at(eta + h) - at(eta - h) for h in 1e-5 * np.eye(size)]) / 2e-5
        expected = [function(x).sum(), *slopes[:, 0], *slopes[:, 1:][np.tril_indices(size)]]
        assert at(eta) == pytest.approx(expected, rel=1e-5, abs=1e-6)


@dataclass(frozen=True)
class Loglogistic(Family):
    gamma: float
    theta: float

    scale_parameter = "theta"

    def log_density(self, x):
        z = self.gamma * np.log(x / self.theta)
        return np.log(self.gamma / x) + z - 2 * np.logaddexp(0, z)

    def log_survival(self, x):
        return -np.logaddexp(0, self.gamma * np.log(x / self.theta))

    @staticmethod
    def start(x):
        return {"gamma": 1.8 / np.log(x).std(), "theta": np.median(x)}


def test_your_own_family_is_a_full_distribution():
    own, known = Loglogistic(2.5, 1000), ak.Burr(1, 2.5, 1000)
    x, p = np.array([10, 1e3, 1e5, 1e9]), np.array([0, 1e-9, 0.5, 0.999999, 1])
    for method, at in [("limited_mean", x), ("stop_loss", x), ("mean_excess", x), ("quantile", p)]:
        assert getattr(own, method)(at) == pytest.approx(getattr(known, method)(at), rel=1e-6)
    assert (own.var(), own.moment(2.5), own.mgf(1e-9)) == pytest.approx(
        (known.var(), np.inf, np.inf)
    )
    assert Loglogistic(1, 5).mean() == np.inf
    years = (ak.compound(ak.Poisson(20), loss).quantile(0.995) for loss in (own, known))
    assert next(years) == pytest.approx(next(years), rel=1e-4)


@pytest.mark.filterwarnings("ignore:.*The values begin abruptly")
def test_your_own_family_is_fitted_and_tested_like_any_other():
    x = ak.Burr(1, 2.5, 1000).sample(300, rng=1)
    x = x[x > 300]
    rows = {"data": np.minimum(x, 4000), "truncation": 300, "censored": x > 4000}
    trend = {"formula": "year", "table": pd.DataFrame({"year": np.linspace(0, 5, x.size)})}
    for options in (rows | trend, rows):
        own, known = (
            ak.fit(family=Loglogistic, **options),
            ak.fit(family=ak.Burr, fixed={"alpha": 1}, **options),
        )
        assert own.summary().to_numpy() == pytest.approx(known.summary().to_numpy(), rel=1e-4)
        assert own.predict().to_numpy() == pytest.approx(known.predict(), rel=1e-5)
    assert own.test(19, rng=1).to_numpy() == pytest.approx(
        known.test(19, rng=1).to_numpy(), rel=1e-4
    )
    assert pickle.loads(pickle.dumps(own)).distribution == own.distribution
    assert ak.compare(families=[ak.Exponential, Loglogistic], **rows).index[0] == "Loglogistic"


def test_slips_in_your_own_family_are_named():
    @dataclass(frozen=True)
    class NoConstant(Loglogistic):
        def log_density(self, x):
            return super().log_density(x) - np.log(self.gamma)

    @dataclass(frozen=True)
    class Scalar(Loglogistic):
        def log_survival(self, x):
            return -np.logaddexp(0, self.gamma * (np.log(x) - math.log(self.theta)))

    class Unfinished(Family):
        pass

    for family, words in [
        (NoConstant, "disagree"),
        (Scalar, "Use np.log"),
        (Unfinished, "log_density"),
    ]:
        with pytest.raises(ValueError, match=words):
            ak.fit([1.0, 2, 3, 5, 8], family)


def test_the_manuals_examples_run():
    page = (Path(__file__).parents[2] / "docs" / "fitting.md").read_text(encoding="utf-8")
    names = {"__name__": __name__}
    with collect_doubts():
        for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
            exec(block, names)
        known = ak.fit(names["claims"]["alae"], ak.Burr, fixed={"alpha": 1})
    assert names["own"].loglik == pytest.approx(known.loglik)
