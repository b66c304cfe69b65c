"""The month-hour interquartile test on stations, with its lookup table."""

from collections.abc import Mapping
from functools import partial
from typing import Literal

import numpy as np
import xarray as xr

from windres.apply.stationset import AS_READ, StationSet
from windres.data.errors import WindresError, choose
from windres.data.flags import Flag
from windres.data.layout import Layout
from windres.data.schema import HOUR_OF_DAY, MONTH, Field, Piece, Placer, Schema, pieces_of
from windres.data.station import Series, Station
from windres.data.variables import DIRECTION, GHI, TEMPERATURE
from windres.qc.quartiles import Quartiles, find_outliers, fit_quartiles

DirectionRule = Literal["circular", "linear"]

_DIMS = ("variable", "month", "hour", "height")
_FIELDS = {
    "iqr_q1": Field(_DIMS, "first quartile, in the units of the variable"),
    "iqr_q3": Field(_DIMS, "third quartile, in the units of the variable"),
    "iqr_centre": Field(_DIMS, "mean direction, within 180 degrees of its quartiles", "degree"),
    "iqr_count": Field(_DIMS, "values in the month-hour group", "1", "int32"),
}


def schema(layout: Layout) -> Schema:
    return layout.schema(_FIELDS, MONTH, HOUR_OF_DAY)


def table_pieces(quartiles: Quartiles, at: Mapping[str, object]) -> list[Piece]:
    tables = {name: part.reshape(12, 24) for name, part in zip(_FIELDS, quartiles, strict=True)}
    return pieces_of(tables, at)


def _fit(station: Station, series: Series, direction: DirectionRule) -> Quartiles:
    circular = series.quantity == DIRECTION and direction == "circular"
    return fit_quartiles(series.measured, station.axis, station.site.utc_offset, circular=circular)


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


def _tested(station: Station) -> list[Series]:
    """GHI has the test within the solar rules, on hourly means."""
    return [series for series in station.series if series.quantity != GHI]


def iqr_station(
    station: Station, factor: float = 1.5, direction: DirectionRule = "circular"
) -> tuple[Station, list[Piece]]:
    """The station with its outliers flagged, and the lookup table."""
    flagged, pieces = [], []
    for series in _tested(station):
        quartiles = _fit(station, series, direction)
        flagged.append(flag_series(station, series, quartiles, factor))
        pieces += table_pieces(quartiles, station.cell(series))
    return station.with_series(flagged), pieces


def fit_iqr(ds: xr.Dataset, *, direction: DirectionRule = "circular") -> xr.Dataset:
    """The lookup table: quartiles of each series for each month and hour of local standard time.

    Directions are measured from each group's circular mean, or taken as plain numbers with
    ``direction="linear"``. Source: CNO protocol for invalid wind data (2023), Table 1.
    """
    choose("direction", direction, DirectionRule)
    stations = StationSet.from_dataset(ds)
    return stations.collect(schema(stations.layout), partial(_table, direction))


def flag_iqr(
    ds: xr.Dataset, table: xr.Dataset | None = None, *, factor: float = 1.5, reject: bool = False
) -> xr.Dataset:
    """Flag ``iqr_outlier`` unless Q1 - factor IQR < x < Q3 + factor IQR.

    ``table`` is from ``fit_iqr``; by default it is fitted to ``ds``. Groups with no spread or
    under 8 values are flagged ``iqr_not_evaluated``. With ``reject`` the outliers also become
    gaps, as by ``windres.reject``, without a second copy of the network in memory. GHI is left
    as it is.
    """
    if not factor > 0:
        raise WindresError(f"factor must be positive, not {factor}")
    stations = StationSet.from_dataset(ds)
    if table is None:
        step = partial(_flag_by_own_table, factor, reject)
        return stations.transform(step, keeps=AS_READ, by_sensor=True)
    stations, tables = stations.with_table(table, list(_FIELDS))
    labels = {dim: table[dim].values for dim in ("variable", "height") if dim in table.dims}
    for dim, needed in (
        ("variable", stations.layout.variables),
        ("height", stations.layout.heights),
    ):
        if absent := [label for label in needed if label not in labels.get(dim, ())]:
            raise WindresError(f"the quartile table has no {dim} {absent[0]}: fit it to this data")
    return stations.transform(
        partial(_flag_by_table, Placer(labels, None), factor, reject), tables, keeps=AS_READ
    )


def _table(direction: DirectionRule, station: Station) -> list[Piece]:
    return [
        piece
        for series in _tested(station)
        for piece in table_pieces(_fit(station, series, direction), station.cell(series))
    ]


def _judge(
    station: Station, series: Series, quartiles: Quartiles, factor: float, reject: bool
) -> Series:
    series = flag_series(station, series, quartiles, factor)
    return series.without(series.has(Flag.IQR_OUTLIER)) if reject else series


def _flag_by_own_table(factor: float, reject: bool, station: Station) -> Station:
    return station.with_series(
        _judge(station, series, _fit(station, series, "circular"), factor, reject)
        for series in _tested(station)
    )


def _flag_by_table(
    placer: Placer, factor: float, reject: bool, station: Station, tables: Mapping[str, np.ndarray]
) -> Station:
    dims = [dim for dim in _DIMS if dim != "height" or dim in placer.labels]

    def flag(series: Series) -> Series:
        index = placer.indices(dims, Piece("", None, station.cell(series)))[0]
        quartiles = Quartiles(*(tables[name][index].ravel() for name in _FIELDS))
        return _judge(station, series, quartiles, factor, reject)

    return station.with_series(map(flag, _tested(station)))
