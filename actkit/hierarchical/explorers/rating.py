"""The rating desk: a policy and a cover in, the premium and its breakdown out."""

import math
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.doubts import collect_doubts
from actkit.hierarchical.layers import as_table
from actkit.hierarchical.model import HierarchicalModel
from actkit.hierarchical.plots.rating import draw_shares, room_needed, split_losses
from actkit.hierarchical.pricing import Risk
from actkit.hierarchical.published import NAME, NCD_LEVELS, singapore
from actkit.hierarchical.tables import CASE_STUDY
from actkit.losses import Coverage
from actkit.ui.controls import Choice, Control, Slider
from actkit.ui.explorer import Explorer, Scene
from actkit.ui.style import BLUE, GREY, RED, finish, short

_COVER_CONTROLS = ("axes", "covered", "deductible", "limit", "coinsurance")


def explore(model: HierarchicalModel | None = None, policies: Any = None) -> Explorer:
    """Open a rating desk for the published Singapore model, starting from its case study.

    For a model of your own, also give `policies`: the controls offer the values found there.
    """
    if policies is not None:
        model = singapore() if model is None else model
        return Explorer(_scene(model, *_controls_from(model, as_table(policies))))
    if model is not None and not set(model.variables) <= set(CASE_STUDY):
        raise ValueError(f"Give policies too: a table with the columns {list(model.variables)}.")
    controls: dict[str, Control] = {
        "ncd": Slider("No-claims discount %", NCD_LEVELS, 50),
        "age": Slider("Driver's age", range(18, 81), 50),
        "gender": Choice("Driver", {"female": "F", "male": "M"}),
        "automobile": Choice("Vehicle", {"automobile": True, "other": False}),
        "vehicle_age": Slider("Vehicle's age", range(21), 1),
        "capacity": Slider("Capacity (cc)", [660, 1000, 1332, 1600, 2000, 3000, 4000, 5000], 1332),
    }
    return Explorer(_scene(singapore() if model is None else model, controls, CASE_STUDY))


def currency_of(model: HierarchicalModel) -> str:
    """Return the unit for an axis. Only the published model's is known."""
    return "SGD" if model.name == NAME else "currency units"


def term_sliders(typical: float, *, unlimited: bool = True) -> tuple[Slider, Slider]:
    """Return deductible and limit sliders that suit losses of the given typical size."""
    unit = 10.0 ** round(math.log10(typical))
    limits = [unit * k for k in (10, 25, 50, 100, 250, 1000)] + [math.inf] * unlimited
    return (
        Slider("Deductible", unit * np.arange(0, 5.1, 0.25), 0),
        Slider("Limit", limits, limits[-1], lambda u: "none" if math.isinf(u) else short(u)),
    )


def _controls_from(
    model: HierarchicalModel, policies: pd.DataFrame
) -> tuple[dict[str, Control], dict[str, Any]]:
    controls: dict[str, Control] = {}
    for name in model.variables:
        values = arguments.column(policies, name).dropna()
        if name == model.exposure or values.empty:
            continue
        label = name if len(name) <= 22 else name[:21] + "…"
        if values.dtype.kind in "iuf":
            grid = values.quantile(np.linspace(0, 1, 41), interpolation="nearest")
            steps = np.unique(values if values.nunique() <= 41 else grid)
            controls[name] = Slider(label, steps, values.median(), _covariate)
        else:
            commonest_first = values.astype(object).value_counts().index
            controls[name] = Choice(label, {str(v): v for v in commonest_first})
    return controls, {} if model.exposure is None else {model.exposure: 1.0}


def _scene(model: HierarchicalModel, controls: dict[str, Control], fixed: dict[str, Any]) -> Scene:
    # A covariate may itself be called "deductible".
    keys = {name: f"policy_{name}" if name in _COVER_CONTROLS else name for name in controls}
    first = pd.DataFrame([fixed | {name: control.start for name, control in controls.items()}])
    with collect_doubts():  # each picture repeats them under itself
        start = Risk.of(model, first)
    median = np.mean([np.log(loss.quantile(0.5)) for loss in start.losses.values()])
    finite = all(severity.tail_index > 1 for severity in model.severities.values())
    deductibles, limits = term_sliders(math.exp(median), unlimited=finite)
    grid, currency = np.array(deductibles.options), currency_of(model)

    def curve(risk: Risk, covered: tuple[str, ...], limit: float) -> np.ndarray:
        capped = {k: risk.losses[k].limited_mean([limit, *grid]) for k in covered}
        return np.sum([risk.claims[k] * (v[0] - v[1:]) for k, v in capped.items()], axis=0)

    reference = curve(start, model.claim_types, limits.start)

    def draw(
        axes: Any, covered: Any, deductible: float, limit: float, coinsurance: float, **values: Any
    ) -> str:
        policy = pd.DataFrame([fixed | {name: values[key] for name, key in keys.items()}])
        risk, cover = Risk.of(model, policy), Coverage(deductible, limit, coinsurance)
        shares = split_losses(risk, dict.fromkeys(covered, cover))
        premium, expected = shares["premium"].sum(), shares.to_numpy().sum()
        premiums = coinsurance * curve(risk, covered, limit)
        draw_shares(axes[0], shares, currency, _steady_top(1.2 * reference[0], room_needed(shares)))

        ax = axes[1]
        ax.plot(grid, reference, "--", color=GREY, label="starting policy and cover")
        ax.plot(grid, premiums, color=BLUE, label="this policy and cover")
        ax.plot(deductible, premium, "o", color=RED, clip_on=False, zorder=3)
        ax.set(xlim=(0, grid[-1]), ylim=(0, _steady_top(1.8 * reference[0], premiums[0])))
        title = f"Pure premium {_money(premium)}"
        labels = f"Deductible on each loss ({currency})", f"Premium a year ({currency})"
        finish(ax, *labels, title, legend="upper right")
        parts = ", ".join(f"{_words(k)} {_money(shares['premium'][k])}" for k in covered)
        share = f" The insurer pays {premium / expected:.0%} of the expected loss." * finite
        return (
            f"Pure premium {_money(premium)}: {parts}. "
            f"The expected number of accidents is {risk.accidents:.3g} a year.{share}"
        )

    types = model.claim_types
    choices = {"all claim types": types} | {f"{_words(name)} only": (name,) for name in types}
    if len(types) > 2:
        choices |= {f"all but {_words(k)}": tuple(t for t in types if t != k) for k in types}
    cover_controls: dict[str, Control] = {
        "deductible": deductibles,
        "limit": limits,
        "coinsurance": Slider("Insurer's share", np.arange(0.5, 1.01, 0.05), 1.0, ".0%"),
        "covered": Choice("Cover", choices),
    }
    return Scene(draw, {keys[k]: v for k, v in controls.items()} | cover_controls)


def _steady_top(usual: float, needed: float) -> float:
    """Return an axis limit that holds still, and doubles only when it must."""
    return usual * 2 ** math.ceil(math.log2(max(1.05 * needed / usual, 1)))


def _covariate(value: float) -> str:
    return f"{value:g}" if 1000 <= value < 3000 else short(value, 4)  # a year takes no comma


def _words(name: str) -> str:
    return str(name).replace("_", " ")


def _money(amount: float) -> str:
    return f"{amount:,.2f}" if 1 <= amount < 10_000 else short(amount, 4)
