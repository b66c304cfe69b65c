"""Giving a station's sensors their variable names and their places on the height axis."""

import math
from collections import Counter
from collections.abc import Sequence

from windres.data.layout import DEFAULT_LEVEL
from windres.data.variables import DIRECTION, SPEED, WIND, variable_name

_SAME_LEVEL_M = 0.5
_VANE_REACH_M = 5.0
MAX_RANK = 9


def place(sensors: Sequence[tuple[str, float]]) -> list[tuple[str, float | None] | None]:
    """The name and level of each (quantity, true height or NaN); None beyond nine on a level."""
    cups: list[float] = []
    for height in sorted((h for q, h in sensors if q == SPEED and h == h), reverse=True):
        if not cups or cups[-1] - height > min(_SAME_LEVEL_M, height / 100):
            cups.append(height)
    levelled = any(q in WIND and h == h for q, h in sensors)

    def level_of(quantity: str, height: float) -> float | None:
        if quantity not in WIND or not levelled:
            return None
        if math.isnan(height):
            return cups[0] if quantity == DIRECTION and cups else DEFAULT_LEVEL
        nearest = min(cups, key=lambda cup: abs(cup - height), default=height)
        return nearest if abs(nearest - height) <= _VANE_REACH_M else height

    levels = [level_of(*sensor) for sensor in sensors]

    def precedence(index: int) -> tuple[bool, float]:
        (quantity, height), level = sensors[index], levels[index]
        if level is None or math.isnan(height):
            return level is not None, 0.0
        return False, abs(level - height) if quantity == DIRECTION else 0.0

    ranks: Counter[tuple[str, float | None]] = Counter()
    places: list[tuple[str, float | None] | None] = [None] * len(sensors)
    for index in sorted(range(len(sensors)), key=precedence):
        key = sensors[index][0], levels[index]
        ranks[key] += 1
        if ranks[key] <= MAX_RANK:
            places[index] = variable_name(key[0], ranks[key]), key[1]
    return places
