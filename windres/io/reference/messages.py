"""What a user is told about a gridded reference."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from windres.data.errors import Failure, WindresError
from windres.data.layout import Layout
from windres.data.station import Site
from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED
from windres.io.reference.channels import COMPONENTS, GRID, LOST, SUMMED_GHI, WINDS, Channel
from windres.io.reference.grids import Grid
from windres.io.reference.header import is_understood
from windres.io.reference.joining import Coverage
from windres.io.reference.matching import Choice
from windres.io.reference.nodes import paired, sensors_of
from windres.io.reference.parts import Header, Part
from windres.io.reference.result import hole_warnings, some, stretches
from windres.maths.timeaxis import TimeAxis, to_text

Family = tuple[int, ...]

_WHO = "{who}"
_HOW = {
    "nearest": "Each station takes the nearest node.",
    "bilinear": "Each station takes the bilinear mean of u, v and the rest at the nodes around it, "
    "or the nearest point if there are none.",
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
    sources = some(list(dict.fromkeys(h.source.name for h in headers)))
    also = "" if needs_wind else ", radiation, temperature or surface pressure"
    winds = _with_reasons(_unused_winds(headers))
    raise WindresError(
        f"{sources}: no wind{also} at a height above ground was found; it holds {held}. "
        f"{f'Not read: {winds}. ' * bool(winds)}"
        "Download both components, such as ERA5's u100 and v100 or MERRA-2's U50M and V50M."
    )


def _unused_winds(headers: Sequence[Header]) -> dict[str, str]:
    """With the reasons, also for what was recognised and is of no use alone."""
    parts = [part for header in headers for part in header.parts]
    channels = {channel for part in parts for channel in part.channels}
    sensors = {(sensor.name, sensor.level) for sensor in sensors_of(channels)}
    pairs = {(channel.height, channel.axes) for channel in paired(channels)}
    winds = {name: reason for header in headers for name, reason in header.winds.items()}
    for variable in (variable for part in parts for variable in part.variables):
        kind, height, axes = variable.layers[0].channel
        if kind in COMPONENTS and (height, axes) not in pairs:
            winds[variable.name] = "lacks the other component"
        elif kind in WINDS and (SPEED if kind in COMPONENTS else kind, height) not in sensors:
            winds[variable.name] = "states no height"
    return winds


def _with_reasons(winds: Mapping[str, str]) -> str:
    names: dict[str, list[str]] = {}
    for name, reason in sorted(winds.items()):
        names.setdefault(reason, []).append(name)
    return "; ".join(f"{', '.join(own)} ({reason})" for reason, own in names.items())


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
    """Files that cover a site on other nodes. A point is no loss if it serves another station,
    or has the same hours as the one that is used.
    """
    in_use = {number for families in served.values() for family in families for number in family}
    ignored: dict[int, list[str]] = {}
    for site, choice in zip(sites, choices, strict=True):
        if isinstance(choice, Choice) and served[site.id]:
            for number in set(choice.grids).difference(*served[site.id]):
                longer = merit[number] > merit[choice.grids[0]]
                apart = number not in in_use and _extent(groups[number]) != _extent(
                    groups[choice.grids[0]]
                )
                if longer or apart or groups[number][0].grid.has_cells:
                    ignored.setdefault(number, []).append(site.id)
    return [
        f"{some(list(dict.fromkeys(part.source for part in groups[number])))}: not used for "
        f"{some(ids)}, because the nodes ({groups[number][0].grid}) are not those of the files "
        "that are. Series from different places are never joined."
        for number, ids in sorted(ignored.items())
    ]


def _extent(parts: Sequence[Part]) -> set[tuple[Channel, int, int]]:
    return {(c, p.records.seconds[0], p.records.seconds[-1]) for p in parts for c in p.channels}


def product_warnings(headers: Sequence[Header], layout: Layout) -> list[str]:
    parts = [part for header in headers for part in header.parts]
    warnings = list(dict.fromkeys(line for header in headers for line in header.warnings))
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
    doubted = {name: why for name, why in _unused_winds(headers).items() if not is_understood(why)}
    if doubted:
        warnings.append(
            f"The reference has wind that is not read: {_with_reasons(doubted)}. To use it, give "
            "it a CF standard_name, units, and a height coordinate in metres."
        )
    directed = {s.level for own in layout.sensors for s in own if s.name == DIRECTION}
    lost = {
        c.title
        for part in parts
        for c in part.channels
        if c.axes == LOST and c.height not in directed
    }
    if lost:
        warnings.append(
            f"The reference has a speed but no direction for its {', '.join(sorted(lost))}: the "
            "components follow the model's grid, and nothing says where its north points. Keep "
            "the grid mapping, or at least 2 x 2 nodes, when you cut the files."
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
    if any(variable.layers[0].channel.axes == GRID for variable in variables):
        lines.append("The wind components follow the model's grid, and were turned to true north.")
    winds = _unused_winds(headers)
    if others := {name: reason for name, reason in winds.items() if is_understood(reason)}:
        lines.append(f"Wind that is not used: {_with_reasons(others)}.")
    if unused := sorted({name for header in headers for name in header.unused} - set(winds)):
        lines.append(f"Not used: {some(unused)}.")
    return lines
