"""Claim sizes: fitting families by maximum likelihood, comparing them and testing them."""

from typing import TYPE_CHECKING

from actkit.fitting import Fit
from actkit.lazy import load_on_use
from actkit.severity.comparison import compare
from actkit.severity.maximum_likelihood import fit

if TYPE_CHECKING:
    from actkit.severity.explorers import explore
    from actkit.severity.plots import plot_family_tree

__all__ = ["Fit", "compare", "explore", "fit", "plot_family_tree"]

__getattr__ = load_on_use(__name__, plots=["plot_family_tree"], explorers=["explore"])
