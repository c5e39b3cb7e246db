"""Run each job beside its peer: `python tests/benchmarks/run.py [--usual] [WORD...]`

Prints a Markdown table. A word keeps the files (bench_WORD.py) to run; `--usual` leaves out the
runs at ten times the size, and the endurance runs. Exits non-zero if any answers disagree.
"""

import gc
import statistics
import sys
import time
from importlib import import_module
from pathlib import Path

import psutil
from harness import (
    ENTRIES,
    Budget,
    Deadline,
    Endurance,
    PeerMissing,
    Race,
    best_times,
    peak_megabytes,
)


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"


def run_budget(budget):
    started = time.perf_counter()
    answer, megabytes = peak_megabytes(budget.ours)
    verdict = "met" if megabytes < budget.megabytes else "MISSED"
    cells = [duration(time.perf_counter() - started), "", "", f"{megabytes:,.0f} MB"]
    return [*cells, f"{budget.megabytes:,.0f} MB: {verdict}"], budget.sound(answer)


def run_deadline(deadline):
    seconds = best_times(deadline.ours)[0][1]
    verdict = "met" if seconds <= deadline.seconds else "MISSED"
    return [duration(seconds), "", "", "", f"{deadline.seconds:g} s: {verdict}"], True


def run_endurance(endurance):
    def timed(steps):
        for _ in range(steps):
            started = time.perf_counter()
            endurance.step()
            yield time.perf_counter() - started

    def resident():
        gc.collect()
        return psutil.Process().memory_info().rss / 1e6

    list(timed(endurance.steps // 5))  # bounded caches fill first
    before = resident()
    times = sorted(timed(endurance.steps))
    growth = resident() - before
    spread = (
        f"median {duration(statistics.median(times))}, 95% {duration(times[-len(times) // 20])}"
    )
    verdict = "met" if growth < endurance.megabytes else "MISSED"
    return [spread, "", "", f"{growth:+.1f} MB", f"{endurance.megabytes:g} MB: {verdict}"], True


def run_race(race, target):
    (ours, our_seconds), (theirs, peer_seconds) = best_times(race.ours, race.peer)
    memory = ""
    if race.peer_seconds:
        peer_seconds = race.peer_seconds(theirs)
    else:
        memory = f"{peak_megabytes(race.ours)[1] / peak_megabytes(race.peer)[1]:.2g}"
    peer_seconds *= race.peer_repeats / race.calls
    our_seconds /= race.calls
    ratio = peer_seconds / our_seconds
    verdict = "" if target is None else f"{target:g}: {'met' if ratio >= target else 'MISSED'}"
    cells = [duration(our_seconds), duration(peer_seconds), f"{float(f'{ratio:.3g}'):,g}", memory]
    return [*cells, verdict], race.agree(ours, theirs)


RUNNERS = {Budget: run_budget, Deadline: run_deadline, Endurance: run_endurance}


def main(words):
    names = [word for word in words if word != "--usual"]
    for path in sorted(Path(__file__).parent.glob("bench_*.py")):
        if not names or path.stem.removeprefix("bench_") in names:
            import_module(path.stem)
    print("| Job | Peer | Size | Ours | Peer's | Times faster | Memory, ours / peer's | Target |")
    print("|" + " --- |" * 8)
    all_agree = True
    for entry in ENTRIES:
        if entry.lengthy and "--usual" in words:
            continue
        for scale in entry.scales[: 1 if "--usual" in words else None]:
            try:
                contest = entry.prepare(scale)
            except PeerMissing as missing:
                print(f"| {entry.job} | {entry.peer} | | | | | | not run: {missing} |")
                break
            if isinstance(contest, Race):
                cells, agree = run_race(contest, entry.target if scale == 1 else None)
            else:
                cells, agree = RUNNERS[type(contest)](contest)
            if not agree:
                cells[-1] += " ANSWERS DISAGREE"
                all_agree = False
            names_shown = [entry.job, entry.peer] if scale == entry.scales[0] else ["", ""]
            print("| " + " | ".join([*names_shown, f"x{scale}", *cells]) + " |", flush=True)
    return 0 if all_agree else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
