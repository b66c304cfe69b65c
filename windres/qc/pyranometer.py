"""Soiling, shading and level shifts of a pyranometer, from its clearest hours.

Clouds lower most hours, but within a few weeks some hour is clear. So the upper envelope of GHI
over the clear sky follows the sensor. A reference tells a dull season from a dull sensor.
"""

from typing import NamedTuple

import numpy as np

from windres.data.flags import Flag
from windres.data.station import Series, Station
from windres.maths.arrays import ratio, runs
from windres.maths.timeaxis import DAY, YEAR
from windres.qc.sunlight import SolarDays, highest

FAULTS = Flag.PYRANOMETER_FAULT | Flag.SOILING | Flag.SHADING | Flag.LEVEL_SHIFT

# W/m² of clear sky, at about 8°, 17° and 25° of elevation. The model errs under a low sun.
_LOW_SUN, _SHADE_SUN, _NOON_SUN = 100.0, 250.0, 400.0
# The days in a window, and the change that is a fault: by the clear sky alone, and if the
# reference confirms it.
_SCALES = {60: (0.14, 0.07), 21: (0.30, 0.18)}
_SHADE_DAYS, _SHADE = 30, (0.40, 0.30)
_TOO_BRIGHT = 1.4


class Spell(NamedTuple):
    """``hours`` is a mask on the station's axis, and ``change`` the share gained in them."""

    kind: Flag
    hours: np.ndarray
    change: float


def find_spells(hourly: Station, ghi: Series, reference: np.ndarray | None = None) -> list[Spell]:
    """``reference`` is GHI on the station's axis."""
    days = SolarDays.of(hourly.axis, hourly.site)
    # The Earth is nearest to the sun in early January.
    phase = 2 * np.pi * days.whole.seconds[::24, None] / (YEAR + DAY / 4)
    clear = days.clear * (1 + 0.033 * np.cos(phase))
    site = days.table(ghi.measured)
    other = days.table(np.full(ghi.values.size, np.nan) if reference is None else reference)
    found = _level_spells(site, other, clear)
    shifted = np.logical_or.reduce([np.zeros(site.shape, bool), *(s.hours for s in found)])
    found += _shade(np.where(shifted, np.nan, site), other, clear)
    measured = ~np.isnan(site) & (clear > 0)
    spells = (spell._replace(hours=days.series(spell.hours & measured)) for spell in found)
    return [spell for spell in spells if spell.hours.any()]


def flag_spells(ghi: Series, spells: list[Spell]) -> Series:
    findings = dict.fromkeys(FAULTS, np.zeros(ghi.values.size, bool))
    for spell in spells:
        for flag in (spell.kind, Flag.PYRANOMETER_FAULT):
            findings[flag] = findings[flag] | spell.hours
    return ghi.flagged(findings)


def _envelope(values: np.ndarray, window: int) -> np.ndarray:
    """The level that the values present reach in every ``window`` of them. Steps stay sharp."""
    from scipy.ndimage import grey_closing, grey_opening

    envelope, present = np.full(values.size, np.nan), ~np.isnan(values)
    if np.count_nonzero(present) >= 2 * window:
        # Mirrored ends would let half a window of dull days pass for a whole one.
        padded = np.pad(values[present], window, constant_values=np.inf)
        closed = grey_closing(padded, window)[window:-window]
        envelope[present] = grey_opening(closed, window)
    return envelope


def _brightness(ghi: np.ndarray, clear: np.ndarray) -> np.ndarray:
    """Each day's two highest hours over the clear sky's, which a wrong clock does not change."""
    top, sun = (np.sort(np.nan_to_num(t), axis=1)[:, -2:].mean(axis=1) for t in (ghi, clear))
    noon_is_there = np.count_nonzero(~np.isnan(ghi[:, 10:14]), axis=1) >= 3
    return np.where(noon_is_there & (sun >= _NOON_SUN), ratio(top, sun), np.nan)


def _level_spells(site: np.ndarray, reference: np.ndarray, clear: np.ndarray) -> list[Spell]:
    brightness, spells = _brightness(site, clear), list[Spell]()
    taken = np.zeros(len(site), bool)
    judged = np.flatnonzero(~np.isnan(brightness))
    envelopes = {w: _envelope(brightness, w)[judged] for w in _SCALES if judged.size >= 2 * w}
    for window, levels in envelopes.items():
        limits, finest = _SCALES[window], envelopes[min(_SCALES)]
        # Of two levels, the one nearer to the clear sky is the sound one, even if it is shorter.
        nearest = levels[np.argsort(np.abs(levels - 1.02))[: judged.size // 3]]
        change, fine = (own / np.median(nearest) - 1 for own in (levels, finest))
        for sign in (-1, 1):
            for first, stop in zip(*runs(sign * change > limits[1] / 2), strict=True):
                own, inside = change[first:stop], np.zeros(len(site), bool)
                inside[judged[first] : judged[stop - 1] + 1] = True
                cells = np.broadcast_to((inside & ~taken)[:, None], site.shape)
                depth = np.quantile(sign * own, 0.75) * sign
                if own.size >= window and _is_fault(depth, cells, site, reference, limits):
                    kind = (
                        Flag.SOILING if sign < 0 and _fades(fine[first:stop]) else Flag.LEVEL_SHIFT
                    )
                    spells.append(Spell(kind, cells, float(own.mean())))
                    taken |= inside
    return spells


def _fades(change: np.ndarray) -> bool:
    """Dirt gathers slowly, whereas a wrong calibration is there at once."""
    return bool(np.median(change[: change.size // 4]) > 0.55 * np.quantile(change, 0.1))


def _is_fault(
    change: float,
    cells: np.ndarray,
    site: np.ndarray,
    reference: np.ndarray,
    limits: tuple[float, float],
) -> bool:
    """By the reference too, if that covers most of the cells."""
    both = ~np.isnan(site + reference)
    inside, outside = both & cells, both & ~cells
    if 2 * np.count_nonzero(inside) <= np.count_nonzero(cells & ~np.isnan(site)):
        return abs(change) > limits[0]
    gains = [ratio(site[part].sum(), reference[part].sum()) for part in (inside, outside)]
    confirmed = np.sign(change) * (ratio(*gains) - 1)
    return bool(min(abs(change), confirmed) > limits[1])


def _shade(site: np.ndarray, reference: np.ndarray, clear: np.ndarray) -> list[Spell]:
    """Hours of the day that are never clear, in weeks when other hours are."""
    index = np.where(clear >= _LOW_SUN, ratio(site, clear), np.nan)
    envelopes = np.column_stack([_envelope(column, _SHADE_DAYS) for column in index.T])
    level = _envelope(_brightness(site, clear), _SHADE_DAYS)[:, None]
    # A wrong clock darkens one end of the day too, but it brightens the other.
    on_time = highest(envelopes) < _TOO_BRIGHT * level
    change = np.where(on_time & (clear >= _SHADE_SUN), ratio(envelopes, level) - 1, np.nan)
    shaded = np.zeros(site.shape, bool)
    for hour, column in enumerate(change.T):
        judged = np.flatnonzero(~np.isnan(column))
        for first, stop in zip(*runs(column[judged] < -_SHADE[1]), strict=True):
            cells = np.zeros(site.shape, bool)
            cells[judged[first:stop], hour] = True
            depth = float(np.median(change[cells]))
            if stop - first >= _SHADE_DAYS and _is_fault(depth, cells, site, reference, _SHADE):
                shaded |= cells
    return [Spell(Flag.SHADING, shaded, float(change[shaded].mean()))] if shaded.any() else []
