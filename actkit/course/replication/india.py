"""Sethi and Chakrabarty, Modeling Premiums of Non-Life Insurance Companies in India."""

import math
from collections.abc import Iterator

import pandas as pd

from actkit import datasets
from actkit.course.replication.figure import Figure

_NO_DATA = "The source's monthly premiums of 2003 to 2017 could not be obtained."
_FROM_P_VALUES = "From the source's own p-values, rejecting below 0.05."
_SIGNIFICANCE = 0.05
_TABLES = {"lognormal": "Table 3, lognormal", "gev": "Table 4, GEV", "gpd": "Table 5, GPD"}

# As printed: the column of reject flags from top to bottom, and the count given in the text.
_DECISIONS = {
    ("lognormal", "ks"): ("0010100011", "accepted", 6),
    ("lognormal", "chi2"): ("0110110011", "accepted", 4),
    ("lognormal", "ad"): ("0010000011", "accepted", 7),
    ("gev", "ks"): ("0000000011", "rejected", 2),
    ("gev", "chi2"): ("0010010011", "rejected", 4),
    ("gev", "ad"): ("0000000011", "rejected", 2),
    ("gpd", "ks"): ("1111010111", "rejected", 8),
    ("gpd", "chi2"): ("1111110111", "accepted", 1),
    ("gpd", "ad"): ("1111001101", "rejected", 7),
}


def figures() -> Iterator[Figure]:
    """Yield the fits, which need the missing data, and the decisions that follow from them."""
    fits = datasets.published("india_fits")
    for row in fits.to_dict("records"):
        family, insurer = row.pop("family"), row.pop("insurer")
        for name, printed in row.items():
            if not math.isnan(printed):
                yield Figure(_TABLES[family], f"{insurer}: {name}", printed, obstacle=_NO_DATA)
    yield Figure("Hill plot", "Royal Sundaram: threshold", 60, obstacle=_NO_DATA)
    yield from _decisions(fits)


def _decisions(fits: pd.DataFrame) -> Iterator[Figure]:
    table = "Test decisions (own arithmetic)"
    for (family, test), (flags, outcome, count) in _DECISIONS.items():
        rejected = fits[fits["family"] == family].set_index("insurer")[f"{test}_p"] < _SIGNIFICANCE
        for (insurer, ours), flag in zip(rejected.items(), flags, strict=True):
            name = f"{family}, {insurer}: {test} rejects"
            yield Figure(table, name, int(flag), int(ours), 0, method=_FROM_P_VALUES)
        counted = int((rejected if outcome == "rejected" else ~rejected).sum())
        name = f"{family}: insurers {outcome} by {test}"
        yield Figure(table, name, count, counted, 0, method=_FROM_P_VALUES)
