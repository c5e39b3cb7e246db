"""The treaty designer."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from actkit import arguments, datasets
from actkit.doubts import collect_doubts
from actkit.losses import LossTable
from actkit.losses.exceedance import one_tail_doubt
from actkit.reinsurance.books import book_of, history, round_amounts
from actkit.reinsurance.designer import Outcome, Terms
from actkit.reinsurance.plots import draw_parties, draw_tower, mark_programme
from actkit.reinsurance.pricing import capital
from actkit.ui.controls import Choice, Control, Slider
from actkit.ui.explorer import Explorer, Scene
from actkit.ui.style import BLUE, GREY, finish, plain, short
from actkit.ui.upload import Upload
from actkit.ui.uploading.kinds import AMOUNT, EVENT, PERIOD

LEVEL, COST_OF_CAPITAL = 0.99, 0.1
_REINSTATEMENTS = {"Unlimited, free": None, "None": 0} | {f"{k} at 100%": k for k in (1, 2, 5)}


def explore(losses: Any = None, years: Any = None, events: Any = None) -> Explorer:
    """Design a programme: a tower of two per-event layers, then a quota share, then a stop loss.

    `losses` is a loss table, or a column of amounts with their `years` (or dates) and, if rows
    share events, their `events`. Without `years` the amounts count as one year's. The default is
    the Danish fires. A table of 1,000 years or more, or with weights, is used as it stands. A
    shorter one gets Poisson counts, and a GPD tail where one can be fitted; the results are then
    exact, unless reinstatements are limited, which takes a simulation.
    """
    optional = {"years": "Year or date", "events": "Event"}
    kinds = {"losses": AMOUNT, "years": PERIOD, "events": EVENT}
    upload = Upload(_scene, {"losses": "Amount"}, optional, kinds)
    return Explorer(_scene(losses, years, events), upload)


def _scene(losses: Any, years: Any = None, events: Any = None) -> Scene:
    unit, threshold, remark = arguments.name_of(losses, ""), None, ""
    if losses is None:
        fires = datasets.load("danish_fire")
        losses, years, unit, threshold = fires["total"], fires["date"], "million DKK", 10.0
    if not isinstance(losses, LossTable):
        remark = "" if years is not None else " With no years given, the data count as one year."
        losses = history(losses, years, events)
    elif years is not None or events is not None:
        raise ValueError("losses is a LossTable, which has its own years and events: omit both.")
    book = book_of(losses, threshold)
    # The largest event of one year in ten, and of one in 500.
    with collect_doubts():  # for a range, not a result
        usual, rare_event = np.maximum(book.largest.isf([0.1, 0.002]), 3 * book.lowest).tolist()
    retentions = round_amounts(book.lowest, max(usual, rare_event / 3), most=12)
    limits = round_amounts(retentions[0], 1.1 * rare_event, most=20)
    label = (
        f"Loss in a year ({plain(unit if len(unit) <= 20 else unit[:19] + '…')})"
        if unit
        else "Loss in a year"
    )
    brief_unit = f" ({plain(unit)})" if 0 < len(unit) <= 12 else ""

    def trade_off(outcome: Outcome) -> tuple[float, float]:
        return outcome.cost, capital(outcome.net, LEVEL)

    @lru_cache(maxsize=64)
    def curve(terms: Terms) -> arguments.Floats:
        with collect_doubts():  # only the chosen programme's doubts are shown
            outcomes = (book.outcome(terms._replace(retention=d)) for d in retentions)
            return np.transpose([trade_off(outcome) for outcome in outcomes])

    def draw(axes: Any, **values: Any) -> str:
        terms = Terms(**values)
        outcome, rates_on_line = book.outcome(terms), book.rates_on_line(terms)
        with one_tail_doubt(book.gross, LEVEL):
            gross_capital = capital(book.gross, LEVEL)
            cost, held = trade_off(outcome)
        saved = gross_capital - held
        draw_tower(axes[0], terms.tower, retentions[0] / 2, 4 * limits[-1])
        axes[0].set_ylabel(axes[0].get_ylabel() + brief_unit)
        parties = {"Gross": book.gross, "Cedent": outcome.retained}
        draw_parties(axes[1], parties | book.reinsurers(terms, outcome), label)
        costs, capitals = curve(terms._replace(retention=0.0))
        each = np.array([costs, gross_capital - capitals])
        _draw_trade_off(axes[2], each, (cost, saved), gross_capital, brief_unit)
        idle = " A rate of 0.0% is unreliable, because almost no loss reaches that layer."
        rates = " and ".join(f"{rate:.1%}" for rate in rates_on_line)
        return (
            f"The cost is {short(cost)} a year. Capital (TVaR 99% minus the mean) goes from "
            f"{short(gross_capital)} to {short(held)}. If capital costs 10% a year, "
            f"the gain is {short(COST_OF_CAPITAL * saved - cost)}. Rate on line: {rates}."
            f"{idle if min(rates_on_line) < 0.0005 else ''} {book.origin(terms)}{remark}"
        )

    with collect_doubts():  # for a range, not a result
        stops = book.gross.quantile([0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.98, 0.99, 0.995])
    stop_options = [*sorted({float(f"{stop:.2g}") for stop in stops}), math.inf]
    controls: dict[str, Control] = {
        "retention": Slider("Retention", retentions, retentions[len(retentions) // 3]),
        "first": Slider("First layer's limit", limits, rare_event / 9),
        "second": Slider("Second layer's limit", [0.0, *limits], limits[-1], _or_none),
        "reinstatements": Choice("Reinstatements", _REINSTATEMENTS),
        "share": Slider("Quota share ceded", np.arange(0, 0.91, 0.1), 0.0, ".0%"),
        "stop": Slider("Stop-loss retention", stop_options, math.inf, _or_none),
        "loading": Slider("Reinsurers' loading", np.arange(0.1, 1.01, 0.1), 0.4, ".0%"),
    }
    return Scene(draw, controls, panels=(1, 3), widths=(0.5, 1.1, 1))


def _draw_trade_off(
    ax: Any, curve: arguments.Floats, chosen: tuple[float, float], gross_capital: float, unit: str
) -> None:
    costs, saved = curve
    right, top = 1.1 * costs.max() or 1.0, 1.05 * gross_capital or 1.0
    ax.plot([0, right], [0, right / COST_OF_CAPITAL], "--", color=GREY, label="Break-even")
    ax.plot(costs, saved, "o-", color=BLUE, markersize=3, label="Each retention")
    mark_programme(ax, *chosen, "Yours")
    ax.set(xlim=(0, right), ylim=(min(0, 1.1 * saved.min()), top))
    along = np.linspace(0, right, 40)
    x, y = np.append(costs, along) / right, np.append(saved, along / COST_OF_CAPITAL) / top
    finish(
        ax, f"Yearly cost{unit}", f"Capital saved{unit}", "The trade-off", legend=_clearest(x, y)
    )


def _clearest(x: arguments.Floats, y: arguments.Floats) -> str:
    """Return the legend's place that hides fewest points. Matplotlib's own search is slower."""
    rows = {"lower": y < 0.3, "upper": (y > 0.7) & (y < 1), "center": abs(y - 0.5) < 0.15}
    sides = {"right": x > 0.35, "left": x < 0.65}
    hidden = {f"{r} {s}": np.sum(rows[r] & sides[s]) for r in rows for s in sides}
    return min(hidden, key=hidden.__getitem__)


def _or_none(amount: float) -> str:
    return short(amount) if 0 < amount < math.inf else "none"
