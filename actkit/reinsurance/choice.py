"""Compare programmes by what they cost and the capital they save."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.distributions import Distribution
from actkit.doubts import Doubt, codes, warn
from actkit.losses.exceedance import one_tail_doubt
from actkit.reinsurance.cession import Losses, cede
from actkit.reinsurance.programmes import Programme, Tower, treaties_of
from actkit.reinsurance.terms import label

Measure = Callable[[Distribution], float]


def frontier(
    losses: Losses,
    programmes: Mapping[Any, Programme] | Iterable[Programme],
    *,
    level: float = 0.99,
    loading: float = 0.0,
    sd_loading: float = 0.0,
    cost_of_capital: float = 0.1,
    measure: str | Measure = "tvar",
) -> pd.DataFrame:
    """Set each programme's cost against the capital it saves, on the same losses.

    `programmes` is a list of alternatives, or a dict that names them; `[]` is no reinsurance.
    `losses` and the prices are as in `cede`. `measure` is "tvar" or "var" at `level`, or any
    function of a distribution, such as `lambda loss: ak.measures.wang(loss, 0.5)`. The columns are:

    - `cost`: expected premiums less expected recoveries and commission;
    - `capital`: the measure less the mean, for the cedent's loss `Cession.net`;
    - `capital_saved`: the same figure without reinsurance, less `capital`;
    - `gain`: `cost_of_capital` times the capital saved, less the cost;
    - `efficient`: no other programme here is as good on both counts and better on one.

    >>> from actkit import GridDistribution
    >>> from actkit.reinsurance import QuotaShare
    >>> losses = GridDistribution(1000, [0.99, 0.01])
    >>> frontier(losses, [QuotaShare(0.5)], loading=0.2).round(6)
                     cost  capital  capital_saved  gain  efficient
    programme
    50% quota share   1.0    495.0          495.0  48.5       True
    """
    level = arguments.probability("level", level, ends=False)
    rate = arguments.probability("cost_of_capital", cost_of_capital)
    named, risk = _named(programmes), _measure(measure, level)
    gross = cede(losses, []).gross
    if math.isinf(gross.mean()):
        raise ValueError(
            "losses has an infinite mean, so capital cannot be measured from the mean. Give each "
            "loss a limit, as in ak.compound(count, severity, ak.Coverage(limit=...))."
        )
    rows, doubts = [], []
    if "infinite_mean" in codes(getattr(gross, "notes", ())):  # a simulated mean is always finite
        sentence = (
            "These losses were simulated from a model with an infinite mean. Capital is measured "
            "from the mean, so its figures depend on the largest loss that happened to be drawn. "
            "Simulate again with the severity ak.Coverage(limit=...).per_loss(severity)."
        )
        doubts.append(Doubt("infinite_mean", sentence))
    # A function has no level of its own, and raises its own doubts about the tail.
    with one_tail_doubt(gross, 0.0 if callable(measure) else level):
        gross_capital = _capital(gross, risk)
        for _, programme in named:
            split = cede(losses, programme, loading=loading, sd_loading=sd_loading)
            doubts += split._price_doubts()
            rows.append((split.cost, _capital(split.net, risk)))
    warn(*doubts)

    cost, held = np.transpose(rows)
    saved = gross_capital - held
    tie = 1e-9 * (abs(gross.mean()) + abs(gross_capital))  # a smaller difference is rounding
    no_worse = (cost <= cost[:, None] + tie) & (held <= held[:, None] + tie)
    columns = {"cost": cost, "capital": held, "capital_saved": saved, "gain": rate * saved - cost}
    table = pd.DataFrame(columns, index=pd.Index([name for name, _ in named]))
    table["efficient"] = ~(no_worse & ~no_worse.T).any(axis=1)
    return table.rename_axis("programme") if table.index.nlevels == 1 else table


def describe(programme: Programme) -> str:
    """Return a programme in words."""
    names = (str(t) if isinstance(t, Tower) else label(t) for t in treaties_of(programme))
    return ", then ".join(names) or "no reinsurance"


def _measure(measure: str | Measure, level: float) -> Measure:
    example = "measure=lambda loss: ak.measures.wang(loss, 0.5)"
    if isinstance(measure, str) and measure.lower() in ("tvar", "var"):
        tail = measure.lower() == "tvar"
        return lambda loss: loss.tvar(level) if tail else loss.quantile(level)
    if not callable(measure):
        raise ValueError(
            "measure must be 'tvar', 'var' (value at risk) or a function of a distribution, not "
            f"{measure!r}. For example, write {example}."
        )
    if level != 0.99:
        raise ValueError(
            f"level={level:g} is used only with measure='tvar' or 'var'. Leave it out, and put any "
            "level inside your function."
        )
    try:
        inspect.signature(measure).bind(None)
    except TypeError:
        raise ValueError(
            f"measure must take the loss as its only argument. For example, write {example}."
        ) from None
    return measure


def _capital(loss: Distribution, risk: Measure) -> float:
    value = arguments.number("The result of measure", risk(loss), infinite=True)
    if math.isinf(value):
        raise ValueError(
            "measure is infinite for these losses, so no saving can be computed. Choose another "
            "measure, or give each loss a limit with ak.Coverage(limit=...)."
        )
    return value - loss.mean()


def _named(programmes: Any) -> list[tuple[Any, Programme]]:
    named: list[tuple[Any, Programme]] = []
    if isinstance(programmes, Mapping | pd.Series):
        named = list(programmes.items())
    elif isinstance(programmes, Iterable) and not isinstance(programmes, str):
        named = [(describe(treaties), treaties) for treaties in map(treaties_of, programmes)]
    if not named:
        raise ValueError(
            f"programmes must be a list or a dict of one or more alternatives, not {programmes!r}."
        )
    return named
