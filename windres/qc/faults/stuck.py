"""Sensors that stop responding. Speeds are in m/s, directions in degrees, steps in seconds."""

import numpy as np

from windres.maths.arrays import at, runs
from windres.maths.timeaxis import DAY, HOUR
from windres.qc.faults.spells import Spells, average, mask_of, records, total

AT_REST = 0.5  # a cup that stands still reports its calibration offset, which is below this
TURNS_ANY_SENSOR = 2.0  # twice the starting speed of a poor cup or vane
BREEZE = 3.0
FRESH_WIND = 5.0
NIGHT_HOURS = 18  # no calm or stable layer of a single night lasts this long
VANE_PLAY = 0.5  # the electrical noise of a vane that does not move
_CHANCE = 1e-10  # far below one in a record's length, as steady weather repeats more than average
_LONGEST_REAL_RUN = 3 * DAY


def constant_cup(speed: np.ndarray, std: np.ndarray | None, step: int) -> np.ndarray:
    """A cup that repeats a reading above its resting level."""
    change = np.abs(np.diff(speed))
    change[at_rest(speed)[1:]] = np.nan
    repeated = mask_of(*_improbable(change, 0, step, HOUR), speed.size)
    return repeated | mask_of(*_without_spread(change, std, 0.01, step), speed.size)


def stalled_cup(speed: np.ndarray, proven: np.ndarray, step: int) -> np.ndarray:
    """A standstill that cannot be a calm; ``proven`` is the wind that other cups vouch for."""
    starts, stops = runs(at_rest(speed))
    length = stops - starts
    before, after = at(speed, starts - 1), at(speed, stops)
    abrupt = (before >= FRESH_WIND) | (np.minimum(before, after) >= BREEZE)
    # The record in which a cup stops or restarts is a mixture, so look one further.
    if step < HOUR / 2:
        before, after = np.fmax(before, at(speed, starts - 2)), np.fmax(after, at(speed, stops + 1))
        abrupt |= np.minimum(before, after) >= FRESH_WIND
    # A real lull between squalls still nudges the cup.
    motionless = total(np.r_[False, speed[1:] != speed[:-1]], starts + 1, stops) <= 2
    windy = total(proven >= TURNS_ANY_SENSOR, starts, stops)
    stalled = (
        (windy >= np.maximum(records(HOUR / 2, step), length / 10))
        | (abrupt & motionless & (length >= records(HOUR, step, 3)))
        | (length >= records(DAY, step, 4))
    )
    return mask_of(starts[stalled], stops[stalled], speed.size)


def still_vane(direction: np.ndarray, std: np.ndarray | None, step: int) -> Spells:
    """The spells in which a vane does not move, whether from a fault or a calm."""
    change = np.abs(np.diff(direction))
    change = np.minimum(change, 360 - change)
    found = (
        _improbable(change, 0, step, HOUR),
        _improbable(change, VANE_PLAY, step, 2 * HOUR),
        _without_spread(change, std, VANE_PLAY, step),
    )
    # Joined as links between records, so that spells at different bearings stay apart.
    starts, stops = (np.concatenate(edges) for edges in zip(*found, strict=True))
    starts, stops = runs(mask_of(starts, stops - 1, direction.size))
    return starts, stops + 1


def stuck_vane(still: Spells, wind: np.ndarray, step: int) -> np.ndarray:
    """The still spells with enough wind to move a vane; ``wind`` is NaN where unknown."""
    starts, stops = still
    length, hour = stops - starts, records(HOUR, step)
    windy = total(wind >= TURNS_ANY_SENSOR, starts, stops)
    around = np.minimum(average(wind, starts - hour, starts), average(wind, stops, stops + hour))
    stuck = (
        (windy >= np.maximum(records(HOUR / 2, step, 2), length / 10))
        | ((around >= BREEZE) & (length >= records(2 * HOUR, step)))
        | (total(np.isnan(wind), starts, stops) >= records(6 * HOUR, step))
        | (length >= records(DAY, step))
    )
    return mask_of(starts[stuck], stops[stuck], wind.size)


def stuck_scalar(values: np.ndarray, step: int) -> np.ndarray:
    """Temperature or pressure that holds for longer than fog or a flat ridge explains."""
    return mask_of(*_improbable(np.abs(np.diff(values)), 0, step, 6 * HOUR), values.size)


def at_rest(speed: np.ndarray) -> np.ndarray:
    """Some loggers add an offset of up to 1 m/s, which is then the lowest value on record."""
    lowest = np.fmin.reduce(speed, initial=np.inf)
    return speed <= (lowest if AT_REST < lowest < 1 else AT_REST)


def _improbable(change: np.ndarray, play: float, step: int, shortest: int) -> Spells:
    """Runs of unchanged values that are too long for this sensor's own habit of repeating.

    Counting runs, not records, keeps a long fault from passing as the habit. It adapts to any
    resolution, unit and step.
    """
    starts, stops = runs(change <= play)
    repeats = stops - starts
    count = int(np.count_nonzero(change > play)) + 1
    chance = (min(starts.size, count) + 1) / (count + 2)
    needed = float(np.log(_CHANCE) / np.log(chance))
    if 2 <= (rank := count // 100) < repeats.size:
        # Coarse values have a longer tail than chance: extend from 1 in 100 to 1 in 100^5.
        needed = max(needed, 5.0 * int(np.partition(repeats, -rank)[-rank]))
    long = repeats >= min(needed, records(_LONGEST_REAL_RUN, step))
    starts, stops, repeats = starts[long], stops[long], repeats[long]
    if starts.size:
        # Steady weather slides into a run and out of it; a freed sensor jumps to catch up.
        edge = np.maximum(at(change, starts - 1), at(change, stops))
        gentle = edge <= 2 * change[change > play].sum() / count
        repeats = np.where(gentle & (repeats < 2 * needed), 0, repeats)
    long = (repeats + 1 >= records(shortest, step, 3)) | (
        stops - starts >= records(_LONGEST_REAL_RUN, step, 3)
    )
    return starts[long], stops[long] + 1


def _without_spread(change: np.ndarray, std: np.ndarray | None, play: float, step: int) -> Spells:
    """Half an hour or more with no movement within the records, nor between them."""
    if std is None:
        return runs(np.zeros(0, bool))
    quiet = (std >= 0) & (std <= play)
    quiet = quiet[1:] & quiet[:-1]
    moved = change > 2 * play
    # Some loggers write 0 for a deviation that they do not compute.
    if np.count_nonzero(quiet & moved) > 0.05 * np.count_nonzero(moved):
        return runs(np.zeros(0, bool))
    starts, stops = runs(quiet & (change <= 2 * play))
    long = stops - starts + 1 >= records(HOUR / 2, step, 2)
    return starts[long], stops[long] + 1
