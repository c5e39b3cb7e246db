"""The worked example of Sarmiento, Insurance Portfolio Analysis in the State of Florida."""

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Seed
from actkit.vasicek.portfolio import Portfolio

DEFAULT_PROBS = (0.00001, 0.01, 0.08, 0.0002)


def paper_portfolio() -> Portfolio:
    """Return Sarmiento's 1,000 illustrative loans, in a segment for each default probability.

    >>> paper_portfolio()
    Portfolio(1,000 loans; exposure 1,000,000,000, expected loss 11,276,250, rho 0.09)
    """
    probabilities = np.resize(DEFAULT_PROBS, 1000)
    segment = np.resize([f"PD {100 * probability:g}%" for probability in DEFAULT_PROBS], 1000)
    return Portfolio(default_prob=probabilities, lgd=0.5, ead=1_000_000, rho=0.09, segment=segment)


def paper_comparison(rng: Seed = 1) -> pd.DataFrame:
    """Return Sarmiento's three printed results beside a fresh simulation and the exact values.

    Two of the three were simulated. `stderr` is the standard error of a simulation of the printed
    size, which is how far such a figure may be expected to lie from the exact value.
    """
    generator = arguments.generator(rng)
    rows = {}
    for name, book, n_scenarios, published in [
        ("default rate of one borrower", Portfolio(0.05, 1, 1, 0.09), 10_000, 0.0504),
        ("mean simulated loss", paper_portfolio(), 20_000, 11_222_250),
    ]:
        exact, ours = book.exact(), book.simulate(n_scenarios, generator).mean()
        rows[name] = [published, ours, exact.mean(), exact.std() / np.sqrt(n_scenarios)]
    rows["expected loss"] = [11_276_250, book.expected_loss(), exact.mean(), 0.0]
    return pd.DataFrame.from_dict(
        rows, orient="index", columns=["published", "ours", "exact", "stderr"]
    )
