"""The homogeneity tests on a Dataset."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from windres.apply.members import over_members
from windres.apply.stationset import StationSet
from windres.data.stash import Load
from windres.data.station import Series, Station
from windres.data.tasks import Tasks, compute, constants
from windres.data.variables import SPEED
from windres.maths.arrays import group_mean
from windres.maths.timeaxis import DAY
from windres.qc.breaks.station import evidence_of, station_breaks
from windres.qc.faults import flag_station_faults
from windres.qc.screening import FLATLINE_HOURS, MAX_SPEED, screen_station

_NEIGHBOURS = 3
_FEWEST_DAYS = 56
_COLUMNS = "station variable height date size against units drift_until changed whole_mast"


@over_members
def find_breaks(ds: xr.Dataset | xr.DataArray, reference: xr.Dataset | None = None) -> pd.DataFrame:
    """Find the steps and drifts in each station's cups, vanes and clock.

    Each sensor is compared with the others on its mast, and each station with its three best
    neighbours in ``ds`` and with the reference. Logger codes and iced or stuck sensors are left
    out first. Computes at once.

    Parameters
    ----------
    ds
        Station records of two months or more.
    reference
        A series for each station, from ``extract``, or one series for all.

    Returns
    -------
    pandas.DataFrame
        A row for each break. ``variable`` and ``height`` (m) name the sensor; ``variable`` is
        ``time`` for the clock. ``date`` is in UTC, and a drift also has ``drift_until``. ``size``
        is later against earlier: a share for speeds, degrees for directions and hours for the
        clock. ``against`` lists the series that show it. ``changed`` is ``sensor``, ``station``,
        ``reference``, or ``unknown`` where no third series can tell.

    Notes
    -----
    The statistic is that of the standard normal homogeneity test (Alexandersson, 1986), the
    largest ``t²`` over all dates, on weekly log ratios or differences. ``t`` comes from
    generalised least squares with autocorrelated and seasonal noise, and ``t²`` must reach 12.
    The side is found by pairwise comparison (Menne and Williams, 2009). See docs/breaks.md.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.5, step="1h").site
    >>> worn = (site.time >= site.time[2000]) & (site.height == 60)
    >>> found = windres.find_breaks(site.wind_speed.where(~worn, 0.9 * site.wind_speed))
    >>> found[["height", "size", "changed"]].round(2).values.tolist()
    [[60.0, -0.1, 'sensor']]
    """
    stations = StationSet.from_dataset(ds)
    references = constants("nothing", [None] * len(stations.loads))
    if reference is not None:
        stations, matching = stations.with_reference(reference)
        stations, references = stations.single("find_breaks"), matching.loads
    loads, local = stations.loads, not stations.lazy
    ranked = _best_neighbours(compute(stations.map("daily", _daily_speed), local=local))
    neighbours = [Tasks(loads.graph, [loads.keys[index] for index in rank]) for rank in ranked.T]
    found = compute(stations.map("breaks", _entries, references, *neighbours), local=local)
    table = pd.DataFrame([entry for own in found for entry in own], columns=_COLUMNS.split())
    dates = {
        name: pd.to_datetime(table[name], utc=True).dt.tz_localize(None)
        for name in ("date", "drift_until")
    }
    return table.assign(**dates).astype({"height": float, "size": float, "whole_mast": bool})


def _screened(station: Station) -> Station:
    return screen_station(station.map(Series.as_recorded), MAX_SPEED, FLATLINE_HOURS)


def _daily_speed(station: Station) -> pd.Series:
    own = evidence_of(_screened(station), main_only=True)
    if not (own.axis.size and (cup := own.first(SPEED))):
        return pd.Series(dtype=float)
    days = own.axis.seconds // DAY
    means = group_mean(cup.values, days - days[0], days[-1] - days[0] + 1)[0]
    return pd.Series(means, range(days[0], days[-1] + 1))


def _best_neighbours(speeds: list[pd.Series]) -> np.ndarray:
    """A row of positions for each station; its own position stands for no neighbour."""
    r = pd.DataFrame(dict(enumerate(speeds))).corr(min_periods=_FEWEST_DAYS).to_numpy()
    own = np.arange(len(speeds))[:, None]
    r = np.where(own == own.T, np.nan, r)
    best = np.argsort(-r, axis=1, kind="stable")[:, :_NEIGHBOURS]
    return np.where(np.isnan(r[own, best]), own, best)


def _entries(
    station: Station, reference: Load[Station] | None, *others: Load[Station]
) -> list[dict[str, Any]]:
    neighbours = [other for load in others if (other := load()).id != station.id]
    found = station_breaks(
        flag_station_faults(_screened(station)),
        [flag_station_faults(_screened(other)) for other in neighbours],
        _screened(reference()) if reference else None,
    )
    return [{"station": station.id} | own.entry() for own in found]
