"""A result of windres as input: its measurements with the user's edits, and its review."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from windres.apply.stationset import StationSet
from windres.data.flags import Flag
from windres.data.station import Series, Station
from windres.data.stored import from_cf
from windres.data.tasks import compute
from windres.data.variables import is_variable
from windres.io.stations.records import Part
from windres.recognize.stale import without_resampled_flags

_REVIEWED = Flag.REVIEW_REJECTED | Flag.REVIEW_KEPT | Flag.REJECTED


def indexed(ds: xr.Dataset, source: object) -> xr.Dataset:
    return without_resampled_flags(from_cf(ds, source))


def has_flags(ds: xr.Dataset) -> bool:
    return any(is_variable(name) and f"{name}_raw" in ds for name in ds.data_vars)


def as_recorded(station: Station) -> Station:
    return station.map(Series.as_recorded).trimmed()


def for_joining(ds: xr.Dataset, source: object) -> tuple[xr.Dataset, dict[str, Station]]:
    """A file in memory as plain measurements, and the stations that a review has touched."""
    ds = indexed(ds, source)
    named = [name for name in ds.data_vars if is_variable(name) and f"{name}_sensor" in ds]
    if not named or not (has_flags(ds) or any(_may_be_edited(ds, str(name)) for name in named)):
        return ds, {}
    stations = StationSet.from_dataset(ds)
    if not has_flags(ds):
        return stations.to_dataset(), {}
    stations = stations.then(as_recorded)
    found = compute(stations.map("review", _reviewed), local=True)
    # The records that a review rejected are joined like the others, and rejected again after.
    plain = stations.transform(_as_read, checked=False)
    return plain, {station.id: station for station in found if station.series}


def _may_be_edited(ds: xr.Dataset, name: str) -> bool:
    """Whether values may stand where no sensor is named, or a level may have moved."""
    heights, levels = ds.variables.get(f"{name}_height"), ds.variables.get("height")
    moved = heights is not None and levels is not None and set(levels.dims) <= set(heights.dims)
    return bool(
        (ds.variables[f"{name}_sensor"] == "").any() or (moved and np.any(heights != levels))
    )


def _reviewed(station: Station) -> Station:
    return replace(station, series=tuple(s for s in station.series if s.has(_REVIEWED).any()))


def _as_read(station: Station) -> Station:
    return station.map(lambda s: replace(s, values=np.where(s.has(_REVIEWED), s.raw, s.values)))


def with_reviews(station: Station, parts: Sequence[Part]) -> Station:
    """The joined station with the decisions that its files held."""

    def reviewed(series: Series) -> Series:
        for earlier in filter(None, (part.reviewed for part in parts)):
            for own in earlier.series:
                if (own.label, own.quantity, own.level) == (
                    series.label,
                    series.quantity,
                    series.level,
                ):
                    decided = earlier.axis.move(own.qc & int(_REVIEWED), station.axis, 0)
                    series = replace(series, qc=series.qc | decided)
        return series.without(series.has(Flag.REVIEW_REJECTED))

    return station.map(reviewed) if any(part.reviewed for part in parts) else station
