"""Correlation between all stations and sensors of a network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations_with_replacement
from typing import Literal

import numpy as np
import xarray as xr

from windres.apply.members import over_members
from windres.apply.stationset import StationSet
from windres.data.errors import WindresError, choose
from windres.data.layout import Layout
from windres.data.stash import Stash
from windres.data.tasks import Tasks, constants, layer
from windres.data.variables import QUANTITIES, SPEED, WIND, quantity_of
from windres.network.dataset import Plan, lazy_dataset
from windres.network.kernel import correlation_matrices
from windres.network.neighbours import Neighbour, ranked_neighbours
from windres.network.records import Batch, Kind, SensorKey, Summary, main_sensor, prepare
from windres.network.tiles import Tile, tile

__all__ = [
    "Correlation",
    "Neighbour",
    "correlate",
    "correlation_matrices",
    "correlation_tasks",
    "main_sensor",
]

# Small batches bound the memory of reading. A panel's records are prepared anew for each panel that
# it meets, so wide panels save time.
_BATCH_STATIONS = 16
_PANEL_BATCHES = 16
_MIN_HOURS = 720
_RANKED = Kind(SPEED, hourly=True)


@over_members
def correlate(
    ds: xr.Dataset | xr.DataArray,
    *,
    include_suspect: bool = True,
    direction: Literal["circular", "linear"] = "circular",
    quantities: Sequence[str] | None = None,
    min_hours: int = _MIN_HOURS,
) -> xr.Dataset:
    """Correlate every pair of stations, and every pair of sensors.

    Parameters
    ----------
    ds
        Station data, screened for logger codes. Filled and rejected values are left out.
    include_suspect
        If False, records flagged ``global_suspect`` or ``global_erroneous`` are left out too.
    direction
        ``"circular"`` gives Fisher and Lee's coefficient and the mean veer in degrees. ``"linear"``
        treats degrees as plain numbers, as Sáenz Arrarás (2014) does.
    quantities
        The quantities to correlate. By default they are wind speed and direction, or all quantities
        if the data has no wind.
    min_hours
        The hours that a station must share with another to be its ``best_neighbour``.

    Returns
    -------
    xarray.Dataset
        Matrices over ``station`` and ``other_station``. ``wind_speed_r`` is Pearson's r between the
        stations' main cups, and ``distance`` is in km. Names that start with ``hourly_`` are for
        hourly means, and those with ``sensor_`` are for all pairs of sensors. ``best_neighbour``
        names each station's best neighbour. The result is lazy for dask input.

    Notes
    -----
    Each pair uses the measured records that both series have. They are compared at the native step,
    if they share it, and as hourly means. A pair of hours is weighted by the product of their
    shares of records (Sáenz Arrarás 2014, Eq. 9-11). The least-squares line is ``station =
    wind_speed_intercept + wind_speed_slope * other_station``, in m/s.

    Examples
    --------
    >>> site = windres.synthetic.network(2, years=0.1, step="1h").site
    >>> network = windres.correlate(site)
    >>> network.wind_speed_r.dims, network.best_neighbour.values.tolist()
    (('station', 'other_station'), ['S0001', 'S0000'])
    """
    stations = StationSet.from_dataset(ds, plausible=True)
    layout = stations.layout
    present = list(dict.fromkeys(map(quantity_of, layout.variables)))
    if quantities is None:
        quantities = [name for name in present if name in WIND] or present
    quantities = [quantities] if isinstance(quantities, str) else quantities
    if absent := [name for name in quantities if name not in present]:
        raise WindresError(
            f"quantities: the data has no {absent[0]!r}. Choose from {', '.join(present)}."
        )
    result = correlation_tasks(
        layout,
        stations.loads,
        Stash(),
        include_suspect=include_suspect,
        direction=direction,
        quantities=quantities,
        min_hours=min_hours,
    ).dataset()
    return result if stations.lazy else result.compute(scheduler="threads")


@dataclass(frozen=True)
class Correlation:
    """The lazy parts of a network's correlation.

    ``neighbours`` is one task. Its value has an entry for each site: a tuple of up to three
    ``Neighbour``s, the best first. It waits only for the hourly speeds.
    """

    plan: Plan
    summaries: Tasks
    neighbours: Tasks
    tiles: Mapping[Kind, Tasks]

    def dataset(self) -> xr.Dataset:
        """``network.nc`` as dask arrays over these tasks."""
        return lazy_dataset(self.plan, self.summaries, self.neighbours, self.tiles)

    def result(self) -> Tasks:
        """One task for a larger graph. Its value is a light ``Load`` of ``network.nc``.

        That Dataset reads the stash, a variable at a time under dask's synchronous scheduler.
        """
        tiles = [list(own) for own in self.tiles.values()]
        call = (partial(_finished, self.plan, list(self.tiles)), self.summaries[0])
        after = [self.summaries, self.neighbours, *self.tiles.values()]
        return layer("network", partial, [(*call, self.neighbours[0], *tiles)], after)


def correlation_tasks(
    layout: Layout,
    loads: Tasks,
    stash: Stash,
    *,
    include_suspect: bool = True,
    direction: Literal["circular", "linear"] = "circular",
    quantities: Sequence[str] = WIND,
    min_hours: int = _MIN_HOURS,
) -> Correlation:
    """The tasks behind ``correlate``, which explains the options.

    ``loads`` gives a ``Load[Station]`` for each site of ``layout``, or a ``Failure``, which counts
    as no data. Each station is loaded once; its records, and the matrices, wait in ``stash``.
    """
    choose("direction", direction, ("circular", "linear"))
    if not isinstance(min_hours, int | np.integer) or not 0 <= min_hours < 2**31:
        raise WindresError(f"min_hours is {min_hours!r}: give a whole number, 0 or more.")
    present = {quantity_of(name) for name in layout.variables}
    chosen = tuple(name for name in QUANTITIES if name in quantities and name in present)
    plan = Plan(layout, chosen, include_suspect, direction == "circular", int(min_hours))

    batches = _batches(plan, loads, stash)
    tiles = {
        kind: _tiles(kind, plan.is_circular(kind.quantity), batches, stash)
        for kind in (Kind(quantity, hourly) for quantity in chosen for hourly in (False, True))
    }
    summaries = layer("summaries", _summaries, [(list(batches),)], [batches])
    speeds = tiles.get(_RANKED) or constants("tile", [])
    rank = partial(ranked_neighbours, [site.id for site in layout.sites], plan.min_hours)
    neighbours = layer("neighbours", rank, [(summaries[0], list(speeds))], [summaries, speeds])
    return Correlation(plan, summaries, neighbours, tiles)


def _batches(plan: Plan, loads: Tasks, stash: Stash) -> Tasks:
    positions: list[dict[SensorKey, int]] = [{} for _ in plan.layout.sites]
    for position, (station, key) in enumerate([*plan.sensors, *plan.unnamed]):
        positions[station][key] = position
    read = partial(prepare, plan.quantities, plan.include_suspect, plan.circular, stash)
    references = list(loads)
    cuts = [slice(at, at + _BATCH_STATIONS) for at in range(0, len(loads), _BATCH_STATIONS)]
    return layer("records", read, [(positions[cut], references[cut]) for cut in cuts], [loads])


def _tiles(kind: Kind, circular: bool, batches: Tasks, stash: Stash) -> Tasks:
    references = list(batches)
    panels = [
        (at * _BATCH_STATIONS, references[at : at + _PANEL_BATCHES])
        for at in range(0, len(references), _PANEL_BATCHES)
    ]
    calls = [(*rows, *columns) for rows, columns in combinations_with_replacement(panels, 2)]
    return layer("correlate", partial(tile, kind, circular, stash), calls, [batches])


def _summaries(batches: Sequence[Batch]) -> list[Summary]:
    return [summary for batch in batches for summary in batch.summaries]


def _finished(
    plan: Plan,
    kinds: Sequence[Kind],
    summaries: list[Summary],
    neighbours: list[tuple[Neighbour, ...]],
    *tiles: list[Tile],
) -> xr.Dataset:
    held = {kind: constants("tile", own) for kind, own in zip(kinds, tiles, strict=True)}
    return lazy_dataset(
        plan, constants("summaries", [summaries]), constants("neighbours", [neighbours]), held
    )
