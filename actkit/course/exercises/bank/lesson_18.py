"""The problem bank of lesson 18."""

import math

from scipy.special import ndtr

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
    Claims arrive as a Poisson process of rate $\lambda$. A claim $X$ has mean $\mu$ and MGF $M(r)$.
    Premiums arrive steadily at the rate $c = (1 + \theta)\lambda\mu$, where $\theta$ is the
    loading. With a capital $u$ and total claims $S(t)$, the surplus is $U(t) = u + ct - S(t)$. The
    probability that it is ever negative is $\psi(u)$, which is 1 if $\theta \le 0$.

    | Quantity | Formula |
    | --- | --- |
    | Number of claims in a time $t$ | Poisson, with mean $\lambda t$ |
    | Wait between claims | $\Pr(W > t) = e^{-\lambda t}$ |
    | Rate of claims larger than $x$ | $\lambda\Pr(X > x)$ |
    | Mean and variance of $S(t)$ | $\lambda t\mu$ and $\lambda t\,E[X^2]$ |
    | Chernoff's bound on $\Pr(U(t) < 0)$ | $e^{-ru + t\,g(r)}$, with $g(r) = \lambda(M(r) - 1) - cr$ |
    | Adjustment coefficient, $R > 0$ | $M(R) = 1 + (1 + \theta)\mu R$ |
    | Upper limit for $R$ | $R < 2\theta\mu/E[X^2]$ |
    | Lundberg's bound | $\psi(u) \le e^{-Ru}$ |
    | Exponential claims: $R$ | $\theta/((1 + \theta)\mu)$ |
    | Exponential claims: $\psi(u)$ | $e^{-Ru}/(1 + \theta)$ |
    | Ruin by the time $T$ | $\Pr(U(T) < 0) \le \psi(u, T) \le \psi(u)$ |

    **The exact probability** is $\psi(u) = \Pr(L > u)$. The deepest fall $L$ is the sum of $K$
    independent falls $Y$, each from one lowest level of the surplus to the next.

    | Quantity | Formula |
    | --- | --- |
    | Probability of one more fall | $q = \psi(0) = 1/(1 + \theta)$ |
    | Number of falls | $\Pr(K = k) = q^k(1 - q)$ |
    | Mean and variance of $K$ | $1/\theta$ and $(1 + \theta)/\theta^2$ |
    | Density of a fall | $\Pr(X > y)/\mu$ |
    | Moments of a fall | $E[Y^k] = E[X^{k+1}]/((k + 1)\mu)$ |
    | Large $u$, when $R$ exists | $\psi(u) \approx \theta\mu\,e^{-Ru}/(M'(R) - (1 + \theta)\mu)$ |
    | Large $u$, heavy tail | $\psi(u) \approx \Pr(Y > u)/\theta$ |

    **Reinsurance.** If the insurer keeps a part of each claim with mean $\mu_K$, and the
    reinsurer's loading is $\eta$, use the kept claim and the net loading

    $$\theta_K = \frac{\theta\mu - \eta(\mu - \mu_K)}{\mu_K}.$$
    """
EXAMPLES = ("18.P1", "18.P3", "18.P6", "18.P9", "18.P11")

_LOADINGS = [0.1, 0.12, 0.15, 0.18, 0.2, 0.25, 0.3]
_MODEL = "Claims arrive as a Poisson process, and premiums are received continuously."


@problem(
    "18.P1",
    "Waiting for a large claim",
    ROUTINE,
    rate=range(6, 19),
    months=[2, 3, 4],
    share=[0.08, 0.1, 0.12, 0.15, 0.2],
)
def waiting(rate: int, months: int, share: float) -> Parts:
    n = rate * months / 12
    few, quiet = math.exp(-n) * (1 + n), math.exp(-rate * share / 2)
    return Parts(
        stem=f"""
            A shipping insurer's claims arrive as a Poisson process, at a rate of {rate} a year.
            Each claim exceeds a million dollars with probability {share}, independently of the
            other claims and of its time.""",
        parts=[
            Calculation(
                question=f"Find the probability of at most one claim in the next {months} months.",
                hint="First find the expected number of claims in that time.",
                working=rf"""
                    The count is Poisson, with mean $\lambda t = {rate} \times {months}/12 =
                    {num(n)}$. We add the probabilities of no claim and of one claim:

                    $$e^{{-{num(n)}}}(1 + {num(n)}) = {num(few)}.$$""",
                code=f"answer = ak.Poisson({rate} * {months} / 12).cdf(1)",
                answer=few,
                between=(0, 1),
                slips=[(n * math.exp(-n), "That is exactly one claim. Include no claim too.")],
            ),
            Calculation(
                question="""
                    The last claim above a million dollars was three months ago. Find the
                    probability that there is no such claim in the next six months.""",
                hint="The large claims are a Poisson process too. Does the past matter?",
                working=rf"""
                    The large claims have the rate $\lambda p = {rate} \times {share} =
                    {num(rate * share)}$ a year. The future is independent of the past, so the three
                    months do not matter. The probability of none in half a year is
                    $e^{{-{num(rate * share)} \times 0.5}} = {num(quiet)}$.""",
                code=f"answer = ak.Exponential(1 / ({rate} * {share})).sf(0.5)",
                answer=quiet,
                between=(0, 1),
                slips=[(quiet**1.5, "The months that have already passed do not matter.")],
            ),
        ],
    )


@problem(
    "18.P2",
    "The lowest point of a year",
    ROUTINE,
    monthly=range(20, 31),
    claims=lambda rng: tuple((5 * rng.integers(8, 36, 4)).tolist()),
)
def lowest_point(monthly: int, claims: tuple[int, ...]) -> Calculation:
    months = (2, 4, 7, 11)
    paid = [sum(claims[: i + 1]) for i in range(4)]
    short = [total - monthly * month for total, month in zip(paid, months, strict=True)]
    require(max(short) > max(10, short[-1]))
    rows = r" \\ ".join(
        rf"{total} - {monthly} \times {month} &= {gap}"
        for total, month, gap in zip(paid, months, short, strict=True)
    )
    return Calculation(
        question=f"""
            An insurer receives premiums continuously, at {monthly} thousand dollars a month. In its
            first year it pays four claims: {claims[0]}, {claims[1]}, {claims[2]} and {claims[3]}
            thousand dollars, at the ends of months 2, 4, 7 and 11. What is the smallest starting
            capital that keeps its surplus from going below zero in that year? Answer in thousands
            of dollars.""",
        hint="The surplus is lowest just after one of the claims.",
        working=rf"""
            Just after each claim, we subtract the premiums so far from the claims so far:

            $$\begin{{aligned}} {rows}. \end{{aligned}}$$

            The capital must cover the largest of these, which is {max(short)} thousand dollars.""",
        code=f"""
            cash = np.full(12, {monthly})
            cash[[1, 3, 6, 10]] -= {list(claims)}
            answer = -cash.cumsum().min()""",
        answer=max(short),
        slips=[
            (short[-1], "That is the shortfall after the last claim. An earlier one is larger."),
            (max(claims), "That is the largest claim. Count the premiums and the other claims."),
        ],
    )


@problem(
    "18.P3",
    "From the premium to the probability of ruin",
    ROUTINE,
    rate=[20, 40, 50, 80],
    mean=range(4, 13),
    loading=_LOADINGS,
    capital=range(60, 201, 20),
)
def premium_to_ruin(rate: int, mean: int, loading: float, capital: int) -> Parts:
    premium, r = (1 + loading) * rate * mean, loading / ((1 + loading) * mean)
    require(1 < r * capital < 5)
    psi = math.exp(-r * capital) / (1 + loading)
    return Parts(
        stem=f"""
            {_MODEL} An insurer expects {rate} claims a year. Their sizes are exponential, with a
            mean of {mean} thousand dollars. The premiums are {num(premium)} thousand dollars a
            year, and the capital is {capital} thousand dollars.""",
        parts=[
            Calculation(
                question="Find the adjustment coefficient, with money in thousands of dollars.",
                hint="Compare the premiums with the expected claims to find the loading.",
                working=rf"""
                    The loading is $\theta = c/(\lambda\mu) - 1 = {num(premium)}/({rate} \times
                    {mean}) - 1 = {loading}$. For exponential claims,

                    $$R = \frac{{\theta}}{{(1 + \theta)\mu}} =
                    \frac{{{loading}}}{{{1 + loading:g} \times {mean}}} = {num(r)}.$$""",
                code=f"answer = ak.ruin.adjustment_coefficient(ak.Exponential({mean}), {loading})",
                answer=r,
                slips=[(loading / mean, "The denominator also has the factor 1 + loading.")],
            ),
            Calculation(
                question="Find the exact probability that the insurer is ever ruined.",
                hint="For exponential claims it is a constant times Lundberg's bound.",
                working=rf"""
                    For exponential claims, $\psi(u) = e^{{-Ru}}/(1 + \theta)$. This is
                    $e^{{-{num(r)} \times {capital}}}/{1 + loading:g} = {num(psi)}$.""",
                code=f"answer = ak.ruin.probability(ak.Exponential({mean}), {loading}, {capital})",
                answer=psi,
                between=(0, 1),
                slips=[(psi * (1 + loading), "That is Lundberg's bound, not the exact value.")],
            ),
        ],
    )


@problem(
    "18.P4",
    "Below zero at the end of the year",
    ROUTINE,
    rate=range(100, 401, 50),
    sd=range(3, 9),
    loading=[0.05, 0.08, 0.1, 0.12],
    capital=range(40, 201, 10),
)
def year_end(rate: int, sd: int, loading: float, capital: int) -> Calculation:
    margin, variance = capital + loading * rate * 4, rate * (16 + sd**2)
    z = margin / math.sqrt(variance)
    require(1 < z < 2.2)
    answer = float(ndtr(-z))
    return Calculation(
        question=f"""
            {_MODEL} An insurer expects {rate} claims a year. The size of a claim has mean 4 and
            standard deviation {sd}, in thousands of dollars. The loading is {loading:.0%}, and the
            capital is {capital} thousand dollars. Use the normal approximation to find the
            probability that the surplus is negative at the end of the first year.""",
        hint="Find the mean and the variance of the surplus after one year.",
        working=rf"""
            **Step 1.** The mean surplus is $u + \theta\lambda\mu = {capital} + {loading} \times
            {rate} \times 4 = {num(margin)}$.

            **Step 2.** Its variance is that of the claims, $\lambda E[X^2] = {rate}(4^2 + {sd}^2) =
            {num(variance)}$.

            **Step 3.** So $z = {num(margin)}/\sqrt{{{num(variance)}}} = {num(z)}$, and the
            probability is $1 - \Phi({num(z)}) = {num(answer)}$. The probability of ruin during the
            year is larger, because a surplus can go below zero and then recover.""",
        code=f"""
            from scipy.stats import norm

            size = ak.Gamma((4 / {sd}) ** 2, {sd}**2 / 4)  # any claim with these two moments
            claims = norm({rate} * size.mean(), np.sqrt({rate} * size.moment(2)))
            answer = claims.sf({capital} + (1 + {loading}) * claims.mean())""",
        answer=answer,
        also=[float(ndtr(-round(z, 2))), round(float(ndtr(-round(z, 2))), 4)],
        between=(0, 1),
        slips=[
            (float(ndtr(-capital / math.sqrt(variance))), "Add the year's expected profit."),
            (float(ndtr(-margin / sd / math.sqrt(rate))), "The number of claims varies too."),
        ],
    )


@problem(
    "18.P5",
    "The loading that the regulator needs",
    STANDARD,
    large=range(3, 9),
    share=[0.1, 0.2, 0.25, 0.3, 0.4],
    capital=range(30, 61, 5),
    percent=[1, 2, 5],
)
def loading_needed(large: int, share: float, capital: int, percent: int) -> Calculation:
    r, mean = math.log(100 / percent) / capital, 1 - share + share * large
    mgf = (1 - share) * math.exp(r) + share * math.exp(large * r)
    answer = (mgf - 1) / (mean * r) - 1
    second = 1 - share + share * large**2
    return Calculation(
        question=f"""
            {_MODEL} A claim is 1 million dollars with probability {1 - share:g}, and otherwise it
            is {large} million. The capital is {capital} million. What loading makes Lundberg's
            bound on the probability of ruin equal to {percent}%? Give a decimal, such as 0.123.""",
        hint="The target fixes $R$. Then solve the equation for $R$ for the loading instead.",
        working=rf"""
            **Step 1.** We need $e^{{-Ru}} = {percent / 100}$, so
            $R = -\ln({percent / 100})/{capital} = {num(r, 7)}$.

            **Step 2.** The mean claim is $\mu = {1 - share:g} + {share} \times {large} =
            {num(mean)}$, and the MGF at $R$ is

            $$\begin{{aligned}}
            M(R) &= {1 - share:g}e^{{{num(r, 7)}}} + {share}e^{{{large} \times {num(r, 7)}}} \\
            &= {num(mgf, 7)}.
            \end{{aligned}}$$

            **Step 3.** The equation $M(R) = 1 + (1 + \theta)\mu R$ gives

            $$\theta = \frac{{{num(mgf, 7)} - 1}}{{{num(mean)} \times {num(r, 7)}}} - 1 =
            {num(answer)}.$$""",
        code=f"""
            from scipy.optimize import brentq

            size = ak.SimulatedDistribution(np.repeat([1, {large}], [{round(20 - 20 * share)}, {round(20 * share)}]))

            def gap(loading):
                R = ak.ruin.adjustment_coefficient(size, loading)
                return np.exp(-R * {capital}) - {percent / 100}

            answer = brentq(gap, 0.01, 2, xtol=1e-6)""",
        answer=answer,
        slips=[
            (1 + answer, "That is the premium divided by the expected claims. Subtract 1."),
            (r * second / (2 * mean), "That uses the upper limit for R. Use the exact equation."),
        ],
    )


@problem(
    "18.P6",
    "Gamma claims",
    STANDARD,
    scale=range(2, 13),
    loading=_LOADINGS,
    capital=range(100, 401, 25),
)
def gamma_claims(scale: int, loading: float, capital: int) -> Parts:
    k = 2 * (1 + loading)
    root = math.sqrt((2 * k - 1) ** 2 - 4 * k * (k - 2))
    x = (2 * k - 1 - root) / (2 * k)
    r, slope = x / scale, 2 * scale / (1 - x) ** 3
    require(2 < r * capital < 6)
    constant = 2 * scale * loading / (slope - k * scale)
    psi = constant * math.exp(-r * capital)
    return Parts(
        stem=rf"""
            {_MODEL} A claim, in thousands of dollars, is gamma with shape 2 and scale {scale}, so
            its MGF is $M(r) = (1 - {scale}r)^{{-2}}$. The loading is $\theta = {loading}$.""",
        parts=[
            Calculation(
                question="Find the adjustment coefficient $R$.",
                hint=f"Put $x = {scale}R$. After you cancel a factor $x$, a quadratic remains.",
                working=rf"""
                    **Step 1.** The mean is $\mu = {2 * scale}$. With $x = {scale}R$, the equation
                    $M(R) = 1 + (1 + \theta)\mu R$ becomes $1 = (1 + {k:g}x)(1 - x)^2$.

                    **Step 2.** Multiply out, subtract 1, and divide by $x$. This leaves
                    ${k:g}x^2 - {2 * k - 1:g}x + {k - 2:g} = 0$.

                    **Step 3.** The MGF is finite only for $x < 1$, so we take the smaller root:

                    $$\begin{{aligned}}
                    x &= \frac{{{2 * k - 1:g} - \sqrt{{{2 * k - 1:g}^2 - 4 \times {k:g} \times
                    {k - 2:g}}}}}{{2 \times {k:g}}} \\ &= {num(x, 6)}.
                    \end{{aligned}}$$

                    Therefore $R = {num(x, 6)}/{scale} = {num(r)}$.""",
                code=f"answer = ak.ruin.adjustment_coefficient(ak.Gamma(2, {scale}), {loading})",
                answer=r,
                slips=[
                    ((2 * k - 1 + root) / (2 * k * scale), "The MGF is infinite at that root."),
                    (loading / (k * scale), "That formula is only for exponential claims."),
                ],
            ),
            Calculation(
                question=rf"""
                    For a large capital $u$, the probability of ruin is close to $Ce^{{-Ru}}$, where
                    $C = \theta\mu/(M'(R) - (1 + \theta)\mu)$. Find this approximation for a capital
                    of {capital} thousand dollars.""",
                hint="Differentiate the MGF by the chain rule, and keep six digits.",
                working=rf"""
                    The derivative is $M'(R) = {2 * scale}/(1 - {num(x, 6)})^3 = {num(slope, 6)}$. So

                    $$C = \frac{{{loading} \times {2 * scale}}}{{{num(slope, 6)} - {k * scale:g}}} =
                    {num(constant)}.$$

                    The approximation is ${num(constant)}e^{{-{num(r)} \times {capital}}} =
                    {num(psi)}$.""",
                code=f"answer = ak.ruin.probability(ak.Gamma(2, {scale}), {loading}, {capital})",
                answer=psi,
                tolerance=0.005,
                between=(0, 1),
                slips=[(psi / constant, "That is Lundberg's bound. Multiply it by C.")],
            ),
        ],
    )


@problem(
    "18.P7",
    "Ruined by the first claim",
    STANDARD,
    mean=range(10, 41, 5),
    loading=_LOADINGS,
    capital=range(10, 81, 5),
)
def first_claim(mean: int, loading: float, capital: int) -> Calculation:
    require(0.4 < capital / mean < 3)
    alone, premium = math.exp(-capital / mean), 2 * (1 + loading) * mean
    answer = alone / (2 + loading)
    return Calculation(
        question=f"""
            {_MODEL} An insurer expects 2 claims a year. Their sizes are exponential, with a mean of
            {mean} thousand dollars. The loading is {loading:.0%}, and the capital is {capital}
            thousand dollars. Find the probability that the very first claim ruins the insurer.""",
        hint="Suppose that the first claim comes at time $t$. Then average over $t$.",
        working=rf"""
            **Step 1.** The premium rate is $c = {1 + loading:g} \times 2 \times {mean} =
            {num(premium)}$. A first claim at time $t$ causes ruin if it exceeds $u + ct$, which has
            probability $e^{{-(u + ct)/\mu}}$.

            **Step 2.** The time of the first claim has density $\lambda e^{{-\lambda t}}$. So the
            probability is

            $$\int_0^\infty \lambda e^{{-\lambda t}}e^{{-(u + ct)/\mu}}\,dt =
            \frac{{\lambda e^{{-u/\mu}}}}{{\lambda + c/\mu}}.$$

            **Step 3.** With the numbers, this is

            $$\frac{{2e^{{-{capital}/{mean}}}}}{{2 + {num(premium)}/{mean}}} = {num(answer)}.$$""",
        code=f"""
            wait = ak.Exponential(1 / 2).quantile((np.arange(5000) + 0.5) / 5000)
            answer = ak.Exponential({mean}).sf({capital} + {premium:g} * wait).mean()""",
        answer=answer,
        between=(0, 1),
        slips=[
            (alone, "The insurer receives premiums while it waits for the first claim."),
            (alone * math.exp(-1 - loading), "The wait is random. Do not replace it by its mean."),
        ],
    )


@problem(
    "18.P8",
    "Reading a consultant's table",
    STANDARD,
    capital=range(20, 101, 10),
    first=[0.3, 0.32, 0.35, 0.38, 0.4, 0.42, 0.45],
    second=[0.11, 0.12, 0.14, 0.15, 0.16, 0.18, 0.2, 0.22, 0.25],
)
def consultants_table(capital: int, first: float, second: float) -> Calculation:
    q, r = first**2 / second, math.log(first / second) / capital
    require(0.65 < q < 0.92)
    answer = (1 - q) / r
    return Calculation(
        question=f"""
            {_MODEL} The claims are exponential. A consultant reports that the probability of ruin
            at any time is {first} with a capital of {capital} thousand dollars, and {second} with a
            capital of {2 * capital} thousand dollars. What mean claim did the consultant use?
            Answer in thousands of dollars.""",
        hint=r"Write $\psi(u) = qe^{-Ru}$, and divide one probability by the other.",
        working=rf"""
            **Step 1.** For exponential claims $\psi(u) = qe^{{-Ru}}$, with $q = 1/(1 + \theta)$. The
            ratio of the two probabilities is $e^{{{capital}R}}$, so
            $R = \ln({first}/{second})/{capital} = {num(r)}$.

            **Step 2.** Then $q = \psi({capital})\,e^{{{capital}R}} = {first} \times
            {first}/{second} = {num(q, 6)}$.

            **Step 3.** Since $R = \theta/((1 + \theta)\mu) = (1 - q)/\mu$, the mean claim is
            $\mu = (1 - {num(q, 6)})/{num(r)} = {num(answer)}$ thousand dollars.""",
        code=f"""
            from scipy.optimize import fsolve

            def gaps(logs):
                mean, loading = np.exp(logs)
                psi = ak.ruin.probability(ak.Exponential(mean), loading, [{capital}, {2 * capital}])
                return np.log(psi / [{first}, {second}])

            answer = np.exp(fsolve(gaps, np.log([{capital} / 4, 0.25]), xtol=1e-6)[0])""",
        answer=answer,
        slips=[
            (1 / r, "That is 1 / R. The mean claim also depends on the loading."),
            (answer / q, "The denominator of R also has the factor 1 + loading."),
        ],
    )


@problem(
    "18.P9",
    "Capital against a heavy tail",
    STANDARD,
    alpha=[2, 2.5, 3],
    scale=range(10, 61, 5),
    loading=_LOADINGS,
    fall=range(40, 201, 20),
)
def heavy_tail(alpha: float, scale: int, loading: float, fall: int) -> Parts:
    base, power = scale / (scale + fall), alpha - 1
    needed = scale * ((0.001 * loading) ** (-1 / power) - 1)
    return Parts(
        stem=rf"""
            {_MODEL} A claim, in thousands of dollars, is Pareto with
            $\Pr(X > x) = ({scale}/({scale} + x))^{{{alpha}}}$. The loading is $\theta = {loading}$.
            Let $Y$ be the amount by which the surplus is below its starting level, at the first
            time when it is below that level.""",
        parts=[
            Calculation(
                question=rf"Given that such a time comes, find $\Pr(Y > {fall})$.",
                hint=r"$Y$ has the density $\Pr(X > y)/\mu$.",
                working=rf"""
                    The mean claim is $\mu = {scale}/{power:g}$. We integrate the density
                    $\Pr(X > x)/\mu$ from $y$ upwards. The constants cancel, and the power is
                    reduced by 1:

                    $$\Pr(Y > y) = \left(\frac{{{scale}}}{{{scale} + y}}\right)^{{{power:g}}}.$$

                    At $y = {fall}$, this is $({scale}/{scale + fall})^{{{power:g}}} =
                    {num(base**power)}$.""",
                code=f"""
                    size = ak.Pareto({alpha}, {scale})
                    answer = size.stop_loss({fall}) / size.mean()""",
                answer=base**power,
                between=(0, 1),
                slips=[(base**alpha, "That is for a claim. A fall has a heavier tail.")],
            ),
            Calculation(
                question=r"""
                    Use the approximation $\psi(u) \approx \Pr(Y > u)/\theta$ to find the capital,
                    in thousands of dollars, for a probability of ruin of 0.1%.""",
                hint="Set the approximation equal to 0.001, and solve for $u$.",
                working=rf"""
                    We need $\Pr(Y > u) = 0.001\theta = {num(0.001 * loading)}$. Solving for $u$ gives

                    $$u = {scale}({num(0.001 * loading)}^{{-1/{power:g}}} - 1) = {num(needed)}.$$""",
                code=f"""
                    from scipy.optimize import brentq

                    wanted = 0.001 * {loading} * size.mean()
                    answer = brentq(lambda u: size.stop_loss(u) - wanted, 0, 10**7)""",
                answer=needed,
                slips=[
                    (scale * (1000 ** (1 / power) - 1), "That allows for only one fall."),
                    (
                        scale * ((0.001 * loading) ** (-1 / alpha) - 1),
                        "That uses the tail of a claim. Use the tail of a fall.",
                    ),
                ],
            ),
        ],
    )


@problem(
    "18.P10",
    "Too much reinsurance",
    STANDARD,
    top=range(100, 1001, 50),
    loading=[0.1, 0.12, 0.15, 0.18, 0.2],
    charged=[0.25, 0.3, 0.35, 0.45, 0.5],
)
def too_much_reinsurance(top: int, loading: float, charged: float) -> Calculation:
    answer = top * (1 - math.sqrt(loading / charged))
    return Calculation(
        question=f"""
            {_MODEL} A claim is uniform between 0 and {num(top)} thousand dollars, and the insurer's
            loading is {loading:.0%}. A reinsurer will pay the part of each claim above a retention,
            at a loading of {charged:.0%}. Below what retention is the insurer certain to be ruined
            in the end? Answer in thousands of dollars.""",
        hint="Find the retention at which the insurer's expected profit is zero.",
        working=rf"""
            **Step 1.** Write $b$ for the largest claim, and $m$ for the retention. The mean claim
            is $b/2$. The reinsurer's mean payment is

            $$\int_m^b \frac{{x - m}}{{b}}\,dx = \frac{{(b - m)^2}}{{2b}}.$$

            **Step 2.** Ruin is certain if no expected profit is left. With the insurer's loading
            $\theta$ and the reinsurer's loading $\eta$, the profit is zero when
            $\theta b/2 = \eta(b - m)^2/(2b)$. This gives $b - m = b\sqrt{{\theta/\eta}}$.

            **Step 3.** So $m = {num(top)}(1 - \sqrt{{{loading}/{charged}}}) = {num(answer)}$
            thousand dollars.""",
        code=f"""
            from scipy.optimize import brentq

            claims = {top} * (np.arange(2000) + 0.5) / 2000

            def profit(m):
                return {loading} * claims.mean() - {charged} * np.maximum(claims - m, 0).mean()

            answer = brentq(profit, 0, {top})""",
        answer=answer,
        slips=[
            (top * (1 - loading / charged), "The reinsurer's mean payment is quadratic in m."),
            (top - answer, "That is the width of the reinsurer's layer, not the retention."),
        ],
    )


@problem(
    "18.P11",
    "The spread of the deepest fall",
    HARD,
    top=range(6, 61, 3),
    loading=_LOADINGS,
)
def spread_of_the_fall(top: int, loading: float) -> Parts:
    first, second = top / 3, top**2 / 6
    variance = second / loading + (first / loading) ** 2
    return Parts(
        stem=f"""
            {_MODEL} A claim is uniform between 0 and {top} thousand dollars, and the loading is
            {loading:.0%}. Let $L$ be the greatest amount by which the total claims ever exceed the
            total premiums, counted from time 0. Answer in thousands of dollars.""",
        parts=[
            Calculation(
                question="Find the mean of $L$.",
                hint="$L$ is the sum of a geometric number of falls.",
                working=rf"""
                    A claim that is uniform up to $b$ has $E[X^k] = b^k/(k + 1)$. So a fall has mean
                    $E[Y] = E[X^2]/(2\mu) = b/3$. The mean number of falls is $1/\theta$, and so
                    $E[L] = ({top}/3)/{loading} = {num(first / loading)}$.""",
                code=f"""
                    size = ak.SimulatedDistribution({top} * (np.arange(500) + 0.5) / 500)
                    u = np.linspace(0, {round(7 * top / loading)}, 2001)
                    psi = ak.ruin.probability(size, {loading}, u)
                    answer = mean = np.trapezoid(psi, u)""",
                answer=first / loading,
                slips=[(top / 2 / loading, "A fall does not have the same mean as a claim.")],
            ),
            Calculation(
                question="Find the standard deviation of $L$.",
                hint="Use the variance of a compound total. The count is not Poisson.",
                working=rf"""
                    **Step 1.** A fall has $E[Y^2] = E[X^3]/(3\mu) = b^2/6$. Its variance is
                    $b^2/6 - b^2/9 = b^2/18$, which is ${top}^2/18 = {num(top**2 / 18)}$.

                    **Step 2.** The number of falls $K$ has mean $1/\theta$ and variance
                    $(1 + \theta)/\theta^2$. For a compound total,

                    $$\begin{{aligned}}
                    \operatorname{{Var}}(L) &= E[K]\operatorname{{Var}}(Y) +
                    \operatorname{{Var}}(K)E[Y]^2 \\
                    &= \frac{{{num(top**2 / 18)}}}{{{loading}}} +
                    \frac{{{1 + loading:g} \times {num(first)}^2}}{{{loading}^2}} \\
                    &= {num(variance)}.
                    \end{{aligned}}$$

                    **Step 3.** The standard deviation is $\sqrt{{{num(variance)}}} =
                    {num(math.sqrt(variance))}$.""",
                code="answer = np.sqrt(np.trapezoid(2 * u * psi, u) - mean**2)",
                answer=math.sqrt(variance),
                slips=[(math.sqrt(second / loading), "The count is geometric, and not Poisson.")],
            ),
        ],
    )


@problem(
    "18.P12",
    "Surviving the first year",
    HARD,
    claim=[20, 40, 60, 80, 100],
    share=[0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8],
    rate=[x / 100 for x in range(50, 96, 3)],
)
def first_year(claim: int, share: float, rate: float) -> Calculation:
    early, late = rate * (1 - share), rate * share
    ways = 1 + rate + late**2 / 2 + early * late
    answer = 1 - math.exp(-rate) * ways
    capital = round(claim * (1 + share))
    return Calculation(
        question=f"""
            {_MODEL} An insurer expects {rate} claims a year, and every claim is exactly {claim}
            thousand dollars. The premiums are {claim} thousand dollars a year, and the capital is
            {capital} thousand dollars. Find the probability of ruin within the first year.""",
        hint="Find the time from which two claims can be paid, and split the year there.",
        working=rf"""
            **Step 1.** The capital and premiums reach the cost of two claims at the time
            $({2 * claim} - {capital})/{claim} = {1 - share:g}$. They do not reach the cost of three
            claims within the year. So the insurer survives if it has at most one claim before that
            time, and at most two in the whole year.

            **Step 2.** The counts before and after that time are independent and Poisson. Their
            means are $a = {rate} \times {1 - share:g} = {num(early)}$ and
            $b = {rate} \times {share} = {num(late)}$.

            **Step 3.** With no early claim, there may be up to two late claims. With one early
            claim, there may be up to one. So the probability of survival is

            $$e^{{-a-b}}\left(1 + b + \frac{{b^2}}{{2}} + a(1 + b)\right).$$

            The bracket is $1 + {num(late)} + {num(late)}^2/2 + {num(early)} \times {num(1 + late)} =
            {num(ways, 7)}$.

            **Step 4.** The probability of ruin is $1 - {num(ways, 7)}e^{{-{rate}}} =
            {num(answer)}$.""",
        code=f"""
            size = ak.SimulatedDistribution([{claim}])
            answer = ak.ruin.probability(size, 1 / {rate} - 1, {capital}, horizon=1, rate={rate})""",
        answer=answer,
        between=(0, 1),
        slips=[
            (
                1 - math.exp(-rate) * (1 + rate + rate**2 / 2),
                "That looks only at the end of the year. Two early claims also cause ruin.",
            ),
            (1 - answer, "That is the probability of survival."),
        ],
    )


@problem(
    "18.P13",
    "Chernoff's bound for one date",
    HARD,
    rate=range(10, 41, 5),
    mean=[2, 4, 5, 8, 10],
    loading=_LOADINGS,
    capital=range(20, 201, 10),
)
def one_date(rate: int, mean: int, loading: float, capital: int) -> Calculation:
    money = capital + (1 + loading) * rate * mean
    r = (1 - math.sqrt(rate * mean / money)) / mean
    exponent = -((math.sqrt(money / mean) - math.sqrt(rate)) ** 2)
    require(-6 < exponent < -1.5)
    return Calculation(
        question=f"""
            {_MODEL} An insurer expects {rate} claims a year. Their sizes are exponential, with a
            mean of {mean} thousand dollars. The loading is {loading:.0%}, and the capital is
            {capital} thousand dollars. Find the smallest value of Chernoff's bound on the
            probability that the surplus is negative at the end of the first year.""",
        hint="Write the logarithm of the bound as a function of $r$, and differentiate it.",
        working=rf"""
            **Step 1.** The capital and the year's premiums are $s = {capital} + {1 + loading:g}
            \times {rate} \times {mean} = {num(money)}$.

            **Step 2.** The year's claims are compound Poisson, so the logarithm of the bound is

            $$h(r) = -rs + \frac{{\lambda\mu r}}{{1 - \mu r}}.$$

            Its derivative is $-s + \lambda\mu/(1 - \mu r)^2$, which increases with $r$. It is zero
            when $1 - \mu r = \sqrt{{\lambda\mu/s}}$. So the best value is
            $r = (1 - \sqrt{{{rate * mean}/{num(money)}}})/{mean} = {num(r, 6)}$.

            **Step 3.** At this value,

            $$\begin{{aligned}}
            h(r) &= -{num(r, 6)} \times {num(money)} \\
            &\quad + \frac{{{rate * mean} \times {num(r, 6)}}}{{1 - {mean} \times {num(r, 6)}}} \\
            &= {num(exponent)}.
            \end{{aligned}}$$

            The bound is $e^{{{num(exponent)}}} = {num(math.exp(exponent))}$.""",
        code=f"""
            r = np.linspace(0, 0.7 / {mean}, 5001)
            year = np.exp({rate} * (ak.Exponential({mean}).mgf(r) - 1))
            answer = np.min(np.exp(-r * {money:g}) * year)""",
        answer=math.exp(exponent),
        between=(0, 1),
        slips=[
            (
                math.exp(-loading * capital / ((1 + loading) * mean)),
                "That is Lundberg's bound. For one date, another value of r is better.",
            )
        ],
    )


@problem(
    "18.P14",
    "Does a quota share help?",
    STANDARD,
    loading=[0.1, 0.15, 0.2],
    charged=[0.22, 0.25, 0.3, 0.35, 0.4],
    share=[0.3, 0.4, 0.5, 0.6, 0.7, 0.8],
)
def quota_share(loading: float, charged: float, share: float) -> Judgement:
    net = (loading - charged * (1 - share)) / share
    before, after = loading / (1 + loading) / 10, net / (1 + net) / (10 * share) if net > 0 else 0
    require(abs(net) > 0.005 and abs(after / before - 1) > 0.03)
    options = {
        "The bound becomes smaller.": "The claims are smaller, but so is the loading. Find R.",
        "The bound becomes larger, but stays below 1.": "Find the net loading, and then R.",
        "Ruin becomes certain.": "Ruin is certain only if the net loading is zero or negative.",
        "Nothing changes.": "The claims and the loading both change, and R depends on both.",
    }
    right = list(options)[2 if net < 0 else int(after < before)]
    ending = "No expected profit is left, so ruin is certain."
    if net > 0:
        ending = rf"""The kept claim is exponential with mean {10 * share:g}. Before the treaty,
            $R = {loading}/({1 + loading:g} \times 10) = {num(before)}$. After it,
            $R = {num(net)}/({num(1 + net)} \times {10 * share:g}) = {num(after)}$. The coefficient
            has {"risen" if after > before else "fallen"}, so the bound $e^{{-Ru}}$ is
            {"smaller" if after > before else "larger"}."""
    return Judgement(
        question=f"""
            {_MODEL} The claims are exponential, with a mean of 10 thousand dollars, and the
            insurer's loading is {loading:.0%}. It buys a quota share, and keeps {share:.0%} of each
            claim. The reinsurer's loading is {charged:.0%}. The capital is positive and does not
            change. What happens to Lundberg's bound on the probability of ruin?""",
        hint="Find the net loading. If it is positive, compare the two adjustment coefficients.",
        working=rf"""
            The net loading is the profit that is left, divided by the mean claim that is kept:

            $$\frac{{{loading} - {charged} \times {1 - share:g}}}{{{share}}} = {num(net)}.$$

            {ending}""",
        right=right,
        wrong={text: reply for text, reply in options.items() if text != right},
        analysis=f"""
            size = ak.Exponential(10)
            kept, net = ak.ruin.after_reinsurance(size, {loading}, {charged}, share={share})
            before = ak.ruin.adjustment_coefficient(size, {loading})
            if net <= 0:
                choice = "Ruin becomes certain"
            elif ak.ruin.adjustment_coefficient(kept, net) > before:
                choice = "The bound becomes smaller"
            else:
                choice = 'The bound becomes larger'""",
    )


BY_INDUCTION = Proof(
    "18.S1",
    "Lundberg's bound by induction",
    statement=r"""
        Claims arrive as a Poisson process of rate $\lambda$, and premiums at the rate $c$. A claim
        has MGF $M$, and $R > 0$ satisfies $\lambda M(R) = \lambda + cR$. Let $\psi_n(u)$ be the
        probability of ruin at one of the first $n$ claims, from a capital $u \ge 0$. Show by
        induction that $\psi_n(u) \le e^{-Ru}$, and deduce that $\psi(u) \le e^{-Ru}$.""",
    hint="Consider the surplus just after the first claim. It may be negative.",
    proof=r"""
        With no claims there is no ruin, so $\psi_0(u) = 0 \le e^{-Ru}$. Now suppose that
        $\psi_n(v) \le e^{-Rv}$ for all $v \ge 0$.

        Let the first claim $X$ come after the wait $W$. The surplus just after it is
        $V = u + cW - X$. If $V \ge 0$, the process starts afresh from $V$. Ruin at one of the next
        $n$ claims then has probability $\psi_n(V)$, which is at most $e^{-RV}$. If $V < 0$, ruin
        has happened, so its probability is 1. In that case $e^{-RV} > 1$. So in both cases the
        probability of ruin, given $V$, is at most $e^{-RV}$.

        We average over $V$. The claim and the wait are independent, and the wait is exponential:

        $$\begin{aligned}
        \psi_{n+1}(u) &\le e^{-Ru}\,E[e^{RX}]\,E[e^{-RcW}] \\
        &= e^{-Ru}\,M(R)\,\frac{\lambda}{\lambda + cR} \\
        &= e^{-Ru}.
        \end{aligned}$$

        This completes the induction. Ruin can happen only at a claim, so $\psi_n(u)$ tends to
        $\psi(u)$ as $n$ grows. The limit obeys the same bound.""",
)

LIMITED_CLAIMS = Proof(
    "18.S2",
    "A lower limit for the adjustment coefficient",
    statement=r"""
        After reinsurance, no claim exceeds $m$. The claims have mean $\mu > 0$, and the loading is
        $\theta > 0$. The adjustment coefficient $R > 0$ solves $M(R) = 1 + (1 + \theta)\mu R$. Show
        that $R > \ln(1 + \theta)/m$, and hence that $\psi(u) \le (1 + \theta)^{-u/m}$.""",
    hint="Between 0 and $m$, the curve $e^{Rx}$ lies below the straight line that joins its ends.",
    proof=r"""
        The function $e^{Rx}$ is convex, so for $0 \le x \le m$,

        $$e^{Rx} \le 1 + \frac{x}{m}(e^{Rm} - 1).$$

        Put $x = X$, and take expected values. The left side becomes $M(R)$, so

        $$1 + (1 + \theta)\mu R \le 1 + \frac{\mu}{m}(e^{Rm} - 1).$$

        Subtract 1, divide by $\mu R$, and write $z = Rm$. This gives $1 + \theta \le (e^z - 1)/z$.
        Now compare two series, term by term:

        $$\frac{e^z - 1}{z} = \sum_{k=0}^\infty \frac{z^k}{(k + 1)!} <
        \sum_{k=0}^\infty \frac{z^k}{k!} = e^z.$$

        So $1 + \theta < e^{Rm}$, and $R > \ln(1 + \theta)/m$. By Lundberg's bound,
        $\psi(u) \le e^{-Ru} \le (1 + \theta)^{-u/m}$.""",
)

MGF_OF_A_FALL = Proof(
    "18.S3",
    "The adjustment coefficient and the falls",
    statement=r"""
        A claim $X$ has mean $\mu$ and MGF $M$. A fall $Y$ has the density $\Pr(X > y)/\mu$ for
        $y > 0$. Show that $M_Y(r) = (M(r) - 1)/(\mu r)$ for $r > 0$. Deduce that the adjustment
        coefficient for the loading $\theta$ solves $M_Y(R) = 1 + \theta$.""",
    hint=r"Write $e^{rX} - 1$ as an integral from 0 to $X$.",
    proof=r"""
        Let $I(y)$ be 1 if $X > y$, and 0 otherwise. Then

        $$\frac{e^{rX} - 1}{r} = \int_0^X e^{ry}\,dy = \int_0^\infty e^{ry}I(y)\,dy.$$

        Take expected values. The integrand is never negative, so we may take the expected value
        inside the integral. There $E[I(y)] = \Pr(X > y)$, and so

        $$\frac{M(r) - 1}{r} = \int_0^\infty e^{ry}\Pr(X > y)\,dy = \mu M_Y(r).$$

        Dividing by $\mu$ gives the first result. The adjustment coefficient satisfies
        $M(R) - 1 = (1 + \theta)\mu R$. Dividing this by $\mu R$ gives $M_Y(R) = 1 + \theta$.""",
)
