"""Pass losses through a programme of treaties, and report on both parties."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actkit import arguments, display
from actkit.distributions import Distribution, SimulatedDistribution
from actkit.distributions.base import require_distribution
from actkit.doubts import Doubt, collect_doubts, warn
from actkit.losses import LossTable
from actkit.losses.exceedance import exceedance_table, one_tail_doubt
from actkit.reinsurance.allocation import ScenarioSplit
from actkit.reinsurance.checks import price_doubts
from actkit.reinsurance.exact import ExactSplit
from actkit.reinsurance.inexact import SIMULATE, Inexact
from actkit.reinsurance.pricing import Loadings
from actkit.reinsurance.programmes import Programme, Treaty, treaties_of
from actkit.reinsurance.terms import label

Losses = LossTable | Distribution


def cede(
    losses: Losses, programme: Programme, *, loading: float = 0.0, sd_loading: float = 0.0
) -> "Cession":
    """Split a year's losses between the cedent and its reinsurers.

    `losses` is a loss table, settled scenario by scenario, or a distribution of the year's total,
    which is split exactly. A distribution from `compound` takes per-event layers too.

    `programme` is a treaty or a list of them; each sees what the one before leaves. A layer
    without a quoted premium is priced so that its expected premiums, reinstatements included,
    come to (1 + loading) E[R] + sd_loading SD[R], where R is what it pays in a year. A treaty
    that has its own `loading` uses that one.

    >>> from actkit import Pareto, Poisson, compound
    >>> from actkit.reinsurance import ExcessOfLoss, Tower
    >>> losses = LossTable(pd.DataFrame({"scenario": [0], "amount": [30]}), n_scenarios=2)
    >>> split = cede(losses, Tower([ExcessOfLoss(5, 10), ExcessOfLoss(15, 20)]))
    >>> split.recoveries.loc[0].tolist(), split.retained.values.tolist()
    ([10.0, 15.0], [5.0, 0.0])
    >>> split = cede(compound(Poisson(2), Pareto(alpha=2, theta=10)), ExcessOfLoss(10, limit=20))
    >>> round(split.retained.mean(), 6), round(split.ceded.mean(), 6)
    (15.0, 5.0)
    """
    if not isinstance(losses, Losses) and not hasattr(losses, "distribution"):
        raise ValueError(
            f"losses must be a LossTable or a distribution, not a {type(losses).__name__}. Make "
            "one with ak.compound(count, severity), with ak.aggregate.simulate, with "
            "ak.LossTable.from_years(claims, year=..., amount=...) or with "
            "ak.LossTable(frame, n_scenarios=...)."
        )
    if not isinstance(losses, LossTable):
        losses = require_distribution("losses", losses)
        if losses.support[0] < 0 and (negative := losses.cdf(-1e-300)) > 1e-18:
            raise ValueError(
                f"losses must not be negative, but this distribution is negative with probability "
                f"{negative:.2g}. To count those years as zero, "
                "pass ak.Coverage().per_loss(losses)."
            )
    return Cession(losses, treaties_of(programme), Loadings(loading, sd_loading))


class Cession(display.Shown):
    """The result of `cede`. In every year, `retained` plus `ceded` is `gross`.

    From a loss table, each party is a `SimulatedDistribution`. From a distribution it is exact;
    where annual terms prevent that, it answers `mean()` alone, and `notes` says what to simulate.
    """

    def __init__(self, losses: Losses, programme: tuple[Treaty, ...], loadings: Loadings):
        self._losses, self._programme, self._loadings = losses, programme, loadings
        self._split: ScenarioSplit | ExactSplit
        if isinstance(losses, LossTable):
            self._split = ScenarioSplit(losses, programme)
        else:
            self._split = ExactSplit(losses, programme)
        self._recoveries = self._split.recoveries

    @property
    def programme(self) -> tuple[Treaty, ...]:
        """The treaties, in the order they were applied."""
        return self._programme

    @property
    def gross(self) -> Any:
        """The distribution of a year's losses before reinsurance."""
        return self._split.gross

    @property
    def retained(self) -> Any:
        """The part of them that the cedent keeps. It includes no premium."""
        return self._split.retained

    @property
    def ceded(self) -> Any:
        """The part that the reinsurers pay."""
        return self._split.ceded

    @cached_property
    def reinstatement_premiums(self) -> Any:
        """What the cedent pays in a year to restore its layers."""
        prices = [r.premium(self._loadings) if r.reinstated() else 0.0 for r in self._recoveries]
        return self._split.reinstatement_premiums(prices)

    @cached_property
    def net(self) -> Any:
        """All that is uncertain for the cedent.

        It is the retained loss, plus reinstatement premiums, plus the amount by which a sliding
        commission falls short of the top of its scale.
        """
        return self._split.net(self.reinstatement_premiums)

    @property
    def recoveries(self) -> pd.DataFrame:
        """What each layer (column) pays in each scenario (row) of a loss table."""
        split = self._scenarios("recoveries")
        paid = dict(zip(self._labels, split.paid, strict=True))
        return pd.DataFrame(paid, index=pd.RangeIndex(split.gross.n, name="scenario"))

    @property
    def retained_losses(self) -> LossTable:
        """The loss table with each row cut to what the cedent keeps of it."""
        return self._scenarios("retained_losses").retained_losses()

    @property
    def layers(self) -> pd.DataFrame:
        """One row for each layer, quota share or surplus treaty.

        `expected_loss`, its `stderr` and `std` describe what it pays in a year. `p_attach` is the
        probability that it pays at all, `p_exhaust` that some one loss reaches its top, and
        `p_exhaust_annual` that it pays its whole limit for the year, reinstatements included.
        `premium` is paid at inception, `reinstatement_premium` is expected on top, and
        `rate_on_line` is the premium over the placed limit. What does not apply is NaN. If any
        treaty has a ceding commission, a last column gives the expected `commission`.
        """
        warn(*self._price_doubts())
        return self._table.copy()

    @property
    def cost(self) -> float:
        """The average yearly cost: expected premiums, less expected recoveries and commission."""
        return float(sum(recovery.cost(self._loadings) for recovery in self._recoveries))

    @property
    def notes(self) -> tuple[str, ...]:
        """Doubts about the prices, and any party that is not exact; empty when there are none."""
        parties = [self.retained, self.ceded]
        if self._slides and not isinstance(self.retained, Inexact):
            parties.append(self.net)
        return *self._price_doubts(), *(p.doubt for p in parties if isinstance(p, Inexact))

    def risk(self, levels: ArrayLike = (0.95, 0.99)) -> pd.DataFrame:
        """The cedent's VaR and TVaR before (gross) and after (retained), one row for each level.

        With paid reinstatements or a sliding commission, there are columns for `net` too.
        """
        p = np.atleast_1d(arguments.probabilities("levels", levels, ends=False))
        parts = {"gross": self.gross, "retained": self.retained}
        if self._slides or self.reinstatement_premiums.mean() > 0:
            parts["net"] = self.net
        with one_tail_doubt(self.gross, p.max(initial=0)):
            var = {f"VaR_{name}": loss.quantile(p) for name, loss in parts.items()}
            tvar = {f"TVaR_{name}": loss.tvar(p) for name, loss in parts.items()}
        return pd.DataFrame(var | tvar, index=pd.Index(p, name="level"))

    def exceedance(self, return_periods: ArrayLike = (10, 50, 100, 200)) -> pd.DataFrame:
        """The largest event (OEP) and the year's total (AEP) exceeded once in so many years.

        Each is given gross and retained. The retained event is the largest that is left after all
        the treaties, which need not be the largest gross one.
        """
        names = "OEP_gross", "OEP_retained", "AEP_gross", "AEP_retained"
        curves = dict(zip(names, (*self._split.largest(), self.gross, self.retained), strict=True))
        return exceedance_table(curves, self.gross, return_periods)

    def _shown(self) -> tuple[str, list[pd.DataFrame], tuple[str, ...]]:
        means = [("gross", self.gross), ("retained", self.retained), ("ceded", self.ceded)]
        listed = ", ".join(f"{name} {display.figure(loss.mean())}" for name, loss in means)
        n = self.gross.n if isinstance(self.gross, SimulatedDistribution) else math.inf
        tables = [self._table.T] if self._recoveries else []
        with collect_doubts() as doubts:
            if n >= 100 and not isinstance(self.net, Inexact):
                tables.append(self.risk())
        headline = "Exact mean" if n == math.inf else f"Mean of {n:,} scenarios"
        return f"{headline}: {listed}", tables, (*self.notes, *doubts)

    def _scenarios(self, what: str) -> ScenarioSplit:
        if not isinstance(self._split, ScenarioSplit):
            raise ValueError(f"{what} needs a loss table, and this is a distribution. {SIMULATE}")
        return self._split

    def _price_doubts(self) -> list[Doubt]:
        return price_doubts(self._losses, dict(zip(self._labels, self._recoveries, strict=True)))

    @property
    def _slides(self) -> bool:
        return any(recovery.commission_lost().pieces for recovery in self._recoveries)

    @cached_property
    def _labels(self) -> list[str]:
        names = [label(recovery.layer) for recovery in self._recoveries]
        copies = [names[: place + 1].count(name) for place, name in enumerate(names)]
        return [n if k == 1 else f"{n} ({k})" for n, k in zip(names, copies, strict=True)]

    @cached_property
    def _table(self) -> pd.DataFrame:
        rows = [recovery.summary(self._loadings) for recovery in self._recoveries]
        index = pd.Index(self._labels, name="layer")
        table = pd.DataFrame(rows, index=index, columns=_COLUMNS, dtype=float)
        if any(getattr(each.layer, "commission", None) is not None for each in self._recoveries):
            table["commission"] = [recovery.commission() for recovery in self._recoveries]
        return table if isinstance(self.gross, SimulatedDistribution) else table.assign(stderr=0.0)


_COLUMNS = [
    "expected_loss", "stderr", "std", "p_attach", "p_exhaust", "p_exhaust_annual",
    "premium", "reinstatement_premium", "rate_on_line",
]  # fmt: skip
