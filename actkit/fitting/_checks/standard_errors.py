"""Whether a fit's standard errors can be trusted.

If the family is right, the scores vary as much as the information says. So the robust variance of
the scale and the coefficients, divided by the model's, averages 1 over their directions. The
doubt is raised when that ratio is large enough to matter, and larger than chance would make it.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import linalg

from actkit.arguments import Floats, Rows
from actkit.doubts import Doubt
from actkit.fitting._search.derivatives import chart
from actkit.fitting._search.optimum import Optimum
from actkit.fitting._search.scores import Scores, scores_at
from actkit.fitting._search.search import ascend
from actkit.fitting.errors import residual_freedom
from actkit.fitting.goodness.samples import sampler, separate_samples

# At this ratio of variances, a 5% test rejects a true hypothesis in 8.6% of samples.
MATERIAL_RATIO = 1.3
BEYOND_CHANCE = 3.3  # standard deviations
SIMULATED_SAMPLES = 30
MOST_ROWS_SIMULATED = 20_000
SCREENED_ROWS = 5_000
FEWEST_CLUSTERS = 30
FEWEST_IN_A_LEVEL = 10


def doubts_about_errors(optimum: Optimum) -> list[Doubt]:
    """Doubt the model's errors if they are too small, and the others if too few rows back them."""
    model = optimum.likelihood.model
    if not optimum.converged or optimum.degenerate or not optimum.point.size:
        return []
    if model.errors != "model":
        return _too_few(optimum)
    with np.errstate(all="ignore"):
        if _plainly_small(optimum):
            return []
        ratio, scores, metric = _variance_ratio(optimum)
        if not ratio > MATERIAL_RATIO:
            return []
        if not (
            _clear_from_the_rows(scores, metric, ratio) or _clear_by_simulation(optimum, ratio)
        ):
            return []
    sentence = (
        f"The data varies more than the fitted {model.name} allows, so the true standard errors "
        f"are about {np.sqrt(ratio):.1f} times those shown. Intervals are too narrow, and tests "
        'find effects that are not there. Pass errors="robust", or choose a better family.'
    )
    return [Doubt("errors_too_small", sentence)]


def _variance_ratio(optimum: Optimum) -> tuple[float, Scores, Floats]:
    """Return the ratio, with the scores s and the matrix M for which it is the sum of s'Ms."""
    likelihood, k = optimum.likelihood, optimum.likelihood.k
    names = list(likelihood.family.links)
    watched = likelihood.moved or [j for j, n in enumerate(names) if n == likelihood.family.scale]
    slopes = chart(likelihood, optimum.point[None])[1].reshape(len(names), k)
    scores = scores_at(likelihood, optimum.point)
    # Shapes are left out, because their scores depend on high moments and so are very noisy.
    if not likelihood.moved:
        along = optimum.covariance @ slopes[watched].sum(axis=0)
        variance = along @ slopes[watched].sum(axis=0) or np.inf
        ratio = (along @ scores.own) ** 2 @ scores.weights / variance
        return float(ratio), scores, np.outer(along, along) / variance
    held = np.vstack([slopes[watched], np.eye(k)[~optimum.free[:k]]])
    shapes = linalg.null_space(held) if held.size else np.eye(k)
    metric, information = optimum.covariance.copy(), -optimum.hessian[:k, :k]
    metric[:k, :k] -= shapes @ np.linalg.pinv(shapes.T @ information @ shapes) @ shapes.T
    metric /= max(optimum.effective_size - (~optimum.free).sum() - shapes.shape[1], 1)
    return float(np.vdot(metric, scores.outer())), scores, metric


def _plainly_small(optimum: Optimum) -> bool:
    """Whether a part of a large plain sample already shows a ratio close to 1."""
    likelihood, step = optimum.likelihood, len(optimum.likelihood.data) // SCREENED_ROWS
    if step < 3 or likelihood.by_row or likelihood.data.weights is not None:
        return False
    part = replace(optimum, likelihood=likelihood.of(likelihood.data[::step]))
    return _variance_ratio(part)[0] * step < np.sqrt(MATERIAL_RATIO)


def _clear_from_the_rows(scores: Scores, metric: Floats, ratio: float) -> bool:
    """Whether the rows' shares of the ratio add up to clearly more than 1.

    A few huge shares would hide the rest in their noise, so the sum is also tried under caps.
    """
    size = scores.weights.size
    taken = min(size, max(MOST_ROWS_SIMULATED, 10**7 // len(metric)))
    rows = np.random.default_rng(0).choice(size, taken, replace=False) if taken < size else None
    weights = scores.weights if rows is None else scores.weights[rows]
    matrix, part = scores.matrix(rows), weights.sum() / scores.weights.sum()
    pieces = (matrix[start : start + 4000] for start in range(0, taken, 4000))
    shares = np.concatenate([(piece * (piece @ metric)).sum(axis=1) for piece in pieces])
    order = np.argsort(shares)
    shares, weights = shares[order], weights[order]
    above = weights.sum() - np.cumsum(weights)
    first, second = (np.cumsum(weights * shares**p) + above * shares**p for p in (1, 2))
    return bool((first - part > BEYOND_CHANCE * np.sqrt(second)).any())


def _clear_by_simulation(optimum: Optimum, ratio: float) -> bool:
    """Whether the ratio stands out among those of samples drawn from the fit and refitted."""
    data, rng = optimum.likelihood.data, np.random.default_rng(0)
    if data.n > MOST_ROWS_SIMULATED or (data.frequencies % 1).any():
        return False
    if data.weights is not None:
        optimum = optimum.for_rows(np.repeat(np.arange(len(data)), data.weights.astype(int)))
    try:
        batch = sampler(optimum)(SIMULATED_SAMPLES, rng)
    except ValueError:  # bands that overlap cannot be drawn again
        return False
    logs = []
    for sample in separate_samples(batch):
        likelihood = optimum.likelihood.of(sample)
        [refit] = ascend(likelihood, optimum.point[None], tolerance=1e-2, max_steps=20)
        if refit.converged:
            logs.append(np.log(max(_variance_ratio(refit)[0], 0.1)))
    return len(logs) > 10 and np.log(ratio) > np.mean(logs) + BEYOND_CHANCE * np.std(logs, ddof=1)


def _too_few(optimum: Optimum) -> list[Doubt]:
    """These errors are measured from the spread of the rows, which a few rows cannot show."""
    model, data = optimum.likelihood.model, optimum.likelihood.data
    units = "rows" if data.clusters is None else "clusters"

    def counts(levels: Rows) -> Any:
        if data.clusters is None:
            return np.bincount(levels, data.frequencies)
        width = data.clusters.max() + 1
        return np.bincount(
            np.unique((levels * width + data.clusters)[data.frequencies > 0]) // width
        )

    cure = "Use more data, or compare them with the errors that you get without errors=."
    total = counts(np.zeros(len(data), int))[0]
    if model.errors == "pearson":
        total, units = residual_freedom(optimum), "residual degrees of freedom"
    thin = [] if total >= FEWEST_CLUSTERS else [f"only {total:,.0f} {units}"]
    if (optimum.reported_covariance.diagonal() < 1e-8 * optimum.covariance.diagonal())[
        : optimum.likelihood.k
    ].any():
        thin = thin or ["rows that hardly differ from their fitted means"]
    for formula in model.formulas if model.errors == "robust" and not thin else ():
        for term, levels in formula.levels().items():
            sizes = counts(levels)
            if (least := sizes[sizes > 0].min()) < FEWEST_IN_A_LEVEL:
                thin.append(f"only {least:,.0f} of the {units} in one level of {term}")
                cure = "Merge small levels with others, or give that term a penalty=."
    if not thin:
        return []
    sentence = (
        f"The {model.errors} standard errors are measured from {', and '.join(thin[:3])}. So "
        f"they are unreliable, and often too small. {cure}"
    )
    return [Doubt("few_for_errors", sentence)]
