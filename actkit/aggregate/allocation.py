"""Each independent risk's exact share of the TVaR of their sum: the Euler allocation.

With v the VaR of the sum S at level p, the share of the risk X is

    (E[X; S > v] + b E[X; S = v]) / (1 - p),    where    b = (P(S <= v) - p) / P(S = v).

E[X; S > v] is E[X] times the probability that S exceeds v when X is replaced by its size-biased
version, whose generating function is z P_X'(z) / E[X]. That is one more transform for each risk.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

from actkit import arguments
from actkit.aggregate._grid.merging import ClaimCells, merged_bands
from actkit.aggregate._grid.transform import Band, Circle, claim_tail
from actkit.aggregate.model import Term, count_table, log_pgf
from actkit.aggregate.sums import SumOnGrid
from actkit.arguments import Floats
from actkit.distributions import Distribution, Mixture
from actkit.distributions.discrete import Count
from actkit.doubts import Doubt, warn
from actkit.moments.sums import IndependentSum


def tvar_shares(total: IndependentSum, p: float) -> Floats:
    """Return the share of each of `total.risks`, with all its copies. They add up to the TVaR.

    >>> from actkit import Gamma
    >>> tvar_shares(Gamma(2, 100) + Gamma(3, 100) + Gamma(5, 100), 0.99).round(2).tolist()
    [409.67, 614.51, 1024.18]
    """
    p = arguments.probability("p", p)
    grid = total._loss
    if p == 1:
        return np.array([n * risk.support[1] for risk, n in total._parts()])
    if p == 0 or grid._is_zero:
        return np.array([n * risk.mean() for risk, n in total._parts()])
    var, tvar = grid.quantile(p), grid.tvar(p)
    shares = _of_terms(grid, var, tvar, 1 - p)
    if math.isfinite(tvar):
        if abs(shares.sum() - tvar) > 1e-4 * tvar:
            sentence = (
                f"The level {p:.12g} is too extreme for the grid to share out its TVaR "
                "accurately, so the shares are only a rough guide. Ask for a lower level."
            )
            warn(Doubt("beyond_grid", sentence))
        shares *= tvar / shares.sum()
    each = np.split(shares, np.cumsum([len(part.terms) for part in grid.parts])[:-1])
    return np.array([part.offset + own.sum() for part, own in zip(grid.parts, each, strict=True)])


def _of_terms(grid: SumOnGrid, var: float, tvar: float, q: float) -> Floats:
    """Use wide cells if their shares add up to the TVaR, and otherwise the grid's own cells."""
    for band in grid._planner.bands():
        if band.end > var:
            break
    band = Band(band.step, band.first, max(math.ceil(var / band.step) - band.first, 0) + 16)
    for merged in merged_bands(grid._planner, band) if math.isfinite(tvar) else ():
        shares = _on_band(grid._terms, list(merged.claims()), merged.band, q)
        if math.isclose(shares.sum(), tvar, rel_tol=3e-6):
            return shares
    claims = [ClaimCells(claim_tail(claim, band.step, band.size)) for _, claim in grid._terms]
    return _on_band(grid._terms, claims, band, q)


def _on_band(terms: list[Term], claims: list[ClaimCells], band: Band, q: float) -> Floats:
    circle = Circle(band)
    each = [claim.less_one(circle) for claim in claims]
    logs = circle.log_total(terms, each)
    above = np.append(1.0, circle.tail(logs))  # from the point before the band
    k = int(np.argmax(np.append(above[1:-1], 0.0) <= q))
    at_var = np.clip((q - above[k + 1]) / max(above[k] - above[k + 1], 1e-300), 0.0, 1.0)

    def share(term: Term, claim: ClaimCells, w: NDArray) -> float:
        mean = term.count.mean() * term.claim.mean()
        unit = min(mean, band.end)  # any size will do, if the mean is infinite
        # A claim beyond the band takes the total past VaR, so it has no part in E[X; S <= v].
        masses = -np.diff(np.append(claim.tail, 0.0), prepend=1.0)[: band.size]
        weighted = circle.series(masses * np.arange(masses.size, dtype=float))
        weighted += claim.before / (1 + circle.z_less_one)
        with np.errstate(all="ignore"):
            others = logs - log_pgf(term.count, w) + _log_pgf_slope(term.count, w)
            beyond = np.append(1.0, circle.tail(others + np.log(weighted * (band.step / unit))))
        below = unit * (1 - beyond[k + 1] - at_var * (beyond[k] - beyond[k + 1]))
        return (mean - below) / q

    return np.array([share(*own) for own in zip(terms, claims, each, strict=True)])


def _log_pgf_slope(count: Distribution, w: NDArray) -> NDArray:
    """Return ln P_N'(1 + w)."""
    if isinstance(count, Count):
        return np.log(count.mean()) + count._others()._log_pgf(w)
    if isinstance(count, IndependentSum):
        whole = log_pgf(count, w)
        terms = [
            math.log(n) + whole - log_pgf(part, w) + _log_pgf_slope(part, w)
            for part, n in count._parts()
        ]
    elif isinstance(count, Mixture):
        terms = [math.log(weight) + _log_pgf_slope(part, w) for weight, part in count._parts]
    else:
        table = zip(*count_table(count), strict=True)
        terms = [np.log(n * p) + special.xlog1py(n - 1, w) for n, p in table if n]
    if not terms:
        return np.full_like(w, -np.inf)
    top = np.max(np.real(terms), axis=0).clip(min=-1e300)
    return top + np.log(sum(np.exp(term - top) for term in terms))
