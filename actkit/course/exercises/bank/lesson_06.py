"""The problem bank of lesson 06."""

import math

from scipy.special import ndtr, ndtri

from actkit.course.exercises.bank import (
    HARD,
    ROUTINE,
    STANDARD,
    Calculation,
    Judgement,
    Parts,
    Proof,
    num,
    problem,
    require,
)

SUMMARY = r"""
    $\Phi$ is the standard normal distribution function. PD is the probability of default, EAD is
    the amount owed, and LGD is the share of that amount which a default loses.

    **The Vasicek model.** Borrower $i$ defaults if its health
    $A_i = \sqrt\rho\,Z + \sqrt{1 - \rho}\,\varepsilon_i$ is below $c = \Phi^{-1}(\mathrm{PD})$. The
    economy $Z$ and each borrower's luck $\varepsilon_i$ are independent and standard normal. Two
    healths have correlation $\rho$. Given $Z = z$, defaults are independent, with probability

    $$p(z) = \Phi\left(\frac{c - \sqrt\rho\,z}{\sqrt{1 - \rho}}\right).$$

    | Quantity | Formula |
    | --- | --- |
    | Expected loss | $\sum_i \mathrm{PD}_i \times \mathrm{LGD}_i \times \mathrm{EAD}_i$ |
    | Probability that two borrowers both default | $E[p(Z)^2]$ |
    | Default correlation | $\rho_D = \operatorname{Var}(p(Z))/[\mathrm{PD}(1 - \mathrm{PD})]$ |
    | Variance of the default rate of $n$ loans | $E[p(1 - p)]/n + \operatorname{Var}(p)$ |

    **The large-portfolio limit.** The default rate is $p(Z)$. Its quantile at level $\alpha$, and
    its distribution function, are

    $$x_\alpha = \Phi\left(\frac{c + \sqrt\rho\,\Phi^{-1}(\alpha)}{\sqrt{1 - \rho}}\right),$$

    $$P(p(Z) \le x) = \Phi\left(\frac{\sqrt{1 - \rho}\,\Phi^{-1}(x) - c}{\sqrt\rho}\right).$$

    The Basel formula's capital for each unit lent is $\mathrm{LGD}\,(x_{0.999} - \mathrm{PD})$.

    | Simulation with $n$ scenarios | Formula |
    | --- | --- |
    | Standard error of an average of terms with standard deviation $\sigma$ | $\sigma/\sqrt n$ |
    | Standard error of an estimated probability $q$ | $\sqrt{q(1 - q)/n}$ |
    | Weight in importance sampling | True probability divided by the probability of drawing |
    | The weight when $Z$ is drawn with mean $\mu$ | $e^{-\mu z + \mu^2/2}$ |
    | Weighted estimate | The sum of weight times value, divided by $n$ |
    | Contribution to TVaR | A part's average loss in the worst scenarios of the whole |
    """
EXAMPLES = ("06.P1", "06.P4", "06.P6", "06.P8", "06.P11")

_PDS = [0.005, 0.01, 0.015, 0.02, 0.025, 0.03, 0.04, 0.05]
_RHOS = [0.08, 0.1, 0.12, 0.15, 0.16, 0.18, 0.2, 0.24]


def _quantile(probability: float) -> float:
    return float(ndtri(probability))


def _quantiles(*probabilities: float) -> str:
    """The sentence that gives the normal quantiles which a question needs."""
    given = [rf"$\Phi^{{-1}}({p:g}) = {_quantile(p):.4f}$" for p in probabilities]
    return f"You may use {' and '.join(given)}."


def _from_table(z: float) -> float:
    return round(float(ndtr(round(z, 2))), 4)


def _stressed(probability: float, rho: float, shock: float) -> tuple[float, str]:
    """The argument of Phi in p(-shock), and its arithmetic in LaTeX."""
    c = _quantile(probability)
    text = rf"\frac{{{c:.4f} + \sqrt{{{rho}}} \times {shock:.5g}}}{{\sqrt{{{1 - rho:g}}}}}"
    return (c + math.sqrt(rho) * shock) / math.sqrt(1 - rho), text


@problem(
    "06.P1",
    "Three farms and a drought",
    ROUTINE,
    drought=[0.05, 0.1, 0.15, 0.2, 0.25],
    high=[0.3, 0.35, 0.4, 0.45, 0.5, 0.6, 0.7],
    low=[0.02, 0.03, 0.04, 0.05, 0.06, 0.08],
)
def three_farms(drought: float, high: float, low: float) -> Calculation:
    def two_or_more(p: float) -> float:
        return 3 * p**2 * (1 - p) + p**3

    def arithmetic(p: float) -> str:
        return rf"3 \times {p}^2 \times {1 - p:g} + {p}^3 = {num(two_or_more(p))}"

    answer = drought * two_or_more(high) + (1 - drought) * two_or_more(low)
    return Calculation(
        question=f"""
            A bank has lent to three farms. A year has a drought with probability {drought}. Each
            farm defaults with probability {high} in a drought year, and {low} in any other year.
            Given the kind of year, the farms are independent. Find the probability that at least
            two of the farms default in a year.""",
        hint="Use the binomial distribution in each kind of year, and then average.",
        working=rf"""
            Given the kind of year, the number of defaults is binomial, and the probability of two
            or more is $3p^2(1 - p) + p^3$.

            **Step 1.** In a drought year this is ${arithmetic(high)}$.

            **Step 2.** In any other year it is ${arithmetic(low)}$.

            **Step 3.** The average over the kinds of year is

            $${drought} \times {num(two_or_more(high))} + {1 - drought:g} \times
            {num(two_or_more(low))} = {num(answer)}.$$""",
        code=f"""
            given_the_year = [ak.Binomial(3, p).sf(1) for p in ({high}, {low})]
            answer = np.average(given_the_year, weights=[{drought}, {1 - drought:g}])""",
        answer=answer,
        between=(0, 1),
        slips=[
            (
                two_or_more(drought * high + (1 - drought) * low),
                "That treats the farms as independent. Average over the kinds of year last.",
            )
        ],
    )


@problem(
    "06.P2",
    "A book of independent loans",
    ROUTINE,
    small=range(200, 801, 100),
    large=range(10, 51, 10),
    weak=[0.03, 0.04, 0.05, 0.06],
    lgd=[0.3, 0.4, 0.5, 0.6],
)
def independent_loans(small: int, large: int, weak: float, lgd: float) -> Parts:
    one, other = 20 * lgd, 500 * lgd
    mean = small * weak * one + large * 0.01 * other
    first, second = small * weak * (1 - weak) * one**2, large * 0.0099 * other**2
    return Parts(
        stem=f"""
            A lender has {small} loans of 20 thousand dollars, each with a default probability of
            {weak}. It also has {large} loans of 500 thousand dollars, each with a default
            probability of 0.01. A default loses {lgd:.0%} of the loan. Defaults are independent.
            Give your answers in thousands of dollars.""",
        parts=[
            Calculation(
                question="Find the expected loss.",
                hint="For each loan, multiply PD, LGD and EAD.",
                working=rf"""
                    A default costs ${lgd} \times 20 = {one:g}$ on a small loan, and
                    ${lgd} \times 500 = {other:g}$ on a large one. The expected loss is

                    $${small} \times {weak} \times {one:g} + {large} \times 0.01 \times {other:g}
                    = {num(mean)}.$$""",
                code=f"""
                    pds = np.repeat([{weak}, 0.01], [{small}, {large}])
                    owed = np.repeat([20, 500], [{small}, {large}])
                    loss = ak.vasicek.Portfolio(pds, lgd={lgd}, ead=owed, rho=0).exact()
                    answer = loss.mean()""",
                answer=mean,
                slips=[(mean / lgd, "A default loses only part of the loan.")],
            ),
            Calculation(
                question="Find the standard deviation of the loss.",
                hint="A loan that loses $L$ with probability $p$ has variance $p(1 - p)L^2$.",
                working=rf"""
                    Each loan has variance $p(1 - p)L^2$, and independent variances add. The small
                    loans give ${small} \times {weak} \times {1 - weak:g} \times {one:g}^2
                    = {num(first)}$. The large loans give
                    ${large} \times 0.01 \times 0.99 \times {other:g}^2 = {num(second)}$. So the
                    standard deviation is
                    $\sqrt{{{num(first)} + {num(second)}}} = {num(math.sqrt(first + second))}$.""",
                code="answer = loss.std()",
                answer=math.sqrt(first + second),
                slips=[
                    (
                        math.sqrt(first) + math.sqrt(second),
                        "Add the variances, and not the standard deviations.",
                    )
                ],
            ),
        ],
    )


@problem(
    "06.P3",
    "A stress test",
    STANDARD,
    safe=range(200, 601, 100),
    weak=range(40, 161, 20),
    rho=_RHOS,
    shock=[1.5, 2, 2.5],
)
def stress_test(safe: int, weak: int, rho: float, shock: float) -> Calculation:
    def loss(first: float, second: float) -> float:
        return float(0.4 * (safe * first + weak * second))

    (z1, text1), (z2, text2) = _stressed(0.01, rho, shock), _stressed(0.05, rho, shock)
    p1, p2 = float(ndtr(z1)), float(ndtr(z2))
    return Calculation(
        question=rf"""
            A bank has lent {safe} million to borrowers with PD = 1%, and {weak} million to
            borrowers with PD = 5%. The LGD is 40%. Defaults follow the Vasicek model with
            $\rho = {rho}$. Find the expected loss, in millions, in a recession with
            $Z = -{shock}$. {_quantiles(0.01, 0.05)}""",
        hint="Find the conditional default probability of each grade.",
        working=rf"""
            **Step 1.** The conditional default probability is
            $p(z) = \Phi((c - \sqrt\rho\,z)/\sqrt{{1 - \rho}})$. For the two grades it is

            $$\Phi\left({text1}\right) = \Phi({z1:.4f}) = {num(p1)},$$

            $$\Phi\left({text2}\right) = \Phi({z2:.4f}) = {num(p2)}.$$

            **Step 2.** Use these in place of the PDs. The expected loss is
            $0.4({safe} \times {num(p1)} + {weak} \times {num(p2)}) = {num(loss(p1, p2))}$
            million.""",
        code=f"""
            from scipy.stats import norm

            book = ak.vasicek.Portfolio([0.01, 0.05], lgd=0.4, ead=[{safe}, {weak}], rho={rho})
            answer = book.bad_year_loss(norm.cdf({shock}))""",
        answer=loss(p1, p2),
        also=[loss(_from_table(z1), _from_table(z2))],
        tolerance=0.006,
        slips=[
            (loss(0.01, 0.05), "That is the expected loss over all years. Use the given economy."),
            (
                loss(ndtr(z1 * math.sqrt(1 - rho)), ndtr(z2 * math.sqrt(1 - rho))),
                "Divide by the square root of 1 - rho before you use the table.",
            ),
        ],
    )


@problem(
    "06.P4",
    "Will the reserve be enough?",
    STANDARD,
    probability=_PDS,
    rho=_RHOS,
    rate=[0.04, 0.05, 0.06, 0.08, 0.1, 0.12],
    lgd=[0.25, 0.4, 0.5],
)
def enough_reserve(probability: float, rho: float, rate: float, lgd: float) -> Calculation:
    c, x = _quantile(probability), _quantile(rate)
    z = (math.sqrt(1 - rho) * x - c) / math.sqrt(rho)
    require(0.9 < z < 2.1)
    answer = float(ndtr(-z))
    return Calculation(
        question=rf"""
            A lender has 500 million in very many small loans, each with PD = {probability:.1%} and
            LGD = {lgd:.0%}. Defaults follow the Vasicek model with $\rho = {rho}$. The lender has a
            reserve of {500 * lgd * rate:g} million. Find the probability that the year's loss is
            larger than the reserve. {_quantiles(probability, rate)}""",
        hint="Which default rate uses up the reserve? In which economy does that rate happen?",
        working=rf"""
            **Step 1.** The reserve is used up when the default rate is
            $x = {500 * lgd * rate:g}/(500 \times {lgd}) = {rate}$.

            **Step 2.** With very many loans, the default rate is $p(Z)$. It is at most $x$ with
            probability $\Phi(t)$, where $t = (\sqrt{{1 - \rho}}\,\Phi^{{-1}}(x) - c)/\sqrt\rho$ and
            $c = \Phi^{{-1}}(\mathrm{{PD}})$. Here

            $$t = \frac{{\sqrt{{{1 - rho:g}}} \times ({x:.4f}) + {-c:.4f}}}{{\sqrt{{{rho}}}}}
            = {z:.4f}.$$

            **Step 3.** The loss is larger than the reserve with probability
            $1 - \Phi({z:.4f}) = {num(answer)}$.""",
        code=f"""
            book = ak.vasicek.Portfolio({probability}, lgd={lgd}, ead=500, rho={rho})
            answer = book.large_portfolio().sf({500 * lgd * rate:g})""",
        answer=answer,
        also=[_from_table(-z)],
        tolerance=0.006,
        between=(0, 1),
        slips=[
            (1 - answer, "That is the probability that the reserve is enough."),
            (ndtr((c - x) / math.sqrt(rho)), "A factor of the square root of 1 - rho is missing."),
        ],
    )


@problem(
    "06.P5",
    "The correlation from the median year",
    HARD,
    probability=[n / 200 for n in range(3, 17)],
    share=[0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9],
)
def from_the_median(probability: float, share: float) -> Calculation:
    median = round(probability * share, 4)
    c, x = _quantile(probability), _quantile(median)
    answer = 1 - (c / x) ** 2
    return Calculation(
        question=rf"""
            A very large book of similar loans follows the Vasicek model. Over many years, its
            yearly default rate has a mean of {probability:g} and a median of {median:g}. Find the
            asset correlation $\rho$. {_quantiles(probability, median)}""",
        hint="The mean default rate is the PD. The median year has the median economy.",
        working=rf"""
            **Step 1.** The mean default rate is the PD, so the threshold is $c = {c:.4f}$.

            **Step 2.** The default rate $p(Z)$ falls as $Z$ rises, and the median of $Z$ is 0. So
            the median default rate is $p(0) = \Phi(c/\sqrt{{1 - \rho}})$.

            **Step 3.** Applying $\Phi^{{-1}}$ gives $c/\sqrt{{1 - \rho}} = {x:.4f}$. So

            $$\rho = 1 - \left(\frac{{{-c:.4f}}}{{{-x:.4f}}}\right)^2 = {num(answer)}.$$""",
        code=f"""
            from scipy.optimize import brentq


            def median(rho):
                return ak.vasicek.conditional_default_prob({probability:g}, rho, 0)


            answer = brentq(lambda rho: median(rho) - {median:g}, 0.001, 0.9)""",
        answer=answer,
        tolerance=0.004,
        between=(0, 1),
        slips=[(1 - c / x, "The ratio of the two quantiles is the square root of 1 - rho.")],
    )


@problem(
    "06.P6",
    "A small default correlation",
    STANDARD,
    probability=[0.02, 0.025, 0.03, 0.04, 0.05, 0.06],
    multiple=[1.4, 1.5, 1.6, 1.8, 2, 2.2, 2.4],
    loans=[200, 250, 400, 500, 800, 1000],
)
def default_correlation(probability: float, multiple: float, loans: int) -> Parts:
    both, own = multiple * probability**2, probability * (1 - probability)
    covariance = both - probability**2
    variance = loans * own + loans * (loans - 1) * covariance
    return Parts(
        stem=f"""
            Each of {num(loans)} borrowers defaults with probability {probability}. Any two of them
            both default with probability {num(both)}.""",
        parts=[
            Calculation(
                question="Find the default correlation of two borrowers.",
                hint="The product of two default indicators is 1 only if both borrowers default.",
                working=rf"""
                    The covariance of two default indicators is
                    ${num(both)} - {probability}^2 = {num(covariance)}$. Each indicator has variance
                    ${probability} \times {1 - probability:g} = {num(own)}$. So the correlation is
                    ${num(covariance)}/{num(own)} = {num(covariance / own)}$.""",
                code=f"""
                    # One such model: no defaults in quiet years, and probability p in other years.
                    p = {both:.6g} / {probability}
                    share = {probability} / p
                    cells = share * np.outer([1 - p, p], [1 - p, p]).ravel()
                    cells[0] += 1 - share
                    covariance = np.cov([[0, 0, 1, 1], [0, 1, 0, 1]], aweights=cells, ddof=0)
                    answer = covariance[0, 1] / covariance[0, 0]""",
                answer=covariance / own,
                between=(0, 1),
                slips=[(both / own, "Subtract the product of the two PDs to get the covariance.")],
            ),
            Calculation(
                question="Find the standard deviation of the number of defaults.",
                hint="The variance of a sum has $n$ variances and $n(n - 1)$ covariances.",
                working=rf"""
                    The variance of the sum has $n$ variance terms and $n(n - 1)$ covariance terms:

                    $${num(loans)} \times {num(own)} + {num(loans)} \times {loans - 1} \times
                    {num(covariance)} = {num(variance)}.$$

                    The standard deviation is $\sqrt{{{num(variance)}}} = {num(variance**0.5)}$.
                    Independent loans would give only {num((loans * own) ** 0.5, 3)}, so even a
                    small correlation matters in a large book.""",
                code=f"""
                    k = np.arange({loans} + 1)
                    chances = share * ak.Binomial({loans}, p).pmf(k)
                    answer = np.sqrt(chances @ k**2 - (chances @ k) ** 2)""",
                answer=variance**0.5,
                slips=[
                    ((loans * own) ** 0.5, "That is for independent loans. Add the covariances."),
                    (((variance + loans * own) / 2) ** 0.5, "Each pair's covariance counts twice."),
                ],
            ),
        ],
    )


@problem(
    "06.P7",
    "How many loans are enough?",
    HARD,
    recession=[0.1, 0.15, 0.2, 0.25],
    high=[0.05, 0.06, 0.07, 0.08, 0.1],
    low=[0.01, 0.015, 0.02],
    margin=[0.02, 0.04, 0.05, 0.1],
)
def enough_loans(recession: float, high: float, low: float, margin: float) -> Calculation:
    rest = 1 - recession
    within = recession * high * (1 - high) + rest * low * (1 - low)
    between = recession * rest * (high - low) ** 2
    answer = within / (between * ((1 + margin) ** 2 - 1))
    require(answer > 500)
    return Calculation(
        question=f"""
            A year is a recession with probability {recession}. Each loan defaults with probability
            {high} in a recession, and {low} otherwise. Given the kind of year, the loans are
            independent. As the number of loans grows, the standard deviation of the default rate
            falls towards a limit. With how many loans is it {margin:.0%} above that limit? Three
            significant figures are enough.""",
        hint="Split the variance into a part that contains $1/n$, and a part that does not.",
        working=rf"""
            **Step 1.** The default rate has variance $W/n + B$, where $W = E[p(1 - p)]$ and
            $B = \operatorname{{Var}}(p)$. Here

            $$W = {recession} \times {high} \times {1 - high:g} + {rest:g} \times {low} \times
            {1 - low:g} = {num(within)}.$$

            The probability $p$ takes only two values, so
            $B = {recession} \times {rest:g} \times ({high} - {low})^2 = {num(between)}$.

            **Step 2.** The limit of the standard deviation is $\sqrt B$. So we need
            $W/n + B = {1 + margin:g}^2 B$, which gives

            $$n = \frac{{{num(within)}}}{{{num(between)}({1 + margin:g}^2 - 1)}} =
            {num(answer)}.$$""",
        code=f"""
            from scipy.optimize import brentq

            shares, p = np.array([{recession}, {rest:g}]), np.array([{high}, {low}])


            def sd(n):
                return np.sqrt(shares @ (p * (1 - p) / n + p**2) - (shares @ p) ** 2)


            answer = brentq(lambda n: sd(n) - {1 + margin:g} * sd(np.inf), 1, 1e7)""",
        answer=answer,
        slips=[
            (
                within / (between * margin),
                "That makes the variance larger by this share. Use the standard deviation.",
            )
        ],
    )


@problem(
    "06.P8",
    "What a loan must earn",
    STANDARD,
    probability=_PDS,
    rho=_RHOS,
    lgd=[0.35, 0.4, 0.45, 0.6],
    cost=[0.08, 0.1, 0.12],
)
def what_a_loan_must_earn(probability: float, rho: float, lgd: float, cost: float) -> Parts:
    z, text = _stressed(probability, rho, _quantile(0.999))
    rate = float(ndtr(z))
    capital, by_table = (100_000 * lgd * (x - probability) for x in (rate, _from_table(z)))
    expected = 100_000 * lgd * probability
    return Parts(
        stem=rf"""
            A bank adds a one-year loan of 100,000 dollars to a very large book. The loan has
            PD = {probability:.1%} and LGD = {lgd:.0%}. The bank holds capital equal to the 99.9%
            VaR minus the expected loss, in the Vasicek model with $\rho = {rho}$.
            {_quantiles(probability, 0.999)}""",
        parts=[
            Calculation(
                question="Find the capital for this loan, in dollars.",
                hint="Find the default probability in an economy that is the 0.1% quantile of $Z$.",
                working=rf"""
                    At $Z = -3.0902$ the conditional default probability is

                    $$\Phi\left({text}\right) = \Phi({z:.4f}) = {num(rate)}.$$

                    The capital is
                    $100,000 \times {lgd}({num(rate)} - {probability}) = {num(capital)}$
                    dollars.""",
                code=f"""
                    loan = ak.vasicek.Portfolio({probability}, lgd={lgd}, ead=100_000, rho={rho})
                    loss = loan.large_portfolio()
                    capital = loss.quantile(0.999) - loss.mean()
                    answer = capital""",
                answer=capital,
                also=[by_table],
                tolerance=0.006,
                slips=[(capital + expected, "That is the VaR. Subtract the expected loss.")],
            ),
            Calculation(
                question=f"""
                    The loan must earn its expected loss, plus a return of {cost:.0%} on its
                    capital. Find this amount, in dollars.""",
                hint="The expected loss is PD times LGD times the amount of the loan.",
                working=rf"""
                    The expected loss is $100,000 \times {lgd} \times {probability}
                    = {num(expected)}$. So the loan must earn
                    ${num(expected)} + {cost} \times {num(capital)}
                    = {num(expected + cost * capital)}$ dollars.""",
                code=f"answer = loss.mean() + {cost} * capital",
                answer=expected + cost * capital,
                also=[expected + cost * by_table],
                tolerance=0.004,
                slips=[(cost * capital, "The loan must also pay for its expected loss.")],
            ),
        ],
    )


@problem(
    "06.P9",
    "Companies that support each other",
    HARD,
    probability=[0.05, 0.06, 0.08, 0.1, 0.12, 0.15],
    rho=[0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6],
    firms=[2, 3, 4, 5],
)
def support_each_other(probability: float, rho: float, firms: int) -> Calculation:
    c, variance = _quantile(probability), rho + (1 - rho) / firms
    z = c / math.sqrt(variance)
    require(z > -2.5)
    return Calculation(
        question=rf"""
            A group has {firms} companies. Their healths follow the Vasicek model with
            $\rho = {rho}$, and each company alone would have PD = {probability:.0%}. The companies
            agree to support each other, so the group defaults only if their *average* health is
            below the same threshold. Find the group's probability of default.
            {_quantiles(probability)}""",
        hint="Averaging reduces the variance of the companies' own luck, but not of the economy.",
        working=rf"""
            **Step 1.** The average health is $\sqrt\rho\,Z + \sqrt{{1 - \rho}}\,\bar\varepsilon$,
            where $\bar\varepsilon$ is the average of {firms} independent standard normals. So it is
            normal, with mean 0 and variance ${rho} + {1 - rho:g}/{firms} = {num(variance)}$.

            **Step 2.** The threshold is ${c:.4f}$. The probability of being below it is

            $$\Phi\left(\frac{{{c:.4f}}}{{\sqrt{{{num(variance)}}}}}\right) = \Phi({z:.4f})
            = {num(ndtr(z))}.$$""",
        code=f"""
            from scipy.stats import norm

            covariances = np.where(np.eye({firms}) == 1, 1, {rho})
            answer = norm.cdf(norm.ppf({probability}), scale=np.sqrt(covariances.mean()))""",
        answer=float(ndtr(z)),
        also=[_from_table(z)],
        tolerance=0.008,
        between=(0, 1),
        slips=[
            (ndtr(c * math.sqrt(firms)), "That treats the healths as independent."),
            (ndtr(c / variance), "Divide by the standard deviation, and not by the variance."),
        ],
    )


@problem(
    "06.P10",
    "The error of a simulated probability",
    ROUTINE,
    scenarios=range(10_000, 50_001, 5000),
    failures=range(30, 121, 2),
)
def simulated_probability(scenarios: int, failures: int) -> Calculation:
    q = failures / scenarios
    error = math.sqrt(q * (1 - q) / scenarios)
    return Calculation(
        question=f"""
            An insurer's capital is used up in {failures} of {num(scenarios)} independent simulated
            years. Use the normal approximation to find the upper end of a two-sided 95% confidence
            interval for the probability that the capital is used up.""",
        hint=r"The standard error of an estimated probability $q$ is $\sqrt{q(1 - q)/n}$.",
        working=rf"""
            **Step 1.** The estimate is $q = {failures}/{num(scenarios)} = {num(q)}$.

            **Step 2.** Its standard error is
            $\sqrt{{{num(q)}(1 - {num(q)})/{num(scenarios)}}} = {num(error)}$.

            **Step 3.** The upper end is
            ${num(q)} + 1.96 \times {num(error)} = {num(q + 1.96 * error)}$.""",
        code=f"""
            failed = np.arange({scenarios}) < {failures}
            answer = failed.mean() + 1.96 * failed.std() / np.sqrt(failed.size)""",
        answer=q + 1.96 * error,
        between=(0, 1),
        slips=[
            (q + 1.645 * error, "That is for a one-sided interval."),
            (q + error, "A 95% interval reaches further than one standard error."),
        ],
    )


@problem(
    "06.P11",
    "Weighting shifted scenarios",
    STANDARD,
    shift=[2, 2.5, 3],
    scenarios=[5, 6, 8],
    gaps=lambda rng: sorted((rng.choice(14, 3, replace=False) / 10).tolist()),
)
def shifted_scenarios(shift: float, scenarios: int, gaps: list[float]) -> Calculation:
    economies = [round(0.2 - shift - gap, 1) for gap in gaps]
    weights = [math.exp(shift * z + shift**2 / 2) for z in economies]
    lines = [
        rf"$e^{{{shift} \times ({z:g}) + {shift**2 / 2:g}}} = {num(w)}$"
        for z, w in zip(economies, weights, strict=True)
    ]
    answer = sum(weights) / scenarios
    return Calculation(
        question=f"""
            The economy $Z$ is standard normal. To estimate the probability that a lender fails, an
            analyst draws {scenarios} scenarios in which $Z$ is instead normal with mean $-{shift}$
            and variance 1. The lender fails in three of them, in which $Z$ is ${economies[0]:g}$,
            ${economies[1]:g}$ and ${economies[2]:g}$. Find the unbiased importance-sampling
            estimate of the probability of failure.""",
        hint="The weight is the true density of $Z$ divided by the density that was used.",
        working=rf"""
            **Step 1.** With $\mu = -{shift}$, the weight is
            $\varphi(z)/\varphi(z - \mu) = e^{{-\mu z + \mu^2/2}}$. The three failures have these
            weights:

            - {lines[0]};
            - {lines[1]};
            - {lines[2]}.

            **Step 2.** The other scenarios contribute 0, but they still count in the average. The
            estimate is $({" + ".join(map(num, weights))})/{scenarios} = {num(answer)}$.""",
        code=f"""
            from scipy.stats import norm

            z = np.array({economies})
            answer = np.sum(norm.pdf(z) / norm.pdf(z, loc=-{shift})) / {scenarios}""",
        answer=answer,
        between=(0, 1),
        slips=[
            (sum(weights) / 3, "Divide by the number of all the scenarios."),
            (3 / scenarios, "Bad years were drawn too often. Give each failure its weight."),
        ],
    )


@problem(
    "06.P12",
    "What importance sampling saves",
    HARD,
    storm=[0.02, 0.025, 0.03, 0.04, 0.05],
    fails=[0.1, 0.2, 0.25, 0.3, 0.4, 0.5],
    drawn=[0.3, 0.4, 0.5, 0.6, 0.8],
)
def sampling_saves(storm: float, fails: float, drawn: float) -> Parts:
    q, weight = storm * fails, storm / drawn
    variance = drawn * fails * weight**2 - q**2
    require(variance > 2e-4)
    return Parts(
        stem=f"""
            A year has a great storm with probability {storm}. An insurer fails with probability
            {fails} in a year with a great storm, and never fails otherwise. To estimate the
            probability of failure, you simulate years that have a great storm with probability
            {drawn}, and you weight them so that the estimate is unbiased.""",
        parts=[
            Calculation(
                question="Find the standard error of the estimate from 100 such years.",
                hint="Each year contributes its weight if the insurer fails, and 0 otherwise.",
                working=rf"""
                    A storm year has weight ${storm}/{drawn} = {num(weight)}$. A simulated year has
                    a failure with probability ${drawn} \times {fails} = {drawn * fails:g}$. So one
                    year's term has mean {num(q)} and variance

                    $${drawn * fails:g} \times {num(weight)}^2 - {num(q)}^2 = {num(variance)}.$$

                    The standard error is
                    $\sqrt{{{num(variance)}/100}} = {num(math.sqrt(variance / 100))}$.""",
                code=f"""
                    failures = ak.Binomial(100, {drawn} * {fails})
                    error = failures.std() * ({storm} / {drawn}) / 100
                    answer = error""",
                answer=math.sqrt(variance / 100),
                between=(0, 1),
                slips=[
                    (math.sqrt((variance + q**2) / 100), "Subtract the squared mean of one term.")
                ],
            ),
            Calculation(
                question="How many years would a plain simulation need to be as accurate?",
                hint="In a plain simulation, one year's term has variance $q(1 - q)$.",
                working=rf"""
                    A plain term has variance ${num(q)}(1 - {num(q)}) = {num(q * (1 - q))}$. The
                    number of years needed is proportional to the variance of one term. So it is
                    $100 \times {num(q * (1 - q))}/{num(variance)}
                    = {num(100 * q * (1 - q) / variance)}$.""",
                code=f"answer = ak.Binomial(1, {storm} * {fails}).var() / error**2",
                answer=100 * q * (1 - q) / variance,
                slips=[
                    (
                        100 * math.sqrt(q * (1 - q) / variance),
                        "The number of years is proportional to the variance, not to its root.",
                    )
                ],
            ),
        ],
    )


@problem(
    "06.P13",
    "Sharing out the TVaR",
    STANDARD,
    homes=lambda rng: rng.choice(range(2, 40), 8, replace=False).tolist(),
    firms=lambda rng: rng.choice(range(2, 60), 8, replace=False).tolist(),
)
def sharing_the_tvar(homes: list[int], firms: list[int]) -> Parts:
    totals = [a + b for a, b in zip(homes, firms, strict=True)]
    require(len(set(totals)) == 8)
    i, j = sorted(range(8), key=totals.__getitem__)[-2:]
    tvar, share = (totals[i] + totals[j]) / 2, (homes[i] + homes[j]) / 2
    return Parts(
        stem=f"""
            A bank's losses, in millions, have eight equally likely scenarios.

            | Scenario | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 |
            | --- | --- | --- | --- | --- | --- | --- | --- | --- |
            | Home loans | {" | ".join(map(str, homes))} |
            | Business loans | {" | ".join(map(str, firms))} |""",
        parts=[
            Calculation(
                question="Find the 75% TVaR of the total loss, in millions.",
                hint="Add the two rows first. How many scenarios are the worst 25%?",
                working=f"""
                    The totals are {", ".join(map(str, totals))}. The worst 25% are scenarios
                    {j + 1} and {i + 1}. So the TVaR is
                    $({totals[j]} + {totals[i]})/2 = {tvar:g}$.""",
                code=f"""
                    homes, firms = np.array({homes}), np.array({firms})


                    def tvar(losses):
                        return np.sort(losses)[-2:].mean()


                    answer = tvar(homes + firms)""",
                answer=tvar,
                slips=[
                    (
                        (sum(sorted(homes)[-2:]) + sum(sorted(firms)[-2:])) / 2,
                        "That adds the two separate TVaRs. Rank the scenarios by their totals.",
                    )
                ],
            ),
            Calculation(
                question="Find the home loans' contribution to it by the Euler allocation.",
                hint="Use the same scenarios as in part (a).",
                working=f"""
                    The contribution is the home loans' average loss in those same two scenarios:
                    $({homes[j]} + {homes[i]})/2 = {share:g}$ million.""",
                code="""
                    # The contribution is also the rate at which the TVaR grows with this part.
                    answer = (tvar(1.001 * homes + firms) - tvar(homes + firms)) / 0.001""",
                answer=share,
                slips=[
                    (
                        sum(sorted(homes)[-2:]) / 2,
                        "Those are the home loans' own worst scenarios. Use the bank's worst.",
                    )
                ],
            ),
        ],
    )


@problem(
    "06.P14",
    "Does splitting a loan reduce the VaR?",
    STANDARD,
    probability=[0.002, 0.004, 0.007, 0.008, 0.015, 0.02, 0.03, 0.04, 0.06, 0.08],
    level=[0.95, 0.99],
    amount=range(10, 101, 10),
)
def splitting_a_loan(probability: float, level: float, amount: int) -> Judgement:
    none = (1 - probability) ** 2
    whole, split = amount * (1 - probability < level), amount // 2 * (none < level)
    options = {
        "The VaR falls.": "Compare the probability of no loss with the level, in each case.",
        "The VaR rises.": "Find the VaR with one loan, and then with two. Is either of them 0?",
        "The VaR stays the same.": "With two loans a loss is more likely, but usually smaller.",
    }
    right = list(options)[0 if split < whole else 1 if split > whole else 2]
    return Judgement(
        question=f"""
            A fund lends {amount} million to one borrower, who defaults with probability
            {probability}. A default loses the whole loan. The fund considers lending
            {amount // 2} million to each of two independent borrowers instead, each with the same
            default probability. What happens to the {level:.0%} VaR of the loss?""",
        hint="The VaR is the smallest loss whose cumulative probability is at least the level.",
        working=f"""
            With one loan, the loss is 0 with probability {1 - probability:g}, and otherwise it is
            {amount}. So the VaR is {whole} million.

            With two loans, the loss is 0 with probability ${1 - probability:g}^2 = {num(none)}$. It
            is at most {amount // 2} with probability
            $1 - {probability}^2 = {num(1 - probability**2, 6)}$. So the VaR is {split} million.

            Splitting the loan always makes a total loss much less likely, but it makes some loss
            more likely. So the VaR does not always show the benefit of diversification.""",
        right=right,
        wrong={text: reply for text, reply in options.items() if text != right},
        analysis=f"""
            one = ak.Binomial(1, {probability}).quantile({level})
            two = ak.Binomial(2, {probability}).quantile({level}) / 2
            choice = "The VaR " + ("falls" if two < one else "rises" if two > one else "stays")""",
    )


POSITIVE_CORRELATION = Proof(
    "06.S1",
    "A shared cause cannot give a negative correlation",
    statement=r"""
        Given the economy $Z$, each of $n$ borrowers defaults independently with probability $p(Z)$.
        Let $q = E[p(Z)]$, with $0 < q < 1$. Show that the default correlation $\rho_D$ of two
        borrowers is never negative, and that the number of defaults $N$ has

        $$\operatorname{Var}(N) = nq(1 - q)\,[1 + (n - 1)\rho_D].$$""",
    hint="Write $N$ as a sum of indicators. Find $E[D_1D_2]$ by conditioning on $Z$.",
    proof=r"""
        Let $D_i$ be 1 if borrower $i$ defaults, and 0 otherwise. Then $E[D_i] = E[p(Z)] = q$. Since
        $D_i^2 = D_i$, its variance is $q - q^2 = q(1 - q)$.

        Given $Z$, two different borrowers are independent. So $E[D_iD_j \mid Z] = p(Z)^2$.
        Averaging over $Z$ gives

        $$\operatorname{Cov}(D_i, D_j) = E[p(Z)^2] - q^2 = \operatorname{Var}(p(Z)).$$

        A variance is never negative. So $\rho_D = \operatorname{Var}(p(Z))/[q(1 - q)] \ge 0$.

        The variance of $N = \sum_i D_i$ is the sum of $n$ variances and $n(n - 1)$ covariances.
        Each covariance equals $\rho_D\,q(1 - q)$. So

        $$\operatorname{Var}(N) = nq(1 - q) + n(n - 1)\rho_D\,q(1 - q).$$

        Taking out the factor $nq(1 - q)$ gives the result.""",
)

MEAN_AND_MEDIAN = Proof(
    "06.S2",
    "Most years are better than average",
    statement=r"""
        In the Vasicek model with $0 < \rho < 1$, a very large book has the default rate

        $$p(Z) = \Phi\left(\frac{\Phi^{-1}(q) - \sqrt\rho\,Z}{\sqrt{1 - \rho}}\right).$$

        Show that $E[p(Z)] = q$. If $q < 1/2$, show also that the default rate is below its mean in
        more than half of all years.""",
    hint="Write $p(Z)$ as a conditional probability. For the second part, compare $p(0)$ with $q$.",
    proof=r"""
        Write $c = \Phi^{-1}(q)$. Let $\varepsilon$ be standard normal and independent of $Z$, and
        let $A = \sqrt\rho\,Z + \sqrt{1 - \rho}\,\varepsilon$. Solving $A < c$ for $\varepsilon$
        shows that $p(Z) = P(A < c \mid Z)$.

        The average of a conditional probability is the unconditional probability, so
        $E[p(Z)] = P(A < c)$. The variable $A$ is normal, with mean 0 and variance
        $\rho + (1 - \rho) = 1$. Therefore $E[p(Z)] = \Phi(c) = q$.

        Now suppose that $q < 1/2$, so that $c < 0$. Dividing a negative number by
        $\sqrt{1 - \rho}$, which is less than 1, makes it more negative. So

        $$p(0) = \Phi\left(\frac{c}{\sqrt{1 - \rho}}\right) < \Phi(c) = q.$$

        The function $p$ is continuous and decreasing, and $p(z)$ tends to 1 as $z \to -\infty$. So
        $p(z_0) = q$ for some $z_0 < 0$, and $p(Z) < q$ exactly when $Z > z_0$. This has probability
        $1 - \Phi(z_0)$, which is more than $1/2$.""",
)

WEIGHTS = Proof(
    "06.S3",
    "The weights in importance sampling",
    statement=r"""
        The economy $Z$ is drawn from a normal distribution with mean $\mu$ and variance 1. Each
        scenario gets the weight $W = e^{-\mu Z + \mu^2/2}$. Show that $E[W] = 1$ and
        $\operatorname{Var}(W) = e^{\mu^2} - 1$. Explain why these scenarios give a poor estimate of
        a quantity that depends on ordinary years, when $\mu = -3$.""",
    hint=r"The moment-generating function of $Z$ is $E[e^{tZ}] = e^{\mu t + t^2/2}$.",
    proof=r"""
        Put $t = -\mu$ in the moment-generating function. This gives

        $$E[W] = e^{\mu^2/2}\,e^{-\mu^2 + \mu^2/2} = 1.$$

        Next, $W^2 = e^{\mu^2}e^{-2\mu Z}$. Putting $t = -2\mu$ gives

        $$E[W^2] = e^{\mu^2}\,e^{-2\mu^2 + 2\mu^2} = e^{\mu^2}.$$

        So $\operatorname{Var}(W) = e^{\mu^2} - 1$.

        With $\mu = -3$, the variance is about 8,100. Ordinary years are rarely drawn, and each one
        that is drawn has a very large weight. An estimate that depends on those years therefore has
        a large standard error. An estimate of a tail probability is not harmed, because ordinary
        years contribute 0 to it, whatever their weight.""",
)
