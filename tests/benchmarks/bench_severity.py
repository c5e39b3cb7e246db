"""One GEV fit and its bootstrap test, beside SciPy, pyextremes and R's evd."""

import shutil
import subprocess
import warnings

import numpy as np
import pandas as pd
from harness import PeerMissing, Race, race
from scipy import stats

import actkit as ak

SIZE, REPLICATES = 177, 999
TIME_FGEV = """
if (!requireNamespace("evd", quietly = TRUE)) quit(status = 3)
x <- scan(file("stdin"), quiet = TRUE)
took <- replicate(40, {t <- Sys.time(); fit <<- evd::fgev(x); as.numeric(Sys.time() - t)})
cat(format(c(fit$estimate, min(took)), digits = 15))
"""


def maxima(scale):
    """Simulated from the published GEV fit to Royal Sundaram's monthly premiums."""
    return ak.GEV(mu=53.335, sigma=30.848, xi=0.368).sample(SIZE * scale, rng=1)


def no_worse(fit, mu, sigma, xi):
    """The peer found our maximum, to within its own tolerance, and nothing higher."""
    return -1e-6 < fit.loglik - ak.GEV(mu, sigma, xi).logpdf(fit.data).sum() < 0.01


@race("GEV fit, 177 values", peer="scipy.stats.genextreme.fit", target=20)
def fit_beside_scipy(scale):
    x = maxima(scale)
    return Race(
        ours=lambda: ak.fit(x, ak.GEV),
        peer=lambda: stats.genextreme.fit(x),
        agree=lambda fit, found: no_worse(fit, found[1], found[2], -found[0]),
    )


@race("GEV fit, 177 values", peer="R evd::fgev", target=1)
def fit_beside_evd(scale):
    x = maxima(scale)
    if not shutil.which("Rscript"):
        raise PeerMissing("install R and its package evd")

    def fgev():
        command, text = ["Rscript", "-e", TIME_FGEV], " ".join(map(str, x))
        done = subprocess.run(command, input=text, capture_output=True, text=True)
        if done.returncode == 3:
            raise PeerMissing("install the R package evd")
        done.check_returncode()
        return [float(word) for word in done.stdout.split()]

    fgev()
    return Race(
        ours=lambda: ak.fit(x, ak.GEV),
        peer=fgev,
        agree=lambda fit, found: no_worse(fit, *found[:3]),
        peer_seconds=lambda found: found[3],
    )


@race("GEV fit, 177 values", peer="pyextremes", target=1)
def fit_beside_pyextremes(scale):
    try:
        from pyextremes import get_model
    except ImportError:
        raise PeerMissing("pip install pyextremes") from None
    x = maxima(scale)
    dated = pd.Series(x, index=pd.date_range("2003-04-01", periods=x.size))
    return Race(
        ours=lambda: ak.fit(x, ak.GEV),
        peer=lambda: get_model("MLE", dated, "genextreme").fit_parameters,
        agree=lambda fit, found: no_worse(fit, found["loc"], found["scale"], -found["c"]),
    )


@race("GEV bootstrap test, 999 replicates", peer="scipy.stats.goodness_of_fit", target=100)
def bootstrap_beside_scipy(scale):
    x, part = maxima(scale), 37

    def peer():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            return stats.goodness_of_fit(stats.genextreme, x, n_mc_samples=part, random_state=1)

    return Race(
        ours=lambda: ak.fit(x, ak.GEV).test(REPLICATES, rng=1),
        peer=peer,
        agree=lambda table, found: np.isclose(table.loc["ad", "statistic"], found.statistic, 1e-2),
        peer_repeats=(REPLICATES + 1) / (part + 1),
    )
