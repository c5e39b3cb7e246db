"""A figure with its parameter uncertainty."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments, display
from actkit.distributions import Distribution, Mixture
from actkit.distributions.base import require_distribution
from actkit.doubts import Doubt, warn
from actkit.uncertainty._draws.evaluation import Outcome, evaluate
from actkit.uncertainty._draws.parameters import Draws

METHODS = {
    "normal": "the normal approximation",
    "bootstrap": "the bootstrap",
    "posterior": "the posterior",
}
ONE_TAIL = 0.025  # Fewer doubtful draws than this cannot carry an end of a 95% interval with them.


class Uncertainty(display.Shown):
    """What `ak.propagate` returns. `estimate` is the figure at the fitted parameters.

    `values` holds the figure for every draw, NaN where it failed: an array, or a DataFrame with a
    column for each figure if the function returns a Series. `notes` holds the doubts, including
    those of the fits.
    """

    def __init__(self, estimate: Any, outcomes: list[Outcome], draws: Draws) -> None:
        blank = np.full(np.shape(estimate), np.nan)
        values = np.array([blank if value is None else value for value, _ in outcomes])
        several = isinstance(estimate, pd.Series)
        self.estimate = estimate
        self.values = pd.DataFrame(values, columns=estimate.index) if several else values
        self._columns, self._draws = values.reshape(len(values), -1), draws
        self._tally, self._examples = _tallied(outcomes)
        self._tally["failed"] = int(np.isnan(self._columns).any(axis=1).sum())
        self._tally["infinite"] = int(np.isinf(self._columns).any(axis=1).sum())
        self.notes = (*draws.notes, *self._doubts())

    @property
    def method(self) -> str:
        """How the parameters were drawn: "posterior", "normal" or "bootstrap"."""
        return self._draws.method

    @property
    def counts(self) -> pd.Series:
        """How many draws failed, gave an infinite figure, or raised a doubt, by its code."""
        found = {"failed": 0, "infinite": 0, "infinite_mean": 0} | self._tally
        return pd.Series(found, name="draws")

    def interval(self, level: float = 0.95) -> Any:
        """Return the central interval of the draws: (low, high), or a table with those columns.

        Infinite draws take part. Failed ones cannot, and the doubt about them says so.
        """
        tail = (1 - arguments.probability("level", level, ends=False)) / 2
        if (self._draws.n + 1) * tail < 1 - 1e-9:
            raise ValueError(
                f"level={level:g} needs at least {1 / tail:,.0f} draws, and there are "
                f"{self._draws.n:,}. Run propagate with a larger n."
            )
        ends = [_ends(column, tail) for column in self._columns.T]
        if isinstance(self.estimate, pd.Series):
            return pd.DataFrame(ends, index=self.estimate.index, columns=["low", "high"])
        return ends[0]

    def predictive(self, function: Callable[..., Distribution]) -> Distribution:
        """Return the predictive distribution: the average of `function`'s over the same draws.

        `function` takes the redrawn fits and returns a distribution. The result, with
        F(x) = the mean of F(x | draw), allows for both the luck of the outcome and that of the
        data, so its high quantiles exceed the fitted ones. Its mean is infinite if any draw's is.
        """
        outcomes = evaluate(function, self._draws, like=None, executor=None, progress=None)
        kept = [value for value, _ in outcomes if value is not None]
        for value in kept:
            require_distribution("What function returns", value)
        if failed := len(outcomes) - len(kept):
            doubt = self._failures(failed, _tallied(outcomes)[1])
            if not kept:
                raise ValueError(doubt)
            warn(doubt)
        return Mixture(kept, [1 / len(kept)] * len(kept))

    def plot(self, ax: Any = None) -> Any:
        """Draw the draws' histogram with the estimate and 95% interval; for a Series, intervals."""
        from actkit.uncertainty.plots import plot_uncertainty

        return plot_uncertainty(self, ax)

    def _doubts(self) -> list[Doubt]:
        doubts, n = [], self._draws.n
        for code, count in self._tally.items():
            share = f"{count:,} of {n:,} draws"
            if code == "failed" and count:
                doubts.append(self._failures(count, self._examples))
            elif code == "infinite" and count:
                sentence = (
                    f"The figure is infinite in {share}, as a mean or TVaR is when a tail has no "
                    "mean. They are kept, at the top of the range. A limit on each loss would "
                    "make the figure finite."
                )
                doubts.append(Doubt("infinite_draws", sentence))
            elif count > ONE_TAIL * n:
                sentence = f"{share} raised this doubt, and were kept: {self._examples[code]}"
                doubts.append(Doubt(code, sentence))
        return doubts

    def _failures(self, count: int, examples: dict[str, str]) -> Doubt:
        return Doubt(
            "failed_draws",
            f"{count:,} of {self._draws.n:,} draws failed. The interval uses only the other draws, "
            "and may "
            "be too narrow, since it is often the extreme draws that fail. The first reason: "
            + examples.get("failed", "function returned NaN."),
        )

    def _shown(self) -> tuple[str, list[Any], tuple[Doubt, ...]]:
        draws, figures = self._draws, pd.Series(self.estimate)
        ends = [_ends(column, ONE_TAIL) for column in self._columns.T]
        table = pd.DataFrame(ends, index=figures.index, columns=["95% low", "95% high"])
        table.insert(0, "estimate", figures.to_numpy())
        if not isinstance(self.estimate, pd.Series):
            table.index = ["figure"]
        lines = [f"Prior: {prior}" for prior in draws.priors]
        if draws.chains:
            r_hat = max(chains.r_hat for chains in draws.chains)
            worth = min(chains.effective_draws / len(chains.points) for chains in draws.chains)
            lines.append(f"Convergence: R-hat {r_hat:.2f}; {worth:.0%} of draws are effective")
        counts = (f"{code.replace('_', ' ')} {count:,}" for code, count in self.counts.items())
        lines.append(f"Draws: {', '.join(counts)}")
        return f"{draws.n:,} draws from {METHODS[draws.method]}", [table, *lines], self.notes


def _tallied(outcomes: list[Outcome]) -> tuple[Counter[str], dict[str, str]]:
    """The number of draws with each code of doubt, and the first sentence of each."""
    tally = Counter(code for _, doubts in outcomes for code in sorted({d.code for d in doubts}))
    examples = {doubt.code: str(doubt) for _, doubts in outcomes[::-1] for doubt in doubts[::-1]}
    return tally, examples


def _ends(values: Any, tail: float) -> tuple[float, float]:
    """The k-th draw from each end leaves k / (n + 1) beyond it, on average."""
    ordered = np.sort(values[~np.isnan(values)])
    if not ordered.size:
        return np.nan, np.nan
    k = max(round((ordered.size + 1) * tail), 1)
    return float(ordered[k - 1]), float(ordered[-k])
