"""What is lost when unlike classes of policy are pooled as identical risks."""

import numpy as np
import pandas as pd

from actkit import arguments


def pooling_error(classes: pd.DataFrame, *, claim_prob: float = 0.01) -> pd.DataFrame:
    """Return the mean and standard deviation of each class's loss, as it is and as if pooled.

    `classes` has a row for each class, with the `mean`, `sd` (on n - 1) and `total` of its insured
    values. Each policy is lost in full with probability `claim_prob`, independently of the others.
    Pooling treats every policy as a fresh draw from the whole book. The last row is the whole book.

    >>> classes = pd.DataFrame({"mean": [1, 91], "sd": [0, 0], "total": [900, 9100]})
    >>> pooling_error(classes, claim_prob=0.1)["pooled mean"].round().tolist()
    [900.0, 100.0, 1000.0]
    """
    policies, squares, expected, variance = _class_risks(classes, claim_prob)
    pooled_mean = expected.sum() / policies.sum()
    pooled_variance = claim_prob * squares.sum() / policies.sum() - pooled_mean**2
    table = pd.DataFrame(
        {
            "policies": policies,
            "mean": expected,
            "sd": variance,
            "pooled mean": policies * pooled_mean,
            "pooled sd": policies * pooled_variance,
        }
    )
    table = pd.concat([table, table.sum().to_frame("Whole book").T])
    table[["sd", "pooled sd"]] = np.sqrt(table[["sd", "pooled sd"]].clip(lower=0))
    return table.astype({"policies": int})


def _class_risks(classes: pd.DataFrame, claim_prob: float) -> tuple[pd.Series, ...]:
    """Return each class's policies, sum of squared values, expected loss and variance."""
    probability = arguments.probability("claim_prob", claim_prob, ends=False)
    mean, sd, total = (arguments.column(classes, name) for name in ("mean", "sd", "total"))
    for name, values in (("mean", mean), ("total", total)):
        bad = arguments.sample(name, values) <= 0
        arguments.refuse_rows(name, values, bad, "is not above zero", "Leave those classes out.")
    policies = (total / mean).round()
    arguments.refuse_rows("total", total, policies < 1, "is below the mean", "Check the columns.")
    sd = sd.where(policies > 1, 0.0)  # a class of one has no sample standard deviation
    arguments.refuse_rows("sd", sd, arguments.sample("sd", sd) < 0, "is negative", "Correct it.")
    squares = (policies - 1) * sd.astype(float) ** 2 + total * (total / policies)
    return policies, squares, probability * total, probability * (1 - probability) * squares
