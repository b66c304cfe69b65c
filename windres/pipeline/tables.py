"""The files in ``tables/``. Workers write a station's own; the lists are joined at the end."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from windres.data.errors import WindresError
from windres.data.stash import Load, Stash, discard
from windres.data.variables import SPEED
from windres.io.exports import csv_rows, filing_table
from windres.io.statement import statement_text
from windres.io.stations import StampReport
from windres.pipeline.finishing import Outcome
from windres.pipeline.sensors import observed
from windres.pipeline.timing import later
from windres.qc.availability import gap_list
from windres.qc.episodes import episode_columns
from windres.qc.review import review_columns
from windres.resource.tab import tab_text

Lists = dict[str, Load[bytes]]


def write_station_tables(
    outcome: Outcome, name: str, folder: Path, stash: Stash, user_tests: Sequence[str]
) -> Lists:
    """Returns its rows of the lists that all stations share, each with the header."""
    station, long_term = outcome.measured, outcome.long_term
    if station is None:
        return {}

    def write(file_name: str, content: bytes) -> None:
        # A task can run twice, and be killed halfway.
        draft = stash.new_path(".part")
        draft.write_bytes(content)
        draft.replace(folder / file_name)

    if outcome.filing:
        write(f"filing_{name}.csv", filing_table(outcome.filing))
    cup = tuple(outcome.summary.get("sensor", {}).values())
    with suppress(WindresError):  # a .tab file needs a vane and a height
        for series in (s for s in station.of(SPEED) if s.key == cup):
            write(
                f"measured_{name}.tab",
                tab_text(station.map(observed), observed(series), False).encode(),
            )
    with suppress(WindresError):
        if long_term and outcome.summary["accepted"]:
            write(f"longterm_{name}.tab", tab_text(long_term, long_term.series[0], False).encode())
    on_input_clock = replace(
        station, axis=later(station.axis, -outcome.summary["clock_shift_hours"])
    )
    gaps = gap_list(station.moved(outcome.expected or station.axis))
    lists = {
        "gaps": {"station": [station.id] * len(gaps), **gaps},
        "review": review_columns(on_input_clock, user_tests),
    }
    return {kind: stash.put(csv_rows(dict(rows), header=True)) for kind, rows in lists.items()}


def join_lists(parts: Sequence[Lists], folder: Path) -> None:
    for kind in ("gaps", "review"):
        loads = [own[kind] for own in parts if kind in own]
        with (folder / f"{kind}.csv").open("wb") as file:
            for position, load in enumerate(loads):
                rows = load()
                file.write(rows[rows.index(b"\n") + 1 :] if position else rows)
                discard(load)


def write_network_tables(
    summary: Mapping[str, Any], stamps: Mapping[str, StampReport], folder: Path
) -> None:
    entries = summary["stations"].values()
    verdicts = {"station": list(summary["stations"])}
    for key in ("accepted", "pearson_r", "height", "long_term_mean_speed", "best_lag_hours"):
        verdicts[key] = [entry[key] for entry in entries]
    verdicts["reasons"] = ["; ".join(entry["reasons"]) for entry in entries]
    verdicts["pearson_r_filled"] = [entry["pearson_r_filled"] for entry in entries]
    # A station without wind takes its solar verdict as its own, which these two tell apart.
    verdicts["wind_accepted"] = [e["accepted"] if e["gates"] else None for e in entries]
    verdicts["solar_accepted"] = [e.get("solar", {}).get("accepted") for e in entries]
    for id, entry in summary["stations"].items():
        if "filing" in entry:
            text = statement_text(id, summary, summary["settings"]["output"]["language"])
            (folder / f"statement_{entry['file_name']}.txt").write_text(text, "utf-8")
    (folder / "verdicts.csv").write_bytes(csv_rows(verdicts, header=True))
    episodes = episode_columns(summary["stations"])
    (folder / "episodes.csv").write_bytes(csv_rows(episodes, header=True))
    conflicts = [(id, report.conflicts) for id, report in stamps.items() if len(report.conflicts)]
    rows = [
        csv_rows({"station": [id] * len(table), **table}, header=not position)
        for position, (id, table) in enumerate(conflicts)
    ]
    if rows:
        (folder / "duplicates.csv").write_bytes(b"".join(rows))
