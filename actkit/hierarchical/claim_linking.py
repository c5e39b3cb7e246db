"""A policy table and a claims table, checked and joined."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from actkit import arguments
from actkit.arguments import Floats
from actkit.doubts import Doubt, warn
from actkit.hierarchical.layers.policies import (
    as_labels,
    as_table,
    named_column,
    values_of,
)


@dataclass(frozen=True, eq=False, repr=False)
class Experience:
    """What happened to a table of policies.

    `counts` and `losses` give each policy row's number of accidents and total amount.
    `accidents` repeats the policy's row for each accident, and `amounts` has the same rows with a
    column for each claim type, zero where the accident has no claim of that type.
    """

    counts: pd.Series
    losses: pd.Series
    accidents: pd.DataFrame
    amounts: pd.DataFrame
    notes: tuple[str, ...] = ()
    _owner: Any = None  # each accident's position among the policies

    def __repr__(self) -> str:
        claims = ", ".join(f"{n:,} {name}" for name, n in (self.amounts > 0).sum().items())
        lines = [f"{len(self.counts):,} policy rows, {len(self.amounts):,} accidents"]
        return "\n".join([*lines, f"Claims: {claims}", *(f"Note: {note}" for note in self.notes)])


def link_claims(
    policies: pd.DataFrame,
    claims: pd.DataFrame,
    *,
    on: str | Sequence[str] | None = None,
    event: str | None = "event",
    claim_type: str | None = "claim_type",
    amount: str = "amount",
) -> Experience:
    """Join each claim to its policy row, and gather the claims of each accident.

    `on` names the columns that identify a policy row in both tables: by default "policy", and
    "year" if the policies have one. Claims of one policy row with the same `event` are one
    accident. A row with a blank event is its own accident, as all are with `event=None`. With
    `claim_type=None` all claims are of one type.

    >>> policies = pd.DataFrame({"policy": ["A", "B"]})
    >>> claims = pd.DataFrame(
    ...     {"policy": "B", "event": 1, "claim_type": ["glass", "theft"], "amount": [300, 900]}
    ... )
    >>> link_claims(policies, claims).counts.tolist()
    [0, 1]
    """
    policies = as_table(policies)
    amounts = read_amounts(claims, amount)
    rows = _policy_rows(policies, claims, key_columns(policies, on))
    notes: list[str] = []
    if event is None:
        accident = np.arange(len(claims))
    else:
        cure = "Name the claims' column with event=, or pass event=None if each row is an accident."
        events = named_column(claims, event, cure)
        blank = (events.isna() | (events.astype(str).str.strip() == "")).to_numpy()
        numbers = len(claims) + np.arange(len(claims))
        numbers[~blank] = pd.factorize(as_labels(f"Column {event!r}", events[~blank]))[0]
        accident = pd.factorize(rows * 2 * len(claims) + numbers)[0]
        if blank.any():
            notes.append(
                f"{blank.sum():,} claims have no {event!r}: each is an accident of its own."
            )
    if claim_type is None:
        kind, names = np.zeros(len(claims), dtype=np.intp), pd.Index(["claim"])
    else:
        cure = "Name the claims' column with claim_type=, or pass claim_type=None for one type."
        column = named_column(claims, claim_type, cure)
        kinds = as_labels(f"Column {claim_type!r} of the claims", column)
        kind, names = pd.factorize(kinds, sort=True)
        _refuse_many_types(claim_type, len(names))

    wide = np.zeros((accident.max() + 1, len(names)))
    np.add.at(wide, (accident, kind), amounts)
    owner = np.zeros(len(wide), dtype=np.intp)
    owner[accident] = rows
    if copies := _copies(rows, kind, amounts):
        sentence = (
            f"{copies:,} of the {len(claims):,} claim rows repeat another's policy, type and exact "
            "amount, and all are counted. If the file holds claims twice, prices are too high: "
            "pass claims.drop_duplicates()."
        )
        notes.append(doubt := Doubt("repeated_rows", sentence))
        warn(doubt)
    elif repeats := len(claims) - np.count_nonzero(wide):
        sentence = (
            f"{repeats:,} claim rows repeat the policy, event and type of another row, and were "
            "added to it as parts of one claim. If they are separate accidents, pass event=None."
        )
        notes.append(doubt := Doubt("repeated_rows", sentence))
        warn(doubt)
    accidents = policies.iloc[owner]
    return Experience(
        pd.Series(np.bincount(owner, minlength=len(policies)), policies.index, name="accidents"),
        pd.Series(np.bincount(rows, amounts, len(policies)), policies.index, name="loss"),
        accidents,
        pd.DataFrame(wide, accidents.index, list(names)),
        tuple(notes),
        owner,
    )


def key_columns(policies: pd.DataFrame, on: str | Sequence[str] | None) -> list[str]:
    if on is None:
        has_year = arguments.find_column(policies.columns, "year") is not None
        return ["policy", "year"] if has_year else ["policy"]
    keys = list(on) if np.iterable(on) and not isinstance(on, str) else [on]
    if not keys:
        raise ValueError("on is empty. Name the columns that identify a policy row.")
    return keys


def read_amounts(claims: pd.DataFrame, amount: Any) -> Floats:
    if not isinstance(claims, pd.DataFrame) or len(claims) == 0:
        raise ValueError("claims must be a DataFrame with a row for each claim, and at least one.")
    if np.ndim(amount) == 0:
        column = named_column(claims, amount, "Name the claims' column of amounts with amount=.")
    else:
        column = values_of(claims, "amount", amount)
    name = f"The claim amount ({arguments.name_of(column, 'amount')!r})"
    amounts = arguments.sample(name, column)
    cure = "Remove claims of zero, and subtract each recovery from the claim that it belongs to."
    arguments.refuse_rows(name, column, amounts <= 0, "is zero or less", cure)
    return amounts


def _copies(rows: NDArray[np.intp], kind: NDArray[np.intp], amounts: Floats) -> int:
    """Count the repeated rows, if most claims recur and amounts vary too much for coincidence."""
    times = pd.DataFrame({"row": rows, "kind": kind, "amount": amounts}).value_counts()
    varied = np.unique(amounts).size > max(10, 3 * np.bincount(rows).mean(), times.size / 50)
    return amounts.size - times.size if varied and (times > 1).mean() > 0.5 else 0


def _refuse_many_types(column: str, count: int) -> None:
    if count > 50:
        raise ValueError(
            f"claim_type={column!r} has {count:,} different values, and the limit is 50. "
            "Group them into a few types."
        )


def _policy_rows(policies: pd.DataFrame, claims: pd.DataFrame, on: list[str]) -> NDArray[np.intp]:
    def keys(table: pd.DataFrame, which: str) -> pd.MultiIndex:
        cure = f"The {which} need it: name the columns that the two tables share with on=."
        columns = [named_column(table, name, cure) for name in on]
        labels = [as_labels(f"Column {c.name!r} of the {which}", c) for c in columns]
        return pd.MultiIndex.from_arrays(labels)

    known, wanted = keys(policies, "policies"), keys(claims, "claims")
    arguments.refuse_rows(
        f"The policies' key {on}",
        policies,
        known.duplicated(),
        "is repeated",
        "A claim would match more than one row: add the column that tells them apart to on=.",
    )
    rows = known.get_indexer(wanted)
    if (rows < 0).any():
        first = dict(zip(on, wanted[int(np.argmax(rows < 0))], strict=True))
        cure = (
            f"No policy row has {first}. Add the missing policies or remove those claims; if you "
            "kept only some years of the policies, keep the same years of the claims."
        )
        problem = "has a claim without a policy"
        arguments.refuse_rows("The claims table", claims, rows < 0, problem, cure)
    return rows
