"""What a user is told about a gridded reference."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from windres.data.errors import Failure, WindresError
from windres.data.layout import Layout
from windres.data.station import Site
from windres.data.variables import GHI, PRESSURE, SPEED
from windres.io.reference.channels import EASTWARD, SUMMED_GHI, Channel
from windres.io.reference.grids import Grid
from windres.io.reference.header import Header, Part
from windres.io.reference.joining import Coverage
from windres.io.reference.matching import Choice
from windres.io.reference.nodes import sensors_of
from windres.io.reference.result import hole_warnings, some, stretches
from windres.maths.timeaxis import TimeAxis, to_text

Family = tuple[int, ...]

_WHO = "{who}"
_HOW = {
    "nearest": "Each station takes the nearest node.",
    "bilinear": "Each station takes the bilinear mean of u, v and the rest at the nodes around it.",
    "surrounding": "Each station is offered the nodes around it.",
}


class Summary(NamedTuple):
    channels: tuple[Channel, ...]
    warnings: list[str]


def refuse_without(headers: Sequence[Header], found: Collection[Channel], needs_wind: bool) -> None:
    names = {sensor.name for sensor in sensors_of(found)}
    if SPEED in names or (names and not needs_wind):
        return
    used = {v.name for header in headers for part in header.parts for v in part.variables}
    held = ", ".join(sorted(used.union(*(header.unused for header in headers)))) or "no field"
    sources = some(list(dict.fromkeys(getattr(h.source, "path", h.source) for h in headers)))
    also = "" if needs_wind else ", radiation, temperature or surface pressure"
    raise WindresError(
        f"{sources}: no wind{also} at a height above ground was found; it holds {held}. "
        "Download both components, such as ERA5's u100 and v100 or MERRA-2's U50M and V50M."
    )


def summarize(coverage: Coverage, axis: TimeAxis) -> Summary:
    missing: dict[str, np.ndarray] = {}
    for channel, hours in coverage.hours.items():
        absent = ~hours
        # The last hour's radiation is stamped in the next period, which nobody downloads.
        absent[-1] &= channel.kind not in (GHI, SUMMED_GHI)
        missing[channel.title] = absent | missing.get(channel.title, False)
    warnings = hole_warnings(missing, axis, _WHO)
    if coverage.preliminary.any():
        warnings.append(
            f"The reference{_WHO} is preliminary (ERA5T, expver 5) and may yet be revised for "
            f"{stretches(coverage.preliminary, axis)}."
        )
    if coverage.repeated.any():
        warnings.append(
            f"The reference{_WHO} has overlapping records, of which one is used, for "
            f"{stretches(coverage.repeated, axis)}."
        )
    return Summary(tuple(coverage.hours), warnings)


def coverage_warnings(
    summaries: Mapping[Family, Summary], served: Mapping[str, list[Family]]
) -> list[str]:
    """Each line once, naming its stations unless it holds for all."""
    concerned: dict[str, dict[str, None]] = {}
    for id, families in served.items():
        for family in families:
            for line in summaries[family].warnings:
                concerned.setdefault(line, {})[id] = None
    everyone = sum(map(bool, served.values()))
    return [
        line.replace(_WHO, "" if len(ids) == everyone else f" of {some(list(ids))}")
        for line, ids in concerned.items()
    ]


def left_out_warnings(
    sites: Sequence[Site],
    choices: Sequence[Choice | Failure],
    served: Mapping[str, list[Family]],
    groups: Sequence[Sequence[Part]],
    merit: Sequence[tuple[bool, int]],
) -> list[str]:
    """Files that cover a site on other nodes. Another station's own point is no loss."""
    in_use = {number for families in served.values() for family in families for number in family}
    ignored: dict[int, list[str]] = {}
    for site, choice in zip(sites, choices, strict=True):
        if isinstance(choice, Choice) and served[site.id]:
            for number in set(choice.grids).difference(*served[site.id]):
                longer = merit[number] > merit[choice.grids[0]]
                if longer or number not in in_use or groups[number][0].grid.has_cells:
                    ignored.setdefault(number, []).append(site.id)
    return [
        f"{some(list(dict.fromkeys(part.source for part in groups[number])))}: not used for "
        f"{some(ids)}, because the nodes ({groups[number][0].grid}) are not those of the files "
        "that are. Series from different places are never joined."
        for number, ids in sorted(ignored.items())
    ]


def product_warnings(headers: Sequence[Header], layout: Layout) -> list[str]:
    parts = [part for header in headers for part in header.parts]
    warnings = []
    mixed = [
        part.source
        for part in parts
        if {layer.preliminary for layer in part.variables[0].layers} == {False, True}
    ]
    if mixed:
        warnings.append(
            f"{some(mixed)}: has an expver dimension, so its last hours are preliminary (ERA5T). "
            "Final data is used wherever there is any."
        )
    if any(
        part.grid.has_cells and not part.grid.regular and v.layers[0].channel.kind == EASTWARD
        for part in parts
        for v in part.variables
    ):
        warnings.append(
            "The grid is curvilinear, and its wind components are taken as eastward and "
            "northward. If they follow the grid, rotate them first."
        )
    unused = {name.lower() for header in headers for name in header.unused}
    if PRESSURE not in layout.variables and unused & {"msl", "slp", "psl", "prmsl"}:
        warnings.append(
            "The reference has sea-level pressure, which is not surface pressure and is not used. "
            "Download surface pressure (sp) to have it in the long-term series."
        )
    if layout.variables and not {SPEED, GHI} & set(layout.variables):
        left = f"; not used: {some(sorted(unused))}" * bool(unused)
        warnings.append(f"The reference has neither wind nor radiation{left}.")
    if SPEED in layout.variables and not layout.heights:
        warnings.append("The reference does not state the height of its wind.")
    return warnings


def notes(
    headers: Sequence[Header], layout: Layout, grids: Sequence[Grid], interpolation: str
) -> list[str]:
    variables = [v for header in headers for part in header.parts for v in part.variables]
    read: dict[str, set[str]] = {}
    for variable in variables:
        for layer in variable.layers:
            read.setdefault(layer.channel.title, set()).add(variable.name)
    axis = layout.axis
    lines = [
        f"Reference: {some(grids, '; ')}; hourly from {to_text(axis.start)} to "
        f"{to_text(axis.end - axis.step)} UTC.",
        "Read: " + "; ".join(f"{t} from {', '.join(sorted(n))}" for t, n in read.items()) + ".",
        _HOW[interpolation],
    ]
    if any(variable.layers[0].channel.kind == SUMMED_GHI for variable in variables):
        lines.append("Radiation in J/m² is the sum up to its stamp, and became that hour's W/m².")
    if unused := sorted({name for header in headers for name in header.unused}):
        lines.append(f"Not used: {some(unused)}.")
    return lines
