"""The problem bank of lesson 08."""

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
    Row $i$ has $N_i$ accidents, exposure $e_i$ and covariates $x_{ij}$. A Poisson GLM gives it the
    mean $\mu_i = e_i \exp(x_i'\beta)$. There are $n$ rows, and $\ell$ is the log-likelihood.

    | Quantity | Formula |
    | --- | --- |
    | Score, which is zero at the maximum | $U_j = \sum_i (N_i - \mu_i)\,x_{ij}$ |
    | Information | $I_{jk} = \sum_i \mu_i x_{ij} x_{ik}$ |
    | One step of Newton's method | $\beta + U/I$ |
    | Deviance | $2\sum_i [N_i \ln(N_i/\mu_i) - (N_i - \mu_i)]$ |
    | Likelihood-ratio statistic | $2(\ell_{\text{larger}} - \ell_{\text{smaller}})$ |
    | 5% points of chi-square, for 1, 2 and 3 extra coefficients | 3.84, 5.99 and 7.81 |
    | 95% profile interval | All values with $\ell$ within 1.92 of its maximum |
    | Pearson's dispersion, with $k$ coefficients | $\hat\phi = \frac{1}{n - k}\sum_i (N_i - \mu_i)^2/\mu_i$ |

    **Standard errors of one coefficient.** The score of row $i$ is $u_i$. For the logarithm of a
    Poisson mean, $u_i = N_i - \mu_i$. For the logarithm of a gamma mean $m$, with shape $\alpha$ and
    claims $y_i$, it is $u_i = \alpha(y_i/m - 1)$, and $I = n\alpha$.

    | Kind | Formula | What it assumes |
    | --- | --- | --- |
    | Model | $1/\sqrt{I}$ | The family is right, and the rows are independent |
    | Pearson | $\sqrt{\hat\phi/I}$ | Each variance is $\phi$ times the family's, and the rows are independent |
    | Robust | $\sqrt{J}/I$, with $J = \sum_i u_i^2$ | The rows are independent |
    | Robust, with clusters | The same, but add each cluster's scores before squaring | The clusters are independent |

    With several coefficients, the variances are on the diagonal of $I^{-1}$ or $I^{-1}JI^{-1}$.

    **The Gini index** is 1 minus twice the area under the ordered Lorenz curve. For that curve, sort
    by new price divided by present premium, and plot the share of losses against the share of premium.

    **A normal copula** with correlation $\rho$ adds this term to the log-likelihood, where
    $z = \Phi^{-1}(F(x))$ is a loss's normal score:

    $$\ln c = -\tfrac12 \ln(1 - \rho^2) + \frac{2\rho z_1 z_2 - \rho^2 (z_1^2 + z_2^2)}{2(1 - \rho^2)}.$$

    **Truncation.** If combination $m$ has probability $q_m$, and is recorded with probability $R_m$,
    then its share of the file is $q_m R_m / \sum_j q_j R_j$.
    """
EXAMPLES = ("08.P2", "08.P3", "08.P7", "08.P9", "08.P12")


@problem(
    "08.P1",
    "The deviance of last year's prices",
    ROUTINE,
    first=[1.2, 1.5, 1.8, 2.2],
    second=[2.5, 3, 3.5, 4],
    third=[5, 5.5, 6, 6.5, 7],
    middle=[1, 5, 6, 7],
    last=[2, 3, 9, 10, 11],
)
def deviance(first: float, second: float, third: float, middle: int, last: int) -> Calculation:
    b = middle * math.log(middle / second) - (middle - second)
    c = last * math.log(last / third) - (last - third)
    answer = 2 * (first + b + c)
    return Calculation(
        question=f"""
            A Poisson model, fitted to earlier years, expects three bus companies to have {first},
            {second} and {third} accidents this year. They have 0, {middle} and {last} accidents.
            Find the deviance.""",
        hint=r"Each company adds $2[N\ln(N/\mu) - (N - \mu)]$, and $0 \ln 0$ is taken as 0.",
        working=rf"""
            **Step 1.** Find $N\ln(N/\mu) - (N - \mu)$ for each company. The first has no accident,
            so only its mean, {first}, remains. The other two give

            $${middle}\ln({middle}/{second}) - ({middle} - {second}) = {num(b)},$$

            $${last}\ln({last}/{third}) - ({last} - {third}) = {num(c)}.$$

            **Step 2.** The deviance is twice the sum: $2({first} + {num(b)} + {num(c)}) = {num(answer)}$.""",
        code=f"""
            from scipy.stats import poisson

            n, mu = np.array([0, {middle}, {last}]), [{first}, {second}, {third}]
            answer = 2 * np.sum(poisson.logpmf(n, n) - poisson.logpmf(n, mu))""",
        answer=answer,
        slips=[
            (answer / 2, "The deviance is twice the difference between the log-likelihoods."),
            (answer - 2 * first, "A company with no accident also adds to the deviance."),
        ],
    )


@problem(
    "08.P2",
    "One step of Newton's method",
    ROUTINE,
    years=range(300, 901, 50),
    accidents=range(50, 121, 2),
    guess=[-2.5, -2.2, -2, -1.5],
)
def newton_step(years: int, accidents: int, guess: float) -> Calculation:
    mean = years * math.exp(guess)
    require(0.3 < abs(math.log(accidents / mean)) < 0.6)
    answer = guess + (accidents - mean) / mean
    return Calculation(
        question=rf"""
            A group of taxis had {accidents} accidents in {years} years of exposure. The counts are
            Poisson, with a yearly rate of $e^\beta$. Start from $\beta = {guess}$, and take one step
            of Newton's method towards the maximum of the log-likelihood. Find the new $\beta$.""",
        hint="Find the expected number of accidents at the starting value. It is also the information.",
        working=rf"""
            **Step 1.** At the starting value, the expected number of accidents is
            ${years}e^{{{guess}}} = {num(mean)}$.

            **Step 2.** The score is the observed number minus the expected number, and the
            information is the expected number. So the new value, $\beta + U/I$, is

            $${guess} + \frac{{{accidents} - {num(mean)}}}{{{num(mean)}}} = {num(answer)}.$$

            More steps would lead to the maximum, which is $\ln({accidents}/{years}) = {num(math.log(accidents / years))}$.""",
        code=f"""
            from scipy.stats import poisson

            betas = {guess} + np.array([-0.001, 0, 0.001])
            low, middle, high = poisson.logpmf({accidents}, {years} * np.exp(betas))
            slope, curvature = (high - low) / 0.002, (high - 2 * middle + low) / 0.001**2
            answer = {guess} - slope / curvature""",
        answer=answer,
        between=(-5, 0),
        slips=[
            (math.log(accidents / years), "That is the maximum itself. Take only one step."),
            (
                2 * guess - answer,
                "You stepped in the wrong direction. Add the score divided by the information.",
            ),
        ],
    )


@problem(
    "08.P3",
    "An interval for a relativity",
    STANDARD,
    country=range(40, 101, 5),
    town=range(60, 151, 6),
    country_years=[800, 900, 1000, 1200],
    town_years=[400, 500, 600],
)
def relativity_interval(country: int, town: int, country_years: int, town_years: int) -> Parts:
    beta = math.log(town / town_years / (country / country_years))
    error = math.sqrt(1 / country + 1 / town)
    upper = math.exp(beta + 1.96 * error)
    return Parts(
        stem=f"""
            Country drivers had {country} accidents in {num(country_years)} years of exposure. Town
            drivers had {town} accidents in {town_years} years. A Poisson GLM with a log link has an
            intercept and one covariate, which is 1 for a town driver and 0 for a country driver.""",
        parts=[
            Calculation(
                question='Find the maximum-likelihood estimate of the coefficient of "town".',
                hint="The fitted total of each group equals its observed total.",
                working=rf"""
                    The score equations make each group's fitted rate equal to its observed rate. The
                    coefficient is the logarithm of the ratio of the two rates:

                    $$\ln\frac{{{town}/{town_years}}}{{{country}/{country_years}}} = {num(beta)}.$$""",
                code=f"""
                    rows = pd.DataFrame({{"town": [0, 1], "n": [{country}, {town}]}})
                    rows["years"] = [{country_years}, {town_years}]
                    fit = ak.fit("n", ak.Poisson, formula="town", table=rows, exposure="years")
                    answer = fit.params["town"]""",
                answer=beta,
                slips=[
                    (math.exp(beta), "That is the relativity. The coefficient is its logarithm."),
                    (math.log(town / country), "Divide each count by its exposure first."),
                ],
            ),
            Calculation(
                question="Find the model standard error of this coefficient.",
                hint="The information for the logarithm of one group's rate is its fitted total.",
                working=rf"""
                    For one group, the information for the logarithm of its rate is its fitted total,
                    which is its number of accidents. The variance is 1 divided by this. The
                    coefficient is the difference of two such logarithms, and they are independent. So
                    the variances add, and the standard error is
                    $\sqrt{{1/{country} + 1/{town}}} = {num(error)}$.""",
                code='answer = fit.stderr["town"]',
                answer=error,
                slips=[
                    (town**-0.5, "The rate of the country drivers is uncertain too."),
                    (town**-0.5 + country**-0.5, "Add the variances, not the standard errors."),
                ],
            ),
            Calculation(
                question="Using this standard error, find the upper end of a 95% confidence interval for the relativity of town drivers.",
                hint="Make the interval for the coefficient first.",
                working=rf"""
                    Add 1.96 standard errors to the coefficient, and then take the exponential:
                    $\exp({num(beta)} + 1.96 \times {num(error)}) = {num(upper)}$.""",
                code='answer = np.exp(fit.params["town"] + 1.96 * fit.stderr["town"])',
                answer=upper,
                slips=[
                    (
                        math.exp(beta) + 1.96 * error,
                        "The standard error is on the log scale. Add it before you take the exponential.",
                    )
                ],
            ),
        ],
    )


@problem(
    "08.P4",
    "Fit one factor when another is fixed",
    STANDARD,
    relativity=[1.4, 1.6, 1.8, 2.2],
    young_years=range(100, 401, 50),
    older_years=range(500, 1001, 100),
    young=range(35, 61, 3),
    older=range(40, 91, 5),
)
def one_factor_fixed(
    relativity: float, young_years: int, older_years: int, young: int, older: int
) -> Calculation:
    adjusted = older_years + relativity * young_years
    answer = 4000 * relativity * (young + older) / adjusted
    return Calculation(
        question=f"""
            Young drivers had {young} accidents in {young_years} years of exposure, and older drivers
            had {older} accidents in {num(older_years)} years. A regulator fixes the relativity of
            young drivers at {relativity}. You fit a Poisson GLM with this relativity held fixed, and
            estimate only the intercept. An accident costs 4,000 dollars on average. Find the fitted
            pure premium of a young driver for one year, in dollars.""",
        hint="A fixed relativity is an offset, like exposure. Write down the score equation of the intercept.",
        working=rf"""
            **Step 1.** Let $\lambda$ be the rate of older drivers. The fitted total is $\lambda$
            times ${older_years} + {relativity} \times {young_years} = {num(adjusted)}$.

            **Step 2.** The score of the intercept is zero when the fitted total equals the observed
            total. So $\lambda = ({young} + {older})/{num(adjusted)} = {num((young + older) / adjusted)}$.

            **Step 3.** A young driver's pure premium is
            ${relativity} \times {num((young + older) / adjusted)} \times 4000 = {num(answer)}$ dollars.""",
        code=f"""
            from scipy.optimize import minimize_scalar
            from scipy.stats import poisson


            def minus_loglik(beta):
                means = np.exp(beta) * np.array([{relativity} * {young_years}, {older_years}])
                return -poisson.logpmf([{young}, {older}], means).sum()


            answer = 4000 * {relativity} * np.exp(minimize_scalar(minus_loglik, (-3, -2)).x)""",
        answer=answer,
        slips=[
            (4000 * young / young_years, "That estimates the relativity too. It is fixed."),
            (
                4000 * relativity * older / older_years,
                "The young drivers' accidents also tell us about the intercept.",
            ),
        ],
    )


CHI_SQUARE_POINTS = {1: 3.84, 2: 5.99, 3: 7.81, 4: 9.49, 12: 21.03, 15: 25.0}


@problem(
    "08.P5",
    "A test and AIC may disagree",
    STANDARD,
    extra=list(CHI_SQUARE_POINTS),
    smaller=range(2310, 2900, 7),
    ratio=[0.5, 0.7, 0.85, 0.9, 0.93, 1.05, 1.1, 1.3, 1.6],
)
def ratio_test_or_aic(extra: int, smaller: int, ratio: float) -> Judgement:
    point = CHI_SQUARE_POINTS[extra]
    gain = round(ratio * point / 2, 1)
    require(abs(gain - extra) > 0.05)
    options = [
        "Neither the test nor AIC prefers the larger model.",
        "Only AIC prefers the larger model.",
        "Only the test prefers the larger model.",
        "Both the test and AIC prefer the larger model.",
    ]
    right = options[2 * (2 * gain > point) + (gain > extra)]
    reply = "Compare twice the gain with the 5% point, and then with twice the extra coefficients."
    return Judgement(
        question=f"""
            A model for motor accidents has a log-likelihood of $-{smaller}.0$. We add the driver's
            region, which has {extra + 1} levels, as a factor. The log-likelihood rises to
            $-{smaller - gain:.1f}$. The 5% point of chi-square, with the right degrees of freedom, is
            {point}. Compare the two models by a 5% likelihood-ratio test, and by AIC. Which statement
            is true?""",
        hint="One level is the base level, and has no coefficient. AIC adds 2 for each coefficient.",
        working=rf"""
            The likelihood-ratio statistic is $2({smaller} - {smaller - gain:.1f}) = {2 * gain:.1f}$.
            This is {"above" if 2 * gain > point else "below"} {point}, so the test prefers the
            {"larger" if 2 * gain > point else "smaller"} model.

            The number of coefficients rises by {extra}, because one region is the base level. So AIC
            changes by $2 \times {extra} - {2 * gain:.1f} = {2 * extra - 2 * gain:.1f}$. A lower AIC is
            better, so AIC prefers the {"larger" if gain > extra else "smaller"} model.""",
        right=right,
        wrong={text: reply for text in options if text != right},
        analysis=f"""
            from scipy.stats import chi2

            small, large = -{smaller}, -{smaller - gain:.1f}
            by_test = chi2.sf(2 * (large - small), {extra}) < 0.05
            by_aic = -2 * large + 2 * {extra} < -2 * small
            names = [["Neither", "Only AIC"], ["Only the test", "Both"]]
            choice = names[int(by_test)][int(by_aic)]""",
    )


@problem(
    "08.P6",
    "Pearson's correction",
    STANDARD,
    north=[20, 25, 30, 40],
    south=[50, 60, 70, 80],
    a=range(7, 14),
    b=range(12, 22),
)
def pearson(north: int, south: int, a: int, b: int) -> Parts:
    total = 2 * a**2 / north + 2 * b**2 / south
    phi, mean = total / 4, (north + south) / 2
    statistic = 6 * (north * math.log(north / mean) + south * math.log(south / mean))
    require(phi > 2)
    return Parts(
        stem=f"""
            Six depots have the same exposure. The three in the north had {north - a}, {north} and
            {north + a} accidents. The three in the south had {south - b}, {south} and {south + b}. A
            Poisson GLM has an intercept and a coefficient for the south.""",
        parts=[
            Calculation(
                question="Find Pearson's estimate of the dispersion.",
                hint="Each depot's fitted mean is the average of its region.",
                working=rf"""
                    The fitted means are {north} in the north and {south} in the south. The sum of
                    $(N_i - \mu_i)^2/\mu_i$ is
                    $2 \times {a}^2/{north} + 2 \times {b}^2/{south} = {num(total)}$. There are 6 rows
                    and 2 coefficients, so the dispersion is ${num(total)}/(6 - 2) = {num(phi)}$.""",
                code=f"""
                    counts = [{north - a}, {north}, {north + a}, {south - b}, {south}, {south + b}]
                    rows = pd.DataFrame({{"n": counts, "south": [0, 0, 0, 1, 1, 1]}})
                    plain = ak.fit("n", ak.Poisson, formula="south", table=rows)
                    wide = ak.fit("n", ak.Poisson, formula="south", table=rows, errors="pearson")
                    answer = phi = (wide.stderr["south"] / plain.stderr["south"]) ** 2""",
                answer=phi,
                slips=[
                    (total / 6, "Subtract the number of coefficients from the number of rows."),
                    (total / 5, "The model has two coefficients, including the intercept."),
                ],
            ),
            Calculation(
                question="Find the likelihood-ratio statistic for the coefficient of the south, corrected for this dispersion.",
                hint="Compare the fitted totals of the regions with those of a model that has one mean.",
                working=rf"""
                    **Step 1.** With one mean, every depot expects {mean:g} accidents. In both models
                    the means add up to the observed total, so only the terms $N_i\ln\mu_i$ differ. The
                    regions have {3 * north} and {3 * south} accidents. So the plain statistic is

                    $$2\left[{3 * north}\ln\frac{{{north}}}{{{mean:g}}} + {3 * south}\ln\frac{{{south}}}{{{mean:g}}}\right] = {num(statistic)}.$$

                    **Step 2.** Divide it by the dispersion, to get
                    ${num(statistic)}/{num(phi)} = {num(statistic / phi)}$.""",
                code="answer = 2 * (plain.loglik - ak.fit(counts, ak.Poisson).loglik) / phi",
                answer=statistic / phi,
                slips=[
                    (statistic, "That assumes Poisson counts. Correct it for the dispersion."),
                    (
                        statistic / phi**0.5,
                        "The square root is for standard errors. Divide by the dispersion itself.",
                    ),
                ],
            ),
        ],
    )


@problem(
    "08.P7",
    "Three standard errors for one rate",
    STANDARD,
    counts=lambda rng: [int(rng.poisson(mean)) for mean in (1, 1, 2, 2, 4, 4, 9, 9)],
)
def three_errors(counts: list[int]) -> Parts:
    total = sum(counts)
    require(total % 4 == 0)
    scores = [count - total / 8 for count in counts]
    sums = [scores[i] + scores[i + 1] for i in range(0, 8, 2)]
    by_row, by_fleet = sum(u**2 for u in scores), sum(u**2 for u in sums)
    require(1.3 * total < by_row < by_fleet / 1.3)
    listed = ", ".join(f"${u:g}$" for u in scores)
    return Parts(
        stem=f"""
            Four fleets of equal size were each insured for two years. The table gives their accidents.
            A Poisson GLM with a log link has only an intercept. Use no correction for the small sample.

            | Fleet | A | B | C | D |
            | --- | --- | --- | --- | --- |
            | First year | {" | ".join(map(str, counts[::2]))} |
            | Second year | {" | ".join(map(str, counts[1::2]))} |""",
        parts=[
            Calculation(
                question="Find the model standard error of the intercept.",
                hint="The information is the sum of the fitted means.",
                working=rf"""
                    The fitted means add up to the observed total, so $I = {total}$. The standard error
                    is $1/\sqrt{{{total}}} = {num(total**-0.5)}$.""",
                code=f"""
                    rows = pd.DataFrame({{"n": {counts}, "fleet": list("AABBCCDD")}})
                    model = dict(formula="1", table=rows)
                    answer = ak.fit("n", ak.Poisson, **model).stderr["Intercept"]""",
                answer=total**-0.5,
                slips=[(1 / total, "That is the variance. Take its square root.")],
            ),
            Calculation(
                question="Find its robust standard error, taking the eight rows as independent.",
                hint="The score of each row is its count minus the fitted mean.",
                working=rf"""
                    The fitted mean is ${total}/8 = {total / 8:g}$. Fleet by fleet, the scores are
                    {listed}. Their squares add up to $J = {by_row:g}$. The standard error is
                    $\sqrt{{{by_row:g}}}/{total} = {num(by_row**0.5 / total)}$.""",
                code='answer = ak.fit("n", ak.Poisson, errors="robust", **model).stderr["Intercept"]',
                answer=by_row**0.5 / total,
                slips=[
                    ((by_row / total) ** 0.5, "Divide the root of J by I, not by the root of I.")
                ],
            ),
            Calculation(
                question="Find its robust standard error, with each fleet as a cluster.",
                hint="Add the two scores of each fleet before you square.",
                working=rf"""
                    The four fleets' total scores are {", ".join(f"${u:g}$" for u in sums)}. Their squares
                    add up to $J = {by_fleet:g}$. The standard error is
                    $\sqrt{{{by_fleet:g}}}/{total} = {num(by_fleet**0.5 / total)}$. In practice, four
                    clusters are far too few for this estimate to be reliable.""",
                code="""
                    clustered = ak.fit("n", ak.Poisson, errors="robust", clusters="fleet", **model)
                    answer = clustered.stderr["Intercept"]""",
                answer=by_fleet**0.5 / total,
                slips=[(by_row**0.5 / total, "Add each fleet's scores first, and then square.")],
            ),
        ],
    )


@problem(
    "08.P8",
    "A mean claim when the family is wrong",
    STANDARD,
    n=[400, 625, 900, 1600],
    mean=[2, 2.5, 3, 4, 5],
    cv=[1.8, 2, 2.2, 2.5, 2.8, 3.2],
    alpha=[0.6, 0.7, 0.8, 0.9],
)
def mean_claim(n: int, mean: float, cv: float, alpha: float) -> Calculation:
    squares = round(n * mean**2 * (1 + cv**2), -2)
    spread = squares / mean**2 - n
    error = math.sqrt(spread) / n
    answer = 1000 * mean * math.exp(1.96 * error)
    return Calculation(
        question=rf"""
            There are {num(n)} independent claims $y_i$, in thousands of dollars, with
            $\sum y_i = {num(n * mean)}$ and $\sum y_i^2 = {num(squares, 7)}$. A gamma GLM with a log
            link has only an intercept, and its fitted shape is $\alpha = {alpha}$. With mean $m$, a
            claim's score for the intercept is $\alpha(y_i/m - 1)$, and the information is $n\alpha$.
            Make a 95% interval for the intercept from its robust standard error, and change it into
            an interval for the mean claim. Give its upper end, in dollars.""",
        hint=r"Expand $\sum (y_i/m - 1)^2$. The shape cancels.",
        working=rf"""
            **Step 1.** The scores add up to zero when $m$ is the average claim, so
            $m = {num(n * mean)}/{n} = {mean:g}$.

            **Step 2.** Since $\sum y_i/m = n$, we have $\sum (y_i/m - 1)^2 = \sum y_i^2/m^2 - n$. This is
            ${num(squares, 7)}/{mean:g}^2 - {n} = {num(spread)}$.

            **Step 3.** $J$ is $\alpha^2$ times this sum. So the shape cancels in $\sqrt{{J}}/I$, and the
            standard error is $\sqrt{{{num(spread)}}}/{n} = {num(error)}$. The model standard error would
            be only $1/\sqrt{{{n} \times {alpha}}} = {num((n * alpha) ** -0.5)}$.

            **Step 4.** The upper end is ${num(1000 * mean)}\exp(1.96 \times {num(error)}) = {num(answer)}$
            dollars.""",
        code=f"""
            # Any claims with these two sums give the same answer, so make one of them large.
            sd = np.sqrt({squares} / {n} - {mean} ** 2)
            y = np.full({n}, {mean} - sd / np.sqrt({n} - 1))
            y[0] = {mean} + sd * np.sqrt({n} - 1)
            scores = {alpha} * (y / y.mean() - 1)
            answer = 1000 * y.mean() * np.exp(1.96 * np.linalg.norm(scores) / ({n} * {alpha}))""",
        answer=answer,
        slips=[
            (
                1000 * mean * math.exp(1.96 / math.sqrt(n * alpha)),
                "That uses the model standard error, which assumes that the claims are gamma.",
            ),
            (answer / 1000, "That is in thousands. Give the answer in dollars."),
        ],
    )


@problem(
    "08.P9",
    "How often does a 5% test go wrong?",
    HARD,
    rate=[0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.8],
    variance=[0.4, 0.5, 0.6, 0.75, 0.9, 1.1, 1.3],
    years=[3, 4, 5, 6, 7, 9],
)
def true_size(rate: float, variance: float, years: int) -> Calculation:
    mean = rate * years
    spread = mean + mean**2 * variance
    z = 1.96 / math.sqrt(spread / mean)
    answer = 2 * NormalDist().cdf(-z)
    require(answer > 0.12)
    return Calculation(
        question=f"""
            Many independent fleets are each observed for {years} years. Each fleet has a hidden multiplier,
            which never changes. It has mean 1 and variance {variance}. Given the multiplier, the
            fleet's yearly counts are independent and Poisson, with a mean of {rate} times the multiplier.
            An analyst tosses one coin for each fleet, and fits a Poisson GLM with the coin as a
            covariate. She calls the coin significant if its coefficient is more than 1.96 model
            standard errors from zero. Find the approximate probability that she does so.""",
        hint="Find the true variance of one fleet's total, and divide it by the Poisson variance.",
        working=rf"""
            **Step 1.** A fleet's total has mean $m = {years} \times {rate} = {mean:g}$. Its variance is
            the mean of the conditional variance, $m$, plus the variance of the conditional mean. So it
            is ${mean:g} + {mean:g}^2 \times {variance} = {num(spread)}$.

            **Step 2.** The score is a sum of fleets' totals minus their means. The Poisson model takes
            each total's variance as $m$. So the true variance of the estimate is
            ${num(spread)}/{mean:g} = {num(spread / mean)}$ times the model's.

            **Step 3.** Measured in true standard errors, her cut-off is only
            $1.96/\sqrt{{{num(spread / mean)}}} = {num(z)}$.

            **Step 4.** The estimate is approximately normal with mean zero. The probability is
            $2(1 - \Phi({num(z)})) = {num(answer, 4)}$.""",
        code=f"""
            from scipy.stats import norm

            total = ak.NegativeBinomial({rate} * {years}, 1 / {variance})
            answer = 2 * norm(0, total.std()).sf(1.96 * ak.Poisson(total.mean()).std())""",
        answer=answer,
        between=(0, 1),
        also=[2 * NormalDist().cdf(-round(z, 2))],
        slips=[
            (
                2 * NormalDist().cdf(-1.96 / math.sqrt(1 + rate * variance)),
                "That treats a fleet's years as independent. They share the hidden multiplier.",
            ),
            (answer / 2, "The coefficient can be too far from zero in either direction."),
        ],
    )


@problem(
    "08.P10",
    "An interval when there are no claims",
    STANDARD,
    years=range(150, 901, 25),
    cost=range(200_000, 900_001, 50_000),
)
def no_claims(years: int, cost: int) -> Calculation:
    answer = 1.92 / years * cost
    return Calculation(
        question=rf"""
            No ship in a fleet has sunk in {years} ship-years of exposure. For each ship, the number of
            such losses is Poisson with a yearly rate $\lambda$, and each costs {num(cost)} dollars. The
            estimate of $\lambda$ is zero, and so is its usual standard error. Instead, form the 95%
            interval of all rates that a likelihood-ratio test does not reject, using 3.84 as the 5%
            point. Find the yearly pure premium of one ship at the upper end of this interval, in
            dollars.""",
        hint="Write down the logarithm of the probability of no loss. It is a straight line.",
        working=rf"""
            **Step 1.** The probability of no loss is $e^{{-{years}\lambda}}$. So the log-likelihood is
            $-{years}\lambda$, and its maximum is 0.

            **Step 2.** The interval ends where the log-likelihood has fallen by $3.84/2 = 1.92$. This is
            at $\lambda = 1.92/{years} = {num(1.92 / years)}$.

            **Step 3.** The pure premium is ${num(1.92 / years)} \times {num(cost)} = {num(answer)}$
            dollars. With no claims, the chi-square distribution is only a rough approximation. But this
            answer is much more sensible than a premium of zero with no uncertainty.""",
        code=f"""
            from scipy.optimize import brentq


            def gap(rate):
                return -2 * np.log(ak.Poisson({years} * rate).pmf(0)) - 3.84


            answer = {cost} * brentq(gap, 1e-6, 0.1)""",
        answer=answer,
        slips=[
            (2 * answer, "The statistic is twice the fall in the log-likelihood."),
            (1.92 / years, "That is the rate. Multiply it by the cost of a loss."),
        ],
    )


@problem(
    "08.P11",
    "Is a new year within chance?",
    ROUTINE,
    policies=[1000, 1500, 2000, 2500],
    rate=[0.2, 0.3, 0.4],
    r=[0.5, 0.8, 1.25],
    extra=range(18, 71, 4),
)
def within_chance(policies: int, rate: float, r: float, extra: int) -> Calculation:
    mean = round(policies * rate)
    variance = policies * (rate + rate**2 / r)
    answer = extra / math.sqrt(variance)
    return Calculation(
        question=rf"""
            A model gives each of {num(policies)} independent policies a negative binomial number of
            accidents, with mean $\mu = {rate}$ and variance $\mu + \mu^2/{r}$. In a held-out year they
            have {num(mean + extra)} accidents. Take the model's parameters as known. By how many
            standard errors is the ratio of actual to expected accidents above 1?""",
        hint="Find the mean and the variance of the total number of accidents.",
        working=rf"""
            **Step 1.** The total has mean ${policies} \times {rate} = {mean}$, and variance
            ${policies}({rate} + {rate}^2/{r}) = {num(variance)}$.

            **Step 2.** Both the ratio and its standard error are divided by the expected number, so that
            number cancels. The answer is $({mean + extra} - {mean})/\sqrt{{{num(variance)}}} = {num(answer)}$.
            This is {"more" if answer > 1.96 else "less"} than 1.96, so the difference is
            {"" if answer > 1.96 else "not "}significant at the 5% level.""",
        code=f"""
            total = ak.NegativeBinomial({policies} * {rate}, {policies} * {r})
            answer = ({mean + extra} / total.mean() - 1) / (total.std() / total.mean())""",
        answer=answer,
        slips=[
            (extra / math.sqrt(mean), "That uses the Poisson variance."),
            (
                1 + extra / mean,
                "That is the ratio. Compare its distance from 1 with its standard error.",
            ),
        ],
    )


@problem(
    "08.P12",
    "A Gini index with unequal groups",
    STANDARD,
    a=[200, 250, 300],
    b=[100, 150, 200],
    loss_a=range(210, 301, 10),
    loss_b=range(40, 91, 10),
    loss_c=range(300, 401, 20),
)
def unequal_gini(a: int, b: int, loss_a: int, loss_b: int, loss_c: int) -> Calculation:
    c, total = 1000 - a - b, loss_a + loss_b + loss_c

    def area(groups: list[tuple[int, int]]) -> float:
        before = [sum(loss for _, loss in groups[:i]) for i in range(3)]
        return sum(
            p / 1000 * (s + loss / 2) / total for (p, loss), s in zip(groups, before, strict=True)
        )

    under = area([(b, loss_b), (c, loss_c), (a, loss_a)])
    require(under < 0.46)
    first, second = loss_b / total, (loss_b + loss_c) / total
    return Calculation(
        question=f"""
            The table shows three groups of policies, in thousands of dollars. Find the Gini index of
            the ordered Lorenz curve, which compares the new prices with the present premiums. Join the
            points with straight lines, and give the index as a fraction.

            | Group | Present premium | New price | Losses next year |
            | --- | --- | --- | --- |
            | A | {a} | {1.2 * a:g} | {loss_a} |
            | B | {b} | {0.7 * b:g} | {loss_b} |
            | C | {c} | {0.9 * c:g} | {loss_c} |""",
        hint="Sort by new price divided by present premium. Each width is a share of the present premium.",
        working=rf"""
            **Step 1.** The ratios of new price to present premium are 1.2, 0.7 and 0.9. So the order is
            B, C, A. In this order, the shares of the present premium are {b / 1000}, {c / 1000} and {a / 1000}.

            **Step 2.** The running shares of the losses are ${loss_b}/{total} = {num(first)}$, then
            ${loss_b + loss_c}/{total} = {num(second)}$, and then 1.

            **Step 3.** The mean heights of the three parts of the curve are {num(first / 2)},
            {num((first + second) / 2)} and {num((second + 1) / 2)}. Multiply each by its width. The area is
            ${b / 1000} \times {num(first / 2)} + {c / 1000} \times {num((first + second) / 2)} + {a / 1000} \times {num((second + 1) / 2)} = {num(under)}$.

            **Step 4.** The Gini index is $1 - 2 \times {num(under)} = {1 - 2 * under:.4f}$.""",
        code=f"""
            losses, premium = [{loss_a}, {loss_b}, {loss_c}], np.array([{a}, {b}, {c}])
            prices = premium * [1.2, 0.7, 0.9]
            answer = ak.hierarchical.ordered_lorenz(losses, prices, premium=premium).gini""",
        answer=1 - 2 * under,
        between=(0, 1),
        slips=[
            (
                1 - 2 * area([(b, loss_b), (a, loss_a), (c, loss_c)]),
                "Sort by the ratio of new price to present premium, not by the new price.",
            ),
            (0.5 - under, "That is the area between the diagonal and the curve. Double it."),
        ],
    )


@problem(
    "08.P13",
    "What one accident says about dependence",
    HARD,
    own=range(4000, 12_001, 1000),
    other=range(3000, 15_001, 1500),
    rho=[0.3, 0.4, 0.5, 0.6, 0.7],
)
def copula_density(own: int, other: int, rho: float) -> Calculation:
    z1, z2 = (math.log(own) - 7.5) / 0.8, (math.log(other) - 7) / 1.25
    fraction = (2 * rho * z1 * z2 - rho**2 * (z1**2 + z2**2)) / (2 * (1 - rho**2))
    answer = math.exp(fraction) / math.sqrt(1 - rho**2)
    require(fraction > 0.1)
    return Calculation(
        question=rf"""
            An accident causes own damage of {num(own)} dollars and property damage of {num(other)}
            dollars. Own damage is lognormal with $\mu = 7.5$ and $\sigma = 0.8$. Property damage is
            lognormal with $\mu = 7$ and $\sigma = 1.25$. Find the likelihood of these two amounts under
            a normal copula with $\rho = {rho}$, divided by their likelihood under independence. At
            normal scores $z_1$ and $z_2$, the density $c$ of the normal copula has

            $$\ln c = -\tfrac12 \ln(1 - \rho^2) + \frac{{2\rho z_1 z_2 - \rho^2 (z_1^2 + z_2^2)}}{{2(1 - \rho^2)}}.$$""",
        hint="The densities of the margins cancel. You do not need the normal table for the scores.",
        working=rf"""
            **Step 1.** The joint density is $f_1 f_2\,c$, and under independence it is $f_1 f_2$. So the
            ratio is $c$.

            **Step 2.** A lognormal has $F(x) = \Phi((\ln x - \mu)/\sigma)$. Its normal score
            $\Phi^{{-1}}(F(x))$ is therefore $(\ln x - \mu)/\sigma$. So
            $z_1 = (\ln({own}) - 7.5)/0.8 = {num(z1)}$ and $z_2 = (\ln({other}) - 7)/1.25 = {num(z2)}$.

            **Step 3.** We have $z_1 z_2 = {num(z1 * z2, 6)}$ and $z_1^2 + z_2^2 = {num(z1**2 + z2**2, 6)}$. The
            fraction in the formula is

            $$\frac{{{2 * rho:g} \times {num(z1 * z2, 6)} - {rho**2:.2f} \times {num(z1**2 + z2**2, 6)}}}{{2(1 - {rho**2:.2f})}} = {num(fraction)}.$$

            **Step 4.** So $c = \exp({num(fraction)})/\sqrt{{1 - {rho**2:.2f}}} = {num(answer)}$. This is above
            1, so the accident is evidence for the dependence.""",
        code=f"""
            from scipy.stats import multivariate_normal

            logs, means = np.log([{own}, {other}]), [7.5, 7]
            dependent = multivariate_normal(means, [[0.64, {rho}], [{rho}, 1.5625]])
            independent = multivariate_normal(means, [[0.64, 0], [0, 1.5625]])
            answer = dependent.pdf(logs) / independent.pdf(logs)""",
        answer=answer,
        slips=[
            (math.log(answer), "That is the logarithm of the ratio. Take its exponential."),
            (math.exp(fraction), "You left out the first term of the formula."),
        ],
    )


@problem(
    "08.P14",
    "How many fires were there?",
    HARD,
    single=range(120, 301, 20),
    both=range(150, 401, 25),
    mean=[20, 25, 40, 50],
    threshold=[30, 45, 60, 75],
)
def all_fires(single: int, both: int, mean: int, threshold: int) -> Parts:
    t = threshold / mean
    require(0.8 < t < 3.1)
    one, two = math.exp(-t), math.exp(-t) * (1 + t)
    fires = single / one + both / two
    return Parts(
        stem=f"""
            A fire causes either one loss or two independent losses. Every loss is exponential, with a
            mean of {mean} thousand dollars. A fire is recorded only if its total is above {threshold}
            thousand dollars. The file holds {single} fires with one loss and {both} fires with two.""",
        parts=[
            Calculation(
                question="Find the probability that a fire with two losses is recorded.",
                hint="The total is gamma with shape 2. Integrate its density by parts.",
                working=rf"""
                    Measure the total in units of the mean loss. It is then gamma with shape 2 and scale
                    1, so its density is $xe^{{-x}}$. Integrating by parts from $t$ upwards gives
                    $(1 + t)e^{{-t}}$. Here $t = {threshold}/{mean} = {t:g}$, so the probability is
                    $(1 + {t:g})e^{{-{t:g}}} = {num(two)}$.""",
                code=f"answer = two = ak.Gamma(2, {mean}).sf({threshold})",
                answer=two,
                between=(0, 1),
                slips=[
                    (
                        1 - (1 - one) ** 2,
                        "The total can pass the threshold when neither loss does.",
                    ),
                    (math.exp(-t / 2), "A sum of two exponential losses is not exponential."),
                ],
            ),
            Calculation(
                question="Estimate the number of all fires, recorded or not.",
                hint="Divide each recorded number by its own probability of being recorded.",
                working=rf"""
                    A fire with one loss is recorded with probability $e^{{-{t:g}}} = {num(one)}$. The
                    expected number recorded is the number of fires times this probability, and similarly
                    for two losses. So we estimate ${single}/{num(one)} + {both}/{num(two)} = {num(fires)}$
                    fires.""",
                code=f"answer = {single} / ak.Exponential({mean}).sf({threshold}) + {both} / two",
                answer=fires,
                slips=[
                    (
                        (single + both) ** 2 / (single * one + both * two),
                        "The mix in the file is not the mix of all fires. Treat each kind separately.",
                    )
                ],
            ),
        ],
    )


VARIANCE_OF_THE_SCORE = Proof(
    "08.S1",
    "When the family is right, the sandwich is not needed",
    statement=r"""
        A count has the probabilities $p(n)$, which are positive and depend smoothly on a parameter
        $\beta$. Write a dash for a derivative with respect to $\beta$. The score is $u = (\ln p(N))'$.
        If $N$ really has these probabilities, show that $E[u] = 0$ and that
        $\operatorname{Var}(u) = E[-u']$. You may differentiate an infinite sum term by term. Deduce that
        the robust and the model standard errors agree in large samples.""",
    hint=r"The probabilities add up to 1 for every $\beta$. Differentiate this equation twice.",
    proof=r"""
        We have $\sum_n p(n) = 1$ for every $\beta$. Differentiating once and twice gives
        $\sum_n p'(n) = 0$ and $\sum_n p''(n) = 0$.

        By the chain rule, $u = p'/p$. So

        $$E[u] = \sum_n \frac{p'(n)}{p(n)}\,p(n) = \sum_n p'(n) = 0.$$

        By the quotient rule, $u' = p''/p - (p'/p)^2 = p''/p - u^2$. Taking expectations gives

        $$E[u'] = \sum_n p''(n) - E[u^2] = -E[u^2].$$

        Since $u$ has mean zero, $E[u^2]$ is its variance. So $\operatorname{Var}(u) = E[-u']$.

        In a sample, $J$ is the sum of $u^2$ over the rows, and $I$ is the sum of $-u'$. These sums have
        the same expectation, so their ratio is close to 1 in a large sample. Then $\sqrt{J}/I$ is close
        to $1/\sqrt{I}$.

        Both expectations used $p(n)$ as the true probabilities. If the family is wrong, the factors
        $p(n)$ do not cancel, and the argument fails.""",
)

GAMMA_MEAN = Proof(
    "08.S2",
    "A gamma fit estimates the mean of any claims",
    statement=r"""
        Claims $y_1, \dots, y_n$ are fitted by a gamma distribution with shape $\alpha$ and mean
        $m = e^\beta$. Show that the score of claim $i$ for $\beta$ is $\alpha(y_i/m - 1)$, that the
        estimate of $m$ is the average claim, and that the information at the estimate is $n\alpha$.
        Then show that the robust standard error of $\beta$ is $s/(m\sqrt{n})$, where
        $s^2 = \frac1n \sum_i (y_i - m)^2$.""",
    hint=r"The scale of the gamma is $m/\alpha$. Keep only the terms of the log-density that contain $\beta$.",
    proof=r"""
        The gamma density with scale $\theta$ is $y^{\alpha - 1}e^{-y/\theta}/(\Gamma(\alpha)\theta^\alpha)$.
        Put $\theta = e^\beta/\alpha$, and take the logarithm. The terms that contain $\beta$ are

        $$-\alpha y e^{-\beta} - \alpha\beta.$$

        Their derivative is $\alpha y e^{-\beta} - \alpha = \alpha(y/m - 1)$. This is the score.

        The scores add up to $\alpha(\sum_i y_i/m - n)$. This is zero when $m = \sum_i y_i/n$, whatever
        the value of $\alpha$. So the estimate is the average claim, even if the claims are not gamma.

        Minus the derivative of one score is $\alpha y/m$. So the information is
        $I = \alpha\sum_i y_i/m$, which equals $n\alpha$ at the estimate.

        The sum of the squared scores is

        $$J = \frac{\alpha^2}{m^2}\sum_i (y_i - m)^2 = \frac{n\alpha^2 s^2}{m^2}.$$

        Therefore $\sqrt{J}/I = s/(m\sqrt{n})$. This is the usual standard error of an average, divided
        by the average. It does not depend on the gamma family at all.""",
)

ONE_PEAK = Proof(
    "08.S3",
    "Collinear covariates make the information singular",
    statement=r"""
        A Poisson GLM has the information matrix $I_{jk} = \sum_i \mu_i x_{ij} x_{ik}$. For a vector
        $v$, write $v'Iv$ for $\sum_j \sum_k v_j I_{jk} v_k$. Show that $v'Iv \ge 0$. Show that $v'Iv = 0$ only if $x_i'v = 0$ in every row. What does
        this mean for the shape of the log-likelihood?""",
    hint="Change the order of the sums, and look for a square.",
    proof=r"""
        Write out the product, and do the sum over the rows last:

        $$\begin{aligned}
        v'Iv &= \sum_i \mu_i \sum_j \sum_k v_j x_{ij} x_{ik} v_k \\
        &= \sum_i \mu_i\,(x_i'v)^2.
        \end{aligned}$$

        Every $\mu_i$ is positive, and every square is zero or positive. So $v'Iv \ge 0$. The sum is zero
        only if every term is zero, which means that $x_i'v = 0$ in every row. For a vector $v$ that is
        not zero, this is what we mean by collinear covariates.

        The second derivative of the log-likelihood in the direction $v$ is $-v'Iv$. If the covariates
        are not collinear, this is negative in every direction and at every $\beta$. So the
        log-likelihood has at most one peak.

        If they are collinear, moving from $\beta$ to $\beta + v$ changes no mean. The log-likelihood is
        then exactly flat in that direction, and the coefficients are not identified.""",
)
