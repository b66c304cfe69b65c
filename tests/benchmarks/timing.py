"""Timing, and a row of the results table."""

import subprocess
import sys
import time
from typing import NamedTuple

import psutil


class Row(NamedTuple):
    work: str
    baseline: str
    ours: str
    result: str
    target: str
    met: bool | None

    def __str__(self):
        verdict = {True: "met", False: "**missed**", None: ""}[self.met]
        return "| " + " | ".join([*self[:-1], verdict]) + " |"


def seconds(value):
    return f"{value * 1000:.3g} ms" if value < 1 else f"{value:.3g} s"


def best_of(repeats, function, *arguments):
    """The result, the first call's time, and the best time of the calls after it."""
    times = []
    for _ in range(repeats + 1):
        result, start = None, time.perf_counter()
        result = function(*arguments)
        times.append(time.perf_counter() - start)
    return result, times[0], min(times[1:] or times)


def warm(function, *arguments):
    """A timer whose timed call follows an untimed one, as other work in between cools it down."""
    return lambda: best_of(1, function, *arguments)[2]


def in_turn(rounds, *timers):
    """Each timer's least seconds. They take turns, as the machine's speed drifts."""
    times = [[timer() for timer in timers] for _ in range(rounds)]
    return [min(own) for own in zip(*times, strict=True)]


def faster(work, baseline, theirs, ours, first, target):
    timing = f"{seconds(ours)} (first call {seconds(first)})"
    met = None if target is None else theirs / ours >= target
    goal = f"{target}x" if target else ""
    return Row(
        work, f"{baseline}: {seconds(theirs)}", timing, f"{theirs / ours:.1f}x faster", goal, met
    )


def at_most(work, baseline, theirs, ours, target):
    ratio = ours / theirs
    return Row(
        work,
        f"{baseline}: {seconds(theirs)}",
        seconds(ours),
        f"{ratio:.2f}x the time",
        f"≤ {target}x",
        ratio <= target,
    )


def command(*arguments):
    """Wall seconds of a windres command, and the peak memory of all its processes in GB."""
    start, peak = time.perf_counter(), 0
    line = [sys.executable, "-m", "windres", *map(str, arguments)]
    with psutil.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        while True:
            try:
                assert process.wait(0.2) == 0, process.stderr.read().decode()
                return time.perf_counter() - start, peak / 1e9
            except psutil.TimeoutExpired:
                peak = max(peak, _resident(process))


def _resident(process):
    try:
        return sum(own.memory_info().rss for own in (process, *process.children(recursive=True)))
    except psutil.NoSuchProcess:
        return 0
