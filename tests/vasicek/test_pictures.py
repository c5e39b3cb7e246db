import re

import numpy as np
import pandas as pd
import pytest

from actkit.vasicek import Portfolio, explore, fit_defaults, paper_portfolio, plot_tails


def readout(explorer):
    return explorer.widget.children[2].value


def figure(explorer, name):
    return float(re.search(rf"\b{name} ([\d.]+)%", readout(explorer)).group(1))


def move(explorer, label, value):
    (control,) = [c for c in explorer.widget.children[0].children if c.description == label]
    control.value = value


def test_tails_pass_through_the_quantiles_and_labels_stay_text():
    loss = paper_portfolio().exact()
    ax = plot_tails({"_Book $a$": loss}, label="Loss $ x $")
    amounts, chances = ax.lines[0].get_data()
    assert np.all(loss.sf(amounts) <= chances)
    assert amounts[-1] == loss.quantile(1 - 1e-5)
    assert ax.get_legend().get_texts()[0].get_text().endswith(r"_Book \$a\$")
    assert ax.get_xlabel() == r"Loss \$ x \$"


@pytest.mark.parametrize("losses", [[1, 2], {"book": paper_portfolio()}])
def test_tails_need_named_distributions(losses):
    with pytest.raises(ValueError, match="losses"):
        plot_tails(losses)


def test_the_profile_crosses_its_line_at_the_ends_of_the_interval():
    fit = fit_defaults([2, 9, 1, 0, 14, 3, 5, 1], 400)
    ends = fit.intervals().loc["rho", ["lower", "upper"]]
    assert np.interp(ends, *fit.plot().lines[0].get_data()) == pytest.approx([-1.92] * 2, abs=0.03)


def test_the_explorer_reads_out_the_exact_figures():
    explorer = explore()
    move(explorer, "Correlation ρ", 0.3)
    loss = Portfolio(0.02, 0.5, np.full(1000, 0.1), 0.3).exact()
    assert figure(explorer, "Mean loss") == 1
    assert figure(explorer, "TVaR") == pytest.approx(loss.tvar(0.999), abs=0.005)


def test_a_users_table_is_explored_and_a_thin_tail_is_doubted():
    table = pd.DataFrame({"pd": np.linspace(0.01, 0.1, 200), "E A D": np.geomspace(1e9, 1e10, 200)})
    explorer = explore(table)
    loss = Portfolio(table["pd"], 1, 100 * table["E A D"] / table["E A D"].sum(), 0.09).exact()
    assert "no LGD column" in readout(explorer)
    assert figure(explorer, "TVaR") == pytest.approx(loss.tvar(0.999), rel=0.03)
    move(explorer, "Average correlation ρ", 0)
    move(explorer, "Confidence level", 0.9999)
    assert "too few reach" in readout(explorer)


@pytest.mark.parametrize(
    ("book", "message"), [([0.1], "Portfolio or a DataFrame"), (Portfolio(0, 1, 5, 0), "No loan")]
)
def test_a_book_that_cannot_be_explored_says_why(book, message):
    with pytest.raises(ValueError, match=message):
        explore(book)
