"""What the buttons and controls do. Each takes the fields of its form."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import asdict
from datetime import timedelta
from typing import Any

from windres.app import columns, decisions, fields, files, positions, results, upkeep
from windres.app.pages import EXPORTS, REFERENCE_KINDS, Visit
from windres.app.preview import site_preview, sites_of
from windres.app.project import DOWNLOADS, ERA5, OWN, RESULTS
from windres.app.wording import Refusal
from windres.data.errors import choose
from windres.report.pictures import drawing

Form = Mapping[str, Any]


def _slot(form: Form) -> str:
    choose("slot", form["slot"], files.FOLDERS)
    return form["slot"]


def _position(visit: Visit, form: Form) -> None:
    with upkeep.following(visit.project), drawing():
        positions.place(visit.project, site_preview(visit.project), form)


def _setting(visit: Visit, form: Form) -> None:
    with upkeep.following(visit.project) if form["name"].startswith("input.") else nullcontext():
        fields.change_setting(visit.project, form)


def _settle(visit: Visit, form: Form) -> None:
    choose("trouble", form["trouble"], ("unsure", "absent"))
    upkeep.settle(visit.project, form["trouble"])


def _reference(visit: Visit, form: Form) -> None:
    choose("reference", kind := form["kind"], REFERENCE_KINDS)
    station = (visit.project.stated("reference.station") or "best") if kind == "station" else None
    visit.project.change({"reference.station": station})
    visit.project.choose("reference_kind", "none" if station else kind)


def _decide(visit: Visit, form: Form) -> None:
    project, id = visit.project, form["station"]
    entry = results.entry_of(results.summary_of(project), id)
    shown = results.history(project).get("clocks", {}).get(id)
    if shown and upkeep.shift(shown, upkeep.clocks(project).get(id, shown)) != timedelta():
        raise Refusal("clock_changed")
    with upkeep.following(project):
        decisions.decide(project, entry, form)


def _run(visit: Visit, form: Form) -> None:
    project = visit.project
    visit.jobs.refuse_if_busy()
    if not project.chosen("site"):
        raise Refusal("no_data")
    if project.reference_kind in ("files", "download") and not project.reference:
        raise Refusal("no_reference")
    upkeep.follow(project)
    if "unsure" in upkeep.troubles(project):
        raise Refusal("unsure")
    project.change({"output.language": visit.words.language})
    decisions.save(project)
    results.note_start(project, upkeep.clocks(project))
    visit.jobs.start(project.command())


def _download(visit: Visit, form: Form) -> None:
    project, table = visit.project, f"{OWN}/sites.csv"
    years = [f"{fields.number_in(form[key]):.0f}" for key in ("first_year", "last_year")]
    with drawing():
        sites = sites_of(site_preview(project))
    if not any(site.located for site in sites):
        raise Refusal("no_position")
    project.write(table, positions.table_text({site.id: asdict(site) for site in sites}))
    line = ["download", "--stations", table, f"--start={years[0]}", f"--end={years[1]}"]
    line += ["--surrounding"] * (project.settings().reference.interpolation != "nearest")
    key = form.get("key", "").strip()
    visit.jobs.start(
        [*line, "--output", project.name(ERA5)], {"CDSAPI_KEY": key} if key else {}, years=years
    )


def _report(visit: Visit, form: Form) -> None:
    visit.jobs.start(["report", visit.project.name(RESULTS), "--language", visit.words.language])


def _export(visit: Visit, form: Form) -> None:
    choose("export", what := form["what"], EXPORTS)
    summary, id = results.summary_of(visit.project), form.get("station", "")
    if len(ids := list(summary.get("stations", ()))) == 1:
        id = ids[0]
    stem = f"{results.download_stem(summary, id)}_" if id else ""
    name = f"{stem}{visit.words(f'file.{what}')}.{'xlsx' if id and what == 'workbook' else 'zip'}"
    line = ["export", RESULTS, "--output", visit.project.name(f"{DOWNLOADS}/{name}")]
    line += [*EXPORTS[what], "--language", visit.words.language, *[f"--station={id}"] * bool(id)]
    visit.jobs.start(line, file=name, station=id)


ACTIONS: dict[str, Callable[[Visit, Form], None]] = {
    "add": lambda visit, form: files.add(visit.project, _slot(form), form["name"]),
    "remove": lambda visit, form: files.remove(visit.project, _slot(form), form["name"]),
    "demo": lambda visit, _: files.take_demo(visit.project),
    "column": lambda visit, form: columns.correct(visit.project, form),
    "position": _position,
    "setting": _setting,
    "settle": _settle,
    "reference": _reference,
    "download": _download,
    "run": _run,
    "cancel": lambda visit, _: visit.jobs.cancel(),
    "decide": _decide,
    "undo": lambda visit, form: decisions.undo(visit.project, form["row"]),
    "report": _report,
    "export": _export,
}
