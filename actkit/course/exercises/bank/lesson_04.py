"""The problem bank of lesson 04."""

import math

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
    $\bar F(x) = \Pr(X > x)$ is the survival function, and $f$ is the density. The hazard rate is
    $h(x) = f(x)/\bar F(x)$. The mean excess over a threshold $u$ is $e(u) = E[X - u \mid X > u]$.

    $$\bar F(x) = \exp\left(-\int_0^x h(t)\,dt\right)$$

    $$e(u) = \frac{1}{\bar F(u)}\int_u^\infty \bar F(x)\,dx$$

    A power law has the tail index $\alpha$ and the shape $\xi = 1/\alpha$.

    | | Exponential, mean $\theta$ | Power law, starting at $d$ |
    | --- | --- | --- |
    | $\bar F(x)$ | $e^{-x/\theta}$ | $(x/d)^{-\alpha}$ |
    | $h(x)$ | $1/\theta$ | $\alpha/x$ |
    | $e(u)$ | $\theta$ | $u/(\alpha - 1)$, if $\alpha > 1$ |
    | $E[X^k]$ | $k!\,\theta^k$ | $\alpha d^k/(\alpha - k)$, if $k < \alpha$ |
    | Straight line on | The QQ plot, slope $\theta$ | The Zipf plot, slope $-\alpha$ |

    The Pareto (Lomax) has $e(u) = (u + \theta)/(\alpha - 1)$. The tail of $X$ is heavier than the
    tail of $Y$ if $\bar F_X(x)/\bar F_Y(x)$ tends to infinity.

    **From data.** $x_{(k)}$ is the $k$-th largest of $n$ losses.

    | Quantity | Formula |
    | --- | --- |
    | Exponential quantile of $x_{(k)}$ | $\ln((n + 1)/k)$ |
    | Shape, from the slope $b$ of the mean excess | $\xi = b/(1 + b)$ |
    | Hill's estimate, with $u = x_{(k+1)}$ | $\hat\xi = \frac1k\sum_{j=1}^k \ln(x_{(j)}/u)$ |
    | Its standard error | $\hat\xi/\sqrt k$ |
    | Probability of a loss above $x > u$ | $p = (k/n)(x/u)^{-1/\hat\xi}$ |
    | Probability that the largest of $m$ losses is above $x$ | $1 - (1 - p)^m$ |
    """
EXAMPLES = ("04.P1", "04.P3", "04.P5", "04.P8", "04.P11")

_INDICES = [tenths / 10 for tenths in range(12, 36)]
_QUAD = "from scipy.integrate import quad\n"
_ROOT = "from scipy.optimize import brentq\n"


@problem(
    "04.P1", "Two tails through the same points", ROUTINE,
    first=range(60, 200, 7), second=range(20, 50, 3), x=[25, 30, 35],
)  # fmt: skip
def two_tails(first: int, second: int, x: int) -> Parts:
    require(2.2 < first / second < 6)
    theta, alpha = 10 / math.log(first / second), math.log2(first / second)
    light, heavy = second * math.exp(-(x - 20) / theta), second * (x / 20) ** -alpha
    return Parts(
        stem=f"""
            In ten years, a reinsurer expects {first} claims above 10 million dollars, and {second}
            claims above 20 million. It wants the expected number above {x} million.""",
        parts=[
            Calculation(
                question="Find this number if the tail above 10 million is exponential.",
                hint=r"Use the ratio of the two counts to find $\theta$.",
                working=rf"""
                    The ratio of the counts is $e^{{10/\theta}}$, so
                    $\theta = 10/\ln({first}/{second}) = {num(theta)}$ million. Adding
                    {x - 20} million to 20 million leaves
                    ${second} \times e^{{-{x - 20}/{num(theta)}}} = {num(light)}$ claims.""",
                code=f"""
                    line = np.polyfit([10, 20], np.log([{first}, {second}]), 1)
                    answer = np.exp(np.polyval(line, {x}))""",
                answer=light,
                slips=[(heavy, "That is for a power law. Use the difference of the amounts.")],
            ),
            Calculation(
                question="Find this number if the tail above 10 million is a power law.",
                hint=r"Doubling the amount divides the count by $2^\alpha$.",
                working=rf"""
                    The ratio of the counts is $2^\alpha$, so
                    $\alpha = \ln({first}/{second})/\ln(2) = {num(alpha)}$. The expected number is
                    ${second} \times ({x}/20)^{{-{num(alpha)}}} = {num(heavy)}$ claims.""",
                code=f"""
                    line = np.polyfit(np.log([10, 20]), np.log([{first}, {second}]), 1)
                    answer = np.exp(np.polyval(line, np.log({x})))""",
                answer=heavy,
                slips=[(light, "That is for an exponential tail. Use the ratio of the amounts.")],
            ),
        ],
    )


@problem(
    "04.P2", "A point on the QQ plot", ROUTINE,
    n=range(49, 400, 10), k=range(2, 7), mean=range(800, 3001, 100),
)  # fmt: skip
def qq_point(n: int, k: int, mean: int) -> Calculation:
    answer = mean * math.log((n + 1) / k)
    return Calculation(
        question=f"""
            You draw an exponential QQ plot of {n} claims. Rank 1 is the largest claim, and the
            probability of exceeding the claim of rank $k$ is estimated by $k/(n + 1)$. The line on
            the plot is for an exponential distribution with a mean of {num(mean)} dollars. What
            amount does the line predict for the claim of rank {k}, in dollars?""",
        hint="Set the exponential survival function equal to the estimated probability.",
        working=rf"""
            Solving $e^{{-x/\theta}} = k/(n + 1)$ gives $x = \theta\ln((n + 1)/k)$. So
            $x = {num(mean)} \times \ln({n + 1}/{k}) = {num(answer)}$ dollars. If the largest claims
            are far above such predictions, the tail is heavier than exponential.""",
        code=f"answer = ak.Exponential({mean}).isf({k} / {n + 1})",
        answer=answer,
        slips=[(answer / math.log(10), "Use the natural logarithm.")],
    )


@problem(
    "04.P3", "A mean excess from grouped totals", ROUTINE,
    middle=range(20, 45), top=range(6, 16), average=range(62, 85, 2), large=range(150, 300, 10),
)  # fmt: skip
def excess_from_totals(middle: int, top: int, average: int, large: int) -> Calculation:
    count, total = middle + top, middle * average + top * large
    answer = total / count - 50
    return Calculation(
        question=f"""
            An insurer has 500 claims. Of these, {middle} are above 50 and at most 100, with an
            average of {average}. Another {top} are above 100, with an average of {large}. The rest
            are at most 50. All amounts are in thousands of dollars. Estimate the mean excess
            $e(50)$, in thousands.""",
        hint="Use only the claims above the threshold, and subtract the threshold from each.",
        working=rf"""
            **Step 1.** There are {count} claims above 50. Their total is
            ${middle} \times {average} + {top} \times {large} = {num(total)}$.

            **Step 2.** The mean excess is their average minus the threshold:
            ${num(total)}/{count} - 50 = {num(answer)}$ thousand dollars.""",
        code=f"""
            claims = np.repeat([20, {average}, {large}], [{500 - count}, {middle}, {top}])
            answer = ak.evt.mean_excess(claims, [50])["mean_excess"].iloc[0]""",
        answer=answer,
        slips=[
            (answer + 50, "That is the average of the large claims. Subtract the threshold."),
            (answer * count / 500, "Divide by the number of claims above the threshold only."),
        ],
    )


@problem(
    "04.P4", "Which moments are finite?", ROUTINE,
    first=range(400, 901, 50), second=range(3, 150),
)  # fmt: skip
def finite_moments(first: int, second: int) -> Judgement:
    alpha = math.log(first / second) / math.log(5)
    require(min(abs(alpha - 1), abs(alpha - 2)) > 0.05)
    reply = "Find the tail index. A moment is finite only if its order is below the index."
    options = [
        "The mean is infinite.",
        "Only the mean is finite, and the variance is infinite.",
        "Both the mean and the variance are finite.",
    ]
    right = options[min(int(alpha), 2)]
    return Judgement(
        question=f"""
            Claims follow a power law above 1 million dollars. Of 10,000 claims, {first} are
            expected to be above 2 million, and {second} above 10 million. Which statement about
            the size of a claim is true?""",
        hint="The tail index is minus the slope of the Zipf plot.",
        working=rf"""
            The tail index is $\alpha = \ln({first}/{second})/\ln(5) = {num(alpha)}$. The mean is
            finite only if $\alpha > 1$, and the variance only if $\alpha > 2$. {right}""",
        right=right,
        wrong={text: reply for text in options if text != right},
        analysis=f"""
            slope = np.polyfit(np.log([2, 10]), np.log([{first}, {second}]), 1)[0]
            claim = ak.Pareto(-slope, 1)
            choice = "The mean"
            if np.isfinite(claim.mean()):
                choice = "Both" if np.isfinite(claim.var()) else "Only"
            """,
    )


@problem(
    "04.P5", "From a hazard rate to a probability", STANDARD,
    alpha=_INDICES, theta=range(20, 81, 10), x=range(40, 121, 10),
)  # fmt: skip
def from_hazard(alpha: float, theta: int, x: int) -> Calculation:
    total = alpha * math.log((theta + x) / (theta + 10))
    answer = math.exp(-total)
    return Calculation(
        question=rf"""
            A claim, in thousands of dollars, has the hazard rate $h(x) = {alpha:g}/({theta} + x)$
            for $x > 0$. A claim is known to be above 10 thousand. Find the probability that it is
            above {x} thousand.""",
        hint="Integrate the hazard rate between the two amounts.",
        working=rf"""
            **Step 1.** The probability is $\bar F({x})/\bar F(10) = e^{{-H}}$, where $H$ is the
            integral of the hazard rate from 10 to {x}.

            **Step 2.** The integral of $1/({theta} + x)$ is $\ln({theta} + x)$. So
            $H = {alpha:g} \times \ln({theta + x}/{theta + 10}) = {num(total)}$.

            **Step 3.** The probability is $e^{{-{num(total)}}} = {num(answer)}$.""",
        code=f"{_QUAD}answer = np.exp(-quad(lambda t: {alpha} / ({theta} + t), 10, {x})[0])",
        answer=answer,
        between=(0, 1),
        slips=[((theta / (theta + x)) ** alpha, "Use the fact that the claim is above 10.")],
    )


@problem(
    "04.P6", "A Pareto from two mean excesses", STANDARD,
    low=range(30, 61, 2), rise=range(8, 33, 2), x=range(80, 201, 20),
)  # fmt: skip
def pareto_from_excess(low: int, rise: int, x: int) -> Parts:
    alpha, theta = 1 + 40 / rise, low * 40 / rise - 10
    answer = (theta / (theta + x)) ** alpha
    return Parts(
        stem=rf"""
            Claims, in thousands of dollars, are Pareto with
            $\bar F(x) = (\theta/(\theta + x))^\alpha$. The mean excess is {low} at a threshold
            of 10, and {low + rise} at a threshold of 50.""",
        parts=[
            Calculation(
                question=r"Find the tail index $\alpha$.",
                hint=r"For this distribution, $e(u) = (u + \theta)/(\alpha - 1)$.",
                working=rf"""
                    The mean excess is a line with slope $1/(\alpha - 1)$. It rises by {rise} when
                    the threshold rises by 40. So $\alpha = 1 + 40/{rise} = {num(alpha)}$.""",
                code=f"""
                    equations = [[{low}, -1], [{low + rise}, -1]]
                    alpha, theta = np.linalg.solve(equations, [{low + 10}, {low + rise + 50}])
                    answer = alpha""",
                answer=alpha,
                slips=[(alpha - 1, "That is the reciprocal of the slope, which is alpha minus 1.")],
            ),
            Calculation(
                question=f"Find the probability that a claim is above {x} thousand.",
                hint=r"Use $e(10)$ to find $\theta$.",
                working=rf"""
                    From $e(10) = (10 + \theta)/(\alpha - 1)$ we get
                    $\theta = {low} \times {num(alpha - 1)} - 10 = {num(theta)}$. The probability is
                    $({num(theta)}/{num(theta + x)})^{{{num(alpha)}}} = {num(answer)}$.""",
                code=f"answer = ak.Pareto(alpha, theta).sf({x})",
                answer=answer,
                between=(0, 1),
                slips=[
                    (
                        ((theta + 10) / (theta + 10 + x)) ** alpha,
                        "Subtract the threshold when you solve for theta.",
                    )
                ],
            ),
        ],
    )


@problem(
    "04.P7", "The ratio of two tails", STANDARD,
    alpha=_INDICES, theta=range(20, 61, 5), start=range(8, 19),
)  # fmt: skip
def ratio_of_tails(alpha: float, theta: int, start: int) -> Calculation:
    answer = (theta / start) ** alpha
    return Calculation(
        question=rf"""
            Claims are in thousands of dollars. For marine claims,
            $\bar F(x) = ({theta}/({theta} + x))^{{{alpha:g}}}$. For fire claims,
            $\bar G(x) = ({start}/x)^{{{alpha:g}}}$ when $x > {start}$. How many times as likely is
            a very large marine claim as a very large fire claim? That is, find the limit of
            $\bar F(x)/\bar G(x)$ as $x$ tends to infinity.""",
        hint="Write the ratio as one fraction, raised to a power.",
        working=rf"""
            The ratio is the product of $({theta}/{start})^{{{alpha:g}}}$ and
            $(x/({theta} + x))^{{{alpha:g}}}$. The second factor tends to 1. So the limit is
            $({theta}/{start})^{{{alpha:g}}} = {num(answer)}$. The limit is a positive constant,
            because the two tails have the same shape.""",
        code=f"answer = ak.Pareto({alpha}, {theta}).sf(1e10) / ({start} / 1e10) ** {alpha}",
        answer=answer,
        slips=[
            (1, "Equal tail indices give a constant limit, but the constant need not be 1."),
            (theta / start, "The ratio of the scales is raised to a power."),
        ],
    )


@problem(
    "04.P8", "How precise is Hill's estimate?", STANDARD,
    k=range(40, 101, 5), xi=[hundredths / 100 for hundredths in range(35, 90)], u=[5, 8, 10, 20],
)  # fmt: skip
def hill_precision(k: int, xi: float, u: int) -> Parts:
    logs = round(k * (xi + math.log(u)), 1)
    xi = logs / k - math.log(u)
    upper = xi * (1 + 1.96 / math.sqrt(k))
    return Parts(
        stem=f"""
            Fire losses are recorded in millions of dollars. The natural logarithms of the {k}
            largest losses add up to {logs}. The next largest loss is {u} million.""",
        parts=[
            Calculation(
                question=rf"Find Hill's estimate of the shape $\xi$ from the {k} largest losses.",
                hint="The logarithm of a ratio is a difference of logarithms.",
                working=rf"""
                    The average of $\ln(x/u)$ is the average of $\ln x$, minus $\ln u$. So
                    $\hat\xi = {logs}/{k} - \ln({u}) = {num(xi)}$.""",
                code=f"""
                    losses = [np.exp({logs} / {k})] * {k} + [{u}]
                    answer = ak.evt.hill(losses).loc[{k}, "xi"]""",
                answer=xi,
                slips=[(logs / k, "Subtract the logarithm of the threshold.")],
            ),
            Calculation(
                question="Find the upper end of the 95% interval: the estimate plus 1.96 standard "
                "errors.",
                hint="Each logarithm of a ratio is exponential. What is its standard deviation?",
                working=rf"""
                    The standard error is $\hat\xi/\sqrt k$. So the upper end is
                    ${num(xi)} \times (1 + 1.96/\sqrt{{{k}}}) = {num(upper)}$.""",
                code=f"""
                    estimate = ak.Gamma({k}, ak.evt.hill(losses).loc[{k}, "xi"] / {k})
                    answer = estimate.mean() + 1.96 * estimate.std()""",
                answer=upper,
                slips=[(xi * (1 + 1.96 / k), "Divide by the square root of the number of losses.")],
            ),
        ],
    )


@problem(
    "04.P9", "Hill's estimate with a policy limit", HARD,
    a=range(110, 160, 5), b=range(170, 260, 10), c=range(280, 400, 20), limit=[500, 600, 750],
)  # fmt: skip
def censored_hill(a: int, b: int, c: int, limit: int) -> Calculation:
    seen = math.log(a * b * c / 100**3)
    total = seen + 2 * math.log(limit / 100)
    return Calculation(
        question=rf"""
            Losses above 100 thousand dollars follow a power law with shape $\xi$. Five losses were
            above this threshold. Three were {a}, {b} and {c} thousand. The other two are known only
            to be above the policy limit of {limit} thousand. Find the maximum-likelihood estimate
            of $\xi$.""",
        hint=r"$\ln(X/100)$ is exponential with mean $\xi$. Two of its values are censored.",
        working=rf"""
            **Step 1.** Let $y = \ln(x/100)$. A known loss gives the likelihood a factor
            $e^{{-y/\xi}}/\xi$, and a censored loss gives $e^{{-y/\xi}}$. So the log-likelihood is
            $-3\ln\xi - T/\xi$, where $T$ is the sum of all five values of $y$.

            **Step 2.** The known losses give
            $\ln({a / 100:g} \times {b / 100:g} \times {c / 100:g}) = {num(seen)}$. So
            $T = {num(seen)} + 2 \times \ln({limit / 100:g}) = {num(total)}$.

            **Step 3.** The derivative, $-3/\xi + T/\xi^2$, is zero at $T/3$. So
            $\hat\xi = {num(total)}/3 = {num(total / 3)}$.""",
        code=f"""
            from scipy.optimize import minimize_scalar

            def minus_log_likelihood(xi):
                excess = ak.Pareto(1 / xi, 100)
                known = excess.pdf(np.array([{a}, {b}, {c}]) - 100)
                return -np.log(known).sum() - 2 * np.log(excess.sf({limit} - 100))

            answer = minimize_scalar(minus_log_likelihood, bounds=(0.5, 5)).x""",
        answer=total / 3,
        slips=[
            (total / 5, "That treats the two censored losses as if they equalled the limit."),
            (seen / 3, "The two censored losses also give information. Do not leave them out."),
        ],
    )


@problem(
    "04.P10", "The cost of the largest claims", HARD,
    alpha=_INDICES, percent=[1, 2, 3, 4, 5, 8, 10, 15, 20],
)  # fmt: skip
def share_of_largest(alpha: float, percent: int) -> Calculation:
    p = percent / 100
    u, answer = p ** (-1 / alpha), p ** (1 - 1 / alpha)
    return Calculation(
        question=rf"""
            Claims, in millions of dollars, have $\bar F(x) = x^{{-{alpha:g}}}$ for $x \ge 1$. What
            share of the expected total cost comes from the largest {percent}% of claims? Count the
            whole of each such claim, and give a number between 0 and 1.""",
        hint="Find the threshold $u$ of those claims. Their mean is $u + e(u)$.",
        working=rf"""
            **Step 1.** The threshold has $\bar F(u) = {p:g}$, so
            $u = {p:g}^{{-1/{alpha:g}}} = {num(u)}$.

            **Step 2.** A claim above $u$ has mean $u + e(u) = u\alpha/(\alpha - 1)$. The mean of
            all claims is $\alpha/(\alpha - 1)$. So a large claim costs $u$ times the average.

            **Step 3.** The share of the cost is ${p:g} \times {num(u)} = {num(answer)}$.""",
        code=f"""
            excess = ak.Pareto({alpha}, 1)
            cut = excess.isf({p})
            large = {p} * (1 + cut) + excess.mean() - excess.limited_mean(cut)
            answer = large / (1 + excess.mean())""",
        answer=answer,
        between=(0, 1),
        slips=[(answer / alpha, "That counts only the part of each claim above the threshold.")],
    )


@problem(
    "04.P11", "How large will the largest claim be?", HARD,
    xi=[hundredths / 100 for hundredths in range(40, 81, 5)], k=range(20, 61, 5),
    m=range(200, 801, 100), percent=[5, 10, 20],
)  # fmt: skip
def largest_claim(xi: float, k: int, m: int, percent: int) -> Calculation:
    chance = percent / 100
    p = 1 - (1 - chance) ** (1 / m)
    answer = 2 * (k / 1000 / p) ** xi
    return Calculation(
        question=rf"""
            Of 1,000 past claims, {k} were above 2 million dollars. Above that threshold, assume a
            power law with shape $\xi = {xi:g}$. Next year there will be {m} independent claims.
            Find the amount, in millions, that the largest of them exceeds with probability
            {percent}%.""",
        hint="First find the probability with which one claim must exceed the amount.",
        working=rf"""
            **Step 1.** Let one claim exceed the amount $x$ with probability $p$. No claim exceeds
            it with probability $(1 - p)^{{{m}}}$, so
            $p = 1 - {1 - chance:g}^{{1/{m}}} = {p:.8f}$.

            **Step 2.** Solving $p = (k/n)(x/u)^{{-1/\xi}}$ gives $x = u\,((k/n)/p)^\xi$. So
            $x = 2 \times ({k / 1000:g}/{p:.8f})^{{{xi:g}}} = {num(answer)}$ million dollars.""",
        code=f"""{_ROOT}
def too_likely(x):
    one_claim = {k / 1000} * ak.Pareto(1 / {xi}, 2).sf(x - 2)
    return 1 - (1 - one_claim) ** {m} - {chance}

answer = brentq(too_likely, 2, 100_000)""",
        answer=answer,
        slips=[(2 * p**-xi, "Only some of the claims are above the threshold.")],
    )


@problem(
    "04.P12", "The mean excess of a mixture", HARD,
    percent=range(5, 31, 5), small=range(4, 11), large=range(20, 61, 5), u=[10, 15, 20],
)  # fmt: skip
def excess_of_mixture(percent: int, small: int, large: int, u: int) -> Calculation:
    w = percent / 100
    a, b = (1 - w) * math.exp(-u / small), w * math.exp(-u / large)
    answer = (a * small + b * large) / (a + b)
    return Calculation(
        question=f"""
            Of an insurer's claims, {percent}% are for injuries, and are exponential with a mean of
            {large} thousand dollars. The rest are for damage, and are exponential with a mean of
            {small} thousand. Find the mean excess of all claims over {u} thousand, in
            thousands.""",
        hint="Among the claims above the threshold, injuries have a larger share than before.",
        working=rf"""
            **Step 1.** A claim is for damage and above the threshold with probability
            ${1 - w:g} \times e^{{-{u}/{small}}} = {num(a)}$. For injury, the probability is
            ${w:g} \times e^{{-{u}/{large}}} = {num(b)}$.

            **Step 2.** The mean excess of each exponential is its mean. Weight the two means by
            these probabilities:

            $$\frac{{{num(a)} \times {small} + {num(b)} \times {large}}}{{{num(a + b)}}}
            = {num(answer)}.$$

            So the mean excess of a mixture rises with the threshold, although both of its parts
            have light tails.""",
        code=f"""{_QUAD}
def survival(x):
    return {1 - w} * np.exp(-x / {small}) + {w} * np.exp(-x / {large})

answer = quad(survival, {u}, np.inf)[0] / survival({u})""",
        answer=answer,
        slips=[((1 - w) * small + w * large, "The weights change above the threshold.")],
    )


FALLING_HAZARD = Proof(
    "04.S1",
    "A falling hazard rate gives a rising mean excess",
    statement=r"""
        A positive loss has a finite mean, and its hazard rate $h$ never increases. Show that its
        mean excess $e(u)$ never decreases.""",
    hint=r"Write $\bar F(u + y)/\bar F(u)$ in terms of the hazard rate.",
    proof=r"""
        The survival function is $\bar F(x) = \exp(-\int_0^x h(t)\,dt)$. When we divide two values
        of it, the integral from 0 to $u$ cancels. Writing $t = u + s$ in the rest gives

        $$\frac{\bar F(u + y)}{\bar F(u)} = \exp\left(-\int_0^y h(u + s)\,ds\right).$$

        Take $v > u$. Then $h(v + s) \le h(u + s)$ for every $s$, so the integral for $v$ is not
        larger than the integral for $u$. Therefore, for every $y > 0$,

        $$\frac{\bar F(v + y)}{\bar F(v)} \ge \frac{\bar F(u + y)}{\bar F(u)}.$$

        Integrate both sides over $y$ from 0 to infinity. The left side gives $e(v)$, and the right
        side gives $e(u)$. So $e(v) \ge e(u)$.""",
)

UNBIASED_HILL = Proof(
    "04.S2",
    "The shape is estimated without bias, but the tail index is not",
    statement=r"""
        The $k \ge 2$ independent losses $X_1, \dots, X_k$ have $\bar F(x) = (x/u)^{-1/\xi}$ above a
        known threshold $u$. Let $\hat\xi$ be the average of the values $\ln(X_j/u)$. Show that
        $E[\hat\xi] = \xi$, but that $E[1/\hat\xi] = \alpha k/(k - 1)$, where $\alpha = 1/\xi$.""",
    hint="A sum of independent exponential variables with the same mean has a gamma distribution.",
    proof=r"""
        Let $Y_j = \ln(X_j/u)$. Then $\Pr(Y_j > y) = \bar F(ue^y) = e^{-y/\xi}$, so $Y_j$ is
        exponential with mean $\xi$. The average of the $Y_j$ has the same mean, so
        $E[\hat\xi] = \xi$.

        The sum $T = k\hat\xi$ is gamma with shape $k$ and scale $\xi$. Using its density,

        $$\begin{aligned}
        E[1/T] &= \int_0^\infty \frac{t^{k-2}e^{-t/\xi}}{\Gamma(k)\,\xi^k}\,dt \\
        &= \frac{\Gamma(k - 1)\,\xi^{k-1}}{\Gamma(k)\,\xi^k} = \frac{1}{(k - 1)\,\xi}.
        \end{aligned}$$

        The last step uses $\Gamma(k) = (k - 1)\Gamma(k - 1)$. Since $1/\hat\xi = k/T$, its mean is
        $\alpha k/(k - 1)$. So the estimated tail index is too large on average.""",
)
