"""A portfolio's yearly total as the coverage and the copula change, on the same accidents."""

import math
from typing import Any

import numpy as np

from actkit import arguments
from actkit.arguments import Seed
from actkit.distributions import SimulatedDistribution
from actkit.hierarchical._sampler.book import Book
from actkit.hierarchical.explorers.rating import currency_of, term_sliders
from actkit.hierarchical.layers import Copula
from actkit.hierarchical.model import HierarchicalModel
from actkit.hierarchical.portfolio import simulated_portfolio
from actkit.hierarchical.pricing import doubt_infinite_means
from actkit.hierarchical.published import ASSUMED_DF, singapore
from actkit.losses import Coverage
from actkit.losses.strata import stratify
from actkit.ui.controls import Choice, Slider
from actkit.ui.explorer import Explorer, Scene
from actkit.ui.style import BLUE, GREY, RED, finish, short

_ACCIDENTS = 560_000  # as many as can be re-priced between two moves of a slider
_FEWEST_YEARS, _MOST_YEARS = 500, 10_000
_LEVEL = 0.99
_KEPT = 4
_GIANT_SHARE = 0.5  # the years are few, and it is the tail that is read off


def explore_portfolio(
    model: HierarchicalModel | None = None, policies: Any = None, *, rng: Seed = 1
) -> Explorer:
    """Explore the simulated yearly total of the stated portfolio, or of your own policies.

    The accidents are drawn once, so a change in the picture comes from the control that moved.
    The years are drawn with variance reduction. A large portfolio gets fewer than 10,000.
    """
    model = singapore() if model is None else model
    book = Book.of(model, model._policies(simulated_portfolio() if policies is None else policies))
    accidents, draws = book.mean.sum(), arguments.generator(rng)
    if accidents * _FEWEST_YEARS > 10 * _ACCIDENTS or accidents * _MOST_YEARS < 100:
        raise ValueError(
            f"These policies expect {accidents:,.3g} accidents a year. The explorer suits 0.01 to "
            f"{10 * _ACCIDENTS // _FEWEST_YEARS:,}; for others, use model.simulate_totals."
        )
    years = int(np.clip(_ACCIDENTS / accidents // 100 * 100, _FEWEST_YEARS, _MOST_YEARS))
    if book.effect_sd:  # drawn policy by policy
        years = int(np.clip(20 * _ACCIDENTS // book.mean.size, _FEWEST_YEARS, years))
    rarity, sampling = stratify(years, draws, _GIANT_SHARE)
    sketch = book.seeking_giants().ranked(rarity, draws)
    scenario, size = sketch.losses.scenario[sketch.losses.event], len(model.claim_types)

    # The latest copulas' amounts take turns in one block, so that memory stays level.
    block, slots = np.full((_KEPT, scenario.size), np.nan), dict[Any, int]()

    def amounts(family: str, df: float, correlation: float | None) -> np.ndarray:
        if family == "independence":
            return sketch.losses.amount
        if (key := (family, df, correlation)) not in slots:
            matrix = model.copula.matrix(size)
            if correlation is not None:
                matrix = correlation + (1 - correlation) * np.eye(size)
            drawn = sketch.complete(Copula(family, matrix, df)).amount
            slots[key] = len(slots) if len(slots) < _KEPT else slots.pop(next(iter(slots)))
            block[slots[key]] = drawn
        return block[slots[key]]

    def total(cover: Coverage, family: str, df: float, correlation: Any) -> SimulatedDistribution:
        losses = amounts(family, df if family == "t" else math.inf, correlation)
        return SimulatedDistribution(np.bincount(scenario, cover.pay(losses), years), sampling)

    own_df = model.copula.df if model.copula.family == "t" else ASSUMED_DF
    base = total(Coverage(), model.copula.family, own_df, None)
    typical = float(np.median(sketch.losses.amount))
    far = max(base.isf(10 / years), typical)
    edges = np.linspace(0, 1.15 * base.quantile(_LEVEL) or far, 61)
    probabilities = np.geomspace(10 / years, 1, 150)
    base_shares = _shares(base, edges)
    base_tail = base.quantile(1 - probabilities)
    deductibles, limits = term_sliders(typical)

    def draw(
        axes: Any, deductible: float, limit: float, copula: str, df: float, correlation: Any
    ) -> str:
        if math.isinf(limit):
            doubt_infinite_means(model.severities)
        year = total(Coverage(deductible, limit), copula, df, correlation)
        var, (low, high) = year.quantile(_LEVEL), year.quantile_interval(_LEVEL)
        shares = _shares(year, edges)
        body, tail = axes
        body.stairs(shares, edges, fill=True, color=BLUE, alpha=0.75, label="these settings")
        body.stairs(base_shares, edges, color=GREY, ls="--", lw=1.5, label="starting settings")
        body.axvline(var, ymax=0.65, color=RED, label="VaR 99%")
        body.set(xlim=(0, edges[-1]), ylim=(0, max(1.9 * base_shares.max(), 1.05 * shares.max())))
        label = f"Total paid in a year ({currency_of(model)})"
        finish(body, label, "Probability", f"{years:,} simulated years", legend="upper right")
        tail.plot(year.quantile(1 - probabilities), probabilities, color=BLUE)
        tail.plot(base_tail, probabilities, "--", color=GREY)
        tail.plot(var, 1 - _LEVEL, "o", color=RED)
        tail.set(yscale="log", xlim=(0, 1.1 * far), ylim=(probabilities[0], 1.1))
        finish(tail, label, "Probability of paying more", "The tail", legend=None)
        least, most = year.tvar_interval(_LEVEL)
        return (
            f"The mean is {short(year.mean())}. VaR 99% is {short(var)} (95% interval {short(low)} "
            f"to {short(high)}). TVaR 99% is {short((least + most) / 2)} "
            f"({short(least)} to {short(most)})."
        )

    correlations = {"the model's own": None} | {f"all {r}": r for r in (0.0, 0.3, 0.6, 0.9, 0.99)}
    controls: Any = {
        "deductible": deductibles,
        "limit": limits,
        "copula": Choice("Copula", ["independence", "normal", "t"], model.copula.family),
        "correlation": Choice("Correlations", correlations),
        "df": Slider("t degrees of freedom", sorted({2, 3, 4, 6, 10, 20, 50, own_df}), own_df),
    }
    return Explorer(Scene(draw, controls))


def _shares(total: SimulatedDistribution, edges: np.ndarray) -> np.ndarray:
    return np.histogram(total.values, edges, weights=total.weights)[0] / total.n
