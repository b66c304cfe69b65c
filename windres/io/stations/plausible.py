"""Whether what was read can be true, as a misread unit, column or clock seldom can."""

import math

import numpy as np

from windres.data.station import Series, Station
from windres.data.variables import GHI, PRESSURE, QUANTITIES, SPEED, TEMPERATURE
from windres.maths.timeaxis import DAY, HOUR
from windres.recognize.units import DOUBTFUL_CODES, SURE_CODES

# Few places have a higher mean in m/s, and many have in km/h, knots or mph.
_WINDY, _WINDIEST = 13.0, 25.0
_MOST_RECORDS = 100_000


def speed_doubt(label: str, values: np.ndarray, *, assumed: bool) -> list[str]:
    """``assumed`` says that nothing states the unit."""
    known = values[(values >= 0) & (values < 99)]
    if not known.size or (mean := float(known.mean())) < (_WINDY if assumed else _WINDIEST):
        return []
    return [
        f"{label} has a mean of {mean:.1f} m/s{', in a unit that is only assumed' * assumed}, which "
        f'is rare; if it is in km/h, knots or mph, say so with --column "{label}={SPEED}:km/h"'
    ]


def physical_doubts(station: Station, assumed: set[str]) -> list[str]:
    """``assumed`` has the labels of the sensors whose unit nothing states."""
    lines = []
    for series in station.series:
        sample = series.values[:: series.values.size // _MOST_RECORDS | 1]
        codes = np.array(SURE_CODES + DOUBTFUL_CODES, sample.dtype)
        sample = sample[np.isfinite(sample) & ~np.isin(sample, codes)]
        limits = QUANTITIES[series.quantity]
        wrong = sample[(sample < limits.lowest) | (sample > limits.highest)]
        if wrong.size * 10 > sample.size:
            lines.append(
                f"{series.label}: {wrong.size / sample.size:.0%} of the values are impossible as "
                f"{limits.long_name} (such as {np.sort(wrong)[wrong.size // 2]:.5g} {limits.units}); "
                "check the column and its unit"
            )
        elif series.quantity == SPEED:
            lines += speed_doubt(series.label, sample, assumed=series.label in assumed)
        elif series.quantity == GHI:
            lines += _sun_doubt(station, series)
        elif series.quantity == PRESSURE and sample.size:
            lines += _pressure_doubt(series.label, float(np.median(sample)), station.site.altitude)
        elif series.quantity == TEMPERATURE and series.label in assumed and sample.size:
            lines += [
                f"{series.label} states no unit and reaches {sample.max():g}; if it is in °F, say "
                f'so with --column "{series.label}={TEMPERATURE}:degF"'
            ] * bool(np.percentile(sample, 95) > 48)
    return lines


def _pressure_doubt(label: str, median: float, altitude: float) -> list[str]:
    usual = 1013.25 * (1 - 2.25577e-5 * min(altitude, 9000)) ** 5.25588  # the standard atmosphere
    return [
        f"{label} is near {median:.0f} hPa, where {usual:.0f} hPa is usual at {altitude:g} m; if it "
        f'is reduced to sea level, drop it with --column "{label}=ignore"'
    ] * (median > usual + 45)


def _sun_doubt(station: Station, series: Series) -> list[str]:
    """By the mean day, whose light is centred on solar noon and whose midnight is dark."""
    axis, site = station.axis, station.site
    if axis.step > 3 * HOUR or abs(site.latitude) > 62:
        return []
    rows = np.flatnonzero((series.values > -100) & (series.values < 3000))[: 10 * _MOST_RECORDS]
    hours = (axis.start + rows * axis.step + axis.step // 2) % DAY / HOUR
    counts = np.bincount(hours.astype(int), minlength=24)
    day = np.bincount(hours.astype(int), series.values[rows], 24) / np.maximum(counts, 1)
    whole = np.count_nonzero(counts) * max(axis.step, HOUR) >= DAY
    remedy = "check the clock (--utc-offset, --timezone), the position and the column"
    if math.isnan(site.longitude):
        lit = whole and day[counts > 0].min() > 25
        return [f"{series.label} shows sunlight at every hour of the night; {remedy}"] * bool(lit)
    from_noon = (np.arange(24) + 0.5 + site.longitude / 15) % 24 - 12
    if (night := day[np.abs(from_noon) > 10]).max() > 25:
        return [f"{series.label} shows {night.max():.0f} W/m² around midnight; {remedy}"]
    if not whole or rows.size * axis.step < 5 * DAY or day.max() < 50:
        return []
    late = np.angle(np.sum(day * np.exp(2j * np.pi * from_noon / 24))) * 12 / np.pi
    side = "after" if late > 0 else "before"
    line = f"the light in {series.label} is centred {abs(late):.1f} h {side} solar noon; {remedy}"
    return [line] * bool(abs(late) > 1.5)
