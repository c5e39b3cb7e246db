"""GB2 regression: ln Y = x'beta + sigma W, where W is the logit of a Beta(alpha1, alpha2).

In these parameters the likelihood has a long curved ridge, because a change of shape moves the
mean and the spread of W. The search therefore works with the mean of ln Y, the log of its
standard deviation, ln alpha1 and ln alpha2, which are nearly orthogonal.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special
from scipy.linalg import block_diag

from actkit.arguments import Floats
from actkit.hierarchical.estimation.basis import Basis
from actkit.hierarchical.estimation.estimate import Estimate, report
from actkit.hierarchical.estimation.newton import Derivatives, Maximum, maximise

SHAPE_RANGE = (0.02, 10_000.0)
# Half the 95% point of a chi-square with two degrees of freedom.
LOGNORMAL_GAIN = 2.996
MANY_TIES, TIED_SHARE = 10, 0.1
_SIGN = np.array([1.0, -1.0])


class GB2Likelihood:
    """The log-likelihood of one claim type, with its exact gradient and Hessian."""

    def __init__(self, amounts: Floats, matrix: Floats, names: Sequence[str], label: str) -> None:
        self.label = label
        needed = matrix.shape[1] + 4
        if len(amounts) < needed:
            raise ValueError(
                f"Claim type {label!r} has {len(amounts)} claims, and its GB2 regression needs at "
                f"least {needed}. Merge it with another type, or give it fewer covariates."
            )
        self.basis = Basis(matrix, names, f"{label!r} severity")
        self.x, self.log_y = self.basis.columns, np.log(amounts)
        self.constant = self.basis.project(np.ones(len(amounts)))
        self.least_squares = self.basis.project(self.log_y)
        self.residuals = self.log_y - self.x @ self.least_squares
        self.spread = np.sqrt(np.mean(self.residuals**2))
        if self.spread < 1e-9:
            raise ValueError(
                f"The amounts of claim type {label!r} do not vary, given the covariates, so no "
                "distribution can be fitted. Check the amount column."
            )
        self.size = self.basis.width + 3
        self.lower, self.upper = np.full(self.size, -np.inf), np.full(self.size, np.inf)
        self.lower[-2:], self.upper[-2:] = np.log(SHAPE_RANGE)

    @property
    def lognormal_loglik(self) -> float:
        """The maximum for a lognormal regression, the limit as both shapes grow."""
        n = len(self.log_y)
        return float(-n * np.log(self.spread * np.sqrt(2 * np.pi * np.e)) - self.log_y.sum())

    def unpack(self, point: Floats) -> tuple[Floats, float, Floats]:
        """Return the coefficients on the basis, sigma and the two shapes."""
        alpha = np.exp(point[-2:])
        sigma = np.exp(point[-3]) / np.sqrt(special.zeta(2, alpha).sum())
        return point[:-3] - sigma * (special.psi(alpha) @ _SIGN) * self.constant, sigma, alpha

    def chain(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        """Differentiate (coefficients, ln sigma, alpha1, alpha2) by the working parameters.

        Returns the Jacobian, and the Hessians of ln sigma and of sigma E[W] in the last three.
        """
        _, sigma, alpha = self.unpack(point)
        psi1, psi2, psi3 = special.zeta([[2], [3], [4]], alpha) * [[1], [-2], [6]]
        share = alpha * psi2 / psi1.sum()
        log_sigma_1 = np.append(1.0, -share / 2)
        log_sigma_2 = np.zeros((3, 3))
        log_sigma_2[1:, 1:] = (
            np.outer(share, share) - np.diag(share + alpha**2 * psi3 / psi1.sum())
        ) / 2
        mean = special.psi(alpha) @ _SIGN
        mean_1 = np.append(0.0, _SIGN * alpha * psi1)
        mean_2 = np.diag(mean_1 + np.append(0.0, _SIGN * alpha**2 * psi2))
        cross = np.outer(log_sigma_1, mean_1)
        shift_2 = mean * (log_sigma_2 + np.outer(log_sigma_1, log_sigma_1)) + cross + cross.T

        jacobian = np.diag(np.append(np.ones(self.size - 2), alpha))
        jacobian[:-3, -3:] = -sigma * np.outer(self.constant, mean * log_sigma_1 + mean_1)
        jacobian[-3, -3:] = log_sigma_1
        return jacobian, log_sigma_2, sigma * (shift_2 + mean_2)

    def __call__(self, point: Floats) -> Derivatives:
        beta, sigma, alpha = self.unpack(point)
        x, n, total = self.x, len(self.log_y), alpha.sum()
        z = (self.log_y - x @ beta) / sigma
        small = np.exp(-np.abs(z))
        rounding = np.log1p(small).sum()
        log_sums = np.array([np.minimum(z, 0).sum(), -np.maximum(z, 0).sum()]) - rounding
        value = alpha @ log_sums - n * (special.betaln(*alpha) + np.log(sigma)) - self.log_y.sum()

        larger = 1 / (1 + small)
        p = np.where(z > 0, larger, small * larger)
        slope, bend = alpha[0] - total * p, total * small * larger**2
        pull = slope - bend * z
        x_p, z_p, z_slope = p @ x, p @ z, slope @ z
        gradient = np.concatenate(
            [
                -(slope @ x) / sigma,
                [-z_slope - n],
                log_sums - n * (special.psi(alpha) - special.psi(total)),
            ]
        )
        hessian = np.zeros((self.size, self.size))
        hessian[:-3, :-3] = -(x.T * bend) @ x / sigma**2
        hessian[-3:, :-3] = np.array([pull @ x, x_p - n * self.constant, x_p]) / sigma
        hessian[-3:, -3] = pull @ z, z_p - z.sum(), z_p
        hessian[-2:, -2:] = n * (special.zeta(2, total) - np.diag(special.zeta(2, alpha)))
        hessian = np.tril(hessian) + np.tril(hessian, -1).T

        jacobian, log_sigma_2, shift_2 = self.chain(point)
        hessian = jacobian.T @ hessian @ jacobian
        hessian[-3:, -3:] += gradient[-3] * log_sigma_2 - (gradient[:-3] @ self.constant) * shift_2
        hessian[-2:, -2:] += np.diag(gradient[-2:] * alpha)
        return value, gradient @ jacobian, hessian

    def maximise(self) -> Maximum:
        def climb(shapes: ArrayLike) -> Maximum:
            start = np.concatenate([self.least_squares, [np.log(self.spread)], np.log(shapes)])
            return maximise(self, start, self.lower, self.upper, tolerance=1e-7)

        top = climb(self._matching_shapes())
        if top.converged and not _loose_shapes(top).any():
            return top
        # A flat likelihood can have a second summit, at another edge of the family.
        tops = [top, *map(climb, [(0.3, 0.3), (2, 50), (50, 2)])]
        return max(tops, key=lambda other: other.value - 1e-3 * (not other.converged))

    def profile(self, alpha2: Floats, best: Maximum) -> list[Maximum]:
        """Refit with alpha2 held at each of some rising values, walking outwards from `best`."""
        lower, upper = self.lower.copy(), self.upper.copy()
        middle = int(np.searchsorted(np.log(alpha2), best.point[-1]))
        tops = {}
        for walk in (range(middle, len(alpha2)), range(middle - 1, -1, -1)):
            point = best.point
            for i in walk:
                lower[-1] = upper[-1] = np.log(alpha2[i])
                tops[i] = maximise(self, point, lower, upper, tolerance=1e-3)
                point = tops[i].point
        return [tops[i] for i in sorted(tops)]

    def _matching_shapes(self) -> Floats:
        """Return the shapes, from a grid, whose skewness and kurtosis are nearest the data's."""
        grid = np.geomspace(0.4, 40, 25)
        two, three, four = special.zeta([[2], [3], [4]], grid)
        variance = two[:, None] + two
        squares = (self.residuals / self.spread) ** 2
        skewness = squares @ self.residuals / (self.spread * len(squares))
        kurtosis = squares @ squares / len(squares) - 3
        distance = 4 * (2 * (three - three[:, None]) / variance**1.5 - skewness) ** 2
        distance += (6 * (four + four[:, None]) / variance**2 - kurtosis) ** 2
        return grid[list(np.unravel_index(distance.argmin(), distance.shape))]

    def reported(self, point: Floats) -> tuple[Floats, Floats]:
        """Return the coefficients, sigma, alpha1 and alpha2, and their Jacobian."""
        beta, sigma, alpha = self.unpack(point)
        outer = block_diag(self.basis.to_coefficients, sigma, 1.0, 1.0)
        values = np.concatenate([self.basis.to_coefficients @ beta, [sigma], alpha])
        return values, outer @ self.chain(point)[0]

    def notes(self, point: Floats, log_shape_stderr: Floats, gain: float | None) -> list[str]:
        """Say what is doubtful. `gain` is the log-likelihood above the lognormal's, if known."""
        _, sigma, alpha = self.unpack(point)
        subject, notes = f"The GB2 for {self.label!r}", []
        loose = (log_shape_stderr == 0) | (log_shape_stderr > 1)
        if gain is not None and gain < LOGNORMAL_GAIN:
            notes.append(
                f"{subject} is barely identified: its {len(self.log_y):,} claims cannot tell it "
                f"from a lognormal (two more parameters gain {max(gain, 0):.2f} in "
                "log-likelihood). Very different sigma, alpha1, alpha2 and intercept fit equally "
                "well, so do not interpret them or their standard errors, and distrust the far "
                "tail and the mean."
            )
        elif loose.any():
            which = " and ".join(np.array(["alpha1", "alpha2"])[loose])
            large = "the lognormal" if loose.all() else "a generalised gamma"
            limit = "a log-Laplace" if alpha[loose].min() < 1 else large
            notes.append(
                f"{subject} is barely identified: the likelihood is almost flat in {which}, "
                f"towards {limit} limit of the family. The fitted curve is usable, but do not "
                "interpret sigma, the shapes or the intercept one by one."
            )
        if alpha[1] <= sigma:
            notes.append(
                f"{subject} has an infinite mean, because alpha2 ({alpha[1]:.3g}) is not above "
                f"sigma ({sigma:.3g}). Price it only with a policy limit."
            )
        return notes + self._tie_notes()

    def _tie_notes(self) -> list[str]:
        values, counts = np.unique(self.log_y, return_counts=True)
        tied, n = counts.max(), len(self.log_y)
        if tied < max(MANY_TIES, TIED_SHARE * n):
            return []
        return [
            f"{tied:,} of the {n:,} {self.label!r} claims are exactly "
            f"{np.exp(values[counts.argmax()]):,.10g}. A GB2 has no spikes, and may bend to fit "
            "this one. Is it a limit, a deductible or a standard estimate?"
        ]


def _loose_shapes(top: Maximum) -> NDArray[np.bool_]:
    return ~top.free[-2:] | (np.diag(top.covariance())[-2:] > 1)


def gb2_regression(
    amounts: Floats, matrix: Floats, names: Sequence[str], label: str = "amount"
) -> Estimate:
    """Fit one GB2 regression. After the coefficients come sigma, alpha1 and alpha2."""
    likelihood = GB2Likelihood(amounts, matrix, names, label)
    top = likelihood.maximise()
    stderr = np.sqrt(np.diag(top.covariance())[-2:])
    notes = likelihood.notes(top.point, stderr, top.value - likelihood.lognormal_loglik)
    values, jacobian = likelihood.reported(top.point)
    return report(f"GB2 for {label!r}", top, values, jacobian, notes)
