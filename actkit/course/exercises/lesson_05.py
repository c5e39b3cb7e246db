"""The exercises of lesson 05."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import brentq

from actkit import datasets
from actkit.arguments import Floats
from actkit.distributions import GEV, GPD
from actkit.doubts import collect_doubts
from actkit.evt.peaks import peaks_over_threshold
from actkit.ui.exercise import exercise
from actkit.ui.marking import Calculation, Judgement, Programming


@exercise(
    "05.1", "A return level",
    sigma=(12, range(8, 31)), xi=(0.3, [0.15, 0.2, 0.25, 0.35, 0.4]), years=(50, [20, 25, 40, 100]),
)  # fmt: skip
def a_return_level(sigma: int, xi: float, years: int) -> Calculation:
    value, rate = GEV(30, sigma, xi).isf(1 / years), -math.log1p(-1 / years)
    roughly = 30 + sigma * (years**xi - 1) / xi
    return Calculation(
        question=rf"""
            The largest claim of a year, in millions, is GEV with $\mu = 30$, $\sigma = {sigma}$ and
            $\xi = {xi}$. Find the {years}-year return level.""",
        hint=f"Solve $G(z) = 1 - 1/{years}$ for $z$.",
        working=rf"""
            **Step 1.** The return level is exceeded with probability $1/{years}$ in a year. So
            $y = -\ln(1 - 1/{years}) = {rate:.5f}$.

            **Step 2.** The level is $\mu + (\sigma/\xi)(y^{{-\xi}} - 1)$, which is
            $30 + ({sigma}/{xi})({rate**-xi:.4f} - 1) = {value:.2f}$ million.

            The approximation $y \approx 1/{years}$ gives {roughly:.2f}, and is also accepted.""",
        code=f"y = -np.log(1 - 1 / {years})\nanswer = 30 + {sigma} / {xi} * (y**-{xi} - 1)",
        answer=value,
        slips=[
            (GEV(30, sigma, -xi).isf(1 / years), "The sign of the shape is reversed, as in SciPy."),
            (GEV(30, sigma, 0).isf(1 / years), "That is the Gumbel level, for a shape of zero."),
            (value - 30, "Add the location."),
        ],
        also=[roughly],
    )


@exercise(
    "05.2", "From excesses to expected shortfall",
    count=(150, range(100, 301, 25)), sigma=(8, range(5, 13)), xi=(0.4, [0.2, 0.25, 0.3, 0.5]),
)  # fmt: skip
def shortfall_of_the_whole_loss(count: int, sigma: int, xi: float) -> Calculation:
    tail, share = GPD(sigma, xi, 20), count / 5000
    var, value = tail.isf(0.005 / share), tail.tvar(1 - 0.005 / share)
    return Calculation(
        question=rf"""
            Of 5,000 losses, {count} exceed 20. Their excesses over 20 are GPD with
            $\sigma = {sigma}$ and $\xi = {xi}$. Find the expected shortfall of a loss at 99.5%.""",
        hint="Find VaR first, and remember that the GPD describes only a small share of losses. "
        "Then add the mean excess over VaR.",
        working=rf"""
            **Step 1.** The share of losses above the threshold is $\zeta = {share:g}$.

            **Step 2.** The VaR is
            $20 + ({sigma}/{xi})[({share:g}/0.005)^{{{xi}}} - 1] = {var:.2f}$.

            **Step 3.** The mean excess over the VaR is
            $({sigma} + {xi} \times {var - 20:.2f})/(1 - {xi}) = {value - var:.2f}$.

            **Step 4.** The expected shortfall is the sum of these two amounts, {value:.2f}.""",
        code=f"var = 20 + {sigma} / {xi} * (({count} / 5000 / 0.005) ** {xi} - 1)\n"
        f"answer = var + ({sigma} + {xi} * (var - 20)) / (1 - {xi})",
        answer=value,
        slips=[
            (var, "That is VaR. Add the mean excess over it."),
            (tail.tvar(0.995), "That treats every loss as if it exceeded the threshold."),
            (var + sigma / (1 - xi), "Take the mean excess over VaR, not over the threshold."),
        ],
    )


@exercise(
    "05.3", "Move the threshold",
    threshold=(20, [step / 4 for step in range(16, 64)]), level=(0.999, [0.995, 0.998, 0.9995]),
)  # fmt: skip
def move_the_threshold(threshold: float, level: float) -> Calculation:
    fires = datasets.load("danish_fire")["total"].to_numpy()
    tail = peaks_over_threshold(fires, threshold)
    value, lower, upper = tail.return_levels(1 / (1 - level)).iloc[0]
    excess, shapes = fires[fires > threshold] - threshold, np.linspace(0.05, 2, 400)[:, None]

    def above_the_mark(var: float) -> float:
        # The lesson's own profile, which takes the share above the threshold as known.
        scales = (var - threshold) * shapes / ((tail.share / (1 - level)) ** shapes - 1)
        log_density = -np.log(scales) - (1 + 1 / shapes) * np.log1p(shapes * excess / scales)
        return float(log_density.sum(axis=1).max() - tail.loglik + 1.92)

    by_hand = brentq(above_the_mark, value, 2 * upper)
    return Calculation(
        question=f"""
            Fit a GPD above {threshold:g} million to the Danish fires, which the next cell
            loads. What is the upper end of the 95% profile interval for the VaR of one
            fire at {100 * level:g}%, in millions?""",
        hint="The result of `ak.evt.peaks_over_threshold` has a method `risk_table`.",
        working=f"""
            From {tail.n} exceedances the estimate is {value:.1f}, and the interval runs from
            {lower:.1f} to {upper:.1f}. It reaches {(upper - value) / (value - lower):.1f} times as
            far above the estimate as below it. The lesson's own profile, which takes $\\zeta$ as
            known, ends at {by_hand:.0f}, and is also accepted.""",
        code=f"tail = ak.evt.peaks_over_threshold(fires, threshold={threshold})\n"
        f'answer = tail.risk_table([{level}]).loc[{level}, "VaR_upper"]',
        start='fires = ak.datasets.load("danish_fire")["total"]',
        answer=upper,
        also=[by_hand],
        slips=[(value, "That is the estimate."), (lower, "That is the lower end.")],
    )


@exercise(
    "05.4", "Two thresholds, two p-values",
    many=(600, [450, 520, 700]), few=(18, [15, 16, 20]), high=(0.62, [0.48, 0.55, 0.71]),
)  # fmt: skip
def two_thresholds(many: int, few: int, high: float) -> Judgement:
    return Judgement(
        question=f"""
            You fit a GPD above two thresholds, and test each fit by the bootstrap. The lower
            leaves {many} exceedances and a p-value of 0.002. The higher leaves {few} and a p-value
            of {high}. What have you learnt?""",
        hint=f"How badly would a curve have to fit before {few} values could show it?",
        working=f"""
            The small p-value is evidence that the GPD is wrong above the lower threshold. That fit
            has a narrow interval, but its estimate is biased. The large p-value only means that we
            found no evidence against the GPD. With {few} values, almost any tail would pass: we say
            that the test has little **power**. Try thresholds between the two, and take the lowest
            one above which the stability plots are steady.""",
        right="The lower threshold is too low, and the higher one has hardly been tested.",
        wrong={
            "The GPD holds above the higher threshold, so its far quantiles can be trusted.": (
                f"Would a test on {few} values have noticed if it did not hold?"
            ),
            "The GPD fits nowhere, since above a higher threshold a GPD stays a GPD.": (
                "A GPD that is right at a low threshold is right at a higher one. But a GPD that "
                "is wrong at a low threshold may still be right at a higher one."
            ),
            "The lower threshold is the better one, since more data give a narrower interval.": (
                "An interval measures only chance. What does the p-value say about bias?"
            ),
        },
    )


@exercise("05.5", "The GPD's log-likelihood")
def gpd_loglik() -> Programming:
    def loglik(excesses: Floats, sigma: float, xi: float) -> float:
        return float(GPD(sigma, xi).logpdf(excesses).sum())

    def inputs(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
        yield {"excesses": np.array([2.0, 6.0]), "sigma": 2.0, "xi": 1.0}
        for xi in (0.4, -0.1, 0.0):
            yield {"excesses": GPD(3, xi).sample(8, rng).round(2), "sigma": 3.5, "xi": xi}
        yield {"excesses": np.array([1.0, 3.0, 9.0]), "sigma": 2.0, "xi": -0.4}

    start = (
        "def gpd_loglik(excesses, sigma, xi):\n"
        '    """The log-likelihood of an array of excesses, for any xi above -1."""'
    )
    return Programming(
        question=r"""
            Write `gpd_loglik(excesses, sigma, xi)`, the function that `peaks_over_threshold`
            maximises. It must work at $\xi = 0$, and return `-np.inf` if an excess is impossible
            under the parameters.""",
        hint=r"""
            The density is minus the derivative of $(1 + \xi y/\sigma)^{-1/\xi}$. At $\xi = 0$ the
            GPD is exponential. For $\xi < 0$ it ends where the bracket reaches zero.""",
        working=r"""
            The density is $(1 + \xi y/\sigma)^{-1/\xi - 1}/\sigma$. Take its logarithm, and add
            over the excesses. An optimiser sometimes tries impossible parameters. A result of
            $-\infty$ tells it to try elsewhere, but a result of NaN may stop it.""",
        start=start,
        code=f"""{start}
    if xi == 0:
        return np.sum(-np.log(sigma) - excesses / sigma)
    bracket = 1 + xi * excesses / sigma
    if bracket.min() <= 0:
        return -np.inf
    return np.sum(-np.log(sigma) - (1 / xi + 1) * np.log(bracket))""",
        truth=loglik,
        inputs=inputs,
        slips=[
            (lambda y, s, xi: -loglik(y, s, xi), "That is minus the log-likelihood."),
            (lambda y, s, xi: loglik(y / s, 1, xi), "The density has a factor 1 / sigma."),
            (lambda y, s, xi: GPD(s, xi).logsf(y).sum(), "That is the survival function."),
        ],
    )


@exercise("05.6", "A tail cut by policy limits", threshold=(110_000, [80_000, 90_000, 120_000]))
def a_tail_cut_by_limits(threshold: int) -> Calculation:
    claims = datasets.load("loss_alae")
    with collect_doubts():
        plain, tail = (
            peaks_over_threshold(claims["loss"], threshold, censored=flags)
            for flags in (None, claims["censored"])
        )
        before, value = plain.value_at_risk(0.999), tail.value_at_risk(0.999)
    by_count = threshold + GPD(tail.params["sigma"], tail.params["xi"]).isf(0.001 / plain.share)
    return Calculation(
        question=f"""
            The 1,500 US liability claims below are in dollars, and some were cut off at a policy
            limit. Fit a GPD above {threshold:,}, and plot the fit. Then decide what the fit must
            allow for, and give the 99.9% VaR of the loss before any limit.""",
        hint="""
            Look for stacks of equal values in the plot, and at the column `censored`.
            `peaks_over_threshold` takes `censored=`.""",
        working=f"""
            The stacks at 300,000, 500,000 and a million are policy limits. They differ by policy,
            and the largest claim is not at a limit, so the kit does not notice them. If we
            treat those claims as exact, we get
            a shape of {plain.params["xi"]:.2f} and a VaR of {before:,.0f}. If we treat them
            as lower bounds, we get
            {tail.params["xi"]:.2f} and {value:,.0f}. Some claims that stopped at a lower
            limit would have passed the threshold too, so the kit also raises the share above it
            from {plain.share:.1%} to {tail.share:.1%}.""",
        start='claims = ak.datasets.load("loss_alae")',
        code=f"""
            ak.evt.peaks_over_threshold(claims["loss"], {threshold}).plot()
            plt.show()
            at_limit = claims["censored"]
            tail = ak.evt.peaks_over_threshold(claims["loss"], {threshold}, censored=at_limit)
            answer = tail.value_at_risk(0.999)""",
        answer=value,
        slips=[
            (before, "That takes a claim at its limit as exact. It is only a lower bound."),
            (
                by_count,
                "The GPD is right. But claims that stopped at a limit below the threshold might "
                "have passed it, so a count understates the share. Use the fit's own `share`.",
            ),
        ],
    )
