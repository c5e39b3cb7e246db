"""Races between the kit and a peer, run side by side in one process."""

import gc
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

ENTRIES = []


@dataclass
class Race:
    """Two ways to do one job, and whether their answers agree.

    A peer that runs in another process gives `peer_seconds`, which reads its own timing from its
    result. A peer too slow to run whole does a part, and `peer_repeats` scales its time up.
    """

    ours: Callable[[], Any]
    peer: Callable[[], Any]
    agree: Callable[[Any, Any], bool]
    peer_seconds: Callable[[Any], float] | None = None
    peer_repeats: float = 1.0
    calls: int = 1  # how many times each side does the job in one call


@dataclass
class Budget:
    """A job with no peer, whose answer must be `sound` and whose peak memory has a target."""

    ours: Callable[[], Any]
    sound: Callable[[Any], bool]
    megabytes: float


@dataclass
class Deadline:
    """A job with no peer, which fails by raising, and should take less than `seconds`."""

    ours: Callable[[], Any]
    seconds: float


@dataclass
class Endurance:
    """A step done many times, over which the process must grow by less than `megabytes`."""

    step: Callable[[], Any]
    steps: int
    megabytes: float


@dataclass
class Entry:
    job: str
    peer: str
    target: float | None
    scales: tuple[int, ...]
    prepare: Callable[[int], Race | Budget | Deadline | Endurance]
    lengthy: bool


class PeerMissing(Exception):
    """The peer is not installed. The message says how to get it."""


def race(job, *, peer="", target=None, scales=(1, 10), lengthy=False):
    """Register `prepare(scale)`. `target` is the least peer time over our time, at scale 1."""

    def register(prepare):
        ENTRIES.append(Entry(job, peer, target, scales, prepare, lengthy))
        return prepare

    return register


def best_times(*jobs, seconds=1.5):
    """Each job's answer, and its best time over about `seconds` (at least two runs, if under 5 s).

    The jobs take turns, so that a slow spell of the machine falls on all of them.
    """
    answers, times = [None] * len(jobs), [[] for _ in jobs]

    def wants_more(so_far):
        brief = len(so_far) < 2 and sum(so_far) < 5
        return len(so_far) < 200 and (sum(so_far) < seconds or brief)

    while waiting := [i for i, so_far in enumerate(times) if wants_more(so_far)]:
        for i in waiting:
            started = time.perf_counter()
            answers[i] = jobs[i]()
            times[i].append(time.perf_counter() - started)
    return list(zip(answers, map(min, times), strict=True))


def peak_megabytes(job):
    """The answer, and the most memory that Python and NumPy held at once on its behalf."""
    gc.collect()
    tracemalloc.start()
    try:
        return job(), tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
