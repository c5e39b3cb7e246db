"""The Vasicek one-factor model: defaults, or claims, that move together with the economy."""

from actkit.vasicek.estimation import DefaultFit, fit_defaults
from actkit.vasicek.factor import basel_capital, basel_correlation, conditional_default_prob
from actkit.vasicek.paper import paper_comparison, paper_portfolio
from actkit.vasicek.portfolio import Portfolio

__all__ = [
    "DefaultFit",
    "Portfolio",
    "basel_capital",
    "basel_correlation",
    "conditional_default_prob",
    "fit_defaults",
    "paper_comparison",
    "paper_portfolio",
]
