"""Whether what was read can be true, as a misread unit, column or clock seldom can."""

import math

import numpy as np

from windres.data.station import Series, Site, Station
from windres.data.variables import GHI, PRESSURE, QUANTITIES, SPEED, TEMPERATURE
from windres.maths.timeaxis import DAY, HOUR, TimeAxis
from windres.recognize.units import DOUBTFUL_CODES, SURE_CODES

# Few places have a higher mean in m/s, and many have in km/h, knots or mph.
_WINDY, _WINDIEST = 13.0, 25.0
_MOST_RECORDS = 100_000


def _speed_doubt(label: str, mean: float, assumed: bool) -> list[str]:
    if mean < (_WINDY if assumed else _WINDIEST):
        return []
    return [
        f"{label} has a mean of {mean:.1f} m/s{', in a unit that is only assumed' * assumed}, "
        f"which is rare; if it is in km/h, knots or mph, say so with "
        f'--column "{label}={SPEED}:km/h"'
    ]


def physical_doubts(station: Station, assumed: set[str]) -> list[str]:
    """``assumed`` has the labels of the sensors whose unit nothing states."""
    # A mast's names have heights, and its speeds are in m/s by custom. Other stations' may not be.
    vague = [s.label for s in station.series if s.quantity == SPEED and math.isnan(s.height)]
    lines = [
        f'{label} states no unit and is taken as m/s; --column "{label}={SPEED}:km/h" sets another'
        for label in vague
        if label in assumed
    ]
    for series in station.series:
        lines += doubts_on(series, station.axis, station.site, assumed=series.label in assumed)
    return lines


def doubts_on(series: Series, axis: TimeAxis, site: Site, *, assumed: bool) -> list[str]:
    sample = series.values[:: series.values.size // _MOST_RECORDS | 1]
    codes = np.array(SURE_CODES + DOUBTFUL_CODES, sample.dtype)
    sample = sample[np.isfinite(sample) & ~np.isin(sample, codes)]
    limits, label = QUANTITIES[series.quantity], series.label
    wrong = np.sort(sample[(sample < limits.lowest) | (sample > limits.highest)])
    if wrong.size * 10 > sample.size:
        return [
            f"{label}: {wrong.size / sample.size:.0%} of the values are impossible as "
            f"{limits.long_name} (such as {wrong[wrong.size // 2]:.5g} {limits.units}); check the "
            "column and its unit"
        ]
    if not sample.size:
        return []
    if series.quantity == SPEED:
        return _speed_doubt(label, float(np.clip(sample, 0, 99).mean()), assumed)
    if series.quantity == GHI:
        return _faint_doubt(label, sample, axis, site, assumed) or _sun_doubt(series, axis, site)
    if series.quantity == PRESSURE:
        return _pressure_doubt(label, float(np.median(sample)), site.altitude)
    hot = series.quantity == TEMPERATURE and assumed and np.percentile(sample, 95) > 48
    return [
        f"{label} states no unit and reaches {sample.max():g}; if it is in °F, say so with "
        f'--column "{label}={TEMPERATURE}:degF"'
    ] * bool(hot)


def _pressure_doubt(label: str, median: float, altitude: float) -> list[str]:
    usual = 1013.25 * (1 - 2.25577e-5 * min(altitude, 9000)) ** 5.25588  # the standard atmosphere
    return [
        f"{label} is near {median:.0f} hPa, where {usual:.0f} hPa is usual at {altitude:g} m; "
        f'if it is reduced to sea level, drop it with --column "{label}=ignore"'
    ] * (median > usual + 45)


def _faint_doubt(
    label: str, sample: np.ndarray, axis: TimeAxis, site: Site, assumed: bool
) -> list[str]:
    """In kW/m² the sun stays below 2, and in MJ/m² or kWh/m² a day stays below 40."""
    peak = float(np.percentile(sample, 99))
    faint = 0 < peak < (40 if assumed else 2) and not abs(site.latitude) > 62
    return [
        f"{label} hardly exceeds {peak:.3g} W/m²; if it is in kW/m², MJ/m² or kWh/m², say so with "
        f'--column "{label}={GHI}:kW/m2"'
    ] * (faint and sample.size * axis.step >= DAY)


def _sun_doubt(series: Series, axis: TimeAxis, site: Site) -> list[str]:
    """By the mean day, whose light is centred on solar noon and whose midnight is dark."""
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
