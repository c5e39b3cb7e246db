"""The exercises of lesson 12."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

from actkit.ui.exercise import exercise
from actkit.ui.marking import Calculation, Judgement, Programming


@exercise(
    "12.1",
    "Name the count",
    a=(0.4, [n / 50 for n in range(8, 33)]),
    r=(3, [1.5, 2, 2.5, 3.5, 4, 5]),
)
def name_the_count(a: float, r: float) -> Calculation:
    b = (r - 1) * a
    answer = (1 - a) ** r
    return Calculation(
        question=f"""
            A count of the $(a, b, 0)$ class has $p_1 / p_0 = {a + b:g}$ and
            $p_2 / p_1 = {a + b / 2:g}$. Find $p_0$.""",
        hint="""
            The two ratios are $a + b$ and $a + b/2$. The sign of $a$ identifies the family.""",
        working=rf"""
            **Step 1.** The two ratios are $a + b$ and $a + b/2$. Their difference is
            $b/2 = {b / 2:g}$, so $b = {b:g}$ and $a = {a:g}$.

            **Step 2.** Since $a$ is positive, the count is negative binomial. From $b = (r - 1)a$
            we get $r = 1 + b/a = {r}$.

            **Step 3.** From $a = \beta/(1 + \beta)$ we get $1 - a = 1/(1 + \beta)$. So
            $p_0 = (1 + \beta)^{{-r}} = (1 - a)^r = {answer:.5g}$.""",
        code=f"""
            a, b = {a:g}, {b:g}
            answer = ak.NegativeBinomial(mu=(a + b) / (1 - a), r=1 + b / a).pmf(0)""",
        answer=answer,
        slips=[(math.exp(-a - b), "That is for a Poisson, whose a is zero. Find a first.")],
    )


@exercise(
    "12.2",
    "Years with no payment",
    mean=(3, [n / 10 for n in range(15, 41)]),
    kept=(0.4, [0.2, 0.25, 0.3, 0.35, 0.45, 0.5, 0.6]),
)
def no_payment(mean: float, kept: float) -> Calculation:
    none, unpaid = math.exp(-mean), math.exp(-mean * kept)
    answer = 0.3 + 0.7 * (unpaid - none) / (1 - none)
    return Calculation(
        question=f"""
            The yearly number of losses is a Poisson with parameter {mean}, modified so that the
            probability of no loss is 0.3. Each loss exceeds the deductible with probability {kept}.
            What is the probability that nothing is paid in a year?""",
        hint=f"""
            With $k$ losses, nothing is paid with probability ${1 - kept:g}^k$. So the answer is the
            count's PGF at {1 - kept:g}. Treat the term with $k = 0$ separately.""",
        working=rf"""
            **Step 1.** For the unmodified Poisson, the probability that nothing is paid is
            $e^{{-{mean} \times {kept}}} = {unpaid:.4f}$.

            **Step 2.** Of this, $e^{{-{mean}}} = {none:.4f}$ comes from years with no loss. The
            other {unpaid - none:.4f} comes from years in which all the losses are small.

            **Step 3.** The modification multiplies the probability of every year with a loss by
            $0.7/(1 - {none:.4f}) = {0.7 / (1 - none):.4f}$. The years with no loss now have
            probability 0.3. So the answer is
            $0.3 + {0.7 / (1 - none):.4f} \times {unpaid - none:.4f} = {answer:.4f}$.""",
        code=f"answer = ak.ZeroModified(ak.Poisson({mean}), p0=0.3).thinned({kept}).pmf(0)",
        answer=answer,
        slips=[
            (0.3, "Years whose losses all stay below the deductible pay nothing too."),
            (
                0.3 + 0.7 * unpaid,
                "That counts the Poisson's own zeros too. The 0.3 already includes them.",
            ),
        ],
    )


@exercise("12.3", "A higher deductible", share=(10, [5, 20]))
def higher_deductible(share: int) -> Judgement:
    return Judgement(
        question=f"""
            The number of losses is negative binomial, with a variance three times its mean. After
            a new deductible is introduced, only {share}% of the losses lead to a payment. An
            analyst finds that the number of payments looks nearly Poisson, and concludes that the
            customers have become more alike. Is the analyst right?""",
        hint=r"The variance over the mean is $1 + \mu / r$. Does thinning change $\mu$, or $r$?",
        working=rf"""
            Thinning multiplies $\mu$ by {share / 100:g}, so $\mu / r$ falls from 2 to
            {share / 50:g}. The variance is then only {1 + share / 50:g} times the mean, which looks
            nearly Poisson. But $r$ has not changed. So the standard deviation of the customers'
            rates is still $1 / \sqrt r$ times their mean.""",
        right="No. They differ as much as before, but this is harder to see with fewer claims.",
        wrong={
            "Yes. The deductible raises r, and so narrows the spread of their rates.": (
                "Every rate is multiplied by the same share. What does that do to a gamma's shape?"
            ),
            "No. The variance is still three times the mean, so the analyst is mistaken.": (
                "The extra variance is proportional to the squared mean, so it falls faster."
            ),
            "Yes. Thinning turns any count into an exact Poisson.": (
                "A thinned negative binomial is still negative binomial."
            ),
        },
    )


def _books(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    for points, size in ((2, 2), (3, 4), (4, 7), (6, 15)):
        yield {
            "mu": float(rng.integers(5, 30) / 10),
            "r": float(rng.integers(2, 6)),
            "f": (1 + rng.multinomial(20 - points, np.ones(points) / points)) / 20,
            "size": size,
        }


def _by_convolution(mu: float, r: float, f: Any, size: int) -> Any:
    total, power = np.zeros(size), np.eye(size)[0]
    for weight in stats.nbinom.pmf(np.arange(200), r, r / (r + mu)):
        total, power = total + weight * power, np.convolve(power, f)[:size]
    return total


@exercise("12.4", "Panjer for a negative binomial")
def panjer_for_a_negative_binomial() -> Programming:
    start = '''
        def negative_binomial_total(mu, r, f, size):
            """P(S = 0), ..., P(S = size - 1), where f[j] = P(claim = j)."""'''
    return Programming(
        question="""
            Write Panjer's recursion for a negative binomial count with mean `mu`. A claim may be
            zero, so `f[0]` need not be 0. The array `f` may be shorter than `size`. Return a list
            or an array.""",
        hint=r"""
            Start at $g_0 = P_N(f_0)$, where $P_N(z) = (1 + \mu(1 - z)/r)^{-r}$. Remember the
            divisor $1 - a f_0$.""",
        working=r"""
            First find $a = \mu/(r + \mu)$ and $b = (r - 1)a$. Claims of zero then matter in two
            places. The starting value is $P_N(f_0)$ and not $p_0$, and every later step is divided
            by $1 - a f_0$. The sum over $j$ stops at $k$ or at the largest claim, whichever is
            smaller.""",
        start=start,
        code=f"""{start}
            a = mu / (r + mu)
            b = (r - 1) * a
            g = [(1 + mu * (1 - f[0]) / r) ** -r]
            for k in range(1, size):
                claims = range(1, min(k, len(f) - 1) + 1)
                g.append(sum((a + b * j / k) * f[j] * g[k - j] for j in claims) / (1 - a * f[0]))
            return g""",
        truth=_by_convolution,
        inputs=_books,
        slips=[
            (
                lambda mu, r, f, size: (
                    _by_convolution(mu, r, f, size) * (1 - mu / (r + mu) * f[0]) ** r
                ),
                "That starts from P(N = 0). The total is also zero when every claim is zero.",
            )
        ],
    )


@exercise("12.5", "Read the plot", seed=(1, range(2, 30)), mean=(2.5, [2, 3]))
def read_the_plot(seed: int, mean: float) -> Judgement:
    rng = np.random.default_rng(seed)
    visits = rng.poisson(mean, 6000) * (rng.random(6000) < 0.6)
    return Judgement(
        question="""
            The array `members` gives the number of members of a simulated dental plan who made
            0, 1, 2, ... claims. The variance is well above the mean. Draw the $(a, b, 0)$ plot, and
            fit the possible families. Which family suits the data best?""",
        start=f"""
            members = np.array({np.bincount(visits).tolist()})
            visits = np.repeat(np.arange(members.size), members)  # one row for each member""",
        hint="""
            Ignore the first point of the plot. Do the other points rise, fall or stay level?""",
        working=f"""
            From $k = 2$ onwards, the ratios are level at about {mean}. Only the first ratio is
            different, which is the pattern of a zero-modified Poisson. All the extra variance comes
            from members who never go to the dentist. The zero-modified Poisson also has the lowest
            AIC, by hundreds of points.""",
        analysis="""
            ak.pricing.plot_ab0(visits)
            plt.show()
            for family in (ak.Poisson, ak.NegativeBinomial, ak.ZeroModified):
                print(family.__name__, round(ak.fit(visits, family).aic))""",
        right="A zero-modified Poisson.",
        wrong={
            "A negative binomial.": (
                "Overdispersion has more than one cause. Do the ratios go on rising after k = 2?"
            ),
            "A Poisson.": "A Poisson's first ratio would be level with the rest.",
            "A zero-truncated Poisson.": "That has no zeros at all, and this plan has many.",
        },
    )
