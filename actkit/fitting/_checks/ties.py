"""Tied values: a pile at a policy limit, a spike at one amount, or rounding."""

from dataclasses import replace

import numpy as np

from actkit.arguments import Floats
from actkit.doubts import Doubt
from actkit.fitting._checks.deductibles import on_a_grid
from actkit.fitting._search.optimiser import maximise_many
from actkit.fitting._search.optimum import Optimum
from actkit.fitting.observations import Observations

# The log-likelihood gained by a move of half a standard error.
MATERIAL_GAIN = 0.125


def tied_values(optimum: Optimum) -> list[Doubt]:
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
    cure: str | None = None,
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
    piles = [f"{value:.15g}" for value in values[inner]]
    piled = f"data == {piles[0]}" if len(piles) == 1 else f"np.isin(data, [{', '.join(piles)}])"
    cure = cure or f"mark only the rows that reached their limit, as in censored={piled}."
    sentence = f"{ties[top]:,.0f} values equal {'' if above[top] else 'the maximum, '}"
    sentence += f"{values[top]:,.10g}"
    sentence += f", and {above[top]:,.0f} values are larger." if above[top] else "."
    if len(piles) > 1:
        sentence += f" There are {len(piles)} such amounts."
    if above[top]:
        sentence += (
            " If that is a standard estimate, such as a first reserve, leave those rows out."
        )
    sentence += f" If it is a policy limit, the tail will look too light: {cure}"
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
        "continuous family cannot describe so many equal values, so they may distort the fit. If "
        f"that amount is {'a token for a nil claim' if token else 'a standard estimate'}"
        f"{' or a deductible' * (not token)}, fit the other rows without those."
    )
    return [Doubt("spike", sentence)]


def _rounding(optimum: Optimum, values: Floats, ties: Floats) -> list[Doubt]:
    """Doubt rounded amounts, if allowing for the rounding would move the estimates."""
    likelihood = optimum.likelihood
    data, lowest = likelihood.data, likelihood.family.lowest
    if data.binned or values.size > ties.sum() / 2 or not (step := on_a_grid(values)):
        return []
    rounded, advice = replace(data, rounded_to=np.full(len(data), step)), ""
    # The commonest values may begin where small ones were rounded to nothing, and left out.
    edge = values[0] - step / 2
    if data.truncation.max() < edge and 0 < data.values.min() - lowest <= step and ties[0] > 5:
        rounded = replace(rounded, truncation=np.full(len(data), edge))
        advice = f", and truncation={edge:g} if those that rounded to less were left out"
    other, point = likelihood.of(rounded), optimum.point[None]
    found = maximise_many(
        other.evaluate, point, other.lower, other.upper, tolerance=1e-2, max_steps=8
    )
    if not found.values[0] - other.values(point)[0] > MATERIAL_GAIN:
        return []
    return [rounding_doubt(step, advice)]


def rounding_doubt(step: float, further_advice: str = "") -> Doubt:
    sentence = (
        f"Every value is a multiple of {step:,g}, which is coarse enough to bias the fit. If the "
        f"amounts were rounded, pass rounded_to={step:g}{further_advice}."
    )
    return Doubt("rounded", sentence)
