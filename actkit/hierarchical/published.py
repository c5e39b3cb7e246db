"""The model that Frees, Shi and Valdez (2009) fitted to a Singapore motor insurer."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from actkit import arguments, datasets
from actkit.copulas.elliptical import FAMILIES
from actkit.fitting.formulas import Design
from actkit.hierarchical.layers import ClaimTypes, Copula, Counts, Severity
from actkit.hierarchical.model import HierarchicalModel
from actkit.hierarchical.parts import Estimation

NAME = "Singapore motor claims (Frees, Shi and Valdez, 2009)"
CLAIM_TYPES = ("injury", "own_damage", "property")
NCD_LEVELS = (0, 10, 20, 30, 40, 50)

# Three values the tables do not give. docs/replication.md has the evidence for each.
DISPERSION = 2.171
INJURY_SIGMA = 0.23162
ASSUMED_DF = 6.0

_ALLOWED = {"automobile": (False, True), "gender": ("F", "M"), "ncd": NCD_LEVELS}
_RANGES = {"year": (1993, 2001), "capacity": (40, 30_000), "age": (16, 110), "vehicle_age": (0, 99)}
_PLAIN_TERMS = {
    "intercept": "1",
    "year": "year - 1993",
    "vehicle capacity": "capacity / 1000",
    "automobile": "automobile",
    "non-automobile": "1 - automobile",
    "male": "gender == 'M'",
    "female": "gender == 'F'",
}


def singapore(copula: str = "t", *, df: float = ASSUMED_DF) -> HierarchicalModel:
    """Return the published model, from the "t", "normal" or "independence" column of its tables.

    Each column has its own severity estimates; `with_copula` changes the copula alone. `df` is the
    t copula's degrees of freedom, which the source does not give. Amounts are in Singapore
    dollars (SGD), though the source names no currency.

    A policy has year (1993 to 2001), automobile (True or False), vehicle_age, capacity (cc),
    gender ("M" or "F"), age, ncd (no-claims discount: 0, 10, ..., 50) and exposure (years).

    >>> driver = dict(year=2001, automobile=True, vehicle_age=1, capacity=1332,
    ...               gender="F", age=50, ncd=50, exposure=1)
    >>> singapore().predictive_means(driver, claim_type="own_damage").round(2)
       individual_loss  type_total  event_total  policy_total
    0           220.76      266.32       341.36        411.81
    """
    arguments.one_of("copula", copula, FAMILIES)
    df = arguments.positive("df", df)
    severity = _table("singapore_severity").set_index(["part", "term"])
    column = severity[[copula, f"{copula}_stderr"]].set_axis(["estimate", "stderr"], axis=1)
    parts = {name: column.xs(name).copy() for name in (*CLAIM_TYPES, "copula")}
    notes = [
        f"r = {DISPERSION} is inferred from the published means; the source does not print it.",
        "Each GB2 scale is read as 1 / sigma^2 of the printed sigma.",
    ]
    if copula == "t":
        parts["injury"].loc["sigma", "estimate"] = INJURY_SIGMA
    else:
        notes.append("The printed digits fix this column's injury mean only to about 12%.")
    return HierarchicalModel(
        _counts(),
        _claim_types(),
        {name: _severity(parts[name]) for name in CLAIM_TYPES},
        _copula(copula, parts["copula"], df),
        name=NAME,
        notes=tuple(notes),
        ranges=_RANGES,
    )


@lru_cache
def _table(name: str) -> pd.DataFrame:
    return datasets.published(name)


def _expression(term: str) -> str:
    """Translate a printed term, such as "automobile*age 22-25", into a formula factor."""
    if "*" in term:
        return " * ".join(f"({_expression(part)})" for part in term.split("*"))
    if term in _PLAIN_TERMS:
        return _PLAIN_TERMS[term]
    name, _, band = term.rpartition(" ")
    variable = name.lower().replace(" ", "_")
    if band.startswith(">="):
        return f"{variable} {band}"
    if band.startswith("<="):
        return f"{variable} < {int(band[2:]) + 1}"
    # Ages are in completed years, so 25.5 belongs to the band 22-25.
    low, _, high = band.partition("-")
    return f"{low} <= {variable} < {int(high or low) + 1}"


def _design(terms: pd.Index) -> Design:
    """Spell out a column for each printed term. A variable with levels may take no other value."""
    factors = {term: f"I({_expression(term)})" for term in terms}
    columns = {term: ((factor, 0),) for term, factor in factors.items()}
    design = Design(" + ".join(["0", *factors.values()]), columns)
    return replace(design, levels={k: _ALLOWED[k] for k in design.variables if k in _ALLOWED})


def _counts() -> Counts:
    table = _table("singapore_frequency").set_index("term")
    return Counts(
        _design(table.index),
        table["estimate"].to_numpy(),
        r=DISPERSION,
        estimation=Estimation(stderr=(*table["stderr"], math.nan)),
    )


def _claim_types() -> ClaimTypes:
    table = _table("singapore_claim_type").set_index("combination").drop(columns="observed_percent")
    combinations = tuple(tuple(label.split("+")) for label in table.index)
    return ClaimTypes(_design(table.columns), combinations, table.to_numpy(), len(table) - 1)


def _severity(table: pd.DataFrame) -> Severity:
    slopes = table.drop(index=["sigma", "alpha1", "alpha2"])
    estimate, stderr = table["estimate"], table["stderr"]
    printed = estimate["sigma"]
    scale_stderr = 2 * stderr["sigma"] / printed**3  # the delta method
    return Severity(
        _design(slopes.index),
        slopes["estimate"].to_numpy(),
        sigma=1 / printed**2,
        alpha1=estimate["alpha1"],
        alpha2=estimate["alpha2"],
        unit=1000,
        estimation=Estimation((*slopes["stderr"], scale_stderr, *stderr[["alpha1", "alpha2"]])),
    )


def _copula(family: str, table: pd.DataFrame, df: float) -> Copula:
    if family == "independence":
        return Copula()
    upper = np.zeros((3, 3))
    upper[np.triu_indices(3, 1)] = table["estimate"]
    correlation = np.eye(3) + upper + upper.T
    if family == "normal":
        return Copula(family, correlation, estimation=Estimation(tuple(table["stderr"])))
    note = f"The t copula's {df:g} degrees of freedom are assumed. No mean depends on them."
    return Copula(family, correlation, df, Estimation((*table["stderr"], math.nan), notes=(note,)))
