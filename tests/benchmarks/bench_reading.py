"""`read_table` against `pandas.read_csv`, on clean files of simulated claims."""

import io

import numpy as np
import pandas as pd
from harness import Race, race

import actkit as ak

ROWS = 1_000_000


def claims(n):
    rng = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "claim": np.arange(1, n + 1),
            "date": np.datetime64("2015-01-01") + rng.integers(0, 3650, n).astype("m8[D]"),
            "line": rng.choice(["Motor", "Fire", "Marine cargo", "Liability"], n),
            "deductible": rng.choice([0, 250, 1000], n),
            "amount": rng.lognormal(8, 1.5, n).round(2),
        }
    )


def against_pandas(table, **dialect):
    content = table.to_csv(index=False, **dialect).encode()
    return Race(
        ours=lambda: ak.read_table(content, quiet=True),
        peer=lambda: pd.read_csv(io.BytesIO(content), **dialect),
        agree=lambda ours, peer: ours.shape == peer.shape and ours["amount"].equals(peer["amount"]),
    )


@race("Read a million-row CSV", peer="pandas.read_csv", target=0.5)
def mixed(scale):
    return against_pandas(claims(ROWS * scale))


@race("The same with a text identifier", peer="pandas.read_csv", target=0.5)
def with_identifiers(scale):
    table = claims(ROWS * scale)
    return against_pandas(table.assign(claim="CL-" + table["claim"].astype(str)))


@race("The same with numbers alone", peer="pandas.read_csv", target=0.5)
def numeric(scale):
    return against_pandas(claims(ROWS * scale).drop(columns=["date", "line"]))


@race("The same with semicolons and decimal commas", peer="pandas.read_csv", target=0.5)
def continental(scale):
    return against_pandas(claims(ROWS * scale), sep=";", decimal=",")
