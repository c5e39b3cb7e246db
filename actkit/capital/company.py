"""Add lines of business together, and share out the TVaR of their total (lesson 17).

TVaR is the mean of the total S over its worst 1 - p of years. Euler's rule gives each line X its
own mean over those same years, so the shares add up to the TVaR:

    share = (E[X; S > VaR] + b E[X; S = VaR]) / (1 - p).

The fraction b of the years at VaR is what brings the worst years up to exactly 1 - p.
"""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments, display
from actkit.aggregate.allocation import tvar_shares
from actkit.arguments import Floats, Seed
from actkit.capital import scenarios
from actkit.capital.lines import joined_table, read_line
from actkit.capital.scenarios import Years
from actkit.copulas import Copula, CopulaFit
from actkit.distributions import Distribution, SimulatedDistribution
from actkit.doubts import Doubt, about, codes, collect_doubts, warn
from actkit.losses import LossTable
from actkit.moments import IndependentSum

_PRECISE = 0.05  # the standard error of a main share, over its size, that raises no doubt
_FEW_ROWS = "Choose a lower level, or fit a distribution to each column."
_FEW_YEARS = (
    "Choose a lower level, or give more years to the lines that are loss tables or samples. If "
    "their years were recorded, fit a distribution to each line."
)


def combine(
    lines: Mapping[Any, Any] | pd.DataFrame,
    copula: Copula | str | None = None,
    n: int | None = None,
    rng: Seed = None,
) -> "Company":
    """Join lines of business, given as {name: line}, into one company.

    A line is a distribution of a year's loss, a loss table, the result of `cede` (its net loss) or
    a credit portfolio. The lines are independent unless a `copula` ties their yearly totals
    together. With `copula="observed"`, the scenarios of loss tables, or the rows of a DataFrame
    with a column for each line, stay together as they are.

    Independent distributions are added exactly. Otherwise `n` years are simulated (100,000 by
    default), with extra bad years that carry smaller weights. Loss tables of one size and without
    weights keep their years, in a new order, unless `n` asks for another number.

    >>> from actkit import Gamma
    >>> company = combine({"motor": Gamma(2, 100), "fire": Gamma(8, 100)})
    >>> company.allocate(0.99)["allocated"].round(1).tolist()
    [409.7, 1638.7]
    """
    recorded: dict[Any, SimulatedDistribution] = {}
    if isinstance(lines, pd.DataFrame) and lines.columns.is_unique:
        recorded = {k: SimulatedDistribution(arguments.sample(str(k), x)) for k, x in lines.items()}
        lines = recorded
    if not isinstance(lines, Mapping) or not lines:
        raise ValueError(
            "lines must give each line a different name, as in {'motor': motor, 'fire': fire}, "
            f"but it is {'empty' if isinstance(lines, Mapping) else 'a ' + type(lines).__name__}."
        )
    risks = {name: read_line(name, line) for name, line in lines.items()}
    tables = {name: line for name, line in lines.items() if isinstance(line, LossTable)}
    n, rng = (
        n if n is None else arguments.whole_number("n", n, minimum=100),
        arguments.generator(rng),
    )
    observed = isinstance(copula, str) and copula == "observed"
    if not (observed or copula is None or isinstance(copula, Copula)):
        cure = (
            "pass its .copula" if isinstance(copula, CopulaFit) else "write ak.copulas.Gumbel(1.5)"
        )
        given = "a fit" if isinstance(copula, CopulaFit) else repr(copula)
        raise ValueError(f"copula must be a copula, None or 'observed', not {given}: {cure}.")
    how = (
        "as observed" if observed else "independent" if copula is None else f"joined by {copula!r}"
    )
    ranks = copula._for(list(risks)) if isinstance(copula, Copula) and len(risks) > 1 else None
    if observed:
        years = scenarios.as_observed(risks)
    elif ranks is None and not tables:
        years = None
    else:
        years = scenarios.simulate(risks, list(tables.values()), ranks, n, rng)
    for sample in recorded.values():  # rows of data cannot be simulated again
        sample._cure = _FEW_ROWS
    if years and (observed or recorded):
        years.total._cure = _FEW_ROWS if recorded else _FEW_YEARS
    elif years and any(isinstance(risk, SimulatedDistribution) for risk in risks.values()):
        years.total._cure = f"{_FEW_YEARS} A larger n helps only if it is now small."
    company = Company(risks, tables, years, how)
    warn(*company.notes)
    return company


class Company(display.Shown):
    """Several lines of business, as `combine` returns them."""

    def __init__(
        self,
        risks: dict[Any, Distribution],
        tables: dict[Any, LossTable],
        years: Years | None,
        how: str,
    ) -> None:
        self._risks, self._tables, self._years, self._how = risks, tables, years, how

    @cached_property
    def total(self) -> Any:
        """The distribution of the sum of the lines. If it is simulated, it has `tvar_stderr`."""
        return self._years.total if self._years else IndependentSum(self._risks.values())

    @cached_property
    def losses(self) -> LossTable:
        """Every loss of every line, in one loss table with a `line` column."""
        if self._years is None or len(self._tables) < len(self._risks):
            missing = next(name for name in self._risks if name not in self._tables)
            raise ValueError(
                f"losses needs every line to be a loss table, and {missing!r} is not. Use .total, "
                "or make the line with ak.aggregate.simulate, or with a cession's .retained_losses."
            )
        return joined_table(self._tables, self._years, apart=self._how != "as observed")

    @cached_property
    def notes(self) -> tuple[Any, ...]:
        """Doubts about the company; empty when there are none."""
        endless = [
            Doubt(
                "infinite_mean",
                f"The line {name!r} has an infinite mean, so its share and the total's TVaR are "
                "infinite. Put a limit on its losses.",
            )
            for name, risk in self._risks.items()
            if math.isinf(risk.mean())
        ]
        for name, risk in self._risks.items():
            if isinstance(risk, SimulatedDistribution):  # its own mean is always finite
                known = [note for note in risk.notes if "infinite_mean" in codes([note])]
                endless += about(f"The line {name!r}", known)
        own = self._years.total.notes if self._years else ()
        return (*endless, *(note for note in own if "infinite_mean" not in codes([note])))

    def allocate(self, level: float = 0.99, method: str = "euler") -> pd.DataFrame:
        """Return each line's `mean`, its `standalone` TVaR, and its `allocated` share of TVaR.

        "euler" is the line's mean in the company's worst years. "proportional" shares the TVaR in
        proportion to the standalone figures, and "marginal" in proportion to the fall in TVaR if
        the line were closed. If the total is simulated, `stderr` is the standard error of a share.
        """
        p = arguments.probability("level", level, ends=False)
        arguments.one_of("method", method, ("euler", "proportional", "marginal"))
        with collect_doubts() as doubts, np.errstate(invalid="ignore"):
            whole = self.total.tvar(p)
            columns = {"mean": np.array([risk.mean() for risk in self._risks.values()])}
            columns["standalone"] = np.array([risk.tvar(p) for risk in self._risks.values()])
            if method == "euler":
                shares, terms = self._euler(p)
            else:
                shares, terms = self._in_proportion(p, whole, method, columns["standalone"])
            endless = np.isinf(columns["mean"])
            columns["allocated"] = np.where(endless, np.inf, shares)
            if self._years:
                errors = [self.total._stderr(row) for row in terms]
                columns["stderr"] = np.where(endless, np.nan, errors)
        table = pd.DataFrame(
            columns, index=pd.Index(list(self._risks), name="line", tupleize_cols=False)
        )
        found = [*_imprecise(table, self.total), *doubts[::-1]]
        warn(*{doubt.code: doubt for doubt in found}.values())
        return table

    def _euler(self, p: float) -> tuple[Floats, Any]:
        """Return the shares, and how much each simulated year moves each one."""
        if self._years is None:
            return tvar_shares(self.total, p), None
        x, total = self._years.amounts, self.total.values
        chance = np.ones(total.size) if self.total.weights is None else self.total.weights
        chance = chance / total.size
        low, var, high = self.total._isf((1 - p) * np.array([1.1, 1, 0.9]))
        at_var = np.abs(total - var) <= 1e-12 * abs(var)  # 0.1 + 0.2 ties with 0.3
        beyond = (total > var) & ~at_var
        b = (1 - p - chance @ beyond) / (chance @ at_var)
        worst = (beyond + b * at_var) / (1 - p)
        # An error in VaR swaps years near it in or out, so only differences from them count.
        near = chance * ((total >= low) & (total <= high))
        usual = x @ near / near.sum()
        return x @ (chance * worst), ((row - m) * worst for row, m in zip(x, usual, strict=True))

    def _in_proportion(
        self, p: float, whole: float, method: str, alone: Floats
    ) -> tuple[Floats, Any]:
        """The same, for shares in proportion to some key."""
        if math.isinf(whole):
            raise ValueError(
                f"The total's TVaR is infinite, so it has no {method} shares. Put a limit on each "
                "line whose mean is infinite, or use method='euler'."
            )
        keys, risks, years = alone, list(self._risks.values()), self._years
        if method == "marginal" and len(risks) > 1:
            others: list[Any] = [
                years.without(i) if years else IndependentSum(risks[:i] + risks[i + 1 :])
                for i in range(len(risks))
            ]
            keys = whole - np.array([rest.tvar(p) for rest in others])
        if keys.any() and abs(keys.sum()) <= 1e-9 * np.abs(keys).sum():
            raise ValueError(f"The {method} figures add up to zero. Use method='euler'.")
        key_sum = keys.sum() or 1.0
        if years is None:
            return whole * keys / key_sum, None

        def excess(values: Floats, loss: Distribution) -> Any:
            return np.maximum(values - loss.quantile(p), 0) / (1 - p)

        moves = excess(self.total.values, self.total)
        if method == "marginal" and len(risks) > 1:
            by_key = np.array([moves - excess(rest.values, rest) for rest in others])
        else:  # a standalone TVaR has an error only if its line is a sample
            each = zip(years.amounts, risks, strict=True)
            by_key = np.array(
                [excess(x, r) * isinstance(r, SimulatedDistribution) for x, r in each]
            )
        terms = np.outer(keys, moves - whole * by_key.sum(axis=0) / key_sum) + whole * by_key
        return whole * keys / key_sum, terms / key_sum

    def _shown(self) -> tuple[str, list[Any], list[str]]:
        with collect_doubts() as doubts:
            table = self.allocate()
        source = f"{self.total.n:,} scenarios" if self._years else "exact"
        if not self._years and any(
            isinstance(r, SimulatedDistribution) for r in self._risks.values()
        ):
            source = "exact, apart from the sampling error of the lines that are samples"
        summary = f"The total's 99% TVaR is {display.readable(table['allocated'].sum(), 4)}"
        if self._years and np.isfinite(table["allocated"]).all():
            summary += (
                f", with a standard error of {display.readable(self.total.tvar_stderr(0.99), 2)}"
            )
        headline = f"{len(self._risks)} lines, {self._how} ({source})"
        return headline, [table, f"{summary}."], list(dict.fromkeys([*self.notes, *doubts]))


def _imprecise(table: pd.DataFrame, total: Any) -> list[Doubt]:
    if "stderr" not in table:
        return []
    size = table["allocated"].abs()
    error = (table["stderr"] / size)[size > 0.1 * size.sum()]
    if not error.max() > _PRECISE:
        return []
    sentence = (
        f"The share of {error.idxmax()!r} has a standard error of {error.max():.0%} of its size. "
        f"{total._cure}"
    )
    return [Doubt("few_scenarios", sentence)]
