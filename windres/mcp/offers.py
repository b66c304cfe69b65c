"""Which series of a reference Dataset each station may use."""

from dataclasses import replace

import numpy as np
import xarray as xr

from windres.apply.stationset import StationSet
from windres.data.errors import WindresError
from windres.data.layout import Layout
from windres.data.stash import Load
from windres.data.station import Site, Station
from windres.data.tasks import Tasks, constants, layer
from windres.mcp.station import Offered

_MOST_OFFERED = 16
_FARTHEST_KM = 300.0


def offers(
    stations: StationSet, reference: xr.Dataset, *, warn: bool = True
) -> tuple[StationSet, Layout, Tasks]:
    """The stations, lazy if either is; the reference's layout; and each station's ``Offered``.

    Series match by id. If no id matches, each station is offered the nearest ones, as in a run.
    """
    labels = reference["station"].values if "station" in getattr(reference, "dims", ()) else ()
    sites = stations.layout.sites
    if len(labels) < 2 or {site.id for site in sites} & set(map(str, labels)):
        stations, matching = stations.with_reference(reference, warn=warn)
        places = constants("place", matching.layout.sites)
        return stations, matching.layout, matching.loads.map("offer", _only, places)
    pool = StationSet.from_dataset(reference, plausible=True).single(
        "a choice among other stations"
    )
    calls = []
    for site in sites:
        km = np.array([site.km(other) for other in pool.layout.sites])
        near = [at for at in np.argsort(km, kind="stable") if not km[at] > _FARTHEST_KM]
        if not (near := near[:_MOST_OFFERED]):
            raise WindresError(
                f"the reference has no station {site.id!r}, and none within {_FARTHEST_KM:g} km "
                "of it: make one with windres.extract"
            )
        calls.append((tuple(pool.layout.sites[at] for at in near), [pool.loads[at] for at in near]))
    stations = replace(stations, lazy=stations.lazy or pool.lazy)
    return stations, pool.layout, layer("offer", _several, calls, [pool.loads])


def _only(load: Load[Station], place: Site) -> Offered:
    return [(place, load)]


def _several(places: tuple[Site, ...], loads: list[Load[Station]]) -> Offered:
    return list(zip(places, loads, strict=True))
