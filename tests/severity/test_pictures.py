"""What the diagnostic panels and the explorer draw, against direct calculation."""

import numpy as np
import pytest
from scipy import stats

import actkit as ak
from actkit.fitting.observations import observe
from actkit.severity import explorers

CLAIMS = ak.datasets.load("loss_alae")


def test_the_data_curve_is_scipys_kaplan_meier():
    points, survival = observe(CLAIMS["loss"], censored=CLAIMS["censored"]).product_limit()
    peer = stats.ecdf(stats.CensoredData.right_censored(CLAIMS["loss"], CLAIMS["censored"]))
    assert survival == pytest.approx(peer.sf.evaluate(points))


def test_a_true_model_follows_the_data_in_every_panel():
    rng, truth = np.random.default_rng(1), ak.Lognormal(0, 1)
    floors, limits = rng.choice([0.3, 1], 4000), rng.choice([4, np.inf], 4000)
    x = truth.isf(truth.sf(floors) * rng.random(4000))
    fit = ak.fit(np.minimum(x, limits), ak.Lognormal, truncation=floors, censored=x > limits)
    shape, tail, gaps, quantiles = fit.plot()
    assert shape.patches[0].get_data().values.sum() == pytest.approx(1, abs=1e-3)
    amounts, chances = tail.lines[0].get_data()
    assert chances == pytest.approx(truth.sf(amounts) / truth.sf(0.3), abs=0.03)
    assert abs(gaps.lines[-1].get_ydata()).max() < 0.02
    assert np.median(abs(np.log(np.divide(*quantiles.lines[-1].get_data())))) < 0.05


def test_counts_are_drawn_at_their_fitted_chances():
    fit = ak.fit(ak.Poisson(2).sample(300, rng=1), ak.Poisson)
    counts, chances = fit.plot()[0].lines[0].get_data()
    assert chances == pytest.approx(fit.distribution.pmf(counts))


def test_the_explorer_prices_as_a_coverage_does():
    fires, cover = ak.datasets.load("danish_fire")["total"], ak.Coverage(2, 100)
    seen, law, caps = observe(fires, truncation=1), ak.Pareto(1.6, 0.5), np.array([100.0])
    model = explorers._model_payments(seen, law, 2, caps)
    assert model == pytest.approx(cover.per_loss(law).mean() / law.sf(1))
    assert explorers._data_payments(seen, 2, caps) == pytest.approx(cover.pay(fires).mean())


def test_the_explorer_says_what_it_set_aside():
    losses = np.append([0, -3], 1 + ak.Exponential(2).sample(23, rng=1))
    readout = ak.severity.explore(losses, truncation=1).widget.children[2]
    assert "zero or less: 2" in readout.value
    with pytest.raises(ValueError, match="losses has 7 values above zero"):
        ak.severity.explore(losses[:9])


def test_bands_are_drawn_at_their_shares_and_fitted_probabilities():
    edges, counts = np.array([0, 50, 100, 250, 1000, np.inf]), np.array([61, 57, 107, 129, 24])
    fit = ak.fit(edges[:-1], ak.Lognormal, upper=edges[1:], weights=counts)
    shape, tail, *_ = fit.plot()
    assert shape.patches[0].get_data().values == pytest.approx(counts[:-1] / 378)
    assert shape.lines[0].get_ydata() == pytest.approx(np.diff(fit.distribution.cdf(edges[:-1])))
    assert tail.lines[0].get_ydata() == pytest.approx(1 - np.cumsum(counts[:-1]) / 378)


@ak.ignore_doubts("errors_too_small")
def test_a_regression_is_drawn_by_its_residuals():
    fit = ak.fit("alae", ak.Gamma, formula="log(loss)", table=CLAIMS)
    drawn = fit.plot()[1].lines[-1].get_ydata()
    assert drawn[0] == pytest.approx(fit.residuals().min())
    assert np.median(drawn) == pytest.approx(fit.residuals().median(), abs=0.02)


def test_rows_with_no_one_curve_are_drawn_by_their_residuals():
    bands = ak.fit([0, 1, 1, 3], ak.Poisson, upper=[0, 1, 3, np.inf], weights=[50, 60, 70, 20])
    assert bands.plot()[0].get_xlabel() == "Quantile residual"
