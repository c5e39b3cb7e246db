"""Exercises of lessons 07 and 09."""

import math

from actkit.distributions import GB2
from actkit.hierarchical.published import singapore
from actkit.hierarchical.tables import CASE_STUDY
from actkit.losses import Coverage
from actkit.ui.exercise import Calculation, Judgement, exercise


@exercise(
    "07.1",
    "At least one accident",
    rate=(0.4, [0.3, 0.5, 0.6, 0.8]),
    months=(9, [6, 8, 10]),
    r=(2, [1.5, 2.5, 3]),
)
def at_least_one_accident(rate: float, months: int, r: float) -> Calculation:
    mu = rate * months / 12
    none = (r / (r + mu)) ** r
    return Calculation(
        question=f"""
        A taxi has {rate} accidents a year on average, and is insured for {months} months. Its
        number of accidents in that time is negative binomial with $r = {r}$. What is the chance
        that it has at least one?""",
        hint=r"Scale the mean by the exposure first. Then $\Pr(N = 0) = (r / (r + \mu))^r$.",
        working=rf"""
        The mean is $\mu = {rate} \times {months}/12 = {mu:.4g}$, so
        $\Pr(N \ge 1) = 1 - ({r}/{r + mu:.5g})^{{{r}}} = {1 - none:.4f}$.""",
        code=f"answer = ak.NegativeBinomial(mu={rate} * {months} / 12, r={r}).sf(0)",
        answer=1 - none,
        slips=[
            (none, "That is the chance of no accident."),
            (mu / (r + mu), "The ratio r / (r + mu) still needs raising to a power."),
            (1 - (r / (r + rate)) ** r, "That is for a whole year. Allow for the exposure."),
            (1 - math.exp(-mu), "That is the Poisson answer. Use r."),
        ],
    )


@exercise(
    "07.2", "From scores to chances", own=(2.0, [1.5, 1.8, 2.4]), other=(0.5, [0.3, 0.8, 1.0])
)
def from_scores_to_chances(own: float, other: float) -> Calculation:
    total = math.exp(own) + math.exp(other) + 1
    chance = (math.exp(other) + 1) / total
    return Calculation(
        question=f"""
        A model has two claim types. Its multinomial logit gives the score {own} to "own damage
        only", {other} to "property only" and 0 to "both". What is the chance that an accident
        brings a property claim?""",
        hint="Exponentiate all three scores and divide by their sum. Two combinations count.",
        working=rf"""
        The weights are $e^{{{own}}}$, $e^{{{other}}}$ and $e^0 = 1$, with sum {total:.4f}.
        Property is in the last two, so the chance is ${math.exp(other) + 1:.4f} / {total:.4f} =
        {chance:.4f}$.""",
        code=f"weights = np.exp([{own}, {other}, 0])\nanswer = weights[1:].sum() / weights.sum()",
        answer=chance,
        slips=[
            (math.exp(other) / total, "That is property alone. Another combination holds it too."),
            (math.exp(other) / (total - 1), "A score of zero is a weight of one, not of zero."),
        ],
    )


@exercise(
    "07.3",
    "Price one cover",
    accidents=(0.15, [0.1, 0.12, 0.2]),
    d=(500, [300, 750, 1000]),
    u=(10_000, [8000, 15_000, 20_000]),
)
def price_one_cover(accidents: float, d: int, u: int) -> Calculation:
    loss = GB2(mu=8, sigma=0.55, alpha1=0.6, alpha2=1.3)
    layer = loss.stop_loss(d) - loss.stop_loss(u)
    claims = accidents * 0.3
    return Calculation(
        question=f"""
        A driver expects {accidents} accidents a year, and 30% of accidents bring a property loss,
        distributed as `ak.GB2(mu=8, sigma=0.55, alpha1=0.6, alpha2=1.3)`. On each such loss $X$
        the insurer pays 80% of $\\min(X, {u}) - {d}$, if that is positive. What is the pure
        premium for a year?""",
        hint="Multiply the expected number of property losses by the mean payment on one. That "
        "payment is the insurer's share of a difference of two `limited_mean` values.",
        working=rf"""
        $\operatorname{{E}}[\min(X, {u})] - \operatorname{{E}}[\min(X, {d})] = {layer:.2f}$, and
        the premium is ${accidents} \times 0.3 \times 0.8 \times {layer:.2f} =
        {claims * 0.8 * layer:.2f}$.""",
        code=f"""
        loss = ak.GB2(mu=8, sigma=0.55, alpha1=0.6, alpha2=1.3)
        answer = {accidents} * 0.3 * 0.8 * (loss.limited_mean({u}) - loss.limited_mean({d}))""",
        answer=claims * 0.8 * layer,
        slips=[
            (0.8 * layer, "That is the mean payment on one loss. How many losses are expected?"),
            (claims * layer, "The insurer pays only its share."),
            (accidents * 0.8 * layer, "Not every accident brings a property loss."),
            (
                claims * Coverage(d, u, 0.8).per_payment(loss).mean(),
                "That counts only losses above the deductible in the mean, but all in the number.",
            ),
        ],
    )


@exercise("07.4", "What the discount should be", ncd=(30, [20, 40, 50]), age=(30, [24, 40, 60]))
def what_the_discount_should_be(ncd: int, age: int) -> Calculation:
    model, driver = singapore(), CASE_STUDY | {"age": age, "gender": "M"}
    full, lower = (model.predictive_means(driver | {"ncd": k})["policy_total"][0] for k in (0, ncd))
    rates = [model.expected_accidents(driver | {"ncd": k})[0] for k in (0, ncd)]
    return Calculation(
        question=f"""
        A man of {age} insures a one-year-old automobile of 1,332 cc for the whole of 2001, with
        full cover. Under `ak.hierarchical.singapore()`, by what fraction is his pure premium lower
        with a no-claims discount of {ncd} than with none?""",
        hint="Price the same policy twice with `model.price`, changing only `ncd`. The other keys "
        "are year, automobile, vehicle_age, capacity, gender, age and exposure.",
        working=f"""
        The pure premiums are {full:.2f} and {lower:.2f}, so the model supports a discount of
        {1 - lower / full:.4f}, where the scale grants {ncd / 100}.""",
        code=f"""
        model = ak.hierarchical.singapore()
        man = dict(year=2001, automobile=True, vehicle_age=1, capacity=1332, gender="M", age={age})
        prices = model.price(dict(man, exposure=1, ncd=[0, {ncd}]))["total"]
        answer = 1 - prices[1] / prices[0]""",
        answer=1 - lower / full,
        slips=[
            (lower / full, "That is the fraction he still pays."),
            (1 - rates[1] / rates[0], "That is the fall in accidents. Loss sizes change too."),
        ],
    )


@exercise("07.5", "When the copula sets the price")
def when_the_copula_sets_the_price() -> Judgement:
    return Judgement(
        question="""
        An actuary replaces a hierarchical model's copula and leaves its counts, claim types and
        severity distributions as they were. Which cover's pure premium can change?""",
        hint="The mean of a sum is the sum of the means. Which payment is not a sum of terms that "
        "each involve one loss?",
        working="""
        Terms on each loss give a payment $\\sum_k g(X_k)$, whose mean needs only the margins. A
        limit on the accident gives $\\min(\\sum_k X_k, u)$, which depends on whether the losses are
        large together.""",
        right="One with a limit on each accident's total",
        wrong={
            "One with a limit on each separate loss": "Each payment depends on a single loss.",
            "One with a deductible on injury losses only": "That involves only the injury margin.",
            "One that pays 80% of each accident's total": "A fixed share of a sum is still a sum.",
        },
    )


@exercise(
    "09.1",
    "The spread of a portfolio",
    n=(500, [400, 800, 2000]),
    mu=(0.2, [0.25, 0.3, 0.4]),
    sd=(4000, [3500, 4500, 5000]),
)
def the_spread_of_a_portfolio(n: int, mu: float, sd: int) -> Calculation:
    count_variance = mu + mu**2 / 2
    variance = mu * sd**2 + count_variance * 3000**2
    return Calculation(
        question=f"""
        Each of {n:,} independent policies has a negative binomial number of accidents, with mean
        {mu} and $r = 2$. An accident costs 3,000 on average, with standard deviation {sd:,}. What
        is the standard deviation of the portfolio's total?""",
        hint=r"For one policy, $\operatorname{Var}(S) = \operatorname{E}[N]\operatorname{Var}(X) + "
        r"\operatorname{Var}(N)\operatorname{E}[X]^2$, with $\operatorname{Var}(N) = \mu + "
        r"\mu^2/r$. Variances add across policies.",
        working=rf"""
        $\operatorname{{Var}}(N) = {count_variance:.5g}$, so one policy has variance
        {variance:,.0f}. Multiply by {n:,} and take the root: {math.sqrt(n * variance):,.0f}.""",
        code=f"""
        count = ak.NegativeBinomial(mu={mu}, r=2)
        answer = np.sqrt({n} * (count.mean() * {sd}**2 + count.var() * 3000**2))""",
        answer=math.sqrt(n * variance),
        slips=[
            (n * math.sqrt(variance), "Variances add across policies; standard deviations do not."),
            (math.sqrt(n * mu * (sd**2 + 3000**2)), "That takes the counts as Poisson."),
            (math.sqrt(n * mu) * sd, "The number of accidents varies too."),
            (n * variance, "That is the variance."),
        ],
    )


@exercise("09.2", "How far up the list", n=(2500, [1600, 3600, 4900]), p=(0.98, [0.9, 0.95]))
def how_far_up_the_list(n: int, p: float) -> Calculation:
    spread = math.sqrt(n * p * (1 - p))
    return Calculation(
        question=f"""
        You simulate {n:,} years and sort their totals. The estimate of VaR at the level {p} is
        number {n * p:,.0f} in the list. By the normal approximation to the binomial, how many
        places further up is the top of its 95% confidence interval? Do not round.""",
        hint="The number of years at or below the true VaR is binomial. Go 1.96 of its standard "
        "deviations up.",
        working=rf"""
        The standard deviation is $\sqrt{{{n} \times {p} \times {1 - p:.2f}}} = {spread:.3f}$, and
        1.96 times that is {1.96 * spread:.2f} places. How much money that is depends on the
        tail.""",
        code=f"answer = 1.96 * ak.Binomial({n}, {p}).std()",
        answer=1.96 * spread,
        slips=[
            (spread, "That is one standard deviation. A 95% interval reaches further."),
            (n * p + 1.96 * spread, "That is the place in the list. Give the distance to it."),
            (3.92 * spread, "That is the width of the whole interval."),
        ],
    )


@exercise(
    "09.3",
    "Years to buy precision",
    stderr=(40_000, [30_000, 45_000, 60_000]),
    wanted=(10_000, [5000, 12_000, 15_000]),
)
def years_to_buy_precision(stderr: int, wanted: int) -> Calculation:
    years = 5000 * (1.96 * stderr / wanted) ** 2
    return Calculation(
        question=f"""
        From 5,000 simulated years, a CTE has a standard error of {stderr:,}. Taking that figure at
        its word, how many years give a 95% interval of plus or minus {wanted:,}?""",
        hint=r"The interval is 1.96 standard errors each way, and they fall as $1/\sqrt{n}$.",
        working=rf"""
        The standard error must fall by a factor $1.96 \times {stderr} / {wanted} =
        {1.96 * stderr / wanted:.3f}$, so the years grow by its square, to {years:,.0f}. With a
        heavy tail, expect the longer run to show that the first standard error was too small.""",
        code=f"answer = 5000 * ({stderr} / ({wanted} / 1.96)) ** 2",
        answer=years,
        slips=[
            (5000 * (stderr / wanted) ** 2, "That makes the standard error itself that size."),
            (5000 * 1.96 * stderr / wanted, "Error falls with the square root of the years."),
        ],
    )


@exercise("09.4", "Cutting the capital")
def cutting_the_capital() -> Judgement:
    return Judgement(
        question="""
        A motor portfolio has about 60 losses a year. Most are near 2,000, but a rare injury costs
        a million. Its capital is the 99% CTE of the yearly total less the mean. Which change of
        terms cuts that capital by the largest fraction?""",
        hint="Ask what each change takes off a bad year, and what it takes off an average one.",
        working="""
        A bad year is one with a huge injury, and only the limit removes most of that. A deductible
        takes nearly the same from every year, so the CTE and the mean fall together. Coinsurance
        of 90% cuts the capital by exactly a tenth.""",
        right="A limit of 100,000 on each loss",
        wrong={
            "A deductible of 1,000 on each loss": "That cuts good and bad years almost alike.",
            "Paying only 90% of each loss": "That cuts every figure by a tenth. More is possible.",
            "Not covering losses under 2,000": "Small losses are not what makes a year bad.",
        },
    )


@exercise("09.5", "Blaming the copula")
def blaming_the_copula() -> Judgement:
    return Judgement(
        question="""
        A colleague fits a whole claims model twice, once with independent claim types and once
        with a t copula. The independent fit gives the far higher 99% VaR, and she concludes that
        dependence lowers risk. What should she do first?""",
        hint="List everything that differs between the two fitted models.",
        working="""
        Refitting moves the severity distributions as well as the copula, and a poorly determined
        tail can move a long way. Only a comparison with the margins held fixed measures the effect
        of dependence. It is best made on common random numbers.""",
        right="Swap the copula alone, keeping one fit's severities",
        wrong={
            "Simulate ten times as many years from both fits": "That sharpens both figures, but "
            "leaves open why they differ.",
            "Refit with a normal copula as a third opinion": "That changes several things at once "
            "again.",
            "Compare the two fits by CTE in place of VaR": "Another measure will not separate the "
            "causes.",
        },
    )
