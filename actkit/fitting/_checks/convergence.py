"""The reasons to distrust where a search ended. Those that lie in the data are in `data`."""

from typing import Any

import numpy as np

from actkit import distributions as families
from actkit.display import first_few
from actkit.distributions import Distribution
from actkit.distributions.coordinates import Limit
from actkit.doubts import Doubt
from actkit.fitting._search.delta_method import Estimates
from actkit.fitting._search.optimum import Optimum
from actkit.fitting._search.search import MOST_TRIALS_FACTOR, best_optimum
from actkit.fitting.model import Family, Model, specify
from actkit.fitting.observations import Observations

SIMPLER: dict[Family, Family] = {
    families.GB2: families.Lognormal,
    families.Burr: families.Weibull,
    families.Pareto: families.Exponential,
    families.NegativeBinomial: families.Poisson,
    families.Binomial: families.Poisson,
    families.LognormalPareto: families.Lognormal,
    families.WeibullPareto: families.Weibull,
}
# Half the 95% point of chi-square on one degree of freedom.
NEGLIGIBLE_LOGLIK = 1.92
FEWEST_ROWS_IN_COMPONENT = 10
HEADLINES = {
    "no_maximum": "no regular maximum",
    "at_limit": "at a limit",
    "not_converged": "did not converge",
    "irregular_shape": "xi below -0.5",
    "idle_truncation": "truncation=0 removes nothing",
    "mean_mismatch": "mean far from the data's",
    "pile_at_maximum": "pile at a limit",
    "truncated": "small values missing",
}


def headlines(optimum: Optimum, model: Model, notes: tuple[Any, ...]) -> str:
    """Shorten doubts to a few words each, for a table."""
    short = dict(HEADLINES)
    if named := [limit.name for limit in limits_reached(model, optimum) if limit.name]:
        short["at_limit"] = f"at the {named[0]} limit"
    return "; ".join(short.get(note.code, note.code.replace("_", " ")) for note in notes)


def limits_reached(model: Model, optimum: Optimum) -> list[Limit]:
    """Each limit of the family that the search ran to, a binomial's n included."""
    if model.finds_trials:
        largest = max(optimum.likelihood.data.values.max(), 1)
        if optimum.likelihood.family.given["n"] >= largest * MOST_TRIALS_FACTOR / 8:
            sentence = "n runs to infinity, giving the Poisson limit, as the counts vary too much"
            return [*optimum.limits, Limit(sentence, "Poisson")]
    return optimum.limits


def doubts_about_optimum(model: Model, optimum: Optimum, estimates: Estimates) -> list[Doubt]:
    """Return the reason, if there is one, why this is no clear maximum inside the family."""
    name, ends = model.name, "; ".join(limit.sentence for limit in limits_reached(model, optimum))
    if optimum.degenerate:
        sentence = (
            f"No regular maximum of the {name} likelihood exists for this data: {ends}. The "
            "parameters shown are not estimates. Use more data or another family."
        )
        return [Doubt("no_maximum", sentence)]
    doubts = _runaways(model, optimum.likelihood.data, estimates)
    if ends:
        curve = (
            "curve of recorded losses, .recorded," if optimum.likelihood.data.truncated else "curve"
        )
        code, sentence = (
            "at_limit",
            (
                f"The {name} fit lies at the edge of its family: {ends}. The {curve} is usable. "
                "The parameters that reached the edge have no standard errors, and their separate "
                "values have no meaning."
            ),
        )
    elif not optimum.converged:
        code, sentence = (
            "not_converged",
            (
                f"The {name} fit did not converge: the search found no regular maximum of the "
                "likelihood. Do not rely on its parameters."
            ),
        )
    elif np.isnan(estimates.covariance.diagonal()).any():
        code, sentence = (
            "not_identified",
            (
                f"The {name} fit is not identified: the likelihood is flat in some direction, "
                "so other parameters fit just as well and there are no standard errors."
            ),
        )
    elif reason := _barely_identified(model, optimum, estimates):
        code, sentence = "barely_identified", f"The {name} fit is barely identified: {reason}."
    else:
        return doubts
    return [*doubts, Doubt(code, sentence + _simpler_family(model, optimum))]


def _runaways(model: Model, data: Observations, estimates: Estimates) -> list[Doubt]:
    if not model.formulas:
        return []
    errors = dict(zip(estimates.links, np.sqrt(estimates.covariance.diagonal()), strict=True))
    lost = []
    for formula in model.formulas:
        # The errors of a location are in the unit of the data, so no size marks a runaway.
        if (
            model.parametrisation.lowest > -np.inf
            or formula.parameter != model.parametrisation.scale
        ):
            lost += formula.scaled.runaways(np.array([errors[name] for name in formula.names]))
    if not lost:
        return []
    start = f"In the {model.name} regression no finite estimate exists for {first_few(lost)}"
    cure = "Merge it with another level, or give the term a penalty=."
    if empty := _levels_without_claims(model, data):
        sentence = f"{start}, because {' and '.join(empty[:3])} no claims. {cure}"
    else:
        cause = "no claims" if model.parametrisation.takes_lowest else "only censored losses"
        sentence = (
            f"{start}. This happens when one level has {cause}, or nothing but extreme values. "
            f"If every level of a factor is named, look at its base level. {cure}"
        )
    return [Doubt("no_finite_estimate", sentence)]


def _levels_without_claims(model: Model, data: Observations) -> list[str]:
    claims, empty = data.frequencies * ((data.values > 0) | ~data.exact), []
    for formula in model.formulas if model.parametrisation.takes_lowest else ():
        for term, codes in formula.levels().items():
            names = formula.design.levels.get(term, ())  # type: ignore[union-attr]
            codes = codes - codes.min()
            lacking = (np.bincount(codes, claims) == 0) & (np.bincount(codes, data.frequencies) > 0)
            empty += [f"level {names[i]!r} of {term} has" for i in np.flatnonzero(lacking) if names]
    return empty


def _barely_identified(model: Model, optimum: Optimum, estimates: Estimates) -> str:
    if model.finds_trials and _simpler_family(model, optimum):
        return "any larger n fits almost as well"
    if (rows := _smallest_component(optimum)) < FEWEST_ROWS_IN_COMPONENT:
        return (
            f"one component describes only about {rows:.0f} of the values, which may lie close "
            "together by chance"
        )
    each = zip(
        estimates.links.items(), estimates.values, estimates.covariance.diagonal(), strict=True
    )
    loose = [
        name for (name, link), value, variance in each if link.low == 0 and variance > value**2
    ]
    if not loose:
        return ""
    return (
        f"the standard error exceeds the estimate for {' and '.join(loose)}, so very different "
        "values fit almost as well"
    )


def _log_recorded(optimum: Optimum, law: Distribution) -> Any:
    windows, which = np.unique(
        np.array(optimum.likelihood.data.window), axis=1, return_inverse=True
    )
    return law._log_probability_between(*windows)[which.ravel()]


def _smallest_component(optimum: Optimum) -> float:
    """Return how many rows the lightest component of a mixture expects; infinity for any other."""
    if optimum.likelihood.model.family is not families.Mixture or optimum.likelihood.by_row:
        return np.inf
    fitted: Any = optimum.distribution
    whole, rows = _log_recorded(optimum, fitted), optimum.likelihood.data.frequencies
    return min(
        weight * np.exp(_log_recorded(optimum, part) - whole) @ rows
        for part, weight in zip(fitted.components, fitted.weights, strict=True)
    )


def _simpler_family(model: Model, optimum: Optimum) -> str:
    if model.family not in SIMPLER or model.fixed:
        return ""
    simpler = specify(SIMPLER[model.family])
    if model.formulas:
        if [formula.parameter for formula in model.formulas] != [model.parametrisation.scale]:
            return ""
        [formula] = model.formulas
        simpler = simpler.with_formulas(
            (formula.design, formula.scaled.original), None, model.penalty
        )
    if optimum.loglik - best_optimum(simpler, optimum.likelihood.data).loglik > NEGLIGIBLE_LOGLIK:
        return ""
    return f" Its limit, ak.{simpler.name}, fits about as well with fewer parameters."


def doubts_about_answer(model: Model, optimum: Optimum) -> list[Doubt]:
    """Return what a user should know of a fitted distribution before pricing with it."""
    likelihood, name, notes = optimum.likelihood, model.name, []
    data, family, params = likelihood.data, likelihood.family, optimum.parameters
    named = dict(zip(family.links, params, strict=True))
    if "xi" in named and "xi" not in model.fixed and (xi := named["xi"].min()) < -0.5:
        sentence = (
            f"The fitted xi is {xi:.2f}. Below -0.5 the usual theory fails, so the standard errors "
            "are unreliable."
        )
        notes.append(Doubt("irregular_shape", sentence))
    if data.truncated:
        floor = data.truncation.min()
        if model.counts and floor == 0 and data.values.min() > 0:
            sentence = "truncation=0 removes nothing. If zeros went unrecorded, use truncation=1."
            notes.append(Doubt("idle_truncation", sentence))
        floors = data.window[0] if likelihood.by_row else data.window[0].min(keepdims=True)
        if (log_share := family.log_above(floors[None], *params).max()) < np.log(1e-3):
            sentence = (
                f"The {name} fit puts all but {np.exp(log_share):.1g} of its probability below the "
                f"truncation point {floor:g}, where there is no data. Use it only above that "
                "point, as .recorded does."
            )
            notes.append(Doubt("mostly_unseen", sentence))
    if not model.counts and np.isinf(optimum.means).any():
        sentence = (
            f"The fitted {name} has an infinite mean. Quantiles and limited means are still "
            "finite, but it cannot price unlimited cover."
        )
        notes.append(Doubt("infinite_mean", sentence))
    return notes
