"""Grids with a record every few hours, which are read at their own step."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from windres.data.station import Site
from windres.data.variables import GHI
from windres.io.reference.arrays import Array, Arrays
from windres.io.reference.channels import SUMMED_GHI, WINDS
from windres.io.reference.parts import Header, Part
from windres.io.reference.stamps import bounds_of, step_of
from windres.maths.timeaxis import DAY, HOUR, TimeAxis
from windres.recognize.synoptic import METHOD, state_records

_SUN = (GHI, SUMMED_GHI)


def slow_axis(parts: Sequence[Part]) -> TimeAxis | None:
    """None if the files together are hourly, as CERRA's analyses and forecasts are."""
    if any((abs(np.diff(part.records.seconds)) <= HOUR).any() for part in parts):
        return None
    found = [
        starts
        for part in parts
        for variable, starts in zip(part.variables, part.starts, strict=True)
        if variable.layers[0].channel.kind not in _SUN
    ]
    stamps = np.unique(np.concatenate(found or [part.records.seconds for part in parts]))
    step_of(stamps, parts[0].source)
    step = int(np.gcd.reduce(np.diff(stamps), initial=DAY))
    if stamps.size < 2 or step <= HOUR:
        return None
    return TimeAxis(int(stamps[0]), step, int(stamps[-1] - stamps[0]) // step + 1)


def seconds_averaged(array: Array, time: Array, arrays: Arrays, source: object) -> float:
    """By its bounds and cell methods: 0 for a moment, infinite for a whole step, else NaN."""
    method = found[1] if (found := METHOD.search(array.text("cell_methods"))) else ""
    if (edges := bounds_of(array, time, arrays, source)) is not None:
        return float(np.diff(edges).max(initial=0))
    return {"point": 0.0, "mean": np.inf}.get(method, np.nan)


def stated_records(parts: Sequence[Part]) -> str:
    """``spot`` or ``mean``, where all the winds of a slow grid say so, or else all its fields."""
    if not (axis := slow_axis(parts)):
        return "auto"
    variables = [variable for part in parts for variable in part.variables]
    winds = [variable for variable in variables if variable.layers[0].channel.kind in WINDS]
    seconds = np.array([variable.averaged for variable in winds or variables])
    # Means that were thinned out are shorter than their step.
    if (seconds < axis.step).all():
        return "spot"
    # Without bounds, stamps between the usual hours may mark the middle of each interval.
    placed = np.isfinite(seconds).all() or not axis.start % axis.step
    return "mean" if placed and (seconds >= axis.step).all() else "auto"


def with_stated_records(extract: xr.Dataset, nodes: Sequence[Site]) -> xr.Dataset:
    """A slow extract with its source's kind of records. Means get the bounds of a whole step."""
    stamps = extract["time"].values
    if stamps.size < 2 or (step := np.diff(stamps).min()) <= np.timedelta64(1, "h"):
        return extract
    extract = extract.copy()
    if all(node.records == "mean" for node in nodes):
        extract.variables["time_bounds"].values = np.stack([stamps, stamps + step], axis=1)
    state_records(extract, nodes)
    return extract


def without_slow_radiation(headers: Sequence[Header]) -> Sequence[Header]:
    """Nothing in such a file says whether its sums span one hour or the whole step."""
    parts = [part for header in headers for part in header.parts]
    if not parts or not (axis := slow_axis(parts)):
        return headers
    return [_without_radiation(header, axis.step // HOUR) for header in headers]


def _without_radiation(header: Header, hours: int) -> Header:
    parts, names = [], []
    for part in header.parts:
        both = zip(part.variables, part.starts, strict=True)
        names += [v.name for v in part.variables if v.layers[0].channel.kind in _SUN]
        if kept := [(variable, starts) for variable, starts in both if variable.name not in names]:
            parts.append(replace(part, variables=[v for v, _ in kept], starts=[s for _, s in kept]))
    said = [f"Not used: {name}, as radiation must be hourly, not {hours}-hourly." for name in names]
    return replace(
        header, parts=parts, unused=header.unused + names, warnings=header.warnings + said
    )
