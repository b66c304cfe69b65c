"""Giving a station's sensors their variable names and their places on the height axis."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from windres.data.layout import DEFAULT_LEVEL
from windres.data.variables import DIRECTION, SPEED, WIND, quantity_of, variable_name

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


def true_heights(stated: Mapping[Any, float | None]) -> dict[Any, float]:
    """The height of each (name, level). The level outranks a stated height that is not near it.

    That happens when the user gives the levels new heights, and leaves ``<var>_height`` behind.
    """
    heights, cups = {}, dict[float, bool]()
    for name, level in sorted(stated, key=lambda key: quantity_of(key[0]) != SPEED):
        given = stated[name, level]
        height = float(given if given is not None else math.nan if level is None else level)
        if level is None:
            moved = False
        elif quantity_of(name) == SPEED:
            parked = math.isnan(height) and level == DEFAULT_LEVEL
            moved = not (parked or abs(height - level) <= min(_SAME_LEVEL_M, level / 100) + 1e-4)
            cups.setdefault(level, moved)
        else:
            # Scaling the speed to a height takes the vane along, with its own height.
            moved = cups.get(level, abs(height - level) > _VANE_REACH_M)
        heights[name, level] = level if moved else height
    return heights
