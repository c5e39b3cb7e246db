"""The problem bank of lesson 02."""

import math
from collections.abc import Callable, Iterable
from statistics import NormalDist

import numpy as np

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
    A loss $X$ has the density $f$, the distribution function $F$ and the survival function
    $\bar F = 1 - F$. The observed losses are $x_1, \ldots, x_n$. A policy has the deductible $d$,
    the maximum covered loss $u$ and the coinsurance $c$.

    | Idea | Formula |
    | --- | --- |
    | Hazard rate | $h(x) = f(x)/\bar F(x)$ |
    | Survival function from the hazard rate | $\bar F(x) = \exp(-\int_0^x h(y)\,dy)$ |
    | Limited expected value | $E[X \wedge u] = \int_0^u \bar F(x)\,dx$ |
    | Mean payment per loss | $c\,(E[X \wedge u] - E[X \wedge d])$ |
    | Mean per payment | The mean per loss, divided by $\bar F(d)$ |
    | Method of moments | Solve $E[X^k] = \frac1n\sum_i x_i^k$ for $k = 1, 2, \ldots$ |
    | Percentile matching | Solve $F(x) = p$, where $x$ is at position $p(n + 1)$ in the sorted losses |
    | A splice with probability $w$ below $b$ | $w f_1(x)/F_1(b)$ below $b$, and $(1 - w) f_2(x)/\bar F_2(b)$ above |
    | Composite lognormal-Pareto, with $z = \alpha\sigma$ | $\mu = \ln b - \alpha\sigma^2$, and $w/(1 - w) = z\Phi(z)/\phi(z)$ |
    | Kaplan-Meier: of $r_j$ losses at risk, $s_j$ stop at $y_j$ | $\prod_{y_j \le x}(1 - s_j/r_j)$ estimates $\bar F(x)$ |

    For Kaplan-Meier, a loss is at risk at $y_j$ if its recorded amount is at least $y_j$, and its
    truncation point is below $y_j$.

    The log-likelihood $\ell$ is the sum of the logarithms of these factors, one for each loss.

    | What is known | Factor |
    | --- | --- |
    | The loss was exactly $x$ | $f(x)$ |
    | It was at least $u$ (censored) | $\bar F(u)$ |
    | It was between $a$ and $b$ (grouped) | $F(b) - F(a)$ |
    | It was recorded only because it exceeded $t$ (truncated) | Divide the factor by $\bar F(t)$ |

    | Judging a fit with $k$ parameters | Formula |
    | --- | --- |
    | Standard error of one parameter | $1/\sqrt{-\ell''(\hat\theta)}$ |
    | AIC and BIC (lower is better) | $2k - 2\ell$ and $k\ln n - 2\ell$ |
    | Kolmogorov-Smirnov distance | The largest gap between $F$ and the empirical distribution function |
    | Chi-square, with $O_j$ observed and $E_j$ expected in $m$ bands | $\sum_j (O_j - E_j)^2/E_j$, with $m - 1 - k$ degrees of freedom |
    """
EXAMPLES = ("02.P3", "02.P5", "02.P8", "02.P9", "02.P11")


def _losses(n: int, low: int, high: int) -> Callable[[np.random.Generator], list[int]]:
    """Draw n different whole amounts in rising order, with small amounts the most likely."""
    amounts = np.arange(low, high + 1)
    chances = 1 / amounts / np.sum(1 / amounts)
    return lambda rng: sorted(map(int, rng.choice(amounts, n, replace=False, p=chances)))


def _listed(items: Iterable[object]) -> str:
    *first, last = map(str, items)
    return f"{', '.join(first)} and {last}"


@problem(
    "02.P1",
    "Payments from a list of losses",
    ROUTINE,
    losses=_losses(6, 1, 60),
    d=range(3, 9),
    u=range(20, 41, 5),
    c=[0.7, 0.75, 0.8, 0.9],
)
def payments_from_a_list(losses: list[int], d: int, u: int, c: float) -> Parts:
    require(losses[0] < d < losses[3] and losses[-1] > u and d not in losses)
    covered = [max(min(x, u) - d, 0) for x in losses]
    total, paid = c * sum(covered), sum(x > d for x in losses)
    return Parts(
        stem=f"""
            Six losses, in thousands of euros, are {_listed(losses)}. A policy has a deductible of
            {d} and a maximum covered loss of {u}. The insurer pays {c:.0%} of the part of each loss
            between these two amounts. Give your answers in thousands of euros.""",
        parts=[
            Calculation(
                question="Find the mean payment per loss.",
                hint="For each loss, apply the limit first, then the deductible, then the share.",
                working=rf"""
                    Replace each loss above {u} by {u}. Then subtract {d}, and write 0 if the result
                    is negative. This gives {_listed(covered)}, which add up to {sum(covered)}. The
                    insurer pays ${c} \times {sum(covered)} = {num(total)}$ in total. The mean per
                    loss is ${num(total)}/6 = {num(total / 6)}$.""",
                code=f"""
                    policy = ak.Coverage(deductible={d}, limit={u}, coinsurance={c})
                    loss = ak.SimulatedDistribution({losses})
                    answer = policy.per_loss(loss).mean()""",
                answer=total / 6,
                slips=[
                    (sum(covered) / 6, "That is before coinsurance. The insurer pays its share."),
                    (
                        c * sum(min(max(x - d, 0), u) for x in losses) / 6,
                        "The limit applies to the loss, before the deductible is subtracted.",
                    ),
                ],
            ),
            Calculation(
                question="Find the mean per payment.",
                hint="Count only the losses that lead to a payment.",
                working=f"""
                    Only {paid} losses exceed the deductible. So the mean per payment is
                    ${num(total)}/{paid} = {num(total / paid)}$.""",
                code="answer = policy.per_payment(loss).mean()",
                answer=total / paid,
                slips=[(total / 6, "That also counts the losses on which nothing is paid.")],
            ),
        ],
    )


@problem(
    "02.P2",
    "Read a power tail",
    ROUTINE,
    low=[2, 4, 5, 10],
    times=[2, 3, 4, 5],
    above_low=range(120, 401, 20),
    above_high=range(10, 61, 2),
    further=[2, 3, 4],
)
def read_a_tail(low: int, times: int, above_low: int, above_high: int, further: int) -> Parts:
    alpha = math.log(above_low / above_high) / math.log(times)
    require(1.1 < alpha < 3)
    high, answer = low * times, above_high * further**-alpha
    return Parts(
        stem=rf"""
            In ten years, an insurer expects {above_low} losses above {low} million dollars, and
            {above_high} losses above {high} million. Above {low} million, the survival function
            $\bar F(x)$ is proportional to $x^{{-\alpha}}$.""",
        parts=[
            Calculation(
                question=r"Find $\alpha$.",
                hint="Divide one expected number by the other, and take logarithms.",
                working=rf"""
                    The expected number of losses above $x$ is proportional to $\bar F(x)$. The
                    second amount is {times} times the first, so the first number is
                    ${times}^\alpha$ times the second. Taking logarithms,

                    $$\alpha = \frac{{\ln({above_low}/{above_high})}}{{\ln {times}}}
                    = {num(alpha)}.$$""",
                code=f"""
                    line = np.polyfit(np.log([{low}, {high}]), np.log([{above_low}, {above_high}]), 1)
                    answer = -line[0]""",
                answer=alpha,
                slips=[(1 / alpha, "Your ratio of logarithms is upside down.")],
            ),
            Calculation(
                question=f"Find the expected number of losses above {high * further} million.",
                hint=f"This amount is {further} times {high} million.",
                working=rf"""
                    Multiplying the amount by {further} divides the number by ${further}^\alpha$. So
                    in ten years we expect
                    ${above_high}/{further}^{{{num(alpha)}}} = {num(answer)}$ such losses.""",
                code=f"answer = np.exp(np.polyval(line, np.log({high * further})))",
                answer=answer,
                tolerance=0.005,
                slips=[(above_high / further, "You left out the power alpha.")],
            ),
        ],
    )


@problem("02.P3", "A gamma by the method of moments", ROUTINE, losses=_losses(5, 2, 40))
def gamma_by_moments(losses: list[int]) -> Parts:
    squares = sum(x**2 for x in losses)
    m1, m2 = sum(losses) / 5, squares / 5
    variance = m2 - m1**2
    require(variance > 0.2 * m1**2)
    theta = variance / m1
    divisor = "You divided by n - 1. The method of moments divides by n."
    return Parts(
        stem=rf"""
            Five claims, in hundreds of pounds, are {_listed(losses)}. Fit a gamma distribution,
            with shape $\alpha$ and scale $\theta$, by matching the first two moments.""",
        parts=[
            Calculation(
                question=r"Find the estimate of $\theta$.",
                hint=r"A gamma has mean $\alpha\theta$ and variance $\alpha\theta^2$.",
                working=rf"""
                    The claims add up to {sum(losses)}, and their squares add up to {num(squares)}.
                    So the sample moments are $m_1 = {sum(losses)}/5 = {num(m1)}$ and
                    $m_2 = {num(squares)}/5 = {num(m2)}$. The variance is
                    ${num(m2)} - {num(m1)}^2 = {num(variance)}$.

                    The two equations are $\alpha\theta = {num(m1)}$ and
                    $\alpha\theta^2 = {num(variance)}$. Dividing the second by the first gives
                    $\hat\theta = {num(variance)}/{num(m1)} = {num(theta)}$.""",
                code=f"""
                    from scipy import optimize

                    claims = np.array({losses})


                    def gap(theta):  # among the gammas that have the right mean
                        model = ak.Gamma(claims.mean() / theta, theta)
                        return model.moment(2) - np.mean(claims**2)


                    theta = optimize.brentq(gap, 0.01, 1000)
                    answer = theta""",
                answer=theta,
                slips=[
                    (theta * 5 / 4, divisor),
                    (m2 / m1, "You used the second moment as the variance."),
                ],
            ),
            Calculation(
                question=r"Find the estimate of $\alpha$.",
                hint="Use the equation for the mean.",
                working=rf"""
                    From the first equation,
                    $\hat\alpha = {num(m1)}/{num(theta)} = {num(m1 / theta)}$.""",
                code="answer = claims.mean() / theta",
                answer=m1 / theta,
                slips=[(m1 / theta * 4 / 5, divisor)],
            ),
        ],
    )


@problem(
    "02.P4",
    "From a hazard rate to a probability",
    ROUTINE,
    a=[0.02, 0.04, 0.05, 0.06, 0.08, 0.1],
    b=[0.002, 0.004, 0.006, 0.008, 0.01],
    t=range(2, 7),
    x=range(8, 17),
)
def from_a_hazard_rate(a: float, b: float, t: int, x: int) -> Calculation:
    area = a * (x - t) + b / 2 * (x**2 - t**2)
    return Calculation(
        question=rf"""
            A claim $X$, in thousands of dollars, has the hazard rate
            $h(x) = f(x)/\bar F(x) = {a} + {b}x$ for $x > 0$. Only claims above {t} thousand are
            reported. Find the probability that a reported claim is above {x} thousand.""",
        hint=r"The hazard rate is the derivative of $-\ln\bar F(x)$.",
        working=rf"""
            **Step 1.** Since $f = -\bar F'$, the derivative of $-\ln\bar F(x)$ is $h(x)$. So the
            integral of $h$ from {t} to {x} is $\ln\bar F({t}) - \ln\bar F({x})$. This integral is

            $${a} \times ({x} - {t}) + \frac{{{b}}}{{2}} \times ({x}^2 - {t}^2) = {num(area)}.$$

            **Step 2.** A reported claim is known to be above {t}. So the probability is

            $$\frac{{\bar F({x})}}{{\bar F({t})}} = e^{{-{num(area)}}} = {num(math.exp(-area))}.$$""",
        code=f"""
            x, step = np.linspace({t}, {x}, 100_001, retstep=True)
            stops_in_step = ({a} + {b} * x[:-1]) * step
            answer = np.prod(1 - stops_in_step)""",
        answer=math.exp(-area),
        between=(0, 1),
        slips=[
            (
                math.exp(-a * x - b / 2 * x**2),
                "That is the probability for any claim. A reported claim is known to be large.",
            ),
            (1 - math.exp(-area), "That is the probability of a smaller claim."),
        ],
    )


@problem(
    "02.P5",
    "A Weibull by percentile matching",
    STANDARD,
    losses=_losses(9, 2, 90),
    x=range(50, 101, 10),
)
def weibull_by_percentiles(losses: list[int], x: int) -> Parts:
    low, high = (losses[1] + losses[2]) / 2, (losses[6] + losses[7]) / 2
    ratio = math.log(0.25) / math.log(0.75)
    tau = math.log(ratio) / math.log(high / low)
    power = math.log(4) * (x / high) ** tau
    require(1.6 < power < 3.5 and 0.5 < tau < 1.5)
    return Parts(
        stem=rf"""
            Nine claims, in thousands of euros, are {_listed(losses)}. Fit a Weibull distribution,
            $\bar F(x) = e^{{-(x/\theta)^\tau}}$, by matching the 25th and 75th percentiles. Use
            smoothed empirical percentiles: level $p$ is at position $p(n + 1)$ in the sorted
            claims, with linear interpolation.""",
        parts=[
            Calculation(
                question=r"Find the estimate of $\tau$.",
                hint=r"Write $-\ln\bar F(x)$ at each percentile. Divide, so that $\theta$ cancels.",
                working=rf"""
                    The positions are 2.5 and 7.5. So the two percentiles are
                    $({losses[1]} + {losses[2]})/2 = {num(low)}$ and
                    $({losses[6]} + {losses[7]})/2 = {num(high)}$. The survival function must be
                    0.75 at the first and 0.25 at the second:

                    $$\begin{{aligned}}
                    ({num(low)}/\theta)^\tau &= -\ln 0.75 = 0.28768, \\
                    ({num(high)}/\theta)^\tau &= -\ln 0.25 = 1.3863.
                    \end{{aligned}}$$

                    Divide the second equation by the first, and take logarithms:

                    $$\hat\tau = \frac{{\ln(1.3863/0.28768)}}{{\ln({num(high)}/{num(low)})}}
                    = {num(tau)}.$$""",
                code=f"""
                    from scipy import optimize

                    targets = np.quantile({losses}, [0.25, 0.75], method="weibull")


                    def gaps(logs):
                        return np.log(ak.Weibull(*np.exp(logs)).quantile([0.25, 0.75]) / targets)


                    tau, theta = np.exp(optimize.root(gaps, [0.1, 3]).x)
                    answer = tau""",
                answer=tau,
                slips=[
                    (1 / tau, "Your ratio of logarithms is upside down."),
                    (
                        math.log(ratio) / math.log(losses[6] / losses[2]),
                        "Use the positions p(n + 1), and interpolate between two claims.",
                    ),
                ],
            ),
            Calculation(
                question=f"Use the fit to estimate the probability of a claim above {x} thousand.",
                hint=r"You already know $(x/\theta)^\tau$ at the 75th percentile.",
                working=rf"""
                    Start from the second equation, so that $\theta$ is not needed:

                    $$\begin{{aligned}}
                    ({x}/\theta)^\tau &= 1.3863 \times ({x}/{num(high)})^{{{num(tau)}}} \\
                    &= {num(power)}.
                    \end{{aligned}}$$

                    The probability is $e^{{-{num(power)}}} = {num(math.exp(-power))}$.""",
                code=f"answer = ak.Weibull(tau, theta).sf({x})",
                answer=math.exp(-power),
                between=(0, 1),
                tolerance=0.005,
                slips=[(1 - math.exp(-power), "That is the probability of a smaller claim.")],
            ),
        ],
    )


@problem(
    "02.P6",
    "A price from a mean and a standard deviation",
    STANDARD,
    mean=range(1000, 5001, 500),
    ratio=[1.2, 1.4, 1.5, 1.6, 1.8, 2],
    d=range(500, 3001, 250),
)
def price_from_two_moments(mean: int, ratio: float, d: int) -> Calculation:
    r = 1 + ratio**2
    alpha = 2 * (r - 1) / (r - 2)
    theta = mean * (alpha - 1)
    answer = mean * (theta / (d + theta)) ** (alpha - 1)
    return Calculation(
        question=rf"""
            A market report says that ground-up losses have mean {num(mean)} dollars and standard
            deviation {num(mean * ratio)} dollars. Fit a Pareto distribution,
            $\bar F(x) = (1 + x/\theta)^{{-\alpha}}$, by the method of moments. Then find the mean
            payment per loss under a deductible of {num(d)} dollars, with no limit.""",
        hint=r"For a Pareto, $E[X^2]/E[X]^2 = 2(\alpha - 1)/(\alpha - 2)$.",
        working=rf"""
            **Step 1.** The second moment is the variance plus the squared mean. So the ratio
            $r = E[X^2]/E[X]^2$ is $1 + ({num(mean * ratio)}/{num(mean)})^2 = {num(r)}$.

            **Step 2.** Solve $2(\alpha - 1)/(\alpha - 2) = r$ for $\alpha$:

            $$\hat\alpha = \frac{{2(r - 1)}}{{r - 2}} = \frac{{2 \times {num(r - 1)}}}{{{num(r - 2)}}}
            = {num(alpha)}.$$

            The mean is $\theta/(\alpha - 1)$, so
            $\hat\theta = {num(mean)} \times {num(alpha - 1)} = {num(theta)}$.

            **Step 3.** The mean payment is the area under $\bar F$ above $d$:

            $$\begin{{aligned}}
            &\frac{{\theta}}{{\alpha - 1}}\Bigl(\frac{{\theta}}{{d + \theta}}\Bigr)^{{\alpha - 1}} \\
            &= {num(mean)}\,\Bigl(\frac{{{num(theta)}}}{{{num(d + theta)}}}\Bigr)^{{{num(alpha - 1)}}}
            = {num(answer)}.
            \end{{aligned}}$$""",
        code=f"""
            from scipy import optimize


            def model(alpha):  # the Pareto that has the right mean
                return ak.Pareto(alpha, {mean} * (alpha - 1))


            alpha = optimize.brentq(lambda a: model(a).std() - {mean * ratio:g}, 2.01, 100)
            answer = ak.Coverage(deductible={d}).per_loss(model(alpha)).mean()""",
        answer=answer,
        slips=[
            ((d + theta) / (alpha - 1), "That is the mean per payment, and not per loss."),
            (mean - answer, "That is the part that the customer pays."),
            (mean - d, "A loss below the deductible pays zero, and never a negative amount."),
        ],
    )


@problem(
    "02.P7",
    "A likelihood for a new family",
    STANDARD,
    percents=_losses(5, 3, 80),
)
def likelihood_for_a_new_family(percents: list[int]) -> Parts:
    shares = [percent / 100 for percent in percents]
    total = -sum(math.log(1 - x) for x in shares)
    estimate = 5 / total
    return Parts(
        stem=rf"""
            When a building burns, the share $X$ of its value that is lost has the density
            $f(x) = \beta(1 - x)^{{\beta - 1}}$ for $0 < x < 1$. In five fires, the shares were
            {_listed(shares)}.""",
        parts=[
            Calculation(
                question=r"Find the maximum-likelihood estimate of $\beta$.",
                hint=r"Add up $\ln f(x_i)$, and differentiate with respect to $\beta$.",
                working=rf"""
                    The log-likelihood is $\ell = 5\ln\beta + (\beta - 1)\sum_i \ln(1 - x_i)$. The sum
                    of the logarithms is the logarithm of the product of
                    {_listed(num(1 - x) for x in shares)}. It equals ${num(-total)}$.

                    So $\ell'(\beta) = 5/\beta - {num(total)}$. This is zero at
                    $\hat\beta = 5/{num(total)} = {num(estimate)}$.""",
                code=f"""
                    from scipy import optimize, stats


                    def loglik(beta):
                        return stats.beta.logpdf({shares}, 1, beta).sum()


                    best = optimize.minimize_scalar(lambda b: -loglik(b), bounds=(0.1, 50)).x
                    answer = best""",
                answer=estimate,
                slips=[
                    (total / 5, "That is 1 divided by the estimate."),
                    (5 / sum(shares) - 1, "That is the estimate by the method of moments."),
                ],
            ),
            Calculation(
                question="Estimate its standard error from the second derivative.",
                hint=r"The standard error is about $1/\sqrt{-\ell''(\hat\beta)}$.",
                working=rf"""
                    The second derivative is $\ell''(\beta) = -5/\beta^2$. So the standard error is

                    $$\frac{{1}}{{\sqrt{{-\ell''(\hat\beta)}}}} = \frac{{{num(estimate)}}}{{\sqrt{{5}}}}
                    = {num(estimate / math.sqrt(5))}.$$

                    This formula is meant for large samples, so with five fires it is only a rough
                    guide.""",
                code="""
                    bend = (loglik(best + 0.01) - 2 * loglik(best) + loglik(best - 0.01)) / 0.01**2
                    answer = 1 / np.sqrt(-bend)""",
                answer=estimate / math.sqrt(5),
                slips=[(estimate**2 / 5, "That is the variance. Take its square root.")],
            ),
        ],
    )


@problem(
    "02.P8",
    "Losses in bands",
    STANDARD,
    b=[5, 10, 20, 25, 50],
    small=range(50, 91),
    middle=range(12, 31),
    large=range(5, 21),
)
def losses_in_bands(b: int, small: int, middle: int, large: int) -> Calculation:
    up, down = middle + 2 * large, small + middle
    p, n = up / (up + down), small + middle + large
    answer = -math.log(p) / math.log(2)
    return Calculation(
        question=rf"""
            Only losses above {b} thousand euros are recorded. They have the survival function
            $\bar F(x) = ({b}/x)^\alpha$ for $x \ge {b}$, with $x$ in thousands. Of {n} recorded
            losses, {small} are between {b} and {2 * b} thousand, {middle} are between {2 * b} and
            {4 * b} thousand, and {large} are above {4 * b} thousand. Find the maximum-likelihood
            estimate of $\alpha$.""",
        hint=r"Write the probability of each band in terms of $p = 2^{-\alpha}$.",
        working=rf"""
            **Step 1.** Let $p = 2^{{-\alpha}}$. Then $\bar F({2 * b}) = p$ and
            $\bar F({4 * b}) = p^2$. The three bands have the probabilities $1 - p$, $p(1 - p)$ and
            $p^2$.

            **Step 2.** Each loss contributes the probability of its band. The likelihood is

            $$(1 - p)^{{{small}}}\,[p(1 - p)]^{{{middle}}}\,(p^2)^{{{large}}}
            = p^{{{up}}}(1 - p)^{{{down}}}.$$

            **Step 3.** The derivative of its logarithm is ${up}/p - {down}/(1 - p)$. This is zero at
            $\hat p = {up}/{up + down} = {num(p)}$.

            **Step 4.** Solve $2^{{-\alpha}} = \hat p$:

            $$\hat\alpha = -\frac{{\ln {num(p)}}}{{\ln 2}} = {num(answer)}.$$""",
        code=f"""
            # The logarithm of loss / {b} is exponential, with mean 1 / alpha.
            edges = np.log([1, 2, 4, np.inf])
            number = [{small}, {middle}, {large}]
            fit = ak.fit(edges[:-1], ak.Exponential, upper=edges[1:], weights=number)
            answer = 1 / fit.params["theta"]""",
        answer=answer,
        slips=[
            (p, "That is 2 to the power minus alpha. Now solve for alpha."),
            (
                -math.log((middle + large) / n) / math.log(2),
                "That matches only the first band. The likelihood uses all three.",
            ),
        ],
    )


@problem(
    "02.P9",
    "A Kaplan-Meier estimate",
    STANDARD,
    losses=_losses(9, 2, 40),
    capped=lambda rng: sorted(map(int, rng.choice(6, 2, replace=False))),
    late=range(4, 9),
    entry=range(1, 4),
    last=[5, 6, 7],
)
def kaplan_meier(losses: list[int], capped: list[int], late: int, entry: int, last: int) -> Parts:
    require(last not in capped and late not in capped and entry < late and capped[0] <= entry)
    require(any(i not in capped for i in range(entry + 1)))
    t, x = losses[entry] + 0.5, losses[last] + 0.5
    stops = [i for i in range(last + 1) if i not in capped]
    at_risk = [9 - i for i in stops]
    with_entry = [9 - i - (i <= entry) for i in stops]
    first, second = (math.prod(1 - 1 / r for r in sets) for sets in (at_risk, with_entry))
    marked = _listed(f"{loss}{'+' * (i in capped)}" for i, loss in enumerate(losses))
    # The area under the estimate, up to the fourth exact loss.
    steps = [losses[i] for i in stops[:4]]
    gaps = [high - low for low, high in zip([0, *steps], steps, strict=False)]
    heights = [math.prod(1 - 1 / r for r in at_risk[:k]) for k in range(4)]
    area = sum(gap * height for gap, height in zip(gaps, heights, strict=True))
    strips = r" \\ &\quad + ".join(
        rf"{gap} \times {num(height)}" for gap, height in zip(gaps, heights, strict=True)
    )

    def product(sets: list[int]) -> str:
        return r" \times ".join(rf"\frac{{{r - 1}}}{{{r}}}" for r in sets)

    return Parts(
        stem=f"""
            Nine ground-up losses, in thousands of dollars, are {marked}. A plus sign marks a loss
            that reached its policy's limit, and so is censored. Use the Kaplan-Meier estimate of
            the survival function.""",
        parts=[
            Calculation(
                question=f"No policy has a deductible. Estimate the probability of a loss above {x}.",
                hint="At each exact loss, count the losses that are known to have reached it.",
                working=f"""
                    The exact losses below {x} are {_listed(losses[i] for i in stops)}. The numbers
                    of losses that are known to reach these amounts are {_listed(at_risk)}. One loss
                    stops at each amount. So the estimate is

                    $${product(at_risk)} = {num(first)}.$$""",
                code=f"""
                    from scipy import stats

                    losses = np.array({losses})
                    censored = np.isin(np.arange(9), {capped})
                    curve = stats.ecdf(stats.CensoredData.right_censored(losses, censored)).sf
                    answer = curve.evaluate({x})""",
                answer=first,
                between=(0, 1),
                slips=[
                    ((8 - last) / 9, "That treats the censored losses as exact."),
                    (
                        (8 - last) / 7,
                        "That leaves out the censored losses. They count while at risk.",
                    ),
                ],
            ),
            Calculation(
                question=rf"""
                    With the same data, estimate the limited expected value
                    $E[X \wedge {steps[-1]}]$, in thousands of dollars.""",
                hint="It is the area under the estimated survival function, which has steps.",
                working=rf"""
                    The estimate starts at 1, and falls at {_listed(steps[:3])}. After these falls it
                    is {_listed(map(num, heights[1:]))}. Add the areas of the four rectangles, each
                    width times height:

                    $$\begin{{aligned}} &{strips} \\ &= {num(area)}. \end{{aligned}}$$""",
                code=f"answer = curve.evaluate(np.arange({steps[-1]}) + 0.5).sum()",
                answer=area,
                slips=[
                    (
                        sum(min(loss, steps[-1]) for loss in losses) / 9,
                        "That treats the censored losses as exact.",
                    )
                ],
            ),
            Calculation(
                question=f"""
                    You now learn that the loss of {losses[late]} came from a policy with a
                    deductible of {t}, so it is truncated there. Estimate the probability of a loss
                    above {x} again.""",
                hint="A truncated loss is at risk only at amounts above its deductible.",
                working=f"""
                    We could not have seen that loss stop below {t}. So we remove it from the risk
                    sets below {t}. The risk sets are now {_listed(with_entry)}. The estimate is

                    $${product(with_entry)} = {num(second)}.$$""",
                code=f"""
                    deductibles = np.where(losses == {losses[late]}, {t}, 0)
                    answer = 1
                    for y in losses[~censored & (losses < {x})]:
                        answer *= 1 - 1 / np.sum((deductibles < y) & (y <= losses))""",
                answer=second,
                between=(0, 1),
                slips=[
                    (first, "Remove the truncated loss from the risk sets below its deductible.")
                ],
            ),
        ],
    )


@problem(
    "02.P10",
    "AIC and BIC",
    STANDARD,
    n=range(150, 901, 50),
    per_loss=[8.1, 8.4, 8.7, 9.2],
    first_gain=[0.4, 0.6, 1.6, 2.2, 4.5, 6.3, 9.1],
    second_gain=[0.3, 0.5, 1.7, 2.1, 4.4, 5.2],
)
def aic_and_bic(n: int, per_loss: float, first_gain: float, second_gain: float) -> Judgement:
    names = ["exponential", "Pareto", "Burr"]
    logliks = [round(gain - n * per_loss, 1) for gain in (0, first_gain, first_gain + second_gain)]
    aic = [2 * k - 2 * loglik for k, loglik in enumerate(logliks, 1)]
    bic = [k * math.log(n) - 2 * loglik for k, loglik in enumerate(logliks, 1)]
    require(all(sorted(scores)[1] - min(scores) > 0.4 for scores in (aic, bic)))
    options = [
        f"AIC chooses the {names[i]}, and BIC chooses the {names[j]}."
        for i in range(3)
        for j in range(i + 1)
    ]
    right = f"AIC chooses the {names[np.argmin(aic)]}, and BIC chooses the {names[np.argmin(bic)]}."
    rows = "\n            ".join(
        f"| {name.title()} | {k} | ${aic[k - 1]:,.1f}$ | ${bic[k - 1]:,.1f}$ |"
        for k, name in enumerate(names, 1)
    )
    reply = "Find both scores for all three families. For each score, the lowest value is the best."
    return Judgement(
        question=f"""
            Three families are fitted to {n} claims by maximum likelihood. The exponential has one
            parameter, the Pareto has two and the Burr has three. Their log-likelihoods, in that
            order, are {_listed(f"${loglik:,.1f}$" for loglik in logliks)}. Which statement is
            true?""",
        hint=r"With $k$ parameters, AIC is $2k - 2\ell$ and BIC is $k\ln n - 2\ell$.",
        working=rf"""
            AIC is $2k - 2\ell$. BIC is $k\ln n - 2\ell$, where $\ln {n} = {num(math.log(n))}$.

            | Family | $k$ | AIC | BIC |
            | --- | --: | --: | --: |
            {rows}

            Each criterion chooses the family with its lowest value. BIC has the larger penalty, so
            it never chooses more parameters than AIC does.""",
        right=right,
        wrong={text: reply for text in options if text != right},
        analysis=f"""
            loglik = pd.Series({logliks}, index={names})
            k = np.array([1, 2, 3])
            by_aic, by_bic = (loglik - k).idxmax(), (loglik - k * np.log({n}) / 2).idxmax()
            choice = f'AIC chooses the {{by_aic}}, and BIC chooses the {{by_bic}}'""",
    )


@problem(
    "02.P11",
    "A splice with no jump",
    STANDARD,
    theta=[4, 5, 6, 8, 10],
    b=range(8, 21, 2),
    alpha=[1.5, 1.8, 2, 2.5, 3],
    times=[2, 3, 4],
)
def splice_with_no_jump(theta: int, b: int, alpha: float, times: int) -> Parts:
    require(1 <= b / theta <= 3)
    beyond = math.exp(-b / theta)
    body, tail = beyond / theta / (1 - beyond), alpha / b
    w = tail / (body + tail)
    return Parts(
        stem=rf"""
            Losses are in thousands of euros. Below {b}, their density is proportional to
            $e^{{-x/{theta}}}$. Above {b}, it is proportional to the density of a single-parameter
            Pareto with the survival function $({b}/x)^{{{alpha}}}$. The density is continuous at
            {b}.""",
        parts=[
            Calculation(
                question=f"Find the probability $w$ that a loss is below {b}.",
                hint="Give each piece area 1 on its own side, and then compare heights at the join.",
                working=rf"""
                    Divide the exponential density by its probability below {b}, so that it has area
                    1. Its height at {b} is then

                    $$\frac{{e^{{-{b}/{theta}}}/{theta}}}{{1 - e^{{-{b}/{theta}}}}} = {num(body)}.$$

                    The Pareto density already has area 1 above {b}. Its height at {b} is
                    ${alpha}/{b} = {num(tail)}$. The density is continuous if
                    ${num(body)}\,w = {num(tail)}\,(1 - w)$. So

                    $$w = \frac{{{num(tail)}}}{{{num(body)} + {num(tail)}}} = {num(w)}.$$""",
                code=f"""
                    from scipy import optimize

                    body = ak.Exponential({theta})
                    tail = ak.GPD({b} / {alpha}, 1 / {alpha}, threshold={b})  # this power tail


                    def jump(w):
                        left, right = ak.Spliced(body, tail, {b}, w).pdf([{b} - 1e-7, {b} + 1e-7])
                        return right - left


                    w = optimize.brentq(jump, 0.01, 0.999, xtol=1e-7)
                    answer = w""",
                answer=w,
                between=(0, 1),
                slips=[
                    (1 - beyond, "That is for an exponential alone. Use the continuity condition."),
                    (
                        tail / (beyond / theta + tail),
                        "Divide the exponential density by its probability below the threshold.",
                    ),
                ],
            ),
            Calculation(
                question=f"Find the probability that a loss is above {b * times}.",
                hint=f"The loss must be above {b}, and then above {b * times} given that.",
                working=rf"""
                    The tail has probability $1 - w$. So the answer is
                    ${num(1 - w)} \times ({b}/{b * times})^{{{alpha}}}
                    = {num((1 - w) * times**-alpha)}$.""",
                code=f"answer = ak.Spliced(body, tail, {b}, w).sf({b * times})",
                answer=(1 - w) * times**-alpha,
                between=(0, 1),
                tolerance=0.005,
                slips=[(times**-alpha, "Multiply by the probability that a loss is in the tail.")],
            ),
        ],
    )


@problem("02.P12", "A Kolmogorov-Smirnov distance", STANDARD, losses=_losses(5, 1, 50))
def ks_distance(losses: list[int]) -> Calculation:
    theta = sum(losses) / 5
    model = [1 - math.exp(-x / theta) for x in losses]
    before = [abs(p - i / 5) for i, p in enumerate(model)]
    after = [abs(p - (i + 1) / 5) for i, p in enumerate(model)]
    answer = max(*before, *after)
    where = int(np.argmax(np.maximum(before, after)))
    high, low = (model[where], where / 5) if answer in before else ((where + 1) / 5, model[where])
    rows = "\n            ".join(
        f"| {x} | {model[i]:.4f} | {i / 5:g} | {(i + 1) / 5:g} | {max(before[i], after[i]):.4f} |"
        for i, x in enumerate(losses)
    )
    return Calculation(
        question=f"""
            Five claims, in hundreds of dollars, are {_listed(losses)}. Fit an exponential
            distribution by maximum likelihood. Find the Kolmogorov-Smirnov distance between the
            fitted distribution and the data.""",
        hint="Compare the model with the empirical distribution just before and after each jump.",
        working=rf"""
            **Step 1.** The estimate is the mean claim, $\hat\theta = {sum(losses)}/5 = {num(theta)}$.
            So $F(x) = 1 - e^{{-x/{num(theta)}}}$.

            **Step 2.** The empirical distribution function jumps by 0.2 at each claim. Compare
            $F(x)$ with its value just before and just after each jump.

            | Claim $x$ | $F(x)$ | Before | After | Larger gap |
            | --: | --: | --: | --: | --: |
            {rows}

            **Step 3.** The largest gap is at the claim of {losses[where]}. It is
            ${num(high)} - {num(low)} = {num(answer)}$.""",
        code=f"""
            from scipy import stats

            claims = np.array({losses})
            answer = stats.kstest(claims, ak.Exponential(claims.mean()).cdf).statistic""",
        answer=answer,
        between=(0, 1),
        slips=[
            (min(max(before), max(after)), "Check the gap on both sides of every jump."),
        ],
    )


@problem(
    "02.P13",
    "A chi-square test",
    STANDARD,
    theta=[8, 10, 12, 15, 20],
    counts=lambda rng: [int(k) for k in rng.multinomial(200, [0.45, 0.23, 0.24, 0.08])],
)
def chi_square(theta: int, counts: list[int]) -> Calculation:
    edges = [theta // 2, theta, 3 * theta]
    above = [1, *((1 + x / (2 * theta)) ** -3 for x in edges), 0]
    expected = [200 * (above[j] - above[j + 1]) for j in range(4)]
    terms = [(o - e) ** 2 / e for o, e in zip(counts, expected, strict=True)]
    require(1 < sum(terms) < 25)
    verdict = "above 7.81, so we reject" if sum(terms) > 7.81 else "below 7.81, so we do not reject"
    bands = [f"0 to {edges[0]}", f"{edges[0]} to {theta}", f"{theta} to {edges[2]}"]
    bands.append(f"Above {edges[2]}")
    observed = "\n            ".join(f"| {b} | {o} |" for b, o in zip(bands, counts, strict=True))
    rows = "\n            ".join(
        f"| {counts[j]} | {num(expected[j])} | {terms[j]:.4f} |" for j in range(4)
    )
    return Calculation(
        question=rf"""
            Before this year's claims were seen, an actuary proposed the model
            $\bar F(x) = (1 + x/{2 * theta})^{{-3}}$, with $x$ in thousands of pounds. The table
            shows this year's 200 claims. Find the chi-square statistic for a test of the model.
            (With three degrees of freedom, a test at the 5% level rejects above 7.81.)

            | Size | Claims |
            | --- | --: |
            {observed}""",
        hint="The expected number in a band is 200 times the fall of the survival function over it.",
        working=rf"""
            **Step 1.** At {_listed(edges)}, the survival function is {_listed(map(num, above[1:4]))}.
            The probability of a band is the fall of the survival function over that band. Multiply
            each probability by 200 to get the expected number $E$.

            | Observed $O$ | Expected $E$ | $(O - E)^2/E$ |
            | --: | --: | --: |
            {rows}

            **Step 2.** Add the last column:
            ${" + ".join(f"{term:.4f}" for term in terms)} = {num(sum(terms))}$.

            No parameter was fitted to these claims, so there are three degrees of freedom. The
            statistic is {verdict} the model.""",
        code=f"""
            from scipy import stats

            expected = 200 * np.diff(ak.Pareto(3, {2 * theta}).cdf([0, *{edges}, np.inf]))
            answer = stats.chisquare({counts}, expected).statistic""",
        answer=sum(terms),
        tolerance=0.01,
        slips=[
            (
                sum((o - e) ** 2 / o for o, e in zip(counts, expected, strict=True)),
                "Divide each squared difference by the expected number, not the observed number.",
            ),
            (sum(terms[:3]), "You left out the last band."),
        ],
    )


@problem(
    "02.P14",
    "Deductibles and limits together",
    HARD,
    theta=[10, 15, 20, 25, 30],
    payments=_losses(4, 1, 30),
    low=[1, 2, 3],
    high=[5, 8, 10],
    most=[35, 40, 50],
)
def deductibles_and_limits(
    theta: int, payments: list[int], low: int, high: int, most: int
) -> Calculation:
    paid = [payments[0], payments[2], payments[1], payments[3], most]
    deductibles = [low, low, high, high, high]
    losses = [y + d for y, d in zip(paid, deductibles, strict=True)]
    logs = [math.log((x + theta) / (d + theta)) for x, d in zip(losses, deductibles, strict=True)]
    total = sum(logs)
    rows = "\n            ".join(
        rf"| {x} | {d} | $\ln({x + theta}/{d + theta}) = {num(value)}$ |"
        for x, d, value in zip(losses, deductibles, logs, strict=True)
    )
    return Calculation(
        question=rf"""
            Ground-up losses, in thousands of dollars, have
            $\bar F(x) = \bigl({theta}/(x + {theta})\bigr)^\alpha$. Losses below a policy's
            deductible are not reported. Policies with a deductible of {low} made two **payments**,
            of {paid[0]} and {paid[1]}. Policies with a deductible of {high} made three payments, of
            {paid[2]}, {paid[3]} and {most}. No policy pays more than {most} on one loss. Find the
            maximum-likelihood estimate of $\alpha$.""",
        hint="First turn each payment into a ground-up loss. One of the five losses is censored.",
        working=rf"""
            **Step 1.** Add the deductible to each payment, to get the loss $x$. Each loss is
            truncated at its deductible $d$. The payment of {most} is the largest possible, so its
            loss is censored at {losses[4]}.

            **Step 2.** Let $v = \ln\bigl((x + {theta})/(d + {theta})\bigr)$. For the censored loss,
            the logarithm of $\bar F(x)/\bar F(d)$ is $-\alpha v$. For an exact loss, the logarithm
            of $f(x)/\bar F(d)$ is $\ln\alpha - \alpha v - \ln(x + {theta})$.

            | Loss $x$ | Deductible $d$ | $v$ |
            | --: | --: | :-- |
            {rows}

            **Step 3.** The five values of $v$ add up to {num(total)}, and four losses are exact. So
            $\ell'(\alpha) = 4/\alpha - {num(total)}$. This is zero at
            $\hat\alpha = 4/{num(total)} = {num(4 / total)}$.""",
        code=f"""
            recording = {{"truncation": {deductibles}, "censored": [0, 0, 0, 0, 1]}}
            fit = ak.fit({losses}, ak.Pareto, fixed={{"theta": {theta}}}, **recording)
            answer = fit.params["alpha"]""",
        answer=4 / total,
        between=(0.5, 10),
        slips=[
            (5 / total, "That treats the largest payment as exact. Its loss is censored."),
            (
                4 / sum(math.log(1 + x / theta) for x in losses),
                "That leaves out the truncation at the deductibles.",
            ),
            (
                4 / sum(math.log(1 + y / theta) for y in paid),
                "That treats the payments as ground-up losses from policies with no deductible.",
            ),
        ],
    )


@problem(
    "02.P15",
    "A cover under the composite lognormal-Pareto",
    HARD,
    sigma=[0.4, 0.5, 0.6, 0.7, 0.8],
    alpha=[1.4, 1.5, 1.6, 1.8, 2, 2.2],
    b=[2, 3, 4, 5],
    d=[6, 8, 10],
    u=[20, 30, 40, 50],
)
def composite_cover(sigma: float, alpha: float, b: int, d: int, u: int) -> Parts:
    z = alpha * sigma
    below, height = NormalDist().cdf(z), NormalDist().pdf(z)
    odds = z * below / height
    tail = 1 / (1 + odds)
    area = b**alpha * (d ** (1 - alpha) - u ** (1 - alpha)) / (alpha - 1)
    return Parts(
        stem=rf"""
            Fire losses are in millions of kroner. Below the threshold $b = {b}$, their density is
            proportional to a lognormal density with $\sigma = {sigma}$. Above $b$, their survival
            function is proportional to $x^{{-\alpha}}$, with $\alpha = {alpha}$. The density and its
            slope are both continuous at $b$.""",
        parts=[
            Calculation(
                question="Find the probability that a loss is above the threshold.",
                hint=r"""
                    Equal slopes give $(\ln b - \mu)/\sigma = \alpha\sigma$. Then equal heights give
                    the probability of each piece.""",
                working=rf"""
                    Let $z = (\ln b - \mu)/\sigma$, and let $w$ be the probability below $b$. At $b$,
                    the logarithm of the density has the slope $-(1 + z/\sigma)/b$ on the left, and
                    $-(1 + \alpha)/b$ on the right. These are equal, so
                    $z = \alpha\sigma = {alpha} \times {sigma} = {num(z)}$.

                    The height at $b$ is $w\,\phi(z)/(b\sigma\Phi(z))$ on the left, and
                    $(1 - w)\,\alpha/b$ on the right. Here $\phi(z) = e^{{-z^2/2}}/\sqrt{{2\pi}}$.
                    The heights are equal, so

                    $$\begin{{aligned}}
                    \frac{{w}}{{1 - w}} &= \frac{{z\,\Phi(z)}}{{\phi(z)}}
                    = \frac{{{num(z)} \times {below:.4f}}}{{{height:.4f}}} \\
                    &= {num(odds)}.
                    \end{{aligned}}$$

                    Therefore $1 - w = 1/(1 + {num(odds)}) = {num(tail)}$.""",
                code=f"""
                    loss = ak.LognormalPareto(sigma={sigma}, alpha={alpha}, threshold={b})
                    answer = loss.sf({b})""",
                answer=tail,
                between=(0, 1),
                tolerance=0.005,
                slips=[
                    (1 - tail, "That is the probability below the threshold."),
                    (1 - below, "That is for a lognormal alone. Use the continuity condition."),
                ],
            ),
            Calculation(
                question=f"""
                    A cover pays the part of each loss between {d} and {u} million. Find its mean
                    payment per loss, in millions.""",
                hint="Integrate the survival function. The whole cover lies above the threshold.",
                working=rf"""
                    Above the threshold, $\bar F(x) = (1 - w)\,({b}/x)^{{{alpha}}}$. The integral of
                    $({b}/x)^{{{alpha}}}$ from {d} to {u} is

                    $$\frac{{{b}^{{{alpha}}}\,({d}^{{{num(1 - alpha)}}} - {u}^{{{num(1 - alpha)}}})}}
                    {{{num(alpha - 1)}}} = {num(area)}.$$

                    So the mean payment is ${num(tail)} \times {num(area)} = {num(tail * area)}$.""",
                code=f"answer = ak.Coverage(deductible={d}, limit={u}).per_loss(loss).mean()",
                answer=tail * area,
                tolerance=0.005,
                slips=[(area, "Multiply by the probability that a loss is above the threshold.")],
            ),
        ],
    )


@problem(
    "02.P16",
    "Find the deductible",
    HARD,
    theta=range(1000, 5001, 250),
    times=[2, 3, 4],
    saving=[10, 15, 20, 25, 30],
)
def find_the_deductible(theta: int, times: int, saving: int) -> Calculation:
    kept, top = 1 - saving / 100, math.exp(-times)
    share = top + kept * (1 - top)
    answer = -theta * math.log(share)
    return Calculation(
        question=f"""
            Losses are exponential with mean {num(theta)} euros. A policy has a maximum covered loss
            of {num(theta * times)} euros, and no deductible. The insurer wants to reduce its mean
            payment per loss by {saving}%. It will add a deductible, and will not change the maximum
            covered loss. How large must the deductible be?""",
        hint="Write the mean payment as an area from $d$ to $u$, before and after the change.",
        working=rf"""
            **Step 1.** The area under $e^{{-x/\theta}}$ from $d$ to $u$ is
            $\theta\,(e^{{-d/\theta}} - e^{{-u/\theta}})$. Here
            $e^{{-u/\theta}} = e^{{-{times}}} = {num(top)}$. With no deductible, the area is
            $\theta$ times $1 - {num(top)} = {num(1 - top)}$.

            **Step 2.** The new area must be {100 - saving}% of the old one. Dividing by $\theta$,

            $$\begin{{aligned}}
            e^{{-d/\theta}} &= {num(top)} + {num(kept)} \times {num(1 - top)} \\
            &= {num(share)}.
            \end{{aligned}}$$

            **Step 3.** So $d = -{num(theta)} \times \ln {num(share)} = {num(answer)}$ euros.""",
        code=f"""
            from scipy import optimize


            def cost(d):
                policy = ak.Coverage(deductible=d, limit={theta * times})
                return policy.per_loss(ak.Exponential({theta})).mean()


            answer = optimize.brentq(lambda d: cost(d) / cost(0) - {num(kept)}, 0, {theta})""",
        answer=answer,
        slips=[
            (-theta * math.log(kept), "That leaves out the maximum covered loss."),
            (
                saving / 100 * theta * (1 - top),
                "A deductible saves less than its own size, because some losses are smaller.",
            ),
        ],
    )


EXPONENTIAL_ESTIMATE = Proof(
    "02.S1",
    "The exponential with truncation and censoring",
    statement=r"""
        Losses are exponential with mean $\theta$. Loss $i$ was recorded because it exceeded $t_i$,
        and its recorded amount is $x_i$. Of the $n$ amounts, $k \ge 1$ are exact, and the others
        are censored. Let $T = \sum_i (x_i - t_i)$, which is positive. Show that the likelihood has
        its maximum at $\hat\theta = T/k$, and that the standard error from the second derivative
        is $\hat\theta/\sqrt k$.""",
    hint="Write down the factor of an exact loss and of a censored loss. They differ very little.",
    proof=r"""
        **Step 1.** A censored loss has the factor
        $\bar F(x_i)/\bar F(t_i) = e^{-(x_i - t_i)/\theta}$. An exact loss has the factor
        $f(x_i)/\bar F(t_i)$, which is the same expression divided by $\theta$. So

        $$\ell(\theta) = -k\ln\theta - T/\theta.$$

        **Step 2.** The derivative is

        $$\ell'(\theta) = -\frac{k}{\theta} + \frac{T}{\theta^2} = \frac{T - k\theta}{\theta^2}.$$

        It is positive for $\theta < T/k$ and negative for $\theta > T/k$. So $\ell$ rises and then
        falls, and its maximum is at $\hat\theta = T/k$.

        **Step 3.** The second derivative is $k/\theta^2 - 2T/\theta^3$. Put in $T = k\hat\theta$,
        to get $\ell''(\hat\theta) = -k/\hat\theta^2$. So the standard error is
        $1/\sqrt{-\ell''(\hat\theta)} = \hat\theta/\sqrt k$. It depends on the number of exact
        losses, and not on $n$.""",
)

KAPLAN_MEIER_IS_EMPIRICAL = Proof(
    "02.S2",
    "Kaplan-Meier for complete data",
    statement=r"""
        None of $n$ losses is censored or truncated, but some may be equal. Show that the
        Kaplan-Meier estimate of $\bar F(x)$ is the share of the losses that exceed $x$.""",
    hint="Write each risk set in terms of the one before it. Most of the product then cancels.",
    proof=r"""
        Let $y_1 < \cdots < y_m$ be the different amounts. Let $s_j$ losses equal $y_j$, and let
        $r_j$ losses be at least $y_j$. Put $r_{m+1} = 0$.

        **Step 1.** All the losses are at least $y_1$, so $r_1 = n$. With complete data, a loss
        leaves the risk set only by stopping, and no loss enters later. So $r_{j+1} = r_j - s_j$.
        Therefore each factor of the estimate is $1 - s_j/r_j = r_{j+1}/r_j$.

        **Step 2.** If $x < y_1$, the product has no factors, so it equals 1. All the losses exceed
        $x$, so the statement is true.

        **Step 3.** Otherwise, let $y_k$ be the largest amount that is at most $x$. The estimate is

        $$\frac{r_2}{r_1}\cdot\frac{r_3}{r_2}\cdots\frac{r_{k+1}}{r_k} = \frac{r_{k+1}}{n}.$$

        The number $r_{k+1}$ counts the losses above $y_k$. No loss lies between $y_k$ and $x$, so
        these are exactly the losses that exceed $x$.""",
)

PARETO_ABOVE_A_DEDUCTIBLE = Proof(
    "02.S3",
    "A Pareto above a deductible",
    statement=r"""
        A loss $X$ is Pareto, with $\bar F(x) = \bigl(\theta/(x + \theta)\bigr)^\alpha$ and
        $\alpha > 1$. Show that, given $X > d$, the payment $X - d$ is Pareto with the same $\alpha$
        and the scale $\theta + d$. Then show that the mean per payment is
        $(\theta + d)/(\alpha - 1)$.""",
    hint="Find the conditional survival function of the payment, and then the area under it.",
    proof=r"""
        **Step 1.** For $y \ge 0$, the rule for conditional probability gives

        $$\begin{aligned}
        \Pr(X - d > y \mid X > d) &= \frac{\bar F(d + y)}{\bar F(d)} \\
        &= \Bigl(\frac{d + \theta}{y + d + \theta}\Bigr)^\alpha.
        \end{aligned}$$

        This is the survival function of a Pareto with the parameters $\alpha$ and $\theta + d$.

        **Step 2.** Write $b = \theta + d$. The mean of a payment is the area under its survival
        function:

        $$\int_0^\infty \frac{b^\alpha}{(y + b)^\alpha}\,dy
        = \frac{b^\alpha\,b^{1 - \alpha}}{\alpha - 1} = \frac{b}{\alpha - 1}.$$

        The integral is finite because $\alpha > 1$. So a higher deductible gives a higher mean per
        payment.""",
)
