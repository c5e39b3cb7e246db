"""Pure premiums by simulation, for terms on a whole accident or a whole year."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from actkit import arguments
from actkit.arguments import Floats
from actkit.doubts import Doubt, warn
from actkit.hierarchical._sampler.book import Book
from actkit.hierarchical._sampler.losses import Losses, sum_by_policy_year
from actkit.hierarchical.pricing import checked_coverage, covered_types, exact_price
from actkit.hierarchical.simulation import UNITS, type_mask
from actkit.losses import Coverage

if TYPE_CHECKING:
    from actkit.hierarchical.model import HierarchicalModel

_FEWEST_PAYMENTS = 30
_MOST_SUMS_HELD = 1_000_000  # policies times chunks


def simulated_price(
    model: "HierarchicalModel",
    table: pd.DataFrame,
    coverage: Coverage,
    per: str,
    claim_type: Any,
    n_scenarios: int,
    confidence: float,
    **options: Any,
) -> pd.DataFrame:
    """Return each policy's price by simulation, with a standard error and an interval."""
    cover, names = checked_coverage(coverage), covered_types(model, claim_type)
    arguments.one_of("per", per, UNITS)
    n = arguments.whole_number("n_scenarios", n_scenarios, minimum=2)
    level = arguments.probability("confidence", confidence, ends=False)
    unlimited = math.isinf(cover.limit)
    start = np.zeros(len(table))
    if unlimited:
        whole = dict.fromkeys(names, Coverage(coinsurance=cover.coinsurance))
        start = exact_price(model, table, whole).to_numpy()[:, -1] * (1 + cover.inflation)

    # Every chunk returns sums for each policy, so a large book gets fewer and longer chunks.
    book, task = Book.of(model, table), partial(_chunk_sums, cover, per, type_mask(model, names))
    batches = math.ceil(n / book.batch * len(table) / _MOST_SUMS_HELD)
    years, first, second = np.sum(book.run(task, n, batches, **options), axis=0)
    if years.min() < _FEWEST_PAYMENTS and (cover.deductible > 0 or not unlimited):
        sentence = (
            f"One policy had a payment in only {years.min():.0f} of {n:,} simulated years, so its "
            "price and interval are unreliable. Raise n_scenarios."
        )
        warn(Doubt("few_scenarios", sentence))
    price = np.maximum(start + first / n, 0)
    stderr = np.sqrt(np.maximum(second - first**2 / n, 0) / (n - 1) / n)
    margin = special.ndtri((1 + level) / 2) * stderr
    columns = {"price": price, "stderr": stderr, "lower": np.maximum(price - margin, 0)}
    return pd.DataFrame(columns | {"upper": price + margin}, table.index)


def _chunk_sums(
    cover: Coverage, per: str, covered: np.ndarray, book: Book, n: int, rng: np.random.Generator
) -> Floats:
    sums, batch = np.zeros((3, book.mean.size)), book.batch
    for done in range(0, n, batch):
        losses = book.draw(min(batch, n - done), rng).of_types(covered)
        sums += _payment_sums(cover, per, losses, book.mean.size)
    return sums


def _payment_sums(cover: Coverage, per: str, losses: Losses, size: int) -> Floats:
    """Return, by policy, the years with a payment and two sums of powers of the simulated part."""
    scenario, policy, amount = losses.by_unit(per, size)
    paid = cover.pay(amount)
    simulated = paid
    if math.isinf(cover.limit):
        # What the deductible saves, which is the same for every loss above it.
        small = np.minimum(amount, 2 * cover.deductible / (1 + cover.inflation))
        simulated = cover.pay(small) - cover.coinsurance * (1 + cover.inflation) * small
    _, owner, yearly = sum_by_policy_year(scenario, policy, simulated, size)
    any_paid = sum_by_policy_year(scenario, policy, paid, size)[2] > 0
    return np.array([np.bincount(owner, w, size) for w in (any_paid, yearly, yearly**2)], float)
