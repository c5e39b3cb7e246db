"""Change over the years that a layer's formula leaves out, such as inflation."""

from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.doubts import Doubt
from actkit.hierarchical.model import HierarchicalModel
from actkit.losses.trends import doubt_drift, drift


def doubt_trends(
    model: HierarchicalModel, records: Any, policies: pd.DataFrame, keys: list[str]
) -> list[Doubt]:
    """Test each layer's residuals against the period: the second key of a policy row."""
    label = arguments.find_column(policies.columns, keys[1]) if len(keys) == 2 else None
    if label is None or policies[label].dtype.kind not in "iuf" or policies[label].nunique() > 200:
        return []
    period = arguments.floats(f"Column {label!r}", policies[label])
    expected = model.expected_accidents(policies, recorded=True).to_numpy()
    # Counts differ in exposure, so they cannot be ranked: this is the score test of a slope.
    terms = (records.counts.counts - expected) * (period - np.average(period, weights=expected))
    z = terms.sum() / max(float(np.linalg.norm(terms)), 1e-300) if np.ptp(period) else 0.0
    tests = [("Accident rates", "frequency", records.counts, z)]
    for (name, rows), has in zip(records.sizes.items(), records.types.present.T, strict=True):
        z = drift(rows.ranks(model.severities[name]), period[records.owner[has]])
        tests.append((f"{name!r} losses", "severity", rows, z))

    doubts, term = [], label if str(label).isidentifier() else f"`{label}`"
    for subject, argument, rows, z in tests:
        if arguments.fold(label) not in map(arguments.fold, rows.design.variables):
            advice = (
                "So the fit describes an average of past years, and not next year. Add "
                f"{term} to the {argument}= formula."
            )
            doubts += doubt_drift(subject, z, f"with {label!r}", advice)
    return doubts
