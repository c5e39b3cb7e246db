"""The problem bank of lesson 03."""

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
    $S$ is the total of a year, $N$ is the number of claims and $X$ is the size of one claim. A
    Poisson count has the mean $\lambda$. In the individual model, policy $i$ has a claim with
    probability $q_i$, and that claim has the mean $\mu_i$ and the variance $\sigma_i^2$.

    | Idea | Formula |
    | --- | --- |
    | Individual model: mean | $\sum_i q_i\mu_i$ |
    | Individual model: variance | $\sum_i [q_i\sigma_i^2 + q_i(1 - q_i)\mu_i^2]$ |
    | Collective model: mean | $E[N]\,E[X]$ |
    | Collective model: variance | $E[N]\,\text{Var}(X) + \text{Var}(N)\,E[X]^2$ |
    | Moment-generating function | $M_S(t) = M_N(\ln M_X(t))$ |
    | Generating functions, with $P_X(z) = E[z^X]$ | $P_S(z) = P_N(P_X(z))$ |
    | Cumulants of a compound Poisson total | $\kappa_k = \lambda E[X^k]$ |
    | Independent compound Poisson totals | $\lambda = \lambda_1 + \lambda_2$, and a claim comes from the first with probability $\lambda_1/\lambda$ |
    | A Poisson count whose mean has the variance $\lambda^2/r$ | $\text{Var}(N) = \lambda + \lambda^2/r$ |
    | Normal approximation | $S$ is normal, with the same mean and variance |
    | Lognormal approximation | $\sigma^2 = \ln(1 + \text{Var}(S)/E[S]^2)$, and $\mu = \ln E[S] - \sigma^2/2$ |
    | Convolution, with $f_j = \Pr(X = j)$ | $\Pr(X_1 + X_2 = k) = \sum_j f_j f_{k-j}$ |
    | Rounding to a grid with step $h$ | $f_j = F(jh + h/2) - F(jh - h/2)$ |
    | Stop-loss premium with retention $d$ | $SL(d) = E[(S - d)_+] = E[S] - E[S \wedge d]$ |
    | The same, when $S$ is a whole number | $SL(d + 1) = SL(d) - \Pr(S > d)$ |
    | Value at risk (VaR) at level $p$ | The smallest $v$ with $\Pr(S \le v) \ge p$ |
    | Tail value at risk (TVaR) | $v + SL(v)/(1 - p)$ |
    | Conditional tail expectation (CTE) | $v + SL(v)/\Pr(S > v)$ |
    """
EXAMPLES = ("03.P2", "03.P6", "03.P7", "03.P8", "03.P13")

_NORMAL = NormalDist()


@problem(
    "03.P1",
    "The mean and the spread of a year",
    ROUTINE,
    claims=range(20, 81, 5),
    spread=[1.5, 2, 2.5, 3],
    mean=range(400, 1501, 100),
    sd=range(500, 2001, 250),
)
def mean_and_spread(claims: int, spread: float, mean: int, sd: int) -> Parts:
    count_variance = claims * spread
    sizes, number = claims * sd**2, count_variance * mean**2
    return Parts(
        stem=f"""
            The yearly number of claims on a book has mean {claims} and variance
            {num(count_variance)}. A claim has mean {num(mean)} dollars and standard deviation
            {num(sd)} dollars. The sizes are independent of each other and of the number.""",
        parts=[
            Calculation(
                question="Find the pure premium of the book, in dollars.",
                hint="The pure premium is the mean of the total.",
                working=rf"""
                    The mean of the total is $E[N]\,E[X]$, which is
                    ${claims} \times {num(mean)} = {num(claims * mean)}$.""",
                code=f"""
                    # Any distributions with these means and variances give the same result.
                    count = ak.NegativeBinomial({claims}, {claims} / {spread - 1})
                    claim = ak.Gamma(({mean} / {sd}) ** 2, {sd}**2 / {mean})
                    year = ak.compound(count, claim)
                    answer = year.mean()""",
                answer=claims * mean,
                slips=[(count_variance * mean, "Use the mean of the count, not its variance.")],
            ),
            Calculation(
                question="Find the standard deviation of the yearly total, in dollars.",
                hint="One term of the variance is for the sizes, and one is for the number.",
                working=rf"""
                    The term for the sizes is $E[N]\,\text{{Var}}(X)$, which is
                    ${claims} \times {num(sd)}^2 = {num(sizes)}$. The term for the number is
                    $\text{{Var}}(N)\,E[X]^2$, which is
                    ${num(count_variance)} \times {num(mean)}^2 = {num(number)}$. So the standard
                    deviation is

                    $$\sqrt{{{num(sizes + number)}}} = {num(math.sqrt(sizes + number))}.$$""",
                code="answer = year.std()",
                answer=math.sqrt(sizes + number),
                slips=[
                    (math.sqrt(sizes), "That leaves out the variation in the number of claims."),
                    (
                        math.sqrt(sizes + claims * mean**2),
                        "That is for a Poisson count. This count has a larger variance.",
                    ),
                ],
            ),
        ],
    )


@problem(
    "03.P2",
    "A group of lives and a group of cars",
    ROUTINE,
    lives=range(200, 801, 100),
    q=[0.002, 0.004, 0.005, 0.01],
    benefit=[20, 25, 30, 40, 50],
    cars=range(100, 501, 100),
    p=[0.1, 0.15, 0.2, 0.25],
    mean=range(3, 9),
)
def lives_and_cars(
    lives: int, q: float, benefit: int, cars: int, p: float, mean: int
) -> Calculation:
    life, car = q * (1 - q) * benefit**2, p * mean**2 + p * (1 - p) * mean**2
    answer = math.sqrt(lives * life + cars * car)
    return Calculation(
        question=f"""
            A company insures {lives} lives and {cars} cars for one year. Each person dies with
            probability {q}, and the policy then pays {benefit} thousand euros. Each car has one
            claim with probability {p}, and otherwise has none. A car's claim is exponential with
            mean {mean} thousand euros. All the policies are independent. Find the standard deviation
            of the total cost, in thousands of euros.""",
        hint=r"One policy has the variance $q\sigma^2 + q(1 - q)\mu^2$.",
        working=rf"""
            This is the individual risk model. A policy whose claim has probability $q$, mean $\mu$
            and variance $\sigma^2$ has the variance $q\sigma^2 + q(1 - q)\mu^2$.

            **Step 1.** The payment on a death is fixed, so $\sigma = 0$. One life has the variance
            ${q} \times {num(1 - q)} \times {benefit}^2 = {num(life)}$.

            **Step 2.** An exponential claim has $\sigma = \mu$. One car has the variance
            ${p} \times {mean}^2 + {p} \times {num(1 - p)} \times {mean}^2 = {num(car)}$.

            **Step 3.** Add the variances of all the policies, and take the square root:

            $$\sqrt{{{lives} \times {num(life)} + {cars} \times {num(car)}}} = {num(answer)}.$$""",
        code=f"""
            life = ak.SimulatedDistribution([0, {benefit}], [{num(1 - q)}, {q}])
            car = ak.compound(ak.Binomial(1, {p}), ak.Exponential({mean}))
            answer = ak.moments.IndependentSum([life, car], counts=[{lives}, {cars}]).std()""",
        answer=answer,
        slips=[
            (
                math.sqrt(lives * life + cars * p * (1 - p) * mean**2),
                "That treats a car's claim as a fixed amount. Its size varies too.",
            ),
            (
                math.sqrt(lives * life) + math.sqrt(cars * car),
                "You added the standard deviations of the two groups. Add their variances.",
            ),
            (answer**2, "That is the variance. Take its square root."),
        ],
    )


@problem(
    "03.P3",
    "A small total by convolution",
    ROUTINE,
    one=[0.2, 0.25, 0.3, 0.35, 0.4],
    two=[0.08, 0.1, 0.12, 0.15, 0.18, 0.2, 0.25],
    small=[0.4, 0.45, 0.5, 0.55, 0.6],
    large=[0.1, 0.15, 0.2, 0.25],
)
def small_total(one: float, two: float, small: float, large: float) -> Calculation:
    middle = 1 - small - large
    pair = small**2 + 2 * small * middle
    answer = two * (1 - pair)
    return Calculation(
        question=f"""
            In one year, a shop has 0, 1 or 2 claims, with probabilities {num(1 - one - two)}, {one}
            and {two}. Each claim is 1, 2 or 3 thousand pounds, with probabilities {small},
            {num(middle)} and {large}. The sizes are independent of each other and of the number.
            Find the probability that the total is more than 3 thousand pounds.""",
        hint="How many claims are needed? List the pairs of claims whose total is at most 3.",
        working=rf"""
            **Step 1.** One claim is at most 3, so a total above 3 needs two claims.

            **Step 2.** Two claims add up to at most 3 in three ways: 1 + 1, 1 + 2 and 2 + 1. These
            have the total probability

            $${small}^2 + 2 \times {small} \times {num(middle)} = {num(pair)}.$$

            **Step 3.** Every other pair exceeds 3. Multiply by the probability of two claims:

            $$\Pr(S > 3) = {two} \times (1 - {num(pair)}) = {num(answer)}.$$""",
        code=f"""
            count = ak.GridDistribution(1, [{num(1 - one - two)}, {one}, {two}])
            claim = ak.GridDistribution(1, [0, {small}, {num(middle)}, {large}])
            answer = ak.compound(count, claim).sf(3)""",
        answer=answer,
        between=(0, 1),
        slips=[
            (1 - pair, "That assumes two claims. Multiply by the probability of two claims."),
            (answer + two * small * middle, "The claims 1 and 2 can come in either order."),
            (
                one * large + two * (1 - small**2),
                "That includes a total of exactly 3. The question asks for more than 3.",
            ),
        ],
    )


@problem(
    "03.P4",
    "Round a claim to a grid",
    ROUTINE,
    alpha=[2, 3, 4],
    theta=range(20, 101, 10),
    step=[4, 10, 20],
    point=[1, 2, 3, 4],
)
def round_to_a_grid(alpha: int, theta: int, step: int, point: int) -> Calculation:
    def survival(x: float) -> float:
        return float((theta / (x + theta)) ** alpha)

    x = step * point
    low, high = x - step // 2, x + step // 2
    answer = survival(low) - survival(high)
    require(answer > 0.02)
    return Calculation(
        question=rf"""
            A claim, in thousands of dollars, has the survival function
            $\bar F(x) = \bigl({theta}/(x + {theta})\bigr)^{alpha}$. To compute a yearly total, you
            round each claim to the nearest multiple of {step}. Find the probability that a rounded
            claim equals {x}.""",
        hint=f"Which claims are nearer to {x} than to any other point of the grid?",
        working=rf"""
            The point {x} gets the claims within half a step of it, from {low} to {high}. Their
            probability is the fall of the survival function over that range:

            $$\Bigl(\frac{{{theta}}}{{{theta + low}}}\Bigr)^{alpha} -
            \Bigl(\frac{{{theta}}}{{{theta + high}}}\Bigr)^{alpha} = {num(answer)}.$$""",
        code=f"""
            x = np.linspace({low}, {high}, 501)
            answer = np.trapezoid(ak.Pareto({alpha}, {theta}).pdf(x), x)""",
        answer=answer,
        between=(0, 1),
        slips=[
            (survival(x) - survival(x + step), "That rounds every claim down."),
            (survival(x - step) - survival(x), "That rounds every claim up."),
        ],
    )


@problem(
    "03.P5",
    "A loading by the normal approximation",
    STANDARD,
    claims=range(100, 601, 25),
    low=range(0, 5),
    width=range(4, 13, 2),
    level=[95, 99],
)
def normal_loading(claims: int, low: int, width: int, level: int) -> Calculation:
    mean, variance = low + width / 2, width**2 / 12
    second, z = variance + mean**2, _NORMAL.inv_cdf(level / 100)
    sd = math.sqrt(claims * second)
    answer = z * sd / (claims * mean)
    return Calculation(
        question=rf"""
            A book has a Poisson number of claims a year, with mean {claims}. Claims are independent,
            and uniformly distributed between {low} and {low + width} thousand euros. The premium is
            $(1 + k)$ times the pure premium. Use the normal approximation to find the $k$ for which
            the premium covers the claims with probability {level}%. Give $k$ as a decimal. (A
            uniform variable on an interval of length $L$ has variance $L^2/12$.)""",
        hint=r"A compound Poisson total has the variance $\lambda E[X^2]$.",
        working=rf"""
            **Step 1.** A claim has the mean {num(mean)}, and the second moment
            ${width}^2/12 + {num(mean)}^2 = {num(second)}$.

            **Step 2.** The total has the mean ${claims} \times {num(mean)} = {num(claims * mean)}$.
            Its variance is $\lambda E[X^2]$, so its standard deviation is
            $\sqrt{{{claims} \times {num(second)}}} = {num(sd)}$.

            **Step 3.** The normal table gives $\Phi({z:.3f}) = {level / 100}$. So the extra premium,
            $k\,E[S]$, must be {z:.3f} standard deviations:

            $$k = \frac{{{z:.3f} \times {num(sd)}}}{{{num(claims * mean)}}} = {num(answer, 4)}.$$""",
        code=f"""
            from scipy import stats

            claim = ak.SimulatedDistribution({low} + {width} * (np.arange(500) + 0.5) / 500)
            year = ak.compound(ak.Poisson({claims}), claim)
            answer = stats.norm(year.mean(), year.std()).ppf({level / 100}) / year.mean() - 1""",
        answer=answer,
        between=(0, 1),
        tolerance=0.004,
        slips=[
            (
                answer * math.sqrt(variance / second),
                "You used the variance of a claim. A Poisson total needs its second moment.",
            ),
            (1 + answer, "That is 1 + k."),
        ],
    )


@problem(
    "03.P6",
    "The lognormal approximation",
    STANDARD,
    claims=range(4, 16),
    mean=range(2, 11),
    ratio=[1, 1.5, 2, 2.5],
    times=[1.5, 1.8, 2, 2.5],
)
def lognormal_approximation(claims: int, mean: int, ratio: float, times: float) -> Parts:
    total, variance = claims * mean, claims * mean**2 * (1 + ratio**2)
    squared = math.log(1 + variance / total**2)
    sigma, mu = math.sqrt(squared), math.log(total) - squared / 2
    held = round(total * times)
    z = (math.log(held) - mu) / sigma
    require(1 < z < 2.2)
    answer = 1 - _NORMAL.cdf(z)
    return Parts(
        stem=f"""
            A port has a Poisson number of claims a year, with mean {claims}. Claims are independent,
            with mean {mean} and standard deviation {num(mean * ratio)}, in millions of dollars.
            Approximate the yearly total by a lognormal distribution that has the same mean and
            variance as the total.""",
        parts=[
            Calculation(
                question=r"Find the parameter $\sigma$ of this lognormal distribution.",
                hint=r"For a lognormal, the variance over the squared mean is $e^{\sigma^2} - 1$.",
                working=rf"""
                    The total has the mean ${claims} \times {mean} = {total}$, and the variance
                    ${claims} \times ({num(mean * ratio)}^2 + {mean}^2) = {num(variance)}$. Matching
                    these two moments gives

                    $$\sigma^2 = \ln\Bigl(1 + \frac{{{num(variance)}}}{{{total}^2}}\Bigr)
                    = {num(squared)}.$$

                    So $\sigma = \sqrt{{{num(squared)}}} = {num(sigma)}$.""",
                code=f"""
                    from scipy import optimize

                    claim = ak.Gamma(1 / {ratio}**2, {mean} * {ratio}**2)  # it has these moments
                    year = ak.compound(ak.Poisson({claims}), claim)


                    def model(sigma):  # the lognormal that has the right mean
                        return ak.Lognormal(np.log(year.mean() / ak.Lognormal(0, sigma).mean()), sigma)


                    sigma = optimize.brentq(lambda s: model(s).std() - year.std(), 0.01, 3)
                    answer = sigma""",
                answer=sigma,
                slips=[
                    (squared, "That is sigma squared."),
                    (math.sqrt(variance) / total, "That is the coefficient of variation."),
                ],
            ),
            Calculation(
                question=f"Estimate the probability that the total exceeds {held} million.",
                hint=r"Find $\mu$ from the mean. Then $\ln S$ is approximately normal.",
                working=rf"""
                    The mean is $e^{{\mu + \sigma^2/2}}$, so
                    $\mu = \ln {total} - {num(squared)}/2 = {num(mu)}$. The logarithm of the total is
                    approximately normal, so we calculate

                    $$z = \frac{{\ln {held} - {num(mu)}}}{{{num(sigma)}}} = {num(z)}.$$

                    The probability is $1 - \Phi({num(z)}) = {num(answer, 4)}$.""",
                code=f"answer = model(sigma).sf({held})",
                answer=answer,
                between=(0, 1),
                tolerance=0.015,
                slips=[
                    (
                        1 - _NORMAL.cdf(math.log(held / total) / sigma),
                        "The parameter mu is not the logarithm of the mean. Subtract sigma squared "
                        "over 2.",
                    ),
                    (
                        1 - _NORMAL.cdf((held - total) / math.sqrt(variance)),
                        "That is the normal approximation.",
                    ),
                ],
            ),
        ],
    )


@problem(
    "03.P7",
    "A stop-loss premium by hand",
    STANDARD,
    rate=[k / 10 for k in range(8, 26)],
    small=[0.4, 0.5, 0.6, 0.7, 0.8],
    d=[2.2, 2.4, 2.5, 2.6, 2.8],
)
def stop_loss_by_hand(rate: float, small: float, d: float) -> Parts:
    mean, large = rate * (2 - small), 1 - small
    g0 = math.exp(-rate)
    g1, g2 = g0 * rate * small, g0 * (rate * large + (rate * small) ** 2 / 2)
    at_two = mean - (1 - g0) - (1 - g0 - g1)
    beyond = 1 - g0 - g1 - g2
    answer = at_two - (d - 2) * beyond
    return Parts(
        stem=f"""
            The yearly number of large claims is Poisson with mean {rate}. Each claim is 1 million
            euros with probability {small}, and otherwise is 2 million. The sizes are independent of
            each other and of the number. A stop-loss contract pays the part of the yearly total $S$
            that exceeds a retention. Give your answers in millions of euros.""",
        parts=[
            Calculation(
                question="Find the mean payment when the retention is 2 million.",
                hint=r"Start from $E[S]$. Raising the retention $d$ by 1 saves $\Pr(S > d)$.",
                working=rf"""
                    Write $SL(d)$ for the mean payment when the retention is $d$. When $d = 0$,
                    the contract pays the whole total, so
                    $SL(0) = {rate} \times ({small} + 2 \times {num(large)}) = {num(mean)}$.

                    A total of 0 needs no claim, which has probability $e^{{-{rate}}} = {num(g0)}$. A
                    total of 1 needs one small claim, which has probability
                    ${rate}\,e^{{-{rate}}} \times {small} = {num(g1)}$. So
                    $\Pr(S > 0) = {num(1 - g0)}$ and $\Pr(S > 1) = {num(1 - g0 - g1)}$.

                    Each step of the retention subtracts one of these probabilities:

                    $$\begin{{aligned}}
                    SL(2) &= {num(mean)} - {num(1 - g0)} - {num(1 - g0 - g1)} \\
                    &= {num(at_two)}.
                    \end{{aligned}}$$""",
                code=f"""
                    claim = ak.GridDistribution(1, [0, {small}, {num(large)}])
                    year = ak.compound(ak.Poisson({rate}), claim)
                    answer = year.stop_loss(2)""",
                answer=at_two,
                slips=[
                    (mean - 2, "A year below the retention pays zero, and not a negative amount."),
                    (mean - at_two, "That is the mean amount that the insurer keeps."),
                ],
            ),
            Calculation(
                question=f"Find the mean payment when the retention is {d} million.",
                hint=r"Between 2 and 3, the premium falls in a straight line with slope $\Pr(S > 2)$.",
                working=rf"""
                    A total of 2 needs one large claim or two small claims. Its probability is

                    $$\begin{{aligned}}
                    &e^{{-{rate}}}\Bigl({rate} \times {num(large)} +
                    \frac{{{rate}^2}}{{2}} \times {small}^2\Bigr) \\
                    &= {num(g2)}.
                    \end{{aligned}}$$

                    So $\Pr(S > 2) = {num(1 - g0 - g1)} - {num(g2)} = {num(beyond)}$. Raising the
                    retention from 2 to {d} saves {num(d - 2)} in each of these years. The premium is
                    ${num(at_two)} - {num(d - 2)} \times {num(beyond)} = {num(answer)}$.""",
                code=f"answer = year.stop_loss({d})",
                answer=answer,
                slips=[
                    (at_two - beyond, "That is the premium for a retention of 3."),
                    (
                        at_two - (d - 2) * (beyond + g2),
                        "A year with a total of exactly 2 pays nothing at either retention.",
                    ),
                ],
            ),
        ],
    )


@problem(
    "03.P8",
    "Three risk measures from a table",
    STANDARD,
    middle=range(20, 61, 5),
    large=range(80, 151, 10),
    huge=range(200, 501, 50),
    p_large=[0.015, 0.02, 0.025, 0.03],
    p_huge=[0.004, 0.005, 0.008, 0.01],
)
def three_measures(middle: int, large: int, huge: int, p_large: float, p_huge: float) -> Parts:
    above = p_large + p_huge
    excess = p_large * (large - middle) + p_huge * (huge - middle)
    tvar, cte = middle + excess / 0.05, middle + excess / above
    return Parts(
        stem=f"""
            The yearly loss of a factory, in thousands of pounds, has this distribution.

            | Loss | 0 | 10 | {middle} | {large} | {huge} |
            | --- | --: | --: | --: | --: | --: |
            | Probability | 0.7 | 0.2 | {num(0.1 - above)} | {p_large} | {p_huge} |""",
        parts=[
            Calculation(
                question="Find the value at risk (VaR) at the level 95%.",
                hint="Add up the probabilities from the left until they reach 0.95.",
                working=f"""
                    The loss is at most 10 with probability 0.9, which is below 0.95. It is at most
                    {middle} with probability {num(1 - above)}, which is above 0.95. So VaR is
                    {middle}.""",
                code=f"""
                    probabilities = [0.7, 0.2, {num(0.1 - above)}, {p_large}, {p_huge}]
                    amounts = [0, 10, {middle}, {large}, {huge}]
                    loss = ak.SimulatedDistribution(amounts, probabilities)
                    answer = loss.quantile(0.95)""",
                answer=middle,
                slips=[(10, "The probability of at most that amount is still below the level.")],
            ),
            Calculation(
                question="Find the tail value at risk (TVaR), the mean of the worst 5% of years.",
                hint="Find the stop-loss premium at VaR, and divide it by 0.05.",
                working=rf"""
                    The stop-loss premium at VaR, which is the mean amount above VaR, is
                    ${p_large} \times {large - middle} + {p_huge} \times {huge - middle}
                    = {num(excess)}$. All of it comes from the worst 5% of years. So TVaR is
                    ${middle} + {num(excess)}/0.05 = {num(tvar)}$.""",
                code="answer = loss.tvar(0.95)",
                answer=tvar,
                slips=[
                    (cte, "That averages only the years above VaR, which are fewer than 5%."),
                    (excess / 0.05, "That is only the part of the worst years above VaR. Add VaR."),
                ],
            ),
            Calculation(
                question="""
                    Find the conditional tail expectation (CTE), the mean of the years that cost
                    more than VaR.""",
                hint="Divide the same stop-loss premium by the probability of exceeding VaR.",
                working=f"""
                    The loss exceeds VaR with probability {num(above)}. So CTE is
                    ${middle} + {num(excess)}/{num(above)} = {num(cte)}$. CTE and TVaR differ because
                    there is an atom at VaR.""",
                code="answer = loss.cte(0.95)",
                answer=cte,
                slips=[(tvar, "That includes some years that cost exactly VaR.")],
            ),
        ],
    )


@problem(
    "03.P9",
    "A deductible on each loss",
    STANDARD,
    losses=range(10, 61, 5),
    theta=range(4, 13),
    d=range(1, 7),
)
def deductible_on_each_loss(losses: int, theta: int, d: int) -> Calculation:
    paid = math.exp(-d / theta)
    second = paid * 2 * theta**2
    answer = math.sqrt(losses * second)
    return Calculation(
        question=f"""
            A book has a Poisson number of losses a year, with mean {losses}. The losses are
            independent and exponential, with mean {theta} thousand dollars. The insurer pays the
            part of each loss above a deductible of {d} thousand. Find the standard deviation of the
            insurer's yearly payments, in thousands of dollars.""",
        hint="Find the second moment of the payment per loss. What is its distribution if it is paid?",
        working=rf"""
            **Step 1.** A loss exceeds the deductible with probability
            $e^{{-{d}/{theta}}} = {num(paid)}$. Given that it does, the payment exceeds $y$ with
            probability $\bar F({d} + y)/\bar F({d}) = e^{{-y/{theta}}}$. So a payment is again
            exponential with mean {theta}, and its second moment is $2 \times {theta}^2$.

            **Step 2.** The other losses pay zero. So the payment per loss $Y$ has

            $$E[Y^2] = {num(paid)} \times 2 \times {theta}^2 = {num(second)}.$$

            **Step 3.** A compound Poisson total has the variance $\lambda E[Y^2]$, where $\lambda$
            counts all the losses. The standard deviation is
            $\sqrt{{{losses} \times {num(second)}}} = {num(answer)}$.""",
        code=f"""
            policy = ak.Coverage(deductible={d})
            answer = ak.compound(ak.Poisson({losses}), ak.Exponential({theta}), policy).std()""",
        answer=answer,
        slips=[
            (answer / math.sqrt(paid), "That assumes that every loss leads to a payment."),
            (answer / math.sqrt(2), "You used the variance of a payment. Use its second moment."),
            (answer * math.sqrt(paid), "You allowed twice for the losses that pay nothing."),
        ],
    )


@problem(
    "03.P10",
    "Join two books",
    STANDARD,
    homes=range(6, 21, 2),
    shops=range(2, 7),
    home=[1, 2, 3],
    shop=range(5, 13),
)
def join_two_books(homes: int, shops: int, home: int, shop: int) -> Parts:
    rate = homes + shops
    above = (homes * math.exp(-shop / home) + shops * math.exp(-1)) / rate
    second, third = (k * (homes * home**n + shops * shop**n) for k, n in [(2, 2), (6, 3)])
    return Parts(
        stem=rf"""
            An insurer has two independent books, and each has a compound Poisson total. Homes have
            {homes} claims a year on average, which are exponential with mean {home}. Shops have
            {shops} a year on average, which are exponential with mean {shop}. Amounts are in
            thousands of euros. An exponential claim with mean $\theta$ has
            $E[X^k] = k!\,\theta^k$.""",
        parts=[
            Calculation(
                question=f"""
                    The sum of the two totals is compound Poisson. Find the probability that one of
                    its claims exceeds {shop}.""",
                hint="The severity is a mixture. Its weights are proportional to the mean counts.",
                working=rf"""
                    The sum has {rate} claims a year on average. A claim comes from a home with
                    probability ${homes}/{rate}$, and otherwise comes from a shop. So the probability
                    is

                    $$\frac{{{homes}}}{{{rate}}}\,e^{{-{shop}/{home}}} +
                    \frac{{{shops}}}{{{rate}}}\,e^{{-1}} = {num(above)}.$$""",
                code=f"""
                    kinds = [ak.Exponential({home}), ak.Exponential({shop})]
                    claim = ak.Mixture(kinds, weights=[{homes} / {rate}, {shops} / {rate}])
                    answer = claim.sf({shop})""",
                answer=above,
                between=(0, 1),
                slips=[
                    (
                        (math.exp(-shop / home) + math.exp(-1)) / 2,
                        "The two books do not have equal weights. Use their numbers of claims.",
                    )
                ],
            ),
            Calculation(
                question="Find the skewness of the sum of the two totals.",
                hint=r"A compound Poisson total has $\kappa_k = \lambda E[X^k]$, and cumulants add.",
                working=rf"""
                    Each book has $\kappa_k = \lambda E[X^k]$. Add the cumulants of the two books:

                    $$\begin{{aligned}}
                    \kappa_2 &= 2\,({homes} \times {home}^2 + {shops} \times {shop}^2)
                    = {num(second)}, \\
                    \kappa_3 &= 6\,({homes} \times {home}^3 + {shops} \times {shop}^3)
                    = {num(third)}.
                    \end{{aligned}}$$

                    The skewness is
                    ${num(third)}/{num(second)}^{{3/2}} = {num(third / second**1.5)}$.""",
                code=f"answer = ak.compound(ak.Poisson({rate}), claim).skewness()",
                answer=third / second**1.5,
                slips=[
                    (
                        (third / 3) / (second / 2) ** 1.5,
                        "You used the cumulants of a claim. A Poisson total needs its moments.",
                    )
                ],
            ),
        ],
    )


@problem(
    "03.P11",
    "Does VaR reward the spreading of risk?",
    STANDARD,
    n=range(2, 6),
    q=[0.005, 0.008, 0.02, 0.03, 0.04, 0.06, 0.08],
    level=[95, 99],
    value=[10, 20, 50, 100],
)
def var_and_spreading(n: int, q: float, level: int, value: int) -> Judgement:
    p = level / 100
    at_most = [
        sum(math.comb(n, j) * q**j * (1 - q) ** (n - j) for j in range(k + 1)) for k in range(n + 1)
    ]
    require(all(abs(x - p) > 0.0005 for x in at_most))
    lost = next(k for k, x in enumerate(at_most) if x >= p)
    each = value * (q > 1 - p)
    together, apart = lost * value, n * each
    options = [
        f"The VaR of the total is {word} the sum of the separate VaRs."
        for word in ("more than", "equal to", "less than")
    ]
    right = options[0 if together > apart else 1 if together == apart else 2]
    rows = "\n            ".join(f"| {k} | {num(at_most[k], 4)} |" for k in range(lost + 1))
    reply = "Find the VaR of one ship first. Then find the probabilities for the number lost."
    return Judgement(
        question=f"""
            An insurer covers {n} ships, each worth {value} million dollars. Each ship is lost with
            probability {q}, independently of the others, and otherwise has no claim. Risk is
            measured by the value at risk (VaR) at the level {level}%. Which statement is true?""",
        hint=f"VaR is zero exactly when the probability of no loss is at least {p}.",
        working=f"""
            **Step 1.** One ship has no loss with probability {num(1 - q)}. This is
            {"less" if each else "more"} than {p}, so its VaR is {each}. The {n} separate VaRs add up
            to {apart}.

            **Step 2.** The number of lost ships is binomial. Add up its probabilities until they
            reach {p}.

            | Ships lost | Probability of at most this number |
            | --: | --: |
            {rows}

            So the VaR of the total is ${lost} \\times {value} = {together}$.""",
        right=right,
        wrong={text: reply for text in options if text != right},
        analysis=f"""
            gap = ak.Binomial({n}, {q}).quantile({p}) - {n} * ak.Binomial(1, {q}).quantile({p})
            word = "more" if gap > 0 else "less" if gap < 0 else "equal"
            choice = f'The VaR of the total is {{word}}'""",
    )


@problem(
    "03.P12",
    "No payment in a year",
    STANDARD,
    r=[2, 3, 4],
    beta=[0.4, 0.5, 0.6, 0.8, 1.2, 1.5],
    theta=[2, 3, 4, 5, 8],
    d=range(1, 7),
)
def no_payment(r: int, beta: float, theta: int, d: int) -> Calculation:
    zero = 1 - math.exp(-d / theta)
    answer = (1 + beta * (1 - zero)) ** -r
    return Calculation(
        question=rf"""
            The yearly number $N$ of losses on a policy has the probability-generating function
            $P_N(z) = E[z^N] = \bigl(1 + {beta}(1 - z)\bigr)^{{-{r}}}$. The losses are exponential
            with mean {theta} hundred euros, and are independent of each other and of $N$. The
            deductible on each loss is {d} hundred euros. Find the probability that the insurer pays
            nothing in a year.""",
        hint=r"Given $N$ losses, each one must be below the deductible. Then average over $N$.",
        working=rf"""
            **Step 1.** One loss leads to no payment with probability
            $f_0 = 1 - e^{{-{d}/{theta}}} = {num(zero)}$.

            **Step 2.** Given $N$ losses, there is no payment with probability $f_0^N$. The mean of
            this is $E[f_0^N] = P_N(f_0)$. (This is the formula $P_S(z) = P_N(P_X(z))$ at $z = 0$.)
            So

            $$\Pr(S = 0) = (1 + {beta} \times {num(1 - zero)})^{{-{r}}} = {num(answer)}.$$""",
        code=f"""
            n = np.arange(200)
            count = ak.NegativeBinomial({num(r * beta)}, {r})  # it has this generating function
            answer = np.sum(count.pmf(n) * ak.Exponential({theta}).cdf({d}) ** n)""",
        answer=answer,
        between=(0, 1),
        slips=[
            ((1 + beta) ** -r, "That is the probability of no loss. Small losses pay nothing too."),
            ((1 + beta * zero) ** -r, "You used the probability that a loss is paid."),
        ],
    )


@problem(
    "03.P13",
    "How much does the weather matter?",
    HARD,
    claims=range(100, 401, 50),
    c=[1, 1.5, 2],
    percent=range(14, 31),
    times=[4, 5, 10, 20],
)
def shared_risk(claims: int, c: float, percent: int, times: int) -> Calculation:
    now, own = percent / 100, (1 + c**2) / claims
    shared = now**2 - own
    require(0.2 < shared / now**2 < 0.8)
    answer = math.sqrt(own / times + shared)
    return Calculation(
        question=rf"""
            Given the weather of the year, a book's number of claims is Poisson with mean
            ${claims}\,W$. The factor $W$ is random, has mean 1, and is the same for all policies.
            The sizes of claims are independent of everything else, and their standard deviation is
            {c} times their mean. The standard deviation of the yearly total is {percent}% of its
            mean. The book now becomes {times} times as large, with policies of the same kind. Find
            the new ratio of the standard deviation of the total to its mean, as a decimal.""",
        hint=r"Split the squared ratio into a part that falls with the size, and $\text{Var}(W)$.",
        working=rf"""
            **Step 1.** Let $\lambda$ be the mean count, and let $c = {c}$. By the law of total
            variance, $\text{{Var}}(N) = \lambda + \lambda^2\,\text{{Var}}(W)$. Put this into the
            formula for $\text{{Var}}(S)$, and divide by the squared mean:

            $$\frac{{\text{{Var}}(S)}}{{E[S]^2}} = \frac{{1 + c^2}}{{\lambda}} + \text{{Var}}(W).$$

            **Step 2.** Today the first term is $(1 + {c}^2)/{claims} = {num(own)}$. So
            $\text{{Var}}(W) = {num(now)}^2 - {num(own)} = {num(shared)}$.

            **Step 3.** In the larger book, only the first term is divided by {times}. The new ratio
            is

            $$\sqrt{{{num(own)}/{times} + {num(shared)}}} = {num(answer)}.$$""",
        code=f"""
            from scipy import optimize


            def ratio(claims, r):  # W is gamma with shape r
                year = ak.compound(ak.NegativeBinomial(claims, r), ak.Gamma(1 / {c}**2, 1))
                return year.std() / year.mean()


            r = optimize.brentq(lambda r: ratio({claims}, r) - {num(now)}, 10, 300, xtol=0.001)
            answer = ratio({claims * times}, r)""",
        answer=answer,
        between=(0, now),
        slips=[
            (now / math.sqrt(times), "That needs independent policies. These share the weather."),
            (math.sqrt(shared), "That is the limit for an infinitely large book."),
        ],
    )


@problem(
    "03.P14",
    "An exact tail value at risk",
    HARD,
    beta=[1, 1.5, 2, 3, 4, 5],
    theta=range(2, 21),
    level=[90, 95, 99],
)
def exact_tail(beta: float, theta: int, level: int) -> Parts:
    q, scale, rest = beta / (1 + beta), theta * (1 + beta), (100 - level) / 100
    var = scale * math.log(q / rest)
    return Parts(
        stem=rf"""
            The yearly number of claims $N$ has the moment-generating function
            $M_N(u) = 1/\bigl(1 - {beta}(e^u - 1)\bigr)$. The claims are exponential with mean
            {theta} thousand dollars, and are independent of each other and of $N$. Show that the
            yearly total $S$ is a mixture of zero and one exponential distribution. Then answer in
            thousands of dollars.""",
        parts=[
            Calculation(
                question=f"Find the value at risk of $S$ at the level {level}%.",
                hint=r"Write $M_N(\ln M_X(t))$ in the form $(1 - q) + q/(1 - bt)$.",
                working=rf"""
                    Write $\beta = {beta}$ and $\theta = {theta}$. In $M_N(u)$, replace $e^u$ by
                    $M_X(t) = 1/(1 - \theta t)$, and simplify:

                    $$\begin{{aligned}}
                    M_S(t) &= \frac{{1 - \theta t}}{{1 - (1 + \beta)\theta t}} \\
                    &= \frac{{1}}{{1 + \beta}} +
                    \frac{{\beta}}{{1 + \beta}}\cdot\frac{{1}}{{1 - (1 + \beta)\theta t}}.
                    \end{{aligned}}$$

                    So with probability ${beta}/{num(1 + beta)} = {num(q)}$, the total is exponential
                    with mean ${num(1 + beta)} \times {theta} = {num(scale)}$. Otherwise it is zero.
                    For VaR we solve ${num(q)}\,e^{{-v/{num(scale)}}} = {rest}$:

                    $$v = {num(scale)} \times \ln({num(q)}/{rest}) = {num(var)}.$$""",
                code=f"""
                    year = ak.compound(ak.NegativeBinomial({beta}, 1), ak.Exponential({theta}))
                    answer = year.quantile({level / 100})""",
                answer=var,
                slips=[
                    (-scale * math.log(rest), "That leaves out the years with no claim."),
                    (
                        -beta * theta * math.log(rest),
                        "That treats the total as one exponential with the same mean.",
                    ),
                ],
            ),
            Calculation(
                question="Find the tail value at risk of $S$ at the same level.",
                hint="The stop-loss premium is the area under the survival function above VaR.",
                working=rf"""
                    The area under ${num(q)}\,e^{{-x/{num(scale)}}}$ above $v$ is {num(scale)} times
                    the height at $v$, and that height is {rest}. So the stop-loss premium is
                    ${num(scale)} \times {rest} = {num(scale * rest)}$. The tail value at risk is
                    ${num(var)} + {num(scale * rest)}/{rest} = {num(var + scale)}$.""",
                code=f"answer = year.tvar({level / 100})",
                answer=var + scale,
                slips=[
                    (var + theta, "You added the mean of one claim. Use the tail of the total."),
                    (var + scale * rest, "Divide the stop-loss premium by 1 minus the level."),
                ],
            ),
        ],
    )


@problem(
    "03.P15",
    "A refund for a good year",
    HARD,
    n=range(20, 61, 5),
    q=[0.02, 0.03, 0.04, 0.05],
    benefit=[10, 20, 50],
    claims=[2.2, 2.4, 2.5, 2.6, 2.8],
    share=[40, 50, 60, 75],
)
def refund(n: int, q: float, benefit: int, claims: float, share: int) -> Calculation:
    require(0.8 < n * q < 2)
    premium = round(claims * benefit)
    chances = [math.comb(n, k) * q**k * (1 - q) ** (n - k) for k in range(3)]
    profit = sum(chance * (premium - k * benefit) for k, chance in enumerate(chances))
    answer = share / 100 * profit
    terms = r" \\ &\quad + ".join(
        rf"{num(chance)} \times {premium - k * benefit}" for k, chance in enumerate(chances)
    )
    return Calculation(
        question=f"""
            An employer insures {n} workers against injury, for a total premium of {premium} thousand
            euros. Each worker is injured with probability {q}, independently of the others and at
            most once. An injury costs {benefit} thousand. If the total cost is less than the
            premium, the insurer gives back {share}% of the difference. Find the expected refund, in
            thousands of euros.""",
        hint="Only a few values of the total lead to a refund. List them, with their probabilities.",
        working=rf"""
            **Step 1.** This is an individual risk model, and the number of injuries is binomial.
            Three injuries cost more than the premium, so we need only the probabilities of 0, 1 and
            2 injuries:

            $$\begin{{aligned}}
            {num(1 - q)}^{{{n}}} &= {num(chances[0])}, \\
            {n} \times {q} \times {num(1 - q)}^{{{n - 1}}} &= {num(chances[1])}, \\
            \binom{{{n}}}{{2}} \times {q}^2 \times {num(1 - q)}^{{{n - 2}}} &= {num(chances[2])}.
            \end{{aligned}}$$

            **Step 2.** Multiply each probability by the premium minus the cost, and add:

            $$\begin{{aligned}} &{terms} \\ &= {num(profit)}. \end{{aligned}}$$

            **Step 3.** The expected refund is
            ${share / 100} \times {num(profit)} = {num(answer)}$.""",
        code=f"""
            year = ak.compound(ak.Binomial({n}, {q}), ak.GridDistribution({benefit}, [0, 1]))
            answer = {share / 100} * ({premium} - year.mean() + year.stop_loss({premium}))""",
        answer=answer,
        slips=[
            (
                share / 100 * (premium - n * q * benefit),
                "In a bad year the refund is zero. It is never negative.",
            ),
            (profit, "That is the whole difference. Only a share of it is given back."),
        ],
    )


COMPOUND_VARIANCE = Proof(
    "03.S1",
    "The variance of a total, from its MGF",
    statement=r"""
        In the collective risk model, suppose that the MGFs of the count $N$ and of a claim $X$ are
        finite around zero. Write $K = \ln M$ for each cumulant-generating function. Show that
        $K_S(t) = K_N(K_X(t))$. Use this to show that
        $\text{Var}(S) = E[N]\,\text{Var}(X) + \text{Var}(N)\,E[X]^2$.""",
    hint="Find the MGF of $S$ given $N$. Then differentiate twice with the chain rule.",
    proof=r"""
        **Step 1.** The claims are independent of $N$ and of each other. So given $N = n$, the total
        has the MGF $M_X(t)^n = e^{nK_X(t)}$. This is also true for $n = 0$, when the total is zero.
        Averaging over $N$,

        $$M_S(t) = E\left[e^{NK_X(t)}\right] = M_N(K_X(t)).$$

        Taking logarithms gives $K_S(t) = K_N(K_X(t))$.

        **Step 2.** By the chain rule and the product rule,

        $$\begin{aligned}
        K_S'(t) &= K_N'(K_X(t))\,K_X'(t), \\
        K_S''(t) &= K_N'(K_X(t))\,K_X''(t) \\
        &\quad + K_N''(K_X(t))\,K_X'(t)^2.
        \end{aligned}$$

        **Step 3.** Put $t = 0$. Then $K_X(0) = \ln 1 = 0$, so every derivative is taken at zero. At
        zero, each $K'$ is a mean and each $K''$ is a variance. So the last equation says that
        $\text{Var}(S) = E[N]\,\text{Var}(X) + \text{Var}(N)\,E[X]^2$.""",
)

POISSON_IS_MORE_VARIABLE = Proof(
    "03.S2",
    "Replacing the individual model by a collective one",
    statement=r"""
        In an individual risk model, policy $i$ has one claim with probability $q_i$, and that claim
        has the mean $\mu_i$ and the variance $\sigma_i^2$. We replace each policy's number of claims
        by a Poisson count with mean $q_i$. Show that the mean of the total does not change, and
        that its variance rises by $\sum_i q_i^2\mu_i^2$.""",
    hint="Compare the two models for one policy. Then add over the independent policies.",
    proof=r"""
        **Step 1.** In the individual model, the cost of policy $i$ has the mean $q_i\mu_i$ and the
        second moment $q_i(\sigma_i^2 + \mu_i^2)$. So its variance is

        $$q_i(\sigma_i^2 + \mu_i^2) - q_i^2\mu_i^2.$$

        **Step 2.** With the Poisson count, the cost is compound Poisson. Its $k$-th cumulant is the
        mean count times the $k$-th moment of a claim. So its mean is $q_i\mu_i$, and its variance
        is $q_i(\sigma_i^2 + \mu_i^2)$.

        **Step 3.** The two means are equal, and the second variance is larger by $q_i^2\mu_i^2$.
        The policies are independent in both models, so their means and variances add. This gives
        the result. When every $q_i$ is small, the extra variance is a very small share of the
        whole.""",
)

TVAR_IS_SUBADDITIVE = Proof(
    "03.S3",
    "TVaR is subadditive",
    statement=r"""
        Fix a level $p$ between 0 and 1. For a loss $S$ with a finite mean, define

        $$g_S(a) = a + \frac{E[(S - a)_+]}{1 - p}.$$

        The tail value at risk of $S$ is $g_S(v)$, where $v$ is its value at risk.

        (a) Show that $g_S(v) \le g_S(a)$ for every $a$.

        (b) Show that the TVaR of $X + Y$ is at most the TVaR of $X$ plus the TVaR of $Y$, whether
        or not $X$ and $Y$ are independent.""",
    hint=r"""
        For (a), write the stop-loss premium as an area. For (b), use
        $(x + y)_+ \le (x)_+ + (y)_+$.""",
    proof=r"""
        **(a)** The stop-loss premium $E[(S - a)_+]$ is the area under the survival function
        $\bar F$ to the right of $a$. Therefore

        $$g_S(a) - g_S(v) = \int_v^a \Bigl(1 - \frac{\bar F(x)}{1 - p}\Bigr)\,dx.$$

        By the definition of VaR, $\bar F(x) \le 1 - p$ for $x \ge v$, and $\bar F(x) > 1 - p$ for
        $x < v$. If $a > v$, the function inside the integral is never negative, so the integral is
        not negative. If $a < v$, the function is negative, but the integral runs backwards, so
        again the integral is not negative. In both cases $g_S(a) \ge g_S(v)$.

        **(b)** Let $u$ and $w$ be the values at risk of $X$ and of $Y$. The positive part of a sum
        is at most the sum of the positive parts. So in every outcome,

        $$(X + Y - u - w)_+ \le (X - u)_+ + (Y - w)_+.$$

        Take expected values, divide by $1 - p$, and add $u + w$ to both sides. This gives

        $$g_{X+Y}(u + w) \le g_X(u) + g_Y(w).$$

        The right side is the TVaR of $X$ plus the TVaR of $Y$. By part (a), the TVaR of $X + Y$ is
        at most the left side. No step used independence.""",
)
