"""Columns whose names leave a doubt: which give way, and whether their values fit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windres.data.variables import DIRECTION, GHI, PRESSURE, QUANTITIES, SPEED, TEMPERATURE
from windres.recognize.column_sets import outranked
from windres.recognize.headers import EASTWARD, NORTHWARD, Meaning
from windres.recognize.units import DOUBTFUL_CODES, SURE_CODES, parse_unit

# Where the median lies in the model's unit; without a stated unit, also in kelvin, Pa, kPa or inHg.
_MEDIANS = {
    SPEED: [(0, 40)],
    DIRECTION: [(-180, 360)],
    TEMPERATURE: [(-80, 55), (195, 330)],
    PRESSURE: [(500, 1100), (50_000, 110_000), (60, 110), (24, 32)],
    GHI: [(-50, 1500)],
}
_ENOUGH = 20


def by_name(meanings: Sequence[Meaning]) -> list[Meaning]:
    """Without those that give way to a plainer name, and with a lone V or ``Speed_U`` as speed."""
    east, north = ({m.height for m in meanings if m.quantity == q} for q in (EASTWARD, NORTHWARD))
    meanings = [
        replace(m, quantity=SPEED, sensor=f"{m.sensor} {m.quantity}", weak=m.quantity == NORTHWARD)
        if m.speed_if_alone and m.height not in east & north
        else m
        for m in meanings
    ]
    lost = outranked(meanings)
    return [
        Meaning(reason="another column has a plainer name") if index in lost else meaning
        for index, meaning in enumerate(meanings)
    ]


def by_values(name: str, meaning: Meaning, values: np.ndarray, warnings: list[str]) -> Meaning:
    """A weak name is taken with a warning if its values fit. A running sum is never taken."""
    if meaning.quantity not in _MEDIANS or meaning.std:
        return meaning
    what = QUANTITIES[meaning.quantity].long_name
    if not meaning.weak:
        warnings += _doubts_on_name(name, meaning, what)
    if not meaning.weak and meaning.quantity != GHI:
        return meaning
    start = values[:20_000]
    known = start[np.isfinite(start) & ~np.isin(start, np.array(SURE_CODES + DOUBTFUL_CODES, "f4"))]
    remedy = f'--column "{name}={meaning.quantity}"'
    if meaning.quantity == GHI and _accumulates(known) and (known[1:] < known[:-1] / 20).any():
        warnings.append(
            f"{name} is left out: it only grows until it is reset, as a running sum does"
        )
        return Meaning(reason="a running sum or mean")
    if not meaning.weak or not known.size:
        return meaning
    if not _behaves(known, meaning):
        warnings.append(f"{name} is left out: its values are unlike {what}; {remedy} reads it")
        return Meaning(reason=f"its values are unlike {what}")
    warnings.append(
        f"{name} is taken as {what}, though its name could mean something else; confirm it with "
        f'{remedy}, or drop it with --column "{name}=ignore"'
    )
    return meaning


def _doubts_on_name(name: str, meaning: Meaning, what: str) -> list[str]:
    drop = f'--column "{name}=ignore" drops it'
    if meaning.quantity == GHI and meaning.generic:
        return [f"{name} is taken as global and horizontal, which its name does not say; {drop}"]
    # A mast's sensors often carry their maker's name beside their height and unit.
    if not meaning.doubtful or (meaning.unit and meaning.height):
        return []
    line = f"{name} is taken as a mean {what}, though its name leaves a doubt; {drop}"
    if meaning.quantity == SPEED and not meaning.unit:
        line += (
            f'. It has no known unit, so m/s is assumed; --column "{name}={SPEED}:km/h" sets one'
        )
    return [line]


def _accumulates(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return int(np.sum(steps > 0)) > max(_ENOUGH, 5 * int(np.sum(steps < 0)))


def _behaves(values: np.ndarray, meaning: Meaning) -> bool:
    unit = parse_unit(meaning.unit, meaning.quantity)
    if unit is None or unit.energy:
        return unit is not None
    low, median, high = np.percentile(values * unit.scale + unit.offset, [2, 50, 98])
    ranges = _MEDIANS[meaning.quantity][: 1 if meaning.unit else None]
    if not any(least <= median <= most for least, most in ranges):
        return False
    few = values.size < _ENOUGH
    if meaning.quantity == SPEED:  # a battery is steadier than any wind
        steady = high - low < 0.2 * median and not few
        return low >= 0 and high < 75 and not steady
    if meaning.quantity == DIRECTION:
        nightly = np.mean(values == 0) > 0.4  # as direct light is
        return low >= -180 and high <= 360 and (few or ((high > 36 or low < -36) and not nightly))
    if meaning.quantity == PRESSURE:
        return high - low < 0.1 * median
    if meaning.quantity == TEMPERATURE:
        return high - low < 80
    return high < 1600
