"""The exercises of lesson 01."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

from actkit.ui.exercise import exercise
from actkit.ui.marking import Calculation, Judgement, Programming


@exercise(
    "01.1",
    "Read a variance from an MGF",
    alpha=(3, [2, 4, 5, 6]),
    theta=(200, range(50, 601, 50)),
)
def read_a_variance(alpha: int, theta: int) -> Calculation:
    mean, second = alpha * theta, alpha * (alpha + 1) * theta**2
    return Calculation(
        question=rf"""
            A loss has $M_X(t) = (1 - {theta}t)^{{-{alpha}}}$ for $t < 1/{theta}$.
            Find its variance.""",
        hint="Differentiate twice and set $t = 0$. Or take logarithms first, and save a step.",
        working=rf"""
            $M_X'(0)$ = {alpha} × {theta} = {mean:,} and
            $M_X''(0)$ = {alpha} × {alpha + 1} × {theta}² = {second:,}. The variance is the second
            less the square of the first, {second - mean**2:,}.""",
        code=f"answer = ak.Gamma(alpha={alpha}, theta={theta}).var()",
        answer=second - mean**2,
        slips=[
            (second, "That is the second moment. Subtract the square of the mean."),
            (mean, "That is the mean, the first derivative at zero."),
            (math.sqrt(alpha) * theta, "That is the standard deviation. Square it."),
            (alpha / theta**2, "That treats the number beside t as a rate. It is a scale."),
        ],
    )


@exercise(
    "01.2",
    "The skewness of a book",
    homes=(200, range(100, 401, 50)),
    shops=(10, [5, 8, 12, 15]),
    large=(10, [6, 8, 12, 15]),
)
def skewness_of_a_book(homes: int, shops: int, large: int) -> Calculation:
    variance, third = homes + shops * large**2, 2 * (homes + shops * large**3)
    answer = third / variance**1.5
    return Calculation(
        question=f"""
            A book has {homes} homes and {shops} shops, all independent. A home's yearly loss is
            exponential with mean 1, and a shop's is exponential with mean {large} (in thousands).
            Find the skewness of the total.""",
        hint=r"""
            Skewness does not add, but cumulants do. An exponential with mean $\theta$ has
            $\kappa_2 = \theta^2$ and $\kappa_3 = 2\theta^3$.""",
        working=rf"""
            $\kappa_2$ = {homes} + {shops} × {large}² = {variance:,} and
            $\kappa_3$ = 2 × ({homes} + {shops} × {large}³) = {third:,}, so the skewness is
            $\kappa_3 / \kappa_2^{{3/2}} = {answer:.4f}$. As many identical risks would give
            {2 / math.sqrt(homes + shops):.4f}: the few shops set the shape.""",
        code=f"""
            risks = [ak.Exponential(1), ak.Exponential({large})]
            answer = ak.moments.IndependentSum(risks, counts=[{homes}, {shops}]).skewness()""",
        answer=answer,
        slips=[
            (2 / math.sqrt(homes + shops), "That would hold for identical risks. These differ."),
            (third, "That is the third cumulant. Divide by the cube of the standard deviation."),
            (2, "That is the skewness of one risk. Adding independent risks lowers it."),
            (
                2 / math.sqrt(homes) + 2 / math.sqrt(shops),
                "Skewnesses do not add. Add the cumulants, and then take the ratio.",
            ),
        ],
    )


@exercise(
    "01.3",
    "A mixture is not a sum",
    share=(0.1, [0.05, 0.15, 0.2, 0.25]),
    small=(500, [200, 300, 400, 600]),
    large=(8000, range(4000, 12_001, 1000)),
)
def mixture_is_not_a_sum(share: float, small: int, large: int) -> Calculation:
    rest = 1 - share
    mean, within = rest * small + share * large, rest * small**2 + share * large**2
    answer = math.sqrt(2 * within - mean**2)
    return Calculation(
        question=f"""
            A motor claim involves an injury with probability {share:g}, and is then exponential
            with mean {large:,}. Otherwise it is exponential with mean {small}. Find the standard
            deviation of a claim picked at random.""",
        hint=r"""
            A mixture averages MGFs, so it averages moments, and not variances. An exponential with
            mean $\theta$ has second moment $2\theta^2$.""",
        working=f"""
            The mean is {rest:g} × {small} + {share:g} × {large:,} = {mean:,.0f}. The second moment
            is 2 × ({rest:g} × {small}² + {share:g} × {large:,}²) = {2 * within:,.0f}. Subtract the
            squared mean and take the square root: {answer:,.1f}.""",
        code=f"""
            kinds = [ak.Exponential({small}), ak.Exponential({large})]
            answer = ak.Mixture(kinds, weights=[{rest:g}, {share:g}]).std()""",
        answer=answer,
        slips=[
            (
                math.sqrt(within),
                "That averages the variances, and misses the gap between the means.",
            ),
            (
                math.hypot(rest * small, share * large),
                "That is a weighted sum of two claims. Here a claim is of one kind or the other.",
            ),
            (mean, "That is the mean. A mixture of exponentials is not itself exponential."),
            (answer**2, "That is the variance. Take its square root."),
        ],
    )


@exercise(
    "01.4",
    "A guarantee for the board",
    n=(50, [20, 30, 40, 60]),
    theta=(2, [3, 4, 5, 10]),
    ratio=(1.5, [1.4, 1.6, 1.7]),
)
def guarantee_for_the_board(n: int, theta: int, ratio: float) -> Calculation:
    assets, best = round(n * theta * ratio, 6), (1 - 1 / ratio) / theta
    answer = math.exp(-n * (ratio - 1 - math.log(ratio)))
    return Calculation(
        question=rf"""
            Each of {n} independent risks is exponential with mean {theta}, and the insurer holds
            {assets:g}. For every $t > 0$, the probability that the total $S$ reaches this is at
            most $e^{{-{assets:g}t}} M_S(t)$. Find the smallest such bound.""",
        hint=rf"""
            $M_S(t) = (1 - {theta}t)^{{-{n}}}$. Take the logarithm of the bound, and set its
            derivative to zero.""",
        working=rf"""
            The logarithm is $-{assets:g}t - {n}\ln(1 - {theta}t)$. Its derivative is zero where
            ${n * theta}/(1 - {theta}t) = {assets:g}$, at $t = {best:.5f}$. There the bound is
            {answer:.4g}.""",
        code=f"""
            book = ak.moments.IndependentSum([ak.Exponential({theta})], counts=[{n}])
            answer = book.tail_bound({assets:g})""",
        answer=answer,
        slips=[
            (best, "That is the best t. Put it into the bound."),
            (math.log(answer), "That is the logarithm of the bound."),
            (
                answer ** (1 / n),
                "That is for one risk. The total's MGF is the product of them all.",
            ),
        ],
        tolerance=0.01,
    )


@exercise("01.5", "What the moments promise", many=(10, [6, 8, 12, 20]))
def what_moments_promise(many: int) -> Judgement:
    return Judgement(
        question=f"""
            A colleague models claims as lognormal. She has checked that its first {many} moments
            are finite, and plans to bound the probability that a year's total $S$ reaches $s$ by
            $e^{{-ts}} M_S(t)$, for a small $t > 0$. What do you tell her?""",
        hint="Which wins far out in the tail, $e^{tx}$ or the lognormal density?",
        working="""
            Every moment of a lognormal is finite, yet its density falls more slowly than any
            exponential, so $M_X(t)$ is infinite for every $t > 0$. The bound is then true but
            empty. A limit on each claim would make the MGF finite; so would a lighter tail, but
            that is a different model.""",
        right="The MGF is infinite for every such t, so the bound says nothing.",
        wrong={
            "It will work, provided that t is below one over the mean claim.": (
                "That is the exponential's range. Compare the two tails."
            ),
            "It will work, once she has checked that all the moments are finite.": (
                "They are all finite. Does that make their series converge?"
            ),
            "It will work for a large book, since the total is then nearly normal.": (
                "The total's MGF is a product. What if one factor is infinite?"
            ),
        },
    )


@exercise("01.6", "Write the skewness of a book")
def write_skewness() -> Programming:
    def truth(q: Any, v: Any) -> float:
        # Every combination of losses, with no cumulant in sight.
        lost = (np.arange(2 ** len(q))[:, None] >> np.arange(len(q))) & 1
        probability = np.where(lost, q, 1 - q).prod(axis=1)
        gaps = lost @ v - probability @ (lost @ v)
        return float(probability @ gaps**3 / (probability @ gaps**2) ** 1.5)

    def inputs(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
        for n in (1, 2, 3, 6, 10):
            yield {"q": rng.integers(1, 30, n) / 100, "v": 10.0 * rng.integers(1, 50, n)}

    start = '''
        def book_skewness(q, v):
            """q and v are arrays: policy i loses v[i] with probability q[i], else nothing."""'''
    return Programming(
        question="""
            Independent policies each lose their whole value $v_i$ with probability $q_i$, or else
            nothing. Write a function that returns the skewness of the book's total loss. The check
            calls it on books that you have not seen.
            """,
        hint=r"""
            One policy has $\operatorname{E}[X^k] = qv^k$. The lesson found $\kappa_2$ from that.
            Find $\kappa_3 = \operatorname{E}[(X - qv)^3]$ in the same way. What adds?
            """,
        working=r"""
            A policy has $\kappa_2 = q(1-q)v^2$ and
            $\kappa_3 = q(v - qv)^3 + (1-q)(-qv)^3 = q(1-q)(1-2q)v^3$. Add each over the policies,
            and only then divide.
            """,
        start=start,
        code=f"""{start}
            second = np.sum(q * (1 - q) * v**2)
            third = np.sum(q * (1 - q) * (1 - 2 * q) * v**3)
            return third / second**1.5
        """,
        truth=truth,
        inputs=inputs,
        slips=[
            (
                lambda q, v: np.sum(stats.bernoulli.stats(q, moments="s")),
                "You added the skewnesses. It is the cumulants that add.",
            ),
            (
                lambda q, v: np.sum(q * v**3) / np.sum(q * (1 - q) * v**2) ** 1.5,
                "You used the third moment about zero. The cumulant is taken about the mean.",
            ),
        ],
    )


@exercise("01.7", "Is the larger book steadier?", small=(4, [2, 3]))
def larger_book_steadier(small: int) -> Judgement:
    return Judgement(
        question=f"""
            The cell loads the number and the average size of motor injury claims in five US states,
            for 12 quarters (Hachemeister, 1975). State 1 has far more claims than state {small}. If
            all claims were independent and alike, how much steadier would its average be? Plot both
            averages by quarter. What do you find?
            """,
        hint=r"""
            A total of $n$ claims has a standard deviation that grows like $\sqrt n$, so their
            average has one that falls like $1/\sqrt n$. `averages[1]` is state 1's column.
            """,
        working=f"""
            The square-root rule promises that state 1's standard deviation is less than half of
            state {small}'s. It is about as large, or larger. The plot shows why: state 1's average
            climbs by over 40% in three years, as it would under inflation. Adding claims removes
            only their separate luck. Whatever moves them all together stays.
            """,
        start="""
            states = ak.datasets.load("hachemeister").set_index(["quarter", "state"])
            averages, counts = states["average_claim"].unstack(), states["claims"].unstack()
            """,
        analysis=f"""
            averages[[1, {small}]].plot(marker="o", ylabel="Average claim (USD)")
            plt.show()
            promised = np.sqrt(counts[{small}].mean() / counts[1].mean())
            found = averages[1].std() / averages[{small}].std()
            print(f"Ratio of standard deviations: promised {{promised:.2f}}, found {{found:.2f}}")
            """,
        right="It is far less steady than promised: its claims drift upwards together.",
        wrong={
            "It is as steady as promised, by the square root of the ratio of claims.": (
                "That is the promise. Now compute the two standard deviations."
            ),
            "It is far less steady than promised: one freak quarter is to blame.": (
                "Cover any one quarter of the plot with a finger. Is the rest level?"
            ),
            "It is steadier than promised, by the ratio of claims itself.": (
                "Variances add, not standard deviations. And compute the two from the data."
            ),
        },
    )
