"""The exercises of lesson 03."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import optimize, special

from actkit.ui.exercise import exercise
from actkit.ui.marking import Calculation, Judgement, Programming


@exercise(
    "03.1",
    "The spread of a year",
    claims=(40, range(20, 91, 5)),
    alpha=(3, [2, 4, 5]),
    theta=(400, range(150, 901, 50)),
)
def spread_of_a_year(claims: int, alpha: int, theta: int) -> Calculation:
    mean, variance = alpha * theta, alpha * theta**2
    total = claims * (variance + mean**2)
    return Calculation(
        question=rf"""
            The number of claims from a fleet in one year is Poisson with mean {claims}. Each claim
            is gamma with shape $\alpha = {alpha}$ and scale $\theta = {theta}$. The sizes are
            independent of each other and of the number. Find the standard deviation of the year's
            total.""",
        hint=r"""
            $\operatorname{Var}(S)$ has one term for the sizes of the claims, and one for their
            number. A gamma has mean $\alpha\theta$ and variance $\alpha\theta^2$.""",
        working=rf"""
            **Step 1.** One claim has mean ${alpha} \times {theta} = {mean:,}$ and variance
            ${alpha} \times {theta}^2 = {variance:,}$.

            **Step 2.** The count is Poisson, so its mean and its variance are both {claims}. The
            variance of the total is $\operatorname{{E}}[N]\operatorname{{Var}}(X)$ plus
            $\operatorname{{Var}}(N)\operatorname{{E}}[X]^2$, which is
            ${claims} \times {variance:,} + {claims} \times {mean:,}^2 = {total:,}$.

            **Step 3.** The standard deviation is
            $\sqrt{{{total:,}}} = {math.sqrt(total):,.1f}$.""",
        code=f"answer = ak.compound(ak.Poisson({claims}), ak.Gamma({alpha}, {theta})).std()",
        answer=math.sqrt(total),
        slips=[
            (total, "That is the variance. Take its square root."),
            (
                math.sqrt(claims * variance),
                "That leaves out the variation in the number of claims.",
            ),
            (math.sqrt(claims) * mean, "That leaves out the variation in the sizes of the claims."),
            (
                math.sqrt(claims * alpha * (alpha + 1)) / theta,
                "That treats theta as a rate. It is a scale: the mean is alpha times theta.",
            ),
        ],
    )


@exercise(
    "03.2",
    "Convolve by hand",
    claims=(1.5, [k / 10 for k in range(6, 31)]),
    small=(0.7, [0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.75, 0.8]),
)
def convolve_by_hand(claims: float, small: float) -> Calculation:
    large = 1 - small
    one, two = claims * math.exp(-claims), claims**2 / 2 * math.exp(-claims)
    three = two * claims / 3
    answer = two * 2 * small * large + three * small**3
    return Calculation(
        question=f"""
            The number of claims is Poisson with mean {claims}. Each claim is 1,000 with
            probability {small:g}, and 2,000 otherwise. What is the probability that the total is
            exactly 3,000?""",
        hint="List the ways to reach 3,000 with two claims and with three. Count each order.",
        working=rf"""
            **Step 1.** One claim cannot reach 3,000, and four claims are too many. The Poisson
            formula gives $\Pr(N=2) = {two:.5f}$ and $\Pr(N=3) = {three:.5f}$.

            **Step 2.** Two claims reach 3,000 as 1,000 + 2,000 or as 2,000 + 1,000. This has
            probability $2 \times {small:g} \times {large:.2g} = {2 * small * large:g}$. Three
            claims reach 3,000 only if all three are small, which has probability
            ${small:g}^3 = {small**3:g}$.

            **Step 3.** Multiply each by the probability of that number of claims, and add:
            ${two:.5f} \times {2 * small * large:g} + {three:.5f} \times {small**3:g}
            = {answer:.5f}$.""",
        code=f"""
            claim = ak.GridDistribution(1000, [0, {small:g}, {large:.2g}])
            answer = ak.compound(ak.Poisson({claims}), claim).pmf(3000)""",
        answer=answer,
        slips=[
            (answer - two * small * large, "The small claim can come first or second. Count both."),
            (
                two * 2 * small * large,
                "That counts only two claims. Three can reach 3,000 as well.",
            ),
            (three * small**3, "That counts only three claims. Two can reach 3,000 as well."),
            (
                math.exp(-claims) + one + two * (1 - large**2) + three * small**3,
                "That is the probability of 3,000 or less. The question asks for exactly 3,000.",
            ),
        ],
    )


@exercise(
    "03.3",
    "TVaR with an atom",
    small=(100, range(50, 201, 10)),
    large=(1000, range(600, 2001, 100)),
    rare=(0.02, [0.01, 0.015, 0.025, 0.03]),
)
def tvar_with_an_atom(small: int, large: int, rare: float) -> Calculation:
    middle = 0.1 - rare
    answer = (rare * large + (0.05 - rare) * small) / 0.05
    return Calculation(
        question=rf"""
            A year costs nothing with probability 0.9, {small} with probability {middle:.3g}, and
            {large:,} with probability {rare:g}. Find $\operatorname{{TVaR}}_{{0.95}}$.""",
        hint="Sort 1,000 typical years from the best to the worst, and average the worst 50.",
        working=rf"""
            **Step 1.** The probability of at most 0 is 0.9, and the probability of at most {small}
            is {1 - rare:g}. So VaR at 95% is {small}.

            **Step 2.** The worst 5% of years include all the {rare:.1%} that cost {large:,}. The
            remaining {0.05 - rare:.1%} are years that cost {small}.

            **Step 3.** TVaR is the mean of these years:

            $$\frac{{{rare:g} \times {large:,} + {0.05 - rare:.3g} \times {small}}}{{0.05}}
            = {answer:,.1f}.$$

            CTE leaves out the years that cost exactly VaR, so it is {large:,}.""",
        code=f"""
            var = {small}
            answer = var + {rare:g} * ({large} - var) / (1 - 0.95)""",
        answer=answer,
        slips=[
            (small, "That is VaR, where the worst 5% begin. TVaR is their average."),
            (large, "That is CTE. The years strictly above VaR make up less than 5%."),
            (
                (rare * large + middle * small) / 0.1,
                "That averages every year at or above VaR, which is 10% of them. Take only 5%.",
            ),
            (rare * large / 0.05, "The worst 5% also include some of the years at VaR."),
        ],
    )


@exercise(
    "03.4",
    "Capital under a deductible",
    losses=(30, range(15, 61, 5)),
    theta=(2000, range(1000, 3001, 250)),
    deductible=(500, [300, 400, 600, 750]),
)
def capital_under_a_deductible(losses: int, theta: int, deductible: int) -> Calculation:
    paid = math.exp(-deductible / theta)
    mean, var = losses * paid * theta, _exponential_var(losses * paid, theta)
    normal = special.ndtri(0.995) * theta * math.sqrt(2 * losses * paid)
    return Calculation(
        question=rf"""
            A book has a Poisson number of losses a year, with mean {losses}. Each is exponential
            with mean {theta:,}, and the insurer pays the part above a deductible of {deductible}.
            Capital is $\operatorname{{VaR}}_{{0.995}}$ of the year's payments minus their mean.
            How much capital is needed? Use the computer.""",
        hint="Give `ak.compound` the count of all losses, the severity and an `ak.Coverage`.",
        working=rf"""
            **Step 1.** A loss exceeds the deductible with probability
            $e^{{-{deductible}/{theta}}} = {paid:.5f}$. For an exponential loss, the mean per
            payment equals the mean loss. So the mean of the year's payments is
            ${losses} \times {paid:.5f} \times {theta:,} = {mean:,.0f}$.

            **Step 2.** VaR needs the whole distribution, so we use the computer. The code below
            gives about {round(var, -1):,.0f}.

            **Step 3.** The capital is VaR minus the mean, which is about
            {round(var - mean, -1):,.0f}.""",
        code=f"""
            cover = ak.Coverage(deductible={deductible})
            year = ak.compound(ak.Poisson({losses}), ak.Exponential({theta}), cover)
            answer = year.quantile(0.995) - year.mean()""",
        answer=var - mean,
        slips=[
            (var, "That is VaR. Premiums pay for the mean, so subtract it."),
            (
                _exponential_var(losses, theta) - losses * theta,
                "Either you left out the deductible, or you combined the severity per payment "
                "with the count of all losses.",
            ),
            (normal, "That is the normal approximation, which ignores the skewness."),
        ],
    )


def _exponential_var(claims: float, theta: float) -> float:
    """Return VaR at 99.5% of a Poisson number of exponential claims, from the gamma series."""
    n = np.arange(1, 300)
    chances = np.exp(n * math.log(claims) - claims - special.gammaln(n + 1))
    return theta * optimize.brentq(lambda z: special.gammaincc(n, z) @ chances - 0.005, 0, 300)


@exercise("03.5", "A larger book", policies=(100, [25, 50, 200, 400]), spread=(20, [15, 25, 30]))
def a_larger_book(policies: int, spread: int) -> Judgement:
    return Judgement(
        question=f"""
            The weather changes the expected number of claims of all the policies in a book
            together. Its effect has a standard deviation of {spread}% of the usual number. Claim
            sizes have a light tail. The book already expects thousands of claims a year, and it is
            about to become {policies} times as large, with similar policies. What happens to the
            standard deviation of the total, as a share of its mean?""",
        hint=r"""
            Here $\operatorname{Var}(N) = \lambda + \lambda^2/r$, where $1/\sqrt r$ is the
            coefficient of variation of the weather's effect. Divide $\operatorname{Var}(S)$ by the
            squared mean.""",
        working=rf"""
            The variance divided by the squared mean is $(1 + c^2)/\lambda + 1/r$, where $c$ is the
            coefficient of variation of one claim. A larger book has a larger $\lambda$, so the
            first term becomes smaller. But that term was already very small. The second term does
            not depend on the size of the book, and its square root is {spread}%.""",
        right=f"It hardly changes, and stays a little above {spread}%.",
        wrong={
            f"It is divided by about the square root of {policies}.": (
                "That needs independent policies. These share the weather."
            ),
            f"It is divided by about {policies}, as the mean grows.": (
                "The standard deviation grows too. Write out both of its terms."
            ),
            "It rises, since more policies share the same weather.": (
                "The standard deviation rises, but so does the mean. Look at their ratio."
            ),
        },
    )


@exercise("03.6", "Write TVaR")
def write_tvar() -> Programming:
    def worst_share(totals: Any, probabilities: Any, p: float) -> float:
        above_level = np.diff(np.maximum(np.cumsum(probabilities), p), prepend=p)
        return float(totals @ above_level / (1 - p))

    def beyond_var(at_var: int, totals: Any, probabilities: Any, p: float) -> float:
        first = min(np.searchsorted(np.cumsum(probabilities), p) + 1 - at_var, totals.size - 1)
        return float(np.average(totals[first:], weights=probabilities[first:]))

    def inputs(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
        totals = np.array([0.0, 10 * rng.integers(1, 10), 100 * rng.integers(2, 10)])
        yield {"totals": totals, "probabilities": np.array([0.8, 0.15, 0.05]), "p": 0.9}
        for size in (4, 8, 30):
            totals = np.cumsum(rng.integers(1, 50, size)).astype(float)
            yield {"totals": totals, "probabilities": rng.dirichlet(np.ones(size)), "p": 0.7}
        yield {"totals": np.array([0.0, 50.0]), "probabilities": np.array([0.5, 0.5]), "p": 0.99}

    return Programming(
        question=r"""
            The FFT gives an array of `totals`, in rising order, and an array of their
            `probabilities`. Write a function that returns $\operatorname{TVaR}_p$ from these two
            arrays, using only NumPy. Every total is an atom, so there is always an atom at
            VaR.""",
        hint="""
            VaR is the first total at which `np.cumsum(probabilities)` reaches `p`. Then use the
            lesson's formula for TVaR. You can find the excess over VaR with `np.maximum`.""",
        working=r"""
            **Step 1.** VaR is the first total at which the cumulative probability reaches $p$.

            **Step 2.** Find the excess of each total over VaR, or zero if there is none. Multiply
            by the probabilities and add, to get the stop-loss premium. The sign `@` does this.

            **Step 3.** TVaR is VaR plus this premium divided by $1 - p$. If you divided by the
            probability of exceeding VaR, you would get CTE.""",
        start='''
            def tvar(totals, probabilities, p):
                """The mean of the worst 1 - p of all years."""''',
        code="""
            def tvar(totals, probabilities, p):
                var = totals[np.cumsum(probabilities) >= p][0]
                excess = np.maximum(totals - var, 0) @ probabilities
                return var + excess / (1 - p)""",
        truth=worst_share,
        inputs=inputs,
        slips=[
            (lambda *given: beyond_var(0, *given), "That is CTE. It leaves out the atom at VaR."),
            (lambda *given: beyond_var(1, *given), "That counts all of the atom at VaR."),
        ],
    )


@exercise("03.7", "Three books, or one?", level=(0.995, [0.99, 0.998, 0.999]))
def three_books_or_one(level: float) -> Judgement:
    return Judgement(
        question=f"""
            The loss from each Danish fire has three parts: building, contents and lost profits. A
            colleague treats the parts as three independent compound Poisson books. Their sum is one
            compound Poisson book, with three times as many claims, in which each part is a
            separate claim. Compute the yearly total of her model, and of the model in which each
            whole fire is one claim. Plot both with `.plot(ax, kind="sf")`. Compare their pure
            premiums, and their capital, taken as VaR at {level:.1%} minus the mean. What do you
            find?""",
        hint="""
            For her severity, use `ak.SimulatedDistribution(parts.ravel())`, which lists every part.
            For the whole fires, use `parts.sum(axis=1)`. There are `len(parts) / 11` fires a
            year.""",
        working="""
            Means add whether or not the risks are independent, so the two pure premiums agree. But
            the three parts of a fire happen together. The largest fire destroyed 95 million of
            building, 106 million of contents and 62 million of profits. In your colleague's model,
            these three amounts usually fall in different years, so her capital is nearly 30% too
            low. In the collective model, one "claim" must be the whole cost of one event.""",
        start="""
            large = ak.datasets.load("danish_fire").query("total >= 1.5")
            parts = large[["building", "contents", "profits"]].to_numpy()  # a row for each fire""",
        analysis=f"""
            _, ax = plt.subplots()
            for name, sizes in [("Three books", parts.ravel()), ("Fires", parts.sum(axis=1))]:
                year = ak.compound(ak.Poisson(len(sizes) / 11), ak.SimulatedDistribution(sizes))
                year.plot(ax, kind="sf", label=name)
                print(name, round(year.mean()), round(year.quantile({level}) - year.mean()))
            plt.show()""",
        right="Your colleague has the right pure premium, but over a fifth too little capital.",
        wrong={
            "Both figures agree within 5%, since both models hold the same losses.": (
                "They do. But in which model can the parts of one fire fall in different years?"
            ),
            "Your colleague's pure premium and capital are both over a fifth too low.": (
                "Print the two means. Does the mean of a sum depend on independence?"
            ),
            "Your colleague has too much capital, since that model has more claims.": (
                "It has more, and smaller ones. Compare the two tails."
            ),
        },
    )
