import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import special

import actkit as ak
from actkit.capital import combine
from actkit.capital.inversion import loss_at
from actkit.copulas import Clayton, Frank, Gumbel, Normal, StudentT
from actkit.reinsurance import ExcessOfLoss, cede
from tests.doubting import doubted

GAMMAS = {"a": ak.Gamma(2, 100), "b": ak.Gamma(3, 100), "c": ak.Gamma(5, 100)}
HEAVY = {"a": ak.Pareto(1.5, 50), "b": ak.Pareto(1.8, 150), "c": ak.Lognormal(5, 1.3)}
METHODS = ["euler", "proportional", "marginal"]


def simulated(seed=1, n=20_000, **options):
    return ak.aggregate.simulate(ak.Poisson(3), ak.Exponential(10), n, rng=seed, **options)


def test_independent_lines_are_exact():
    company = combine(GAMMAS)
    table = company.allocate(0.99)
    assert list(table) == ["mean", "standalone", "allocated"]
    assert table["allocated"].tolist() == pytest.approx([409.67, 614.51, 1024.18], abs=0.02)
    assert table["standalone"].tolist() == pytest.approx([776.93, 963.86, 1300.05], abs=0.01)
    assert company.total.quantile(0.99) == pytest.approx(1878.31, rel=1e-4)
    mixed = combine({"motor": ak.Gamma(20, 50), "fire": ak.Pareto(3, 600)}).allocate(0.99)
    assert mixed["allocated"].tolist() == pytest.approx([1059.14, 3546.84], rel=1e-4)


def test_the_other_rules_follow_their_definitions():
    company, whole = combine(GAMMAS), ak.Gamma(10, 100).tvar(0.99)
    alone = np.array([line.tvar(0.99) for line in GAMMAS.values()])
    falls = whole - np.array([ak.Gamma(shape, 100).tvar(0.99) for shape in (8, 7, 5)])
    for method, keys in ("proportional", alone), ("marginal", falls):
        shares = company.allocate(0.99, method)["allocated"].to_numpy()
        assert shares == pytest.approx(whole * keys / keys.sum(), rel=1e-4)


@pytest.mark.parametrize("copula", [None, Gumbel(2), Normal(-0.4)], ids=str)
@pytest.mark.parametrize("level", [0.5, 0.95, 0.99])
def test_shares_add_up_with_atoms_and_ties(copula, level):
    bond = ak.GridDistribution(0.1, [0.96, 0.04])
    lines = {"a": bond, "b": bond, "c": ak.GridDistribution(0.1, [0.9, 0, 0.05, 0.05])}
    company = combine(lines, copula, 20_000, rng=1)
    for method in METHODS:
        shares = company.allocate(level, method)["allocated"]
        assert shares.sum() == pytest.approx(company.total.tvar(level), rel=1e-9)
        assert shares["a"] == pytest.approx(shares["b"], abs=0.003 if copula else 1e-9)


@pytest.mark.parametrize("copula", [Gumbel(1), Normal(0)], ids=str)
def test_a_simulation_of_independence_finds_the_exact_shares(copula):
    exact, company = combine(HEAVY), combine(HEAVY, copula, rng=1)
    assert company.total.tvar(0.99) == pytest.approx(exact.total.tvar(0.99), rel=0.01)
    for method in METHODS:
        table, truth = company.allocate(0.99, method), exact.allocate(0.99, method)["allocated"]
        assert (
            abs(table["allocated"] - truth) < np.minimum(4 * table["stderr"], truth / 100)
        ).all()


def test_normal_lines_under_a_labelled_normal_copula():
    # A lognormal with a tiny sigma is normal, so a share is its covariance with the total.
    sd, names = np.array([1.0, 2, 4]), list("abc")
    rho = pd.DataFrame([[1, 0.7, -0.2], [0.7, 1, 0.1], [-0.2, 0.1, 1]], names, names)
    lines = {
        name: ak.Lognormal(math.log(1e4), s / 1e4) - 1e4 for name, s in zip(names, sd, strict=True)
    }
    covariances = sd * (rho @ sd)
    tail = math.exp(-(special.ndtri(0.99) ** 2) / 2) / math.sqrt(2 * math.pi) / 0.01
    table = combine(dict(reversed(lines.items())), Normal(rho), rng=1).allocate()
    assert (abs(table["allocated"] - tail * covariances / covariances.sum() ** 0.5) < 0.06).all()


def test_lines_that_move_together_save_nothing():
    table = combine(HEAVY, Gumbel(500), rng=1).allocate(0.99)
    assert table["allocated"].tolist() == pytest.approx(table["standalone"].tolist(), rel=0.01)


def test_what_diverges_for_a_line_diverges_for_the_total():
    total = combine(HEAVY, Gumbel(1.5), 5000, rng=1).total
    assert total.mean() == pytest.approx(sum(line.mean() for line in HEAVY.values()))
    assert total.std() == (2 * total).var() == total.mgf(1e-9) == math.inf
    assert ak.measures.proportional_hazard(total, 0.6) == math.inf
    for copula in None, Clayton(1):
        with doubted("infinite_mean"):
            company = combine({"a": ak.Pareto(0.9, 1), "b": ak.Exponential(1)}, copula, rng=1)
            shares = company.allocate()["allocated"]
        assert company.total.tvar(0.99) == shares["a"] == math.inf > shares["b"] > 1
    with doubted("few_scenarios"):
        combine({"a": ak.Pareto(1.005, 1), "b": ak.Exponential(1)}, Frank(1), rng=1)


@pytest.mark.parametrize(
    "options", [{}, {"variance_reduction": True}, {"n": 7000}], ids=["plain", "weighted", "uneven"]
)
def test_tables_of_one_seed_are_independent_and_keep_events_and_weights(options):
    tables = {"a": simulated(), "b": simulated(**options)}
    company, year = combine(tables, rng=1), ak.compound(ak.Poisson(6), ak.Exponential(10))
    losses, layer = company.losses, ExcessOfLoss(20, limit=30)
    assert losses.total().values == pytest.approx(company.total.values)
    assert losses.frame.groupby(["scenario", "event"]).size().max() == 1
    assert cede(losses, layer).ceded.mean() == pytest.approx(
        cede(year, layer).ceded.mean(), rel=0.04
    )
    assert company.total.std() == pytest.approx(year.std(), rel=0.02)
    assert abs(company.total.tvar(0.99) - year.tvar(0.99)) < 3.5 * company.total.tvar_stderr(0.99)
    weights = np.ones(losses.n_scenarios) if losses.weights is None else losses.weights
    rows = losses.frame.query("line == 'b'")
    mean = rows["amount"] @ weights[rows["scenario"]] / losses.n_scenarios
    assert mean == pytest.approx(tables["b"].total().mean(), rel=0.005)
    assert pickle.loads(pickle.dumps(company)).allocate().equals(company.allocate())


def test_a_copula_reorders_whole_years_of_tables():
    company = combine({"a": simulated(), "b": simulated()}, Gumbel(2), rng=1)
    frame = company.losses.frame
    years = frame.pivot_table("amount", "scenario", "line", "sum", observed=True).fillna(0)
    assert len(frame) == 2 * len(simulated())
    assert years["a"].corr(years["b"], method="kendall") == pytest.approx(0.5, abs=0.03)


def test_events_policies_and_weights_of_small_tables():
    rows = {"scenario": [1, 0, 1], "amount": [1, 2, 4], "event": list("xyx"), "policy": 7}
    table = ak.LossTable(pd.DataFrame(rows), 3, weights=[1, 2, 7])
    empty = ak.LossTable(pd.DataFrame({"scenario": [], "amount": []}), 1)
    losses = combine({"a": table, "b": table, "none": empty}, rng=1).losses
    assert losses.total().pmf([0, 7, 10]) == pytest.approx([0.49, 0.04, 0.04], abs=0.002)
    for per in "event", "policy":
        assert losses.total(ak.Coverage(limit=3), per=per).support[1] == 6
    assert set(losses.frame["original_event"]) == {"x", "y"}


def test_observed_years_stay_together():
    years = pd.DataFrame({"a": [0.1, 0.3, 0, 1], "b": [0.2, 0, 0, 2]})
    with doubted(among_others=True):
        shares = combine(years, "observed").allocate(0.5)["allocated"]
    assert shares.tolist() == pytest.approx([0.6, 1.05])
    with pytest.raises(ValueError, match="same scenarios"):
        combine({"a": simulated(n=10), "b": simulated(n=11)}, "observed")


@pytest.mark.parametrize("copula", [None, StudentT(0.3, 4)], ids=str)
def test_every_kind_of_line(copula):
    year = ak.compound(ak.Poisson(3), ak.Exponential(10))
    book = ak.vasicek.Portfolio(np.full(50, 0.05), 0.5, 10, 0.2)
    lines = {
        "net": cede(year, ExcessOfLoss(20)),
        "credit": book,
        "table": simulated(),
        "gross": year,
    }
    company = combine(lines, copula, 20_000, rng=1)
    table = company.allocate()
    assert table["mean"].tolist() == pytest.approx([25.94, 12.5, 30, 30], rel=0.01)
    assert table["allocated"].between(table["mean"], table["standalone"]).all()
    assert "credit" in company._repr_html_()
    with pytest.raises(ValueError, match="'net' is not"):
        _ = company.losses


@pytest.mark.parametrize("copula", [None, Gumbel(2)], ids=str)
def test_one_line_and_a_line_without_losses(copula):
    for lines in {"a": GAMMAS["a"]}, {"a": GAMMAS["a"], "b": ak.GridDistribution(1, [1])}:
        for method in METHODS:
            shares = combine(lines, copula, 20_000, rng=1).allocate(0.99, method)["allocated"]
            assert shares["a"] == shares.sum() == pytest.approx(776.93, rel=0.005)


def test_bad_arguments_name_the_cure():
    for call, words in [
        (lambda: combine(list(GAMMAS.values())), "name"),
        (lambda: combine({"a": 5}), "The line 'a'"),
        (lambda: combine(GAMMAS, Gumbel), "must be a copula"),
        (lambda: combine(GAMMAS, Normal(np.eye(2))), "for 2 risks"),
        (lambda: combine(GAMMAS).allocate(99), "write 0.99"),
    ]:
        with pytest.raises(ValueError, match=words):
            call()


@pytest.mark.slow
@pytest.mark.parametrize(
    "copula", [Gumbel(1.5), Clayton(2), Frank(4), Normal(0.5), StudentT(0.3, 4)], ids=str
)
@pytest.mark.parametrize(
    "lines",
    [HEAVY, dict.fromkeys("abcdef", HEAVY["a"]), {k: ak.Weibull(1.2, 1 + k) for k in range(3)}],
    ids=["heavy", "six", "light"],
)
def test_default_shares_are_within_one_percent_and_their_errors_are_honest(lines, copula):
    tables = [combine(lines, copula, rng=seed).allocate(0.99) for seed in range(12)]
    shares, errors = (np.array([t[column] for t in tables]) for column in ("allocated", "stderr"))
    misses = shares / shares.mean(axis=0) - 1
    ratio = np.sqrt(np.mean(shares.var(axis=0, ddof=1) / (errors**2).mean(axis=0)))
    print(f"{copula} worst {abs(misses).max():.4f} rms {misses.std():.4f} honesty {ratio:.2f}")
    assert abs(misses).max() < 0.01
    assert 0.6 < ratio < 1.5


@pytest.mark.parametrize(
    "risk",
    [
        ak.Pareto(1.5, 1),
        ak.Gamma(0.3, 1),
        ak.Poisson(40),
        ak.Coverage(1, 5, franchise=True).per_loss(ak.Exponential(2)),
    ],
    ids=str,
)
def test_the_table_of_quantiles_is_accurate_and_keeps_atoms(risk):
    q = np.random.default_rng(1).random(5000) ** 4
    assert loss_at(risk, q) == pytest.approx(risk.isf(q), rel=1e-4, abs=0)


def test_a_table_simulated_from_an_infinite_mean_stays_doubted():
    with doubted(among_others=True):
        endless = ak.aggregate.simulate(ak.Poisson(3), ak.Pareto(0.8, 1), 2000, rng=1)
    with doubted("infinite_mean"):
        company = combine({"a": endless, "b": simulated(n=2000)}, rng=1)
    with doubted("infinite_mean", among_others=True):
        _ = cede(company.losses, ExcessOfLoss(10)).layers
    with doubted("infinite_mean"):
        ak.measures.expected_value(company.total, 0.1)


@pytest.mark.parametrize("copula", ["observed", None])
def test_rows_of_data_get_advice_that_can_be_followed(copula):
    rows = pd.DataFrame(np.random.default_rng(1).gamma(5, size=(500, 2)), columns=["a", "b"])
    with ak.doubts.collect_doubts() as doubts:
        combine(rows, copula).allocate(0.99)
    assert [doubt.code for doubt in doubts] == ["few_scenarios"]
    assert ak.capital.company._FEW_ROWS in doubts[0]
    with ak.doubts.collect_doubts() as doubts:
        combine(rows, copula).allocate(0.8)
    assert not doubts


@pytest.mark.parametrize("copula", ["observed", None, Gumbel(1.5)], ids=str)
@pytest.mark.parametrize("as_tables", [False, True])
def test_a_larger_n_is_not_the_advice_for_recorded_years(copula, as_tables):
    rows = pd.DataFrame(np.random.default_rng(1).lognormal(size=(600, 2)), columns=["a", "b"])
    tables = {
        name: ak.LossTable.from_years(pd.DataFrame({"year": rows.index + 1400, "amount": x}))
        for name, x in rows.items()
    }
    company = combine(tables if as_tables else rows, copula, rng=1)
    cure = ak.capital.company._FEW_YEARS if as_tables else ak.capital.company._FEW_ROWS
    for level in 0.9, 0.99:
        with doubted("few_scenarios") as doubts:
            company.allocate(level)
        assert cure in doubts[0] or tables["a"]._cure in doubts[0]
