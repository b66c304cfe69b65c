"""A finished run's series, and the reference's beside them, for the viewer and for correlation."""

from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from windres.app.decisions import sensor_name
from windres.app.preview import opened_reference
from windres.app.project import RESULTS, Project
from windres.app.results import entry_of, summary_of
from windres.apply.split import user_tests_of
from windres.data.errors import Failure
from windres.data.station import Series, Site, Station, to_hourly
from windres.data.tasks import compute
from windres.data.variables import DIRECTION, SPEED
from windres.maths.timeaxis import HOUR, TimeAxis
from windres.network.kernel import correlation_matrices
from windres.plot.selection import records_of
from windres.plot.words import Words
from windres.report.results import opened
from windres.report.viewer import sensor_order, viewer
from windres.report.wording import Entry, sentence

_UNSHIFTED = {"step_seconds": np.inf, "clock_shift_hours": 0}


class Offered(NamedTuple):
    """One sensor, as a station of its own."""

    title: str
    station: Station


def measured_station(project: Project, id: str) -> tuple[Station, tuple[str, ...]]:
    """And the names of the user's own tests."""
    with opened(project.path(RESULTS), summary_of(project), ["measured"]) as files:
        return records_of(files["measured"], id), user_tests_of(files["measured"])


def key_of(series: Series) -> str:
    return sensor_name({"variable": series.name, "height": series.level})


def first_lanes(station: Station) -> list[Series]:
    found = [series for series in map(station.first, (SPEED, DIRECTION)) if series]
    return found or list(station.series[:1])


def plain_viewer(station: Station, first: list[Series], words: Words) -> Any:
    """The report's viewer, for records that are no run's results."""
    return viewer(station, first, words, _UNSHIFTED, stills=False)


def offered(project: Project, id: str, words: Words) -> dict[str, Offered]:
    """A station's sensors and its reference's, by key."""
    station = measured_station(project, id)[0]
    return _offers(station, "", "", words) | _reference_offers(project, station.site, words)


def comparable_series(project: Project, id: str, words: Words) -> list[dict[str, Any]]:
    """The reference and the best neighbour's wind, packed for the viewer of a station."""
    station, entry = measured_station(project, id)[0], entry_of(summary_of(project), id)
    found = _reference_offers(project, station.site, words)
    for neighbour in entry.get("neighbours", ())[:1]:
        other = measured_station(project, neighbour["station"])[0]
        other = replace(other, series=tuple(first_lanes(other)))
        found |= _offers(other, "neighbour:", f"{words('neighbour')} {other.id}: ", words)
    packed = []
    for title, own in found.values():
        series = _held(own, station.axis)
        data = plain_viewer(Station(own.site, station.axis, (series,)), [series], words).data
        packed.append(data["sensors"][0] | {"title": title, "beside": True})
    return packed


def _offers(station: Station, prefix: str, whose: str, words: Words) -> dict[str, Offered]:
    return {
        prefix + key_of(series): Offered(
            sentence(whose + words.sensor(series.name, series.level)),
            replace(station, series=(series,)),
        )
        for series in sorted(station.series, key=sensor_order)
    }


def _reference_offers(project: Project, site: Site, words: Words) -> dict[str, Offered]:
    summary = summary_of(project)
    used: Entry = entry_of(summary, site.id).get("reference", {})
    if chosen := summary["settings"]["reference"]["station"]:
        id = used.get("id", chosen)
        if id == site.id or id not in summary["stations"]:
            return {}
        reference, whose = measured_station(project, id)[0], f"{words('the_reference')} {id}: "
    elif project.reference:
        key = project.fingerprint(project.reference, project.settings().reference)
        if not (nodes := _nodes(project, site, key)):
            return {}
        reference = next((node for node in nodes if node.id == used.get("id")), nodes[0])
        whose = f"{words('the_reference')}: "
    else:
        return {}
    return _offers(reference, "reference:", whose, words)


@lru_cache(4)
def _nodes(project: Project, site: Site, fingerprint: str) -> tuple[Station, ...]:
    """From the reference's own files: a run stores it only where the station has valid values."""
    with opened_reference(project, [site]) as reference:
        (load,) = compute(reference.loads)
        return () if isinstance(load, Failure) else load()


def _held(own: Station, axis: TimeAxis) -> Series:
    """At each stamp of ``axis``, the measurement of the interval that holds it."""
    series, index = own.series[0], (axis.seconds - own.axis.start) // own.axis.step
    index[(index < 0) | (index >= own.axis.size)] = -1
    values = np.append(series.measured, np.nan)[index].round(2)
    return Series.from_values(series.name, values, series.level)


def paired(x: Station, y: Station) -> tuple[np.ndarray, dict[str, float], bool] | None:
    """The measurements that both have as columns x and y, their fit, and whether it is hourly.

    The fit is that of the network step. None if the two cannot be brought to one step.
    """
    hourly = x.axis.step != y.axis.step or bool((x.axis.start - y.axis.start) % x.axis.step)
    if hourly and max(x.axis.step, y.axis.step) > HOUR:
        return None
    if hourly:
        x, y = to_hourly(x), to_hourly(y)
    across, up = x.series[0], y.series[0]
    values = np.column_stack([x.axis.move(across.measured, y.axis), up.measured])
    values = values[np.isfinite(values).all(axis=1)]
    if len(values) < 3:
        return None
    fits = correlation_matrices(values, circular=across.quantity == up.quantity == DIRECTION)
    fit = {name: float(matrix[1, 0]) for name, matrix in fits.items()}
    return None if np.isnan(fit["r"]) else (values, fit, hourly)
