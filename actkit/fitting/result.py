"""What every fit has, whatever was fitted: estimates, their uncertainty, scores and doubts."""

from collections.abc import Mapping
from math import log
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtr, ndtri

from actkit import arguments, display, storage

MOST_ROWS_SHOWN = 60


class Result(display.Shown, storage.Saveable):
    """The base of every fit.

    A subclass gives `params`, `covariance` (a DataFrame over the estimated parameters), `loglik`,
    `n`, `converged` and `notes`, as fields or properties, and a `_heading()`.
    To be saved, it must be a dataclass: see `actkit.storage`.
    """

    if TYPE_CHECKING:

        @property
        def params(self) -> dict[str, float] | pd.Series: ...
        @property
        def covariance(self) -> pd.DataFrame: ...
        @property
        def loglik(self) -> float: ...
        @property
        def n(self) -> int: ...
        @property
        def converged(self) -> bool: ...
        @property
        def notes(self) -> tuple[str, ...]: ...

    @property
    def stderr(self) -> pd.Series:
        """Standard errors of the estimated parameters: NaN for any that ran to a limit."""
        covariance = self.covariance
        variance = covariance.to_numpy().diagonal()
        errors = np.sqrt(np.where(variance > 0, variance, np.nan))
        return pd.Series(errors, index=covariance.index, name="stderr")

    @property
    def n_params(self) -> int:
        """The number of parameters estimated."""
        return len(self.covariance)

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2 n_params - 2 loglik. Lower is better."""
        return 2 * self._size - 2 * self.loglik

    @property
    def bic(self) -> float:
        """Schwarz's criterion, n_params log(n) - 2 loglik. Lower is better."""
        return self._size * log(self.n) - 2 * self.loglik

    def summary(self, confidence: float = 0.95) -> pd.DataFrame:
        """Return estimate, stderr, z, p_value, lower and upper for each estimated parameter.

        z = estimate / stderr tests a true value of zero. The interval is Wald's, taken on the log
        scale for a positive parameter and on the logit scale for a probability.
        """
        reach = -ndtri((1 - arguments.probability("confidence", confidence, ends=False)) / 2)
        stderr, params = self.stderr, self.params
        aligned = isinstance(params, pd.Series) and params.index.equals(stderr.index)
        estimate = np.array(params if aligned else [params[name] for name in stderr.index], float)
        ranges = self._ranges()
        low, high = np.reshape([ranges.get(n, (-np.inf, np.inf)) for n in stderr.index], (-1, 2)).T
        margin = reach * np.array([[-1.0], [1.0]]) * stderr.to_numpy()
        with np.errstate(all="ignore"):
            z, above = estimate / stderr.to_numpy(), estimate - low
            share = above / (high - low)
            between = expit(logit(share) + margin / (above * (1 - share)))
            bounded = np.where(
                high < np.inf, (high - low) * between, above * np.exp(margin / above)
            )
            lower, upper = np.where(low > -np.inf, low + bounded, estimate + margin)
        columns = {"estimate": estimate, "stderr": stderr.to_numpy(), "z": z}
        columns |= {"p_value": 2 * ndtr(-np.abs(z)), "lower": lower, "upper": upper}
        return pd.DataFrame(columns, index=stderr.index)

    @property
    def _size(self) -> float:
        """The number of parameters that AIC and BIC count."""
        return self.n_params

    def _ranges(self) -> Mapping[str, tuple[float, float]]:
        """The range of each parameter that has a lower end, such as (0, inf) or (0, 1)."""
        return {}

    def _heading(self) -> str:
        return type(self).__name__

    def _scores(self) -> str:
        if np.isnan(self.loglik):
            return ""
        return f"log-likelihood {self.loglik:,.2f}, AIC {self.aic:,.2f}, BIC {self.bic:,.2f}"

    def _table(self) -> pd.DataFrame:
        """The table that is displayed, as text."""
        errors = {name: "none" if np.isnan(e) else f"{e:,.4g}" for name, e in self.stderr.items()}
        rows = {name: (f"{v:,.6g}", errors.get(name, "fixed")) for name, v in self.params.items()}
        return pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "standard error"])

    def _shown(self) -> tuple[str, list[Any], tuple[str, ...]]:
        table = self._table()
        hidden = len(table) - MOST_ROWS_SHOWN
        more = f"and {hidden:,} more: see .summary()" if hidden > 0 else ""
        doubts = [f"Doubt: {note}" for note in self.notes]
        return self._heading(), [table.head(MOST_ROWS_SHOWN), more, self._scores(), *doubts], ()
