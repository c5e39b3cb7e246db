"""The exercises of lesson 07."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np

from actkit import datasets
from actkit.arguments import Floats
from actkit.distributions import GB2, Distribution
from actkit.hierarchical.published import singapore
from actkit.hierarchical.tables import CASE_STUDY
from actkit.losses import Coverage
from actkit.ui.exercise import exercise, require
from actkit.ui.marking import Calculation, Judgement, Programming


@exercise(
    "07.1",
    "At least one accident",
    rate=(0.4, [n / 20 for n in range(5, 19)]),
    months=(9, [4, 5, 6, 7, 8, 10]),
    r=(2, [1.5, 2.5, 3]),
)
def at_least_one_accident(rate: float, months: int, r: float) -> Calculation:
    mu = rate * months / 12
    none = (r / (r + mu)) ** r
    return Calculation(
        question=f"""
        A taxi has {rate} accidents a year on average, and is insured for {months} months. Its
        number of accidents in that time is negative binomial with $r = {r}$. What is the
        probability that it has at least one?""",
        hint=r"Scale the mean by the exposure first. Then $\Pr(N = 0) = (r / (r + \mu))^r$.",
        working=rf"""
            **Step 1.** The exposure is {months}/12 of a year, so the mean is
            $\mu = {rate} \times {months}/12 = {mu:.4g}$.

            **Step 2.** The probability of no accident is
            $(r/(r + \mu))^r = ({r}/{r + mu:.5g})^{{{r}}} = {none:.4f}$.

            **Step 3.** The probability of at least one accident is $1 - {none:.4f} =
            {1 - none:.4f}$.""",
        code=f"answer = ak.NegativeBinomial(mu={rate} * {months} / 12, r={r}).sf(0)",
        answer=1 - none,
        slips=[
            (none, "That is the probability of no accident."),
            (mu / (r + mu), "Raise the ratio r / (r + mu) to the power r."),
            (1 - (r / (r + rate)) ** r, "That is for a whole year. Allow for the exposure."),
            (1 - math.exp(-mu), "That is the Poisson answer. Use r."),
        ],
    )


@exercise(
    "07.2",
    "From scores to probabilities",
    own=(2.0, [n / 10 for n in range(12, 29)]),
    other=(0.5, [n / 10 for n in range(1, 13)]),
)
def from_scores_to_probabilities(own: float, other: float) -> Calculation:
    total = math.exp(own) + math.exp(other) + 1
    chance = (math.exp(other) + 1) / total
    return Calculation(
        question=f"""
        A model has two claim types. Its multinomial logit gives the score {own} to "own damage
        only", {other} to "property only" and 0 to "both". What is the probability that an
        accident includes a property claim?""",
        hint="Exponentiate all three scores and divide by their sum. Two combinations count.",
        working=f"""
            **Step 1.** The three weights are $e^{{{own}}}$, $e^{{{other}}}$ and $e^0 = 1$. They add
            up to {total:.4f}.

            **Step 2.** A property claim appears in "property only" and in "both". Their weights add
            up to {math.exp(other) + 1:.4f}.

            **Step 3.** The probability is ${math.exp(other) + 1:.4f} / {total:.4f} =
            {chance:.4f}$.""",
        code=f"weights = np.exp([{own}, {other}, 0])\nanswer = weights[1:].sum() / weights.sum()",
        answer=chance,
        slips=[
            (
                math.exp(other) / total,
                "That is property only. Another combination includes it too.",
            ),
            (math.exp(other) / (total - 1), "A score of zero is a weight of one, not of zero."),
        ],
    )


@exercise(
    "07.3",
    "Price one cover",
    accidents=(0.15, [0.08, 0.1, 0.12, 0.14, 0.18, 0.2, 0.25]),
    d=(500, [200, 300, 400, 750, 1000]),
    u=(10_000, [6000, 8000, 12_000, 15_000, 20_000]),
)
def price_one_cover(accidents: float, d: int, u: int) -> Calculation:
    loss = GB2(mu=8, sigma=0.55, alpha1=0.6, alpha2=1.3)
    layer = loss.stop_loss(d) - loss.stop_loss(u)
    claims = accidents * 0.3
    return Calculation(
        question=f"""
        A driver expects {accidents} accidents a year, and 30% of accidents cause a property loss,
        distributed as `ak.GB2(mu=8, sigma=0.55, alpha1=0.6, alpha2=1.3)`. On each such loss $X$
        the insurer pays 80% of $\\min(X, {u}) - {d}$, if that is positive. What is the pure
        premium for a year?""",
        hint="Multiply the expected number of property losses by the mean payment on one. That "
        "payment is the insurer's share of a difference of two limited expected values.",
        working=rf"""
            **Step 1.** The expected number of property losses is ${accidents} \times 0.3 =
            {claims:g}$.

            **Step 2.** The method `limited_mean` gives
            $\operatorname{{E}}[\min(X, {u})] - \operatorname{{E}}[\min(X, {d})] = {layer:.2f}$. The
            insurer pays 80% of this, so the mean payment on one loss is {0.8 * layer:.2f}.

            **Step 3.** The pure premium is
            ${claims:g} \times {0.8 * layer:.2f} = {claims * 0.8 * layer:.2f}$.""",
        code=f"""
        loss = ak.GB2(mu=8, sigma=0.55, alpha1=0.6, alpha2=1.3)
        answer = {accidents} * 0.3 * 0.8 * (loss.limited_mean({u}) - loss.limited_mean({d}))""",
        answer=claims * 0.8 * layer,
        slips=[
            (0.8 * layer, "That is the mean payment on one loss. How many losses are expected?"),
            (claims * layer, "The insurer pays only its share."),
            (accidents * 0.8 * layer, "Not every accident causes a property loss."),
            (
                claims * Coverage(d, u, 0.8).per_payment(loss).mean(),
                "That multiplies the mean of the non-zero payments by the number of all losses.",
            ),
        ],
    )


@cache
def _man(age: int, ncd: int) -> tuple[float, list[tuple[float, Distribution]]]:
    """His expected accidents, and the probability and the loss of each type of claim."""
    model, man = singapore(), CASE_STUDY | {"age": age, "gender": "M", "ncd": ncd}
    chances = model.type_probabilities(man).iloc[0]
    types = [(chances[name], layer.distribution(man)) for name, layer in model.severities.items()]
    return model.expected_accidents(man)[0], types


@exercise(
    "07.4",
    "What the discount should be",
    ncd=(30, [10, 20, 40, 50]),
    age=(30, [24, 40, 60]),
    deductible=(0, range(100, 2001, 50)),
)
def what_the_discount_should_be(ncd: int, age: int, deductible: int) -> Calculation:
    def premium(discount: int, d: int) -> float:
        accidents, types = _man(age, discount)
        return float(accidents * sum(chance * loss.stop_loss(d) for chance, loss in types))

    full, lower = premium(0, 0), premium(ncd, deductible)
    terms = f"a no-claims discount of {ncd}%"
    if deductible:
        terms += f" and a deductible of {deductible} dollars on each loss"
    return Calculation(
        question=f"""
            A man of {age} insures a one-year-old automobile of 1,332 cc for the whole of 2001. Use
            the model `ak.hierarchical.singapore()`, and start from full cover with no discount. By
            what fraction is his pure premium lower with {terms}?""",
        hint="""
            Price the policy twice with `model.price`. It needs the keys year, automobile,
            vehicle_age, capacity, gender, age, ncd and exposure.""",
        working=f"""
            **Step 1.** With full cover and no discount, his pure premium is {full:.2f} dollars.

            **Step 2.** With {terms}, it is {lower:.2f} dollars.

            **Step 3.** The premium is lower by the fraction
            $1 - {lower:.2f}/{full:.2f} = {1 - lower / full:.4f}$. Compare this with the discount of
            {ncd}% that he is given.""",
        code=f"""
            model = ak.hierarchical.singapore()
            man = dict(year=2001, automobile=True, vehicle_age=1, capacity=1332, gender="M")
            man |= dict(age={age}, exposure=1)
            full = model.price(dict(man, ncd=0))
            lower = model.price(dict(man, ncd={ncd}), ak.Coverage(deductible={deductible}))
            answer = 1 - lower["total"].item() / full["total"].item()""",
        answer=1 - lower / full,
        slips=[
            (lower / full, "That is the fraction he still pays."),
            (
                1 - _man(age, ncd)[0] / _man(age, 0)[0],
                "That is the fall in accidents. The payment on each loss changes too.",
            ),
        ],
    )


@exercise("07.5", "When the copula sets the price")
def when_the_copula_sets_the_price() -> Judgement:
    return Judgement(
        question="""
            An actuary changes a hierarchical model's copula. The number of accidents, the types of
            claim and the distribution of each type of loss all stay the same. For which cover can
            the pure premium change?""",
        hint="The mean of a sum is the sum of the means. Which payment cannot be split into parts "
        "that each depend on only one loss?",
        working=r"""
            With terms on each loss, the payment is a sum of parts that each depend on one loss. Its
            mean depends only on the distribution of each loss alone. A fixed share of the total is
            also such a sum. But a limit $u$ on the accident gives the payment $\min(\sum_k X_k,
            u)$. The mean of this depends on whether the losses tend to be large together.""",
        right="One with a limit on each accident's total",
        wrong={
            "One with a limit on each separate loss": "Each payment depends on a single loss.",
            "One with a deductible on injury losses only": "That depends on the injury loss alone.",
            "One that pays 80% of each accident's total": "A fixed share of a sum is still a sum.",
        },
    )


def _premium(claims: float, losses: Floats, deductible: float, policy_limit: float) -> float:
    return claims * float(Coverage(deductible, deductible + policy_limit).pay(losses).mean())


def _books(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    for size, deductible, most in [(4, 0, 10**6), (5, 500, 10**6), (8, 500, 2000), (200, 250, 900)]:
        losses = np.append(rng.lognormal(7, 1.2, size).round(), [120.0, 9000.0])
        claims = round(rng.uniform(0.05, 0.4), 2)
        yield {"claims": claims, "losses": losses, "deductible": deductible, "policy_limit": most}


@exercise("07.6", "A premium from a claims file")
def a_premium_from_a_claims_file() -> Programming:
    return Programming(
        question="""
        Write a function for the pure premium of a policy that expects `claims` ground-up losses a
        year. Each is equally likely to be any amount in the array `losses`. The policy has a
        deductible on each loss, and a *policy limit* in the exams' sense: the largest payment.""",
        hint="Turn the policy limit into a maximum covered loss $u$. The mean of "
        "`np.minimum(losses, u)` is the limited expected value.",
        working=r"""
            The payment reaches the policy limit when the loss reaches $u = d + \text{policy
            limit}$. The mean payment on a loss is $E[X \wedge u] - E[X \wedge d]$. The premium is
            this mean times the expected number of ground-up losses. Losses below the deductible are
            included both in the mean (as payments of zero) and in the number.""",
        start='''
        def pure_premium(claims, losses, deductible, policy_limit):
            """The expected payments of one year."""''',
        code="""
        def pure_premium(claims, losses, deductible, policy_limit):
            u = deductible + policy_limit
            payments = np.minimum(losses, u) - np.minimum(losses, deductible)
            return claims * payments.mean()""",
        truth=_premium,
        inputs=_books,
        slips=[
            (
                lambda n, x, d, most: _premium(n, x, d, most - d),
                "That caps the loss at the policy limit. It is the payment that is capped.",
            ),
            (
                lambda n, x, d, most: _premium(n, x[x > d], d, most),
                "That averages over the losses above the deductible, but `claims` counts them all.",
            ),
            (
                lambda n, x, d, most: _premium(1, x, d, most),
                "That is the mean payment on one loss.",
            ),
        ],
    )


@exercise(
    "07.7",
    "A rate for a class with little data",
    age=("<25", ["25-29", "30-35", ">35"]),
    engine=(">2l", ["<1l", "1-1.5l", "1.5-2l"]),
    districts=(
        (1, 2, 3, 4),
        [d for n in (2, 3, 4) for d in combinations((1, 2, 3, 4), n)] + [(1,), (2,)],
    ),
)
def rate_for_a_thin_class(age: str, engine: str, districts: tuple[int, ...]) -> Calculation:
    cells = datasets.load("uk_motor")
    cells = cells[cells["district"].astype(int).isin(districts)]
    start = 'cells = ak.datasets.load("uk_motor")'
    if len(districts) < 4:
        start += f'\ncells = cells[cells["district"].astype(int).isin({list(districts)})]'
    of_age, of_engine = cells["age"] == age, cells["engine"] == engine
    groups = [cells, cells[of_age], cells[of_engine], cells[of_age & of_engine]]
    overall, by_age, by_engine, own = (g["claims"].sum() / g["holders"].sum() for g in groups)
    value, seen = by_age * by_engine / overall, groups[-1]["claims"].sum()
    require(seen > 0)
    unweighted = [(g["claims"] / g["holders"]).mean() for g in groups]
    return Calculation(
        question=f"""
            The table `cells` holds a British insurer's policyholders and claims of 1973. Plot the
            claims per holder against age, with one line for each engine size. Use a logarithmic
            axis, on which constant relativities would give parallel lines. Estimate the relativity
            of an age band or an engine band as its claims per holder, divided by the claims per
            holder of the whole table. What rate of claims per holder do these relativities give for
            age `{age}` with engine `{engine}`?""",
        hint="`cells.groupby(factor)[['claims', 'holders']].sum()` adds up each band. Divide only "
        "after adding, so that every holder counts alike.",
        working=rf"""
            **Step 1.** The whole table has {overall:.4f} claims per holder.

            **Step 2.** The relativities are {by_age / overall:.3f} for the age band and
            {by_engine / overall:.3f} for the engine band.

            **Step 3.** The product of these three numbers is {value:.3f} claims per holder.

            The lines in the plot are roughly parallel, except where there are few holders. This
            class's own rate is {own:.3f}. It is based on {seen} claims, so its standard error is
            $1/\sqrt{{{seen}}}$, or {seen**-0.5:.0%}, of itself. The relativities are more stable,
            because they also use the claims of the other classes. Lesson 08 fits all the
            relativities at once, which matters when the factors are related to each other.""",
        start=start,
        code=f"""
        def rate(*factors):
            sums = cells.groupby(list(factors), observed=True)[["claims", "holders"]].sum()
            return sums["claims"] / sums["holders"]


        rate("age", "engine").unstack().plot(logy=True, marker="o", ylabel="Claims per holder")
        plt.show()
        book = cells["claims"].sum() / cells["holders"].sum()
        answer = book * (rate("age")["{age}"] / book) * (rate("engine")["{engine}"] / book)""",
        answer=value,
        slips=[
            (own, "That is the class's own rate. Multiply the book's by the two relativities."),
            (value / overall, "That is the product of the relativities. Apply it to a rate."),
            (
                unweighted[1] * unweighted[2] / unweighted[0],
                "That averages the rows' rates. Add up claims and holders first, then divide.",
            ),
        ],
    )
