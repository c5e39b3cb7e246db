"""Several lines of business: their total, and each line's share of its capital."""

from typing import TYPE_CHECKING

from actkit.capital.company import Company, combine
from actkit.lazy import load_on_use

if TYPE_CHECKING:
    from actkit.capital.explorers import explore

__all__ = ["Company", "combine", "explore"]

__getattr__ = load_on_use(__name__, explorers=["explore"])
