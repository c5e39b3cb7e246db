"""The gradient and Hessian of a likelihood, by the chain rule.

A term is differentiated row by row: exactly in eta where the family can, and otherwise by
differences. For a formula with model matrix Z, the rows' derivatives d and dd then give

    gradient = Z' d,    Hessian = Z' diag(dd) Z.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from actkit.arguments import Floats, Rows
from actkit.fitting._search.differences import STEP, weights_of_stencil
from actkit.fitting._search.terms import BLOCK, Block, Term

if TYPE_CHECKING:
    from actkit.fitting.likelihood import Likelihood


def derivatives(likelihood: "Likelihood", points: Floats, samples: Rows) -> tuple[Floats, ...]:
    """Return the value, gradient and Hessian at each point."""
    m, k = len(points), likelihood.k
    if likelihood.moved and m > 1:
        each = [derivatives(likelihood, points[[i]], samples[[i]]) for i in range(m)]
        return tuple(map(np.concatenate, zip(*each, strict=True)))
    picked = samples if likelihood.data.values.ndim > 1 else None
    baselines, slopes, curvatures = chart(likelihood, points)
    exact, results = [], []
    for term in likelihood.terms:
        if not term.differentiable:
            parts = _differences(likelihood, term, points, picked)
            whole, own = [(slice(0, term.size), parts)], range(k, k + len(likelihood.moved))
            results.append(
                _assemble(likelihood, term, whole, m, k, own)
                if likelihood.by_row
                else _arranged(parts, m, k)
            )
        elif likelihood.by_row:
            eta = likelihood.moved_by(baselines, points, *likelihood.covariates(term))
            blocks = term.row_derivatives(eta, picked)
            exact.append(_assemble(likelihood, term, blocks, m, len(eta), likelihood.moved))
        else:
            # Plain numbers are far quicker than arrays of one.
            eta = [e[0, 0] for e in baselines] if m == 1 else baselines
            exact.append(_arranged(term.derivatives(eta, picked), m, len(eta)))
    if exact:
        results.append(_chain(*_added(exact), slopes, curvatures))  # type: ignore[call-arg]
    value, gradient, hessian = _added(results)
    return value + likelihood.constant, gradient, hessian


def chart(likelihood: "Likelihood", points: Floats) -> tuple[list[Floats], Floats, Floats | None]:
    """The baselines, and their first and second derivatives in the family's coordinates."""
    if likelihood.coordinates.slopes is not None:
        return likelihood.baselines(points), likelihood.coordinates.slopes, None
    m, k = len(points), likelihood.k
    offsets, weights = weights_of_stencil(k, 4e-3, precise=True)
    around = (points[:, None, :k] + offsets).reshape(-1, k)
    eta = np.array(likelihood.baselines(around)).reshape(-1, m, len(offsets))
    found = ((eta - eta[..., :1]) @ weights.T).swapaxes(0, 1)
    return list(eta[..., :1]), found[..., :k], found[..., k + _square(k)]


def row_derivatives(likelihood: "Likelihood", point: Floats, number: int) -> Floats:
    """Each row's first and second derivative in the eta of one formula."""
    found, j = np.zeros((2, len(likelihood.data))), likelihood.moved[number]
    step = 10 * STEP * likelihood.sizes[j]
    for term in likelihood.terms:
        eta = likelihood.predictors(point[None], *likelihood.covariates(term))
        own = np.empty((2, term.size))
        if term.differentiable:
            second = 1 + len(eta) + _square(len(eta))[j, j]
            for columns, parts in term.row_derivatives(eta, None):
                own[:1, columns], own[1:, columns] = parts[1 + j], parts[second]
                parts.clear()
        else:
            eta[j] = eta[j] + step * np.array([[-1.0], [0], [1]])
            behind, centre, ahead = term.by_row(eta)
            own[:] = (ahead - behind) / (2 * step), (ahead + behind - 2 * centre) / step**2
        found[:, term.rows] += own
    return found


def _differences(likelihood: "Likelihood", term: Term, points: Floats, samples: Any) -> list[Any]:
    """A term's value and derivatives in the coordinates, and then in each formula's eta."""
    m, k, moved, sizes = len(points), likelihood.k, likelihood.moved, likelihood.sizes
    matrices, exposure = likelihood.covariates(term)
    # Beside exact terms, errors do not cancel, so they must be far smaller.
    precise = any(other.differentiable for other in likelihood.terms)
    offsets, weights = weights_of_stencil(k + len(moved), (10 if precise else 3) * STEP, precise)
    shifts = likelihood.moved_by([0.0] * len(sizes), points, matrices, None)
    heights, step = [], max(BLOCK // (term.size * m), 1)
    for chunk in (offsets[i : i + step] for i in range(0, len(offsets), step)):
        eta = likelihood.baselines((points[:, :k] + chunk[:, None, :k]).reshape(len(chunk) * m, k))
        for j, nudge in zip(moved, chunk[:, k:].T, strict=True):
            eta[j] = eta[j] + shifts[j] + sizes[j] * nudge[:, None]
        whose = None if samples is None else np.tile(samples, len(chunk))
        values = term.by_row(likelihood.moved_by(eta, points, [], exposure), whose)
        values = values.reshape(len(chunk), m, -1)
        heights.append(values if moved else values.sum(axis=-1, keepdims=True))
    stacked = np.concatenate(heights)
    per_eta = 1 / np.array([1.0] * k + [sizes[j] for j in moved])
    units = np.append(per_eta, np.outer(per_eta, per_eta)[np.tril_indices(per_eta.size)])
    parts = [stacked[0], *np.tensordot(weights * units[:, None], stacked - stacked[0], 1)]
    # Rows that were added up already stand as one constant share in each.
    return [part / term.size for part in parts] if likelihood.by_row and not moved else parts


def _arranged(totals: list[Any], m: int, size: int) -> tuple[Floats, ...]:
    """The value, gradient and Hessian, from a term's totals: each a number or a column."""
    if m == 1 and np.ndarray not in map(type, totals):
        sums = np.array([totals])
    else:
        sums = np.empty((m, len(totals)))
        for i, total in enumerate(totals):
            sums[:, i : i + 1] = total
    return sums[:, 0], sums[:, 1 : 1 + size], sums[:, 1 + size :].take(_square(size), axis=1)


def _assemble(
    likelihood: "Likelihood",
    term: Term,
    blocks: Iterable[Block],
    m: int,
    base: int,
    moved: Sequence[int],
) -> tuple[Floats, ...]:
    """Add up rows' derivatives: in the first `base` directions, and then in each formula's g."""
    size = max([base, *(d + 1 for d in moved)])
    where = 1 + size + _square(size)
    sums = np.zeros((m, (size + 1) * (size + 2) // 2))
    # Only the derivatives in a formula's eta are needed row by row.
    rows = {i: np.empty(term.size) for d in moved for i in (1 + d, *where[d].tolist())}
    for columns, parts in blocks:
        length = columns.stop - columns.start
        for i, part in enumerate(parts):
            shared = isinstance(part, float) or part.shape[-1] == 1
            sums[:, i] += np.ravel(part) * length if shared else part.sum(axis=-1)
            if i in rows:
                rows[i][columns] = part
        parts.clear()  # so that the next block can have its memory
    if not moved:
        return sums[:, 0], sums[:, 1 : 1 + size], sums[:, where]

    offset = base - likelihood.k
    width = offset + likelihood.lower.size
    gradient, hessian = np.empty(width), np.empty((width, width))
    gradient[:base], hessian[:base, :base] = sums[0, 1 : 1 + base], sums[0, where[:base, :base]]
    done: list[tuple[Any, ...]] = []
    for number, (z, d) in enumerate(zip(likelihood.covariates(term)[0], moved, strict=True)):
        formula, block = likelihood.model.formulas[number], likelihood.blocks[number]
        kept, unit = formula.columns, likelihood.sizes[likelihood.moved[number]]
        at = slice(block.start + offset, block.stop + offset)
        gradient[at] = unit * z.transposed_times(rows[1 + d])[kept]
        done.append((z, d, kept, unit, at))
        for z2, d2, kept2, unit2, at2 in done:
            cross = z.cross(rows[where[d, d2]], z2)
            np.multiply(cross[_span(kept)][:, _span(kept2)], unit * unit2, out=hessian[at, at2])
            if at2 != at:
                hessian[at2, at] = hessian[at, at2].T
        for i in range(base):
            own = i == d and formula.constant.any()  # then Z'dd is in Z' diag(dd) Z already
            column = cross @ formula.constant if own else z.transposed_times(rows[where[d, i]])
            hessian[at, i] = hessian[i, at] = unit * column[kept]
    return sums[:, 0], gradient[None], hessian[None]


def _span(positions: Rows) -> Rows | slice:
    """Rising positions as a slice, if they have no gaps, since a slice makes no copy."""
    whole = positions.size and positions[-1] - positions[0] == positions.size - 1
    return slice(positions[0], positions[-1] + 1) if whole else positions


@cache
def _square(size: int) -> Rows:
    """Where each entry of a symmetric matrix stands in the order 00, 10, 11, 20, ..."""
    i, j = np.indices((size, size))
    return np.maximum(i, j) * (np.maximum(i, j) + 1) // 2 + np.minimum(i, j)


def _added(results: list[Any]) -> Any:
    return results[0] if len(results) == 1 else tuple(map(sum, zip(*results, strict=True)))


def _chain(
    value: Floats, gradient: Floats, hessian: Floats, slopes: Floats, curvatures: Floats | None
) -> tuple[Floats, ...]:
    """Carry derivatives from the baselines to the coordinates, leaving those in g as they are."""
    p, k = slopes.shape[-2:]

    def carried(matrix: Floats) -> Floats:
        if matrix.shape[-1] == p:
            return matrix @ slopes
        return np.concatenate([matrix[..., :p] @ slopes, matrix[..., p:]], axis=-1)

    hessian = carried(hessian)
    if hessian.shape[-2] == p:
        hessian = carried(hessian.mT)
    else:  # the same, without the slow copy of a large transposed matrix
        hessian = np.concatenate([slopes.mT @ hessian[:, :p], hessian[:, p:]], axis=1)
    if curvatures is not None:
        hessian[:, :k, :k] += np.einsum("mp,mpij->mij", gradient[:, :p], curvatures)
    return value, carried(gradient[:, None])[:, 0], hessian
