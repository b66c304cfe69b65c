"""Progress and the closing table. Users' text is never taken for markup."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)
from rich.table import Table
from rich.text import Text

from windres.cli.warning_kinds import warnings_by_kind
from windres.data.errors import Failure

_MOST_REMARKS = 40
_MOST_NAMES = 4


def _text(line: str, style: str = "") -> Text:
    return Text(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", line), style)


def say(line: str, *, wrap: bool = False, style: str = "") -> None:
    Console().print(_text(line, style), soft_wrap=not wrap)


def complain(failure: Failure) -> None:
    named = (
        failure.message
        if failure.subject in failure.message
        else f"{failure.subject}: {failure.message}"
    )
    Console(stderr=True).print(_text(f"error: {named}"), soft_wrap=True)


@contextmanager
def progress() -> Iterator[Callable[[str, int, int], None]]:
    """Bars on a terminal; in a log, a line for each tenth of a long stage, or for the app all."""
    console, every_step = Console(stderr=True), "WINDRES_EVERY_STEP" in os.environ
    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("left:"),
        TimeRemainingColumn(),
    )
    bars, stages = Progress(*columns, console=console, transient=True), {}

    def show(stage: str, done: int, total: int) -> None:
        if stage == "reused":
            return log(stage, done, total)
        if stage not in stages:
            stages[stage] = bars.add_task(stage, total=total)
        return bars.update(stages[stage], completed=done)

    def log(stage: str, done: int, total: int) -> None:
        if stage == "reused":
            console.print(f"reused {done} of {total} stations from an earlier run", highlight=False)
        elif every_step or (
            done
            and stage != "reading"
            and (done == total or (total >= 20 and done % (total // 10) == 0))
        ):
            console.print(f"{stage}: {done}/{total}", highlight=False)

    if not console.is_terminal:
        yield log
        return
    with bars:
        yield show


def remarks(title: str, by_station: Mapping[str, Sequence[str]]) -> None:
    """Each line once, with the stations that it concerns; key "" is the whole input."""
    stations = defaultdict(list)
    for id, lines in by_station.items():
        for line in lines:
            stations[line].append(id)
    _listing(title, [_attributed(line, ids) for line, ids in stations.items()])


def _attributed(line: str, ids: Sequence[str]) -> str:
    who = ", ".join(ids) if len(ids) <= _MOST_NAMES else f"{len(ids)} stations"
    return f"{who}: {line}" if who else line


def _listing(title: str, rows: Sequence[str]) -> None:
    if rows:
        say(title, style="bold")
    for row in rows[:_MOST_REMARKS]:
        say(f"  {row}")
    if len(rows) > _MOST_REMARKS:
        say(f"  ... and {len(rows) - _MOST_REMARKS} more")


def run_warnings(summary: Mapping[str, Any]) -> None:
    rows = list(summary["warnings"])
    for kind in warnings_by_kind(summary["stations"]):
        lines = [_attributed(line, kind.stations[line]) for line in kind.shown()]
        if len(lines) < len(kind.stations):
            heading = f"{kind.count} stations have this warning, and summary.json has each one."
            lines = ["\n    ".join([f"{heading} The extremes are:", *lines])]
        rows += lines
    _listing("Warnings", rows)


def run_summary(summary: Mapping[str, Any]) -> None:
    stations = summary["stations"]
    solar = {id: entry["solar"] for id, entry in stations.items() if "solar" in entry}
    wind = {id: entry for id, entry in stations.items() if entry["gates"] or id not in solar}
    remarks("Read", {"": summary["notes"]} | {id: entry["notes"] for id, entry in stations.items()})
    run_warnings(summary)
    r = {"r": "{pearson_r:.4f}", "r filled": "{pearson_r_filled:.4f}"}
    speeds = {
        "measured": "{measured_mean_speed:.2f} m/s",
        "at": "{measured_height:g} m",
        "long term": "{long_term_mean_speed:.2f} m/s",
        "at ": "{height:g} m",
    }
    irradiances = {
        "GHI missing": "{missing_share:.1%}",
        "measured": "{mean_ghi:.1f} W/m²",
        "long term": "{long_term_mean_ghi:.1f} W/m²",
    }
    if not any(entry["long_term_mean_speed"] for entry in wind.values()):
        del speeds["at "]
    _table(f"Wind ({summary['preset']})", wind, r | speeds)
    _table(f"Solar ({summary['preset']})", solar, r | irradiances)
    remarks("\nFilings", {id: [_standing(e["filing"])] for id, e in wind.items() if "filing" in e})


def next_step(summary: Mapping[str, Any]) -> str:
    stations = summary["stations"].values()
    where = "the report" if summary["settings"]["output"]["report"] else "summary.json"
    if summary["failures"]:
        return f"mend the errors below and give the same command again. For the rest, see {where}."
    if reasons := {own["code"] for entry in stations for own in entry["messages"]["reasons"]}:
        clocks = ", and check their positions and clocks" * ("low_correlation" in reasons)
        return f"see in {where} why stations were rejected{clocks}."
    return f"read the warnings in {where}, and decide on tables/episodes.csv with --review."


def _standing(filing: Mapping[str, Any]) -> str:
    state = "complete" if filing["complete"] else "NOT complete"
    if not filing["meets_limits"]:
        state += ", and does NOT meet the protocol's limits"
    return f"{state}; {len(filing['departures'])} departure(s), see tables/statement_*.txt"


def _cell(form: str, entry: Mapping[str, Any]) -> str:
    try:
        return form.format_map(entry)
    except (KeyError, TypeError):  # the figure is absent, or null
        return "-"


def _table(title: str, entries: Mapping[str, Any], columns: Mapping[str, str]) -> None:
    if not entries:
        return
    shown = {h: f for h, f in columns.items() if any(_cell(f, e) != "-" for e in entries.values())}
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    table.add_column("station", overflow="fold")
    table.add_column("verdict")
    for heading in shown:
        table.add_column(heading, justify="right")
    for id, entry in entries.items():
        verdict = (
            "failed" if entry.get("error") else "accepted" if entry["accepted"] else "rejected"
        )
        cells = (_cell(form, entry) for form in shown.values())
        table.add_row(_text(id), _text(verdict, "green" if entry["accepted"] else "red"), *cells)
    say(f"\n{title}", style="bold")
    Console().print(table)
    for id, entry in entries.items():
        for reason in entry["reasons"]:
            say(f"  {id} is rejected: {reason}")
