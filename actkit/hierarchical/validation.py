"""Checks of a fit: against other fits, and of its predictions' size and order on new data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.arguments import Floats
from actkit.doubts import Doubt, codes, warn
from actkit.fitting import Fit, model_of
from actkit.hierarchical.layers import Sizes
from actkit.hierarchical.model import HierarchicalModel


def compare_fits(fits: Mapping[str, Any]) -> pd.DataFrame:
    """Rank named fits to the same data by AIC, best first. They are layers, models or `ak.fit`'s.

    `delta_aic` is the distance from the best. Under about 2 the data cannot choose.

    >>> from actkit.hierarchical import fit_counts
    >>> book = pd.DataFrame({"claims": [0, 0, 0, 1, 0, 9], "exposure": 1})
    >>> fits = {f: fit_counts(book, "claims", family=f) for f in ["poisson", "negative_binomial"]}
    >>> list(compare_fits(fits).index)
    ['negative_binomial', 'poisson']
    """
    if not isinstance(fits, Mapping) or not fits:
        raise ValueError("fits must be a dict of fitted layers or models, by name.")
    rows = {}
    for name, fitted in fits.items():
        if not hasattr(fitted, "n_params"):
            raise ValueError(
                f"{name!r} is a {type(fitted).__name__}, not a fit. Pass what a fitting function "
                "returned, not its distribution."
            )
        if np.isnan(fitted.loglik):
            raise ValueError(f"{name!r} was not fitted to data, so it has no likelihood.")
        # The likelihood at a limit of a family still ranks it.
        if not fitted.converged and (
            isinstance(fitted, HierarchicalModel) or "at_limit" not in codes(fitted.notes)
        ):
            warn(Doubt("not_converged", f"{name!r} did not converge, so its AIC may be too high."))
        rows[name] = {"parameters": fitted.n_params, "loglik": fitted.loglik, "aic": fitted.aic}
    sizes = {name: (_kind(each), each.n) for name, each in fits.items()}
    if len(set(sizes.values())) > 1:
        raise ValueError(f"AIC compares fits of one kind to the same rows, not {sizes}.")
    table = pd.DataFrame.from_dict(rows, orient="index").sort_values("aic")
    return table.assign(delta_aic=table["aic"] - table["aic"].min())


def _kind(fitted: Any) -> str:
    if isinstance(fitted, Fit):
        return "Counts" if model_of(fitted).counts else "Severity"
    if isinstance(fitted, Sizes):
        return "Severity"
    if isinstance(fitted, HierarchicalModel):
        return f"model of {sum(layer.n for layer in fitted.severities.values()):,} amounts"
    return type(fitted).__name__


def calibration(observed: ArrayLike, expected: ArrayLike, *, groups: int = 10) -> pd.DataFrame:
    """Compare observed and expected totals in groups of rising expectation.

    The groups have about equal numbers of rows, and tied rows stay together. `ratio` is observed
    over expected. Its `stderr` comes from the scatter within the group, so it assumes no family,
    but it is too small for a group that happens to lack a large loss.

    >>> calibration([0, 2, 3, 6], [1, 1, 3, 3], groups=2)["ratio"].tolist()
    [1.0, 1.5]
    """
    actual, mean = _paired(observed=observed, expected=expected)
    _refuse_zero("expected", expected, mean)
    count = arguments.whole_number("groups", groups)
    rank = np.searchsorted(np.sort(mean), mean)
    group = np.unique(rank * min(count, len(mean)) // len(mean), return_inverse=True)[1]
    total, predicted = np.bincount(group, actual), np.bincount(group, mean)
    ratio = total / predicted
    scatter = np.bincount(group, (actual - ratio[group] * mean) ** 2)
    columns = {
        "rows": np.bincount(group),
        "expected": predicted,
        "observed": total,
        "ratio": ratio,
        "stderr": np.sqrt(scatter) / predicted,
    }
    return pd.DataFrame(columns, pd.RangeIndex(1, len(total) + 1, name="group"))


@dataclass(frozen=True, eq=False, repr=False)
class LorenzCurve:
    """An ordered Lorenz curve, with its Gini index and that index's standard error."""

    premium_share: Floats
    loss_share: Floats
    gini: float
    stderr: float

    def plot(self, ax: Any = None, *, label: str | None = None) -> Any:
        """Draw the curve against the diagonal, and return the axes."""
        from actkit.hierarchical.plots.fitting import plot_lorenz

        return plot_lorenz(self, ax=ax, label=label)

    def __repr__(self) -> str:
        return f"Ordered Lorenz curve: Gini index {self.gini:.3f} (s.e. {self.stderr:.3f})"


def ordered_lorenz(
    losses: ArrayLike, score: ArrayLike, *, premium: ArrayLike | None = None
) -> LorenzCurve:
    """Sort policies by score / premium, and set their share of losses against that of premium.

    `score` is the new model's expected loss and `premium` the price it challenges (by default the
    same for all). The Gini index is twice the area between the diagonal and the curve: zero if
    the score knows nothing that the premium does not. Its standard error is the large-sample one,
    which needs losses of finite variance.

    >>> ordered_lorenz([0, 0, 0, 8], [1, 2, 3, 4]).gini
    0.75
    """
    flat = np.ones(np.shape(score)) if premium is None else premium
    loss, scores, price = _paired(losses=losses, score=score, premium=flat)
    _refuse_zero("premium", flat, price)
    if not loss.any():
        raise ValueError("losses is zero in every row, so there are no losses to compare.")
    # Relativities that differ only by rounding are ties.
    fraction, exponent = np.frexp(scores / price)
    step = np.unique(np.ldexp(fraction.round(11), exponent), return_inverse=True)[1]
    loss, price = loss / loss.sum(), price / price.sum()
    x, y = (np.append(0.0, np.cumsum(np.bincount(step, share))) for share in (price, loss))
    x_middle, y_middle = ((edges[1:] + edges[:-1])[step] / 2 for edges in (x, y))
    area = price @ y_middle
    influence = price * (y_middle - area) + loss * (1 - x_middle - area)
    x.flags.writeable = y.flags.writeable = False
    return LorenzCurve(x, y, float(1 - 2 * area), float(2 * np.linalg.norm(influence)))


def _paired(**columns: Any) -> list[Floats]:
    arrays = [arguments.sample(name, values) for name, values in columns.items()]
    if len({len(array) for array in arrays}) > 1:
        sizes = {name: len(array) for name, array in zip(columns, arrays, strict=True)}
        raise ValueError(f"Give one value for each policy. The lengths differ: {sizes}.")
    arguments.refuse_mismatch(**columns)
    for (name, values), array in zip(columns.items(), arrays, strict=True):
        arguments.refuse_rows(name, values, array < 0, "is negative", "Correct those rows.")
    return arrays


def _refuse_zero(name: str, values: Any, array: Floats) -> None:
    arguments.refuse_rows(name, values, array == 0, "is zero", "It must be above zero.")
