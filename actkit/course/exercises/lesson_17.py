"""The exercises of lesson 17."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

from actkit.ui.exercise import exercise
from actkit.ui.marking import Calculation, Judgement, Programming


@exercise(
    "17.1",
    "More shops, or a larger shop?",
    shops=(4, range(3, 13)),
    size=(3, range(2, 7)),
    mean=(50, [20, 30, 40, 60, 70, 80]),
)
def shops_and_a_store(shops: int, size: int, mean: int) -> Calculation:
    answer = mean * math.sqrt(shops + size**2)
    return Calculation(
        question=f"""
            A shop's yearly loss is exponential, with a mean of {mean} thousand dollars. An insurer
            covers {shops} such shops. It also covers one large store, whose loss is distributed as
            {size} times the loss of one shop. All {shops + 1} losses are independent. Find the
            standard deviation of the total, in thousands of dollars.""",
        hint="Independent variances add up. The variance of $kX$ is $k^2$ times that of $X$.",
        working=rf"""
            **Step 1.** An exponential's variance is the square of its mean, so one shop has the
            variance ${mean}^2$.

            **Step 2.** The shops are independent, so together they have the variance
            ${shops} \times {mean}^2$. The store is one risk, with the variance
            ${size}^2 \times {mean}^2$.

            **Step 3.** Add the variances, and take the square root:
            ${mean}\sqrt{{{shops} + {size}^2}} = {answer:.2f}$.""",
        code=f"""
            shop = ak.Exponential({mean})
            total = {size} * shop
            for _ in range({shops}):
                total = total + shop  # each sum adds a new, independent shop
            answer = total.std()""",
        answer=answer,
        slips=[
            (
                mean * math.sqrt(shops + size),
                "That treats the store as several independent shops. It is one larger risk.",
            ),
            (mean * (shops + size), "Standard deviations add up only if the correlation is 1."),
            (
                mean * math.hypot(shops, size),
                "That treats the shops as one large risk. They are independent of each other.",
            ),
        ],
    )


@exercise(
    "17.2",
    "Two bad years at once",
    tau=(0.4, [k / 100 for k in range(15, 71)]),
    level=(0.95, [0.9, 0.96, 0.98]),
)
def both_bad(tau: float, level: float) -> Calculation:
    k = 2 ** (1 - tau)
    both = 1 - 2 * level + level**k
    answer = both / (1 - level)
    return Calculation(
        question=f"""
            Two lines have continuous losses, joined by a Gumbel copula with a Kendall's tau of
            {tau}. This year, the first line's loss is above its VaR at {level:.0%}. Find the
            probability that the second line's loss is also above its own VaR at {level:.0%}.""",
        hint=r"Gumbel has $\tau = 1 - 1/\theta$ and $C(u, u) = u^k$, with $k = 2^{1/\theta}$.",
        working=rf"""
            **Step 1.** We have $1/\theta = 1 - \tau = {1 - tau:.2f}$, so
            $k = 2^{{{1 - tau:.2f}}} = {k:.5f}$.

            **Step 2.** Both ranks are below {level} with probability
            $C(u, u) = {level}^{{{k:.5f}}} = {level**k:.6f}$.

            **Step 3.** Both are above it with probability $1 - 2u + C(u, u) = {both:.6f}$.

            **Step 4.** Divide by the probability of the condition:
            ${both:.6f}/{1 - level:.2f} = {answer:.4f}$. The margins were not needed.""",
        code=f"""
            from scipy.special import roots_sh_legendre

            # Check by integrating the copula's density over the corner where both ranks are high.
            t, weights = roots_sh_legendre(60)  # points between 0 and 1, for an integral
            ranks, widths = 1 - (1 - {level}) * t**2, (1 - {level}) * 2 * t * weights
            points = np.column_stack([side.ravel() for side in np.meshgrid(ranks, ranks)])
            density = np.exp(ak.copulas.Gumbel.from_kendall_tau({tau}).logpdf(points))
            answer = widths @ density.reshape(60, 60) @ widths / (1 - {level})""",
        answer=answer,
        between=(0, 1),
        slips=[
            (both, "That is the probability of both events. Divide by that of the first event."),
            (level ** (k - 1), "That is for two losses below VaR. The question is about above."),
        ],
    )


def _pairs(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    for n in (4, 7, 30, 200):
        x = rng.permutation(n) + 1.0
        yield {"x": x**2, "y": np.round(x + rng.normal(0, n / 2, n) + 3 * n, 6)}


@exercise("17.3", "Kendall's tau")
def kendall() -> Programming:
    start = '''
        def kendall_tau(x, y):
            """Kendall's tau of two arrays of the same length, which have no ties."""'''
    return Programming(
        question="""
            Write a function that returns Kendall's tau. Use two loops to visit each pair of rows
            once. Do not use the versions in SciPy or pandas.""",
        hint="Rows `i` and `j` are concordant if `(x[i] - x[j]) * (y[i] - y[j])` is positive.",
        working="""
            The sign of the product of the two differences is 1 for a concordant pair, and -1 for a
            discordant pair. We add up these signs. Then we divide by the number of pairs, which is
            $n(n - 1)/2$.""",
        start=start,
        code=f"""{start}
            n, score = len(x), 0
            for i in range(n):
                for j in range(i):
                    score += np.sign((x[i] - x[j]) * (y[i] - y[j]))
            return score / (n * (n - 1) / 2)""",
        truth=lambda x, y: stats.kendalltau(x, y).statistic,
        inputs=_pairs,
        slips=[
            (
                lambda x, y: (1 + stats.kendalltau(x, y).statistic) / 2,
                "That is the share of concordant pairs. Subtract the share of discordant pairs.",
            ),
            (
                lambda x, y: stats.kendalltau(x, y).statistic / 2,
                "There are n(n - 1)/2 pairs. Your divisor counts each pair twice.",
            ),
        ],
    )


def _years(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    yield {"losses": np.array([[10.0, 0], [20, 10], [40, 0], [50, 10], [30, 80]]), "k": 2}
    yield {"losses": np.array([[10.0, 0], [20, 10], [40, 20], [50, 10], [30, 80]]), "k": 2}
    for years, k in ((20, 5), (200, 20)):
        yield {"losses": 10.0 * rng.poisson([1, 2, 3], (years, 3)), "k": k}


def _mean_over_ties(losses: Any, k: int) -> Any:
    """Replace each year by the mean of the years with its total, and then take the worst k."""
    total = losses.sum(axis=1)
    return np.mean([losses[total == s].mean(axis=0) for s in np.sort(total)[-k:]], axis=0)


@exercise("17.4", "Euler's shares, with ties")
def euler_with_ties() -> Programming:
    start = '''
        def euler_shares(losses, k):
            """Each line's mean in the worst k years. A row of `losses` is one year."""'''
    return Programming(
        question="""
            The array `losses` has a row for each equally likely year, and a column for each line.
            The TVaR is the mean total of the worst `k` years. Write a function that returns the
            array of Euler's shares. If several years tie for the last places, count the same
            fraction of each, as in Example 17.9.""",
        hint="""
            Find the `k`-th largest total. Give a weight of 1 to each year above it. Share the
            weight that remains equally among the years that equal it.""",
        working="""
            Let $v$ be the $k$-th largest total. The years above $v$ count in full. The places that
            remain are shared among the years whose total equals $v$, so each of those years gets
            the weight $b$. The weights add up to $k$, and each share is a weighted mean.""",
        start=start,
        code=f"""{start}
            total = losses.sum(axis=1)
            v = np.sort(total)[-k]
            b = (k - np.sum(total > v)) / np.sum(total == v)
            weights = (total > v) + b * (total == v)
            return weights @ losses / k""",
        truth=_mean_over_ties,
        inputs=_years,
        slips=[
            (
                lambda x, k: np.sort(x, axis=0)[-k:].mean(axis=0),
                "Those are the standalone figures. Choose the worst years by the company's total.",
            ),
            (
                lambda x, k: x[np.argsort(x.sum(axis=1), kind="stable")[-k:]].mean(axis=0),
                "That takes some of the tied years and leaves out others. Count a part of each.",
            ),
        ],
    )


@exercise("17.5", "Contents and profits")
def contents_and_profits() -> Judgement:
    return Judgement(
        question="""
            For all three components of the Danish fires, the normal copula was better than the
            Gumbel copula. Now take only the contents and the profits, in the fires that have both.
            Fit the normal, Gumbel and Clayton copulas by ranks, and plot the ranks. What do you
            conclude about this pair?""",
        start="""
            fires = ak.datasets.load("danish_fire")[["contents", "profits"]]
            both = fires[(fires > 0).all(axis=1)]""",
        hint="Compare the `.aic` of three calls to `ak.copulas.fit`. Plot `both.rank()`.",
        working="""
            The Gumbel copula has the lowest AIC by a wide margin, and the plot has a sharp upper
            corner. With three components, Gumbel lost because it had to give every pair the same
            dependence. That result did not show that there is no tail dependence. A cover on
            contents and profits together would be too cheap under the normal copula.""",
        analysis="""
            for family in [ak.copulas.Normal, ak.copulas.Gumbel, ak.copulas.Clayton]:
                fit = ak.copulas.fit(both, family)
                print(family.__name__, round(fit.aic), fit.copula.tail_dependence("upper"))
            ranks = both.rank() / (len(both) + 1)
            ranks.plot.scatter("contents", "profits", s=4, title="Ranks")
            plt.show()""",
        right="Gumbel is clearly the best: the largest losses of the two kinds come together.",
        wrong={
            "The normal copula is still the best, so there is no sign of tail dependence.": (
                "Fit the pair alone. The better fit has the lower, more negative, AIC."
            ),
            "Clayton is clearly the best: the dependence is mostly among the small losses.": (
                "The better fit has the lower AIC. Look also at which corner is sharper."
            ),
            "The three AICs are within 2 of each other, so the data cannot choose.": (
                "Check that you gave a different family to each fit."
            ),
        },
    )


@exercise("17.6", "Who gains from the fire treaty?", retention=(1000, [600, 800, 1200, 1500]))
def fire_treaty(retention: int) -> Judgement:
    return Judgement(
        question=f"""
            The three lines of sitting 3 are independent. The manager of the fire line buys a treaty
            that limits that line's yearly loss to {retention:,}. Nothing changes in the other two
            lines. Find Euler's shares of the TVaR at 99%, before and after the treaty, and plot
            them. What happens to the share of the liability line?""",
        start="""
            lines = {
                "motor": ak.Gamma(20, 50),
                "liability": ak.Lognormal(6, 0.8),
                "fire": ak.Pareto(3, 600),
            }""",
        hint=f"""
            After the treaty, the fire line is
            `ak.Coverage(limit={retention}).per_loss(lines["fire"])`.""",
        working="""
            Before the treaty, many of the company's worst years were caused by fire, and liability
            had an ordinary loss in those years. After the treaty, nearly all the worst years are
            caused by liability. So its share rises almost to its standalone TVaR, although the
            company's TVaR falls. A line's share depends on what the other lines do.""",
        analysis=f"""
            before = ak.capital.combine(lines).allocate(0.99)
            limited = ak.Coverage(limit={retention}).per_loss(lines["fire"])
            after = ak.capital.combine(lines | {{"fire": limited}}).allocate(0.99)
            shares = pd.DataFrame({{"before": before["allocated"], "after": after["allocated"]}})
            shares.plot.bar(rot=0, ylabel="Share of TVaR (million dollars)")
            plt.show()
            print(shares.round())""",
        right="It rises by more than a third.",
        wrong={
            "It stays the same, because liability's losses have not changed.": (
                "Its standalone TVaR stays the same. Look at the column named allocated."
            ),
            "It falls in the same proportion as the company's TVaR.": (
                "The company's TVaR does fall. Ask which line causes the worst years now."
            ),
            "It rises above liability's standalone TVaR.": (
                "Euler's share can never be above the standalone TVaR. Compare the two columns."
            ),
        },
    )
