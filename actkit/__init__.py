"""A Jupyter course and library for insurance risk. Start with `actkit lab`."""

from typing import TYPE_CHECKING

from actkit.lazy import load_on_use

if TYPE_CHECKING:
    from actkit import (
        aggregate,
        capital,
        copulas,
        course,
        credibility,
        datasets,
        distributions,
        evt,
        hierarchical,
        measures,
        moments,
        pricing,
        reinsurance,
        ruin,
        severity,
        ui,
        uncertainty,
        vasicek,
    )
    from actkit.aggregate import compound
    from actkit.arguments import column
    from actkit.course import check, practice, problems
    from actkit.datasets import read_table
    from actkit.distributions import (
        GB2,
        GEV,
        GPD,
        Binomial,
        Burr,
        Distribution,
        Exponential,
        Gamma,
        GridDistribution,
        Lognormal,
        LognormalPareto,
        Mixture,
        NegativeBinomial,
        Pareto,
        Poisson,
        SimulatedDistribution,
        SinglePareto,
        Spliced,
        Tweedie,
        Weibull,
        WeibullPareto,
        ZeroModified,
    )
    from actkit.doubts import DoubtWarning, ignore_doubts, show_doubts
    from actkit.losses import Coverage, LossTable, risk_table
    from actkit.severity import compare, fit
    from actkit.storage import load
    from actkit.ui import use_style
    from actkit.uncertainty import propagate

__version__ = "0.3.0"

__all__ = [
    "GB2", "GEV", "GPD", "Binomial", "Burr", "Coverage", "Distribution", "DoubtWarning",
    "Exponential", "Gamma", "GridDistribution", "Lognormal", "LognormalPareto", "LossTable",
    "Mixture", "NegativeBinomial", "Pareto", "Poisson", "SimulatedDistribution", "SinglePareto",
    "Spliced", "Tweedie", "Weibull", "WeibullPareto", "ZeroModified", "aggregate", "capital",
    "check", "column", "compare", "compound", "copulas", "course", "credibility", "datasets",
    "distributions", "evt", "fit", "hierarchical", "ignore_doubts", "load", "measures", "moments",
    "practice", "pricing", "problems", "propagate", "read_table", "reinsurance", "risk_table",
    "ruin", "severity", "show_doubts", "ui", "uncertainty", "use_style", "vasicek",
]  # fmt: skip

__getattr__ = load_on_use(
    __name__,
    arguments=["column"],
    storage=["load"],
    doubts=["DoubtWarning", "ignore_doubts", "show_doubts"],
    distributions=[
        "GB2", "GEV", "GPD", "Binomial", "Burr", "Distribution", "Exponential", "Gamma",
        "GridDistribution", "Lognormal", "LognormalPareto", "Mixture", "NegativeBinomial", "Pareto",
        "Poisson", "SimulatedDistribution", "Spliced", "Tweedie", "Weibull", "WeibullPareto",
        "SinglePareto", "ZeroModified", "distributions",
    ],
    losses=["Coverage", "LossTable", "risk_table"],
    fitting=["fitting"],
    datasets=["datasets", "read_table"],
    ui=["ui", "use_style"],
    moments=["moments"],
    severity=["severity", "compare", "fit"],
    aggregate=["aggregate", "compound"],
    evt=["evt"],
    vasicek=["vasicek"],
    hierarchical=["hierarchical"],
    reinsurance=["reinsurance"],
    uncertainty=["uncertainty", "propagate"],
    pricing=["pricing"],
    credibility=["credibility"],
    copulas=["copulas"],
    measures=["measures"],
    ruin=["ruin"],
    capital=["capital"],
    course=["check", "course", "practice", "problems"],
)  # fmt: skip
