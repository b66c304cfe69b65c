"""Which series of a reference Dataset each station may use."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from windres.apply.stationset import StationSet
from windres.data.errors import WindresError
from windres.data.layout import Layout
from windres.data.stash import Load
from windres.data.station import Site, Station
from windres.data.tasks import Tasks, constants, layer
from windres.mcp.places import Offered, described

_MOST_OFFERED = 16
_FARTHEST_KM = 300.0


def offers(
    stations: StationSet, reference: xr.Dataset, model: xr.Dataset | None = None
) -> tuple[StationSet, Layout, Tasks]:
    """The stations, lazy if either is; the reference's layout; and each station's ``Offered``.

    Series match by id. If no id matches, each station is offered the nearest ones, as in a run.
    The series that a ``model`` names go before a station's own id, which may be its own record.
    """
    labels = reference["station"].values if "station" in getattr(reference, "dims", ()) else ()
    index = {str(label): at for at, label in enumerate(labels)}
    sites, named = stations.layout.sites, {} if model is None else _named(model)
    foreign = any(id in index and id != site.id for site in sites for id in named.get(site.id, ()))
    if len(index) < 2 or (any(site.id in index for site in sites) and not foreign):
        stations, matching = stations.with_reference(reference, warn=model is None)
        places = constants("place", matching.layout.sites)
        return stations, matching.layout, matching.loads.map("offer", _only, places)
    pool = StationSet.from_dataset(reference).single("a choice among other stations")
    # Matched with itself, an extract has the places of its nodes.
    _, pool = pool.with_reference(reference, warn=False)
    calls = []
    for site in sites:
        near = [index[id] for id in named.get(site.id, ()) if id in index]
        near = list(dict.fromkeys(near + _nearest(site, pool.layout.sites, needed=not near)))
        calls.append((tuple(pool.layout.sites[at] for at in near), [pool.loads[at] for at in near]))
    if model is None:
        warnings.warn(
            "no series of the reference has a station's id, so each station takes the best of the "
            f"nearest ones. For {sites[0].id!r} these are "
            f"{', '.join(described(place, sites[0]) for place in calls[0][0])}.",
            stacklevel=4,
        )
    stations = replace(stations, lazy=stations.lazy or pool.lazy)
    return stations, pool.layout, layer("offer", _several, calls, [pool.loads])


def _named(model: xr.Dataset) -> dict[str, list[str]]:
    """The ids of each station's references. A lazy model is not computed for them."""
    named: dict[str, list[str]] = {}
    for name in ("mcp_reference_id", "mcp_node_id", "ghi_mcp_reference_id"):
        if name in model and not model[name].chunks:
            rows = model[name].transpose("station", ...).values
            for station, row in zip(model["station"].values, rows, strict=True):
                named.setdefault(str(station), []).extend(map(str, np.ravel(row)))
    return named


def _nearest(site: Site, places: Sequence[Site], *, needed: bool) -> list[int]:
    km = np.array([site.km(place) for place in places])
    near = [int(at) for at in np.argsort(km, kind="stable") if not km[at] > _FARTHEST_KM]
    unranked = len(near) > _MOST_OFFERED and np.isnan(km).all()
    if needed and (unranked or not near):
        cause = "positions are missing" if unranked else f"none within {_FARTHEST_KM:g} km of it"
        raise WindresError(
            f"the reference has no station {site.id!r}, and {cause}: make one with windres.extract"
        )
    return near[:_MOST_OFFERED]


def _only(load: Load[Station], place: Site) -> Offered:
    return [(place, load)]


def _several(places: tuple[Site, ...], loads: list[Load[Station]]) -> Offered:
    return list(zip(places, loads, strict=True))
