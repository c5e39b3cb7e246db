"""The exercises of lesson 15."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from actkit.ui.exercise import exercise, require
from actkit.ui.marking import Calculation, Judgement, Programming


@exercise(
    "15.1",
    "Partial credibility",
    claims=(600, range(300, 1001, 20)),
    cv=(1.5, [1.2, 1.4, 1.6, 1.8, 2, 2.2, 2.5]),
)
def partial_credibility(claims: int, cv: float) -> Calculation:
    for_count = (special.ndtri(0.95) / 0.05) ** 2
    standard = for_count * (1 + cv**2)
    answer = math.sqrt(claims / standard)
    return Calculation(
        question=f"""
            A book earns full credibility if its total cost is within 5% of the mean with
            probability 90%. Counts are Poisson, and a claim's standard deviation is {cv} times its
            mean. The book expects {claims} claims. Find its limited-fluctuation credibility.""",
        hint="Find the full standard for the total cost, and then use the square-root rule.",
        working=rf"""
            **Step 1.** For the count, the standard is $(1.645/0.05)^2$, or about 1,082 claims.

            **Step 2.** For the total cost we multiply this by $1 + c^2$, where $c = {cv}$. That
            gives {standard:,.0f} claims.

            **Step 3.** The book is smaller than this standard, so the square-root rule applies:
            $Z = \sqrt{{{claims}/{standard:,.0f}}} = {answer:.4f}$.""",
        code=f"""
            standard = ak.credibility.full_standard(0.05, 0.9, cv={cv})
            answer = np.sqrt({claims} / standard)""",
        answer=answer,
        slips=[
            (answer**2, "Take the square root of the claims divided by the standard."),
            (math.sqrt(claims / for_count), "That is for the count alone. Claim sizes vary too."),
        ],
    )


@exercise(
    "15.2",
    "A driver's own rate",
    alpha=(2, [1.25, 1.5, 1.75, 2.25, 2.5, 3, 3.5]),
    years=(6, range(3, 13)),
    claims=(3, [2, 4, 5, 6]),
)
def own_rate(alpha: float, years: int, claims: int) -> Calculation:
    beta = alpha / 0.125
    answer = (alpha + claims) / (beta + years)
    return Calculation(
        question=rf"""
            Each driver's claims are Poisson. Across drivers the yearly rate is gamma, with mean
            0.125 and shape $\alpha = {alpha}$. One driver has had {claims} claims in {years} years.
            How many claims do you expect from that driver next year?""",
        hint=r"""
            The gamma's mean is $\alpha / \beta$, which gives you $\beta$. Then add the claims to
            $\alpha$, and add the years to $\beta$.""",
        working=rf"""
            **Step 1.** The prior mean is $\alpha/\beta$, so $\beta = {alpha} / 0.125 = {beta:g}$.

            **Step 2.** The posterior is gamma, with shape ${alpha} + {claims}$ and rate
            ${beta:g} + {years}$.

            **Step 3.** The expected number of claims is the posterior mean,
            ${alpha + claims:g} / {beta + years:g} = {answer:.4f}$. The code below gets the same
            number as a credibility premium.""",
        code=f"""
            Z = {years} / ({years} + {alpha} / 0.125)
            answer = Z * {claims} / {years} + (1 - Z) * 0.125""",
        answer=answer,
        slips=[
            (claims / years, "That gives the record full credibility. Use the prior too."),
            (
                (alpha + claims) / (1 / beta + years),
                "That uses the gamma's scale. Beta is its rate, 1 / scale.",
            ),
        ],
    )


@exercise(
    "15.3",
    "Bühlmann by hand",
    second=((7, 11, 12), lambda rng: tuple(rng.integers(6, 19, 3).tolist())),
)
def buhlmann_by_hand(second: tuple[int, int, int]) -> Calculation:
    x = np.array([(3, 5, 7), second])
    means, v = x.mean(axis=1), x.var(axis=1, ddof=1).mean()
    raw = means.var(ddof=1)

    def premium(a: float) -> float:
        return means.mean() + 3 / (3 + v / a) * (means[0] - means.mean())

    a = raw - v / 3
    require(a > 1)
    return Calculation(
        question=f"""
            Two risks of equal size were observed for three years. Risk A had losses of 3, 5 and 7.
            Risk B had losses of {second[0]}, {second[1]} and {second[2]}. Estimate both variances
            from the data, and find the Bühlmann premium of risk A.""",
        hint="""
            $v$ is the average of the two sample variances. The sample variance of the two means
            estimates $a + v/3$.""",
        working=rf"""
            **Step 1.** The two means are 5 and {means[1]:g}. Their average is {means.mean():g},
            which is the collective.

            **Step 2.** The sample variances, with divisor 2, are 4 and {x[1].var(ddof=1):g}. Their
            average is $\hat v = {v:g}$.

            **Step 3.** The sample variance of the two means is {raw:g}. Each mean is an average of
            three years, so chance alone contributes $v/3$ to this. We subtract that part:
            $\hat a = {raw:g} - {v:g}/3 = {a:.4f}$.

            **Step 4.** Then $Z = 3 / (3 + \hat v/\hat a) = {3 / (3 + v / a):.4f}$, and the premium
            is $Z \times 5 + (1 - Z) \times {means.mean():g} = {premium(a):.4f}$.""",
        code=f"""
            record = pd.DataFrame({{"risk": list("AAABBB"), "loss": {x.ravel().tolist()}}})
            answer = ak.credibility.buhlmann_straub(record, "risk", "loss").premiums["A"]""",
        answer=premium(a),
        slips=[(premium(raw), "The means differ partly by chance. Subtract v / 3 to get a.")],
    )


def _records(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    for risks in (2, 3, 6, 20):
        weights = np.sort(rng.choice(np.arange(5.0, 400, 5), risks, replace=False))
        yield {
            "means": rng.choice(np.arange(50.0, 150), risks, replace=False),
            "weights": weights,
            "k": float(rng.integers(40, 200)),
        }


def _least_squares(means: Any, weights: Any, k: float) -> Any:
    """Solve for the collective and each risk's departure from it, with a penalty k on those."""
    design = np.column_stack([np.ones(means.size), np.eye(means.size)])
    penalty = np.diag([0, *[k] * means.size])
    return design @ np.linalg.solve(
        design.T * weights @ design + penalty, design.T * weights @ means
    )


@exercise("15.4", "Premiums that add up")
def premiums_that_add_up() -> Programming:
    start = '''
        def premiums(means, weights, k):
            """Each risk's credibility premium, from arrays of its mean and its total weight."""'''
    return Programming(
        question="""
            Write a function that returns the array of Bühlmann-Straub premiums for a given $k$.
            Balance back: choose the collective so that the premiums, multiplied by their weights,
            add up to the past losses.""",
        hint="""
            Find every $Z$ first. The collective is a weighted average of the risks' means. Which
            weights make the premiums add up?""",
        working=r"""
            First find each $Z_i = m_i/(m_i + k)$. Since $m_i (1 - Z_i) = k Z_i$, the losses minus
            the premiums are $k \sum_i Z_i (\bar X_i - \mu)$. This is zero when the collective $\mu$
            is the average of the means with weights $Z_i$. Each premium is then
            $Z_i \bar X_i + (1 - Z_i)\mu$.""",
        start=start,
        code=f"""{start}
            Z = weights / (weights + k)
            collective = np.average(means, weights=Z)
            return Z * means + (1 - Z) * collective""",
        truth=_least_squares,
        inputs=_records,
        slips=[
            (
                lambda x, m, k: (m * x + k * np.average(x, weights=m)) / (m + k),
                "That collective is weighted by exposure. Weight it by Z.",
            ),
        ],
    )


@exercise("15.5", "Do fires have a season?", threshold=(3, [1.5, 2, 2.5, 4]))
def fire_season(threshold: float) -> Judgement:
    return Judgement(
        question="""
            Treat each calendar month as a risk, with eleven years of record in the Danish fires.
            The worst month has had at least 45% more large fires a day than the best month.
            Estimate the credibility of a month's record, and plot the premiums beside the observed
            rates. How should the price of a one-month policy depend on the month?""",
        start=f"""
            fires = ak.datasets.load("danish_fire").set_index("date")
            large = (fires["total"] > {threshold}).resample("MS").sum()
            months = pd.DataFrame({{"month": large.index.month, "days": large.index.days_in_month}})
            months["rate"] = large.to_numpy() / months["days"]""",
        hint="The ratio is `rate` and the weight is `days`. Look at `.summary()`.",
        working="""
            Each month's rate varies greatly from year to year. Chance therefore explains most or
            all of the differences between the months, and $Z$ is below 0.3. The 45% gap is weak
            evidence, because the largest and smallest of twelve uncertain figures are usually far
            apart.""",
        analysis="""
            result = ak.credibility.buhlmann_straub(months, "month", "rate", "days")
            result.summary()[["mean", "premium"]].plot(marker="o", ylabel="Large fires a day")
            plt.show()
            print(result.factors.round(2).tolist())""",
        right="Charge nearly the same in every month: Z is below 0.3.",
        wrong={
            "Charge each month its own rate: Z is above 0.9.": (
                "Eleven years sounds long, but a month has only a few large fires in each."
            ),
            "Pass on a little over half of each difference: Z is between 0.5 and 0.7.": (
                "Check the arguments: the risk is the month, and each year gives one row."
            ),
            "Nothing can be said, since the months have unequal numbers of days.": (
                "Unequal exposure is what Bühlmann and Straub's weights are for."
            ),
        },
    )
