"""Which count family? In the (a, b, 0) class, k p_k / p_(k-1) = a k + b is a straight line."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from actkit import arguments


def ab0_ratios(counts: ArrayLike, weights: ArrayLike | None = None) -> pd.DataFrame:
    """The ratios k n_k / n_(k-1), where n_k risks had k claims, with exact 95% intervals.

    They are constant for a Poisson, rise for a negative binomial and fall for a binomial. A first
    point off the line of the rest suggests a zero-modified count. The risks should have equal
    exposures. For a table, give each number of claims once, and its number of risks as `weights`.

    >>> ab0_ratios([0, 1, 2], weights=[800, 160, 24])["ratio"].tolist()
    [0.2, 0.3]
    """
    arguments.refuse_mismatch(counts=counts, weights=weights)
    claims = _whole("counts", counts)
    risks = np.ones(claims.size) if weights is None else _whole("weights", weights)
    n = pd.Series(np.broadcast_to(risks, claims.shape)).groupby(claims).sum()
    k = n.index[(n > 0) & (n.index < claims.max())].to_numpy() + 1
    before, here = n.reindex(k - 1).to_numpy(), n.reindex(k, fill_value=0).to_numpy()
    if k.size == 0:
        raise ValueError(f"Every count is {claims[0]:g}. A ratio needs two different counts.")

    # Given n_(k-1) + n_k, n_k is binomial, and Clopper and Pearson's interval gives its odds.
    low = np.where(here > 0, special.betaincinv(np.maximum(here, 1), before + 1, 0.025), 0.0)
    high = special.betaincinv(here + 1, before, 0.975)
    columns = {
        "risks": here.astype(np.int64),
        "ratio": k * here / before,
        "lower": k * low / (1 - low),
        "upper": k * high / (1 - high),
    }
    return pd.DataFrame(columns, pd.Index(k, name="k"))


def _whole(name: str, values: Any) -> np.ndarray:
    numbers = arguments.sample(name, values)
    bad = (numbers < 0) | (numbers != np.round(numbers))
    cure = "Give numbers of claims and of risks, not rates or amounts."
    arguments.refuse_rows(name, values, bad, "is not a whole number of zero or more", cure)
    return numbers.astype(np.int64)
