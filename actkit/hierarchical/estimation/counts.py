"""Poisson, negative binomial and random-effects negative binomial regression with exposure.

The working dispersion is k = 1 / r, so that the Poisson limit is the ordinary point k = 0.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special
from scipy.linalg import block_diag

from actkit.arguments import Floats
from actkit.hierarchical.estimation.basis import Basis
from actkit.hierarchical.estimation.estimate import Estimate, first_few, report
from actkit.hierarchical.estimation.newton import Derivatives, Maximum, maximise

FAMILIES = {
    "poisson": "Poisson counts",
    "negative_binomial": "Negative binomial counts",
    "random_effects": "Random-effects negative binomial counts",
}
LEAST_DISPERSION = 1e-7
HERMITE_NODES = 15


class CountLikelihood:
    """The log-likelihoods of counts with mean exposure * exp(x'beta), and their derivatives."""

    def __init__(self, counts: Floats, columns: Floats, exposure: Floats) -> None:
        self.y, self.x, self.offset = counts, columns, np.log(exposure)
        self.constant = -special.gammaln(counts + 1).sum()
        # Gamma(y + r) / Gamma(r) is a product over j < y; gather its factors over all rows.
        self.rows_above = len(counts) - np.cumsum(np.bincount(counts.astype(np.int64)))

    def poisson(self, beta: Floats) -> Derivatives:
        eta = self.x @ beta + self.offset
        mean = np.exp(eta)
        value = self.y @ eta - mean.sum() + self.constant
        return value, self.x.T @ (self.y - mean), -(self.x.T * mean) @ self.x

    def negative_binomial(self, point: Floats) -> Derivatives:
        k = point[-1]
        log, d_eta, d_k, d_eta2, d_eta_k, d_k2 = _terms(
            self.y, self.x @ point[:-1] + self.offset, k
        )
        factor, factor_k, factor_k2 = self.gamma_factors(k)
        cross = (self.x.T @ d_eta_k)[:, None]
        hessian = np.block(
            [[(self.x.T * d_eta2) @ self.x, cross], [cross.T, d_k2.sum() + factor_k2]]
        )
        return log.sum() + factor, np.append(self.x.T @ d_eta, d_k.sum() + factor_k), hessian

    def gamma_factors(self, k: float) -> Floats:
        """Return the part of the likelihood that is free of the mean, and two derivatives."""
        j = np.arange(self.rows_above.size)
        slope = j / (1 + j * k)
        sums = np.array([np.log1p(j * k), slope, -(slope**2)]) @ self.rows_above
        return sums + [self.constant, 0, 0]


def _terms(y: Floats, eta: Floats, k: float) -> tuple[Floats, ...]:
    """Return y eta - (y + 1/k) ln(1 + k mean) and its first and second derivatives in eta, k."""
    mean = np.exp(eta)
    log, shrink = np.log1p(k * mean), 1 / (1 + k * mean)
    damped = mean * shrink
    d_eta = (y - mean) * shrink
    gap = (log / k - damped) / k
    return (
        y * eta - (y + 1 / k) * log,
        d_eta,
        gap - y * damped,
        -(1 + k * y) * damped * shrink,
        -d_eta * damped,
        (damped**2 - 2 * gap) / k + y * damped**2,
    )


class RandomEffectsLikelihood:
    """Negative binomial counts whose mean is multiplied by exp(tau Z - tau^2 / 2) in each group.

    The standard normal Z is integrated out by Gauss-Hermite quadrature centred on each group's
    own posterior mode. Derivatives are posterior means and variances of the score given Z.
    """

    def __init__(self, rows: CountLikelihood, groups: NDArray[np.intp]) -> None:
        self.rows, self.groups = rows, groups
        n = len(groups)
        self.by_group = sparse.csr_array((np.ones(n), (groups, np.arange(n))))
        self.nodes, weights = special.roots_hermitenorm(HERMITE_NODES)
        self.log_weights = np.log(weights / weights.sum()) + self.nodes**2 / 2

    def _modes(self, eta: Floats, k: float, tau: float) -> tuple[Floats, Floats]:
        y, mode = self.rows.y, np.zeros(self.by_group.shape[0])
        for _ in range(100):
            mean = np.exp(eta + tau * mode[self.groups])
            shrink = 1 / (1 + k * mean)
            precision = 1 + tau**2 * (self.by_group @ ((1 + k * y) * mean * shrink**2))
            step = (tau * (self.by_group @ ((y - mean) * shrink)) - mode) / precision
            mode += step / np.maximum(1, np.abs(tau * step))
            if not np.abs(step).max() > 1e-6:
                break
        return mode, precision**-0.5

    def __call__(self, point: Floats) -> Derivatives:
        x, y, (k, tau) = self.rows.x, self.rows.y, point[-2:]
        eta = x @ point[:-2] + self.rows.offset - tau**2 / 2
        mode, spread = self._modes(eta, k, tau)
        z = mode + spread * self.nodes[:, None]
        terms = [_terms(y, eta + tau * node[self.groups], k) for node in z]
        joint = np.array([self.by_group @ term[0] for term in terms])
        joint += self.log_weights[:, None] - z**2 / 2 + np.log(spread)
        group_loglik = special.logsumexp(joint, axis=0)

        mean_score = np.zeros((mode.size, point.size))
        hessian = np.zeros((point.size, point.size))
        with_eta = np.zeros((3, len(y)))
        for node, posterior, term in zip(z, np.exp(joint - group_loglik), terms, strict=True):
            _, d_eta, d_k, d_eta2, d_eta_k, d_k2 = term
            weight, lever = posterior[self.groups], (node - tau)[self.groups]
            self.by_group.data = d_eta[self.by_group.indices]
            score_beta = self.by_group @ x
            self.by_group.data = np.ones(len(y))
            score = np.column_stack(
                [score_beta, self.by_group @ d_k, self.by_group @ (d_eta * lever)]
            )
            mean_score += posterior[:, None] * score
            hessian += (score.T * posterior) @ score
            with_eta += weight * np.array([d_eta2, d_eta_k, d_eta2 * lever])
            k_tau = weight @ (d_eta_k * lever)
            hessian[-2:, -2:] += [
                [weight @ d_k2, k_tau],
                [k_tau, weight @ (d_eta2 * lever**2 - d_eta)],
            ]
        hessian -= mean_score.T @ mean_score
        hessian[:-2, :-2] += (x.T * with_eta[0]) @ x
        hessian[-2:, :-2] += with_eta[1:] @ x
        hessian[:-2, -2:] = hessian[-2:, :-2].T

        factor, factor_k, factor_k2 = self.rows.gamma_factors(k)
        gradient = mean_score.sum(axis=0)
        gradient[-2] += factor_k
        hessian[-2, -2] += factor_k2
        return group_loglik.sum() + factor, gradient, hessian


def count_regression(
    counts: Floats,
    matrix: Floats,
    names: Sequence[str],
    exposure: Floats,
    family: str,
    groups: NDArray[np.intp] | None = None,
) -> Estimate:
    """Fit one of `FAMILIES`. After the coefficients come r, then the random effect's tau."""
    basis = Basis(matrix, names, "frequency")
    rows = CountLikelihood(counts, basis.columns, exposure)
    level = np.log(counts.sum() / exposure.sum())
    top = maximise(rows.poisson, basis.project(np.full(len(counts), level)))
    if family != "poisson":
        mean = exposure * np.exp(basis.columns @ top.point)
        k = np.clip(((counts - mean) ** 2 - counts).sum() / (mean**2).sum(), 0.01, 2)
        lower = np.append(np.full(basis.width, -np.inf), LEAST_DISPERSION)
        top = maximise(rows.negative_binomial, np.append(top.point, k), lower)
    if family == "random_effects" and groups is not None:
        top = _add_random_effect(RandomEffectsLikelihood(rows, groups), top, lower)
    return _report(FAMILIES[family], top, basis)


def _add_random_effect(likelihood: RandomEffectsLikelihood, top: Maximum, lower: Floats) -> Maximum:
    # Start with the overdispersion shared evenly between the group and the year.
    half = np.log1p(top.point[-1]) / 2
    start = np.append(top.point[:-1], [np.expm1(half), max(np.sqrt(half), 0.1)])
    mixed = maximise(likelihood, start, np.append(lower, -np.inf), tolerance=1e-6)
    if mixed.value > top.value + 1e-5 or not mixed.converged:
        return mixed
    point, free = np.append(top.point, 0.0), np.append(top.free, False)
    return Maximum(point, top.value, block_diag(top.hessian, -1.0), free, top.converged)


def _report(title: str, top: Maximum, basis: Basis) -> Estimate:
    extra = top.point[basis.width :]
    values, slopes, notes = list(basis.to_coefficients @ top.point[: basis.width]), [], []
    if extra.size >= 1:
        at_limit = not top.free[basis.width]
        values.append(np.inf if at_limit else 1 / extra[0])
        slopes.append(-1 / extra[0] ** 2)
        if at_limit:
            notes.append(
                f"{title}: r is infinite, the Poisson limit. Given the rest of the model, the "
                "counts vary no more than Poisson counts would."
            )
    if extra.size == 2:
        values.append(abs(extra[1]))
        slopes.append(np.sign(extra[1]))
        if extra[1] == 0:
            notes.append(
                f"{title}: effect_sd is zero. Rows of one group are no more alike than others, "
                "so the plain negative binomial fits as well."
            )
    jacobian = block_diag(basis.to_coefficients, *slopes)
    estimate = report(title, top, np.array(values), jacobian, notes)
    lost = basis.runaways(estimate.stderr[: basis.width])
    if not lost:
        return estimate
    note = (
        f"{title}: no finite estimate exists for {first_few(lost)}, because some "
        "category has no claims at all and its fitted rate is zero. Merge it with another."
    )
    return replace(estimate, notes=(*estimate.notes, note))
