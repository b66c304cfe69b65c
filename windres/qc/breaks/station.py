"""The homogeneity tests of one station, in their order: its clock, its vanes, then its cups."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from windres.data.flags import SCREENING, Flag
from windres.data.station import Series, Station
from windres.data.variables import DIRECTION, GHI, SPEED, WIND
from windres.maths import angles, sun
from windres.maths.arrays import group_mean, pearson
from windres.maths.hourly import hourly_axis
from windres.maths.timeaxis import DAY, HOUR
from windres.qc.breaks.attribution import DECISIVE, Comparisons, Finding, attribute
from windres.qc.breaks.departures import (
    Comparison,
    block_hours,
    compare_clocks,
    compare_directions,
    compare_speeds,
    composite,
)
from windres.qc.breaks.found import CLOCK, REFERENCE, SUN, Break, Side, levelled
from windres.qc.breaks.scan import Change, Tolerance
from windres.qc.faults.mast import common_direction, hourly

Named = Iterable[tuple[str, Comparison | None]]

# Lasting disagreement is the evidence here, so only faults of other kinds are left out.
_NO_EVIDENCE = (
    SCREENING | Flag.ICING | Flag.STUCK | Flag.SPIKE | Flag.TOWER_SHADOW | Flag.REVIEW_REJECTED
)
_SHORTEST_RECORD = 56 * DAY
_COARSE_STEP = 6 * HOUR  # from here on, a week has too few values to fill a block or show a lag
_MOST_PARTNERS = 4
_LEAST_R = 0.5
# Speeds as log ratios, directions in degrees, clocks in hours. docs/breaks.md gives the reasons.
_CUPS, _CUPS_PER_LOG_HEIGHT = Tolerance(0.02, 0.002), Tolerance(0.01, 0.015)
_VANES = Tolerance(7.5, 1.0)
_SITES = {SPEED: Tolerance(0.045, 0.01), DIRECTION: Tolerance(10.0, 1.5)}
_CLOCKS = Tolerance(0.6, 0.1)


class _Outsider(NamedTuple):
    speed: np.ndarray
    direction: np.ndarray


def evidence_of(station: Station, *, main_only: bool = False) -> Station:
    """Hourly wind and GHI, the same whatever a preset has rejected."""

    def averaged(series: Series) -> Series:
        faulty = series.has(_NO_EVIDENCE) & ~series.has(Flag.REVIEW_KEPT)
        values = np.where(faulty, np.nan, series.raw)
        means = hourly(values, station.axis, circular=series.quantity == DIRECTION)
        if station.axis.step >= _COARSE_STEP:
            means = _held(means, station.axis.step)
        return Series.from_values(series.name, means, series.level, height=series.height)

    kinds = [station.of(SPEED), station.of(DIRECTION), station.of(GHI)[:1]]
    chosen = [s for kind in kinds if kind for s in ([_main(kind)] if main_only else kind)]
    return Station(station.site, hourly_axis(station.axis), tuple(map(averaged, chosen)))


def station_breaks(
    station: Station, neighbours: Sequence[Station], reference: Station | None
) -> list[Break]:
    """In order of time. The stations are screened and flagged for faults, over any periods."""
    if station.axis.size * station.axis.step < _SHORTEST_RECORD:
        return []
    step, station = station.axis.step, evidence_of(station)
    named = [(REFERENCE, evidence_of(_during(reference, station)))] if reference else []
    named += [(own.id, evidence_of(_during(own, station), main_only=True)) for own in neighbours]
    outside = _outsiders(station, named)
    found: list[Break] = []
    if step < _COARSE_STEP:
        found += _clock_breaks(station, outside)
    else:  # the ratio of a day's mean to single hours would overstate a step
        outside = {
            name: own._replace(speed=_held(own.speed, step)) for name, own in outside.items()
        }
    if cups := station.of(SPEED):
        wind = np.fmax.reduce([cup.values for cup in cups])
        found += _sensor_breaks(station, DIRECTION, outside, partial(_vanes, wind))
        # A turned vane would sort the cups' ratios into the wrong sectors.
        vanes = [levelled(vane, station.axis, found) for vane in station.of(DIRECTION)]
        direction = common_direction(vanes, station.axis.size)
        found += _sensor_breaks(station, SPEED, outside, partial(_cups, direction))
    return sorted(found, key=lambda own: own.change.shape.start)


def _held(means: np.ndarray, step: int) -> np.ndarray:
    """The mean over each record of ``step`` seconds, through all of its hours."""
    records = np.arange(means.size) * HOUR // step
    return group_mean(means, records, means.size)[0][records].astype(means.dtype)


def _during(other: Station, station: Station) -> Station:
    shared = other.axis.between(station.axis.start, station.axis.end)
    wind = tuple(s for s in other.series if s.quantity in WIND and shared.start < shared.stop)
    return replace(other, series=wind).moved(other.axis.part(shared.start, shared.stop))


def _main(sensors: Sequence[Series]) -> Series:
    """The highest that has nearly as many sound values as any."""
    counts = np.array([np.sum(~np.isnan(s.raw) & ~s.has(_NO_EVIDENCE)) for s in sensors])
    return sensors[int(np.argmax(counts >= 0.8 * counts.max()))]


def _outsiders(station: Station, others: list[tuple[str, Station]]) -> dict[str, _Outsider]:
    """Those that share the station's weather, the best first. One given twice counts once."""
    if not station.of(SPEED):
        return {}
    cup = _main(station.of(SPEED))
    days, found, r = _daily(cup.values), dict[str, _Outsider](), {}
    for name, other in others:
        if not other.of(SPEED):
            continue
        speed = other.axis.move(cup.nearest_in_height(other.of(SPEED)).values, station.axis)
        vane = other.nearest(DIRECTION, cup.level)
        direction = other.axis.move(vane.values, station.axis) if vane else speed * np.nan
        known = any(np.array_equal(speed, own.speed, equal_nan=True) for own in found.values())
        r[name] = pearson(_daily(speed), days)
        if not known and r[name] >= _LEAST_R:
            found[name] = _Outsider(speed, direction)
    return {name: found[name] for name in sorted(found, key=lambda name: -r[name])}


def _daily(values: np.ndarray) -> np.ndarray:
    """Daily means correlate even where a clock is wrong."""
    return group_mean(values, np.arange(values.size) // 24, values.size // 24 + 1)[0]


def _clock_breaks(station: Station, outside: Mapping[str, _Outsider]) -> list[Break]:
    partners: dict[str, Comparison] = {}
    if outside:
        cup = _main(station.of(SPEED)).values
        lags = ((n, compare_clocks(cup, own.speed, _CLOCKS)) for n, own in outside.items())
        partners |= _unless_cleared(lags, cup)
    if (ghi := station.first(GHI)) and station.site.located:
        height = sun.cos_zenith(sun.middles(station.axis), station.site).clip(0)
        light = np.where(np.isnan(ghi.values) & (height == 0), 0, ghi.values)
        partners |= _possible([(SUN, compare_clocks(light, height, _CLOCKS))])
    return _of_the_station(station, (CLOCK, None), partners)


def _unless_cleared(comparisons: Named, own: np.ndarray) -> Comparisons:
    """None are needed once a partner has watched nearly the whole record and seen no change."""
    made = {}
    blocks = np.count_nonzero(np.bincount(np.flatnonzero(own == own) // block_hours(own.size)))
    for name, comparison in comparisons:
        if comparison:
            made[name] = comparison
            sizes = [abs(change.size) for other in made.values() for change in other.scan.changes]
            quiet = max(sizes, default=0) < comparison.tolerance.least / 2
            if quiet and comparison.scan.hours.size >= 0.85 * blocks:
                return {}
    return made


Compare = Callable[[Series, Series | _Outsider], Comparison | None]


def _vanes(wind: np.ndarray, vane: Series, other: Series | _Outsider) -> Comparison | None:
    if isinstance(other, Series):
        return compare_directions(vane.values, other.values, wind, _VANES)
    speed = np.sqrt(np.abs(np.where(np.isnan(wind), other.speed, wind) * other.speed))
    return compare_directions(vane.values, other.direction, speed, _SITES[DIRECTION])


def _cups(direction: np.ndarray, cup: Series, other: Series | _Outsider) -> Comparison | None:
    if isinstance(other, Series):
        apart = _log_heights_apart(cup, other)
        tolerance = Tolerance(*np.add(_CUPS, np.multiply(apart, _CUPS_PER_LOG_HEIGHT)))
        return compare_speeds(cup.values, other.values, angles.sector(direction, 36), tolerance)
    sectors = angles.sector(np.where(np.isnan(other.direction), direction, other.direction), 16)
    return compare_speeds(cup.values, other.speed, sectors, _SITES[SPEED])


def _log_heights_apart(first: Series, second: Series) -> float:
    """An unknown height may be far from the other."""
    known = first.height > 0 and second.height > 0
    return abs(math.log(first.height / second.height)) if known else 1.0


def _sensor_breaks(
    station: Station, quantity: str, outside: Mapping[str, _Outsider], compare: Compare
) -> list[Break]:
    """Each sensor against the mast's others, then the mended mast against the outside."""
    sensors = station.of(quantity)
    if not sensors:
        return []
    pairs: dict[tuple[Series, Series], Comparison | None] = {}

    def on_mast(own: Series, other: Series) -> Comparison | None:
        if (other, own) in pairs:
            return (known := pairs[other, own]) and known.reversed()
        return pairs.setdefault((own, other), compare(own, other))

    def against_outside(sensor: Series) -> Named:
        return ((name, compare(sensor, other)) for name, other in outside.items())

    @cache
    def witnesses(sensor: Series) -> Comparisons:
        return _possible(against_outside(sensor))

    suspects = []
    for sensor in sensors:
        others = [other for other in sensors if other is not sensor]
        others = sorted(others, key=partial(_log_heights_apart, sensor))[:_MOST_PARTNERS]
        partners = _possible((other.title, on_mast(sensor, other)) for other in others)
        for finding in attribute(partners, partial(witnesses, sensor)):
            suspects.append((sensor, finding, partners))
    found: list[Break] = []
    blamed: list[tuple[str, Change]] = []
    # Where no witness can tell, the cup that slowed is named: wear and dirt never speed one up.
    for sensor, finding, partners in sorted(suspects, key=lambda s: (-s[1].odds, s[1].change.size)):
        mirrored = finding.change._replace(size=-finding.change.size)
        told = any(name == finding.against[0] and c.same_as(mirrored) for name, c in blamed)
        if finding.odds >= DECISIVE or (finding.odds > -DECISIVE and not told):
            blamed.append((sensor.title, finding.change))
            side: Side = "sensor" if finding.odds >= DECISIVE else "unknown"
            found.append(_break(station, sensor.key, False, side, finding, partners))
    main = _main(sensors)
    named = against_outside(replace(main, values=levelled(main, station.axis, found)))
    # One partner shows a turned vane plainly, but a change of speed may need them all.
    partners = _possible(named) if quantity == SPEED else _unless_cleared(named, main.values)
    return found + _of_the_station(station, main.key, partners)


def _of_the_station(
    station: Station, key: tuple[str, float | None], partners: Comparisons
) -> list[Break]:
    """A neighbour's break is left to the neighbour."""
    found, together = [], composite(list(partners.values()), station.axis.size)
    for finding in attribute(partners, together=together):
        side: Side
        if finding.odds >= DECISIVE or SUN in finding.against:
            side = "station"
        elif finding.odds >= 0:
            side = "unknown"
        elif finding.against[0] == REFERENCE:
            side = "reference" if finding.odds <= -DECISIVE and finding.cleared else "unknown"
        else:
            continue
        found.append(_break(station, key, True, side, finding, partners))
    return found


def _break(
    station: Station,
    key: tuple[str, float | None],
    whole_mast: bool,
    side: Side,
    finding: Finding,
    partners: Comparisons,
) -> Break:
    change, against = finding.change, finding.against
    return Break(*key, whole_mast, side, against, change, station.axis.start, partners[against[0]])


def _possible(comparisons: Named) -> Comparisons:
    return {name: own for name, own in comparisons if own}
