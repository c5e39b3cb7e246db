"""How scenarios were sampled: their weights, and how far an average over them can be trusted."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.atoms import read_only
from actkit.doubts import Doubt

_FEW = 20  # scenarios beyond VaR
_TELLING = 250  # scenarios that can show a tail to be heavy
_DEEP = 0.1  # of the excess over VaR, from the rarest 1% of strata: a tail index under about 1.2


class Sampling(NamedTuple):
    """A weight for each scenario, which counts with probability weight / n.

    Likelihood ratios average 1 in the long run. `rescaled` weights do so exactly. `strata` numbers
    the stratum that each scenario was drawn from, if the strata had fixed numbers of scenarios.
    """

    weights: Floats
    rescaled: bool = False
    strata: NDArray[np.intp] | None = None

    def stderr(self, terms: Floats) -> float:
        """The standard error of mean(weights * terms)."""
        n = terms.size
        if self.strata is not None:  # only the spread within a stratum is noise
            weighted, sizes = self.weights * terms, np.bincount(self.strata)
            apart = weighted - (np.bincount(self.strata, weighted) / sizes)[self.strata]
            return math.sqrt(np.bincount(self.strata, apart**2) @ (sizes / (sizes - 1))) / n
        if self.rescaled:  # a ratio of two sums, so the weights' own noise cancels
            terms = terms - self.weights @ terms / n
        return float(np.std(self.weights * terms, ddof=1) / math.sqrt(n))


def relative(weights: Any, n: int) -> Sampling:
    """Read weights in any scale as proportional to the scenarios' probabilities."""
    if isinstance(weights, Sampling):
        return weights
    given = _checked(weights, n)
    if not given.any():
        raise ValueError("weights are all zero. At least one scenario must be possible.")
    given = given / given.max()
    return Sampling(read_only(given / given.mean()), rescaled=True)


def ratios_or_relative(weights: Any, n: int) -> tuple[Sampling, list[Doubt]]:
    """Read weights as likelihood ratios, unless they are plainly probabilities or frequencies."""
    if isinstance(weights, Sampling):
        return weights, []
    given = _checked(weights, n)
    mean = float(given.mean())
    noise = float(given.std(ddof=1)) / math.sqrt(n) if n > 1 else 0.0
    frequencies = (given == np.floor(given)).all() and np.unique(given[given > 0]).size > 1
    too_large = mean > 1 and (given.min() >= 1 or mean - 1 > max(5 * noise, 0.05))
    if abs(given.sum() - 1) < 1e-6 or frequencies or too_large:
        return relative(given, n), []
    doubts = []
    if abs(mean - 1) > (max(4 * noise, 0.05) if n >= 30 else 0.001):
        sentence = (
            f"The weights average {mean:.3g}, but they were read as likelihood ratios, which "
            "should average 1. The probability of the smallest values was changed so that the "
            "probabilities add up to 1. If the weights are proportional to the probabilities, "
            "divide them by their sum."
        )
        doubts.append(Doubt("weights_not_ratios", sentence))
    return Sampling(read_only(given)), doubts


def doubt_tail(
    level: float,
    values: Floats,
    excess: Floats,
    sampling: Sampling | None,
    precise: bool,
    cure: str,
) -> list[Doubt]:
    """Doubt a TVaR, unless it is `precise` or the scenarios' `excess` over VaR is well spread."""
    weights = np.where(excess > 0, 1.0 if sampling is None else sampling.weights, 0.0)
    parts = weights * excess
    if sampling is not None and sampling.strata is not None:
        cure = "Use more scenarios, or put a limit on each loss."
        by_stratum = np.bincount(sampling.strata, parts)
        if by_stratum[: math.ceil(by_stratum.size / 100)].sum() > _DEEP * parts.sum():
            sentence = (
                f"TVaR and CTE at {level:g} depend on losses that are too rare to simulate. The "
                "figures are too low, and the true values may be infinite. Put a limit on each "
                "loss."
            )
            return [Doubt("few_scenarios", sentence)]
    if precise:
        return []
    k = round(_effective_number(weights))
    why = f"the effective number of scenarios above VaR is {k}"
    if k >= _FEW:
        heavy = _heavier_than_exponential(parts, k)
        # A few dozen scenarios that missed the giants look light, so ask those below them too.
        if sampling is None and 2 * k <= _TELLING <= values.size / 10:
            top = np.partition(values, -_TELLING)[-_TELLING:]
            heavy |= _heavier_than_exponential(top - top[0], int((top > top[0]).sum()))
        if not heavy:
            return []
        share = np.sort(parts)[-5:].sum() / parts.sum()
        why = f"five scenarios give {share:.0%} of the excess over VaR"
    sentence = (
        f"TVaR and CTE at {level:g} depend on a few of the {excess.size:,} scenarios: {why}. "
        f"Such a figure is usually too low, and so is its standard error. {cure}"
    )
    return [Doubt("few_scenarios", sentence)]


def _heavier_than_exponential(excesses: Floats, k: int) -> bool:
    """k excesses of an exponential tail have a coefficient of variation of 1 +- 1 / sqrt(k)."""
    return k / _effective_number(excesses) - 1 >= (1 + 3.5 / math.sqrt(k)) ** 2


def _effective_number(parts: Floats) -> float:
    """How many equal parts would be as concentrated as these: (sum)^2 / sum of squares."""
    return float(1 / np.sum((parts / parts.sum()) ** 2)) if parts.any() else 0.0


def _checked(weights: Any, n: int) -> Floats:
    given = arguments.sample("weights", weights)
    if given.size != n:
        raise ValueError(
            f"weights has {given.size:,} entries for {n:,} scenarios. Give one for each."
        )
    arguments.refuse_rows("weights", weights, given < 0, "is negative", "Weights are zero or more.")
    return given
