"""The problem bank of lesson 07."""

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
    A policy's covariates are $x_1, x_2, \dots$, and $x'\beta$ means
    $\beta_0 + \beta_1x_1 + \beta_2x_2 + \cdots$. Each layer has its own coefficients.

    | Layer | Quantity | Formula |
    | --- | --- | --- |
    | Accidents | Mean number | $\mu = \text{exposure} \times e^{x'\beta}$ |
    | | Relativity of $x_j$ | $e^{\beta_j}$ |
    | | Negative binomial variance | $\mu + \mu^2/r$ |
    | | Probability of no accident | $(r/(r + \mu))^r$ |
    | Types | Probability of combination $j$, with score $s_j$ | $e^{s_j}/\sum_i e^{s_i}$ |
    | | Probability $p_k$ of type $k$ | Add the combinations that contain $k$ |
    | Sizes | A GB2 loss, from gammas $G_1$ and $G_2$ | $X = e^{x'\beta}(G_1/G_2)^\sigma$ |

    The gammas have shapes $\alpha_1$ and $\alpha_2$. For $n < \alpha_2/\sigma$, the GB2 has

    $$E[X^n] = e^{n\,x'\beta}\,\frac{\Gamma(\alpha_1 + n\sigma)\,\Gamma(\alpha_2 - n\sigma)}
    {\Gamma(\alpha_1)\,\Gamma(\alpha_2)}.$$

    **Pricing.** $X \wedge u$ is the smaller of $X$ and $u$. A loss of type $k$ has mean $m_k$. A
    cover has deductible $d$, maximum covered loss $u$ and coinsurance $c$.

    | Quantity | Formula |
    | --- | --- |
    | Pure premium of full cover | $\mu\sum_k p_k m_k$ |
    | Limited expected value | $E[X \wedge u] = \int_0^u P(X > x)\,dx$ |
    | Mean payment on one loss, to use in place of $m_k$ | $c\,(E[X \wedge u] - E[X \wedge d])$ |
    | Policy limit (the largest payment) | $c\,(u - d)$ |
    | Loss elimination ratio | Expected cost removed, divided by expected cost |

    If there are $N$ accidents and each costs $C$, the year's total has variance
    $\mu\operatorname{Var}(C) + \operatorname{Var}(N)E[C]^2$.

    With terms on each loss, the premium does not depend on how the losses of one accident are
    related. With terms on the accident's total, it does.
    """
EXAMPLES = ("07.P1", "07.P4", "07.P5", "07.P7", "07.P9")


@problem(
    "07.P1",
    "Expected accidents from coefficients",
    ROUTINE,
    young=[0.35, 0.42, 0.48, 0.55, 0.61],
    engine=[0.08, 0.11, 0.14, 0.17],
    litres=[1.2, 1.4, 1.6, 1.8, 2.5],
    months=[4, 6, 8, 9],
)
def from_coefficients(young: float, engine: float, litres: float, months: int) -> Calculation:
    score = -2.4 + young + engine * litres - 0.3
    answer = months / 12 * math.exp(score)
    return Calculation(
        question=f"""
            A model for the yearly number of accidents has a log link and these coefficients.

            | Covariate | Coefficient |
            | --- | --- |
            | Intercept | $-2.4$ |
            | Driver is under 25 | ${young}$ |
            | Driver is over 70 | $0.2$ |
            | Engine size, in litres | ${engine}$ |
            | Driver lives in the country | $-0.3$ |

            A driver of 22 lives in the country, and insures a car with a {litres}-litre engine for
            {months} months. Find the expected number of accidents.""",
        hint="Add each coefficient times its covariate. Then use the exponential and the exposure.",
        working=rf"""
            **Step 1.** "Under 25" and "country" are 1, and "over 70" is 0. So
            $x'\beta = -2.4 + {young} + {engine} \times {litres} - 0.3 = {score:.5g}$.

            **Step 2.** The exposure is {months}/12 of a year, so the expected number of accidents
            is $\frac{{{months}}}{{12}}e^{{{score:.5g}}} = {num(answer)}$.""",
        code=f"""
            relativities = np.exp([-2.4, {young}, 0.2, {engine}, -0.3])
            answer = {months} / 12 * np.prod(relativities ** np.array([1, 1, 0, {litres}, 1]))""",
        answer=answer,
        slips=[
            (math.exp(score), "That is for a whole year. Multiply by the exposure."),
            (
                answer * math.exp(engine * (1 - litres)),
                "Multiply the engine's coefficient by the number of litres.",
            ),
        ],
    )


@problem(
    "07.P2",
    "A coefficient from claim-free shares",
    HARD,
    cars=[0.86, 0.88, 0.9, 0.92, 0.94],
    taxis=[0.7, 0.72, 0.75, 0.78, 0.8, 0.82],
    r=[0.5, 1.5, 2, 2.5],
    months=[3, 6, 9],
)
def from_claim_free_shares(cars: float, taxis: float, r: float, months: int) -> Calculation:
    car, taxi = (r * (share ** (-1 / r) - 1) for share in (cars, taxis))
    answer = math.log(taxi * 12 / months / car)
    return Calculation(
        question=f"""
            Accidents are negative binomial with $r = {r}$, and with a mean that is proportional to
            the time insured. A car that is insured for 12 months has no accident with probability
            {cars}. A taxi that is insured for {months} months has no accident with probability
            {taxis}. The model has a log link, and its only covariate is 1 for a taxi and 0 for a
            car. Find the coefficient of this covariate.""",
        hint="Solve the formula for the probability of no accident, to find each mean.",
        working=rf"""
            **Step 1.** Solving $p_0 = (r/(r + \mu))^r$ gives $\mu = r(p_0^{{-1/r}} - 1)$. So the
            car's mean is ${r}({cars}^{{-1/{r}}} - 1) = {num(car)}$, and the taxi's mean is
            ${r}({taxis}^{{-1/{r}}} - 1) = {num(taxi)}$.

            **Step 2.** For a whole year, the taxi's mean would be
            ${num(taxi)} \times 12/{months} = {num(taxi * 12 / months)}$.

            **Step 3.** The coefficient is the logarithm of the relativity:
            $\ln({num(taxi * 12 / months)}/{num(car)}) = {num(answer)}$.""",
        code=f"""
            from scipy.optimize import brentq


            def log_rate(years, none):
                def gap(x):
                    return ak.NegativeBinomial(years * np.exp(x), {r}).pmf(0) - none

                return brentq(gap, -6, 3)


            answer = log_rate({months} / 12, {taxis}) - log_rate(1, {cars})""",
        answer=answer,
        slips=[
            (math.exp(answer), "That is the relativity. The coefficient is its logarithm."),
            (math.log(taxi / car), "The taxi was insured for less than a year."),
        ],
    )


@problem(
    "07.P3",
    "Reading an interaction",
    ROUTINE,
    van=[-0.5, -0.35, -0.2, 0.15, 0.3, 0.45],
    young=[0.25, 0.4, 0.55],
    both=[-0.7, -0.55, -0.4, 0.25, 0.4, 0.6, 0.75],
)
def reading_an_interaction(van: float, young: float, both: float) -> Judgement:
    require(abs(van + both) > 0.04)
    reply = "For older drivers, use the van's coefficient. For young drivers, add the interaction."
    options = [
        "A van has more accidents than a car, for drivers of both ages.",
        "A van has more accidents than a car for older drivers, but fewer for young drivers.",
        "A van has more accidents than a car for young drivers, but fewer for older drivers.",
        "A van has fewer accidents than a car, for drivers of both ages.",
    ]
    right = options[2 * (van < 0) + (van + both < 0)]
    return Judgement(
        question=f"""
            Every vehicle is a car or a van, and every driver is young or older. A model for
            accidents has a log link. The coefficient of "van" is ${van}$, the coefficient of
            "young" is ${young}$, and the coefficient of the interaction "van and young" is
            ${both}$. Which statement about the expected number of accidents is true?""",
        hint="Compare a van with a car for one age of driver at a time.",
        working=f"""
            For an older driver, changing from a car to a van changes only the covariate "van". So
            the relativity is $e^{{{van}}} = {num(math.exp(van))}$.

            For a young driver, the interaction also changes from 0 to 1. So the relativity is
            $e^{{{van} + ({both})}} = {num(math.exp(van + both))}$.

            A relativity above 1 means more accidents. The coefficient of "young" cancels in both
            comparisons.""",
        right=right,
        wrong={text: reply for text in options if text != right},
        analysis=f"""
            def mean(van, young):
                return np.exp({van} * van + {young} * young + ({both}) * van * young)


            older, young = mean(1, 0) > mean(0, 0), mean(1, 1) > mean(0, 1)
            choice = "A van has " + ("more" if older or young else "fewer") + " accidents than a car"
            choice += "," if older == young else " for older" if older else " for young" """,
    )


@problem(
    "07.P4",
    "Changing the scores of a multinomial logit",
    STANDARD,
    own=[0.55, 0.6, 0.65, 0.7],
    both=[0.05, 0.08, 0.1, 0.15],
    down=[0.5, 0.6, 0.8, 1.1],
    up=[0.2, 0.3, 0.4, 0.5],
)
def changing_the_scores(own: float, both: float, down: float, up: float) -> Parts:
    other = round(1 - own - both, 2)
    first, second = own / both * math.exp(-down), other / both * math.exp(up)
    total = first + second + 1
    return Parts(
        stem=f"""
            An accident by a car causes own damage only with probability {own}, property damage only
            with probability {other}, and both with probability {both}. These come from a
            multinomial logit whose baseline is "both". For a lorry, the score of "own damage only"
            is {down} lower than for a car, and the score of "property only" is {up} higher.""",
        parts=[
            Calculation(
                question='Find the score of "own damage only" for a car.',
                hint="The baseline has a score of 0, and so a weight of 1.",
                working=rf"""
                    Each probability is its weight divided by the same total, and the baseline's
                    weight is 1. So the weight is ${own}/{both} = {num(own / both)}$, and the score
                    is $\ln({num(own / both)}) = {num(math.log(own / both))}$.""",
                code=f"""
                    scores = np.log([{own}, {other}, {both}])
                    scores = scores - scores[2]
                    answer = scores[0]""",
                answer=math.log(own / both),
                slips=[
                    (
                        math.log(own / (1 - own)),
                        "Compare with the baseline only, not with the rest.",
                    ),
                    (own / both, "That is the weight. The score is its logarithm."),
                ],
            ),
            Calculation(
                question="Find the probability that a lorry's accident includes own damage.",
                hint="Find the lorry's three weights. Two combinations include own damage.",
                working=rf"""
                    Adding a number to a score multiplies the weight by its exponential. So the
                    lorry's weights are ${num(own / both)}e^{{-{down}}} = {num(first)}$,
                    $\frac{{{other}}}{{{both}}}e^{{{up}}} = {num(second)}$ and 1. They add up to
                    {num(total)}. Own damage is in the first and the last combination, so its
                    probability is $({num(first)} + 1)/{num(total)} =
                    {num((first + 1) / total)}$.""",
                code=f"""
                    from scipy.special import softmax

                    answer = 1 - softmax(scores + np.array([-{down}, {up}, 0]))[1]""",
                answer=(first + 1) / total,
                between=(0, 1),
                slips=[(first / total, 'The combination "both" also includes own damage.')],
            ),
        ],
    )


@problem(
    "07.P5",
    "Full cover and third-party cover",
    ROUTINE,
    accidents=[0.08, 0.1, 0.12, 0.15, 0.18],
    alone=[0.5, 0.55, 0.6, 0.65],
    injured=[0.02, 0.03, 0.04],
    injury=range(15_000, 40_001, 5000),
)
def full_and_third_party(accidents: float, alone: float, injured: float, injury: int) -> Parts:
    pair = round(0.85 - alone - injured, 2)
    third = (1 - alone) * 3000 + injured * injury
    full = third + 0.85 * 2000
    return Parts(
        stem=f"""
            A driver expects {accidents} accidents a year. The mean loss is 2,000 dollars for own
            damage, 3,000 for another person's property, and {num(injury)} for injury to another
            person. An accident causes these types of claim.

            | Types of claim | Probability |
            | --- | --- |
            | Own damage only | {alone} |
            | Property only | 0.15 |
            | Own damage and property | {pair} |
            | All three | {injured} |""",
        parts=[
            Calculation(
                question="Find the yearly pure premium of third-party cover, in dollars.",
                hint="Third-party cover pays for property and injury, but not for own damage.",
                working=rf"""
                    An accident includes property damage with probability
                    $0.15 + {pair} + {injured} = {1 - alone:g}$, and injury with probability
                    {injured}. So the premium is

                    $${accidents}({1 - alone:g} \times 3,000 + {injured} \times {num(injury)})
                    = {num(accidents * third)}.$$""",
                code=f"""
                    chances = np.array([{alone}, 0.15, {pair}, {injured}])
                    answer = {accidents} * chances @ [0, 3000, 3000, 3000 + {injury}]""",
                answer=accidents * third,
                slips=[
                    (third, "That is the mean cost of one accident."),
                    (
                        accidents * (450 + injured * injury),
                        "Property damage appears in three of the combinations.",
                    ),
                ],
            ),
            Calculation(
                question="Find the yearly pure premium of full cover, in dollars.",
                hint="Add the cost of own damage.",
                working=rf"""
                    An accident includes own damage with probability $1 - 0.15 = 0.85$. So the
                    premium is ${num(accidents * third)} + {accidents} \times 0.85 \times 2,000
                    = {num(accidents * full)}$.""",
                code=f"answer = {accidents} * chances @ [2000, 3000, 5000, 5000 + {injury}]",
                answer=accidents * full,
                slips=[
                    (
                        accidents * (third + alone * 2000),
                        "Own damage appears in three of the combinations.",
                    )
                ],
            ),
        ],
    )


@problem(
    "07.P6",
    "The moments of a GB2 loss",
    STANDARD,
    intercept=[7, 7.2, 7.4, 7.6, 7.8, 8],
    new=[0.15, 0.25, 0.35],
    alpha1=[1.5, 2, 2.5, 3],
    alpha2=[3, 3.5, 4, 5],
)
def gb2_moments(intercept: float, new: float, alpha1: float, alpha2: float) -> Parts:
    scale = math.exp(intercept + new)
    mean = scale * alpha1 / (alpha2 - 1)
    ratio = (alpha1 + 1) * (alpha2 - 1) / (alpha1 * (alpha2 - 2))
    sd = mean * math.sqrt(ratio - 1)
    return Parts(
        stem=rf"""
            An own-damage loss, in dollars, is $X = e^{{{intercept} + {new}x}}\,G_1/G_2$, where $x$
            is 1 for a new car and 0 otherwise. The variables $G_1$ and $G_2$ are independent gammas
            with scale 1, and with shapes {alpha1} and {alpha2}. A gamma with shape $\alpha$ and
            scale 1 has $E[G^s] = \Gamma(\alpha + s)/\Gamma(\alpha)$, and
            $\Gamma(\alpha + 1) = \alpha\,\Gamma(\alpha)$.""",
        parts=[
            Calculation(
                question="Find the mean loss for a new car.",
                hint=r"The means of $G_1$ and $1/G_2$ multiply. Use $s = -1$ for the second.",
                working=rf"""
                    We have $E[G_1] = {alpha1}$. With $s = -1$,
                    $E[1/G_2] = \Gamma({alpha2 - 1:g})/\Gamma({alpha2}) = 1/{alpha2 - 1:g}$. The two
                    gammas are independent, so the mean loss is
                    $e^{{{intercept + new:g}}} \times {alpha1}/{alpha2 - 1:g} = {num(mean)}$.""",
                code=f"""
                    loss = ak.GB2(mu={intercept + new:g}, sigma=1, alpha1={alpha1}, alpha2={alpha2})
                    answer = loss.mean()""",
                answer=mean,
                slips=[(scale * alpha1 / alpha2, "The mean of 1 / G is not 1 over the mean of G.")],
            ),
            Calculation(
                question="Find the standard deviation of the loss for a new car.",
                hint="Use $s = 2$ and $s = -2$ to find the second moment.",
                working=rf"""
                    In the same way, $E[G_1^2] = {alpha1} \times {alpha1 + 1:g}$ and
                    $E[G_2^{{-2}}] = 1/({alpha2 - 1:g} \times {alpha2 - 2:g})$. So

                    $$E[X^2] = e^{{{2 * (intercept + new):g}}} \times \frac{{{alpha1} \times
                    {alpha1 + 1:g}}}{{{alpha2 - 1:g} \times {alpha2 - 2:g}}}
                    = {num(ratio * mean**2)}.$$

                    The standard deviation is
                    $\sqrt{{{num(ratio * mean**2)} - {num(mean)}^2}} = {num(sd)}$.""",
                code="answer = loss.std()",
                answer=sd,
                slips=[(mean * ratio**0.5, "Subtract the squared mean before you take the root.")],
            ),
        ],
    )


@problem(
    "07.P7",
    "A policy limit with coinsurance",
    STANDARD,
    theta=range(2000, 6001, 1000),
    d=[250, 500, 750, 1000],
    share=[0.5, 0.75, 0.8],
    most=[3000, 6000, 9000, 12_000],
)
def policy_limit(theta: int, d: int, share: float, most: int) -> Parts:
    def limited(x: float) -> float:
        return theta * x / (theta + x)

    u = d + most / share
    answer = 0.12 * share * (limited(u) - limited(d))
    return Parts(
        stem=rf"""
            A driver expects 0.12 own-damage losses a year. A loss is Pareto with $\alpha = 2$ and
            $\theta = {num(theta)}$ dollars, so $E[X \wedge x] = \theta x/(\theta + x)$. On each
            loss, the insurer pays {share:.0%} of the amount above a deductible of {num(d)} dollars.
            It never pays more than {num(most)} dollars on one loss.""",
        parts=[
            Calculation(
                question="Find the maximum covered loss, in dollars.",
                hint="Which loss first gives the largest payment?",
                working=f"""
                    The largest payment is $c(u - d)$. Setting this equal to {num(most)} gives
                    $u = {num(d)} + {num(most)}/{share} = {num(u)}$.""",
                code=f"""
                    from scipy.optimize import brentq

                    u = brentq(lambda x: {share} * (x - {d}) - {most}, 0, 1e6)
                    answer = u""",
                answer=u,
                slips=[
                    (d + most, "The insurer pays only a share of the loss above the deductible."),
                    ((d + most) / share, "The share applies after the deductible is subtracted."),
                ],
            ),
            Calculation(
                question="Find the yearly pure premium, in dollars.",
                hint="The mean payment on a loss uses a difference of two limited expected values.",
                working=rf"""
                    The limited expected values at $u$ and at $d$ are

                    $$\frac{{{num(theta)} \times {num(u)}}}{{{num(theta + u)}}}
                    = {num(limited(u))},$$

                    $$\frac{{{num(theta)} \times {num(d)}}}{{{num(theta + d)}}}
                    = {num(limited(d))}.$$

                    So the premium is
                    $0.12 \times {share}({num(limited(u))} - {num(limited(d))}) =
                    {num(answer)}$.""",
                code=f"""
                    cover = ak.Coverage(deductible={d}, limit=u, coinsurance={share})
                    answer = 0.12 * cover.per_loss(ak.Pareto(2, {theta})).mean()""",
                answer=answer,
                slips=[
                    (answer / share, "The insurer pays only its share."),
                    (
                        0.12 * share * (limited(most) - limited(d)),
                        "The policy limit caps the payment. Use the maximum covered loss.",
                    ),
                ],
            ),
        ],
    )


@problem(
    "07.P8",
    "The loss elimination ratio of a whole policy",
    STANDARD,
    own=range(1200, 3001, 200),
    injury=range(20_000, 40_001, 5000),
    chance=[0.03, 0.04, 0.05],
    d=[300, 500, 750, 1000],
)
def whole_policy(own: int, injury: int, chance: float, d: int) -> Calculation:
    small, large = (-mean * math.expm1(-d / mean) for mean in (own, injury))
    removed, cost = 0.9 * small + chance * large, 0.9 * own + chance * injury
    return Calculation(
        question=f"""
            An accident includes own damage with probability 0.9, and injury with probability
            {chance}. The policy covers only these two types. The losses are exponential, with means
            of {num(own)} dollars for own damage and {num(injury)} dollars for injury. A deductible of
            {num(d)} dollars is applied to each loss. By what fraction does it reduce the pure
            premium?""",
        hint="Find the expected amount removed from one accident, and the accident's whole cost.",
        working=rf"""
            **Step 1.** An exponential loss has $E[X \wedge d] = \theta(1 - e^{{-d/\theta}})$. For
            own damage this is ${num(own)}(1 - e^{{-{d}/{num(own)}}}) = {num(small)}$. For injury it
            is ${num(injury)}(1 - e^{{-{d}/{num(injury)}}}) = {num(large)}$.

            **Step 2.** The amount removed from an accident is
            $0.9 \times {num(small)} + {chance} \times {num(large)} = {num(removed)}$.

            **Step 3.** The accident's whole expected cost is
            $0.9 \times {num(own)} + {chance} \times {num(injury)} = {num(cost)}$.

            **Step 4.** The number of accidents cancels, so the loss elimination ratio is
            ${num(removed)}/{num(cost)} = {num(removed / cost)}$.""",
        code=f"""
            chances, sizes = [0.9, {chance}], [ak.Exponential({own}), ak.Exponential({injury})]
            before = np.dot(chances, [size.mean() for size in sizes])
            after = np.dot(chances, [size.stop_loss({d}) for size in sizes])
            answer = 1 - after / before""",
        answer=removed / cost,
        between=(0, 1),
        slips=[
            ((0.9 + chance) * d / cost, "A loss below the deductible saves less than all of it."),
            (1 - removed / cost, "That is the fraction of the premium that remains."),
        ],
    )


@problem(
    "07.P9",
    "One deductible for the whole accident",
    HARD,
    small=[200, 300, 400],
    large=range(1500, 3001, 500),
    other=[100, 250, 350],
    chance=[0.2, 0.3, 0.4],
    together=[0.5, 0.6, 0.75],
)
def whole_accident(small: int, large: int, other: int, chance: float, together: float) -> Parts:
    both = round(chance * together, 4)
    one, neither = round(chance - both, 4), round(1 - 2 * chance + both, 4)
    totals = [small + other, small + 2000, large + other, large + 2000]
    paid, chances = [max(total - 500, 0) for total in totals], [neither, one, one, both]
    separate = chance * (large - 500) + chance * 1500
    terms = [rf"{p} \times {num(x)}" for p, x in zip(chances, paid, strict=True)]
    answer = sum(p * x for p, x in zip(chances, paid, strict=True))
    return Parts(
        stem=f"""
            An accident always causes an own-damage loss and a property loss. The table gives their
            joint probabilities. All amounts are in dollars, and the deductible is 500.

            | | Property loss {other} | Property loss 2,000 |
            | --- | --- | --- |
            | Own damage {small} | {neither} | {one} |
            | Own damage {num(large)} | {one} | {both} |""",
        parts=[
            Calculation(
                question="Find the mean payment if the deductible applies to each loss separately.",
                hint="You need only the distribution of each loss alone.",
                working=rf"""
                    Each type of loss has its larger value with probability
                    ${one} + {both} = {chance}$. The smaller values are below the deductible, and
                    give no payment. So the mean payment is
                    ${chance} \times {num(large - 500)} + {chance} \times 1,500 =
                    {num(separate)}$.""",
                code=f"""
                    chances = np.array({chances})
                    own = np.array([{small}, {small}, {large}, {large}])
                    other = np.array([{other}, 2000, {other}, 2000])
                    cover = ak.Coverage(deductible=500)
                    answer = chances @ (cover.pay(own) + cover.pay(other))""",
                answer=separate,
                slips=[(separate + 1000 * chance, "Subtract the deductible from each large loss.")],
            ),
            Calculation(
                question="Find the mean payment if one deductible applies to the accident's total.",
                hint="Find the total, and then the payment, in each of the four cells.",
                working=rf"""
                    Row by row, the four totals are {"; ".join(map(num, totals))}. Subtract 500 from
                    each, but do not go below zero. The mean payment is

                    $$\begin{{aligned}}
                    &{terms[0]} + {terms[1]} \\
                    &\quad + {terms[2]} + {terms[3]} \\
                    &= {num(answer)}.
                    \end{{aligned}}$$""",
                code="answer = chances @ cover.pay(own + other)",
                answer=answer,
                slips=[(separate, "That takes a deductible from each loss. Add the losses first.")],
            ),
        ],
    )


@problem(
    "07.P10",
    "A year with no large injury",
    HARD,
    accidents=range(20, 81, 10),
    r=[1.5, 2, 3],
    injury=[0.04, 0.05, 0.06, 0.08],
    amount=[10_000, 15_000, 20_000, 30_000],
)
def no_large_injury(accidents: int, r: float, injury: float, amount: int) -> Calculation:
    tail = (10_000 / (10_000 + amount)) ** 1.5
    mean = accidents * injury * tail
    answer = 1 - (r / (r + mean)) ** r
    return Calculation(
        question=rf"""
            A fleet's yearly number of accidents $N$ is negative binomial, with mean
            $\mu = {accidents}$ and $r = {r}$, so $E[z^N] = (r/(r + \mu(1 - z)))^r$. Each accident
            independently includes an injury with probability {injury}. An injury costs more than
            $x$ dollars with probability $(10,000/(10,000 + x))^{{1.5}}$. Find the probability that
            at least one injury in the year costs more than {num(amount)} dollars.""",
        hint="Find the probability for one accident. Then use all three layers, given $N$.",
        working=rf"""
            **Step 1.** An injury is this large with probability
            $(10,000/{num(10_000 + amount)})^{{1.5}} = {num(tail)}$. So one accident includes a
            large injury with probability $q = {injury} \times {num(tail)} = {num(injury * tail)}$.

            **Step 2.** Given $N$ accidents, there is no large injury with probability $(1 - q)^N$.
            The average of this over $N$ is $E[z^N]$ at $z = 1 - q$.

            **Step 3.** Since $\mu q = {accidents} \times {num(injury * tail)} = {num(mean)}$, the
            probability of at least one large injury is

            $$1 - \left(\frac{{{r}}}{{{r} + {num(mean)}}}\right)^{{{r}}} = {num(answer)}.$$""",
        code=f"""
            n = np.arange(3000)
            q = {injury} * ak.Pareto(1.5, 10_000).sf({amount})
            answer = ak.NegativeBinomial({accidents}, {r}).pmf(n) @ (1 - (1 - q) ** n)""",
        answer=answer,
        between=(0, 1),
        slips=[
            (mean, "That is the expected number of large injuries, and not a probability."),
            (1 - (1 - injury * tail) ** accidents, "The number of accidents is not fixed."),
        ],
    )


@problem(
    "07.P11",
    "How much does a year vary?",
    HARD,
    accidents=[2, 3, 4, 5, 6],
    r=[1.5, 2, 3],
    chance=[0.2, 0.25, 0.3, 0.4],
    other=[3, 4, 5],
)
def year_varies(accidents: int, r: float, chance: float, other: int) -> Parts:
    mean, extra = 2 + chance * other, 2 * chance * other**2 - (chance * other) ** 2
    count = accidents + accidents**2 / r
    variance = accidents * (4 + extra) + count * mean**2
    return Parts(
        stem=f"""
            A fleet's yearly number of accidents is negative binomial, with mean {accidents} and
            $r = {r}$. Every accident causes an own-damage loss with mean 2. With probability
            {chance} it also causes a property loss with mean {other}. The losses are exponential,
            and are in thousands of dollars. The number of accidents, the types and all the losses
            are independent.""",
        parts=[
            Calculation(
                question="Find the variance of the cost of one accident, with the cost in thousands.",
                hint="The property cost is 0 if there is no property loss. Find its two moments.",
                working=rf"""
                    An exponential loss with mean $\theta$ has second moment $2\theta^2$. So the
                    property cost has mean ${chance} \times {other} = {chance * other:g}$, and
                    variance ${chance} \times 2 \times {other}^2 - {chance * other:g}^2
                    = {num(extra)}$. The own damage has variance 4, and is independent of it. So the
                    accident's variance is $4 + {num(extra)} = {num(4 + extra)}$.""",
                code=f"""
                    # The cost is a mixture of one loss and the sum of two losses.
                    own, other = ak.Exponential(2), ak.Exponential({other})
                    of_two = own.var() + other.var() + (own.mean() + other.mean()) ** 2
                    second = {1 - chance:g} * own.moment(2) + {chance} * of_two
                    mean = own.mean() + {chance} * other.mean()
                    answer = second - mean**2""",
                answer=4 + extra,
                slips=[
                    (4 + chance * other**2, "Whether there is a property loss is also uncertain.")
                ],
            ),
            Calculation(
                question="Find the standard deviation of the year's total, in thousands of dollars.",
                hint="The year's total is a compound sum of the costs of the accidents.",
                working=rf"""
                    One accident has mean cost $E[C] = {mean:g}$. The number of accidents has
                    variance ${accidents} + {accidents}^2/{r} = {num(count)}$. The total has
                    variance $E[N]\operatorname{{Var}}(C) + \operatorname{{Var}}(N)E[C]^2$, which is

                    $${accidents} \times {num(4 + extra)} + {num(count)} \times {mean:g}^2
                    = {num(variance)}.$$

                    The standard deviation is $\sqrt{{{num(variance)}}} = {num(variance**0.5)}$.""",
                code=f"""
                    n = np.arange(400)
                    chances = ak.NegativeBinomial({accidents}, {r}).pmf(n)
                    squared = chances @ (n * second + n * (n - 1) * mean**2)
                    answer = np.sqrt(squared - (chances @ n * mean) ** 2)""",
                answer=variance**0.5,
                slips=[
                    ((accidents * (4 + extra + mean**2)) ** 0.5, "That is for a Poisson count."),
                    ((accidents * (4 + extra)) ** 0.5, "The number of accidents varies too."),
                ],
            ),
        ],
    )


@problem(
    "07.P12",
    "A relativity under a deductible",
    STANDARD,
    fewer=[0.1, 0.15, 0.2, 0.25],
    larger=[0.3, 0.4, 0.5, 0.6],
    theta=range(1000, 2501, 500),
    d=[500, 750, 1000],
)
def under_a_deductible(fewer: float, larger: float, theta: int, d: int) -> Calculation:
    luxury = theta * math.exp(larger)
    first, second = (mean * math.exp(-d / mean) for mean in (theta, luxury))
    answer = math.exp(-fewer) * second / first
    return Calculation(
        question=f"""
            Each accident causes one loss. For an ordinary car, the loss is exponential with mean
            {num(theta)} dollars. The covariate "luxury car" has the coefficient $-{fewer}$ in the
            model for accidents, and ${larger}$ in the model for the mean loss. Both models have a
            log link. Both cars have a deductible of {num(d)} dollars on each loss. Find the luxury
            car's pure premium divided by the ordinary car's.""",
        hint="The covariate multiplies the losses, but it does not multiply the deductible.",
        working=rf"""
            **Step 1.** The luxury car's mean loss is ${num(theta)}e^{{{larger}}} = {num(luxury)}$.

            **Step 2.** The mean payment on an exponential loss is $\theta e^{{-d/\theta}}$. This is
            ${num(theta)}e^{{-{d}/{num(theta)}}} = {num(first)}$ for the ordinary car, and
            ${num(luxury)}e^{{-{d}/{num(luxury)}}} = {num(second)}$ for the luxury car.

            **Step 3.** Multiply the ratio of these by the relativity for accidents:
            $e^{{-{fewer}}} \times {num(second)}/{num(first)} = {num(answer)}$.""",
        code=f"""
            loss = ak.Exponential({theta})
            ordinary = ak.Coverage({d}).per_loss(loss)
            luxury = ak.Coverage({d}, inflation=np.exp({larger}) - 1).per_loss(loss)
            answer = np.exp(-{fewer}) * luxury.mean() / ordinary.mean()""",
        answer=answer,
        slips=[
            (math.exp(larger - fewer), "That is the ratio with no deductible."),
            (second / first, "The luxury car also has fewer accidents."),
        ],
    )


@problem(
    "07.P13",
    "Find the base rate",
    STANDARD,
    young=[1.4, 1.5, 1.6, 1.8],
    city=[1.2, 1.25, 1.3, 1.4],
    years=range(200, 601, 100),
    accidents=range(250, 401, 10),
)
def base_rate(young: float, city: float, years: int, accidents: int) -> Calculation:
    standard = 1000 + 800 * city + years * young + 300 * young * city
    return Calculation(
        question=f"""
            A model with a log link gives young drivers a relativity of {young}, and city drivers a
            relativity of {city}. It has no interaction. A book has these policy-years.

            | | Country | City |
            | --- | --- | --- |
            | Older drivers | 1,000 | 800 |
            | Young drivers | {years} | 300 |

            The model expects {accidents} accidents from the whole book. Find the expected accidents
            a year for an older driver in the country.""",
        hint="Multiply each cell's exposure by its relativities.",
        working=rf"""
            **Step 1.** Call the unknown base rate $b$. Each cell expects $b$ times its exposure
            times its relativities. A young city driver has the relativity
            ${young} \times {city} = {young * city:g}$. So the book expects $b$ times

            $$\begin{{aligned}}
            &1,000 + 800 \times {city} + {years} \times {young} \\
            &\quad + 300 \times {young * city:g} = {num(standard)}.
            \end{{aligned}}$$

            **Step 2.** Therefore $b = {accidents}/{num(standard)} =
            {num(accidents / standard)}$.""",
        code=f"""
            from scipy.optimize import brentq

            years = np.array([1000, 800, {years}, 300])
            scores = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) @ np.log([{young}, {city}])
            intercept = brentq(lambda b: years @ np.exp(b + scores) - {accidents}, -9, 0)
            answer = np.exp(intercept)""",
        answer=accidents / standard,
        slips=[
            (accidents / (2100 + years), "That is the average rate of all the drivers."),
            (
                accidents / (standard - 300 * (young - 1) * (city - 1)),
                "Relativities multiply. Do not add the two increases.",
            ),
        ],
    )


THE_BASELINE = Proof(
    "07.S1",
    "The baseline does not matter",
    statement=r"""
        A multinomial logit gives combination $j$ the probability $\pi_j = e^{s_j}/\sum_i e^{s_i}$.
        Show that two sets of scores give the same probabilities if and only if they differ by the
        same constant in every combination. Deduce that any positive probabilities that add up to 1
        come from exactly one set of scores with $s_1 = 0$.""",
    hint=r"Consider $\ln(\pi_j/\pi_1)$.",
    proof=r"""
        Suppose that $t_j = s_j + c$ for every $j$. Then every weight $e^{t_j}$ is $e^c$ times
        $e^{s_j}$, and so is the total. The factor $e^c$ cancels, and the probabilities are equal.

        For the converse, divide one probability by another. The total cancels, and so

        $$\ln(\pi_j/\pi_1) = s_j - s_1.$$

        If the scores $t_j$ give the same probabilities, then $t_j - t_1 = s_j - s_1$ for every $j$.
        So $t_j - s_j$ equals the constant $t_1 - s_1$.

        Now take any positive probabilities $\pi_j$ that add up to 1, and define
        $s_j = \ln(\pi_j/\pi_1)$. Then $s_1 = 0$, the weights are $\pi_j/\pi_1$, and their total is
        $1/\pi_1$. So these scores give the probabilities $\pi_j$. Any other scores that do so
        differ from these by a constant, and that constant is 0 if their first score is also 0.""",
)

EACH_LOSS_OR_ACCIDENT = Proof(
    "07.S2",
    "Terms on each loss, or on the accident",
    statement=r"""
        An accident causes two losses $x \ge 0$ and $y \ge 0$. Show that, for any $d > 0$,

        $$\min(x + y, d) \le \min(x, d) + \min(y, d).$$

        Deduce that moving a deductible from each loss to the whole accident can never lower the
        pure premium, and that moving a limit in the same way can never raise it.""",
    hint="Consider first the case in which both losses are below $d$.",
    proof=r"""
        If both $x$ and $y$ are below $d$, the right side is $x + y$. The left side is at most
        $x + y$, so the inequality holds.

        Otherwise, at least one of the two terms on the right equals $d$, and the other is not
        negative. So the right side is at least $d$. The left side is at most $d$, so the inequality
        holds again.

        **A deductible $d$ alone.** The customer pays the left side if the deductible applies to the
        accident, and the right side if it applies to each loss. The insurer pays the rest of
        $x + y$. So the insurer pays at least as much when the deductible applies to the accident.

        **A limit $d$ alone.** Now the *insurer* pays the left side if the limit applies to the
        accident, and the right side if it applies to each loss. So it pays at most as much when the
        limit applies to the accident.

        Both comparisons hold for every pair of losses. So they also hold for the expected payments,
        however the two losses are related.""",
)

PARETO_IS_GB2 = Proof(
    "07.S3",
    "The Pareto distribution is a GB2",
    statement=r"""
        Let $X = \theta\,G_1/G_2$. The variable $G_1$ is exponential with mean 1, and $G_2$ is an
        independent gamma variable with shape $\alpha$ and scale 1. Show that

        $$P(X > x) = \left(\frac{\theta}{\theta + x}\right)^\alpha.$$

        If $\theta = e^{\beta_0 + \beta_1 z}$ for a covariate $z$, show also that raising $z$ by 1
        multiplies every quantile of $X$ by $e^{\beta_1}$.""",
    hint="Condition on $G_2$, and then use the moment-generating function of a gamma variable.",
    proof=r"""
        The event $X > x$ is the same as $G_1 > xG_2/\theta$. An exponential variable with mean 1 is
        larger than $t$ with probability $e^{-t}$. So, given $G_2$, the event has probability
        $e^{-xG_2/\theta}$.

        Now average over $G_2$. Its moment-generating function is $E[e^{tG_2}] = (1 - t)^{-\alpha}$
        for $t < 1$. Putting $t = -x/\theta$ gives

        $$P(X > x) = \left(1 + \frac{x}{\theta}\right)^{-\alpha}
        = \left(\frac{\theta}{\theta + x}\right)^\alpha.$$

        The quantile at level $p$ is the $x$ at which this equals $1 - p$. Solving gives
        $x = \theta\,[(1 - p)^{-1/\alpha} - 1]$, which is proportional to $\theta$. Raising $z$ by 1
        multiplies $\theta$ by $e^{\beta_1}$, and so it multiplies every quantile by that
        factor.""",
)
