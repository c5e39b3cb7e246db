"""The exercises of lesson 10."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from actkit.ui.exercise import exercise
from actkit.ui.marking import Calculation, Judgement, Programming


@exercise(
    "10.1",
    "Two treaties in turn",
    share=(40, range(10, 51, 5)),
    retention=(30, range(24, 37)),
    loss=(120, range(116, 161, 2)),
)
def two_treaties_in_turn(share: int, retention: int, loss: int) -> Calculation:
    kept, limit = 1 - share / 100, 20

    def after_layer(x: float) -> float:
        return x - min(max(x - retention, 0), limit)

    small, large = after_layer(kept * 24), after_layer(kept * loss)
    return Calculation(
        question=f"""
            A year has two events, of 24 and {loss}. The insurer first cedes {share}% under a quota
            share. What is left then goes to the layer {limit} xs {retention} per event. How much
            of the year's losses does the insurer keep?
            """,
        hint=f"Take each event alone. The layer applies to the {kept:.0%} that is left of it.",
        working=f"""
            **Step 1.** The quota share leaves {kept:.0%} of each event, which is {kept * 24:g} and
            {kept * loss:g}.

            **Step 2.** The first amount is below the retention of {retention}, so the insurer keeps
            all of it.

            **Step 3.** The second amount is above the top of the layer, which is
            {retention + limit}. So the layer pays its limit of {limit}, and the insurer keeps
            {large:g}.

            **Step 4.** In all, the insurer keeps {small:g} + {large:g} = {small + large:g}.
            """,
        code=f"""
            left = {kept:g} * np.array([24, {loss}])
            answer = (left - np.clip(left - {retention}, 0, {limit})).sum()
            """,
        answer=small + large,
        slips=[
            (
                kept * (after_layer(24) + after_layer(loss)),
                "That applies the layer first. Here the quota share comes first.",
            ),
            (kept * (24 + loss), "That is what the quota share leaves. Now apply the layer."),
        ],
    )


@exercise(
    "10.2",
    "Reinstatement premiums",
    premium=(4, [2, 2.5, 3, 3.5, 4.5, 5, 5.5, 6, 7]),
    second=(9, [6, 7, 8, 10, 11, 12]),
    rate=(50, [20, 25, 30, 40, 60, 75]),
)
def reinstatement_premiums(premium: float, second: int, rate: int) -> Calculation:
    paid = 10 + (second - 5) + 2
    answer = premium * (1 + rate / 100 * (paid - 10) / 10)
    return Calculation(
        question=f"""
            The layer 10 xs 5 per event costs {premium} at the start of the year. It has two
            reinstatements, the first at 100% and the second at {rate}%, each charged in proportion
            to the amount restored. The year's events are 18, {second}, 3 and 7. What is the total
            of the reinstatement premiums?
            """,
        hint="Add up what the layer pays. The first 10 of that is restored at the first rate.",
        working=rf"""
            **Step 1.** For the four events, the layer pays 10, {second - 5}, 0 and 2. That is
            {paid} in all.

            **Step 2.** The first reinstatement restores the first 10, and costs one whole premium.

            **Step 3.** The second reinstatement restores the other {paid - 10}, at {rate}%. So the
            total is
            ${premium} + {rate / 100:g} \times {premium} \times {paid - 10}/10 = {answer:g}$.
            """,
        code=f"""
            paid = np.clip(np.array([18, {second}, 3, 7]) - 5, 0, 10).sum()
            restored = np.clip(paid - np.array([0, 10]), 0, 10)
            answer = {premium} * np.array([1, {rate / 100:g}]) @ restored / 10
            """,
        answer=answer,
        slips=[
            (premium * paid / 10, "The second reinstatement has a lower rate than the first."),
            (answer + premium, "Leave out the premium that was paid at the start of the year."),
            (premium * (1 + rate / 100), "Only part of the second reinstatement is used."),
        ],
    )


@exercise(
    "10.3",
    "Rate on line from a tail",
    count=(4, range(2, 9)),
    sigma=(8, range(5, 13)),
    retention=(60, range(45, 91, 5)),
)
def rate_on_line_from_a_tail(count: int, sigma: int, retention: int) -> Calculation:
    limit = 40
    low, high = (1 + 0.5 * (x - 10) / sigma for x in (retention, retention + limit))
    expected = count * 2 * sigma * (1 / low - 1 / high)
    answer = 1.3 * expected / limit
    return Calculation(
        question=rf"""
            On average {count} losses a year exceed 10, and they follow a GPD above that threshold
            with $\sigma = {sigma}$ and $\xi = 0.5$. The layer {limit} xs {retention} per event is
            reinstated free, any number of times. The reinsurer charges its expected loss plus 30%.
            What is the rate on line, as a fraction?
            """,
        hint=rf"""
            Integrate $\bar F(x) = (1 + 0.5\,(x - 10)/{sigma})^{{-2}}$ across the layer, or subtract
            one `limited_mean` of `ak.GPD(sigma, xi, threshold=10)` from another.
            """,
        working=rf"""
            **Step 1.** The mean payment on one loss is the integral of $\bar F$ from {retention} to
            {retention + limit}. An antiderivative of $\bar F$ is
            $-{2 * sigma}\,(1 + 0.5\,(x - 10)/{sigma})^{{-1}}$. So the mean payment is
            ${2 * sigma}\,(1/{low:.5g} - 1/{high:.5g}) = {expected / count:.4f}$.

            **Step 2.** There are {count} such losses a year, so the layer's expected loss is
            {expected:.4f}.

            **Step 3.** The premium is 1.3 times the expected loss, which is {1.3 * expected:.4f}.

            **Step 4.** The rate on line is the premium divided by the limit of {limit}, which is
            {answer:.4f}.
            """,
        code=f"""
            tail = ak.GPD(sigma={sigma}, xi=0.5, threshold=10)
            per_loss = tail.limited_mean({retention + limit}) - tail.limited_mean({retention})
            answer = 1.3 * {count} * per_loss / {limit}
            """,
        answer=answer,
        slips=[
            (answer / 1.3, "That has no loading. The rate on line uses the premium."),
            (answer * limit, "That is the premium. The rate on line compares it with the limit."),
            (answer / count, "That is for one loss above the threshold, not for a year."),
        ],
        tolerance=0.005,
    )


@exercise("10.4", "Which cover for which danger?")
def which_cover() -> Judgement:
    return Judgement(
        question="""
            An insurer covers 50,000 houses in one region, none worth more than 0.5 million. Its
            ordinary years are steady. It fears a storm that does 10,000 of damage to each of
            20,000 houses. Which treaty removes most of that danger for the least expected cost,
            if all carry the same proportional loading?
            """,
        hint="For each treaty, work out what it pays on the storm, and in an ordinary year.",
        working="""
            The storm costs 200 million, but no policy's loss is large, so a per-policy layer above
            10,000 pays nothing. The per-event layer adds the 20,000 claims up and pays 190 million,
            and it pays nothing in ordinary years. The quota share also pays much of the storm,
            but the insurer pays the loading on 90% of all its everyday claims too.
            """,
        right="200 million xs 10 million, per event.",
        wrong={
            "Unlimited xs 50,000, per policy.": "How many policies reach 50,000 in that storm?",
            "A quota share that cedes 90%.": "It helps, but what else do you pay a loading on?",
            "10 million xs 1 million, per event.": "How much of the storm is above that layer?",
        },
    )


@exercise("10.5", "A layer that has never paid", years=(12, [8, 10, 15]))
def a_layer_that_has_never_paid(years: int) -> Judgement:
    quiet = 0.95**years
    return Judgement(
        question=f"""
            No loss has reached a layer in {years} years of records. A tail fitted to the same
            records gives the layer a 5% probability of attaching in any year. A broker says that
            the history proves the model wrong, and that the layer should cost almost nothing.
            What is the best reply?
            """,
        hint=f"If the model is right, what is the probability of {years} years with no loss?",
        working=f"""
            Under the model the probability is $0.95^{{{years}}} = {quiet:.2f}$, so such a record is
            common. The record does not prove that the model is right either, because a probability
            of 1% would also explain it. Price the layer from the fitted tail, and allow for the
            uncertainty in the tail's shape.
            """,
        right="Such a record is common under the model, so it is little evidence against it.",
        wrong={
            "The broker is right: the burning cost is unbiased, and here it is zero.": (
                "Unbiased means right on average over many histories. How precise is one history?"
            ),
            "A loss is now overdue, so the price should be above the model's.": (
                "The years are independent, so years with no loss do not make a loss more likely."
            ),
            "The record confirms 5%, because the tail was fitted to these same years.": (
                "Would the record look any different if the probability were 1%?"
            ),
        },
    )


@exercise("10.6", "Write a layer with reinstatements")
def write_a_layer() -> Programming:
    def settle(events: Any, retention: float, limit: float, reinstatements: int) -> list[float]:
        paid = restored = 0.0
        for event in events:  # one at a time, as a claims clerk would
            available = limit + restored - paid
            payment = min(max(event - retention, 0.0), available)
            paid += payment
            restored += min(payment, reinstatements * limit - restored)
        return [paid, restored / limit]

    def inputs(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
        for size, reinstatements in [(1, 1), (3, 2), (12, 1), (6, 0), (0, 1), (20, 3)]:
            events = rng.integers(6, 30, size).astype(float)
            yield {"events": events, "retention": 5, "limit": 10, "reinstatements": reinstatements}
        yield {"events": np.array([3.0, 90.0]), "retention": 20, "limit": 50, "reinstatements": 2}

    def charging_for_all(*terms: Any) -> list[float]:
        return [settle(*terms)[0], settle(*terms)[0] / terms[2]]

    return Programming(
        question="""
            Write a function that settles one year of a per-event layer whose reinstatements are
            all at 100%. It returns two numbers: what the layer pays, and the reinstatement
            premium as a multiple of the premium paid at the start.""",
        hint="""
            `np.clip` gives each event's part. With $k$ reinstatements the layer can pay $k + 1$
            limits in the year, but only $k$ are ever restored.""",
        working="""
            Add up the events' parts, and cap the sum at $k + 1$ limits. The last limit is not
            restored, so the premium is charged on the first $k$ only. The order of the events
            makes no difference to either total.""",
        start='''
            def settle(events, retention, limit, reinstatements):
                """Return the year's recovery, and its reinstatement premium in premiums."""''',
        code="""
            def settle(events, retention, limit, reinstatements):
                in_layer = np.clip(events - retention, 0, limit).sum()
                paid = min(in_layer, (reinstatements + 1) * limit)
                return paid, min(paid / limit, reinstatements)""",
        truth=settle,
        inputs=inputs,
        slips=[(charging_for_all, "The last limit is not restored, so nothing is charged for it.")],
    )


@exercise("10.7", "A retention for a liability book", claims=(150, range(100, 211)))
def a_retention_for_a_liability_book(claims: int) -> Calculation:
    mu, sigma, top, step = 9.392313, 1.667005, 2e6, 2000  # the censored lognormal of these claims

    def limited_mean(u: Any) -> Any:
        z = (np.log(np.maximum(u, 1e-9)) - mu) / sigma
        return np.exp(mu + sigma**2 / 2) * special.ndtr(z - sigma) + u * special.ndtr(-z)

    def capital(retention: float) -> float:
        totals = step * np.arange(2.0**14)
        above = np.diff(limited_mean(np.minimum(totals, retention))) / step
        claim = -np.diff(above, prepend=1, append=0)
        year = np.fft.irfft(np.exp(claims * (np.fft.rfft(claim) - 1)))
        var = totals[np.searchsorted(np.cumsum(year), 0.99)]
        return float(var + np.maximum(totals - var, 0) @ year / 0.01 - totals @ year)

    costs = {d: 0.2 * claims * (limited_mean(top) - limited_mean(d)) for d in (2e5, 7e5, 15e5)}
    gains = {d: 0.1 * (capital(top) - capital(d)) - cost for d, cost in costs.items()}
    best = max(gains, key=lambda d: gains[d])
    listed = ", ".join(f"{round(gain, -3):,.0f}" for gain in gains.values())
    return Calculation(
        question=f"""
            The cell loads 1,500 real liability claims, some censored at their policy limits. Fit a
            lognormal. Your book has a Poisson number of such claims, {claims} a year, and pays at
            most 2,000,000 on each. Cover up to that amount is offered from a retention of 200,000,
            700,000 or 1,500,000, at a loading of 20%. Plot the frontier, and choose the retention
            with the largest gain. Capital is TVaR at 99% less the mean, and it costs 10% a year.
            What is the yearly cost of your choice?""",
        hint="""
            Pass `censored=` to `ak.fit`, and an `ak.Coverage` to `ak.compound`. A layer's limit is
            its width. `ak.reinsurance.frontier` has columns for the gain and the cost.""",
        working=f"""
            The three gains are about {listed}, so retain {best:,.0f}. The cost is the loading on
            the expected loss to that layer: 0.2 × {costs[best] / 0.2:,.0f} = {costs[best]:,.0f}.
            The fitted tail matters greatly here, because only six claims exceed 500,000.""",
        start='liability = ak.datasets.load("loss_alae")',
        code=f"""
            fitted = ak.fit(liability["loss"], ak.Lognormal, censored=liability["censored"])
            book = ak.compound(ak.Poisson({claims}), fitted.distribution, ak.Coverage(limit=2e6))
            offers = {{d: ak.reinsurance.ExcessOfLoss(d, 2e6 - d) for d in (2e5, 7e5, 15e5)}}
            choices = ak.reinsurance.frontier(book, offers, loading=0.2)
            ak.reinsurance.plot_frontier(choices)
            plt.show()
            answer = choices.loc[choices["gain"].idxmax(), "cost"]""",
        answer=float(costs[best]),
        slips=[
            (
                costs[best] * 6,
                "That is the premium. The cost is the premium less the expected recoveries.",
            ),
            *(
                (c, "That is another retention's cost. Which has the largest gain?")
                for d, c in costs.items()
                if d != best
            ),
        ],
        tolerance=0.005,
    )
