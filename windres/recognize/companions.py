"""Columns that make one sensor together: a mean and its deviation, or two wind components."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windres.data.variables import QUANTITIES, SPEED, WIND
from windres.maths import angles
from windres.recognize.headers import EASTWARD, NORTHWARD, Meaning
from windres.recognize.units import SURE_CODES


def combine(meanings: Sequence[Meaning]) -> tuple[list[tuple[Meaning, int, int | None]], set[int]]:
    """The sensors among these columns, and the columns left over.

    Each is (meaning, its column, a second column): its deviation, or the northward component.
    """
    sensors: list[tuple[Meaning, int, int | None]] = []
    free = {index for index, meaning in enumerate(meanings) if meaning.quantity}

    def alike(meaning: Meaning, quantity: str, std: bool) -> list[int]:
        wanted = quantity, meaning.height, std
        return [i for i, m in enumerate(meanings) if (m.quantity, m.height, m.std) == wanted]

    def partner(meaning: Meaning, quantity: str, std: bool) -> int | None:
        others = [index for index in alike(meaning, quantity, std) if index in free]
        same = [index for index in others if meanings[index].sensor == meaning.sensor]
        alone = len(others) == 1 and len(alike(meaning, meaning.quantity, False)) == 1
        return next(iter(same or (others if alone else [])), None)

    for index, meaning in enumerate(meanings):
        rivals = alike(meaning, meaning.quantity, False) if meaning.doubtful else []
        if meaning.std or index not in free or not all(meanings[i].doubtful for i in rivals):
            continue
        if meaning.quantity in QUANTITIES:
            std = partner(meaning, meaning.quantity, True) if meaning.quantity in WIND else None
            sensors.append((meaning, index, std))
            free -= {index, std}
        elif meaning.quantity == EASTWARD:
            north = partner(meaning, NORTHWARD, False)
            # A measured speed or direction is better than that of the mean vector.
            lacking = [quantity for quantity in WIND if not alike(meaning, quantity, False)]
            if north is not None and lacking:
                for quantity in lacking:
                    unit = meaning.unit if quantity == SPEED else "degree"
                    sensors.append((replace(meaning, quantity=quantity, unit=unit), index, north))
                free -= {index, north}
    return sensors, free


def speed_of(eastward: np.ndarray, northward: np.ndarray) -> np.ndarray:
    return _from_components(eastward, northward, 0)


def direction_of(eastward: np.ndarray, northward: np.ndarray) -> np.ndarray:
    return _from_components(eastward, northward, 1)


def _from_components(eastward: np.ndarray, northward: np.ndarray, which: int) -> np.ndarray:
    """A logger code in either component stays a code."""
    with np.errstate(invalid="ignore", over="ignore"):
        result = angles.from_components(eastward, northward)[which]
    for part in (eastward, northward):
        codes = np.array([*SURE_CODES, 999, 999.9, 9999, 99999], part.dtype)
        result = np.where(np.isin(part, codes), part, result)
    return result.astype(np.result_type(eastward, northward))
