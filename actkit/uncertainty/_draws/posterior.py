"""Draws from prior x likelihood, with a check that the posterior is proper."""

from collections.abc import Callable

import numpy as np

from actkit.arguments import Floats
from actkit.doubts import Doubt
from actkit.fitting import Surface, by_differences, maximise_many
from actkit.uncertainty._draws.metropolis import HIGHEST_R_HAT, Chains, sample_posterior

WIDEST_START = 2.0  # the standard deviation with which chains start along a flat direction
FLAT = 1e-3  # a curvature of the likelihood that is too small to locate the posterior
FAR = 30.0  # in working coordinates, where 1 is a typical change
LEAST_FALL = 2.0  # of a proper posterior's log density, over that distance

IMPROPER = Doubt(
    "improper_posterior",
    "The data puts no bound on one of the parameters, and neither does the prior, so the posterior "
    "is improper. An interval that depends on that parameter means nothing. This happens when a "
    "level of a factor has no claims, or only censored ones: merge that level with another.",
)


def draw_posterior(
    surface: Surface, n: int, rng: np.random.Generator, progress: bool | None
) -> tuple[Chains, bool]:
    """Return `n` draws, and whether the posterior is proper."""

    def log_posterior(points: Floats) -> Floats:
        assert surface.loglik is not None
        heights = np.zeros(len(points))
        with np.errstate(all="ignore"):
            if surface.log_prior is not None:
                heights += surface.log_prior(points)
            inside = ((points >= surface.lower) & (points <= surface.upper)).all(axis=1)
            inside &= heights > -np.inf
            if inside.any():
                heights[inside] += surface.loglik(points[inside])
        return np.where(inside & np.isfinite(heights), heights, -np.inf)

    centre = surface.point
    curvatures, axes = np.linalg.eigh(np.nan_to_num(-surface.hessian))
    if curvatures.min() < FLAT:
        # The estimate ran to a limit, such as a rate of zero, far from where the posterior lies.
        centre, hessian = _mode(log_posterior, surface)
        curvatures, axes = np.linalg.eigh(np.nan_to_num(-hessian))
    proper = _falls_away(log_posterior, surface, centre, axes.T)
    covariance = (axes / np.maximum(np.abs(curvatures), WIDEST_START**-2)) @ axes.T
    return sample_posterior(log_posterior, centre, covariance, n, rng, progress), proper


def _mode(log_posterior: Callable[[Floats], Floats], surface: Surface) -> tuple[Floats, Floats]:
    bounds = surface.lower, surface.upper
    evaluate = by_differences(lambda points, _: log_posterior(points), *bounds)
    with np.errstate(all="ignore"):
        found = maximise_many(evaluate, surface.point[None], *bounds, tolerance=1e-3, max_steps=40)
    if np.isfinite(found.values[0]) and np.isfinite(found.hessians[0]).all():
        return found.points[0], found.hessians[0]
    return surface.point, surface.hessian


def _falls_away(
    log_posterior: Callable[[Floats], Floats], surface: Surface, centre: Floats, axes: Floats
) -> bool:
    """Whether the posterior is lower far from its centre, both ways along every axis."""
    far = np.clip(centre + FAR * np.vstack([axes, -axes]), surface.lower, surface.upper)
    far = centre + 0.999 * (far - centre)  # A density need not be defined on a bound.
    far = far[np.linalg.norm(far - centre, axis=1) > FAR / 2]  # A near bound ends the range.
    heights = log_posterior(np.vstack([centre, far]))
    return not (heights[1:] > heights[0] - LEAST_FALL).any()


def unsettled(chains: list[Chains]) -> Doubt:
    """The doubt about chains that did not converge."""
    return Doubt(
        "chains_not_converged",
        f"The posterior's chains did not converge: R-hat is {max(c.r_hat for c in chains):.2f} "
        f"(it should be under {HIGHEST_R_HAT}), and the draws are worth about "
        f"{min(c.effective_draws for c in chains):,.0f} independent ones. There is probably too "
        "little data to estimate every parameter. Fit a simpler family, or use method='bootstrap'.",
    )
