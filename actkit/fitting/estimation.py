"""The steps of a fit: check the arguments, find the maximum, and gather the doubts."""

from typing import Any

import numpy as np
import pandas as pd

from actkit.doubts import Doubt
from actkit.fitting._checks.contradictions import skipped_counts
from actkit.fitting._checks.convergence import doubts_about_answer, doubts_about_optimum
from actkit.fitting._checks.data import doubts_about_data
from actkit.fitting._checks.standard_errors import doubts_about_errors
from actkit.fitting._search.delta_method import Estimates, estimates_at
from actkit.fitting._search.optimum import Optimum
from actkit.fitting._search.search import best_optimum
from actkit.fitting.errors import with_errors
from actkit.fitting.formulas import as_table
from actkit.fitting.formulas.formula import read_offset
from actkit.fitting.goodness.cross_validation import with_chosen_penalty
from actkit.fitting.model import Model, specify
from actkit.fitting.observations import Observations, observe


def prepare(
    data: Any,
    family: Any,
    *,
    fixed: Any = None,
    components: Any = None,
    formula: Any = None,
    table: Any = None,
    errors: Any = "model",
    offset: Any = None,
    penalty: Any = None,
    **rows: Any,
) -> tuple[Model, Observations]:
    """Check the arguments of `ak.fit`. A formula may be a ready (design, model matrix) pair."""
    model = specify(family, components, fixed)
    table = None if table is None else as_table(table, "table")
    observations = observe(data, counts=model.counts, table=table, **rows)
    if offset is not None:
        offset = read_offset(offset, table, len(observations), observations.index)
        if formula is None:
            formula = "1"
            table = table if offset[1] else pd.DataFrame(index=range(len(observations)))
    model = model.with_start(observations)
    if formula is not None:
        model = model.with_formulas(formula, table, penalty, offset)
    elif penalty is not None:
        raise ValueError("penalty shrinks the terms of a formula, so it needs formula= and table=.")
    model.check_range(observations)
    model.check_enough(observations)
    model = model.with_errors(errors, observations)
    return with_chosen_penalty(model, observations) if model.penalty else model, observations


def estimate(
    model: Model, data: Observations, like: Optimum | None = None
) -> tuple[Optimum, Estimates, tuple[Doubt, ...]]:
    """Return the maximum, its estimates and its doubts. `like` is a fit to similar rows."""
    with np.errstate(all="ignore"):
        optimum = best_optimum(model, data, like)
        if optimum.loglik == -np.inf:
            held = f" with fixed={dict(model.fixed)}" if model.fixed else ""
            raise ValueError(
                f"No {model.name}{held} was found under which all of data is possible. "
                "Free a parameter, or choose another family."
            )
        estimates = estimates_at(optimum)
        notes: list[Doubt] = doubts_about_optimum(model, optimum, estimates)
        if not optimum.degenerate:
            notes += doubts_about_answer(model, optimum)
        if like is None:
            notes += doubts_about_data(optimum) + skipped_counts(data)
            notes += [note for formula in model.formulas for note in formula.notes]
        if like is None and model.errors != "model":
            optimum = with_errors(optimum)
            estimates = estimates_at(optimum)
            notes += doubts_about_errors(optimum)
    return optimum, estimates, tuple(notes)
