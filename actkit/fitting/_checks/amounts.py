"""Signs that the rows are not what the model took them for, each with its cure."""

from dataclasses import replace
from typing import Any

import numpy as np

from actkit.arguments import Floats
from actkit.display import figure
from actkit.doubts import Doubt
from actkit.fitting._checks.deductibles import hidden_losses, missing_zeros, on_a_grid
from actkit.fitting._search.derivatives import row_derivatives
from actkit.fitting._search.optimiser import maximise_many
from actkit.fitting._search.optimum import Optimum
from actkit.fitting.formulas import doubts_about_codes
from actkit.fitting.observations import Observations

# The log-likelihood gained by a move of half a standard error.
MATERIAL_GAIN = 0.125


def doubts_about_data(optimum: Optimum) -> list[Doubt]:
    """Return every sign of a limit, a deductible, rounding, or a mean that is not the data's."""
    likelihood, doubts = optimum.likelihood, _shares_as_weights(optimum.likelihood.data)
    if likelihood.family.counts:
        doubts += missing_zeros(optimum)
    else:
        doubts += _ties(optimum)
        if not optimum.degenerate:
            doubts += hidden_losses(optimum) + _averages(optimum) + _mean(optimum)
    if likelihood.model.formulas and not optimum.degenerate:
        doubts += _codes(optimum)
    return doubts


def _shares_as_weights(data: Observations) -> list[Doubt]:
    if data.weights is None or not (data.weights % 1).any():
        return []
    # Bands may hold estimated counts. Single rows whose weights average 1 are what the cure gives.
    rows = np.count_nonzero(data.weights)
    if data.n > 1.5 if data.upper is not None else abs(data.n / rows - 1) < 0.1:
        return []
    sentence = (
        f"weights counts identical rows, so for standard errors, tests, AIC and BIC these {rows:,} "
        f"rows are a sample of {data.n:,.6g}. If the weights are shares or survey weights, scale "
        "them to add up to the number of values that were observed."
    )
    return [Doubt("weights_not_counts", sentence)]


def _ties(optimum: Optimum) -> list[Doubt]:
    likelihood, data = optimum.likelihood, optimum.likelihood.data
    single = ~data.censored if data.upper is None else ~data.censored & (data.upper == data.values)
    x = np.sort(data.values[single])
    if data.weights is None and not (x[1:] == x[:-1]).any():
        return []
    single &= (data.frequencies > 0) & (data.values > likelihood.family.lowest)
    values, which = np.unique(data.values[single], return_inverse=True)
    if values.size < 2:
        return []
    tabled = not likelihood.by_row and (data.frequencies % 1 == 0).all()
    ties = np.bincount(which, data.frequencies[single] if tabled else None).astype(float)
    return (pile(values, ties, data) + _rounding(optimum, values, ties)) or _spike(values, ties)


def pile(
    values: Floats,
    ties: Floats,
    data: Observations | None = None,
    cure: str = "mark those rows, as in censored=data >= limit.",
) -> list[Doubt]:
    """Doubt a large value that is far commoner than its neighbours, and that few rows exceed."""
    above = ties.sum() - np.cumsum(ties)
    if data is not None:
        limits = data.values[data.censored]
        order = np.argsort(limits)
        beyond = np.append(np.cumsum(data.frequencies[data.censored][order][::-1])[::-1], 0)
        above = above + beyond[np.searchsorted(limits[order], values)]
    padded = np.pad(ties, 3)
    nearby = np.max([padded[i : i + ties.size] for i in (0, 1, 2, 4, 5, 6)], axis=0)
    inner = (ties >= 10) & (ties > 5 * nearby) & (3 * ties > above) & (above + ties < ties.sum())
    # Among other ties, as when amounts are rounded, a few at the top are no sign.
    least = 3 if (ties[:-1] > 1).mean() < 0.1 else 6
    inner[-1] |= ties[-1] >= least and ties[-1] > 2 * nearby[-1] and not above[-1]
    if not inner.any():
        return []
    top = np.flatnonzero(inner)[-1]
    where = "the maximum, " if top == ties.size - 1 and not above[-1] else ""
    others = f", one of {inner.sum()} such piles" if inner.sum() > 1 else ""
    sentence = (
        f"{ties[top]:,.0f} values equal {where}{values[top]:,.10g}{others}. If that is a policy "
        f"limit, the tail will look too light: {cure}"
    )
    if set(f"{values[top]:.0f}") == {"9"}:
        sentence += " If it is a code for an unknown amount, remove those rows."
    return [Doubt("pile_at_maximum", sentence)]


def _spike(values: Floats, ties: Floats) -> list[Doubt]:
    top = int(ties.argmax())
    nearby = np.sort(ties[max(top - 3, 0) : top + 4])[-2]
    # A few token amounts, far below the rest, pull as hard as a tall spike among them.
    if token := ties[0] > 3 * ties[1:20].max() and 0 < 10 * values[0] < values[1]:
        top = 0
    elif ties[top] < max(10, 0.1 * ties.sum(), 3 * nearby):
        return []
    sentence = (
        f"{ties[top]:,.0f} of the {ties.sum():,.0f} values are exactly {values[top]:,.10g}. A "
        "smooth curve has no spikes, and may bend to fit this one. If it is "
        f"{'a token for a nil claim' if token else 'a deductible or a standard estimate'}, treat "
        "those rows apart."
    )
    return [Doubt("spike", sentence)]


def _rounding(optimum: Optimum, values: Floats, ties: Floats) -> list[Doubt]:
    """Doubt rounded amounts, if allowing for the rounding would move the estimates."""
    likelihood = optimum.likelihood
    data, lowest = likelihood.data, likelihood.family.lowest
    if data.binned or values.size > ties.sum() / 2 or not (step := on_a_grid(values)):
        return []
    rounded, advice = replace(data, rounded_to=np.full(len(data), step)), f"rounded_to={step:g}"
    # The commonest values may begin where small ones were rounded to nothing, and left out.
    edge = values[0] - step / 2
    if data.truncation.max() < edge and 0 < data.values.min() - lowest <= step and ties[0] > 5:
        rounded = replace(rounded, truncation=np.full(len(data), edge))
        advice += f", and truncation={edge:g} if those that rounded to less were left out"
    other, point = likelihood.of(rounded), optimum.point[None]
    found = maximise_many(
        other.evaluate, point, other.lower, other.upper, tolerance=1e-2, max_steps=8
    )
    if not found.values[0] - other.values(point)[0] > MATERIAL_GAIN:
        return []
    sentence = (
        f"Every value is a multiple of {step:,g}, which is coarse enough to bias the fit. If the "
        f"amounts were rounded, pass {advice}."
    )
    return [Doubt("rounded", sentence)]


def _averages(optimum: Optimum) -> list[Doubt]:
    """Doubt weights under which the rows vary as averages do: the less, the greater the weight."""
    likelihood = optimum.likelihood
    data, family = likelihood.data, likelihood.family
    if data.weights is None or family.averaged is None or not likelihood.model.formulas:
        return []
    used = data.exact & (data.weights > 0)
    if data.exposure is not None or np.unique(data.values[used]).size < max(0.8 * used.sum(), 20):
        return []
    deviance = family.unit_deviance(data.values, *optimum.parameters)[0, used]  # type: ignore[misc]
    logs = np.log(data.weights[used]), np.log(np.maximum(deviance, 1e-12))
    if not np.corrcoef(*logs)[0, 1] * np.sqrt(used.sum()) < -3.5:
        return []
    sentence = (
        "Rows of greater weight vary less, as averages do. weights counts identical rows, so the "
        "shape and the standard errors are wrong for averages: pass averaged_over= instead."
    )
    return [Doubt("weights_of_averages", sentence)]


def _mean(optimum: Optimum) -> list[Doubt]:
    """Doubt a regression with an infinite variance, and any fitted mean far from the data's."""
    likelihood = optimum.likelihood
    data, family, name = likelihood.data, likelihood.family, likelihood.model.name
    if family.lowest == -np.inf or np.isinf(optimum.means).any():
        return []
    doubts, means = [], np.broadcast_to(optimum.means, len(data))
    if likelihood.model.formulas:
        row = [np.broadcast_to(p, (1, len(data)))[0, means.argmax()] for p in optimum.parameters]
        if np.isinf(family.build(*map(float, row)).var()):
            sentence = (
                f"The fitted {name} has an infinite variance, so its means rest on losses far "
                "beyond the data. Check them against the observed means, or price with a limit."
            )
            doubts.append(Doubt("infinite_variance", sentence))
    if not data.complete:
        return doubts
    weights, n = data.frequencies, data.n
    gap, observed = (means - data.values) @ weights / n, data.values @ weights / n
    if abs(gap) < 0.1 * (observed - family.lowest):
        return doubts
    error = np.sqrt((means - data.values - gap) ** 2 @ weights) / n
    if abs(gap) > 4 * error and (gap < 0 or doubts or _beyond_luck(optimum)):
        sentence = (
            f"The fitted {name} has a mean of {figure(observed + gap)}, which is "
            f"{abs(gap / observed):.0%} ({abs(gap) / error:.0f} standard errors) "
            f"{'above' if gap > 0 else 'below'} the data's. Its tail does not match: compare "
            "other families before pricing with it."
        )
        doubts.append(Doubt("mean_mismatch", sentence))
    return doubts


def _beyond_luck(optimum: Optimum) -> bool:
    """Whether the model would seldom give so low a mean. Most heavy-tailed samples fall short.

    The mean of the data is at least that of the data under any cap, which is all but normal.
    """
    likelihood = optimum.likelihood
    data, family, x = likelihood.data, likelihood.family, likelihood.data.values
    if likelihood.by_row:
        moved = [formula.parameter for formula in likelihood.model.formulas]
        if moved != [family.scale] or family.rescaled is None or data.exposure is not None:
            return False
        x = family.rescaled(
            x, -(likelihood.matrices[0] @ likelihood.coefficients(optimum.point[None], 0)[:, 0])
        )
    edges = np.geomspace(1, 0.1 / data.n, 300)
    quantiles, shares = optimum.distribution.isf(np.sqrt(edges[1:] * edges[:-1])), -np.diff(edges)
    first, second = (np.cumsum(quantiles**k * shares) + quantiles**k * edges[1:] for k in (1, 2))
    shortfall = first - x @ data.frequencies / data.n
    return bool((shortfall > 3.5 * np.sqrt((second - first**2) / data.n)).any())


def _codes(optimum: Optimum) -> list[Doubt]:
    """Doubt numbers that were fitted as a slope, but behave as labels."""
    likelihood, doubts = optimum.likelihood, []
    for number, formula in enumerate(likelihood.model.formulas):
        matrix: Any = formula.scaled.original
        whole = (matrix.numbers[:, :200] % 1 == 0).all(axis=1) & (
            np.ptp(matrix.numbers, axis=1) > 1
        )
        if formula.design is not None and whole.any():
            score, curvature = row_derivatives(likelihood, optimum.point, number)
            doubts += doubts_about_codes(formula.design, formula.scaled, score, -curvature)
    return doubts
