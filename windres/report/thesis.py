"""What Sáenz Arrarás (2014) shows beside the flags: copies, steps, correlations, joint tables."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np

from windres import plot
from windres.data.flags import Flag
from windres.data.station import Station
from windres.data.variables import DIRECTION, SPEED, WIND, quantity_of
from windres.maths.arrays import runs
from windres.maths.timeaxis import to_text
from windres.plot.battery import draw_steps
from windres.plot.neighbour import draw_neighbour
from windres.plot.selection import records_of
from windres.plot.words import Words
from windres.report.blocks import Block, Cell, Row, Section, Table
from windres.report.pictures import HALF, MAP, picture
from windres.report.results import Columns, Subject
from windres.report.speeds import Speeds, joint_table
from windres.report.wording import number

MATRIX = MAP._replace(left=0.9, bottom=0.6, top=0.1, right=0.8)
_MOST_ROWS = 12
_RESULTS = {"r": ".3f", "count": ",.0f", "slope": ".3f", "intercept": ".2f", "veer": ".1f"}


def battery_blocks(subject: Subject) -> list[Block | None]:
    """The step test's fit, and the copy test's course with the stretches that it found."""
    if "sensor" not in subject.entry:
        return []
    cup, words = subject.entry["sensor"], subject.words
    records, model = subject.records("measured"), subject.part("model")
    steps = partial(draw_steps, records=records, model=model, words=words, **cup)
    return [
        picture(words, "steps", HALF._replace(top=0.1), steps),
        subject.picture("copies", HALF, plot.copy_shares, "model", **cup),
        _copied_stretches(subject),
    ]


def _copied_stretches(subject: Subject) -> Table | None:
    words, station, rows = subject.words, subject.records("measured"), []
    copied = {s["variable"] for s in subject.entry["sensors"] if "copied" in s["flags"]}
    for cup in station.series:
        if cup.name in copied:
            for first, stop in zip(*runs(cup.has(Flag.COPIED)), strict=True):
                start, end = station.axis.part(first, stop).seconds[[0, -1]]
                period = f"{to_text(start)} – {to_text(end)}"
                rows.append((first - stop, words.sensor(cup.name, cup.level), period))
    shown = [[name, period, number(-size)] for size, name, period in sorted(rows)[:_MOST_ROWS]]
    head = [words(key) for key in ("sensor", "period", "statistic.count")]
    return Table(words("table.copies"), head, shown, words("explain.copy_list"), labels=2)


def _pairs(subject: Subject, other: str | None = None) -> list[dict[str, Any]]:
    """Each of the station's sensors with every other of its kind, or those of ``other``."""
    network = subject.files["network"]
    if network is None or "sensor" not in network.dims:
        return []
    ids, names, levels = (network[f"sensor_{n}"].values for n in ("station", "variable", "height"))
    own, pairs = np.flatnonzero(ids == subject.id), list[dict[str, Any]]()
    theirs = np.arange(ids.size) if other is None else np.flatnonzero(ids == other)

    def sensor(at: int) -> str:
        level = None if np.isnan(levels[at]) else levels[at]
        return subject.words.sensor(names[at], level, short=True)

    for quantity, prefix in product({quantity_of(name) for name in names[own]}, ("", "hourly_")):
        # A station's sensors of a kind lie together, so only a small block of the file is read.
        rows, columns = (
            [at for at in some if quantity_of(names[at]) == quantity] for some in (own, theirs)
        )
        if not columns:
            continue
        stored = {key: network.variables.get(f"{prefix}sensor_{key}") for key in _RESULTS}
        block = {key: v[rows, columns].values for key, v in stored.items() if v is not None}
        for cell in zip(*np.nonzero(np.isfinite(block["r"])), strict=True):
            if (row := rows[cell[0]]) != (column := columns[cell[1]]):
                pair = {key: values[cell].item() for key, values in block.items()}
                pair |= {"hourly": bool(prefix), "quantity": quantity}
                pair |= {"sensor": sensor(row), "other": sensor(column), "id": ids[column]}
                pairs.append(dict.fromkeys(_RESULTS, np.nan) | pair | {"at": (row, column)})
    return sorted(pairs, key=lambda pair: pair["at"])


def _labels(pair: dict[str, Any], words: Words) -> dict[str, str]:
    return {
        words("sensor"): pair["sensor"],
        words("head.other_station"): pair["id"],
        words("head.other_sensor"): pair["other"],
        words("head.step"): words("head.hourly" if pair["hourly"] else "head.native"),
    }


def correlation_columns(subject: Subject) -> Columns:
    words = subject.words
    rows = [
        _labels(pair, words) | {words(f"pair.{key}"): round(pair[key], 6) for key in _RESULTS}
        for pair in _pairs(subject)
    ]
    return {head: [row[head] for row in rows] for head in rows[0]} if rows else {}


def _neighbour_picture(subject: Subject, other: str, variable: str) -> Block | None:
    def read(id: str, name: str, level: float) -> Station:
        if id == subject.id:
            return subject.records("measured")
        return records_of(subject.files["measured"], id, name, level)

    def draw(ax: Any) -> Any:
        network, ids = subject.files["network"], (subject.id, other)
        return draw_neighbour(ax, network, ids, variable, read, words)

    words = subject.words
    title = words("caption.neighbour", what=words.sensor(variable), id=plot.style.shortened(other))
    return picture(words, f"neighbour_{variable}", HALF, draw, title=title)


def correlation_section(subject: Subject) -> Section:
    """With the best neighbour, and between the sensors of the mast."""
    words, section = subject.words, Section("correlation")
    best = next((own["station"] for own in subject.entry.get("neighbours", ())), None)
    for variable in WIND if best else ():
        section.add(_neighbour_picture(subject, str(best), variable))
    sensors = [quantity_of(sensor["variable"]) for sensor in subject.entry["sensors"]]
    for key, variable, hourly in (
        ("cups", SPEED, True),
        ("cups_native", SPEED, False),
        ("vanes", DIRECTION, True),
    ):
        if sensors.count(variable) > 1 and (hourly or subject.entry["step_seconds"] != 3600):
            choice = subject.files["network"], subject.id, variable
            draw = partial(plot.correlation_matrix, *choice, hourly=hourly, language=words.language)
            section.add(picture(words, key, MATRIX, draw))
    pairs = _pairs(subject, best or subject.id)
    if subject.entry["step_seconds"] == 3600:
        pairs = [pair for pair in pairs if pair["hourly"]]
    rows: list[Row] = [
        [*_labels(pair, words).values(), *(number(pair[k], form) for k, form in _RESULTS.items())]
        for variable in WIND
        for pair in [pair for pair in pairs if pair["quantity"] == variable][: _MOST_ROWS // 2]
    ]
    head = [*_labels(pairs[0], words), *(words(f"pair.{k}") for k in _RESULTS)] if rows else []
    return section.add(Table(words("table.pairs"), head, rows, words("explain.pairs"), labels=4))


def joint_block(speeds: Speeds, words: Words) -> Table | None:
    """Records by speed and direction, each with its share under it."""
    if not (joint := joint_table(speeds)):
        return None
    starts, *tables = joint
    counts, shares = (np.vstack([table, table.sum(axis=0)]) for table in tables)
    names = [*(f"{start:g}–{start + 2:g}" for start in starts), words("head.total")]
    rows: list[Row] = [
        [name]
        + [
            Cell(number(count), "" if count else "quiet", number(share, ".2f", "%") * bool(count))
            for count, share in zip([*own, own.sum()], [*percent, percent.sum()], strict=True)
        ]
        for name, own, percent in zip(names, counts, shares, strict=True)
    ]
    head = [words.axis(SPEED), *words("compass").split(), words("head.total")]
    return Table(words("table.joint"), head, rows)
