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
            A fleet has a Poisson number of claims a year, with mean {claims}. Each claim is gamma
            with shape $\alpha = {alpha}$ and scale $\theta = {theta}$, independently of the rest.
            Find the standard deviation of the year's total.""",
        hint=r"""
            The total varies for two reasons, and each gives a term of $\operatorname{Var}(S)$.
            A gamma has mean $\alpha\theta$ and variance $\alpha\theta^2$.""",
        working=rf"""
            One claim has mean {mean:,} and variance {variance:,}. A Poisson count has its variance
            equal to its mean, so the variance of the total is
            {claims} × {variance:,} + {claims} × {mean:,}² = {total:,}.
            Its square root is {math.sqrt(total):,.1f}.""",
        code=f"answer = ak.compound(ak.Poisson({claims}), ak.Gamma({alpha}, {theta})).std()",
        answer=math.sqrt(total),
        slips=[
            (total, "That is the variance. Take its square root."),
            (math.sqrt(claims * variance), "That fixes the number of claims, but it varies too."),
            (math.sqrt(claims) * mean, "That fixes the size of a claim, but it varies too."),
            (
                math.sqrt(claims * alpha * (alpha + 1)) / theta,
                "That treats theta as a rate. It is a scale: the mean is alpha times theta.",
            ),
        ],
    )


@exercise(
    "03.2",
    "Convolve by hand",
    claims=(1.5, [0.6, 0.8, 1.2, 1.8, 2.4]),
    small=(0.7, [0.55, 0.6, 0.65, 0.75]),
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
        hint="List the ways to reach 3,000 with two claims and with three. Order matters.",
        working=rf"""
            Two claims reach 3,000 as 1,000 + 2,000 or as 2,000 + 1,000, and three claims only as
            three small ones. With $\Pr(N=2) = {two:.4f}$ and $\Pr(N=3) = {three:.4f}$, that is
            {two:.4f} × 2 × {small:g} × {large:.2g} + {three:.4f} × {small:g}³ = {answer:.4f}.""",
        code=f"""
            claim = ak.GridDistribution(1000, [0, {small:g}, {large:.2g}])
            answer = ak.compound(ak.Poisson({claims}), claim).pmf(3000)""",
        answer=answer,
        slips=[
            (answer - two * small * large, "The small claim can come first or second. Count both."),
            (two * 2 * small * large, "That covers two claims. Three can reach 3,000 as well."),
            (three * small**3, "That covers three claims. Two can reach 3,000 as well."),
            (
                math.exp(-claims) + one + two * (1 - large**2) + three * small**3,
                "That is the probability of 3,000 or less. The question asks for exactly 3,000.",
            ),
        ],
    )


@exercise(
    "03.3",
    "TVaR with an atom",
    small=(100, [50, 80, 120, 150]),
    large=(1000, range(600, 2001, 200)),
    rare=(0.02, [0.01, 0.015, 0.025, 0.03]),
)
def tvar_with_an_atom(small: int, large: int, rare: float) -> Calculation:
    middle = 0.1 - rare
    answer = (rare * large + (0.05 - rare) * small) / 0.05
    return Calculation(
        question=rf"""
            A year costs nothing with probability 0.9, {small} with probability {middle:.3g}, and
            {large:,} with probability {rare:g}. Find $\operatorname{{TVaR}}_{{0.95}}$.""",
        hint="Line up 1,000 typical years from best to worst, and average the worst 50.",
        working=f"""
            VaR is {small}. The worst 5% of years are the {rare:.1%} that cost {large:,}, made up
            with {0.05 - rare:.1%} that cost {small}. Their average is
            ({rare:g} × {large:,} + {0.05 - rare:.3g} × {small}) / 0.05 = {answer:,.1f}.
            CTE leaves out the years at VaR, and is {large:,}.""",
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
    theta=(2000, [1000, 1500, 2500, 3000]),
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
            Capital is $\operatorname{{VaR}}_{{0.995}}$ of the year's payments less their mean.
            How much capital is needed?""",
        hint="Give `ak.compound` the count of all losses, the severity and an `ak.Coverage`.",
        working=f"""
            A share {paid:.4f} of the losses pass the deductible, and each of those costs {theta:,}
            on average, so the mean is {mean:,.0f}. VaR is about {round(var, -1):,.0f}, which
            leaves about {round(var - mean, -1):,.0f} of capital.""",
        code=f"""
            cover = ak.Coverage(deductible={deductible})
            year = ak.compound(ak.Poisson({losses}), ak.Exponential({theta}), cover)
            answer = year.quantile(0.995) - year.mean()""",
        answer=var - mean,
        slips=[
            (var, "That is VaR. Premiums pay for the mean, so subtract it."),
            (
                _exponential_var(losses, theta) - losses * theta,
                "That pays every loss a full claim. Either the deductible is missing, or a "
                "severity per payment has met the count of all losses.",
            ),
            (normal, "That is the normal approximation, which misses the skew."),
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
            The weather moves the claim rate of every policy together, with a standard deviation of
            {spread}% of the usual rate. Claim sizes have a light tail. The book already expects
            thousands of claims a year, and is about to grow {policies}-fold with similar policies.
            What happens to the standard deviation of the total, as a share of its mean?""",
        hint=r"""
            Here $\operatorname{Var}(N) = \lambda + \lambda^2/r$, where $1/\sqrt r$ is the relative
            standard deviation of the rate. Divide $\operatorname{Var}(S)$ by the squared mean.""",
        working=rf"""
            The squared ratio is $(1 + v^2)/\lambda + 1/r$, where $v$ is one claim's standard
            deviation over its mean. Growth removes the first term, which was already small. The
            second does not depend on the size of the book, and its square root is {spread}%.""",
        right=f"It hardly moves, and stays a little above {spread}%.",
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
            `probabilities`. Write the function that returns $\operatorname{TVaR}_p$ from them,
            with NumPy alone. Every total is an atom, so take care at VaR.""",
        hint="""
            VaR is the first total at which `np.cumsum(probabilities)` reaches `p`. Then use the
            lesson's formula, with `np.maximum` for the excess.""",
        working=r"""
            Find VaR, and add the expected excess over it divided by $1 - p$. Dividing by the
            probability of exceeding VaR would give CTE, which drops the whole atom at VaR.""",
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
            (lambda *given: beyond_var(0, *given), "That is CTE: it drops the atom at VaR."),
            (lambda *given: beyond_var(1, *given), "That counts all of the atom at VaR."),
        ],
    )


@exercise("03.7", "Three books, or one?", level=(0.995, [0.99, 0.998, 0.999]))
def three_books_or_one(level: float) -> Judgement:
    return Judgement(
        question=f"""
            Each Danish fire has three parts: building, contents and lost profits. A colleague
            treats them as three independent books, which add up to one with three times the Poisson
            mean and all the parts as its claims. Build that year, and the year of whole fires.
            Plot both with `.plot(ax, kind="sf")`, and compare their VaR at {level:.1%} less the
            mean. What do you find?""",
        hint="""
            The severities are `ak.SimulatedDistribution` of `parts.ravel()`, which lists every
            part, and of `parts.sum(axis=1)`. There are `len(parts) / 11` fires a year.""",
        working="""
            Means add whatever the dependence, so the pure premiums agree. But the parts of a fire
            come together: the largest destroyed 95 million of building, 106 of contents and 62 of
            profits. Your colleague's model scatters those over different years, and its capital is
            nearly 30% too low. In the collective model, a "claim" must be a whole event.""",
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
