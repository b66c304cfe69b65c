"""Step 4: a station's episodes in the report's viewer, and the decisions on them."""

from typing import Any

from windres.app import series
from windres.app.decisions import decisions, sensor_name
from windres.app.pages.visit import Visit
from windres.app.results import summary_of
from windres.app.upkeep import troubles
from windres.app.wording import verdict_lines
from windres.data.station import Station
from windres.data.variables import is_variable
from windres.maths.timeaxis import offset_text
from windres.plot.words import Words
from windres.report import wording
from windres.report.pictures import drawing
from windres.report.viewer import viewer
from windres.report.wording import Entry

_LANES = 3


def review_page(visit: Visit) -> dict[str, Any]:
    project, words, state = visit.project, visit.words, visit.state()
    entries, made = summary_of(project).get("stations", {}), decisions(project)
    ranked = dict(sorted(entries.items(), key=lambda own: -_weight(own[1])))
    id, shown, warnings = visit.asked("station", ranked), None, []
    entry = entries.get(id, {})
    if entry.get("sensors"):
        with drawing():
            station, user_tests = series.measured_station(project, id)
        shown = viewer(station, _lanes(station, entry), words, entry, user_tests, stills=False)
    for part in filter(None, (entry, entry.get("solar"))):
        warnings += [
            line for kind in ("reasons", "warnings") for line in verdict_lines(part, kind, words)
        ]
    latest = {(row["station"], row["variable"], row["start"], row["end"]): row for row in made}

    def decided(id: str, episode: Entry) -> str:
        key = id, " ".join(map(sensor_name, episode["sensors"])), episode["start"], episode["end"]
        return latest[key]["decision"] if key in latest else ""

    return state | {
        "stations": [
            {
                "id": name,
                "verdict": wording.verdict_of(own),
                "left": sum(not decided(name, episode) for episode in own.get("episodes", ())),
                "weight": _weight(own),
            }
            for name, own in ranked.items()
        ],
        "id": id,
        "zone": offset_text(entry["utc_offset"]) if entry.get("utc_offset") else "",
        "troubles": troubles(project),
        "viewer": shown,
        "warnings": warnings,
        "sensors": {
            sensor_name(s): _title(sensor_name(s), words) for s in entry.get("sensors", ())
        },
        "episodes": [
            _episode(episode, words) | {"decision": decided(id, episode)}
            for episode in entry.get("episodes", ())
        ],
        # Those on stations that the results lack are listed too, since they would stop a run.
        "decisions": [
            row
            | {"title": ", ".join(_title(s, words, row["height"]) for s in row["variable"].split())}
            for row in made[::-1]
            if row["station"] == id or row["station"] not in entries
        ],
    }


def comparable_series_of(visit: Visit) -> list[dict[str, Any]]:
    with drawing():
        return series.comparable_series(visit.project, visit.query.get("station", ""), visit.words)


def _weight(entry: Entry) -> float:
    return max((episode["weight"] for episode in entry.get("episodes", ())), default=0)


def _lanes(station: Station, entry: Entry) -> list[Any]:
    """Of a record too long for all its sensors, the viewer gets these alone."""
    wanted = [sensor_name(s) for episode in entry.get("episodes", ()) for s in episode["sensors"]]
    by_key = {series.key_of(own): own for own in station.series}
    lanes = dict.fromkeys([*series.first_lanes(station), *(by_key[key] for key in wanted)])
    return [*lanes, *station.series * _LANES][:_LANES]


def _title(name: str, words: Words, height: str = "") -> str:
    variable, _, level = name.partition("@")
    title = words.sensor(variable, short=True) if is_variable(variable) else variable
    return f"{title} {level or height} m" if level or height else title


def _episode(episode: Entry, words: Words) -> dict[str, Any]:
    names = [sensor_name(sensor) for sensor in episode["sensors"]]
    return {
        **episode,
        "sensors": names,
        "usual_reason": words("review.usual_reason", cause=words.name("cause", episode["cause"])),
        "title": ", ".join(_title(name, words) for name in names),
        "reason": wording.message_text(
            {"code": f"episode_{episode['cause']}", "values": {}}, words
        ),
    }
