"""Fit a family to claims, put a policy on them, and compare its price with the data's own."""

from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actkit import arguments, datasets
from actkit.arguments import Floats
from actkit.distributions import GB2, Distribution, LognormalPareto
from actkit.fitting import (
    Family,
    Fit,
    Observations,
    brief_doubts,
    fit_checked,
    observe,
    optimum_of,
    specify,
)
from actkit.severity.comparison import SIZE_FAMILIES
from actkit.severity.maximum_likelihood import log_likelihood
from actkit.severity.plots.fits import draw_tail, recorded_sf
from actkit.ui.controls import Choice, Control, Slider, Toggle
from actkit.ui.explorer import Explorer, Scene
from actkit.ui.style import BLUE, ORANGE, RED, finish, short
from actkit.ui.upload import Upload
from actkit.ui.uploading.kinds import AMOUNT, CENSORED, DEDUCTIBLE

FAMILIES = {family.__name__: family for family in (*SIZE_FAMILIES, LognormalPareto)}
FEWEST_LOSSES = 10
MOST_FITTED_AHEAD = 5000  # with more rows, each family is fitted when it is first chosen


def explore(
    losses: ArrayLike | None = None,
    *,
    truncation: ArrayLike | None = None,
    censored: ArrayLike | None = None,
) -> Explorer:
    """Choose a family and a policy, and see the fitted tail and the mean payment move.

    With no `losses` it shows the Danish fires of 1.5 million or more, which every year recorded.
    `truncation` and `censored` are as in `ak.fit`. Losses of zero or less are left out, and the
    explorer says how many.
    """
    if losses is None:
        losses = fires = datasets.load("danish_fire")["total"].rename("Fire loss (million DKK)")
        if truncation is None and censored is None:
            losses, truncation = fires[fires >= 1.5], 1.5
        truncation = 1.0 if truncation is None else truncation
    optional = {"truncation": "Truncation point", "censored": "Censored (yes or no)"}
    kinds = {"losses": AMOUNT, "truncation": DEDUCTIBLE, "censored": CENSORED}
    upload = Upload(_uploaded_scene, {"losses": "Losses"}, optional, kinds)
    return Explorer(_scene(losses, truncation, censored), upload)


def _uploaded_scene(losses: pd.Series, truncation: Any, censored: Any) -> Scene:
    if truncation is not None:
        arguments.refuse_rows(
            "The loss", losses, losses.between(0, truncation, inclusive="neither"),
            "is below its truncation point",
            "So the amounts may be payments, with the deductible already taken off. To fit the "
            "payments as they are, set 'Truncation point' to (none).",
        )  # fmt: skip
    return _scene(losses, truncation, censored)


def _scene(losses: Any, truncation: Any = None, censored: Any = None) -> Scene:
    rows, set_aside = _positive_rows(losses, truncation, censored)
    at_face_value = observe(pd.Series(rows.values))
    deductibles, limits, usual = _terms(rows)
    reach = max(limits[-1], deductibles[-1])

    @cache
    def fitted(family: Family, careful: bool) -> Fit:
        model, used = specify(family), rows if careful else at_face_value
        model.check_enough(used)
        return fit_checked(model, used)

    if rows.n <= MOST_FITTED_AHEAD:
        # A GB2 takes as long as all the rest together, so it waits until it is chosen.
        for family in set(FAMILIES.values()) - {GB2}:
            with suppress(ValueError):  # It is raised again, and shown, if that family is chosen.
                fitted(family, True)

    def draw(
        axes: Any,
        family: Family,
        deductible: float,
        limit: float,
        share: float,
        careful: bool = True,
    ) -> str:
        fit = fitted(family, careful)
        limit = max(limit, deductible)
        draw_tail(axes[0], rows, fit.distribution, fit.name, reach)
        axes[0].axvspan(max(deductible, rows.values.min()), limit, color=RED, alpha=0.1, lw=0)
        axes[0].set_title("Tail, with the covered range shaded", loc="left", y=1.0)

        space = np.geomspace if axes[0].get_xscale() == "log" else np.linspace
        caps = np.union1d(space(max(deductible, rows.values.min()), reach, 80), [limit])
        model = share * _model_payments(rows, fit.distribution, deductible, caps)
        data = share * _data_payments(rows, deductible, caps)
        here = np.searchsorted(caps, limit)
        axes[1].plot(caps, data, color=BLUE, ls=":", lw=2.2, label="Data")
        axes[1].plot(caps, model, color=ORANGE, label=fit.name)
        axes[1].plot(limit, model[here], "o", color=RED, label="This policy")
        axes[1].set(xscale=axes[0].get_xscale(), xlim=axes[0].get_xlim())
        most = _data_payments(rows, deductibles[0], np.array([reach]))[0]
        axes[1].set_ylim(0, max(1.5 * most, 1.05 * model[here]))
        labels = "Limit (in the units of the loss)", "Mean payment per loss", "Price at each limit"
        finish(axes[1], *labels, legend="upper left")

        paid = recorded_sf(rows, fit.distribution, np.array([deductible]))[0]
        each = f" and {short(model[here] / paid)} per payment" if paid > 1e-9 else ""
        doubts = f" Doubt: {brief_doubts(fit)}." if fit.notes else ""
        # Scoring on the rows as they were recorded shows what it costs to ignore their gaps.
        loglik = log_likelihood(
            fit.distribution, rows.values, truncation=rows.truncation, censored=rows.censored
        )
        score = (
            f" AIC is {2 * fit.n_params - 2 * loglik:,.1f}." if optimum_of(fit).comparable else ""
        )
        if limit == deductible:
            return "The limit is not above the deductible, so this policy pays nothing."
        return (
            f"{fit.name}: the mean payment is {short(model[here])} per recorded loss{each}. The "
            f"data itself gives {short(data[here])} per loss.{score}{doubts}{set_aside}"
        )

    controls: dict[str, Control] = {
        "family": Choice("Family", FAMILIES, "Lognormal"),
        "deductible": Slider("Deductible", deductibles, usual),
        "limit": Slider("Limit", limits, limits[len(limits) // 2]),
        "share": Slider("Coinsurance", np.arange(10, 101, 10) / 100, 1.0, ".0%"),
    }
    if not rows.complete:
        truncated = rows.truncation.max() > -np.inf
        gaps = (
            "truncation" if not rows.censored.any() else "both gaps" if truncated else "censoring"
        )
        controls["careful"] = Toggle(f"Allow for {gaps}", True)
    return Scene(draw, controls)


def _positive_rows(losses: Any, truncation: Any, censored: Any) -> tuple[Observations, str]:
    values = arguments.sample("losses", losses)
    kept = values > 0
    if kept.sum() < FEWEST_LOSSES:
        raise ValueError(
            f"losses has {kept.sum()} values above zero, and at least {FEWEST_LOSSES} are needed."
        )
    # Rows about to be set aside must not be refused for lying below their truncation point.
    stand_ins = pd.Series(np.where(kept, values, np.finfo(float).max))
    stand_ins.index = losses.index if isinstance(losses, pd.Series) else stand_ins.index
    every = observe(stand_ins, truncation, censored)
    name = arguments.name_of(losses, "")
    rows = Observations(values[kept], every.truncation[kept], every.censored[kept], name)
    left_out = f" Losses left out because they are zero or less: {(~kept).sum():,}."
    return rows, "" if kept.all() else left_out


def _terms(rows: Observations) -> tuple[Floats, Floats, float]:
    """Return round deductibles, round limits in the tail, and the deductible to start at."""
    floor, largest = max(rows.truncation.min(), 0), rows.values.max()
    low, split, high = np.quantile(rows.values, [0.05, 0.93, 0.985])
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(largest) + 2)
    rounds = np.outer(powers, [1, 1.5, 2, 3, 5, 7]).ravel()
    deductibles = np.append(floor, rounds[(rounds >= low) & (rounds <= high) & (rounds > floor)])
    limits = rounds[(rounds > split) & (rounds <= 4 * largest)]
    return deductibles, limits, deductibles[np.sum(deductibles <= split) // 3]


def _model_payments(rows: Observations, law: Distribution, floor: float, caps: Floats) -> Floats:
    """Integrate the survival curve of recorded losses from the deductible to each cap.

    Summing the curve stays accurate when nearly all of a model lies below the truncation point,
    where the difference of two limited means would not.
    """
    start = max(floor, 1e-6 * rows.values.min())
    x = np.union1d(np.geomspace(start, caps[-1], 500), np.append(caps, floor))
    survival = recorded_sf(rows, law, x)
    middle = recorded_sf(rows, law, (x[:-1] + x[1:]) / 2)
    areas = np.diff(x) * (survival[:-1] + 4 * middle + survival[1:]) / 6
    return np.interp(caps, x, np.append(0, np.cumsum(areas)))


def _data_payments(rows: Observations, deductible: float, caps: Floats) -> Floats:
    """The same area under the Kaplan-Meier curve, which stops at the largest value."""
    points, survival = rows.product_limit()
    x = np.concatenate([[0], points, [rows.values.max()]])
    areas = np.append(0, np.cumsum(np.diff(x) * np.append(1, survival)))
    return np.interp(caps, x, areas) - np.interp(deductible, x, areas)
