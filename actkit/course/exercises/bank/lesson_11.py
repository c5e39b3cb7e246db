"""The problem bank of lesson 11."""

import math
from statistics import NormalDist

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
    Here $\ell$ is the log-likelihood, $\hat\theta$ is the maximum likelihood estimate, $g$ is a
    figure that depends on the parameters, and se means standard error.

    | Quantity | Formula | Notes |
    | --- | --- | --- |
    | Simulation error of a share | $\sqrt{p(1 - p)/m}$ | $m$ simulated years; $p$ is the true share |
    | Observed information | $I = -\ell''(\hat\theta)$ | $\operatorname{Var}(\hat\theta) \approx 1/I$. With several parameters, invert the matrix |
    | Exponential mean | $\text{se} = \hat\theta/\sqrt n$ | $n$ losses |
    | Poisson rate | $\hat\lambda = k/t$, $\text{se} = \sqrt k/t$ | $k$ claims in $t$ years |
    | Delta method | $\operatorname{Var}(\hat g) \approx g'(\hat\theta)^2\operatorname{Var}(\hat\theta)$ | $g$ must be nearly a straight line |
    | With two parameters | $g_1^2 V_1 + g_2^2 V_2 + 2g_1g_2C$ | $g_1$, $g_2$ are the slopes, $V_1$, $V_2$ the variances, and $C$ the covariance |
    | Linear 95% interval | $\hat g \pm 1.96\,\text{se}$ | It can include negative values |
    | Log-transformed interval | $\hat g\exp(\pm 1.96\,\text{se}/\hat g)$ | It is always positive |
    | Bootstrap mean squared error | The average of $(g^* - \hat g)^2$ | $g^*$ is the estimate from a resample |
    | Bayes' rule | posterior $\propto$ prior $\times$ likelihood | Divide by the total |
    | Poisson counts, gamma prior | Shape $a + k$, rate $b + t$ | The prior has shape $a$ and rate $b$. Jeffreys' prior has $a = 1/2$ and $b = 0$ |
    | Gamma with shape $a$ and rate $b$ | Mean $a/b$, variance $a/b^2$ | Its MGF is $(1 - s/b)^{-a}$ |
    | Predictive probability | $\sum_\theta \Pr(X > x \mid \theta)\Pr(\theta \mid \text{data})$ | Average the probabilities, and not the parameters |
    | Predictive variance | $E[\operatorname{Var}(X \mid \theta)] + \operatorname{Var}(E[X \mid \theta])$ | Process risk plus parameter risk |
    | Coverage | The probability that the interval contains the true value | The true value is fixed, and the data is random |
    | Regret | The best gain minus the gain of this choice | The highest mean gain has the lowest mean regret |
    """
EXAMPLES = ("11.P2", "11.P4", "11.P6", "11.P7", "11.P10")


@problem(
    "11.P1", "How many simulated years?", ROUTINE,
    period=[20, 25, 40, 50, 80, 100, 125, 200, 250, 400, 500], within=range(2, 16),
)  # fmt: skip
def simulated_years(period: int, within: int) -> Calculation:
    p, r = 1 / period, within / 100
    answer = 1.96**2 * (1 - p) / (p * r**2)
    return Calculation(
        question=f"""
            An insurer's reinsurance is used up in a year with probability {num(p)}. An analyst
            estimates this probability as a share of independent simulated years. The estimate must
            be between {100 - within}% and {100 + within}% of the true probability, with probability
            95%. How many years must be simulated? Use the normal approximation.""",
        hint="Set 1.96 standard deviations of the share equal to the error that is allowed.",
        working=rf"""
            **Step 1.** With $m$ years, the share has standard deviation $\sqrt{{p(1 - p)/m}}$. The
            error that is allowed is $rp$, where $r = {num(r)}$.

            **Step 2.** We need $1.96\sqrt{{p(1 - p)/m}} = rp$. Square both sides, and solve for $m$:

            $$\begin{{aligned}}
            m &= \frac{{1.96^2(1 - p)}}{{r^2p}} \\
            &= \frac{{1.96^2 \times {num(1 - p)}}}{{{num(r)}^2 \times {num(p)}}} = {num(answer)}.
            \end{{aligned}}$$""",
        code=f"""
            from scipy import optimize, stats
            def chance(m):
                share = stats.norm({p}, stats.bernoulli({p}).std() / np.sqrt(m))
                return share.cdf({p} * (1 + {r})) - share.cdf({p} * (1 - {r})) - 0.95
            answer = optimize.brentq(chance, 100, 1e7, rtol=1e-6)""",
        answer=answer,
        slips=[
            (answer / 1.96**2, "That makes the allowed error one standard deviation. Use 1.96."),
            (answer * p**2, "The allowed error is a percentage of the probability itself."),
        ],
    )


@problem(
    "11.P2", "The information in capped losses", STANDARD,
    exact=range(12, 61), capped=range(4, 16), mean=range(20, 46), limit=[80, 100, 120],
)  # fmt: skip
def capped_information(exact: int, capped: int, mean: int, limit: int) -> Parts:
    total = exact * mean + capped * limit
    theta = total / exact
    error = theta / math.sqrt(exact)
    return Parts(
        stem=rf"""
            Losses are exponential with mean $\theta$, in thousands of dollars. In a sample, {exact}
            losses are known exactly, and their total is {num(exact * mean)}. Another {capped} losses
            are known only to exceed the policy limit of {limit}.""",
        parts=[
            Calculation(
                question=r"Find the maximum likelihood estimate of $\theta$, in thousands.",
                hint="An exact loss contributes its density, and a capped loss its survival function.",
                working=rf"""
                    Each exact loss contributes $e^{{-x/\theta}}/\theta$, and each capped loss
                    contributes $e^{{-{limit}/\theta}}$. So $\ell(\theta) = -k\ln\theta - T/\theta$,
                    where $k = {exact}$ is the number of exact losses, and

                    $$T = {num(exact * mean)} + {capped} \times {limit} = {num(total)}.$$

                    The slope $-k/\theta + T/\theta^2$ is zero at
                    $\hat\theta = T/k = {num(total)}/{exact} = {num(theta)}$.""",
                code=f"""
                    losses = np.append(np.linspace(1, {2 * mean - 1}, {exact}), [{limit}] * {capped})
                    is_capped = np.arange({exact + capped}) >= {exact}
                    fitted = ak.fit(losses, ak.Exponential, censored=is_capped)
                    answer = fitted.params["theta"]""",
                answer=theta,
                slips=[(total / (exact + capped), "That treats the capped losses as exact.")],
            ),
            Calculation(
                question="Find its standard error from the observed information, in thousands.",
                hint="Differentiate the log-likelihood twice, and put in the estimate.",
                working=rf"""
                    The second derivative is $k/\theta^2 - 2T/\theta^3$. At the estimate,
                    $T = k\hat\theta$, so the information is $I = k/\hat\theta^2$. Then

                    $$\frac{{1}}{{\sqrt I}} = \frac{{{num(theta)}}}{{\sqrt{{{exact}}}}} = {num(error)}.$$

                    Only the number of exact losses appears under the square root.""",
                code='answer = fitted.stderr["theta"]',
                answer=error,
                slips=[
                    (
                        theta / math.sqrt(exact + capped),
                        "A capped loss gives less information than an exact one. Differentiate.",
                    ),
                    (error**2, "That is the variance. Take its square root."),
                ],
            ),
        ],
    )


@problem(
    "11.P3", "An information matrix", ROUTINE,
    first=range(20, 91, 5), second=range(100, 401, 20), mixed=range(20, 121, 5),
)  # fmt: skip
def information_matrix(first: int, second: int, mixed: int) -> Calculation:
    require(0.15 < mixed**2 / (first * second) < 0.7)
    determinant = first * second - mixed**2
    answer = math.sqrt(first / determinant)
    return Calculation(
        question=rf"""
            A GPD with scale $\sigma$ and shape $\xi$ is fitted to large storm losses. At the peak of
            the log-likelihood, $\partial^2\ell/\partial\sigma^2 = -{first}$,
            $\partial^2\ell/\partial\xi^2 = -{second}$ and
            $\partial^2\ell/\partial\sigma\,\partial\xi = -{mixed}$. Find the standard error of
            $\hat\xi$.""",
        hint="Change the signs to get the information matrix, and then invert the whole matrix.",
        working=rf"""
            **Step 1.** The information matrix has $a = {first}$ and $d = {second}$ on its diagonal,
            and $b = {mixed}$ in the other two places. Its determinant is
            $ad - b^2 = {first} \times {second} - {mixed}^2 = {num(determinant)}$.

            **Step 2.** The inverse has $d/(ad - b^2)$ and $a/(ad - b^2)$ on its diagonal. The second
            of these is the variance of $\hat\xi$. So the standard error is

            $$\sqrt{{{first}/{num(determinant)}}} = {num(answer)}.$$""",
        code=f"answer = np.linalg.inv([[{first}, {mixed}], [{mixed}, {second}]])[1, 1] ** 0.5",
        answer=answer,
        slips=[
            (second**-0.5, "That treats the scale as known. Invert the whole matrix."),
            (math.sqrt(second / determinant), "That is the standard error of the scale."),
            (answer**2, "That is the variance. Take its square root."),
        ],
    )


@problem(
    "11.P4", "An interval for a rare loss", STANDARD,
    alpha=[x / 10 for x in range(14, 27)], n=range(20, 81, 5), start=[1, 2, 3, 5],
    one_in=[50, 100, 200],
)  # fmt: skip
def rare_loss(alpha: float, n: int, start: int, one_in: int) -> Parts:
    size = start * one_in ** (1 / alpha)
    slope = size * math.log(one_in) / alpha**2
    error = slope * alpha / math.sqrt(n)
    upper = size * math.exp(1.96 * error / size)
    return Parts(
        stem=rf"""
            Fire losses above {start} million dollars have the survival function
            $({start}/x)^\alpha$, where $x$ is in millions. From {n} such losses, the estimate of
            $\alpha$ is {alpha}, and its variance is estimated as $\hat\alpha^2/{n}$. Let $g$ be the
            size that 1 in {one_in} of these losses exceeds.""",
        parts=[
            Calculation(
                question=r"Find the standard error of $\hat g$ by the delta method, in millions.",
                hint=r"Write $g$ as a constant times $e^{c/\alpha}$, and use the chain rule.",
                working=rf"""
                    **Step 1.** Solving $({start}/g)^\alpha = 1/{one_in}$ gives
                    $\hat g = {start} \times {one_in}^{{1/{alpha}}} = {num(size)}$.

                    **Step 2.** Write $g = {start}\,e^{{\ln({one_in})/\alpha}}$. Its slope is
                    $-g\ln({one_in})/\alpha^2$, whose size is
                    ${num(size)} \times \ln({one_in})/{alpha}^2 = {num(slope)}$.

                    **Step 3.** Multiply by the standard error of $\hat\alpha$:

                    $${num(slope)} \times {alpha}/\sqrt{{{n}}} = {num(error)}.$$""",
                code=f"""
                    from scipy import stats
                    alphas = {alpha} + np.array([-1e-5, 0, 1e-5])
                    sizes = stats.pareto.isf(1 / {one_in}, alphas, scale={start})
                    answer = (sizes[0] - sizes[2]) / 2e-5 * {alpha} / np.sqrt({n})""",
                answer=error,
                slips=[
                    (
                        size / math.sqrt(n),
                        "The figure is not proportional to alpha. Find its slope.",
                    ),
                    (slope, "That is the slope. Multiply it by the standard error of alpha."),
                ],
            ),
            Calculation(
                question="Find the upper end of the log-transformed 95% interval, in millions.",
                hint=r"The standard error of $\ln\hat g$ is the standard error of $\hat g$ over $\hat g$.",
                working=rf"""
                    The interval for $\ln g$ is $\ln\hat g \pm 1.96\,\text{{se}}/\hat g$. Take the
                    exponential of its upper end:

                    $${num(size)} \times e^{{1.96 \times {num(error)}/{num(size)}}} = {num(upper)}.$$""",
                code=f"""
                    spread = np.log(sizes[0] / sizes[2]) / 2e-5 * {alpha} / np.sqrt({n})
                    answer = ak.Lognormal(np.log(sizes[1]), spread).quantile(0.975)""",
                answer=upper,
                slips=[
                    (size + 1.96 * error, "That is the linear interval. Work with the logarithm.")
                ],
            ),
        ],
    )


@problem(
    "11.P5", "Two correlated estimates", STANDARD,
    alpha=[x / 10 for x in range(25, 46)], theta=range(2000, 9001, 500),
    alpha_error=[0.3, 0.4, 0.5], share=[0.14, 0.16, 0.18, 0.2], rho=[0.85, 0.9, 0.95],
)  # fmt: skip
def correlated(
    alpha: float, theta: int, alpha_error: float, share: float, rho: float
) -> Calculation:
    theta_error = round(share * theta)
    first, second = -theta / (alpha - 1) ** 2 * alpha_error, theta_error / (alpha - 1)
    variance = first**2 + second**2 + 2 * rho * first * second
    return Calculation(
        question=rf"""
            A Pareto distribution, whose mean is $\theta/(\alpha - 1)$, is fitted to liability
            claims. The estimates are $\hat\alpha = {alpha}$, with standard error {alpha_error}, and
            $\hat\theta = {num(theta)}$ dollars, with standard error {num(theta_error)}. Their
            correlation is {rho}. Find the standard error of the fitted mean by the delta method, in
            dollars.""",
        hint="Find both slopes, with their signs. A covariance is the correlation times both standard errors.",
        working=rf"""
            **Step 1.** The slope of the mean with respect to $\alpha$ is $-\theta/(\alpha - 1)^2$,
            and its slope with respect to $\theta$ is $1/(\alpha - 1)$.

            **Step 2.** Multiply each slope by the standard error of its parameter:

            $$\begin{{aligned}}
            A &= -{num(theta)}/{num(alpha - 1)}^2 \times {alpha_error} = {num(first, 7)}, \\
            B &= {num(theta_error)}/{num(alpha - 1)} = {num(second, 7)}.
            \end{{aligned}}$$

            **Step 3.** With the correlation $\rho$, the variance is $A^2 + B^2 + 2\rho AB$:

            $$\begin{{aligned}}
            &{num(-first, 7)}^2 + {num(second, 7)}^2 \\
            &- 2 \times {rho} \times {num(-first, 7)} \times {num(second, 7)} \\
            &= {num(variance)}.
            \end{{aligned}}$$

            The standard error is $\sqrt{{{num(variance)}}} = {num(math.sqrt(variance))}$. The two
            errors partly cancel, because the slopes have opposite signs and the correlation is
            positive.""",
        code=f"""
            mean, h = ak.Pareto({alpha}, {theta}).mean(), 1e-7
            moved = [
                ak.Pareto({alpha} + h * {alpha_error}, {theta}).mean(),
                ak.Pareto({alpha}, {theta} + h * {theta_error}).mean(),
            ]
            effects = (np.array(moved) - mean) / h
            answer = np.sqrt(effects @ np.array([[1, {rho}], [{rho}, 1]]) @ effects)""",
        answer=math.sqrt(variance),
        slips=[
            (math.hypot(first, second), "That leaves out the covariance of the two estimates."),
            (
                math.sqrt(variance - 4 * rho * first * second),
                "The mean falls when alpha rises, so one of the slopes is negative.",
            ),
        ],
    )


def _three_losses(rng: np.random.Generator) -> tuple[int, ...]:
    return tuple(sorted(int(x) for x in rng.choice(np.arange(2, 60), 3, replace=False)))


@problem("11.P6", "A bootstrap by hand", STANDARD, losses=_three_losses)
def bootstrap_by_hand(losses: tuple[int, int, int]) -> Calculation:
    low, middle, high = losses
    answer = 7 * ((middle - low) ** 2 + (high - middle) ** 2) / 27
    return Calculation(
        question=f"""
            Three claims are {low}, {middle} and {high} thousand dollars. The median of this sample is
            used to estimate the median of the distribution of claims. Find the exact bootstrap
            estimate of its mean squared error. Work in thousands, so that the answer is in
            thousands squared.""",
        hint="""
            There are 27 equally likely resamples. The median of a resample is the smallest claim
            when that claim is drawn at least twice.""",
        working=rf"""
            **Step 1.** The estimate is {middle}. There are $3^3 = 27$ equally likely resamples.

            **Step 2.** A resample has the median {low} if that claim is drawn three times (1 way) or
            exactly twice ($3 \times 2 = 6$ ways). So 7 resamples have the median {low}. In the same
            way, 7 have the median {high}. The other 13 have the median {middle}, and so no error.

            **Step 3.** Average the squared distances from the estimate:

            $$\frac{{7 \times {middle - low}^2 + 7 \times {high - middle}^2}}{{27}} = {num(answer)}.$$""",
        code=f"""
            from itertools import product
            medians = np.median(list(product({list(losses)}, repeat=3)), axis=1)
            answer = np.mean((medians - {middle}) ** 2)""",
        answer=answer,
        slips=[
            (answer * 9 / 7, "The three values are not equally likely to be a resample's median."),
            (math.sqrt(answer), "That is the square root of the mean squared error."),
        ],
    )


@problem(
    "11.P7", "Which tail?", STANDARD,
    prior=[0.2, 0.25, 0.3, 0.4, 0.6], light=[2, 3], first=[1.5, 2, 2.5, 3], second=range(4, 9),
    size=[10, 20, 25, 40, 50],
)  # fmt: skip
def which_tail(prior: float, light: int, first: float, second: int, size: int) -> Parts:
    product = first * second
    heavy_weight = prior / product**2
    light_weight = (1 - prior) * light**2 / product ** (light + 1)
    posterior = heavy_weight / (heavy_weight + light_weight)
    require(posterior < 0.93 and light_weight > 0.0002)
    beyond = posterior / size + (1 - posterior) / size**light
    return Parts(
        stem=rf"""
            Marine losses above 1 million dollars have the survival function $x^{{-\alpha}}$, where
            $x$ is in millions. The prior probability that $\alpha = 1$ is {prior}, and otherwise
            $\alpha = {light}$. Two such losses are observed, of {first} and {second} million. Losses
            are independent for a given $\alpha$.""",
        parts=[
            Calculation(
                question=r"Find the posterior probability that $\alpha = 1$.",
                hint=r"The density is $\alpha/x^{\alpha + 1}$. Multiply each prior by both densities.",
                working=rf"""
                    The likelihood is $\alpha^2/(x_1x_2)^{{\alpha + 1}}$, and the product of the two
                    losses is {num(product)}. So prior times likelihood is
                    ${prior}/{num(product)}^2 = {num(heavy_weight)}$ for $\alpha = 1$, and
                    ${num(1 - prior)} \times {light}^2/{num(product)}^{light + 1} = {num(light_weight)}$
                    for $\alpha = {light}$. Divide the first by the total:

                    $$\frac{{{num(heavy_weight)}}}{{{num(heavy_weight)} + {num(light_weight)}}}
                    = {num(posterior)}.$$""",
                code=f"""
                    from scipy import stats
                    alphas = np.array([1, {light}])
                    weights = stats.pareto.pdf({first}, alphas) * stats.pareto.pdf({second}, alphas)
                    weights = weights * [{prior}, 1 - {prior}]
                    weights = weights / weights.sum()
                    answer = weights[0]""",
                answer=posterior,
                between=(0, 1),
                slips=[
                    (
                        1 / (1 + light**2 / product ** (light - 1)),
                        "That leaves out the prior probabilities.",
                    ),
                    (heavy_weight, "Divide by the total of the two products."),
                ],
            ),
            Calculation(
                question=f"Find the predictive probability that the next such loss exceeds {size} million.",
                hint="Average the two survival functions, with the posterior probabilities as weights.",
                working=rf"""
                    By the law of total probability, the answer is

                    $$\frac{{{num(posterior)}}}{{{size}}} + \frac{{{num(1 - posterior)}}}{{{size}^{light}}}
                    = {num(beyond)}.$$""",
                code=f"answer = weights @ stats.pareto.sf({size}, alphas)",
                answer=beyond,
                between=(0, 1),
                slips=[
                    (
                        size ** -(posterior + (1 - posterior) * light),
                        "That averages alpha. Average the two probabilities instead.",
                    ),
                    (prior / size + (1 - prior) / size**light, "Use the posterior, not the prior."),
                ],
            ),
        ],
    )


@problem(
    "11.P8", "A record with no claims", STANDARD,
    ships=range(3, 26), years=range(2, 9), level=[90, 95, 99],
)  # fmt: skip
def no_claims(ships: int, years: int, level: int) -> Calculation:
    exposure, z = ships * years, round(NormalDist().inv_cdf(0.5 + level / 200), 4)
    answer = z**2 / (2 * exposure)
    return Calculation(
        question=rf"""
            A fleet of {ships} ships has had no claim in {years} years. Claims are Poisson, at the
            rate $\lambda$ per ship per year. Use Jeffreys' prior, which is proportional to
            $\lambda^{{-1/2}}$. Find the {level}% quantile of the posterior distribution of
            $\lambda$. You may use this fact: if $Z$ is standard normal, then $Z^2/(2b)$ has a gamma
            distribution with shape 1/2 and rate $b$.""",
        hint="Find the posterior first. The square of $Z$ is large when $Z$ is far out on either side.",
        working=rf"""
            **Step 1.** The exposure is $t = {ships} \times {years} = {exposure}$ ship-years. The
            likelihood of no claims is $e^{{-\lambda t}}$, so the posterior is proportional to
            $\lambda^{{-1/2}}e^{{-\lambda t}}$. This is a gamma with shape 1/2 and rate {exposure}.

            **Step 2.** By the normal table, $Z$ lies between $-{z}$ and ${z}$ with probability
            {level}%. So $Z^2$ is below ${z}^2$ with that probability, and the bound for $\lambda$ is

            $$\frac{{{z}^2}}{{2 \times {exposure}}} = {num(answer)}.$$

            The maximum likelihood estimate is zero, but the data cannot rule out this rate.""",
        code=f"answer = ak.Gamma(0.5, 1 / {exposure}).quantile({level / 100})",
        answer=answer,
        slips=[
            (
                NormalDist().inv_cdf(level / 100) ** 2 / (2 * exposure),
                "Both tails of the normal distribution give large squares. Use a two-sided value.",
            ),
            (answer * ships, "That is for the whole fleet. The exposure is ships times years."),
        ],
    )


@problem(
    "11.P9", "Next year, with an unknown rate", STANDARD,
    shape=range(2, 7), rate=[1, 2, 3], claims=range(1, 13), years=range(2, 7), growth=[2, 3],
)  # fmt: skip
def unknown_rate(shape: int, rate: int, claims: int, years: int, growth: int) -> Parts:
    a, b = shape + claims, rate + years
    require(growth * a / b < 5)
    process, parameter = growth * a / b, growth**2 * a / b**2
    none = (b / (b + growth)) ** a
    return Parts(
        stem=rf"""
            Claims from one warehouse are Poisson, with mean $\lambda$ a year. The prior for
            $\lambda$ is gamma, with shape {shape} and rate {rate} (so its mean is {shape}/{rate}).
            In {years} years, the warehouse's number of claims was {claims}. Next year the policy will
            cover {growth} warehouses, which all have this same $\lambda$. Their claims are
            independent for a given $\lambda$.""",
        parts=[
            Calculation(
                question="Find the predictive variance of next year's total number of claims.",
                hint="Update the gamma. Then add the process variance and the parameter variance.",
                working=rf"""
                    **Step 1.** The posterior is gamma, with shape $a = {shape} + {claims} = {a}$ and
                    rate $b = {rate} + {years} = {b}$. Its mean is $a/b$, and its variance is $a/b^2$.

                    **Step 2.** For a given $\lambda$, the total has mean and variance
                    ${growth}\lambda$. By the law of total variance, the predictive variance is
                    $E[{growth}\lambda] + \operatorname{{Var}}({growth}\lambda)$, which is

                    $${growth} \times \frac{{{a}}}{{{b}}} + {growth}^2 \times \frac{{{a}}}{{{b}^2}}
                    = {num(process + parameter)}.$$""",
                code=f"""
                    from scipy import stats
                    rates, counts = np.linspace(0.001, 15, 1500), np.arange(80)
                    weights = stats.gamma.pdf(rates, {shape}, scale=1 / {rate})
                    weights = weights * stats.poisson.pmf({claims}, {years} * rates)
                    pmf = stats.poisson.pmf(counts[:, None], {growth} * rates) @ weights / weights.sum()
                    answer = pmf @ counts**2 - (pmf @ counts) ** 2""",
                answer=process + parameter,
                slips=[
                    (process, "That is the process variance alone. Add the parameter variance."),
                    (
                        process + parameter / growth,
                        "The warehouses share one unknown rate, so its variance is multiplied by "
                        "the square of their number.",
                    ),
                ],
            ),
            Calculation(
                question="Find the predictive probability that there is no claim next year.",
                hint="Average the Poisson probability of zero over the posterior, by using its MGF.",
                working=rf"""
                    For a given $\lambda$, the probability is $e^{{-{growth}\lambda}}$. Its posterior
                    mean is the gamma's MGF, $(1 - s/b)^{{-a}}$, at $s = -{growth}$:

                    $$(1 + {growth}/{b})^{{-{a}}} = {num(none)}.$$""",
                code="answer = pmf[0]",
                answer=none,
                between=(0, 1),
                slips=[(math.exp(-process), "That treats the rate as known. Average over it.")],
            ),
        ],
    )


@problem(
    "11.P10", "The true coverage of an interval", HARD,
    n=[9, 16, 25, 36, 49, 64, 100], mean=range(8, 41), spread=[1.5, 2, 2.5, 3, 3.5, 4, 5],
    level=[90, 95, 99],
)  # fmt: skip
def true_coverage(n: int, mean: int, spread: float, level: int) -> Calculation:
    z, variance = round(NormalDist().inv_cdf(0.5 + level / 200), 4), round(mean * spread)
    reach = z * math.sqrt(mean / variance)
    answer = 2 * NormalDist().cdf(reach) - 1
    return Calculation(
        question=f"""
            An analyst averages {n} independent monthly counts of claims, and reports a {level}%
            interval for their mean. The analyst assumes that the counts are Poisson. In fact they
            have mean {mean} and variance {variance}. Find the coverage of the interval, as a
            probability. Treat the average as normal, and suppose that the analyst's standard error
            is the Poisson one for the true mean.""",
        hint="Write the half-width of the interval as a number of true standard errors.",
        working=rf"""
            **Step 1.** A Poisson variance equals its mean. So the analyst's interval reaches
            ${z}\sqrt{{{mean}/n}}$ to each side of the average, where $n$ is the number of months.

            **Step 2.** The true standard error is $\sqrt{{{variance}/n}}$. Divide the half-width by
            it, and $n$ cancels: ${z} \times \sqrt{{{mean}/{variance}}} = {num(reach)}$.

            **Step 3.** The interval contains the true mean if the average is within this many true
            standard errors of it. The probability is

            $$2 \times \Phi({num(reach)}) - 1 = {num(answer)}.$$

            More months would not help, because the error is in the model.""",
        code=f"""
            from scipy import stats
            low, high = stats.norm({mean}, np.sqrt({mean} / {n})).interval({level / 100})
            average = stats.norm({mean}, np.sqrt({variance} / {n}))
            answer = average.cdf(high) - average.cdf(low)""",
        answer=answer,
        also=[2 * NormalDist().cdf(round(reach, 2)) - 1],
        between=(0, 1),
        slips=[
            (NormalDist().cdf(reach), "The interval can miss on either side. Subtract both tails."),
            (
                2 * NormalDist().cdf(z * mean / variance) - 1,
                "Use the ratio of the standard errors, and not the ratio of the variances.",
            ),
        ],
    )


@problem(
    "11.P11", "Capital with an unknown mean", HARD,
    n=range(3, 11), mean=range(200, 601, 20), sd=range(20, 61, 2),
)  # fmt: skip
def unknown_mean(n: int, mean: int, sd: int) -> Parts:
    wider = math.sqrt(1 + 1 / n)
    capital = 2.576 * sd * wider
    z = 2.576 / wider
    chance = 1 - NormalDist().cdf(z)
    return Parts(
        stem=rf"""
            An insurer's yearly loss is normal, with an unknown mean $\mu$ and a known standard
            deviation of {sd} million dollars. The average of {n} independent years is {mean}
            million, and this is charged as the premium. With a flat prior, the posterior of $\mu$ is
            normal, with mean {mean} and variance ${sd}^2/{n}$.""",
        parts=[
            Calculation(
                question="Find the predictive VaR at 99.5% minus the premium, in millions.",
                hint=r"Next year's loss is $\mu$ plus an independent normal error.",
                working=rf"""
                    Next year's loss is $\mu$ plus an independent normal error. A sum of independent
                    normal variables is normal, and their variances add. So the predictive standard
                    deviation is $\sqrt{{{sd}^2 + {sd}^2/{n}}} = {num(sd * wider)}$. The predictive
                    mean equals the premium, so the capital is

                    $$2.576 \times {num(sd * wider)} = {num(capital)}.$$""",
                code=f"""
                    from scipy import optimize, stats
                    z = np.linspace(-8, 8, 81)
                    weights = stats.norm.pdf(z) / stats.norm.pdf(z).sum()
                    def exceeded(capital):
                        return weights @ stats.norm.sf(capital, z * {sd} / np.sqrt({n}), {sd})
                    answer = optimize.brentq(lambda capital: exceeded(capital) - 0.005, 0, 1000)""",
                answer=capital,
                slips=[
                    (
                        2.576 * sd,
                        "That allows for process risk only. Add the variance of the mean.",
                    ),
                    (2.576 * sd * (1 + n**-0.5), "Add the variances, not the standard deviations."),
                ],
            ),
            Calculation(
                question=rf"""
                    The insurer ignores parameter risk, and holds a capital of $2.576 \times {sd}$
                    million. Find the predictive probability that the loss exceeds the premium plus
                    this capital.""",
                hint="Divide the capital by the predictive standard deviation.",
                working=rf"""
                    The capital is $2.576 \times {sd}/{num(sd * wider)} = {num(z)}$ predictive standard
                    deviations. So the probability is $1 - \Phi({num(z)}) = {num(chance)}$, which is
                    more than the 0.005 that the insurer intended.""",
                code=f"answer = exceeded(2.576 * {sd})",
                answer=chance,
                also=[round(1 - NormalDist().cdf(round(z, 2)), 4), round(chance, 4)],
                between=(0, 1),
                slips=[(0.005, "That is the probability if the mean is known exactly.")],
            ),
        ],
    )


@problem(
    "11.P12", "Choosing between two quotes", STANDARD,
    heavy=[x / 20 for x in range(3, 12)], low_light=range(10, 21), low_heavy=range(50, 91, 5),
    low_price=range(25, 56), high_light=range(2, 7), high_heavy=range(25, 46, 5),
    high_price=range(10, 25),
)  # fmt: skip
def two_quotes(
    heavy: float, low_light: int, low_heavy: int, low_price: int,
    high_light: int, high_heavy: int, high_price: int,
) -> Judgement:  # fmt: skip
    low = (1 - heavy) * low_light + heavy * low_heavy - low_price
    high = (1 - heavy) * high_light + heavy * high_heavy - high_price
    gains = sorted([low, high, 0])
    require(gains[2] - gains[1] > 1)
    options = {
        "Buy treaty A.": "Find the mean benefit of treaty A, and subtract its price.",
        "Buy treaty B.": "Find the mean benefit of treaty B, and subtract its price.",
        "Buy neither treaty.": "Use the mean gain of each treaty, not its gain in the likelier case.",
    }
    right = list(options)[[low, high, 0].index(gains[2])]
    return Judgement(
        question=f"""
            The posterior probability that an insurer's tail is heavy is {heavy}, and otherwise the
            tail is light. The insurer may buy one treaty or none. The benefit of a treaty is its
            expected recoveries plus the cost of the capital that it saves. Treaty A has a fixed
            price of {low_price}, and its benefit is {low_light} with a light tail and {low_heavy}
            with a heavy tail. Treaty B has a fixed price of {high_price}, and its benefits are
            {high_light} and {high_heavy}. All amounts are millions of dollars. Which choice has the
            lowest mean regret?""",
        hint="The choice with the lowest mean regret is the one with the highest mean gain.",
        working=rf"""
            A gain is a benefit minus a price. The mean gains are

            $$\begin{{aligned}}
            A &= {num(1 - heavy)} \times {low_light} + {heavy} \times {low_heavy} - {low_price}
            = {num(round(low, 2))}, \\
            B &= {num(1 - heavy)} \times {high_light} + {heavy} \times {high_heavy} - {high_price}
            = {num(round(high, 2))}.
            \end{{aligned}}$$

            Buying neither treaty gains 0. The highest of these three numbers has the lowest mean
            regret. {right}""",
        right=right,
        wrong={text: reply for text, reply in options.items() if text != right},
        analysis=f"""
            benefits = np.array([[{low_light}, {low_heavy}], [{high_light}, {high_heavy}], [0, 0]])
            gains = benefits - np.array([[{low_price}], [{high_price}], [0]])
            regrets = (gains.max(axis=0) - gains) @ [1 - {heavy}, {heavy}]
            choice = ["Buy treaty A", "Buy treaty B", "Buy neither"][regrets.argmin()]""",
    )


@problem(
    "11.P13", "How long a record?", HARD,
    claims=range(40, 201, 10), years=range(3, 9), cv=[1.5, 2, 2.5, 3], target=[5, 6, 8, 10],
)  # fmt: skip
def how_long_a_record(claims: int, years: int, cv: float, target: int) -> Calculation:
    needed = (1 + cv**2) / (target / 100) ** 2
    answer = needed * years / claims
    require(1.5 * years < answer < 80)
    return Calculation(
        question=f"""
            A book had {claims} claims in {years} years. Their number is Poisson. The standard
            deviation of a claim's size is {cv} times its mean. The pure premium is estimated as the
            claims per year times the average claim, and these two estimates are independent. How
            many years of data in all would make its standard error {target}% of the estimate? Use
            the delta method, and do not round to a whole year.""",
        hint="For a product of independent estimates, the squares of the relative errors add.",
        working=rf"""
            **Step 1.** For $g = \lambda\mu$, the delta method gives the variance
            $\mu^2\operatorname{{Var}}(\hat\lambda) + \lambda^2\operatorname{{Var}}(\hat\mu)$. Dividing
            by $g^2$ shows that the squares of the two relative standard errors add.

            **Step 2.** With $k$ claims, these squares are $1/k$ for the Poisson rate and ${cv}^2/k$
            for the average claim. Their sum must be ${target / 100}^2$, so

            $$k = \frac{{1 + {cv}^2}}{{{target / 100}^2}} = {num(needed)}.$$

            **Step 3.** Divide by the number of claims in a year. The record must have
            ${num(needed)} \times {years}/{claims} = {num(answer)}$ years.""",
        code=f"""
            year = ak.compound(ak.Poisson({claims} / {years}), ak.Gamma(1 / {cv}**2, 1000))
            answer = year.var() / ({target / 100} * year.mean()) ** 2""",
        answer=answer,
        slips=[
            (answer * cv**2 / (1 + cv**2), "That leaves out the error in the number of claims."),
            (answer * (1 + cv) ** 2 / (1 + cv**2), "Add the squares of the relative errors."),
            (needed, "That is the number of claims. Convert it to years."),
        ],
    )


PREDICTIVE_PARETO = Proof(
    "11.S1",
    "An unknown rate makes a heavy tail",
    statement=r"""
        For a given $\lambda$, losses are independent and have the density $\lambda e^{-\lambda x}$.
        The prior for $\lambda$ is gamma, with shape $a$ and rate $b$. We observe $n$ losses, whose
        total is $T$. Show that the predictive distribution of the next loss is a Pareto distribution,
        with $\alpha = a + n$ and $\theta = b + T$.""",
    hint=r"Find the posterior first. Use $\int_0^\infty \lambda^{s-1}e^{-c\lambda}d\lambda = \Gamma(s)/c^s$.",
    proof=r"""
        The likelihood is the product of the $n$ densities, which is $\lambda^n e^{-\lambda T}$. By
        Bayes' rule, the posterior is proportional to

        $$\lambda^{a-1}e^{-b\lambda} \times \lambda^n e^{-\lambda T} = \lambda^{\alpha-1}e^{-\theta\lambda},$$

        where $\alpha = a + n$ and $\theta = b + T$. The integral of the right side is
        $\Gamma(\alpha)/\theta^\alpha$, and we divide by it to get a density.

        For a given $\lambda$, the next loss exceeds $x$ with probability $e^{-\lambda x}$. We average
        this probability over the posterior:

        $$\begin{aligned}
        \Pr(X > x \mid \text{data})
        &= \frac{\theta^\alpha}{\Gamma(\alpha)}\int_0^\infty \lambda^{\alpha-1}e^{-(\theta + x)\lambda}\,d\lambda \\
        &= \frac{\theta^\alpha}{\Gamma(\alpha)} \times \frac{\Gamma(\alpha)}{(\theta + x)^\alpha} \\
        &= \left(\frac{\theta}{\theta + x}\right)^\alpha.
        \end{aligned}$$

        This is the survival function of the Pareto distribution. It falls like a power of $x$, although
        every one of the exponential distributions has a light tail.""",
)

BOOTSTRAP_OF_THE_MEAN = Proof(
    "11.S2",
    "The bootstrap variance of an average",
    statement=r"""
        The losses $x_1, \dots, x_n$ have the average $\bar x$. Let $v = \sum (x_i - \bar x)^2/n$. Show
        that the average of a resample has variance $v/n$. Now suppose that the losses are independent,
        with mean $\mu$ and variance $\sigma^2$. Show that, on average, $v/n$ is only $(n - 1)/n$ times
        the true variance of $\bar x$.""",
    hint=r"One resampled loss equals each $x_i$ with probability $1/n$.",
    proof=r"""
        One resampled loss equals each $x_i$ with probability $1/n$. So its mean is $\bar x$, and its
        variance is $v$. A resample consists of $n$ independent losses of this kind. Their sum has
        variance $nv$, and so their average has variance $nv/n^2 = v/n$.

        For the second part, write $x_i - \bar x = (x_i - \mu) - (\bar x - \mu)$. Square this, and
        average over $i$. The average of $x_i - \mu$ is $\bar x - \mu$, so the cross term is
        $-2(\bar x - \mu)^2$, and

        $$v = \frac1n\sum_i (x_i - \mu)^2 - (\bar x - \mu)^2.$$

        The first term has expectation $\sigma^2$. The second has expectation
        $\operatorname{Var}(\bar x) = \sigma^2/n$. Therefore

        $$E\left[\frac vn\right] = \frac{n - 1}{n} \times \frac{\sigma^2}{n}.$$

        The difference is small for a large sample. With one loss the bootstrap variance is zero, which
        is one reason not to use the bootstrap with little data.""",
)

LOWEST_REGRET = Proof(
    "11.S3",
    "Mean gain and mean regret",
    statement=r"""
        A choice $d$ has the gain $G(d, \theta)$, and $\theta$ has a posterior distribution. There are
        finitely many choices, and each has a finite mean gain. Show that the choice with the highest
        mean gain has the lowest mean regret. Show also that its mean regret is the most that it is
        worth paying to learn $\theta$ before choosing.""",
    hint=r"The best gain for a given $\theta$ does not depend on the choice that you make.",
    proof=r"""
        Let $B(\theta)$ be the largest of the gains $G(d, \theta)$ for that $\theta$. The regret of $d$ is
        $B(\theta) - G(d, \theta)$, and so its mean regret is

        $$E[B(\theta)] - E[G(d, \theta)].$$

        The first term is the same for every choice. So the mean regret is lowest when the mean gain is
        highest. Call this choice $d^*$.

        If we could learn $\theta$ first, we would always make the best choice for that $\theta$, and our
        mean gain would be $E[B(\theta)]$. Without learning $\theta$, the highest mean gain is
        $E[G(d^*, \theta)]$. The knowledge is worth the difference between the two, which is the mean
        regret of $d^*$.""",
)
