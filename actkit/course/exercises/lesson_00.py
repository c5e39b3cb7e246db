"""The exercises of lesson 00."""

from actkit.ui.exercise import exercise
from actkit.ui.marking import Calculation, Judgement


@exercise(
    "00.1",
    "An average year",
    claims=(120, range(60, 301, 20)),
    mean=(2500, range(1200, 6001, 400)),
    policies=(2000, range(1500, 6001, 500)),
)
def average_year(claims: int, mean: int, policies: int) -> Calculation:
    return Calculation(
        question=f"""
        An insurer has {policies:,} similar policies. Together they have {claims} claims in an
        average year, and the average claim costs {mean:,}. What must the insurer charge for each
        policy, so that the premiums just pay for an average year?""",
        hint="First find the cost of an average year. Then divide it by the number of policies.",
        working=rf"""
        **Step 1.** An average year costs ${claims} \times {mean:,} = {claims * mean:,}$.

        **Step 2.** Each policy must pay an equal share of this:
        ${claims * mean:,}/{policies:,} = {claims * mean / policies:,.2f}$.

        This amount is called the **pure premium**. It includes nothing for expenses, and nothing
        for a bad year.""",
        code=f"answer = {claims} * {mean} / {policies}",
        answer=claims / policies * mean,
        slips=[(claims * mean, "That is the cost of all the policies. Share it out among them.")],
    )


@exercise(
    "00.2",
    "Capital",
    premium=(700, range(400, 681, 5)),
    bad_year=(1150, range(900, 1601, 10)),
)
def capital(premium: int, bad_year: int) -> Calculation:
    return Calculation(
        question=f"""
        After paying its expenses, an insurer has {premium} million of premiums left to pay claims.
        Its model says that the claims of a year exceed {bad_year:,} million once in 200 years. How
        much capital does it need, so that it can pay all its claims in 199 years out of 200? Give
        your answer in millions.""",
        hint="The premiums are used first. Capital is needed only for the rest of the claims.",
        working=f"""
        The insurer needs {bad_year:,} million in total. It has {premium} million from premiums. So
        its owners must provide the other ${bad_year:,} - {premium} = {bad_year - premium:,}$
        million.""",
        code=f"answer = {bad_year} - {premium}",
        answer=bad_year - premium,
        slips=[
            (bad_year, "That is all the money needed. Part of it comes from the premium."),
            ((bad_year - premium) * 1e6, "The question asks for the number of millions."),
        ],
    )


@exercise("00.3", "The worst year on record", years=(11, range(8, 16)))
def worst_year(years: int) -> Judgement:
    return Judgement(
        question=f"""
        A colleague has records for {years} years. He proposes to hold just enough money to pay for
        the worst of those years. Suppose that the yearly totals are independent, and all have the
        same distribution. Is his amount enough in 199 years out of 200?""",
        hint=f"""
        Think of the {years} past years and next year together. Is any one of these years more
        likely than the others to be the worst?""",
        working=f"""
        Each of the {years + 1} years is equally likely to be the worst. So next year is worse than
        all the past years with probability 1/{years + 1}, which is {1 / (years + 1):.1%}. The rule
        allows only 0.5%. To estimate years that are worse than any in the record, we need a
        model.""",
        right=f"No: next year is worse than all of them with probability 1 in {years + 1}.",
        wrong={
            "Yes: a year worse than any on record is too unlikely to matter.": (
                "With so few past years, how likely is it that next year is the worst?"
            ),
            "No: next year is worse than all of them with probability 1 in 2.": (
                "That is the probability of being worse than one typical year."
            ),
            "Yes, provided that each year holds many hundreds of claims.": (
                "More claims tell you more about claims, but the proposal uses only yearly totals."
            ),
        },
    )
