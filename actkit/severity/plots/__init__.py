"""Pictures of fits, of their residuals, of Lorenz curves, and of the families."""

from actkit.severity.plots.family_tree import plot_family_tree as plot_family_tree
from actkit.severity.plots.fits import plot_fit as plot_fit
from actkit.severity.plots.lorenz import plot_lorenz as plot_lorenz
