"""The problem bank of lesson 13."""

import math
from collections.abc import Callable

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
    $X$ is a ground-up loss, and $\bar F(x) = P(X > x)$. The limited expected value is

    $$L(u) = E[\min(X, u)] = \int_0^u \bar F(x)\,dx.$$

    **Terms.** The deductible is $d$, the maximum covered loss is $u$, and the basic limit is $b$.

    | Quantity | Formula |
    | --- | --- |
    | Mean per loss, ordinary deductible | $L(u) - L(d)$ |
    | Mean per loss, franchise deductible | $L(u) - L(d) + d\bar F(d)$ |
    | Mean per payment | The mean per loss, divided by $\bar F(d)$ |
    | Loss elimination ratio, ordinary | $L(d)/L(u)$ |
    | Increased limit factor | $L(u)/L(b)$ |
    | Consistency test | The cost of an extra unit of cover is never negative, and never rises |
    | Limited expected value after inflation at the rate $r$ | $(1 + r)L(u/(1 + r))$ |
    | A restated loss | The loss, times today's index, over the index of its own year |

    **The single-parameter Pareto** has $\bar F(x) = (\theta/x)^\alpha$ for $x \ge \theta$.

    | Quantity | Formula |
    | --- | --- |
    | Mean, for $\alpha > 1$ | $\alpha\theta/(\alpha - 1)$ |
    | Layer with $d \ge \theta$ | $\theta^\alpha(d^{1-\alpha} - u^{1-\alpha})/(\alpha - 1)$ |
    | Estimate from $n$ losses | $\hat\alpha = n/\sum_i \ln(x_i/\theta)$ |
    | Effect of inflation, if $d \ge (1 + r)\theta$ | The count and the cost are multiplied by $(1 + r)^\alpha$ |

    **Exposure rating.** A layer "$w$ xs $d$" runs from $d$ to $t = d + w$. Its cost is the premium,
    times the loss ratio, times a share. For a building, $M$ is the sum insured and $Y = X/M$.

    | Quantity | Formula |
    | --- | --- |
    | Share of a policy with limit $u$ | $[L(\min(u, t)) - L(\min(u, d))]/L(u)$ |
    | Exposure curve | $G(x) = E[\min(Y, x)]/E[Y]$, and $G(x) = 1$ for $x \ge 1$ |
    | Share of a building | $G(t/M) - G(d/M)$ |
    | Mean damage ratio | $1/G'(0)$ |
    | Probability that a claim is a total loss | $G'(1)/G'(0)$, which is $1/g$ for an MBBEFD curve |
    | MBBEFD curve with parameters $b$ and $g$ | $\ln[1 + (gb - 1)(1 - b^x)/(1 - b)]/\ln(gb)$ |
    """
EXAMPLES = ("13.P1", "13.P5", "13.P7", "13.P10", "13.P15")


def _losses(n: int, low: int, high: int) -> Callable[[np.random.Generator], list[int]]:
    return lambda rng: sorted(rng.choice(range(low, high), n, replace=False).tolist())


def _listed(items: list[int]) -> str:
    return f"{', '.join(map(str, items[:-1]))} and {items[-1]}"


def _added(items: list[float] | list[int]) -> str:
    return " + ".join(map(num, items))


@problem("13.P1", "What a deductible saves", ROUTINE, losses=_losses(5, 1, 40), d=range(5, 16))
def what_a_deductible_saves(losses: list[int], d: int) -> Parts:
    require(losses[1] < d < losses[3] and d not in losses)
    total, small = sum(losses), [x for x in losses if x < d]
    saved = [min(x, d) for x in losses]
    ordinary, franchise = sum(saved) / total, sum(small) / total
    return Parts(
        stem=f"""
            A loss is equally likely to be {_listed(losses)} thousand dollars. The policy has no
            limit. Give each answer as a decimal.""",
        parts=[
            Calculation(
                question=f"""
                    Find the loss elimination ratio of an ordinary deductible of {d} thousand.""",
                hint="How much does the insurer save on each of the five losses?",
                working=rf"""
                    The insurer saves $\min(X, d)$ on each loss. The ratio is $L(d)/E[X]$. Both means
                    divide by 5, so we can compare the totals. The losses add up to {total}, and the
                    ratio is

                    $$\frac{{{_added(saved)}}}{{{total}}} = {num(ordinary)}.$$""",
                code=f"""
                    loss = ak.SimulatedDistribution({losses})
                    answer = ak.pricing.loss_elimination_ratios(loss, [{d}]).iloc[0]""",
                answer=ordinary,
                between=(0, 1),
                slips=[
                    (1 - ordinary, "That is the share that is still paid. Find the share saved."),
                    (franchise, "The deductible is also subtracted from the larger losses."),
                ],
            ),
            Calculation(
                question=f"Find the ratio for a franchise deductible of {d} thousand.",
                hint="A franchise saves nothing on a loss that is larger than the deductible.",
                working=rf"""
                    The losses above {d} are paid in full, so only the smaller losses are saved. The
                    ratio is $({_added(small)})/{total} = {num(franchise)}$.""",
                code=f"""
                    cover = ak.Coverage(deductible={d}, franchise=True)
                    answer = 1 - cover.per_loss(loss).mean() / loss.mean()""",
                answer=franchise,
                between=(0, 1),
                slips=[(len(small) / 5, "That is the share of the claims, and not of their cost.")],
            ),
        ],
    )


@problem(
    "13.P2",
    "A factor from a summary of claims",
    ROUTINE,
    small=range(600, 901, 50),
    mean_small=range(15, 36, 5),
    middle=range(60, 141, 20),
    mean_middle=range(160, 261, 20),
    large=range(8, 25, 4),
)
def factor_from_bands(
    small: int, mean_small: int, middle: int, mean_middle: int, large: int
) -> Calculation:
    low, mid = small * mean_small, middle * mean_middle
    basic, higher = low + 100 * (middle + large), low + mid + 500 * large
    return Calculation(
        question=f"""
            An insurer summarises its ground-up losses, in thousands of dollars. There were {small}
            losses below 100, with a total of {num(low)}. There were {middle} losses between 100 and
            500, with a total of {num(mid)}. There were {large} losses above 500. The basic limit is
            100. Estimate the increased limit factor for a limit of 500.""",
        hint="Find the total that would be paid under each limit. A loss above a limit pays the limit.",
        working=rf"""
            **Step 1.** With a limit of 100, each of the {middle + large} larger losses pays 100. The
            total is ${num(low)} + {middle + large} \times 100 = {num(basic)}$.

            **Step 2.** With a limit of 500, the total is
            ${num(low)} + {num(mid)} + {large} \times 500 = {num(higher)}$.

            **Step 3.** Both totals come from the same number of losses, so the factor
            $L(500)/L(100)$ is ${num(higher)}/{num(basic)} = {num(higher / basic)}$.""",
        code=f"""
            losses = np.repeat([{mean_small}, {mean_middle}, 900], [{small}, {middle}, {large}])
            loss = ak.SimulatedDistribution(losses)  # any losses with this summary will do
            answer = ak.pricing.increased_limit_factors(loss, [500], basic=100).iloc[0]""",
        answer=higher / basic,
        slips=[
            ((low + mid) / low, "A loss above a limit is not left out. It pays the limit."),
            (higher / (basic - 100 * large), "The losses above 500 also pay the basic limit."),
        ],
    )


@problem(
    "13.P3",
    "Which step is too expensive?",
    ROUTINE,
    first=range(20, 41, 2),
    second=range(8, 31, 2),
    third=range(4, 25, 2),
)
def which_step(first: int, second: int, third: int) -> Judgement:
    require(first != second != third and not first < second < third and second > first - 16)
    limits = [100, 200, 400, 800]
    rises = [first / 100, 2 * second / 100, 4 * third / 100]
    factors = [round(1 + sum(rises[:i]), 2) for i in range(4)]
    listed = ", ".join(f"{factor:.2f}" for factor in factors)
    options = {
        "The table passes the test.": "Compare the cost of an extra 100 thousand in each step.",
        "The step from 200 to 400 fails.": "Divide each increase by the width of its step.",
        "The step from 400 to 800 fails.": "Divide each increase by the width of its step.",
    }
    right = list(options)[1 if second > first else 2 if third > second else 0]
    return Judgement(
        question=f"""
            The limits 100, 200, 400 and 800 thousand dollars have the increased limit factors
            {listed}. A step fails the consistency test if
            each dollar of its cover costs more than a dollar in the step just below it. Which
            statement is true?""",
        hint="The three steps have different widths.",
        working=f"""
            Divide each increase in the factor by the width of the step, in hundreds of thousands.

            - From 100 to 200, the cost is ${rises[0]:.2f}/1 = {first / 100:.2f}$.
            - From 200 to 400, the cost is ${rises[1]:.2f}/2 = {second / 100:.2f}$.
            - From 400 to 800, the cost is ${rises[2]:.2f}/4 = {third / 100:.2f}$.

            These costs must never rise from one step to the next. {right}""",
        right=right,
        wrong={text: reply for text, reply in options.items() if text != right},
        analysis=f"""
            passes = ak.pricing.consistency(pd.Series({factors}, {limits}))["consistent"]
            choice = "The table passes"
            for top in passes.index[~passes]:
                choice = f"The step from {{top / 2:.0f}}"
            """,
    )


@problem(
    "13.P4",
    "Change the deductible of a priced policy",
    STANDARD,
    theta=range(2000, 6001, 500),
    old=[250, 500, 750],
    new=[1000, 1500, 2000, 2500],
    cost=range(300, 601, 50),
)
def change_the_deductible(theta: int, old: int, new: int, cost: int) -> Calculation:
    before, after = (theta**3 / (2 * (theta + d) ** 2) for d in (old, new))
    answer = cost * after / before
    return Calculation(
        question=rf"""
            Ground-up losses, in dollars, are Pareto with $\alpha = 3$ and $\theta = {num(theta)}$,
            so $\bar F(x) = (\theta/(\theta + x))^3$. A policy has no limit. With an ordinary
            deductible of {old} dollars, its expected cost is {cost} dollars a year. Find its
            expected yearly cost, in dollars, with an ordinary deductible of {num(new)}.""",
        hint="The number of ground-up losses stays the same. Compare the two means per loss.",
        working=rf"""
            **Step 1.** The mean payment per loss is the area under $\bar F$ to the right of $d$.
            Integrating gives $\theta^3/(2(\theta + d)^2)$.

            **Step 2.** The yearly cost is this mean times the expected number of ground-up losses.
            That number and $\theta^3/2$ cancel in the ratio of the two costs. So the new cost is

            $${cost}\left(\frac{{{num(theta + old)}}}{{{num(theta + new)}}}\right)^2
            = {num(answer)}.$$""",
        code=f"""
            saved = ak.pricing.loss_elimination_ratios(ak.Pareto(3, {theta}), [{old}, {new}])
            answer = {cost} * (1 - saved[{new}]) / (1 - saved[{old}])""",
        answer=answer,
        slips=[
            (cost * after / (theta / 2), "The given cost already allows for the old deductible."),
            (
                cost * (after / before) ** 1.5,
                "That allows only for the fall in the number of payments. Their mean changes too.",
            ),
        ],
    )


@problem(
    "13.P5",
    "Exposure rating from a table of factors",
    STANDARD,
    at_250=[1.3, 1.35, 1.4, 1.45],
    second=[0.2, 0.22, 0.25, 0.28],
    third=[0.12, 0.15, 0.18],
    middle=range(400, 901, 100),
    high=range(200, 601, 100),
)
def rating_from_factors(
    at_250: float, second: float, third: float, middle: int, high: int
) -> Calculation:
    at_500, at_1000 = round(at_250 + second, 2), round(at_250 + second + third, 2)
    one, two = second / at_500, (second + third) / at_1000
    answer = 0.6 * (middle * one + high * two)
    return Calculation(
        question=f"""
            All amounts are in thousands of dollars. The limits 100, 250, 500 and 1,000 have the
            increased limit factors 1, {at_250}, {at_500} and {at_1000}. An insurer has premiums of
            900 from policies with a limit of 250, premiums of {middle} from policies with a limit of
            500, and premiums of {high} from policies with a limit of 1,000. Its loss ratio is 60%.
            Find the expected cost of the layer 750 xs 250.""",
        hint="Each factor is L(u) divided by the same number, so use the factors in place of L.",
        working=rf"""
            **Step 1.** The layer runs from 250 to 1,000. A policy with a limit of 250 cannot reach
            it.

            **Step 2.** A policy with limit $u$ gives the layer the share $(L(u) - L(250))/L(u)$. For
            a limit of 500, this is $({at_500} - {at_250})/{at_500} = {num(one)}$. For a limit of
            1,000, it is $({at_1000} - {at_250})/{at_1000} = {num(two)}$.

            **Step 3.** Multiply each share by the premium and by the loss ratio:

            $$0.6({middle} \times {num(one)} + {high} \times {num(two)}) = {num(answer)}.$$""",
        code=f"""
            # Build a loss that has these factors: the slope of L is the survival function.
            slopes = np.diff([0, 1, {at_250}, {at_500}, {at_1000}]) / [100, 150, 250, 500]
            weights = -np.diff(slopes, append=0)
            sizes, limits = np.array([100, 250, 500, 1000]), [250, 500, 1000]
            answer = 0
            for limit, premium in zip(limits, [900, {middle}, {high}]):
                paid = np.minimum(sizes, limit)
                answer += 0.6 * premium * (weights @ np.clip(paid - 250, 0, 750)) / (weights @ paid)""",
        answer=answer,
        slips=[
            (answer / 0.6, "Multiply the premiums by the loss ratio to get the expected losses."),
            (
                0.6 * (middle * second + high * (second + third)),
                "Divide each difference of factors by the factor for the policy's own limit.",
            ),
        ],
    )


@problem(
    "13.P6",
    "A probability from a table of factors",
    HARD,
    cost=range(20, 46),
    rise=[0.06, 0.08, 0.09, 0.1, 0.12, 0.14],
    losses=range(200, 801, 100),
)
def count_from_factors(cost: int, rise: float, losses: int) -> Calculation:
    answer = losses * cost * rise / 100
    return Calculation(
        question=f"""
            An insurer expects {losses} ground-up losses a year. With the basic limit of 100 thousand
            dollars, the mean payment per loss is {cost} thousand. The increased limit factor is 1.5
            for a limit of 400 thousand, and {1.5 + rise:.2f} for a limit of 500 thousand. What is the
            largest possible value of the expected number of losses above 500 thousand in a year?""",
        hint="The cost of a layer is an area under the survival function, which never increases.",
        working=rf"""
            **Step 1.** In thousands, $L(500) - L(400)$ is
            ${cost}({1.5 + rise:.2f} - 1.5) = {num(cost * rise)}$.

            **Step 2.** This is the area under $\bar F$ from 400 to 500. On that interval, $\bar F$ is
            at least $\bar F(500)$, so the area is at least $100\bar F(500)$. The two are equal if no
            loss lies between 400 and 500.

            **Step 3.** So $\bar F(500)$ is at most ${num(cost * rise)}/100 = {num(cost * rise / 100)}$.
            The expected number of losses is at most
            ${losses} \times {num(cost * rise / 100)} = {num(answer)}$.""",
        code=f"""
            from scipy.optimize import linprog

            # Search over the probabilities of these sizes for the most that can lie above 500.
            sizes = np.array([0, 100, 400, 450, 500, 600])
            rows = [np.ones(6)] + [np.minimum(sizes, u) / {cost} for u in (100, 400, 500)]
            best = linprog(-1.0 * (sizes > 500), A_eq=rows, b_eq=[1, 1, 1.5, {1.5 + rise:.2f}])
            answer = -{losses} * best.fun""",
        answer=answer,
        slips=[
            (answer / losses, "That is the probability for one loss. Find the number in a year."),
            (answer / 5, "Divide the layer's cost by its width, and not by its top."),
        ],
    )


@problem(
    "13.P7",
    "Who pays for inflation?",
    STANDARD,
    theta=range(20, 61, 5),
    d=range(40, 121, 10),
    percent=[5, 6, 8, 10, 12, 15],
)
def who_pays_for_inflation(theta: int, d: int, percent: int) -> Parts:
    require(1 <= d / theta <= 3)
    r = percent / 100
    grown = theta * (1 + r)
    above, above_later = (mean * math.exp(-d / mean) for mean in (theta, grown))
    insurer, reinsurer = (grown - above_later) / (theta - above) - 1, above_later / above - 1
    return Parts(
        stem=f"""
            Losses are exponential, with a mean of {theta} thousand dollars. An insurer pays each
            loss up to {d} thousand, and a reinsurer pays the rest. Next year every loss is
            {percent}% larger, and the retention stays the same. Give each answer as a decimal, such
            as 0.25 for 25%.""",
        parts=[
            Calculation(
                question="By what fraction does the reinsurer's expected cost grow?",
                hint="After inflation the losses are still exponential, with a larger mean.",
                working=rf"""
                    With mean $\theta$, the reinsurer's mean payment per loss is
                    $\theta e^{{-d/\theta}}$. Today this is
                    ${theta}e^{{-{d}/{theta}}} = {num(above, 6)}$. Next year it is
                    ${grown:g}e^{{-{d}/{grown:g}}} = {num(above_later, 6)}$. The growth is
                    ${num(above_later, 6)}/{num(above, 6)} - 1 = {num(reinsurer)}$.""",
                code=f"""
                    loss = ak.Exponential({theta})
                    later = ak.Coverage(deductible={d}, inflation={r}).per_loss(loss).mean()
                    answer = later / ak.Coverage(deductible={d}).per_loss(loss).mean() - 1""",
                answer=reinsurer,
                slips=[
                    (r, "That would be right only if the retention grew too."),
                    (
                        (1 + reinsurer) / (1 + r) - 1,
                        "That is the growth in the number of payments. Their mean grows too.",
                    ),
                ],
            ),
            Calculation(
                question="By what fraction does the insurer's own expected cost grow?",
                hint="The insurer pays the whole loss, minus the reinsurer's part.",
                working=rf"""
                    Subtract the reinsurer's mean payment from the mean loss in each year. The growth
                    is

                    $$\frac{{{grown:g} - {num(above_later, 6)}}}{{{theta} - {num(above, 6)}}} - 1
                    = {num(insurer)}.$$

                    The insurer's cost grows by less than {percent}%, and the reinsurer's by more.""",
                code=f"""
                    later = ak.Coverage(limit={d}, inflation={r}).per_loss(loss).mean()
                    answer = later / loss.limited_mean({d}) - 1""",
                answer=insurer,
                slips=[(r, "A payment that has reached the retention cannot grow.")],
            ),
        ],
    )


@problem(
    "13.P8",
    "Inflation from a table of limited means",
    HARD,
    theta=range(20, 81, 5),
    d=[20, 25, 40, 50],
    u=[200, 250, 400, 500],
    share=[0.75, 0.8, 0.9],
)
def inflation_from_a_table(theta: int, d: int, u: int, share: float) -> Calculation:
    points = [4 * d // 5, d, 4 * u // 5, u]
    means = [round(theta * x / (theta + x), 3) for x in points]
    above = [round((theta / (theta + x)) ** 2, 5) for x in points]
    per_loss = share * 1.25 * (means[2] - means[0])
    rows = "\n            ".join(
        f"| {x} | {mean} | {sf} |" for x, mean, sf in zip(points, means, above, strict=True)
    )
    return Calculation(
        question=rf"""
            The table describes this year's ground-up loss $X$, in thousands of dollars.

            | $x$ | $E[\min(X, x)]$ | $P(X > x)$ |
            | --- | --- | --- |
            {rows}

            A policy pays {share:.0%} of the part of each loss between {d} and {u}. In a later year
            every loss is 25% larger, and the terms are the same. Find the mean of the payments that
            are not zero in that year, in thousands of dollars.""",
        hint="Convert the two ends of the layer to this year's money. Which losses will be paid?",
        working=rf"""
            **Step 1.** In this year's money, the layer runs from ${d}/1.25 = {points[0]}$ to
            ${u}/1.25 = {points[2]}$.

            **Step 2.** Price that layer, multiply by 1.25, and take the insurer's share. The mean
            per loss is ${share} \times 1.25({means[2]} - {means[0]}) = {num(per_loss)}$.

            **Step 3.** A loss is paid if $1.25X > {d}$, which means $X > {points[0]}$. So the mean
            per payment is ${num(per_loss)}/{above[0]} = {num(per_loss / above[0])}$.""",
        code=f"""
            loss = ak.Pareto(2, {theta})  # the table was made from this distribution
            answer = {share} * ak.Coverage({d}, {u}, inflation=0.25).per_payment(loss).mean()""",
        answer=per_loss / above[0],
        slips=[
            (per_loss, "That is the mean per loss. Divide by the probability of a payment."),
            (per_loss / above[1], "After inflation, more losses pass the deductible."),
            (per_loss / above[0] / 1.25, "Convert the result to the money of the later year."),
        ],
    )


@problem(
    "13.P9",
    "A burning cost",
    STANDARD,
    first=_losses(2, 30, 130),
    third=_losses(2, 45, 160),
    today=[120, 125, 130, 140],
    middle=[105, 110, 112],
)
def burning_cost(first: list[int], third: list[int], today: int, middle: int) -> Calculation:
    losses, factors = first + third, [today / 100] * 2 + [today / middle] * 2
    restated = [x * factor for x, factor in zip(losses, factors, strict=True)]
    require(min(restated) < 70 and max(restated) > 150 and sorted(restated)[1] > 70)
    paid = [min(max(x - 70, 0), 80) for x in restated]
    old = [min(max(x - 70, 0), 80) for x in losses]
    answer = sum(paid) / 3
    return Calculation(
        question=f"""
            An insurer of constant size has a complete record of three years. All amounts are in
            thousands of dollars, at the prices of their own year. In year 1 the price index was 100,
            and the losses were {_listed(first)}. Year 2 had no losses. In year 3 the index was
            {middle}, and the losses were {_listed(third)}. Next year's index will be {today}. Find
            the yearly burning cost of the layer 80 xs 70, at next year's prices.""",
        hint="Restate each loss first. The layer runs from 70 to 150.",
        working=rf"""
            **Step 1.** Multiply the losses of year 1 by ${today}/100$, and the losses of year 3 by
            ${today}/{middle}$. The restated losses are {", ".join(map(num, restated))}.

            **Step 2.** Subtract 70 from each restated loss, and keep the result between 0 and 80.

            **Step 3.** Add these payments, and divide by all three years:

            $$\frac{{{_added(paid)}}}{{3}} = {num(answer)}.$$""",
        code=f"""
            total = 0
            for losses, index in [({first}, 100), ({third}, {middle})]:
                total += ak.Coverage(70, 150, inflation={today} / index - 1).pay(losses).sum()
            answer = total / 3""",
        answer=answer,
        slips=[
            (sum(paid) / 2, "The year with no losses is part of the record too."),
            (
                sum(x * factor for x, factor in zip(old, factors, strict=True)) / 3,
                "That restates the payments. Restate each loss, and then apply the layer.",
            ),
        ],
    )


@problem(
    "13.P10",
    "Fit a Pareto tail and price a layer",
    STANDARD,
    losses=_losses(4, 105, 330),
    years=[2, 4, 5],
    d=[200, 250, 300, 400],
)
def fit_and_price(losses: list[int], years: int, d: int) -> Parts:
    logs = [math.log(x / 100) for x in losses]
    alpha = 4 / sum(logs)
    require(1.3 < alpha < 2.6)
    per_loss = 100**alpha * (d ** (1 - alpha) - (2 * d) ** (1 - alpha)) / (alpha - 1)
    terms = " + ".join(rf"\ln({x / 100})" for x in losses)
    answer, power = 4 / years * per_loss, num(alpha - 1, 6)
    return Parts(
        stem=rf"""
            In {years} years, an insurer had four losses above 100 thousand dollars. At today's prices
            they were {_listed(losses)} thousand. Such losses are single-parameter Pareto, with
            $\bar F(x) = (100/x)^\alpha$ for $x \ge 100$.""",
        parts=[
            Calculation(
                question=r"Find the maximum likelihood estimate of $\alpha$.",
                hint="Divide each loss by the threshold, and take logarithms.",
                working=rf"""
                    The estimate is $n/\sum_i \ln(x_i/\theta)$. The sum of the logarithms is
                    ${terms} = {num(sum(logs), 6)}$. So
                    $\hat\alpha = 4/{num(sum(logs), 6)} = {num(alpha)}$.""",
                code=f"""
                    tail = ak.fit({losses}, ak.SinglePareto, truncation=100)
                    answer = tail.params["alpha"]""",
                answer=alpha,
                slips=[(1 / alpha, "That is the mean of the logarithms. Take its reciprocal.")],
            ),
            Calculation(
                question=f"Estimate the yearly cost of the layer {d} xs {d}, in thousands of dollars.",
                hint="Integrate the survival function over the layer. Then count the losses a year.",
                working=rf"""
                    The layer runs from $d = {d}$ to $u = {2 * d}$. The integral of $\bar F$ is
                    $\theta[(\theta/d)^{{\alpha - 1}} - (\theta/u)^{{\alpha - 1}}]/(\alpha - 1)$:

                    $$\frac{{100({d / 100:g}^{{-{power}}} - {d / 50:g}^{{-{power}}})}}{{{power}}}
                    = {num(per_loss)}.$$

                    There are $4/{years}$ losses above 100 in a year. So the yearly cost is
                    ${4 / years:g} \times {num(per_loss)} = {num(answer)}$.""",
                code=f"""
                    layer = ak.Coverage(deductible={d}, limit={2 * d})
                    answer = 4 / {years} * layer.per_loss(tail.distribution).mean()""",
                answer=answer,
                slips=[
                    (4 * per_loss, "That is the cost of the whole record. Find it for one year.")
                ],
            ),
        ],
    )


@problem(
    "13.P11",
    "From one layer to a higher one",
    HARD,
    low=range(8, 21),
    high=[1, 1.2, 1.5, 1.6, 2, 2.4, 2.5, 3],
    cost=range(300, 901, 50),
    times=[3, 5, 6],
)
def one_layer_to_another(low: int, high: float, cost: int, times: int) -> Calculation:
    alpha = math.log(low / high) / math.log(4)
    require(1.2 < alpha < 2.2)
    answer = cost * times ** (1 - alpha)
    return Calculation(
        question=f"""
            Losses above 100 thousand dollars are single-parameter Pareto. An insurer expects {low}
            losses a year above 100 thousand, and {high} a year above 400 thousand. A second insurer
            has the same shape parameter, but a different number of losses. For the second insurer,
            the layer 200 xs 200 has an expected cost of {cost} thousand a year. Find its expected
            cost for the layer {num(200 * times)} xs {num(200 * times)}, in thousands of dollars.""",
        hint="The two counts give alpha. What happens to a layer's cost if both its ends are scaled?",
        working=rf"""
            **Step 1.** The ratio of the two counts is $(400/100)^\alpha$. So
            $\alpha = \ln({low}/{high})/\ln(4) = {num(alpha, 6)}$.

            **Step 2.** The cost of a layer is proportional to $d^{{1-\alpha}} - u^{{1-\alpha}}$. Both
            ends of the new layer are {times} times as high, so its cost is multiplied by
            ${times}^{{1-\alpha}}$.

            **Step 3.** The cost is ${cost} \times {times}^{{-{num(alpha - 1)}}} = {num(answer)}$.""",
        code=f"""
            from scipy.optimize import brentq

            alpha = brentq(lambda a: {low} * ak.SinglePareto(a, 100).sf(400) - {high}, 0.5, 5)
            L = ak.SinglePareto(alpha, 100).limited_mean
            answer = {cost} * (L({400 * times}) - L({200 * times})) / (L(400) - L(200))""",
        answer=answer,
        slips=[(answer / times, "Fewer losses reach the higher layer, but it is also wider.")],
    )


@problem(
    "13.P12",
    "An old count and a fixed threshold",
    STANDARD,
    count=range(12, 41, 2),
    alpha=[1.4, 1.5, 1.6, 1.8, 2, 2.2],
    percent=[3, 4, 5, 6, 8],
    years=range(4, 9),
)
def old_count(count: int, alpha: float, percent: int, years: int) -> Calculation:
    growth = (1 + percent / 100) ** years
    answer = count * growth**alpha
    return Calculation(
        question=rf"""
            An insurer reports each loss above a fixed threshold of 500 thousand dollars. In one year,
            {years} years ago, it expected to report {count} losses. Since then every loss has
            grown by {percent}% a year, and the number of ground-up losses has not changed. In that
            earlier year, the losses above 200 thousand were single-parameter Pareto with
            $\alpha = {alpha}$. How many losses does the insurer expect to report this year?""",
        hint="Which amount in the earlier year has grown to 500 thousand today?",
        working=rf"""
            **Step 1.** Losses have grown by the factor
            ${1 + percent / 100:g}^{{{years}}} = {num(growth)}$.

            **Step 2.** A loss is reported today if it would have been above
            $500/{num(growth)} = {num(500 / growth)}$ in the earlier year. This amount is above 200,
            so the Pareto applies.

            **Step 3.** Dividing a threshold by a factor $k$ multiplies the count above it by
            $k^\alpha$. So the count is ${count} \times {num(growth)}^{{{alpha}}} = {num(answer)}$.""",
        code=f"""
            then = ak.SinglePareto({alpha}, 200)
            now = {1 + percent / 100:g} ** {years} * then
            answer = {count} * now.sf(500) / then.sf(500)""",
        answer=answer,
        slips=[
            (count * growth, "The count does not grow at the same rate as the losses. Use alpha."),
            (count, "Inflation takes more of the losses above the fixed threshold."),
        ],
    )


@problem(
    "13.P13",
    "Read a SciPy distribution",
    ROUTINE,
    alpha=[1.5, 2, 2.5, 3],
    theta=range(100, 501, 50),
    shift=range(50, 301, 50),
    x=range(900, 2001, 100),
)
def read_scipy(alpha: float, theta: int, shift: int, x: int) -> Calculation:
    answer = (theta / (x - shift)) ** alpha
    return Calculation(
        question=f"""
            A colleague models a loss, in dollars, by
            `stats.pareto({alpha}, loc={shift}, scale={theta})`. In SciPy, this is the distribution of
            `loc + scale * Z`, where $P(Z > z) = z^{{-{alpha}}}$ for $z$ of at least 1. Find the
            probability that a loss is larger than a deductible of {num(x)} dollars.""",
        hint="Which value of Z gives a loss that equals the deductible?",
        working=rf"""
            The loss is above {num(x)} when $Z$ is above
            $({num(x)} - {shift})/{theta} = {num((x - shift) / theta)}$. The probability of this is
            ${num((x - shift) / theta)}^{{-{alpha}}} = {num(answer)}$.""",
        code=f"""
            from scipy import stats

            loss = ak.distributions.from_scipy(stats.pareto({alpha}, loc={shift}, scale={theta}))
            answer = loss.sf({x})""",
        answer=answer,
        between=(0, 1),
        slips=[
            ((theta / x) ** alpha, "Subtract loc before you divide by the scale."),
            (
                (theta / (theta + x - shift)) ** alpha,
                "That is the Pareto that starts at zero, which SciPy calls lomax.",
            ),
        ],
    )


@problem(
    "13.P14",
    "Build an exposure curve",
    ROUTINE,
    small=[0.02, 0.04, 0.05, 0.08, 0.1],
    middle=[0.3, 0.4, 0.5, 0.6],
    partial=range(10, 26, 5),
    total=range(2, 9),
    kept=[0.15, 0.2, 0.25],
)
def build_a_curve(
    small: float, middle: float, partial: int, total: int, kept: float
) -> Calculation:
    minor = 100 - partial - total
    whole = minor * small + partial * middle + total
    below = minor * small + (partial + total) * kept
    return Calculation(
        question=f"""
            Of 100 fires, {minor} cost {small:.0%} of the sum insured, {partial} cost {middle:.0%} of
            it, and {total} are total losses. A building of this kind is insured for 2 million
            dollars. The insurer pays each loss up to {num(2000 * kept)} thousand, and a reinsurer
            pays the rest. What share of the expected loss does the insurer keep? Give a decimal.""",
        hint="Write the retention as a fraction x of the sum insured, and find G(x).",
        working=rf"""
            **Step 1.** The retention is the fraction ${num(2000 * kept)}/2,000 = {kept}$ of the sum
            insured.

            **Step 2.** The 100 damage ratios add up to
            ${minor} \times {small} + {partial} \times {middle} + {total} = {num(whole)}$.

            **Step 3.** When each is limited to {kept}, they add up to
            ${minor} \times {small} + {partial + total} \times {kept} = {num(below)}$.

            **Step 4.** The insurer keeps $G({kept}) = {num(below)}/{num(whole)} = {num(below / whole)}$.""",
        code=f"""
            losses = 2000 * np.repeat([{small}, {middle}, 1], [{minor}, {partial}, {total}])
            loss = ak.SimulatedDistribution(losses)
            answer = ak.pricing.loss_elimination_ratios(loss, [{2000 * kept:g}]).iloc[0]""",
        answer=below / whole,
        between=(0, 1),
        slips=[
            (1 - below / whole, "That is the reinsurer's share."),
            (minor * small / whole, "The insurer also pays the retention on each larger fire."),
        ],
    )


@problem(
    "13.P15",
    "Rate a profile of buildings",
    STANDARD,
    g=[10, 15, 20, 25, 30, 40, 50],
    middle=[2, 2.5, 4],
    high=[8, 10, 20],
    first=range(300, 801, 100),
    second=range(100, 401, 100),
)
def rate_a_profile(g: int, middle: float, high: int, first: int, second: int) -> Calculation:
    def curve(x: float) -> float:
        return math.log(1 + (g - 1) * x) / math.log(g)

    def at(x: float) -> str:
        return rf"\ln({num(1 + (g - 1) * x)})/\ln({g})"

    one, two = 1 - curve(1 / middle), curve(5 / high) - curve(1 / high)
    answer = 0.65 * (first * one + second * two)
    return Calculation(
        question=rf"""
            An insurer's buildings have the MBBEFD exposure curve with $b = 1$ and $g = {g}$, which is
            $G(x) = \ln(1 + {g - 1}x)/\ln {g}$ for $x$ from 0 to 1. Buildings insured for 0.8 million
            dollars bring premiums of 900 thousand. Buildings insured for {middle} million bring
            {first} thousand, and buildings insured for {high} million bring {second} thousand. The
            loss ratio is 65%. Find the expected cost of the layer 4 million xs 1 million on each
            building, in thousands of dollars for all the buildings together.""",
        hint="For each band, divide both ends of the layer by the sum insured. G is 1 above x = 1.",
        working=rf"""
            **Step 1.** The layer runs from 1 to 5 million, so the first band cannot reach it.

            **Step 2.** In the second band, the top of the layer is above the sum insured. The share
            is $1 - G({1 / middle:g})$, which is $1 - {at(1 / middle)} = {num(one)}$.

            **Step 3.** In the third band, the share is $G({5 / high:g}) - G({1 / high:g})$, which is
            ${at(5 / high)} - {at(1 / high)} = {num(two)}$.

            **Step 4.** Multiply each share by the premium and by the loss ratio:

            $$0.65({first} \times {num(one)} + {second} \times {num(two)}) = {num(answer)}.$$""",
        code=f"""
            curve, expected = ak.pricing.MBBEFD(b=1, g={g}), 0.65 * np.array([900, {first}, {second}])
            rated = ak.pricing.exposure_rate(
                curve, [0.8, {middle}, {high}], expected, retention=1, limit=4
            )
            answer = rated["to_layer"].sum()""",
        answer=answer,
        slips=[
            (answer / 0.65, "Multiply the premiums by the loss ratio to get the expected losses."),
            (
                answer + 0.65 * first * (curve(5 / middle) - 1),
                "A loss cannot exceed the sum insured, so G is never more than 1.",
            ),
            (
                answer + 0.65 * second * (1 - curve(5 / high)),
                "The largest buildings can have losses above the top of the layer.",
            ),
        ],
    )


@problem(
    "13.P16",
    "Claims from an exposure curve",
    HARD,
    k=[4, 5, 8, 10, 16, 20, 25],
    value=range(2, 11),
    expected=range(400, 1501, 100),
    x=[0.2, 0.25, 0.4, 0.5],
)
def claims_from_a_curve(k: int, value: int, expected: int, x: float) -> Parts:
    mean = (1 - 1 / k) / math.log(k)
    claims = expected / (1000 * value * mean)
    return Parts(
        stem=f"""
            A group of buildings has expected losses of {num(expected)} thousand dollars a year in
            total. Each building is insured for {value} million dollars. Their exposure curve is
            $G(x) = (1 - {k}^{{-x}})/(1 - 1/{k})$, for $x$ from 0 to 1.""",
        parts=[
            Calculation(
                question="Find the expected number of claims in a year.",
                hint="The slope of the curve at zero gives the mean damage ratio.",
                working=rf"""
                    The slope is $G'(x) = {k}^{{-x}}\ln({k})/(1 - 1/{k})$. The mean damage ratio is
                    $1/G'(0)$, which is $(1 - 1/{k})/\ln({k}) = {num(mean)}$. The number of claims is
                    the expected losses divided by the mean claim, both in thousands:

                    $$\frac{{{num(expected)}}}{{{num(1000 * value)} \times {num(mean)}}}
                    = {num(claims)}.$$""",
                code=f"""
                    loss = {1000 * value} * ak.pricing.MBBEFD(b=1 / {k}, g={k})
                    claims = {expected} / loss.mean()
                    answer = claims""",
                answer=claims,
                slips=[(claims * mean, "That treats every claim as a total loss.")],
            ),
            Calculation(
                question=f"""
                    Find the expected number of claims in a year that are larger than
                    {num(1000 * value * x)} thousand dollars.""",
                hint="The survival function of the damage ratio is proportional to the slope of G.",
                working=rf"""
                    The amount is the fraction {x} of the sum insured. The damage ratio $Y$ has
                    $P(Y > x) = G'(x)/G'(0)$, which is ${k}^{{-x}}$. So the expected number is
                    ${num(claims)} \times {k}^{{-{x}}} = {num(claims * k**-x)}$.""",
                code=f"answer = claims * loss.sf({1000 * value * x:g})",
                answer=claims * k**-x,
                slips=[
                    (
                        claims * (1 - (1 - k**-x) / (1 - 1 / k)),
                        "One minus G is a share of the cost, and not a share of the claims.",
                    )
                ],
            ),
        ],
    )


LEVERAGE = Proof(
    "13.S1",
    "The leveraged effect of inflation",
    statement=r"""
        A loss $X \ge 0$ has a finite mean, and grows to $(1 + r)X$, where $r > 0$. The amount
        $d > 0$ stays fixed. Show that the expected payment below $d$ is multiplied by at most
        $1 + r$, and that the expected payment above $d$ is multiplied by at least $1 + r$.""",
    hint="Compare the payments on one loss first. The two payments add up to the whole loss.",
    proof=r"""
        **Below $d$.** Since $d < (1 + r)d$, every loss satisfies

        $$\begin{aligned}
        \min((1 + r)X, d) &\le \min((1 + r)X, (1 + r)d) \\
        &= (1 + r)\min(X, d).
        \end{aligned}$$

        Take means. The new expected payment below $d$, which we call $A$, is at most
        $(1 + r)L(d)$.

        **Above $d$.** The payments below and above $d$ add up to the whole loss. So the old expected
        payment above $d$ is $E[X] - L(d)$, and the new one is $(1 + r)E[X] - A$. By the first part,

        $$(1 + r)E[X] - A \ge (1 + r)(E[X] - L(d)).$$""",
)

CONSISTENCY = Proof(
    "13.S2",
    "Why the consistency test works",
    statement=r"""
        Let $0 \le u < v < w$ be three limits. Show that, for any loss $X \ge 0$,

        $$\frac{L(v) - L(u)}{v - u} \ge \frac{L(w) - L(v)}{w - v} \ge 0.$$""",
    hint=r"Compare each fraction with $\bar F(v)$.",
    proof=r"""
        The survival function never increases. So $\bar F(x) \ge \bar F(v)$ for $x$ between $u$ and
        $v$, and

        $$L(v) - L(u) = \int_u^v \bar F(x)\,dx \ge (v - u)\bar F(v).$$

        The first fraction is therefore at least $\bar F(v)$. For $x$ between $v$ and $w$, we have
        $0 \le \bar F(x) \le \bar F(v)$. So

        $$0 \le \int_v^w \bar F(x)\,dx \le (w - v)\bar F(v).$$

        This integral is $L(w) - L(v)$, so the second fraction lies between 0 and $\bar F(v)$. The two
        results together give both inequalities. Dividing by the cost of the basic limit shows that
        increased limit factors obey them too.""",
)

ABOVE_THE_DIAGONAL = Proof(
    "13.S3",
    "An exposure curve lies above the diagonal",
    statement=r"""
        A damage ratio satisfies $0 < Y \le 1$, and $G(x) = E[\min(Y, x)]/E[Y]$. Show that
        $G(x) \ge x$ for $0 < x < 1$, and that $G(x) = x$ only if every claim is a total loss.""",
    hint="Compare the product $xY$ with $Y$ and with $x$.",
    proof=r"""
        Since $x < 1$ and $Y > 0$, we have $xY < Y$. Since $Y \le 1$, we have $xY \le x$. So
        $\min(Y, x) \ge xY$. Taking means gives $E[\min(Y, x)] \ge xE[Y]$, and dividing by $E[Y]$
        gives $G(x) \ge x$.

        Now suppose that $G(x) = x$. The variable $\min(Y, x) - xY$ is never negative, and its mean is
        zero. So it is zero with probability 1. If $Y < 1$, then $xY$ is smaller than both $Y$ and
        $x$, and the variable is positive. Therefore $Y = 1$ with probability 1.""",
)
