"""A tariff from a regression: with a log link, mean = base x one relativity for each factor."""

from typing import Any

import numpy as np
import pandas as pd

from actkit.distributions import GB2, Lognormal
from actkit.distributions.parametrisation import LOG
from actkit.doubts import warn
from actkit.fitting import Fit, about_errors, model_of
from actkit.fitting.formulas import Design, variables


def relativities(fit: Fit, confidence: float = 0.95) -> pd.DataFrame:
    """The multiplier exp(coefficient) of each level of each rating factor, with its interval.

    A factor's base level has relativity 1, and a numeric term's is for a rise of one unit. The
    row "Base" is exp(intercept): for a Poisson, negative binomial, gamma or Tweedie, the mean of
    one unit of exposure at the base levels. For other families it is their scale. A penalised
    factor has no base level, so its relativities are against its average. Any offset is left out.

    >>> import actkit as ak
    >>> motor = ak.datasets.load("uk_motor")
    >>> rows = {"table": motor, "exposure": motor["holders"]}
    >>> fit = ak.fit(motor["claims"], ak.Poisson, formula="district + engine + age", **rows)
    >>> relativities(fit).loc["district", "relativity"].round(2).tolist()
    [1.0, 1.03, 1.04, 1.26]
    """
    design, prefix = multiplicative(fit)
    estimates = fit.summary(confidence)[["estimate", "lower", "upper"]]
    warn(*about_errors(fit.notes))
    factors: dict[str, dict[str, Any]] = {}
    for name, parts in design.columns.items():
        with np.errstate(over="ignore"):  # a level with no claims has an infinite interval
            figures = np.exp(estimates.loc[prefix + name].to_numpy(dtype=float))
        if len(parts) == 1 and parts[0][0] in design.levels:
            factor, position = parts[0]
            levels = [str(level) for level in design.levels[factor]]
            at_base = dict.fromkeys(levels, (1.0, np.nan, np.nan))
            factors.setdefault(_title(factor, design), at_base)[levels[position]] = figures
        else:
            factors[name if parts else "Base"] = {"": figures}
    rows = {(title, level): row for title, own in factors.items() for level, row in own.items()}
    # Coding the labels in their order of appearance lets .loc take a factor without a warning.
    codes, labels = zip(
        *(pd.factorize(pd.Index(keys)) for keys in zip(*rows, strict=True)), strict=True
    )
    index = pd.MultiIndex(labels, codes, names=["factor", "level"])
    return pd.DataFrame(np.array(list(rows.values())), index, ["relativity", "lower", "upper"])


def multiplicative(fit: Any) -> tuple[Design, str]:
    """The fit's one design, if its terms multiply the mean, and the prefix of their names."""
    if not isinstance(fit, Fit) or not model_of(fit).formulas:
        raise ValueError(
            f"fit must be a regression from ak.fit, and this {type(fit).__name__} has no formula. "
            'Call ak.fit with formula= and table=. If it has no rating factors, use formula="1".'
        )
    model = model_of(fit)
    family, [formula, *others] = model.parametrisation, model.formulas
    on_logs = family.links[formula.parameter] is LOG or model.family in (Lognormal, GB2)
    if (
        others
        or model.components
        or formula.parameter != family.scale
        or not on_logs
        or not formula.design
    ):
        raise ValueError(
            f"The coefficients of this {fit.name} fit do not multiply its mean, so it has no "
            "relativities. Compare rows with fit.predict instead."
        )
    return formula.design, formula.prefix


def _title(factor: str, design: Design) -> str:
    """A factor's name without its C(...), if that is not ambiguous."""
    [first, *others] = variables(factor)
    plain = factor.replace("`", "") in (first, f"C({first})")
    title = first if plain and not others and first not in design.columns else factor
    return "C(Base)" if title == "Base" else title
