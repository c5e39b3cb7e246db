"""The exercises of lessons 04 and 05."""

import math

from actkit import datasets
from actkit.distributions import GEV, GPD, Lognormal
from actkit.evt.diagnostics import hill
from actkit.evt.peaks import peaks_over_threshold
from actkit.ui.exercise import Calculation, Judgement, exercise


@exercise(
    "04.1", "Follow the Zipf line",
    alpha=(1.5, [1.2, 1.4, 1.6, 1.8, 2.2]), count=(40, range(20, 65, 5)), large=(50, [30, 40, 80]),
)  # fmt: skip
def follow_the_zipf_line(alpha: float, count: int, large: int) -> Calculation:
    value = count * GPD(5 / alpha, 1 / alpha, 5).sf(large)
    return Calculation(
        question=f"""
            An insurer has {count} claims a year above 5 million. From there on, its Zipf plot is
            a straight line of slope -{alpha}. If the line continues, how many claims a year
            should it expect above {large} million?""",
        hint=r"Under a power law, $\bar F(cx) / \bar F(x)$ depends on $c$ alone.",
        working=rf"""
            The level is multiplied by ${large}/5$, so the count is multiplied by that to the power
            $-\alpha$: ${count} \times {large // 5}^{{-{alpha}}} = {value:.3f}$ claims a year.""",
        code=f"answer = {count} * ({large} / 5) ** -{alpha}",
        answer=value,
        slips=[
            (value / count, "That is the share of the large claims. How many claims is it?"),
            (count * (large / 5) ** (-1 / alpha), "The slope is minus alpha, not minus xi."),
            (count * large**-alpha, "Use the ratio of the two levels."),
        ],
        tolerance=0.005,
    )


@exercise(
    "04.2", "Read a mean-excess plot",
    low=(14, range(12, 17)), high=(32, [24, 26, 28, 30]),
)  # fmt: skip
def read_a_mean_excess_plot(low: int, high: int) -> Calculation:
    slope = (high - low) / 20
    xi = (high - low) / (20 + high - low)
    return Calculation(
        question=rf"""
            A mean-excess plot follows a straight line from $e(10) = {low}$ to $e(30) = {high}$.
            What shape $\xi$ does that imply?""",
        hint=r"The slope of the line is $\xi / (1 - \xi)$.",
        working=rf"""
            The slope is $b = ({high} - {low}) / 20 = {slope:g}$. Solving $b = \xi / (1 - \xi)$
            gives $\xi = b / (1 + b) = {xi:.3f}$. However steep the line, this is below 1: the
            method presumes a finite mean, so it can never reveal an infinite one.""",
        code=f"slope = ({high} - {low}) / (30 - 10)\nanswer = slope / (1 + slope)",
        answer=xi,
        slips=[
            (slope, "That is the slope itself. One step remains."),
            (1 / xi, "That is the tail index alpha. The shape is its reciprocal."),
        ],
        tolerance=0.005,
    )


@exercise(
    "04.3", "Hill's estimate by hand",
    largest=(96, range(70, 140, 5)), second=(41, range(35, 60, 2)), fifth=(16, [12, 14, 15, 17]),
)  # fmt: skip
def hill_by_hand(largest: int, second: int, fifth: int) -> Calculation:
    losses = [largest, second, 27, 20, fifth, 11]
    xi = float(hill(losses).loc[4, "xi"])
    logs = [math.log(loss / fifth) for loss in losses[:4]]
    return Calculation(
        question=rf"""
            The six largest of 400 losses are {", ".join(map(str, losses[:5]))} and 11. Find Hill's
            estimate of $\xi$ from the $k = 4$ largest.""",
        hint="The threshold is the largest loss that is not among the four.",
        working=rf"""
            The threshold is {fifth}. The logarithms of the four ratios to it are
            {", ".join(f"{value:.3f}" for value in logs)}, and their mean is {xi:.3f}. The standard
            error, $\xi / \sqrt{{4}}$, is half of that: four losses say very little.""",
        code=f"answer = np.log(np.array({losses[:4]}) / {fifth}).mean()",
        answer=xi,
        slips=[
            (1 / xi, "That is the tail index alpha. The shape is its reciprocal."),
            (
                xi - logs[3],
                "You divided by the fourth largest. The threshold is the next one down.",
            ),
            (xi / math.log(10), "Use natural logarithms."),
        ],
    )


@exercise(
    "04.4", "The lognormal's disguise",
    sigma=(2.0, [1.4, 1.6, 1.8, 2.2, 2.5]), chance=(0.02, [0.05, 0.03, 0.01]),
)  # fmt: skip
def lognormal_disguise(sigma: float, chance: float) -> Calculation:
    loss = Lognormal(0, sigma)
    x = loss.isf(chance)
    beyond = loss.sf(10 * x)
    alpha = math.log10(chance / beyond)
    return Calculation(
        question=rf"""
            A loss is lognormal with $\mu = 0$ and $\sigma = {sigma:g}$. Let $x$ be the level that
            it exceeds with chance {chance:g}. An analyst joins the points of its exact Zipf curve
            at $x$ and at $10x$ with a ruler. What tail index $\alpha$ does the ruler give?""",
        hint="`ak.Lognormal` has `quantile` and `sf`. The slope is the change in the logarithm of "
        "the chance, over the change in the logarithm of the level.",
        working=rf"""
            Here $x = {x:.2f}$ and $\bar F(10x) = {beyond:.3g}$, so
            $\alpha = \ln({chance:g} / {beyond:.3g}) / \ln 10 = {alpha:.3f}$. The analyst concludes
            that moments of that order are infinite. In truth every moment is finite.""",
        code=f"loss = ak.Lognormal(mu=0, sigma={sigma:g})\nx = loss.quantile(1 - {chance:g})\n"
        "answer = np.log(loss.sf(x) / loss.sf(10 * x)) / np.log(10)",
        answer=alpha,
        slips=[
            (-alpha, "That is the slope. The index is minus the slope."),
            (alpha * math.log(10), "Divide by the change in the logarithm of the level."),
        ],
    )


@exercise("04.5", "What has been shown?", n=(150, [120, 180, 200, 250]))
def what_has_been_shown(n: int) -> Judgement:
    return Judgement(
        question=f"""
            For {n} claims, a colleague reports Hill's estimate from the largest 30: 0.35, with a
            95% interval of 0.25 to 0.52. "The interval excludes zero, so the tail is a power law."
            What is the best reply?""",
        hint="What would Hill's estimate be for a sample from an exponential distribution?",
        working="""
            Hill's estimate averages logarithms of ratios above 1, so it is positive for any data,
            and so is its interval. Both presume the power law that the colleague wants to prove.
            The evidence must come from elsewhere: a Hill plot that stays level, a straight Zipf
            plot and a rising mean excess.""",
        right="That interval excludes zero for any data, so look at the whole Hill plot.",
        wrong={
            "Agreed, though a 99% interval would be safer for so important a conclusion.": (
                "Could an interval at any confidence have included zero?"
            ),
            "Thirty is too few, so repeat the test with all the claims for a firmer result.": (
                "That narrows the interval, but around an estimate made mostly from small claims."
            ),
            "The interval is mostly below 0.5, so the tail is light and not a power law.": (
                "A shape below 0.5 means a finite variance. A power law can have one."
            ),
        },
    )


@exercise(
    "05.1", "A return level",
    sigma=(12, range(8, 21)), xi=(0.3, [0.15, 0.2, 0.25, 0.35, 0.4]), years=(50, [20, 25, 40, 100]),
)  # fmt: skip
def a_return_level(sigma: int, xi: float, years: int) -> Calculation:
    value, rate = GEV(30, sigma, xi).isf(1 / years), -math.log1p(-1 / years)
    return Calculation(
        question=rf"""
            The largest claim of a year, in millions, is GEV with $\mu = 30$, $\sigma = {sigma}$ and
            $\xi = {xi}$. Find the {years}-year return level.""",
        hint=f"Solve $G(z) = 1 - 1/{years}$ for $z$.",
        working=rf"""
            With $y = -\ln(1 - 1/{years}) = {rate:.5f}$, the level is
            $30 + ({sigma}/{xi})(y^{{-{xi}}} - 1) = {value:.2f}$ million.""",
        code=f"y = -np.log(1 - 1 / {years})\nanswer = 30 + {sigma} / {xi} * (y**-{xi} - 1)",
        answer=value,
        slips=[
            (GEV(30, sigma, -xi).isf(1 / years), "The sign of the shape is reversed, as in SciPy."),
            (GEV(30, sigma, 0).isf(1 / years), "That is the Gumbel level, for a shape of zero."),
            (value - 30, "Add the location."),
        ],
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
        hint="Find VaR first, remembering that only a small share of losses reach the GPD at all. "
        "Then add the mean excess over VaR.",
        working=rf"""
            The share is $\zeta = {share:g}$, so VaR is
            $20 + ({sigma}/{xi})[({share:g}/0.005)^{{{xi}}} - 1] = {var:.2f}$. The mean excess there
            is $({sigma} + {xi} \times {var - 20:.2f})/(1 - {xi}) = {value - var:.2f}$, and the sum
            is {value:.2f}.""",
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
    threshold=(20, [4, 6, 7, 15]), level=(0.999, [0.995, 0.998, 0.9995]),
)  # fmt: skip
def move_the_threshold(threshold: int, level: float) -> Calculation:
    tail = peaks_over_threshold(datasets.load("danish_fire")["total"], threshold)
    value, lower, upper = tail.return_levels(1 / (1 - level)).iloc[0]
    return Calculation(
        question=f"""
            Fit a GPD above {threshold} million to the column `total` of the data set
            `danish_fire`. What is the upper end of the 95% profile interval for the VaR of one
            fire at {100 * level:g}%, in millions?""",
        hint="The result of `ak.evt.peaks_over_threshold` has a method `risk_table`.",
        working=f"""
            From {tail.n} exceedances the estimate is {value:.1f}, and the interval runs from
            {lower:.1f} to {upper:.1f}. It reaches {(upper - value) / (value - lower):.1f} times as
            far above the estimate as below it.""",
        code='fires = ak.datasets.load("danish_fire")["total"]\n'
        f"tail = ak.evt.peaks_over_threshold(fires, threshold={threshold})\n"
        f'answer = tail.risk_table([{level}]).loc[{level}, "VaR_upper"]',
        answer=upper,
        slips=[(value, "That is the estimate."), (lower, "That is the lower end.")],
    )


@exercise("05.4", "Two p-values", textbook=(0.34, [0.22, 0.27, 0.31]), n=(177, [150, 200, 240]))
def two_p_values(textbook: float, n: int) -> Judgement:
    return Judgement(
        question=f"""
            You fit a GEV to {n} independent maxima and test it on the same maxima by
            Kolmogorov-Smirnov. The textbook p-value is {textbook}, and the bootstrap p-value from
            999 samples is 0.01. What do you report?""",
        hint="Which of the two knows that the curve was chosen to lie close to these data?",
        working="""
            The textbook table is for a curve chosen before the data were seen. A fitted curve
            hugs its sample, so its distance is small by that standard even when the family is
            wrong. The bootstrap refits every simulated sample and so compares like with like.""",
        right="The GEV is rejected, because only the bootstrap allows for the fitting.",
        wrong={
            "The GEV is acceptable, because the textbook value is exact and not simulated.": (
                "It is exact for parameters known in advance. Were these?"
            ),
            "No conclusion yet, because more bootstrap samples would close the gap.": (
                "Simulation error in a p-value of 0.01 from 999 samples is about 0.003."
            ),
            "The GEV is acceptable, because only one of the two tests rejects it.": (
                "There is one statistic here, and two ways to judge it. They are not equally sound."
            ),
        },
    )
