"""The exercises of lesson 18."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import optimize

from actkit.ui.exercise import exercise
from actkit.ui.marking import Calculation, Judgement, Programming

_LOADINGS = [0.1, 0.12, 0.15, 0.18, 0.2, 0.25, 0.3]


@exercise(
    "18.1",
    "Capital for a target",
    mean=(4, range(2, 21)),
    loading=(0.2, _LOADINGS),
    target=(0.01, [0.005, 0.01, 0.02, 0.05]),
)
def capital_for_a_target(mean: int, loading: float, target: float) -> Calculation:
    r = loading / ((1 + loading) * mean)
    answer = -math.log((1 + loading) * target) / r
    return Calculation(
        question=f"""
            Claims arrive as a Poisson process. Their sizes are exponential, with a mean of {mean}
            thousand dollars, and the loading is {loading:.0%}. What capital makes the probability
            of ruin at any time exactly {100 * target:g}%? Answer in thousands of dollars.""",
        hint=r"Find $R$. Then set the exact formula for $\psi(u)$ equal to the target.",
        working=rf"""
            **Step 1.** For exponential claims, $R = \theta/((1 + \theta)\mu)$. Here
            $R = {loading}/({1 + loading:g} \times {mean}) = {r:.6f}$.

            **Step 2.** We need $e^{{-Ru}}/(1 + \theta) = {target}$, so
            $e^{{-Ru}} = {(1 + loading) * target:g}$.

            **Step 3.** Take logarithms: $u = -\ln({(1 + loading) * target:g})/{r:.6f} =
            {answer:.1f}$ thousand dollars.""",
        code=f"""
            capitals = np.linspace(0, {60 * mean}, 2001)
            psi = ak.ruin.probability(ak.Exponential({mean}), {loading}, capitals)
            answer = np.interp({target}, psi[::-1], capitals[::-1])""",
        answer=answer,
        slips=[
            (-math.log(target) / r, "That uses Lundberg's bound. Use the exact probability."),
            (answer / (1 + loading), "The denominator of R also has the factor 1 + loading."),
        ],
    )


@exercise(
    "18.2",
    "The deepest fall",
    mean=(500, range(300, 901, 50)),
    sd=(1000, range(1000, 2001, 100)),
    loading=(0.2, _LOADINGS),
)
def deepest_fall(mean: int, sd: int, loading: float) -> Calculation:
    second = mean**2 + sd**2
    fall = second / (2 * mean)
    return Calculation(
        question=f"""
            Claims arrive as a Poisson process. A claim has mean {mean} dollars and standard
            deviation {sd:,} dollars, and the loading is {loading:.0%}. Let $L$ be the greatest
            amount by which the surplus is ever below its starting level. Find $E[L]$, in
            dollars.""",
        hint="$L$ is a compound total. Multiply the mean number of falls by the mean fall.",
        working=rf"""
            **Step 1.** The second moment of a claim is $E[X^2] = {mean}^2 + {sd}^2 = {second:,}$.

            **Step 2.** The mean of one fall is $E[Y] = E[X^2]/(2\mu) = {fall:,.2f}$ dollars.

            **Step 3.** The mean number of falls is $1/\theta$. So
            $E[L] = {fall:,.2f}/{loading} = {fall / loading:,.0f}$ dollars.""",
        code=f"""
            # Any claim size with these two moments gives the same mean. We use a gamma.
            size = ak.Gamma(({mean} / {sd}) ** 2, {sd}**2 / {mean})
            capitals = np.linspace(0, {round(30 * fall / loading)}, 3001)
            psi = ak.ruin.probability(size, {loading}, capitals)
            answer = np.trapezoid(psi, capitals)  # a mean is the area under a survival function""",
        answer=fall / loading,
        slips=[
            (mean / loading, "A fall does not have the same mean as a claim."),
            (sd**2 / (2 * mean * loading), "Use the second moment of a claim, not its variance."),
        ],
    )


@exercise(
    "18.3",
    "What reinsurance leaves",
    retention=(15, range(11, 26)),
    loading=(0.2, [0.2, 0.22, 0.25, 0.28]),
    charged=(0.4, [0.35, 0.4, 0.45, 0.5]),
)
def what_reinsurance_leaves(retention: int, loading: float, charged: float) -> Calculation:
    ceded = 10 * math.exp(-retention / 10)
    profit = 10 * loading - charged * ceded
    answer = profit / (10 - ceded)
    return Calculation(
        question=f"""
            Claims are exponential, with a mean of 10 thousand dollars, and the insurer's loading
            is {loading:.0%}. A reinsurer pays the part of each claim above {retention} thousand
            dollars, and its loading is {charged:.0%}. What loading is left on the claims that the
            insurer keeps? Give a decimal, such as 0.123.""",
        hint="Divide the expected profit that is left by the mean amount that is kept.",
        working=rf"""
            **Step 1.** On average the reinsurer pays $10e^{{-{retention}/10}} = {ceded:.4f}$ of
            each claim, and the insurer keeps {10 - ceded:.4f}.

            **Step 2.** The expected profit for each claim is the insurer's margin minus the
            reinsurer's margin: ${loading} \times 10 - {charged} \times {ceded:.4f} = {profit:.4f}$.

            **Step 3.** The net loading is ${profit:.4f}/{10 - ceded:.4f} = {answer:.4f}$.""",
        code=f"""
            kept, answer = ak.ruin.after_reinsurance(
                ak.Exponential(10), {loading}, {charged}, retention={retention}
            )""",
        answer=answer,
        slips=[(profit / 10, "Divide by the mean amount that is kept, not by the whole mean.")],
    )


def _histories(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    yield {"times": np.array([1.0, 2, 5]), "claims": np.array([3.0, 4, 1]), "premium_rate": 2.0}
    yield {"times": np.array([2.0, 3]), "claims": np.array([1.0, 2]), "premium_rate": 2.0}
    for count in (5, 20, 100):
        yield {
            "times": rng.exponential(1, count).cumsum().round(2),
            "claims": rng.exponential(10, count).round(1),
            "premium_rate": float(rng.integers(8, 13)),
        }


def _borrowed(times: Any, claims: Any, premium_rate: float) -> float:
    """Start with nothing, and borrow whatever is missing at each claim."""
    cash = debt = 0.0
    for wait, claim in zip(np.diff(times, prepend=0), claims, strict=True):
        cash += premium_rate * wait - claim
        if cash < 0:
            cash, debt = 0.0, debt - cash
    return debt


@exercise("18.4", "The capital that was needed")
def capital_that_was_needed() -> Programming:
    start = '''
        def capital_needed(times, claims, premium_rate):
            """The least capital that avoids ruin, from arrays of claim times and amounts."""'''
    return Programming(
        question="""
            An insurer opens at time 0, and receives `premium_rate` in each unit of time. It pays
            the given claims at the given times, which are in increasing order. Write a function
            that returns the smallest starting capital with which the surplus is never below zero.
            A capital cannot be negative.""",
        hint="`np.cumsum(claims)` is the total paid just after each claim.",
        working="""
            The surplus rises between claims, so we need to look only just after each claim. At
            those moments the capital must cover the claims so far minus the premiums so far. The
            answer is the largest of these differences, or zero if they are all negative.""",
        start=start,
        code=f"""{start}
            shortfalls = np.cumsum(claims) - premium_rate * times
            return max(shortfalls.max(), 0)""",
        truth=_borrowed,
        inputs=_histories,
        slips=[
            (
                lambda t, x, c: max(x.sum() - c * t[-1], 0),
                "That looks only after the last claim. The surplus may have been lower before.",
            ),
            (
                lambda t, x, c: (x.cumsum() - c * t).max(),
                "If the premiums always exceed the claims, the capital needed is zero.",
            ),
        ],
    )


def _books(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    for count, scale in [(2, 1), (5, 10), (40, 1000), (200, 50_000)]:
        yield {
            "claims": np.ceil(scale * rng.uniform(0.5, 3, count) ** 2),
            "loading": float(rng.choice(_LOADINGS)),
        }


def _coefficient(claims: Any, loading: float) -> float:
    x = claims / claims.mean()
    root = optimize.brentq(lambda r: np.expm1(r * x).mean() / r - 1 - loading, 1e-9, 2)
    return float(root / claims.mean())


@exercise("18.5", "The adjustment coefficient of a file")
def coefficient_of_a_file() -> Programming:
    start = '''
        def coefficient(claims, loading):
            """The adjustment coefficient, if each amount in the array is equally likely."""'''
    return Programming(
        question="""
            Write a function that finds the adjustment coefficient $R$ to within 0.1%, without
            `ak.ruin`. It must work whether the claims are near 1 or near a million. One method is
            **bisection**: start with an interval that contains $R$, test its middle, keep the half
            that contains $R$, and repeat.""",
        hint=r"""
            $R$ lies between 0 and $2\theta\mu/E[X^2]$. Between 0 and $R$, the MGF is below the line
            $1 + (1 + \theta)\mu r$.""",
        working=r"""
            The MGF at $r$ is the average of $e^{rx}$ over the claims. If it is below the line
            $1 + (1 + \theta)\mu r$, then $R$ is larger than $r$. Otherwise $R$ is at most $r$. The
            starting interval comes from the moments of the claims, so it suits any unit. Fifty
            halvings give far more accuracy than we need.""",
        start=start,
        code=f"""{start}
            mean = claims.mean()
            low, high = 0, 2 * loading * mean / np.mean(claims**2)
            for _ in range(50):
                r = (low + high) / 2
                if np.mean(np.exp(r * claims)) < 1 + (1 + loading) * mean * r:
                    low = r
                else:
                    high = r
            return r""",
        truth=_coefficient,
        inputs=_books,
        tolerance=1e-3,
        slips=[
            (
                lambda x, loading: 2 * loading * x.mean() / np.mean(x**2),
                "That is an upper limit for R. Solve the equation to find R itself.",
            ),
            (
                lambda x, loading: loading / ((1 + loading) * x.mean()),
                "That formula is only for exponential claims.",
            ),
        ],
    )


@exercise("18.6", "When reinsurance becomes expensive", charged=(0.7, [0.6, 0.65, 0.75, 0.8]))
def expensive_reinsurance(charged: float) -> Judgement:
    return Judgement(
        question=f"""
            The Danish insurer has a loading of 10% and a capital of 300 million kroner. The
            reinsurer raises its loading from 30% to {charged:.0%}. At the new price, plot the
            probability of ruin against the retention. What should the insurer do, if it wants the
            smallest probability of ruin?""",
        start="""
            fires = ak.datasets.load("danish_fire")["total"]
            size = ak.evt.peaks_over_threshold(fires, threshold=10).whole_loss
            retentions = [15, 20, 30, 40, 50, 75, 100, 200, 500]  # million kroner""",
        hint="For each retention, call `ak.ruin.after_reinsurance` and then `ak.ruin.probability`.",
        working="""
            At the new price, a retention of 15 million gives most of the expected profit to the
            reinsurer, and so the surplus grows slowly. The best retention is now between 30 and 75
            million. Cover for the very largest fires is still worth buying. Its expected cost is
            small, so even a high loading on it takes little from the profit.""",
        analysis=f"""
            psi = []
            for retention in retentions:
                kept, left = ak.ruin.after_reinsurance(size, 0.1, {charged}, retention=retention)
                psi.append(ak.ruin.probability(kept, left, capital=300))
            plt.loglog(retentions, psi, marker="o")
            plt.xlabel("Retention (million kroner)")
            plt.ylabel("Probability of ruin")
            plt.show()
            print("The best of these retentions is", retentions[np.argmin(psi)])""",
        right="Raise the retention to between 30 and 75 million.",
        wrong={
            "Keep the retention at 15 million or lower it.": (
                "Look at the loading that is left at that retention, after the price has risen."
            ),
            "Raise the retention to between 200 and 500 million.": (
                "With that retention, one fire could take most or all of the capital."
            ),
            "Buy no reinsurance, because it costs more than the insurer's own loading.": (
                "Compare your lowest probability with the 14.9% that the insurer has with no cover."
            ),
        },
    )
