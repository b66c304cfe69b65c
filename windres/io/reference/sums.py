"""Radiation that was summed over a forecast or a day, as the mean of each step."""

import numpy as np

from windres.data.errors import WindresError
from windres.data.station import Site
from windres.maths.timeaxis import DAY, HOUR, TimeAxis

# In W/m²: more than the sun gives, and more than packing can lose.
_BRIGHTEST, _PACKING_NOISE = 1500.0, 1.0
# A mean over many hours is rounded before it becomes a sum, which multiplies its error.
_ROUNDING_NOISE = 100.0
# The length of each forecast and the start of the day's first. ERA5-Land's comes first.
_FORECASTS = [(n * HOUR, start * HOUR) for n in (24, 12, 6, 3) for start in range(0, n, 3)]


def by_stated_spans(summed: np.ndarray, spans: np.ndarray, step: int) -> np.ndarray:
    """The sum of each step alone, from sums over the last ``spans`` seconds.

    A step is a gap if the record before it is not of the same forecast. Sums that fall are not
    what their spans say, and are left to ``flux``.
    """
    continues = np.diff(spans, prepend=spans[0]) == step
    steps = np.where(continues, np.diff(summed, prepend=np.float32(np.nan)), np.float32(np.nan))
    alone = np.where(spans > step, steps, summed)
    return summed if np.fmin.reduce(alone) < -_ROUNDING_NOISE else alone


def flux(summed: np.ndarray, axis: TimeAxis, place: Site) -> np.ndarray:
    """ERA5 sums each hour alone. ERA5-Land sums from 00 UTC, so it never falls within a day.

    Regional reanalyses sum over each of their forecasts, and never fall within one of those.
    """
    steps = np.diff(summed, prepend=np.float32(np.nan))
    compared = np.count_nonzero(steps == steps) * axis.step
    # On very short days, hourly sums may happen to rise through each forecast.
    sunny = 4 * np.count_nonzero(summed > _PACKING_NOISE) * axis.step > compared
    for period, start in _FORECASTS if sunny else _FORECASTS[:1]:
        first = slice((start - axis.start) % period // axis.step, None, period // axis.step)
        change = steps.copy()
        change[first] = np.nan
        if compared >= DAY - axis.step and np.fmin.reduce(change) > -_PACKING_NOISE:
            change[first] = summed[first]
            summed = change
            break
    brightest = np.fmax.reduce(summed)
    if brightest > _BRIGHTEST:
        raise WindresError(
            f"the reference's radiation at {place.id} reaches {brightest:.0f} W/m², so it is "
            "summed neither by the hour (ERA5) nor over regular forecasts. Convert it to W m-2."
        )
    if 0 < brightest < _BRIGHTEST / HOUR and compared >= DAY and not abs(place.latitude) > 60:
        raise WindresError(
            f"the reference's radiation at {place.id} is too faint to be in J m-2, as its units "
            "attribute says. If it was converted, set the attribute to 'W m-2'."
        )
    return np.maximum(summed, 0)
