"""Screening: values that no working sensor reports."""

from functools import partial

import numpy as np
import xarray as xr

from windres.apply.stationset import StationSet
from windres.data.errors import WindresError
from windres.data.flags import Flag
from windres.data.station import Series, Station
from windres.data.variables import GHI, QUANTITIES, SPEED, WIND, impossible
from windres.maths.arrays import equal_runs
from windres.maths.timeaxis import HOUR
from windres.qc.dead_pyranometer import dead_or_stuck

MAX_SPEED = QUANTITIES[SPEED].highest
FLATLINE_HOURS = 24.0

_CODES = np.array([99, 99.9, 99.99, 999, 999.9, 6999, 7999, 9999, 9999.9, 32767, 32768, 99999])
# Most codes lie outside the physical limits. These do not, or not once the limit is raised.
_CODES_INSIDE_LIMITS = {SPEED: (99.0, 99.9, 99.99), GHI: (-99.0, -99.9, -99.99)}
_SHORTEST_FLATLINE = 4  # records; one daily value is no flatline


def _is_code(values: np.ndarray, codes: np.ndarray | tuple[float, ...]) -> np.ndarray:
    return np.isin(values.astype(np.float32), np.array(codes, np.float32))


def _screen(station: Station, series: Series, max_speed: float, flatline_hours: float) -> Series:
    values, quantity = series.recorded, series.quantity
    outside = impossible(values, quantity, max_speed)
    code, flat = np.zeros(values.size, bool), np.zeros(values.size, bool)
    with np.errstate(over="ignore"):
        if outside.any():
            code[outside] = _is_code(np.abs(values[outside]), _CODES)
        if quantity == GHI or (quantity == SPEED and max_speed >= 99):
            code |= _is_code(values, _CODES_INSIDE_LIMITS[quantity])
    nonsense = outside | code
    sensible = np.where(nonsense, np.nan, values) if nonsense.any() else values
    if quantity in WIND:
        # Counted over the records present, so that dropouts do not hide a dead sensor.
        length = max(int(np.ceil(flatline_hours * HOUR / station.axis.step)), _SHORTEST_FLATLINE)
        flat = equal_runs(sensible, length)
    elif quantity == GHI:
        flat = dead_or_stuck(sensible, station.axis, station.site)
    findings = {Flag.LOGGER_CODE: code, Flag.IMPOSSIBLE: outside & ~code, Flag.FLATLINE: flat}
    if not series.unflagged:  # a record whose edited value is unknown keeps what explains it
        findings = {f: mask | (np.isnan(values) & series.has(f)) for f, mask in findings.items()}
    return series.flagged(findings).without(nonsense | flat)


def screen_station(
    station: Station, max_speed: float = MAX_SPEED, flatline_hours: float = FLATLINE_HOURS
) -> Station:
    return station.map(lambda s: _screen(station, s, max_speed, flatline_hours))


def screen(
    ds: xr.Dataset, *, max_speed: float = MAX_SPEED, flatline_hours: float = FLATLINE_HOURS
) -> xr.Dataset:
    """Flag and reject logger codes, impossible values and sensors that do not move.

    Parameters
    ----------
    ds
        Station records.
    max_speed
        The highest possible speed, in m/s.
    flatline_hours
        A speed or direction that is unchanged for so many hours is a ``flatline``.

    Returns
    -------
    xarray.Dataset
        With gaps in place of those records, which stay in ``<var>_raw``. Lazy for dask input.

    Notes
    -----
    The limits are 0 to ``max_speed`` m/s (Sáenz Arrarás 2014), 0 to 360°, -90 to 60 °C, 300 to
    1100 hPa and -100 to 3000 W/m². GHI is a ``flatline`` where it is stuck on one value, or stays
    under 2 % of the clear sky for a whole day; docs/solar.md has the rules.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h").site
    >>> site["wind_speed"][0, :48] = 0
    >>> bool(windres.screen(site).wind_speed[0, :48].isnull().all())
    True
    """
    if not (max_speed > 0 and flatline_hours > 0):
        raise WindresError("max_speed and flatline_hours must be positive")
    step = partial(screen_station, max_speed=max_speed, flatline_hours=flatline_hours)
    return StationSet.from_dataset(ds).transform(step)
