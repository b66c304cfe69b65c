"""Ice as the cause of a symptom. Cold alone is never a finding: dry frost harms no sensor."""

import numpy as np

from windres.maths.arrays import at, runs
from windres.maths.timeaxis import DAY, HOUR
from windres.qc.faults.spells import average, mask_of, records, total
from windres.qc.faults.stuck import BREEZE, NIGHT_HOURS, at_rest

_STARTING_SPEED = 1.0  # m/s
# Above 0 °C, because the thermometer is usually far below the cups, and wet sensors cool further.
NEAR_FREEZING = 2.0


def iced(symptom: np.ndarray, cold: np.ndarray, step: int) -> np.ndarray:
    """The spells of a symptom that are mostly cold, with half an hour for build-up and thaw."""
    starts, stops = runs(symptom)
    frozen = 2 * total(cold, starts, stops) >= stops - starts
    margin = HOUR // 2 // step
    return mask_of(starts[frozen] - margin, stops[frozen] + margin, symptom.size)


def held_cup(speed: np.ndarray, proven: np.ndarray, step: int) -> np.ndarray:
    """Standstills that are suspect only in a frost, as ice raises a cup's starting speed.

    The cup does not move at all: while other cups prove light air, or for three hours that begin
    or end abruptly in a breeze, or for longer than a night.
    """
    starts, stops = runs(at_rest(speed)[1:] & (speed[1:] == speed[:-1]))
    stops = stops + 1
    length = stops - starts
    windy = total(proven >= _STARTING_SPEED, starts, stops)
    abrupt = np.fmax(at(speed, starts - 1), at(speed, stops)) >= BREEZE
    held = (
        (windy >= np.maximum(records(HOUR / 2, step, 2), length / 10))
        | (abrupt & (length >= records(3 * HOUR, step, 6)))
        | (length >= records(NIGHT_HOURS * HOUR, step))
    )
    return mask_of(starts[held], stops[held], speed.size)


def slowed_with_vane(speed: np.ndarray, frozen_vane: np.ndarray, step: int) -> np.ndarray:
    """The spells of a frozen vane in which a cup reads under half of the wind on both sides."""
    starts, stops = runs(frozen_vane)
    flank = records(3 * HOUR, step)
    around = np.fmin(average(speed, starts - flank, starts), average(speed, stops, stops + flank))
    slowed = (around >= BREEZE) & (average(speed, starts, stops) < around / 2)
    # The hours around a longer spell say nothing of the wind within it.
    slowed &= stops - starts <= records(2 * DAY, step)
    return mask_of(starts[slowed], stops[slowed], speed.size)
