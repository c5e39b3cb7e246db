"""Heavy-tailed fits, a batched bootstrap and large regressions, on simulated data."""

from functools import partial

import numpy as np
import pandas as pd
from harness import Budget, PeerMissing, Race, race
from scipy import stats

import actkit as ak


@race("Pareto fit, 2,000 values", peer="scipy.stats.lomax.fit", target=3)
def pareto_beside_scipy(scale):
    x = ak.Pareto(2.5, 2000).sample(2000 * scale, rng=1)
    return Race(
        ours=lambda: ak.fit(x, ak.Pareto),
        peer=lambda: stats.lomax.fit(x, floc=0),
        agree=lambda fit, found: -1e-6 < fit.loglik + stats.lomax.nnlf(found, x) < 0.01,
    )


@race("Burr fit, 2,000 values", peer="scipy.stats.burr12.fit", target=3)
def burr_beside_scipy(scale):
    x = ak.Burr(2, 1.5, 2000).sample(2000 * scale, rng=1)
    return Race(
        ours=lambda: ak.fit(x, ak.Burr),
        peer=lambda: stats.burr12.fit(x, floc=0),
        agree=lambda fit, found: -1e-6 < fit.loglik + stats.burr12.nnlf(found, x) < 0.01,
    )


@race("Weibull bootstrap test, 999 replicates", peer="scipy.stats.goodness_of_fit", target=10)
def weibull_test_beside_scipy(scale):
    x, part = ak.Weibull(0.8, 2000).sample(1000 * scale, rng=1), 99
    options = {"known_params": {"loc": 0}, "n_mc_samples": part, "random_state": 1}
    return Race(
        ours=lambda: ak.fit(x, ak.Weibull).test(999, rng=1),
        peer=lambda: stats.goodness_of_fit(stats.weibull_min, x, **options),
        agree=lambda table, found: np.isclose(table.loc["ad", "statistic"], found.statistic, 1e-2),
        peer_repeats=1000 / (part + 1),
    )


def policies(n, **levels):
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"value": rng.normal(size=n), "years": rng.uniform(0.1, 1, n)})
    eta = 0.2 * table["value"] - 1.5
    for name, count in levels.items():
        codes = rng.integers(count, size=n)
        table[name] = pd.Categorical.from_codes(codes, [f"L{i:03}" for i in range(count)])
        eta += rng.normal(0, 0.2, count)[codes]
    return table.assign(claims=rng.poisson(table["years"] * np.exp(eta)))


@race("Poisson regression, 500,000 rows", peer="glum, one thread", target=0.67, scales=(1,))
def poisson_beside_glum(scale):
    try:
        from glum import GeneralizedLinearRegressor
        from threadpoolctl import threadpool_limits
    except ImportError:
        raise PeerMissing("pip install glum") from None
    table, columns = policies(500_000, zone=20, car=12, age=10), ["zone", "car", "age", "value"]

    def glum():
        model = GeneralizedLinearRegressor(family="poisson", alpha=0, drop_first=True)
        with threadpool_limits(1):
            return model.fit(table[columns], table["claims"], offset=np.log(table["years"]))

    def ours():
        with threadpool_limits(1):
            return ak.fit(
                "claims", ak.Poisson, formula="+".join(columns), table=table, exposure="years"
            )

    def agree(fit, found):
        return np.allclose(list(fit.params.values()), [found.intercept_, *found.coef_], atol=1e-3)

    return Race(ours, glum, agree)


@race("Poisson regression, 950 levels, 90,000 rows", scales=(1,))
def many_levels(scale):
    table = policies(90_000, district=950)
    return Budget(
        ours=lambda: ak.fit(
            "claims", ak.Poisson, formula="district + value", table=table, exposure="years"
        ),
        sound=lambda fit: fit.converged and np.isclose(fit.predict().sum(), table["claims"].sum()),
        megabytes=1000,
    )


@race("Robust errors, 500,000-row Poisson", peer="the plain fit", target=0.67, scales=(1,))
def robust_beside_plain(scale):
    rows = {"table": policies(500_000, zone=20, car=12, age=10), "exposure": "years"}
    plain = partial(ak.fit, "claims", ak.Poisson, formula="zone + car + age + value", **rows)
    return Race(
        ours=lambda: plain(errors="robust"),
        peer=plain,
        agree=lambda robust, model: np.allclose(robust.stderr, model.stderr, rtol=0.05),
    )


def ridge_fit(table, strength):
    rows = {"table": table, "exposure": "years", "penalty": {"postcode": strength}}
    return ak.fit("claims", ak.Poisson, formula="postcode + value", **rows)


def ridge_race(strength, name, agree, **options):
    """glum divides the log-likelihood by the rows, so its alpha is our strength over the rows."""
    try:
        import glum
        from threadpoolctl import threadpool_limits
    except ImportError:
        raise PeerMissing("pip install glum") from None
    table = policies(500_000, postcode=1000)

    @threadpool_limits.wrap(1)
    def peer():
        only_postcode = np.append(np.ones(1000), 0)
        model = getattr(glum, name)(family="poisson", l1_ratio=0, P2=only_postcode, **options)
        columns, offset = table[["postcode", "value"]], np.log(table["years"])
        return model.fit(columns, table["claims"], offset=offset)

    return Race(threadpool_limits.wrap(1)(lambda: ridge_fit(table, strength)), peer, agree)


@race("Ridge Poisson, 500,000 rows, 1,000 levels", peer="glum, one thread", target=1, scales=(1,))
def ridge_beside_glum(scale):
    def agree(fit, found):
        named = dict(fit.params)
        ours = [named.pop("Intercept"), *(v for n, v in named.items() if n != "value")]
        return np.allclose([*ours, named["value"]], [found.intercept_, *found.coef_], atol=1e-4)

    options = {"alpha": 25 / 500_000, "gradient_tol": 1e-7}
    return ridge_race(25, "GeneralizedLinearRegressor", agree, **options)


@race("The same, memory", scales=(1,))
def ridge_memory(scale):
    table = policies(500_000, postcode=1000)
    return Budget(lambda: ridge_fit(table, 25), sound=lambda fit: fit.converged, megabytes=1000)


@race("The same, by five folds", peer="glum, 12 strengths", target=1, scales=(1,), lengthy=True)
def ridge_search_beside_glum(scale):
    def agree(fit, found):
        return 0.5 < fit.penalty["postcode"] / (found.alpha_ * 400_000) < 2

    options = {"alphas": np.geomspace(1000, 1, 12) / 400_000, "cv": 5}
    return ridge_race("cv", "GeneralizedLinearRegressorCV", agree, **options)
