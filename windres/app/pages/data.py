"""Step 1: the files, and what was understood of them."""

from collections import defaultdict
from typing import Any

from windres.app import files
from windres.app.columns import UNITS_OF, VARIABLES, Column, columns_of
from windres.app.fields import controls
from windres.app.pages.visit import Visit
from windres.app.positions import listed_positions
from windres.app.preview import Preview, previewed_station, site_preview
from windres.app.series import first_lanes, plain_viewer
from windres.app.wording import control_for
from windres.data.errors import WindresError
from windres.data.variables import quantity_of
from windres.pipeline.checking import screened
from windres.plot.words import UNITS
from windres.report.pictures import drawing
from windres.report.wording import number


def data_page(visit: Visit) -> dict[str, Any]:
    project, settings, viewer, listed = visit.project, visit.project.settings(), None, {}
    with drawing():
        preview = site_preview(project)
        id = visit.asked("station", preview["stations"])
        entry, failures = preview["stations"].get(id), list(preview["failures"])
        try:
            if entry:
                listed = listed_positions(project, preview).get(id, {})
                station = screened(previewed_station(project, entry), settings)
                if station.axis.size and station.series:
                    viewer = plain_viewer(station, first_lanes(station), visit.words)
        except WindresError as error:
            failures.append(project.shortened(error))
    if settings.input.utc_offset is not None:  # then the clock is no guess
        preview["warnings"] = {
            key: [line for line in lines if "the stamps name no time zone" not in line]
            for key, lines in preview["warnings"].items()
        }
    notes, warnings = (
        [line for key in dict.fromkeys(("", id)) for line in preview[kind].get(key, ())]
        for kind in ("notes", "warnings")
    )
    columns = columns_of(notes, failures, preview["names"], settings.input.columns)
    return visit.state() | {
        "slots": {slot: files.in_slot(project, slot) for slot in files.FOLDERS},
        "limit": files.MOST_BYTES,
        "preview": preview,
        "id": id,
        "entry": entry,
        "listed": listed,
        "notes": notes,
        "columns": columns,
        "means": {column.title: _means(column, entry) for column in columns},
        "remarks": _remarks(failures, warnings, columns, preview["warnings"].get("", [])),
        "controls": controls(project, visit.words),
        "variables": VARIABLES,
        "units": UNITS_OF,
        "viewer": viewer,
    }


def _remarks(
    failures: list[Any], warnings: list[str], columns: list[Column], general: list[str]
) -> dict[str, list[tuple[str, Any]]]:
    """Each with its tone, under the control or the column that settles it.

    The rest stand under "files" if they are ``general`` or refusals, and else under "".
    """
    remarks: dict[str, list[tuple[str, Any]]] = defaultdict(list)
    for tone, lines in (("bad", failures), ("warn", warnings)):
        for line in lines:
            text, control = str(line), control_for(str(line))
            about = (
                f"column:{column.title}"
                for column in sorted(columns, key=lambda column: -len(column.title))
                if text.removeprefix("the height of ").startswith(f"{column.title} ")
                or f'"{column.title}=' in text
            )
            place = next(about, control) if control in ("", "columns") else control
            remarks[place or "files" * (tone == "bad" or line in general)].append((tone, line))
    return remarks


def _means(column: Column, entry: Preview | None) -> str:
    """In the model's unit, where a wrong unit of the column shows."""
    means = entry["means"] if entry else []
    # A file in the data model has its sensors' labels apart from its variables' names.
    own = [row for row in means if row[0] in column.labels]
    own = own or [row for row in means if row[1] in column.labels]
    return ", ".join(number(value, ".2f", UNITS[quantity_of(name)]) for _, name, value in own[:4])


def browse_part(visit: Visit) -> dict[str, Any]:
    slot = visit.asked("slot", files.FOLDERS)
    chosen = files.in_slot(visit.project, slot)
    return files.listing(visit.project, visit.query.get("at", ".")) | {
        "slot": slot,
        "chosen": chosen,
    }
