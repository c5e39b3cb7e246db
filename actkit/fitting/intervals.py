"""The uncertainty of a fit: its likelihood surface, and its profile intervals."""

from dataclasses import replace
from typing import Any

import numpy as np

from actkit import arguments
from actkit.arguments import Floats
from actkit.doubts import Doubt
from actkit.fitting._redrawing.priors import default_prior
from actkit.fitting._redrawing.protocol import Surface
from actkit.fitting._search.delta_method import links_of, values_at
from actkit.fitting._search.optimum import Optimum
from actkit.fitting._search.profile import profile_interval
from actkit.fitting.errors import adjusted_surface
from actkit.storage import kept, require_rows


def surface(optimum: Optimum) -> Surface:
    """The likelihood around its maximum, with a prior under which the posterior is proper."""
    likelihood = optimum.likelihood
    words, log_prior = default_prior(optimum)

    def loglik(points: Floats) -> Floats:
        inside = ((points >= likelihood.lower) & (points <= likelihood.upper)).all(axis=1)
        return np.where(inside, likelihood.values(points), -np.inf)

    heights = loglik if kept(likelihood.data) else None
    bounds = likelihood.lower, likelihood.upper
    plain = Surface(optimum.point, optimum.hessian, *bounds, heights, words, log_prior)
    return adjusted_surface(plain, optimum.adjusted)


def interval(
    optimum: Optimum, quantity: Any, confidence: float
) -> tuple[float, float, list[Doubt]]:
    """Return the ends of `Fit.interval`, and any doubts about them."""
    likelihood, links = optimum.likelihood, links_of(optimum.likelihood)
    require_rows(likelihood.data)
    confidence = arguments.probability("confidence", confidence, ends=False)
    if optimum.degenerate or optimum.point.size > 30:
        reason = "has no regular maximum" if optimum.degenerate else "has over 30 parameters"
        raise ValueError(f"This fit {reason}, so it has no profile intervals. See .summary().")
    if callable(quantity):

        def at(points: Floats) -> Floats:
            return np.array([quantity(likelihood.distribution(point)) for point in points], float)

    else:
        column = list(links).index(arguments.one_of("quantity", quantity, links))
        link = links[quantity]

        def at(points: Floats) -> Floats:
            return link.forward(values_at(likelihood, points)[:, column])

    with np.errstate(all="ignore"):
        *ends, points = profile_interval(surface(optimum), at, confidence)
        if not callable(quantity):
            ends = [link.inverse(end) for end in ends]
    doubts = []
    for side, end, point in zip(("lower", "upper"), ends, points, strict=True):
        limits = replace(optimum, point=point).limits
        if np.isnan(end):
            doubts.append(Doubt("not_converged", f"The {side} end of the interval was not found."))
        elif limits and np.isfinite(end):
            sentence = f"The {side} end of the interval lies at the edge of the family"
            doubts.append(Doubt("at_limit", f"{sentence}: {limits[0].sentence}."))
    return float(ends[0]), float(ends[1]), doubts
