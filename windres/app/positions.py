"""Stations' positions, clocks and heights, as a table for ``--stations``."""

import csv
import io
import math
from collections.abc import Mapping

from windres.app.fields import amount_in, number_in
from windres.app.preview import Preview
from windres.app.project import POSITIONS, Project
from windres.app.wording import Refusal
from windres.io.stations.sites import LIMITS, Listed, entries_for, read_listed

FIELDS = ("latitude", "longitude", "altitude", "utc_offset", "height")


def listed_positions(project: Project, preview: Preview) -> Listed:
    """What the tables of stations say, by the ids that the readers gave."""
    options, listed = project.settings().input, Listed()
    for name in filter(None, (*preview["tables"], options.stations)):
        listed |= read_listed(project.path(name), options)
    found = entries_for(preview["stations"], listed)
    unused = {
        id: row for id, row in listed.items() if not any(row is own for own in found.values())
    }
    return unused | found


def place(project: Project, preview: Preview, form: Mapping[str, str]) -> None:
    """Into the app's own table, which takes over the rows of the user's and leaves that alone."""
    values = {name: number_in(form[name]) for name in FIELDS if form.get(name, "").strip()}
    known = listed_positions(project, preview)
    # The form also sends what the table had before, which is not in doubt.
    if "altitude" in values and values["altitude"] != known.get(form["station"], {}).get(
        "altitude"
    ):
        amount_in(form["altitude"])
    for name, value in values.items():
        low, high = LIMITS[name]
        if not low <= value <= high:
            raise Refusal("range", value=value, low=low, high=high)
    ours = project.recall("inputs").get("positions") or project.stated("input.stations")
    if project.path(POSITIONS).exists() and ours != POSITIONS:
        raise Refusal("in_the_way", name=POSITIONS)
    # A row for each station, or the readers would warn of those that have none.
    listed: Listed = {id: {} for id in preview["stations"]}
    listed |= known | {form["station"]: values}
    project.write(POSITIONS, table_text(listed))
    project.choose("positions", POSITIONS)
    project.change({"input.stations": POSITIONS})


def table_text(listed: Mapping[str, Mapping[str, float]]) -> str:
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(["station", *FIELDS])
    for id, row in listed.items():
        values = (row.get(name, math.nan) for name in FIELDS)
        writer.writerow([id, *("" if math.isnan(value) else f"{value:.10g}" for value in values)])
    return text.getvalue()
