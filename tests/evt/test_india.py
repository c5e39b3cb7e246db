import numpy as np
from scipy import stats

from actkit import evt


def test_the_reconstruction_is_the_published_gev_given_a_positive_value():
    national = np.concatenate(
        [evt.india_reconstruction(rng=seed)["National"] for seed in range(20)]
    )
    truth = stats.genextreme(-0.053, 138.016, 130.343)
    assert national.min() > 0 and 0.04 < truth.cdf(0) < 0.06
    assert stats.kstest(truth.sf(national) / truth.sf(0), "uniform").pvalue > 0.01
    assert evt.india_reconstruction().equals(evt.india_reconstruction())
