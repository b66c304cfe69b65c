"""One station from its parts: one clock, one step, model units, and a name for each sensor."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from windres.data.errors import WindresError
from windres.data.station import Site, Station
from windres.data.variables import SPEED
from windres.io.options import InputOptions
from windres.io.stations.channels import join_channels, to_series
from windres.io.stations.clocks import describe_offset, from_zone, settle_order, standard_time
from windres.io.stations.plausible import physical_doubts
from windres.io.stations.records import LEADS, Part, StampReport, check_size, listing
from windres.io.stations.regular import Placing, stamp_warnings
from windres.io.stations.sites import make_site
from windres.io.stations.task43 import as_described
from windres.maths.timeaxis import HOUR, TimeAxis, to_text
from windres.recognize.frame import NO_TIME
from windres.recognize.grid import Grid, find_grid, spacings, step_text


@dataclass(frozen=True)
class Merged:
    station: Station
    notes: list[str]
    warnings: list[str]
    stamps: StampReport


def merge(
    id: str, parts: Sequence[Part], listed: dict[str, float], options: InputOptions
) -> Merged:
    """``listed`` is what the table of stations says of this one."""
    notes = list(dict.fromkeys(line for part in parts for line in part.notes))
    sources = list(dict.fromkeys(part.source for part in parts))
    said = [(p.source, line) for p in parts for line in p.warnings]
    warnings = _once(said, len(sources) > 1)
    if len(sources) > 1:
        notes.insert(0, f"joined {len(sources):,} files: {listing(sources, 3)}")
    sensors = {(c.label, c.quantity): c.height for part in parts for c in part.channels}
    check_size([(quantity, height) for (_, quantity), height in sensors.items()], "has")
    zones = {part.zone for part in parts}
    if len(zones) == 1 and not options.timezone and options.utc_offset is None:
        options = options.model_copy(update={"timezone": zones.pop()})
    with _naming_the_time(parts):
        written = settle_order(parts, warnings)
        site = _site(id, parts, listed, options, int(np.median(written[0])), notes, warnings)
        stamps = _to_utc(parts, written, site, options, notes, warnings)
        seconds = np.concatenate(stamps)
        grid = _grid(parts, stamps, seconds)
    parts = [
        as_described(part, own + round(site.utc_offset * HOUR) * part.zoned, warnings)
        for part, own in zip(parts, written, strict=True)
    ]
    _describe_axis(parts, grid, site, notes, warnings)
    placing = Placing(grid, seconds)
    height = listed.get("height") or _usual_height(parts, warnings)
    series, assumed = to_series(
        join_channels(parts, stamps, grid), placing, height, notes, warnings
    )
    report = placing.report()
    conflicts = report.conflicting_duplicates
    constant = grid.axis.size == 1 and conflicts > 1
    if len(sources) == 1 and (constant or conflicts > max(20, 0.4 * seconds.size)):
        with _naming_the_time(parts):
            raise WindresError(
                f"{conflicts:,} of {seconds.size:,} records repeat a stamp with other values. If "
                "the file has several stations or heights, or the time stands in another column, "
                "name that column with --column NAME=station, =height or =time."
            )
    station = Station(site, grid.axis, series).trimmed()
    warnings += stamp_warnings(report, grid, seconds) + physical_doubts(station, assumed)
    return Merged(station, notes, list(dict.fromkeys(warnings)), report)


@contextmanager
def _naming_the_time(parts: Sequence[Part]) -> Iterator[None]:
    try:
        yield
    except WindresError as error:
        if names := dict.fromkeys(part.time_column for part in parts if part.time_column):
            raise WindresError(f"column {listing(names, 3)}: {error}") from None
        raise


def _usual_height(parts: Sequence[Part], warnings: list[str]) -> float | None:
    heights = {
        part.usual_height
        for part in parts
        for c in part.channels
        if c.quantity == SPEED and math.isnan(c.height) and not np.isnan(c.values).all()
    }
    if len(heights) != 1 or not (height := heights.pop()):
        return None
    warnings.append(
        f"the wind is taken to be at {height:g} m, as is usual for this format; a height column in "
        "--stations gives another"
    )
    return height


def _once(said: list[tuple[str, str]], several: bool) -> list[str]:
    sources: dict[str, dict[str, None]] = {}
    for source, line in said:
        sources.setdefault(line, {})[source] = None
    lines = [f"{listing(files, 2)}: {line}" if several else line for line, files in sources.items()]
    return lines[:20] + [f"and {len(lines) - 20:,} more warnings on its files"] * (len(lines) > 20)


def _site(
    id: str,
    parts: Sequence[Part],
    listed: dict[str, float],
    options: InputOptions,
    when: int,
    notes: list[str],
    warnings: list[str],
) -> Site:
    own: dict[str, float] = {}
    for part in parts:
        for name, value in part.site.items():
            moved = math.isfinite(value) and abs(own.setdefault(name, value) - value) > 0.05
            if moved and name in ("latitude", "longitude") and name not in listed:
                line = f"its files give different positions; that of {parts[0].source} is used"
                warnings += [line] * (line not in warnings)
    stated = options.utc_offset is not None or "utc_offset" in own | listed
    if not stated and (implied := standard_time(parts, options.timezone, when)):
        own["utc_offset"] = implied[0]
        notes.append(describe_offset(*implied))
    return make_site(id, own, listed, options.utc_offset, warnings)


def _to_utc(
    parts: Sequence[Part],
    written: list[np.ndarray],
    site: Site,
    options: InputOptions,
    notes: list[str],
    warnings: list[str],
) -> list[np.ndarray]:
    if all(part.zoned for part in parts):
        return written
    if parts[0].clocks and not options.timezone and options.utc_offset is None:
        starts, hours = np.array(parts[0].clocks).T
        notes.append(f"clock: {', then '.join(f'UTC{h:+g}' for h in hours)}, by the description")
        shifts = np.round(hours * HOUR).astype(np.int64)
        return [
            s if p.zoned else s - shifts[np.searchsorted(starts[1:], s, "right")]
            for p, s in zip(parts, written, strict=True)
        ]
    if not options.timezone:
        clock = f"UTC{site.utc_offset:+g}" if site.utc_offset else "UTC"
        notes.append(f"clock: {clock}, the station's utc_offset")
        warnings.append(
            f"the stamps name no time zone and are taken as {clock}, the station's utc_offset; "
            "--utc-offset or --timezone sets another"
        )
        shift = round(site.utc_offset * HOUR)
        return [s if p.zoned else s - shift for p, s in zip(parts, written, strict=True)]
    notes.append(f"clock: {options.timezone}")
    stamps = [
        s if p.zoned else from_zone(s, options.timezone)
        for p, s in zip(parts, written, strict=True)
    ]
    skipped = np.concatenate([w[s == NO_TIME] for w, s in zip(written, stamps, strict=True)])
    if skipped.size:
        warnings.append(
            f"left out {skipped.size:,} stamp(s) that do not exist in {options.timezone} "
            f"({to_text(skipped[0])}); if the logger keeps no daylight saving, use --utc-offset"
        )
    return stamps


def _grid(parts: Sequence[Part], stamps: list[np.ndarray], seconds: np.ndarray) -> Grid:
    leads = [LEADS[part.stamp or "start"] for part in parts]
    lead = leads[0] if len(set(leads)) == 1 else np.repeat(leads, [s.size for s in stamps])
    steps = {part.step for part in parts} - {None}
    step = steps.pop() if len(steps) == 1 else None
    spacing = spacings(seconds) if step else np.zeros(0)
    if step and spacing.size > 3 and not spacing.min() <= step <= np.median(spacing):
        step = None  # thinned out since the bounds were written
    return find_grid(seconds, lead, step, [own.size for own in stamps])


def describe_axis(axis: TimeAxis) -> str:
    return f"step: {step_text(axis.step)}, {to_text(axis.start)} to {to_text(axis.end)} UTC"


def _describe_axis(
    parts: Sequence[Part], grid: Grid, site: Site, notes: list[str], warnings: list[str]
) -> None:
    marks = dict.fromkeys(part.stamp or "start (assumed)" for part in parts)
    notes += [describe_axis(grid.axis), f"stamps mark the {' or '.join(marks)} of their interval"]
    axis = grid.axis
    starts = (axis.start, axis.start + round(site.utc_offset * HOUR))
    halfway = all(2 * (start % axis.step) == axis.step for start in starts)
    if not parts[0].stamp and axis.size > 1 and halfway:
        warnings.append(
            "the stamps lie halfway between the usual ones; if they mark the middle of their "
            "interval, add --stamp middle"
        )
