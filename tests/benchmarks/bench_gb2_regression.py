"""A GB2 regression on simulated own-damage claims, against a general-purpose optimiser."""

import numpy as np
import pandas as pd
from harness import Race, race
from scipy import optimize, special

import actkit as ak


@race("GB2 regression, 20,000 claims", peer="scipy.optimize.minimize", target=5)
def gb2_regression(scale):
    n, rng = 20_000 * scale, np.random.default_rng(1)
    truth = ak.hierarchical.singapore().severities["own_damage"]
    policies = ak.hierarchical.simulated_policies(n, years=2001, rng=rng)
    policies["year"] = rng.integers(1993, 2002, n)
    matrix = truth.design.matrix(policies)
    ratio = rng.gamma(truth.alpha1, size=n) / rng.gamma(truth.alpha2, size=n)
    amounts = np.exp(truth.location(policies)) * ratio**truth.sigma
    claims = pd.DataFrame(matrix[:, 1:]).add_prefix("x")
    formula, log_y = " + ".join(claims.columns), np.log(amounts)

    def negative_loglik(point):
        sigma, alpha1, alpha2 = np.exp(point[-3:])
        z = (log_y - matrix @ point[:-3]) / sigma
        kernel = alpha1 * z - (alpha1 + alpha2) * np.logaddexp(0, z) - log_y
        return n * (np.log(sigma) + special.betaln(alpha1, alpha2)) - kernel.sum()

    def peer():
        # The peer gets its matrix ready made, and starts from least squares.
        start = np.append(np.linalg.lstsq(matrix, log_y)[0], np.zeros(3))
        with np.errstate(all="ignore"):
            return optimize.minimize(negative_loglik, start).fun

    def agree(ours, theirs):
        point = np.append(ours.coefficients, np.log([ours.sigma, ours.alpha1, ours.alpha2]))
        return negative_loglik(point) <= theirs + 1e-6

    return Race(lambda: ak.hierarchical.fit_severity(claims, amounts, formula), peer, agree)
