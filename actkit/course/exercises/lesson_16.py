"""The exercises of lesson 16."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from actkit.ui.exercise import exercise, require
from actkit.ui.marking import Calculation, Judgement, Programming


@exercise(
    "16.1",
    "The most that a farmer will pay",
    wealth=(200, range(160, 301, 20)),
    loss=(150, range(90, 151, 10)),
    q=(0.1, [0.04, 0.05, 0.08, 0.12, 0.15]),
)
def farmer(wealth: int, loss: int, q: float) -> Calculation:
    utility = (1 - q) * math.log(wealth) + q * math.log(wealth - loss)
    certain = math.exp(utility)
    return Calculation(
        question=rf"""
            A farmer has a wealth of {wealth} thousand dollars, and the utility $u(w) = \ln w$. With
            probability {q}, a storm causes a loss of {loss} thousand. Find the most that the farmer
            will pay for full cover, in thousands of dollars.""",
        hint="Find the expected utility without insurance. Which certain wealth has that utility?",
        working=rf"""
            **Step 1.** Without insurance, the expected utility is
            ${1 - q:g}\ln {wealth} + {q}\ln {wealth - loss} = {utility:.6f}$.

            **Step 2.** The certainty equivalent is $e^{{{utility:.6f}}} = {certain:.3f}$.

            **Step 3.** The farmer will pay up to
            ${wealth} - {certain:.3f} = {wealth - certain:.3f}$.
            The expected loss is only {q * loss:g}.""",
        code=f"""
            storm = ak.GridDistribution({loss}, [1 - {q}, {q}])
            answer = ak.measures.utility_premium(storm, np.log, wealth={wealth})""",
        answer=wealth - certain,
        slips=[
            (q * loss, "That is the expected loss. A risk-averse farmer will pay more."),
            (certain, "That is the certainty equivalent. Subtract it from the wealth."),
            (wealth - certain - q * loss, "That is the risk premium. Add the expected loss."),
        ],
    )


@exercise(
    "16.2",
    "The exponential premium of a year",
    rate=(20, range(8, 41, 2)),
    mean=(5, range(3, 10)),
    a=(0.04, [0.02, 0.03, 0.05, 0.06]),
)
def exponential_year(rate: int, mean: int, a: float) -> Calculation:
    mgf = 1 / (1 - a * mean)
    answer = rate * (mgf - 1) / a
    return Calculation(
        question=f"""
            A book has a Poisson number of claims, with a mean of {rate} a year. Each claim is
            exponential, with a mean of {mean} thousand dollars. The insurer uses the exponential
            principle, with a risk aversion of {a} per thousand dollars. Find the premium for the
            year's total, in thousands of dollars.""",
        hint=r"A compound Poisson total has $\ln M_S(t) = \lambda(M_X(t) - 1)$.",
        working=rf"""
            **Step 1.** One claim has $M_X(a) = 1/(1 - {a} \times {mean}) = {mgf:.5f}$.

            **Step 2.** The total has $\ln M_S(a) = {rate}({mgf:.5f} - 1) = {a * answer:.4f}$.

            **Step 3.** Divide by $a$. The premium is {answer:.2f}, and the expected loss is
            {rate * mean}.""",
        code=f"""
            year = ak.compound(ak.Poisson({rate}), ak.Exponential({mean}))
            answer = ak.measures.exponential(year, {a})""",
        answer=answer,
        slips=[
            (rate * math.log(mgf) / a, "That treats the number of claims as fixed. It is Poisson."),
            (a * answer, "That is the logarithm of the MGF. Divide it by the risk aversion."),
        ],
    )


@exercise(
    "16.3",
    "A layer by the proportional hazard",
    retention=(100, range(40, 201, 20)),
    width=(200, range(100, 501, 50)),
    r=(0.75, [0.6, 0.7, 0.8]),
)
def hazard_layer(retention: int, width: int, r: float) -> Calculation:
    def area(index: float, start: int = retention) -> float:
        ends = [(50 / (50 + x)) ** (index - 1) for x in (start, start + width)]
        return 50 / (index - 1) * (ends[0] - ends[1])

    require(width != retention)
    k = 2 * r - 1
    return Calculation(
        question=rf"""
            A year's loss has the survival function $S(x) = (50/(50 + x))^2$, in millions of
            dollars. Find the premium of the layer {width} xs {retention}, under the distortion
            $g(s) = s^{{{r}}}$. Give it in millions of dollars.""",
        hint="Integrate $g(S(x))$ from the bottom of the layer to its top.",
        working=rf"""
            **Step 1.** The distorted survival function is $(50/(50 + x))^{{{2 * r:g}}}$.

            **Step 2.** Its integral from $x$ to infinity is
            $(50/{k:g})(50/(50 + x))^{{{k:g}}}$.

            **Step 3.** The layer runs from {retention} to {retention + width}. Subtract the value
            at the top from the value at the bottom:

            $$\frac{{50}}{{{k:g}}}\left[\left(\frac{{50}}{{{50 + retention}}}\right)^{{{k:g}}}
            - \left(\frac{{50}}{{{50 + retention + width}}}\right)^{{{k:g}}}\right]
            = {area(2 * r):.3f}.$$

            This is {area(2 * r) / area(2):.1f} times the expected loss.""",
        code=f"""
            layer = ak.Coverage({retention}, {retention + width}).per_loss(ak.Pareto(2, 50))
            answer = ak.measures.proportional_hazard(layer, {r})""",
        answer=area(2 * r),
        slips=[
            (area(2), "That is the expected loss. Distort the survival function first."),
            (area(2 * r, 0), "That layer starts at zero. This one starts at the retention."),
        ],
    )


def _samples(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    yield {"losses": np.array([100.0, 0, 0, 300]), "r": 0.5}
    for n in (5, 30, 400):
        yield {"losses": np.round(rng.lognormal(5, 1, n)) + 50, "r": rng.integers(5, 9) / 10}


def _distorted_mean(losses: Any, r: float) -> float:
    """The mean under the distorted probabilities, from the largest loss downwards."""
    chances = np.diff(np.linspace(0, 1, losses.size + 1) ** r)
    return float(np.sort(losses)[::-1] @ chances)


@exercise("16.4", "The premium of a sample")
def premium_of_a_sample() -> Programming:
    start = '''
        def hazard_premium(losses, r):
            """The proportional hazard premium of an array of equally likely losses."""'''
    return Programming(
        question="""
            Write a function that returns the premium under the distortion $g(s) = s^r$. The losses
            are not negative, they are in no particular order, and some may be equal. Use NumPy
            only.""",
        hint="""
            Sort the losses. Between one loss and the next, the survival function is constant. Do
            not forget the layer between zero and the smallest loss.""",
        working=r"""
            Sort the $n$ losses, and put a zero in front. The gaps between neighbours are the widths
            of the layers. All $n$ losses reach the top of the first layer, $n - 1$ of them reach
            the top of the second, and so on. So the survival probabilities are
            $1, (n - 1)/n, \dots, 1/n$. Raise each to the power $r$, multiply by the width, and add.
            Equal losses give a layer of zero width, which adds nothing.""",
        start=start,
        code=f"""{start}
            widths = np.diff(np.sort(losses), prepend=0)
            survival = np.arange(len(losses), 0, -1) / len(losses)
            return np.sum(widths * survival**r)""",
        truth=_distorted_mean,
        inputs=_samples,
        slips=[
            (
                lambda x, r: _distorted_mean(x, r) - x.min(),
                "That leaves out the layer between zero and the smallest loss.",
            ),
            (
                lambda x, r: x.sum() / x.size**r,
                "That distorts the probability of each loss. Distort the survival function.",
            ),
        ],
    )


@exercise("16.5", "When does pooling raise VaR?", level=(0.99, [0.98, 0.995, 0.999]))
def pooling_and_var(level: float) -> Judgement:
    return Judgement(
        question=rf"""
            VaR can fail for continuous losses too. Take two independent Pareto losses with the same
            tail index $\alpha$. Divide the VaR at {100 * level:g}% of their sum by the sum of their
            two VaRs. Plot this ratio against $\alpha$. For which of the given values of $\alpha$ is
            the ratio above 1, so that VaR is not subadditive?""",
        start="alphas = [0.6, 0.8, 1.25, 1.5, 2.5, 4]",
        hint="""
            If `a = ak.Pareto(alpha, 1)`, then `a + a` is the sum of two independent losses. Its VaR
            is a `quantile`.""",
        working=r"""
            A sum of two heavy-tailed losses is large mainly when one of them is large. So, far out,
            the sum exceeds $x$ about twice as often as one loss does. The tail is proportional to
            $x^{-\alpha}$, so the VaR of the sum is about $2^{1/\alpha}$ times the VaR of one loss.
            This factor is above 2 when $\alpha < 1$. These are the losses with an infinite mean,
            for which TVaR is infinite as well.""",
        analysis=f"""
            ratios = []
            with ak.ignore_doubts("infinite_mean"):
                for alpha in alphas:
                    a = ak.Pareto(alpha, 1)
                    ratios.append((a + a).quantile({level}) / (2 * a.quantile({level})))
            plt.plot(alphas, ratios, "o-")
            plt.axhline(1, color="grey")
            plt.gca().set(xlabel="Tail index", ylabel="VaR together / VaR apart")
            plt.show()
            print(np.round(ratios, 2))""",
        right="For the two values below 1, where the mean is infinite.",
        wrong={
            "For the four values below 2, where the variance is infinite.": (
                "Look at the ratios for 1.25 and 1.5."
            ),
            "For none of them, because the two losses are independent.": (
                "Independence does not make VaR subadditive. Look at the heaviest tails."
            ),
            "For none of them, because the ratio is always exactly 1.": (
                "You may have used 2 * a, which is one loss of double the size. Use a + a."
            ),
        },
    )


@exercise("16.6", "Calibrate to one quote", quote=(25, range(21, 33)))
def one_quote(quote: int) -> Judgement:
    return Judgement(
        question=f"""
            The market charges {quote} million kroner for the Danish layer 50 xs 50. Calibrate
            Wang's distortion, the proportional hazard and TVaR to this one price. Then use each of
            them to price the layer 700 xs 300, and plot the three premiums. In what order are they,
            from the lowest to the highest?""",
        start="""
            from scipy.optimize import brentq

            fires = ak.datasets.load("danish_fire")
            size = ak.evt.peaks_over_threshold(fires["total"], threshold=10).distribution
            quoted = ak.compound(ak.Poisson(109 / 11), size, ak.Coverage(50, 100))
            highest = ak.compound(ak.Poisson(109 / 11), size, ak.Coverage(300, 1000))""",
        hint="Search between 0.5 and 1 for the power, and between 0.1 and 0.9 for the other two.",
        working="""
            The three rules agree on the quoted layer, which pays in about half of all years. They
            differ in how fast the multiple rises as losses become rarer. TVaR's multiple stops
            rising, Wang's rises slowly, and the proportional hazard's rises fastest. One quote
            fixes the parameter, but it cannot tell you which distortion the market uses. For that
            you need the prices of at least two layers.""",
        analysis=f"""
            def gap(parameter, rule):
                return rule(quoted, parameter) - {quote}

            premiums = {{}}
            for rule, low, high in [
                (ak.measures.tvar, 0.1, 0.9),
                (ak.measures.wang, 0.1, 0.9),
                (ak.measures.proportional_hazard, 0.5, 1),
            ]:
                parameter = brentq(gap, low, high, args=(rule,), xtol=1e-4)
                premiums[rule.__name__] = rule(highest, parameter)
            pd.Series(premiums).plot.bar(rot=0, ylabel="Premium (million kroner)")
            plt.show()
            print(pd.Series(premiums).round(1))""",
        right="TVaR, then Wang, then the proportional hazard.",
        wrong={
            "Wang, then the proportional hazard, then TVaR.": (
                "TVaR must be calibrated too. Its level will be far below 99%."
            ),
            "TVaR, then the proportional hazard, then Wang.": (
                "Check that each rule gives the quoted price for the layer 50 xs 50."
            ),
            "They are equal, because all three were calibrated to the same price.": (
                "They agree on the quoted layer only. Price the higher layer with each."
            ),
        },
    )
