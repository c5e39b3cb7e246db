"""The exercises of lesson 13."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from actkit.losses import Coverage
from actkit.ui.exercise import exercise
from actkit.ui.marking import Calculation, Judgement, Programming


@exercise(
    "13.1",
    "Two kinds of deductible",
    mean=(2000, range(1200, 3001, 100)),
    deductible=(500, range(300, 801, 50)),
)
def two_kinds_of_deductible(mean: int, deductible: int) -> Calculation:
    above = math.exp(-deductible / mean)
    answer = (mean + deductible) * above
    return Calculation(
        question=f"""
            Ground-up losses are exponential, with a mean of {mean:,} dollars. A policy has a
            franchise deductible of {deductible} dollars and no limit. Find the mean payment per
            loss, in dollars. Count the losses that are not paid as payments of zero.""",
        hint="""
            First find the mean payment with an ordinary deductible. How much more does the
            franchise pay, and on which losses?""",
        working=rf"""
            **Step 1.** A loss is larger than the deductible with probability
            $\bar F(d) = e^{{-{deductible}/{mean}}} = {above:.5f}$.

            **Step 2.** With an ordinary deductible, the mean payment is the area under
            $\bar F(x) = e^{{-x/\theta}}$ to the right of $d$. This area is $\theta\bar F(d)$, where
            $\theta$ is the mean loss.

            **Step 3.** The franchise pays $d$ more on each loss above $d$, which adds
            $d\bar F(d)$. So the mean payment is
            $({mean} + {deductible}) \times {above:.5f} = {answer:,.1f}$ dollars.""",
        code=f"""
            cover = ak.Coverage(deductible={deductible}, franchise=True)
            answer = cover.per_loss(ak.Exponential({mean})).mean()""",
        answer=answer,
        slips=[
            (mean * above, "That is for an ordinary deductible. A franchise is not subtracted."),
            (mean + deductible, "That is the mean per payment. Count the unpaid losses too."),
        ],
    )


@exercise(
    "13.2",
    "A layer after inflation",
    theta=(20, [10, 15, 25, 30, 35, 40]),
    deductible=(50, [40, 50, 60, 70, 80]),
    inflation=(0.1, [0.05, 0.06, 0.08, 0.1, 0.12, 0.15]),
)
def layer_after_inflation(theta: int, deductible: int, inflation: float) -> Calculation:
    def cost(scale: float) -> float:
        return scale**2 * (1 / (scale + deductible) - 1 / (scale + 200))

    grown = theta * (1 + inflation)
    answer = cost(grown) / cost(theta) - 1
    return Calculation(
        question=rf"""
            Losses, in thousands of dollars, are Pareto with $\alpha = 2$ and $\theta = {theta}$, so
            that $L(u) = \theta u / (\theta + u)$. A policy has an ordinary deductible of
            {deductible} and a maximum covered loss of 200. Next year every loss is {inflation:.0%}
            larger, and the terms stay the same. By what fraction does the mean payment per loss
            grow? Give a decimal, such as 0.25 for 25%.""",
        hint=r"Inflation multiplies the scale $\theta$. Find $L(200) - L(d)$ before and after.",
        working=rf"""
            **Step 1.** Today the mean payment is $L(200) - L({deductible})$, which is

            $$\frac{{{theta} \times 200}}{{{theta + 200}}}
            - \frac{{{theta} \times {deductible}}}{{{theta + deductible}}} = {cost(theta):.4f}.$$

            **Step 2.** Inflation multiplies the scale, so next year $\theta = {grown:g}$. The mean
            payment is then

            $$\frac{{{grown:g} \times 200}}{{{grown + 200:g}}}
            - \frac{{{grown:g} \times {deductible}}}{{{grown + deductible:g}}}
            = {cost(grown):.4f}.$$

            **Step 3.** The growth is ${cost(grown):.4f}/{cost(theta):.4f} - 1 = {answer:.4f}$.""",
        code=f"""
            loss = ak.Pareto(2, {theta})
            today = ak.Coverage({deductible}, 200).per_loss(loss).mean()
            later = ak.Coverage({deductible}, 200, inflation={inflation}).per_loss(loss).mean()
            answer = later / today - 1""",
        answer=answer,
        slips=[
            (inflation, "That would be right only if the deductible and the limit grew too."),
            (answer + 1, "That is the ratio of the two costs. Subtract 1 from it."),
        ],
    )


@exercise("13.3", "A table of factors", step=(0.3, [0.2, 0.24, 0.36, 0.42]))
def table_of_factors(step: float) -> Judgement:
    factors = 1 + step * np.cumsum([0, 1, 1.5, 2])
    listed = ", ".join(f"{factor:.2f}" for factor in factors)
    return Judgement(
        question=f"""
            An insurer's table has limits of 100, 200, 400 and 600 thousand dollars. Their increased
            limit factors are {listed}. The factors are meant to contain only expected losses. What
            is wrong with them?""",
        hint="For each step in the table, find the cost of an extra 100 thousand dollars of cover.",
        working=f"""
            Divide each increase in the factor by the width of its step, in hundreds of thousands.
            The widths are 1, 2 and 2, so the three steps cost {step:.3f}, {0.75 * step:.3f} and
            {step:.3f} for each 100 thousand. The last step is more expensive than the step below
            it. That is impossible, because every loss that reaches the last step has already passed
            through the step below.""",
        right="The cover from 400 to 600 costs more than the cover from 200 to 400.",
        wrong={
            "The step from 200 to 400 is larger than the step from 100 to 200.": (
                "That step is also twice as wide. Compare the cost of equal amounts of cover."
            ),
            "Doubling the limit should double the factor.": (
                "That would be true only if every loss were larger than both limits."
            ),
            "Nothing: the factors rise, and more slowly than the limits.": (
                "That is not enough. The cost of each extra unit of cover must not rise."
            ),
        },
    )


def _layers(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    for size in (1, 3, 8, 30):
        yield {
            "losses": np.round(
                rng.uniform(9, 14, size) * rng.lognormal(0, 0.1 * (size - 1) ** 0.6, size)
            ),
            "index": np.round(rng.uniform(0.6, 0.9, size), 2),
            "retention": 8.0,
            "width": float(rng.integers(16, 25)),
        }


def _restated_layer(losses: Any, index: Any, retention: float, width: float) -> float:
    covers = [Coverage(retention, retention + width, inflation=1 / level - 1) for level in index]
    return sum(cover.pay(loss) for cover, loss in zip(covers, losses, strict=True))


@exercise("13.4", "Restate, then apply the layer")
def restate_then_apply() -> Programming:
    start = '''
        def layer_cost(losses, index, retention, width):
            """What the layer `width` xs `retention` would pay on these old losses today."""'''
    return Programming(
        question="""
            `losses` is an array of old losses, each at the prices of its date. `index` gives the
            price index on each of those dates, and today's index is 1. The layer starts at
            `retention`, and pays at most `width` on one loss. Return the total that the layer
            would pay if all the losses happened today.""",
        hint="""
            A loss of 12 when the index was 0.8 would be 15 today. `np.clip(x, low, high)` keeps
            each value of `x` between `low` and `high`.""",
        working="""
            The layer's terms are at today's prices, so first divide each loss by its index. Then
            subtract the retention, keep each result between 0 and the width, and add them up.""",
        start=start,
        code=f"""{start}
            today = losses / index
            return np.clip(today - retention, 0, width).sum()""",
        truth=_restated_layer,
        inputs=_layers,
        slips=[
            (
                lambda x, index, low, width: np.sum(np.clip(x - low, 0, width) / index),
                "That restates the payments. Restate each loss, and then apply the layer.",
            ),
            (
                lambda x, index, low, width: np.sum(np.clip(x * index - low, 0, width)),
                "Prices were lower then, so today's losses are larger. Divide by the index.",
            ),
        ],
    )


@exercise("13.5", "Inflation that is hard to see", percent=(6, [4, 5, 7, 8]))
def hidden_inflation(percent: int) -> Judgement:
    rng, alpha, years = np.random.default_rng(percent), 2.5, np.arange(10)
    growth = (1 + percent / 100) ** alpha
    counts = rng.poisson(400 * growth**years)
    averages = [round(100 * (1 + rng.pareto(alpha, count)).mean()) for count in counts]
    return Judgement(
        question=r"""
            A simulated insurer expects the same number of ground-up losses every year. It reports
            each loss above 100 thousand dollars to its reinsurer. The cell gives the number and the
            mean of the reported losses for ten years. The reported losses are single-parameter
            Pareto, so their mean is $100\,\alpha/(\alpha - 1)$ thousand. Plot both columns. Find
            $\alpha$, and the yearly growth of the count. How fast are the sizes of the ground-up
            losses growing?""",
        start=f"""
            reported = pd.DataFrame({{"year": range(10)}})
            reported["count"] = {counts.tolist()}
            reported["mean"] = {averages}""",
        hint=r"""
            The slope from `np.polyfit(year, np.log(count), 1)` is the logarithm of the count's
            yearly growth factor. Inflation at the rate $r$ multiplies the count by
            $(1 + r)^\alpha$.""",
        working=rf"""
            **Step 1.** The mean stays near 167. Solving $100\,\alpha/(\alpha - 1) = 167$ gives an
            $\alpha$ of about 2.5.

            **Step 2.** The count grows by about {growth - 1:.0%} a year.

            **Step 3.** Inflation multiplies the count above a fixed amount by $(1 + r)^\alpha$. So
            $1 + r$ is about ${growth:.2f}^{{1/2.5}}$, and $r$ is about {percent}%. The inflation
            raises the number of reported losses, and does not change their mean.""",
        analysis="""
            reported.plot(x="year", subplots=True, marker="o", ylim=(0, None))
            plt.show()
            mean = np.average(reported["mean"], weights=reported["count"])
            alpha = mean / (mean - 100)
            slope = np.polyfit(reported["year"], np.log(reported["count"]), 1)[0]
            print(f"alpha {alpha:.2f}, inflation {np.exp(slope / alpha) - 1:.1%}")""",
        right=f"By about {percent}% a year.",
        wrong={
            "Hardly at all.": "The mean is constant, but inflation takes more losses above 100.",
            f"By about {growth - 1:.0%} a year.": (
                "That is the growth of the count, which is faster than the growth of the losses."
            ),
            f"By about {growth**alpha - 1:.0%} a year.": (
                "The count grows faster than the losses do. Take a root, not a power."
            ),
        },
    )
