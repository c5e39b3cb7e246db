"""The simulated total of several lines, which knows its own error and what is infinite about it."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from actkit.arguments import Floats
from actkit.distributions import Distribution, SimulatedDistribution
from actkit.distributions.sampling import Sampling

_HANDMADE = 10  # fewer values than this are a worked example, and have no sampling error


class Batched(Sampling):
    """Years in independent batches of `size`. `samples` has each sample and its scenarios."""

    size: int
    samples: list[tuple[SimulatedDistribution, Any]]

    def stderr(self, terms: Floats) -> float:
        """The standard error of a weighted mean, including that of any line that is a sample."""
        variance = self.between_batches(terms) ** 2
        for sample, source in self.samples:
            if sample.n < _HANDMADE:
                continue
            # Find the mean of the terms given each of the sample's scenarios, in two halves of the
            # years. The difference between the halves is noise, and is taken off.
            chance = np.ones(sample.n) if sample.weights is None else sample.weights.clip(1e-300)
            moves = self._moves(terms) * sample.n
            signs = 1 - 2 * (np.arange(terms.size) // self.size % 2)
            both, apart = (
                np.bincount(source, m, sample.n) / chance for m in (moves, moves * signs)
            )
            variance += max(sample._stderr(both) ** 2 - sample._stderr(apart) ** 2, 0.0)
        return math.sqrt(variance)

    def between_batches(self, terms: Floats) -> float:
        """The part of the error that more years would remove."""
        sums = np.add.reduceat(self._moves(terms), np.arange(0, terms.size, self.size))
        return math.sqrt(sums @ sums * sums.size / (sums.size - 1))

    def _moves(self, terms: Floats) -> Floats:
        return self.weights * (terms - self.weights @ terms / terms.size) / terms.size


class SimulatedTotal(SimulatedDistribution):
    """The mean is exact, and a moment is infinite if it is for any of the `risks`."""

    _cure = "Raise n, or put a limit on each loss."

    def __init__(
        self, values: Floats, sampling: Any, risks: Sequence[Distribution], notes: Iterable[str]
    ) -> None:
        super().__init__(values, sampling, notes=notes)
        self.risks = tuple(risks)

    def mean(self) -> float:
        return float(sum(risk.mean() for risk in self.risks))

    def mean_stderr(self) -> float:
        samples = (risk for risk in self.risks if isinstance(risk, SimulatedDistribution))
        return math.hypot(*(sample.mean_stderr() for sample in samples if sample.n >= _HANDMADE))

    def var(self) -> float:
        return math.inf if self._diverges(2) else super().var()

    def skewness(self) -> float:
        return math.inf if self._diverges(3) else super().skewness()

    def _diverges(self, k: float) -> bool:
        whole = (risk for risk in self.risks if risk.support[0] >= 0 or float(k).is_integer())
        return k > 0 and any(math.isinf(risk.moment(k)) for risk in whole)

    def _moment(self, k: float) -> float:
        return self.mean() if k == 1 else math.inf if self._diverges(k) else super()._moment(k)

    def _stop_loss(self, d: Floats) -> Floats:
        return np.where(d < np.inf, np.inf, 0.0) if self._diverges(1) else super()._stop_loss(d)

    def _mgf(self, t: Floats) -> Floats:
        return np.where(self._has_mgf(t), super()._mgf(t), np.inf)

    def _log_mgf(self, t: Floats) -> Floats:
        return np.where(self._has_mgf(t), super()._log_mgf(t), np.inf)

    def _has_mgf(self, t: Floats) -> Any:
        return np.all([risk._log_mgf(np.maximum(t, 0)) < np.inf for risk in self.risks], axis=0)

    def _linear(self, factor: float, shift: float) -> "SimulatedTotal":
        risks = [factor * self.risks[0] + shift, *(factor * risk for risk in self.risks[1:])]
        return SimulatedTotal(factor * self.values + shift, self._sampling, risks, self.notes)
