"""The exercises of the rating defaults case."""

import math

from actkit import datasets
from actkit.ui.exercise import exercise
from actkit.ui.marking import Calculation
from actkit.vasicek import basel_capital, fit_defaults


@exercise(
    "rating.1", "Longer loans",
    default_prob=(0.01, [x / 1000 for x in range(3, 41)]), maturity=(4, [2, 3, 4, 5]),
)  # fmt: skip
def longer_loans(default_prob: float, maturity: int) -> Calculation:
    one_year = round(1000 * basel_capital(default_prob, 0.45), 1)
    factor = basel_capital(default_prob, 1, maturity=maturity) / basel_capital(default_prob, 1)
    b = (0.11852 - 0.05478 * math.log(default_prob)) ** 2
    return Calculation(
        question=f"""
            A book of loans has a PD of {default_prob:.1%}. With a maturity of one year, Basel's
            formula asks for a capital of {one_year} million. How much does it ask for with a
            maturity of {maturity} years? Give your answer in millions.""",
        hint=r"""
            Write the PD as a fraction, and find $b = (0.11852 - 0.05478 \ln \mathrm{PD})^2$. Then
            find the maturity adjustment.""",
        working=rf"""
            **Step 1.** $b = (0.11852 - 0.05478 \ln {default_prob})^2 = {b:.4f}$.

            **Step 2.** The adjustment is $(1 + (M - 2.5)\,b)/(1 - 1.5\,b)$. With $M = {maturity}$,
            it is {factor:.4f}.

            **Step 3.** The adjustment for one year is 1, so the capital is
            ${one_year} \times {factor:.4f} = {one_year * factor:.1f}$ million.

            A safer borrower has a larger $b$, because a good rating can fall further than a poor
            rating can.""",
        code=f"b = (0.11852 - 0.05478 * np.log({default_prob})) ** 2\n"
        f"answer = {one_year} * (1 + ({maturity} - 2.5) * b) / (1 - 1.5 * b)",
        answer=one_year * factor,
        slips=[
            (one_year * (1 + (maturity - 2.5) * b), "Divide by 1 - 1.5 b as well."),
            (factor, "That is the adjustment. Apply it to the capital."),
        ],
    )


@exercise(
    "rating.2", "The year that matters most",
    grade=("BB", ["B", "BB"]),
    lgd=(0.45, [x / 100 for x in range(20, 81) if x != 45]),
)  # fmt: skip
def the_year_that_matters_most(grade: str, lgd: float) -> Calculation:
    years = datasets.load("sp_defaults").query("rating == @grade").set_index("year")
    worst = (years["defaults"] / years["firms"]).idxmax()
    whole, rest = (fit_defaults(y["defaults"], y["firms"]) for y in (years, years.drop(worst)))
    before, after = (1000 * basel_capital(f.default_prob, lgd, f.rho) for f in (whole, rest))
    return Calculation(
        question=f"""
            Plot the yearly default rate of grade {grade}, and find its worst year. Fit the model
            without that year. Find the 99.9% capital that this fit gives for 1,000 million of
            loans with an LGD of {lgd:.0%}. Give your answer in millions. Then think about whether
            the bank should hold this capital, or the capital from all twenty years.""",
        hint="Drop the row with the highest `defaults / firms`. A fit has a method `capital`.",
        working=rf"""
            **Step 1.** The highest default rate is in {worst}.

            **Step 2.** Without that year, $\rho$ changes from {whole.rho:.3f} to {rest.rho:.3f}.
            The capital changes from {before:.1f} million to {after:.1f} million.

            The bank should use all twenty years. It holds capital for bad years, so a bad year is
            its most useful evidence, and is not an error in the data. The difference shows how
            misleading a record can be if it happens to miss one bad year.""",
        start=f"""
            record = ak.datasets.load("sp_defaults").set_index("year")
            record = record[record["rating"] == "{grade}"]
            """,
        code=f"""
            rate = record["defaults"] / record["firms"]
            rate.plot(style=".-", ylabel="Default rate")
            plt.show()
            calm = record.drop(rate.idxmax())
            refit = ak.vasicek.fit_defaults(calm["defaults"], calm["firms"])
            answer = 1000 * refit.capital(lgd={lgd})["estimate"]""",
        answer=after,
        slips=[(before, "That is the capital from all twenty years. Leave out the worst year.")],
    )
