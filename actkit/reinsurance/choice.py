"""Compare programmes by what they cost and the capital they save."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from actkit import arguments
from actkit.doubts import warn
from actkit.losses.exceedance import one_tail_doubt
from actkit.reinsurance.cession import Losses, cede
from actkit.reinsurance.pricing import capital
from actkit.reinsurance.programmes import Programme, treaties_of


def frontier(
    losses: Losses,
    programmes: Mapping[Any, Programme] | Iterable[Programme],
    *,
    level: float = 0.99,
    loading: float = 0.0,
    sd_loading: float = 0.0,
    cost_of_capital: float = 0.1,
) -> pd.DataFrame:
    """Set each programme's cost against the capital it saves, on the same losses.

    `programmes` is a list of alternatives, or a dict that names them; `[]` is no reinsurance.
    `losses` and the prices are as in `cede`. The columns are:

    - `cost`: expected premiums less expected recoveries;
    - `capital`: TVaR at `level`, less the mean, of retained losses plus reinstatement premiums;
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
    named = _named(programmes)
    gross = cede(losses, []).gross
    if math.isinf(gross.mean()):
        raise ValueError(
            "losses has an infinite mean, so its capital is infinite. Give each loss a largest "
            "possible size, as in ak.compound(count, severity, ak.Coverage(limit=...))."
        )
    rows, doubts = [], []
    with one_tail_doubt(gross, level):
        gross_capital = capital(gross, level)
        for _, programme in named:
            split = cede(losses, programme, loading=loading, sd_loading=sd_loading)
            doubts += split._price_doubts()
            rows.append((split.cost, capital(split.net, level)))
    warn(*doubts)

    cost, held = np.transpose(rows)
    saved = gross_capital - held
    no_worse = (cost <= cost[:, None]) & (held <= held[:, None])
    columns = {"cost": cost, "capital": held, "capital_saved": saved, "gain": rate * saved - cost}
    table = pd.DataFrame(columns, index=pd.Index([name for name, _ in named]))
    table["efficient"] = ~(no_worse & ~no_worse.T).any(axis=1)
    return table.rename_axis("programme") if table.index.nlevels == 1 else table


def describe(programme: Programme) -> str:
    """Return a programme in words."""
    return ", then ".join(map(str, treaties_of(programme))) or "no reinsurance"


def _named(programmes: Any) -> list[tuple[Any, Programme]]:
    named: list[tuple[Any, Programme]] = []
    if isinstance(programmes, Mapping):
        named = list(programmes.items())
    elif isinstance(programmes, Iterable) and not isinstance(programmes, str):
        named = [(describe(treaties), treaties) for treaties in map(treaties_of, programmes)]
    if not named:
        raise ValueError(
            f"programmes must be a list or a dict of one or more alternatives, not {programmes!r}."
        )
    return named
