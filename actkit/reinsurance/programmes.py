"""Treaties together: side by side in a tower, or one after another in a programme."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from actkit.reinsurance.terms import amount_text, label
from actkit.reinsurance.treaties import ROUNDING, Cover, Layer, basis


@dataclass(frozen=True)
class Tower:
    """Layers that all see the same loss, unlike treaties in a list, which each see what is left.

    The layers are kept from the lowest up. They may leave gaps, but may not overlap, and they
    must be on one basis: all per event, all per policy, all per loss or all stop losses.

    >>> from actkit.reinsurance import ExcessOfLoss
    >>> print(Tower([ExcessOfLoss(15, 20), ExcessOfLoss(5, 10)]))
    10 xs 5 per event; 20 xs 15 per event
    """

    layers: Sequence[Layer]

    def __post_init__(self) -> None:
        layers = list(self.layers) if isinstance(self.layers, Iterable) else []
        if not layers:
            raise ValueError(
                f"A tower needs a list of one or more layers, not {self.layers!r}. "
                "Write Tower([ExcessOfLoss(retention=5, limit=10), ...])."
            )
        for layer in layers:
            if not isinstance(layer, Layer):
                raise ValueError(
                    f"A tower's layers must be ExcessOfLoss or StopLoss, not {layer!r}. "
                    "Put any other treaty before or after the tower in the programme's list."
                )
        layers.sort(key=lambda layer: layer.retention)
        for lower, upper in pairwise(layers):
            _check_stacked(lower, upper)
        object.__setattr__(self, "layers", tuple(layers))

    def __str__(self) -> str:
        return "; ".join(map(label, self.layers))


Treaty = Cover | Tower
Programme = Treaty | Iterable[Treaty]


def treaties_of(programme: Programme) -> tuple[Treaty, ...]:
    """Return a programme, which may be a single treaty, as a tuple of treaties."""
    is_list = isinstance(programme, Iterable) and not isinstance(programme, str)
    if isinstance(programme, set | frozenset):
        raise ValueError("programme is a set, which has no order. Give the treaties in a list.")
    treaties: tuple[Any, ...] = tuple(programme) if is_list else (programme,)  # type: ignore[arg-type]
    for treaty in treaties:
        if not isinstance(treaty, Treaty):
            raise ValueError(
                "programme must be a QuotaShare, Surplus, ExcessOfLoss, StopLoss or Tower, or a "
                f"list of them in the order they apply, but it holds {treaty!r}."
            )
    return treaties


def _check_stacked(lower: Layer, upper: Layer) -> None:
    if basis(lower) != basis(upper):
        raise ValueError(
            f"The layers of a tower must see the same loss, but '{lower}' and '{upper}' do not. "
            "Put them one after the other in the programme's list."
        )
    top = lower.retention + lower.limit
    if top > upper.retention * (1 + ROUNDING):
        shared = min(top, upper.retention + upper.limit)
        cure = "Give the lower layer a limit that ends where the upper one starts."
        if math.isfinite(top):
            cure = f"Start the upper layer at retention={top:.12g}, or narrow the lower one."
        raise ValueError(
            f"The layers '{lower}' and '{upper}' overlap: both would pay from "
            f"{amount_text(upper.retention)} to {amount_text(shared)}. {cure} "
            "A limit is the width of a layer, not its top."
        )
