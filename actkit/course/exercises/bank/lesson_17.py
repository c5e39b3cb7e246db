"""The problem bank of lesson 17."""

import math
from typing import Any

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
    **Sums.** With standard deviations $\sigma_X$ and $\sigma_Y$ and correlation $\rho$,

    $$\operatorname{Var}(X + Y) = \sigma_X^2 + \sigma_Y^2 + 2\rho\,\sigma_X\sigma_Y.$$

    The average of $n$ risks, with one $\sigma$ and one $\rho$, has the variance
    $\sigma^2(\rho + (1 - \rho)/n)$. The sum of two independent risks is not the same as $2X$.

    **Copulas.** The ranks of $X$ and $Y$ are $U = F(X)$ and $V = G(Y)$, and
    $C(u, v) = \Pr(U \le u, V \le v)$.

    | Quantity | Formula |
    | --- | --- |
    | Joint distribution function | $C(F(x), G(y))$ |
    | Both ranks are high | $\Pr(U > u, V > v) = 1 - u - v + C(u, v)$ |
    | One rank is known | $\Pr(U \le u \mid V = v) = \partial C/\partial v$ |
    | Kendall's tau | (concordant pairs $-$ discordant pairs) / all pairs |
    | Upper tail dependence, $\lambda_U$ | The limit of $(1 - 2u + C(u, u))/(1 - u)$ as $u \to 1$ |
    | Lower tail dependence, $\lambda_L$ | The limit of $C(u, u)/u$ as $u \to 0$ |
    | Independent; comonotonic | $C = uv$; $C = \min(u, v)$ |
    | Archimedean, with generator $\psi$ | $C = \psi(\psi^{-1}(u) + \psi^{-1}(v))$ |
    | Its simulated rank | $\psi(E/W)$, where $W$ is the shared factor and $E$ is the line's own exponential |

    | Family | $\psi(t)$ | $\tau$ | $\lambda_L$ | $\lambda_U$ |
    | --- | --- | --- | --- | --- |
    | Gumbel | $\exp(-t^{1/\theta})$ | $1 - 1/\theta$ | 0 | $2 - 2^{1/\theta}$ |
    | Clayton | $(1 + t)^{-1/\theta}$ | $\theta/(\theta + 2)$ | $2^{-1/\theta}$ | 0 |
    | Frank | $-\ln(1 - (1 - e^{-\theta})e^{-t})/\theta$ | An integral | 0 | 0 |
    | Normal | None | $(2/\pi)\arcsin\rho$ | 0 | 0 |
    | t | None | $(2/\pi)\arcsin\rho$ | Positive | Positive |

    **Allocation.** The total is $S$, and $v$ is its VaR at the level $p$. A line's capital is its
    share minus its mean.

    | Rule | The share of line $X_i$ in the TVaR of $S$ |
    | --- | --- |
    | Euler | $E[X_i \mid S > v]$. Years with $S = v$ each count by the same fraction |
    | Euler, for jointly normal lines | $\mu_i + \dfrac{\operatorname{Cov}(X_i, S)}{\sigma_S}\cdot\dfrac{\phi(z_p)}{1 - p}$ |
    | Proportional | In proportion to the line's standalone TVaR |
    | Marginal | In proportion to $\operatorname{TVaR}(S) - \operatorname{TVaR}(S - X_i)$ |

    Here $\phi$ is the standard normal density, and $z_p$ is its quantile at $p$.
    """
EXAMPLES = ("17.P1", "17.P4", "17.P7", "17.P11", "17.P13")

_GUMBEL = r"$C(u, v) = \exp(-[(-\ln u)^\theta + (-\ln v)^\theta]^{1/\theta})$"
_CLAYTON = r"$C(u, v) = (u^{-\theta} + v^{-\theta} - 1)^{-1/\theta}$"


def _table(heading: str, labels: Any, rows: dict[str, Any]) -> str:
    """A Markdown table, indented as the questions are."""
    lines = [[heading, *labels], ["---"] * (len(labels) + 1)]
    lines += [[name, *values] for name, values in rows.items()]
    return "\n            ".join(f"| {' | '.join(map(str, line))} |" for line in lines)


@problem(
    "17.P1",
    "Two ships, or one large ship",
    ROUTINE,
    q=[0.06, 0.07, 0.08, 0.09, 0.1, 0.12, 0.15],
    value=range(12, 61, 2),
)
def two_ships(q: float, value: int) -> Parts:
    apart = value * (0.05 + q**2) / 0.05
    return Parts(
        stem=f"""
            A ship is worth {value} million dollars. In a year it is lost with probability {q}, and
            otherwise there is no loss. Give your answers in millions of dollars.""",
        parts=[
            Calculation(
                question="""
                    An insurer covers two such ships, whose losses are independent. Find the TVaR
                    at 95% of its total loss.""",
                hint="The worst 5% of years contain all the years with two losses, and some with one.",
                working=rf"""
                    Both ships are lost with probability ${q}^2 = {num(q**2)}$. At least one is lost
                    with probability $1 - {1 - q:g}^2 = {num(1 - (1 - q) ** 2)}$, which is above
                    0.05. So VaR is {value}. TVaR is VaR plus the expected excess over VaR, divided
                    by $1 - p$:

                    $${value} + \frac{{{value} \times {num(q**2)}}}{{0.05}} = {num(apart)}.$$""",
                code=f"""
                    ship = ak.GridDistribution({value}, [1 - {q}, {q}])
                    answer = (ship + ship).tvar(0.95)""",
                answer=apart,
                slips=[
                    (value, "That is VaR. Some of the worst years have two losses."),
                    (2 * value, "Only some of the worst 5% of years have two losses."),
                ],
            ),
            Calculation(
                question="""
                    Another insurer covers one ship of double the value, with the same probability
                    of loss. By how much does its TVaR at 95% exceed that of the first insurer?""",
                hint="Compare the probability of the loss with 5%.",
                working=rf"""
                    The large ship is lost in more than 5% of years, so all of the worst 5% cost
                    {2 * value}. The difference is
                    ${2 * value} - {num(apart, 7)} = {num(2 * value - apart)}$.""",
                code="answer = (2 * ship).tvar(0.95) - part_a",
                answer=2 * value - apart,
                slips=[(2 * value, "That is the second insurer's TVaR. Subtract the first one's.")],
            ),
        ],
    )


@problem(
    "17.P2",
    "How many farms?",
    STANDARD,
    sd=range(8000, 12001, 250),
    rho=[0.005, 0.008, 0.01, 0.012, 0.015],
    target=range(1300, 1801, 50),
)
def how_many_farms(sd: int, rho: float, target: int) -> Calculation:
    ratio = (target / sd) ** 2
    require(ratio > 1.15 * rho and ratio < 2 * rho)
    answer = (1 - rho) / (ratio - rho)
    return Calculation(
        question=f"""
            Each farm's yearly loss has a standard deviation of {num(sd)} dollars. The farms share
            the same weather, so the losses of any two have the correlation {rho}. For what number
            of farms does the average loss per farm have a standard deviation of {num(target)}
            dollars? Do not round to a whole number.""",
        hint="The variance of the total has $n$ variances and $n(n - 1)$ covariances.",
        working=rf"""
            **Step 1.** The average of $n$ losses has the variance
            $\sigma^2(\rho + (1 - \rho)/n)$.

            **Step 2.** So $\rho + (1 - \rho)/n$ must equal
            $({num(target)}/{num(sd)})^2 = {num(ratio, 7)}$.

            **Step 3.** Solve for $n$:

            $$n = \frac{{1 - {rho}}}{{{num(ratio, 7)} - {rho}}} = {num(answer)}.$$""",
        code=f"""
            from scipy.optimize import brentq

            def gap(n):
                total_variance = {sd}**2 * (n + n * (n - 1) * {rho})
                return np.sqrt(total_variance) / n - {target}

            answer = brentq(gap, 1, 100_000)""",
        answer=answer,
        slips=[(1 / ratio, "That is for independent farms. Include the covariances.")],
    )


@problem(
    "17.P3",
    "From six claims to a copula",
    ROUTINE,
    losses=lambda rng: sorted(rng.choice(range(3, 90), 6, replace=False).tolist()),
    expenses=lambda rng: rng.choice(range(1, 30), 6, replace=False).tolist(),
    percent=range(60, 96),
)
def six_claims(losses: list[int], expenses: list[int], percent: int) -> Parts:
    later = [sum(b < a for b in expenses[i + 1 :]) for i, a in enumerate(expenses[:-1])]
    discordant, u = sum(later), percent / 100
    require(2 <= discordant <= 6)
    tau = (15 - 2 * discordant) / 15
    both = u ** (2 ** (1 - tau))
    return Parts(
        stem=f"""
            Six claims have these losses and expenses, in thousands of dollars.

            {_table("Claim", range(1, 7), {"Loss": losses, "Expense": expenses})}""",
        parts=[
            Calculation(
                question="Find Kendall's tau.",
                hint="The losses are in order. For each claim, count the later, smaller expenses.",
                working=rf"""
                    There are 15 pairs. The losses are in increasing order, so a pair is discordant
                    if the later claim has the smaller expense. Counting from each of the first five
                    claims gives ${" + ".join(map(str, later))} = {discordant}$ discordant pairs. So
                    $\tau = ({15 - discordant} - {discordant})/15 = {num(tau)}$.""",
                code=f'answer = pd.Series({losses}).corr(pd.Series({expenses}), method="kendall")',
                answer=tau,
                between=(0, 1),
                slips=[(1 - discordant / 15, "Subtract the share of discordant pairs as well.")],
            ),
            Calculation(
                question=rf"""
                    The Gumbel copula is {_GUMBEL}, and it has $\tau = 1 - 1/\theta$. Choose
                    $\theta$ to match your tau. Find the probability that a claim's loss and its
                    expense are both below their own {percent}% quantiles.""",
                hint=r"Put $v = u$, and simplify: $C(u, u)$ is a power of $u$.",
                working=rf"""
                    With $v = u$, the copula is $u^k$, where $k = 2^{{1/\theta}}$. Since
                    $1/\theta = 1 - \tau$, we have $k = 2^{{{num(1 - tau)}}} = {num(2 ** (1 - tau))}$.
                    The probability is ${u}^{{{num(2 ** (1 - tau))}}} = {num(both)}$.""",
                code=f"""
                    from scipy.special import roots_sh_legendre

                    copula = ak.copulas.Gumbel.from_kendall_tau(part_a)
                    t, weights = roots_sh_legendre(60)  # points between 0 and 1, for an integral
                    ranks, widths = {u} * t, {u} * weights  # integrate the density over the square
                    points = np.column_stack([side.ravel() for side in np.meshgrid(ranks, ranks)])
                    answer = widths @ np.exp(copula.logpdf(points)).reshape(60, 60) @ widths""",
                answer=both,
                between=(0, 1),
                slips=[(u**2, "That assumes independence. Use the copula.")],
            ),
        ],
    )


@problem(
    "17.P4",
    "Two retentions, one storm",
    STANDARD,
    theta=[2, 3, 4, 5],
    first=range(22, 41, 2),
    second=range(30, 71, 5),
)
def two_retentions(theta: int, first: int, second: int) -> Calculation:
    u, v = 1 - math.exp(-first / 20), 1 - (60 / (60 + second)) ** 3
    a, b, c = (math.expm1(-theta * x) for x in (u, v, 1))
    below = -math.log1p(a * b / c) / theta
    answer = 1 - u - v + below
    return Calculation(
        question=rf"""
            A storm's damage to houses is exponential with mean 20. Its damage to cars is Pareto,
            with the survival function $(60/(60 + y))^3$. Both are in millions of dollars. They are
            joined by a Frank copula with $\theta = {theta}$:

            $$C(u, v) = -\frac1\theta\ln\left(1 + \frac{{(e^{{-\theta u}} - 1)(e^{{-\theta v}} - 1)}}
            {{e^{{-\theta}} - 1}}\right).$$

            Find the probability that the damage to houses exceeds {first} and the damage to cars
            also exceeds {second}.""",
        hint="Turn each amount into a rank. The copula gives the probability that both are below.",
        working=rf"""
            **Step 1.** The ranks are $u = 1 - e^{{-{first}/20}} = {num(u, 6)}$ and
            $v = 1 - (60/{60 + second})^3 = {num(v, 6)}$.

            **Step 2.** The three brackets in the copula are ${num(a, 7)}$, ${num(b, 7)}$ and
            ${num(c, 7)}$. Keep many digits, because the next step subtracts two close numbers:

            $$\begin{{aligned}}
            C &= -\frac{{1}}{{{theta}}}\ln\left(1 - \frac{{{num(-a, 7)} \times {num(-b, 7)}}}
            {{{num(-c, 7)}}}\right) \\
            &= {num(below, 6)}.
            \end{{aligned}}$$

            **Step 3.** Both are exceeded with probability $1 - u - v + C$, which is
            $1 - {num(u, 6)} - {num(v, 6)} + {num(below, 6)} = {num(answer)}$.""",
        code=f"""
            u, v = ak.Exponential(20).cdf({first}), ak.Pareto(3, 60).cdf({second})
            steps = (np.arange(100) + 0.5) / 100  # integrate the density over the corner
            corner = np.meshgrid(u + (1 - u) * steps, v + (1 - v) * steps)
            points = np.column_stack([side.ravel() for side in corner])
            answer = np.exp(ak.copulas.Frank({theta}).logpdf(points)).mean() * (1 - u) * (1 - v)""",
        answer=answer,
        between=(0, 1),
        tolerance=0.005,
        slips=[
            (1 - below, "That is the probability that at least one amount is exceeded."),
            ((1 - u) * (1 - v), "That assumes independence. Use the copula."),
        ],
    )


@problem("17.P5", "From an expert's opinion to tau", STANDARD, tail=range(200, 701, 4))
def expert_opinion(tail: int) -> Calculation:
    upper = tail / 1000
    answer = 1 - math.log2(2 - upper)
    return Calculation(
        question=rf"""
            An underwriter compares the fire and the engineering lines. She judges that, when fire
            has an extremely bad year, engineering has an equally rare one with probability {upper}.
            You take this as the coefficient of upper tail dependence of a Gumbel copula,
            {_GUMBEL}. This copula has $\tau = 1 - 1/\theta$. Find Kendall's tau.""",
        hint=r"Show that $C(u, u) = u^k$, and find the limit of $(1 - 2u + u^k)/(1 - u)$.",
        working=rf"""
            **Step 1.** We have $C(u, u) = u^k$, with $k = 2^{{1/\theta}}$. By l'Hôpital's rule,
            $(1 - 2u + u^k)/(1 - u)$ goes to $2 - k$ as $u$ goes to 1.

            **Step 2.** So $2^{{1/\theta}}$ equals $2 - {upper} = {2 - upper:g}$, and
            $1/\theta = \ln({2 - upper:g})/\ln(2) = {num(1 - answer)}$.

            **Step 3.** Then $\tau = 1 - {num(1 - answer)} = {num(answer)}$.""",
        code=f"""
            from scipy.optimize import brentq

            theta = brentq(lambda t: ak.copulas.Gumbel(t).tail_dependence() - {upper}, 1, 50)
            answer = ak.copulas.Gumbel(theta).kendall_tau()""",
        answer=answer,
        between=(0, 1),
        slips=[
            (1 / (1 - answer), "That is theta. Now convert it to tau."),
            (1 - answer, "That is 1 divided by theta. Subtract it from 1."),
        ],
    )


@problem(
    "17.P6",
    "One simulated year",
    ROUTINE,
    theta=[0.5, 2, 4],
    w=[0.6, 0.8, 1.2, 1.5, 2],
    e=[k / 20 for k in range(3, 19)],
    mean=range(40, 91, 10),
)
def one_year(theta: float, w: float, e: float, mean: int) -> Calculation:
    u = (1 + e / w) ** (-1 / theta)
    answer = -mean * math.log(1 - u)
    return Calculation(
        question=rf"""
            You simulate several lines under a Clayton copula, whose generator is
            $\psi(t) = (1 + t)^{{-1/\theta}}$, with $\theta = {theta}$. In one year, the gamma factor
            that all lines share is $W = {w}$. The marine line's own exponential variable is
            $E = {e}$. The marine loss is exponential, with a mean of {mean} million dollars. Find
            its simulated loss in that year, in millions of dollars.""",
        hint=r"The rank is $\psi(E/W)$. The loss is the quantile at that rank.",
        working=rf"""
            **Step 1.** The rank is $U = \psi(E/W)$, which is
            $(1 + {e}/{w})^{{-1/{theta}}} = {num(u, 6)}$.

            **Step 2.** Solve $1 - e^{{-x/{mean}}} = U$ for the loss:
            $x = -{mean}\ln(1 - {num(u, 6)}) = {num(answer)}$.""",
        code=f"""
            rank = ak.Gamma(1 / {theta}, 1).mgf(-{e} / {w})  # the generator is the factor's MGF
            answer = ak.Exponential({mean}).quantile(rank)""",
        answer=answer,
        slips=[
            (-mean * math.log(u), "The rank is the probability of a smaller loss, not a larger."),
            (u, "That is the rank. Turn it into a loss with the quantile function."),
        ],
    )


@problem(
    "17.P7",
    "A censored loss and its expense",
    HARD,
    theta=[1, 2, 3],
    limit=range(40, 121, 10),
    expense=range(8, 31),
)
def censored_loss(theta: int, limit: int, expense: int) -> Calculation:
    u, v = 1 - (50 / (50 + limit)) ** 2, 1 - math.exp(-expense / 10)
    a = u**-theta + v**-theta - 1
    slope = v ** (-theta - 1) * a ** (-1 / theta - 1)
    return Calculation(
        question=rf"""
            In thousands of dollars, a loss is Pareto with the survival function $(50/(50 + x))^2$,
            and its expense is exponential with mean 10. They are joined by the Clayton copula
            {_CLAYTON}, with $\theta = {theta}$. A claim's expense is exactly {expense}. Given this,
            find the probability that its loss is above the policy limit of {limit}.""",
        hint=r"$\Pr(U \le u \mid V = v)$ is the derivative of $C(u, v)$ with respect to $v$.",
        working=rf"""
            **Step 1.** The ranks are $u = 1 - (50/{50 + limit})^2 = {num(u, 6)}$ and
            $v = 1 - e^{{-{expense}/10}} = {num(v, 6)}$.

            **Step 2.** Write $A = u^{{-\theta}} + v^{{-\theta}} - 1$, which is {num(a, 6)}. By the
            chain rule, $\partial C/\partial v = v^{{-\theta - 1}}A^{{-1/\theta - 1}}$. This is

            $${num(v, 6)}^{{-{theta + 1}}} \times {num(a, 6)}^{{-{theta + 1}/{theta}}}
            = {num(slope, 6)}.$$

            **Step 3.** That is the probability of a loss below the limit. The answer is
            $1 - {num(slope, 6)} = {num(1 - slope)}$. A censored claim's likelihood is this
            probability times the density of its expense.""",
        code=f"""
            u, v = ak.Pareto(2, 50).cdf({limit}), ak.Exponential(10).cdf({expense})
            above = u + (1 - u) * (np.arange(500) + 0.5) / 500  # integrate the density over u
            points = np.column_stack([above, np.full(500, v)])
            answer = np.exp(ak.copulas.Clayton({theta}).logpdf(points)).mean() * (1 - u)""",
        answer=1 - slope,
        between=(0, 1),
        slips=[
            (slope, "That is the probability that the loss is below the limit."),
            (1 - u, "That ignores the expense. Use the derivative of the copula."),
            (
                1 - a ** (-1 / theta) / v,
                "That is given an expense of at most this amount. The expense is known exactly.",
            ),
        ],
    )


@problem(
    "17.P8",
    "Which corner?",
    ROUTINE,
    family=["Gumbel", "Clayton", "Frank"],
    tau=[0.4, 0.45, 0.5],
    noise=lambda rng: rng.integers(-2, 3, 2).tolist(),
)
def which_corner(family: str, tau: float, noise: list[int]) -> Judgement:
    gumbel, clayton = 2 ** (1 - tau), 2 * tau / (1 - tau)
    frank = {0.4: 4.161, 0.45: 4.894, 0.5: 5.736}[tau]
    diagonal = {
        "Gumbel": lambda u: u**gumbel,
        "Clayton": lambda u: (2 * u**-clayton - 1) ** (-1 / clayton),
        "Frank": lambda u: -math.log1p(math.expm1(-frank * u) ** 2 / math.expm1(-frank)) / frank,
    }[family]
    low = round(10_000 * diagonal(0.01)) + noise[0]
    high = round(10_000 * (diagonal(0.99) - 0.98)) + noise[1]
    require(min(low, high) >= 2)
    options = {
        "Gumbel.": "A Gumbel copula has tail dependence among the large values only.",
        "Clayton.": "A Clayton copula has tail dependence among the small values only.",
        "Frank.": "A Frank copula has no tail dependence, so both counts would be small.",
        "The t copula, with 3 degrees of freedom.": "That copula would make both counts large.",
    }
    found = {"Gumbel": "only the upper", "Clayton": "only the lower", "Frank": "neither"}[family]
    return Judgement(
        question=f"""
            For 10,000 claims, the loss and the expense have a Kendall's tau of {tau}. Of the 100
            claims with the largest losses, {high} are also among the 100 with the largest expenses.
            Of the 100 claims with the smallest losses, {low} are also among the 100 with the
            smallest expenses. Which copula describes these claims best?""",
        hint="Each count, divided by 100, is a rough estimate of a coefficient of tail dependence.",
        working=f"""
            The conditional probabilities are {high / 100} in the upper corner and {low / 100} in
            the lower corner. With this tau, each of these copulas gives at least 0.35 in a corner
            where it has tail dependence. So {found} tail shows tail dependence. Gumbel has it in the upper
            tail, Clayton in the lower tail, the t copula in both, and Frank in neither. The best
            choice is {family}.""",
        right=f"{family}.",
        wrong={text: reply for text, reply in options.items() if text != f"{family}."},
        analysis=f"""
            names = ["Gumbel", "Clayton", "Frank"]
            copulas = {{name: getattr(ak.copulas, name).from_kendall_tau({tau}) for name in names}}
            copulas["The t"] = ak.copulas.StudentT.from_kendall_tau({tau}, df=3)
            gaps = {{}}
            for name, copula in copulas.items():
                upper, lower = copula.tail_dependence("upper"), copula.tail_dependence("lower")
                gaps[name] = abs(upper - {high / 100}) + abs(lower - {low / 100})
            choice = min(gaps, key=gaps.get)""",
    )


@problem(
    "17.P9",
    "The largest possible correlation",
    STANDARD,
    p=[k / 1000 for k in range(2, 21)],
    q=[k / 100 for k in range(10, 31, 2)],
    cost=[20, 30, 50],
)
def largest_correlation(p: float, q: float, cost: int) -> Calculation:
    spread = math.sqrt(p * (1 - p) * q * (1 - q))
    answer = p * (1 - q) / spread
    return Calculation(
        question=f"""
            An earthquake policy pays {cost} million dollars with probability {p}, and otherwise
            nothing. A landslide policy pays 2 million dollars with probability {q}, and otherwise
            nothing. Find the largest correlation that the two payments can have.""",
        hint="How large can the probability be that both policies pay?",
        working=rf"""
            **Step 1.** A correlation does not change when a payment is multiplied by a positive
            number. So we may replace each payment by 1.

            **Step 2.** The covariance is the probability that both pay, minus $pq$, where $p$ and
            $q$ are the two probabilities. Both cannot pay more often than the rarer one pays. So
            the covariance is at most $p - pq$. The comonotonic copula reaches this value.

            **Step 3.** Divide by the standard deviations:

            $$\frac{{{p} - {p} \times {q}}}
            {{\sqrt{{{p} \times {1 - p:g} \times {q} \times {1 - q:g}}}}} = {num(answer)}.$$

            The correlation is small, although every earthquake now brings a landslide.""",
        code=f"""
            ranks = (np.arange(1000) + 0.5) / 1000  # both payments have the same rank
            answer = np.corrcoef({cost} * (ranks > 1 - {p}), 2 * (ranks > 1 - {q}))[0, 1]""",
        answer=answer,
        between=(0, 1),
        slips=[
            (
                1,
                "A correlation of 1 needs one payment to be a straight-line function of the other.",
            ),
            (p / spread, "Subtract the product of the means to get the covariance."),
        ],
    )


@problem(
    "17.P10",
    "At least one line has a bad year",
    HARD,
    lines=range(3, 11),
    theta=[1.2, 1.25, 1.4, 1.5, 1.6, 1.8, 2, 2.5],
    percent=[90, 95, 98, 99],
)
def at_least_one(lines: int, theta: float, percent: int) -> Calculation:
    p, k = percent / 100, lines ** (1 / theta)
    return Calculation(
        question=rf"""
            A group has {lines} companies, with continuous losses. Each holds just enough money to
            pay its own VaR at {percent}%. Their losses are joined by an Archimedean copula with the
            generator $\psi(t) = \exp(-t^{{1/\theta}})$ and $\theta = {theta}$, so that
            $C(u_1, \dots, u_d) = \psi(\sum_i \psi^{{-1}}(u_i))$. Find the probability that at least
            one company cannot pay its losses.""",
        hint="Find the probability that every rank is below the level.",
        working=rf"""
            **Step 1.** Solving $\psi(t) = u$ gives $\psi^{{-1}}(u) = (-\ln u)^\theta$.

            **Step 2.** All $d$ companies can pay if every rank is at most $p$. This has the
            probability $\psi(d(-\ln p)^\theta) = p^k$, where $k = d^{{1/\theta}}$. Here
            $k = {lines}^{{1/{theta}}} = {num(k)}$. So the group behaves like {k:.1f} independent
            companies.

            **Step 3.** At least one cannot pay with probability
            $1 - {p}^{{{num(k)}}} = {num(1 - p**k)}$.""",
        code=f"""
            from scipy.special import roots_sh_legendre

            t, weights = roots_sh_legendre(40)  # points between 0 and 1, for an integral
            steps, widths = t**2, 2 * t * weights  # more points near the corner
            one = answer = 1 - {p}
            # Add one company at a time. The same copula joins its rank to the largest rank so far,
            # so the probability that both fail is an integral of the density over a corner.
            for _ in range({lines} - 1):
                corner = np.meshgrid(1 - answer * steps, 1 - one * steps)
                points = np.column_stack([side.ravel() for side in corner])
                density = np.exp(ak.copulas.Gumbel({theta}).logpdf(points)).reshape(40, 40)
                answer += one - answer * one * (widths @ density @ widths)""",
        answer=1 - p**k,
        between=(0, 1),
        slips=[
            (1 - p**lines, "That is for independent companies."),
            (p**k, "That is the probability that every company can pay."),
        ],
    )


@problem(
    "17.P11",
    "Euler's share when years tie",
    STANDARD,
    small=range(10, 46, 5),
    large=range(60, 96, 5),
    worst=range(110, 201, 10),
    chance=[2, 3, 4, 6],
)
def euler_with_ties(small: int, large: int, worst: int, chance: int) -> Calculation:
    fire, flood = [5, small, large, worst], [10, 100 - small, 100 - large, 40]
    counts = [80 - chance, 15, 5, chance]
    top, b = chance / 100, (10 - chance) / 20
    tied = 0.15 * small + 0.05 * large
    answer = (top * worst + b * tied) / 0.1
    rows = {"Probability": [c / 100 for c in counts], "Fire": fire, "Flood": flood}
    return Calculation(
        question=f"""
            A company has four possible outcomes for the year. The losses are in millions of dollars.

            {_table("Outcome", "ABCD", rows)}

            Use Euler's rule to find the fire line's share of the TVaR of the total at 90%.""",
        hint="Two outcomes have the same total. Count the same fraction of each.",
        working=rf"""
            **Step 1.** The totals are 15, 100, 100 and {worst + 40}. VaR at 90% is 100.

            **Step 2.** Outcome D counts in full. Outcomes B and C have a probability of 0.2
            together, and they must fill the rest of the worst 10%. So each counts by the fraction
            $b = (0.1 - {top})/0.2 = {num(b)}$.

            **Step 3.** In B and C, fire contributes
            $0.15 \times {small} + 0.05 \times {large} = {num(tied)}$ to its mean. Its share is

            $$\frac{{{top} \times {worst} + {num(b)} \times {num(tied)}}}{{0.1}} = {num(answer)}.$$""",
        code=f"""
            outcomes = pd.DataFrame({{"fire": {fire}, "flood": {flood}}})
            years = outcomes.loc[outcomes.index.repeat({counts})]
            shares = ak.capital.combine(years, "observed").allocate(0.9)
            answer = shares.loc["fire", "allocated"]""",
        answer=answer,
        slips=[
            (worst, "That uses only the worst outcome, which fills less than 10% of the years."),
            (
                (top * worst + tied) / (top + 0.2),
                "That counts the tied outcomes in full. Only a part of them is needed.",
            ),
            (
                (top * worst + (0.1 - top) * (small + large) / 2) / 0.1,
                "The two tied outcomes have different probabilities. Weight them accordingly.",
            ),
        ],
    )


@problem(
    "17.P12",
    "Proportional and marginal shares",
    STANDARD,
    losses=lambda rng: (5 * rng.integers(1, 20, (3, 4))).tolist(),
)
def two_other_rules(losses: list[list[int]]) -> Parts:
    names = ["Motor", "Fire", "Marine"]
    totals = [sum(year) for year in zip(*losses, strict=True)]
    whole, alone = max(totals), [max(line) for line in losses]
    without = [max(t - x for t, x in zip(totals, line, strict=True)) for line in losses]
    falls = [whole - rest for rest in without]
    require(sum(alone) > whole > sum(falls) and totals.count(whole) == 1)
    proportional, marginal = whole * alone[0] / sum(alone), whole * falls[0] / sum(falls)
    table = dict(zip(names, losses, strict=True))
    return Parts(
        stem=f"""
            A company has four equally likely years. Its losses are in millions of dollars. It uses
            TVaR at 75%, which here is the loss in the worst year.

            {_table("Year", range(1, 5), table)}""",
        parts=[
            Calculation(
                question="Share out the company's TVaR in proportion to the lines' standalone "
                "TVaRs. Find motor's share.",
                hint="The worst year of the company need not be the worst year of any one line.",
                working=rf"""
                    The totals are {", ".join(map(str, totals))}, so the company's TVaR is {whole}.
                    The standalone figures add up to ${" + ".join(map(str, alone))} = {sum(alone)}$.
                    Motor's share is
                    ${whole} \times {alone[0]}/{sum(alone)} = {num(proportional)}$.""",
                code=f"""
                    company = ak.capital.combine(pd.DataFrame({table}), "observed")
                    answer = company.allocate(0.75, "proportional").loc["Motor", "allocated"]""",
                answer=proportional,
                slips=[(alone[0], "That is the standalone figure. Scale it so that they add up.")],
            ),
            Calculation(
                question="Now share it out in proportion to the fall in the company's TVaR if each "
                "line were closed. Find motor's share.",
                hint="After a line is closed, a different year may be the worst.",
                working=rf"""
                    Without motor, the worst total is {without[0]}. Without fire it is {without[1]},
                    and without marine it is {without[2]}. Subtract each from {whole}. The falls add
                    up to ${" + ".join(map(str, falls))} = {sum(falls)}$. Motor's share is
                    ${whole} \times {falls[0]}/{sum(falls)} = {num(marginal)}$.""",
                code='answer = company.allocate(0.75, "marginal").loc["Motor", "allocated"]',
                answer=marginal,
                slips=[(falls[0], "That is the fall itself. Scale the falls so that they add up.")],
            ),
        ],
    )


@problem(
    "17.P13",
    "Two normal lines",
    HARD,
    first=range(20, 41, 5),
    second=range(50, 91, 10),
    tau=[0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4],
    profit=range(5, 13),
)
def two_normal_lines(first: int, second: int, tau: float, profit: int) -> Parts:
    rho = math.sin(math.pi * tau / 2)
    cov = rho * first * second
    sd = math.sqrt(first**2 + second**2 + 2 * cov)
    capital = 2.665 * (first**2 + cov) / sd
    return Parts(
        stem=rf"""
            The yearly losses of motor and fire are jointly normal, with standard deviations of
            {first} and {second} million dollars. Kendall's tau is {tau}, and a normal copula has
            $\tau = (2/\pi)\arcsin\rho$, in radians. Capital is TVaR at 99% minus the mean. For a
            normal loss, it is 2.665 standard deviations.""",
        parts=[
            Calculation(
                question="Find the company's capital, in millions of dollars.",
                hint="Convert tau to a correlation, and find the variance of the sum.",
                working=rf"""
                    The correlation is $\rho = \sin(\pi \times {tau}/2) = {num(rho)}$, so the
                    covariance is ${num(rho)} \times {first} \times {second} = {num(cov)}$. The total
                    has the standard deviation
                    $\sqrt{{{first}^2 + {second}^2 + 2 \times {num(cov)}}} = {num(sd)}$. The capital
                    is $2.665 \times {num(sd)} = {num(2.665 * sd)}$.""",
                code=f"""
                    from scipy import optimize, stats

                    rho = optimize.brentq(
                        lambda r: ak.copulas.Normal(r).kendall_tau() - {tau}, 0, 0.9
                    )

                    def capital(motor_size):
                        sds = np.array([motor_size * {first}, {second}])
                        sd = np.sqrt(sds @ [[1, rho], [rho, 1]] @ sds)
                        return sd * stats.norm.pdf(stats.norm.ppf(0.99)) / 0.01

                    answer = capital(1)""",
                answer=2.665 * sd,
                slips=[
                    (
                        2.665 * math.sqrt(first**2 + second**2 + 2 * tau * first * second),
                        "Kendall's tau is not the correlation. Convert it first.",
                    ),
                    (2.665 * (first + second), "That is for comonotonic lines."),
                ],
            ),
            Calculation(
                question=f"""
                    Motor expects a profit of {profit} million dollars. Its capital by Euler's rule
                    is the rate at which the company's capital rises as motor grows. Find motor's
                    return on that capital, as a decimal.""",
                hint="Multiply motor's loss by $1 + h$, and differentiate the capital at $h = 0$.",
                working=rf"""
                    Let motor's loss be $X$, and let the total be $S$. The variance of $S + hX$ has
                    the slope $2\operatorname{{Cov}}(X, S)$ at $h = 0$. So its standard deviation
                    has the slope $\operatorname{{Cov}}(X, S)/\sigma_S$. This covariance is motor's
                    variance plus its covariance with fire. Motor's capital is therefore

                    $$2.665 \times \frac{{{first}^2 + {num(cov)}}}{{{num(sd)}}} = {num(capital)}.$$

                    The return is ${profit}/{num(capital)} = {num(profit / capital)}$.""",
                code=f"answer = {profit} / ((capital(1.001) - capital(0.999)) / 0.002)",
                answer=profit / capital,
                slips=[
                    (profit / (2.665 * first), "That uses motor's standalone capital."),
                    (
                        profit * sd / (2.665 * first**2),
                        "Motor's covariance with the total includes its covariance with fire.",
                    ),
                ],
            ),
        ],
    )


@problem(
    "17.P14",
    "No diversification at all",
    STANDARD,
    mean=range(20, 61, 5),
    theta=range(60, 201, 20),
    percent=[90, 95, 98, 99],
)
def comonotonic(mean: int, theta: int, percent: int) -> Calculation:
    tail = (100 - percent) / 100
    first, second = -mean * math.log(tail), theta * (tail ** (-1 / 3) - 1)
    excess = (second + theta) / 2
    answer = first + mean + second + excess
    return Calculation(
        question=rf"""
            In millions of dollars, the yearly loss from hail is exponential with mean {mean}. The
            yearly loss from wind is Pareto, with $\alpha = 3$ and $\theta = {theta}$. Their copula
            is unknown. Find the largest value that the TVaR at {percent}% of their total can have,
            in millions of dollars.""",
        hint="TVaR is subadditive. Under which copula do the two lines have the same worst years?",
        working=rf"""
            **Step 1.** TVaR is subadditive, so it is at most the sum of the standalone figures.
            Comonotonic lines have the same worst years, so they reach this sum.

            **Step 2.** Hail's VaR is $-{mean}\ln({tail}) = {num(first)}$. Its mean excess is
            {mean}, so its TVaR is {num(first + mean)}.

            **Step 3.** Wind's VaR is ${theta}({tail}^{{-1/3}} - 1) = {num(second)}$. A Pareto's mean
            excess over $v$ is $(v + \theta)/(\alpha - 1)$, which is
            $({num(second)} + {theta})/2 = {num(excess)}$. So its TVaR is {num(second + excess)}.

            **Step 4.** The sum is ${num(first + mean)} + {num(second + excess)} = {num(answer)}$.""",
        code=f"""
            hail, wind = ak.Exponential({mean}), ak.Pareto(3, {theta})
            t = (np.arange(2000) + 0.5) / 2000
            rarity = {tail} * t**6  # both lines have the same rank; most points are far out
            answer = np.mean((hail.isf(rarity) + wind.isf(rarity)) * 6 * t**5)""",
        answer=answer,
        slips=[(first + second, "That is the sum of the two VaRs. Add the mean excesses.")],
    )


BOUNDS = Proof(
    "17.S1",
    "The bounds on every copula",
    statement=r"""
        Show that every copula satisfies $\max(u + v - 1, 0) \le C(u, v) \le \min(u, v)$. Show that
        the upper bound is reached when $V = U$, and the lower bound when $V = 1 - U$.""",
    hint="A probability is never negative. Apply this to the event that both ranks are high.",
    proof=r"""
        **The upper bound.** The event "$U \le u$ and $V \le v$" is a part of the event $U \le u$,
        which has the probability $u$. In the same way it is a part of the event $V \le v$. So
        $C(u, v) \le \min(u, v)$.

        **The lower bound.** We have $\Pr(U > u, V > v) = 1 - u - v + C(u, v)$. This is not
        negative, so $C(u, v) \ge u + v - 1$. The copula is itself a probability, so
        $C(u, v) \ge 0$ as well.

        **The bounds are reached.** If $V = U$, both conditions hold when $U \le \min(u, v)$, and
        this has the probability $\min(u, v)$. If $V = 1 - U$, both hold when $1 - v \le U \le u$.
        This interval has the length $u + v - 1$ if that number is positive, and otherwise it is
        empty.""",
)

NO_LINE_LEAVES = Proof(
    "17.S2",
    "Euler's share is at most the standalone TVaR",
    statement=r"""
        A line $X$ and the company's total $S$ are continuous, with finite means. Let $B$ be the
        event that $S$ exceeds its VaR at the level $p$. Show that
        $E[X \mid B] \le \operatorname{TVaR}_p(X)$. Use this to show that TVaR is subadditive for
        continuous losses.""",
    hint=r"Let $x$ be the VaR of $X$. In every outcome, $X \le x + (X - x)_+$.",
    proof=r"""
        Let $x$ be the VaR of $X$ at the level $p$. In every outcome, $X \le x + (X - x)_+$. Take
        the expectation given $B$, whose probability is $1 - p$:

        $$E[X \mid B] \le x + \frac{E[(X - x)_+; B]}{1 - p}.$$

        The excess $(X - x)_+$ is never negative. So its expectation over the outcomes in $B$ is at
        most its expectation over all outcomes:

        $$E[X \mid B] \le x + \frac{E[(X - x)_+]}{1 - p}.$$

        The right side is $\operatorname{TVaR}_p(X)$, which proves the first claim.

        Now add this inequality over all the lines. The left sides add up to $E[S \mid B]$, which is
        $\operatorname{TVaR}_p(S)$. The right sides add up to the sum of the standalone TVaRs.""",
)

NORMAL_SHARES = Proof(
    "17.S3",
    "Euler's shares for normal lines",
    statement=r"""
        A line $X$ and the total $S$ are jointly normal, with means $\mu_X$ and $\mu_S$. Let
        $\beta = \operatorname{Cov}(X, S)/\operatorname{Var}(S)$. Show that Euler's share of $X$ is
        $\mu_X + \beta(\operatorname{TVaR}_p(S) - \mu_S)$. You may use the fact that jointly normal
        variables with zero covariance are independent.""",
    hint=r"Find the covariance of $X - \beta S$ with $S$.",
    proof=r"""
        Let $R = X - \beta S$. It is jointly normal with $S$, and

        $$\operatorname{Cov}(R, S) = \operatorname{Cov}(X, S) - \beta\operatorname{Var}(S) = 0.$$

        So $R$ is independent of $S$. Its mean in the company's worst years is therefore its usual
        mean, $\mu_X - \beta\mu_S$. Let $v$ be the VaR of $S$. Since $X = R + \beta S$,

        $$\begin{aligned}
        E[X \mid S > v] &= \mu_X - \beta\mu_S + \beta E[S \mid S > v] \\
        &= \mu_X + \beta(\operatorname{TVaR}_p(S) - \mu_S).
        \end{aligned}$$

        So each line gets the fraction $\beta$ of the company's capital. The covariances of the
        lines with $S$ add up to the variance of $S$, so these fractions add up to 1.""",
)
