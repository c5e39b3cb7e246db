"""The problem bank of lesson 09."""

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
    $S$ is a year's total, $n$ is the number of simulated years, and $p$ is the level. Write $v$ for
    $\operatorname{VaR}_p$, and $(S - v)_+$ for the excess over it, which is zero if $S \le v$.

    | Quantity | Formula |
    | --- | --- |
    | TVaR | $v + E[(S - v)_+]/(1 - p)$ |
    | Capital | $\operatorname{TVaR}_p - E[S]$ |
    | Diversification benefit | The sum of the separate capitals, minus the capital of the total |
    | Inversion, from a uniform number $U$ | The smallest $x$ with $F(x) \ge U$ |
    | Standard error of a mean, if one year has standard deviation $s$ | $s/\sqrt{n}$ |
    | Estimate of VaR | The sorted total in position $np$, rounded up |
    | Positions of a 95% interval for VaR | $np \pm 1.96\sqrt{np(1 - p)}$ |
    | Standard error of TVaR, if the excess has standard deviation $s$ | $s/((1 - p)\sqrt{n})$ |
    | Variance of the difference of two estimates | $\operatorname{Var}(A) + \operatorname{Var}(B) - 2\operatorname{Cov}(A, B)$ |

    **Stratified sampling.** Stratum $k$ has probability $w_k$ and standard deviation $s_k$. We simulate
    $n_k$ years from it, and their average is $\bar S_k$.

    | Quantity | Formula |
    | --- | --- |
    | Weight of one year | $w_k/n_k$ |
    | Estimate of the mean | $\sum_k w_k \bar S_k$ |
    | Its variance | $\sum_k w_k^2 s_k^2/n_k$ |
    | Rarity of $N$ losses, if a new loss exceeds their largest with probability $q$ | $V = 1 - (1 - q)^N$ |

    **Copulas.** The rank of a loss is $U = F(X)$. The copula $C$ is the joint distribution function of
    the ranks.

    | Quantity | Formula |
    | --- | --- |
    | Joint distribution function of two losses | $C(F_1(x_1), F_2(x_2))$ |
    | Probability that the ranks are above $u_1$ and $u_2$ | $1 - u_1 - u_2 + C(u_1, u_2)$ |
    | Independence; equal ranks | $u_1 u_2$; $\min(u_1, u_2)$ |
    | Normal copula, from independent standard normals $Z_1$ and $E$ | $Z_2 = \rho Z_1 + \sqrt{1 - \rho^2}\,E$, with ranks $\Phi(Z_k)$ |
    | t copula, with $W$ chi-square on $\nu$ degrees of freedom | The ranks of $Z_k/\sqrt{W/\nu}$ in Student's t distribution |
    """
EXAMPLES = ("09.P1", "09.P5", "09.P6", "09.P9", "09.P12")
PHI = NormalDist().cdf


@problem(
    "09.P1",
    "Simulate one year by inversion",
    ROUTINE,
    first=[0.82, 0.85, 0.88, 0.9],
    low=[0.1, 0.15, 0.2, 0.25],
    high=[0.64, 0.7, 0.75, 0.8, 0.84, 0.91, 0.95],
    theta=range(2000, 6001, 500),
    deductible=[1000, 1250, 1500],
)
def one_year(first: float, low: float, high: float, theta: int, deductible: int) -> Calculation:
    small, large = (theta * ((1 - u) ** -0.5 - 1) for u in (low, high))
    require(small < deductible < large - 300)
    return Calculation(
        question=rf"""
            A policy's number of losses is Poisson with mean 1. Each loss is Pareto, with
            $P(X > x) = ({theta}/({theta} + x))^2$ in dollars. A deductible of {num(deductible)} applies
            to each loss. Simulate one year by inversion, so that a large uniform number gives a large
            result. Use {first} for the count. For the losses, use as many as you need of {low}, {high}
            and 0.99, in that order. Find the insurer's total payment, in dollars.""",
        hint="Add up the Poisson probabilities until they reach the first uniform number.",
        working=rf"""
            **Step 1.** The count has $F(0) = e^{{-1}} = 0.36788$, $F(1) = 2e^{{-1}} = 0.73576$ and
            $F(2) = 2.5e^{{-1}} = 0.9197$. The first of these to reach {first} is $F(2)$, so there are
            two losses.

            **Step 2.** Solving $F(x) = U$ gives $x = \theta(1/\sqrt{{1 - U}} - 1)$. So the losses are
            ${theta}(1/\sqrt{{1 - {low}}} - 1) = {num(small)}$ and
            ${theta}(1/\sqrt{{1 - {high}}} - 1) = {num(large)}$.

            **Step 3.** The first loss is below the deductible, so the insurer pays only
            ${num(large)} - {deductible} = {num(large - deductible)}$ dollars.""",
        code=f"""
            count = int(ak.Poisson(1).quantile({first}))
            losses = ak.Pareto(2, {theta}).quantile([{low}, {high}, 0.99][:count])
            answer = ak.Coverage(deductible={deductible}).pay(losses).sum()""",
        answer=large - deductible,
        slips=[
            (
                small + large - deductible,
                "The deductible applies to each loss, not to their total.",
            ),
            (small + large, "Those are the whole losses. Apply the deductible to each."),
        ],
    )


@problem(
    "09.P2",
    "Capital from a table of years",
    ROUTINE,
    usual=range(100, 201, 20),
    bad=range(400, 801, 50),
    worst=range(2000, 5001, 500),
    rare=[0.002, 0.003, 0.004, 0.006],
)
def capital_from_a_table(usual: int, bad: int, worst: int, rare: float) -> Calculation:
    middle, rest = round(0.05 - rare, 3), round(0.01 - rare, 3)
    mean = 0.95 * usual + middle * bad + rare * worst
    tvar = (rest * bad + rare * worst) / 0.01
    return Calculation(
        question=f"""
            A portfolio's year costs {usual} with probability 0.95, {bad} with probability {middle}, and
            {num(worst)} with probability {rare}. The amounts are in thousands of dollars. The capital is
            TVaR at 99% minus the mean. Find the capital, in thousands.""",
        hint="The worst 1% of years includes only some of the years with the middle cost.",
        working=rf"""
            **Step 1.** The mean is $0.95 \times {usual} + {middle} \times {bad} + {rare} \times {worst} = {num(mean)}$.

            **Step 2.** The most expensive years have probability {rare}. To make up 1%, we add a
            probability of {rest} from the years that cost {bad}. So TVaR is
            $({rare} \times {worst} + {rest} \times {bad})/0.01 = {num(tvar)}$.

            **Step 3.** The capital is ${num(tvar)} - {num(mean)} = {num(tvar - mean)}$ thousand.""",
        code=f"""
            year = ak.SimulatedDistribution([{usual}, {bad}, {worst}], weights=[0.95, {middle}, {rare}])
            answer = year.tvar(0.99) - year.mean()""",
        answer=tvar - mean,
        slips=[
            (tvar, "That is the TVaR. The premiums pay for the mean, so subtract it."),
            (worst - mean, "The most expensive years are fewer than 1% of all years."),
            (bad - mean, "That uses VaR in place of TVaR."),
        ],
    )


@problem(
    "09.P3",
    "How many years for a small probability?",
    STANDARD,
    period=[20, 25, 40, 50, 80, 100, 125, 150, 200, 250, 400, 500],
    percent=[2, 3, 4, 5, 6, 8, 10],
    confidence=[90, 95, 99],
)
def years_for_a_probability(period: int, percent: int, confidence: int) -> Calculation:
    z, share = {90: 1.645, 95: 1.96, 99: 2.576}[confidence], percent / 100
    answer = (z / share) ** 2 * (period - 1)
    return Calculation(
        question=f"""
            An insurer's losses exceed its funds in about one year in {period}. You will estimate this
            probability by the share of such years in a plain simulation. You want the estimate to be
            within {percent}% of the true probability (a relative error), with probability {confidence}%.
            Using the normal approximation, how many years must you simulate?""",
        hint=r"A simulated share has the standard error $\sqrt{q(1 - q)/n}$, where $q$ is the true probability.",
        working=rf"""
            **Step 1.** The number of such years is binomial. So with $q = 1/{period}$, the share has the
            standard error $\sqrt{{q(1 - q)/n}}$.

            **Step 2.** We need {z} standard errors to be at most ${share}\,q$. Squaring and rearranging
            gives $n \ge ({z}/{share})^2 (1 - q)/q$.

            **Step 3.** Here $(1 - q)/q$ is {period - 1}. So we need about
            $({z}/{share})^2 \times {period - 1} = {num(answer)}$ years. The rarer the event, the more
            years we need.""",
        code=f"""
            from scipy.stats import norm

            one_year = ak.Binomial(1, 1 / {period})
            allowed = {share} * one_year.mean() / norm.ppf(0.5 + {confidence} / 200)
            answer = one_year.var() / allowed**2""",
        answer=answer,
        slips=[
            (answer / period**2, "The allowed error is a percentage of the probability itself."),
            (answer / z**2, "That makes one standard error equal to the allowed error."),
        ],
    )


@problem(
    "09.P4",
    "Is the true VaR beyond the simulation?",
    STANDARD,
    n=range(100, 501, 10),
    p=[0.98, 0.985, 0.99, 0.9925, 0.995],
)
def beyond_the_simulation(n: int, p: float) -> Calculation:
    q = round(1 - p, 4)
    require(1 < n * q < 5)
    none, one = p**n, n * q * p ** (n - 1)
    return Calculation(
        question=f"""
            You simulate {n} independent years of a portfolio, whose total has a continuous distribution.
            To be cautious, you report the second largest total as VaR at {100 * p:g}%. Find the exact
            probability that your figure is still below the true VaR.""",
        hint="How many of the simulated years can be above the true VaR, if this happens?",
        working=rf"""
            **Step 1.** Each year is above the true VaR with probability {q}. So the number of such years
            is binomial, whatever the distribution of the total.

            **Step 2.** The second largest total is below the true VaR exactly when this number is 0 or 1.
            These have the probabilities ${p}^{{{n}}} = {num(none)}$ and
            ${n} \times {q} \times {p}^{{{n - 1}}} = {num(one)}$.

            **Step 3.** The answer is ${num(none)} + {num(one)} = {num(none + one)}$.""",
        code=f"""
            from scipy.stats import beta

            answer = beta({n} - 1, 2).cdf({p})  # the rank of the second largest total is beta""",
        answer=none + one,
        between=(0, 1),
        slips=[
            (none, "That is the probability for the largest total."),
            (one, "Include the case in which no year is above the true VaR."),
        ],
    )


@problem(
    "09.P5",
    "TVaR and its standard error",
    STANDARD,
    var=range(300, 451, 10),
    a=range(10, 41, 10),
    b=range(50, 101, 10),
    c=range(120, 201, 20),
    d=range(300, 901, 100),
)
def tvar_and_error(var: int, a: int, b: int, c: int, d: int) -> Parts:
    excesses = [a, b, c, d]
    total, squares = sum(excesses), sum(x**2 for x in excesses)
    sd = math.sqrt((squares - total**2 / 100) / 99)
    return Parts(
        stem=f"""
            You simulate 100 equally likely years. The five largest totals, in thousands of dollars, are
            {var}, {var + a}, {var + b}, {var + c} and {var + d}. Estimate VaR at 96% by the total in
            position 96 of the sorted list.""",
        parts=[
            Calculation(
                question="Estimate TVaR at 96%, in thousands.",
                hint="Position 96 holds the smallest of the five totals.",
                working=rf"""
                    VaR is {var}. Four years have a positive excess over it: {a}, {b}, {c} and {d}. The average
                    excess over all 100 years is ${total}/100 = {total / 100:g}$. So TVaR is
                    ${var} + {total / 100:g}/0.04 = {num(var + total / 4)}$ thousand.""",
                code=f"""
                    years = ak.SimulatedDistribution([*range(95), {var}, *({var} + np.array({excesses}))])
                    answer = years.tvar(0.96)""",
                answer=var + total / 4,
                slips=[
                    (var + total / 5, "The worst 4% of 100 years are four years, not five."),
                    (total / 4, "Add VaR to the average excess of the worst years."),
                ],
            ),
            Calculation(
                question="Estimate the standard error of this TVaR, in thousands. Use the divisor 99 in the variance.",
                hint="Find the standard deviation of all 100 excesses, including the 96 zeros.",
                working=rf"""
                    **Step 1.** The squares of the excesses add up to
                    ${a}^2 + {b}^2 + {c}^2 + {d}^2 = {num(squares, 7)}$. So the 100 excesses have the standard
                    deviation $\sqrt{{({num(squares, 7)} - 100 \times {total / 100:g}^2)/99}} = {num(sd)}$.

                    **Step 2.** Divide by $(1 - p)\sqrt{{n}}$, to get
                    ${num(sd)}/(0.04\sqrt{{100}}) = {num(sd / 0.4)}$ thousand.""",
                code="answer = years.tvar_stderr(0.96)",
                answer=sd / 0.4,
                slips=[
                    (
                        sd / 10,
                        "That is the standard error of the average excess. Divide it by 1 - p.",
                    ),
                    (
                        math.sqrt((squares - total**2 / 4) / 3) / 2,
                        "That uses only four years. Include the years whose excess is zero.",
                    ),
                ],
            ),
        ],
    )


@problem(
    "09.P6",
    "A stratified estimate",
    STANDARD,
    storm=[0.02, 0.04, 0.05, 0.08],
    calm_mean=range(100, 201, 20),
    storm_mean=range(1500, 3001, 250),
    calm_sd=[30, 40, 50],
    storm_sd=[800, 1000, 1200, 1500],
)
def stratified_estimate(
    storm: float, calm_mean: int, storm_mean: int, calm_sd: int, storm_sd: int
) -> Parts:
    calm = round(1 - storm, 2)
    mean = calm * calm_mean + storm * storm_mean
    error = math.sqrt(calm**2 * calm_sd**2 / 300 + storm**2 * storm_sd**2 / 100)
    return Parts(
        stem=f"""
            A year has a great storm with probability {storm}. An actuary simulates the two kinds of year
            separately. Her results are in thousands of dollars.

            | Kind of year | Years simulated | Average | Standard deviation |
            | --- | --- | --- | --- |
            | No great storm | 300 | {calm_mean} | {calm_sd} |
            | A great storm | 100 | {num(storm_mean)} | {num(storm_sd)} |""",
        parts=[
            Calculation(
                question="Estimate the mean cost of a year, in thousands.",
                hint="Weight each stratum by its true probability.",
                working=rf"""
                    Each average is weighted by the probability of its stratum, and not by its number of
                    simulated years: ${calm} \times {calm_mean} + {storm} \times {storm_mean} = {num(mean)}$.""",
                code=f"""
                    weights = np.repeat([{calm} / 300, {storm} / 100], [300, 100])
                    answer = np.average(np.repeat([{calm_mean}, {storm_mean}], [300, 100]), weights=weights)""",
                answer=mean,
                slips=[
                    (
                        0.75 * calm_mean + 0.25 * storm_mean,
                        "That treats the 400 years as equally likely.",
                    )
                ],
            ),
            Calculation(
                question="Find the standard error of this estimate, in thousands.",
                hint="The two averages are independent. A constant factor is squared in a variance.",
                working=rf"""
                    Each average has the variance $s_k^2/n_k$, and is multiplied by its probability $w_k$. So
                    the variance of the estimate is $\sum_k w_k^2 s_k^2/n_k$. The standard error is

                    $$\sqrt{{\frac{{{calm}^2 \times {calm_sd}^2}}{{300}} + \frac{{{storm}^2 \times {storm_sd}^2}}{{100}}}} = {num(error)}.$$""",
                code=f"answer = np.linalg.norm(weights * np.repeat([{calm_sd}, {storm_sd}], [300, 100]))",
                answer=error,
                slips=[
                    (
                        math.sqrt(calm * calm_sd**2 / 300 + storm * storm_sd**2 / 100),
                        "Square each probability in the variance.",
                    ),
                    (error**2, "That is the variance. Take its square root."),
                ],
            ),
        ],
    )


@problem(
    "09.P7",
    "The best way to share the years",
    HARD,
    rare=[0.01, 0.02, 0.03, 0.05],
    usual_sd=range(30, 81, 10),
    rare_sd=range(800, 3001, 200),
)
def best_allocation(rare: float, usual_sd: int, rare_sd: int) -> Calculation:
    a, b = rare * rare_sd, (1 - rare) * usual_sd
    answer = 10_000 * a / (a + b)
    return Calculation(
        question=f"""
            A year has a very large injury with probability {rare}. The total cost has a standard deviation
            of {num(rare_sd)} thousand dollars in such years, and of {usual_sd} thousand in other years. You
            will estimate the mean cost from 10,000 simulated years, using these two strata. How many of the
            years should have a very large injury, to make the standard error as small as possible?""",
        hint="Write the variance as a function of this number, and set its derivative to zero.",
        working=rf"""
            **Step 1.** For each stratum, multiply its probability by its standard deviation:
            $a = {rare} \times {rare_sd} = {num(a)}$ and $b = {1 - rare:g} \times {usual_sd} = {num(b)}$. With $m$
            years in the first stratum, the variance is $a^2/m + b^2/(10000 - m)$.

            **Step 2.** The derivative is $-a^2/m^2 + b^2/(10000 - m)^2$. It is zero when
            $m/(10000 - m) = a/b$. This is the minimum, because the variance becomes infinite at both ends of
            the range.

            **Step 3.** So $m = 10000 \times {num(a)}/({num(a)} + {num(b)}) = {num(answer)}$, or about
            {num(round(answer))} years. A plain simulation would have only about {10_000 * rare:g}.""",
        code=f"""
            m = np.arange(1, 10_000, 0.1)
            variance = ({rare} * {rare_sd}) ** 2 / m + ((1 - {rare}) * {usual_sd}) ** 2 / (10_000 - m)
            answer = m[variance.argmin()]""",
        answer=answer,
        slips=[
            (
                10_000 * rare,
                "That is the share in a plain simulation. A more variable stratum needs more.",
            ),
            (
                10_000 * a**2 / (a**2 + b**2),
                "Take square roots after you set the derivative to zero.",
            ),
        ],
    )


@problem(
    "09.P8",
    "The largest loss of a rare year",
    STANDARD,
    count=[2, 3, 4, 5, 6],
    rarity=[0.002, 0.005, 0.01, 0.02, 0.05],
    theta=[4000, 5000, 8000, 12_000],
    alpha=[1.25, 1.6, 2],
)
def largest_of_a_rare_year(count: int, rarity: float, theta: int, alpha: float) -> Calculation:
    q = 1 - (1 - rarity) ** (1 / count)
    answer = theta * (q ** (-1 / alpha) - 1)
    return Calculation(
        question=rf"""
            Injuries are independent, with $P(X > x) = ({theta}/({theta} + x))^{{{alpha}}}$ in dollars. A
            simulated year has {count} injuries. Its rarity is {rarity}. This means that {count} new injuries
            would, with probability {rarity}, include one that is larger than the largest injury of this year.
            Find this year's largest injury, in dollars.""",
        hint="First find the probability that one new injury is larger than it.",
        working=rf"""
            **Step 1.** Let one new injury be larger with probability $q$. None of {count} is larger with
            probability $(1 - q)^{count}$, and this must equal $1 - {rarity}$. So
            $q = 1 - {1 - rarity:g}^{{1/{count}}} = {num(q)}$.

            **Step 2.** Solve $P(X > x) = q$. This gives
            $x = {theta}({num(q)}^{{-1/{alpha}}} - 1) = {num(answer)}$ dollars.""",
        code=f"""
            from scipy.optimize import brentq

            injury = ak.Pareto({alpha}, {theta})
            answer = brentq(lambda x: 1 - injury.cdf(x) ** {count} - {rarity}, 1, 1e9)""",
        answer=answer,
        slips=[
            (
                theta * (rarity ** (-1 / alpha) - 1),
                "That would be right for a year with only one injury.",
            ),
            (answer + theta, "Check how you solved the survival function. One term is missing."),
        ],
    )


@problem(
    "09.P9",
    "What common random numbers gain",
    HARD,
    mean=range(1000, 4001, 250),
    deductible=[500, 750, 1000, 1500],
    n=[400, 900, 2500],
)
def common_numbers(mean: int, deductible: int, n: int) -> Parts:
    require(0.25 <= deductible / mean <= 1)
    s = math.exp(-deductible / mean)
    paid = mean**2 * s * (2 - s)
    separate = math.sqrt((mean**2 + paid) / n)
    first, second = mean * (1 - s), 2 * mean**2 * (1 - s * (1 + deductible / mean))
    common = math.sqrt((second - first**2) / n)
    return Parts(
        stem=f"""
            Losses are exponential, with a mean of {num(mean)} dollars. To estimate the saving per loss from a
            deductible of {num(deductible)}, you simulate the average payment on {num(n)} losses with full
            cover. You then subtract the average payment on {num(n)} losses with the deductible.""",
        parts=[
            Calculation(
                question="Find the standard error of the estimate, in dollars, if the two sets of losses are independent.",
                hint="Given that a loss is above the deductible, the payment has the same exponential distribution.",
                working=rf"""
                    **Step 1.** With full cover, the variance of one payment is the square of the mean,
                    $\theta^2$. A loss is above the deductible with probability
                    $s = e^{{-{deductible}/{mean}}} = {num(s, 7)}$. The payment is then exponential with the same mean.

                    **Step 2.** So the payment with the deductible has mean $s\theta$ and second moment
                    $2s\theta^2$. Its variance is ${mean}^2(2 \times {num(s, 7)} - {num(s, 7)}^2) = {num(paid)}$.

                    **Step 3.** The two averages are independent, so their variances add. The standard error is
                    $\sqrt{{({mean}^2 + {num(paid)})/{n}}} = {num(separate)}$ dollars.""",
                code=f"""
                    loss = ak.Exponential({mean})
                    payment = ak.Coverage(deductible={deductible}).per_loss(loss)
                    answer = np.hypot(loss.std(), payment.std()) / np.sqrt({n})""",
                answer=separate,
                slips=[
                    (
                        math.sqrt((mean**2 - paid) / n),
                        "For independent estimates, add the variances.",
                    ),
                    (math.sqrt(paid / n), "The average with full cover has an error too."),
                ],
            ),
            Calculation(
                question=r"""
                    Find the standard error, in dollars, if both averages use the same losses. An exponential
                    loss with mean $\theta$ has $E[\min(X, d)^2] = 2\theta^2[1 - e^{-d/\theta}(1 + d/\theta)]$.""",
                hint="For one loss, what is the difference between the two payments?",
                working=rf"""
                    **Step 1.** For one loss, the difference between the two payments is $\min(X, d)$. So the
                    estimate is an average of {n} such differences.

                    **Step 2.** One difference has the mean ${mean}(1 - {num(s, 7)}) = {num(first, 6)}$, and the second
                    moment $2 \times {mean}^2[1 - {num(s, 7)}(1 + {deductible}/{mean})] = {num(second, 6)}$.

                    **Step 3.** The standard error is $\sqrt{{({num(second, 6)} - {num(first, 6)}^2)/{n}}} = {num(common, 4)}$
                    dollars. It is much smaller, because the large losses cancel in the difference.""",
                code=f"answer = ak.Coverage(limit={deductible}).per_loss(loss).std() / np.sqrt({n})",
                answer=common,
                slips=[
                    (math.sqrt(second / n), "Subtract the square of the mean, to get the variance.")
                ],
            ),
        ],
    )


@problem(
    "09.P10",
    "Which term lowers the capital most?",
    STANDARD,
    deductible=[10, 20, 40, 100, 150, 200],
    limit=[600, 700, 800, 850, 900],
    kept=[70, 75, 80, 85, 90],
    usual=[30, 40, 50],
)
def which_term(deductible: int, limit: int, kept: int, usual: int) -> Judgement:
    payments = {
        "The deductible": (max(usual - deductible, 0), 1000 - deductible),
        "The limit": (usual, limit),
        "The coinsurance": (usual * kept / 100, 10 * kept),
    }
    capitals = {name: 0.98 * (bad - good) for name, (good, bad) in payments.items()}
    best, second, _ = sorted(capitals, key=capitals.__getitem__)
    require(capitals[second] - capitals[best] > 5)
    rows = "\n            ".join(
        rf"| {name} | {good:g} | {bad:g} | $0.98({bad:g} - {good:g}) = {num(capitals[name])}$ |"
        for name, (good, bad) in payments.items()
    )
    reply = "Find the payment in each kind of year. The capital depends on their difference."
    return Judgement(
        question=f"""
            A factory has exactly one loss each year. In thousands of dollars, the loss is {usual} with
            probability 0.98, and 1,000 with probability 0.02. The insurer's capital is TVaR at 99% of its
            payment, minus the mean payment. It may choose one of three terms: a deductible of {deductible}, a
            maximum covered loss (a limit) of {limit}, or coinsurance under which it pays {kept}% of the loss.
            Which term gives the lowest capital?""",
        hint="Each term changes both the TVaR and the mean.",
        working=f"""
            Let the payment be $g$ in a good year and $b$ in a bad year. All of the worst 1% of years are bad
            years, so TVaR is $b$. The mean is $0.98g + 0.02b$. So the capital is $0.98(b - g)$.

            | Term | $g$ | $b$ | Capital |
            | --- | --- | --- | --- |
            {rows}

            {best} gives the lowest capital. Notice that a deductible lowers the capital only if it is
            larger than the loss of a good year.""",
        right=best,
        wrong={name: reply for name in payments if name != best},
        analysis=f"""
            covers = {{
                "The deductible": ak.Coverage(deductible={deductible}),
                "The limit": ak.Coverage(limit={limit}),
                "The coinsurance": ak.Coverage(coinsurance={kept / 100}),
            }}
            capitals = {{}}
            for name, cover in covers.items():
                year = ak.SimulatedDistribution(cover.pay([{usual}] * 980 + [1000] * 20))
                capitals[name] = year.tvar(0.99) - year.mean()
            choice = min(capitals, key=capitals.get)""",
    )


@problem(
    "09.P11",
    "The benefit of bundling two covers",
    ROUTINE,
    first=range(20, 61, 5),
    second=range(30, 91, 10),
    rho=[0.1, 0.2, 0.3, 0.4, 0.5],
)
def bundling(first: int, second: int, rho: float) -> Calculation:
    sd = math.sqrt(first**2 + second**2 + 2 * rho * first * second)
    answer = 2.665 * (first + second - sd)
    return Calculation(
        question=f"""
            The yearly totals of two covers are jointly normal, with correlation {rho}. In thousands of dollars,
            their means are 300 and 500, and their standard deviations are {first} and {second}. Capital is TVaR
            at 99% minus the mean. For a normal distribution, TVaR at 99% is 2.665 standard deviations above the
            mean. Find the diversification benefit of insuring both covers in one company, in thousands.""",
        hint="The means cancel. Find the standard deviation of the sum.",
        working=rf"""
            **Step 1.** Each capital is 2.665 standard deviations. Separately, the two covers need
            $2.665({first} + {second}) = {num(2.665 * (first + second))}$.

            **Step 2.** The sum is normal, with the standard deviation
            $\sqrt{{{first}^2 + {second}^2 + 2 \times {rho} \times {first} \times {second}}} = {num(sd, 6)}$.

            **Step 3.** The benefit is ${num(2.665 * (first + second), 6)} - 2.665 \times {num(sd, 6)} = {num(answer, 4)}$
            thousand.""",
        code=f"""
            from scipy.stats import norm

            sds = np.array([{first}, {second}])
            together = np.sqrt(sds @ np.array([[1, {rho}], [{rho}, 1]]) @ sds)
            answer = norm.pdf(norm.ppf(0.99)) / 0.01 * (sds.sum() - together)""",
        answer=answer,
        slips=[
            (2.665 * sd, "That is the capital of the bundle. The benefit is the saving."),
            (
                2.665 * (first + second - math.hypot(first, second)),
                "That treats the covers as independent.",
            ),
        ],
    )


@problem(
    "09.P12",
    "Both losses above their deductibles",
    STANDARD,
    own=[1500, 2000, 2500, 3000],
    other=[2000, 3000, 4000, 5000],
    deductible=[1000, 1500, 2000, 2500, 3000],
    a=[0.5, 0.6, 0.75, 0.9],
)
def both_above(own: int, other: int, deductible: int, a: float) -> Calculation:
    u, v = 1 - math.exp(-deductible / own), 1 - math.exp(-deductible / other)
    both_below = u * v * (1 + a * (1 - u) * (1 - v))
    answer = 1 - u - v + both_below
    return Calculation(
        question=rf"""
            An accident causes two exponential losses, with means of {num(own)} and {num(other)} dollars. Their
            copula is $C(u, v) = uv\,[1 + {a}(1 - u)(1 - v)]$. A deductible of {num(deductible)} dollars applies to
            each loss. Find the probability that the insurer makes a payment on both losses.""",
        hint="Change each deductible into a rank. The copula gives the probability that both losses are below.",
        working=rf"""
            **Step 1.** The ranks of the deductible are $u = 1 - e^{{-{deductible}/{own}}} = {num(u)}$ and
            $v = 1 - e^{{-{deductible}/{other}}} = {num(v)}$.

            **Step 2.** Both losses are below the deductible with probability $C(u, v)$, which is
            ${num(u)} \times {num(v)}(1 + {a} \times {num(1 - u)} \times {num(1 - v)}) = {num(both_below)}$.

            **Step 3.** At least one is below with probability $u + v - C(u, v)$. So both are above with
            probability $1 - {num(u)} - {num(v)} + {num(both_below)} = {num(answer, 4)}$.""",
        code=f"""
            from scipy.integrate import dblquad

            u, v = ak.Exponential({own}).cdf({deductible}), ak.Exponential({other}).cdf({deductible})
            # Integrate the density of the copula over the top corner.
            answer = dblquad(lambda t, s: 1 + {a} * (1 - 2 * s) * (1 - 2 * t), u, 1, v, 1)[0]""",
        answer=answer,
        between=(0, 1),
        slips=[
            (1 - both_below, "That is the probability of a payment on at least one loss."),
            ((1 - u) * (1 - v), "That treats the losses as independent."),
        ],
    )


@problem(
    "09.P13",
    "One loss is known",
    HARD,
    rho=[0.3, 0.4, 0.5, 0.6, 0.7, 0.8],
    percent=[90, 95, 97.5, 99],
    amount=range(3000, 10_001, 1000),
)
def one_loss_known(rho: float, percent: float, amount: int) -> Calculation:
    z1 = {90: 1.282, 95: 1.645, 97.5: 1.96, 99: 2.326}[percent]
    z2, sd = (math.log(amount) - 7.5) / 1.2, math.sqrt(1 - rho**2)
    z = (z2 - rho * z1) / sd
    return Calculation(
        question=rf"""
            The own-damage loss and the property loss of an accident have a normal copula with $\rho = {rho}$. The
            property loss is lognormal, with $\mu = 7.5$ and $\sigma = 1.2$. In one accident, the own-damage loss is
            exactly the {percent}% quantile of its distribution. Find the probability that the property loss of this
            accident is above {num(amount)} dollars.""",
        hint=r"Use $Z_2 = \rho Z_1 + \sqrt{1 - \rho^2}\,E$, where $Z_1$ is now known.",
        working=rf"""
            **Step 1.** The own-damage loss has the rank {percent / 100:g}, so $Z_1 = {z1}$. We do not need its
            distribution.

            **Step 2.** The property loss is $e^{{\mu + \sigma Z_2}}$. It is above {num(amount)} if $Z_2$ is above
            $(\ln({amount}) - 7.5)/1.2 = {num(z2, 6)}$.

            **Step 3.** We have $Z_2 = \rho Z_1 + \sqrt{{1 - \rho^2}}\,E$, with $E$ standard normal. So $E$ must be above
            $({num(z2, 6)} - {rho} \times {z1})/\sqrt{{1 - {rho}^2}} = {z:.4f}$.

            **Step 4.** The probability is $1 - \Phi({z:.4f}) = {num(1 - PHI(z), 4)}$.""",
        code=f"""
            # Given the first loss, the property loss is lognormal with new parameters.
            given = ak.Lognormal(7.5 + 1.2 * {rho} * {z1}, 1.2 * np.sqrt(1 - {rho} ** 2))
            answer = given.sf({amount})""",
        answer=1 - PHI(z),
        between=(0, 1),
        also=[1 - PHI(round(z, 2))],
        slips=[
            (1 - PHI(z2), "That ignores what we know about the own-damage loss."),
            (PHI(z), "That is the probability of a smaller loss."),
        ],
    )


@problem(
    "09.P14",
    "One draw from a t copula",
    HARD,
    rho=[0.28, 0.6, 0.8],
    z1=[0.4, 0.6, 0.9, 1.2],
    e=[0.2, 0.5, 0.8, 1.1],
    w=[0.32, 0.5, 0.72, 0.98],
    mean=[2000, 3000, 5000],
)
def t_copula_draw(rho: float, z1: float, e: float, w: float, mean: int) -> Calculation:
    z2 = rho * z1 + math.sqrt(1 - rho**2) * e
    t = z2 / math.sqrt(w / 2)

    def loss(ratio: float) -> float:
        return -mean * math.log(0.5 - ratio / (2 * math.sqrt(2 + ratio**2)))

    above = math.exp(-loss(t) / mean)
    return Calculation(
        question=rf"""
            Two losses have a t copula with $\rho = {rho}$ and 2 degrees of freedom. The second loss is exponential,
            with a mean of {num(mean)} dollars. To simulate an accident, you draw the independent standard normals
            $Z_1 = {z1}$ and $E = {e}$, and put $Z_2 = \rho Z_1 + \sqrt{{1 - \rho^2}}\,E$. You also draw the chi-square
            value $W = {w}$. Student's t with 2 degrees of freedom has
            $F(t) = \frac12 + t/(2\sqrt{{2 + t^2}})$. Find the second loss, in dollars.""",
        hint=r"Divide $Z_2$ by $\sqrt{W/\nu}$. Then find its rank, and use inversion.",
        working=rf"""
            **Step 1.** $Z_2 = {rho} \times {z1} + \sqrt{{1 - {rho}^2}} \times {e} = {num(z2)}$.

            **Step 2.** The ratio is $t = {num(z2)}/\sqrt{{{w}/2}} = {num(t, 6)}$.

            **Step 3.** Its rank is $U = F(t)$. So
            $1 - U = 0.5 - {num(t, 6)}/(2\sqrt{{2 + {num(t, 6)}^2}}) = {num(above)}$.

            **Step 4.** By inversion, the loss is $-{mean}\ln({num(above)}) = {num(loss(t))}$ dollars.""",
        code=f"""
            from scipy.stats import t

            z = np.linalg.cholesky([[1, {rho}], [{rho}, 1]]) @ [{z1}, {e}]
            answer = ak.Exponential({mean}).quantile(t.cdf(z[1] * np.sqrt(2 / {w}), 2))""",
        answer=loss(t),
        slips=[
            (
                loss(z2 / math.sqrt(w)),
                "Divide W by the degrees of freedom before you take the square root.",
            ),
            (-mean * math.log(1 - above), "A high rank must give a large loss. Solve F(x) = U."),
        ],
    )


RARITY_IS_UNIFORM = Proof(
    "09.S1",
    "The rarity of a year is uniform",
    statement=r"""
        A year has $N$ independent losses, with a continuous and strictly increasing distribution function $F$.
        Let $M$ be the largest, and let $V = 1 - F(M)^N$. Show that $V$ is uniform between 0 and 1 for any fixed
        $N \ge 1$. Deduce that, if $N$ is random and at least 1, then $V$ is independent of $N$.""",
    hint="First find the distribution function of $M$.",
    proof=r"""
        The largest loss is at most $x$ exactly when every loss is at most $x$. The losses are independent, so $M$
        has the distribution function $G(x) = F(x)^N$. Therefore $V = 1 - G(M)$.

        The function $G$ is continuous and strictly increasing, so it has an inverse. For $v$ between 0 and 1,

        $$\begin{aligned}
        P(V \le v) &= P(G(M) \ge 1 - v) \\
        &= P(M \ge G^{-1}(1 - v)) \\
        &= 1 - G(G^{-1}(1 - v)) = v.
        \end{aligned}$$

        This is the distribution function of a uniform variable.

        If $N$ is random, we have shown that $P(V \le v \mid N = k) = v$ for every $k$. This conditional
        distribution does not depend on $k$, and that is what independence means. So a simulation may choose $V$
        first, and then draw $N$ from its usual distribution.""",
)

STRATA_NEVER_HURT = Proof(
    "09.S2",
    "Proportional strata are never worse",
    statement=r"""
        Stratum $k$ has probability $w_k$, mean $m_k$ and standard deviation $s_k$. The overall mean is $m$. We
        simulate exactly $n w_k$ years from stratum $k$. Show that the stratified estimate of $m$ has a smaller
        variance than the average of $n$ plain years, by the amount

        $$\frac1n \sum_k w_k (m_k - m)^2.$$""",
    hint=r"Within stratum $k$, write $S - m$ as $(S - m_k) + (m_k - m)$.",
    proof=r"""
        The stratified estimate has the variance $\sum_k w_k^2 s_k^2/n_k$. With $n_k = n w_k$, this is
        $\frac1n\sum_k w_k s_k^2$.

        Now take one plain year $S$. Given that it is in stratum $k$, write $S - m = (S - m_k) + (m_k - m)$, and
        square both sides. The cross term has mean zero, because $S - m_k$ has mean zero within the stratum. So
        the conditional mean of $(S - m)^2$ is $s_k^2 + (m_k - m)^2$. Averaging over the strata gives

        $$\operatorname{Var}(S) = \sum_k w_k s_k^2 + \sum_k w_k (m_k - m)^2.$$

        The average of $n$ plain years has this variance divided by $n$. Subtracting the variance of the
        stratified estimate leaves $\frac1n\sum_k w_k (m_k - m)^2$.

        This is never negative. It is large when the strata have very different means, so those are the strata
        that we should choose.""",
)

COPULA_BOUNDS = Proof(
    "09.S3",
    "The strongest possible dependence",
    statement=r"""
        Show that every copula satisfies

        $$\max(u + v - 1, 0) \le C(u, v) \le \min(u, v).$$

        Show that the upper bound is the copula of two equal ranks, and that the lower bound is the copula of the
        ranks $U$ and $1 - U$.""",
    hint="$C(u, v)$ is the probability that two events both happen. Their probabilities are $u$ and $v$.",
    proof=r"""
        Let $A$ be the event that the first rank is at most $u$, and $B$ the event that the second is at most $v$.
        Ranks are uniform, so $P(A) = u$ and $P(B) = v$. By definition, $C(u, v)$ is the probability that both
        events happen.

        If both happen, then $A$ happens, so $C(u, v) \le u$. In the same way, $C(u, v) \le v$. So $C(u, v) \le \min(u, v)$.

        At least one of the events happens with probability $u + v - C(u, v)$. A probability is at most 1, so
        $C(u, v) \ge u + v - 1$. Also $C(u, v) \ge 0$, because it is a probability. This proves the lower bound.

        If both ranks equal $U$, then both events happen exactly when $U \le \min(u, v)$. This has probability
        $\min(u, v)$.

        If the ranks are $U$ and $1 - U$, then both events happen exactly when $1 - v \le U \le u$. This interval
        has length $u + v - 1$ if that is positive, and otherwise it is empty. So the probability is
        $\max(u + v - 1, 0)$.""",
)
