"""A station's page rests on its own results and its best neighbour, and on no other station."""

import json
import re

import windres
from windres.apply.stationset import StationSet
from windres.data.tasks import compute
from windres.report import writing


def joined(*datasets):
    loads = (compute(StationSet.from_dataset(ds).loads, local=True) for ds in datasets)
    return StationSet.from_stations([load() for own in loads for load in own]).to_dataset()


def first_page(folder, site, reference):
    windres.run(site, reference, folder, config={"gates": {"enforce": False}})
    return (folder / "report_pages" / "station-S0000.html").read_text("utf-8")


def test_a_far_station_with_other_heights_years_and_step_changes_no_byte(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "MOST_IN_ONE_FILE", 1)
    options = {"years": 0.3, "reference_years": 2.2, "solar": True}
    near = windres.synthetic.network(2, heights=[40, 80], step="1h", **options)
    far = windres.synthetic.network(
        1, heights=[10, 60, 120], step="30min", start="2014-06-01", **options
    )
    moved = {"station": ["A far one"], "latitude": ("station", [-30.0])}
    sites = joined(far.site.assign_coords(moved), near.site)
    references = joined(far.reference.assign_coords(moved), near.reference)
    alone = first_page(tmp_path / "alone", joined(near.site), joined(near.reference))
    assert alone.count("<img") > 45
    beside = first_page(tmp_path / "beside", sites, references)
    pairs = zip(alone.splitlines(), beside.splitlines(), strict=True)
    assert [line[-200:] for line, other in pairs if line != other] == []


def test_a_few_hours_beside_a_finer_station_are_drawn_without_gaps(tmp_path):
    fine, hourly = (
        windres.synthetic.network(2, heights=[80], years=0.02, step=step, gaps=0).site
        for step in ("10min", "1h")
    )
    windres.save(hourly.isel(station=[0], time=slice(7)), tmp_path / "sites/a.nc")
    windres.save(fine.isel(station=[1]), tmp_path / "sites/b.nc")
    windres.run(tmp_path / "sites", output=tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    viewer = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])
    assert (viewer["station"], viewer["step"], viewer["size"]) == ("S0000", 3600, 7)
