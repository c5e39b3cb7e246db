"""What all treaties share: the checks of a price and a name, and how amounts are written."""

import math
from typing import Any

from actkit import arguments


def amount_text(amount: float) -> str:
    """Write an amount as a contract would: 10,000, 2.5 or unlimited."""
    if math.isinf(amount):
        return "unlimited"
    return f"{amount:,.0f}" if abs(amount) >= 100_000 else f"{amount:,.6g}"


def settle(treaty: object, **terms: object) -> None:
    """Store checked terms in a frozen treaty."""
    for name, value in terms.items():
        object.__setattr__(treaty, name, value)


def settle_name_and_price(treaty: Any, quote: str) -> None:
    """Check `name`, `loading` and the quoted premium, whose argument is called `quote`."""
    if treaty.name is not None and not (isinstance(treaty.name, str) and treaty.name.strip()):
        raise ValueError(f"name must be some text, such as 'First layer', not {treaty.name!r}.")
    given = [term for term in (quote, "loading") if getattr(treaty, term) is not None]
    if len(given) == 2:
        raise ValueError(
            f"{quote} and loading both set the price of this treaty. Give only one of them."
        )
    for term in given:
        settle(treaty, **{term: arguments.non_negative(term, getattr(treaty, term))})


def loss_ratio(name: str, value: Any, *, infinite: bool = False) -> float:
    """Return a loss ratio. One of 10 or more is far more likely to be a percentage."""
    ratio = arguments.non_negative(name, value, infinite=infinite)
    if 10 <= ratio < math.inf:
        raise ValueError(
            f"{name} is a loss ratio, and must be below 10, not {ratio:g}. "
            f"For {ratio:g}%, write {ratio / 100:g}."
        )
    return ratio


def label(treaty: Any) -> str:
    """Return a treaty's name, or its terms if it has no name."""
    return treaty.name or str(treaty)
