"""The exercises of the Indian premiums case."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from actkit import datasets
from actkit.arguments import Floats
from actkit.ui.exercise import exercise
from actkit.ui.marking import Calculation, Programming


@exercise("indian.1", "From running totals to months")
def from_totals_to_months() -> Programming:
    def premiums(totals: Floats, months: Floats, restart: int = 4) -> Floats:
        before = pd.Series(totals).shift().mask(months == restart, 0)
        return (totals - before).to_numpy()[1:]

    def inputs(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
        yield {"totals": np.array([110.0, 122, 15, 26]), "months": np.array([2, 3, 4, 5])}
        for length in (9, 26):
            months = (np.arange(length) + 3) % 12 + 1
            amounts = pd.Series(rng.integers(50, 150, length), dtype=float)
            totals = amounts.groupby(np.arange(length) // 12).cumsum().to_numpy(copy=True)
            if length > 12:
                totals[17] = totals[16] - 5  # a refund, which is no new year
            yield {"totals": totals, "months": months}

    start = (
        "def monthly(totals, months):\n"
        '    """The premium of every month but the first, from totals since 1 April."""'
    )
    return Programming(
        question="""
            Write the function `monthly(totals, months)`. Its arguments are two arrays, with one
            entry for each month in order of time. `totals` holds the running total since 1 April,
            and `months` holds the number of the calendar month (4 is April). Return the premium of
            every month except the first. Note that a refund can make the running total fall.""",
        hint="""
            `np.diff` gives each total minus the total before it. Use `np.where` to choose a
            different value in April.""",
        working="""
            **Step 1.** `np.diff(totals)` gives one difference for every month except the first.
            So the differences belong to `months[1:]`.

            **Step 2.** The total starts again in April, so April's premium is its total. Where
            `months[1:]` is 4, use `totals[1:]` in place of the difference.

            Use the number of the month to find April. If you looked for a fall in the total, you
            would mistake a refund for a new year. You would then report the premium of many months
            as one very large month.""",
        start=start,
        code=f"{start}\n    return np.where(months[1:] == 4, totals[1:], np.diff(totals))",
        truth=premiums,
        inputs=inputs,
        slips=[(lambda totals, _: np.diff(totals), "The total starts again each April.")],
    )


@exercise(
    "indian.2", "The family or the trend?",
    insurer=("Tata-AIG", ["New India", "Cholamandalam", "Bajaj Allianz", "Reliance General"]),
    first=("2018-01", [str(month) for month in pd.period_range("2018-02", "2020-06", freq="M")]),
)  # fmt: skip
def the_family_or_the_trend(insurer: str, first: str) -> Calculation:
    logs = np.log(datasets.load("india_premiums").loc[first:, insurer].to_numpy())
    time = np.arange(logs.size) / 12
    line = np.polynomial.Polynomial.fit(time, logs, 1).convert()
    gain = logs.size * np.log(logs.var() / (logs - line(time)).var()) - 2
    return Calculation(
        question=f"""
            Plot the monthly premiums of {insurer} from {pd.Timestamp(first):%B %Y} onwards. Fit a
            lognormal to them twice. In the first fit, treat the months as one sample. In the
            second, pass `formula="year"`, which makes `mu` a straight line in time. By how much
            does the trend lower the AIC? Then compare your answer with this insurer's lead in
            Sitting 1. Which matters more to a planner, the family or the trend?""",
        hint='Give `ak.fit` both `formula="year"` and `table=months`. Each fit has an `aic`.',
        working=f"""
            **Step 1.** The fit with a trend shows that the premiums grow by
            {np.expm1(line.coef[1]):.0%} a year. Its log-likelihood is higher by {gain / 2 + 1:.2f}.

            **Step 2.** AIC is twice the number of parameters minus twice the log-likelihood. The
            trend adds one parameter, so the AIC falls by
            $2 \\times {gain / 2 + 1:.2f} - 2 = {gain:.1f}$.

            **Step 3.** In Sitting 1, the choice between the lognormal and the GEV changed the AIC
            by only a few points. So the planner should model the trend first.""",
        start=f"""
            series = ak.datasets.load("india_premiums").loc["{first}":, "{insurer}"]
            months = pd.DataFrame({{"premium": series, "year": np.arange(len(series)) / 12}})""",
        code="""
            months["premium"].plot(ylabel="Rs crore")
            plt.show()
            with ak.show_doubts():
                flat = ak.fit(months["premium"], ak.Lognormal)
            rising = ak.fit(months["premium"], ak.Lognormal, formula="year", table=months)
            answer = flat.aic - rising.aic""",
        answer=float(gain),
        slips=[
            (gain / 2 + 1, "That is the gain in log-likelihood. Double it, and then subtract 2."),
            (gain + 2, "The trend adds one parameter, so subtract 2."),
        ],
    )
