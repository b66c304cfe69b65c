"""Columns that make one sensor together: a mean and its deviation, or two wind components."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windres.data.variables import QUANTITIES, SPEED, WIND
from windres.maths import angles
from windres.recognize.headers import EASTWARD, NORTHWARD, Meaning
from windres.recognize.units import SURE_CODES


def outranked(meanings: Sequence[Meaning]) -> set[int]:
    """The columns that give way to one with a plainer name."""
    means = [m for m in meanings if m.quantity and not m.std]
    plain = {m.quantity for m in means if not m.weak}
    if {EASTWARD, NORTHWARD} <= plain:
        plain |= set(WIND)
    clear = {(m.quantity, m.height) for m in means if not (m.weak or m.doubtful)}
    explicit = {(m.quantity, m.height) for m in means if not (m.weak or m.doubtful or m.generic)}
    bare = {m.quantity for m in means if not (m.sensor or m.height)} - set(WIND)
    cups = {m.height for m in means if m.quantity == SPEED and not m.weak}

    def gives_way(meaning: Meaning) -> bool:
        place = meaning.quantity, meaning.height
        if meaning.quantity in (EASTWARD, NORTHWARD):  # u100 and v100 are well known; U and V not
            return meaning.weak and meaning.height is None and bool(cups)
        if meaning.weak:
            numbered = bool(meaning.sensor or meaning.height)  # beside T, T10 is in the soil
            return meaning.quantity in plain or (numbered and meaning.quantity in bare)
        if meaning.std:
            return False
        if meaning.generic and meaning.height is None and meaning.quantity in WIND:
            return any(quantity == meaning.quantity for quantity, _ in explicit)
        return (meaning.doubtful and place in clear) or (meaning.generic and place in explicit)

    return {index for index, meaning in enumerate(meanings) if gives_way(meaning)}


def combine(meanings: Sequence[Meaning]) -> tuple[list[tuple[Meaning, int, int | None]], set[int]]:
    """The sensors among these columns, and the columns left over.

    Each is (meaning, its column, a second column): its deviation, or the northward component.
    """
    sensors: list[tuple[Meaning, int, int | None]] = []
    free = {index for index, m in enumerate(meanings) if m.quantity} - outranked(meanings)
    kinds = defaultdict(list)
    for index in sorted(free):
        kinds[meanings[index].quantity, meanings[index].height, meanings[index].std].append(index)
    unused = {index for index, m in enumerate(meanings) if m.quantity} - free

    def alike(meaning: Meaning, quantity: str, std: bool) -> list[int]:
        return kinds[quantity, meaning.height, std]

    def partner(meaning: Meaning, quantity: str, std: bool) -> int | None:
        others = [index for index in alike(meaning, quantity, std) if index in free]
        same = [index for index in others if meanings[index].sensor == meaning.sensor]
        alone = len(others) == 1 and len(alike(meaning, meaning.quantity, False)) == 1
        return next(iter(same or (others if alone else [])), None)

    for index, meaning in enumerate(meanings):
        if meaning.std or index not in free:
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
    return sensors, free | unused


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
