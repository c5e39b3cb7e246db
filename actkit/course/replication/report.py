"""Gather the figures, print their summary and write their detail."""

import os
from pathlib import Path

import pandas as pd

from actkit import datasets
from actkit.course.replication import florida, india, singapore
from actkit.course.replication.figure import Verdict

SOURCES = {"Florida": florida.figures, "India": india.figures, "Singapore": singapore.figures}
COLUMNS = [
    "source", "table", "figure", "published", "ours", "tolerance", "verdict", "failed",
    "calibrates", "reason",
]  # fmt: skip
_HEADINGS = {
    Verdict.REPRODUCED: "Reproduced",
    Verdict.SIMULATION: "Sim. error",
    Verdict.CALIBRATION: "Calibration",
    Verdict.DIFFERS: "Differs",
    Verdict.CANNOT: "Cannot",
}
_MOST_FAILURES_SHOWN = 20


def run(csv_path: str | os.PathLike[str]) -> int:
    """Print the summary and write the detail. Return 1 if a figure that should reproduce does not.

    A file at `csv_path` is replaced only if it is an earlier report.
    """
    path = Path(csv_path).expanduser()
    _check_destination(path)
    rows = detail()
    print(summary(rows), *_remarks(rows), sep="\n\n")
    datasets.write_csv(rows, path, index=False)
    print(f"\nEach figure, with its reason, is in {path}.")
    return int(rows["failed"].any())


def detail() -> pd.DataFrame:
    """Return one row for each published figure, with the verdict of this run."""
    rows = [
        (source, f.table, f.name, f.published, f.ours, f.tolerance, str(f.verdict), f.failed,
         f.calibrates, f.reason)
        for source, figures in SOURCES.items()
        for f in figures()
    ]  # fmt: skip
    return pd.DataFrame(rows, columns=COLUMNS)


def summary(rows: pd.DataFrame) -> str:
    """Return the count of each verdict by table, as Markdown that also lines up in a terminal."""
    groups = rows.groupby(rows["source"] + ": " + rows["table"], sort=False)
    lines = [["Table", *_HEADINGS.values()]]
    for name, group in [*groups, ("All", rows)]:
        counts = (int((group["verdict"] == verdict).sum()) for verdict in _HEADINGS)
        lines.append([str(name), *(f"{count:,}" if count else "" for count in counts)])
    first, *others = (max(map(len, column)) for column in zip(*lines, strict=True))
    lines.insert(1, ["-" * first, *("-" * (width - 1) + ":" for width in others)])
    return "\n".join(
        f"| {' | '.join([name.ljust(first), *map(str.rjust, cells, others)])} |"
        for name, *cells in lines
    )


def _remarks(rows: pd.DataFrame) -> list[str]:
    remarks = [
        "Sim. error: within simulation error. Cannot: cannot be recomputed.\n"
        "Calibration: we set something from the figure, so it does not count as reproduced.\n"
        "Own arithmetic: printed figures that follow from other printed figures."
    ]
    if unchecked := (rows["reason"] == florida.NOT_DOWNLOADED).sum():
        remarks.append(f"NOT CHECKED: {unchecked} figures. {florida.NOT_DOWNLOADED}")
    failures = rows[rows["failed"]]
    if failures.empty:
        return [*remarks, "No failures: each figure that differs is explained by a known slip."]
    listed = [
        f"  {row.source}: {row.table}: {row.figure}: published {row.published:.12g}, "
        f"ours {row.ours:.12g}, tolerance {row.tolerance:.3g}"
        for row in failures.head(_MOST_FAILURES_SHOWN).itertuples()
    ]
    more = ["  ..."] if len(failures) > len(listed) else []
    heading = f"FAILED: {len(failures):,} of the figures should reproduce and did not."
    return [*remarks, "\n".join([heading, *listed, *more])]


def _check_destination(path: Path) -> None:
    cure = f"Name another file with --csv, such as --csv {Path('~', 'replication-2.csv')}."
    if path.is_dir():
        raise ValueError(f"{path} is a folder. {cure}")
    if not path.parent.is_dir():
        raise ValueError(f"There is no folder {path.parent} to write {path.name} in. {cure}")
    if not path.is_file() or path.stat().st_size == 0:
        return
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        header = file.readline(1000).strip()
    if header != ",".join(COLUMNS):
        raise ValueError(f"{path} exists and is not an earlier report, so it is left alone. {cure}")
