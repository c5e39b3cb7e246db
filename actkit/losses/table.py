"""The loss table: one row for each loss of each simulated or observed period."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from actkit import arguments
from actkit.distributions import SimulatedDistribution
from actkit.losses.coverage import Coverage

_LABELS = ("policy", "event", "claim_type")


class LossTable:
    """Losses by scenario, in columns `scenario` (numbered from 0) and `amount`.

    `policy`, `event` and `claim_type` are used where present, and other columns are kept. An event
    is known by its label within its scenario. `n_scenarios` counts the scenarios without a loss too.

    >>> frame = pd.DataFrame({"scenario": [0, 0, 2], "amount": [100, 400, 900]})
    >>> LossTable(frame, n_scenarios=4).total(Coverage(deductible=250)).values.tolist()
    [150.0, 0.0, 650.0, 0.0]
    """

    def __init__(self, frame: pd.DataFrame, n_scenarios: int) -> None:
        self._n_scenarios = arguments.whole_number("n_scenarios", n_scenarios)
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
            "amount", frame, amount < 0, "is negative", "Net each recovery against its loss."
        )
        names = {arguments.find_column(frame.columns, name): name for name in (*given, *_LABELS)}
        names.pop(None, None)
        self._frame = frame.rename(columns=names).assign(
            scenario=scenario.astype(np.int64), amount=amount
        )

    @property
    def frame(self) -> pd.DataFrame:
        """The rows."""
        return self._frame.copy(deep=False)

    @property
    def n_scenarios(self) -> int:
        """The number of scenarios, with or without a loss."""
        return self._n_scenarios

    def total(
        self, coverage: Coverage | None = None, *, per: str = "loss", claim_type: Any = None
    ) -> SimulatedDistribution:
        """The distribution of a scenario's total; its `.values` has one total for each scenario.

        The coverage applies to each "loss" (row), or to the sum for each "event" or "policy" in
        a scenario. `claim_type` keeps one type, or a list of types.
        """
        arguments.one_of("per", per, ("loss", "event", "policy"))
        rows = self._frame if claim_type is None else self._of_type(claim_type)
        scenario: NDArray[Any] = rows["scenario"].to_numpy()
        amount = rows["amount"].to_numpy()
        if coverage is not None:
            if not isinstance(coverage, Coverage):
                raise ValueError(f"coverage must be an ak.Coverage, not {coverage!r}.")
            if per != "loss":
                self._labels(per)
                sums = rows.groupby(["scenario", per], sort=False, observed=True)["amount"].sum()
                scenario, amount = sums.index.get_level_values(0).to_numpy(), sums.to_numpy()
            amount = coverage.pay(amount)
        return SimulatedDistribution(np.bincount(scenario, amount, minlength=self._n_scenarios))

    def __len__(self) -> int:
        return len(self._frame)

    def __repr__(self) -> str:
        return f"{self._headline()}\n{self._frame.head()}"

    def _repr_html_(self) -> str:
        return f"<p>{self._headline()}</p>{self._frame.head()._repr_html_()}"

    def _headline(self) -> str:
        return f"LossTable: {len(self):,} losses in {self._n_scenarios:,} scenarios"

    def _labels(self, name: str) -> pd.Series:
        if name not in self._frame:
            raise ValueError(f"This loss table has no {name} column. Add one to its frame.")
        labels = self._frame[name]
        arguments.refuse_rows(name, labels, labels.isna(), "is missing", "Label every loss.")
        return labels

    def _of_type(self, claim_type: Any) -> pd.DataFrame:
        types = self._labels("claim_type")
        wanted = list(claim_type) if isinstance(claim_type, list | tuple | set) else [claim_type]
        known = types.cat.categories if types.dtype == "category" else types.unique()
        for name in wanted:
            arguments.one_of("claim_type", name, known)
        return self._frame[types.isin(wanted)]
