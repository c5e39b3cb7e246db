"""Where the tail begins: the GPD's parameters over a range of thresholds, and a suggestion."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.evt._numerics.record import FEWEST_EXCEEDANCES, Record, mostly_censored
from actkit.evt.diagnostics import tail_probability, varied_sample

CANDIDATES = 20
SETTLED, PLAUSIBLE = 2, 3  # standard errors of drift in xi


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
    """Return the lowest threshold above which the estimate of xi has stopped drifting.

    The candidates leave from 3 n^(2/3) of the n values (at most half) down to 25. One is accepted
    if no higher candidate's xi differs from its own by more than two standard errors of the
    difference, (1 + xi) sqrt(1 / k' - 1 / k) for k and k' exceedances. This reads the stability
    plot by rule. It is a place to start: look at the plot, and try other thresholds.
    """
    values = varied_sample("data", data)
    return plausible_thresholds(Record(values, np.zeros(values.size, bool)))[0]


def plausible_thresholds(record: Record) -> list[float]:
    """Return the suggested threshold, and then others that might as well have been chosen.

    They are every second candidate, from the lowest whose xi drifts by under 3 standard errors.
    """
    values, pooled = record.values[~record.censored], replace(record, formula={})
    most = min(values.size // 2, round(3 * values.size ** (2 / 3)))
    candidates = thresholds_leaving(values, most, min(25, max(most, FEWEST_EXCEEDANCES)), 12)
    cuts = list(dict.fromkeys(record.edge(float(cut)) for cut in candidates))
    # Close under a limit, a few exact values would have to show the shape of all that lies beyond.
    seen = [cut for cut in cuts if not mostly_censored(record.censored[record.values > cut])]
    cuts = seen or cuts[:1]
    rows = []
    for cut in cuts:
        with suppress(ValueError):  # Declustering or censoring may leave too few values.
            rows.append([cut, *_estimate(pooled, cut)[:3]])
    rows = [row for row in rows if not np.isnan(row[2])]
    table = np.array([row for row in rows if record.run is None or row[1] >= 25] or rows)
    if not table.size:
        return cuts[:1]
    usable, k, xi, errors = table.T

    def drift(i: int) -> float:
        stderr = max(1 + xi[i], 0.5) * np.sqrt(np.abs(1 / k[i + 1 :] - 1 / k[i]) + 1e-12)
        if record.censored.any():  # A censored value says far less of xi than its count suggests.
            stderr = np.sqrt(np.fmax(stderr**2, errors[i + 1 :] ** 2 - errors[i] ** 2))
        return np.max(np.abs(xi[i + 1 :] - xi[i]) / stderr, initial=0)

    drifts = np.array([drift(i) for i in range(xi.size)])
    chosen, lowest = (int(np.argmax(drifts <= most)) for most in (SETTLED, PLAUSIBLE))
    others = [i for i in range(lowest, xi.size) if i != chosen and (i - chosen) % 2 == 0]
    return usable[[chosen, *others]].tolist()
