"""The exercises of lesson 06."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import bdtr, ndtr, ndtri

from actkit.ui.exercise import exercise
from actkit.ui.marking import Calculation, Judgement, Programming
from actkit.vasicek import Portfolio, basel_capital


def _given(probability: float, rho: float, economy: float) -> float:
    return float(ndtr((ndtri(probability) - math.sqrt(rho) * economy) / math.sqrt(1 - rho)))


@exercise(
    "06.1",
    "One borrower in a recession",
    probability=(0.02, [0.01, 0.015, 0.025, 0.03, 0.04, 0.05, 0.06]),
    rho=(0.16, [0.1, 0.12, 0.2, 0.25, 0.3]),
    economy=(-2.0, [-1.5, -1.6, -1.8, -2.2, -2.4, -2.5]),
)
def one_borrower_in_a_recession(probability: float, rho: float, economy: float) -> Calculation:
    threshold, value = ndtri(probability), _given(probability, rho, economy)
    probit = ndtri(value)
    # A table gives the threshold to two or three places, and is entered at two.
    probits = [
        (round(threshold, k) - math.sqrt(rho) * economy) / math.sqrt(1 - rho) for k in (2, 3)
    ]
    from_tables = [round(float(ndtr(x)), 4) for z in probits for x in (z, round(z, 2))]
    return Calculation(
        question=rf"""A borrower has PD = {probability:.1%} and $\rho = {rho}$ in the Vasicek model.
What is its probability of default in a year when the economy is $Z = {economy:g}$?
Give it as a decimal, such as 0.25.""",
        hint=r"""Find how low the borrower's own luck $\varepsilon$ must be for
$\sqrt\rho\,Z + \sqrt{1-\rho}\,\varepsilon$ to fall below $\Phi^{-1}(\mathrm{PD})$. In
`scipy.stats`, $\Phi$ is `norm.cdf` and $\Phi^{-1}$ is `norm.ppf`.""",
        working=rf"""
            **Step 1.** The threshold is $c = \Phi^{{-1}}({probability}) = {threshold:.4f}$.

            **Step 2.** The borrower defaults if $\sqrt\rho\,Z + \sqrt{{1 - \rho}}\,\varepsilon <
            c$. Solving for its own luck gives

            $$\varepsilon < \frac{{{threshold:.4f} + \sqrt{{{rho}}} \times {-economy:g}}}
            {{\sqrt{{{1 - rho:.2f}}}}} = {probit:.4f}.$$

            **Step 3.** The luck is standard normal, so the probability is
            $\Phi({probit:.4f}) = {value:.4f}$. That is {value / probability:.1f} times the PD.""",
        code=f"answer = ak.vasicek.conditional_default_prob({probability}, {rho}, {economy})",
        answer=value,
        slips=[
            (_given(probability, rho, -economy), "That is a good year. Check the sign of Z."),
            (ndtr(probit * math.sqrt(1 - rho)), "Divide by the weight on the borrower's own luck."),
            (
                ndtr((threshold - rho * economy) / math.sqrt(1 - rho)),
                "The economy's weight is the square root of rho.",
            ),
        ],
        tolerance=0.004,
        also=from_tables,
    )


@exercise(
    "06.2",
    "Capital for a large book",
    exposure=(400, range(150, 901, 50)),
    probability=(0.01, [0.005, 0.015, 0.02, 0.03]),
    lgd=(0.4, [0.25, 0.35, 0.45, 0.6]),
)
def capital_for_a_large_book(exposure: int, probability: float, lgd: float) -> Calculation:
    stressed = _given(probability, 0.15, ndtri(0.001))
    value = exposure * lgd * (stressed - probability)
    entries = [
        (round(ndtri(probability), k) + 3.09 * math.sqrt(0.15)) / math.sqrt(0.85) for k in (2, 3)
    ]
    from_tables = [round(float(ndtr(x)), 4) for z in entries for x in (z, round(z, 2))]
    return Calculation(
        question=rf"""A bank has lent {exposure} million in very many small loans, each with
PD = {probability:.1%}, LGD = {lgd:.0%} and $\rho = 0.15$. Interest payments cover the expected
loss. How much capital, in millions, covers the rest of the loss in 99.9% of years?""",
        hint="""
            With very many loans, only the economy matters. Which value of $z$ has only one year in
            a thousand below it?""",
        working=rf"""
            **Step 1.** One year in a thousand has an economy below $z = -3.0902$.

            **Step 2.** With very many loans, the default rate in that economy equals the
            conditional default probability:

            $$\Phi\left(\frac{{{ndtri(probability):.4f} + \sqrt{{0.15}} \times 3.0902}}
            {{\sqrt{{0.85}}}}\right) = {stressed:.5f}.$$

            **Step 3.** Interest already pays for a default rate of {probability}. So the capital is
            ${exposure} \times {lgd} \times ({stressed:.5f} - {probability}) = {value:.2f}$
            million.""",
        code=f"answer = {exposure} * ak.vasicek.basel_capital({probability}, lgd={lgd}, rho=0.15)",
        answer=value,
        slips=[
            (exposure * lgd * stressed, "That is the VaR. Subtract the expected loss."),
            (value / lgd, "A default does not lose the whole loan."),
        ],
        also=[exposure * lgd * (rate - probability) for rate in from_tables],
    )


@exercise(
    "06.3",
    "Too few loans for the limit",
    loans=(50, range(25, 71)),
    probability=(0.03, [0.02, 0.025, 0.035, 0.04, 0.05]),
)
def too_few_loans(loans: int, probability: float) -> Calculation:
    limit = loans * _given(probability, 0.1, ndtri(0.01))
    economy, weights = np.polynomial.hermite_e.hermegauss(80)
    at_most = bdtr(int(limit), loans, [_given(probability, 0.1, z) for z in economy])
    value = 1 - float(np.average(at_most, weights=weights))
    return Calculation(
        question=rf"""A fund holds {loans} loans of 1 million, each with PD = {probability:.1%},
LGD = 100% and $\rho = 0.1$. It keeps a reserve equal to the 99% VaR of the large-portfolio limit.
What is the true probability that the year's loss exceeds the reserve? Give it as a decimal.""",
        hint=f"""Build an `ak.vasicek.Portfolio` with `ead=np.ones({loans})`. Take the reserve from
`large_portfolio()`, and give it to the `sf` method of `exact()`.""",
        working=f"""
            **Step 1.** The 99% VaR of the large-portfolio limit is {limit:.2f} million.

            **Step 2.** Each default costs 1 million, so the loss exceeds the reserve if there
            are {int(limit) + 1} defaults or more.

            **Step 3.** The exact distribution gives this a probability of {value:.4f}. That is
            {value / 0.01:.1f} times the 1% that the fund intended. The limit ignores the borrowers'
            own luck, which is important when there are so few loans.""",
        code=f"""book = ak.vasicek.Portfolio({probability}, lgd=1, ead=np.ones({loans}), rho=0.1)
answer = book.exact().sf(book.large_portfolio().quantile(0.99))""",
        answer=value,
        slips=[
            (0.01, "That is the probability in the limit. Use the exact distribution."),
            (1 - value, "That is the probability that the reserve is enough."),
        ],
        tolerance=0.005,
    )


@exercise(
    "06.4",
    "How many scenarios?",
    probability=(0.001, [n / 10_000 for n in range(4, 51, 2)]),
    error=(0.05, [0.02, 0.03, 0.04, 0.06, 0.07, 0.08, 0.1]),
)
def how_many_scenarios(probability: float, error: float) -> Calculation:
    value = (1 - probability) / (probability * error**2)
    return Calculation(
        question=f"""A lender fails with probability about {probability} a year. You will estimate
that probability by the share of plain, independent scenarios in which it fails. How many scenarios
make the standard error {error:.0%} of the probability itself?""",
        hint="""
            If the lender fails with probability $q$ in each of $n$ scenarios, the share of failures
            has variance $q(1-q)/n$.""",
        working=rf"""
            **Step 1.** With $n$ scenarios, the standard error is $\sqrt{{q(1-q)/n}}$. We want this
            to equal ${error}\,q$.

            **Step 2.** Squaring both sides and solving gives $n = (1-q)/({error}^2 q)$. With
            $q = {probability}$, this is {value:,.0f} scenarios.

            We then expect to see about {value * probability:,.0f} failures, and this number decides
            the accuracy. So an event that is ten times rarer needs ten times as many scenarios.""",
        code=f"answer = (1 - {probability}) / ({probability} * {error}**2)",
        answer=value,
        slips=[(value * error, "The standard error falls with the square root of n.")],
        tolerance=0.006,
    )


@exercise("06.5", "A reassuring back-test", years=(10, [6, 8, 12]))
def a_reassuring_back_test(years: int) -> Judgement:
    return Judgement(
        question=rf"""
            A bank with 200,000 small loans models them with $\rho = 0$. Over {years} years, its
            average loss has been close to the model's expected loss. However, the losses of single
            years have varied from a third of the expected loss to more than double it. What should
            the bank conclude about the model's 99.9% VaR?""",
        hint=r"Which figures depend on $\rho$? How much would 200,000 independent loans vary?",
        working=r"""
            The mean is the same for every $\rho$, so a correct mean tests only the PD, the LGD and
            the EAD. With 200,000 independent loans and a PD of 1%, the number of defaults would
            have a standard deviation of about 2% of its mean. A year with double the mean would be
            almost impossible, and is far beyond the model's VaR. So the loans must share a common
            factor. The variation between years is the evidence from which $\rho$ is estimated.""",
        right="It is far too low, since independent loans could not vary so much between years.",
        wrong={
            "It is about right, since the average loss agrees with the model's expected loss.": (
                "Would the expected loss be any different at another rho?"
            ),
            "It is about right, since so many loans diversify away any correlation among them.": (
                "More loans average out the borrowers' own luck. Do they average out the economy?"
            ),
            "Nothing yet, since only a thousand years of losses could contradict such a VaR.": (
                "One year can contradict it. How far above the mean is this model's VaR?"
            ),
        },
    )


@exercise("06.6", "Average over the economy")
def average_over_the_economy() -> Programming:
    def beyond(k: int, n: int, default_prob: float, rho: float) -> float:
        return Portfolio(default_prob, 1, np.ones(n), rho).exact().sf(k)

    def inputs(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
        yield {"k": 1, "n": 2, "default_prob": 0.5, "rho": 0.5}
        for n in (10, 40, 150):
            default_prob, rho = rng.uniform([0.01, 0.05], [0.08, 0.3]).round(3).tolist()
            yield {"k": n // 8, "n": n, "default_prob": default_prob, "rho": rho}

    start = (
        "from scipy.stats import binom, norm\n\n\n"
        "def more_than(k, n, default_prob, rho):\n"
        '    """The probability that more than k of n identical loans default."""'
    )
    return Programming(
        question="""Write `more_than(k, n, default_prob, rho)`: the probability that more than $k$
of $n$ identical loans default in the Vasicek model. Do not simulate. Your result must be within
0.1% of the true value.""",
        hint=r"""Given $z$ the count is binomial, and `binom.sf(k, n, p)` is its probability of
exceeding $k$. Weight that by $\varphi(z)$ over a grid of $z$ from $-8$ to $8$.""",
        working=r"""
            First fix the economy. Given $Z = z$, the number of defaults is binomial with
            probability $p(z)$. Then average over the economy:
            $\Pr(N > k) = \int \Pr(N > k \mid Z = z)\,\varphi(z)\,dz$. The function under the
            integral is smooth, so a sum in steps of 0.05 is accurate to many digits.""",
        start=start,
        code=f"""{start}
    z = np.arange(-8, 8, 0.05)
    p = norm.cdf((norm.ppf(default_prob) - np.sqrt(rho) * z) / np.sqrt(1 - rho))
    return np.sum(binom.sf(k, n, p) * norm.pdf(z) * 0.05)""",
        truth=beyond,
        inputs=inputs,
        slips=[
            (lambda k, n, p, rho: beyond(k, n, p, 0), "That treats the loans as independent."),
            (lambda k, n, p, rho: beyond(k - 1, n, p, rho), "That counts exactly k as well."),
            (lambda k, n, p, rho: beyond(k, n, p, rho**2), "The economy's weight is sqrt(rho)."),
        ],
        tolerance=1e-3,
    )


@exercise("06.7", "Where the formula falls short", seed=(3, range(10)), giant=(120, [100, 140]))
def where_the_formula_falls_short(seed: int, giant: int) -> Judgement:
    rng = np.random.default_rng(seed)
    grades = rng.choice([0.005, 0.02, 0.06], 300)
    ead = rng.integers(1, 6, 300).astype(float)
    grades[:3], ead[:3] = 0.005, giant
    formula = float(basel_capital(grades, 0.5, 0.12) @ ead)

    def capital(default_prob: Any, exposures: Any) -> float:
        loss = Portfolio(default_prob, 0.5, exposures, 0.12).exact()
        return loss.quantile(0.999) - loss.mean()

    pieces = np.r_[[giant // 5] * 3, np.ones(297, int)]
    exact, split = (
        capital(grades, ead),
        capital(grades.repeat(pieces), (ead / pieces).repeat(pieces)),
    )
    return Judgement(
        question=r"""A lender holds the simulated book below, in millions. Its capital comes from
the Basel formula at its own $\rho$. Plot the exact tail beside the large-portfolio limit, and find
the 99.9% VaR minus the mean for each. What do you tell the lender?""",
        hint="""Use `ak.vasicek.plot_tails` on `book.exact()` and `book.large_portfolio()`. Then
look at `book.loans`, and at the largest of `book.contributions(0.999)`.""",
        working=f"""
            The formula gives {formula:.1f} million, but the exact distribution needs {exact:.1f}
            million. The exact tail has a bump at the losses where one of the three large loans
            defaults. The limit has no such bump, because it assumes that every loan is tiny. The
            three loans have the safest grade, so they also add little to the expected loss. If they
            were split into loans of 5 million, the capital needed would be {split:.1f} million. The
            risk from a few large loans is called **concentration risk**.""",
        start=f"""rng = np.random.default_rng({seed})
grades, ead = rng.choice([0.005, 0.02, 0.06], 300), rng.integers(1, 6, 300).astype(float)
grades[:3], ead[:3] = 0.005, {giant}
book = ak.vasicek.Portfolio(grades, lgd=0.5, ead=ead, rho=0.12)""",
        analysis="""losses = {"Exact": book.exact(), "Limit": book.large_portfolio()}
ak.vasicek.plot_tails(losses, label="Simulated book's loss (millions)")
plt.show()
print({name: round(loss.quantile(0.999) - loss.mean(), 1) for name, loss in losses.items()})
print(book.contributions(0.999).nlargest(5, "tvar"))""",
        right="It holds far too little, because a few loans are so large.",
        wrong={
            "It holds far too little, because so many loans have the weakest grade.": (
                "The formula allows for every loan's PD. What does it ignore?"
            ),
            "It holds about enough, because 300 loans are close to the limit.": (
                "They would be closer if they were all of one size. Compare the two VaRs."
            ),
            "It holds too much, because its largest loans have the safest grade.": (
                "A PD of 0.5% is five times the 0.1% that capital may ignore."
            ),
        },
    )
