"""A fit's working coordinates, rebuilt without the rows that they were measured against.

The normal approximation is only as good as its coordinates, and a family's own are curved so as to
follow its likelihood. They keep that shape whatever sample they are measured against. So we measure
them against quantiles of the fitted distribution, and then shift and scale them to agree with the
original ones at the estimate.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from actkit.arguments import Floats
from actkit.distributions.coordinates import Axis, Coordinates, Sample
from actkit.distributions.parametrisation import Parametrisation
from actkit.doubts import collect_doubts
from actkit.fitting._search.derivatives import chart
from actkit.fitting._search.differences import central_slopes
from actkit.fitting._search.optimum import Optimum

_LEVELS = (np.arange(200) + 0.5) / 200


@dataclass(frozen=True, eq=False)
class StoredCoordinates:
    """At the point `centre`, the predictors are `eta` and their derivatives are `slopes`."""

    axes: tuple[Axis, ...]
    sizes: Mapping[str, float]
    centre: Floats
    eta: Floats
    slopes: Floats
    floor: float
    curved: bool = False

    @classmethod
    def of(cls, optimum: Optimum) -> "StoredCoordinates":
        likelihood, k = optimum.likelihood, optimum.likelihood.k
        own, data, centre = likelihood.coordinates, likelihood.data, optimum.point[:k]
        eta, slopes, _ = chart(likelihood, optimum.point[None])
        floor = float(data.window[0].min()) if data.truncated else -np.inf
        at_centre = np.ravel(eta), np.reshape(slopes, (len(eta), k))
        straight = cls(tuple(own.axes), dict(own.sizes), centre, *at_centre, floor)
        if own.slopes is not None or not k:
            return straight
        # Keep whichever is nearer to the original, two standard errors from the estimate.
        variances, axes = np.linalg.eigh(np.nan_to_num(optimum.covariance[:k, :k]))
        steps = (2 * axes * np.sqrt(np.clip(variances, 0, 9))).T
        probes = np.clip(centre + np.vstack([steps, -steps]), *(
            bound[:k] for bound in (likelihood.lower, likelihood.upper)
        ))  # fmt: skip

        def error(stored: StoredCoordinates) -> float:
            try:
                rebuilt = stored.rebuilt(likelihood.family).predictors
                gaps = [np.subtract(rebuilt(*at), own.predictors(*at)) for at in probes]
            except (ValueError, ArithmeticError, IndexError):
                return np.inf
            return float(np.nan_to_num(np.abs(gaps).max(), nan=np.inf))

        return min(straight, replace(straight, curved=True), key=error)

    def rebuilt(self, family: Parametrisation) -> Coordinates:
        with np.errstate(all="ignore"), collect_doubts():
            change = self._along_family(family) if self.curved else self._straight

        def predictors(*point: Any) -> list[Any]:
            steps = [w - at for w, at in zip(point, self.centre, strict=True)]
            return [eta + moved for eta, moved in zip(self.eta, change(steps), strict=True)]

        slopes = None if self.curved else self.slopes
        return Coordinates(self.axes, [self.centre.tolist()], predictors, self.sizes, slopes)

    def _straight(self, steps: Sequence[Any]) -> list[Any]:
        return _times(self.slopes, steps)

    def _along_family(self, family: Parametrisation) -> Callable[[Sequence[Any]], list[Any]]:
        from scipy.optimize import least_squares

        law = family.build(*map(float, family.natural(list(self.eta))))
        x = law.isf(law.sf(self.floor) * _LEVELS[::-1])
        own = family.alternatives(Sample(x, self.floor))[0]

        def eta_at(point: Floats) -> Floats:
            return np.array(own.predictors(*point), dtype=float)

        anchor = least_squares(lambda point: eta_at(point) - self.eta, own.starts[0]).x
        scale, at_anchor = (
            np.linalg.pinv(central_slopes(eta_at, anchor)) @ self.slopes,
            eta_at(anchor),
        )

        def change(steps: Sequence[Any]) -> list[Any]:
            point = [at + step for at, step in zip(anchor, _times(scale, steps), strict=True)]
            return [e - at for e, at in zip(own.predictors(*point), at_anchor, strict=True)]

        return change


def _times(matrix: Floats, columns: Sequence[Any]) -> list[Any]:
    return [sum(a * column for a, column in zip(row, columns, strict=True)) for row in matrix]
