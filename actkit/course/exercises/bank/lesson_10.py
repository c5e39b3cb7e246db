"""The problem bank of lesson 10."""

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
    $X$ is one loss, with survival function $\bar F$. There are $\lambda$ losses a year on average.
    $R$ is what a treaty pays in a year, and $\theta$ is the reinsurer's loading.

    | Quantity | Formula | Symbols |
    | --- | --- | --- |
    | Quota share | $aX$ | $a$ is the share ceded |
    | Share ceded under a surplus | $\min(\max(V - M, 0), mM)/V$ | $V$ is the sum insured, $M$ the line, and $m$ the number of lines |
    | Layer $\ell$ xs $d$ | $\min(\max(X - d, 0), \ell)$ | $d$ is the retention, and $\ell$ is the width |
    | Its mean for a year | $\lambda \int_d^{d+\ell} \bar F(x)\,dx$ | With free, unlimited reinstatements |
    | Stop loss | $\min(\max(S - d, 0), \ell)$ | $S$ is the year's total. Multiply loss ratios by the subject premium |
    | Burning cost | Past payments of the layer, divided by the years | Restate each loss first |
    | Rate on line | $P/\ell$ | $P$ is the premium at the start of the year |
    | Premium with one reinstatement at 100% | $\dfrac{(1+\theta)E[R]}{1 + E[\min(R, \ell)]/\ell}$ | $R$ is at most $2\ell$ |
    | Cost of a layer | $\theta E[R]$ | Premiums less expected recoveries |
    | Cost of a proportional treaty | $Q - Q\,E[c] - E[R]$ | $Q$ is the ceded premium, and $c$ the commission rate |
    | Capital | TVaR (or VaR) less the mean | Of the cedent's loss |
    | Gain | $r \times$ capital saved, less the cost | $r$ is the yearly cost of capital |
    | OEP at $x$ | $1 - e^{-\lambda \bar F(x)}$ | For a Poisson number of events |
    """
EXAMPLES = ("10.P2", "10.P4", "10.P7", "10.P9", "10.P11")

_ONE_YEAR = 'ak.LossTable(pd.DataFrame({{"scenario": 0, "amount": {}}}), 1)'


@problem(
    "10.P1",
    "A partly placed tower",
    ROUTINE,
    placed=range(55, 96, 5),
    middle=range(21, 45),
    large=range(55, 96, 5),
)
def partly_placed_tower(placed: int, middle: int, large: int) -> Calculation:
    share = placed / 100
    answer = middle + large - 30 - share * (middle - 20 + 30)
    return Calculation(
        question=f"""
            An insurer has a tower of two layers per event, in millions: 15 xs 5, which is fully
            placed, and 30 xs 20, of which {placed}% is placed. Reinstatements are free. The year
            has two events, of {middle} and {large} million. How many millions does the insurer
            retain?""",
        hint="In a tower, each layer applies to the original loss.",
        working=rf"""
            **Step 1.** Both events exceed 20, so the first layer pays 15 for each, or 30 in all.

            **Step 2.** The second layer runs from 20 to 50. The events put {middle - 20} and 30
            into it, and the reinsurers pay {placed}% of those amounts.

            **Step 3.** The insurer retains the gross loss less both recoveries:

            $${middle + large} - 30 - {share} \times {middle + 10} = {num(answer)}.$$""",
        code=f"""
            from actkit.reinsurance import ExcessOfLoss, Tower, cede
            tower = Tower([ExcessOfLoss(5, 15), ExcessOfLoss(20, 30, share={share})])
            answer = cede({_ONE_YEAR.format([middle, large])}, tower).retained.mean()""",
        answer=answer,
        slips=[(large - 40, "The insurer also keeps the part of the layer that is not placed.")],
    )


@problem(
    "10.P2",
    "A surplus treaty",
    ROUTINE,
    line=range(100, 301, 25),
    lines=range(3, 7),
    small=range(20, 91, 10),
    large=range(300, 901, 50),
)
def surplus(line: int, lines: int, small: int, large: int) -> Calculation:
    shares = (400 - line) / 400, lines * line / 2500
    answer = shares[0] * small + shares[1] * large
    return Calculation(
        question=f"""
            A surplus treaty has a line of {line} and takes up to {lines} lines. A shop that is
            insured for 400 has a loss of {small}. A factory that is insured for 2,500 has a loss of
            {large}. All amounts are in thousands. How many thousands does the reinsurer pay?""",
        hint="Find each risk's ceded share from its sum insured. Then apply that share to its loss.",
        working=rf"""
            **Step 1.** The treaty takes the sum insured above one line, up to
            ${lines} \times {line} = {num(lines * line)}$.

            **Step 2.** For the shop it takes {400 - line} of 400, a share of {num(shares[0])}. For
            the factory it takes its maximum, {num(lines * line)} of 2,500, a share of
            {num(shares[1])}.

            **Step 3.** The reinsurer pays these shares of the losses:

            $${num(shares[0])} \times {small} + {num(shares[1])} \times {large} = {num(answer)}.$$""",
        code=f"""
            claims = pd.DataFrame({{"amount": [{small}, {large}], "sum_insured": [400, 2500]}})
            year = ak.LossTable(claims.assign(scenario=0), 1)
            answer = ak.reinsurance.cede(year, ak.reinsurance.Surplus({line}, {lines})).ceded.mean()""",
        answer=answer,
        slips=[
            (
                shares[1] * large,
                "The treaty shares the shop's loss too, although the loss is small.",
            ),
            (
                shares[0] * small + (1 - line / 2500) * large,
                "The number of lines limits the factory's share.",
            ),
        ],
    )


@problem(
    "10.P3",
    "Burning cost after inflation",
    ROUTINE,
    rise=range(4, 11),
    old=range(190, 281, 10),
    recent=range(310, 451, 20),
)
def burning_cost(rise: int, old: int, recent: int) -> Calculation:
    factor = 1 + rise / 100
    first, second = old * factor**4, recent * factor
    answer = (first - 200 + second - 200 + 300) / 5
    return Calculation(
        question=f"""
            A record covers the five years 2020 to 2024. Its only large losses, in thousands, were
            {old} in 2021, 640 in 2022 and {recent} in 2024. Losses grow by {rise}% a year, and the
            number of policies has not changed. Find the burning cost of the layer 300 xs 200 for
            2025, in thousands a year.""",
        hint="Restate each loss at 2025 prices before you apply the layer.",
        working=rf"""
            **Step 1.** At 2025 prices, the loss of 2021 is ${old} \times {factor:g}^4 = {num(first)}$,
            and the loss of 2024 is ${recent} \times {factor:g} = {num(second)}$. The loss of 2022
            is above the top of the layer, which is 500.

            **Step 2.** The layer pays {num(first - 200)}, 300 and {num(second - 200)}.

            **Step 3.** Divide by all five years, including those with no large loss:

            $$\frac{{{num(first - 200)} + 300 + {num(second - 200)}}}{{5}} = {num(answer)}.$$""",
        code=f"""
            past = pd.DataFrame({{"year": [2021, 2022, 2024], "amount": [{old}, 640, {recent}]}})
            past["amount"] = past["amount"] * {factor:g} ** (2025 - past["year"])
            years = ak.LossTable.from_years(past, first_year=2020)
            answer = ak.reinsurance.cede(years, ak.reinsurance.ExcessOfLoss(200, 300)).ceded.mean()""",
        answer=answer,
        slips=[
            (answer * 5 / 3, "The years with no large loss count too."),
            ((max(old - 200, 0) + 100 + recent) / 5, "Restate the losses at 2025 prices first."),
        ],
    )


@problem(
    "10.P4",
    "A layer on Pareto losses",
    STANDARD,
    rate=range(3, 13),
    scale=range(100, 401, 50),
    d=range(300, 801, 100),
    limit=(500, 1000, 1500),
)
def pareto_layer(rate: int, scale: int, d: int, limit: int) -> Parts:
    low, high = d + scale, d + limit + scale
    mean = rate * scale**2 * (1 / low - 1 / high)
    hits = rate * (scale / low) ** 2
    attach = 1 - math.exp(-hits)
    return Parts(
        stem=rf"""
            The number of losses in a year is Poisson with mean {rate}. A loss, in thousands, has
            the survival function $\bar F(x) = ({scale}/(x + {scale}))^2$. The layer {num(limit)} xs
            {d} applies to each loss, with free, unlimited reinstatements.""",
        parts=[
            Calculation(
                question="Find the layer's expected payment in a year, in thousands.",
                hint="Integrate the survival function from the retention to the top of the layer.",
                working=rf"""
                    The mean is $\lambda \int \bar F(x)\,dx$, taken from {d} to {num(d + limit)}. An
                    antiderivative of $\bar F$ is $-{scale}^2/(x + {scale})$. So the mean is

                    $${rate} \times {scale}^2 \left(\frac{{1}}{{{num(low)}}} - \frac{{1}}{{{num(high)}}}\right) = {num(mean)}.$$""",
                code=f"""
                    loss = ak.Pareto(2, {scale})
                    answer = {rate} * (loss.limited_mean({d + limit}) - loss.limited_mean({d}))""",
                answer=mean,
                slips=[(mean / rate, "That is for one loss. Allow for the number of losses.")],
            ),
            Calculation(
                question="Find the probability that the layer pays something in a year.",
                hint="The number of losses above the retention is also Poisson.",
                working=rf"""
                    The number of losses above {d} is Poisson, with mean
                    ${rate} \times ({scale}/{num(low)})^2 = {num(hits)}$. The layer pays unless that
                    number is zero, so the probability is $1 - e^{{-{num(hits)}}} = {num(attach)}$.""",
                code=f"answer = ak.Poisson({rate} * loss.sf({d})).sf(0)",
                answer=attach,
                between=(0, 1),
                slips=[(hits, "That is the mean number of losses that reach the layer.")],
            ),
        ],
    )


@problem(
    "10.P5",
    "Inflation and a fixed retention",
    STANDARD,
    mean=range(40, 121, 10),
    d=range(100, 301, 25),
    rise=range(4, 13),
)
def leverage(mean: int, d: int, rise: int) -> Calculation:
    require(1 < d / mean < 4)
    factor = 1 + rise / 100
    before, after = (m * math.exp(-d / m) for m in (mean, mean * factor))
    answer = 100 * (after / before - 1)
    return Calculation(
        question=f"""
            This year, losses are exponential with a mean of {mean} thousand. A reinsurer pays the
            part of each loss that is above a retention of {d} thousand, with no limit.
            Next year every loss is {rise}% larger, and the
            retention and the number of losses do not change. By what percentage does the
            reinsurer's expected payment rise? For 12.3%, answer 12.3.""",
        hint="Next year's loss is exponential too. Find the mean payment per loss in each year.",
        working=rf"""
            For an exponential loss with mean $m$, the integral of $e^{{-x/m}}$ above $d$ is
            $m e^{{-d/m}}$. Next year's mean is {num(mean * factor)}. The mean payments are

            $$\begin{{aligned}}
            {mean} e^{{-{d}/{mean}}} &= {num(before, 7)}, \\
            {num(mean * factor)} e^{{-{d}/{num(mean * factor)}}} &= {num(after, 7)}.
            \end{{aligned}}$$

            The percentage rise is $100 \times ({num(after, 7)}/{num(before, 7)} - 1) = {num(answer)}$.""",
        code=f"""
            loss = ak.Exponential({mean})
            answer = 100 * (({factor:g} * loss).stop_loss({d}) / loss.stop_loss({d}) - 1)""",
        answer=answer,
        slips=[(rise, "The retention is fixed, so the payment grows faster than the losses.")],
    )


@problem(
    "10.P6",
    "The retention that a budget buys",
    STANDARD,
    rate=range(10, 41, 5),
    mean=range(50, 151, 10),
    loading=range(20, 61, 10),
    budget=range(100, 301, 25),
)
def retention_for_budget(rate: int, mean: int, loading: int, budget: int) -> Calculation:
    factor = 1 + loading / 100
    whole = factor * rate * mean
    answer = mean * math.log(whole / budget)
    return Calculation(
        question=f"""
            An insurer expects {rate} losses a year. They are exponential with a mean of {mean}
            thousand. A reinsurer will pay the part of each loss that is above a retention, with no
            limit. Its premium is its expected payment plus {loading}%.
            The insurer can spend {budget} thousand on the premium. Find the
            lowest retention that it can afford, in thousands.""",
        hint="Write the premium as a function of the retention, and set it equal to the budget.",
        working=rf"""
            **Step 1.** With a retention $d$, the mean payment on one loss is ${mean} e^{{-d/{mean}}}$.

            **Step 2.** Multiply by {rate} losses and by {factor:g}. The premium is
            ${num(whole)} e^{{-d/{mean}}}$.

            **Step 3.** Set the premium equal to {budget}, and take logarithms:

            $$d = {mean} \ln({num(whole)}/{budget}) = {num(answer)}.$$""",
        code=f"""
            from scipy.optimize import brentq
            loss = ak.Exponential({mean})
            answer = brentq(lambda d: {factor:g} * {rate} * loss.stop_loss(d) - {budget}, 0, 5000)""",
        answer=answer,
        slips=[(mean * math.log(rate * mean / budget), "The premium includes the loading.")],
    )


@problem(
    "10.P7",
    "The premium with one reinstatement",
    HARD,
    rate=range(20, 91, 5),
    limit=range(10, 51, 5),
    loading=range(15, 51, 5),
)
def reinstated_premium(rate: int, limit: int, loading: int) -> Parts:
    mean, factor = rate / 100, 1 + loading / 100
    one, two = 1 - math.exp(-mean), 1 - (1 + mean) * math.exp(-mean)
    paid = limit * (one + two)
    premium = factor * paid / (1 + one)
    return Parts(
        stem=f"""
            A storm layer has a limit of {limit} million, and one reinstatement at 100%. The number
            of storms that reach the layer in a year is Poisson with mean {mean:g}. Every such storm
            uses the whole limit.""",
        parts=[
            Calculation(
                question="Find the layer's expected payment in a year, in millions.",
                hint="The layer pays for the first two storms only.",
                working=rf"""
                    The layer pays one limit if there is a first storm, and another if there is a
                    second. With $N$ storms,

                    $$\begin{{aligned}}
                    \Pr(N \ge 1) &= 1 - e^{{-{mean:g}}} = {num(one)}, \\
                    \Pr(N \ge 2) &= 1 - {1 + mean:g} e^{{-{mean:g}}} = {num(two)}.
                    \end{{aligned}}$$

                    So $E[R] = {limit} \times ({num(one)} + {num(two)}) = {num(paid)}$.""",
                code=f"""
                    year = ak.compound(ak.Poisson({mean:g}), ak.GridDistribution({limit}, [0, 1]))
                    layer = ak.reinsurance.ExcessOfLoss(0, {limit}, reinstatements=1)
                    row = ak.reinsurance.cede(year, layer, loading={loading / 100}).layers.iloc[0]
                    answer = row["expected_loss"]""",
                answer=paid,
                slips=[
                    (limit * one, "After the reinstatement, the layer pays for a second storm.")
                ],
            ),
            Calculation(
                question=f"""
                    The reinsurer wants its expected premiums, including the reinstatement premium,
                    to exceed its expected payment by {loading}%. Find the premium at the start of
                    the year, in millions.""",
                hint="The premium is paid a second time if there is at least one storm.",
                working=rf"""
                    The expected premiums are $P(1 + \Pr(N \ge 1))$. They must equal
                    ${factor:g} E[R]$, so

                    $$P = \frac{{{factor:g} \times {num(paid)}}}{{1 + {num(one)}}} = {num(premium)}.$$""",
                code='answer = row["premium"]',
                answer=premium,
                slips=[
                    (factor * paid, "Part of that amount comes from the reinstatement premium.")
                ],
            ),
        ],
    )


@problem(
    "10.P8",
    "The commission that the reinsurer can offer",
    ROUTINE,
    premium=range(800, 1201, 50),
    losses=range(450, 701, 10),
    loading=range(5, 16),
)
def affordable_commission(premium: int, losses: int, loading: int) -> Calculation:
    factor = 1 + loading / 100
    answer = 1 - factor * losses / premium
    require(0.15 < answer < 0.45)
    return Calculation(
        question=f"""
            A book has premiums of {num(premium)} thousand and expected losses of {losses} thousand.
            A reinsurer takes a 40% quota share. It wants the ceded premium, less a flat ceding
            commission, to exceed its expected payments by {loading}%.
            Find the commission rate, as a fraction
            of the ceded premium.""",
        hint="The reinsurer receives 40% of the premiums, and returns a fraction c of that amount.",
        working=rf"""
            **Step 1.** The ceded premium is $Q = {num(0.4 * premium)}$, and the expected ceded loss
            is $E[R] = {num(0.4 * losses)}$.

            **Step 2.** The reinsurer needs $(1 - c)Q$ to equal ${factor:g} E[R]$. So

            $$c = 1 - \frac{{{factor:g} \times {num(0.4 * losses)}}}{{{num(0.4 * premium)}}} = {num(answer)}.$$""",
        code=f"""
            from scipy.optimize import brentq
            def surplus_margin(c):
                treaty = ak.reinsurance.QuotaShare(0.4, ceded_premium=0.4 * {premium}, commission=c)
                cost = ak.reinsurance.cede(ak.Exponential({losses}), treaty).cost
                return cost - {loading / 100} * 0.4 * {losses}
            answer = brentq(surplus_margin, 0, 1)""",
        answer=answer,
        between=(0, 1),
        slips=[(1 - losses / premium, "That commission leaves the reinsurer no loading.")],
    )


@problem(
    "10.P9",
    "A sliding commission",
    STANDARD,
    premium=range(200, 901, 50),
    middle=range(54, 77, 2),
    good=(0.2, 0.3, 0.4),
    bad=range(95, 141, 5),
)
def sliding_commission(premium: int, middle: int, good: float, bad: int) -> Calculation:
    rate, rest = 0.35 - 0.5 * (middle / 100 - 0.5), round(0.8 - good, 1)
    answer = premium * (good * 0.35 + rest * rate + 0.2 * 0.2)
    mean_ratio = good * 0.4 + rest * middle / 100 + 0.2 * bad / 100
    return Calculation(
        question=f"""
            A quota share has a ceded premium of {premium} thousand. The commission is 35% at a loss
            ratio of 50% or less, and 20% at a loss ratio of 80% or more. Between those points it
            follows a straight line. The loss ratio will be 40%, {middle}% or {bad}%, with
            probabilities {good}, {rest} and 0.2. Find the expected commission, in thousands.""",
        hint="Find the commission rate in each of the three cases, and then take the mean.",
        working=rf"""
            **Step 1.** The commission falls by 15 points over 30 points of loss ratio, so its slope
            is one half. At {middle}% it is $0.35 - 0.5 \times ({middle / 100} - 0.5) = {num(rate)}$.

            **Step 2.** The other two loss ratios are beyond the ends of the scale, so their
            commission rates are 0.35 and 0.2.

            **Step 3.** The mean rate is
            ${good} \times 0.35 + {rest} \times {num(rate)} + 0.2 \times 0.2 = {num(answer / premium)}$.
            The expected commission is ${premium} \times {num(answer / premium)} = {num(answer)}$.""",
        code=f"""
            ratios = np.repeat([0.4, {middle / 100}, {bad / 100}], [{round(10 * good)}, {round(10 * rest)}, 2])
            treaty = ak.reinsurance.QuotaShare(1, ceded_premium={premium}, commission={{0.5: 0.35, 0.8: 0.2}})
            split = ak.reinsurance.cede(ak.SimulatedDistribution({premium} * ratios), treaty)
            answer = split.layers["commission"].sum()""",
        answer=answer,
        slips=[
            (
                premium * (0.6 - 0.5 * mean_ratio),
                "That is the commission at the mean loss ratio, which is not the mean commission.",
            )
        ],
    )


@problem(
    "10.P10",
    "A stop loss on the loss ratio",
    STANDARD,
    premium=range(20, 81, 5),
    ceded=range(20, 51, 10),
    start=range(75, 96, 5),
    worst=range(130, 161, 10),
)
def loss_ratio_stop_loss(premium: int, ceded: int, start: int, worst: int) -> Calculation:
    subject = premium * (1 - ceded / 100)
    points = (0.5 * 20 * 20 + 20 * (worst - start - 20)) / (worst - 30)
    answer = subject * points / 100
    return Calculation(
        question=f"""
            A crop insurer has premiums of {premium} million. Its loss ratio is uniformly distributed
            between 30% and {worst}%. It cedes {ceded}% under a quota share. For the business that it
            keeps, it buys a stop loss of 20% xs {start}%, stated as loss ratios. Find the expected
            payment of the stop loss, in millions.""",
        hint="A quota share does not change the loss ratio, but it lowers the subject premium.",
        working=rf"""
            **Step 1.** Work in percentage points. The loss ratio has the density $1/{worst - 30}$.
            From {start} to {start + 20}, the payment rises from 0 to 20, with a mean of 10. Over the
            remaining {worst - start - 20} points, the payment is 20. So its mean is

            $$\frac{{20 \times 10 + {worst - start - 20} \times 20}}{{{worst - 30}}} = {num(points)}.$$

            **Step 2.** The subject premium is ${premium} \times {1 - ceded / 100:g} = {num(subject)}$.
            The expected payment is ${num(subject)} \times {num(points)}/100 = {num(answer)}$.""",
        code=f"""
            from actkit.reinsurance import QuotaShare, StopLoss, cede
            years = ak.SimulatedDistribution({premium} * (0.3 + {(worst - 30) / 100} * (np.arange(2000) + 0.5) / 2000))
            stop = StopLoss.from_loss_ratios({start / 100}, 0.2, subject_premium={subject:g})
            answer = cede(years, [QuotaShare({ceded / 100}), stop]).layers["expected_loss"].iloc[1]""",
        answer=answer,
        slips=[
            (premium * points / 100, "The subject premium is what is left after the quota share.")
        ],
    )


@problem(
    "10.P11",
    "Is the stop loss worth its cost?",
    HARD,
    mean=range(40, 121, 10),
    d=range(100, 301, 20),
    loading=range(30, 91, 10),
)
def gain_of_a_stop_loss(mean: int, d: int, loading: int) -> Parts:
    require(1.5 < d / mean < 3.5)
    ceded, gross = mean * math.exp(-d / mean), mean * math.log(100)
    held = d - mean + ceded
    gain = 0.1 * (gross - held) - loading / 100 * ceded
    require(gain > 3)
    return Parts(
        stem=f"""
            A year's total loss is exponential with a mean of {mean} million. Capital is the TVaR at
            99% less the mean, and it costs 10% a year. A stop loss with a retention of {d} million
            and no limit is offered at a loading of {loading}%.""",
        parts=[
            Calculation(
                question="Find the capital with the stop loss, in millions.",
                hint="The retained loss equals the retention in more than 1% of years.",
                working=rf"""
                    The mean ceded loss is ${mean} e^{{-{d}/{mean}}} = {num(ceded)}$. The loss
                    exceeds {d} with probability {num(ceded / mean, 3)}, which is more than 1%. So the
                    retained loss is {d} in all of the worst 1% of years, and its TVaR is {d}. The
                    capital is ${d} - ({mean} - {num(ceded)}) = {num(held)}$.""",
                code=f"""
                    offers = [ak.reinsurance.StopLoss({d})]
                    table = ak.reinsurance.frontier(ak.Exponential({mean}), offers, loading={loading / 100})
                    answer = table["capital"].iloc[0]""",
                answer=held,
                slips=[(d - mean, "Subtract the mean of the retained loss, not the gross mean.")],
            ),
            Calculation(
                question="Find the yearly gain, in millions: 10% of the capital saved, less the amount by which the premium exceeds the expected payment.",
                hint="For an exponential loss, the TVaR is the VaR plus the mean.",
                working=rf"""
                    Without the treaty, the TVaR is the VaR plus the mean. So the capital equals the
                    VaR, which is ${mean} \ln(100) = {num(gross)}$. The gain is

                    $$0.1 \times {num(gross - held)} - {loading / 100} \times {num(ceded)} = {num(gain)},$$

                    where {num(gross - held)} is the capital saved.""",
                code='answer = table["gain"].iloc[0]',
                answer=gain,
                slips=[(0.1 * (gross - held), "Subtract the loading on the expected ceded loss.")],
            ),
        ],
    )


@problem(
    "10.P12",
    "A retention from the OEP curve",
    STANDARD,
    rate=range(2, 10),
    alpha=(1.25, 1.5, 2, 2.5),
    start=range(5, 31, 5),
    period=(4, 5, 8, 10),
)
def occurrence_retention(rate: int, alpha: float, start: int, period: int) -> Calculation:
    hits = -math.log(1 - 1 / period)
    answer = start * (rate / hits) ** (1 / alpha)
    return Calculation(
        question=rf"""
            The number of floods in a year is Poisson with mean {rate}. The cost of a flood, in
            millions, has $\bar F(x) = ({start}/x)^{{{alpha}}}$ for $x \ge {start}$. The board wants a
            per-event retention such that the probability of at least one flood above it in a year is
            exactly 1/{period}. Find that retention, in millions.""",
        hint="Set the occurrence exceedance probability equal to the board's figure.",
        working=rf"""
            **Step 1.** We need $1 - e^{{-\lambda \bar F(d)}}$ to equal $1/{period}$. So the mean
            number of floods above $d$ must be $-\ln(1 - 1/{period}) = {num(hits)}$.

            **Step 2.** That mean number is ${rate} ({start}/d)^{{{alpha}}}$. Solving for $d$ gives

            $$d = {start} \times ({rate}/{num(hits)})^{{1/{alpha}}} = {num(answer)}.$$""",
        code=f"""
            from scipy.optimize import brentq
            flood = ak.SinglePareto({alpha}, {start})
            answer = brentq(lambda d: ak.Poisson({rate} * flood.sf(d)).sf(0) - 1 / {period}, {start}, 10_000)""",
        answer=answer,
        slips=[
            (
                start * (rate * period) ** (1 / alpha),
                "That fixes the mean number of floods above the retention, not the probability of at least one.",
            )
        ],
    )


@problem(
    "10.P13",
    "The quota share that the capital allows",
    HARD,
    claims=range(200, 901, 100),
    mean=range(4, 13),
    capital=range(150, 501, 25),
)
def share_for_capital(claims: int, mean: int, capital: int) -> Calculation:
    sd, z = mean * math.sqrt(2 * claims), NormalDist().inv_cdf(0.995)
    answer = 1 - capital / (z * sd)
    require(0.3 < answer < 0.75)
    return Calculation(
        question=f"""
            An insurer has a Poisson number of claims, with a mean of {claims} a year. Claims are
            exponential with a mean of {mean} thousand. It must hold capital equal to the VaR at 99.5%
            of its retained total, less the mean of that total. It has only {capital} thousand. Using
            the normal approximation, find the smallest fraction that it must cede under a quota
            share.""",
        hint="A quota share multiplies the standard deviation by the share that is retained.",
        working=rf"""
            **Step 1.** The variance of the gross total is $\lambda E[X^2]$, and an exponential claim
            has $E[X^2] = 2 \times {mean}^2$. So the standard deviation is
            $\sqrt{{{claims} \times 2 \times {mean}^2}} = {num(sd)}$.

            **Step 2.** The gross capital is 2.576 standard deviations. Ceding the share $a$
            multiplies it by $1 - a$. So

            $$a = 1 - \frac{{{capital}}}{{2.576 \times {num(sd)}}} = {num(1 - capital / (2.576 * sd))}.$$""",
        code=f"""
            from scipy import optimize, stats
            year = ak.compound(ak.Poisson({claims}), ak.Exponential({mean}))
            mean, sd = year.mean(), year.std()
            answer = optimize.brentq(lambda a: stats.norm.sf({capital}, 0, (1 - a) * sd) - 0.005, 0, 0.99)""",
        answer=answer,
        between=(0, 1),
        also=(1 - capital / (2.58 * sd),),
        slips=[(1 - answer, "That is the share that the insurer retains.")],
    )


@problem(
    "10.P14",
    "Which layers are worth buying?",
    STANDARD,
    low=range(20, 61, 5),
    high=range(2, 9),
    low_loading=range(10, 41, 5),
    high_loading=range(100, 501, 50),
    low_saving=range(40, 161, 10),
    high_saving=range(60, 241, 20),
)
def layers_worth_buying(
    low: int, high: int, low_loading: int, high_loading: int, low_saving: int, high_saving: int
) -> Judgement:
    gains = (
        (10 * low_saving - low_loading * low) / 100,
        (10 * high_saving - high_loading * high) / 100,
    )
    require(min(map(abs, gains)) > 0.5)
    options = [
        "Buy neither layer.",
        "Buy only the lower layer.",
        "Buy only the upper layer.",
        "Buy both layers.",
    ]
    right = options[(gains[0] > 0) + 2 * (gains[1] > 0)]
    reply = (
        "For each layer, compare the loading times the expected loss with 10% of the capital saved."
    )
    return Judgement(
        question=f"""
            Two layers are offered. The lower layer has an expected loss of {low} million a year and a
            loading of {low_loading}%, and it saves {low_saving} million of capital. The upper layer
            has an expected loss of {high} million and a loading of {high_loading}%, and it saves
            {high_saving} million. Each saving is the same whether or not the other layer is bought.
            Capital costs 10% a year. Which choice has the largest gain?""",
        hint="The cost of a layer is its loading times its expected loss, and not its whole premium.",
        working=rf"""
            The gain is 10% of the capital saved, less the loading times the expected loss. For the
            lower layer it is $0.1 \times {low_saving} - {low_loading / 100:g} \times {low} = {num(gains[0])}$.
            For the upper layer it is
            $0.1 \times {high_saving} - {high_loading / 100:g} \times {high} = {num(gains[1])}$. Buy each
            layer whose gain is positive.""",
        right=right,
        wrong={option: reply for option in options if option != right},
        analysis=f"""
            bought = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
            premiums = bought @ [{low} * {1 + low_loading / 100:g}, {high} * {1 + high_loading / 100:g}]
            outgo = premiums - bought @ [{low}, {high}] - 0.1 * bought @ [{low_saving}, {high_saving}]
            choice = {options}[outgo.argmin()]""",
    )


ORDER = Proof(
    "10.S1",
    "Changing the order of two treaties",
    statement=r"""
        An insurer keeps the share $k$ of each loss $X$, where $0 < k < 1$, and then applies the layer
        $\ell$ xs $d$ to what it keeps. Show that it retains the same amount if it first applies the
        layer $\ell/k$ xs $d/k$, and then keeps the share $k$ of what is left.""",
    hint="A positive factor can be taken outside a maximum or a minimum.",
    proof=r"""
        With the quota share first, the layer applies to $kX$. The insurer retains

        $$kX - \min(\max(kX - d, 0), \ell).$$

        Since $k > 0$, we have $\max(kX - d, 0) = k \max(X - d/k, 0)$. In the same way,
        $\min(ky, \ell) = k \min(y, \ell/k)$ for any $y$. So the retained amount equals

        $$k \left[X - \min(\max(X - d/k, 0), \ell/k)\right].$$

        The square bracket is what the layer $\ell/k$ xs $d/k$ leaves of $X$, and the insurer keeps
        the share $k$ of it. This is the second programme.""",
)

LEAST_VARIANCE = Proof(
    "10.S2",
    "A stop loss gives the smallest variance",
    statement=r"""
        A year's loss $S \ge 0$ has a finite variance. Under some treaty the insurer retains $K$, where
        $0 \le K \le S$. Under a stop loss it retains $M = \min(S, d)$, where $d$ is chosen so that
        $E[M] = E[K]$. Show that $\operatorname{Var}(M) \le \operatorname{Var}(K)$.""",
    hint="Compare the distances of $M$ and $K$ from $d$, first when $S > d$ and then when $S \\le d$.",
    proof=r"""
        **Step 1.** If $S > d$, then $M = d$, and so $|M - d| \le |K - d|$.

        **Step 2.** If $S \le d$, then $K \le S = M \le d$. So again $|M - d| \le |K - d|$.

        **Step 3.** Square both sides and take means. This gives $E[(M - d)^2] \le E[(K - d)^2]$.

        **Step 4.** For any $Y$, $E[(Y - d)^2] = \operatorname{Var}(Y) + (E[Y] - d)^2$. The last term is
        the same for $M$ and $K$, because their means are equal. Subtract it from both sides of step 3
        to get $\operatorname{Var}(M) \le \operatorname{Var}(K)$.

        So if all treaties had the same loading, a stop loss would give the smallest variance for its
        cost. In practice a stop loss has a much higher loading than a quota share.""",
)
