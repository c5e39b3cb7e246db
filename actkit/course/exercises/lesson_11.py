"""The exercises of lesson 11."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

from actkit.display import readable
from actkit.ui.exercise import exercise
from actkit.ui.marking import Calculation, Judgement, Programming


@exercise(
    "11.1",
    "The delta method",
    n=(50, range(40, 161, 10)),
    mean=(2000, range(1600, 2801, 100)),
    x=(10_000, range(7000, 12_001, 1000)),
)
def delta_method(n: int, mean: int, x: int) -> Calculation:
    tail = math.exp(-x / mean)
    error = tail * x / mean / math.sqrt(n)
    return Calculation(
        question=rf"""
            An exponential distribution is fitted by maximum likelihood to {n} losses, whose mean is
            {mean:,} dollars. The fit is used to estimate the probability that a loss exceeds {x:,}
            dollars. Find the standard error of that estimate, by the delta method.
            """,
        hint=r"""
            The log-likelihood is $\ell(\theta) = -n\ln\theta - \sum x_i/\theta$, and $\hat\theta$
            is the mean of the losses. Find $-\ell''(\hat\theta)$. Then differentiate
            $g(\theta) = e^{-x/\theta}$ with respect to $\theta$.
            """,
        working=rf"""
            **Step 1.** The information is $n/\hat\theta^2$. So the standard error of $\hat\theta$
            is $\hat\theta/\sqrt n = {mean}/\sqrt{{{n}}} = {mean / n**0.5:.2f}$.

            **Step 2.** The estimate of the probability is $e^{{-{x}/{mean}}} = {readable(tail)}$.
            By the chain rule, its slope is $g'(\theta) = (x/\theta^2)\,e^{{-x/\theta}}$, which is
            {readable(tail * x / mean**2)}.

            **Step 3.** Multiply the slope by the standard error of $\hat\theta$. The answer is
            {readable(error)}.

            This standard error is {error / tail:.0%} of the estimated probability, although the
            standard error of $\hat\theta$ is only {n**-0.5:.0%} of $\hat\theta$. A small error in
            the scale gives a large relative error in the tail.
            """,
        code=f"""
            below, above = (ak.Exponential({mean} + h).sf({x}) for h in (-0.01, 0.01))
            answer = (above - below) / 0.02 * {mean} / np.sqrt({n})
            """,
        answer=error,
        slips=[
            (mean / n**0.5, "That is the parameter's standard error. Multiply it by the slope."),
            (error**2, "That is the variance. Take its square root."),
            (tail, "That is the estimated probability. Find its standard error."),
        ],
    )


@exercise("11.2", "A predictive quantile", n=(10, range(5, 17)), mean=(100, range(60, 301, 10)))
def predictive_quantile(n: int, mean: int) -> Calculation:
    fitted = mean * math.log(200)
    return Calculation(
        question=rf"""
            You have {n} exponential losses, whose mean is {mean} dollars. The exponential has the
            survival function $e^{{-\lambda x}}$. With a prior that is flat in $\ln\lambda$, the
            posterior of $\lambda$ is a gamma distribution with shape {n} and rate {n * mean:,}.
            Find the 99.5% quantile of the predictive distribution of the next loss, in dollars.
            (The 99.5% quantile of the fitted exponential is {fitted:,.0f} dollars.)
            """,
        hint=r"""
            The predictive survival function is the posterior mean of $e^{-\lambda x}$. This mean is
            the MGF of the gamma at $t = -x$. A gamma with shape $a$ and rate $b$ has the MGF
            $(1 - t/b)^{-a}$.
            """,
        working=rf"""
            **Step 1.** Average $e^{{-\lambda x}}$ over the posterior. The MGF of the gamma gives
            $\Pr(X > x) = (1 + x/{n * mean})^{{-{n}}}$. This is a Pareto distribution. Because we
            do not know $\lambda$, the predictive tail is heavier than any exponential tail.

            **Step 2.** Set this probability equal to $1/200$. Then
            $1 + x/{n * mean} = 200^{{1/{n}}}$, and so

            $$x = {n * mean}\,(200^{{1/{n}}} - 1) = {n * mean * (200 ** (1 / n) - 1):.1f}.$$
            """,
        code=f"answer = ak.Pareto(alpha={n}, theta={n * mean}).quantile(0.995)",
        answer=n * mean * (200 ** (1 / n) - 1),
        slips=[
            (fitted, "That is the fitted quantile, which treats the rate as known."),
            (
                fitted * n / (n - 1),
                "That is the average of the quantiles. Average the probabilities first, and then "
                "find the quantile.",
            ),
        ],
    )


@exercise("11.3", "A larger computer", years=(20_000, [10_000, 50_000]), times=(100, [25, 400]))
def larger_computer(years: int, times: int) -> Judgement:
    return Judgement(
        question=f"""
            A figure for capital comes from {years:,} years that were simulated from a fitted model.
            The board thinks that the figure is too uncertain. It is offered a computer that can
            simulate {times} times as many years. What would this change?
            """,
        hint="Every simulated year comes from the same fitted parameters.",
        working=f"""
            Simulation error is proportional to 1 over the square root of the number of simulated
            years. So it falls by a factor of {times**0.5:.0f}, and the result comes closer to the
            exact figure for the fitted model. But the parameters of that model are still estimated
            from the same real years. Only more real data, or knowledge from outside the data, can
            reduce the parameter risk.
            """,
        right=f"Simulation error falls by a factor of {times**0.5:.0f}, and nothing else changes.",
        wrong={
            f"Simulation error falls by a factor of {times}, and nothing else changes.": (
                "How does the standard error of an average depend on its number of terms?"
            ),
            f"Simulation and parameter error both fall by a factor of {times**0.5:.0f}.": (
                "Simulated years contain no new information about the real losses."
            ),
            "The capital falls, as the extra years average out the process risk.": (
                "The insurer must still pay the losses of one year, and not an average of many."
            ),
        },
    )


@exercise("11.4", "Write a posterior on a grid")
def write_posterior() -> Programming:
    def truth(x: Any, t: float, alphas: Any, prior: Any) -> Any:
        logs = stats.pareto.logpdf(x[:, None], alphas, scale=t).sum(axis=0) + np.log(prior)
        return np.exp(logs - np.logaddexp.reduce(logs))

    def inputs(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
        for n, tilt in [(1, 0), (4, 0), (6, 1), (150, 1)]:
            t, prior = 1000.0 * rng.integers(1, 9), np.array([4.0, 3, 2, 1]) ** tilt
            yield {
                "x": np.ceil(t * rng.uniform(size=n) ** (-1 / 1.7)),
                "t": t,
                "alphas": np.array([1.0, 1.5, 2.0, 3.0]),
                "prior": prior / prior.sum(),
            }

    start = '''
        def posterior(x, t, alphas, prior):
            """x holds losses above t. prior[j] is the prior probability of alphas[j]."""'''
    return Programming(
        question=r"""
            Losses above $t$ have the density $\alpha t^\alpha/x^{\alpha+1}$. You are given some
            losses, a few possible values of $\alpha$, and the prior probability of each value.
            Write a function that returns an array of their posterior probabilities. It must also
            work when there are hundreds of losses.
            """,
        hint=r"""
            The log-likelihood is $\ell = n\ln\alpha - \alpha\sum\ln(x_i/t)$, plus terms that do not
            contain $\alpha$. A product of many small densities is rounded to zero by the computer.
            So work with logarithms, and subtract the largest one before you call `np.exp`.
            """,
        working=r"""
            **Step 1.** Calculate the log-likelihood for each value of $\alpha$.

            **Step 2.** Subtract the largest log-likelihood from all of them, and take exponentials.
            This divides every likelihood by the same constant.

            **Step 3.** Multiply by the prior, and divide by the total. The constant of step 2
            cancels in this division.
            """,
        start=start,
        code=f"""{start}
            loglik = len(x) * np.log(alphas) - alphas * np.log(x / t).sum()
            weights = prior * np.exp(loglik - loglik.max())
            return weights / weights.sum()
        """,
        truth=truth,
        inputs=inputs,
        slips=[
            (
                lambda x, t, alphas, prior: truth(x, t, alphas, np.ones_like(prior)),
                "That leaves out the prior. Multiply each likelihood by its prior probability.",
            )
        ],
    )


@exercise("11.5", "How high a wall?", years=(40, [35, 45, 50]), period=(200, [150, 250]))
def how_high_a_wall(years: int, period: int) -> Judgement:
    return Judgement(
        question=f"""
            The cell loads the highest sea level, in metres, in each of {years} years at Port
            Pirie in South Australia (Coles, 2001). An engineer fits a GEV, and reports the
            {period}-year level as its estimate plus or minus two standard errors. Use
            `ak.propagate` to find the posterior of that level, and plot it. What do you tell the
            engineer?
            """,
        hint=f"""
            The level is `fit.distribution.isf(1 / {period})`. How far is each end of the 95%
            interval from the estimate?
            """,
        working="""
            The interval reaches several times as far above the estimate as below it. The sea levels
            that have already been observed rule out a much lower answer. But a few decades of data
            cannot rule out a heavier tail. The upper end of the engineer's symmetric interval is
            too low, so a wall that is built to that height may not protect the town.
            """,
        start=f'levels = ak.datasets.load("port_pirie")["sea_level"].head({years})',
        analysis=f"""
            fitted = ak.fit(levels, ak.GEV)
            sure = ak.propagate(lambda fit: fit.distribution.isf(1 / {period}), fitted, rng=1)
            sure.plot()
            plt.show()
            """,
        right="The interval is not symmetric: the level could be much higher, but not much lower.",
        wrong={
            "The interval is not symmetric: the level could be much lower, but not much higher.": (
                "Look again at which side of the histogram has the long tail."
            ),
            "The report is fair: the draws lie about evenly on the two sides of the estimate.": (
                "Measure the distance from the estimate to each end of the interval."
            ),
            f"No interval exists, since {years} years say nothing about a {period}-year level.": (
                "They give some information, and the width of the interval shows how much."
            ),
        },
    )
