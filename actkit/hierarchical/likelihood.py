"""The likelihood of the hierarchical model, and its maximum. Start reading here.

A policy has N accidents. Each has a combination M of claim types, and an amount y for each type:

    loglik = sum over policies of ln P(N) + sum over accidents of [ln P(M) + ln f(y | M)],

    f(y | M) = f_1(y_1) ... f_k(y_k) c(F_1(y_1), ..., F_k(y_k)),  for the types in M.

The three sums share no parameter, so each is maximised alone. That changes if small losses go
unrecorded. With R_m the probability that an accident of combination m is recorded,

    P(M = m | recorded) = p_m R_m / sum p R,    E[N recorded] = E[N] sum p R.

R depends on the amounts' parameters, so we fit the amounts first, then the types, then the counts.
`Records.fit` runs those steps. `Records.loglik` is the reference: the posterior uses it, and the
searches use the same sums with their derivatives, from `_likelihoods`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from actkit.arguments import Floats, Rows
from actkit.hierarchical._likelihoods import amounts, unrecorded
from actkit.hierarchical._likelihoods.counts import CountRows
from actkit.hierarchical._likelihoods.logit import Recording, TypeRows
from actkit.hierarchical._likelihoods.robust import Stage, by_cluster
from actkit.hierarchical._likelihoods.truncated_total import log_recorded
from actkit.hierarchical.layers import ClaimTypes
from actkit.hierarchical.model import HierarchicalModel
from actkit.hierarchical.parts import Estimation, drawn_rows, rows_of


@dataclass(frozen=True, eq=False)
class Records:
    """An insurer's files, layer by layer. `owner` is each accident's policy row."""

    counts: CountRows | None
    types: TypeRows
    sizes: Mapping[str, Any]
    owner: Rows
    copula: str
    truncation: float = 0.0
    deductibles: unrecorded.Deductibles | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)

    def loglik(self, *parts: Any) -> float:
        """Add up the terms of these parts: ([counts], [types], each severity, the copula)."""
        first = len(parts) - len(self.sizes) - 1
        upper, severities, copula = parts[:first], parts[first:-1], parts[-1]
        total = self._amount_terms(*severities, copula).sum()  # ln f(y | M)
        if upper:  # ln P(M | recorded)
            recording = self._recording(*severities, copula)
            total += (
                self.types.loglik(upper[-1], recording) + self._truncation_terms(recording).sum()
            )
        if len(upper) == 2:  # ln P(N recorded)
            total += self._thinned(*parts[1:]).loglik(upper[0])
        return float(total)

    def stages(self, parts: Sequence[Any], clusters: Rows) -> list[Stage]:
        """The parts of each sum of the likelihood, with what gives each cluster's share of it."""
        first, count = len(parts) - len(self.sizes) - 1, int(clusters.max()) + 1
        types, lower, of_accidents = parts[first - 1], parts[first:], clusters[self.owner]
        recording = self._recording(*lower)

        def of_amounts(*moved: Any) -> Floats:
            lost = self._truncation_terms(self._recording(*moved) if self.truncation else None)
            return by_cluster(self._amount_terms(*moved) + lost, of_accidents, count)

        stages: list[Stage] = [
            (
                [types],
                lambda new: by_cluster(self.types.terms(new, recording), of_accidents, count),
            ),
            (lower, of_amounts),
        ]
        if self.counts is None:
            return stages
        rows = self._thinned(types, *lower)
        return [(parts[:1], lambda new: by_cluster(rows.terms(new), clusters, count)), *stages]

    def fit(self) -> HierarchicalModel:
        """Maximise the likelihood, from the bottom layer up."""
        severities, copula, covariance, notes = amounts.fit(
            self.sizes, self.types.present, self.copula, self.truncation
        )
        lower: list[Any] = [*severities.values(), copula]

        recording = self._recording(*lower)
        types: Any = self.types.fit(recording)
        if recording is not None:
            if self.truncation:
                notes.append(self._share_recorded(lower, covariance))
            types, covariance = unrecorded.inherit(types, lower, covariance, self._moves_of(types))

        counts: Any = None
        if self.counts is not None:
            rows = self._thinned(types, *lower)
            counts = rows.fit()
            if self.deductibles:
                moves = rows.moves_of(counts, lambda *parts: self._thinned(*parts).exposure)
                counts, covariance = unrecorded.inherit(counts, [types, *lower], covariance, moves)

        parts = [part for part in (counts, types, *lower) if part is not None]
        estimation = Estimation(
            loglik=sum(part.loglik for part in parts) + self._truncation_terms(recording).sum(),
            n=parts[0].n,
            n_params=sum(part.n_params for part in parts),
            converged=all(part._record.converged for part in parts),
            covariance=covariance if recording or copula.family != "independence" else None,
            data=self,
        )
        settings = {"name": "Fitted hierarchical model", "exposure": None, **self.settings}
        settings["notes"] = (*settings.get("notes", ()), *notes)
        return HierarchicalModel(
            counts, types, severities, copula, estimation=estimation, **settings
        )

    def resampled(self, rng: np.random.Generator, clusters: Rows | None = None) -> "Records":
        """Draw policies with replacement, each with all of its accidents; or accidents alone."""
        if self.counts is None:
            counts, policies = None, drawn_rows(len(self.owner), clusters, rng)[0]
        else:
            counts, policies = self.counts.drawn(rng, clusters)
        accidents, owner = rows_of(policies, self.owner)
        sizes = {
            name: rows.take((np.cumsum(has) - 1)[accidents[has[accidents]]])
            for (name, rows), has in zip(self.sizes.items(), self.types.present.T, strict=True)
        }
        deductibles = self.deductibles and self.deductibles.take(policies)
        types = self.types.take(accidents)
        return replace(
            self, counts=counts, types=types, sizes=sizes, owner=owner, deductibles=deductibles
        )

    def _amount_terms(self, *lower: Any) -> Floats:
        """ln f(y | M) of each accident: each claim's own density, and the copula's."""
        (*severities, copula), sizes = lower, list(self.sizes.values())
        terms = amounts.log_copula_density(sizes, self.types, severities, copula)
        for rows, layer, has in zip(sizes, severities, self.types.present.T, strict=True):
            terms[has] += rows.terms(layer)
        return terms

    def _recording(self, *lower: Any) -> Recording | None:
        """R_m for each accident, and what is seen of it. None if every loss is recorded."""
        *severities, copula = lower
        if self.truncation:
            members = self.types.members
            return self.types.recording(log_recorded(severities, copula, members, self.truncation))
        if self.deductibles:
            below = self.deductibles.take(self.owner).log_below(severities)
            return unrecorded.recording_above(below, self.types)
        return None

    def _truncation_terms(self, recording: Recording | None) -> Floats:
        """Amounts whose total was truncated have density f(y | m) / R_m."""
        if recording is None or not self.truncation:
            return np.zeros(1)
        return -recording.recorded[self.types.outcome]

    def _thinned(self, types: ClaimTypes, *lower: Any) -> CountRows:
        """The counts, with each exposure multiplied by sum p R."""
        assert self.counts is not None
        if not self.deductibles:
            return self.counts
        below = self.deductibles.log_below(lower[:-1])
        share = self.deductibles.share(below, types, self.types.members)
        return replace(self.counts, exposure=self.counts.exposure * share)

    def _moves_of(self, types: ClaimTypes) -> Any:
        """How far a Newton step would move the types' estimates, given other lower layers."""
        inverse: Any = types._record.covariance
        return lambda *lower: inverse @ self.types.gradient(types, self._recording(*lower))

    def _share_recorded(self, lower: Sequence[Any], covariance: Any) -> str:
        """Each recorded accident stands for 1 / R_m accidents."""

        def log_share(*parts: Any) -> Floats:
            recorded = log_recorded(parts[:-1], parts[-1], self.types.members, self.truncation)
            return -np.log([np.mean(np.exp(-recorded)[self.types.outcome])])

        return unrecorded.share_note(self.truncation, log_share, lower, covariance)
