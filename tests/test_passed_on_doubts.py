"""A result raises or shows every doubt that its parts raised.

A doubt is planted in every fit that the engine makes, and in every distribution that is passed in.
"""

from itertools import count as counter
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import actkit as ak
from actkit.doubts import Doubt, codes, collect_doubts, inherited
from actkit.fitting import estimation
from actkit.reinsurance import ExcessOfLoss, QuotaShare, StopLoss, cede, exact_layer
from tests.doubting import doubted
from tests.untidy.books import simulate

LAYER = ExcessOfLoss(1000, 5000)


class Parts:
    """Seeded inputs, with a record of the doubts that were planted in them."""

    def __init__(self, seed):
        self.rng, self.planted, self.numbers = np.random.default_rng(seed), [], counter()
        self.amounts = ak.Pareto(3, 2000).sample(300, self.rng)
        self.years = self.rng.integers(2015, 2023, 300)
        self.table = pd.DataFrame({"amount": self.amounts, "year": self.years})

    def doubt(self):
        self.planted.append(Doubt("spike", f"Planted doubt {next(self.numbers)}."))
        return self.planted[-1]

    def size(self):
        return ak.SimulatedDistribution(self.amounts.round(-1), notes=[self.doubt()])

    def count(self):
        return ak.SimulatedDistribution(self.rng.poisson(3, 50), notes=[self.doubt()])

    def year(self):
        return ak.compound(self.count(), self.size())

    def scenarios(self):
        return ak.aggregate.simulate(self.count(), self.size(), 200, rng=self.rng)


def hierarchy(_):
    book = simulate()
    claims = book.claims[["policy", "year", "event", "amount"]]
    options = {"counts": "poisson", "claim_type": None, "severity_family": ak.Pareto}
    return ak.hierarchical.fit(book.policies, claims, frequency="zone", severity="1", **options)


FROM_FITS = {
    "fit": lambda p: ak.fit(p.amounts, ak.Pareto),
    "compare": lambda p: ak.compare(p.amounts, [ak.Pareto]),
    "tail": lambda p: ak.evt.peaks_over_threshold(p.amounts),
    "tail regression": lambda p: ak.evt.peaks_over_threshold(
        p.amounts, 500, formula="year", table=p.table
    ),
    "fit_table": lambda p: ak.evt.fit_table(p.table["amount"], families="lognormal", n_boot=0),
    "experience": lambda p: ak.aggregate.experience(p.amounts, p.years),
    "hierarchy": hierarchy,
    "copula with margins": lambda p: ak.copulas.fit(
        pd.DataFrame({"a": p.amounts, "b": p.amounts + p.rng.exponential(3000, 300)}),
        ak.copulas.Gumbel,
        margins={"a": ak.Pareto, "b": ak.Gamma},
    ),
    "propagate": lambda p: ak.propagate(
        lambda fit: fit.distribution.mean(), quiet(ak.fit, p.amounts, ak.Exponential), n=200, rng=1
    ),
}
FROM_DISTRIBUTIONS = {
    "compound": Parts.year,
    "compound with terms": lambda p: ak.compound(p.count(), p.size(), ak.Coverage(100, 5000)),
    "compound of a mixture": lambda p: ak.compound(
        ak.Poisson(2), ak.Mixture([p.size(), p.size()], [0.5, 0.5])
    ),
    "panjer": lambda p: ak.aggregate.panjer(ak.Poisson(2), p.size(), step=10),
    "sum": lambda p: p.size() + p.year(),
    "multiple": lambda p: 2 * p.year(),
    "independent sum": lambda p: ak.moments.IndependentSum([p.size(), p.size()]),
    "simulate": Parts.scenarios,
    "total": lambda p: p.scenarios().total(ak.Coverage(limit=5000)),
    "combine": lambda p: ak.capital.combine({"a": p.size(), "b": p.year()}, n=500, rng=p.rng),
    "combine tables": lambda p: ak.capital.combine(
        {"a": p.scenarios(), "b": p.scenarios()}, n=200, rng=p.rng
    ),
    "exact_layer": lambda p: exact_layer(p.count(), p.size(), LAYER),
    "cede a total": lambda p: cede(p.size(), StopLoss(500)),
    "cede a compound": lambda p: cede(p.year(), LAYER),
    "cede a table": lambda p: cede(p.scenarios(), LAYER),
    "wang": lambda p: ak.measures.wang(p.size(), 0.5),
    "tvar measure": lambda p: ak.measures.tvar(p.year(), 0.9),
    "standard deviation principle": lambda p: ak.measures.standard_deviation(p.size(), 0.5),
    "esscher": lambda p: ak.measures.esscher(p.size(), 1e-5),
    "ruin": lambda p: ak.ruin.probability(p.size(), loading=0.2, capital=[0, 5000]),
    "adjustment coefficient": lambda p: ak.ruin.adjustment_coefficient(p.size(), loading=0.2),
    "retained losses": lambda p: cede(p.scenarios(), LAYER).retained_losses,
}


def quiet(function, *arguments):
    with collect_doubts():
        return function(*arguments)


def told(result, raised):
    text = result.to_string() if isinstance(result, pd.DataFrame) else repr(result)
    return " ".join([*raised, text])


@pytest.mark.parametrize("name", FROM_FITS)
def test_the_doubts_of_inner_fits_are_passed_on(name):
    planted = Doubt("spike", "Planted doubt.")
    with (
        mock.patch.object(estimation, "doubts_about_data", lambda *_, **__: [planted]),
        collect_doubts() as raised,
    ):
        result = FROM_FITS[name](Parts(1))
    assert (planted.code if name == "compare" else planted) in told(result, raised)  # a short note
    if not isinstance(result, pd.DataFrame):
        assert planted in repr(result) and planted in result._repr_html_()


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("name", FROM_DISTRIBUTIONS)
def test_the_doubts_of_the_inputs_are_passed_on(name, seed):
    parts = Parts(seed)
    with collect_doubts() as raised:
        said = told(FROM_DISTRIBUTIONS[name](parts), raised)
    assert parts.planted and [doubt for doubt in parts.planted if doubt not in said] == []


def test_a_doubt_is_shown_once_and_a_column_called_notes_is_no_part():
    parts = Parts(1)
    size = parts.size()
    assert repr(cede(ak.compound(ak.Poisson(1), size), LAYER)).count(parts.planted[0]) == 1
    assert inherited(pd.DataFrame({"notes": parts.planted})) == ()


def test_a_table_keeps_the_doubts_about_its_years():
    with doubted("trend") as doubts:
        table = ak.LossTable.from_years(simulate("inflation").claims, year="date")
    assert all(doubts[0] in repr(result) for result in (table, table.total(), cede(table, LAYER)))


@pytest.mark.parametrize(
    ("programme", "infinite"),
    [
        ([ExcessOfLoss(10)], 1),
        ([QuotaShare(0.5), StopLoss(10)], 2),
        ([ExcessOfLoss(10, 50)], 0),
        ([ExcessOfLoss(10), QuotaShare(0.5)], 1),
    ],
)
def test_a_simulated_layer_has_an_infinite_mean_when_the_exact_one_has(programme, infinite):
    model = ak.Poisson(3), ak.Pareto(0.8, 1)
    for losses in (quiet(ak.compound, *model), ak.aggregate.simulate(*model, 5000, rng=1)):
        with collect_doubts() as doubts:
            _ = cede(losses, programme).layers
        assert (
            sum(doubt.code == "infinite_mean" and doubt[0] == "'" for doubt in doubts) == infinite
        )


def test_a_limit_removes_a_tables_infinite_mean():
    table = ak.aggregate.simulate(ak.Poisson(3), ak.Pareto(0.8, 1), 5000, rng=1)
    with doubted("infinite_mean", among_others=True):
        ak.risk_table(table)
    assert not codes(table.total(ak.Coverage(limit=100)).notes)
