"""The exercises of lesson 09."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from actkit.arguments import Floats
from actkit.ui.exercise import exercise
from actkit.ui.marking import Calculation, Judgement, Programming


@exercise(
    "09.1",
    "The spread of a portfolio",
    n=(500, range(400, 2001, 100)),
    mu=(0.2, [0.25, 0.3, 0.35, 0.4]),
    sd=(4000, range(3500, 5001, 250)),
)
def the_spread_of_a_portfolio(n: int, mu: float, sd: int) -> Calculation:
    count_variance = mu + mu**2 / 2
    variance = mu * sd**2 + count_variance * 3000**2
    return Calculation(
        question=f"""
        Each of {n:,} independent policies has a negative binomial number of accidents, with mean
        {mu} and $r = 2$. An accident costs 3,000 on average, with standard deviation {sd:,}. What
        is the standard deviation of the portfolio's total?""",
        hint=r"For one policy, $\operatorname{Var}(S) = \operatorname{E}[N]\operatorname{Var}(X) + "
        r"\operatorname{Var}(N)\operatorname{E}[X]^2$, with $\operatorname{Var}(N) = \mu + "
        r"\mu^2/r$. Variances add across policies.",
        working=rf"""
        **Step 1.** The number of accidents has variance
        ${mu} + {mu}^2/2 = {count_variance:.5g}$.

        **Step 2.** One policy's total has variance
        ${mu} \times {sd}^2 + {count_variance:.5g} \times 3000^2$, which is {variance:,.0f}.

        **Step 3.** The policies are independent, so their variances add. Multiply by {n:,}, and
        take the square root. The standard deviation is {math.sqrt(n * variance):,.0f}.
        """,
        code=f"""
        count = ak.NegativeBinomial(mu={mu}, r=2)
        answer = np.sqrt({n} * (count.mean() * {sd}**2 + count.var() * 3000**2))""",
        answer=math.sqrt(n * variance),
        slips=[
            (n * math.sqrt(variance), "Variances add across policies; standard deviations do not."),
            (math.sqrt(n * mu * (sd**2 + 3000**2)), "That takes the counts as Poisson."),
            (math.sqrt(n * mu) * sd, "The number of accidents varies too."),
            (n * variance, "That is the variance."),
        ],
    )


@exercise(
    "09.2",
    "How far up the list",
    n=(2500, range(1000, 9001, 200)),
    p=(0.98, [0.9, 0.95, 0.96, 0.975]),
)
def how_far_up_the_list(n: int, p: float) -> Calculation:
    spread = math.sqrt(n * p * (1 - p))
    return Calculation(
        question=f"""
        You simulate {n:,} years and sort their totals. The estimate of VaR at the level {p} is
        number {n * p:,.0f} in the list. By the normal approximation to the binomial, how many
        places further up is the top of its 95% confidence interval? Do not round.""",
        hint="The number of years at or below the true VaR is binomial. Find its standard "
        "deviation, and multiply that by 1.96.",
        working=rf"""
        **Step 1.** The number of years at or below the true VaR is binomial. Its standard deviation
        is $\sqrt{{{n} \times {p} \times {1 - p:.3g}}} = {spread:.3f}$.

        **Step 2.** The top of the interval is 1.96 standard deviations further up the list. That is
        $1.96 \times {spread:.3f} = {1.96 * spread:.2f}$ places. The same number of places is a
        larger amount of money if the tail is heavier.
        """,
        code=f"answer = 1.96 * ak.Binomial({n}, {p}).std()",
        answer=1.96 * spread,
        slips=[
            (spread, "That is one standard deviation. A 95% interval reaches further."),
            (n * p + 1.96 * spread, "That is the place in the list. Give the distance to it."),
            (3.92 * spread, "That is the width of the whole interval."),
        ],
    )


@exercise(
    "09.3",
    "How many years are needed?",
    stderr=(40_000, range(25_000, 65_001, 1000)),
    wanted=(10_000, range(5000, 15_001, 1000)),
)
def years_to_buy_precision(stderr: int, wanted: int) -> Calculation:
    years = 5000 * (1.96 * stderr / wanted) ** 2
    return Calculation(
        question=f"""
        From 5,000 simulated years, a TVaR has a standard error of {stderr:,}. Assume that this
        standard error is correct. How many years are needed for a 95% interval of plus or minus
        {wanted:,}?
        """,
        hint=r"The interval is 1.96 standard errors each way, and they fall as $1/\sqrt{n}$.",
        working=rf"""
        **Step 1.** The interval now reaches 1.96 standard errors on each side. So it is
        $1.96 \times {stderr} / {wanted} = {1.96 * stderr / wanted:.4f}$ times as wide as we want.

        **Step 2.** The width is proportional to $1/\sqrt{{n}}$. So we need
        $5000 \times {1.96 * stderr / wanted:.4f}^2$ years, which is about {years:,.0f}.

        If the tail is heavy, the longer simulation will often show that the first standard error
        was too small.
        """,
        code=f"answer = 5000 * ({stderr} / ({wanted} / 1.96)) ** 2",
        answer=years,
        slips=[
            (5000 * (stderr / wanted) ** 2, "That makes the standard error itself that size."),
            (5000 * 1.96 * stderr / wanted, "Error falls with the square root of the years."),
        ],
    )


@exercise("09.4", "Cutting the capital")
def cutting_the_capital() -> Judgement:
    return Judgement(
        question="""
        A motor portfolio has about 60 losses a year. Most are near 2,000, but a rare injury costs
        a million. Its capital is the 99% TVaR of the yearly total minus the mean. Which change of
        terms cuts that capital by the largest fraction?""",
        hint="Compare what each change removes from a bad year and from an average year.",
        working="""
        A bad year contains a very large injury, and only the limit removes most of that injury.

        A deductible removes nearly the same amount from every year. So the TVaR and the mean fall
        together, and their difference hardly changes. The same is true if small losses are not
        covered. Paying 90% of each loss lowers the capital by exactly one tenth.
        """,
        right="A limit of 100,000 on each loss",
        wrong={
            "A deductible of 1,000 on each loss": "That lowers good and bad years almost equally.",
            "Paying only 90% of each loss": "That cuts every figure by a tenth. More is possible.",
            "Not covering losses under 2,000": "Small losses are not what makes a year bad.",
        },
    )


@exercise("09.5", "Blaming the copula")
def blaming_the_copula() -> Judgement:
    return Judgement(
        question="""
        A colleague fits a whole claims model twice, once with independent claim types and once
        with a t copula. The independent fit gives the far higher 99% VaR, and she concludes that
        dependence lowers risk. What should she do first?""",
        hint="List everything that differs between the two fitted models.",
        working="""
        Refitting changes the distributions of the losses as well as the copula. If the data says
        little about a tail, that tail can change greatly from one fit to another.

        To measure the effect of dependence, she must keep the margins fixed and change only the
        copula. She should also use common random numbers, so that simulation error does not hide
        the difference.
        """,
        right="Change only the copula, and keep the severities of one fit",
        wrong={
            "Simulate ten times as many years from both fits": "That makes both figures more "
            "accurate, but does not show why they differ.",
            "Refit with a normal copula as a third opinion": "That changes several things at once "
            "again.",
            "Compare the two fits by TVaR in place of VaR": "Another measure will not separate the "
            "causes.",
        },
    )


def _tvar(totals: Floats, probabilities: Floats, p: float) -> float:
    # TVaR is the least value of v + E[(S - v)+] / (1 - p), and VaR is where it is reached.
    return min(v + probabilities @ np.maximum(totals - v, 0) / (1 - p) for v in totals)


def _weighted_years(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    yield {
        "totals": np.array([50.0, 10, 200]),
        "probabilities": np.array([0.3, 0.6, 0.1]),
        "p": 0.8,
    }
    for size, p in [(6, 0.5), (40, 0.9), (150, 0.99)]:
        totals = rng.lognormal(5, 1.5, size).round(1) + 1
        yield {"totals": totals, "probabilities": (1 / totals) / (1 / totals).sum(), "p": p}


@exercise("09.6", "TVaR of weighted years")
def tvar_of_weighted_years() -> Programming:
    return Programming(
        question="""
        Write a function for the TVaR at the level `p` of some simulated years. `totals` is an
        array, in no order, and `probabilities` holds their weights, which add up to 1.""",
        hint="Sort the years with `np.argsort`. VaR is the first total at which the running sum of "
        "the probabilities reaches `p`. Then find the stop-loss premium at VaR, and divide it by "
        "`1 - p`.",
        working="""
        **Step 1.** Sort the years by their totals, and add up their weights in that order. VaR is
        the first total at which this sum reaches `p`.

        **Step 2.** Find each year's excess over VaR. Multiply it by the year's weight, and add, to
        get the stop-loss premium at VaR.

        **Step 3.** TVaR is VaR plus the stop-loss premium divided by `1 - p`.

        A plain mean of the years above VaR would be wrong. Part of the weight of the year at VaR
        also belongs to the tail, and the formula includes exactly that part.
        """,
        start='''
        def weighted_tvar(totals, probabilities, p):
            """VaR + E[(S - VaR)+] / (1 - p)."""''',
        code="""
        def weighted_tvar(totals, probabilities, p):
            order = np.argsort(totals)
            var = totals[order][np.searchsorted(np.cumsum(probabilities[order]), p)]
            return var + probabilities @ np.maximum(totals - var, 0) / (1 - p)""",
        truth=_tvar,
        inputs=_weighted_years,
        slips=[
            (
                lambda totals, _, p: _tvar(totals, np.full(totals.size, 1 / totals.size), p),
                "That treats the years as equally likely.",
            ),
        ],
    )


@exercise("09.7", "Is the copula normal?")
def is_the_copula_normal() -> Judgement:
    return Judgement(
        question=r"""
        Here are 1,500 liability claims, each with its loss and its legal expenses. Plot their
        ranks against each other. Fit a normal copula by $\rho = \sin(\pi\tau/2)$, where $\tau$ is
        a correlation of ranks: `claims.corr("kendall").iloc[0, 1]`.
        Count the claims with both ranks in the
        top 5%, and those with both in the bottom 5%. How well does the copula fit?""",
        hint="`claims.rank(pct=True)` gives the ranks. Count the same corners in "
        '`ak.hierarchical.Copula("normal", [[1, rho], [rho, 1]]).sample(150_000)`, and divide by '
        "100.",
        working="""
        The fitted correlation is 0.48, and the normal copula expects about 17 claims in each
        corner. The data has 29 in the top corner and 10 in the bottom corner.

        So large losses and large expenses come together more often than the normal copula allows.
        It would give too low a price for cover of very large totals.

        A t copula would add claims to both corners equally. This data needs a copula that treats
        the two corners differently, such as the Gumbel copula of lesson 17.
        """,
        start='claims = ak.datasets.load("loss_alae")[["loss", "alae"]]',
        analysis="""
        ranks = claims.rank(pct=True)
        ranks.plot.scatter("loss", "alae", s=4, xlabel="Rank of loss", ylabel="Rank of expenses")
        plt.show()
        rho = np.sin(np.pi / 2 * claims.corr("kendall").iloc[0, 1])
        fitted = ak.hierarchical.Copula("normal", [[1, rho], [rho, 1]]).sample(150_000, rng=1)
        for name, u in {"data": ranks.to_numpy(), "normal copula": fitted}.items():
            top, bottom = (u > 0.95).all(axis=1), (u < 0.05).all(axis=1)
            print(f"{name}: top {1500 * top.mean():.0f}, bottom {1500 * bottom.mean():.0f}")""",
        right="It puts too few claims in the top corner, but not in the bottom one",
        wrong={
            "It puts too few claims in both corners": "Count the bottom corner again.",
            "It puts too many claims in the top corner": "Compare the two counts for that corner.",
            "It matches both corners, to within sampling error": "A count near 17 varies by about "
            "4. Is each of the data's within twice that?",
        },
    )
