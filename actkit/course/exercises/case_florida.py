"""The exercises of the Florida case."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from actkit import datasets
from actkit.ui.exercise import exercise
from actkit.ui.marking import Calculation, Programming


@exercise("florida.1", "Write the effective number")
def effective_number() -> Programming:
    def inputs(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
        yield {"values": np.full(4, 50.0), "zones": np.arange(4)}
        for n in (4, 9, 40):
            yield {"values": 10.0 * rng.integers(1, 99, n), "zones": rng.integers(n // 2, size=n)}

    def truth(values: Any, zones: Any) -> float:
        # One over the probability that two dollars, picked at random, lie in one zone.
        return values.sum() ** 2 / (values @ np.equal.outer(zones, zones) @ values)

    start = '''
        def effective_zones(values, zones):
            """Arrays with each policy's insured value, and its zone as a whole number."""'''
    return Programming(
        question=r"""
            A portfolio is divided into zones, such as counties. Write a function that returns its
            effective number of zones. This is $1 / \sum_i w_i^2$, where $w_i$ is the share of the
            total insured value that is in zone $i$.
            """,
        hint="`np.bincount(zones, weights=values)` adds up the value in each zone.",
        working="""
            First add up the values in each zone, and divide by the total value to get the shares.
            Then square the shares and add them, which gives the Herfindahl index. The effective
            number is one divided by this index. If you squared the share of each policy, you would
            treat two buildings in one zone as if they were in different zones.
            """,
        start=start,
        code=f"""{start}
            shares = np.bincount(zones, weights=values) / values.sum()
            return 1 / np.sum(shares**2)
        """,
        truth=truth,
        inputs=inputs,
        slips=[
            (
                lambda values, zones: truth(values, np.arange(len(values))),
                "That is the effective number of policies. Add up each zone first.",
            ),
            (lambda values, zones: 1 / truth(values, zones), "That is the index H. Return 1 / H."),
        ],
    )


@exercise("florida.2", "Cap the largest policies", cap=(50, range(5, 151)))
def cap_the_largest(cap: int) -> Calculation:
    value = datasets.load("florida_portfolio")["tiv_2012"].to_numpy()
    kept = np.minimum(value, cap * 1e6)

    def effective(values: Any) -> float:
        return len(values) / (1 + values.var() / values.mean() ** 2)

    return Calculation(
        question=f"""
            The insurer decides to keep at most {cap} million dollars of the 2012 value of each
            policy. It passes the rest of each larger policy to other insurers. Find the effective
            number of policies in the portfolio that it keeps.
            """,
        hint="""
            Every policy stays in the portfolio. Limit each value with `np.minimum`, and then find
            each policy's share of the new total.
            """,
        working=f"""
            **Step 1.** Replace each value above {cap} million by {cap} million. This changes
            {(value > kept).sum():,} policies, and removes {1 - kept.sum() / value.sum():.0%} of the
            total value.

            **Step 2.** Divide each new value by the new total, square these shares, and add them.
            One divided by this sum is {effective(kept):,.0f}.

            The effective number was {effective(value):,.0f} before. So the year's loss now depends
            much less on a few large buildings. The buildings still share the same weather, and the
            limit does not remove that risk.
            """,
        start='value_2012 = ak.datasets.load("florida_portfolio")["tiv_2012"]',
        code=f"""
            kept = np.minimum(value_2012, {cap}e6)
            answer = 1 / ((kept / kept.sum()) ** 2).sum()
            """,
        answer=effective(kept),
        slips=[
            (
                effective(value[value <= cap * 1e6]),
                "Keep the large policies, and limit their values.",
            ),
            (value.sum() ** 2 / (kept @ kept), "Divide by the new total, and not by the old one."),
        ],
    )
