"""Apply treaties to a loss table's rows, and pass what the cedent keeps back to those rows.

A layer's recovery on an event or a policy is shared among that unit's rows in proportion to their
amounts. The aggregate deductible and the annual limit are used up by the units in the order they
happened, which is that of their first rows. A stop loss is settled on the whole year, so it is
shared among all the year's rows. None of this changes a treaty's own yearly totals, only what a
later per-event or per-policy treaty sees.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.arguments import Flags, Floats
from actkit.distributions import SimulatedDistribution
from actkit.losses import LossTable
from actkit.losses.units import Integers, Units, add_up
from actkit.reinsurance.pricing import Recovery
from actkit.reinsurance.programmes import Tower, Treaty
from actkit.reinsurance.proportional import Proportional, QuotaShare, Surplus
from actkit.reinsurance.treaties import (
    ROUNDING,
    ExcessOfLoss,
    Layer,
    annual_terms,
    basis,
    in_layer,
    outside_layer,
)


class Net(NamedTuple):
    """What the cedent still holds, for each row and for each scenario."""

    rows: Floats
    totals: Floats
    insured: Floats | float = 1.0  # the share of each row's sum insured


class ScenarioSplit:
    """Each party's total in each scenario of a loss table."""

    def __init__(self, losses: LossTable, programme: tuple[Treaty, ...]) -> None:
        self._losses, self.gross = losses, losses.total()
        self._net = Net(losses.frame["amount"].to_numpy(), self.gross.values)
        self.recoveries: list[Recovery] = []
        for treaty in programme:
            self._net, recoveries = apply(treaty, losses, self._net)
            self.recoveries += recoveries
        self.paid: list[Floats] = [r.paid.values for r in self.recoveries]  # type: ignore[attr-defined]
        self.retained, self.ceded = losses._distribution(self._net.totals), self._sum(self.paid)

    def reinstatement_premiums(self, premiums: list[float]) -> SimulatedDistribution:
        return self._sum(
            premium * recovery.layer.premiums_to_reinstate(paid)
            for recovery, paid, premium in zip(self.recoveries, self.paid, premiums, strict=True)
            if isinstance(recovery.layer, ExcessOfLoss)
        )

    def net(self, restoring: SimulatedDistribution) -> SimulatedDistribution:
        pairs = zip(self.recoveries, self.paid, strict=True)
        lost = [recovery.commission_lost()(paid) for recovery, paid in pairs]
        return self._sum([self.retained.values, restoring.values, *lost])

    def retained_losses(self) -> LossTable:
        return self._losses._with_amounts(self._net.rows)

    def largest(self) -> tuple[SimulatedDistribution, SimulatedDistribution]:
        """Return the year's largest event, gross and retained."""
        return self._losses._largest(), self.retained_losses()._largest()

    def _sum(self, parts: Iterable[Floats]) -> SimulatedDistribution:
        return self._losses._distribution(sum(parts, np.zeros(self.gross.n)))


def apply(treaty: Treaty, losses: LossTable, net: Net) -> tuple[Net, list[Recovery]]:
    """Return what is left after `treaty`, and what each of its layers pays."""
    if isinstance(treaty, Proportional):
        return _share(treaty, losses, net)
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
        recovery, unpaid, unpaid_totals = _recover(layer, large, scenario, losses)
        recoveries.insert(0, recovery)
        returned, returned_totals = returned + unpaid, returned_totals + unpaid_totals

    # Totals are added up afresh, not by subtraction, so that years at a retention tie exactly.
    kept_by_unit = subject.copy()
    kept_by_unit[reached] = outside
    totals = add_up(units.scenario, kept_by_unit, losses.n_scenarios) + returned_totals
    if units.of_row is None:
        kept_by_unit[reached] += returned
        return Net(kept_by_unit, totals, net.insured), recoveries
    share = np.ones(subject.size)
    share[reached] = (outside + returned) / large
    rows = share[units.of_row]
    rows *= net.rows
    return Net(rows, totals, net.insured), recoveries


def _share(treaty: QuotaShare | Surplus, losses: LossTable, net: Net) -> tuple[Net, list[Recovery]]:
    if isinstance(treaty, QuotaShare):
        share = treaty.ceded
        paid, totals = share * net.totals, (1 - share) * net.totals
    else:
        share = treaty.ceded_share(sums_insured(losses) * net.insured)
        scenario = losses.frame["scenario"].to_numpy()
        paid = add_up(scenario, share * net.rows, losses.n_scenarios)
        totals = add_up(scenario, (1 - share) * net.rows, losses.n_scenarios)
    pays = _probability(paid > 0, losses)
    recovery = Recovery(treaty, losses._distribution(paid), pays, math.nan, math.nan)
    return Net((1 - share) * net.rows, totals, (1 - share) * net.insured), [recovery]


def sums_insured(losses: LossTable) -> Floats:
    """Return the sum insured of the risk on which each loss fell."""
    frame = losses.frame
    if arguments.find_column(frame.columns, "sum_insured") is None:
        raise ValueError(
            "A surplus treaty needs the sum insured of the risk on which each loss fell, but the "
            f"loss table has only the columns {_listed(frame.columns)}. Add a column called "
            "sum_insured, or name one with LossTable.from_years(claims, sum_insured=...)."
        )
    sums = arguments.sample("sum_insured", arguments.column(frame, "sum_insured"), minimum=0)
    cure = "Give the sum insured of every risk."
    arguments.refuse_rows("sum_insured", frame, sums <= 0, "is zero or negative", cure)
    return sums


def _recover(
    layer: Layer, large: Floats, scenario: Integers, losses: LossTable
) -> tuple[Recovery, Floats, Floats]:
    """Return a layer's recovery, and the loss in it that goes unpaid, by unit and by scenario."""
    deductible, annual_limit = annual_terms(layer)
    to_layer = in_layer(large, layer.retention, layer.limit)
    through = large >= (layer.retention + layer.limit) * (1 - ROUNDING)
    to_layer[through] = layer.limit
    in_year = add_up(scenario, to_layer, losses.n_scenarios)
    paid = in_layer(in_year, deductible, annual_limit)
    exhausted = np.bincount(scenario[through], minlength=losses.n_scenarios) > 0
    recovery = Recovery(
        layer,
        losses._distribution(layer.share * paid),
        p_attach=_probability(paid > ROUNDING * (layer.retention + deductible), losses),
        p_exhaust=_probability(exhausted, losses),
        p_exhaust_annual=_probability(paid >= annual_limit * (1 - ROUNDING), losses),
    )
    unplaced = 1 - layer.share
    if np.array_equal(paid, in_year):
        return recovery, unplaced * to_layer, unplaced * paid
    so_far = pd.Series(to_layer).groupby(scenario, sort=False).cumsum().to_numpy()
    eroded = np.clip(so_far, deductible, deductible + annual_limit)
    eroded_before = np.clip(so_far - to_layer, deductible, deductible + annual_limit)
    unpaid = np.clip(to_layer - layer.share * (eroded - eroded_before), 0.0, to_layer)
    return recovery, unpaid, outside_layer(in_year, deductible, annual_limit) + unplaced * paid


def _probability(happens: Flags, losses: LossTable) -> float:
    return float(np.average(happens, weights=losses.weights))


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
