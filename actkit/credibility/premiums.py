"""The credibility premium, Z (own record) + (1 - Z) (collective), and two ways to choose Z."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from actkit import arguments, display, storage
from actkit.credibility.records import read_records
from actkit.doubts import Doubt, warn


def full_standard(within: float = 0.05, probability: float = 0.9, *, cv: float = 0.0) -> float:
    """The expected number of claims that earns full credibility, by limited fluctuation.

    A Poisson book of this size lands `within` a share of its mean with this `probability`:
    (z / within)^2 (1 + cv^2), where z is the two-sided normal quantile. `cv` is a claim's standard
    deviation over its mean; leave it at 0 for the count alone. A book of n claims gets
    Z = min(1, sqrt(n / standard)).

    >>> round(full_standard(within=0.05, probability=0.9))
    1082
    """
    within = arguments.probability("within", within, ends=False)
    z = special.ndtri((1 + arguments.probability("probability", probability, ends=False)) / 2)
    return float((z / within) ** 2 * (1 + arguments.non_negative("cv", cv) ** 2))


@dataclass(frozen=True, repr=False, eq=False)
class Credibility(display.Shown, storage.Saveable):
    """Each risk's credibility premium, and the estimates behind it.

    `within` is the expected process variance of one unit of weight, and `between` the variance of
    the hypothetical means. `collective` is the premium of a risk with no record.
    """

    collective: float
    within: float
    between: float
    _risks: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = ()

    @property
    def k(self) -> float:
        """within / between: the weight at which a record earns Z = 1/2."""
        return self.within / self.between if self.between else math.inf

    @property
    def factors(self) -> pd.Series:
        """The credibility Z of each risk."""
        return self._risks["Z"].copy()

    @property
    def premiums(self) -> pd.Series:
        """The premium of each risk, for one unit of weight."""
        return self._risks["premium"].copy()

    def summary(self) -> pd.DataFrame:
        """Each risk's periods, weight, mean, Z and premium, and the premium's standard error.

        The standard error takes the two variances as known, so with few risks it is too small.
        """
        return self._risks.copy()

    def _shown(self) -> tuple[str, list[pd.DataFrame | str], tuple[str, ...]]:
        figures = {"Collective": self.collective, "within": self.within, "between": self.between}
        line = ", ".join(f"{name} {display.figure(value)}" for name, value in figures.items())
        more = "The first 20 are shown; summary() has all." if len(self._risks) > 20 else ""
        parts = [f"{line}, k {display.figure(self.k)}", self._risks.head(20), more]
        return f"Bühlmann-Straub premiums of {len(self._risks):,} risks", parts, self.notes


def buhlmann_straub(
    table: pd.DataFrame,
    risk: Any,
    ratio: Any,
    weight: Any = None,
    *,
    period: Any = None,
    growth: float = 0.0,
) -> Credibility:
    """Estimate each risk's mean from a table with one row for each risk and period.

    The arguments name columns. `ratio` is the experience for one unit of `weight`, such as claims
    per vehicle; with no weights this is Bühlmann's model. Risks may cover different periods, and a
    row with no weight or no ratio is a gap in the record. Give `period` to have the record checked
    for a trend, which the model would mistake for chance. `growth`, a rate for one period, then
    restates every ratio at the level of the period after the last.

    >>> from actkit import datasets
    >>> states = datasets.load("hachemeister")
    >>> buhlmann_straub(states, "state", "average_claim", "claims").premiums.round().tolist()
    [2055.0, 1524.0, 1793.0, 1443.0, 1603.0]
    """
    names, i, x, m, notes = read_records(table, risk, ratio, weight, period, growth)

    # Risk i has n_i periods, total weight m_i, and weighted mean X_i.
    n_i = np.bincount(i, minlength=len(names))
    m_i = np.bincount(i, m, len(names))
    x_i = np.bincount(i, m * x, len(names)) / np.where(n_i, m_i, 1)
    risks, total = np.count_nonzero(n_i), m_i.sum()
    overall = m_i @ x_i / total

    # v = sum m_ij (X_ij - X_i)^2 / sum (n_i - 1)
    v = m @ (x - x_i[i]) ** 2 / (n_i.sum() - risks)

    # a = (sum m_i (X_i - X)^2 - (risks - 1) v) / (m - sum m_i^2 / m)
    a = (m_i @ (x_i - overall) ** 2 - (risks - 1) * v) / (total - m_i @ m_i / total)
    if a < 0:
        notes.append(_negative_variance(a))
        a = 0.0

    # Z_i = m_i / (m_i + v / a). With the collective weighted by Z, premiums add up to the losses.
    z = m_i / np.where(n_i, m_i + v / a, 1) if a else np.zeros(len(names))
    collective = z @ x_i / z.sum() if a else overall
    premium = z * x_i + (1 - z) * collective

    # The mean squared error: a (1 - Z) for the risk, and the rest for not knowing the collective.
    error = a * (1 - z) + (1 - z) ** 2 * (a / z.sum() if a else v / total)

    warn(*(note for note in notes if isinstance(note, Doubt)))
    columns = {"periods": n_i, "weight": m_i, "mean": np.where(n_i, x_i, np.nan), "Z": z}
    rows = pd.DataFrame(columns | {"premium": premium, "stderr": np.sqrt(error)}, index=names)
    return Credibility(float(collective), float(v), float(a), rows, tuple(notes))


def _negative_variance(estimate: float) -> Doubt:
    return Doubt(
        "negative_variance",
        f"The variance between risks is estimated at {display.figure(estimate)}: their means "
        "differ less than chance alone would make them. It is taken as 0, so every Z is 0 and all "
        "risks pay the overall mean. That does not show them to be alike: the record may be short.",
    )
