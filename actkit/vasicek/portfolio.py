"""A book of loans, or of policies, whose defaults are tied together by one common factor."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actkit import arguments
from actkit.arguments import Floats, Seed
from actkit.distributions import Distribution
from actkit.distributions.base import elementwise
from actkit.doubts import warn
from actkit.vasicek import simulation
from actkit.vasicek._numerics import limit
from actkit.vasicek._numerics.exact import ExactLoss, Solution
from actkit.vasicek._numerics.groups import Groups, gather
from actkit.vasicek._numerics.sampler import Sampler
from actkit.vasicek.loans import checked_columns, checked_segments
from actkit.vasicek.one_factor import (
    bad_economy,
    checked_economy,
    conditional_default_prob,
    probit_line,
)
from actkit.vasicek.simulation import SimulatedLoss


class Portfolio:
    """Loan i loses `lgd * ead` if sqrt(rho) Z + sqrt(1 - rho) e_i < Phi^-1(default_prob).

    The economy Z and each borrower's own luck e_i are independent standard normals. Each input is
    one number for all loans or one for each loan. Probabilities and `lgd` are fractions, not
    percentages; `rho` runs from 0 to 0.999. `segment` labels the loans for `contributions`.

    >>> book = Portfolio(default_prob=0.02, lgd=0.5, ead=[1000] * 200, rho=0.15)
    >>> round(book.expected_loss()), book.exact().quantile(0.99)
    (2000, 11000.0)
    """

    def __init__(
        self,
        default_prob: ArrayLike,
        lgd: ArrayLike,
        ead: ArrayLike,
        rho: ArrayLike,
        *,
        segment: ArrayLike | None = None,
    ) -> None:
        given = {"default_prob": default_prob, "lgd": lgd, "ead": ead, "rho": rho}
        self._labels, self._columns = checked_columns(given)
        self._solution: Solution | None = None
        labelled = any(isinstance(values, pd.Series) for values in given.values())
        self._segment = (
            None if segment is None else checked_segments(segment, self._labels, labelled)
        )

    @classmethod
    def from_table(
        cls,
        table: pd.DataFrame,
        *,
        default_prob: str | float | None = None,
        lgd: str | float = "lgd",
        ead: str | float = "ead",
        rho: str | float = "rho",
        segment: str | None = None,
    ) -> "Portfolio":
        """Read a table with a row for each loan. Each input is a column's name, or one number.

        Unless named, `default_prob` is the column called default_prob or else PD.

        >>> loans = pd.DataFrame({"PD": [0.01, 0.2], "Balance": [5000, 800]})
        >>> Portfolio.from_table(loans, lgd=0.5, ead="balance", rho=0.09).expected_loss()
        105.0
        """
        if not isinstance(table, pd.DataFrame):
            raise ValueError(
                f"table must be a DataFrame, not {type(table).__name__}. "
                "ak.read_table reads one from a file."
            )
        if default_prob is None:
            default_prob = arguments.find_column(table.columns, "default_prob") or "pd"

        def read(name: str, source: Any) -> Any:
            if not isinstance(source, str):
                return source
            try:
                return arguments.column(table, source)
            except ValueError as error:
                raise ValueError(f"{error} Pass {name}= a column's name or a number.") from None

        inputs = {"default_prob": default_prob, "lgd": lgd, "ead": ead, "rho": rho}
        inputs = {name: read(name, source) for name, source in inputs.items()}
        if np.ndim(inputs["ead"]) == 0:
            inputs["ead"] = pd.Series(arguments.non_negative("ead", inputs["ead"]), table.index)
        return cls(**inputs, segment=None if segment is None else arguments.column(table, segment))

    @property
    def loans(self) -> pd.DataFrame:
        """A copy of the loans: default_prob, lgd, ead, rho and any segment."""
        table = pd.DataFrame(self._columns, index=self._labels, copy=True)
        return table if self._segment is None else table.assign(segment=self._segment.array)

    def replace(self, **changes: Any) -> "Portfolio":
        """Return a portfolio with some inputs changed, as in `book.replace(rho=0.2)`."""
        inputs: dict[str, Any] = {
            name: pd.Series(values, self._labels) for name, values in self._columns.items()
        }
        inputs["segment"] = self._segment
        for name in changes:
            arguments.one_of("The input to replace", name, inputs)
        return Portfolio(**(inputs | changes))

    def given(self, economy: float) -> "Portfolio":
        """Return the portfolio once Z is known: independent loans, with probabilities p(z).

        So `book.given(-2.33).exact()` is the loss distribution in the worst year of a hundred.
        """
        probabilities = conditional_default_prob(
            self._columns["default_prob"],
            self._columns["rho"],
            arguments.number("economy", economy),
        )
        return self.replace(default_prob=probabilities, rho=0.0)

    def expected_loss(self, economy: ArrayLike | None = None) -> Any:
        """Return the sum of PD LGD EAD; or, for each `economy` z, the sum of p(z) LGD EAD."""
        if economy is None:
            return math.fsum(self._columns["default_prob"] * self._loss)
        totals = self._groups._replace(loss=self._groups.loss * self._groups.count)
        states = checked_economy(economy)
        return elementwise(lambda z: limit.conditional_mean(totals, z), states)

    def bad_year_loss(self, level: float = 0.99) -> float:
        """Return the expected loss in an economy worse than a share `level` of years.

        That economy is z = Phi^-1(1 - level). The result is the large-portfolio VaR, and leaves out
        the luck of single loans: where a few dominate, `exact().quantile(level)` is well above it.
        """
        return self.expected_loss(bad_economy(level))

    def exact(self, *, step: float | None = None, progress: bool | None = None) -> ExactLoss:
        """Return the loss distribution, by quadrature over the economy and a Fourier transform.

        It is exact, to about 1e-13 in probability, when the losses LGD EAD share a unit of which
        the total could reach at most two million. Otherwise they are rounded to a grid of about
        65,000 points that keeps the mean, and the result's `grid_error` says how much that matters.
        `step` sets the grid's spacing, in money. A long run shows a bar unless `progress` is False.
        """
        return self._solve(step, progress).distribution

    def simulate(
        self,
        n_scenarios: int,
        rng: Seed = None,
        *,
        executor: Any = None,
        aim_at: float | None = None,
        progress: bool | None = None,
    ) -> SimulatedLoss:
        """Return simulated losses. The result's `scenarios` has each one's economy and defaults.

        `aim_at=0.999` turns on importance sampling for that level: half the economies are drawn
        around Phi^-1(0.001), and weights undo the bias. It sharpens a tail that the economy drives,
        but not one that a few large loans do.

        `executor` is a `concurrent.futures` executor or a Dask client; a seed gives the same
        numbers with any of them. A long run shows a bar unless `progress` is False.
        """
        shift = 0.0
        if aim_at is not None:
            shift = bad_economy(arguments.probability("aim_at", aim_at, ends=False))
        sampler = Sampler(self._groups, shift)
        return simulation.simulate(sampler, len(self), n_scenarios, rng, executor, progress)

    def large_portfolio(self) -> Distribution:
        """Return the distribution of E[L | Z], the limit as each loan is split into ever more."""
        return limit.large_portfolio(*self._lines, self._loss)

    def contributions(
        self, level: float = 0.99, *, step: float | None = None, progress: bool | None = None
    ) -> pd.DataFrame:
        """Split TVaR among the segments, or among the loans if there are no segments.

        A contribution is the segment's mean loss over the portfolio's worst 1 - level of scenarios,
        so the column `tvar` adds up to `exact().tvar(level)`. It is computed on the same grid, with
        no simulation. The other columns are exposure, expected_loss and tvar_share.
        """
        level = arguments.probability("level", level, ends=False)
        table = pd.DataFrame(
            {
                "exposure": self._columns["ead"],
                "expected_loss": self._columns["default_prob"] * self._loss,
                "tvar": self._solve(step, progress).contributions(level, progress),
            },
            index=self._labels,
        )
        if self._segment is not None:
            table = table.groupby(pd.Index(self._segment), observed=True).sum()
        return table.assign(tvar_share=table["tvar"] / (table["tvar"].sum() or 1.0))

    def __len__(self) -> int:
        return self._labels.size

    def __repr__(self) -> str:
        low, high = self._columns["rho"].min(), self._columns["rho"].max()
        rho = f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g}"
        return (
            f"Portfolio({len(self):,} loan{'s' * (len(self) > 1)}; "
            f"exposure {self._columns['ead'].sum():,.12g}, "
            f"expected loss {round(self.expected_loss(), 2):,.12g}, rho {rho})"
        )

    def _solve(self, step: float | None, progress: bool | None) -> Solution:
        arguments.one_of("progress", progress, [None, True, False])
        solution = self._solution if step is None else None
        solution = solution or Solution(*self._lines, self._loss, step, progress)
        if step is None:
            self._solution = solution
        warn(*solution.doubts)
        return solution

    @cached_property
    def _loss(self) -> Floats:
        return self._columns["lgd"] * self._columns["ead"]

    @cached_property
    def _lines(self) -> tuple[Floats, Floats]:
        return probit_line(self._columns["default_prob"], self._columns["rho"])

    @cached_property
    def _groups(self) -> Groups:
        return gather(*self._lines, self._loss)[0]
