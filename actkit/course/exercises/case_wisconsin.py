"""The exercises of the Wisconsin case."""

import numpy as np

from actkit import datasets
from actkit.ui.exercise import exercise
from actkit.ui.marking import Calculation


@exercise("wisconsin.1", "A higher deductible", deductible=(2500, range(1000, 15_001, 100)))
def higher_deductible(deductible: int) -> Calculation:
    claims = datasets.load("wisconsin_property", table="claims")
    losses = claims.loc[claims["Deduct"] == 500, "Claim"].clip(upper=1e6).to_numpy()
    before, after = (np.maximum(losses - d, 0).sum() for d in (500, deductible))
    answer = 1 - after / before
    return Calculation(
        question=f"""
            The fund is considering raising its smallest deductible from 500 to {deductible:,}
            dollars. The code selects the losses of the policies that have this smallest deductible.
            Treat them as ground-up losses, with a maximum covered loss of one million dollars. By
            what fraction would the fund's payments on these losses have fallen?""",
        start="""
            every_claim = ak.datasets.load("wisconsin_property", table="claims")
            losses = every_claim.loc[every_claim["Deduct"] == 500, "Claim"]""",
        hint="""
            Make an `ak.Coverage` for each deductible, and pay the same losses under both. The fund
            already does not pay the first 500 dollars.""",
        working=f"""
            **Step 1.** Reduce any loss above one million dollars to one million. Subtract 500 from
            each loss, and add up the positive results. The total is {before:,.0f} dollars.

            **Step 2.** Do the same with {deductible:,} in place of 500. The total is {after:,.0f}.

            **Step 3.** The fraction saved is 1 − {after:,.0f} / {before:,.0f} = {answer:.4f}.

            With the new deductible, {np.mean(losses <= deductible):.0%} of the losses would bring
            no payment. The saving is smaller than that, because most of the money is in the large
            losses.""",
        code=f"""
            before, after = (ak.Coverage(d, 1e6).pay(losses).sum() for d in (500, {deductible}))
            answer = 1 - after / before""",
        answer=answer,
        slips=[
            (1 - after / losses.sum(), "That compares with no deductible. Start from 500."),
            (1 - answer, "That is the share that remains."),
        ],
    )


@exercise("wisconsin.2", "Credibility with no tariff", kind=("Village", ["Town", "City", "Misc"]))
def credibility_with_no_tariff(kind: str) -> Calculation:
    policies = datasets.load("wisconsin_property")
    record = policies[policies[f"Type{kind}"] == 1]
    counts = record.pivot(index="PolicyNum", columns="Year", values="Freq").dropna().to_numpy()
    within, spread = counts.var(axis=1, ddof=1).mean(), counts.mean(axis=1).var(ddof=1)
    answer = 1 - within / 5 / spread
    return Calculation(
        question=f"""
            The code selects the policyholders of type {kind} that were insured in all five years.
            `Freq` is each year's number of claims. Use no weights and no covariates. Find the
            Bühlmann credibility $Z$ of a five-year record. Then think about whether $Z$ would be
            higher or lower if a tariff first allowed for the value insured.""",
        start=f"""
            every_policy = ak.datasets.load("wisconsin_property")
            record = every_policy[every_policy["Type{kind}"] == 1]
            record = record[record.groupby("PolicyNum")["Year"].transform("size") == 5]""",
        hint="Each `PolicyNum` is a risk. Look at the `.factors` of `buhlmann_straub`.",
        working=f"""
            **Step 1.** Find the sample variance of each policyholder's five counts. The average of
            these is the variance within a risk, $v = {within:.4f}$.

            **Step 2.** The sample variance of the policyholders' means is {spread:.4f}. Chance
            explains $v/5$ of it. The rest is the variance between risks,
            $a = {spread - within / 5:.4f}$.

            **Step 3.** The credibility is $Z = 5/(5 + v/a) = {answer:.3f}$.

            With a tariff, we expect $Z$ to be lower. Part of the variance between risks arises only
            because some policyholders have more buildings. A tariff explains that part.""",
        code='answer = ak.credibility.buhlmann_straub(record, "PolicyNum", "Freq").factors.iloc[0]',
        answer=answer,
        slips=[(5 / (5 + within / spread), "Subtract v / 5 from the variance of the means.")],
    )
