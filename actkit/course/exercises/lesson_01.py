"""The exercises of lesson 01."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

from actkit.display import readable
from actkit.ui.exercise import exercise
from actkit.ui.marking import Calculation, Judgement, Programming


@exercise(
    "01.1",
    "Read a variance from an MGF",
    alpha=(3, [2, 4, 5, 6, 7, 8]),
    theta=(200, range(50, 901, 25)),
)
def read_a_variance(alpha: int, theta: int) -> Calculation:
    mean, second = alpha * theta, alpha * (alpha + 1) * theta**2
    return Calculation(
        question=rf"""
            A loss has $M_X(t) = (1 - {theta}t)^{{-{alpha}}}$ for $t < 1/{theta}$.
            Find its variance.""",
        hint="Differentiate twice, and put $t = 0$. This gives the first two moments.",
        working=rf"""
            **Step 1.** By the chain rule,
            $M_X'(t) = {alpha} \times {theta}\,(1 - {theta}t)^{{-{alpha + 1}}}$. At $t = 0$ this
            gives the mean, ${alpha} \times {theta} = {mean:,}$.

            **Step 2.** Differentiate again, and put $t = 0$. This gives the second moment,
            ${alpha} \times {alpha + 1} \times {theta}^2 = {second:,}$.

            **Step 3.** The variance is the second moment minus the square of the mean:

            $${second:,} - {mean:,}^2 = {second - mean**2:,}.$$""",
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
    homes=(200, range(100, 401, 25)),
    shops=(10, range(5, 16)),
    large=(10, [6, 8, 12, 15]),
)
def skewness_of_a_book(homes: int, shops: int, large: int) -> Calculation:
    variance, third = homes + shops * large**2, 2 * (homes + shops * large**3)
    answer = third / variance**1.5
    return Calculation(
        question=f"""
            A book has {homes} homes and {shops} shops, and all their losses are independent. A
            home's yearly loss is exponential with mean 1, and a shop's yearly loss is exponential
            with mean {large} (both in thousands). Find the skewness of the total loss.""",
        hint=r"""
            You cannot add skewnesses, but you can add cumulants. An exponential loss with mean
            $\theta$ has $\kappa_2 = \theta^2$ and $\kappa_3 = 2\theta^3$.""",
        working=rf"""
            **Step 1.** Add the second cumulants of all the risks:
            $\kappa_2 = {homes} \times 1^2 + {shops} \times {large}^2 = {variance:,}$.

            **Step 2.** Add the third cumulants:
            $\kappa_3 = 2\,({homes} \times 1^3 + {shops} \times {large}^3) = {third:,}$.

            **Step 3.** The skewness is

            $$\frac{{\kappa_3}}{{\kappa_2^{{3/2}}}} = \frac{{{third:,}}}{{{variance:,}^{{3/2}}}}
            = {answer:.4f}.$$

            If all {homes + shops} risks were identical, the skewness would be only
            {2 / math.sqrt(homes + shops):.4f}. The few large risks decide the shape of the
            total.""",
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
            With probability {share:g}, a motor claim includes an injury. Its cost is then
            exponential with mean {large:,}. Otherwise its cost is exponential with mean {small}.
            Find the standard deviation of the cost of a claim that is picked at random.""",
        hint=r"""
            Each moment of a mixture is the weighted average of the moments of its kinds. An
            exponential loss with mean $\theta$ has the second moment $2\theta^2$.""",
        working=rf"""
            **Step 1.** Average the means:
            ${rest:g} \times {small} + {share:g} \times {large:,} = {mean:,.0f}$.

            **Step 2.** Average the second moments:
            $2\,({rest:g} \times {small}^2 + {share:g} \times {large:,}^2) = {2 * within:,.0f}$.

            **Step 3.** Subtract the square of the mean, and take the square root:

            $$\sqrt{{{2 * within:,.0f} - {mean:,.0f}^2}} = {answer:,.1f}.$$""",
        code=f"""
            kinds = [ak.Exponential({small}), ak.Exponential({large})]
            answer = ak.Mixture(kinds, weights=[{rest:g}, {share:g}]).std()""",
        answer=answer,
        slips=[
            (
                math.sqrt(within),
                "That averages the variances. Add the variance of the two means.",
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
    n=(50, range(15, 61)),
    theta=(2, [3, 4, 5, 10]),
    ratio=(1.5, [1.3, 1.4, 1.6, 1.7]),
)
def guarantee_for_the_board(n: int, theta: int, ratio: float) -> Calculation:
    assets, best = round(n * theta * ratio, 6), (1 - 1 / ratio) / theta
    answer = math.exp(-n * (ratio - 1 - math.log(ratio)))
    return Calculation(
        question=rf"""
            An insurer has {n} independent risks. The loss of each is exponential with mean {theta}.
            The insurer holds {assets:g} to pay the total loss $S$. For every $t > 0$, Chernoff's
            bound says that $\Pr(S \ge {assets:g}) \le e^{{-{assets:g}t}} M_S(t)$. Find the smallest
            value of this bound.""",
        hint=rf"""
            $M_S(t) = (1 - {theta}t)^{{-{n}}}$. Take the logarithm of the bound, and set its
            derivative to zero.""",
        working=rf"""
            **Step 1.** The MGF of the total is $(1 - {theta}t)^{{-{n}}}$. So the logarithm of the
            bound is $g(t) = -{assets:g}t - {n}\ln(1 - {theta}t)$.

            **Step 2.** The derivative is $g'(t) = -{assets:g} + {n * theta}/(1 - {theta}t)$. It is
            zero when $1 - {theta}t = {n * theta}/{assets:g}$, which gives $t = {best:.5f}$.

            **Step 3.** At that $t$, the first term of $g$ is $-{assets * best:g}$, and

            $$g(t) = -{assets * best:g} + {n}\ln {ratio} = {math.log(answer):.4f}.$$

            So the smallest bound is $e^{{{math.log(answer):.4f}}} = {readable(answer, 4)}$.""",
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


@exercise("01.5", "Finite moments and the MGF", many=(10, [6, 8, 12, 20]))
def what_moments_promise(many: int) -> Judgement:
    return Judgement(
        question=f"""
            A colleague models claims as lognormal. She has checked that the first {many} moments
            of a claim are finite. She now wants an upper bound on the probability that the total
            $S$ of a year is $s$ or more. She plans to use $e^{{-ts}} M_S(t)$, with a small $t > 0$.
            What do you tell her?""",
        hint="For very large $x$, does $e^{tx}$ times the lognormal density rise or fall?",
        working="""
            Every moment of a lognormal loss is finite. But its density falls more slowly than any
            exponential function, so $M_X(t)$ is infinite for every $t > 0$. The MGF of the total is
            then infinite too. The bound says only that a probability is less than infinity, which
            is true but useless. If each claim had an upper limit, the MGF would be finite, and the
            bound could be used.""",
        right="The MGF is infinite for every such t, so the bound says nothing.",
        wrong={
            "It will work, provided that t is below one over the mean claim.": (
                "That rule is for an exponential loss. Does a lognormal have the same kind of tail?"
            ),
            "It will work, once she has checked that all the moments are finite.": (
                "All the moments are finite. But is the sum of the MGF's series finite?"
            ),
            "It will work for a large book, since the total is then nearly normal.": (
                "The total's MGF is a product. What if one factor is infinite?"
            ),
        },
    )


@exercise("01.6", "Write the skewness of a book")
def write_skewness() -> Programming:
    def truth(q: Any, v: Any) -> float:
        # List every combination of losses, so that the check does not rely on cumulants.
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
            A book has independent policies. Policy $i$ loses its whole value $v_i$ with probability
            $q_i$, and otherwise loses nothing. Write a function that returns the skewness of the
            book's total loss. The check calls your function on books that you have not seen.
            """,
        hint=r"""
            The lesson found that one policy has $\kappa_2 = q(1-q)v^2$. Find
            $\kappa_3 = \operatorname{E}[(X - qv)^3]$ from the two possible values of $X$. Then add
            each cumulant over the policies.
            """,
        working=r"""
            **Step 1.** One policy has mean $qv$ and variance $\kappa_2 = q(1-q)v^2$.

            **Step 2.** Its loss minus its mean is $(1 - q)v$ with probability $q$, and is $-qv$
            otherwise. So

            $$\begin{aligned}
            \kappa_3 &= q(1-q)^3v^3 - (1-q)q^3v^3 \\
            &= q(1-q)(1-2q)v^3.
            \end{aligned}$$

            **Step 3.** Add each cumulant over the policies. Only then divide $\kappa_3$ by
            $\kappa_2^{3/2}$.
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
                "You added the skewnesses. Add the cumulants, and then take the ratio.",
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
            for 12 quarters (Hachemeister, 1975). State 1 has far more claims than state {small}.
            Suppose that all claims are independent and have the same distribution. Predict the
            ratio of the standard deviations of the two states' quarterly averages. Then compute
            that ratio from the data, and plot both averages by quarter. What do you find about the
            average of state 1?
            """,
        hint=r"""
            The standard deviation of an average of $n$ independent claims is proportional to
            $1/\sqrt n$. The quarterly averages of state 1 are `averages[1]`, and its numbers of
            claims are `counts[1]`.
            """,
        working=f"""
            The square-root rule predicts that the standard deviation of state 1 is less than half
            that of state {small}. In the data it is about as large, or larger. The plot shows why.
            The average claim of state 1 rises by over 40% in three years, as it would under
            inflation. Averaging over more claims reduces only the variation that is independent
            from claim to claim. It does not reduce a change that affects all the claims together.
            """,
        start="""
            states = ak.datasets.load("hachemeister").set_index(["quarter", "state"])
            averages, counts = states["average_claim"].unstack(), states["claims"].unstack()
            """,
        analysis=f"""
            averages[[1, {small}]].plot(marker="o", ylabel="Average claim (USD)")
            plt.show()
            predicted = np.sqrt(counts[{small}].mean() / counts[1].mean())
            found = averages[1].std() / averages[{small}].std()
            print(f"The ratio: predicted {{predicted:.2f}}, found {{found:.2f}}")
            """,
        right="It varies much more than predicted, because the claims rise over time.",
        wrong={
            "It varies about as much as the square-root rule predicts.": (
                "Compute the two standard deviations from the data, and compare their ratio."
            ),
            "It varies much more than predicted, because of one unusual quarter.": (
                "Cover any one quarter of the plot with a finger. Is the rest of the line level?"
            ),
            "It varies much less than predicted, because it has so many claims.": (
                "The prediction already allows for the number of claims. Check it with the data."
            ),
        },
    )
