"""A station's tables, by the names that users choose them with."""

from collections.abc import Callable, Iterator, Sequence

from windres.data.errors import WindresError
from windres.data.variables import DIRECTION, PRESSURE, SPEED, TEMPERATURE
from windres.io.folder import TABLES
from windres.io.statement import statement_lines
from windres.maths.timeaxis import offset_text
from windres.plot.words import UNITS
from windres.report import wording
from windres.report.export import fits, records
from windres.report.results import Columns, Run, Subject
from windres.report.station import particulars
from windres.report.thesis import correlation_columns

_OF_THE_RESULTS: dict[str, Callable[[Subject], Columns]] = {
    "series": records.series,
    "markers": records.markers,
    "solar": records.solar,
    "longterm": records.long_term,
    "availability": fits.availability,
    "quartiles": fits.quartiles,
    "solar_quartiles": fits.solar_quartiles,
    "shear": fits.shear,
    "bins": fits.bins,
    "regression": fits.regression,
    "quantiles": fits.quantiles,
    "parameters": fits.parameters,
    "correlation": correlation_columns,
    "joint_frequency": fits.joint_frequency,
    "statistics": fits.statistics,
}
SHEETS = ("about", "statement", "filing", *_OF_THE_RESULTS)


def sheets_of(run: Run, id: str, keys: Sequence[str]) -> Iterator[tuple[str, Columns]]:
    """Those of ``keys`` that the station has, one at a time."""
    subject = run.subject(id)
    of_the_run = {"about": _about, "statement": _statement, "filing": _filing}
    for key in keys:
        columns = (
            of_the_run[key](run, subject) if key in of_the_run else _OF_THE_RESULTS[key](subject)
        )
        if columns:
            yield key, columns


def _about(run: Run, subject: Subject) -> Columns:
    entry, words = subject.entry, subject.words
    rows = [(words("station"), subject.id), *(("", line) for line in particulars(entry, words))]
    rows.append(("", words("made_by", version=run.summary["windres_version"], **run.summary)))
    for kind, part in wording.parts_of(entry).items():
        rows.append((words(f"part.{kind}"), words(f"verdict.{wording.verdict_of(part)}")))
        rows += [(words("viewer.reason"), t) for t in wording.messages(part, "reasons", words)]
        for gate in part["gates"]:
            value = wording.gate_value(gate, subject.settings["gates"]["enforce"]).text
            rows.append((words.name("gate", gate["name"]), f"{value} ({wording.gate_limit(gate)})"))
    for part in filter(None, (entry, entry.get("solar"))):
        rows += [(words("warnings"), t) for t in wording.messages(part, "warnings", words)]
    rows += [(words(f"sheet.{key}"), words(f"note.{key}")) for key in ("series", "markers")]
    subjects, texts = zip(*rows, strict=True)
    return {words("head.subject"): list(map(wording.sentence, subjects)), words("value"): texts}


def _statement(run: Run, subject: Subject) -> Columns:
    if "filing" not in subject.entry:
        return {}
    title, *lines = statement_lines(subject.id, run.summary, subject.words.language)
    return {title: lines}


def _filing(run: Run, subject: Subject) -> Columns:
    import pyarrow as pa
    import pyarrow.csv

    name, words, entry = (
        f"{TABLES}/filing_{run.file_name(subject.id)}.csv",
        subject.words,
        subject.entry,
    )
    if name not in run.summary["files"]:
        return {}
    try:
        table = pyarrow.csv.read_csv(pa.BufferReader((run.folder / name).read_bytes()))
        quantities = {
            q: table[q].cast(pa.float64()).to_numpy()
            for q in (SPEED, DIRECTION, TEMPERATURE, PRESSURE)
        }
        clock = {part: table[part].to_numpy() for part in ("year", "month", "day", "hour")}
    except (OSError, KeyError, pa.ArrowInvalid):
        raise WindresError(
            f"{run.folder / name}: is missing or was changed. Run again to restore it."
        ) from None
    zone = offset_text(entry["utc_offset"])
    return {words(f"head.{part}", zone=zone): values for part, values in clock.items()} | {
        f"{words.sensor(q, entry['height'] if q == SPEED else None)} ({UNITS[q]})": values
        for q, values in quantities.items()
    }
