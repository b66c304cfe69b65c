"""Sensor faults, planted where the truth says."""

from typing import NamedTuple

import numpy as np

from windres.data.station import Station
from windres.data.variables import DIRECTION, SPEED, TEMPERATURE, WIND
from windres.maths.timeaxis import HOUR, TimeAxis

# Length in hours; 0 is one record.
_HOURS = {"icing": 18, "stuck_cup": 72, "stuck_vane": 72, "spike": 0, "logger_code": 2, "gap": 120}
FAULTS = tuple(_HOURS)


class Fault(NamedTuple):
    kind: str
    first: int
    stop: int


def schedule(kinds: tuple[str, ...], axis: TimeAxis, random: np.random.Generator) -> list[Fault]:
    """Each kind has a stretch of the record to itself, so faults never overlap."""
    room = axis.size // (len(FAULTS) + 2)
    faults = {}
    for slot, (kind, hours) in enumerate(_HOURS.items(), start=1):
        length = max(min(hours * HOUR // axis.step, room // 2), 1)
        first = slot * room + int(random.integers(max(room - length, 1)))
        faults[kind] = Fault(kind, first, first + length)
    return [faults[kind] for kind in kinds]


def plant(fault: Fault, station: Station, random: np.random.Generator) -> None:
    """Writes into the arrays of a station that is still being made."""
    span, size = slice(fault.first, fault.stop), fault.stop - fault.first
    for series in station.series:
        values, std = series.values, series.std
        top = series.level == station.levels[-1]
        top_cup, top_vane = top and series.name == SPEED, top and series.name == DIRECTION
        still = False
        if fault.kind == "gap":
            values[span] = np.nan
        elif fault.kind == "icing" and series.name == TEMPERATURE:
            values[span] = -2 + 0.2 * random.standard_normal(size)
        elif fault.kind == "icing" and series.name in WIND:
            values[span], still = values[fault.first] * (series.name == DIRECTION), True
        elif fault.kind == "stuck_cup" and top_cup:
            values[span], still = 0, True
        elif fault.kind == "stuck_vane" and top_vane:
            values[span], still = values[fault.first], True
        elif fault.kind == "spike" and top_cup:
            values[span] = np.minimum(values[span] + 25, 49)
        elif fault.kind == "logger_code" and top_cup:
            values[span] = -9999
        if std is not None and (still or fault.kind == "gap"):
            std[span] = 0 if still else np.nan
