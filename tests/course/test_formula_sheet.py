"""Each formula of the sheet, evaluated from its LaTeX, against the library."""

import re
from pathlib import Path

import nbformat
import pytest
from scipy import stats

import actkit as ak
from actkit.course.formula_sheet import AMOUNTS, COUNTS, formula_sheet
from actkit.course.mathml import markdown_as_html
from tests.course.arithmetic import chains

AT = {"x": 7.3, "u": 5.9, "k": 2, "p": 0.83, "t": 0.11, "z": 0.6, "n": 9, "r": 2.5}
GREEK = {"alpha": 3.4, "theta": 4.2, "tau": 0.7, "mu": 1.3, "sigma": 0.8, "gamma": 1.6, "xi": 0.27}
GREEK["beta"] = GREEK["mu"] / AT["r"]
LIBRARY = {
    "Exponential": lambda: ak.Exponential(4.2),
    "Gamma": lambda: ak.Gamma(3.4, 4.2),
    "Weibull": lambda: ak.Weibull(0.7, 4.2),
    "Lognormal": lambda: ak.Lognormal(1.3, 0.8),
    "Pareto": lambda: ak.Pareto(3.4, 4.2),
    "Single-parameter Pareto": lambda: ak.SinglePareto(3.4, 4.2),
    "Burr": lambda: ak.Burr(3.4, 1.6, 4.2),
    "Generalised Pareto (GPD)": lambda: ak.GPD(0.8, 0.27),
    "Generalised extreme value (GEV)": lambda: ak.GEV(1.3, 0.8, 0.27),
    "Gumbel": lambda: ak.GEV(1.3, 0.8, 0),
    "Normal": lambda: ak.distributions.from_scipy(stats.norm(1.3, 0.8)),
    "Poisson": lambda: ak.Poisson(1.3),
    "Binomial": lambda: ak.Binomial(9, 0.83),
    "Negative binomial": lambda: ak.NegativeBinomial(1.3, 2.5),
}
MEANINGS = {
    "f(x)": ("pdf", "x"), "F(x)": ("cdf", "x"), r"\bar F(x)": ("sf", "x"),
    "E[X^k]": ("moment", "k"),
    r"E[X \wedge u]": ("limited_mean", "u"), r"\mathrm{VaR}_p": ("quantile", "p"),
    r"\mathrm{TVaR}_p": ("tvar", "p"), "M(t)": ("mgf", "t"), r"\Pr(N = k)": ("pmf", "k"),
    "P(z)": ("pgf", "z"), "E[X]": ("mean",), "E[N]": ("mean",), r"\mathrm{Var}(X)": ("var",),
    r"\mathrm{Var}(N)": ("var",),
}  # fmt: skip


def value_of(latex, entry):
    survival_at_u = entry.formulas.get(r"\bar F(x)", "").replace("x", "u")
    latex = latex.replace(r"\bar F(u)", f"({survival_at_u})")
    values = AT | {f"\\{name}": value for name, value in GREEK.items()}
    filled = re.sub(
        r"\\[A-Za-z]+|[a-z]", lambda m: f"({values[m[0]]})" if m[0] in values else m[0], latex
    )
    [[side]] = chains(f"${filled}$")
    return side.value


@pytest.mark.parametrize("entry", AMOUNTS + COUNTS, ids=lambda entry: entry.name)
def test_each_formula_agrees_with_the_library(entry):
    loss = LIBRARY[entry.name]()
    for left, right in entry.formulas.items():
        method, *symbols = MEANINGS[left]
        truth = getattr(loss, method)(*(AT[symbol] for symbol in symbols))
        assert value_of(right, entry) == pytest.approx(truth, rel=1e-6), left


def test_the_sheet_is_typeset_and_stored():
    sheet = formula_sheet()
    assert "merror" not in markdown_as_html(sheet)
    assert "| **1.9** | 0.9713 | 0.9719 | 0.9726 | 0.9732 | 0.9738 | 0.9744 | 0.9750 |" in sheet
    path = Path(__file__).parents[2] / "lessons" / "workbooks" / "formula_sheet.ipynb"
    assert nbformat.read(path, as_version=4).cells[0].source.endswith(sheet)
