"""Runs of equal speeds (thesis §2.2.9)."""

import numpy as np

from windres.maths.arrays import cover, runs
from windres.qc.battery.finding import Finding
from windres.qc.battery.resolution import is_coarse

_THESIS_STEP = 600
# A cup at rest reads the offset of its calibration, which is under this.
_LARGEST_OFFSET = 0.5
# Chance may mark the share of a record that the Weibull limits call erroneous.
_CHANCE_SHARE = 0.001
# This many separate runs, over this share of the record, are its nature and not a fault.
_MANY_RUNS = 20
_HABITUAL_SHARE = 0.05


def check_repetitions(speed: np.ndarray, resolution: float, step: int) -> tuple[Finding, Finding]:
    """The findings on runs of a non-zero speed and on runs of calm."""
    starts, stops = runs(speed[1:] == speed[:-1])
    stops = stops + 1
    lengths = stops - starts
    lowest = np.nanmin(speed)
    at_rest = lowest if lowest < _LARGEST_OFFSET else 0.0
    calm = speed[starts] == at_rest
    records = int(np.count_nonzero(~np.isnan(speed)))
    calms = int(np.count_nonzero(speed == at_rest))

    length = 2 if resolution <= 0.001 else 3 if resolution <= 0.01 else 4
    as_in_thesis = step == _THESIS_STEP and not is_coarse(resolution)
    findings = []
    # Calms come second, so that they never get the shorter length.
    for name, chosen, members in (("nonzero", ~calm, records - calms), ("zero", calm, calms)):
        own = lengths[chosen]
        if not as_in_thesis or _habitual(own[own >= length], records):
            length = max(length, _rare_length(own, members, records))
        failed = chosen & (lengths >= length)
        marks = cover(starts[failed], stops[failed], speed.size)
        findings.append(Finding(marks, marks, {f"{name}_run_length": length}))
    return findings[0], findings[1]


def _habitual(lengths: np.ndarray, records: int) -> bool:
    if lengths.size < _MANY_RUNS:
        return False
    # Capped, so that one long outage does not count as habit.
    return np.minimum(lengths, np.quantile(lengths, 0.9)).sum() > _HABITUAL_SHARE * records


def _rare_length(lengths: np.ndarray, members: int, records: int) -> int:
    """The shortest run length at which chance marks under 0.1 % of the records.

    ``lengths`` are the runs of two or more among ``members`` records. Their number falls about
    geometrically with length. The rate is taken where runs are still many, and extended from
    there, so that the few long runs of a faulty sensor do not excuse themselves.
    """
    if not lengths.size:
        return 2
    at_least = np.bincount(lengths)[::-1].cumsum()[::-1]
    at_least[:2] += members - lengths.sum()
    known = max(int(np.count_nonzero(at_least[1:] >= _MANY_RUNS)), 2)
    half = known // 2
    going_on = (at_least[known] / (at_least[half] + 1)) ** (1 / (known - half))
    overshoot = going_on / (1 - going_on)  # how far the mean run goes on past any length
    length, expected = known, float(at_least[known])
    while length < records and expected * (length + overshoot) > _CHANCE_SHARE * records:
        length, expected = length + 1, expected * going_on
    return length
