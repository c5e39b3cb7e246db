"""A column of periods as a count of them, so that a period which no risk has still passes."""

import re
from typing import Any

import numpy as np
import pandas as pd

from actkit.arguments import Floats

YEAR = r"(?:19|20)\d\d"


def periods_ago(periods: pd.Series) -> Floats:
    """How many periods each row lies before the next one, so that the latest has 1."""
    if isinstance(periods.dtype, pd.CategoricalDtype) and periods.cat.ordered:
        return (periods.cat.codes.max() + 1.0 - periods.cat.codes).to_numpy()
    codes, labels = pd.factorize(periods)
    times = _times(pd.Index(list(labels)), periods.name)
    order = np.argsort(times)
    gaps = np.diff(times[order])
    if not gaps.size:
        return np.ones(codes.size)
    one_period = gaps[gaps < 1.5 * gaps.min()].mean()  # months differ in length
    elapsed = np.append(0, np.round(gaps / one_period).cumsum())[np.argsort(order)]
    return (elapsed.max() + 1 - elapsed)[codes]


def _times(labels: pd.Index, name: Any) -> Floats:
    """Place distinct labels on a time axis, in any unit."""
    if isinstance(labels, pd.PeriodIndex):
        labels = labels.to_timestamp()
    texts = [str(label).removesuffix(".0") for label in labels]
    if not all(re.fullmatch(rf"{YEAR}(0[1-9]|1[0-2])[0-3]\d|{YEAR}-\d\d-\d\d.*", t) for t in texts):
        coded = all(re.fullmatch(rf"{YEAR}([1-4]|0[1-9]|1[0-2])", text) for text in texts)
        if labels.dtype.kind in "iuf" and not coded:
            return labels.to_numpy(dtype=float)
        return _from_digits(texts, name)
    dates = pd.to_datetime(texts, utc=True)
    return np.asarray((dates - dates.min()).total_seconds(), dtype=float)


def _from_digits(texts: list[str], name: Any) -> Floats:
    """Read labels such as "Q3 2021", 202107, "2019/20" and "Year 10"."""
    years = [re.findall(YEAR, text)[:1] for text in texts]
    parts = [re.findall(r"\d+", re.sub(YEAR, " ", text, count=1)) for text in texts]
    year = np.array([int(found[0]) if found else 0 for found in years], dtype=float)
    readings = [year] if all(years) else []
    if all(len(found) == 1 for found in parts) and all(years) == any(years):
        part = np.array([int(found[0]) for found in parts])
        readings.append(year * _in_a_year(part.max()) + part)
    for times in readings:
        if np.unique(times).size == len(texts):
            return times
    raise ValueError(
        f"{name} holds text such as {texts[0]!r}, whose order in time is unclear. Give numbers, "
        "dates (as from pd.to_datetime) or an ordered pd.Categorical."
    )


def _in_a_year(last: int) -> int:
    """Halves, quarters, months or weeks."""
    return next((count for count in (2, 4, 12) if last <= count), max(last, 52))
