"""Does a model put the risks in the right order? The ordered Lorenz curve and its Gini index."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actkit.arguments import Floats
from actkit.fitting.goodness.calibration import paired, ranks


@dataclass(frozen=True, eq=False, repr=False)
class LorenzCurve:
    """An ordered Lorenz curve, with its Gini index and that index's standard error."""

    premium_share: Floats
    loss_share: Floats
    gini: float
    stderr: float

    def plot(self, ax: Any = None, *, label: str | None = None) -> Any:
        """Draw the curve against the diagonal, and return the axes."""
        from actkit.severity.plots import plot_lorenz

        return plot_lorenz(self, ax=ax, label=label)

    def __repr__(self) -> str:
        return f"Ordered Lorenz curve: Gini index {self.gini:.3f} (s.e. {self.stderr:.3f})"


def ordered_lorenz(
    losses: ArrayLike,
    score: ArrayLike,
    *,
    premium: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
) -> LorenzCurve:
    """Sort policies by score / premium, and set their share of losses against that of premium.

    `score` is the new model's expected loss of each row, and `premium` is the price that it is
    compared with. Without a `premium`, the price is the same for each unit of `exposure`. Give the
    exposure whenever it varies, or a score gets credit for knowing the length of each policy.

    The Gini index is twice the area between the diagonal and the curve. It is zero if the score
    adds nothing to the premium. Its standard error needs many rows and losses of finite variance.

    >>> ordered_lorenz([0, 0, 0, 8], [1, 2, 3, 4]).gini
    0.75
    """
    if premium is not None and exposure is not None:
        raise ValueError("A row's premium already allows for its exposure. Leave out exposure=.")
    name, given = ("exposure", exposure) if premium is None else ("premium", premium)
    given = np.ones(np.shape(score)) if given is None else given
    loss, scores, price = paired({"losses": losses, "score": score}, {name: given})
    if not loss.any():
        raise ValueError("losses is zero in every row, so there are no losses to compare.")
    step = ranks(scores / price)
    loss, price = loss / loss.sum(), price / price.sum()
    x, y = (np.append(0.0, np.cumsum(np.bincount(step, share))) for share in (price, loss))
    x_middle, y_middle = ((edges[1:] + edges[:-1])[step] / 2 for edges in (x, y))
    area = price @ y_middle
    influence = price * (y_middle - area) + loss * (1 - x_middle - area)
    x.flags.writeable = y.flags.writeable = False
    gini, stderr = (1 - 2 * area, 2 * np.linalg.norm(influence)) if step.any() else (0, 0)
    return LorenzCurve(x, y, float(gini), float(stderr))
