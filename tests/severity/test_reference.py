"""The engine's likelihood against the textbook formula that lesson 02 shows."""

import numpy as np
import pytest

import actkit as ak
from actkit.doubts import collect_doubts
from actkit.fitting import optimum_of
from actkit.severity.comparison import SIZE_FAMILIES
from actkit.severity.maximum_likelihood import log_likelihood

OTHERS = (ak.GPD, ak.GEV, ak.Tweedie, ak.Mixture, ak.LognormalPareto, ak.WeibullPareto)


@pytest.mark.parametrize("family", SIZE_FAMILIES + OTHERS)
@pytest.mark.parametrize("whole", [True, False])
def test_the_engine_maximises_the_reference_likelihood(family, whole):
    rng = np.random.default_rng(2)
    x, floors = ak.Burr(2, 1.5, 1000).sample(120, rng), rng.choice([0.0, 100, 250], 120)
    rows = {}
    if not whole:
        x, floors = np.minimum(x, 2500)[x > floors], floors[x > floors]
        rows = {"truncation": floors, "censored": x == 2500}
    with collect_doubts():
        fit = ak.fit(x, family, **rows)
    assert fit.loglik == pytest.approx(log_likelihood(fit.distribution, x, **rows), abs=1e-6)
    likelihood, elsewhere = optimum_of(fit).likelihood, optimum_of(fit).point * 0.99
    reference = log_likelihood(likelihood.distribution(elsewhere), x, **rows)
    assert likelihood.values(elsewhere[None])[0] == pytest.approx(reference, abs=1e-6)
