"""The exercises of the Singapore counts case."""

import math

from actkit.ui.exercise import exercise, require
from actkit.ui.marking import Calculation


@exercise(
    "singapore.1", "Is the discount justified?",
    level=(20, [10, 20, 30]), coefficient=(-0.43, [-x / 100 for x in range(25, 61)]),
    stderr=(0.13, [0.11, 0.12, 0.14, 0.16, 0.2]),
)  # fmt: skip
def discount_earned(level: int, coefficient: float, stderr: float) -> Calculation:
    implied = math.log(1 - level / 100)
    z = (coefficient - implied) / stderr
    require(abs(z) > 0.4)
    verdict = "rejects" if abs(z) > 1.96 else "does not reject"
    return Calculation(
        question=f"""
            In a GLM with a log link, the coefficient for a discount of {level}% is {coefficient},
            with a standard error of {stderr}. If the discount were exactly justified, these drivers
            would claim {level}% less often than drivers with no discount. Find the coefficient that
            this would imply. By how many standard errors does the estimate differ from it? Give a
            negative number if the estimate is the lower of the two.""",
        hint="Write down the relativity that the discount implies, and take its logarithm.",
        working=rf"""
            **Step 1.** The discount implies a relativity of {1 - level / 100:g}, and so a
            coefficient of $\ln {1 - level / 100:g} = {implied:.4f}$.

            **Step 2.** Subtract this from the estimate, and divide by the standard error:

            $$z = ({coefficient} + {-implied:.4f}) / {stderr} = {z:.3f}.$$

            We compare the size of $z$ with 1.96. A test at the 5% level {verdict} the hypothesis
            that the discount is exactly justified. The column `z` of `summary()` answers a
            different question, which is whether the coefficient is zero.""",
        code=f"answer = ({coefficient} - np.log(1 - {level} / 100)) / {stderr}",
        answer=z,
        slips=[
            (coefficient / stderr, "That tests a coefficient of zero, not the one implied."),
            ((coefficient + level / 100) / stderr, "A coefficient is the log of a relativity."),
        ],
    )


@exercise(
    "singapore.2", "How large a file would settle it?",
    effect=(10, range(5, 17)), stderr=(0.156, [x / 1000 for x in range(130, 181, 5)]),
)  # fmt: skip
def how_large_a_file(effect: int, stderr: float) -> Calculation:
    wanted = -math.log(1 - effect / 100) / 2
    claims = 523 * (stderr / wanted) ** 2
    return Calculation(
        question=f"""
            With 523 claims, the coefficient of `Female` has a standard error of {stderr}. Suppose
            that women really claim {effect}% less often than other drivers. A larger file has the
            same mix of policies. How many claims must it contain for the true coefficient to be two
            standard errors from zero?""",
        hint="A standard error is proportional to 1 over the square root of the number of claims.",
        working=rf"""
            **Step 1.** The true coefficient is $\ln {1 - effect / 100:g} = {-2 * wanted:.4f}$. The
            standard error must be half of its size, which is {wanted:.5f}.

            **Step 2.** To divide a standard error by some factor, we must multiply the number of
            claims by the square of that factor. So we need
            $523 \times ({stderr} / {wanted:.5f})^2$ claims, which is about {claims:,.0f}.

            Even with this many claims, only about half of all files would show a significant
            effect. In the other half, the estimate would be closer to zero than the true value.""",
        code=f"answer = 523 * (2 * {stderr} / np.log(1 - {effect} / 100)) ** 2",
        answer=claims,
        slips=[
            (523 * stderr / wanted, "Halving a standard error takes four times the data."),
            (523 * (200 * stderr / effect) ** 2, "A coefficient is the log of a relativity."),
        ],
    )
