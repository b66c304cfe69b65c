"""Grids with a record every few hours, which are read at their own step."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windres.data.variables import GHI
from windres.io.reference.channels import SUMMED_GHI
from windres.io.reference.parts import Header, Part
from windres.io.reference.stamps import step_of
from windres.maths.timeaxis import DAY, HOUR, TimeAxis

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
