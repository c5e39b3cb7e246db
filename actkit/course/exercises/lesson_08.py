"""The exercises of lesson 08."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

from actkit import datasets
from actkit.ui.exercise import exercise, require
from actkit.ui.marking import Calculation, Judgement, Programming


@exercise(
    "08.1",
    "A claim rate with exposure",
    accidents=(84, range(60, 121, 3)),
    full=(500, range(400, 701, 50)),
    part=(800, range(600, 1201, 100)),
)
def claim_rate(accidents: int, full: int, part: int) -> Calculation:
    years = full + part / 4
    rate = accidents / years
    return Calculation(
        question=rf"""
        {full:,} policies were in force for a whole year and {part:,} more for three months each.
        Together they had {accidents} accidents. Counts are Poisson with mean
        $e_i \exp(\beta_0)$, where $e_i$ is the exposure in years. What is the maximum-likelihood
        estimate of $\beta_0$?
        """,
        hint="At the maximum, the fitted means add up to the observed number of accidents.",
        working=rf"""
        **Step 1.** Three months are a quarter of a year. So the total exposure is
        ${full} + {part}/4 = {years:g}$ years.

        **Step 2.** The score is $\sum_i (N_i - e_i \exp \beta_0)$. It is zero when
        $\exp \beta_0 = \sum N_i / \sum e_i = {accidents} / {years:g} = {rate:.5f}$.

        **Step 3.** Take the logarithm, to get $\beta_0 = {math.log(rate):.4f}$.
        """,
        code=f"answer = np.log({accidents} / ({full} + {part} * 0.25))",
        answer=math.log(accidents) - math.log(years),
        slips=[
            (rate, "That is the accident rate. The coefficient is on the log scale."),
            (math.log(accidents / (full + part)), "That counts three months as a whole year."),
        ],
    )


@exercise(
    "08.2",
    "A Gini index by hand",
    low=(10, range(4, 17)),
    middle=(30, range(22, 36)),
    high=(60, range(50, 86, 5)),
)
def gini_by_hand(low: int, middle: int, high: int) -> Calculation:
    total = low + middle + high
    first, second = low / total, (low + middle) / total
    area = (first + second + 0.5) / 3
    return Calculation(
        question=f"""
        Three groups of policies each pay one third of the premium. A new model's prices for the
        groups are 1.4, 0.6 and 1.0 times their present premiums. Next year their losses are {high},
        {low} and {middle} thousand dollars, in the same order. What is the Gini index of the
        ordered Lorenz curve, as a fraction? Join the points of the curve with straight lines.
        """,
        hint="Sort by the ratio of price to premium, lowest first. Then add three areas.",
        working=rf"""
        **Step 1.** In order of the ratios 0.6, 1.0 and 1.4, the losses are {low}, {middle} and
        {high}. Their total is {total}.

        **Step 2.** The running shares of the losses are ${low}/{total} = {first:.4f}$, then
        ${low + middle}/{total} = {second:.4f}$, and then 1.

        **Step 3.** Each part of the area under the curve has width $1/3$. Its mean height is the
        average of the heights at its two ends. In the sum of the three mean heights, each of the
        two middle points counts twice with weight one half, and the last point counts once. So the
        area is $({first:.4f} + {second:.4f} + 0.5)/3 = {area:.4f}$.

        **Step 4.** The Gini index is $1 - 2 \times {area:.4f} = {1 - 2 * area:.4f}$.
        """,
        code=f"answer = ak.hierarchical.ordered_lorenz([{high}, {low}, {middle}], "
        "[1.4, 0.6, 1.0]).gini",
        answer=1 - 2 * area,
        slips=[
            (0.5 - area, "That is the area between the curve and the diagonal. Double it."),
            (2 * area - 1, "Start from the group with the lowest ratio."),
            (2 * (middle - high) / (3 * total), "First sort the groups by their ratios."),
        ],
        tolerance=0.005,
    )


@exercise(
    "08.3",
    "The fires nobody recorded",
    single=(300, range(200, 501, 50)),
    both=(900, range(700, 1201, 100)),
    low=(0.1, [0.08, 0.12, 0.15, 0.2]),
    high=(0.6, [0.5, 0.7, 0.75, 0.8]),
)
def unrecorded_fires(single: int, both: int, low: float, high: float) -> Calculation:
    all_single, all_both = single / low, both / high
    share = all_single / (all_single + all_both)
    return Calculation(
        question=f"""
        A file holds only fires whose total reached a threshold: {single} that damaged contents
        alone, and {both:,} that damaged both building and contents. There is no other kind.
        The fitted severities say that a contents-only fire reaches the threshold with probability
        {low}, and a fire of both types with probability {high}. What fraction of *all* fires,
        recorded or not, damage contents alone?
        """,
        hint="Estimate how many fires of each kind there were, including the unrecorded ones.",
        working=rf"""
        **Step 1.** The expected number recorded is the number of fires times the probability of
        being recorded. So we divide each recorded number by that probability. There were about
        ${single} / {low} = {all_single:.0f}$ fires that damaged contents alone, and
        ${both} / {high} = {all_both:.0f}$ that damaged both.

        **Step 2.** The fraction of all fires that damage contents alone is
        ${all_single:.0f}/({all_single:.0f} + {all_both:.0f}) = {share:.4f}$. Among the recorded
        fires, it is only ${single / (single + both):.4f}$.
        """,
        code=f"fires = np.array([{single}, {both}]) / [{low}, {high}]\n"
        "answer = fires[0] / fires.sum()",
        answer=share,
        slips=[
            (single / (single + both), "That is the fraction among recorded fires."),
            (
                single * low / (single * low + both * high),
                "Divide each recorded number by its probability. Do not multiply.",
            ),
        ],
        tolerance=0.005,
    )


@exercise("08.4", "Two fits that disagree", claims=(400, [250, 300, 500, 600]))
def two_fits(claims: int) -> Judgement:
    return Judgement(
        question=rf"""
        Two programs fit a GB2 to the same {claims} injury claims. One reports $\alpha_2 = 12$ and
        the other $\alpha_2 = 9000$. Their log-likelihoods differ by 0.3. You must price a cover
        with no limit. What do you do?
        """,
        hint="What does a difference of 0.3 say about the data? What does the mean depend on?",
        working="""
        A 95% interval holds every fit whose log-likelihood is within 1.92 of the maximum. A
        difference of 0.3 is much smaller than this, so the data is consistent with both fits.

        The two fits agree over the range of the claims, but they can differ greatly beyond the
        largest claim. An unlimited mean depends on that region. So we should report a range of
        prices. A policy limit would make the range narrower.
        """,
        right="Price under both, and report the range: the data cannot choose between the tails.",
        wrong={
            "Use the fit with the higher likelihood, since the other program has clearly failed.": (
                "Compare 0.3 with the drop that a 95% interval allows."
            ),
            "Use either one: fits with nearly equal likelihoods must have nearly equal means.": (
                "The mean also depends on the tail beyond the largest claim."
            ),
            "Average each parameter across the two fits, and price with the GB2 that results.": (
                "The ridge is curved, so the midpoint of two good fits can be a very bad one."
            ),
        },
    )


@exercise("08.5", "Write the deviance")
def write_deviance() -> Programming:
    def truth(n: Any, mu: Any) -> float:
        return float(2 * (stats.poisson.logpmf(n, n) - stats.poisson.logpmf(n, mu)).sum())

    def inputs(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
        for size, least in [(1, 1), (3, 1), (4, 0), (12, 0)]:
            n = np.append(rng.integers(least, 5, size - 1), least)
            yield {"n": n, "mu": rng.integers(11, 30, size) / 10}

    start = '''
        def poisson_deviance(n, mu):
            """n and mu are arrays: the observed counts, some of them zero, and their means."""'''
    return Programming(
        question="""
            Write a function that returns the deviance of Poisson counts. This is twice the
            difference between two log-likelihoods. In the first, each row's mean is its own count.
            In the second, the means are `mu`. These means
            may come from another year's fit, so they need not add up to the counts.
            """,
        hint=r"""
            Write down $\ln \Pr(N_i)$ at both means and subtract. A count of zero is certain when
            its mean is zero, so take $0 \ln 0$ as 0.
            """,
        working=r"""
            **Step 1.** With mean $\mu_i$, row $i$ has the log-likelihood
            $N_i \ln \mu_i - \mu_i - \ln N_i!$. With mean $N_i$, it has
            $N_i \ln N_i - N_i - \ln N_i!$.

            **Step 2.** Subtract the first from the second, double the result, and add over the
            rows. This gives $2 \sum_i [N_i \ln(N_i / \mu_i) - (N_i - \mu_i)]$.

            **Step 3.** A row with no claim adds only $2\mu_i$. The code replaces its ratio by 1,
            so that it never takes the logarithm of zero.

            The terms $N_i - \mu_i$ add up to zero on the rows that a GLM with an intercept was
            fitted to. On other rows they do not, so we must keep them.
            """,
        start=start,
        code=f"""{start}
            ratio = np.where(n > 0, n / mu, 1)
            return 2 * np.sum(n * np.log(ratio) - (n - mu))
        """,
        truth=truth,
        inputs=inputs,
        slips=[
            (lambda n, mu: truth(n, mu) / 2, "The deviance is twice the difference."),
            (
                lambda n, mu: truth(n, mu) + 2 * np.sum(n - mu),
                "You left out the difference between the counts and their means.",
            ),
        ],
    )


@exercise(
    "08.6",
    "Do we need a rate for each district?",
    left_out=("<25", ["<25", "25-29", "30-35"]),
    rows=([], lambda rng: sorted(rng.choice(64, 2, replace=False).tolist())),
)
def four_districts(left_out: str, rows: list[int]) -> Calculation:
    cells = datasets.load("uk_motor").query("age != @left_out")
    start = f"""cells = ak.datasets.load("uk_motor").query("age != '{left_out}'")"""
    if rows:
        require(set(rows) <= set(cells.index))
        cells = cells.drop(index=rows)
        start += f"\ncells = cells.drop(index={rows})"
    none, merged, full = (
        _proportional_fit(cells, [cells["engine"], cells["age"], *district])
        for district in ([], [cells["district"] == 4], [cells["district"]])
    )
    statistic, whole = 2 * (full - merged), 2 * (full - none)
    require(statistic < 5.99 and whole > 7.81)
    return Calculation(
        question="""
        These are real claims of a British insurer in 1973, with a row for each district, engine
        size and age band (some rows are left out). Each factor is a column of categories, so a
        formula gives a coefficient to every level except the first. Fit a Poisson GLM with all
        three factors and `exposure="holders"`. Plot the districts' coefficients with their standard
        errors. One district differs from the rest. Fit the model again, with the other three
        districts merged into one. What is the likelihood-ratio statistic between the two fits?
        """,
        hint="""
            `fit.summary().filter(like="district", axis=0)` picks the rows to plot. In a formula,
            `I(district == 2)` compares district 2 with all the rest.
            """,
        working=f"""
        **Step 1.** The plot shows that district 4 has a higher rate than the other three.

        **Step 2.** Merging the other three removes 2 coefficients. The statistic is
        {statistic:.3f}, which is below the 5% point of 5.99. So we may merge them.

        **Step 3.** Removing the districts altogether removes 3 coefficients. That statistic is
        {whole:.1f}, which is above the 5% point of 7.81. So district 4 needs its own rate.

        We chose which districts to merge after we saw the plot. This makes the merged model look a
        little better than it would on new data.
        """,
        start=start,
        code="""
            settings = dict(exposure="holders", family="poisson")
            formula = "engine + age + district"
            full = ak.hierarchical.fit_counts(cells, "claims", formula, **settings)
            rows = full.summary().filter(like="district", axis=0)
            plt.errorbar(rows.index, rows["estimate"], 2 * rows["stderr"], fmt="o")
            plt.ylabel("Log of the claim rate against district 1")
            formula = "engine + age + I(district == 4)"
            merged = ak.hierarchical.fit_counts(cells, "claims", formula, **settings)
            answer = 2 * (full.loglik - merged.loglik)
            """,
        answer=statistic,
        slips=[
            (statistic / 2, "The statistic is twice the difference in log-likelihood."),
            (whole, "That removes all districts. Keep the one that differs from the rest."),
            (2 * (merged - none), "That tests the one district. Compare with the full model."),
        ],
    )


def _proportional_fit(cells: Any, factors: list[Any]) -> float:
    """The Poisson log-likelihood, once the means match the claims at each level of each factor."""
    n, mean = cells["claims"].to_numpy(), cells["holders"].to_numpy(dtype=float)
    for codes in [factor.factorize()[0] for factor in factors] * 60:
        mean = mean * (np.bincount(codes, n) / np.bincount(codes, mean))[codes]
    return float(stats.poisson.logpmf(n, mean).sum())


@exercise("08.7", "Write a standard error with clusters")
def write_clustered_error() -> Programming:
    def error(counts: Any, groups: Any) -> float:
        # J is the sum of the products of all pairs of scores that share a cluster.
        scores = counts - counts.mean()
        return float(math.sqrt(scores @ np.equal.outer(groups, groups) @ scores) / counts.sum())

    def inputs(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
        yield {"counts": np.array([0, 0, 1, 4, 2, 5]), "driver": np.array([0, 0, 1, 2, 1, 2])}
        for drivers in (8, 40):
            driver = rng.permutation(np.repeat(range(drivers), rng.integers(1, 5, drivers)))
            yield {"counts": rng.poisson(rng.uniform(1, 6, drivers)[driver]), "driver": driver}

    start = '''
        def clustered_error(counts, driver):
            """Both are arrays, with an entry for each row. Drivers are numbered 0, 1, 2, ..."""'''
    return Programming(
        question="""
            Each row is one year of one driver, and a driver may have several rows. A Poisson model
            has only an intercept. Write a function that returns the robust standard error of the
            intercept, with each driver as one cluster.
            """,
        hint=r"""
            The standard error is $\sqrt{J}/I$. `np.bincount(driver, scores)` adds up the scores of
            each driver.
            """,
        working=r"""
            **Step 1.** Every row has the same exposure, so the fitted mean $\mu$ is the average
            count. The score of row $i$ is $N_i - \mu$.

            **Step 2.** Add the scores of each driver. Then square these totals and add them, to
            get $J$.

            **Step 3.** The information $I$ is the sum of the fitted means, which equals the total
            count. The standard error is $\sqrt{J}/I$.
            """,
        start=start,
        code=f"""{start}
            totals = np.bincount(driver, counts - counts.mean())
            return np.sqrt(np.sum(totals**2)) / counts.sum()
        """,
        truth=lambda counts, driver: error(counts, driver),
        inputs=inputs,
        slips=[
            (
                lambda counts, driver: error(counts, np.arange(counts.size)),
                "That treats the rows as independent. Add each driver's scores before you square.",
            ),
            (
                lambda counts, driver: 1 / math.sqrt(counts.sum()),
                "That is the model standard error, which assumes that the counts are Poisson.",
            ),
        ],
    )
