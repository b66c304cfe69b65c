"""What to ask for: the days that a folder lacks at each node. And whether a file holds them."""

import datetime as dt
import math
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from windres.data.errors import Failure, WindresError
from windres.data.station import Site
from windres.io.reference import open_fields
from windres.io.reference.grids import place_name
from windres.maths.angles import difference, distance_km

DATASET = "reanalysis-era5-single-levels-timeseries"
VARIABLES = {
    "100m_u_component_of_wind": ("eastward_wind", 100),
    "100m_v_component_of_wind": ("northward_wind", 100),
    "10m_u_component_of_wind": ("eastward_wind", 10),
    "10m_v_component_of_wind": ("northward_wind", 10),
    "2m_temperature": ("air_temperature", None),
    "surface_pressure": ("surface_air_pressure", None),
    "surface_solar_radiation_downwards": ("summed_ghi", None),
}
_SPACING = 0.25
_FIRST_YEAR = 1940
_DAY = dt.timedelta(days=1)
# ERA5 appears five days late, and its copy as time series some while after that.
_DELAY, _RECENT = 6 * _DAY, 92 * _DAY
_MOST_GAPS = 0.01


@dataclass(frozen=True)
class Order:
    """One request: a node, from the ``first`` day to the ``last``."""

    latitude: float
    longitude: float
    first: dt.date
    last: dt.date

    @property
    def node(self) -> str:
        return "era5_" + place_name(self.latitude, self.longitude).replace(" ", "_")

    @property
    def name(self) -> str:
        return f"{self.node}_{self.first}_{self.last}"

    @property
    def request(self) -> dict[str, Any]:
        return {
            "variable": list(VARIABLES),
            "location": {"latitude": self.latitude, "longitude": self.longitude},
            "date": [f"{self.first}/{self.last}"],
            "data_format": "netcdf",
        }


def plan_orders(
    sites: Sequence[Site], start: int, end: int, folder: Path, *, surrounding: bool
) -> tuple[list[Order], list[Failure]]:
    """The orders that are still open, and the stations that cannot be placed."""
    latest = dt.date.today() - _DELAY
    if not _FIRST_YEAR <= start <= end <= dt.date.today().year or start > latest.year:
        raise WindresError(
            f"ERA5 runs from {_FIRST_YEAR} to {latest}, and the years {start} to {end} were asked "
            "for. Correct --start and --end."
        )
    first, last = dt.date(start, 1, 1), min(dt.date(end, 12, 31), latest)
    placed = [site for site in sites if math.isfinite(site.latitude + site.longitude)]
    remedy = "has no latitude and longitude. Add them to the table of stations."
    failures = [Failure(site.id, remedy) for site in sites if site not in placed]
    nodes = dict.fromkeys(node for site in placed for node in _nodes(site, surrounding))
    names = [path.name for path in folder.glob("era5_*") if path.stat().st_size]
    return [o for node in nodes for o in _lacking(Order(*node, first, last), names)], failures


def _nodes(site: Site, surrounding: bool) -> Iterator[tuple[float, float]]:
    steps = site.latitude / _SPACING, site.longitude / _SPACING
    sides = [(math.floor(s), math.ceil(s)) if surrounding else (round(s),) for s in steps]
    for row, column in product(*sides):
        yield row * _SPACING, float(difference(np.array(column * _SPACING), 0))


def _lacking(order: Order, names: Sequence[str]) -> Iterator[Order]:
    """A file gets its name only once it is checked, so the names say what the folder holds."""
    pattern = re.compile(rf"{re.escape(order.node)}_([\d-]{{10}})_([\d-]{{10}})\.(nc|zip)")
    first = order.first
    for held in filter(None, map(pattern.fullmatch, sorted(names))):
        begin, end = dt.date.fromisoformat(held[1]), dt.date.fromisoformat(held[2])
        if first < begin <= order.last:
            yield replace(order, first=first, last=begin - _DAY)
        if begin <= order.last:
            first = max(first, end + _DAY)
    if first <= order.last:
        yield replace(order, first=first)


def accept(draft: Path, order: Order) -> None:
    """Give a download its name, if it is whole and holds what was ordered."""
    order = replace(order, last=_last_day(draft, order))
    if not zipfile.is_zipfile(draft):
        draft.replace(draft.with_name(f"{order.name}.nc"))
        return
    with zipfile.ZipFile(draft) as archive:
        members = archive.namelist()
        data = archive.read(members[0]) if len(members) == 1 else b""
    if data:  # unpacked, so that xarray opens it
        draft.write_bytes(data)
    draft.replace(draft.with_name(f"{order.name}.{'nc' if data else 'zip'}"))


def _last_day(draft: Path, order: Order) -> dt.date:
    """The order's own, unless its last days are so recent that they may not exist yet."""
    fields = {(field.name, field.attrs.get("height")): field for field in open_fields(draft)}
    days = []
    for variable, key in VARIABLES.items():
        if (field := fields.get(key)) is None:
            raise WindresError(f"it lacks {variable}")
        place = field.latitude.values.ravel(), field.longitude.values.ravel()
        if not (distance_km(order.latitude, order.longitude, *place) < 1).all():
            raise WindresError("it is not at the node that was asked for")
        lead = np.timedelta64(int(key[0] == "summed_ghi"), "h")
        hours = field.time.values[~np.isnan(field.compute(scheduler="sync").values.ravel())] + lead
        last = order.last
        if hours.size and dt.date.today() - last < _RECENT:
            whole = (hours[-1] + np.timedelta64(1, "h")).astype("M8[D]").item() - _DAY
            last = max(min(last, whole), order.first, last - _RECENT)
        wanted = np.arange(np.datetime64(order.first, "h"), np.datetime64(last + _DAY, "h"))
        missing = np.setdiff1d(wanted, hours)
        if missing.size > _MOST_GAPS * wanted.size or wanted[-1] in missing:
            raise WindresError(f"{variable} lacks {missing.size:,} hours, from {missing[0]}:00")
        days.append(last)
    return min(days)
