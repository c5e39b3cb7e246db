"""Drawing each fit's parameters again, by the normal approximation, bootstrap or posterior."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from actkit.arguments import Floats
from actkit.doubts import Doubt, codes
from actkit.fitting import FEWEST_ROWS, Redrawable, Surface, about_errors, little_data
from actkit.uncertainty._draws.metropolis import Chains
from actkit.uncertainty._draws.posterior import IMPROPER, draw_posterior, unsettled

UNSOUND = {"not_converged", "no_maximum"}
FLAT = 1e-6  # less information than this, in a working coordinate, is none


@dataclass
class Draws:
    """`n` draws of some fits. It holds only points and seeds: a copy is made when it is needed."""

    method: str
    n: int
    slots: list[int]  # for each argument, its place among the distinct fits
    # For each distinct fit and each draw: the fit to start from, and its points or a seed.
    plans: list[list[tuple[Redrawable, Any]]] = field(default_factory=list)
    priors: list[str] = field(default_factory=list)
    chains: list[Chains] = field(default_factory=list)
    notes: list[Doubt] = field(default_factory=list)

    def fits(self, index: int) -> list[Any]:
        copies = [
            fit._resampled(np.random.default_rng(draw))
            if self.method == "bootstrap"
            else fit._moved(draw)
            for fit, draw in (plan[index] for plan in self.plans)
        ]
        return [copies[slot] for slot in self.slots]


def redraw(
    fits: Sequence[Any], n: int, method: str | None, rng: np.random.Generator, progress: bool | None
) -> Draws:
    for fit in fits:
        if not isinstance(fit, Redrawable):
            raise ValueError(
                f"propagate redraws fits, and a {type(fit).__name__} is not one. Pass the result "
                "of ak.fit or another fitting function, not its distribution, and put whatever "
                "is fixed inside the function."
            )
    distinct = {id(fit): fit for fit in fits}
    has_data = all(s.loglik is not None for fit in distinct.values() for s in fit._surfaces())
    method = method or ("posterior" if has_data else "normal")
    if method != "normal" and not has_data:
        raise ValueError(
            f"method={method!r} needs the data, and a fit was saved without its rows. Use "
            "method='normal', or save the original fit with fit.save(path, rows=True)."
        )
    draws = Draws(method, n, [list(distinct).index(id(fit)) for fit in fits])
    draws.plans = [_plan(fit, draws, rng, progress) for fit in distinct.values()]
    if any(UNSOUND & codes(fit.notes) for fit in fits):
        sentence = "A fit did not reach a maximum (see its notes), so the interval is unreliable."
        draws.notes.append(Doubt("not_converged", sentence))
    if method != "bootstrap":  # These draws rest on the standard errors.
        draws.notes += [doubt for fit in fits for doubt in about_errors(fit.notes)]
    if method != "posterior":
        draws.notes += [doubt for fit in fits for doubt in _doubts_about_size(fit)]
    if not all(chains.converged for chains in draws.chains):
        draws.notes.append(unsettled([chains for chains in draws.chains if not chains.converged]))
    draws.priors, draws.notes = list(dict.fromkeys(draws.priors)), list(dict.fromkeys(draws.notes))
    return draws


def _plan(fit: Any, draws: Draws, rng: np.random.Generator, progress: bool | None) -> list[Any]:
    choices = fit._alternatives() if hasattr(fit, "_alternatives") else ()
    weights, versions = zip(*(choices or [(1.0, fit)]), strict=True)
    plan: list[Any] = []
    shares = rng.multinomial(draws.n, np.divide(weights, sum(weights)))
    for version, n in zip(versions, shares, strict=True):
        if draws.method == "bootstrap":
            plan += [(version, seed) for seed in rng.integers(2**63, size=n)]
        elif n:
            blocks = [_points(surface, n, draws, rng, progress) for surface in version._surfaces()]
            plan += [(version, [block[i] for block in blocks]) for i in range(n)]
    return [plan[i] for i in rng.permutation(draws.n)]


def _points(
    surface: Surface, n: int, draws: Draws, rng: np.random.Generator, progress: bool | None
) -> Floats:
    if not surface.point.size:
        return np.empty((n, 0))
    if draws.method == "normal":
        return _normal(surface, n, draws, rng)
    chains, proper = draw_posterior(surface, n, rng, progress)
    draws.notes += [] if proper else [IMPROPER]
    draws.priors.append(surface.prior)
    draws.chains.append(chains)
    return chains.points


def _normal(surface: Surface, n: int, draws: Draws, rng: np.random.Generator) -> Floats:
    free = (surface.point > surface.lower) & (surface.point < surface.upper)
    curvatures, axes = np.linalg.eigh(np.nan_to_num(-surface.hessian[np.ix_(free, free)]))
    curved = curvatures > FLAT
    if not (free.all() and curved.all()):
        draws.notes.append(
            Doubt(
                "at_limit",
                "A parameter is at a limit of its family, or the likelihood is flat along it, so "
                "the normal approximation holds it fixed and the interval is too narrow. Use "
                "method='posterior'.",
            )
        )
    points = np.tile(surface.point, (n, 1))
    spreads = axes[:, curved] / np.sqrt(curvatures[curved])
    points[:, free] += rng.standard_normal((n, curved.sum())) @ spreads.T
    return np.clip(points, surface.lower, surface.upper)


def _doubts_about_size(fit: Any) -> Sequence[Doubt]:
    if hasattr(fit, "_doubts_about_size"):
        return fit._doubts_about_size()
    return [little_data(f"fewer than {FEWEST_ROWS} rows")] if fit.n < FEWEST_ROWS else []
