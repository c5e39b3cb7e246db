"""The multinomial logit for an accident's combination of claim types, seen fully or in part."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from actkit.arguments import Flags, Floats, Rows
from actkit.display import first_few
from actkit.doubts import Doubt, about
from actkit.fitting import Derivatives, maximise
from actkit.fitting.formulas import Design, ModelMatrix, scaled
from actkit.hierarchical._likelihoods.fit_record import not_converged, record
from actkit.hierarchical.layers import ClaimTypes
from actkit.hierarchical.parts import drawn_rows


class Recording(NamedTuple):
    """Given each combination (columns), the log probabilities of what was seen of each accident,
    and of its being recorded at all."""

    seen: Floats
    recorded: Floats


@dataclass(frozen=True, eq=False)
class TypeRows:
    """The claim types that each accident was seen to have.

    Its likelihood is sum p_m A_m / sum p_m R_m, where A and R are the `Recording`. If nothing is
    hidden, that is the p_m of its own combination.
    """

    design: Design
    x: ModelMatrix
    present: Flags
    names: tuple[str, ...]
    notes: tuple[str, ...] = ()

    @cached_property
    def _distinct(self) -> tuple[Flags, Rows]:
        bits = np.packbits(self.present, axis=1)
        keys = np.ascontiguousarray(bits).view(f"V{bits.shape[1]}").ravel()
        _, first, outcome = np.unique(keys, return_index=True, return_inverse=True)
        return self.present[first], outcome

    @property
    def members(self) -> Flags:
        """The claim types of each combination that occurs."""
        return self._distinct[0]

    @property
    def outcome(self) -> Rows:
        """Each accident's combination."""
        return self._distinct[1]

    def recording(self, log_recorded: Floats | None = None) -> Recording:
        """For accidents that are seen whole or not at all, with these probabilities."""
        recorded = np.zeros(len(self.members)) if log_recorded is None else log_recorded
        own = self.outcome[:, None] == np.arange(len(recorded))
        return Recording(np.where(own, recorded, -np.inf), recorded)

    def take(self, rows: Rows) -> "TypeRows":
        return replace(self, x=self.x[rows], present=self.present[rows])

    def resampled(self, rng: np.random.Generator, clusters: Rows | None = None) -> "TypeRows":
        return self.take(drawn_rows(len(self.x), clusters, rng)[0])

    def loglik(self, layer: ClaimTypes, recording: Recording | None = None) -> float:
        return float(self.terms(layer, recording).sum())

    def terms(self, layer: ClaimTypes, recording: Recording | None = None) -> Floats:
        return _shares(self.x @ layer.coefficients.T, recording or self.recording())[0]

    def gradient(self, layer: ClaimTypes, recording: Recording | None) -> Floats:
        """The slope of the log-likelihood in the layer's `params`."""
        _, given, before = _shares(self.x @ layer.coefficients.T, recording or self.recording())
        return np.delete(self.x.transposed_times(given - before).T, layer.baseline, axis=0).ravel()

    def fit(self, recording: Recording | None = None) -> ClaimTypes:
        names, seen = np.array(self.names, dtype=object), np.bincount(self.outcome)
        combinations = tuple(tuple(names[each]) for each in self.members)
        notes = [*self.notes, *_unseen_combinations(combinations, self.names)]
        coefficients, n = np.zeros((len(seen), self.x.shape[1])), len(self.x)
        data = self if recording is None else None
        if len(seen) == 1:
            nothing = record(np.zeros((0, 0)), 0.0, n, True, notes, data)
            return ClaimTypes(self.design, combinations, coefficients, 0, nothing)

        baseline, working = int(seen.argmax()), scaled(self.x, "types formula")
        others, known = np.delete(np.arange(len(seen)), baseline), recording or self.recording()
        odds = np.log(seen) - np.atleast_2d(known.recorded).mean(axis=0)
        start = np.outer((odds - odds[baseline])[others], working.project(1.0))
        top = maximise(lambda at: _derivatives(at, working.matrix, others, known), start.ravel())
        change = np.kron(np.eye(len(others)), working.to_coefficients)
        coefficients[others] = (change @ top.point).reshape(len(others), -1)
        covariance = change @ top.covariance() @ change.T

        doubts = [] if top.converged else [not_converged()]
        stderr = np.sqrt(np.abs(np.diag(covariance))).reshape(len(others), -1)
        lost = [
            f"{first_few(terms)} in {'+'.join(combinations[m])!r} ({seen[m]:,} accidents)"
            for m, row in zip(others, stderr, strict=True)
            if (terms := working.runaways(row))
        ]
        if lost:
            sentence = (
                f"no finite estimate exists for {'; '.join(lost)}. Some combination of types "
                "never occurs in some group of policies, so its fitted probability there is zero. "
                "Use fewer covariates."
            )
            doubts.append(Doubt("no_finite_estimate", sentence))
        notes += about("Claim types", doubts)
        estimation = record(covariance, top.value, n, top.converged, notes, data)
        return ClaimTypes(self.design, combinations, coefficients, baseline, estimation)


def _shares(scores: Floats, recording: Recording) -> tuple[Floats, Floats, Floats]:
    """Each row's term, and each combination's probability given what was seen, and before."""
    shares, totals = [], []
    for logs in (scores + recording.seen, scores + recording.recorded):
        top = logs.max(axis=1, keepdims=True)
        weights = np.exp(logs - top)
        total = weights.sum(axis=1, keepdims=True)
        shares.append(weights / total)
        totals.append((top + np.log(total))[:, 0])
    return totals[0] - totals[1], shares[0], shares[1]


def _derivatives(point: Floats, x: ModelMatrix, others: Rows, recording: Recording) -> Derivatives:
    count, width = len(others), x.shape[1]
    scores = np.zeros((len(x), count + 1))
    scores[:, others] = x @ point.reshape(count, width).T
    value, given, before = _shares(scores, recording)
    given, before = given.T[others], before.T[others]
    hessian = np.empty((count, width, count, width))
    for m, k in itertools.combinations_with_replacement(range(count), 2):
        weights = given[m] * ((m == k) - given[k]) - before[m] * ((m == k) - before[k])
        hessian[m, :, k] = hessian[k, :, m] = x.cross(weights)
    gradient = x.transposed_times((given - before).T).T
    return float(value.sum()), gradient.ravel(), hessian.reshape(point.size, -1)


def _unseen_combinations(seen: tuple[tuple[str, ...], ...], names: tuple[str, ...]) -> list[Doubt]:
    missing = 2 ** len(names) - 1 - len(seen)
    # Types that never occur together are alternatives, such as causes: nothing is missing.
    if missing == 0 or max(map(len, seen)) == 1:
        return []
    every = (c for size in range(len(names)) for c in itertools.combinations(names, size + 1))
    first = itertools.islice((c for c in every if c not in seen), 5)
    listed = first_few(["+".join(c) for c in first], missing)
    subject = "combination was" if missing == 1 else "combinations were"
    sentence = (
        f"{missing:,} claim {subject} never observed ({listed}). The model gives such an accident "
        "probability zero, and will never simulate or price one."
    )
    return [Doubt("unseen_combination", sentence)]
