"""The month-hour interquartile test on stations, with its lookup table."""

from collections.abc import Mapping
from functools import partial
from typing import Literal

import numpy as np
import xarray as xr

from windres.apply.models import fitted_model
from windres.apply.stationset import StationSet
from windres.data.errors import WindresError, choose
from windres.data.flags import Flag
from windres.data.layout import Layout
from windres.data.station import Series, Station
from windres.data.template import (
    HOUR_OF_DAY,
    MONTH,
    declare,
    sensor_table,
)
from windres.data.variables import DIRECTION, GHI, TEMPERATURE
from windres.qc.quartiles import Quartiles, find_outliers, fit_quartiles

DirectionRule = Literal["circular", "linear"]

_DIMS = ("variable", "month", "hour", "height")
_VARIABLES = {
    "iqr_q1": declare(_DIMS, "first quartile, in the units of the variable"),
    "iqr_q3": declare(_DIMS, "third quartile, in the units of the variable"),
    "iqr_centre": declare(_DIMS, "mean direction, within 180 degrees of its quartiles", "degree"),
    "iqr_count": declare(_DIMS, "values in the month-hour group", "1", "int32"),
}


def template(layout: Layout) -> xr.Dataset:
    return layout.template(_VARIABLES, MONTH, HOUR_OF_DAY)


def _table(station: Station, fitted: Mapping[Series, Quartiles]) -> xr.Dataset:
    results = {
        series: {name: part.reshape(12, 24) for name, part in zip(_VARIABLES, own, strict=True)}
        for series, own in fitted.items()
    }
    return sensor_table(_VARIABLES, station, results)


def _fit(station: Station, direction: DirectionRule = "circular") -> dict[Series, Quartiles]:
    """GHI has the test within the solar rules, on hourly means."""
    clock, circular = (station.axis, station.site.utc_offset), direction == "circular"
    return {
        s: fit_quartiles(s.measured, *clock, circular=circular and s.quantity == DIRECTION)
        for s in station.series
        if s.quantity != GHI
    }


def flag_series(station: Station, series: Series, quartiles: Quartiles, factor: float) -> Series:
    values, clock = series.measured, (station.axis, station.site.utc_offset)
    zero = 273.15 if series.quantity == TEMPERATURE else 0.0
    outlier, unjudged = find_outliers(values, *clock, quartiles, factor, zero=zero)
    # A value that an earlier pass rejected keeps the finding that explains it.
    if not series.unflagged:
        outlier |= np.isnan(values) & series.has(Flag.IQR_OUTLIER)
    if unjudged.any():
        unjudged &= ~np.isnan(values)
    return series.flagged({Flag.IQR_OUTLIER: outlier, Flag.IQR_NOT_EVALUATED: unjudged})


def _flag(station: Station, fitted: Mapping[Series, Quartiles], factor: float) -> Station:
    return station.with_series(flag_series(station, s, own, factor) for s, own in fitted.items())


def iqr_station(
    station: Station, factor: float = 1.5, direction: DirectionRule = "circular"
) -> tuple[Station, xr.Dataset]:
    """The station with its outliers flagged, and the lookup table."""
    fitted = _fit(station, direction)
    return _flag(station, fitted, factor), _table(station, fitted)


def fit_iqr(ds: xr.Dataset, *, direction: DirectionRule = "circular") -> xr.Dataset:
    """Fit the lookup table of quartiles, for each series, month and hour of the day.

    Parameters
    ----------
    ds
        Station records, usually after ``screen``. Only measured values count, and GHI is left out.
    direction
        With ``"circular"``, directions are measured from each group's circular mean. With
        ``"linear"``, they are taken as plain numbers.

    Returns
    -------
    xarray.Dataset
        The table for ``flag_iqr``. ``iqr_q1`` and ``iqr_q3`` are the quartiles in the variable's
        unit, ``iqr_count`` is the number of values, and ``iqr_centre`` is the mean direction in
        degrees. The result is lazy for dask input.

    Notes
    -----
    The values of all years are pooled in 12 × 24 groups, by month and by hour of local standard
    time. The quartiles are interpolated linearly, as NumPy does by default. The source is the CNO
    protocol for invalid wind data (2023), Table 1.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h", gaps=0).site
    >>> table = windres.fit_iqr(site).sel(station="S0000", variable="wind_speed", height=80)
    >>> noon = table.sel(month=1, hour=12)
    >>> int(noon.iqr_count), bool(noon.iqr_q1 < noon.iqr_q3)
    (31, True)
    """
    choose("direction", direction, DirectionRule)
    stations = StationSet.from_dataset(ds)
    return stations.apply(partial(_fit_table, direction), template(stations.layout))


def flag_iqr(
    ds: xr.Dataset, table: xr.Dataset | None = None, *, factor: float = 1.5, reject: bool = False
) -> xr.Dataset:
    """Flag the values that lie outside the quartile fences of their month and hour.

    Parameters
    ----------
    ds
        Station records, usually after ``screen``. GHI is left as it is; ``check_solar`` tests it.
    table
        The quartiles from ``fit_iqr``. By default they are fitted to ``ds``.
    factor
        The distance of the fences from the quartiles, in interquartile ranges.
    reject
        Whether the outliers also become gaps, as they do with ``windres.reject``.

    Returns
    -------
    xarray.Dataset
        The records, with the findings in ``<var>_qc``. The result is lazy for dask input.

    Notes
    -----
    A value x is flagged ``iqr_outlier`` unless ``Q1 - factor * IQR < x < Q3 + factor * IQR``, where
    ``IQR = Q3 - Q1`` (CNO protocol for invalid wind data, 2023, §3). Groups with no spread, or with
    under 8 values, are flagged ``iqr_not_evaluated``.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h", gaps=0).site
    >>> site["wind_speed"].loc[{"time": "2018-01-05T12:00"}] = 45
    >>> checked = windres.flag_iqr(site, reject=True).sel(time="2018-01-05T12:00", height=80)
    >>> checked.wind_speed.item(), checked.wind_speed_raw.item()
    (nan, 45.0)
    """
    if not factor > 0:
        raise WindresError(f"factor must be positive, not {factor}")
    stations = StationSet.from_dataset(ds)
    if table is None:
        return stations.transform(partial(_judge, {}, factor, reject))
    table = fitted_model(table).transpose("station", *_DIMS, ..., missing_dims="ignore")
    stations, tables = stations.with_table(table, list(_VARIABLES))
    labels = {
        dim: table[dim].values.tolist() for dim in ("variable", "height") if dim in table.dims
    }
    for sensor in {sensor for own in stations.layout.sensors for sensor in own}:
        for dim, label in (("variable", sensor.name), ("height", sensor.level)):
            if label is not None and label not in labels.get(dim, ()):
                raise WindresError(f"the quartile table has no {dim} {label}: fit it to this data")
    return stations.transform(partial(_judge, labels, factor, reject), tables)


def _fit_table(direction: DirectionRule, station: Station) -> xr.Dataset:
    return _table(station, _fit(station, direction))


def _judge(
    labels: Mapping[str, list[object]],
    factor: float,
    reject: bool,
    station: Station,
    tables: Mapping[str, np.ndarray] | None = None,
) -> Station:
    def looked_up(series: Series, tables: Mapping[str, np.ndarray]) -> Quartiles:
        parts = [tables[name][labels["variable"].index(series.name)] for name in _VARIABLES]
        if "height" in labels:
            # A sensor without a level shows at each level that the station had.
            fullest = parts[-1].sum(axis=(0, 1)).argmax()
            level = fullest if series.level is None else labels["height"].index(series.level)
            parts = [part[..., level] for part in parts]
        return Quartiles(*(part.ravel() for part in parts))

    tested = [series for series in station.series if series.quantity != GHI]
    fitted = {s: looked_up(s, tables) for s in tested} if tables else _fit(station)
    flagged = _flag(station, fitted, factor)
    if not reject:
        return flagged
    return flagged.map(lambda s: s if s.quantity == GHI else s.without(s.has(Flag.IQR_OUTLIER)))
