"""What may be a line of business, and how the loss tables of several lines become one."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from actkit.capital.scenarios import Years
from actkit.distributions import Distribution
from actkit.distributions.base import require_distribution
from actkit.doubts import inherited
from actkit.losses import LossTable
from actkit.reinsurance import Cession
from actkit.vasicek import Portfolio

_CURE = "Pass a distribution of a year's loss, a loss table, a cession or a credit portfolio."


def read_line(name: Any, line: Any) -> Distribution:
    """Return the distribution of the line's loss in a year."""
    if isinstance(line, LossTable):
        return line.total()
    if isinstance(line, Cession):
        return line.net
    if isinstance(line, Portfolio):
        return line.exact()
    return require_distribution(f"The line {name!r}", line, _CURE)


def joined_table(tables: Mapping[Any, LossTable], years: Years, *, apart: bool) -> LossTable:
    """Copy each line's losses into the company's years.

    If the lines are kept `apart`, their events and policies are numbered afresh, so that no two
    lines share one. The old labels stay in `original_event` and `original_policy`.
    """
    frames, moments, used = [], [], {"event": 0, "policy": 0}
    for i, table in enumerate(tables.values()):
        frame, source = table.frame, years.sources[i]
        relabelled = [name for name in ("line", *(used if apart else ())) if name in frame]
        frame = frame.assign(**{f"original_{name}": frame[name] for name in relabelled})
        for name in used if apart else ():
            if name == "event" or name in frame:
                labels = frame[name] if name == "policy" else None
                codes = _event_codes(table) if labels is None else pd.factorize(labels)[0]
                frame[name] = codes + used[name]
                if (codes < 0).any():
                    frame[name] = frame[name].where(codes >= 0)
                used[name] += int(codes.max(initial=-1)) + 1
        scenario = frame["scenario"].to_numpy()
        held = np.bincount(scenario, minlength=table.n_scenarios)
        counts = held[source]
        year = np.repeat(np.arange(source.size), counts)
        place = np.arange(year.size) - (np.cumsum(counts) - counts)[year]
        rows = np.argsort(scenario, kind="stable")[(np.cumsum(held) - held)[source][year] + place]
        frames.append(frame.iloc[rows].assign(scenario=year, line=i))
        moments.append(year + (place + 0.5) / counts[year])  # spread evenly through the year
    filled = [frame for frame in frames if len(frame)] or frames[:1]
    joined = pd.concat(filled, ignore_index=True)
    joined = joined.iloc[np.argsort(np.concatenate(moments), kind="stable")].reset_index(drop=True)
    names = pd.Index(list(tables), tupleize_cols=False)
    joined["line"] = pd.Categorical.from_codes(joined["line"].to_numpy(), names)
    table = LossTable(joined, years.total.n, years.total._sampling)
    return table._doubting(inherited(*tables.values()))


def _event_codes(table: LossTable) -> Any:
    if "event" not in table.frame:
        return np.arange(len(table))
    return pd.factorize(table._labels("event"))[0]
