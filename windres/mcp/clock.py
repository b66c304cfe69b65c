"""Whether a station's clock agrees with the reference, and with the sun.

A lag is the number of hours to add to the station's stamps.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from windres.data.flags import SCREENING, Flag
from windres.data.station import Site, Station
from windres.data.variables import GHI
from windres.maths import sun
from windres.maths.arrays import ratio
from windres.maths.regression import least_squares, moments
from windres.maths.timeaxis import DAY, HOUR
from windres.mcp.pairing import Pairing

MAX_LAG = 14  # local time taken for UTC can be this far off
LAGS = np.arange(-MAX_LAG, MAX_LAG + 1)
SEASONS = ("all", "winter", "summer")
# Months (from 0) that lie wholly on one side of nearly every daylight-saving rule.
_AROUND_JANUARY, _AROUND_JULY = (10, 11, 0, 1), (4, 5, 6, 7, 8)
_FEWEST_HOURS = 14 * 24
_LEAST_R = 0.5  # below this, the peak says nothing about the clock
# An hour's mean is centred after the instant that it pairs with, so a right clock peaks at up to
# half an hour. A peak counts as the next whole hour only within this much of it.
_BENEFIT_OF_DOUBT = 0.35
_SPELL_HOURS = 72  # the errors of two such spells are nearly independent
_LEAST_T = 2.5  # one-sided, and above 1.96 because the best of several lags was chosen
_WEATHER_KM_PER_HOUR = 50.0  # the usual pace of fronts


class ClockCheck(NamedTuple):
    """Per season: r at each lag, the best whole lag, and the peak of a parabola through it.

    The best lag is 0 where another one gains no more than chance would.
    """

    r: np.ndarray
    best_lag: np.ndarray
    peak: np.ndarray

    @property
    def best_r(self) -> float:
        lag = self.best_lag[0]
        return np.nan if np.isnan(lag) else float(self.r[0, int(lag) + MAX_LAG])

    @property
    def daylight_saving(self) -> bool:
        """Whether the seasons are an hour apart. Rounding can part them, so the peaks count."""
        return bool(self.best_lag[1] != self.best_lag[2]) and an_hour_apart(*self.peak[1:])


def an_hour_apart(winter: float, summer: float) -> bool:
    return bool(0.75 <= abs(summer - winter) <= 1.5)


def _seasons(months: np.ndarray, latitude: float) -> list[np.ndarray]:
    halves = [np.isin(months % 12, _AROUND_JANUARY), np.isin(months % 12, _AROUND_JULY)]
    return [np.ones(months.size, bool), *(halves[::-1] if latitude < 0 else halves)]


def check_against_reference(pairing: Pairing) -> ClockCheck:
    r = np.full((len(SEASONS), LAGS.size), np.nan)
    best_lag, peak = np.full((2, len(SEASONS)), np.nan)
    hours = pairing.hours
    if hours.size >= _FEWEST_HOURS:
        span = slice(hours[0], hours[-1] + 1)
        x_mean, y_mean = (part.mean() for part in pairing.concurrent[:2])
        x = np.pad(pairing.x, MAX_LAG, constant_values=np.nan)[span.start : span.stop + 2 * MAX_LAG]
        months = pairing.axis.local_months(pairing.site.utc_offset)[span]
        for row, season in enumerate(_seasons(months, pairing.site.latitude)):
            y = np.where(season, pairing.y[span] - y_mean, np.nan)
            r[row] = _lagged_r(x - x_mean, y)
            best_lag[row], peak[row] = _peak(r[row])
            if abs(best_lag[row]) > 0 and _is_noise(x, y, int(best_lag[row])):
                best_lag[row] = 0
    return ClockCheck(r, best_lag, peak)


def travel_hours(site: Site, reference: Mapping[str, Any]) -> float:
    """The lag that the weather's own journey to the reference's position can explain."""
    place = Site("", *(reference.get(name, np.nan) for name in ("latitude", "longitude")))
    return float(np.nan_to_num(site.km(place))) / _WEATHER_KM_PER_HOUR


def _is_noise(x: np.ndarray, y: np.ndarray, lag: int) -> bool:
    """A paired t-test, over spells, of the squared errors of a line with and without the lag."""
    plain, shifted = (x[MAX_LAG + own :][: y.size] for own in (0, lag))
    hours = np.flatnonzero(~np.isnan(plain + shifted + y))
    spells = hours // _SPELL_HOURS
    present = np.bincount(spells) > 0
    if present.sum() < 2:
        return False
    errors = [
        y[hours] - least_squares(moments(own[hours], y[hours])).at(own[hours])
        for own in (plain, shifted)
    ]
    gains = np.bincount(spells, errors[0] ** 2 - errors[1] ** 2)[present]
    return bool(gains.mean() < _LEAST_T * gains.std(ddof=1) / np.sqrt(gains.size))


def _lagged_r(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Pairwise complete, for every placement of y along the longer x."""
    has_x, has_y = (~np.isnan(a) * 1.0 for a in (x, y))
    x, y = np.nan_to_num(x).astype(float), np.nan_to_num(y).astype(float)

    def sums(long: np.ndarray, short: np.ndarray) -> np.ndarray:
        # Not np.correlate: BLAS would round differently with the number of threads.
        return np.einsum("ij,j->i", sliding_window_view(long, short.size), short)

    count, sx, sy = sums(has_x, has_y), sums(x, has_y), sums(has_x, y)
    covariance = count * sums(x, y) - sx * sy
    x_spread = count * sums(x * x, has_y) - sx * sx
    y_spread = count * sums(has_x, y * y) - sy * sy
    r = ratio(covariance, np.sqrt(np.maximum(x_spread * y_spread, 0)))
    return np.where(count >= _FEWEST_HOURS, r, np.nan)


def _peak(r: np.ndarray) -> tuple[float, float]:
    if not (r >= _LEAST_R).any():
        return np.nan, np.nan
    best = int(np.nanargmax(r))
    lag = float(LAGS[best])
    if not 0 < best < r.size - 1:
        return lag, lag
    before, top, after = r[best - 1 : best + 2]
    peak = lag + float(np.nan_to_num(ratio(after - before, 2 * (2 * top - before - after))))
    return float(np.trunc(peak + np.copysign(_BENEFIT_OF_DOUBT, peak))) + 0.0, peak


def check_against_sun(station: Station) -> np.ndarray:
    """Per season, the hours from the centre of the clearest days' GHI to solar noon."""
    lags, sensor, axis, site = (
        np.full(len(SEASONS), np.nan),
        station.first(GHI),
        station.axis,
        station.site,
    )
    if sensor is None or not site.located or not axis.size or axis.step > HOUR:
        return lags
    # Raw, because setting the night to 0 would pull a wrong clock towards noon.
    ghi = np.where(sensor.has(SCREENING | Flag.REVIEW_REJECTED), np.nan, sensor.raw)
    ghi[np.isinf(ghi)] = np.nan
    days = (axis.seconds + round(site.longitude * 240)) // DAY
    days -= days[0]
    present = ~np.isnan(ghi)
    energy, angle = (
        np.where(present, np.maximum(ghi, 0), 0),
        sun.hour_angle(sun.middles(axis), site),
    )
    sunlit = sun.cos_zenith(sun.middles(axis), site).clip(0)
    total, sine, cosine = (np.bincount(days, energy * w) for w in (1, np.sin(angle), np.cos(angle)))
    clearness = ratio(total, np.bincount(days, sunlit))
    # A gap by day would move the centre; a logger that is silent at night does no harm.
    whole = (np.bincount(days, ~present & (sunlit > 0)) == 0) & (
        np.bincount(days) >= DAY // axis.step
    )
    months = axis.local_months(site.utc_offset)[np.searchsorted(days, np.arange(total.size))]
    for row, season in enumerate(_seasons(months, site.latitude)):
        usable = np.flatnonzero(season & whole & (clearness > 0))
        if usable.size >= 10:
            clear = usable[clearness[usable] >= np.quantile(clearness[usable], 0.8)]
            lags[row] = (
                -np.arctan2(sine[clear].sum(), cosine[clear].sum()) * DAY / HOUR / (2 * np.pi)
            )
    return lags
