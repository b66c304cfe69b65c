"""Turning findings into gaps."""

from collections.abc import Iterable, Sequence
from functools import partial

import xarray as xr

from windres.apply.stationset import StationSet
from windres.data.errors import choose
from windres.data.flags import FLAGS, Flag, user_flags
from windres.data.station import Station

FINDINGS = [
    name
    for name in FLAGS
    if name not in ("rejected", "review_kept", "night") and not name.endswith("not_evaluated")
]


def flags_named(names: Iterable[str], user_tests: Sequence[str] = ()) -> Flag:
    known, flags = {name: FLAGS[name] for name in FINDINGS} | user_flags(user_tests), Flag(0)
    for name in names:
        choose("finding", name, known)
        flags |= known[name]
    return flags


def reject_station(station: Station, flags: Flag) -> Station:
    return station.map(lambda series: series.without(series.has(flags)))


def reject(ds: xr.Dataset, findings: str | Iterable[str]) -> xr.Dataset:
    """Turn the values that have any of the given findings into gaps.

    Parameters
    ----------
    ds
        Station records with flags.
    findings
        The name of a flag, such as ``"iqr_outlier"``, or several names. docs/data-model.md lists
        them. The names of your own tests are allowed too.

    Returns
    -------
    xarray.Dataset
        The records, with NaN in place of those values. The result is lazy for dask input.

    Notes
    -----
    The rejected values stay in ``<var>_raw``, and they gain the flag ``rejected``. Values that a
    review kept are not rejected.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h", gaps=0).site
    >>> site["wind_speed"].loc[{"time": "2018-01-05T12:00"}] = 45
    >>> checked = windres.reject(windres.flag_iqr(site), "iqr_outlier")
    >>> record = checked.sel(time="2018-01-05T12:00", height=80)
    >>> record.wind_speed.item(), record.wind_speed_raw.item()
    (nan, 45.0)
    """
    stations = StationSet.from_dataset(ds)
    names = [findings] if isinstance(findings, str) else findings
    flags = flags_named(names, stations.layout.user_tests)
    return stations.transform(partial(reject_station, flags=flags))
