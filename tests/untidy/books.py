"""Simulated books of business with known truth, clean or with the flaws of real files.

The truth uses NumPy and SciPy alone. Books of one seed share their claims, so each has a clean
twin, and a flaw in the writing alone (blank events, float32) must leave every result as it was.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pandas as pd
from scipy import stats

YEARS = np.arange(2016, 2024)
LAST, NEXT = 2023, 2024
ZONES = {"A": 1.0, "B": 1.6, "C": 0.7, "D": 1.3, "E": 0.9}  # relativities of the claim rate
BASE_RATE, POLICIES = 0.4, 1200
LOSSES = {"Pareto": stats.lomax(4, scale=15_000), "Lognormal": stats.lognorm(1.1, scale=3000)}
DEDUCTIBLES, LIMITS = (500, 1000, 2500), (10_000, 20_000, 50_000)
ROUNDED_TO, LIMIT, INFLATION, GROWTH, THIN = 2000, 15_000, 0.08, 0.15, 0.1

FLAWS = (
    "rounded", "limit", "limits", "deductibles", "inflation", "growth", "thin_year", "codes",
    "blank_events", "float32",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Book:
    """`policies` has a row for each policy and year, and `claims` one for each recorded loss."""

    flaws: frozenset
    family: str
    policies: pd.DataFrame
    claims: pd.DataFrame
    events: pd.Series  # each claim's true event

    @property
    def inflation(self):
        return INFLATION * ("inflation" in self.flaws)

    def loss(self, year=LAST):
        """The ground-up loss, in the money of that year."""
        loss = LOSSES[self.family]
        scale = loss.kwds["scale"] * (1 + self.inflation) ** (year - LAST)
        return loss.dist(*loss.args, scale=scale)

    def recorded(self, year=LAST, capped=False):
        """Equally likely values of a loss that passes its deductible, and the share that do."""
        levels = self.loss(year).ppf((np.arange(200_000) + 0.5) / 200_000)
        floors = DEDUCTIBLES if "deductibles" in self.flaws else [0]
        values = np.concatenate([levels[levels > floor] for floor in floors])
        share = values.size / levels.size / len(floors)
        if capped and self.flaws & {"limit", "limits"}:
            caps = LIMITS if "limits" in self.flaws else [LIMIT]
            values = np.concatenate([np.minimum(values, cap) for cap in caps])
        return values, share

    @cached_property
    def exposure(self):
        """The years insured that the file covers, by year, with those expected next year."""
        expected = 0.8 * POLICIES * (1 + GROWTH * ("growth" in self.flaws))
        return self.policies.groupby("year")["exposure"].sum().to_dict() | {NEXT: expected}

    @property
    def next_count(self):
        """The expected number of losses next year, recorded or not."""
        return self.exposure[NEXT] * BASE_RATE * np.mean(list(ZONES.values()))

    def next_total(self, level, capped=True):
        """The mean and a quantile of next year's recorded total."""
        values, share = self.recorded(NEXT, capped)
        count, cells = self.next_count * share, 2**16
        step = 4 * count * values.mean() / cells
        masses = np.bincount(np.rint(values / step).astype(int), minlength=cells) / values.size
        total = np.fft.irfft(np.exp(count * (np.fft.rfft(masses) - 1)))
        return count * values.mean(), step * np.searchsorted(total.cumsum(), level)


@cache
def simulate(*flaws, seed=0, family="Pareto"):
    """About 3,400 claims in eight years. Growth and inflation lead up to the last year's level."""
    assert set(flaws) <= set(FLAWS)
    rng = np.random.default_rng(seed)
    policies = _policies(flaws, rng)
    rate = BASE_RATE * policies["zone"].map(ZONES) * policies["exposure"]
    claims = policies.loc[policies.index.repeat(rng.poisson(rate))].drop(columns="exposure")
    days = pd.to_timedelta(rng.integers(365, size=len(claims)), unit="D")
    claims["date"] = pd.to_datetime(claims["year"].astype(str)) + days
    prices = (1 + INFLATION * ("inflation" in flaws)) ** (claims["year"] - LAST)
    claims["amount"] = (LOSSES[family].rvs(len(claims), random_state=rng) * prices).round(2)
    claims = claims[(claims["amount"] > claims["deductible"]) & _on_file(claims, flaws)]
    policies = policies[_on_file(policies, flaws)].reset_index(drop=True)
    claims = claims.sort_values("date", kind="stable").reset_index(drop=True)

    if "rounded" in flaws:
        claims["amount"] = (claims["amount"] / ROUNDED_TO).round() * ROUNDED_TO
    claims["amount"] = np.minimum(claims["amount"], claims["limit"])
    # The claims of one day in ten come from a storm, which hits each policy once.
    storm = (claims["date"].dt.day % 10 == 0) & ~claims.duplicated(["policy", "date"])
    events = (
        claims["date"].dt.strftime("storm %Y-%j").where(storm, "no. " + claims.index.astype(str))
    )
    claims["event"] = events.where(storm) if "blank_events" in flaws else events

    by_row = claims.groupby(["policy", "year"])["amount"].agg(claims="size", cost="sum")
    policies = policies.join(by_row, on=["policy", "year"]).fillna({"claims": 0, "cost": 0})
    tables = [_as_written(table, flaws) for table in (policies, claims)]
    return Book(frozenset(flaws), family, *tables, events)


def _policies(flaws, rng):
    holders = pd.DataFrame({"policy": range(POLICIES), "zone": np.resize(list(ZONES), POLICIES)})
    deductibles, limits = rng.choice(DEDUCTIBLES, POLICIES), rng.choice(LIMITS, POLICIES)
    holders["deductible"] = deductibles if "deductibles" in flaws else 0
    holders["limit"] = limits if "limits" in flaws else LIMIT if "limit" in flaws else 10**9
    policies = pd.concat([holders.assign(year=year) for year in YEARS], ignore_index=True)
    return policies.assign(exposure=rng.uniform(0.6, 1, len(policies)).round(2))


def _on_file(rows, flaws):
    sizes = POLICIES * (1 + GROWTH * ("growth" in flaws)) ** (YEARS - LAST)
    sizes[5] *= THIN if "thin_year" in flaws else 1  # most of one year's records are lost
    return rows["policy"] < sizes.round()[rows["year"] - YEARS[0]]


def _as_written(table, flaws):
    if "codes" in flaws:
        table = table.assign(zone=table["zone"].map({z: i for i, z in enumerate(ZONES, 1)}))
    if "float32" in flaws:
        numbers = table.select_dtypes("number").columns.drop(["policy", "year"])
        table = table.astype(dict.fromkeys(numbers, np.float32))
    return table
