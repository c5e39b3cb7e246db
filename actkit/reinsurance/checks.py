"""Doubts about the prices of a programme's treaties."""

import math

from actkit.distributions import Distribution, SimulatedDistribution
from actkit.doubts import Doubt, codes
from actkit.losses import LossTable
from actkit.reinsurance.allocation import sums_insured
from actkit.reinsurance.pricing import Recovery
from actkit.reinsurance.proportional import Proportional, QuotaShare, Surplus
from actkit.reinsurance.treaties import ROUNDING, Cover, annual_terms


def price_doubts(losses: LossTable | Distribution, recoveries: dict[str, Recovery]) -> list[Doubt]:
    """Return the doubts about each treaty, given by its label in the order of the programme."""
    doubts = []
    # A simulated mean is always finite, so follow the largest losses through the treaties.
    unbounded = isinstance(losses, LossTable) and "infinite_mean" in codes(losses.notes)
    for label, recovery in recoveries.items():
        share = _share_of_the_largest(recovery.layer)
        if recovery.p_attach == 0 and not isinstance(recovery.layer, QuotaShare):
            doubts.append(_untouched(label, losses))
        elif (unbounded and share > 0) or math.isinf(recovery.paid.mean()):
            cure = "each loss" if isinstance(recovery.layer, Proportional) else "the layer"
            sentence = f"'{label}' has an infinite expected loss, so it has no price."
            doubts.append(Doubt("infinite_mean", f"{sentence} Give {cure} a limit."))
        unbounded &= share < 1
    if isinstance(losses, LossTable) and any(
        isinstance(recovery.layer, Surplus) for recovery in recoveries.values()
    ):
        doubts += _above_sum_insured(losses)
    return doubts


def _share_of_the_largest(treaty: Cover) -> float:
    """Return the share that the treaty takes of each further unit of a very large loss."""
    if isinstance(treaty, QuotaShare):
        return treaty.ceded
    if isinstance(treaty, Surplus):
        return 0.5  # It depends on the risk. All that matters is that it is between 0 and 1.
    return treaty.share * math.isinf(min(treaty.limit, annual_terms(treaty)[1]))


def _untouched(label: str, losses: LossTable | Distribution) -> Doubt:
    if isinstance(losses, LossTable | SimulatedDistribution):
        n = losses.n_scenarios if isinstance(losses, LossTable) else losses.n
        where = f"pays nothing in any of the {n:,} scenarios"
        cure = "Price it on more scenarios, or on a fitted tail."
    else:
        where = "can never pay anything under this model"
        cure = "If larger losses can occur, price it on a fitted tail that reaches it."
    sentence = f"'{label}' {where}, so its expected loss is shown as zero."
    return Doubt("layer_not_reached", f"{sentence} {cure}")


def _above_sum_insured(losses: LossTable) -> list[Doubt]:
    above = (losses.frame["amount"].to_numpy() > sums_insured(losses) * (1 + ROUNDING)).sum()
    sentence = (
        f"The loss is larger than the sum insured in {above:,} of {len(losses):,} rows. The "
        "surplus treaty takes its share of the whole loss. Check the units of both columns."
    )
    return [Doubt("above_sum_insured", sentence)] if above else []
