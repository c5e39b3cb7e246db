"""Negative binomial counts whose mean is multiplied by exp(tau Z - tau^2 / 2) in each group.

The standard normal Z is integrated out by Gauss-Hermite quadrature centred on each group's own
posterior mode. The working dispersion is k = 1 / r, so the Poisson is the ordinary point k = 0.
"""

from typing import Any

import numpy as np
from scipy import sparse, special

from actkit.arguments import Floats, Rows
from actkit.fitting import Derivatives
from actkit.fitting.formulas import ModelMatrix

LEAST_DISPERSION = 1e-7
_NODES, _WEIGHTS = special.roots_hermitenorm(15)
_LOG_WEIGHTS = np.log(_WEIGHTS / _WEIGHTS.sum()) + _NODES**2 / 2
_LARGEST_DENSE = 10_000_000


def count_terms(y: Floats, eta: Floats, groups: Rows | None, k: float, tau: float) -> Floats:
    """Return each row's term of the log-likelihood, where exp(eta) is its mean before the effect.

    The rows of a group have equal shares of the term that they have together.
    """
    j = np.arange(y.max())
    factors = np.append(0, np.cumsum(np.log1p(j * k) - np.log1p(j)))[y.astype(np.intp)]
    if groups is None or not tau:
        return _kernel(y, eta, k) + factors
    return (_posterior(y, eta, groups, k, tau)[2] / np.bincount(groups))[groups] + factors


def posterior_means(y: Floats, means: Floats, groups: Rows, k: float, tau: float) -> Floats:
    """Return E[exp(tau Z - tau^2 / 2) | the group's counts] for each group."""
    z, weights, _ = _posterior(y, np.log(means), groups, k, tau)
    return (weights * np.exp(tau * z - tau**2 / 2)).sum(axis=0)


def _posterior(y: Floats, eta: Floats, groups: Rows, k: float, tau: float) -> tuple[Floats, ...]:
    """Return each group's nodes, their posterior probabilities, and its log-likelihood."""
    eta, mode = eta - tau**2 / 2, np.zeros(groups.max() + 1)
    for _ in range(100):
        mean = np.exp(eta + tau * mode[groups])
        shrink = 1 / (1 + k * mean)
        precision = 1 + tau**2 * np.bincount(groups, (1 + k * y) * mean * shrink**2)
        step = (tau * np.bincount(groups, (y - mean) * shrink) - mode) / precision
        mode += step / np.maximum(1, np.abs(tau * step))
        if not np.abs(step).max() > 1e-6:
            break
    z = mode + _NODES[:, None] / np.sqrt(precision)
    joint = np.array([np.bincount(groups, _kernel(y, eta + tau * node[groups], k)) for node in z])
    joint += _LOG_WEIGHTS[:, None] - z**2 / 2 - np.log(precision) / 2
    loglik = special.logsumexp(joint, axis=0)
    return z, np.exp(joint - loglik), loglik


def _kernel(y: Floats, eta: Floats, k: float) -> Floats:
    """The part of ln P(y) that depends on the mean."""
    return y * eta - ((y + 1 / k) * np.log1p(k * np.exp(eta)) if k else np.exp(eta))


def _slopes(y: Floats, eta: Floats, k: float) -> tuple[Floats, ...]:
    """The kernel's derivatives: in eta, in k, then the three second ones."""
    mean = np.exp(eta)
    shrink = 1 / (1 + k * mean)
    damped, d_eta = mean * shrink, (y - mean) * shrink
    gap = (np.log1p(k * mean) / k - damped) / k
    d_k2 = (damped**2 - 2 * gap) / k + y * damped**2
    return d_eta, gap - y * damped, -(1 + k * y) * damped * shrink, -d_eta * damped, d_k2


def _gamma_factors(y: Floats, k: float) -> Floats:
    """The rest of the log-likelihood, and two derivatives in k."""
    # Gamma(y + r) / (Gamma(r) y!) is a product over j < y; gather its factors over all rows.
    rows_above = len(y) - np.cumsum(np.bincount(y.astype(np.int64)))
    j = np.arange(rows_above.size)
    slope = j / (1 + j * k)
    return np.array([np.log1p(j * k) - np.log1p(j), slope, -(slope**2)]) @ rows_above


class RandomEffectsLikelihood:
    """At (coefficients, k, tau). Derivatives are posterior moments of the score given Z."""

    def __init__(self, y: Floats, x: ModelMatrix, offset: Floats, groups: Rows) -> None:
        self.y, self.x, self.offset, self.groups = y, x, offset, groups
        small = x.shape[0] * x.shape[1] <= _LARGEST_DENSE
        self.rows: Any = np.ascontiguousarray(x.dense()) if small else x.sparse
        self.by_group = sparse.csr_array((np.ones(len(y)), (groups, np.arange(len(y)))))

    def __call__(self, point: Floats) -> Derivatives:
        x, y, groups, (k, tau) = self.x, self.y, self.groups, point[-2:]
        eta = x @ point[:-2] + self.offset
        z, posteriors, loglik = _posterior(y, eta, groups, k, tau)

        hessian, with_eta = np.zeros((point.size, point.size)), np.zeros((3, len(y)))
        mean_beta: Any = 0
        mean_rest: Any = 0
        for node, posterior in zip(z, posteriors, strict=True):
            at = eta + tau * node[groups] - tau**2 / 2
            d_eta, d_k, d_eta2, d_eta_k, d_k2 = _slopes(y, at, k)
            weight, lever = posterior[groups], (node - tau)[groups]
            self.by_group.data = d_eta[self.by_group.indices]
            beta = self.by_group @ self.rows
            rest: Any = np.column_stack([np.bincount(groups, d) for d in (d_k, d_eta * lever)])
            weighted = beta * posterior[:, None], rest * posterior[:, None]
            mean_beta, mean_rest = mean_beta + weighted[0], mean_rest + weighted[1]
            hessian += _products((beta, rest), weighted)
            with_eta += weight * np.array([d_eta2, d_eta_k, d_eta2 * lever])
            k_tau = weight @ (d_eta_k * lever)
            hessian[-2:, -2:] += [
                [weight @ d_k2, k_tau],
                [k_tau, weight @ (d_eta2 * lever**2 - d_eta)],
            ]
        hessian -= _products((mean_beta, mean_rest), (mean_beta, mean_rest))
        hessian[:-2, :-2] += x.cross(with_eta[0])
        hessian[:-2, -2:] += x.transposed_times(with_eta[1:].T)
        hessian[-2:, :-2] = hessian[:-2, -2:].T

        factor, factor_k, factor_k2 = _gamma_factors(y, k)
        gradient = np.append(mean_beta.sum(axis=0), mean_rest.sum(axis=0) + [factor_k, 0])
        hessian[-2, -2] += factor_k2
        return loglik.sum() + factor, gradient, hessian


def _products(left: tuple[Any, Floats], right: tuple[Any, Floats]) -> Floats:
    """[A B]' [C D], for a product known to be symmetric. A and C may be sparse."""
    first, corner = left[0].T @ right[0], left[0].T @ right[1]
    first = first.toarray() if sparse.issparse(first) else first
    return np.block([[first, corner], [corner.T, left[1].T @ right[1]]])
