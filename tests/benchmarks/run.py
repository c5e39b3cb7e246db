"""Run each job beside its peer: `python tests/benchmarks/run.py [--usual] [WORD...]`

Prints a Markdown table. A word keeps the files (bench_WORD.py) to run; `--usual` leaves out the
runs at ten times the size. Exits non-zero if any answers disagree.
"""

import sys
import time
from importlib import import_module
from pathlib import Path

from harness import ENTRIES, Budget, PeerMissing, best_time, peak_megabytes


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"


def run_budget(budget):
    started = time.perf_counter()
    answer, megabytes = peak_megabytes(budget.ours)
    verdict = "met" if megabytes < budget.megabytes else "MISSED"
    cells = [duration(time.perf_counter() - started), "", "", f"{megabytes:,.0f} MB"]
    return [*cells, f"{budget.megabytes:,.0f} MB: {verdict}"], budget.sound(answer)


def run_race(race, target):
    ours, our_seconds = best_time(race.ours)
    theirs, peer_seconds = best_time(race.peer)
    memory = ""
    if race.peer_seconds:
        peer_seconds = race.peer_seconds(theirs)
    else:
        memory = f"{peak_megabytes(race.ours)[1] / peak_megabytes(race.peer)[1]:.2g}"
    peer_seconds *= race.peer_repeats
    ratio = peer_seconds / our_seconds
    verdict = "" if target is None else f"{target:g}: {'met' if ratio >= target else 'MISSED'}"
    cells = [duration(our_seconds), duration(peer_seconds), f"{float(f'{ratio:.3g}'):,g}", memory]
    return [*cells, verdict], race.agree(ours, theirs)


def main(words):
    names = [word for word in words if word != "--usual"]
    for path in sorted(Path(__file__).parent.glob("bench_*.py")):
        if not names or path.stem.removeprefix("bench_") in names:
            import_module(path.stem)
    print("| Job | Peer | Size | Ours | Peer's | Times faster | Memory, ours / peer's | Target |")
    print("|" + " --- |" * 8)
    all_agree = True
    for entry in ENTRIES:
        for scale in entry.scales[: 1 if "--usual" in words else None]:
            try:
                contest = entry.prepare(scale)
            except PeerMissing as missing:
                print(f"| {entry.job} | {entry.peer} | | | | | | not run: {missing} |")
                break
            if isinstance(contest, Budget):
                cells, agree = run_budget(contest)
            else:
                cells, agree = run_race(contest, entry.target if scale == 1 else None)
            if not agree:
                cells[-1] += " ANSWERS DISAGREE"
                all_agree = False
            names_shown = [entry.job, entry.peer] if scale == entry.scales[0] else ["", ""]
            print("| " + " | ".join([*names_shown, f"x{scale}", *cells]) + " |", flush=True)
    return 0 if all_agree else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
