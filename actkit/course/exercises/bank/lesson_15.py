"""The problem bank of lesson 15."""

import math

from scipy.special import ndtri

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
    A credibility premium is $Z\bar X + (1 - Z)\mu$, where $\bar X$ is the risk's own record and
    $\mu$ is the collective mean.

    **Limited fluctuation.** The record must be within a share $r$ of its mean with probability
    $p$. Take $z$ with $\Phi(z) = (1 + p)/2$, and let $c$ be a claim's standard deviation divided
    by its mean.

    | Quantity | Formula |
    | --- | --- |
    | Expected claims for full credibility of a Poisson count | $n_0 = (z/r)^2$ |
    | The same, for the average claim | $n_0\,c^2$ |
    | The same, for the total cost | $n_0(1 + c^2)$ |
    | Partial credibility with $n$ claims | $Z = \min(1, \sqrt{n/\text{standard}})$ |

    **Bayes' rule.** The posterior is proportional to the prior times the probability of the
    record. Let counts be Poisson, with a gamma prior of shape $\alpha$ and rate $\beta = 1/\theta$.
    After $N$ claims in exposure $m$, the posterior is gamma with shape $\alpha + N$ and rate
    $\beta + m$.

    **Bühlmann.** For one unit of exposure, $\mu(\Lambda)$ is a risk's hypothetical mean and
    $v(\Lambda)$ is its process variance.

    | Quantity | Formula |
    | --- | --- |
    | Variance within a risk (EPV) | $v = E[v(\Lambda)]$ |
    | Variance between risks (VHM) | $a = \operatorname{Var}(\mu(\Lambda))$ |
    | Credibility of exposure $m$ | $Z = m/(m + k)$, with $k = v/a$ |
    | Mean squared error, for any weight $Z$ | $Z^2 v/m + (1 - Z)^2 a$ |

    **Estimation.** Risk $i$ of $I$ has $n_i$ periods, with ratios $X_{ij}$ and weights $m_{ij}$.
    Its total weight is $m_i$ and its weighted mean is $\bar X_i$. For all the risks together,
    these are $m$ and $\bar X$.

    $$\hat v = \frac{\sum_i\sum_j m_{ij}(X_{ij} - \bar X_i)^2}{\sum_i (n_i - 1)}$$

    $$\hat a = \frac{\sum_i m_i(\bar X_i - \bar X)^2 - (I - 1)\hat v}{m - \sum_i m_i^2/m}$$

    | Situation | What to do |
    | --- | --- |
    | $\hat a$ is negative | Take $Z = 0$ |
    | The premiums must add up to the losses | $\hat\mu = \sum_i Z_i\bar X_i / \sum_i Z_i$ |
    | Poisson counts, one year each (semiparametric) | $\hat v = \bar X$, $\hat a = s^2 - \bar X$ |
    | Prices grow at the rate $g$ | Multiply a ratio from $t$ periods ago by $(1 + g)^t$ |
    | There is a tariff | The ratio is actual over expected claims; the weight is expected claims |
    """
EXAMPLES = ("15.P1", "15.P4", "15.P6", "15.P10", "15.P11")

_TABLE_Z = {90: 1.645, 95: 1.96, 98: 2.326, 99: 2.576}


@problem(
    "15.P1",
    "How large must the book be?",
    ROUTINE,
    percent=list(_TABLE_Z),
    within=[0.03, 0.04, 0.05, 0.06, 0.08, 0.1],
    sd=range(1500, 6001, 250),
    rate=[0.04, 0.05, 0.08, 0.12, 0.15],
)
def size_of_the_book(percent: int, within: float, sd: int, rate: float) -> Parts:
    z, cv = _TABLE_Z[percent], sd / 2000
    count = float(ndtri(0.5 + percent / 200) / within) ** 2
    policies = count * (1 + cv**2) / rate
    return Parts(
        stem=f"""
            An insurer gives full credibility to a figure that is within {within:.0%} of its mean
            with probability {percent}%. Claim counts are Poisson, with {rate} claims per policy per
            year. A claim has mean 2,000 dollars and standard deviation {num(sd)} dollars. Use the
            normal approximation.""",
        parts=[
            Calculation(
                question="Find the standard for full credibility of the count, in expected claims.",
                hint="The probability that is left over is shared between two tails.",
                working=rf"""
                    We need $\Phi(z) = (1 + p)/2 = {0.5 + percent / 200:g}$, so $z = {z}$. The
                    standard is $n_0 = (z/r)^2 = ({z}/{within})^2 = {num((z / within) ** 2)}$
                    claims.""",
                code=f"answer = ak.credibility.full_standard({within}, {percent / 100})",
                answer=count,
                slips=[
                    (
                        float(ndtri(percent / 100) / within) ** 2,
                        "That value of z is for one tail. The record may be too high or too low.",
                    )
                ],
            ),
            Calculation(
                question="Find the standard for the total cost, in policy-years.",
                hint="First find the standard in claims. Then convert claims to policy-years.",
                working=rf"""
                    The coefficient of variation is $c = {num(sd)}/2,000 = {cv:g}$. The total cost
                    needs $n_0(1 + c^2)$ expected claims, and each policy-year gives {rate} of them.
                    So the number of policy-years is

                    $$\frac{{{num(count)}(1 + {cv:g}^2)}}{{{rate}}} = {num(policies)}.$$""",
                code=f"""
                    claims = ak.credibility.full_standard({within}, {percent / 100}, cv={cv})
                    answer = claims / {rate}""",
                answer=policies,
                slips=[
                    (policies * rate, "That is the number of claims. Convert it to policy-years."),
                    (count * cv**2 / rate, "That is for the average claim. The count varies too."),
                ],
            ),
        ],
    )


@problem(
    "15.P2",
    "A partly credible average claim",
    ROUTINE,
    claims=range(150, 901, 25),
    cv=[1.2, 1.5, 1.8, 2, 2.5],
    own=range(4200, 6001, 100),
)
def average_claim(claims: int, cv: float, own: int) -> Calculation:
    standard = (1.645 / 0.05) ** 2 * cv**2
    z = math.sqrt(claims / standard)
    answer = 3000 + z * (own - 3000)
    return Calculation(
        question=f"""
            A region had {claims} claims, with an average size of {num(own)} dollars. The national
            average is 3,000 dollars. The standard deviation of a claim is {cv} times its mean. An
            average claim gets full credibility if it is within 5% of its mean with probability 90%.
            Use the square-root rule to estimate the region's mean claim, in dollars.""",
        hint="Only the sizes of the claims are being estimated, and not their number.",
        working=rf"""
            **Step 1.** The standard for an average claim is $(z/r)^2c^2$, which is
            $(1.645/0.05)^2 \times {cv}^2 = {num(standard)}$ claims.

            **Step 2.** By the square-root rule, $Z = \sqrt{{{claims}/{num(standard)}}} = {num(z)}$.

            **Step 3.** The estimate is
            ${num(z)} \times {num(own)} + {num(1 - z)} \times 3,000 = {num(answer)}$ dollars.""",
        code=f"""
            for_total = ak.credibility.full_standard(0.05, 0.9, cv={cv})
            for_average = for_total - ak.credibility.full_standard(0.05, 0.9)
            Z = np.sqrt({claims} / for_average)
            answer = np.average([{own}, 3000], weights=[Z, 1 - Z])""",
        answer=answer,
        slips=[
            (3000 + z**2 * (own - 3000), "Take the square root of claims over the standard."),
            (
                3000 + z * cv / math.sqrt(1 + cv**2) * (own - 3000),
                "That uses the standard for the total cost. This question is about the average.",
            ),
        ],
    )


@problem(
    "15.P3",
    "Full credibility when counts are not Poisson",
    HARD,
    ratio=[1.4, 1.5, 1.6, 1.8, 2, 2.2, 2.5, 3],
    alpha=[0.5, 0.8, 1.25, 2, 2.5, 4],
    claims=range(800, 4001, 200),
)
def not_poisson(ratio: float, alpha: float, claims: int) -> Calculation:
    spread = math.sqrt((ratio + 1 / alpha) / claims)
    answer = 1.96 * spread
    return Calculation(
        question=rf"""
            A book expects {num(claims)} claims a year. The variance of its number of claims is
            {ratio} times the mean. Claim sizes are gamma with shape $\alpha = {alpha}$, and are
            independent of each other and of the count. Full credibility requires the total cost to
            be within a share $r$ of its mean with probability 95%. Use the normal approximation to
            find the smallest $r$ for which this book has full credibility, as a decimal.""",
        hint="The usual standard assumes Poisson counts. Start from the variance of a compound sum.",
        working=rf"""
            **Step 1.** Let a claim have mean $m$ and variance $c^2m^2$. For a gamma,
            $c^2 = 1/\alpha = {num(1 / alpha)}$.

            **Step 2.** With $n$ expected claims, the total $S$ has mean $nm$. Its variance is
            $E[N]\operatorname{{Var}}(X) + \operatorname{{Var}}(N)E[X]^2$, which is
            $nm^2(c^2 + {ratio})$. So its standard deviation divided by its mean is

            $$\sqrt{{\frac{{{num(1 / alpha)} + {ratio}}}{{{num(claims)}}}}} = {num(spread)}.$$

            **Step 3.** A normal variable is within 1.96 standard deviations of its mean with
            probability 95%. So $r = 1.96 \times {num(spread)} = {num(answer)}$.""",
        code=f"""
            count = ak.NegativeBinomial(mu={claims}, r={claims} / ({ratio} - 1))
            claim = ak.Gamma({alpha}, 1000)  # the scale cancels
            variance = count.mean() * claim.var() + count.var() * claim.mean() ** 2
            answer = 1.96 * np.sqrt(variance) / (count.mean() * claim.mean())""",
        answer=answer,
        between=(0, 1),
        slips=[
            (1.96 * math.sqrt((1 + 1 / alpha) / claims), "That is for a Poisson count."),
            (1.645 * spread, "The interval has two tails, which share the remaining 5%."),
        ],
    )


@problem(
    "15.P4",
    "Which kind of shop?",
    STANDARD,
    share=[0.1, 0.15, 0.2, 0.25, 0.3, 0.4],
    low=[0.1, 0.15, 0.2, 0.25, 0.3],
    high=[0.6, 0.7, 0.8, 0.9, 1.2],
    years=[2, 3, 4],
    claims=[1, 2, 3],
)
def which_kind(share: float, low: float, high: float, years: int, claims: int) -> Parts:
    def likelihood(rate: float) -> float:
        return math.exp(-years * rate) * (years * rate) ** claims / math.factorial(claims)

    def term(rate: float) -> str:
        return rf"\frac{{{years * rate:g}^{claims} e^{{-{years * rate:g}}}}}{{{claims}!}}"

    bad, good = share * likelihood(high), (1 - share) * likelihood(low)
    posterior = bad / (bad + good)
    answer = posterior * high + (1 - posterior) * low
    return Parts(
        stem=f"""
            Of an insurer's shops, {share:.0%} are high-risk, with {high} thefts a year on average.
            The other shops have {low} thefts a year on average. Each shop's thefts are Poisson, and
            its years are independent. One shop's total number of thefts in {years} years is
            {claims}.""",
        parts=[
            Calculation(
                question="Find the probability that this shop is high-risk.",
                hint="Multiply each prior probability by the Poisson probability of the record.",
                working=rf"""
                    Over {years} years, the Poisson means are {years * high:g} and {years * low:g}.
                    Multiply each prior probability by the probability of the record:

                    $${share} \times {term(high)} = {num(bad)},$$

                    $${1 - share:g} \times {term(low)} = {num(good)}.$$

                    By Bayes' rule, the probability that the shop is high-risk is
                    ${num(bad)}/({num(bad)} + {num(good)}) = {num(posterior)}$.""",
                code=f"""
                    bad = {share} * ak.Poisson({years} * {high}).pmf({claims})
                    good = {1 - share:g} * ak.Poisson({years} * {low}).pmf({claims})
                    answer = bad / (bad + good)""",
                answer=posterior,
                between=(0, 1),
                slips=[
                    (bad, "Divide by the total probability of this record."),
                    (
                        likelihood(high) / (likelihood(high) + likelihood(low)),
                        "That treats the two kinds as equally common. Use the prior shares.",
                    ),
                ],
            ),
            Calculation(
                question="Find the Bayesian premium: the shop's expected thefts next year.",
                hint="Average the two yearly rates, with the posterior probabilities as weights.",
                working=rf"""
                    The premium is the posterior mean of the yearly rate:

                    $${num(posterior)} \times {high} + {num(1 - posterior)} \times {low}
                    = {num(answer)}.$$""",
                code=f"answer = np.average([{high}, {low}], weights=[bad, good])",
                answer=answer,
                slips=[
                    (
                        share * high + (1 - share) * low,
                        "That is the premium of a new shop. Use the posterior probabilities.",
                    )
                ],
            ),
        ],
    )


@problem(
    "15.P5",
    "A year without claims",
    STANDARD,
    alpha=[2, 3, 4, 5],
    beta=[4, 5, 8, 10],
    years=range(2, 7),
    claims=range(3, 10),
)
def year_without_claims(alpha: int, beta: int, years: int, claims: int) -> Calculation:
    shape, rate = alpha + claims, beta + years
    answer = (rate / (rate + 1)) ** shape
    return Calculation(
        question=rf"""
            Each farm's yearly number of claims is Poisson with mean $\Lambda$. Across farms,
            $\Lambda$ is gamma with shape $\alpha = {alpha}$ and scale $\theta = {1 / beta:g}$. One
            farm has made {claims} claims in {years} years. Find the probability that this farm
            makes no claim next year.""",
        hint=r"Find the posterior distribution of $\Lambda$. Then average $e^{-\Lambda}$ over it.",
        working=rf"""
            **Step 1.** The prior has rate $\beta = 1/\theta = {beta}$. The posterior is gamma,
            with shape ${alpha} + {claims} = {shape}$ and rate ${beta} + {years} = {rate}$.

            **Step 2.** Given $\Lambda$, the probability of no claim is $e^{{-\Lambda}}$. The
            average of this over the posterior is the gamma's moment-generating function at
            $t = -1$, which is

            $$\left(1 + \frac{{1}}{{{rate}}}\right)^{{-{shape}}} = {num(answer)}.$$""",
        code=f"""
            rates = np.linspace(0, 20, 20_001)
            prior = ak.Gamma({alpha}, {1 / beta}).pdf(rates)
            posterior = prior * rates**{claims} * np.exp(-{years} * rates)
            answer = np.average(np.exp(-rates), weights=posterior)""",
        answer=answer,
        between=(0, 1),
        slips=[
            (
                math.exp(-shape / rate),
                "That treats the posterior mean as the known rate. Average over the posterior.",
            ),
            ((beta / (beta + 1)) ** alpha, "That is for a new farm. Update the prior first."),
        ],
    )


@problem(
    "15.P6",
    "Credibility for the total cost",
    HARD,
    share=[0.2, 0.25, 0.3, 0.4],
    rate=[1.5, 2, 2.5, 3],
    size=[3, 4, 5, 6],
    years=[3, 4, 5],
    own=range(9, 21),
)
def total_cost(share: float, rate: float, size: int, years: int, own: int) -> Parts:
    mean, variance, rest = rate * size, 2 * rate * size**2, 1 - share
    mu, v = rest * 2 + share * mean, rest * 8 + share * variance
    a = share * rest * (mean - 2) ** 2
    z = years / (years + v / a)
    return Parts(
        stem=f"""
            Each factory has a Poisson number of claims, with exponential sizes. Amounts are in
            thousands of dollars. Of all factories, {rest:.0%} are of type A, with a mean of 1
            claim a year and a mean size of 2. The others are of type B, with a mean of {rate}
            claims a year and a mean size of {size}. The insurer cannot see a factory's type.""",
        parts=[
            Calculation(
                question="Find the expected process variance $v$ of a factory's yearly total.",
                hint=r"A compound Poisson total has variance $\lambda E[X^2]$.",
                working=rf"""
                    An exponential claim with mean $\theta$ has $E[X^2] = 2\theta^2$. So the
                    process variance is $1 \times 2 \times 2^2 = 8$ for type A, and
                    ${rate} \times 2 \times {size}^2 = {variance:g}$ for type B. Their average is
                    $v = {rest:g} \times 8 + {share} \times {variance:g} = {num(v)}$.""",
                code=f"""
                    shares, rates = np.array([{rest:g}, {share}]), np.array([1, {rate}])
                    sizes = [ak.Exponential(2), ak.Exponential({size})]
                    v = shares @ (rates * [size.moment(2) for size in sizes])
                    answer = v""",
                answer=v,
                slips=[(v / 2, "Use the second moment of a claim, and not its variance.")],
            ),
            Calculation(
                question="Find the variance $a$ of the hypothetical means.",
                hint="The hypothetical mean of each type is its expected yearly total.",
                working=rf"""
                    The hypothetical means are 2 and ${rate} \times {size} = {mean:g}$. Their mean
                    is $\mu = {rest:g} \times 2 + {share} \times {mean:g} = {num(mu)}$. So

                    $$a = {rest:g} \times 2^2 + {share} \times {mean:g}^2 - {num(mu)}^2
                    = {num(a)}.$$""",
                code="""
                    means = rates * [size.mean() for size in sizes]
                    a = float(np.cov(means, aweights=shares, ddof=0))
                    answer = a""",
                answer=a,
                slips=[(a + mu**2, "That is the second moment. Subtract the squared mean.")],
            ),
            Calculation(
                question=f"""
                    One factory's total has averaged {own} a year over {years} years. Find its
                    Bühlmann premium for next year, in thousands of dollars.""",
                hint="The exposure is the number of years.",
                working=rf"""
                    We have $k = v/a = {num(v)}/{num(a)} = {num(v / a)}$, and so
                    $Z = {years}/({years} + {num(v / a)}) = {num(z)}$. The premium is

                    $${num(z)} \times {own} + {num(1 - z)} \times {num(mu)}
                    = {num(mu + z * (own - mu))}.$$""",
                code=f"""
                    # Weight each estimate by 1 over its mean squared error.
                    answer = np.average([{own}, shares @ means], weights=[{years} / v, 1 / a])""",
                answer=mu + z * (own - mu),
                slips=[(mu + (own - mu) * years / (years + a / v), "k is v / a, and not a / v.")],
            ),
        ],
    )


@problem(
    "15.P7",
    "A uniform prior for claim sizes",
    STANDARD,
    low=range(1, 5),
    high=range(7, 14),
    claims=range(3, 9),
    own=range(9, 17),
)
def uniform_prior(low: int, high: int, claims: int, own: int) -> Calculation:
    mu, a = (low + high) / 2, (high - low) ** 2 / 12
    v = a + mu**2
    z = claims / (claims + v / a)
    return Calculation(
        question=rf"""
            A customer's claim sizes are exponential with mean $\Lambda$, in thousands of dollars.
            Across customers, $\Lambda$ is uniform between {low} and {high}. One customer has had
            {claims} claims, with an average size of {own}. Find the Bühlmann estimate of that
            customer's next claim, in thousands of dollars.""",
        hint=r"The process variance is $\Lambda^2$. The exposure is the number of claims.",
        working=rf"""
            **Step 1.** The hypothetical mean is $\Lambda$. For this uniform distribution,
            $\mu = ({low} + {high})/2 = {mu:g}$ and $a = ({high} - {low})^2/12 = {num(a)}$.

            **Step 2.** The variance of an exponential is its mean squared. So
            $v = E[\Lambda^2] = {num(a)} + {mu:g}^2 = {num(v)}$.

            **Step 3.** The credibility is
            $Z = {claims}/({claims} + {num(v)}/{num(a)}) = {num(z)}$.

            **Step 4.** The estimate is
            ${num(z)} \times {own} + {num(1 - z)} \times {mu:g} = {num(mu + z * (own - mu))}$.""",
        code=f"""
            means = {low} + {high - low} * (np.arange(10_000) + 0.5) / 10_000
            v, a = np.mean(means**2), means.var()
            answer = np.average([{own}, means.mean()], weights=[{claims} / v, 1 / a])""",
        answer=mu + z * (own - mu),
        slips=[
            (
                mu + (own - mu) * claims / (claims + mu**2 / a),
                "v is the mean of the squared means, which is more than the square of the mean.",
            ),
            (mu + (own - mu) * claims / (claims + mu / a), "v equals the mean only for a Poisson."),
        ],
    )


@problem(
    "15.P8",
    "How much more exposure?",
    ROUTINE,
    exposure=range(100, 901, 50),
    now=[0.2, 0.25, 0.3, 0.4, 0.45],
    wanted=[0.6, 0.7, 0.75, 0.8, 0.9],
)
def more_exposure(exposure: int, now: float, wanted: float) -> Calculation:
    k = exposure * (1 - now) / now
    answer = k * wanted / (1 - wanted)
    return Calculation(
        question=f"""
            A fleet with {exposure} vehicle-years of record has a Bühlmann credibility of {now}. How
            many vehicle-years in total would give it a credibility of {wanted}?""",
        hint="Find $k$ from the first credibility.",
        working=rf"""
            **Step 1.** Rearranging $Z = m/(m + k)$ gives $k = m(1 - Z)/Z$. So
            $k = {exposure} \times {1 - now:g}/{now} = {num(k)}$.

            **Step 2.** Rearranging it again gives $m = kZ/(1 - Z)$. So the fleet needs
            ${num(k)} \times {wanted}/{1 - wanted:g} = {num(answer)}$ vehicle-years.""",
        code=f"""
            from scipy.optimize import brentq

            k = brentq(lambda k: {exposure} / ({exposure} + k) - {now}, 0, 1e6)
            answer = brentq(lambda m: m / (m + k) - {wanted}, 0, 1e6)""",
        answer=answer,
        slips=[
            (exposure * (wanted / now) ** 2, "The square-root rule is for limited fluctuation."),
            (answer - exposure, "That is the extra exposure. The question asks for the total."),
        ],
    )


@problem(
    "15.P9",
    "A growing group with rising prices",
    STANDARD,
    first=range(40, 101, 10),
    second=range(110, 181, 10),
    early=range(500, 701, 20),
    late=range(600, 801, 20),
    growth=[0.05, 0.06, 0.08, 0.1],
)
def growing_group(first: int, second: int, early: int, late: int, growth: float) -> Calculation:
    def total(own: float) -> float:
        return 200 * (500 + z * (own - 500))

    old, new, m = early * (1 + growth) ** 2, late * (1 + growth), first + second
    own, z = (first * old + second * new) / m, m / (m + 150)
    return Calculation(
        question=f"""
            A health scheme had {first} members in year 1, who cost {early} dollars each on average.
            It had {second} members in year 2, who cost {late} dollars each. Prices rise by
            {growth:.0%} a year. At the prices of year 3, the collective mean is 500 dollars per
            member, the expected process variance for one member is 3,000,000, and the variance of
            the hypothetical means is 20,000. Find the total Bühlmann-Straub premium, in dollars,
            for the 200 members of year 3.""",
        hint="Restate both years at the prices of year 3. Then weight them by their members.",
        working=rf"""
            **Step 1.** At the prices of year 3, the costs per member are
            ${early} \times {1 + growth:g}^2 = {num(old)}$ and
            ${late} \times {1 + growth:g} = {num(new)}$.

            **Step 2.** Their weighted mean is

            $$\frac{{{first} \times {num(old)} + {second} \times {num(new)}}}{{{m}}} = {num(own)}.$$

            **Step 3.** We have $k = 3,000,000/20,000 = 150$, so $Z = {m}/({m} + 150) = {num(z)}$.

            **Step 4.** The premium for 200 members is

            $$200({num(z)} \times {num(own)} + {num(1 - z)} \times 500) = {num(total(own))}.$$""",
        code=f"""
            restated = np.array([{early}, {late}]) * {1 + growth:g} ** np.array([2, 1])
            # The collective counts as k = 150 more members.
            answer = 200 * np.average([*restated, 500], weights=[{first}, {second}, 150])""",
        answer=total(own),
        slips=[
            (total((first * early + second * late) / m), "Restate the costs at year 3's prices."),
            (total(own) / 200, "That is the premium for one member."),
        ],
    )


@problem(
    "15.P10",
    "The Bühlmann-Straub estimators",
    HARD,
    vans=[(1, 3), (2, 2), (3, 1), (2, 3), (4, 1)],
    more=[(2, 6), (5, 5), (4, 6), (6, 2), (8, 2)],
    low=lambda rng: rng.choice(range(2, 9), 2, replace=False).tolist(),
    high=lambda rng: rng.choice(range(8, 15), 2, replace=False).tolist(),
)
def estimators(
    vans: tuple[int, int], more: tuple[int, int], low: list[int], high: list[int]
) -> Parts:
    def mean_and_squares(m: tuple[int, int], x: list[int]) -> tuple[float, float, str]:
        mean = (m[0] * x[0] + m[1] * x[1]) / sum(m)
        terms = " + ".join(f"{w}({value} - {mean:g})^2" for w, value in zip(m, x, strict=True))
        return mean, m[0] * m[1] / sum(m) * (x[0] - x[1]) ** 2, terms

    (x_a, ss_a, terms_a), (x_b, ss_b, terms_b) = map(mean_and_squares, (vans, more), (low, high))
    m_a, m_b = sum(vans), sum(more)
    m, v = m_a + m_b, (ss_a + ss_b) / 2
    overall, divisor = (m_a * x_a + m_b * x_b) / m, 2 * m_a * m_b / m
    between = m_a * m_b / m * (x_a - x_b) ** 2
    a = (between - v) / divisor
    require(a > 0.2 * v)
    z = m_a / (m_a + v / a)
    return Parts(
        stem=f"""
            Two fleets have this record. Costs are per van, in hundreds of dollars.

            | Fleet | Vans in year 1 | Cost in year 1 | Vans in year 2 | Cost in year 2 |
            | --- | --- | --- | --- | --- |
            | A | {vans[0]} | {low[0]} | {vans[1]} | {low[1]} |
            | B | {more[0]} | {high[0]} | {more[1]} | {high[1]} |

            Use the unbiased nonparametric estimators of the Bühlmann-Straub model.""",
        parts=[
            Calculation(
                question="Estimate the expected process variance $v$.",
                hint="Find each fleet's weighted mean, and its weighted squares about that mean.",
                working=rf"""
                    The weighted means are $\bar X_A = {x_a:g}$ and $\bar X_B = {x_b:g}$. The
                    weighted squares within the fleets are

                    $${terms_a} = {num(ss_a)},$$

                    $${terms_b} = {num(ss_b)}.$$

                    Each fleet has two years, so $\sum_i (n_i - 1) = 2$, and
                    $\hat v = ({num(ss_a)} + {num(ss_b)})/2 = {num(v)}$.""",
                code=f"""
                    record = pd.DataFrame({{"fleet": list("AABB"), "cost": {low + high}}})
                    record["vans"] = {[*vans, *more]}
                    result = ak.credibility.buhlmann_straub(record, "fleet", "cost", "vans")
                    answer = result.within""",
                answer=v,
                slips=[(v / 2, "In the divisor, each fleet counts its years minus 1.")],
            ),
            Calculation(
                question="Estimate the variance $a$ of the hypothetical means.",
                hint="Subtract the part of the squares between the fleets that is due to chance.",
                working=rf"""
                    The total weights are {m_a} and {m_b}, and the overall mean is
                    $({m_a} \times {x_a:g} + {m_b} \times {x_b:g})/{m} = {num(overall)}$. The
                    weighted squares between the fleets are

                    $${m_a}({x_a:g} - {num(overall)})^2 + {m_b}({x_b:g} - {num(overall)})^2
                    = {num(between)}.$$

                    The denominator is ${m} - ({m_a}^2 + {m_b}^2)/{m} = {num(divisor)}$. There are
                    $I = 2$ fleets, so we subtract $\hat v$ once:
                    $\hat a = ({num(between)} - {num(v)})/{num(divisor)} = {num(a)}$.""",
                code="answer = result.between",
                answer=a,
                slips=[(between / divisor, "Subtract (I - 1) times v before you divide.")],
            ),
            Calculation(
                question="Find the credibility $Z$ of fleet A.",
                hint="The exposure is the fleet's total number of van-years.",
                working=rf"""
                    We have $k = {num(v)}/{num(a)} = {num(v / a)}$, and so
                    $Z_A = {m_a}/({m_a} + {num(v / a)}) = {num(z)}$.""",
                code='answer = result.factors["A"]',
                answer=z,
                between=(0, 1),
                slips=[(2 / (2 + v / a), "The exposure is the van-years, and not the years.")],
            ),
        ],
    )


@problem(
    "15.P11",
    "Semiparametric credibility",
    STANDARD,
    one=range(24, 45, 2),
    two=range(6, 15),
    three=range(2, 8),
    claims=[2, 3],
)
def semiparametric(one: int, two: int, three: int, claims: int) -> Calculation:
    table = [200 - one - two - three, one, two, three]
    mean, squares = (one + 2 * two + 3 * three) / 200, one + 4 * two + 9 * three
    variance = (squares - 200 * mean**2) / 199
    a = variance - mean
    require(a > 0.05)
    z = a / variance
    return Calculation(
        question=f"""
            Each of 200 drivers was insured for one year.

            | Claims | 0 | 1 | 2 | 3 |
            | --- | --- | --- | --- | --- |
            | Drivers | {table[0]} | {one} | {two} | {three} |

            Each driver's count is Poisson, with a mean that differs between drivers. Use unbiased
            semiparametric estimators to find next year's expected claims for a driver who had
            {claims} claims.""",
        hint="For Poisson counts, $v$ equals the mean. The sample variance estimates $v + a$.",
        working=rf"""
            **Step 1.** The mean is
            $\bar X = ({one} + 2 \times {two} + 3 \times {three})/200 = {mean:g}$. Counts are
            Poisson, so this is also $\hat v$.

            **Step 2.** The squares of the counts add up to
            ${one} + 4 \times {two} + 9 \times {three} = {squares}$. So
            $s^2 = ({squares} - 200 \times {mean:g}^2)/199 = {num(variance)}$.

            **Step 3.** Then $\hat a = {num(variance)} - {mean:g} = {num(a)}$. With one year of
            exposure, $Z = 1/(1 + {mean:g}/{num(a)}) = {num(z)}$.

            **Step 4.** The estimate is ${num(z)} \times {claims} + {num(1 - z)} \times {mean:g}
            = {num(mean + z * (claims - mean))}$.""",
        code=f"""
            counts = np.repeat([0, 1, 2, 3], {table})
            v, a = counts.mean(), counts.var(ddof=1) - counts.mean()
            answer = np.average([{claims}, counts.mean()], weights=[1 / v, 1 / a])""",
        answer=mean + z * (claims - mean),
        slips=[
            (
                mean + (claims - mean) * variance / (variance + mean),
                "The sample variance estimates v + a. Subtract v to get a.",
            ),
            (
                mean + (claims - mean) * (1 - mean / (variance * 199 / 200)),
                "The unbiased sample variance divides by the number of drivers minus 1.",
            ),
        ],
    )


@problem(
    "15.P12",
    "Balancing back",
    STANDARD,
    small=range(10, 41, 5),
    large=range(400, 901, 100),
    high=range(900, 1301, 50),
    low=range(300, 501, 25),
    k=[40, 50, 60, 80, 100],
)
def balancing_back(small: int, large: int, high: int, low: int, k: int) -> Parts:
    weights, means = [small, 100, large], [high, 700, low]
    z = [m / (m + k) for m in weights]
    weighted = sum(z_i * x for z_i, x in zip(z, means, strict=True))
    mu = weighted / sum(z)
    overall = sum(m * x for m, x in zip(weights, means, strict=True)) / sum(weights)
    return Parts(
        stem=f"""
            Three regions have {small}, 100 and {large} policy-years of record. Their average costs
            per policy-year are {num(high)}, 700 and {low} dollars, in the same order. The
            Bühlmann-Straub constant is $k = {k}$. The premiums, applied to the past exposure, must
            add up to the past losses.""",
        parts=[
            Calculation(
                question="Find the collective mean that achieves this, in dollars.",
                hint="Find each region's credibility first.",
                working=rf"""
                    The credibilities are ${small}/{small + k} = {num(z[0])}$,
                    $100/{100 + k} = {num(z[1])}$ and ${large}/{large + k} = {num(z[2])}$. They add
                    up to {num(sum(z))}. The collective is the credibility-weighted mean:

                    $$\begin{{aligned}}
                    \sum Z_i\bar X_i &= {num(z[0])} \times {num(high)} + {num(z[1])} \times 700 \\
                    &\quad + {num(z[2])} \times {low} = {num(weighted)}, \\
                    \hat\mu &= {num(weighted)}/{num(sum(z))} = {num(mu)}.
                    \end{{aligned}}$$""",
                code=f"""
                    from scipy.optimize import brentq

                    m, means = np.array({weights}), np.array({means})
                    Z = m / (m + {k})
                    mu = brentq(lambda mu: m @ (Z * means + (1 - Z) * mu - means), 0, 2000)
                    answer = mu""",
                answer=mu,
                slips=[(overall, "That mean is weighted by exposure. Weight it by credibility.")],
            ),
            Calculation(
                question="Find the premium per policy-year of the first region, in dollars.",
                hint="Combine the region's own average with the collective from part (a).",
                working=rf"""
                    The premium is ${num(z[0])} \times {num(high)} + {num(1 - z[0])} \times
                    {num(mu)} = {num(mu + z[0] * (high - mu))}$ dollars.""",
                code=f"answer = np.average([{high}, mu], weights=[{small}, {k}])",
                answer=mu + z[0] * (high - mu),
                slips=[(high + z[0] * (mu - high), "Z is the weight on the region's own record.")],
            ),
        ],
    )


@problem(
    "15.P13",
    "The record or the collective?",
    STANDARD,
    within=range(200, 901, 50),
    between=range(20, 91, 5),
    exposure=range(20, 301, 10),
)
def record_or_collective(within: int, between: int, exposure: int) -> Judgement:
    record, collective = within**2 / exposure, between**2
    require(0.2 < record / collective < 5 and abs(record / collective - 1) > 0.2)
    z = collective / (collective + record)
    errors = "The own record has mean squared error v / m, and the collective has a. Compare them."
    weight = "Z is above one half exactly when v / m is less than a."
    options = {
        "The own record is more accurate, and $Z$ is above one half.": errors,
        "The collective is more accurate, and $Z$ is below one half.": errors,
        "The own record is more accurate, but $Z$ is below one half.": weight,
        "The collective is more accurate, but $Z$ is above one half.": weight,
    }
    right = list(options)[0 if z > 0.5 else 1]
    return Judgement(
        question=f"""
            The yearly cost of one worker has an expected process variance of ${within}^2$. The true
            mean costs per worker vary between employers with a standard deviation of {between}
            dollars. One employer has {exposure} worker-years of record. Compare two estimates of
            its true mean by their mean squared errors: its own record alone, and the collective
            mean alone. Which statement about them, and about Bühlmann's $Z$, is true?""",
        hint="Put $Z = 1$, and then $Z = 0$, into the formula for the mean squared error.",
        working=rf"""
            The own record has mean squared error $v/m = {within}^2/{exposure} = {num(record)}$. The
            collective has $a = {between}^2 = {num(collective)}$. Bühlmann's credibility is
            $Z = a/(a + v/m) = {num(collective)}/({num(collective)} + {num(record)}) = {num(z)}$.
            The more accurate estimate always gets the larger weight.""",
        right=right,
        wrong={text: reply for text, reply in options.items() if text != right},
        analysis=f"""
            Z = np.linspace(0, 1, 1001)
            best = Z[np.argmin(Z**2 * {within}**2 / {exposure} + (1 - Z) ** 2 * {between}**2)]
            choice = "The own record" if best > 0.5 else "The collective"
            choice += " is more accurate, and" """,
    )


@problem(
    "15.P14",
    "A factor on the tariff",
    STANDARD,
    expected=range(6, 25, 2),
    extra=range(4, 13),
    sd=[0.2, 0.25, 0.3, 0.4, 0.5],
    tariff=range(8000, 20001, 1000),
)
def factor_on_the_tariff(expected: int, extra: int, sd: float, tariff: int) -> Calculation:
    actual, k = expected + extra, 1 / sd**2
    z = expected / (expected + k)
    factor = 1 + z * extra / expected
    return Calculation(
        question=f"""
            A firm's number of claims is Poisson. Its mean is the tariff's expected number times a
            hidden factor, which has mean 1 and standard deviation {sd} across firms. Over the last
            few years the tariff expected {expected} claims from one firm, and there were {actual}.
            The tariff premium for next year is {num(tariff)} dollars. Claim sizes do not depend on
            the hidden factor. Find the firm's Bühlmann-Straub premium, in dollars.""",
        hint="The ratio is actual over expected claims, and the weight is the expected claims.",
        working=rf"""
            **Step 1.** One unit of weight is one expected claim. Its process variance equals the
            hidden factor, so $v = 1$. Also $a = {sd}^2$, so $k = 1/{sd}^2 = {num(k)}$.

            **Step 2.** The credibility is $Z = {expected}/({expected} + {num(k)}) = {num(z)}$.

            **Step 3.** The estimated factor is
            ${num(z)} \times {actual}/{expected} + {num(1 - z)} \times 1 = {num(factor)}$.

            **Step 4.** The premium is ${num(tariff)} \times {num(factor)} = {num(tariff * factor)}$
            dollars.""",
        code=f"""
            # With a gamma prior, the posterior mean is the same as the credibility factor.
            shape = 1 / {sd} ** 2
            answer = {tariff} * ak.Gamma(shape + {actual}, 1 / (shape + {expected})).mean()""",
        answer=tariff * factor,
        slips=[
            (
                tariff * (1 + actual / (actual + k) * extra / expected),
                "The weight is the expected number of claims, and not the actual number.",
            ),
            (tariff * (1 + extra / (expected + 1 / sd)), "Square the standard deviation to get a."),
        ],
    )


CLOSEST_LINE = Proof(
    "15.S1",
    "Bühlmann's line is the closest to the Bayesian premium",
    statement=r"""
        Let $D$ be a risk's record, and let $B = E[\mu(\Lambda) \mid D]$ be its Bayesian premium.
        Let $P$ be any premium that is calculated from $D$. Assume that all variances are finite.
        Show that

        $$E[(\mu(\Lambda) - P)^2] = E[(\mu(\Lambda) - B)^2] + E[(B - P)^2].$$

        Deduce that no premium has a smaller mean squared error than $B$, and that Bühlmann's
        premium is the straight line in $\bar X$ that is closest to $B$.""",
    hint="Add and subtract $B$ inside the square. In the cross term, condition on $D$.",
    proof=r"""
        Write $\mu(\Lambda) - P = (\mu(\Lambda) - B) + (B - P)$, square it, and take expectations.
        This gives the two terms that we want, plus the cross term
        $2E[(\mu(\Lambda) - B)(B - P)]$.

        Given $D$, both $B$ and $P$ are constants. So the conditional expectation of the product is

        $$(B - P)\,\big(E[\mu(\Lambda) \mid D] - B\big).$$

        The second bracket is 0, by the definition of $B$. The conditional expectation is 0 for
        every record, so the cross term is 0. This proves the identity.

        The first term on the right does not depend on $P$. The second term is never negative, and
        it is 0 when $P = B$. So the Bayesian premium has the smallest mean squared error.

        Among straight lines in $\bar X$, Bühlmann's premium makes the left side as small as
        possible. The first term on the right is the same for every line. So Bühlmann's premium
        also makes $E[(B - P)^2]$ as small as possible.""",
)

EXACT_FOR_BETA = Proof(
    "15.S2",
    "Exact credibility with a beta prior",
    statement=r"""
        In each year a policy has one claim with probability $Q$, and otherwise has none. Given $Q$,
        the years are independent. Across policies, $Q$ has a beta distribution, whose density is
        proportional to $q^{\alpha - 1}(1 - q)^{\beta - 1}$. You may use
        $E[Q] = \alpha/s$ and $\operatorname{Var}(Q) = \alpha\beta/(s^2(s + 1))$, where
        $s = \alpha + \beta$. Show that, after $N$ claims in $m$ years, the Bayesian premium equals
        Bühlmann's premium.""",
    hint="Show that the posterior is another beta distribution. Then calculate $v/a$.",
    proof=r"""
        **The Bayesian premium.** The probability of the record is proportional to
        $q^N(1 - q)^{m - N}$. Multiplying by the prior density gives
        $q^{\alpha + N - 1}(1 - q)^{\beta + m - N - 1}$. So the posterior is beta, with parameters
        $\alpha + N$ and $\beta + m - N$. Its mean is

        $$\frac{\alpha + N}{s + m} = \frac{m}{m + s}\cdot\frac{N}{m}
        + \frac{s}{m + s}\cdot\frac{\alpha}{s}.$$

        This is a credibility premium with $Z = m/(m + s)$.

        **Bühlmann's premium.** The hypothetical mean is $Q$, so $\mu = \alpha/s$ and
        $a = \operatorname{Var}(Q)$. The process variance is $Q(1 - Q)$. Since
        $E[Q^2] = \mu^2 + a$,

        $$v = \mu - \mu^2 - a = \frac{\alpha\beta}{s^2} - a.$$

        The formula for the variance says that $\alpha\beta/s^2 = (s + 1)a$. So $v = sa$, and
        $k = v/a = s$. Therefore Bühlmann's $Z$ is also $m/(m + s)$, and the premiums are equal.""",
)

UNBIASED_WITH_EXPOSURES = Proof(
    "15.S3",
    "The semiparametric estimators are unbiased",
    statement=r"""
        There are $I$ independent risks. Given its rate $\Lambda_i$, risk $i$ has a Poisson number
        of claims $N_i$ with mean $m_i\Lambda_i$. Each $\Lambda_i$ has mean $\mu$ and variance $a$.
        Let $X_i = N_i/m_i$, $m = \sum_i m_i$ and $\bar X = \sum_i N_i/m$. Show that

        $$\hat a = \frac{\sum_i m_i(X_i - \bar X)^2 - (I - 1)\bar X}{m - \sum_i m_i^2/m}$$

        is an unbiased estimator of $a$.""",
    hint=r"Find $\operatorname{Var}(X_i)$. Then write the squares about $\mu$ instead of $\bar X$.",
    proof=r"""
        Given $\Lambda_i$, the ratio $X_i$ has mean $\Lambda_i$ and variance $\Lambda_i/m_i$. So
        $E[X_i] = \mu$. By the law of total variance, $\operatorname{Var}(X_i) = a + \mu/m_i$.

        The overall mean is $\bar X = \sum_i (m_i/m)X_i$, so $E[\bar X] = \mu$. The risks are
        independent, so

        $$m\operatorname{Var}(\bar X) = \sum_i \frac{m_i^2}{m}\Big(a + \frac{\mu}{m_i}\Big)
        = a\sum_i \frac{m_i^2}{m} + \mu.$$

        Write $X_i - \bar X = (X_i - \mu) - (\bar X - \mu)$, and expand the square. Because
        $\sum_i m_i(X_i - \mu) = m(\bar X - \mu)$, we get

        $$\sum_i m_i(X_i - \bar X)^2 = \sum_i m_i(X_i - \mu)^2 - m(\bar X - \mu)^2.$$

        The first term on the right has expectation $\sum_i m_i(a + \mu/m_i) = ma + I\mu$. The
        second has expectation $m\operatorname{Var}(\bar X)$. So the left side has expectation

        $$\Big(m - \sum_i \frac{m_i^2}{m}\Big)a + (I - 1)\mu.$$

        Subtracting $(I - 1)\bar X$ removes the last term, because $E[\bar X] = \mu$. Dividing by
        the bracket leaves $E[\hat a] = a$.""",
)
