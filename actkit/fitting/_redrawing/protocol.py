"""What a fit tells `ak.propagate`, so that its parameters can be drawn again."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, Self, runtime_checkable

import numpy as np

from actkit.arguments import Floats
from actkit.doubts import Doubt

FEWEST_ROWS = 20  # behind each estimate, for a bootstrap or normal interval to be trusted


class Surface(NamedTuple):
    """A log-likelihood around its maximum, in the optimiser's working coordinates.

    `loglik` takes one point to a row, and gives -inf outside the parameter space. It is None if
    the data was not kept, as in a saved model. `log_prior` takes the same points, and None means
    flat between the bounds. `prior` says in words what it is.
    """

    point: Floats
    hessian: Floats
    lower: Floats
    upper: Floats
    loglik: Callable[[Floats], Floats] | None
    prior: str
    log_prior: Callable[[Floats], Floats] | None = None


@runtime_checkable
class Redrawable(Protocol):
    """A fit whose uncertainty can be propagated. It and its copies must pickle, without a refit.

    A fit whose specification was itself chosen from the data, as a suggested threshold is, also
    has `_alternatives()`: pairs of a weight and a fit, from which each draw first picks one.
    A fit that can judge the size of its data better than by its `n` has `_doubts_about_size()`.
    """

    def _surfaces(self) -> Sequence[Surface]:
        """One for each independent factor of the likelihood."""

    def _moved(self, points: Sequence[Floats]) -> Self:
        """A cheap copy with its parameters at `points`, one for each surface."""

    def _resampled(self, rng: np.random.Generator) -> Self:
        """The same model fitted to a bootstrap sample of the rows. Its doubts stay in `notes`."""


def little_data(amount: str) -> Doubt:
    """The doubt about an interval when some estimate rests on only this `amount` of data."""
    return Doubt(
        "little_data",
        f"An estimate rests on {amount}. With so little data, the bootstrap and the normal "
        "approximation give too narrow an interval for any figure that depends on that estimate. "
        "Use method='posterior'.",
    )
