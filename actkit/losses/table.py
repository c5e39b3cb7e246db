"""The loss table: one row for each loss of each simulated or observed period."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actkit import arguments, display
from actkit.arguments import Floats
from actkit.distributions import SimulatedDistribution
from actkit.distributions.sampling import Sampling, relative
from actkit.doubts import Doubt, collect_doubts, warn
from actkit.losses.coverage import Coverage
from actkit.losses.exceedance import exceedance_table
from actkit.losses.units import Units, add_up, group_rows, is_blank, own_labels
from actkit.losses.years import by_year, year_weights

_LABELS = ("policy", "event", "claim_type")


class LossTable(display.Shown):
    """Losses by scenario, in columns `scenario` (numbered from 0) and `amount`.

    `policy`, `event` and `claim_type` are used where present, and other columns are kept. An event
    is known by its label within its scenario, and a loss with a blank event is an event of its own.
    The rows of a scenario are taken to be in the order they happened. `n_scenarios` counts the
    scenarios without a loss too. They are equally likely, unless `weights` gives each a number in
    proportion to its probability.

    >>> frame = pd.DataFrame({"scenario": [0, 0, 2], "amount": [100, 400, 900]})
    >>> LossTable(frame, n_scenarios=4).total(Coverage(deductible=250)).values.tolist()
    [150.0, 0.0, 650.0, 0.0]
    """

    _doubts: tuple[Doubt, ...] = ()
    _cure: str | None = None  # advice on too few scenarios, if they cannot be simulated again

    def __init__(
        self, frame: pd.DataFrame, n_scenarios: int, weights: ArrayLike | Sampling | None = None
    ) -> None:
        self._n_scenarios = arguments.whole_number("n_scenarios", n_scenarios)
        if isinstance(weights, str):
            raise ValueError(
                f"weights must have a number for each scenario, not be the name {weights!r}. For a "
                f"column, use LossTable.from_years(frame, year='scenario', weight={weights!r})."
            )
        if isinstance(weights, pd.Series) and set(weights.index) == set(range(weights.size)):
            weights = weights.sort_index()
        self._sampling = None if weights is None else relative(weights, self._n_scenarios)
        given = {name: arguments.column(frame, name) for name in ("scenario", "amount")}
        scenario = arguments.sample("scenario", given["scenario"], minimum=0)
        amount = arguments.sample("amount", given["amount"], minimum=0)
        arguments.refuse_rows(
            "scenario",
            frame,
            (scenario < 0) | (scenario >= n_scenarios) | (scenario != np.floor(scenario)),
            f"is not a whole number from 0 to {self._n_scenarios - 1}",
            "Number the scenarios from 0 (for years, subtract the first), or raise n_scenarios.",
        )
        arguments.refuse_rows(
            "amount", frame, amount < 0, "is negative", "Subtract each recovery from its loss."
        )
        names = {arguments.find_column(frame.columns, name): name for name in (*given, *_LABELS)}
        names.pop(None, None)
        self._frame = frame.rename(columns=names).assign(
            scenario=scenario.astype(np.int64), amount=amount
        )
        self._grouped: dict[str, Units] = {}

    @classmethod
    def from_years(
        cls,
        table: pd.DataFrame,
        *,
        year: Any = "year",
        amount: Any = "amount",
        policy: Any = None,
        event: Any = None,
        claim_type: Any = None,
        first_year: int | None = None,
        last_year: int | None = None,
        weight: Any = None,
        sum_insured: Any = None,
    ) -> "LossTable":
        """Make a scenario of each year of a claims file or a year-event loss file.

        The other arguments name the table's columns; `policy`, `event`, `claim_type` and
        `sum_insured` default to columns of those names, if any. `year` holds years or dates, and
        dates also put the rows in order. Every year from the first to the last counts, with or
        without a loss: give `first_year` and `last_year` if the period is longer than the rows
        show. With dates, an event that runs across New Year belongs to the year in which it began.

        `weight` names a column of each year's weight, or is a Series indexed by year. Years that
        have none share what the others leave of a probability of 1.

        >>> claims = pd.DataFrame({"Year": [2021, 2023, 2023], "Paid": [5, 20, 1]})
        >>> LossTable.from_years(claims, amount="paid", last_year=2024).total().values.tolist()
        [5.0, 0.0, 21.0, 0.0]
        """
        amounts = arguments.column(table, amount)
        rows = pd.DataFrame({"amount": arguments.sample(str(amount), amounts, minimum=0)})
        names = policy, event, claim_type, sum_insured
        for label, name in zip((*_LABELS, "sum_insured"), names, strict=True):
            if name is not None or arguments.find_column(table.columns, label) is not None:
                rows[label] = arguments.column(table, label if name is None else name).array
        rows.index = table.index
        if weight is not None and not isinstance(weight, pd.Series):
            rows["weight"] = arguments.sample(str(weight), arguments.column(table, weight))
        when = arguments.column(table, year)
        with collect_doubts() as doubts:
            rows, years = by_year(rows, when, first_year, last_year, weight is not None)
            if weight is not None:
                by = weight if isinstance(weight, pd.Series) else rows.set_index("year")["weight"]
                weight = year_weights(by, years, rows["year"])
            made = cls(rows, len(years), weight)
        warn(*doubts)
        made._cure = "Choose a lower level, or fit a model and simulate more years from it."
        return made._doubting(doubts)

    @property
    def notes(self) -> tuple[Doubt, ...]:
        """Doubts about the years, or about the model that was simulated. Totals keep them."""
        return self._doubts

    @property
    def frame(self) -> pd.DataFrame:
        """The rows."""
        return self._frame.copy(deep=False)

    @property
    def n_scenarios(self) -> int:
        """The number of scenarios, with or without a loss."""
        return self._n_scenarios

    @property
    def weights(self) -> Floats | None:
        """Each scenario has probability weight / n_scenarios. None if they are equally likely."""
        return None if self._sampling is None else self._sampling.weights

    def total(
        self, coverage: Coverage | None = None, *, per: str = "loss", claim_type: Any = None
    ) -> SimulatedDistribution:
        """The distribution of a scenario's total; its `.values` has one total for each scenario.

        The coverage applies to each "loss" (row), or to the sum for each "event" or "policy" in
        a scenario. `claim_type` keeps one type, or a list of types.
        """
        arguments.one_of("per", per, ("loss", "event", "policy"))
        scenario, amount = self._frame["scenario"].to_numpy(), self._frame["amount"].to_numpy()
        if claim_type is not None:
            amount = np.where(self._is_of_type(claim_type), amount, 0.0)
        if coverage is not None:
            if not isinstance(coverage, Coverage):
                raise ValueError(f"coverage must be an ak.Coverage, not {coverage!r}.")
            units = self._units(per)
            scenario, amount = units.scenario, coverage.pay(units.sums(amount))
        capped = coverage is not None and np.isfinite(coverage.limit)
        notes = [note for note in self.notes if not (capped and note.code == "infinite_mean")]
        totals = add_up(scenario, amount, self._n_scenarios)
        return self._distribution(totals, notes)

    def _largest(self) -> SimulatedDistribution:
        """The distribution of a scenario's largest event. Without events, each loss is one."""
        units = self._units("event" if "event" in self._frame else "loss")
        largest = np.zeros(self._n_scenarios)
        np.maximum.at(largest, units.scenario, units.sums(self._frame["amount"].to_numpy()))
        return self._distribution(largest)

    def exceedance(self, return_periods: ArrayLike = (10, 50, 100, 200)) -> pd.DataFrame:
        """The largest event (OEP) and the total (AEP) exceeded once in so many scenarios.

        >>> frame = pd.DataFrame({"scenario": [0, 0, 1], "amount": [5, 7, 20]})
        >>> LossTable(frame, n_scenarios=4).exceedance([4])
                       OEP   AEP
        return_period
        4.0            7.0  12.0
        """
        total = self.total()
        return exceedance_table({"OEP": self._largest(), "AEP": total}, total, return_periods)

    def __len__(self) -> int:
        return len(self._frame)

    def _shown(self) -> tuple[str, pd.DataFrame, tuple[str, ...]]:
        kind = "scenarios" if self._sampling is None else "weighted scenarios"
        headline = f"LossTable: {len(self):,} losses in {self._n_scenarios:,} {kind}"
        return headline, self._frame.head(), ()

    def _distribution(self, values: Floats, notes: Iterable[Doubt] = ()) -> SimulatedDistribution:
        """The distribution of any figure that has one value for each scenario."""
        sample = SimulatedDistribution(values, self._sampling, notes=notes)
        sample._cure = self._cure or sample._cure
        return sample

    def _with_amounts(self, amounts: Floats) -> "LossTable":
        """The same rows and scenarios, with other amounts."""
        table = LossTable(self._frame.assign(amount=amounts), self._n_scenarios, self._sampling)
        table._cure = self._cure
        # The new amounts may be limited.
        return table._doubting(note for note in self.notes if note.code != "infinite_mean")

    def _doubting(self, doubts: Iterable[Doubt]) -> Self:
        self._doubts = tuple(doubts)
        return self

    def _labels(self, name: str) -> pd.Series:
        if name not in self._frame:
            raise ValueError(f"This loss table has no {name} column. Add one to its frame.")
        labels = self._frame[name]
        if name == "event":
            return own_labels(labels, is_blank(labels))
        arguments.refuse_rows(name, labels, labels.isna(), "is missing", "Label every loss.")
        return labels

    def _units(self, per: str) -> Units:
        """The rows grouped by "loss", "event" or "policy" within each scenario."""
        if per not in self._grouped:
            labels = None if per == "loss" else self._labels(per)
            scenario = self._frame["scenario"].to_numpy()
            self._grouped[per] = group_rows(scenario, self._n_scenarios, labels)
        return self._grouped[per]

    def _is_of_type(self, claim_type: Any) -> pd.Series:
        types = self._labels("claim_type")
        wanted = list(claim_type) if isinstance(claim_type, list | tuple | set) else [claim_type]
        known = types.cat.categories if types.dtype == "category" else types.unique()
        for name in wanted:
            arguments.one_of("claim_type", name, known)
        return types.isin(wanted)
