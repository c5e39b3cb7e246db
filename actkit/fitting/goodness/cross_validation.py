"""Folds of the rows, and the strength of a penalty that best predicts the held-out fold."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from actkit.arguments import Floats
from actkit.fitting._search.search import ascend, best_optimum
from actkit.fitting.model import Model
from actkit.fitting.observations import Observations

FOLDS = 5
# The search covers these multiples of the information that the data has about a typical level.
WEAKEST, STRONGEST = 1e-4, 1e4
# A slight ridge on every coefficient keeps each finite in a fold that lacks its claims.
ANCHOR = 1e-2


def fold_weights(model: Model, data: Observations, count: int, rng: np.random.Generator) -> Floats:
    """Return the weight of each row in each of `count` folds, a fold to a row.

    A cluster stays in one fold. Without clusters, a row of whole weight w is w rows, which are
    shared out. The folds do not depend on the order of the rows.
    """
    weights, groups = data.frequencies, data.clusters
    if groups is None:
        mixing = np.random.default_rng(0)
        columns = [data.values.clip(-1e300), weights, data.exposure, data.censored]
        keys = [c / (np.abs(c).max() or 1.0) * mixing.random() for c in columns if c is not None]
        keys += [f.scaled.matrix @ mixing.random(f.constant.size) for f in model.formulas]
        groups = np.empty(len(data), np.intp)
        groups[order := np.argsort(sum(keys))] = np.arange(len(data))
        if weights.max() > 1 and not (weights % 1).any():
            shared = rng.multinomial(weights[order].astype(int), np.full(count, 1 / count))
            return shared[groups].T.astype(float)
    if groups.max() + 1 < count:
        units = "rows" if data.clusters is None else "clusters"
        raise ValueError(
            f"Cross-validation in {count} folds needs at least {count} {units}, and there are "
            f"{groups.max() + 1}. Use more data or fewer folds. A penalty given as a number needs "
            "no folds."
        )
    fold = (rng.permutation(groups.max() + 1) % count)[groups]
    return weights * (fold == np.arange(count)[:, None])


def with_chosen_penalty(model: Model, data: Observations) -> Model:
    """Replace each unknown (NaN) strength by the one of highest held-out log-likelihood."""
    unknown = [term for term, strength in model.penalty.items() if np.isnan(strength)]
    if not unknown:
        return model
    from scipy.optimize import minimize_scalar  # slow to import, and most fits never need it

    unit = replace(model, penalty={**model.penalty, **dict.fromkeys(unknown, 1.0)})
    strengths = dict(unit.penalty)
    with np.errstate(all="ignore"):
        first = best_optimum(unit, data)
    whole, parts = first.likelihood, first.likelihood.penalty_parts
    information = -first.hessian.diagonal() - whole.penalty.diagonal()  # type: ignore[union-attr]
    typical = {}
    for term in unknown:
        own = parts[term].diagonal()
        typical[term] = strengths[term] = max(information[own > 0].sum() / own.sum(), 1e-300)
    folds = []
    for held in fold_weights(model, data, FOLDS, np.random.default_rng(0)):
        training, testing = (
            whole.of(replace(data, weights=w)) for w in (data.frequencies - held, held)
        )
        testing.penalty = None
        folds.append((training, testing, first.point.copy()))
    anchor = np.diag(ANCHOR * (np.arange(first.point.size) >= whole.k))

    def held_out_loss(term: str, log_multiple: float) -> float:
        tried, loss = {**strengths, term: typical[term] * np.exp(log_multiple)}, 0.0
        penalty: Any = sum((tried[name] * part.toarray() for name, part in parts.items()), anchor)
        for training, testing, point in folds:
            training.penalty = penalty
            point[:] = ascend(training, point[None], tolerance=1e-3, max_steps=50)[0].point
            loss -= testing.values(point[None])[0]
        if not np.isfinite(loss):
            raise ValueError(
                f"Cross-validation failed, because a {model.name} fitted to four fifths of the "
                "rows makes one of the other rows impossible. Give the penalty as a number."
            )
        return loss

    for term in unknown * min(len(unknown), 2):  # several terms are each chosen twice, in turn
        best = minimize_scalar(
            partial(held_out_loss, term),
            bounds=np.log([WEAKEST, STRONGEST]),
            options={"xatol": 0.2},
        )
        strengths[term] = float(typical[term] * np.exp(best.x))
    return replace(model, penalty=strengths)
