"""NRG Systems' loggers: text exports of Symphonie loggers, old and new, and LOGR files."""

import re
from collections import defaultdict
from dataclasses import replace

from windres.data.variables import DIRECTION, GHI, SPEED, TEMPERATURE
from windres.io.stations.definition import Definition, File, Format
from windres.io.stations.tables.titles import pairs_above, stated_above
from windres.maths.timeaxis import HOUR
from windres.recognize.headers import Meaning, height_in, names_another, objection, words_of
from windres.recognize.units import spelled

_SYMPHONIE = re.compile(
    r"Ch(?P<channel>\d+)_(?P<kind>[^_]*)_(?P<height>[\d.]+(?:m|ft))?_[^_]*_"
    r"(?P<statistic>Avg|SD|Samples)_(?P<unit>.*)"
)
_LOGR = re.compile(r"Ch(?P<channel>\d+)_(?P<statistic>Avg|SD|Samples?)_(?P<unit>.*)")
_SDR = re.compile(r"CH(?P<channel>\d+)(?P<statistic>Avg|SD)")
_VANE = re.compile(r"vane|dir|200[mp]|\bwd\b", re.I)
# NRG's probes for the back of a PV module, and reference cells, which lie in its plane.
_ON_A_PANEL = re.compile(r"\bPVT\d|\bRC\d\d|\bBOM\b|albedo|rear", re.I)


def _history(file: File) -> dict[str, dict[str, str]]:
    """What the Sensor History last says of each channel."""
    channels: dict[str, dict[str, str]] = defaultdict(dict)
    channel = ""
    for key, value in pairs_above(file.table):
        channel = value if key in ("channel", "channel #") else channel
        channels[channel][key] = value
    return channels


def _meaning(column: dict[str, str], sensor: dict[str, str]) -> Meaning:
    """The unit says what a channel measures, and its description whether that is the air."""
    unit = spelled(column["unit"])
    about = " ".join(sensor.get(key, "") for key in ("description", "measurand")).replace("_", " ")
    kind, words = column.get("kind", ""), [word for word in words_of(about) if len(word) > 1]
    if unit is None or kind == "Calculated" or "calculation" in sensor:
        return Meaning()
    if kind not in ("Anem", "Vane") and (names_another(words) or objection(words)):
        return Meaning(reason="another quantity")
    if unit.quantity == DIRECTION and not _VANE.search(f"{kind} {about}"):
        return Meaning()
    if unit.quantity == SPEED and re.search(r"vert|propeller", f"{kind} {about}", re.I):
        return Meaning(reason="the vertical wind")
    if unit.quantity in (TEMPERATURE, GHI) and _ON_A_PANEL.search(about):
        return Meaning(reason="on a panel")
    length = "ft" if sensor.get("site units", "").lower() == "imperial" else "m"
    # The last resort is the description, where the vane 200M is no height.
    described = "".join(re.findall(r"[\d.]+ ?m\b", about)[-1:])
    texts = (column.get("height") or "", f"{sensor.get('height', '')} {length}", described)
    height = next(filter(None, (height_in(text)[0] for text in texts)), None)
    std = column["statistic"] == "SD"
    return Meaning(unit.quantity, height, column["unit"], std, column["channel"])


def _define(file: File) -> Definition:
    history = _history(file)
    logger = history[""]
    columns = {}
    for name in file.names:
        if found := _SYMPHONIE.fullmatch(name) or _LOGR.fullmatch(name):
            columns[name] = _meaning(found.groupdict(), logger | history[found["channel"]])
    return replace(
        stated_above(file.table),
        columns=columns,
        station=logger.get("site number") or logger.get("serial number") or None,
        stamp="start",
        gaps={"": (-1000,)},
    )


def _retriever(file: File) -> Definition:
    """Only the titles give a channel's unit. A time offset of 0 is also what was never set."""
    history = _history(file)
    columns = {}
    for found in filter(None, map(_SDR.fullmatch, file.names)):
        sensor = history[found["channel"]]
        kind = {"1": "Anem", "3": "Vane"}.get(sensor.get("type", ""), "")
        column = found.groupdict() | {"unit": sensor.get("units", ""), "kind": kind}
        columns[found[0]] = _meaning(column, sensor)
    hours = float(history[""].get("time offset (hrs)", "0").replace(",", "."))
    return Definition(
        columns,
        station=history[""].get("site #"),
        site=dict(stated_above(file.table).site) | ({"utc_offset": hours} if hours else {}),
        offset=hours * HOUR or None,
        stamp="start",
    )


RETRIEVER = Format(
    "nrg-sdr",
    "NRG Symphonie Data Retriever export",
    lambda file: "channel #" in file.titles and any(map(_SDR.fullmatch, file.names)),
    _retriever,
    clock="from the titles",
    stamps="start (assumed)",
    source="the titles of exports, as NRG's nrgpy and other programs read them",
)
SYMPHONIE = Format(
    "nrg-symphonie",
    "NRG SymphoniePRO export",
    lambda file: "sensor history" in file.titles and any(map(_SYMPHONIE.fullmatch, file.names)),
    _define,
    clock="from the titles",
    stamps="start",
    source="exports: a logger started at 06:10:02 has its first record at 06:10:00, and -1000 "
    "stands in place of values",
)
LOGR = Format(
    "nrg-logr",
    "NRG LOGR",
    lambda file: "sensor history" in file.titles and any(map(_LOGR.fullmatch, file.names)),
    _define,
    clock="in the stamps",
    stamps="start",
    source="files in NRG's nrgpy: one created at 05:00:01 has its first record at 05:00:00",
)
