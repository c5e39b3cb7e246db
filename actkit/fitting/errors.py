"""Standard errors that do not assume the family is right.

With V the inverse of the observed information, and s_i the score of row i:

    "model"      V
    "pearson"    phi (X'WX)^-1 for the mean, where phi = sum of squared Pearson residuals / (n - p)
    "robust"     V (sum of s_i s_i') V, where the scores of a cluster are first added together.

The choice becomes one covariance, `Optimum.adjusted`, which everything else reads.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from actkit.arguments import Floats, Rows
from actkit.fitting._search.differences import central_slopes
from actkit.fitting._search.optimiser import positive_inverse
from actkit.fitting._search.optimum import Optimum
from actkit.fitting._search.scores import Scores, scores_at
from actkit.fitting.prediction import linear_rows, residuals

if TYPE_CHECKING:
    from actkit.fitting import Surface

# A coefficient that ran to infinity has no scores. This floor keeps its standard error huge.
LEAST_SCORE_VARIANCE = 1e-9


def with_errors(optimum: Optimum) -> Optimum:
    """Add the covariance that the model's `errors` asks for."""
    likelihood = optimum.likelihood
    if likelihood.model.errors == "model" or optimum.degenerate or not optimum.point.size:
        return optimum
    if likelihood.model.errors == "pearson":
        return replace(optimum, adjusted=_pearson(optimum))
    scores, clusters = scores_at(likelihood, optimum.point), likelihood.data.clusters
    if clusters is None:
        spread = scores.outer()
    else:
        spread = _outer_by_cluster(scores.matrix(), clusters, scores.weights)
    if likelihood.penalty is not None:  # it stands for real differences between the levels
        spread = spread + likelihood.penalty
    spread = spread + LEAST_SCORE_VARIANCE * np.eye(len(spread))
    return replace(optimum, adjusted=optimum.covariance @ spread @ optimum.covariance)


def _outer_by_cluster(scores: Any, clusters: Rows, weights: Floats) -> Any:
    totals = sparse.csr_array((weights, (clusters, np.arange(clusters.size)))) @ scores
    return (totals.T @ totals).toarray()


def dispersion(optimum: Optimum) -> float:
    """Pearson's estimate: the sum of squared residuals over the residual degrees of freedom."""
    freedom = residual_freedom(optimum)
    if freedom <= 0:
        raise ValueError(
            'errors="pearson" needs more rows than coefficients, because it measures how far the '
            "rows lie from their fitted means. Use fewer covariates, or leave out errors=."
        )
    return float(np.sum(residuals(optimum, "pearson", None) ** 2) / freedom)


def residual_freedom(optimum: Optimum) -> float:
    """The number of rows, less the number of coefficients in the mean."""
    coefficients = optimum.point.size - optimum.likelihood.k + _mean_slopes(optimum).any()
    return float(optimum.likelihood.data.n - coefficients)


def _mean_slopes(optimum: Optimum) -> Floats:
    """d (the linear predictor of the baseline's mean) / d (the family's coordinates)."""
    likelihood = optimum.likelihood
    family = likelihood.family

    def predictor(point: Floats) -> Floats:
        eta = likelihood.baselines(point[None])
        if family.links[family.scale].high == 1:
            return np.ravel(eta[0])
        return np.ravel(np.log(family.mean(*family.natural(eta))))

    own = optimum.point[: likelihood.k]
    return central_slopes(predictor, own)[0] if own.size else own


def _pearson(optimum: Optimum) -> Floats:
    """Give the mean's coefficients their quasi-likelihood covariance. Shapes keep the model's."""
    likelihood, covariance = optimum.likelihood, optimum.covariance
    family, k, slopes = likelihood.family, likelihood.k, _mean_slopes(optimum)
    _, params, weights = linear_rows(family, likelihood.data, optimum.unit_parameters)
    rate = family.mean(*params)  # d mean / d eta, under a log link
    if family.links[family.scale].high == 1:
        rate = rate * (1 - params[0])
    working = (weights * rate**2 / family.unit_variance(*params))[0]  # type: ignore[misc]
    ones, intercepts = np.ones((1, working.size)), int(slopes.any())
    design = Scores(likelihood, ones[:intercepts], ones[: len(likelihood.moved)], working)
    wanted = dispersion(optimum) * positive_inverse(design.outer(), 1e-15)
    to_mean = np.eye(optimum.point.size)[k:]
    if intercepts:
        to_mean = np.vstack([np.append(slopes, np.zeros(len(to_mean))), to_mean])
    to_mean = sparse.csr_array(to_mean)
    shared = to_mean @ covariance
    had = to_mean @ shared.T
    if len(had) == len(covariance):  # there are no shapes
        back = np.linalg.inv(to_mean.toarray())
        return back @ wanted @ back.T
    back = shared.T @ positive_inverse(had, 1e-15)
    return covariance + back @ (wanted - had) @ back.T


def adjusted_surface(surface: "Surface", covariance: Floats | None) -> "Surface":
    """Rescale a log-likelihood so that its curvature gives `covariance`. None changes nothing.

    Along each line through the maximum, the fall in the log-likelihood is multiplied by the ratio
    of the new curvature to the old (Chandler and Bate, 2007). Profiles and posteriors then follow
    the new errors, and keep their skewness. A coordinate with no variance is left as it was.
    """
    if covariance is None:
        return surface
    free = covariance.diagonal() > 0
    block = np.ix_(free, free)
    old = np.diag(np.abs(surface.hessian.diagonal()))
    new = old.copy()
    old[block], new[block] = -surface.hessian[block], positive_inverse(covariance[block], 1e-12)
    plain = surface.loglik
    if plain is None:
        return surface._replace(hessian=-new)
    top = plain(surface.point[None])[0]

    def loglik(points: Floats) -> Floats:
        steps = points - surface.point
        wanted, had = (((steps @ curvature) * steps).sum(axis=1) for curvature in (new, old))
        ratio = np.divide(wanted, had, out=np.ones(len(steps)), where=had > 0)
        return top + ratio * (plain(points) - top)

    return surface._replace(hessian=-new, loglik=loglik)
