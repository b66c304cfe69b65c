"""Timing, and a row of the results table."""

import subprocess
import sys
import tempfile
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


def in_turn(rounds, *timers):
    """Each timer's least seconds. They take turns, as the machine's speed drifts."""
    times = [[timer() for timer in timers] for _ in range(rounds)]
    return [min(own) for own in zip(*times, strict=True)]


def not_run(work, option):
    return Row(work, "", "", f"not run: give {option}", "", None)


def faster(work, baseline, theirs, ours, target):
    ratio, times = theirs / ours, (f"{baseline}: {seconds(theirs)}", seconds(ours))
    return Row(work, *times, f"{ratio:.1f}x faster", f"{target}x", ratio >= target)


def within_memory(work, gigabytes, target):
    return Row(
        f"{work}: memory", "", f"{gigabytes:.1f} GB", "", f"≤ {target} GB", gigabytes <= target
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


def command(*arguments, python=sys.executable):
    """Wall seconds of a windres command, and the peak memory of all its processes in GB."""
    start, peak = time.perf_counter(), 0
    # Isolated, so that neither this folder nor PYTHONPATH lends its windres to another Python.
    line = [python, "-I", "-m", "windres", *map(str, arguments)]
    with (
        tempfile.TemporaryFile("w+") as errors,
        psutil.Popen(line, stdout=subprocess.DEVNULL, stderr=errors) as process,
    ):
        while True:
            try:
                assert process.wait(0.2) == 0, errors.seek(0) or errors.read()
                return time.perf_counter() - start, peak / 1e9
            except psutil.TimeoutExpired:
                peak = max(peak, _resident(process))


def _resident(process):
    try:
        return sum(own.memory_info().rss for own in (process, *process.children(recursive=True)))
    except psutil.NoSuchProcess:
        return 0
