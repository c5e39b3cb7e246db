"""The problem bank of lesson 01."""

import math
from statistics import NormalDist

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
    $X$ and $Y$ are losses, $S$ is a total of losses, and $t$ is any number at which the expected
    value is finite. $\Phi$ is the distribution function of the standard normal.

    | Idea | Formula |
    | --- | --- |
    | Moment-generating function (MGF) | $M_X(t) = E[e^{tX}]$, and $M_X(0) = 1$ |
    | Moments | $E[X^k] = M_X^{(k)}(0)$, the $k$-th derivative at zero |
    | A change of scale, and a fixed cost | $M_{aX+b}(t) = e^{bt} M_X(at)$ |
    | A sum of independent risks | $M_{X+Y}(t) = M_X(t)\,M_Y(t)$ |
    | A mixture, with probability $w_j$ of kind $j$ | $M(t) = \sum_j w_j M_j(t)$ |
    | Total variance, where $J$ is the kind | $E[\text{Var}(X \mid J)] + \text{Var}(E[X \mid J])$ |
    | Cumulants | $\kappa_k = K^{(k)}(0)$, where $K(t) = \ln M(t)$ |
    | The first two cumulants | $\kappa_1$ is the mean, and $\kappa_2$ is the variance |
    | The third cumulant | $\kappa_3 = E[(X - E[X])^3]$ |
    | Skewness | $\kappa_3 / \kappa_2^{3/2}$ |
    | Markov's inequality, for $Y \ge 0$ | $\Pr(Y \ge a) \le E[Y]/a$ |
    | Chernoff's bound, for any $t > 0$ | $\Pr(S \ge s) \le e^{-ts} M_S(t)$ |
    | Normal approximation | $\Pr(S \le s) \approx \Phi\bigl((s - \kappa_1)/\sqrt{\kappa_2}\bigr)$ |

    The cumulants of independent risks add. Two distributions with the same finite MGF on an
    interval around zero are the same. A loss has a heavy tail if its MGF is infinite for every
    $t > 0$; the Pareto and the lognormal are examples.

    | Distribution | $M(t)$ | Mean | Variance |
    | --- | --- | --- | --- |
    | Exponential | $1/(1 - \theta t)$, for $t < 1/\theta$ | $\theta$ | $\theta^2$ |
    | Gamma | $(1 - \theta t)^{-\alpha}$, for $t < 1/\theta$ | $\alpha\theta$ | $\alpha\theta^2$ |
    | $v$ with probability $q$, otherwise 0 | $1 - q + qe^{tv}$ | $qv$ | $q(1 - q)v^2$ |
    | Poisson | $e^{\lambda(e^t - 1)}$ | $\lambda$ | $\lambda$ |
    | Normal | $e^{\mu t + \sigma^2 t^2/2}$ | $\mu$ | $\sigma^2$ |
    """
EXAMPLES = ("01.P1", "01.P4", "01.P8", "01.P9", "01.P13")


@problem(
    "01.P1",
    "Read a distribution from its MGF",
    ROUTINE,
    p=[0.1, 0.15, 0.2, 0.25, 0.3],
    q=[0.02, 0.04, 0.05, 0.08],
    small=range(2, 7),
    large=range(10, 31, 2),
)
def read_a_distribution(p: float, q: float, small: int, large: int) -> Parts:
    mean, second = p * small + q * large, p * small**2 + q * large**2
    variance = second - mean**2
    return Parts(
        stem=rf"""
            The yearly cost $X$ of a travel policy, in hundreds of euros, has the moment-generating
            function

            $$M(t) = {num(1 - p - q)} + {p}\,e^{{{small}t}} + {q}\,e^{{{large}t}}.$$""",
        parts=[
            Calculation(
                question="Find the mean of $X$.",
                hint="Differentiate once, and then put $t = 0$.",
                working=rf"""
                    The derivative of $e^{{xt}}$ with respect to $t$ is $xe^{{xt}}$, which equals
                    $x$ at $t = 0$. The constant term has derivative zero. So

                    $$M'(0) = {p} \times {small} + {q} \times {large} = {num(mean)}.$$""",
                code=f"""
                    weights = [{num(1 - p - q)}, {p}, {q}]
                    cost = ak.SimulatedDistribution([0, {small}, {large}], weights)
                    answer = cost.mean()""",
                answer=mean,
                slips=[(p + q, "The chain rule brings down the number beside t in each term.")],
            ),
            Calculation(
                question="Find the variance of $X$.",
                hint="The second derivative at zero is $E[X^2]$.",
                working=rf"""
                    Differentiating again multiplies each term by its $x$ once more:

                    $$M''(0) = {p} \times {small}^2 + {q} \times {large}^2 = {num(second)}.$$

                    The variance is $E[X^2] - E[X]^2$, which is
                    ${num(second)} - {num(mean)}^2 = {num(variance)}$.""",
                code="answer = cost.var()",
                answer=variance,
                slips=[(second, "That is the second moment. Subtract the square of the mean.")],
            ),
        ],
    )


@problem(
    "01.P2",
    "An MGF from the definition",
    ROUTINE,
    low=range(1, 6),
    width=range(3, 13),
    t=[0.1, 0.15, 0.2, 0.25, 0.3],
)
def from_the_definition(low: int, width: int, t: float) -> Calculation:
    high = low + width
    rise = math.exp(t * high) - math.exp(t * low)
    return Calculation(
        question=f"""
            The cost $X$ of repairing a roof, in thousands of dollars, is uniformly distributed
            between {low} and {high}. Find the moment-generating function of $X$, and give its value
            at $t = {t}$.""",
        hint="The density is constant on the interval. Integrate $e^{tx}$ times the density.",
        working=rf"""
            **Step 1.** A uniform density on $(a, b)$ equals $1/(b - a)$. For $t \ne 0$,

            $$M(t) = \int_a^b \frac{{e^{{tx}}}}{{b - a}}\,dx
            = \frac{{e^{{tb}} - e^{{ta}}}}{{t\,(b - a)}}.$$

            **Step 2.** Put in $a = {low}$, $b = {high}$ and $t = {t}$:

            $$M({t}) = \frac{{e^{{{num(t * high)}}} - e^{{{num(t * low)}}}}}{{{t} \times {width}}}
            = {num(rise / (t * width))}.$$""",
        code=f"""
            x = np.linspace({low}, {high}, 2001)
            answer = np.trapezoid(np.exp({t} * x) / {width}, x)""",
        answer=rise / (t * width),
        slips=[
            (rise / t, "You left out the density, which is 1 over the length of the interval."),
            (rise / width, "Integrating exp(tx) with respect to x also divides by t."),
            (
                math.exp(t * (low + high) / 2),
                "That puts the mean into exp(tx). You need the mean of exp(tX), which is larger.",
            ),
        ],
    )


@problem(
    "01.P3",
    "Inflation and a handling fee",
    ROUTINE,
    alpha=range(2, 6),
    theta=[0.4, 0.5, 0.6, 0.8, 1.2],
    rise=[5, 8, 10, 15, 20, 25],
    fee=[0.2, 0.3, 0.4, 0.5],
    t=[0.2, 0.25, 0.3, 0.4],
)
def inflation_and_a_fee(alpha: int, theta: float, rise: int, fee: float, t: float) -> Calculation:
    a = 1 + rise / 100
    scaled = (1 - theta * a * t) ** -alpha
    answer = math.exp(fee * t) * scaled
    return Calculation(
        question=rf"""
            This year a claim $X$, in thousands of pounds, has the moment-generating function
            $M_X(t) = (1 - {theta}t)^{{-{alpha}}}$. Next year every claim will be {rise}% larger.
            The insurer will also pay a fixed fee of {fee} thousand to handle each claim. Let $Y$ be
            next year's cost of a claim, with the fee. Find $M_Y({t})$.""",
        hint="Write $Y = aX + b$, and take the factor that is not random out of the expectation.",
        working=rf"""
            **Step 1.** The cost is $Y = aX + b$, with $a = {num(a)}$ and $b = {fee}$. Since $b$ is
            not random, $M_Y(t) = E[e^{{bt}} e^{{atX}}] = e^{{bt}} M_X(at)$.

            **Step 2.** Here $at = {num(a)} \times {t} = {num(a * t)}$, and

            $$M_X(at) = (1 - {theta} \times {num(a * t)})^{{-{alpha}}} = {num(scaled)}.$$

            **Step 3.** Multiply by $e^{{bt}}$:

            $$M_Y({t}) = e^{{{fee} \times {t}}} \times {num(scaled)} = {num(answer)}.$$""",
        code=f"""
            x = np.linspace(0, 150, 15_001)
            density = ak.Gamma({alpha}, {theta}).pdf(x)
            answer = np.trapezoid(np.exp({t} * ({num(a)} * x + {fee})) * density, x)""",
        answer=answer,
        slips=[
            (scaled, "That allows for inflation, but leaves out the fee."),
            (
                math.exp(fee * t) * a * (1 - theta * t) ** -alpha,
                "Inflation multiplies the t inside the MGF. It does not multiply the MGF itself.",
            ),
        ],
    )


@problem(
    "01.P4",
    "Recognise a total",
    ROUTINE,
    ships=range(3, 13),
    each=[0.05, 0.08, 0.1, 0.12, 0.15, 0.2],
    port=[0.3, 0.45, 0.6, 0.75, 0.9],
)
def recognise_a_total(ships: int, each: float, port: float) -> Calculation:
    rate = ships * each + port
    none, one = math.exp(-rate), rate * math.exp(-rate)
    fewer = each + port
    return Calculation(
        question=rf"""
            An insurer covers {ships} ships and one port. The yearly number of claims from each ship
            has the moment-generating function $\exp({each}(e^t - 1))$. The number from the port has
            the moment-generating function $\exp({port}(e^t - 1))$. All these numbers are
            independent. Find the probability of two or more claims in total in one year.""",
        hint="Multiply all the MGFs. Which distribution has the product as its MGF?",
        working=rf"""
            **Step 1.** The MGF of the total $N$ is the product of the {ships + 1} MGFs. When we
            multiply, the exponents add. So the product is $\exp(\lambda(e^t - 1))$, with
            $\lambda = {ships} \times {each} + {port} = {num(rate)}$.

            **Step 2.** This is the MGF of a Poisson count. By the uniqueness theorem, $N$ is
            Poisson with mean {num(rate)}.

            **Step 3.** Subtract the probabilities of no claim and of one claim from 1:

            $$\begin{{aligned}}
            \Pr(N \ge 2) &= 1 - e^{{-\lambda}}(1 + \lambda) \\
            &= 1 - e^{{-{num(rate)}}} \times {num(1 + rate)} \\
            &= {num(1 - none - one)}.
            \end{{aligned}}$$""",
        code=f"""
            total = ak.Poisson({port}).pmf([0, 1])
            for ship in range({ships}):
                total = np.convolve(total, ak.Poisson({each}).pmf([0, 1]))
            answer = 1 - total[0] - total[1]""",
        answer=1 - none - one,
        between=(0, 1),
        slips=[
            (1 - none, "That is the probability of one or more claims."),
            (none + one, "That is the probability of at most one claim."),
            (1 - math.exp(-fewer) * (1 + fewer), "You counted only one of the ships."),
        ],
    )


@problem(
    "01.P5",
    "Many small policies, or one large policy",
    ROUTINE,
    n=range(10, 81, 5),
    value=range(20, 101, 10),
    q=[0.01, 0.02, 0.03, 0.04, 0.05],
)
def many_or_one(n: int, value: int, q: float) -> Parts:
    variance = q * (1 - q) * value**2
    apart, together = math.sqrt(n * variance), n * math.sqrt(variance)
    return Parts(
        stem=f"""
            A dealer insures {n} tractors, each worth {value} thousand euros. In one year, a fire
            destroys the building in which a tractor is kept with probability {q}. The tractors in
            that building are then a total loss. There are no other losses. Give your answers in
            thousands of euros.""",
        parts=[
            Calculation(
                question="""
                    Each tractor is kept in a different building, and the fires are independent.
                    Find the standard deviation of the total loss.""",
                hint="Find the variance for one tractor. Variances of independent risks add.",
                working=rf"""
                    The loss $X$ on one tractor is $v$ with probability $q$, so its variance is

                    $$q(1 - q)v^2 = {q} \times {num(1 - q)} \times {value}^2 = {num(variance)}.$$

                    The total is a sum of {n} independent copies of $X$, so the variances add. The
                    standard deviation is $\sqrt{{{n} \times {num(variance)}}} = {num(apart)}$.""",
                code=f"answer = {value} * ak.Binomial({n}, {q}).std()",
                answer=apart,
                slips=[(together, "You added standard deviations. Add the variances.")],
            ),
            Calculation(
                question="""
                    All the tractors are kept in the same building. Find the standard deviation of
                    the total loss.""",
                hint="The total is now a multiple of one loss, and not a sum of independent losses.",
                working=rf"""
                    Now the total is ${n}X$. Multiplying a loss by a number multiplies its standard
                    deviation by that number, which gives
                    ${n} \times \sqrt{{{num(variance)}}} = {num(together)}$. The mean is the same as
                    before, but the risk is much larger.""",
                code=f"""
                    total = ak.SimulatedDistribution([0, {n * value}], [{num(1 - q)}, {q}])
                    answer = total.std()""",
                answer=together,
                slips=[(apart, "That needs independent losses. Here one fire destroys them all.")],
            ),
        ],
    )


@problem(
    "01.P6",
    "A third moment from the first two",
    STANDARD,
    alpha=[1.5, 2, 2.5, 3, 4, 5, 6, 8],
    theta=[0.4, 0.5, 0.6, 0.8, 1.2, 1.4, 1.5, 1.6, 1.8, 2, 2.4, 2.5, 3, 3.5, 4, 5],
)
def third_moment(alpha: float, theta: float) -> Calculation:
    mean, variance = alpha * theta, alpha * theta**2
    answer = alpha * (alpha + 1) * (alpha + 2) * theta**3
    return Calculation(
        question=rf"""
            A claim $X$, in thousands of dollars, has the moment-generating function
            $(1 - \theta t)^{{-\alpha}}$, where $\alpha$ and $\theta$ are not known. The mean of $X$
            is {num(mean)} and its variance is {num(variance)}. Find $E[X^3]$.""",
        hint=r"Write the mean and the variance in terms of $\alpha$ and $\theta$, and divide.",
        working=rf"""
            **Step 1.** This is a gamma MGF, so the mean is $\alpha\theta$ and the variance is
            $\alpha\theta^2$. Dividing one by the other gives
            $\theta = {num(variance)}/{num(mean)} = {theta}$. Then
            $\alpha = {num(mean)}/{theta} = {alpha}$.

            **Step 2.** Each derivative of the MGF brings down the power, and a factor $\theta$ by
            the chain rule. After three derivatives, at $t = 0$,

            $$\begin{{aligned}}
            E[X^3] &= \alpha(\alpha + 1)(\alpha + 2)\,\theta^3 \\
            &= {alpha} \times {alpha + 1} \times {alpha + 2} \times {theta}^3 \\
            &= {num(answer)}.
            \end{{aligned}}$$""",
        code=f"""
            x = np.linspace(0, 60 * {theta}, 6001)
            answer = np.trapezoid(x**3 * ak.Gamma({alpha}, {theta}).pdf(x), x)""",
        answer=answer,
        slips=[
            (2 * alpha * theta**3, "That is the third cumulant, which is taken about the mean."),
            (mean**3, "That is the cube of the mean. You need the mean of the cube."),
        ],
    )


@problem(
    "01.P7",
    "The MGF of a logarithm",
    STANDARD,
    mu=[5, 5.5, 5.8, 6, 6.2, 6.5, 6.8, 7, 7.2, 7.5, 8],
    c=[0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.6, 0.7, 0.8],
)
def mgf_of_a_logarithm(mu: float, c: float) -> Parts:
    mean, second = math.exp(mu + c), math.exp(2 * mu + 4 * c)
    sd = math.sqrt(second - mean**2)
    return Parts(
        stem=rf"""
            A claim is $X$ dollars. Its logarithm $Y = \ln X$ has the moment-generating function
            $M_Y(t) = \exp({mu}t + {c}t^2)$.""",
        parts=[
            Calculation(
                question="Find the mean of $X$.",
                hint="$X = e^Y$. For which $t$ is $E[e^{tY}]$ equal to $E[X]$?",
                working=rf"""
                    Since $X^k = e^{{kY}}$, the $k$-th moment of $X$ is $M_Y(k)$. With $k = 1$,

                    $$E[X] = M_Y(1) = e^{{{mu} + {c}}} = {num(mean)}.$$""",
                code=f"""
                    claim = ak.Lognormal(mu={mu}, sigma=np.sqrt(2 * {c}))
                    answer = claim.mean()""",
                answer=mean,
                slips=[
                    (math.exp(mu), "That is exp of the mean of Y, which is the median of X."),
                    (mu, "That is the mean of the logarithm Y. The question asks about X."),
                ],
            ),
            Calculation(
                question="Find the standard deviation of $X$.",
                hint="Find $E[X^2]$ in the same way.",
                working=rf"""
                    With $k = 2$, the exponent is
                    ${mu} \times 2 + {c} \times 2^2 = {num(2 * mu + 4 * c)}$. So
                    $E[X^2] = e^{{{num(2 * mu + 4 * c)}}} = {num(second, 7)}$. The standard deviation
                    is

                    $$\sqrt{{{num(second, 7)} - {num(mean, 7)}^2}} = {num(sd)}.$$""",
                code="answer = claim.std()",
                answer=sd,
                slips=[
                    (
                        math.sqrt(second),
                        "Subtract the square of the mean before you take the root.",
                    ),
                    (math.sqrt(2 * c), "That is the standard deviation of the logarithm Y."),
                ],
            ),
        ],
    )


@problem(
    "01.P8",
    "A mixture inside an MGF",
    STANDARD,
    w=[0.6, 0.7, 0.75, 0.8, 0.9],
    a=range(2, 6),
    b=range(10, 31, 5),
    x=range(6, 21, 2),
)
def mixture_inside_an_mgf(w: float, a: int, b: int, x: int) -> Calculation:
    answer = w * math.exp(-x / a) + (1 - w) * math.exp(-x / b)
    return Calculation(
        question=rf"""
            A household claim $X$, in hundreds of pounds, has the moment-generating function

            $$M(t) = \frac{{{w}}}{{1 - {a}t}} + \frac{{{num(1 - w)}}}{{1 - {b}t}},
            \quad t < 1/{b}.$$

            Find $\Pr(X > {x})$.""",
        hint="This MGF is a weighted average of two MGFs that you know.",
        working=rf"""
            **Step 1.** The function $1/(1 - \theta t)$ is the MGF of an exponential loss with mean
            $\theta$. A weighted average of MGFs is the MGF of a mixture. By the uniqueness theorem,
            $X$ is exponential with mean {a} with probability {w}, and otherwise is exponential with
            mean {b}.

            **Step 2.** An exponential loss exceeds $x$ with probability $e^{{-x/\theta}}$. Average
            this probability over the two kinds of claim:

            $$\begin{{aligned}}
            \Pr(X > {x}) &= {w}\,e^{{-{x}/{a}}} + {num(1 - w)}\,e^{{-{x}/{b}}} \\
            &= {num(answer)}.
            \end{{aligned}}$$""",
        code=f"""
            kinds = [ak.Exponential({a}), ak.Exponential({b})]
            answer = ak.Mixture(kinds, weights=[{w}, {num(1 - w)}]).sf({x})""",
        answer=answer,
        between=(0, 1),
        slips=[
            (
                math.exp(-x / (w * a + (1 - w) * b)),
                "That uses one exponential with the average mean. A mixture is not exponential.",
            ),
            (1 - answer, "That is the probability of a smaller claim."),
        ],
    )


@problem(
    "01.P9",
    "Customers who differ",
    STANDARD,
    low=range(200, 1001, 100),
    width=range(600, 3601, 200),
)
def customers_who_differ(low: int, width: int) -> Calculation:
    high, mean, between = low + width, low + width / 2, width**2 / 12
    within = between + mean**2
    answer = math.sqrt(within + between)
    return Calculation(
        question=rf"""
            The claim of one customer is exponential with mean $\Theta$ dollars. The value of
            $\Theta$ differs between customers, and is uniformly distributed between {num(low)} and
            {num(high)}. Find the standard deviation of the claim of a customer who is picked at
            random. (A uniform variable on an interval of length $L$ has variance $L^2/12$.)""",
        hint=r"Use the law of total variance. Given $\Theta$, the variance of a claim is $\Theta^2$.",
        working=rf"""
            **Step 1.** Given $\Theta$, the claim $X$ has mean $\Theta$ and variance $\Theta^2$. By
            the law of total variance,

            $$\text{{Var}}(X) = E[\Theta^2] + \text{{Var}}(\Theta).$$

            **Step 2.** The mean of $\Theta$ is the middle of the interval, {num(mean)}. Its variance
            is ${num(width)}^2/12 = {num(between)}$. So
            $E[\Theta^2] = {num(between)} + {num(mean)}^2 = {num(within)}$.

            **Step 3.** Add the two terms, and take the square root:

            $$\sqrt{{{num(within)} + {num(between)}}} = {num(answer)}.$$""",
        code=f"""
            means = {low} + {width} * (np.arange(50) + 0.5) / 50  # 50 kinds of customer
            kinds = [ak.Exponential(mean) for mean in means]
            answer = ak.Mixture(kinds, weights=np.full(50, 1 / 50)).std()""",
        answer=answer,
        slips=[
            (math.sqrt(within), "That averages the variances. Add the variance of the means."),
            (mean, "That would be right if every customer had the same mean."),
            (answer**2, "That is the variance. Take its square root."),
        ],
    )


@problem(
    "01.P10",
    "How large must the book be?",
    STANDARD,
    mean=range(200, 801, 100),
    sd=range(1000, 3001, 250),
    loading=[8, 10, 12, 15, 20],
    level=[95, 99],
)
def how_large_a_book(mean: int, sd: int, loading: int, level: int) -> Calculation:
    z, margin = NormalDist().inv_cdf(level / 100), mean * loading / 100
    answer = (z * sd / margin) ** 2
    require(answer > 1000)
    two_sided = NormalDist().inv_cdf(0.5 + level / 200)
    return Calculation(
        question=f"""
            The yearly claims of one policy have mean {num(mean)} euros and standard deviation
            {num(sd)} euros. Policies are independent. The premium of each is {loading}% more than
            its mean claims. Using the normal approximation, how many policies are needed for the
            total premium to cover the total claims with probability {level}%?""",
        hint=r"""
            With $n$ policies, the premium above the mean grows like $n$, and the standard deviation
            grows like $\sqrt n$.""",
        working=rf"""
            **Step 1.** Each premium exceeds the mean claims by
            $m = {loading / 100} \times {num(mean)} = {num(margin)}$. With $n$ policies, the total
            premium exceeds the mean by $nm$. The total claims have standard deviation
            $\sigma\sqrt n$, where $\sigma = {num(sd)}$.

            **Step 2.** The normal table gives $\Phi({z:.3f}) = {level / 100}$. So we need
            $nm = {z:.3f}\,\sigma\sqrt n$.

            **Step 3.** Divide by $m\sqrt n$, and square both sides:

            $$n = \left(\frac{{{z:.3f} \times {num(sd)}}}{{{num(margin)}}}\right)^2
            = {num((round(z, 3) * sd / margin) ** 2)}.$$

            So about {num(round(answer, -1))} policies are needed.""",
        code=f"""
            from scipy import optimize, stats


            def shortfall(n):
                total = stats.norm(n * {mean}, np.sqrt(n) * {sd})
                return total.cdf(n * {mean} * {num(1 + loading / 100)}) - {level / 100}


            answer = optimize.brentq(shortfall, 1, 10**7)""",
        answer=answer,
        tolerance=0.007,
        slips=[
            (math.sqrt(answer), "That is the square root of the number of policies."),
            (
                (two_sided * sd / margin) ** 2,
                "You used the normal value for two tails. Only high claims are a danger here.",
            ),
        ],
    )


@problem(
    "01.P11",
    "Cumulants of an unfamiliar loss",
    STANDARD,
    a=[0.4, 0.5, 0.6, 0.8, 1.2, 1.5, 2, 2.5, 3],
    b=[2, 4, 6, 8, 10],
    n=range(20, 201, 10),
)
def unfamiliar_loss(a: float, b: int, n: int) -> Parts:
    second, third = a * b**2 / 4, 3 * a * b**3 / 8
    skewness = 3 / math.sqrt(n * a)
    return Parts(
        stem=rf"""
            The yearly loss of one farm, in thousands of dollars, has the moment-generating function

            $$M(t) = \exp\left({a}\,\bigl(1 - \sqrt{{1 - {b}t}}\bigr)\right), \quad t < 1/{b}.$$

            An insurer covers {n} independent farms of this kind.""",
        parts=[
            Calculation(
                question="Find the variance of the total loss of all the farms.",
                hint="Take the logarithm of the MGF before you differentiate.",
                working=rf"""
                    Write $a = {a}$ and $b = {b}$. Then $K(t) = \ln M(t) = a - a(1 - bt)^{{1/2}}$,
                    and

                    $$\begin{{aligned}}
                    K'(t) &= \tfrac12 ab\,(1 - bt)^{{-1/2}}, \\
                    K''(t) &= \tfrac14 ab^2(1 - bt)^{{-3/2}}.
                    \end{{aligned}}$$

                    So one farm has $\kappa_2 = {a} \times {b}^2/4 = {num(second)}$. Cumulants add,
                    so the variance of the total is
                    ${n} \times {num(second)} = {num(n * second)}$.""",
                code=f"""
                    from scipy import stats

                    farm = stats.invgauss(1 / {a}, scale={a}**2 * {b} / 2)  # it has this MGF
                    answer = {n} * farm.var()""",
                answer=n * second,
                slips=[
                    (second, "That is the variance of one farm."),
                    (n**2 * second, "That multiplies one loss by n. The farms are independent."),
                ],
            ),
            Calculation(
                question="Find the skewness of the total loss.",
                hint=r"Find $\kappa_3$ of the total, and divide it by $\kappa_2^{3/2}$.",
                working=rf"""
                    One more derivative gives $K'''(t) = \tfrac38 ab^3(1 - bt)^{{-5/2}}$. So one farm
                    has $\kappa_3 = 3 \times {a} \times {b}^3/8 = {num(third)}$. The skewness of the
                    total is

                    $$\frac{{{n} \times {num(third)}}}{{{num(n * second)}^{{3/2}}}}
                    = {num(skewness)}.$$""",
                code=f'answer = farm.stats("s") / np.sqrt({n})',
                answer=skewness,
                slips=[(3 / math.sqrt(a), "That is the skewness of one farm.")],
            ),
        ],
    )


@problem(
    "01.P12",
    "Where is the MGF of a total finite?",
    STANDARD,
    alpha=range(2, 6),
    theta=[2, 4, 8, 16],
    share=[25, 50],
    mean=[1.25, 2.5, 5, 10],
    heavy=[False, False, True],
)
def where_finite(alpha: int, theta: int, share: int, mean: float, heavy: bool) -> Judgement:
    scale = theta * share / 100
    by_gamma = f"It is finite exactly when $t < {num(1 / scale)}$."
    by_other = f"It is finite exactly when $t < {num(1 / mean)}$."
    never = "It is infinite for every positive $t$."
    both = "The product is finite only where both factors are finite. Check each factor."
    options = {
        by_gamma: both,
        by_other: both,
        never: "That happens only if one of the two losses has a heavy tail. Does one?",
        f"It is finite exactly when $t < {num(1 / (scale + mean), 3)}$.": (
            "The scales do not add. Find where each factor of the product is finite."
        ),
    }
    if heavy:
        right, other = never, f"ak.Lognormal(np.log({mean}) - 0.5, 1)"
        ending = """A lognormal loss has a heavy tail, so the second factor is infinite for every
            $t > 0$. The product is therefore infinite too."""
    else:
        right, other = by_gamma if scale > mean else by_other, f"ak.Exponential({mean})"
        ending = rf"""The second factor is $1/(1 - {mean}t)$, which is finite for
            $t < 1/{mean} = {num(1 / mean)}$. Both factors must be finite, so the smaller of the two
            limits applies."""
    return Judgement(
        question=rf"""
            An insurer pays {share}% of a loss $X$ and all of an independent loss $Y$, both in
            millions of euros. $X$ is gamma with shape {alpha} and scale {theta}. $Y$ is
            {"lognormal" if heavy else "exponential"} with mean {mean}. Which statement about the
            moment-generating function of the insurer's total payment is true?""",
        hint="Write the MGF of the total as a product, and look at each factor.",
        working=rf"""
            The total is ${share / 100}X + Y$, so its MGF is $M_X({share / 100}t)\,M_Y(t)$. The first
            factor is $(1 - {num(scale)}t)^{{-{alpha}}}$, which is finite for
            $t < 1/{num(scale)} = {num(1 / scale)}$. {ending}""",
        right=right,
        wrong={text: reply for text, reply in options.items() if text != right},
        analysis=f"""
            t = np.arange(1, 20_001) / 8000
            product = ak.Gamma({alpha}, {theta}).mgf({share / 100} * t) * {other}.mgf(t)
            edge = t[np.isinf(product)][0]
            choice = f"It is finite exactly when $t < {{edge:g}}$"
            if edge == t[0]:
                choice = 'It is infinite'""",
    )


@problem(
    "01.P13",
    "Chernoff's bound for a number of claims",
    HARD,
    rate=range(8, 41),
    extra=range(6, 21),
)
def bound_for_a_count(rate: int, extra: int) -> Parts:
    require(2 < extra / math.sqrt(rate) < 3.8)
    s = rate + extra
    best = math.log(s / rate)
    exponent = extra - s * best
    return Parts(
        stem=rf"""
            The number $N$ of claims in a week is Poisson with mean {rate}. The claims office is
            overloaded if it receives {s} or more claims. Chernoff's bound says that
            $\Pr(N \ge {s}) \le e^{{-{s}t}} M_N(t)$ for every $t > 0$.""",
        parts=[
            Calculation(
                question="Find the value of $t$ that makes the bound smallest.",
                hint=r"""
                    $M_N(t) = \exp(\lambda(e^t - 1))$. Differentiate the logarithm of the bound.""",
                working=rf"""
                    The logarithm of the bound is $g(t) = -{s}t + {rate}(e^t - 1)$. Its derivative is
                    $g'(t) = -{s} + {rate}e^t$. The derivative rises with $t$, so $g$ is smallest
                    where the derivative is zero:

                    $$t = \ln({s}/{rate}) = {num(best)}.$$""",
                code=f"""
                    t = np.linspace(0, 1.5, 30_001)
                    bounds = np.exp(-{s} * t) * ak.Poisson({rate}).mgf(t)
                    answer = t[bounds.argmin()]""",
                answer=best,
                slips=[(s / rate, "That is exp(t). Take its logarithm.")],
            ),
            Calculation(
                question="Find the smallest value of the bound.",
                hint="Put the best $t$ into the logarithm of the bound.",
                working=rf"""
                    At the best $t$ we have ${rate}e^t = {s}$, so

                    $$\begin{{aligned}}
                    g(t) &= -{s} \times {num(best, 6)} + {s} - {rate} \\
                    &= {num(exponent)}.
                    \end{{aligned}}$$

                    The bound is $e^{{{num(exponent)}}} = {num(math.exp(exponent))}$.""",
                code="answer = bounds.min()",
                answer=math.exp(exponent),
                between=(0, 1),
                tolerance=0.005,
                slips=[
                    (exponent, "That is the logarithm of the bound."),
                    (rate / s, "That is Markov's inequality for N itself, which is much weaker."),
                ],
            ),
        ],
    )


@problem(
    "01.P14",
    "A margin from Chernoff's bound",
    HARD,
    n=range(4, 13),
    mean=range(10, 41, 5),
    variance=range(20, 101, 10),
    risk=[0.001, 0.005, 0.01, 0.02],
)
def margin_from_the_bound(n: int, mean: int, variance: int, risk: float) -> Calculation:
    require(mean**2 > 9 * variance)
    mu, total = n * mean, n * variance
    answer = math.sqrt(-2 * total * math.log(risk))
    return Calculation(
        question=rf"""
            An insurer has {n} independent branches. The yearly loss of each, in millions of dollars,
            is normal with mean {mean} and variance {variance}. The insurer holds an amount $s$,
            which is the mean of the total loss $S$ plus a margin. A supervisor accepts $s$ only if
            $e^{{-ts}} M_S(t) \le {risk}$ for some $t > 0$. Find the smallest margin that the
            supervisor accepts, in millions of dollars.""",
        hint="Find the smallest bound for a general margin $m$. Then solve for $m$.",
        working=rf"""
            **Step 1.** Multiplying the MGFs shows that $S$ is normal, with mean $\mu = {num(mu)}$
            and variance $\sigma^2 = {n} \times {variance} = {num(total)}$.

            **Step 2.** With $s = \mu + m$, the logarithm of the bound is

            $$-t(\mu + m) + \mu t + \tfrac12\sigma^2t^2 = -mt + \tfrac12\sigma^2t^2.$$

            Its derivative is zero at $t = m/\sigma^2$. There the logarithm is $-m^2/(2\sigma^2)$.

            **Step 3.** Set this equal to $\ln {risk}$, and solve for $m$:

            $$m = \sqrt{{-2 \times {num(total)} \times \ln {risk}}} = {num(answer)}.$$""",
        code=f"""
            t = np.geomspace(0.001, 10, 5001)
            log_mgf = {n} * ({mean} * t + {variance} * t**2 / 2)
            accepted = (log_mgf - np.log({risk})) / t  # the smallest s that each t allows
            answer = accepted.min() - {mu}""",
        answer=answer,
        slips=[
            (mu + answer, "That is the whole amount. The margin is the part above the mean."),
            (
                NormalDist().inv_cdf(1 - risk) * math.sqrt(total),
                "That uses the exact normal probability. The supervisor uses the bound.",
            ),
            (answer * math.sqrt(n), "You added the standard deviations. Add the variances."),
        ],
    )


@problem(
    "01.P15",
    "A sum of two different exponentials",
    HARD,
    a=range(2, 7),
    b=range(7, 16),
    x=range(15, 41, 5),
)
def two_exponentials(a: int, b: int, x: int) -> Calculation:
    answer = (b * math.exp(-x / b) - a * math.exp(-x / a)) / (b - a)
    return Calculation(
        question=rf"""
            An accident causes damage to a vehicle, which is exponential with mean {a}, and an
            injury, whose cost is exponential with mean {b}. The two costs are independent, and are
            in thousands of euros. Write the moment-generating function of their total $S$ in the
            form $A/(1 - {b}t) + B/(1 - {a}t)$. Use this form to find $\Pr(S > {x})$.""",
        hint="""
            Use partial fractions. Each term is a multiple of an exponential MGF, so the density of
            $S$ is the same combination of exponential densities. One of $A$ and $B$ is negative.""",
        working=rf"""
            **Step 1.** The costs are independent, so we multiply their MGFs:

            $$M_S(t) = \frac{{1}}{{(1 - {a}t)(1 - {b}t)}}.$$

            **Step 2.** For the partial fractions we need $A(1 - {a}t) + B(1 - {b}t) = 1$ for every
            $t$. So $A + B = 1$ and ${a}A + {b}B = 0$. The solution is $A = {b}/{b - a}$ and
            $B = -{a}/{b - a}$.

            **Step 3.** Take $A$ times the exponential density with mean {b}, plus $B$ times the
            exponential density with mean {a}. This function is never negative and has the MGF
            $M_S$, so it is the density of $S$. Integrate it from {x} to infinity:

            $$\begin{{aligned}}
            \Pr(S > {x}) &= \frac{{{b}\,e^{{-{x}/{b}}} - {a}\,e^{{-{x}/{a}}}}}{{{b - a}}} \\
            &= {num(answer)}.
            \end{{aligned}}$$""",
        code=f"""
            vehicle, injury = ak.Exponential({a}), ak.Exponential({b})
            y = np.linspace(0, {x}, 4001)  # the cost of the vehicle
            answer = vehicle.sf({x}) + np.trapezoid(vehicle.pdf(y) * injury.sf({x} - y), y)""",
        answer=answer,
        between=(0, 1),
        slips=[
            (math.exp(-x / (a + b)), "A sum of two exponential losses is not exponential."),
            (
                math.exp(-x / a) + math.exp(-x / b),
                "The total can be large even when neither cost is that large alone.",
            ),
        ],
    )


NORMAL_SUMS = Proof(
    "01.S1",
    "Shares of normal risks",
    statement=r"""
        The losses $X_1, \ldots, X_n$ are independent, and $X_i$ is normal with mean $\mu_i$ and
        variance $\sigma_i^2$. An insurer pays the share $a_i$ of loss $i$. Show that its total
        payment $S = \sum_i a_iX_i$ is normal, with mean $\sum_i a_i\mu_i$ and variance
        $\sum_i a_i^2\sigma_i^2$. You may use the MGF of a normal variable.""",
    hint="Find the MGF of each $a_iX_i$, multiply, and use the uniqueness theorem.",
    proof=r"""
        **Step 1.** The MGF of $X_i$ is $M_i(t) = \exp(\mu_it + \sigma_i^2t^2/2)$. The MGF of
        $a_iX_i$ is $E[e^{(a_it)X_i}] = M_i(a_it)$, which equals

        $$\exp\left(a_i\mu_it + a_i^2\sigma_i^2t^2/2\right).$$

        **Step 2.** The variables $a_iX_i$ are independent, so the MGF of their sum is the product
        of their MGFs. When we multiply exponential functions, the exponents add:

        $$M_S(t) = \exp\Bigl(t\sum_i a_i\mu_i + \frac{t^2}{2}\sum_i a_i^2\sigma_i^2\Bigr).$$

        **Step 3.** This is the MGF of a normal variable with mean $\sum_i a_i\mu_i$ and variance
        $\sum_i a_i^2\sigma_i^2$. It is finite for every $t$, so the uniqueness theorem applies, and
        $S$ has that normal distribution.""",
)

LIGHT_TAILS = Proof(
    "01.S2",
    "A light tail has every moment",
    statement=r"""
        A loss $X \ge 0$ has $M(r) = E[e^{rX}] < \infty$ for some $r > 0$.

        (a) Show that $E[X^k] \le k!\,M(r)/r^k$ for every positive whole number $k$.

        (b) Show that a Pareto loss, with density $\alpha\theta^\alpha/(x + \theta)^{\alpha + 1}$,
        has an infinite MGF for every $t > 0$.""",
    hint="For (a), keep only one term of the series for $e^{rX}$. For (b), find an infinite moment.",
    proof=r"""
        **(a)** The series $e^{rX} = \sum_j (rX)^j/j!$ has no negative term, because $rX \ge 0$. So
        the sum is at least as large as its term with $j = k$:

        $$\frac{r^kX^k}{k!} \le e^{rX}.$$

        Take the expected value of both sides, and multiply by $k!/r^k$. This gives
        $E[X^k] \le k!\,M(r)/r^k$. In particular, every moment is finite.

        **(b)** Choose a whole number $k \ge \alpha$. For $x \ge \theta$ we have
        $x + \theta \le 2x$. Therefore

        $$E[X^k] \ge \frac{\alpha\theta^\alpha}{2^{\alpha + 1}}
        \int_\theta^\infty x^{k - \alpha - 1}\,dx.$$

        The power $k - \alpha - 1$ is at least $-1$, so the integral is infinite. Thus the Pareto
        has an infinite moment. If its MGF were finite at some $t > 0$, part (a) would show that
        every moment is finite. So the MGF is infinite for every $t > 0$.""",
)

BOUND_IS_USEFUL = Proof(
    "01.S3",
    "When is Chernoff's bound below 1?",
    statement=r"""
        A total loss $S$ has mean $\mu$, and its MGF $M(t)$ is finite on an interval around zero.
        Let $B(t) = e^{-ts}M(t)$.

        (a) Show that if $s \le \mu$, then $B(t) \ge 1$ for every $t > 0$.

        (b) Show that if $s > \mu$, then $B(t) < 1$ for some $t > 0$.""",
    hint=r"For (a), use $e^y \ge 1 + y$. For (b), find $B(0)$ and $B'(0)$.",
    proof=r"""
        We can write $B(t) = E[e^{t(S - s)}]$, because $e^{-ts}$ is not random.

        **(a)** The curve $e^y$ lies above its tangent at zero, so $e^y \ge 1 + y$ for every $y$.
        Put $y = t(S - s)$, and take expected values:

        $$B(t) \ge 1 + t(\mu - s).$$

        If $s \le \mu$ and $t > 0$, the right side is at least 1. So the bound tells us nothing
        about an insurer that holds no more than its mean loss.

        **(b)** We have $B(0) = M(0) = 1$. By the product rule,

        $$B'(t) = e^{-ts}\bigl(M'(t) - sM(t)\bigr).$$

        Since $M'(0) = \mu$, we get $B'(0) = \mu - s$, which is negative. A function that equals 1
        at zero, and has a negative derivative there, is below 1 for all small enough $t > 0$.""",
)
