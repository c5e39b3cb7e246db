"""The problem bank of lesson 14."""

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
    **The model.** Row $i$ has exposure $e_i$, a known relativity $k_i$, observed value $y_i$ and
    fitted mean $\mu_i$. With a log link, $\mu_i = e_i k_i \exp(\beta_0 + \beta_1 + \cdots)$, with
    one coefficient for the row's level of each factor. A level's relativity is $e^\beta$. In a
    Poisson GLM, fitted claims equal actual claims at every level of every unpenalised factor.

    | Quantity | Formula |
    | --- | --- |
    | Poisson deviance of a row | $d = 2[y\ln(y/\mu) - (y - \mu)]$ |
    | Deviance residual | $\sqrt d$, with the sign of $y - \mu$ |
    | Pearson residual of a count | $(y - \mu)/\sqrt\mu$ |
    | Degrees of freedom | Rows minus coefficients |
    | Dispersion $\hat\phi$ | Sum of squared Pearson residuals, over the degrees of freedom |
    | Test of $q$ coefficients | Compare (fall in deviance)$/\hat\phi$ with chi-square on $q$ |
    | 95% interval of a relativity | $\exp(\hat\beta \pm 1.96 \times \text{standard error})$ |

    **Standard errors.** For one coefficient, the variance is $J/H^2$. For a Poisson base rate,
    $H = \sum\mu_i$. The model takes $J = H$, Pearson's method takes $J = \hat\phi H$, and the
    robust method takes $J = \sum(y_i - \mu_i)^2$. With clusters, add the errors $y_i - \mu_i$
    within each cluster before squaring.

    **Tweedie.** A Poisson count with mean $\lambda$, and gamma claims with shape $\alpha$ and scale
    $\theta$, give a total with mean $\mu$ and variance $\phi\mu^p$.

    | From the claims | Back to the claims |
    | --- | --- |
    | $\mu = \lambda\alpha\theta$ | $\lambda = \mu^{2-p}/(\phi(2 - p))$ |
    | $p = (\alpha + 2)/(\alpha + 1)$ | $\alpha = (2 - p)/(p - 1)$ |
    | $\phi = (\alpha + 1)\theta/\mu^{p-1}$ | $\theta = \phi(p - 1)\mu^{p-1}$ |

    $$\frac d2 = \frac{y^{2-p}}{(1-p)(2-p)} - \frac{y\mu^{1-p}}{1-p} + \frac{\mu^{2-p}}{2-p}$$

    **Ridge.** A level has $N$ claims where $E$ were expected, and the strength is $s$. Its
    coefficient $u$ solves $N - Ee^u = su$. Its relativity is about $(N + s)/(E + s)$, so its
    credibility is $Z = E/(E + s)$.

    **Validation.** Sort the policies by predicted claims per unit of exposure, lowest first. The
    Lorenz curve plots the share of claims against the share of exposure. The Gini index is 1 minus
    twice the area under that curve. The lift is the actual rate of the highest group divided by
    the actual rate of the lowest group.
    """
EXAMPLES = ("14.P1", "14.P3", "14.P7", "14.P8", "14.P13")


@problem(
    "14.P1",
    "How wrong is the one-way table?",
    ROUTINE,
    old_town=range(100, 351, 50),
    young_town=range(600, 901, 50),
    young=[1.4, 1.5, 1.6, 1.8, 2],
    town=[1.3, 1.5, 1.7, 2],
)
def one_way_error(old_town: int, young_town: int, young: float, town: float) -> Calculation:
    old_claims = 0.1 * (1000 - old_town + town * old_town)
    young_claims = 0.1 * young * (1000 - young_town + town * young_town)
    answer = young_claims / old_claims
    return Calculation(
        question=f"""
            An insurer has 1,000 old drivers, of whom {old_town} live in town. It also has 1,000
            young drivers, of whom {young_town} live in town. An old driver in the country makes 0.1
            claims a year. Being young multiplies this by {young}, and living in town multiplies it
            by {town}. Suppose that every group makes exactly its expected number of claims. What
            relativity for young drivers does a one-way table by age give?""",
        hint="Find the expected claims of all the old drivers, and of all the young drivers.",
        working=rf"""
            **Step 1.** Add the claims in the country and in town. The old drivers make
            $0.1 \times ({1000 - old_town} + {town} \times {old_town}) = {num(old_claims)}$ claims.

            **Step 2.** The young drivers make
            $0.1 \times {young} \times ({1000 - young_town} + {town} \times {young_town})
            = {num(young_claims)}$ claims.

            **Step 3.** The two exposures are equal, so the one-way relativity is
            ${num(young_claims)}/{num(old_claims)} = {num(answer)}$. It is larger than the true
            {young}, because it includes part of the effect of the town.""",
        code=f"""
            cells = pd.DataFrame({{"young": [0, 0, 1, 1], "town": [0, 1, 0, 1]}})
            cells["drivers"] = [{1000 - old_town}, {old_town}, {1000 - young_town}, {young_town}]
            rates = 0.1 * {young} ** cells["young"] * {town} ** cells["town"]
            cells["years"] = 10_000 * cells["drivers"]  # so many that the claims are whole numbers
            cells["claims"] = (rates * cells["years"]).round()
            one_way = ak.fit("claims", ak.Poisson, formula="young", table=cells, exposure="years")
            answer = np.exp(one_way.params["young"])""",
        answer=answer,
        slips=[
            (young, "That is the true relativity. The one-way table also picks up the town."),
            (young * town, "Not all young drivers live in town, and some old drivers do."),
        ],
    )


@problem(
    "14.P2",
    "The missing relativity",
    STANDARD,
    cars=range(400, 1201, 100),
    vans=range(200, 601, 50),
    van=[1.3, 1.4, 1.5, 1.6, 1.8],
    claims=range(110, 201, 5),
)
def missing_relativity(cars: int, vans: int, van: float, claims: int) -> Calculation:
    expected = 0.08 * (cars + van * vans)
    answer = claims / expected
    return Calculation(
        question=f"""
            A Poisson GLM with a log link has two factors, vehicle and region. The fitted base rate
            is 0.08 claims a year, for a car in the south. The fitted relativity of a van is {van}.
            The north has {num(cars)} car-years and {vans} van-years, with {claims} claims in all.
            Find the fitted relativity of the north.""",
        hint="What does maximum likelihood say about the fitted claims at one level?",
        working=rf"""
            **Step 1.** Let $r$ be the relativity of the north. The fitted claims there are $r$
            times $0.08 \times ({num(cars)} + {van} \times {vans}) = {num(expected)}$.

            **Step 2.** In a Poisson GLM, the fitted claims equal the actual claims at every level.
            So $r = {claims}/{num(expected)} = {num(answer)}$.""",
        code=f"""
            from scipy import optimize, stats

            south = 0.08 * np.dot([{cars}, {vans}], [1, {van}])
            answer = optimize.minimize_scalar(
                lambda r: -stats.poisson.logpmf({claims}, r * south), bounds=(0.1, 10)
            ).x""",
        answer=answer,
        slips=[(claims / 0.08 / (cars + vans), "Allow for the higher frequency of the vans.")],
    )


@problem(
    "14.P3",
    "Deviance and a residual",
    ROUTINE,
    y=range(4, 13),
    mu=range(14, 25),
    empty=[1.5, 2, 2.5, 3, 3.5],
)
def deviance_and_residual(y: int, mu: int, empty: float) -> Parts:
    d = 2 * (y * math.log(y / mu) - (y - mu))
    return Parts(
        stem=f"""
            A Poisson tariff expects {mu} claims in cell A, and {empty} claims in cell B. Cell A has
            {y} claims, and cell B has none.""",
        parts=[
            Calculation(
                question="Find the deviance residual of cell A, with its sign.",
                hint="Find the cell's deviance first, and then take a square root.",
                working=rf"""
                    The cell's deviance is $d = 2[y\ln(y/\mu) - (y - \mu)]$, which is

                    $$2 \times ({y} \times \ln({y}/{mu}) + {mu - y}) = {num(d)}.$$

                    The cell has fewer claims than expected, so the residual is negative. It is
                    $-\sqrt{{{num(d)}}} = {num(-math.sqrt(d))}$.""",
                code=f"""
                    best, ours = ak.Poisson({y}).pmf({y}), ak.Poisson({mu}).pmf({y})
                    answer = -np.sqrt(2 * np.log(best / ours))""",
                answer=-math.sqrt(d),
                between=(-10, 0),
                slips=[
                    (math.sqrt(d), "The residual has the sign of actual minus expected."),
                    ((y - mu) / math.sqrt(mu), "That is the Pearson residual."),
                ],
            ),
            Calculation(
                question="Find the total deviance of the two cells.",
                hint="A cell with no claims still has a deviance.",
                working=rf"""
                    When $y = 0$, the term $y\ln(y/\mu)$ is zero, and so $d = 2\mu$. The total is
                    ${num(d)} + 2 \times {empty} = {num(d + 2 * empty)}$.""",
                code=f"answer = ak.pricing.validate([{y}, 0], [{mu}, {empty}]).deviances.sum().sum()",
                answer=d + 2 * empty,
                slips=[(d, "Cell B also contributes, although it has no claims.")],
            ),
        ],
    )


_CHI_SQUARE = {2: 5.99, 3: 7.81, 4: 9.49, 5: 11.07}


@problem(
    "14.P4",
    "A test with overdispersion",
    STANDARD,
    levels=[3, 4, 5, 6],
    fall=range(3, 41),
    pearson=range(100, 201, 10),
)
def overdispersed_test(levels: int, fall: int, pearson: int) -> Judgement:
    point, dispersion = _CHI_SQUARE[levels - 1], pearson / 50
    require(abs(fall / point - 1) > 0.1 and abs(fall / dispersion / point - 1) > 0.1)
    options = {
        "Significant, whether or not we allow for overdispersion.": (
            "Divide the fall in deviance by the dispersion before you test it."
        ),
        "Significant only if we ignore the overdispersion.": (
            "Compare both the fall, and the fall over the dispersion, with the chi-square point."
        ),
        "Not significant, whether or not we allow for overdispersion.": (
            "The degrees of freedom of the test are the number of levels minus one."
        ),
        "Significant only if we allow for overdispersion.": (
            "Overdispersion makes the evidence weaker, and not stronger."
        ),
    }
    right = list(options)[(fall < point) + (fall / dispersion < point)]
    return Judgement(
        question=f"""
            A factor with {levels} levels is added to a Poisson tariff, and the deviance falls by
            {fall}. The larger model has 50 degrees of freedom, and its squared Pearson residuals
            add up to {pearson}. The 95% points of chi-square with 2, 3, 4 and 5 degrees of freedom
            are 5.99, 7.81, 9.49 and 11.07. Is the factor significant at the 5% level?""",
        hint="Estimate the dispersion, and test the fall with it and without it.",
        working=rf"""
            The factor has {levels - 1} coefficients, so the 95% point is {point}. If we ignore the
            overdispersion, the statistic is the fall of {fall}. The dispersion is
            ${pearson}/50 = {num(dispersion)}$. If we allow for it, the statistic is
            ${fall}/{num(dispersion)} = {num(fall / dispersion)}$. The factor is significant when
            the statistic is above {point}. The second test is the one to trust.""",
        right=right,
        wrong={text: reply for text, reply in options.items() if text != right},
        analysis=f"""
            from scipy import stats

            plain, safe = stats.chi2.sf([{fall}, {fall} * 50 / {pearson}], {levels - 1}) < 0.05
            choice = "Significant only if we ignore" if plain else "Not significant"
            if safe:
                choice = "Significant, whether"
            """,
    )


@problem(
    "14.P5",
    "A new base level",
    HARD,
    b=[0.1, 0.15, 0.2, 0.25],
    c=[0.4, 0.45, 0.5, 0.6, 0.7],
    error=[0.12, 0.13, 0.14, 0.15, 0.16, 0.18],
    covariance=[0.005, 0.006, 0.007, 0.008],
)
def new_base_level(b: float, c: float, error: float, covariance: float) -> Calculation:
    variance = 0.1**2 + error**2 - 2 * covariance
    answer = math.exp(c - b + 1.96 * math.sqrt(variance))
    return Calculation(
        question=f"""
            In a GLM with a log link, zone A is the base level. The coefficient of zone B is {b},
            with standard error 0.1. The coefficient of zone C is {c}, with standard error {error}.
            The covariance of the two estimates is {covariance}. The insurer now makes zone B the
            base level. Find the upper end of the 95% interval for the new relativity of zone C.""",
        hint="The new coefficient is a difference. Find its interval, and then exponentiate.",
        working=rf"""
            **Step 1.** The new coefficient of zone C is ${c} - {b} = {num(c - b)}$.

            **Step 2.** The variance of a difference is the sum of the variances, minus twice the
            covariance. This is $0.1^2 + {error}^2 - 2 \times {covariance} = {num(variance)}$.

            **Step 3.** The upper end for the relativity is

            $$\exp({num(c - b)} + 1.96 \times \sqrt{{{num(variance)}}}) = {num(answer)}.$$""",
        code=f"""
            matrix = np.array([[0.01, {covariance}], [{covariance}, {error}**2]])
            change = np.array([-1, 1])
            ratio = ak.Lognormal(change @ [{b}, {c}], np.sqrt(change @ matrix @ change))
            answer = ratio.quantile(0.975)""",
        answer=answer,
        slips=[
            (
                math.exp(c - b + 1.96 * math.hypot(0.1, error)),
                "The two estimates are not independent. Use their covariance.",
            ),
            (math.log(answer), "That is for the coefficient. Take its exponential."),
        ],
    )


@problem(
    "14.P6",
    "A severity relativity",
    ROUTINE,
    first=range(900, 2001, 100),
    second=range(2400, 4001, 200),
    n=range(3, 7),
)
def severity_relativity(first: int, second: int, n: int) -> Calculation:
    mean = (n * first + second) / (n + 1)
    answer = mean / 1200
    return Calculation(
        question=f"""
            A gamma GLM with a log link has one factor, the type of vehicle. It is fitted to each
            policy's average claim, with the numbers of claims as prior weights. The base level is
            cars, whose fitted mean claim is 1,200 dollars. Only two van policies had claims. One
            had {n} claims with an average of {num(first)} dollars. The other had one claim of
            {num(second)} dollars. Find the fitted relativity of vans.""",
        hint="With one factor, the fitted mean of a level is its weighted average.",
        working=rf"""
            **Step 1.** Weight each average by its number of claims. The fitted mean for vans is

            $$\frac{{{n} \times {num(first)} + {num(second)}}}{{{n + 1}}} = {num(mean)}.$$

            **Step 2.** Divide by the mean at the base level: ${num(mean)}/1200 = {num(answer)}$.""",
        code=f"""
            rows = pd.DataFrame({{"average": [1000, 1400, {first}, {second}], "n": [1, 1, {n}, 1]}})
            rows["van"] = [0, 0, 1, 1]
            settings = {{"table": rows, "averaged_over": "n", "fixed": {{"alpha": 2}}}}
            fit = ak.fit("average", ak.Gamma, formula="van", **settings)
            answer = np.exp(fit.params["van"])""",
        answer=answer,
        slips=[((first + second) / 2400, "An average of several claims has a larger weight.")],
    )


@problem(
    "14.P7",
    "Three standard errors",
    STANDARD,
    counts=lambda rng: [int(n) for n in rng.poisson([1, 1, 4, 4, 10, 10])],
)
def three_errors(counts: list[int]) -> Parts:
    total = sum(counts)
    require(total % 3 == 0 and total > 0)
    mean, pairs = total / 6, [counts[i] + counts[i + 1] for i in (0, 2, 4)]
    by_row = sum((n - mean) ** 2 for n in counts)
    by_fleet = sum((n - 2 * mean) ** 2 for n in pairs)
    require(by_fleet > 1.3 * by_row > 2 * total)
    row_squares = " + ".join(f"{abs(n - mean):g}^2" for n in counts)
    fleet_squares = " + ".join(f"{abs(n - 2 * mean):g}^2" for n in pairs)
    return Parts(
        stem=f"""
            Three fleets of equal size are each insured for two years. Fleet A has {counts[0]} and
            {counts[1]} claims, fleet B has {counts[2]} and {counts[3]}, and fleet C has {counts[4]}
            and {counts[5]}. A Poisson GLM with a log link and only an intercept is fitted to these
            six rows. Make no correction for the small sample.""",
        parts=[
            Calculation(
                question="Find the model's own standard error of the intercept.",
                hint="The variance is J over H squared, and the model takes J equal to H.",
                working=rf"""
                    The fitted claims add up to the actual claims, so $H = {total}$. The model's
                    variance is $1/H$, and the standard error is
                    $1/\sqrt{{{total}}} = {num(total**-0.5)}$.""",
                code=f"""
                    counts = np.array({counts})
                    step = np.array([-1e-3, 0, 1e-3])
                    loglik = [np.log(ak.Poisson(m).pmf(counts)) for m in counts.mean() * np.exp(step)]
                    H = -np.diff(loglik, 2, axis=0).sum() / 1e-6
                    answer = H**-0.5""",
                answer=total**-0.5,
                slips=[(1 / total, "That is the variance. Take its square root.")],
            ),
            Calculation(
                question="Find the robust standard error, treating the six rows as independent.",
                hint="Replace J by the sum of the squared errors.",
                working=rf"""
                    Each fitted mean is ${total}/6 = {mean:g}$. The sum of the squared errors is
                    $J = {row_squares} = {num(by_row)}$. The standard error is
                    $\sqrt{{{num(by_row)}}}/{total} = {num(math.sqrt(by_row) / total)}$.""",
                code="""
                    scores = (loglik[2] - loglik[0]) / 2e-3
                    answer = np.linalg.norm(scores) / H""",
                answer=math.sqrt(by_row) / total,
                slips=[(math.sqrt(by_row / total), "Divide J by the square of H.")],
            ),
            Calculation(
                question="Find the robust standard error with each fleet as a cluster.",
                hint="Add the two errors of each fleet before you square them.",
                working=rf"""
                    Each fleet has {2 * mean:g} fitted claims, and the actual totals are {pairs[0]},
                    {pairs[1]} and {pairs[2]}. So $J = {fleet_squares} = {num(by_fleet)}$, and the
                    standard error is
                    $\sqrt{{{num(by_fleet)}}}/{total} = {num(math.sqrt(by_fleet) / total)}$. It is
                    the largest of the three, because a fleet's two years are alike.""",
                code="answer = np.linalg.norm(scores.reshape(3, 2).sum(axis=1)) / H",
                answer=math.sqrt(by_fleet) / total,
                slips=[(math.sqrt(by_row) / total, "That treats a fleet's years as independent.")],
            ),
        ],
    )


@problem(
    "14.P8",
    "From claims to a Tweedie",
    STANDARD,
    rate=[0.05, 0.08, 0.1, 0.12, 0.15, 0.2],
    alpha=[0.25, 1.5, 3, 4],
    theta=range(400, 1601, 200),
)
def to_tweedie(rate: float, alpha: float, theta: int) -> Parts:
    mu, p = rate * alpha * theta, (alpha + 2) / (alpha + 1)
    variance = mu * (alpha + 1) * theta
    return Parts(
        stem=rf"""
            A policy's number of claims in a year is Poisson with mean {rate}. Each claim is gamma,
            with shape $\alpha = {alpha}$ and scale $\theta = {num(theta)}$ dollars. The yearly cost
            is therefore Tweedie, with mean $\mu$ and variance $\phi\mu^p$.""",
        parts=[
            Calculation(
                question="Find the power $p$.",
                hint="The power depends only on the shape of a claim.",
                working=rf"""
                    The power is $p = (\alpha + 2)/(\alpha + 1) = {alpha + 2}/{alpha + 1}
                    = {num(p)}$.""",
                code=f"""
                    from scipy.optimize import brentq

                    p = brentq(lambda p: ak.Tweedie(1, 1, p).severity.alpha - {alpha}, 1.01, 1.99)
                    answer = p""",
                answer=p,
                between=(1, 2),
                slips=[(1 / p, "The fraction is upside down. The power lies between 1 and 2.")],
            ),
            Calculation(
                question=r"Find the dispersion $\phi$.",
                hint="Find the mean and the variance of the compound Poisson total.",
                working=rf"""
                    The mean is $\mu = \lambda\alpha\theta = {rate} \times {alpha} \times
                    {num(theta)} = {num(mu)}$. The variance is $\mu(\alpha + 1)\theta
                    = {num(mu)} \times {alpha + 1} \times {num(theta)} = {num(variance)}$. So

                    $$\phi = \frac{{{num(variance)}}}{{{num(mu)}^{{{num(p)}}}}}
                    = {num(variance / mu**p)}.$$""",
                code=f"""
                    mu = {rate} * ak.Gamma({alpha}, {theta}).mean()
                    answer = brentq(lambda phi: ak.Tweedie(mu, phi, p).count.mean() - {rate}, 1, 1e5)""",
                answer=variance / mu**p,
                slips=[
                    (
                        mu * theta / mu**p,
                        "The variance of the total uses a claim's second moment, not its variance.",
                    )
                ],
            ),
        ],
    )


@problem(
    "14.P9",
    "What a Tweedie assumes about a worse risk",
    HARD,
    p=[1.3, 1.4, 1.6, 1.7],
    none=[0.8, 0.82, 0.85, 0.88, 0.9, 0.92],
    relativity=[1.5, 1.8, 2, 2.5, 3],
    mu=range(150, 401, 50),
)
def worse_risk(p: float, none: float, relativity: float, mu: int) -> Parts:
    rate = -math.log(none)
    worse = rate * relativity ** (2 - p)
    return Parts(
        stem=rf"""
            A Tweedie GLM has the power $p = {p}$, and one dispersion $\phi$ for all policies. A
            policy at the base levels has a pure premium of {mu} dollars, and a probability of
            {none} of no claim in a year. A second policy has the relativity {relativity}.""",
        parts=[
            Calculation(
                question="Find the second policy's probability of at least one claim in a year.",
                hint="Find the first policy's mean number of claims. How does it depend on the mean?",
                working=rf"""
                    The probability of no claim is $e^{{-\lambda}}$, so the first policy has
                    $\lambda = -\ln({none}) = {num(rate)}$. With $\phi$ fixed, $\lambda$ is
                    proportional to $\mu^{{2-p}}$. So the second policy has

                    $$\lambda = {num(rate)} \times {relativity}^{{{2 - p:.1f}}} = {num(worse)}.$$

                    Its probability of a claim is
                    $1 - e^{{-{num(worse)}}} = {num(-math.expm1(-worse))}$.""",
                code=f"""
                    from scipy.optimize import brentq

                    phi = brentq(lambda phi: ak.Tweedie({mu}, phi, {p}).cdf(0) - {none}, 1, 1e5)
                    second = ak.Tweedie({relativity} * {mu}, phi, {p})
                    answer = second.sf(0)""",
                answer=-math.expm1(-worse),
                between=(0, 1),
                slips=[(1 - none**relativity, "Only a part of the relativity raises the count.")],
            ),
            Calculation(
                question="Find the mean size of one of the second policy's claims, in dollars.",
                hint="The pure premium is the frequency times the severity.",
                working=rf"""
                    Divide the second policy's pure premium by its mean number of claims:
                    ${relativity} \times {mu}/{num(worse)} = {num(relativity * mu / worse)}$. So the
                    model assumes that the worse risk has both more claims and larger claims.""",
                code="answer = second.severity.mean()",
                answer=relativity * mu / worse,
                slips=[(mu / rate, "That is the first policy's mean claim.")],
            ),
        ],
    )


@problem(
    "14.P10",
    "A held-out Tweedie deviance",
    ROUTINE,
    low=range(8, 14),
    high=range(15, 23),
    root=range(30, 61, 5),
)
def held_out_deviance(low: int, high: int, root: int) -> Calculation:
    second = 4 * (root - high) ** 2 / high
    answer = 4 * low + second
    return Calculation(
        question=rf"""
            Two held-out policies each have one year of exposure. A tariff prices them at {low**2}
            and {high**2} dollars. The first policy has no claim, and the second costs
            {num(root**2)} dollars. Find their total Tweedie deviance with $p = 1.5$. One policy's
            deviance is

            $$d = 2\left[\frac{{y^{{2-p}}}}{{(1-p)(2-p)}} - \frac{{y\mu^{{1-p}}}}{{1-p}}
            + \frac{{\mu^{{2-p}}}}{{2-p}}\right].$$""",
        hint="Put in p = 1.5 first. The result can be written with square roots.",
        working=rf"""
            **Step 1.** With $p = 1.5$, the square bracket is
            $-4\sqrt y + 2y/\sqrt\mu + 2\sqrt\mu$. So $d = 4(\sqrt y - \sqrt\mu)^2/\sqrt\mu$.

            **Step 2.** The first policy has $d = 4 \times {low}^2/{low} = {4 * low}$.

            **Step 3.** The second policy has
            $d = 4 \times ({root} - {high})^2/{high} = {num(second)}$.

            The total is ${4 * low} + {num(second)} = {num(answer)}$.""",
        code=f"""
            checked = ak.pricing.validate([0, {root**2}], [{low**2}, {high**2}], power=1.5)
            answer = checked.summary()["deviance"].item()""",
        answer=answer,
        slips=[
            (second, "The policy with no claim also has a deviance."),
            (answer / 2, "Remember the factor 2 in front of the bracket."),
        ],
    )


@problem(
    "14.P11",
    "A discount that is fixed in advance",
    ROUTINE,
    full=range(1000, 3001, 250),
    reduced=range(2000, 5001, 500),
    discount=[20, 25, 30, 40],
    claims=range(300, 501, 25),
)
def fixed_discount(full: int, reduced: int, discount: int, claims: int) -> Calculation:
    known = 1 - discount / 100
    base = claims / (full + known * reduced)
    return Calculation(
        question=f"""
            An insurer has promised a no-claim discount of {discount}%, and puts it into a Poisson
            GLM as an offset. The model has no other factor. There are {num(full)} policy-years
            without the discount and {num(reduced)} policy-years with it. They have {claims} claims
            in all. The mean claim is 2,500 dollars. Find the yearly pure premium of a policy
            without the discount, in dollars.""",
        hint="The fitted claims, with the discount in place, must add up to the actual claims.",
        working=rf"""
            **Step 1.** The known relativity is {known:g}. With a base rate $b$, the fitted claims
            are $b$ times ${num(full)} + {known:g} \times {num(reduced)}
            = {num(full + known * reduced)}$.

            **Step 2.** Fitted claims equal actual claims, so
            $b = {claims}/{num(full + known * reduced)} = {num(base)}$.

            **Step 3.** The pure premium is ${num(base)} \times 2500 = {num(2500 * base)}$.""",
        code=f"""
            # The estimate is the same however the claims are split between the two groups.
            rows = pd.DataFrame({{"years": [{full}, {reduced}], "known": [1, {known}]}})
            rows["claims"] = [{round(base * full)}, {claims - round(base * full)}]
            settings = {{"table": rows, "exposure": "years", "offset": "log(known)"}}
            fit = ak.fit("claims", ak.Poisson, formula="1", **settings)
            answer = 2500 * fit.predict({{"known": 1}}, exposure=1).item()""",
        answer=2500 * base,
        slips=[
            (
                2500 * claims / (full + reduced),
                "That ignores the discount, so it collects too little.",
            ),
            (2500 * base * known, "That is the premium with the discount."),
        ],
    )


@problem(
    "14.P12",
    "How strong was the penalty?",
    HARD,
    expected=[10, 12, 15, 20],
    extra=range(8, 16),
    shown=[1.15, 1.2, 1.25, 1.3],
    other=range(50, 91, 10),
)
def strength_of_the_penalty(expected: int, extra: int, shown: float, other: int) -> Parts:
    claims, fewer = expected + extra, round(0.6 * other)
    s = (claims - shown * expected) / (shown - 1)
    require(s > 8)
    answer = (fewer + s) / (other + s)
    return Parts(
        stem=f"""
            A Poisson tariff has a ridge penalty on postcode. Postcode A had {claims} claims, where
            the rest of the tariff expected {expected}. Its fitted relativity is {shown}. Postcode B
            had {fewer} claims, where the rest of the tariff expected {other}. Use the credibility
            approximation to the ridge throughout.""",
        parts=[
            Calculation(
                question="Find the strength $s$ of the penalty.",
                hint="Write postcode A's relativity in terms of s, and solve the equation.",
                working=rf"""
                    The relativity is $r = (N + s)/(E + s)$. Multiplying out gives
                    $rE + rs = N + s$, and so $s = (N - rE)/(r - 1)$. This is

                    $$\frac{{{claims} - {shown} \times {expected}}}{{{shown} - 1}} = {num(s)}.$$""",
                code=f"""
                    from scipy.optimize import brentq

                    def relativity(n, e, s):
                        # The mode of log(r) under a gamma prior with mean 1 and variance 1 / s.
                        return brentq(lambda r: (n - e * r) + s * (1 - r), 0.01, 100)

                    s = brentq(lambda s: relativity({claims}, {expected}, s) - {shown}, 0, 1000)
                    answer = s""",
                answer=s,
                slips=[(expected / (expected + s), "That is the credibility of postcode A.")],
            ),
            Calculation(
                question="Find the relativity of postcode B.",
                hint="All the postcodes have the same strength, but not the same credibility.",
                working=rf"""
                    The relativity is $({fewer} + {num(s)})/({other} + {num(s)}) = {num(answer)}$.
                    Postcode B has more expected claims than A, so it is shrunk less.""",
                code=f"answer = relativity({fewer}, {other}, s)",
                answer=answer,
                slips=[
                    (
                        1 - 0.4 * expected / (expected + s),
                        "That uses the credibility of postcode A. Postcode B has its own.",
                    )
                ],
            ),
        ],
    )


@problem(
    "14.P13",
    "Lift and the Gini index",
    STANDARD,
    low=[500, 550, 600, 650],
    high=[100, 150],
    a=range(34, 50),
    b=range(22, 33),
    c=range(30, 46),
)
def lift_and_gini(low: int, high: int, a: int, b: int, c: int) -> Parts:
    middle, total = 1000 - low - high, a + b + c
    first, second = a / total, (a + c) / total
    area = (low * first + middle * (first + second) + high * (second + 1)) / 2000
    lift = (b / high) / (a / low)
    return Parts(
        stem=f"""
            A tariff has three classes. The table shows its predictions for a held-out year, and
            the actual claims.

            | Class | Policy-years | Predicted claims | Actual claims |
            | --- | --- | --- | --- |
            | A | {low} | {0.08 * low:g} | {a} |
            | B | {high} | {0.2 * high:g} | {b} |
            | C | {middle} | {0.12 * middle:g} | {c} |
            """,
        parts=[
            Calculation(
                question="""
                    Find the lift, which is the actual frequency of the class with the highest
                    predicted rate, divided by that of the class with the lowest.""",
                hint="Rank the classes by predicted claims per policy-year.",
                working=rf"""
                    The predicted rates of A, B and C are 0.08, 0.20 and 0.12. So A is the lowest
                    and B is the highest. The lift is $({b}/{high})/({a}/{low}) = {num(lift)}$.""",
                code=f"""
                    years = np.array([{low}, {high}, {middle}])
                    predicted = years * [0.08, 0.2, 0.12]
                    checked = ak.pricing.validate([{a}, {b}, {c}], predicted, exposure=years)
                    actual = checked.lift()["actual"]
                    answer = actual.iloc[-1] / actual.iloc[0]""",
                answer=lift,
                slips=[(b / a, "Divide each class's claims by its exposure first.")],
            ),
            Calculation(
                question="Find the Gini index.",
                hint="Plot the share of claims against the share of exposure, lowest rate first.",
                working=rf"""
                    Take the classes in the order A, C, B. There are {total} claims. After A, the
                    share of the claims is ${a}/{total} = {num(first)}$. After C, it is
                    ${a + c}/{total} = {num(second)}$. The area under each piece of the curve is its
                    share of the exposure times its average height. So twice the area is

                    $$\begin{{aligned}}
                    &{low / 1000} \times {num(first)} \\
                    &+ {middle / 1000} \times ({num(first)} + {num(second)}) \\
                    &+ {high / 1000} \times ({num(second)} + 1) = {num(2 * area)}.
                    \end{{aligned}}$$

                    The Gini index is $1 - {num(2 * area)} = {num(1 - 2 * area)}$.""",
                code='answer = checked.summary()["gini"].item()',
                answer=1 - 2 * area,
                between=(0, 1),
                slips=[(0.5 - area, "The index is twice the area between the curve and diagonal.")],
            ),
        ],
    )


@problem(
    "14.P14",
    "One entry of a rating table",
    STANDARD,
    often=[0.2, 0.25, 0.3, 0.35, 0.4, 0.5],
    large=[-0.15, -0.1, 0.1, 0.15, 0.2],
    error=[0.08, 0.1, 0.12, 0.15],
    months=[4, 6, 9],
)
def table_entry(often: float, large: float, error: float, months: int) -> Parts:
    relativity, joint = math.exp(often + large), math.hypot(0.06, error)
    price, lower = 180 * relativity * 1.25 * months / 12, relativity * math.exp(-1.96 * joint)
    return Parts(
        stem=f"""
            A frequency GLM and a severity GLM both have log links, and their estimates are
            independent. The base frequency is 0.09 claims a year, and the base severity is 2,000
            dollars. The coefficient of a van is {often} for frequency, with standard error 0.06.
            It is {large} for severity, with standard error {error}. The city appears only in the
            frequency model, where its relativity is 1.25.""",
        parts=[
            Calculation(
                question=f"Find the expected cost of a van in the city for {months} months.",
                hint="Combine the two models factor by factor, and then multiply by the exposure.",
                working=rf"""
                    The base premium is $0.09 \times 2000 = 180$ dollars. The relativity of a van is
                    $\exp({often} {large:+}) = {num(relativity)}$. So the expected cost is

                    $$180 \times {num(relativity)} \times 1.25 \times {months}/12 = {num(price)}.$$""",
                code=f"""
                    claims = ak.Poisson(0.09 * np.exp({often}) * 1.25 * {months} / 12)
                    cost = ak.compound(claims, ak.Exponential(2000 * np.exp({large})))
                    answer = cost.points @ cost.probabilities""",
                answer=price,
                slips=[(price / math.exp(large), "A van changes the severity as well.")],
            ),
            Calculation(
                question="Find the lower end of the 95% interval for a van's combined relativity.",
                hint="The logarithm of the relativity is a sum of two independent estimates.",
                working=rf"""
                    Variances of independent estimates add. So the sum of the coefficients has the
                    standard error $\sqrt{{0.06^2 + {error}^2}} = {num(joint)}$. The lower end is

                    $${num(relativity)} \times \exp(-1.96 \times {num(joint)}) = {num(lower)}.$$""",
                code=f"""
                    logarithm = ak.Lognormal({often} + {large}, np.linalg.norm([0.06, {error}]))
                    answer = logarithm.quantile(0.025)""",
                answer=lower,
                slips=[
                    (
                        relativity * math.exp(-1.96 * (0.06 + error)),
                        "Add the variances, and not the standard errors.",
                    )
                ],
            ),
        ],
    )


BALANCE = Proof(
    "14.S1",
    "Which totals does a gamma GLM match?",
    statement=r"""
        A row holds the average $y_i$ of $n_i$ gamma claims, each with mean $\mu_i$ and shape
        $\alpha$. The link is the logarithm. Show that the maximum likelihood fit satisfies
        $\sum n_i\,y_i/\mu_i = \sum n_i$, where the sums are over the rows of any one level that has
        its own coefficient. Deduce that, with only one factor, the fitted mean of that level is its
        total cost divided by its number of claims.""",
    hint=r"The average is gamma with shape $n_i\alpha$ and scale $\mu_i/(n_i\alpha)$.",
    proof=r"""
        The sum of $n_i$ claims is gamma with shape $n_i\alpha$. So their average is gamma with the
        same shape, and with scale $\theta_i = \mu_i/(n_i\alpha)$. The logarithm of its density is
        $-y_i/\theta_i - n_i\alpha\ln\theta_i$, plus terms that do not contain $\mu_i$. Therefore

        $$\ell = -\alpha\sum_i n_i\left(\frac{y_i}{\mu_i} + \ln\mu_i\right) + \text{constant}.$$

        Let $\beta$ be the level's coefficient. For a row in that level, the derivative of
        $\ln\mu_i$ with respect to $\beta$ is 1, and the derivative of $1/\mu_i$ is $-1/\mu_i$. For
        the other rows both derivatives are 0. So

        $$\frac{\partial\ell}{\partial\beta} = \alpha\sum n_i\left(\frac{y_i}{\mu_i} - 1\right).$$

        At the maximum this is zero, which is the required equation.

        With only one factor, all the rows of the level have the same mean $\mu$. The equation
        becomes $\mu = \sum n_iy_i/\sum n_i$, which is the total cost over the number of claims.
        With several factors the means differ within a level. Then the fit matches the average
        *ratio* of actual to fitted, and need not match the total cost.""",
)

LIMIT = Proof(
    "14.S2",
    "The Tweedie deviance as an integral",
    statement=r"""
        Let $y > 0$ and $\mu > 0$, and define $d = 2\int_\mu^y (y - t)\,t^{-p}\,dt$. Show that $d$
        is the Tweedie deviance when $1 < p < 2$, that it is the Poisson deviance when $p = 1$, and
        that it is never negative.""",
    hint=r"Split the integrand into $y\,t^{-p}$ and $t^{1-p}$.",
    proof=r"""
        For $1 < p < 2$, an antiderivative of $y\,t^{-p} - t^{1-p}$ is

        $$G(t) = \frac{y\,t^{1-p}}{1 - p} - \frac{t^{2-p}}{2 - p}.$$

        Since $1/(1 - p) - 1/(2 - p) = 1/((1 - p)(2 - p))$, we have
        $G(y) = y^{2-p}/((1 - p)(2 - p))$. So $d = 2[G(y) - G(\mu)]$ is the Tweedie deviance.

        For $p = 1$ the integrand is $y/t - 1$, and an antiderivative is $y\ln t - t$. So
        $d = 2[y\ln(y/\mu) - (y - \mu)]$, which is the Poisson deviance.

        If $y > \mu$, then $y - t$ is positive between the limits, and so the integral is positive.
        If $y < \mu$, swap the limits: $d = 2\int_y^\mu (t - y)\,t^{-p}\,dt$, and again the
        integrand is positive. If $y = \mu$, then $d = 0$.""",
)

SHRINKS = Proof(
    "14.S3",
    "The ridge always shrinks",
    statement=r"""
        A level has $N$ claims where $E$ were expected, with $N > E > 0$. Under a ridge penalty of
        strength $s > 0$, its coefficient $u$ solves $N - Ee^u = su$. Show that this equation has
        exactly one solution, that the relativity $e^u$ lies between 1 and $N/E$, and that the
        relativity falls when $s$ rises.""",
    hint=r"Look at the sign of $g(u) = N - Ee^u - su$ at $u = 0$ and at $u = \ln(N/E)$.",
    proof=r"""
        Let $g(u) = N - Ee^u - su$. Its derivative is $-Ee^u - s$, which is negative. So $g$ is
        strictly decreasing, and has at most one zero.

        We have $g(0) = N - E > 0$. We also have $g(\ln(N/E)) = -s\ln(N/E) < 0$. Because $g$ is
        continuous, it has a zero between $0$ and $\ln(N/E)$. Taking exponentials gives
        $1 < e^u < N/E$.

        Now raise the strength to $s' > s$, and keep the old solution $u$. The new function takes
        the value $N - Ee^u - s'u = (s - s')u$ there, which is negative because $u > 0$. The new
        function is also decreasing, so its zero lies below $u$. Therefore the relativity falls.""",
)
