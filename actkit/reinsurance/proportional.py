"""Treaties that share premiums and losses in proportion, and the commission that they return."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.arguments import Floats
from actkit.distributions.base import elementwise
from actkit.losses.slices import Slices
from actkit.reinsurance.terms import amount_text, loss_ratio, settle, settle_name_and_price


@dataclass(frozen=True)
class Proportional:
    """The terms that a quota share and a surplus treaty have in common."""

    _: KW_ONLY
    ceded_premium: float | None = None
    commission: float | Mapping[float, float] | tuple[tuple[float, float], ...] | None = None
    loading: float | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        settle_name_and_price(self, "ceded_premium")
        if self.commission is None:
            return
        if self.ceded_premium is None:
            raise ValueError(
                "commission is a share of the premium that the reinsurer receives, so it needs "
                "ceded_premium. For a quota share, that is the share ceded times your own premium."
            )
        if isinstance(self.commission, Mapping | pd.Series | tuple | list):
            settle(self, commission=_checked_scale(self.commission))
        else:
            settle(self, commission=arguments.probability("commission", self.commission))

    @property
    def _scale(self) -> Floats:
        """The loss ratios at the corners of the scale, and the commission rate at each."""
        scale = self.commission or 0.0
        return np.array(scale if isinstance(scale, tuple) else [(0.0, scale)]).T

    def _commission_lost(self) -> Slices:
        """The highest commission less the actual one, as a function of the year's recoveries."""
        ratios, rates = self._scale
        if not self.ceded_premium or rates[0] == rates[-1]:
            return Slices(shares=(0.0,))
        edges, slopes = ratios * self.ceded_premium, np.append(-np.diff(rates) / np.diff(ratios), 0)
        if edges[0] > 0:
            edges, slopes = np.append(0.0, edges), np.append(0.0, slopes)
        return Slices(tuple(edges.tolist()), tuple(slopes.tolist()))

    def _commission_text(self) -> str:
        rates = dict.fromkeys(f"{100 * rate:.4g}%" for rate in self._scale[1][[-1, 0]])
        return "" if self.commission is None else f", commission {' to '.join(rates)}"


@dataclass(frozen=True)
class QuotaShare(Proportional):
    """The reinsurer pays the share `ceded` of every loss, and the cedent keeps the rest.

    `ceded_premium` is the reinsurer's share of the cedent's premium. The reinsurer returns the
    share `commission` of it. A sliding scale is a dict from loss ratio to commission, such as
    {0.5: 0.35, 0.7: 0.25}: it is straight between those points, and level outside them. The loss
    ratio is what the treaty pays in the year, divided by `ceded_premium`.

    Without `ceded_premium`, the treaty is priced like a layer, with its own `loading` if it has
    one. `name` is its label in tables.

    >>> print(QuotaShare(ceded=0.25))
    25% quota share
    """

    ceded: float

    def __post_init__(self) -> None:
        settle(self, ceded=arguments.probability("The share ceded", self.ceded))
        super().__post_init__()

    def __str__(self) -> str:
        return f"{100 * self.ceded:.4g}% quota share{self._commission_text()}"


@dataclass(frozen=True)
class Surplus(Proportional):
    """The cedent keeps one `line` of each sum insured, and cedes up to `lines` times as much.

    For a risk insured for v, the reinsurer pays the share min(max(v - line, 0), lines * line) / v
    of every loss, however small the loss is. The loss table needs a `sum_insured` column. An
    earlier quota share or surplus treaty reduces v in the same proportion as the loss.

    The other arguments are those of `QuotaShare`. The ceded premium is the sum over all policies
    of `ceded_share(sum insured)` times the policy's premium.

    >>> Surplus(line=100, lines=4).ceded_share([80, 400, 1000]).tolist()
    [0.0, 0.75, 0.4]
    """

    line: float
    lines: float = math.inf

    def __post_init__(self) -> None:
        lines = arguments.positive("lines", self.lines, infinite=True)
        settle(self, line=arguments.positive("line", self.line), lines=lines)
        super().__post_init__()

    def ceded_share(self, sum_insured: ArrayLike) -> Any:
        """The reinsurer's share of the premium and of the losses of a risk of this size."""
        sums = arguments.floats("sum_insured", sum_insured)
        bad, cure = ~(sums >= 0) | np.isinf(sums), "Give the sum insured of every risk."
        arguments.refuse_rows("sum_insured", sum_insured, bad, "is not a usable amount", cure)
        most = self.lines * self.line
        return elementwise(lambda v: np.clip(v - self.line, 0, most) / np.fmax(v, self.line), sums)

    def __str__(self) -> str:
        lines = f"{amount_text(self.lines)} line{'' if self.lines == 1 else 's'}"
        return f"surplus, {lines} of {amount_text(self.line)}{self._commission_text()}"


def _checked_scale(scale: Any) -> tuple[tuple[float, float], ...]:
    try:
        points = dict(scale)
    except (TypeError, ValueError):
        points = {}
    if len(points) < max(len(scale), 2):
        raise ValueError(
            "commission must be one number, or a dict from two or more different loss ratios to "
            f"their commissions, such as {{0.5: 0.35, 0.7: 0.25}}, not {scale!r}."
        )
    checked = sorted(
        (loss_ratio("Each key of commission", ratio), arguments.probability("commission", rate))
        for ratio, rate in points.items()
    )
    if (np.diff([rate for _, rate in checked]) > 0).any():
        raise ValueError(
            f"commission must not rise with the loss ratio, but it does in {scale!r}. Give the "
            "highest commission at the lowest loss ratio."
        )
    return tuple(checked)
