"""The levels of a factor: their order when they are learned, and their codes in other rows."""

from typing import Any

import numpy as np

from actkit import arguments
from actkit.doubts import Doubt, warn
from actkit.fitting.formulas.functions import Categories

MAX_LEVELS = 1000


def _plain(label: Any) -> Any:
    label = label.item() if isinstance(label, np.generic) else label
    if isinstance(label, float) and label.is_integer():
        return int(label)
    return label if isinstance(label, str | int | float) else str(label)


def levels_of(factor: str, value: Categories) -> tuple[Any, ...]:
    seen = [_plain(label) for label in value.labels]
    if len(seen) > MAX_LEVELS:
        raise ValueError(
            f"{factor} has {len(seen):,} categories, and the limit is {MAX_LEVELS:,}. "
            "Group them, or convert the column if it should hold numbers."
        )
    if value.levels is None:
        levels = sorted(seen, key=lambda label: (isinstance(label, str), label))
    else:
        levels = [level for level in map(_plain, value.levels) if level in seen]
    if value.base is None:
        return tuple(levels)
    base = levels[levels.index(arguments.one_of(f"The base of {factor}", value.base, levels))]
    return (base, *(level for level in levels if level != base))


def codes_of(
    factor: str, given: Categories, levels: tuple[Any, ...], table: Any, open_ended: bool
) -> np.ndarray:
    """Each row's position among `levels`. If `open_ended`, a new level gets the next position."""
    # A file may hold 10 where the fit saw "10", or the other way round.
    position = {str(level): i for i, level in enumerate(levels)}
    position |= {level: i for i, level in enumerate(levels)}
    found = [_plain(label) for label in given.labels]
    codes = np.array([position.get(v, position.get(str(v), -1)) for v in found], dtype=int)
    unseen = ", ".join(repr(found[i]) for i in np.flatnonzero(codes < 0)[:5])
    if unseen and open_ended:
        sentence = (
            f"{factor} has a category that the model has not seen ({unseen}). Its term is "
            "penalised, so those rows get the average effect, which is a coefficient of 0."
        )
        warn(Doubt("new_level", sentence))
        return np.where(codes < 0, len(levels), codes)[given.codes]
    known = ", ".join(map(repr, levels[:20])) + (", ..." if len(levels) > 20 else "")
    arguments.refuse_rows(
        factor,
        table,
        (codes < 0)[given.codes] if unseen else False,
        f"has a category the model has not seen ({unseen})",
        f"It knows {known}. Recode those rows, or fit a model that includes them.",
    )
    return codes[given.codes]
