"""The exercises of lesson 14."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

from actkit.ui.exercise import exercise
from actkit.ui.marking import Calculation, Judgement, Programming


@exercise(
    "14.1",
    "From coefficients to a premium",
    young=(0.5, [round(0.3 + 0.02 * step, 2) for step in range(26)]),
    months=(9, range(3, 11)),
)
def coefficients_to_premium(young: float, months: int) -> Calculation:
    claims, size = math.exp(-2.3 + young + 0.2), math.exp(7.2 + 0.15)
    answer = months / 12 * claims * size
    return Calculation(
        question=f"""
            Two GLMs have log links. The first is for the number of claims in a year. Its intercept
            is −2.3, and its coefficients are {young} for a young driver and 0.2 for a town. The
            second is for the size of a claim, in dollars. Its intercept is 7.2, and its only
            coefficient is 0.15, for a young driver. Find the expected cost of a young driver in a
            town who is insured for {months} months.""",
        hint="""
            In each model, add the coefficients and then take the exponential. The exposure
            multiplies the number of claims.""",
        working=rf"""
            **Step 1.** The frequency is $e^{{-2.3 + {young} + 0.2}} = {claims:.4f}$ claims a year.

            **Step 2.** The severity is $e^{{7.2 + 0.15}} = {size:,.1f}$ dollars.

            **Step 3.** The exposure is {months}/12 of a year. The expected cost is the product
            ${months}/12 \times {claims:.4f} \times {size:,.1f} = {answer:.1f}$ dollars.""",
        code=f"answer = np.exp(np.log({months} / 12) - 2.3 + {young} + 0.2 + 7.2 + 0.15)",
        answer=answer,
        slips=[
            (claims * size, "That is the cost of a whole year. Multiply it by the exposure."),
            (answer * math.exp(-0.15), "A young driver also has larger claims."),
        ],
    )


@exercise(
    "14.2",
    "A Tweedie's empty years",
    mu=(200, range(100, 401, 10)),
    phi=(120, range(60, 141, 10)),
)
def empty_years(mu: int, phi: int) -> Calculation:
    rate = math.sqrt(mu) / (0.5 * phi)
    return Calculation(
        question=rf"""
            A policy's yearly cost is Tweedie, with $\mu = {mu}$, $\phi = {phi}$ and $p = 1.5$.
            What is the probability that the policy has at least one claim in a year?""",
        hint="A Tweedie cost is a Poisson sum of gamma claims. Find the mean of the Poisson count.",
        working=rf"""
            **Step 1.** The mean number of claims is $\lambda = \mu^{{2-p}}/(\phi(2 - p))$. Here
            $\lambda = {mu}^{{0.5}} / ({phi} \times 0.5) = {rate:.4f}$.

            **Step 2.** The probability of no claim is $e^{{-\lambda}}$. So the probability of at
            least one claim is $1 - e^{{-{rate:.4f}}} = {-math.expm1(-rate):.4f}$.""",
        code=f"answer = ak.Tweedie(mu={mu}, phi={phi}, p=1.5).sf(0)",
        answer=-math.expm1(-rate),
        slips=[
            (math.exp(-rate), "That is the probability of no claim."),
            (rate, "That is the expected number of claims. Some years have two or more."),
        ],
    )


@exercise("14.3", "Is the interaction worth it?", fall=(11, [*range(6, 14), *range(24, 32)]))
def worth_it(fall: int) -> Judgement:
    options = {
        "Leave it out: a fall of that size is what noise would give.": (
            "Compare the fall with the 95% point for the number of coefficients that were added."
        ),
        "Keep it: the fall is too large for chance, even with so many new coefficients.": (
            "Count the coefficients that were added. Each useless one removes about 1."
        ),
        "Keep it: any fall in deviance means better predictions.": (
            "On the rows that were fitted, the deviance falls whatever you add."
        ),
        "Keep it: the fall is above 3.84, the 5% point of a chi-square.": (
            "That is the point for one coefficient. Count how many were added."
        ),
        "Leave it out: a better model would have a higher deviance.": (
            "The deviance measures the distance from a perfect fit, so lower is better."
        ),
    }
    noise, real, *never = options
    right, first = (noise, never[0]) if fall < 17 else (real, noise)
    return Judgement(
        question=f"""
            A Poisson tariff has two factors, with four levels each. Adding their interaction lowers
            the deviance by {fall} on the rows that were fitted. The counts show no overdispersion.
            Which conclusion is right, and has the right reason?""",
        hint="How many coefficients were added? How much does a useless one remove, on average?",
        working=f"""
            The interaction adds 3 × 3 = 9 coefficients. If they were useless, the fall in deviance
            would be chi-square with 9 degrees of freedom. Its mean is 9, and its 95% point is
            16.92. The probability of a fall of {fall} or more is {stats.chi2.sf(fall, 9):.4f}.
            AIC leads to the same decision, because it asks for a fall of more than 2 × 9 = 18.""",
        right=right,
        wrong={text: options[text] for text in (first, *never[1:])},
    )


def _tables(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    for shape in ((2, 2), (2, 3), (4, 3)):
        exposure = 100.0 * rng.integers(2, 10, shape)
        exposure[0, 0] *= 3  # so that the two factors are related
        claims = 1.0 + rng.poisson(exposure * rng.uniform(0.05, 0.3, shape))
        yield {"claims": claims, "exposure": exposure}


def _by_newton(claims: Any, exposure: Any) -> Any:
    row, column = np.indices(claims.shape).reshape(2, -1)
    x = np.hstack([np.eye(claims.shape[0])[row], np.eye(claims.shape[1])[column][:, 1:]])
    beta = np.linalg.lstsq(x, np.log(claims / exposure).ravel(), rcond=None)[0]
    for _ in range(20):
        mu = exposure.ravel() * np.exp(x @ beta)
        beta += np.linalg.solve((x.T * mu) @ x, x.T @ (claims.ravel() - mu))
    return np.exp(x @ beta).reshape(claims.shape)


def _one_way(claims: Any, exposure: Any) -> Any:
    rows, columns = (claims.sum(axis) / exposure.sum(axis) for axis in (1, 0))
    return np.outer(rows, columns) * exposure.sum() / claims.sum()


@exercise("14.4", "Fit a tariff of two factors")
def two_factors() -> Programming:
    start = '''
        def tariff_rates(claims, exposure):
            """Each cell's fitted claims per unit of exposure, as an array of the same shape."""'''
    return Programming(
        question="""
            `claims` and `exposure` are two-dimensional arrays, with a row for each age band and a
            column for each district. Write a function that returns the fitted rate of each cell,
            under the Poisson GLM with both factors. The rates must be correct to within 0.1%. Use
            only NumPy.""",
        hint="""
            Start with the exposure. Rescale each row until it adds up to its claims, then each
            column, and repeat. `sum(axis=1, keepdims=True)` gives a column of row totals.""",
        working="""
            This is the method of marginal totals. Each step multiplies a whole row or a whole
            column by one number, so the rates remain a product of relativities. When the fitted
            total equals the actual total in every row and column, the likelihood is at its maximum.
            Finally, divide the fitted claims by the exposure to get rates.""",
        start=start,
        code=f"""{start}
            fitted = exposure.astype(float)
            for _ in range(100):
                fitted *= claims.sum(axis=1, keepdims=True) / fitted.sum(axis=1, keepdims=True)
                fitted *= claims.sum(axis=0) / fitted.sum(axis=0)
            return fitted / exposure""",
        truth=_by_newton,
        inputs=_tables,
        tolerance=1e-3,
        slips=[
            (lambda y, e: e * _by_newton(y, e), "Those are claims. Divide by the exposure."),
            (lambda y, e: y / e, "That gives each cell its own rate, not a product of two."),
            (_one_way, "Those are the one-way tables, multiplied together."),
        ],
    )


@exercise("14.5", "The red cars", seed=(1, range(2, 30)))
def red_cars(seed: int) -> Judgement:
    rng = np.random.default_rng(seed)
    years = np.array([9000, 1000, 9000, 3000, 3000, 3000, 1000, 3000])
    rates = np.repeat([0.06, 0.08, 0.14, 0.24], 2)
    # Each age's claims are split nearly as its exposure is, so that no seed gives a false alarm.
    claims = np.round(years * rates + np.sqrt(years * rates) * rng.uniform(-0.7, 0.7, 8))
    other, red = (claims[start::2].sum() / years[start::2].sum() for start in (0, 1))
    return Judgement(
        question=f"""
            In this invented book, red cars claim {red / other - 1:.0%} more often than other cars.
            The marketing director wants a surcharge for red cars. Plot the claim frequency by age
            for each colour, and fit a GLM. What do you advise?""",
        start=f"""
            cars = pd.DataFrame({{"age": np.repeat(["over 50", "36-50", "26-35", "18-25"], 2)}})
            cars["colour"] = ["other", "red"] * 4
            cars["years"] = {years.tolist()}
            cars["claims"] = {claims.astype(int).tolist()}""",
        hint='Compare the relativity of red under the formulas `"colour"` and `"colour + age"`.',
        working="""
            At each age, the two colours have nearly the same frequency. With age in the model, the
            interval for the relativity of red contains 1. Red cars claim more often only because
            more of their drivers are young. The age factor already charges for that, so a surcharge
            would charge those drivers twice.""",
        analysis="""
            rates = cars.assign(rate=cars["claims"] / cars["years"])
            rates.pivot(index="age", columns="colour", values="rate").plot.bar()
            plt.ylabel("Claims a year")
            plt.show()
            rows = {"table": cars, "exposure": cars["years"]}
            tariff = ak.fit(cars["claims"], ak.Poisson, formula="colour + age", **rows)
            print(ak.pricing.relativities(tariff))""",
        right="No surcharge: once age is allowed for, colour makes no clear difference.",
        wrong={
            "A surcharge of about 65%, on top of the age factor.": (
                "That is the one-way figure. Who drives the red cars?"
            ),
            "A surcharge of about 30%: age explains half of the difference.": (
                "Look at the relativity of red, and its interval, with age in the formula."
            ),
            "A surcharge for red, and no age factor: colour explains the effect of age.": (
                "Compare young and old drivers within one colour."
            ),
        },
    )


@exercise(
    "14.6",
    "A postcode under a ridge penalty",
    claims=(15, range(14, 31)),
    expected=(8, range(5, 12)),
    strength=(24, range(14, 41, 2)),
)
def shrunken_postcode(claims: int, expected: int, strength: int) -> Calculation:
    z = expected / (expected + strength)
    answer = (claims + strength) / (expected + strength)
    return Calculation(
        question=f"""
            A postcode had {claims} claims, where the rest of a Poisson tariff expected {expected}.
            The postcode factor has a ridge penalty of strength {strength}. Use the credibility
            approximation to find the relativity of this postcode.""",
        hint="The weight of the postcode's own result depends on its expected claims.",
        working=rf"""
            **Step 1.** The credibility is $Z = E/(E + s) = {expected}/{expected + strength}
            = {z:.4f}$.

            **Step 2.** The relativity is $Z N/E + (1 - Z)$, which equals $(N + s)/(E + s)$. This is
            ${claims + strength}/{expected + strength} = {answer:.4f}$.""",
        code=f"answer = np.average([{claims} / {expected}, 1], weights=[{expected}, {strength}])",
        answer=answer,
        slips=[
            (claims / expected, "That is the postcode's own result, before any shrinking."),
            (z, "That is the credibility. Use it to weight the postcode's own result against 1."),
        ],
    )
