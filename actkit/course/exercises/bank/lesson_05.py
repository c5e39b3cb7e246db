"""The problem bank of lesson 05."""

import math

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
    $\bar F$ is the survival function of one loss, and $\xi$ is the shape of its tail. For maxima, $\mu$ is the location and $\sigma$ is the scale.
    For excesses, $u$ is the threshold, $\sigma_u$ is the scale there, and $\zeta$ is the probability that a loss exceeds $u$.

    | Idea | Formula |
    | --- | --- |
    | Largest of $n$ independent losses | $\Pr(M_n \le x) = (1 - \bar F(x))^n \approx e^{-n \bar F(x)}$ |
    | GEV | $G(x) = \exp\{-(1 + \xi (x - \mu)/\sigma)^{-1/\xi}\}$ |
    | Gumbel, for $\xi = 0$ | $G(x) = \exp\{-e^{-(x - \mu)/\sigma}\}$ |
    | Return level for $m$ blocks | $\mu + (\sigma/\xi)(y^{-\xi} - 1)$, where $y = -\ln(1 - 1/m)$. For the Gumbel it is $\mu - \sigma \ln y$ |
    | At least one such loss in $k$ blocks | $1 - (1 - 1/m)^k$ |
    | Tail above the threshold (GPD) | $\bar F(x) = \zeta (1 + \xi (x - u)/\sigma_u)^{-1/\xi}$ |
    | Scale at a higher threshold $v$ | $\sigma_v = \sigma_u + \xi (v - u)$ |
    | Mean excess, for $\xi < 1$ | $e(v) = \sigma_v/(1 - \xi)$ |
    | Largest possible loss, for $\xi < 0$ | $u - \sigma_u/\xi$ |
    | VaR of one loss | $u + (\sigma_u/\xi)((\zeta/(1 - p))^\xi - 1)$ |
    | TVaR, or expected shortfall | $\mathrm{VaR}_p + e(\mathrm{VaR}_p)$ |
    | Level exceeded once in $T$ years, with $\lambda$ exceedances a year | $u + (\sigma_u/\xi)((\lambda T)^\xi - 1)$ |
    | Likelihood-ratio test of one value, at 5% | Reject the value if the log-likelihood falls by more than 1.92 |
    | Extremal index | The number of clusters, divided by the number of exceedances |
    """
EXAMPLES = ("05.P3", "05.P5", "05.P7", "05.P10", "05.P12")

SHAPES = [0.1, 0.2, 0.25, 0.3, 0.4, 0.5]


@problem(
    "05.P1",
    "The largest claim",
    ROUTINE,
    n=range(10, 81, 5),
    alpha=[2, 2.5, 3],
    theta=range(2, 11),
    times=range(4, 13),
)
def largest_claim(n: int, alpha: float, theta: int, times: int) -> Calculation:
    x = theta * times
    tail = (theta / (x + theta)) ** alpha
    require(0.1 < n * tail < 1.5)
    answer = 1 - (1 - tail) ** n
    return Calculation(
        question=rf"""
            An insurer has {n} independent claims. In thousands of dollars, each is Pareto with $\alpha = {alpha}$ and $\theta = {theta}$.
            Find the exact probability that the largest claim is more than {x} thousand dollars.""",
        hint="The largest claim is at most an amount only if every claim is at most that amount.",
        working=rf"""
            **Step 1.** One claim exceeds {x} with probability $({theta}/{x + theta})^{{{alpha}}} = {num(tail)}$.

            **Step 2.** The claims are independent, so we multiply the probabilities that each is at most {x}. Then we subtract from 1:

            $$1 - (1 - {num(tail)})^{{{n}}} = {num(answer)}.$$""",
        code=f"answer = ak.Binomial({n}, ak.Pareto({alpha}, {theta}).sf({x})).sf(0)",
        answer=answer,
        between=(0, 1),
        slips=[
            (1 - answer, "That is the probability that no claim is so large. Subtract it from 1."),
            (n * tail, "That is the expected number of such claims, and not a probability."),
        ],
    )


@problem(
    "05.P2",
    "What a return period means",
    ROUTINE,
    period=range(20, 251, 10),
    life=range(10, 51, 5),
    risk=[2, 5, 10],
)
def design_life(period: int, life: int, risk: int) -> Parts:
    chance, yearly = 1 - (1 - 1 / period) ** life, 1 - (1 - risk / 100) ** (1 / life)
    return Parts(
        stem=f"A factory will be used for {life} years. Its flood wall is built to the {period}-year return level. Years are independent and alike.",
        parts=[
            Calculation(
                question="Find the probability that the water passes the wall in at least one of those years.",
                hint="First find the probability that the wall holds in every year.",
                working=rf"In one year the wall is passed with probability $1/{period}$. So the answer is $1 - (1 - 1/{period})^{{{life}}} = {num(chance)}$.",
                code=f"answer = ak.Binomial({life}, 1 / {period}).sf(0)",
                answer=chance,
                between=(0, 1),
                slips=[
                    (
                        life / period,
                        "That is the expected number of floods. There may be more than one.",
                    )
                ],
            ),
            Calculation(
                question=f"The insurer wants that probability to be {risk}%. Find the return period, in years, that the wall needs.",
                hint="Solve the same formula for the return period.",
                working=rf"""
                    We need $(1 - 1/m)^{{{life}}} = {1 - risk / 100:g}$. Take the root of both sides, and solve for $m$:

                    $$m = \frac{{1}}{{1 - {1 - risk / 100:g}^{{1/{life}}}}} = {num(1 / yearly)}.$$""",
                code=f"""
                    from scipy.optimize import brentq

                    answer = brentq(lambda m: ak.Binomial({life}, 1 / m).sf(0) - {risk / 100}, 2, 1e6)""",
                answer=1 / yearly,
                slips=[
                    (
                        100 / risk,
                        "That return period gives the required probability in one year, and not over the factory's life.",
                    )
                ],
            ),
        ],
    )


@problem(
    "05.P3",
    "How rare was that storm?",
    ROUTINE,
    mu=range(20, 61, 5),
    sigma=range(8, 21, 2),
    xi=SHAPES,
    above=range(40, 161, 10),
)
def return_period(mu: int, sigma: int, xi: float, above: int) -> Calculation:
    t = (1 + xi * above / sigma) ** (-1 / xi)
    answer = 1 / -math.expm1(-t)
    require(8 < answer < 300)
    return Calculation(
        question=rf"""
            An insurer's largest storm loss of a year, in millions, is GEV with $\mu = {mu}$, $\sigma = {sigma}$ and $\xi = {xi}$.
            A storm has just cost {mu + above} million. Find the return period of that amount, in years.""",
        hint="The return period is 1 divided by the probability that a year's maximum exceeds the amount.",
        working=rf"""
            **Step 1.** The GEV has $G(x) = e^{{-t}}$, where

            $$t = \left(1 + {xi} \times \frac{{{mu + above} - {mu}}}{{{sigma}}}\right)^{{-1/{xi}}} = {num(t)}.$$

            **Step 2.** The return period is $1/(1 - G(x))$, which is $1/(1 - e^{{-{num(t)}}}) = {num(answer)}$ years.""",
        code=f"answer = 1 / ak.GEV({mu}, {sigma}, {xi}).sf({mu + above})",
        answer=answer,
        slips=[
            (
                1 / answer,
                "That is the probability in one year. The return period is its reciprocal.",
            ),
            (
                (1 + xi * (mu + above) / sigma) ** (1 / xi),
                "Subtract the location before you divide by the scale.",
            ),
        ],
    )


@problem(
    "05.P4",
    "From two return levels to a third",
    STANDARD,
    low=range(40, 101, 5),
    gap=range(10, 41, 2),
    period=[200, 250, 500],
)
def third_level(low: int, gap: int, period: int) -> Calculation:
    z10, z50, z = (-math.log(-math.log(1 - 1 / m)) for m in (10, 50, period))
    sigma = gap / (z50 - z10)
    answer = low + sigma * (z - z10)
    return Calculation(
        question=f"""
            The largest hail loss of a year has a Gumbel distribution. Its 10-year return level is {low} million euros, and its 50-year return level is {low + gap} million.
            Find its {period}-year return level, in millions.""",
        hint=r"A Gumbel's return level is $\mu + \sigma z$, where $z = -\ln(-\ln(1 - 1/m))$. Two levels give two equations.",
        working=rf"""
            **Step 1.** The $m$-year level is $\mu + \sigma z_m$, where $z_m = -\ln(-\ln(1 - 1/m))$. This gives $z_{{10}} = {num(z10)}$, $z_{{50}} = {num(z50)}$ and $z_{{{period}}} = {num(z)}$.

            **Step 2.** Subtract the 10-year level from the 50-year level. The location cancels, so $\sigma = {gap}/({num(z50)} - {num(z10)}) = {num(sigma)}$.

            **Step 3.** Start from the 10-year level: ${low} + {num(sigma)} \times ({num(z)} - {num(z10)}) = {num(answer)}$ million.""",
        code=f"""
            standard = ak.GEV(0, 1, 0)
            sigma, mu = np.polyfit(standard.quantile([0.9, 0.98]), [{low}, {low + gap}], 1)
            answer = ak.GEV(mu, sigma, 0).isf(1 / {period})""",
        answer=answer,
        slips=[
            (
                low + gap * (period - 10) / 40,
                "A Gumbel's return level is nearly linear in the logarithm of the period, and not in the period.",
            )
        ],
    )


@problem(
    "05.P5",
    "From short blocks to years",
    HARD,
    mu=range(10, 41, 2),
    sigma=range(3, 13),
    xi=SHAPES,
    k=[4, 12],
)
def longer_blocks(mu: int, sigma: int, xi: float, k: int) -> Parts:
    block, scale = "quarter" if k == 4 else "month", sigma * k**xi
    location = mu + (scale - sigma) / xi
    return Parts(
        stem=rf"""
            The largest loss of a {block}, in millions, is GEV with $\mu = {mu}$, $\sigma = {sigma}$ and $\xi = {xi}$. All {block}s are independent and alike.
            The largest loss of a year is then GEV with the same shape.""",
        parts=[
            Calculation(
                question="Find the location of the yearly maximum.",
                hint=rf"The yearly maximum has the distribution function $G(x)^{{{k}}}$. Any GEV's distribution function equals $e^{{-1}}$ at its location.",
                working=rf"""
                    A year has {k} {block}s, so its maximum has the distribution function $G(x)^{{{k}}}$. At the new location $\mu_1$, this equals $e^{{-1}}$.
                    Taking logarithms gives ${k}(1 + \xi(\mu_1 - \mu)/\sigma)^{{-1/\xi}} = 1$. So

                    $$\mu_1 = {mu} + \frac{{{sigma}}}{{{xi}}}({k}^{{{xi}}} - 1) = {num(location)}.$$""",
                code=f"""
                    block = ak.GEV({mu}, {sigma}, {xi})
                    answer = block.quantile(np.exp(-1 / {k}))""",
                answer=location,
                slips=[
                    (k * mu, "Maxima do not add up. Raise the distribution function to a power."),
                    (mu + sigma * math.log(k), "That is the rule for a shape of zero."),
                ],
            ),
            Calculation(
                question="Find the scale of the yearly maximum.",
                hint=r"Both distributions start at the same point, $\mu - \sigma/\xi$, where the bracket is zero.",
                working=rf"""
                    $G(x)^{{{k}}}$ is zero exactly where $G(x)$ is zero. So both start at the same point, and $\mu_1 - \sigma_1/\xi = \mu - \sigma/\xi$. Therefore

                    $$\sigma_1 = {sigma} + {xi} \times ({num(location)} - {mu}) = {num(scale)}.$$""",
                code=f"""
                    median = block.quantile(0.5 ** (1 / {k}))
                    answer = (median - part_a) / ak.GEV(0, 1, {xi}).quantile(0.5)""",
                answer=scale,
                slips=[(sigma, "The scale stays the same only if the shape is zero.")],
            ),
        ],
    )


@problem(
    "05.P6",
    "How many claims will reach the reinsurer?",
    ROUTINE,
    years=range(5, 16),
    count=range(40, 161, 10),
    u=[2, 5, 10],
    sigma=range(2, 9),
    xi=SHAPES,
    y=range(10, 41, 5),
)
def claims_above(years: int, count: int, u: int, sigma: int, xi: float, y: int) -> Calculation:
    share = (1 + xi * y / sigma) ** (-1 / xi)
    require(share > 0.005)
    answer = count / years * share
    return Calculation(
        question=rf"""
            In {years} years, {count} claims exceeded {u} million. Their excesses over {u} million are GPD with $\sigma = {sigma}$ million and $\xi = {xi}$.
            A reinsurer is told of every claim above {u + y} million. Estimate the mean number of such claims in a year.""",
        hint="Find the probability that an exceedance is so large. Then multiply by the number of exceedances in a year.",
        working=rf"""
            **Step 1.** A claim of {u + y} has an excess of {y}. An excess is larger than that with probability $(1 + {xi} \times {y}/{sigma})^{{-1/{xi}}} = {num(share)}$.

            **Step 2.** Multiply by the exceedances in a year: $({count}/{years}) \times {num(share)} = {num(answer)}$.""",
        code=f"answer = {count} / {years} * ak.Pareto(1 / {xi}, {sigma} / {xi}).sf({y})",
        answer=answer,
        slips=[
            (
                count / years * (1 + xi * (u + y) / sigma) ** (-1 / xi),
                "The GPD describes the excess. Subtract the threshold first.",
            ),
            (count * share, "That is for the whole record. Divide by the number of years."),
        ],
    )


@problem(
    "05.P7",
    "Raising the threshold",
    STANDARD,
    u=range(50, 201, 50),
    rise=range(100, 501, 50),
    sigma=range(40, 161, 10),
    xi=SHAPES,
)
def higher_threshold(u: int, rise: int, sigma: int, xi: float) -> Parts:
    scale = sigma + xi * rise
    mean = u + rise + scale / (1 - xi)
    return Parts(
        stem=rf"In thousands of dollars, the excesses of claims over {u} are exactly GPD with $\sigma = {sigma}$ and $\xi = {xi}$.",
        parts=[
            Calculation(
                question=f"The excesses over {u + rise} are also GPD. Find their scale.",
                hint=r"The shape stays the same, and the scale rises by $\xi$ for each unit that the threshold rises.",
                working=rf"The scale at a threshold $v$ is $\sigma_u + \xi(v - u)$, which is ${sigma} + {xi} \times {rise} = {num(scale)}$.",
                code=f"""
                    claim = ak.GPD({sigma}, {xi}, threshold={u})
                    answer = claim.sf({u + rise}) / claim.pdf({u + rise})""",
                answer=scale,
                slips=[
                    (
                        sigma + xi * (u + rise),
                        "Use the rise in the threshold, and not the new threshold itself.",
                    )
                ],
            ),
            Calculation(
                question=f"Find the mean size, in thousands of dollars, of a claim that is larger than {u + rise}.",
                hint="Add the mean excess to the threshold.",
                working=rf"The mean excess is the scale divided by $1 - \xi$. So the mean claim is ${u + rise} + {num(scale)}/(1 - {xi}) = {num(mean)}$.",
                code=f"answer = claim.tvar(claim.cdf({u + rise}))",
                answer=mean,
                slips=[
                    (mean - u - rise, "That is the mean excess. Add the threshold."),
                    (u + rise + scale, "The mean of a GPD is larger than its scale."),
                ],
            ),
        ],
    )


@problem(
    "05.P8",
    "Reading a mean excess plot",
    STANDARD,
    first=range(8, 21),
    rise=range(3, 31),
    gap=range(10, 41, 2),
)
def mean_excess_line(first: int, rise: int, gap: int) -> Calculation:
    slope = rise / gap
    require(0.2 < slope < 1.6)
    answer = slope / (1 + slope)
    return Calculation(
        question=rf"""
            Above 10 million, the mean excess plot of some fire losses is a straight line. The mean excess is {first} million at a threshold of 10 million,
            and {first + rise} million at a threshold of {10 + gap} million. Find the shape $\xi$ of the GPD that has this line.""",
        hint=r"The GPD's mean excess is a line with slope $\xi/(1 - \xi)$.",
        working=rf"""
            **Step 1.** The slope of the line is $s = {rise}/{gap} = {num(slope)}$.

            **Step 2.** For a GPD, $s = \xi/(1 - \xi)$. Multiply by $1 - \xi$ and collect the terms in $\xi$. This gives $\xi = s/(1 + s)$, which is ${num(slope)}/(1 + {num(slope)}) = {num(answer)}$.""",
        code=f"""
            from scipy.optimize import brentq

            answer = brentq(lambda xi: ak.GPD({first} * (1 - xi), xi).mean_excess({gap}) - {first + rise}, 0.01, 0.9)""",
        answer=answer,
        between=(0, 1),
        slips=[
            (slope, "That is the slope of the line. The shape is smaller than the slope."),
            (1 / answer, "That is the tail index alpha. The shape is its reciprocal."),
        ],
    )


@problem(
    "05.P9",
    "A tail that ends",
    STANDARD,
    u=range(20, 61, 10),
    sigma=range(6, 25, 2),
    shape=[0.1, 0.125, 0.2, 0.25, 0.4],
    error=[0.04, 0.06, 0.08, 0.1, 0.15, 0.25],
)
def end_point(u: int, sigma: int, shape: float, error: float) -> Parts:
    end, upper = u + sigma / shape, -shape + 1.96 * error
    require(upper > 0.05)
    chance = (1 + upper / shape) ** (-1 / upper)
    require(chance > 0.001)
    return Parts(
        stem=rf"A GPD is fitted to the excesses of claims over {u} million. The estimates are $\sigma = {sigma}$ million and $\xi = -{shape}$. The standard error of $\xi$ is {error}.",
        parts=[
            Calculation(
                question="Find the largest claim, in millions, that the fitted model allows.",
                hint=r"The survival function reaches zero where $1 + \xi y/\sigma = 0$.",
                working=rf"The bracket $1 + \xi y/\sigma$ is zero at the excess $y = -\sigma/\xi$. So the largest claim is ${u} + {sigma}/{shape} = {num(end)}$.",
                code=f"answer = ak.GPD({sigma}, -{shape}, threshold={u}).support[1]",
                answer=end,
                slips=[(end - u, "That is the largest excess. Add the threshold.")],
            ),
            Calculation(
                question=rf"Suppose that the true $\xi$ is 1.96 standard errors above its estimate, and that $\sigma$ is right. Find the probability that a claim above {u} million exceeds your answer to (a).",
                hint="Put the new shape, and the excess from (a), into the GPD's survival function.",
                working=rf"""
                    The shape is $-{shape} + 1.96 \times {error} = {num(upper)}$. It is positive, so this tail has no end. The excess is {num(end - u)}, and the probability is

                    $$\left(1 + \frac{{{num(upper)} \times {num(end - u)}}}{{{sigma}}}\right)^{{-1/{num(upper)}}} = {num(chance)}.$$

                    A fitted end point is not a safe limit when the shape may be positive.""",
                code=f"answer = ak.GPD({sigma}, -{shape} + 1.96 * {error}, threshold={u}).sf(part_a)",
                answer=chance,
                between=(0, 1),
                slips=[
                    (
                        (1 + upper * end / sigma) ** (-1 / upper),
                        "The GPD describes the excess. Subtract the threshold first.",
                    )
                ],
            ),
        ],
    )


@problem(
    "05.P10",
    "From peaks to the yearly maximum",
    HARD,
    rate=range(3, 13),
    u=[5, 10, 20],
    sigma=range(3, 11),
    xi=SHAPES,
    period=[20, 25, 50],
    y=range(20, 61, 10),
)
def peaks_to_maximum(rate: int, u: int, sigma: int, xi: float, period: int, y: int) -> Parts:
    level = u + sigma / xi * ((rate * period) ** xi - 1)
    mean = rate * (1 + xi * y / sigma) ** (-1 / xi)
    require(0.1 < mean < 1.5)
    chance = -math.expm1(-mean)
    return Parts(
        stem=rf"""
            The number of losses above {u} million in a year is Poisson with mean {rate}. Their excesses, in millions, are independent and GPD with $\sigma = {sigma}$ and $\xi = {xi}$.
            You may use the fact that the number of losses above any higher amount is also Poisson.""",
        parts=[
            Calculation(
                question=f"Find the amount, in millions, that is exceeded by one loss in {period} years on average.",
                hint=f"How many exceedances are there in {period} years? One of them exceeds the amount.",
                working=rf"""
                    There are ${rate} \times {period} = {rate * period}$ exceedances in {period} years on average. Set the GPD's survival function equal to $1/{rate * period}$, solve for the excess, and add the threshold:

                    $${u} + \frac{{{sigma}}}{{{xi}}}({rate * period}^{{{xi}}} - 1) = {num(level)}.$$""",
                code=f"""
                    large = ak.GPD({sigma}, {xi}, threshold={u})
                    answer = large.isf(1 / ({rate} * {period}))""",
                answer=level,
                slips=[
                    (
                        u + sigma / xi * (period**xi - 1),
                        "There is more than one exceedance in a year.",
                    ),
                    (level - u, "That is the excess. Add the threshold."),
                ],
            ),
            Calculation(
                question=f"Find the probability that next year's largest loss is more than {u + y} million.",
                hint="Find the mean number of such losses, and then the probability that there is none.",
                working=rf"""
                    The mean number of losses above {u + y} is ${rate} \times (1 + {xi} \times {y}/{sigma})^{{-1/{xi}}} = {num(mean)}$.
                    The largest loss is above {u + y} unless this Poisson count is zero. So the probability is $1 - e^{{-{num(mean)}}} = {num(chance)}$.""",
                code=f"answer = 1 - ak.Poisson({rate}).pgf(large.cdf({u + y}))",
                answer=chance,
                between=(0, 1),
                slips=[
                    (mean, "That is the mean number of such losses, and not a probability."),
                    (mean / rate, "That is the probability for one exceedance."),
                ],
            ),
        ],
    )


@problem(
    "05.P11",
    "Is there a trend?",
    STANDARD,
    years=range(30, 71, 5),
    plain=range(1200, 2600, 7),
    gain=[0.4, 0.7, 1.1, 1.4, 1.7, 2.2, 2.6, 3.1, 3.5, 4.8],
    sign=[1, -1],
)
def trend_test(years: int, plain: int, gain: float, sign: int) -> Judgement:
    without, slope = -plain / 10, sign * round(0.1 * math.sqrt(gain), 2)
    options = {
        "There is evidence that the maxima are rising.": "Compare the gain in log-likelihood with 1.92, and look at the sign of the slope.",
        "There is evidence that the maxima are falling.": "Compare the gain in log-likelihood with 1.92, and look at the sign of the slope.",
        "There is not enough evidence of a trend.": "Compare the gain with 1.92. The value 3.84 is for twice the gain.",
        "The test proves that there is no trend.": "A test can fail to find a trend, but it cannot prove that there is none.",
    }
    right = list(options)[2 if gain < 1.92 else 0 if sign > 0 else 1]
    return Judgement(
        question=rf"""
            A GEV is fitted to an insurer's largest flood loss in each of {years} years, in millions at today's prices. Its log-likelihood is ${without:.1f}$.
            A second fit has $\mu = \beta_0 + \beta_1 t$, where $t$ is the year. It gives $\hat\beta_1 = {slope}$ and a log-likelihood of ${without + gain:.1f}$.
            What does the likelihood-ratio test say at the 5% level? The 95% quantile of a chi-square with one degree of freedom is 3.84.""",
        hint="The test rejects a constant location if the log-likelihood gains more than half of 3.84.",
        working=rf"""
            The trend raises the log-likelihood by ${-without:.1f} - {-without - gain:.1f} = {gain}$. We reject $\beta_1 = 0$ if the gain is more than $3.84/2 = 1.92$.
            {"It is not, so the data could well have come from a constant location." if gain < 1.92 else f"It is, and the estimated slope is {'positive' if sign > 0 else 'negative'}."}""",
        right=right,
        wrong={text: reply for text, reply in options.items() if text != right},
        analysis=f"""
            p_value = ak.Gamma(0.5, 2).sf(2 * {gain})
            direction = "rising" if {slope} > 0 else "falling"
            choice = "There is not" if p_value > 0.05 else f"There is evidence that the maxima are {{direction}}" """,
    )


@problem(
    "05.P12",
    "Testing a proposed quantile",
    HARD,
    n=range(10, 41, 2),
    mean=range(4, 13),
    ratio=[10, 20, 25, 50],
    times=[1.3, 1.5, 1.7, 2],
)
def profile_fall(n: int, mean: int, ratio: int, times: float) -> Parts:
    excess = 5 * round(times * mean * math.log(ratio) / 5)
    sigma, total = excess / math.log(ratio), n * mean
    fall = n * math.log(sigma / mean) + total / sigma - n
    require(fall > 0.3)
    return Parts(
        stem=f"""
            The probability that a claim exceeds 10 million is known to be {ratio / 1000:g}. The excesses over 10 million are exponential. You have seen {n} excesses, which add up to {total} million.
            A reinsurer proposes that the VaR of one claim at 99.9% is {10 + excess} million.""",
        parts=[
            Calculation(
                question=r"Find the mean excess $\sigma$, in millions, that this proposal implies.",
                hint=r"Set $\zeta e^{-y/\sigma} = 0.001$, where $y$ is the proposed excess.",
                working=rf"The proposal says that ${ratio / 1000:g}\,e^{{-{excess}/\sigma}} = 0.001$. Taking logarithms gives $\sigma = {excess}/\ln({ratio}) = {num(sigma)}$.",
                code=f"answer = {excess} / ak.Exponential(1).isf(0.001 / {ratio / 1000})",
                answer=sigma,
                slips=[
                    (
                        excess / math.log(1000),
                        "Only a share of the claims exceeds the threshold. Allow for that share.",
                    )
                ],
            ),
            Calculation(
                question="Find how far the log-likelihood at that mean lies below its maximum.",
                hint=r"The log-likelihood is $-n \ln\sigma - (\text{total})/\sigma$. It is highest at the average excess.",
                working=rf"""
                    The log-likelihood is $\ell(\sigma) = -{n}\ln\sigma - {total}/\sigma$. It is highest at the average excess, which is {mean}. The fall is

                    $${n}\ln\left(\frac{{{num(sigma, 7)}}}{{{mean}}}\right) + \frac{{{total}}}{{{num(sigma, 7)}}} - {n} = {num(fall)}.$$

                    This is {"more" if fall > 1.92 else "less"} than 1.92, so the proposal lies {"outside" if fall > 1.92 else "inside"} the 95% profile interval.""",
                code=f"answer = {n} * (ak.Exponential({mean}).logpdf({mean}) - ak.Exponential(part_a).logpdf({mean}))",
                answer=fall,
                tolerance=0.005,
                slips=[
                    (2 * fall, "That is twice the fall, which is the likelihood-ratio statistic."),
                    (fall / n, "That is the fall for one excess."),
                ],
            ),
        ],
    )


@problem(
    "05.P13",
    "A limit that loses its value",
    STANDARD,
    mu=range(30, 81, 10),
    sigma=range(6, 17, 2),
    slope=[0.4, 0.5, 0.6, 0.8, 1],
    years=range(10, 26, 5),
    period=[50, 100, 200],
)
def drifting_level(mu: int, sigma: int, slope: float, years: int, period: int) -> Calculation:
    z = -math.log(-math.log(1 - 1 / period))
    later = z - slope * years / sigma
    answer = -math.expm1(-math.exp(-later))
    return Calculation(
        question=rf"""
            The largest loss of year $t$, in millions, has a Gumbel distribution with $\mu = {mu} + {slope}t$ and $\sigma = {sigma}$. An insurer sets its reinsurance limit at the {period}-year return level of year 0,
            and never changes it. Find the probability that the largest loss of year {years} exceeds the limit.""",
        hint="Find the limit from year 0. Then use the distribution function of the later year.",
        working=rf"""
            **Step 1.** The limit is $\mu - \sigma\ln(-\ln(1 - 1/m))$ in year 0, which is ${mu} + {sigma} \times {num(z)} = {num(mu + sigma * z)}$.

            **Step 2.** In year {years} the location is {num(mu + slope * years)}. So $(x - \mu)/\sigma = ({num(mu + sigma * z)} - {num(mu + slope * years)})/{sigma} = {num(later)}$.

            **Step 3.** The probability is $1 - \exp(-e^{{-{num(later)}}}) = {num(answer)}$.""",
        code=f"""
            limit = ak.GEV({mu}, {sigma}, 0).isf(1 / {period})
            answer = ak.GEV({mu} + {slope} * {years}, {sigma}, 0).sf(limit)""",
        answer=answer,
        between=(0, 1),
        tolerance=0.01,
        slips=[
            (1 / period, "That is the probability in year 0. The location has risen since then."),
            (1 - answer, "That is the probability that the limit is enough."),
        ],
    )


def _daily_losses(rng: np.random.Generator) -> list[int]:
    large = rng.random(16) < 0.4
    return np.where(large, rng.integers(51, 100, 16), rng.integers(1, 50, 16)).tolist()


@problem("05.P14", "Clusters of stormy days", ROUTINE, days=_daily_losses, run=[2, 3])
def clusters(days: list[int], run: int) -> Parts:
    groups: list[list[int]] = []
    quiet = run
    for loss in days:
        if loss > 50:
            groups += [[]] * (quiet >= run)
            groups[-1] = [*groups[-1], loss]
        quiet = 0 if loss > 50 else quiet + 1
    count, peaks = sum(map(len, groups)), [max(group) - 50 for group in groups]
    require(3 <= len(groups) < count - 1)
    mean = sum(peaks) / len(peaks)
    return Parts(
        stem=f"""
            An insurer's storm losses on 16 days in a row, in thousands, were {", ".join(map(str, days))}. The threshold is 50.
            A cluster of exceedances ends after {run} days in a row with no exceedance.""",
        parts=[
            Calculation(
                question="Estimate the extremal index.",
                hint="Divide the number of clusters by the number of exceedances.",
                working=rf"The clusters are {'; '.join('(' + ', '.join(map(str, group)) + ')' for group in groups)}. There are {count} exceedances, so the index is ${len(groups)}/{count} = {num(len(groups) / count)}$.",
                code=f"""
                    days = np.array({days})
                    when = np.flatnonzero(days > 50)
                    groups = np.split(days[when], np.flatnonzero(np.diff(when) > {run}) + 1)
                    answer = len(groups) / len(when)""",
                answer=len(groups) / count,
                between=(0, 1),
                slips=[
                    (
                        count / len(groups),
                        "That is the mean size of a cluster. The index is its reciprocal.",
                    )
                ],
            ),
            Calculation(
                question="Keep only the largest value of each cluster. Find the mean excess of those values, in thousands.",
                hint="Subtract the threshold from each cluster's largest value.",
                working=rf"Subtract 50 from the largest value of each cluster, and take the average: $({' + '.join(map(str, peaks))})/{len(peaks)} = {num(mean)}$.",
                code="answer = np.mean([group.max() for group in groups]) - 50",
                answer=mean,
                slips=[
                    (mean + 50, "That is the mean of the peaks. Subtract the threshold."),
                    (
                        sum(map(sum, groups)) / count - 50,
                        "That uses every exceedance. Keep one from each cluster.",
                    ),
                ],
            ),
        ],
    )


SAME_LIMIT = Proof(
    "05.S1",
    "Maxima of exponential losses",
    statement=r"$M_n$ is the largest of $n$ independent exponential losses with mean $\theta$. Show that the distribution function of $(M_n - \theta \ln n)/\theta$ tends to the Gumbel, $\exp(-e^{-z})$.",
    hint=r"Use $\Pr(M_n \le x) = F(x)^n$, and the limit $(1 - a/n)^n \to e^{-a}$.",
    proof=r"""
        Fix $z$, and let $x = \theta(z + \ln n)$. The rescaled maximum is at most $z$ exactly when $M_n \le x$. When $n$ is large enough, $x$ is positive, and one loss exceeds it with probability

        $$e^{-x/\theta} = e^{-z - \ln n} = \frac{e^{-z}}{n}.$$

        The losses are independent, and the largest is at most $x$ only if all of them are. So

        $$\Pr(M_n \le x) = \left(1 - \frac{e^{-z}}{n}\right)^n.$$

        For any fixed $a$, the expression $(1 - a/n)^n$ tends to $e^{-a}$. With $a = e^{-z}$, the limit is $\exp(-e^{-z})$.""",
)
STAYS_GPD = Proof(
    "05.S2",
    "A GPD stays a GPD",
    statement=r"The excesses over $u$ are GPD with scale $\sigma$ and shape $\xi > 0$. Show that the excesses over a higher threshold $v$ are GPD with the same shape and the scale $\sigma + \xi(v - u)$.",
    hint="Write the conditional probability as a ratio of two survival functions.",
    proof=r"""
        Let $d = v - u$. A loss exceeds $v + y$ when its excess over $u$ is more than $d + y$. The probability of exceeding $u$ appears in the top and the bottom of the next ratio, and cancels:

        $$\Pr(X > v + y \mid X > v) = \frac{(1 + \xi(d + y)/\sigma)^{-1/\xi}}{(1 + \xi d/\sigma)^{-1/\xi}}.$$

        Both brackets have the same power, so we can divide them first. Multiplying each by $\sigma$ gives

        $$\left(\frac{\sigma + \xi d + \xi y}{\sigma + \xi d}\right)^{-1/\xi} = \left(1 + \frac{\xi y}{\sigma + \xi d}\right)^{-1/\xi}.$$

        This is the survival function of a GPD with shape $\xi$ and scale $\sigma + \xi d$.""",
)
POISSON_PEAKS = Proof(
    "05.S3",
    "Poisson peaks give a GEV maximum",
    statement=r"""
        The number $N$ of losses above $u$ in a year is Poisson with mean $\lambda$. Their excesses are independent, and GPD with scale $\sigma$ and shape $\xi > 0$.
        Show that, for $x \ge u$, the year's largest loss has a GEV distribution function with shape $\xi$, scale $\sigma_1 = \sigma\lambda^\xi$ and location $\mu_1 = u + (\sigma_1 - \sigma)/\xi$.""",
    hint=r"Condition on $N$, and use the series for the exponential function.",
    proof=r"""
        Let $s = (1 + \xi(x - u)/\sigma)^{-1/\xi}$ be the probability that one exceedance is above $x$. If there are $n$ exceedances, none is above $x$ with probability $(1 - s)^n$. Add over the values of $N$:

        $$\sum_{n=0}^\infty \frac{e^{-\lambda}\lambda^n}{n!}(1 - s)^n = e^{-\lambda}e^{\lambda(1 - s)} = e^{-\lambda s}.$$

        Since $\lambda = (\lambda^{-\xi})^{-1/\xi}$, we can take $\lambda$ inside the bracket of $s$:

        $$\lambda s = \left(\frac{\sigma + \xi(x - u)}{\sigma\lambda^\xi}\right)^{-1/\xi}.$$

        The bottom of the fraction is $\sigma_1$. By the definition of $\mu_1$, we have $\sigma - \xi u = \sigma_1 - \xi\mu_1$, so the top is $\sigma_1 + \xi(x - \mu_1)$. Therefore

        $$e^{-\lambda s} = \exp\left\{-\left(1 + \xi\,\frac{x - \mu_1}{\sigma_1}\right)^{-1/\xi}\right\},$$

        which is the required GEV.""",
)
