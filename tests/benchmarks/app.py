"""How long the app's pages take to open with 500 stations, in Chromium.

The project is one real run of a mast (three heights, two years at 10 minutes), made 500 stations
wide. Each has its input file, its summary and its place in measured.nc, but only the one that is
opened has values there: a page reads no other station's.
"""

import json
import os
import shutil
import time

import netCDF4

import windres
from tests.app.projects import serving
from tests.report.conftest import QUIET
from windres.app.preview import preview_key, site_preview
from windres.app.project import Project

from .timing import Row, seconds

COUNT, OPENED, TARGET = 500, 317, 2
IDS = [f"S{number:04}" for number in range(COUNT)]
PAGES = {
    "the list of inputs, with a station's preview": (f"data?station={IDS[OPENED]}", ".ready"),
    "the list of verdicts": ("run", "#verdicts"),
    "the list to review, with a station's episodes": (
        f"review?station={IDS[OPENED]}",
        ".episode[aria-current=true]",
    ),
}


def app(options):
    from playwright.sync_api import sync_playwright

    with serving(options.folder / "app") as served, sync_playwright() as driver:
        if not (served.folder / "results").exists():
            _fabricate(served)
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        for work, (address, drawn) in PAGES.items():
            times = []
            for _ in range(3):
                page.goto("about:blank")
                start = time.perf_counter()
                page.goto(served.address + address)
                page.locator(drawn).wait_for()
                times.append(time.perf_counter() - start)
                assert page.locator(".roster tbody").count() == COUNT
            timing = f"{seconds(min(times))} (first time {seconds(times[0])})"
            yield Row(f"app, {COUNT} stations: {work}", "", timing, "", "2 s", max(times) <= TARGET)
        browser.close()


def _fabricate(served):
    project, first = Project(served.folder), served.folder / "data" / f"{IDS[0]}.nc"
    first.parent.mkdir()
    windres.save(
        windres.synthetic.network(1, faults=("spike", "stuck_cup"), decimals=2).site, first
    )
    served.do("add", slot="site", name="data")
    served.do("setting", name="output.report", value=False)
    served.do("run")
    assert "Finished" in served.wait()
    preview = site_preview(project)
    for id in IDS[1:]:
        os.link(first, first.with_stem(id))
    project.choose("site", [f"data/{id}.nc" for id in IDS])
    entry = preview["stations"][IDS[0]]
    preview["stations"] = {id: entry | {"site": entry["site"] | {"id": id}} for id in IDS}
    preview["notes"] |= dict.fromkeys(IDS, preview["notes"].pop(""))
    project.note("preview", preview | {"key": preview_key(project)})
    path = served.folder / "results/summary.json"
    summary = json.loads(path.read_text("utf-8"))
    summary["stations"] = dict.fromkeys(IDS, summary["stations"][IDS[0]])
    path.write_text(json.dumps(summary, indent=1), "utf-8")
    _widen(served.folder / "results/measured.nc")


def _widen(path):
    with (
        netCDF4.Dataset(path.rename(path.with_stem("one"))) as one,
        netCDF4.Dataset(path, "w") as all,
    ):
        one.set_auto_maskandscale(False)
        all.setncatts(one.__dict__)
        for name, dimension in one.dimensions.items():
            all.createDimension(name, COUNT if name == "station" else len(dimension))
        for name, source in one.variables.items():
            attrs, chunks, filters = dict(source.__dict__), source.chunking(), source.filters()
            packing = {key: filters[key] for key in ("zlib", "shuffle", "complevel")}
            packing |= {"chunksizes": chunks} if isinstance(chunks, list) else {}
            fill = attrs.pop("_FillValue", None)
            own = all.createVariable(
                name, source.dtype, source.dimensions, **packing, fill_value=fill
            )
            own.setncatts(attrs)
            if "station" not in source.dimensions:
                own[...] = source[...]
            elif "time" in source.dimensions:
                own[OPENED] = source[0]
            else:
                values = source[...].repeat(COUNT, axis=0)
                if attrs.get("cf_role") == "timeseries_id":
                    values[:] = IDS
                own[...] = values
