"""Every way of filling gaps behind one call."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
import xarray as xr

from windres.apply.models import fitted_model
from windres.apply.stationset import StationSet
from windres.data.errors import WindresError, choose
from windres.data.flags import Origin
from windres.data.stash import Load
from windres.data.station import Series, Station, to_hourly
from windres.data.tasks import constants, layer
from windres.data.variables import GHI, QUANTITIES, SPEED
from windres.fill import donors, protocol
from windres.fill.interpolation import MAX_GAP_MINUTES, check_interpolation, interpolate_station
from windres.maths.sun import sky

FillMethod = Literal[
    "protocol", "spline", "least_squares", "paired_sensor", "other_height", "neighbour", "reference"
]
_ON_THE_MAST = {"paired_sensor": Origin.PAIRED_SENSOR, "other_height": Origin.OTHER_HEIGHT}


@dataclass(frozen=True)
class FillPlan:
    methods: Sequence[FillMethod] = ("protocol",)
    seed: int = 0
    max_gap_minutes: float = MAX_GAP_MINUTES
    relation: donors.Relation = "variance_ratio"
    min_r: float = 0.8
    max_speed: float = QUANTITIES[SPEED].highest
    follow_sun: bool = False  # scale the protocol's GHI by the height of the sun


def fill_station(
    station: Station,
    plan: FillPlan,
    only: Collection[tuple[str, float | None]] | None = None,
    neighbours: Sequence[Station] = (),
    reference: Station | None = None,
) -> Station:
    """Each method in turn fills what is left in the series with these keys.

    GHI is filled only where the station has a position, which tells day from night.
    """
    keys = [
        series.key
        for series in station.series
        if (only is None or series.key in only) and (station.site.located or series.quantity != GHI)
    ]
    if irradiance := [series for series in station.of(GHI) if series.key in keys]:
        zeros = np.where(sky(station.axis, station.site).night, 0.0, np.nan)
        station = station.with_series(s.filled(zeros, Origin.NIGHT_ZERO) for s in irradiance)
    for method in plan.methods:
        if method in ("spline", "least_squares"):
            station = interpolate_station(
                station, method, max_gap_minutes=plan.max_gap_minutes, only=keys
            )
        else:
            station = station.with_series(
                _fill(station, series, method, plan, neighbours, reference)
                for series in station.series
                if series.key in keys and np.isnan(series.values).any()
            )
    return station


def _fill(
    station: Station,
    series: Series,
    method: FillMethod,
    plan: FillPlan,
    neighbours: Sequence[Station],
    reference: Station | None,
) -> Series:
    limits = _limits(station, series, plan)
    if method == "protocol":
        return protocol.fill_series(station, series, plan.seed, limits, plan.follow_sun)
    fill = partial(donors.fill_from, step=station.axis.step, limits=limits, relation=plan.relation)
    if method == "neighbour":
        sensors = (d for n in neighbours for d in donors.from_station(n, station.axis, series))
        return fill(series, sensors, Origin.NEIGHBOUR, min_r=plan.min_r)
    if method == "reference":
        found = donors.from_station(reference, station.axis, series) if reference else ()
        return fill(series, found, Origin.REFERENCE_FIT)
    found = donors.on_mast(station, series, same_level=method == "paired_sensor")
    return fill(series, found, _ON_THE_MAST[method])


def _limits(station: Station, series: Series, plan: FillPlan) -> tuple[float, np.ndarray]:
    """The lowest and, for each record, the highest value that a fill may take."""
    if series.quantity == GHI:
        return 0.0, sky(station.axis, station.site).highest_ghi
    quantity = QUANTITIES[series.quantity]
    highest = plan.max_speed if series.quantity == SPEED else quantity.highest
    return quantity.lowest, np.broadcast_to(highest, station.axis.size)


def extend_station(station: Station, neighbour: Station, plan: FillPlan) -> Station:
    """The station over its neighbour's period too, if the neighbour can fill any of it."""
    own, other = station.axis, neighbour.axis
    before = max((own.start - other.start) // own.step, 0)
    after = max((other.end - other.step - own.end) // own.step + 1, 0)
    wide = station.moved(own.part(-before, own.size + after))
    filled = wide.with_series(
        _fill(wide, series, "neighbour", plan, [neighbour], None)
        for series in wide.series
        if series.quantity != GHI
    )
    return (
        filled
        if any(a is not b for a, b in zip(filled.series, wide.series, strict=True))
        else station
    )


def fill_gaps(
    ds: xr.Dataset,
    method: FillMethod | Sequence[FillMethod] = "protocol",
    *,
    seed: int = 0,
    max_gap_minutes: float = MAX_GAP_MINUTES,
    reference: xr.Dataset | None = None,
    network: xr.Dataset | None = None,
    relation: donors.Relation = "variance_ratio",
    min_r: float = 0.8,
    extend: bool = False,
) -> xr.Dataset:
    """Fill the gaps within each station's period, by one method or by several in turn.

    Parameters
    ----------
    ds
        Station records, usually after quality control.
    method
        One of the methods under Notes, or a list of them in the order in which to try them.
    seed
        The seed of the random draws of ``protocol``. A draw depends only on the seed, the station,
        the sensor and the time stamp.
    max_gap_minutes
        The longest gap that ``spline`` and ``least_squares`` fill, in minutes.
    reference
        The station series from ``extract``. The method ``reference`` needs them.
    network
        The result of ``correlate``. It is needed for the method ``neighbour`` and for ``extend``.
    relation
        How the values of a donor (another sensor, a neighbour or the reference) are scaled.
        ``"variance_ratio"`` takes a variance ratio in each direction sector, and ``"linear"`` takes
        a least-squares line.
    min_r
        The lowest correlation r at which a neighbour is used.
    extend
        Whether to extend the record over the rest of the best neighbour's period, with that
        neighbour as the donor.

    Returns
    -------
    xarray.Dataset
        The filled records. ``<var>_origin`` records the method of each value, and values that are
        present never change. The result is lazy for dask input.

    Notes
    -----
    The methods are these:

    - ``protocol`` uses the same time of day on the L days before and the L days after a gap of L
      days. For L = 1 the fill is their mean. For longer gaps it is drawn from a normal distribution
      with their mean and sample standard deviation (CNO protocols for invalid data, 2023, §4).
    - ``spline`` takes a cubic spline, and ``least_squares`` a local parabola, across gaps of up to
      ``max_gap_minutes`` (Haro-Rivera and Escudero-Villa).
    - ``paired_sensor`` and ``other_height`` use the mast's other sensors, on the same level and on
      the other levels.
    - ``neighbour`` uses the best neighbour in ``network``, where r ≥ ``min_r`` (Sáenz Arrarás 2014,
      §2.2.11).
    - ``reference`` uses the station's series in ``reference``.

    The variance ratio is ``y = mean(y) + std(y) / std(x) * (x - mean(x))``, where x is the donor.
    docs/filling.md has the details.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h", gaps=0).site
    >>> site["wind_speed"].loc[{"time": "2018-01-05", "height": 80}] = float("nan")
    >>> [int(ds.wind_speed.isnull().sum()) for ds in (site, windres.fill_gaps(site))]
    [24, 0]
    """
    methods = [method] if isinstance(method, str) else list(method)
    for name in methods:
        choose("fill method", name, FillMethod)
    check_interpolation("spline", max_gap_minutes)
    choose("relation", relation, donors.Relation)
    if "reference" in methods and reference is None:
        raise WindresError("the fill method 'reference' needs reference=windres.extract(...)")
    if ("neighbour" in methods or extend) and network is None:
        raise WindresError("filling from a neighbour needs network=windres.correlate(ds)")
    stations = StationSet.from_dataset(ds)
    if reference is not None:
        stations, matching = stations.with_reference(reference)
    neighbours = constants("nothing", [None] * len(stations.loads))
    references = neighbours if reference is None else matching.loads
    if network is not None:
        stations, best = stations.with_table(fitted_model(network), ["best_neighbour"])
        ids = constants("ids", stations.peers())
        everyone = stations.loads.gathered("stations")
        calls = ((*own, everyone[0]) for own in zip(best, ids, strict=True))
        neighbours = layer("neighbour", _pick, calls, [best, ids, everyone])
    plan = FillPlan(methods, seed, max_gap_minutes, relation, min_r)
    return stations.transform(partial(_fill_with, plan, extend), neighbours, references)


def _pick(
    row: Mapping[str, Any], positions: Mapping[str, int], loads: Sequence[Load[Station]]
) -> Load[Station] | None:
    position = positions.get(str(row["best_neighbour"]))
    return None if position is None else loads[position]


def _fill_with(
    plan: FillPlan,
    extend: bool,
    station: Station,
    neighbour: Load[Station] | None,
    reference: Load[Station] | None,
) -> list[Station]:
    """Where the user masked a station's first or last records, only their raw values stay."""
    neighbours = [neighbour()] if neighbour else []
    hourly = to_hourly(reference()) if reference else None
    if extend and neighbours:
        return [
            extend_station(
                fill_station(station, plan, None, neighbours, hourly), neighbours[0], plan
            )
        ]
    return [station, fill_station(station.trimmed(), plan, None, neighbours, hourly)]
