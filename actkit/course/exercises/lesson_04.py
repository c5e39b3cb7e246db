"""The exercises of lesson 04."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from actkit import datasets
from actkit.arguments import Floats
from actkit.distributions import GPD, Lognormal
from actkit.evt.diagnostics import hill
from actkit.ui.exercise import exercise
from actkit.ui.marking import Calculation, Judgement, Programming


@exercise(
    "04.1", "Follow the Zipf line",
    alpha=(1.5, [1.2, 1.4, 1.6, 1.8, 2.2]), count=(40, range(20, 65, 5)), large=(50, [30, 40, 80]),
)  # fmt: skip
def follow_the_zipf_line(alpha: float, count: int, large: int) -> Calculation:
    value = count * GPD(5 / alpha, 1 / alpha, 5).sf(large)
    return Calculation(
        question=f"""
            An insurer has {count} claims a year above 5 million. Above 5 million, its Zipf plot is
            a straight line of slope -{alpha}. If the line continues, how many claims a year
            should it expect above {large} million?""",
        hint=r"Under a power law, $\bar F(cx) / \bar F(x)$ does not depend on $x$.",
        working=rf"""
            **Step 1.** The slope is $-\alpha$, so $\alpha = {alpha}$. The amount is multiplied by
            $c = {large}/5 = {large // 5}$.

            **Step 2.** Under a power law, the number of claims is multiplied by $c^{{-\alpha}}$.
            The insurer should expect ${count} \times {large // 5}^{{-{alpha}}} = {value:.3f}$
            claims a year.""",
        code=f"answer = {count} * ({large} / 5) ** -{alpha}",
        answer=value,
        slips=[
            (value / count, "That is the share of the large claims. How many claims is it?"),
            (count * (large / 5) ** (-1 / alpha), "The slope is minus alpha, not minus xi."),
            (count * large**-alpha, "Use the ratio of the two levels."),
        ],
        tolerance=0.005,
    )


@exercise(
    "04.2", "Read a mean-excess plot",
    low=(14, [tenths / 10 for tenths in range(120, 170, 3)]), high=(32, range(22, 32)),
)  # fmt: skip
def read_a_mean_excess_plot(low: float, high: int) -> Calculation:
    slope = (high - low) / 20
    xi = (high - low) / (20 + high - low)
    return Calculation(
        question=rf"""
            A mean-excess plot follows a straight line from $e(10) = {low}$ to $e(30) = {high}$.
            What shape $\xi$ does that imply?""",
        hint=r"The slope of the line is $\xi / (1 - \xi)$.",
        working=rf"""
            **Step 1.** The slope is $b = ({high} - {low}) / 20 = {slope:g}$.

            **Step 2.** Solving $b = \xi / (1 - \xi)$ gives $\xi = b / (1 + b) = {xi:.3f}$.

            This formula gives a shape below 1 for every positive slope. The method assumes a
            finite mean, so it can never show that the mean is infinite.""",
        code=f"slope = ({high} - {low}) / (30 - 10)\nanswer = slope / (1 + slope)",
        answer=xi,
        slips=[
            (slope, "That is the slope. Now find the shape that gives this slope."),
            (1 / xi, "That is the tail index alpha. The shape is its reciprocal."),
        ],
        tolerance=0.005,
    )


@exercise(
    "04.3", "Hill's estimate by hand",
    largest=(96, range(70, 140, 5)), second=(41, range(35, 60, 2)), fifth=(16, [12, 14, 15, 17]),
)  # fmt: skip
def hill_by_hand(largest: int, second: int, fifth: int) -> Calculation:
    losses = [largest, second, 27, 20, fifth, 11]
    xi = float(hill(losses).loc[4, "xi"])
    logs = [math.log(loss / fifth) for loss in losses[:4]]
    return Calculation(
        question=rf"""
            The six largest of 400 losses are {", ".join(map(str, losses[:5]))} and 11. Find Hill's
            estimate of $\xi$ from the $k = 4$ largest.""",
        hint="The threshold is the largest loss that is not among the four.",
        working=rf"""
            **Step 1.** The threshold is the fifth largest loss, {fifth}.

            **Step 2.** Divide each of the four largest losses by {fifth}, and take natural
            logarithms. The results are {", ".join(f"{value:.3f}" for value in logs)}.

            **Step 3.** Hill's estimate is their mean, {xi:.3f}. Its standard error is
            $\xi / \sqrt{{4}}$, which is half of the estimate. Four losses are too few.""",
        code=f"answer = np.log(np.array({losses[:4]}) / {fifth}).mean()",
        answer=xi,
        slips=[
            (1 / xi, "That is the tail index alpha. The shape is its reciprocal."),
            (
                xi - logs[3],
                "You divided by the fourth largest. The threshold is the fifth largest.",
            ),
            (xi / math.log(10), "Use natural logarithms."),
        ],
    )


@exercise(
    "04.4", "A lognormal that looks like a power law",
    sigma=(2.0, [twentieths / 20 for twentieths in range(30, 53)]),
    probability=(0.02, [0.05, 0.04, 0.03, 0.025, 0.015, 0.01]),
)  # fmt: skip
def lognormal_disguise(sigma: float, probability: float) -> Calculation:
    loss = Lognormal(0, sigma)
    x = loss.isf(probability)
    beyond = loss.sf(10 * x)
    alpha = math.log10(probability / beyond)
    # A normal table is entered at two places. Its four-place entries serve where they keep a digit.
    z, further = -ndtri(probability), math.log(10) / sigma
    tails = [float(ndtr(-round(start + further, 2))) for start in (z, round(z, 2))]
    tails += [round(tail, 4) for tail in tails if math.isclose(round(tail, 4), tail, rel_tol=0.05)]
    return Calculation(
        question=rf"""
            A loss is lognormal with $\mu = 0$ and $\sigma = {sigma:g}$. Let $x$ be the level that
            it exceeds with probability {probability:g}. An analyst joins the points of its exact
            Zipf curve at $x$ and at $10x$ with a straight line. What tail index $\alpha$
            does that line give?""",
        hint="`ak.Lognormal` has `quantile` and `sf`. The slope is the change in the logarithm of "
        "the probability, divided by the change in the logarithm of the level.",
        working=rf"""
            **Step 1.** The standard normal value that is exceeded with probability {probability:g}
            is $z = {z:.4f}$. So $x = e^{{\sigma z}} = {x:.2f}$.

            **Step 2.** Multiplying $x$ by 10 adds $\ln 10 / \sigma = {further:.4f}$ to $z$. So
            $\bar F(10x) = 1 - \Phi({z + further:.4f}) = {beyond:.7f}$.

            **Step 3.** The tail index is minus the slope:
            $\alpha = \ln({probability:g} / {beyond:.7f}) / \ln 10 = {alpha:.3f}$.

            The analyst would conclude that moments of this order and above are infinite. In fact,
            every moment of a lognormal distribution is finite.""",
        code=f"loss = ak.Lognormal(mu=0, sigma={sigma:g})\nx = loss.quantile(1 - {probability:g})\n"
        "answer = np.log(loss.sf(x) / loss.sf(10 * x)) / np.log(10)",
        answer=alpha,
        also=[math.log10(probability / tail) for tail in tails],
        slips=[
            (-alpha, "That is the slope. The index is minus the slope."),
            (alpha * math.log(10), "Divide by the change in the logarithm of the level."),
        ],
    )


@exercise("04.5", "What has been shown?", n=(150, [120, 180, 200, 250]))
def what_has_been_shown(n: int) -> Judgement:
    return Judgement(
        question=f"""
            For {n} claims, a colleague reports Hill's estimate from the largest 30: 0.35, with a
            95% interval of 0.25 to 0.52. "The interval excludes zero, so the tail is a power law."
            What is the best reply?""",
        hint="What would Hill's estimate be for a sample from an exponential distribution?",
        working="""
            Hill's estimate is an average of logarithms of ratios above 1. So the estimate and its
            interval are positive even for a light tail. Both assume the power law that the
            colleague wants to prove. Better evidence would be a level Hill plot, a straight Zipf
            plot and a rising mean excess.""",
        right="That interval excludes zero for any data, so look at the whole Hill plot.",
        wrong={
            "Agreed, though a 99% interval would be safer for so important a conclusion.": (
                "Could an interval at any confidence have included zero?"
            ),
            "Thirty is too few, so repeat the test with all the claims for a firmer result.": (
                "That narrows the interval, but around an estimate made mostly from small claims."
            ),
            "The interval is mostly below 0.5, so the tail is light and not a power law.": (
                "A shape below 0.5 means a finite variance. A power law can have one."
            ),
        },
    )


@exercise("04.6", "From Hill's estimate to a far quantile")
def far_quantile() -> Programming:
    def level(losses: Floats, k: int, q: float, *, shift: int = 0, share: bool = True) -> float:
        threshold, xi = hill(losses).loc[k - shift, ["threshold", "xi"]]
        power_law = GPD(threshold * xi * (k - shift) / k, xi * (k - shift) / k, threshold)
        return power_law.isf(q * len(losses) / k if share else q)

    def inputs(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
        yield {"losses": np.array([16.0, 8, 4, 2, 1]), "k": 2, "q": 0.1}
        for n, k in [(8, 3), (40, 10), (200, 25)]:
            yield {"losses": (1 + rng.pareto(1.5, n)).round(3), "k": k, "q": 0.5 / n}

    start = (
        "def far_quantile(losses, k, q):\n"
        '    """The level that one loss exceeds with probability q, from the k largest."""'
    )
    return Programming(
        question=r"""
            Write `far_quantile(losses, k, q)`. Estimate $\xi$ by Hill's method from the $k$ largest
            of the $n$ losses, which come in any order. Then return the level $x$ at which the
            fitted power law has $\bar F(x) = q$, for a $q$ below $k/n$.""",
        hint=r"""
            A loss passes the threshold $u = x_{(k+1)}$ with probability $k/n$, and then goes on
            to pass $x$ with probability $(x/u)^{-1/\xi}$.""",
        working=r"""
            **Step 1.** Sort the losses from the largest to the smallest. The threshold $u$ is the
            loss in place $k + 1$, and $\xi$ is the mean of $\ln(x/u)$ over the first $k$ losses.

            **Step 2.** Solve $(k/n)(x/u)^{-1/\xi} = q$. This gives $(x/u)^{1/\xi} = k/(nq)$, so
            $x = u\,(k/(nq))^{\xi}$. The result is known as Weissman's estimator.

            The shape is an exponent, so an error in it has more effect when $q$ is smaller.""",
        start=start,
        code=f"""{start}
    descending = np.sort(losses)[::-1]
    threshold = descending[k]
    xi = np.log(descending[:k] / threshold).mean()
    return threshold * (k / (len(losses) * q)) ** xi""",
        truth=level,
        inputs=inputs,
        slips=[
            (partial(level, shift=1), "The threshold is the largest loss outside the k."),
            (
                partial(level, share=False),
                "Only a share k / n of the losses is above the threshold.",
            ),
        ],
    )


@exercise("04.7", "Which shape would you quote?", other=("profits", ["contents"]))
def which_shape(other: str) -> Judgement:
    fires, counts = datasets.load("danish_fire"), [30, 100, 400]
    level, rising = (
        ", ".join(f"{xi:.2f}" for xi in hill(fires[name]).loc[counts, "xi"])
        for name in ("building", other)
    )
    return Judgement(
        question=f"""
            Each Danish fire is split into the losses of the building, its contents and profits.
            You are asked for the shape of the tail of `building`, and of `{other}`. Draw the Zipf
            and Hill plots of both, and decide what you can report.""",
        hint="""
            Call `ak.evt.plot_tail(values, kind="hill")`. Look for a level stretch between about 30
            and 400 of the largest values.""",
        working=f"""
            For buildings, Hill's estimates from the largest 30, 100 and 400 values are {level}.
            These are close together, and the Zipf plot is straight, so we can report one shape.

            For {other}, the estimates are {rising}. The Zipf plot is curved, so the estimate
            depends on $k$. The band is narrow for a large $k$, but it shows only the random error.
            It does not show the bias.""",
        start=f"""
            parts = ak.datasets.load("danish_fire")
            building = parts.loc[parts["building"] > 0, "building"]
            {other} = parts.loc[parts["{other}"] > 0, "{other}"]""",
        analysis=f"""
            _, axes = plt.subplots(2, 2, figsize=(9, 6), layout="constrained")
            for (left, right), values in zip(axes, [building, {other}]):
                ak.evt.plot_tail(values, left, kind="zipf")
                ak.evt.plot_tail(values, right, kind="hill")
            plt.show()""",
        right=f"A shape near 0.55 for buildings, and no single shape for {other}.",
        wrong={
            f"A shape near 0.55 for buildings, and one above 1 for {other}.": (
                "The band is narrowest at a large k. But is the plot level there?"
            ),
            f"No single shape for buildings, and one near 0.55 for {other}.": (
                "Look again at which Hill plot stays level."
            ),
            "The shape of the totals, near 0.7, since both are parts of the same fires.": (
                "A sum has the tail of its heaviest part. The other parts may be lighter."
            ),
        },
    )
