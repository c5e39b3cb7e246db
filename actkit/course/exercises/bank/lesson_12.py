"""The problem bank of lesson 12."""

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
)

SUMMARY = r"""
    A count $N$ has probabilities $p_k$ and probability generating function (PGF)
    $P_N(z) = \sum_k p_k z^k$. In the **$(a, b, 0)$ class**, $p_k/p_{k-1} = a + b/k$ for $k \ge 1$.
    The mean is then $(a + b)/(1 - a)$, and the variance is $(a + b)/(1 - a)^2$.

    | Family | $a$ | $b$ | $P_N(z)$ | Variance over mean |
    | --- | --- | --- | --- | --- |
    | Binomial $(n, q)$ | $-q/(1 - q)$ | $-(n + 1)a$ | $[1 + q(z - 1)]^n$ | $1 - q$ |
    | Poisson, mean $\mu$ | $0$ | $\mu$ | $e^{\mu(z - 1)}$ | $1$ |
    | Negative binomial | $\beta/(1 + \beta)$ | $(r - 1)a$ | $[1 - \beta(z - 1)]^{-r}$ | $1+\beta$ |

    The negative binomial has mean $\mu = r\beta$. In every family, $p_0 = P_N(0)$.

    | Idea | Formula |
    | --- | --- |
    | Poisson with a random rate $\Lambda$ | Variance $= E[\Lambda] + \operatorname{Var}(\Lambda)$ |
    | $\Lambda$ is gamma, with shape $r$ and scale $\beta$ | $N$ is negative binomial $(r, \beta)$ |
    | Method of moments | $r = \text{mean}^2/(\text{variance} - \text{mean})$ |
    | Choosing a family, when $n_k$ risks had $k$ claims | $k\,n_k/n_{k-1}$ has slope $a$ |
    | Poisson rate, with exposure | Total claims divided by total exposure |
    | Zero-modified, for $k \ge 1$ | $p_k^M = c\,p_k$, with $c = (1 - p_0^M)/(1 - p_0)$ |
    | Zero-modified moments | $E[N]$ and $E[N^2]$ are multiplied by $c$ |
    | Zero-modified PGF | $p_0^M + c\,[P_N(z) - p_0]$ |
    | Each loss is paid with probability $v$ | The payments have PGF $P_N(1 - v + vz)$ |
    | The same, in the $(a, b, 0)$ class | Multiply $\mu$, $\beta$ or $q$ by $v$ |

    **Panjer's recursion.** Let $f_j = P(X = j)$ for one claim, and $g_k = P(S = k)$ for the total.
    Start from $g_0 = P_N(f_0)$. Then

    $$g_k = \frac{\delta\,f_k + \sum_{j=1}^k (a + bj/k)\,f_j\,g_{k-j}}{1 - af_0}.$$

    Here $\delta = p_1 - (a + b)p_0$. It is 0 in the $(a, b, 0)$ class. In the **$(a, b, 1)$
    class**, use the modified $p_0$ and $p_1$. Rounding to a step $h$ gives $f_0 = F(h/2)$ and
    $f_j = F(jh + h/2) - F(jh - h/2)$, where $F$ is a claim's distribution function.
    """
EXAMPLES = ("12.P2", "12.P6", "12.P8", "12.P10", "12.P12")


@problem(
    "12.P1",
    "Two kinds of driver",
    ROUTINE,
    share=[0.1, 0.15, 0.2, 0.25, 0.3, 0.4],
    low=[0.05, 0.1, 0.15, 0.2],
    high=[0.6, 0.7, 0.8, 0.9, 1.1, 1.2, 1.5],
)
def two_kinds(share: float, low: float, high: float) -> Calculation:
    mean, spread = (1 - share) * low + share * high, share * (1 - share) * (high - low) ** 2
    return Calculation(
        question=f"""
            Young drivers are {share:.0%} of a book, and each has a Poisson number of claims with
            mean {high} a year. Each of the other drivers has a Poisson number with mean {low}. Find
            the variance of the yearly number of claims of a driver picked at random.""",
        hint="The variance is the mean of the rates plus the variance of the rates.",
        working=rf"""
            **Step 1.** The rate $\Lambda$ has mean
            ${share} \times {high} + {1 - share:g} \times {low} = {num(mean)}$.

            **Step 2.** Its variance is
            ${share} \times {high}^2 + {1 - share:g} \times {low}^2 - {num(mean)}^2
            = {num(spread)}$.

            **Step 3.** A mixed Poisson has variance $E[\Lambda] + \operatorname{{Var}}(\Lambda)$,
            which is ${num(mean)} + {num(spread)} = {num(mean + spread)}$.""",
        code=f"""
            k = np.arange(40)
            p = {share} * ak.Poisson({high}).pmf(k) + {1 - share:g} * ak.Poisson({low}).pmf(k)
            answer = p @ k**2 - (p @ k) ** 2""",
        answer=mean + spread,
        slips=[
            (mean, "That is the average Poisson variance. The drivers also differ."),
            (spread, "That is the variance of the rates. Each driver's count also varies."),
        ],
    )


@problem(
    "12.P2",
    "Gamma rates over several years",
    STANDARD,
    mean=[0.12, 0.15, 0.18, 0.2, 0.24, 0.3, 0.36, 0.4],
    shape=[0.5, 0.8, 1.25, 1.5, 2, 2.5],
    years=[2, 3, 4, 5],
)
def gamma_rates(mean: float, shape: float, years: int) -> Calculation:
    variance, mu = mean**2 / shape, mean * years
    beta = mu / shape
    p0 = (1 + beta) ** -shape
    p1 = p0 * mu / (1 + beta)
    return Calculation(
        question=f"""
            Each house has a Poisson number of claims, at a yearly rate that stays the same over
            time. Across houses the rate is gamma, with mean {mean} and variance {num(variance)}.
            Find the probability that a house picked at random has at least two claims in {years}
            years.""",
        hint="Find the gamma's shape and scale. Only the scale changes with the length of time.",
        working=rf"""
            **Step 1.** The gamma's shape is $r = {mean}^2/{num(variance)} = {shape}$.

            **Step 2.** Over {years} years the Poisson mean is {years} times the rate. That is
            gamma with the same shape, and with scale
            $\beta = {years} \times {mean}/{shape} = {num(beta)}$. So the count is negative
            binomial.

            **Step 3.** We have $p_0 = (1 + \beta)^{{-r}} = {num(1 + beta)}^{{-{shape}}}
            = {num(p0)}$. Next, $p_1 = p_0\,r\beta/(1 + \beta)$, which is
            ${num(p0)} \times {mu:g}/{num(1 + beta)} = {num(p1)}$.

            **Step 4.** The probability is $1 - {num(p0)} - {num(p1)} = {num(1 - p0 - p1)}$.""",
        code=f"""
            # Average the Poisson probability over 20,000 equally likely rates.
            levels = (np.arange(20_000) + 0.5) / 20_000
            means = {years} * ak.Gamma({shape}, {mean} / {shape}).quantile(levels)
            answer = np.mean(1 - np.exp(-means) * (1 + means))""",
        answer=1 - p0 - p1,
        between=(0, 1),
        slips=[
            (1 - math.exp(-mu) * (1 + mu), "That is for identical houses. The rates vary."),
            (1 - p0, "That is the probability of at least one claim."),
        ],
    )


@problem(
    "12.P3",
    "Fit a negative binomial by moments",
    STANDARD,
    one=range(100, 161, 5),
    two=range(25, 46, 5),
    three=range(10, 21, 2),
)
def fit_by_moments(one: int, two: int, three: int) -> Parts:
    table = [1000 - one - two - three, one, two, three]
    mean, second = (one + 2 * two + 3 * three) / 1000, (one + 4 * two + 9 * three) / 1000
    variance = second - mean**2
    r = mean**2 / (variance - mean)
    none = 1000 * (mean / variance) ** r
    return Parts(
        stem=f"""
            In one year, 1,000 policies made these numbers of claims.

            | Claims | 0 | 1 | 2 | 3 |
            | --- | --- | --- | --- | --- |
            | Policies | {table[0]} | {one} | {two} | {three} |

            Fit a negative binomial distribution by matching its first two moments. (So the
            variance has the divisor 1,000.)""",
        parts=[
            Calculation(
                question="Estimate $r$.",
                hint=r"The mean is $\mu$, and the variance is $\mu + \mu^2/r$.",
                working=rf"""
                    The mean is $({one} + 2 \times {two} + 3 \times {three})/1,000 = {mean:g}$. The
                    second moment is $({one} + 4 \times {two} + 9 \times {three})/1,000
                    = {second:g}$. So the variance is ${second:g} - {mean:g}^2 =
                    {num(variance, 6)}$, and

                    $$r = \frac{{{mean:g}^2}}{{{num(variance, 6)} - {mean:g}}} = {num(r)}.$$""",
                code=f"""
                    from scipy.optimize import brentq

                    counts = np.repeat([0, 1, 2, 3], {table})
                    mu = counts.mean()
                    r = brentq(lambda r: ak.NegativeBinomial(mu, r).var() - counts.var(), 0.01, 99)
                    answer = r""",
                answer=r,
                slips=[(mean**2 / variance, "Subtract the mean from the variance first.")],
            ),
            Calculation(
                question="How many of the policies does the fitted model expect to have no claim?",
                hint=r"First find $\beta = \mu/r$.",
                working=rf"""
                    We have $\beta = {mean:g}/{num(r)} = {num(mean / r)}$, and
                    $p_0 = (1 + \beta)^{{-r}}$. So the expected number of policies is
                    $1,000 \times {num(1 + mean / r)}^{{-{num(r)}}} = {num(none)}$.""",
                code="answer = 1000 * ak.NegativeBinomial(mu, r).pmf(0)",
                answer=none,
                slips=[(1000 * math.exp(-mean), "That is what a Poisson model expects.")],
            ),
        ],
    )


@problem(
    "12.P4",
    "Which family do the ratios suggest?",
    ROUTINE,
    kind=range(4),
    level=[1.2, 1.4, 1.5, 1.6, 1.8, 2.0],
    zeros=range(1000, 3001, 250),
)
def which_family(kind: int, level: float, zeros: int) -> Judgement:
    slope = [-level / 5, 0, level / 5, 0][kind]
    table = [zeros]
    for k in range(1, 5):
        extra_zeros = 0.3 if kind == 3 and k == 1 else 1
        table.append(round(table[-1] * (level + slope * (k - 1)) * extra_zeros / k))
    ratios = "\n".join(
        rf"            - For $k = {k}$: ${k} \times {num(table[k])}/{num(table[k - 1])}"
        rf" = {k * table[k] / table[k - 1]:.3f}$."
        for k in range(1, 5)
    ).lstrip()
    options = {
        "Binomial.": "A binomial's ratios fall along a straight line.",
        "Poisson.": "A Poisson's ratios are all equal, including the first.",
        "Negative binomial.": "A negative binomial's ratios rise along a straight line.",
        "Zero-modified Poisson.": "Then the ratios would be level, except for the first one.",
    }
    right = list(options)[kind]
    return Judgement(
        question=f"""
            The table shows how many members of a health plan made 0 to 4 claims in a year. Members
            with more claims are not shown.

            | Claims | 0 | 1 | 2 | 3 | 4 |
            | --- | --- | --- | --- | --- | --- |
            | Members | {" | ".join(map(num, table))} |

            Which is the simplest family that suits these numbers?""",
        hint=r"Calculate $k\,n_k/n_{k-1}$ for $k = 1, 2, 3, 4$.",
        working=rf"""
            Let $n_k$ be the number of members with $k$ claims. Calculate $k\,n_k/n_{{k-1}}$.

            {ratios}

            {options[right].replace("Then the ratios would be", "These ratios are")}""",
        right=right,
        wrong={text: reply for text, reply in options.items() if text != right},
        analysis=f"""
            members = np.array({table})
            steps = np.diff(np.arange(1, 5) * members[1:] / members[:-1])
            if abs(steps[1]) > 0.1:
                choice = "Negative" if steps[1] > 0 else "Binomial"
            else:
                choice = "Zero-modified" if steps[0] > 0.1 else "Poisson" """,
    )


@problem(
    "12.P5",
    "A count with a negative a",
    STANDARD,
    n=range(4, 21),
    odds=[0.05, 0.1, 0.125, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5],
)
def negative_a(n: int, odds: float) -> Calculation:
    b, q = (n + 1) * odds, odds / (1 + odds)
    p0 = (1 - q) ** n
    p1 = n * odds * p0
    return Calculation(
        question=rf"""
            The yearly number of deaths in a small group-life scheme has probabilities with
            $p_k/p_{{k-1}} = -{odds} + {b:g}/k$ for $k \ge 1$, until they reach zero. Find the
            probability of at least two deaths in a year.""",
        hint="The sign of $a$ identifies the family. Then find its two parameters.",
        working=rf"""
            **Step 1.** Here $a = -{odds}$ is negative, so the count is binomial. From
            $a = -q/(1 - q)$ we get $q = {odds}/{1 + odds:g} = {num(q)}$. From $b = -(n + 1)a$ we
            get $n = {b:g}/{odds} - 1 = {n}$.

            **Step 2.** So $p_0 = (1 - {num(q)})^{{{n}}} = {num(p0)}$, and
            $p_1 = ({b:g} - {odds}) \times {num(p0)} = {num(p1)}$.

            **Step 3.** The probability is $1 - {num(p0)} - {num(p1)} = {num(1 - p0 - p1)}$.""",
        code=f"""
            ratios = np.maximum(-{odds} + {b:g} / np.arange(1, 30), 0)
            p = np.cumprod([1, *ratios])  # proportional to the probabilities
            answer = p[2:].sum() / p.sum()""",
        answer=1 - p0 - p1,
        between=(0, 1),
        slips=[
            (1 - (1 - odds) ** n - n * odds * (1 - odds) ** (n - 1), "-a is q / (1 - q), not q."),
            (1 - p0, "That is the probability of at least one death."),
        ],
    )


@problem(
    "12.P6",
    "A zero-modified count",
    STANDARD,
    mu=[1.2, 1.4, 1.5, 1.6, 1.8, 2, 2.2, 2.4, 2.5, 2.8, 3],
    zero=[0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8],
)
def zero_modified(mu: float, zero: float) -> Parts:
    c = (1 - zero) / (1 - math.exp(-mu))
    two, second = c * mu**2 * math.exp(-mu) / 2, c * (mu + mu**2)
    variance = second - (c * mu) ** 2
    return Parts(
        stem=f"""
            The yearly number of claims by a member of a dental plan is zero-modified Poisson. The
            Poisson parameter is {mu}, and the probability of no claim is {zero}.""",
        parts=[
            Calculation(
                question="Find the probability of exactly two claims.",
                hint="All the probabilities other than that of zero are multiplied by one factor.",
                working=rf"""
                    The factor is $c = (1 - {zero})/(1 - e^{{-{mu}}}) = {num(c)}$. So

                    $$p_2^M = {num(c)} \times \frac{{{mu}^2 e^{{-{mu}}}}}{{2}} = {num(two)}.$$""",
                code=f"""
                    count = ak.ZeroModified(ak.Poisson({mu}), p0={zero})
                    answer = count.pmf(2)""",
                answer=two,
                between=(0, 1),
                slips=[
                    (two / c * (1 - zero), "Also divide by the Poisson probability of a claim.")
                ],
            ),
            Calculation(
                question="Find the variance of the number of claims.",
                hint=r"The same factor multiplies $E[N]$ and $E[N^2]$.",
                working=rf"""
                    The Poisson has $E[N] = \mu$ and $E[N^2] = \mu + \mu^2$. After the modification,
                    the mean is ${num(c)} \times {mu} = {num(c * mu)}$, and the second moment is
                    ${num(c)}({mu} + {mu}^2) = {num(second)}$. So the variance is
                    ${num(second)} - {num(c * mu)}^2 = {num(variance)}$.""",
                code="answer = count.var()",
                answer=variance,
                slips=[(c * mu, "The factor multiplies the moments, but not the variance.")],
            ),
        ],
    )


@problem(
    "12.P7",
    "The customers who are not in the file",
    HARD,
    customers=range(400, 1201, 50),
    mean=[1.2, 1.25, 1.4, 1.5, 1.6, 1.75, 1.8, 2.2],
)
def not_in_the_file(customers: int, mean: float) -> Calculation:
    claims = round(customers * mean)
    beta = claims / customers - 1
    return Calculation(
        question=f"""
            An insurer's file lists only the customers who claimed last year. It has
            {num(customers)} customers, who made {num(claims)} claims in all. Over all customers,
            the number of claims is geometric (negative binomial with $r = 1$). Its parameter is
            estimated by matching the mean of the file. Estimate how many customers made no
            claim.""",
        hint="The file holds a zero-truncated count. Find its mean in terms of $\\beta$.",
        working=rf"""
            **Step 1.** The geometric count has mean $\beta$ and $p_0 = 1/(1 + \beta)$. The
            zero-truncated count has mean $\beta/(1 - p_0)$, which simplifies to $1 + \beta$.

            **Step 2.** Matching the mean of the file gives
            $\beta = {num(claims)}/{num(customers)} - 1 = {num(beta)}$.

            **Step 3.** For each customer who claimed, we expect $p_0/(1 - p_0) = 1/\beta$
            customers who did not. So the estimate is
            ${num(customers)}/{num(beta)} = {num(customers / beta)}$ customers.""",
        code=f"""
            from scipy.optimize import brentq


            def mean_in_file(beta):
                return ak.ZeroModified(ak.NegativeBinomial(beta, 1), p0=0).mean()


            beta = brentq(lambda beta: mean_in_file(beta) - {claims} / {customers}, 0.01, 9)
            count = ak.NegativeBinomial(beta, 1)
            answer = {customers} * count.pmf(0) / count.sf(0)""",
        answer=customers / beta,
        slips=[
            (customers / (beta + 1), "The mean of the file is not beta: the zeros are missing."),
            (customers / beta + customers, "That is all the customers, with or without a claim."),
        ],
    )


@problem(
    "12.P8",
    "Raising the deductible",
    STANDARD,
    mu=[1.5, 2, 2.5, 3, 4],
    r=[2, 3, 4],
    theta=[1000, 1500, 2000, 3000],
    old=[250, 500],
    new=[1000, 1500, 2000],
)
def raising_the_deductible(mu: float, r: int, theta: int, old: int, new: int) -> Parts:
    v = ((theta + old) / (theta + new)) ** 2
    mean = mu * v
    return Parts(
        stem=rf"""
            Losses have the Pareto survival function $\bar F(x) = (\theta/(\theta + x))^2$, with
            $\theta = {num(theta)}$ dollars. With a deductible of {old} dollars, a policy's yearly
            number of payments is negative binomial, with mean {mu} and $r = {r}$. The deductible is
            raised to {num(new)} dollars.""",
        parts=[
            Calculation(
                question="Find the variance of the new number of payments.",
                hint="What share of the old payments are still payments under the new deductible?",
                working=rf"""
                    An old payment remains a payment with probability

                    $$v = \frac{{\bar F({num(new)})}}{{\bar F({old})}}
                    = \left(\frac{{{num(theta + old)}}}{{{num(theta + new)}}}\right)^2 = {num(v)}.$$

                    The new count is negative binomial with the same $r$, and with mean
                    ${mu} \times {num(v)} = {num(mean)}$. Its variance is
                    ${num(mean)} + {num(mean)}^2/{r} = {num(mean + mean**2 / r)}$.""",
                code=f"""
                    loss = ak.Pareto(2, {theta})
                    kept = loss.sf({new}) / loss.sf({old})
                    payments = ak.NegativeBinomial({mu}, {r}).thinned(kept)
                    answer = payments.var()""",
                answer=mean + mean**2 / r,
                slips=[
                    (v * (mu + mu**2 / r), "Thinning multiplies the mean by v, not the variance."),
                    (
                        (wrong := mu * (theta / (theta + new)) ** 2) + wrong**2 / r,
                        "The given count is of payments above the old deductible, not of losses.",
                    ),
                ],
            ),
            Calculation(
                question="Find the new probability that the policy has no payment in a year.",
                hint=r"A negative binomial has $p_0 = (1 + \mu/r)^{-r}$.",
                working=rf"""
                    With the new mean,
                    $p_0 = (1 + {num(mean)}/{r})^{{-{r}}} = {num((1 + mean / r) ** -r)}$.""",
                code="answer = payments.pmf(0)",
                answer=(1 + mean / r) ** -r,
                between=(0, 1),
                slips=[(math.exp(-mean), "The thinned count is negative binomial, not Poisson.")],
            ),
        ],
    )


@problem(
    "12.P9",
    "A claim rate from unequal exposures",
    ROUTINE,
    whole=range(200, 501, 50),
    short=range(200, 601, 100),
    first=range(20, 61, 4),
    second=range(15, 41, 5),
    vans=range(8, 21, 2),
)
def unequal_exposures(whole: int, short: int, first: int, second: int, vans: int) -> Calculation:
    exposure = whole + short // 4
    rate = (first + second) / exposure
    answer = -math.expm1(-rate * vans / 2)
    return Calculation(
        question=f"""
            Every van has Poisson claims at the same yearly rate, independently of the other vans.
            Last year, {whole} vans were insured for 12 months and made {first} claims. Another
            {short} vans were insured for 3 months and made {second} claims. Using the maximum
            likelihood estimate of the rate, find the probability that a fleet of {vans} vans makes
            at least one claim in 6 months.""",
        hint="Measure all the exposures in van-years.",
        working=rf"""
            **Step 1.** The exposure is ${whole} + {short} \times 3/12 = {exposure}$ van-years.

            **Step 2.** The estimate is total claims over total exposure, which is
            $({first} + {second})/{exposure} = {num(rate)}$ claims per van-year.

            **Step 3.** The fleet has {vans // 2} van-years of exposure, so the probability of at
            least one claim is $1 - e^{{-{vans // 2} \times {num(rate)}}} = {num(answer)}$.""",
        code=f"""
            rates = np.linspace(0.01, 0.5, 49_001)
            loglik = {first} * np.log(rates * {whole}) - rates * {whole}
            loglik += {second} * np.log(rates * {short} / 4) - rates * {short} / 4
            answer = ak.Poisson(rates[loglik.argmax()] * {vans} / 2).sf(0)""",
        answer=answer,
        between=(0, 1),
        slips=[
            (
                -math.expm1(-(first + second) / (whole + short) * vans / 2),
                "Divide the claims by the van-years, and not by the number of vans.",
            ),
            (-math.expm1(-rate * vans), "That is for a whole year, and not for 6 months."),
        ],
    )


@problem(
    "12.P10",
    "A stop-loss premium by recursion",
    STANDARD,
    mu=[1.2, 1.4, 1.5, 1.6, 1.8, 2, 2.2, 2.5],
    f1=[0.3, 0.35, 0.4, 0.45, 0.5],
    f2=[0.15, 0.2, 0.25, 0.3, 0.35],
)
def stop_loss_by_recursion(mu: float, f1: float, f2: float) -> Parts:
    f4 = round(1 - f1 - f2, 2)
    g0 = math.exp(-mu)
    g1 = mu * f1 * g0
    g2 = mu / 2 * (f1 * g1 + 2 * f2 * g0)
    above, mean = 1 - g0 - g1 - g2, mu * (f1 + 2 * f2 + 4 * f4)
    limited = g1 + 2 * g2 + 3 * above
    return Parts(
        stem=f"""
            A ship owner has a Poisson number of claims, with mean {mu} a year. A claim is 1, 2 or 4
            million dollars, with probabilities {f1}, {f2} and {f4}. Let $S$ be the year's total, in
            millions.""",
        parts=[
            Calculation(
                question=r"Use Panjer's recursion to find $P(S \ge 3)$.",
                hint=r"For a Poisson count, $g_k = (\mu/k)\sum_j j f_j g_{k-j}$.",
                working=rf"""
                    Write $g_k = P(S = k)$. The recursion gives

                    $$\begin{{aligned}}
                    g_0 &= e^{{-{mu}}} = {num(g0)}, \\
                    g_1 &= {mu} \times {f1} \times {num(g0)} = {num(g1)}, \\
                    g_2 &= \frac{{{mu}}}{{2}}({f1} \times {num(g1)}
                    + 2 \times {f2} \times {num(g0)}) \\ &= {num(g2)}.
                    \end{{aligned}}$$

                    So $P(S \ge 3) = 1 - {num(g0)} - {num(g1)} - {num(g2)} = {num(above)}$.""",
                code=f"""
                    claim = ak.GridDistribution(1, [0, {f1}, {f2}, 0, {f4}])
                    total = ak.compound(ak.Poisson({mu}), claim)
                    answer = total.sf(2.5)""",
                answer=above,
                between=(0, 1),
                slips=[(above + mu / 2 * f2 * g0, "Each term of the sum has a factor j.")],
            ),
            Calculation(
                question="""
                    A stop-loss cover pays the part of $S$ above 3. Find its expected payment, in
                    millions.""",
                hint=r"The expected payment is $E[S] - E[\min(S, 3)]$.",
                working=rf"""
                    The mean is $E[S] = {mu}({f1} + 2 \times {f2} + 4 \times {f4}) = {num(mean)}$.
                    The limited mean $E[\min(S, 3)]$ is

                    $${num(g1)} + 2 \times {num(g2)} + 3 \times {num(above)} = {num(limited)}.$$

                    So the expected payment is
                    ${num(mean)} - {num(limited)} = {num(mean - limited)}$ million.""",
                code="answer = total.stop_loss(3)",
                answer=mean - limited,
                slips=[
                    (
                        mean - g1 - 2 * g2,
                        "The owner also keeps 3 in every year with S of 3 or more.",
                    )
                ],
            ),
        ],
    )


@problem(
    "12.P11",
    "Panjer's recursion with rounded claims",
    HARD,
    r=[2, 3, 4],
    beta=[0.25, 0.5, 0.6, 1, 1.5],
    theta=range(600, 2001, 100),
)
def rounded_claims(r: int, beta: float, theta: int) -> Parts:
    def survival(x: int) -> str:
        return f"e^{{-{num(x)}/{num(theta)}}}"

    s1, s2, s3 = (math.exp(-x / theta) for x in (500, 1500, 2500))
    f0, f1, f2 = 1 - s1, s1 - s2, s2 - s3
    a = beta / (1 + beta)
    b, g0, divisor = (r - 1) * a, (1 + beta * s1) ** -r, 1 - a * f0
    g1 = (a + b) * f1 * g0 / divisor
    first, second = (a + b / 2) * f1 * g1, (a + b) * f2 * g0
    g2 = (first + second) / divisor
    return Parts(
        stem=rf"""
            A policy's yearly number of claims is negative binomial, with $r = {r}$ and
            $\beta = {beta}$. Claims are exponential with mean {num(theta)} dollars. Each claim is
            rounded to the nearest 1,000 dollars, so a small claim becomes 0. Let $S$ be the total
            of the rounded claims.""",
        parts=[
            Calculation(
                question="Find $P(S = 0)$.",
                hint="The total is zero when there are no claims, or when all of them round to 0.",
                working=rf"""
                    A claim rounds to 0 with probability $f_0 = 1 - {survival(500)} = {num(f0)}$.
                    The starting value is the count's PGF at $f_0$:

                    $$g_0 = (1 + {beta}(1 - {num(f0)}))^{{-{r}}} = {num(g0)}.$$""",
                code=f"""
                    edges = np.arange(500, 50_000, 1000)
                    f = np.diff([0, *ak.Exponential({theta}).cdf(edges), 1])
                    count = ak.NegativeBinomial(mu={r * beta:g}, r={r})
                    total = ak.compound(count, ak.GridDistribution(1000, f))
                    answer = total.pmf(0)""",
                answer=g0,
                between=(0, 1),
                slips=[
                    ((1 + beta) ** -r, "That is the probability of no claims. A claim can be 0.")
                ],
            ),
            Calculation(
                question="Find $P(S = 2,000)$.",
                hint="Work in units of 1,000. Remember the divisor $1 - af_0$ in every step.",
                working=rf"""
                    In units of 1,000, the next two claim probabilities are
                    $f_1 = {survival(500)} - {survival(1500)} = {num(f1)}$ and
                    $f_2 = {survival(1500)} - {survival(2500)} = {num(f2)}$.

                    The count has $a = {beta}/{1 + beta:g} = {num(a)}$ and $b = (r - 1)a =
                    {num(b)}$. The divisor is $1 - {num(a)} \times {num(f0)} = {num(divisor)}$. So

                    $$g_1 = \frac{{{num(a + b)} \times {num(f1)} \times {num(g0)}}}
                    {{{num(divisor)}}} = {num(g1)}.$$

                    For $g_2$, the term with $j = 1$ is $(a + b/2)f_1g_1$, which is
                    ${num(a + b / 2)} \times {num(f1)} \times {num(g1)} = {num(first)}$. The term
                    with $j = 2$ is $(a + b)f_2g_0$, which is
                    ${num(a + b)} \times {num(f2)} \times {num(g0)} = {num(second)}$. So
                    $g_2 = ({num(first)} + {num(second)})/{num(divisor)} = {num(g2)}$.""",
                code="answer = total.pmf(2000)",
                answer=g2,
                between=(0, 1),
                slips=[(first * divisor + second, "Divide each step by 1 - a f0.")],
            ),
        ],
    )


@problem(
    "12.P12",
    "The (a, b, 1) recursion",
    HARD,
    mu=[1.2, 1.5, 1.8, 2, 2.4, 2.5],
    zero=[0.4, 0.45, 0.5, 0.55, 0.6, 0.7],
    f1=[0.3, 0.4, 0.5, 0.6, 0.7],
)
def modified_recursion(mu: float, zero: float, f1: float) -> Calculation:
    f2, c = round(1 - f1, 1), (1 - zero) / (1 - math.exp(-mu))
    p1 = c * mu * math.exp(-mu)
    extra = p1 - mu * zero
    g1 = extra * f1 + mu * f1 * zero
    g2 = extra * f2 + mu / 2 * f1 * g1 + mu * f2 * zero
    g3 = mu / 3 * (f1 * g2 + 2 * f2 * g1)
    return Calculation(
        question=f"""
            A pet owner's yearly number of claims is zero-modified Poisson. The Poisson parameter is
            {mu}, and the probability of no claim is {zero}. A claim is 100 dollars with probability
            {f1}, and otherwise 200 dollars. Use the $(a, b, 1)$ recursion to find the probability
            that the year's total is exactly 300 dollars.""",
        hint="Find the modified $p_1$, and then the extra coefficient $p_1 - (a + b)p_0$.",
        working=rf"""
            **Step 1.** For the Poisson, $a = 0$ and $b = {mu}$. The modified probability of one
            claim is

            $$p_1 = \frac{{1 - {zero}}}{{1 - e^{{-{mu}}}}} \times {mu}e^{{-{mu}}} = {num(p1, 6)}.$$

            **Step 2.** The extra coefficient is
            $p_1 - (a + b)p_0 = {num(p1, 6)} - {mu} \times {zero} = {num(extra, 6)}$.

            **Step 3.** Work in units of 100 dollars, and start from $g_0 = {zero}$. Then

            $$\begin{{aligned}}
            g_1 &= {num(extra, 6)} \times {f1} + {mu} \times {f1} \times {zero} \\
            &= {num(g1)}, \\
            g_2 &= {num(extra, 6)} \times {f2} + \frac{{{mu}}}{{2}} \times {f1} \times {num(g1)} \\
            &\quad + {mu} \times {f2} \times {zero} = {num(g2)}.
            \end{{aligned}}$$

            **Step 4.** No claim has size 3, so the extra term is now zero, and

            $$g_3 = \frac{{{mu}}}{{3}}({f1} \times {num(g2)} + 2 \times {f2} \times {num(g1)})
            = {num(g3)}.$$""",
        code=f"""
            # The total is 300 with claims of 100 and 200, in either order, or three claims of 100.
            count = ak.ZeroModified(ak.Poisson({mu}), p0={zero})
            answer = count.pmf(2) * 2 * {f1} * {f2} + count.pmf(3) * {f1}**3""",
        answer=g3,
        between=(0, 1),
        slips=[
            (
                g3 / c * zero * math.exp(mu),
                "That is the (a, b, 0) recursion from the modified p0. Add the extra term.",
            ),
            (g3 / c, "That is for the Poisson before its zeros were modified."),
        ],
    )


@problem(
    "12.P13",
    "Find the deductible from the count",
    HARD,
    mu=[2, 2.5, 3, 4, 5],
    r=[2, 3, 4],
    theta=range(400, 1201, 100),
    none=[0.4, 0.5, 0.6, 0.7],
)
def deductible_from_the_count(mu: float, r: int, theta: int, none: float) -> Calculation:
    mean = r * (none ** (-1 / r) - 1)
    answer = theta * math.log(mu / mean)
    return Calculation(
        question=f"""
            A shop's yearly number of losses is negative binomial, with mean {mu} and $r = {r}$.
            Losses are exponential with mean {num(theta)} dollars. The insurer wants {none:.0%} of
            such shops to have no payment in a year. What deductible on each loss achieves this, in
            dollars?""",
        hint="First find the mean number of payments that gives this probability of zero.",
        working=rf"""
            **Step 1.** The number of payments is negative binomial, with the same $r$ and some
            mean $m$. We need $(1 + m/r)^{{-r}} = {none}$. So
            $m = {r}({none}^{{-1/{r}}} - 1) = {num(mean)}$.

            **Step 2.** The share of the losses that must exceed the deductible is
            $v = {num(mean)}/{mu} = {num(mean / mu)}$.

            **Step 3.** For exponential losses, $v = e^{{-d/\theta}}$. So
            $d = -{num(theta)}\ln({num(mean / mu)}) = {num(answer)}$ dollars.""",
        code=f"""
            from scipy.optimize import brentq

            losses, size = ak.NegativeBinomial({mu}, {r}), ak.Exponential({theta})
            answer = brentq(lambda d: losses.thinned(size.sf(d)).pmf(0) - {none}, 0, 10_000)""",
        answer=answer,
        slips=[
            (theta * math.log(-mu / math.log(none)), "That treats the count as Poisson."),
            (-theta * math.log(1 - none), "That sets the share of losses, and not of shops."),
        ],
    )


MOMENTS_OF_THE_CLASS = Proof(
    "12.S1",
    "The mean and variance in the (a, b, 0) class",
    statement=r"""
        A count $N$ has $p_k = (a + b/k)\,p_{k-1}$ for $k \ge 1$, with $a < 1$. Assume that its
        variance is finite. Show that

        $$E[N] = \frac{a + b}{1 - a}, \qquad \operatorname{Var}(N) = \frac{a + b}{(1 - a)^2}.$$

        Deduce that the count is overdispersed exactly when $a > 0$, unless it is always zero.""",
    hint="Multiply the rule by $k$, or by $k(k - 1)$, and add over $k$.",
    proof=r"""
        Multiply the rule by $k$, and write $j = k - 1$. This gives
        $k\,p_k = (aj + a + b)\,p_j$.

        **The mean.** Add this over $k \ge 1$, which is the same as $j \ge 0$. With $m = E[N]$, we
        get $m = am + a + b$. So $m = (a + b)/(1 - a)$.

        **The variance.** Multiply the same equation by $k - 1 = j$, and add again. This gives

        $$E[N^2] - m = a\,E[N^2] + (a + b)\,m.$$

        Substitute $a + b = (1 - a)m$, and collect the terms in $E[N^2]$:

        $$(1 - a)\,E[N^2] = m + (1 - a)\,m^2.$$

        Divide by $1 - a$, and subtract $m^2$. The variance is $m/(1 - a)$, which equals
        $(a + b)/(1 - a)^2$.

        If $m > 0$, the variance divided by the mean is $1/(1 - a)$. This is larger than 1 exactly
        when $a > 0$.""",
)

MORE_ZEROS = Proof(
    "12.S2",
    "Mixing always gives more zeros",
    statement=r"""
        Given $\Lambda$, the count $N$ is Poisson with mean $\Lambda$. The rate $\Lambda$ has a
        finite mean $\mu$, and is not constant. Show that $P(N = 0) > e^{-\mu}$. Now suppose that some
        count has a smaller probability of zero than a Poisson with the same mean. Can that count be
        a mixed Poisson?""",
    hint=r"The curve $e^{-\lambda}$ lies above its tangent at $\lambda = \mu$.",
    proof=r"""
        Given $\Lambda$, the probability of no claim is $e^{-\Lambda}$. So
        $P(N = 0) = E[e^{-\Lambda}]$.

        For every number $x$ we have $e^x \ge 1 + x$, with equality only at $x = 0$. Put
        $x = \mu - \Lambda$, and multiply by $e^{-\mu}$:

        $$e^{-\Lambda} \ge e^{-\mu}(1 + \mu - \Lambda).$$

        The right side has expectation $e^{-\mu}$, because $E[\Lambda] = \mu$. The rate is not
        constant, so with positive probability $\Lambda \ne \mu$, and the inequality is then strict.
        Taking expectations gives $P(N = 0) > e^{-\mu}$.

        The mean of $N$ is $\mu$, so every mixed Poisson has at least as many zeros as a Poisson
        with the same mean. A count with fewer zeros therefore cannot be a mixed Poisson.""",
)

THE_SAMPLE_MEAN = Proof(
    "12.S3",
    "The negative binomial's estimated mean",
    statement=r"""
        The independent counts $N_1, \dots, N_n$ are negative binomial, with mean $\mu$ and
        parameter $r$. They are not all zero. Show that, whatever the value of $r$, the likelihood
        is largest when $\mu$ is the sample mean $\bar N$.""",
    hint=r"Write $p_k$ with $\beta = \mu/r$, and keep only the terms that contain $\mu$.",
    proof=r"""
        With $\beta = \mu/r$, the probability $p_k$ is $\mu^k/(r + \mu)^{r+k}$ times a factor that
        does not contain $\mu$. So, apart from a constant, the log-likelihood is

        $$\ell(\mu) = n\bar N\ln\mu - n(r + \bar N)\ln(r + \mu).$$

        Differentiate, and put the two terms over one denominator:

        $$\ell'(\mu) = \frac{n\bar N}{\mu} - \frac{n(r + \bar N)}{r + \mu}
        = \frac{nr(\bar N - \mu)}{\mu(r + \mu)}.$$

        The derivative is positive when $\mu < \bar N$, and negative when $\mu > \bar N$. So the
        maximum is at $\mu = \bar N$, for every $r$.""",
)
