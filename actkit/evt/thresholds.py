"""Where the tail begins: the GPD's parameters over a range of thresholds, and a suggestion."""

from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions import Distribution
from actkit.evt._numerics.record import FEWEST_EXCEEDANCES, Record, mostly_censored
from actkit.evt.diagnostics import tail_probability, varied_sample
from actkit.fitting import Fit
from actkit.losses.trends import RARITY

CANDIDATES = 20
# A candidate is tested against this many higher ones. The very highest fits vary too much.
COMPARED = 6


def thresholds_leaving(values: Floats, most: int, fewest: int, count: int) -> Floats:
    """Return rising thresholds that leave from about `most` down to `fewest` values above.

    Each is a value of the data or, where that value is tied, halfway to the next. Ties mean
    rounding, and a GPD that began at one would miss the first half step of its excesses.
    """
    distinct, ties = np.unique(values, return_counts=True)
    above = values.size - np.cumsum(ties)
    usable = np.flatnonzero(above[:-2] >= FEWEST_EXCEEDANCES)
    if usable.size == 0:
        raise ValueError(
            f"data has too few exceedances: of its {values.size:,} values ({distinct.size} "
            f"distinct), none has {FEWEST_EXCEEDANCES} varied values above it. Use more data."
        )
    wanted = np.geomspace(max(most, fewest), fewest, count).round()
    rows = np.unique(np.minimum(np.searchsorted(-above, -wanted), usable[-1]))
    return np.where(ties[rows] > 1, (distinct[rows] + distinct[rows + 1]) / 2, distinct[rows])


def stability(
    data: ArrayLike, thresholds: ArrayLike | None = None, *, confidence: float = 0.95
) -> pd.DataFrame:
    """Fit a GPD above each threshold u, to see from where its parameters stop drifting.

    If the GPD holds above one threshold, then `xi` and `modified_scale`, sigma - xi u, are the
    same at every higher one. Limits are the estimate plus and minus z standard errors. A row is
    NaN where the likelihood has no regular maximum. By default the thresholds run from the
    median to the value that leaves 15 above it.
    """
    values = varied_sample("data", data)
    z = -special.ndtri(tail_probability(confidence))
    if thresholds is None:
        thresholds = thresholds_leaving(values, values.size // 2, 15, CANDIDATES)
    cuts = arguments.sample("thresholds", np.atleast_1d(thresholds))
    record = Record(values, np.zeros(values.size, bool))
    counts, xi, xi_error, scale, scale_error = np.array([_estimate(record, u) for u in cuts]).T
    return pd.DataFrame(
        {
            "exceedances": counts.astype(int),
            "xi": xi,
            "xi_lower": xi - z * xi_error,
            "xi_upper": xi + z * xi_error,
            "modified_scale": scale,
            "modified_scale_lower": scale - z * scale_error,
            "modified_scale_upper": scale + z * scale_error,
        },
        index=pd.Index(cuts, name="threshold"),
    )


def _estimate(record: Record, threshold: float) -> list[float]:
    found = record.excess_fit(threshold, record.peaks(threshold))
    if not found.converged:
        return [found.n, *[np.nan] * 4]
    covariance, slope = found.covariance.to_numpy(), np.array([1, -threshold])  # sigma, then xi
    sigma, xi = (found.params[name] for name in ("sigma", "xi"))
    xi_error, scale_error = np.sqrt([covariance[1, 1], slope @ covariance @ slope])
    return [found.n, xi, xi_error, sigma - threshold * xi, scale_error]


def suggest_threshold(data: ArrayLike) -> float:
    """Return the lowest threshold whose GPD also fits the values above higher thresholds.

    Twelve candidates leave from 3 n^(2/3) of the n values (at most half) down to 25. A GPD above
    one threshold implies a GPD above each higher one. The lowest candidate is kept unless a
    likelihood-ratio test rejects that implied GPD, with p < 0.0005, at one of the next six
    candidates. If it is rejected, the next candidate is tried in the same way. The suggestion
    is a place to start: look at the stability plot, and try other thresholds.
    """
    values = varied_sample("data", data)
    return plausible_thresholds(Record(values, np.zeros(values.size, bool)))[0]


def plausible_thresholds(record: Record) -> list[float]:
    """Return the suggested threshold, and then others that might as well have been chosen.

    They are every second candidate above it.
    """
    values, pooled = record.values[~record.censored], replace(record, formula={})
    most = min(values.size // 2, round(3 * values.size ** (2 / 3)))
    candidates = thresholds_leaving(values, most, min(25, max(most, FEWEST_EXCEEDANCES)), 12)
    cuts = list(dict.fromkeys(record.edge(float(cut)) for cut in candidates))
    # Close under a limit, a few exact values would have to show the shape of all that lies beyond.
    seen = [cut for cut in cuts if not mostly_censored(record.censored[record.values > cut])]
    cuts = seen or cuts[:1]
    if record.run is not None:
        cuts = [cut for cut in cuts if record.count_peaks(cut) >= 25] or cuts

    @cache
    def fitted(cut: float) -> Fit | None:
        with suppress(ValueError):  # Declustering or censoring may leave too few values.
            found = pooled.excess_fit(cut, pooled.peaks(cut))
            return found if found.converged else None
        return None

    for i, cut in enumerate(cuts):
        higher = filter(None, map(fitted, cuts[i + 1 : i + 1 + COMPARED]))
        if (low := fitted(cut)) and all(_p_value(low, high, record) > RARITY for high in higher):
            return cuts[i::2]
    return cuts[:1]


def _p_value(low: Fit, high: Fit, record: Record) -> float:
    """Test whether the GPD of `low` holds for the fewer values of `high`.

    The two fits share those values, which shrinks the usual statistic by 1 - k' / k. The peaks of
    clusters are not shared in that way.
    """
    x, half = high.data, (record.rounded_to or 0.0) / 2

    def loglik(gpd: Distribution) -> float:
        exact = np.log(gpd.sf(x - half) - gpd.sf(x + half)) if half else gpd.logpdf(x)
        rows = np.where(high.censored, gpd.logsf(x), exact) if high.censored.any() else exact
        return float(np.sum(rows - gpd.logsf(high.params["threshold"])))

    with np.errstate(divide="ignore", invalid="ignore"):
        statistic = 2 * (loglik(high.distribution) - loglik(low.distribution))
        shrinkage = 1 - high.n / low.n if record.run is None else 1.0
        return float(special.chdtrc(2, np.maximum(statistic, 0) / max(shrinkage, 1e-3)))
