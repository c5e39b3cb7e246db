"""Interaction columns that the data cannot estimate, because a combination never occurs."""

from typing import Any

import numpy as np

from actkit.display import first_few
from actkit.doubts import Doubt
from actkit.fitting.formulas.matrix import ModelMatrix
from actkit.fitting.formulas.scaling import null_vector, working_columns


def aliased_columns(x: ModelMatrix, droppable: list[int], ignored: list[int]) -> dict[str, Any]:
    """Return each droppable column that is a combination of earlier ones, with that combination."""
    if len(x) < 2:
        return {}
    z, change = working_columns(x)
    gram = z.cross(np.ones(len(x)))
    found: dict[str, Any] = {}
    kept = [j for j in range(len(gram)) if j not in ignored]
    for j in [j for j in droppable if gram[j, j] == 0]:
        found[x.names[j]] = {}
        kept.remove(j)
    while (null := null_vector(gram[np.ix_(kept, kept)])) is not None:
        j = kept[np.flatnonzero(null)[-1]]
        if j not in droppable:  # collinear main effects are an error, which the fit reports
            break
        weights = change[:, kept] @ null
        used = np.flatnonzero(np.abs(weights) > 1e-9 * abs(weights[j]))
        found[x.names[j]] = {x.names[i]: float(-weights[i] / weights[j]) for i in used if i != j}
        kept.remove(j)
    return found


def doubt_dropped(names: list[str]) -> Doubt:
    sentence = (
        f"The formula's columns {first_few(names)} cannot be estimated, and were left out. This "
        "happens when a combination of levels never occurs in the data. The fitted means of the "
        "rows in the data are not affected."
    )
    return Doubt("empty_cell", sentence)


def doubts_about_new_rows(x: ModelMatrix, aliased: dict[str, Any]) -> list[Doubt]:
    """Doubt rows in which a dropped column is not the combination that it was in the data."""
    position, unknown = {name: j for j, name in enumerate(x.names)}, np.zeros(len(x), bool)
    for name, dropped in aliased.items():
        null = np.zeros(len(position))
        for other, weight in {**dropped["equals"], name: -1.0}.items():
            null[position[other]] = weight
        unknown |= np.abs(x @ null) > 1e-6 * (1 + np.abs(x @ np.abs(null)))
    if not unknown.any():
        return []
    sentence = (
        f"{unknown.sum():,} of these rows have a combination of levels that never occurred in the "
        "fitted data, so their predictions are arbitrary. To predict them, join the factors with "
        "+ in place of *, or give the interaction a penalty=."
    )
    return [Doubt("empty_cell", sentence)]
