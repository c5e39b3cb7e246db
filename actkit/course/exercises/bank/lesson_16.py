"""The problem bank of lesson 16."""

import math

from scipy.special import ndtr, ndtri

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
    A loss $X$ has the mean $\mu$, the standard deviation $\sigma$, the MGF $M$ and the survival
    function $S$. A person has the wealth $w$ and an increasing, concave utility $u$.

    | Quantity | Formula |
    | --- | --- |
    | The most that a buyer will pay, $P$ | $u(w - P) = E[u(w - X)]$ |
    | The least that an insurer will accept, $P$ | $u(w) = E[u(w + P - X)]$ |
    | Coefficient of risk aversion | $a = -u''/u'$ |
    | Either premium, for a small risk | $P \approx \mu + a\sigma^2/2$ |
    | Either premium, for $u(w) = -e^{-aw}$ | $P = \ln M(a)/a$, the exponential principle |
    | Expected value principle | $(1 + \theta)\mu$ |
    | Standard deviation principle | $\mu + \beta\sigma$ |
    | Variance principle | $\mu + \gamma\sigma^2$ |
    | Esscher principle | $E[Xe^{hX}]/E[e^{hX}] = M'(h)/M(h)$ |

    A risk measure $H$ is **coherent** if it has these four properties.

    | Axiom | Statement |
    | --- | --- |
    | Monotonicity | If $X \le Y$ in every outcome, then $H(X) \le H(Y)$ |
    | Translation invariance | $H(X + c) = H(X) + c$ |
    | Positive homogeneity | $H(kX) = kH(X)$ for $k > 0$ |
    | Subadditivity | $H(X + Y) \le H(X) + H(Y)$ |

    A **distortion** $g$ rises from $g(0) = 0$ to $g(1) = 1$. Its measure is coherent if $g$ is
    concave. The premium of the layer from $d$ to $d + \ell$ is

    $$\int_d^{d + \ell} g(S(x))\,dx.$$

    For the whole of a loss that is not negative, integrate from 0 to infinity.

    | Distortion | $g(s)$ | Premium of the whole loss |
    | --- | --- | --- |
    | Proportional hazard | $s^r$ | Exponential: $\theta/r$. Pareto: $\theta/(r\alpha - 1)$, and infinite if $r\alpha \le 1$ |
    | Wang | $\Phi(\Phi^{-1}(s) + \lambda)$ | Normal: $\mu + \lambda\sigma$. Lognormal: the mean times $e^{\lambda\sigma}$, where $\sigma$ belongs to $\ln X$ |
    | TVaR | $\min(s/(1 - p), 1)$ | $v + E[(X - v)_+]/(1 - p)$, where $v$ is the VaR |
    """
EXAMPLES = ("16.P1", "16.P4", "16.P7", "16.P9", "16.P11")


@problem(
    "16.P1",
    "Will the owner buy?",
    ROUTINE,
    root=range(20, 31),
    left=range(6, 15),
    q=[0.05, 0.1, 0.15, 0.2],
)
def will_the_owner_buy(root: int, left: int, q: float) -> Parts:
    wealth, loss = root**2, root**2 - left**2
    utility = (1 - q) * root + q * left
    most = wealth - utility**2
    return Parts(
        stem=rf"""
            The owner of a boat has a wealth of {wealth} thousand dollars, and the utility
            $u(w) = \sqrt w$. With probability {q}, the boat sinks and she loses {loss} thousand.
            Otherwise there is no loss.""",
        parts=[
            Calculation(
                question="Find the most that she will pay for full cover, in thousands of dollars.",
                hint="Find the certain wealth whose utility equals her expected utility.",
                working=rf"""
                    Without insurance, her expected utility is
                    ${1 - q:g}\sqrt{{{wealth}}} + {q}\sqrt{{{left**2}}} = {num(utility)}$. With
                    insurance at the price $P$, her utility is $\sqrt{{{wealth} - P}}$. These are
                    equal when $P = {wealth} - {num(utility)}^2 = {num(most)}$.""",
                code=f"""
                    loss = ak.GridDistribution({loss}, [1 - {q}, {q}])
                    answer = ak.measures.utility_premium(loss, np.sqrt, {wealth})""",
                answer=most,
                slips=[
                    (q * loss, "That is the expected loss. She is risk averse, and will pay more."),
                    (utility**2, "That is the certainty equivalent. Subtract it from her wealth."),
                ],
            ),
            Calculation(
                question=r"""
                    An insurer charges $(1 + \theta)$ times the expected loss. Find the largest
                    $\theta$ at which she will take full cover rather than none, as a decimal.""",
                hint="Compare your last answer with the expected loss.",
                working=rf"""
                    The expected loss is ${q} \times {loss} = {num(q * loss)}$. So the largest
                    loading is ${num(most, 7)}/{num(q * loss)} - 1 = {num(most / q / loss - 1)}$.""",
                code="answer = part_a / loss.mean() - 1",
                answer=most / q / loss - 1,
                slips=[(most / q / loss, "That is 1 plus the loading. Subtract 1.")],
            ),
        ],
    )


@problem(
    "16.P2",
    "Risk aversion from a price",
    STANDARD,
    mean=range(120, 201, 20),
    sd=range(20, 41, 2),
    extra=range(4, 16),
)
def aversion_from_a_price(mean: int, sd: int, extra: int) -> Calculation:
    price, var = mean + extra, sd**2
    a = 2 * (price - mean) / var
    answer = 250 + a * 60**2 / 2
    return Calculation(
        question=f"""
            A firm has an exponential utility. It will pay at most {price:g} to insure a normal loss
            with mean {mean} and standard deviation {sd}. Find the most that it will pay to insure another
            normal loss, with mean 250 and standard deviation 60. All amounts are in thousands of
            dollars.""",
        hint=r"A normal loss has $\ln M(t) = \mu t + \sigma^2t^2/2$. Find the risk aversion first.",
        working=rf"""
            **Step 1.** The firm pays at most $\ln M(a)/a$. For a normal loss, this is exactly
            $\mu + a\sigma^2/2$.

            **Step 2.** The first price gives $a = 2({price:g} - {mean})/{sd}^2 = {num(a)}$.

            **Step 3.** For the second loss, the price is
            $250 + {num(a)} \times 60^2/2 = {num(answer)}$.""",
        code=f"""
            from scipy.optimize import brentq

            z, weights = np.polynomial.hermite_e.hermegauss(40)  # points for a normal expectation

            def price(a, mean, sd):
                return np.log(np.average(np.exp(a * (mean + sd * z)), weights=weights)) / a

            a = brentq(lambda a: price(a, {mean}, {sd}) - {price}, 1e-5, 0.1)
            answer = price(a, 250, 60)""",
        answer=answer,
        slips=[
            (250 * price / mean, "The loading depends on the variance, and not on the mean."),
            (250 + a * 60 / 2, "Use the variance of the second loss, not its standard deviation."),
        ],
    )


@problem(
    "16.P3",
    "How much cover to buy",
    HARD,
    wealth=range(100, 201, 10),
    loss=range(60, 91, 5),
    q=[0.05, 0.1, 0.2],
    loading=[0.2, 0.25, 0.3, 0.4, 0.5],
)
def how_much_cover(wealth: int, loss: int, q: float, loading: float) -> Calculation:
    c = q * (1 + loading)
    ratio = q * (1 - c) / ((1 - q) * c)
    answer = (ratio * wealth - (wealth - loss)) / (1 - c + ratio * c)
    require(answer > 0.2 * loss)
    return Calculation(
        question=rf"""
            A baker has a wealth of {wealth} and the utility $u(w) = \ln w$. With probability {q}, a
            fire causes a loss of {loss}. He may buy a policy that pays any chosen amount $y$ if
            there is a fire. Its premium is {1 + loading:g} times the expected payment, and he pays
            it whether or not there is a fire. Find the $y$ that maximises his expected utility. All
            amounts are in thousands of dollars.""",
        hint="Write his wealth with and without a fire in terms of $y$, and differentiate.",
        working=rf"""
            **Step 1.** Each unit of cover costs $c = {1 + loading:g} \times {q} = {num(c)}$. His
            wealth is $A = {wealth} - cy$ without a fire, and $B = {wealth - loss} + (1 - c)y$ after
            a fire.

            **Step 2.** With $q = {q}$, his expected utility is $(1 - q)\ln A + q\ln B$. It is
            concave in $y$, and its derivative is zero when $(1 - q)c/A = q(1 - c)/B$. So $B = kA$,
            where

            $$k = \frac{{{q} \times {num(1 - c)}}}{{{1 - q:g} \times {num(c)}}} = {num(ratio, 6)}.$$

            **Step 3.** Solve $B = kA$ for $y$:

            $$y = \frac{{{num(ratio, 6)} \times {wealth} - {wealth - loss}}}
            {{{num(1 - c)} + {num(ratio, 6)} \times {num(c)}}} = {num(answer)}.$$

            With a positive loading, he chooses less than full cover.""",
        code=f"""
            y = np.linspace(0, {loss}, 20_001)
            after_premium = {wealth} - {1 + loading:g} * {q} * y
            utility = (1 - {q}) * np.log(after_premium) + {q} * np.log(after_premium - {loss} + y)
            answer = y[utility.argmax()]""",
        answer=answer,
        slips=[(loss, "Full cover is best only if the premium has no loading.")],
    )


@problem(
    "16.P4",
    "Two principles, one price",
    ROUTINE,
    rate=range(20, 101, 10),
    mean=range(2, 9),
    loading=[0.1, 0.12, 0.15, 0.2, 0.25],
    times=[2, 3, 4, 5],
)
def two_principles(rate: int, mean: int, loading: float, times: int) -> Parts:
    total, sd = rate * mean, mean * math.sqrt(2 * rate)
    beta = loading * total / sd
    answer = times * total + beta * sd * math.sqrt(times)
    return Parts(
        stem=f"""
            A fleet has a Poisson number of claims, with a mean of {rate} a year. Each claim is
            exponential, with a mean of {mean} thousand dollars. The fleet's premium is
            {1 + loading:g} times its expected loss.""",
        parts=[
            Calculation(
                question=r"For which $\beta$ does the principle $\mu + \beta\sigma$ give this premium?",
                hint=r"A compound Poisson total has the variance $\lambda E[X^2]$.",
                working=rf"""
                    The total has the mean ${rate} \times {mean} = {total}$. An exponential claim has
                    $E[X^2] = 2\theta^2$, so the total has the standard deviation
                    $\sqrt{{{rate} \times 2 \times {mean}^2}} = {num(sd)}$. The two loadings are
                    equal when $\beta = {loading} \times {total}/{num(sd)} = {num(beta)}$.""",
                code=f"""
                    fleet = ak.compound(ak.Poisson({rate}), ak.Exponential({mean}))
                    answer = (ak.measures.expected_value(fleet, {loading}) - fleet.mean()) / fleet.std()""",
                answer=beta,
                slips=[
                    (
                        beta * math.sqrt(2),
                        "Use the second moment of a claim, and not its variance.",
                    )
                ],
            ),
            Calculation(
                question=rf"""
                    With that $\beta$, find the premium for {times} such fleets together, if they are
                    independent. Give it in thousands of dollars.""",
                hint="The means add up, and so do the variances.",
                working=rf"""
                    The mean is multiplied by {times}, and the standard deviation by
                    $\sqrt{{{times}}}$. The premium is
                    ${times} \times {total} + {num(beta)} \times {num(sd)}\sqrt{{{times}}}
                    = {num(answer)}$.""",
                code=f"""
                    fleets = ak.compound(ak.Poisson({times} * {rate}), ak.Exponential({mean}))
                    answer = ak.measures.standard_deviation(fleets, part_a)""",
                answer=answer,
                slips=[
                    (
                        times * total * (1 + loading),
                        "Standard deviations of independent risks do not add up. Variances do.",
                    )
                ],
            ),
        ],
    )


@problem(
    "16.P5",
    "The Esscher premium of a year",
    STANDARD,
    rate=range(5, 31),
    alpha=[2, 3, 4],
    theta=[2, 4, 5],
    h=[0.01, 0.02, 0.03],
)
def esscher_year(rate: int, alpha: int, theta: int, h: float) -> Calculation:
    base = 1 - theta * h
    answer = rate * alpha * theta * base ** (-alpha - 1)
    return Calculation(
        question=rf"""
            A year's total $S$ has a Poisson number of claims, with mean {rate}. Each claim is gamma,
            with $\alpha = {alpha}$ and $\theta = {theta}$ thousand dollars. Find the Esscher premium
            $E[Se^{{hS}}]/E[e^{{hS}}]$ for $h = {h}$ per thousand dollars. Give it in thousands of
            dollars.""",
        hint=r"The premium is the derivative of $\ln M_S(t)$ at $t = h$.",
        working=rf"""
            **Step 1.** The premium is $M_S'(h)/M_S(h)$, which is the derivative of $\ln M_S$.

            **Step 2.** For a compound Poisson total, $\ln M_S(t) = \lambda(M_X(t) - 1)$. So the
            premium is $\lambda M_X'(h)$.

            **Step 3.** A gamma claim has $M_X(t) = (1 - \theta t)^{{-\alpha}}$, whose derivative is
            $\alpha\theta(1 - \theta t)^{{-\alpha - 1}}$. The premium is

            $${rate} \times {alpha} \times {theta} \times {base:g}^{{-{alpha + 1}}} = {num(answer)}.$$""",
        code=f"""
            year = ak.compound(ak.Poisson({rate}), ak.Gamma({alpha}, {theta}))
            answer = ak.measures.esscher(year, {h})""",
        answer=answer,
        slips=[
            (rate * alpha * theta / base, "That treats the number of claims as fixed."),
            (rate * (base**-alpha - 1) / h, "That is the exponential principle."),
        ],
    )


@problem(
    "16.P6",
    "Sharing a risk between two insurers",
    HARD,
    sd=range(40, 121, 10),
    first=[0.002, 0.003, 0.004, 0.005],
    second=[0.006, 0.008, 0.01, 0.012],
)
def sharing(sd: int, first: float, second: float) -> Parts:
    share = second / (first + second)
    loading = sd**2 * (first * share**2 + second * (1 - share) ** 2)
    return Parts(
        stem=rf"""
            A factory's yearly loss has a mean of 50 and a standard deviation of {sd}, in thousands
            of dollars. Two insurers use the variance principle, $\mu + \gamma\sigma^2$. Insurer A has
            $\gamma = {first}$, and insurer B has $\gamma = {second}$. A takes a share $k$ of the
            loss, and B takes the rest.""",
        parts=[
            Calculation(
                question="Find the $k$ that makes the sum of the two premiums smallest.",
                hint="A share $k$ of a loss has $k^2$ times its variance.",
                working=rf"""
                    The two means always add up to 50. The two loadings add up to
                    $\sigma^2(\gamma_Ak^2 + \gamma_B(1 - k)^2)$. The derivative is zero when
                    $\gamma_Ak = \gamma_B(1 - k)$. So
                    $k = {second}/({first} + {second}) = {num(share)}$.""",
                code=f"""
                    from scipy.optimize import minimize_scalar

                    loss = ak.Gamma((50 / {sd}) ** 2, {sd} ** 2 / 50)

                    def cost(k):
                        to_a = ak.measures.variance(k * loss, {first})
                        return to_a + ak.measures.variance((1 - k) * loss, {second})

                    answer = minimize_scalar(cost, bounds=(0.01, 0.99)).x""",
                answer=share,
                between=(0, 1),
                slips=[
                    (1 - share, "That is B's share. The cheaper insurer takes the larger share."),
                    (1, "A is cheaper, but its loading grows with the square of its share."),
                ],
            ),
            Calculation(
                question="Find that smallest sum, in thousands of dollars.",
                hint="Remember to include the mean.",
                working=rf"""
                    Add the mean to the two loadings:

                    $$\begin{{aligned}}
                    &50 + {sd}^2({first} \times {num(share)}^2 + {second} \times {num(1 - share)}^2) \\
                    &= {num(50 + loading)}.
                    \end{{aligned}}$$

                    This is less than either insurer would charge for the whole loss. Sharing helps
                    because half of a loss has only a quarter of its variance.""",
                code="answer = cost(part_a)",
                answer=50 + loading,
                slips=[
                    (loading, "That is the loading alone. Add the mean."),
                    (
                        50 + sd**2 * (first * share + second * (1 - share)),
                        "Square each share when you find its variance.",
                    ),
                ],
            ),
        ],
    )


@problem(
    "16.P7",
    "Three guarantees",
    STANDARD,
    q=[0.02, 0.03, 0.04],
    amount=range(10, 101, 2),
)
def three_guarantees(q: float, amount: int) -> Parts:
    none = (1 - q) ** 3
    two, three = 3 * q**2 * (1 - q), q**3
    tvar = amount + amount * (two + 2 * three) / 0.05
    alone = amount * q / 0.05
    return Parts(
        stem=f"""
            An insurer has given three independent guarantees. Each costs {amount} million dollars
            with probability {q}, and otherwise costs nothing. Use the level 95%, and give your
            answers in millions of dollars.""",
        parts=[
            Calculation(
                question="By how much does the VaR of the total exceed the sum of the three VaRs?",
                hint="Compare the probability of no loss with 0.95, for one guarantee and for three.",
                working=rf"""
                    One guarantee has no loss with probability {1 - q:g}, which is above 0.95. So
                    each VaR is 0. The total is 0 with probability ${1 - q:g}^3 = {num(none)}$, which
                    is below 0.95. It is at most {amount} with probability {num(1 - two - three)}. So
                    its VaR is {amount}, and the excess is ${amount} - 3 \times 0 = {amount}$. VaR is
                    not subadditive here.""",
                code=f"""
                    one = ak.GridDistribution({amount}, [1 - {q}, {q}])
                    total = one + one + one
                    answer = total.quantile(0.95) - 3 * one.quantile(0.95)""",
                answer=amount,
                slips=[(3 * amount, "Three losses are far rarer than 5%. Find the 95% quantile.")],
            ),
            Calculation(
                question="By how much is the TVaR of the total below the sum of the three TVaRs?",
                hint="TVaR is VaR plus the expected excess over VaR, divided by 0.05.",
                working=rf"""
                    One guarantee has the TVaR ${amount} \times {q}/0.05 = {num(alone)}$. Two losses
                    have the probability $3 \times {q}^2 \times {1 - q:g} = {num(two)}$, and three
                    have ${q}^3 = {num(three)}$. They exceed the VaR by {amount} and by
                    {2 * amount}. So the total has the TVaR

                    $${amount} + \frac{{{amount}({num(two)} + 2 \times {num(three)})}}{{0.05}}
                    = {num(tvar, 6)}.$$

                    The difference is
                    $3 \times {num(alone)} - {num(tvar, 6)} = {num(3 * alone - tvar)}$.""",
                code="answer = 3 * one.tvar(0.95) - total.tvar(0.95)",
                answer=3 * alone - tvar,
                slips=[
                    (tvar, "That is the TVaR of the total. Subtract it from the sum of the three."),
                    (3 * alone - amount, "The TVaR of the total is above its VaR."),
                ],
            ),
        ],
    )


@problem(
    "16.P8",
    "Which axiom is broken?",
    ROUTINE,
    broken=["Translation", "Positive", "Subadditivity", "None"],
    x=range(40, 91, 5),
    y=range(100, 151, 5),
    k=[2, 3, 4],
    gap=range(4, 13),
)
def which_axiom(broken: str, x: int, y: int, k: int, gap: int) -> Judgement:
    shifted = x + 20 + gap * (broken == "Translation")
    scaled = k * y + 3 * gap * (broken == "Positive")
    both = x + y + (gap if broken == "Subadditivity" else -gap)
    options = {
        "Translation invariance is broken.": "Compare H(X + 20) with H(X) + 20.",
        "Positive homogeneity is broken.": "Compare the figure for the multiple of Y with H(Y).",
        "Subadditivity is broken for X and Y.": "This axiom allows the sum to need less, not more.",
        "None of these three is shown to be broken.": "Check each of the three figures in turn.",
    }
    [right] = [text for text in options if text.startswith(broken)]
    return Judgement(
        question=f"""
            A company's risk measure $H$ gives these figures for two losses $X$ and $Y$, in millions
            of dollars: $H(X) = {x}$, $H(Y) = {y}$, $H(X + 20) = {shifted}$, $H({k}Y) = {scaled}$ and
            $H(X + Y) = {both}$. What do the figures show about the axioms of coherence?""",
        hint="From $H(X)$ and $H(Y)$, work out what a coherent measure could give for the others.",
        working=rf"""
            Translation invariance needs $H(X + 20) = {x} + 20 = {x + 20}$, and the figure is
            {shifted}. Positive homogeneity needs $H({k}Y) = {k} \times {y} = {k * y}$, and the figure
            is {scaled}. Subadditivity needs $H(X + Y)$ to be at most ${x} + {y} = {x + y}$, and the
            figure is {both}. {right}""",
        right=right,
        wrong={text: reply for text, reply in options.items() if text != right},
        analysis=f"""
            # A coherent measure is the largest expected loss over some set of models. Try models
            # with many means for X and Y, and keep those that exceed none of the figures. The
            # figures can be coherent only if the largest means that remain reach all of them.
            x, y = np.meshgrid(np.arange(200), np.arange(200))
            others = {{
                "Translation": (x + 20, {shifted}),
                "Positive": ({k} * y, {scaled}),
                "Subadditivity": (x + y, {both}),
            }}
            choice = "None"
            for name, (mean, figure) in others.items():
                kept = (x <= {x}) & (y <= {y}) & (mean <= figure)
                if (x[kept].max(), y[kept].max(), mean[kept].max()) != ({x}, {y}, figure):
                    choice = name""",
    )


@problem(
    "16.P9",
    "A distortion of three outcomes",
    ROUTINE,
    small=range(10, 41, 5),
    large=range(60, 201, 20),
    middle=[15, 20, 25, 30],
    top=[2, 4, 5],
)
def three_outcomes(small: int, large: int, middle: int, top: int) -> Calculation:
    p, q = middle / 100, top / 100

    def g(s: float) -> float:
        return 1 - (1 - s) ** 3

    answer = 5 + (small - 5) * g(p + q) + (large - small) * g(q)
    return Calculation(
        question=f"""
            A year's loss is 5, {small} or {large} million dollars, with probabilities
            {1 - p - q:g}, {p} and {q}. Find its premium under the distortion
            $g(s) = 1 - (1 - s)^3$, in millions of dollars.""",
        hint="The survival function is constant on three layers. The first layer is certain to pay.",
        working=rf"""
            **Step 1.** The survival function is 1 below 5. It is {p + q:g} from 5 to {small}, and
            {q} from {small} to {large}.

            **Step 2.** The distorted values are 1, then $1 - {1 - p - q:g}^3 = {num(g(p + q))}$, and
            then $1 - {1 - q:g}^3 = {num(g(q))}$.

            **Step 3.** Multiply each by the width of its layer, and add:

            $$5 + {small - 5} \times {num(g(p + q))} + {large - small} \times {num(g(q))}
            = {num(answer)}.$$

            This is also the expected value of the worst of three independent years.""",
        code=f"""
            loss = ak.SimulatedDistribution([5, {small}, {large}], weights=[{1 - p - q:g}, {p}, {q}])
            answer = ak.measures.distortion(loss, lambda s: 1 - (1 - s) ** 3)""",
        answer=answer,
        slips=[
            (
                5 * g(1 - p - q) + small * g(p) + large * g(q),
                "That distorts the probability of each outcome. Distort the survival function.",
            ),
            (answer - 5, "Include the layer from 0 to 5, which is certain to pay."),
        ],
    )


@problem(
    "16.P10",
    "The power behind a price",
    STANDARD,
    alpha=[2.5, 3, 3.5, 4, 5],
    multiple=[1.2, 1.25, 1.3, 1.4, 1.5, 1.6],
    other=[1.8, 1.9, 2, 2.1, 2.2],
)
def power_behind_a_price(alpha: float, multiple: float, other: float) -> Parts:
    r = (1 + (alpha - 1) / multiple) / alpha
    require(r * other > 1.25)
    answer = 60 / (r * other - 1)
    return Parts(
        stem=rf"""
            A reinsurer prices with the distortion $g(s) = s^r$. For a Pareto loss with
            $\alpha = {alpha}$, it charges {multiple} times the expected loss.""",
        parts=[
            Calculation(
                question="Find $r$.",
                hint="A power of a Pareto survival function is another Pareto survival function.",
                working=rf"""
                    The distorted loss is Pareto with the tail index $r\alpha$. So the premium is
                    $\theta/(r\alpha - 1)$, and the multiple is $(\alpha - 1)/(r\alpha - 1)$. Solving
                    for $r$ gives $(1 + {alpha - 1:g}/{multiple})/{alpha} = {num(r, 6)}$.""",
                code=f"""
                    from scipy.optimize import brentq

                    loss = ak.Pareto({alpha}, {alpha} - 1)  # its mean is 1

                    def gap(r):
                        return ak.measures.proportional_hazard(loss, r) - {multiple}

                    answer = brentq(gap, 0.6, 1, xtol=1e-7)""",
                answer=r,
                between=(0, 1),
                slips=[(1 / multiple, "That would be right for an exponential loss.")],
            ),
            Calculation(
                question=rf"""
                    Find its premium for a Pareto loss with $\alpha = {other}$ and $\theta = 60$
                    million dollars. Give it in millions of dollars.""",
                hint="The same power gives a heavier tail a higher multiple.",
                working=rf"""
                    The premium is $60/({num(r, 6)} \times {other} - 1) = {num(answer)}$. This is
                    {answer * (other - 1) / 60:.2f} times the expected loss.""",
                code=f"answer = ak.measures.proportional_hazard(ak.Pareto({other}, 60), part_a)",
                answer=answer,
                slips=[
                    (multiple * 60 / (other - 1), "The power stays the same, not the multiple.")
                ],
            ),
        ],
    )


@problem(
    "16.P11",
    "From one catastrophe cover to another",
    STANDARD,
    chance=[0.05, 0.1],
    rate=range(14, 23),
    remote=[0.005, 0.01, 0.025],
    amount=range(100, 501, 50),
)
def catastrophe_covers(chance: float, rate: int, remote: float, amount: int) -> Calculation:
    z = [float(ndtri(p)) for p in (chance, rate / 100, remote)]
    shift = z[1] - z[0]
    price = float(ndtr(z[2] + shift))
    return Calculation(
        question=rf"""
            A cover pays a fixed sum if a hurricane strikes a city, which has the probability
            {chance}. Its price is {rate}% of that sum. The market uses Wang's distortion,
            $g(s) = \Phi(\Phi^{{-1}}(s) + \lambda)$. A second cover pays {amount} million dollars
            after an earthquake, which has the probability {remote}. Find its price, in millions of
            dollars.""",
        hint="A cover that pays all or nothing costs $g(s)$ for each unit.",
        working=rf"""
            **Step 1.** The first price says that $g({chance})$ is {rate / 100}. From the normal
            table, $\Phi^{{-1}}({chance}) = {z[0]:.4f}$ and $\Phi^{{-1}}({rate / 100}) = {z[1]:.4f}$.
            So $\lambda = {-z[0]:.4f} - {-z[1]:.4f} = {shift:.4f}$.

            **Step 2.** For the earthquake, $\Phi^{{-1}}({remote}) = {z[2]:.4f}$. The price is

            $${amount}\,\Phi({z[2]:.4f} + {shift:.4f}) = {num(amount * price, 4)}.$$

            This is {price / remote:.1f} times the expected loss. The first cover costs only
            {rate / 100 / chance:.1f} times its expected loss.""",
        code=f"""
            from scipy.optimize import brentq

            hurricane = ak.GridDistribution(100, [1 - {chance}, {chance}])
            shift = brentq(lambda shift: ak.measures.wang(hurricane, shift) - {rate}, 0, 2)
            earthquake = ak.GridDistribution({amount}, [1 - {remote}, {remote}])
            answer = ak.measures.wang(earthquake, shift)""",
        answer=amount * price,
        tolerance=0.03,
        slips=[
            (
                amount * remote * rate / 100 / chance,
                "That keeps the same multiple. It is the shift that stays the same.",
            )
        ],
    )


@problem(
    "16.P12",
    "Wang's premium for a lognormal loss",
    STANDARD,
    mean=range(20, 91, 5),
    cv=[0.8, 1, 1.2, 1.5, 2, 2.5],
    shift=[0.3, 0.4, 0.5, 0.6],
)
def wang_lognormal(mean: int, cv: float, shift: float) -> Calculation:
    sigma = math.sqrt(math.log(1 + cv**2))
    answer = 10 + 0.6 * mean * math.exp(shift * sigma)
    return Calculation(
        question=rf"""
            A loss $X$ is lognormal, with a mean of {mean} and a standard deviation of
            {mean * cv:g}, in thousands of dollars. An insurer pays 60% of the loss, and it also has
            a certain cost of 10. Find the premium for $0.6X + 10$ under Wang's distortion,
            $g(s) = \Phi(\Phi^{{-1}}(s) + {shift})$. Give it in thousands of dollars.""",
        hint=r"Find $\sigma$ from the two moments. Then use two of the axioms.",
        working=rf"""
            **Step 1.** The standard deviation is {cv} times the mean. So $\ln X$ has the standard
            deviation $\sigma = \sqrt{{\ln(1 + {cv}^2)}} = {num(sigma)}$.

            **Step 2.** The survival function is $\Phi((\mu - \ln x)/\sigma)$. The distortion adds
            ${shift}\sigma$ to $\mu$, and so it multiplies the mean by $e^{{{shift}\sigma}}$.

            **Step 3.** A distortion measure is positively homogeneous and translation invariant. So
            the premium is

            $$10 + 0.6 \times {mean} \times e^{{{shift} \times {num(sigma)}}} = {num(answer)}.$$""",
        code=f"""
            variance_of_log = np.log(1 + {cv} ** 2)
            loss = ak.Lognormal(np.log({mean}) - variance_of_log / 2, np.sqrt(variance_of_log))
            answer = ak.measures.wang(0.6 * loss + 10, {shift})""",
        answer=answer,
        slips=[
            (10 + 0.6 * mean * (1 + shift * cv), "That is the formula for a normal loss."),
            ((10 + 0.6 * mean) * math.exp(shift * sigma), "A certain cost gets no loading."),
        ],
    )


@problem(
    "16.P13",
    "A layer priced by the cost of capital",
    HARD,
    mean=range(20, 61, 5),
    top=range(200, 301, 20),
    rate=[0.06, 0.08, 0.1, 0.12],
    percent=[90, 95],
)
def cost_of_capital(mean: int, top: int, rate: float, percent: int) -> Calculation:
    tail = (100 - percent) / 100
    var, beyond = -mean * math.log(tail), math.exp(-top / mean)
    expected = mean * (math.exp(-30 / mean) - beyond)
    tvar = var - 30 + mean * (tail - beyond) / tail
    answer = (1 - rate) * expected + rate * tvar
    return Calculation(
        question=rf"""
            A year's loss is exponential, with a mean of {mean} million dollars. A reinsurer pays
            the part of it between 30 and {top}. It prices with the distortion

            $$g(s) = {1 - rate:g}s + {rate}\min(s/{tail}, 1).$$

            Find the premium for the layer, in millions of dollars.""",
        hint="The premium is a weighted average of the layer's mean and its TVaR.",
        working=rf"""
            **Step 1.** The term in $s$ gives the layer's mean. Integrating $e^{{-x/{mean}}}$ over
            the layer gives ${mean}(e^{{-30/{mean}}} - e^{{-{top}/{mean}}}) = {num(expected)}$.

            **Step 2.** The other term gives its TVaR. The survival function falls to {tail} at
            $v = -{mean}\ln({tail}) = {num(var)}$, which is inside the layer. Below $v$ we integrate
            1, and above $v$ we integrate $S(x)/{tail}$:

            $${num(var)} - 30 + \frac{{{mean}({tail} - e^{{-{top}/{mean}}})}}{{{tail}}} = {num(tvar)}.$$

            **Step 3.** The premium is
            ${1 - rate:g} \times {num(expected)} + {rate} \times {num(tvar)} = {num(answer)}$. This
            is the mean plus {rate:.0%} of the capital, if capital is TVaR minus the mean.""",
        code=f"""
            def g(s):
                return (1 - {rate}) * s + {rate} * np.minimum(s / {tail}, 1)

            layer = ak.Coverage(30, {top}).per_loss(ak.Exponential({mean}))
            answer = ak.measures.distortion(layer, g)""",
        answer=answer,
        slips=[
            (answer + 30 * rate, "The layer starts at 30, so integrate from 30 and not from 0."),
            (expected * (1 - rate + rate / tail), "The second term of g cannot exceed its weight."),
        ],
    )


@problem(
    "16.P14",
    "The insurer's lowest price",
    HARD,
    wealth=range(100, 301, 20),
    loss=range(50, 96, 5),
)
def lowest_price(wealth: int, loss: int) -> Calculation:
    root = math.sqrt(loss**2 + 4 * wealth**2)
    answer = (loss + root) / 2 - wealth
    return Calculation(
        question=rf"""
            A small insurer has a wealth of {wealth} million dollars, and the utility
            $u(w) = \ln w$. It is offered a risk that costs {loss} million with probability 1/2, and
            otherwise costs nothing. Find the *risk premium* that it needs: its lowest acceptable
            premium minus the expected loss. Give it in millions of dollars.""",
        hint="The insurer receives the premium in both outcomes. You will get a quadratic equation.",
        working=rf"""
            **Step 1.** Write $y$ for the wealth plus the premium. The principle of zero utility
            says that $\ln {wealth}$ equals $\frac12\ln y + \frac12\ln(y - {loss})$. So
            $y(y - {loss}) = {wealth}^2$.

            **Step 2.** The positive root of this quadratic is

            $$y = \frac{{{loss} + \sqrt{{{loss}^2 + 4 \times {wealth}^2}}}}{{2}}
            = {num(answer + wealth, 7)}.$$

            **Step 3.** Subtract the wealth, and then the expected loss:
            ${num(answer + wealth, 7)} - {wealth} - {loss / 2:g} = {num(answer - loss / 2)}$.""",
        code=f"""
            risk = ak.GridDistribution({loss}, [0.5, 0.5])
            premium = ak.measures.utility_premium(risk, np.log, {wealth}, side="insurer")
            answer = premium - risk.mean()""",
        answer=answer - loss / 2,
        slips=[
            (answer, "That is the whole premium. Subtract the expected loss."),
            (
                wealth - math.sqrt(wealth * (wealth - loss)) - loss / 2,
                "That is for a buyer who already has the risk. The insurer starts without it.",
            ),
        ],
    )


ARROW = Proof(
    "16.S1",
    "Arrow's theorem",
    statement=r"""
        A buyer has a concave, increasing and differentiable utility $u$. After paying the premium,
        her wealth is $w$. A policy pays $I(X)$ of her loss $X$, with $0 \le I(X) \le X$. A second
        policy has the same premium, and pays $(X - d)_+$. The deductible $d$ is chosen so that the
        two expected payments are equal. Show that her expected utility is at least as high with the
        second policy.""",
    hint="A concave function lies below its tangent. Take the tangent at her second wealth.",
    proof=r"""
        Write $A = w - X + I(X)$ and $B = w - \min(X, d)$ for her final wealth under the two
        policies. The expected payments are equal, so $E[A] = E[B]$. A concave function lies below
        its tangent at $B$:

        $$u(A) - u(B) \le u'(B)(A - B).$$

        We now show that $u'(B)(A - B) \le u'(w - d)(A - B)$ in every outcome.

        - If $X \ge d$, then $B = w - d$, and the two sides are equal.
        - If $X < d$, then $B = w - X$ is above $w - d$. The slope of a concave function does not
          rise, so $u'(B) \le u'(w - d)$. Also $A - B = I(X) \ge 0$, so the inequality holds.

        Therefore $u(A) - u(B) \le u'(w - d)(A - B)$. The factor $u'(w - d)$ is a constant, and
        $A - B$ has the expectation zero. So $E[u(A)] \le E[u(B)]$.""",
)

EXPONENTIAL_PRINCIPLE = Proof(
    "16.S2",
    "Properties of the exponential principle",
    statement=r"""
        Let $H(X) = \ln E[e^{aX}]/a$, with $a > 0$. Show that $H$ is translation invariant, and that
        it is additive for independent losses. Then use a normal loss to show that it is not
        subadditive.""",
    hint=r"For the last part, compare $H(2X)$ with $H(X) + H(X)$.",
    proof=r"""
        **Translation.** We have $E[e^{a(X + c)}] = e^{ac}E[e^{aX}]$. Take the logarithm and divide
        by $a$. This gives $H(X + c) = c + H(X)$.

        **Independent losses.** If $X$ and $Y$ are independent, then
        $E[e^{a(X + Y)}] = E[e^{aX}]E[e^{aY}]$. The logarithm of a product is the sum of the
        logarithms, so $H(X + Y) = H(X) + H(Y)$.

        **Not subadditive.** A normal loss has $\ln E[e^{aX}] = a\mu + a^2\sigma^2/2$, and so
        $H(X) = \mu + a\sigma^2/2$. Take $Y = X$. The sum $2X$ is normal, with the mean $2\mu$ and
        the variance $4\sigma^2$. So

        $$H(X + Y) = 2\mu + 2a\sigma^2,$$

        while $H(X) + H(Y) = 2\mu + a\sigma^2$. The first is larger whenever $\sigma > 0$.""",
)

HIGHER_LAYERS = Proof(
    "16.S3",
    "A higher layer has a higher multiple",
    statement=r"""
        Let $g$ be a concave distortion. Show that $g(s) \ge s$, and that $g(s)/s$ does not rise as
        $s$ rises. Then take two layers of one loss, with positive expected losses, where the second
        lies wholly above the first. Show that the second layer's premium, divided by its expected
        loss, is at least that of the first layer.""",
    hint="A concave curve lies above the straight line from the origin to any of its points.",
    proof=r"""
        Let $0 < s \le t \le 1$. A concave curve lies above its chords. The chord from the origin to
        the point $(t, g(t))$ has the height $sg(t)/t$ at $s$. So $g(s)/s \ge g(t)/t$. Taking $t = 1$
        gives $g(s) \ge s$.

        Choose a point $c$ between the two layers, and let $m = g(S(c))/S(c)$. In the first layer
        $S(x) \ge S(c)$, so $g(S(x)) \le mS(x)$. Integrate over that layer. Its premium is at most
        $m$ times its expected loss.

        In the second layer $S(x) \le S(c)$, so $g(S(x)) \ge mS(x)$. Its premium is at least $m$
        times its expected loss. So its multiple is at least that of the first layer.""",
)
