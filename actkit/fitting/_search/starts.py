"""Where a search begins: a family's coordinates, measured against values typical of the rows."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from actkit.arguments import Floats, Rows
from actkit.distributions.coordinates import Axis, Coordinates, Sample
from actkit.distributions.extreme import BOUNDED_ENDS, IRREGULAR
from actkit.distributions.parametrisation import Parametrisation
from actkit.fitting.formulas import Formula
from actkit.fitting.model import Model
from actkit.fitting.observations import Observations

MOST_REPEATED = 4000
WIDEST_SPREAD = 10.0


class Start(NamedTuple):
    """A system of coordinates, and a first g. It is `starts_for(model, data)[number]`."""

    coordinates: Coordinates
    coefficients: Floats
    data: Observations
    number: int

    def points(self, starts: Any) -> Floats:
        """Whole points, from starts in the family's coordinates."""
        own = np.array(starts, dtype=float).reshape(len(starts), len(self.coordinates.axes))
        if not self.coefficients.size:
            return own
        return np.hstack([own, np.tile(self.coefficients, (len(own), 1))])


def starts_for(model: Model, data: Observations) -> list[Start]:
    """Return a start in each of the family's systems of coordinates."""
    family, rows = model.parametrisation, _repeated(data)
    x, bound = _typical(family, data, rows)
    usual = 1.0 if data.exposure is None else float(np.average(data.exposure, weights=data.weights))
    if data.exposure is not None and not (data.averages or family.counts):
        x = x * usual / data.exposure[rows]
    slopes = [np.zeros(formula.constant.size) for formula in model.formulas]
    level = 0.0  # a typical offset
    for number, formula in enumerate(model.formulas):
        offset = formula.scaled.matrix.offset
        if offset is not None:
            on_logs = family.rescaled is None and family.links[family.scale].high == np.inf
            level = special.logsumexp(offset) - np.log(offset.size) if on_logs else offset.mean()
        if formula.parameter == family.scale and family.rescaled is not None:
            slopes[number] = _least_squares(family, data, formula)
            known = 0.0 if offset is None else offset - level
            x = family.rescaled(x, -(formula.scaled.matrix @ slopes[number] + known)[rows])
    floor = float(data.window[0].min()) if data.truncated else -np.inf
    found = []
    for number, own in enumerate(family.alternatives(Sample(x, floor, bound))):
        if data.exposure is not None:
            own = _per_unit(own, family.averaged if data.averages else family.exposed, usual)
        if level:
            own = _lowered(own, list(family.links).index(family.scale), level)
        first = []
        for formula, g in zip(model.formulas, slopes, strict=True):
            if not formula.constant.any():
                eta = own.predictors(*own.starts[0])[list(family.links).index(formula.parameter)]
                g = g + formula.scaled.project(float(eta))
            first.append(g[formula.columns] / own.sizes.get(formula.parameter, 1.0))
        own = _holding(model, own) if model.fixed or model.formulas else own
        if any(g.size for g in first) and family.counts and own.slopes is not None:
            own = _unbounded(model, own)
        if not data.complete and not data.exact[data.interval[0] == data.interval[0].max()].all():
            axes = [Axis(*a[:2], *BOUNDED_ENDS) if a.at_low is IRREGULAR else a for a in own.axes]
            own = replace(own, axes=axes)
        found.append(Start(own, np.concatenate([[], *first]), data, number))
    return found


def _repeated(data: Observations) -> Rows | slice:
    """Rows in proportion to their weights, with the smallest and the largest among them."""
    if data.weights is None:
        return slice(None)
    order = np.argsort(data.values)
    order = order[data.weights[order] > 0]
    size = int(np.clip(data.n, min(order.size, MOST_REPEATED), MOST_REPEATED))
    total = np.cumsum(data.weights[order])
    picked = order[np.searchsorted(total, (np.arange(size) + 0.5) * total[-1] / size)]
    picked[[0, -1]] = order[[0, -1]]
    return picked


def _typical(family: Parametrisation, data: Observations, rows: Any) -> tuple[Floats, float]:
    """Give each row a value that it might have had. Also bound the spread that censoring hides."""
    x, exact = data.values[rows], data.exact[rows]
    if exact.all():
        return x, 0.0
    low, high = (np.maximum(end[rows], family.lowest - family.counts) for end in data.interval)
    if family.counts:
        return np.where(exact, x, low + 1), 0.0
    u = (np.arange(1, x.size + 1) * 0.6180339887498949) % 1  # evenly spread, in any stretch of rows
    known = exact | np.isfinite(high - low)
    x = np.where(
        exact, x, np.where(known, low + u * (high - low), np.where(high < np.inf, high, low))
    )
    logs = family.lowest > -np.inf
    y = np.log(np.maximum(x - family.lowest, 1e-12 * (x.max() - family.lowest))) if logs else x
    # The fewer are known, the smaller the part of the distribution that they span.
    spread = (y[known].std() if known.any() else 0) or y.std() or 1.0
    beyond = -np.log(u) * min(
        spread * np.sqrt(x.size / max(known.sum(), 1)), 3.0 if logs else np.inf
    )
    if not logs:
        return np.where(known, x, x + np.where(high < np.inf, -beyond, beyond)), 0.0
    bound = min(float((y - y.min()).sum() / max(known.sum(), 1)), WIDEST_SPREAD)
    return np.where(known, x, family.lowest + np.exp(y + beyond)), 0.0 if known.all() else bound


def _least_squares(family: Parametrisation, data: Observations, formula: Formula) -> Floats:
    """The g of a regression of the values, or their logs, with the baseline left out."""
    x = _typical(family, data, slice(None))[0]
    if data.exposure is not None and not data.averages:
        x = x / data.exposure
    if (offset := formula.scaled.matrix.offset) is not None:
        x = family.rescaled(x, offset.mean() - offset)  # type: ignore[misc]
    low, high = np.quantile(x[x > family.lowest], [0.005, 0.995])
    y = np.clip(x, low, high)
    y = np.log(y - family.lowest) if family.lowest > -np.inf else y
    g = formula.scaled.project(y - y.mean())
    if formula.constant.any():
        pivot = np.abs(formula.constant).argmax()
        g -= g[pivot] / formula.constant[pivot] * formula.constant
    return g


def _per_unit(own: Coordinates, expose: Any, usual: float) -> Coordinates:
    """Turn coordinates for a row of the usual exposure into those for one unit of it."""
    return replace(own, predictors=lambda *point: expose(own.predictors(*point), 1 / usual))


def _lowered(own: Coordinates, j: int, level: float) -> Coordinates:
    """Turn coordinates for a row with the usual offset into those for a row with none."""

    def predictors(*point: Any) -> list[Any]:
        return [eta - level * (i == j) for i, eta in enumerate(own.predictors(*point))]

    return replace(own, predictors=predictors)


def _unbounded(model: Model, own: Coordinates) -> Coordinates:
    """Free a coordinate that is only an intercept: one level may run away and leave the rest."""
    moved = {formula.parameter for formula in model.formulas}
    names, axes = np.array(list(model.parametrisation.links)), list(own.axes)
    for i, column in enumerate(np.transpose(own.slopes)):  # type: ignore[arg-type]
        if set(names[column != 0]) <= moved:
            axes[i] = Axis()
    return replace(own, axes=axes)


def _holding(model: Model, own: Coordinates) -> Coordinates:
    """Drop the coordinates of fixed parameters. A formula with no intercept fixes its baseline."""
    family = model.parametrisation
    names = list(family.links)
    fixed = {name: value for name, value in model.fixed.items() if name in names}
    held = {name: float(family.links[name].forward(value)) for name, value in fixed.items()}
    held |= {f.parameter: 0.0 for f in model.formulas if not f.constant.any()}
    if not held:
        return own
    guesses = np.array([own.predictors(*start) for start in [*own.starts, *own.reserve()]], float)
    # Building once lets the family refuse a bad value in its own words.
    family.build(
        *(dict(zip(names, map(float, family.natural(guesses[0])), strict=True)) | fixed).values()
    )
    origin = [held.get(name, eta) for name, eta in zip(names, guesses[0].tolist(), strict=True)]
    direct = family.directly(origin, own.sizes, list(held))
    free = [i for i, name in enumerate(names) if name not in held]
    starts = ((guesses - guesses[0]) / [own.sizes.get(name, 1.0) for name in names])[
        :, free
    ].tolist()
    # A fixed value can leave data outside the support, so try other widths and shapes too.
    bounded = [family.links[names[i]].low > -np.inf for i in free]
    others = [[step * flag for flag in bounded] for step in (2.0, 6.0)]
    others.append([-origin[i] * (names[i] == "xi") for i in free])
    first = len(own.starts)
    return replace(direct, starts=starts[:first], reserve=lambda: starts[first:] + others)
