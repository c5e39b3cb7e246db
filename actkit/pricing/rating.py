"""The rating table: a base rate, and the relativities that multiply it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from actkit import arguments
from actkit.arguments import Floats
from actkit.doubts import Doubt, about, collect_doubts, inherited, warn
from actkit.fitting import Fit, model_of, observations_of
from actkit.fitting.formulas import model_matrix, offset_variables, read_offset, variables
from actkit.pricing.axes import Axis, axis_of, is_curved
from actkit.pricing.tariff import multiplicative

_MOST_ENTRIES = 200_000
Block = tuple[str, ...]  # the variables that one part of the table is looked up by


def rating_table(
    frequency: Fit,
    severity: Fit | None = None,
    *,
    values: Mapping[str, Any] | None = None,
    confidence: float = 0.95,
) -> pd.DataFrame:
    """Return the tariff of one regression, or of a frequency and a severity regression together.

    The rows are labelled by factor and level. To price a policy, multiply the `relativity` of the
    row "Base" by the policy's entry under each factor. The result is the product of the fits'
    `predict`, for one unit of exposure. `ak.datasets.write_csv` saves the table.

    A number is listed by its own values, whatever curve was fitted to it, and has relativity 1 at
    its median. Whole numbers such as ages are all listed, and other numbers are listed on a grid.
    `values={"age": range(18, 91)}` chooses them. Variables that interact share one factor, such as
    "engine:age". A penalised factor is measured against its average, and an offset is listed as
    it was given. The interval treats the two fits as independent. `exposure` is the first fit's.

    >>> import actkit as ak
    >>> rows = {"table": ak.datasets.load("uk_motor"), "exposure": "holders"}
    >>> fit = ak.fit("claims", ak.Poisson, formula="district + engine + age", **rows)
    >>> rating_table(fit).loc["district", "relativity"].round(2).to_dict()
    {'1': 1.0, '2': 1.03, '3': 1.04, '4': 1.26}
    """
    fits = {"frequency": frequency} | ({} if severity is None else {"severity": severity})
    with collect_doubts() as doubts:
        tariff = _Tariff.of(fits, values, confidence)
        if severity is not None and (model_of(severity).counts or not model_of(frequency).counts):
            raise ValueError(
                "The first fit must describe claim counts and the second claim sizes, but they "
                f"are {frequency.name} and {severity.name}. Pass the count's fit first. A Tweedie "
                "fit already includes the size of the claims, so pass it alone."
            )
        parts = [tariff.entries(block) for block in [(), *tariff.blocks]]
    warn(*doubts)
    titles = [":".join(block).replace("Base", "C(Base)") for block in tariff.blocks]
    factors = np.repeat(["Base", *titles], [len(part) for part in parts])
    levels = [
        key[0] if len(key) == 1 else ":".join(map(str, key)) for part in parts for key in part.index
    ]
    # Coding the labels in their order of appearance lets .loc take a factor without a warning.
    codes, labels = zip(
        *(pd.factorize(pd.Index(k, object)) for k in (factors, levels)), strict=True
    )
    index = pd.MultiIndex(labels, codes, names=["factor", "level"])
    table = pd.DataFrame(np.vstack(parts), index, parts[0].columns)
    return table.drop(columns="frequency") if severity is None else table


def effect(fit: Fit, variable: str, values: Any, confidence: float) -> tuple[Any, str, bool]:
    """Return the entries that hold a variable, its name, and whether it is used as a number."""
    with collect_doubts() as doubts:
        tariff = _Tariff.of({"frequency": fit}, values, confidence)
        name = arguments.find_column(tariff.axes, variable)
        name = arguments.one_of("variable", name or variable, tariff.axes)
        table = tariff.entries(next(block for block in tariff.blocks if name in block))
    warn(*doubts)
    return table, name, tariff.axes[name].curved


@dataclass(frozen=True)
class _Tariff:
    """Each column of each fit belongs to one block, so the blocks' effects add up to the whole.

    `owners` holds, for each fit, the block of each column and last the block of its offset.
    """

    fits: Mapping[str, Fit]
    axes: Mapping[str, Axis]
    blocks: list[Block]
    owners: Mapping[str, list[Block]]
    z: float

    @classmethod
    def of(cls, fits: Mapping[str, Fit], values: Any, confidence: float) -> "_Tariff":
        z = -ndtri((1 - arguments.probability("confidence", confidence, ends=False)) / 2)
        designs = [multiplicative(fit)[0] for fit in fits.values()]
        formulas = [model_of(fit).formulas[0] for fit in fits.values()]
        if not isinstance(values := {} if values is None else values, Mapping):
            raise ValueError('values must be a dict by column, such as {"age": range(18, 91)}.')
        names: dict[str, str] = {}  # two formulas may spell one column differently

        def block_of(read: list[str]) -> Block:
            return tuple(dict.fromkeys(names.setdefault(arguments.fold(v), v) for v in read))

        reads = {}
        for (part, fit), design, formula in zip(fits.items(), designs, formulas, strict=True):
            warn(*(about(f"The {part} fit", inherited(fit)) if len(fits) > 1 else inherited(fit)))
            if formula.offset == "":
                sentence = (
                    "The offset was left out of the table, because it was not given as a column. "
                    "Multiply each price by exp(offset), or fit again with offset= set to a name."
                )
                warn(Doubt("left_out", sentence))
            columns = [[v for f, _ in p for v in variables(f)] for p in design.columns.values()]
            offset = offset_variables(formula.offset, formula.covariates or values)
            reads[part] = [block_of(read) for read in [*columns, offset]]
        distinct = {frozenset(read): read for own in reads.values() for read in own if read}
        blocks = [read for key, read in distinct.items() if not any(key < k for k in distinct)]
        owner = {key: next(b for b in blocks if key <= set(b)) for key in distinct}
        owners = {part: [owner.get(frozenset(r), ()) for r in own] for part, own in reads.items()}
        given = {
            arguments.one_of("A name in values", names.get(arguments.fold(k), k), names.values()): v
            for k, v in values.items()
        }
        in_offset = {name for own in reads.values() for name in own[-1]}
        axes = {
            name: axis_of(
                name, formulas, name in in_offset or is_curved(name, designs), given.get(name)
            )
            for name in names.values()
        }
        return cls(fits, axes, blocks, owners, float(z))

    def entries(self, block: Block) -> pd.DataFrame:
        """One block of the table. The empty block is the base rate."""
        shape = [len(self.axes[name].values) for name in block]
        if (size := math.prod(shape)) > _MOST_ENTRIES:
            raise ValueError(
                f"The interaction {':'.join(block)} has {size:,} entries, and the limit is "
                f"{_MOST_ENTRIES:,}. List fewer of them with values=."
            )
        # The first row holds every variable's base value.
        positions = {name: np.full(1 + size, axis.base) for name, axis in self.axes.items()}
        for name, each in zip(block, np.indices(shape).reshape(len(shape), size), strict=True):
            positions[name][1:] = each
        grid = pd.DataFrame(
            {n: pd.Series(self.axes[n].values).to_numpy()[at] for n, at in positions.items()},
            index=range(1 + size),
        )
        logs, variances = zip(*(self._effect(part, block, grid) for part in self.fits), strict=True)
        total, variance = np.sum(logs, axis=0), np.sum(variances, axis=0)
        margin = self.z * np.sqrt(np.where(variance > 1e-13, variance, np.nan))
        columns = dict(zip(self.fits, logs, strict=True))
        columns |= {"relativity": total, "lower": total - margin, "upper": total + margin}
        labels = [self.axes[name].labels for name in block] or [[""]]
        index = pd.MultiIndex.from_product(labels, names=list(block) or None)
        with np.errstate(over="ignore"):  # a level with no claims has an infinite interval
            table = np.exp(pd.DataFrame(columns, index))
        return table.assign(exposure=self._exposure(block, shape))  # type: ignore[attr-defined]

    def _effect(self, part: str, block: Block, grid: pd.DataFrame) -> tuple[Floats, Floats]:
        """The logarithm of one fit's entries, and its variance."""
        fit, (*owners, offset_owner) = self.fits[part], self.owners[part]
        model = model_of(fit)
        formula: Any = model.formulas[0]
        try:
            with collect_doubts() as doubts:
                x = model_matrix(formula.design, grid)
        except ValueError as error:
            raise ValueError(
                f"The {part} fit cannot price every entry of the table. Merge the rare levels, "
                f"give their factor a penalty=, or list fewer levels with values=. {error}"
            ) from None
        beta = pd.Series(fit.params)[formula.names].to_numpy(float)
        covariance = fit.covariance.loc[formula.names, formula.names].to_numpy()
        known = (
            read_offset(formula.offset, grid, len(grid), None)[0] if formula.offset else [0.0] * 2
        )
        at_base = x[:1].dense()[0]
        shrunk: list[int] = formula.shrunk
        parts = list(formula.design.columns.values())
        # A penalised factor has no base level, so the base rate is at its average.
        averaged = [j for j in shrunk if any(f in formula.design.levels for f, _ in parts[j])]
        base = at_base.copy()
        base[averaged] = 0
        if not block:
            unit = None if model.parametrisation.exposed is None else 1.0
            offset = None if formula.offset is None else 0.0
            mean = fit.predict(grid[:1], exposure=unit, offset=offset).to_numpy()
            constant = known[0] if not offset_owner else 0.0
            # The mean of a lognormal, for example, is its scale times a function of its shape.
            shape = np.log(mean) - at_base @ beta
            variance = base @ _known(covariance, base != 0) @ base
            return base @ beta + shape + constant, np.where(abs(shape) < 1e-9, variance, np.nan)
        warn(*doubts)
        own = np.array([owner == block for owner in owners])
        beta, base = beta * own, base * own
        unknown = own & ~np.isfinite(covariance.diagonal())
        covariance = _known(covariance, own & ~unknown)
        variance = x.quadratic(covariance) - 2 * (x @ (covariance @ base))
        variance += base @ covariance @ base
        variance[x @ unknown.astype(float) != base @ unknown] = np.nan
        logs = x @ beta - base @ beta + (known if offset_owner == block else 0.0)
        return logs[1:], variance[1:]

    def _exposure(self, block: Block, shape: list[int]) -> Any:
        """The first fit's exposure in each entry, where its rows and these columns are known."""
        first = self.fits["frequency"]
        rows: Any = [self.axes[name].rows for name in block]
        if model_of(first).formulas[0].covariates is None or any(r is None for r in rows):
            return np.nan
        data = observations_of(first)
        exposure = data.frequencies * (1.0 if data.exposure is None else data.exposure)
        if not block:
            return exposure.sum()
        listed = np.min(rows, axis=0) >= 0
        entry = np.ravel_multi_index([each[listed] for each in rows], shape)
        return np.bincount(entry, exposure[listed], math.prod(shape))


def _known(covariance: Floats, used: Any) -> Floats:
    return np.where(np.outer(used, used), covariance, 0.0)
