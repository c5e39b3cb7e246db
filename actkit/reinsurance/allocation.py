"""Apply one treaty to a loss table's rows, and pass what the cedent keeps back to those rows.

A layer's recovery on an event or a policy is shared among that unit's rows in proportion to their
amounts. The aggregate deductible and the annual limit are used up by the units in the order they
happened, which is that of their first rows. A stop loss is settled on the whole year, so it is
shared among all the year's rows. None of this changes a treaty's own yearly totals, only what a
later per-event or per-policy treaty sees.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from actkit.arguments import Floats
from actkit.losses import LossTable
from actkit.losses.units import Integers, Units, add_up
from actkit.reinsurance.treaties import (
    ROUNDING,
    Layer,
    QuotaShare,
    Tower,
    Treaty,
    annual_terms,
    basis,
    in_layer,
    outside_layer,
)


class Net(NamedTuple):
    """What the cedent still holds, for each row and for each scenario."""

    rows: Floats
    totals: Floats


class Recovery(NamedTuple):
    """What one layer or quota share pays in each scenario, and how often it is reached."""

    layer: Layer | QuotaShare
    paid: Floats
    p_attach: float
    p_exhaust: float
    p_exhaust_annual: float


def apply(treaty: Treaty, losses: LossTable, net: Net) -> tuple[Net, list[Recovery]]:
    """Return what is left after `treaty`, and what each of its layers pays."""
    if isinstance(treaty, QuotaShare):
        paid, kept = treaty.ceded * net.totals, 1 - treaty.ceded
        recovery = Recovery(treaty, paid, float(np.mean(paid > 0)), math.nan, math.nan)
        return Net(kept * net.rows, kept * net.totals), [recovery]
    layers = treaty.layers if isinstance(treaty, Tower) else [treaty]
    units = _units(losses, layers[0])
    subject = net.totals if basis(layers[0]) == "scenario" else units.sums(net.rows)

    # Only the units that reach the lowest layer can change, and they are usually few.
    reached = np.flatnonzero(subject > layers[0].retention * (1 + ROUNDING))
    reached = reached[np.argsort(units.first_row[reached], kind="stable")]
    large, scenario = subject[reached], units.scenario[reached]
    outside, returned, returned_totals = large, np.zeros(large.size), np.zeros(net.totals.size)
    recoveries: list[Recovery] = []
    for layer in reversed(layers):  # From the top, so that the lower layers stay where they are.
        outside = outside_layer(outside, layer.retention, layer.limit)
        recovery, unpaid, unpaid_totals = _recover(layer, large, scenario, losses.n_scenarios)
        recoveries.insert(0, recovery)
        returned, returned_totals = returned + unpaid, returned_totals + unpaid_totals

    # Totals are added up afresh, not by subtraction, so that years at a retention tie exactly.
    kept_by_unit = subject.copy()
    kept_by_unit[reached] = outside
    totals = add_up(units.scenario, kept_by_unit, losses.n_scenarios) + returned_totals
    if units.of_row is None:
        kept_by_unit[reached] += returned
        return Net(kept_by_unit, totals), recoveries
    share = np.ones(subject.size)
    share[reached] = (outside + returned) / large
    rows = share[units.of_row]
    rows *= net.rows
    return Net(rows, totals), recoveries


def _recover(
    layer: Layer, large: Floats, scenario: Integers, n_scenarios: int
) -> tuple[Recovery, Floats | float, Floats | float]:
    """Return a layer's recovery, and the loss in it that goes unpaid, by unit and by scenario."""
    deductible, annual_limit = annual_terms(layer)
    to_layer = in_layer(large, layer.retention, layer.limit)
    through = large >= (layer.retention + layer.limit) * (1 - ROUNDING)
    to_layer[through] = layer.limit
    in_year = add_up(scenario, to_layer, n_scenarios)
    paid = in_layer(in_year, deductible, annual_limit)
    recovery = Recovery(
        layer,
        paid,
        p_attach=float(np.mean(paid > ROUNDING * (layer.retention + deductible))),
        p_exhaust=np.count_nonzero(np.bincount(scenario[through])) / n_scenarios,
        p_exhaust_annual=float(np.mean(paid >= annual_limit * (1 - ROUNDING))),
    )
    if np.array_equal(paid, in_year):
        return recovery, 0.0, 0.0
    so_far = pd.Series(to_layer).groupby(scenario, sort=False).cumsum().to_numpy()
    eroded = np.clip(so_far, deductible, deductible + annual_limit)
    eroded_before = np.clip(so_far - to_layer, deductible, deductible + annual_limit)
    unpaid = np.clip(to_layer - (eroded - eroded_before), 0.0, to_layer)
    return recovery, unpaid, outside_layer(in_year, deductible, annual_limit)


def _units(losses: LossTable, layer: Layer) -> Units:
    per, frame = basis(layer), losses.frame
    if per == "scenario":
        each = np.arange(losses.n_scenarios)
        return Units(frame["scenario"].to_numpy(), each, each)
    if per == "policy" and "policy" not in frame:
        raise ValueError(
            f"'{layer}' needs to know which policy each loss is on, but the loss table has no "
            f"policy column; it has {_listed(frame.columns)}. Add one, or use per='event'."
        )
    return losses._units(per if per in frame else "loss")


def _listed(names: Sequence[object]) -> str:
    return ", ".join(repr(name) for name in names)
