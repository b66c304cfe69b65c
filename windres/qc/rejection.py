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
    """Make gaps of the values with any of these findings, such as ``"iqr_outlier"``.

    They stay in ``<var>_raw``, and gain the flag ``rejected``. Values that a review kept stay.
    """
    stations = StationSet.from_dataset(ds)
    names = [findings] if isinstance(findings, str) else findings
    flags = flags_named(names, stations.layout.user_tests)
    return stations.transform(partial(reject_station, flags=flags))
