"""Comparing the cups of a mast: first those on a level, then the levels."""

from itertools import combinations

import numpy as np

from windres.data.flags import Flag
from windres.maths import angles
from windres.maths.timeaxis import HOUR, TimeAxis
from windres.qc.faults.disagreement import (
    PROFILE_SECTORS,
    TOLERANCE,
    pair_disagreement,
    profile_disagreement,
)
from windres.qc.faults.mast import Probe, common_direction, hourly, on_records
from windres.qc.faults.ratios import UsualRatio, log_ratio, shadowed_sectors, usual_ratio

_SHADOW_SECTORS = 72
_CALIBRATION = 0.05  # how far two sound cups on a level may differ overall, as a log ratio
_EXPONENT = 0.2  # of shear, for a pair that is mounted a little apart


def compare_cups(cups: list[Probe], vanes: list[Probe], cold: np.ndarray, axis: TimeAxis) -> None:
    """Marks tower shadow and disagreement."""
    direction = common_direction([vane.values for vane in vanes], axis.size)
    hour_sectors = angles.sector(hourly(direction, axis, circular=True), PROFILE_SECTORS)
    levels: dict[float | None, list[Probe]] = {}
    for cup in cups:
        levels.setdefault(cup.series.level if cup.height > 0 else None, []).append(cup)
    # Cups of unknown height may be far apart, and then any ratio between them may be weather.
    placed = [group for level, group in levels.items() if level is not None]

    pairs = [pair for group in levels.values() for pair in combinations(group, 2)]
    if pairs:
        sectors = angles.sector(direction, _SHADOW_SECTORS)
        # In a frost, the witnesses may be iced too.
        mild = np.where(hourly(cold.astype(np.float32), axis) > 0, np.nan, 1)
        speeds = [_fastest(group, axis) * mild for group in placed]
        findings = []
        for first, second in pairs:
            logarithm = log_ratio(first.values, second.values)
            plausible = (-_CALIBRATION, _CALIBRATION)
            usual = usual_ratio(logarithm, sectors, _SHADOW_SECTORS, axis.step, plausible)
            for cup, deficit in ((first, -usual.by_sector), (second, usual.by_sector)):
                findings.append((cup, Flag.TOWER_SHADOW, shadowed_sectors(deficit)[sectors]))
            if first.height > 0 and second.height > 0:
                anomaly = hourly(logarithm - _sound(usual, first, second).at(sectors), axis)
                others = [s for s, group in zip(speeds, placed, strict=True) if first not in group]
                blamed = _blame(anomaly, first, others, hour_sectors, axis)
                for cup, hours in zip((first, second), blamed, strict=True):
                    findings.append((cup, Flag.DISAGREEMENT, on_records(hours, axis)))
        for cup, flag, mask in findings:
            cup.mark(flag, mask)

    heights = [group[0].height for group in placed]
    if len(set(heights)) == len(heights) > 1:
        speeds = [_fastest(group, axis) for group in placed]
        found = profile_disagreement(speeds, heights, hour_sectors)
        for group, hours in zip(placed, found, strict=True):
            for cup in group:
                cup.mark(Flag.DISAGREEMENT, on_records(hours, axis))


def _fastest(group: list[Probe], axis: TimeAxis) -> np.ndarray:
    """A level's hourly speed: shadow, ice and wear all make a cup the slower one."""
    return hourly(np.fmax.reduce([cup.values for cup in group]), axis)


def _sound(usual: UsualRatio, first: Probe, second: Probe) -> UsualRatio:
    """A cup that is slow from the first day to the last must not set the standard."""
    shear = _EXPONENT * np.log(first.height / second.height)
    return usual._replace(
        overall=shear + np.clip(usual.overall - shear, -_CALIBRATION, _CALIBRATION)
    )


def _blame(
    anomaly: np.ndarray, first: Probe, others: list[np.ndarray], sectors: np.ndarray, axis: TimeAxis
) -> tuple[np.ndarray, np.ndarray]:
    """Asks the other levels only if the pair disagrees, as most never do."""
    blamed = pair_disagreement(anomaly)
    if not others or not np.any(blamed):
        return blamed
    speed, agree = first.hourly(axis), np.abs(anomaly) < TOLERANCE / 2
    from_witness = []
    for other in others:
        logarithm = log_ratio(speed, other)
        usual = usual_ratio(np.where(agree, logarithm, np.nan), sectors, PROFILE_SECTORS, HOUR)
        from_witness.append(logarithm - usual.at(sectors))
    return pair_disagreement(anomaly, from_witness)
