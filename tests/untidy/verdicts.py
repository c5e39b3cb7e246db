"""The rule of the audit: a result is right, or something said names its cause; the cure works."""

import io
import re
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from functools import cache
from unittest import mock

import numpy as np
import pytest

import actkit as ak
from tests.untidy import books

# About four standard errors on a book's 3,400 claims.
MEAN, QUANTILE, FAR_QUANTILE, RELATIVITY, EXACT = 0.11, 0.2, 0.4, 0.22, 1e-4
# Luck cancels between a book and its clean twin, so a result given in silence has only this share
# of its tolerance: more where the flaw takes claims away.
OF_TWIN, OF_SMALLER_TWIN, FEWER_CLAIMS = 0.3, 0.6, {"deductibles", "growth", "thin_year"}

# The codes of the doubts that name each flaw.
CAUSES = {
    "rounded": {"rounded"},
    "limit": {"pile_at_maximum", "mostly_censored"},
    "limits": {"pile_at_maximum", "mostly_censored"},
    "deductibles": {"truncated"},
    "inflation": {"inflation", "trend"},
    "growth": {"trend"},
    "thin_year": {"thin_year", "thin_blocks"},
    "codes": {"numeric_codes"},
}
# An error has no code, so it must name the argument that cures the flaw.
CURES = {
    "rounded": "rounded_to|round",
    "limit": "limit",
    "limits": "limit",
    "deductibles": "deductible",
}
ONLY_IN_WRITING = {"blank_events", "float32"}


@dataclass
class Told:
    """What the user has told the kit about the book: at first, nothing."""

    rounded_to: float | None = None
    limit: str | None = None
    deductible: str | None = None
    inflation: float = 0.0
    exposure: dict | None = None
    codes: bool = False

    @classmethod
    def after(cls, book, said):
        """Everything about the book. Where a doubt has given a figure, it is taken at its word."""

        def advised(name, otherwise):
            found = re.search(rf"{name} ?= ?(\d+\.?\d*)", said)
            return float(found[1]) if found else otherwise

        has = book.flaws.intersection
        return cls(
            advised("rounded_to", books.ROUNDED_TO) if has({"rounded"}) else None,
            "limit" if has({"limit", "limits"}) else None,
            "deductible" if has({"deductibles"}) else None,
            advised("inflation", book.inflation) if book.inflation and len(book.flaws) == 1
            else book.inflation,
            book.exposure if has({"growth", "thin_year"}) else None,
            bool(has({"codes"})),
        )  # fmt: skip


@dataclass
class Outcome:
    """`figures` maps a name to (result, truth, relative tolerance). `said` is doubts and errors."""

    figures: dict = field(default_factory=dict)
    said: str = ""
    codes: frozenset = frozenset()
    refusal: str = ""

    @property
    def misses(self):
        errors = {k: (got / truth - 1, most) for k, (got, truth, most) in self.figures.items()}
        return {k: f"{error:+.0%}" for k, (error, most) in errors.items() if not abs(error) <= most}

    @property
    def right(self):
        return bool(self.figures) and not self.misses


@cache
def twin_of(task, seed=0, family="Pareto"):
    return attempt(task, books.simulate(seed=seed, family=family), Told())


def beside_twin(outcome, twin, share):
    """The same figures, each with a truth that has had the twin's luck."""
    luck = {name: got / truth for name, (got, truth, _) in twin.figures.items()}
    figures = {
        name: (got, truth * luck.get(name, 1), most * (share if most > EXACT else 1))
        for name, (got, truth, most) in outcome.figures.items()
    }
    return Outcome(figures, outcome.said)


def attempt(task, book, told):
    """Lessons print their doubts, so each doubt is noted as it becomes a warning."""
    outcome, doubts = Outcome(), []

    def noted(warning, doubt):
        doubts.append(doubt)
        UserWarning.__init__(warning, doubt)

    with (
        redirect_stdout(io.StringIO()),
        ak.show_doubts(),
        mock.patch.object(ak.DoubtWarning, "__init__", noted),
    ):
        try:
            outcome.figures = task(book, told)
        except ValueError as refusal:
            outcome.refusal = str(refusal)
    # The counts are Poisson, and a negative binomial is right to say that it is at that limit.
    doubts = [doubt for doubt in doubts if doubt.code != "at_limit"]
    outcome.codes = frozenset(doubt.code for doubt in doubts)
    outcome.said = "\n".join(filter(None, [*doubts, outcome.refusal]))
    return outcome


def audit(task, *flaws, **options):
    """Assert the rule for one task on one book, and return the verdict on the first attempt."""
    book = books.simulate(*flaws, **options)
    first = attempt(task, book, Told()) if flaws else twin_of(task, **options)
    if set(flaws) <= ONLY_IN_WRITING:
        assert not first.said, f"Doubts on a clean book: {first.said}"
        assert first.right, f"Wrong on a clean book: {first.misses}"
        twin = twin_of(task, **options)
        for name, (got, *_) in first.figures.items():
            np.testing.assert_allclose(got, twin.figures[name][0], rtol=EXACT, err_msg=name)
        return "right"
    if first.right and not first.said:
        share = OF_SMALLER_TWIN if FEWER_CLAIMS & set(flaws) else OF_TWIN
        misses = beside_twin(first, twin_of(task, **options), share).misses
        assert not misses, f"Biased in silence, beside the clean twin: {misses}"
        return "right"
    named = any(
        first.codes & CAUSES.get(flaw, set()) or re.search(CURES.get(flaw, "^$."), first.refusal)
        for flaw in flaws
    )
    assert named or first.right, f"Wrong, with no cause named: {first.misses} {first.said}"
    cured = attempt(task, book, Told.after(book, first.said))
    assert cured.right, f"Wrong after the cure: {cured.misses} {cured.said}"
    return "doubted, then right" + f" [{cured.said}]" * bool(cured.said)


def cases(tasks, quick):
    """Each task on a clean book and on each flaw. All but those named in `quick` are slow."""
    return [
        pytest.param(
            task,
            [flaw] if flaw else [],
            id=f"{task.__name__}-{flaw or 'clean'}",
            marks=() if task in quick and flaw in (None, *quick[task]) else pytest.mark.slow,
        )
        for task in tasks
        for flaw in (None, *books.FLAWS)
    ]
