"""The files of a project, as the controls change them."""

import html
import json
import re
import tomllib

import pytest

import windres
from tests.app.projects import SPEED, mast_csv, reference_csv
from tests.io.download.test_download import KEY, store  # noqa: F401
from windres.app import decisions
from windres.app.columns import UNITS_OF, columns_of
from windres.app.fields import controls, fields
from windres.app.preview import site_preview
from windres.app.project import Project, lookup
from windres.app.results import download_stem
from windres.app.wording import Refusal, app_words
from windres.io.options import InputOptions
from windres.io.stations import read_sites
from windres.io.stations.described import describe

HOURS = [f"2021-01-13 {hour:02}:00" for hour in range(24)]


def configuration(app):
    return tomllib.loads((app.folder / "windres.toml").read_text("utf-8"))


def understood(app):
    preview = site_preview(project := Project(app.folder))
    notes = [line for lines in preview["notes"].values() for line in lines]
    given = project.settings().input.columns
    found = columns_of(notes, preview["failures"], preview["names"], given)
    return {own.name: (own.variable, own.heights, own.unit) for own in found}


def test_a_change_keeps_the_comments_and_a_refused_one_changes_nothing(app):
    (path := app.folder / "windres.toml").write_text("# mine\n[gates]\nmin_r = 0.7  # why\n")
    assert app.do("setting", name="shear.hub_height", value="112,5") is None
    assert app.do("setting", name="period.start", value="2021-02-01") is None
    assert app.do("setting", name="clock.shift_hours", value="auto") is None
    before = path.read_text()
    assert "# mine" in before and "min_r = 0.7  # why" in before
    assert Project(app.folder).settings().shear.hub_height == 112.5
    for name, value, cause in (
        ("gates.min_r", "3", "less than or equal to 1"),
        ("gates.min_r", "nan", "not a usable number"),
        ("period.end", "2021-01-01", "end is before start"),
        ("period.end", "1/2/21", "not a date"),
        ("input.timezone", "Bogota", "not a time zone"),
    ):
        assert cause in app.do("setting", name=name, value=value)
    assert path.read_text() == before
    app.do("setting", name="gates.min_r", value="")
    assert Project(app.folder).settings().gates.min_r == 0.85


def test_every_choice_of_every_control_is_accepted(tmp_path):
    project = Project(tmp_path)
    for name, own in controls(project, app_words("es")).items():
        for code in own["choices"]:
            project.change({name: [code] if own["kind"] == "several" else code})
            assert code in lookup(project.settings().model_dump(), name)
    assert {"gates.min_r", "qc.iqr_factor", "reference.input.utc_offset"} <= set(fields())
    for variable, units in UNITS_OF.items():
        for unit in units:
            describe(InputOptions(columns=[f"a={variable}:{unit}"]))


def test_a_broken_configuration_is_named(app):
    for text, cause in (("[gates", "line 1"), ("[gates]\nmin_rr = 1", "gates.min_r")):
        (app.folder / "windres.toml").write_text(text)
        assert re.search(rf"windres.toml cannot be used: .*{cause}", app.page("settings"))


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        (
            "time,u100,v100,note: a",
            ["3,4,1"],
            {"u100": ("eastward_wind", [100]), "v100": ("northward_wind", [100])}
            | {"note: a": ("ignore", [])},
        ),
        ("time,height,wind speed", ["40,5", "80,6"], {"wind speed": ("wind_speed", [40, 80])}),
        ("time,Speed 80 m", ["5"], {"Speed 80 m": ("wind_speed", [80])}),
    ],
)
def test_each_row_of_the_columns_can_be_corrected(app, header, cells, expected):
    app.upload("a.csv", "\n".join([header, *(f"{t},{own}" for t in HOURS for own in cells)]))
    assert {name: own[:2] for name, own in understood(app).items()} == expected
    for name, (variable, _) in expected.items():
        assert app.do("column", name=name, variable=variable, unit="knots") is None
    assert {own[2] for own in understood(app).values()} - {""} == {"knots"}
    assert site_preview(Project(app.folder))["failures"] == []


def test_the_demos_columns_are_its_variables_also_beside_another_file(app):
    app.do("demo")
    alone = understood(app)
    app.upload("bad.csv", "nothing")
    assert alone["wind_speed"][:2] == understood(app)["wind_speed"][:2] == ("wind_speed", [80])
    assert "5.75" in app.page("data")


def test_a_correction_is_replaced_and_withdrawn(app):
    app.upload("mast.csv", mast_csv())
    assert understood(app)[SPEED] == ("wind_speed", [80], "m/s (assumed)")
    assert "not a unit" in app.do("column", name=SPEED, variable="wind_speed", unit="hPa")
    for height in ("90", "82,5"):
        app.do("column", name=SPEED, variable="wind_speed", height=height, unit="km/h")
    assert configuration(app)["input"]["columns"] == [f"{SPEED}=wind_speed@82.5:km/h"]
    app.do("column", name=SPEED)
    assert understood(app)[SPEED] == ("wind_speed", [80], "m/s (assumed)")


def test_a_position_keeps_the_rest_of_the_users_table(app):
    table = "station,latitude,longitude,utc_offset\nNORTE,11,-72,-5\nother,4,-74,-5\n"
    for name in ("alta", "norte", "sur"):
        app.upload(f"{name}.csv", mast_csv())
    app.upload("sites.csv", table, "stations")
    assert app.do("position", station="sur", latitude="-1,013") is None
    sites = {site.id: site for site in read_sites(app.folder / "positions.csv")}
    assert list(sites) == ["NORTE", "alta", "sur", "other"]
    assert (sites["sur"].latitude, sites["NORTE"].utc_offset) == (-1.013, -5)
    assert (app.folder / "tables/sites.csv").read_text() == table


def test_a_number_that_may_have_a_thousands_mark_is_not_guessed(app):
    app.upload("mast.csv", mast_csv())
    app.upload("sites.csv", "station,latitude,longitude,altitude\nmast,4,-74,12.345\n", "stations")
    assert app.do("position", station="mast", latitude="4,125", altitude="12.345") is None
    for text in ("2.600", "2,600"):
        assert "Write 2600" in app.do("position", station="mast", altitude=text)
        assert "Write 2600" in app.do("setting", name="fill.max_gap_minutes", value=text)
    assert read_sites(app.folder / "positions.csv")[0].altitude == 12.345
    assert app.do("setting", name="gates.min_r", value="0,825") is None


def test_a_download_has_the_stations_own_name_unless_another_is_alike():
    ids = ("Peñón #1 (sur)", "a/b", "A b", "../", "-x")
    summary = {"stations": {id: {"file_name": f"safe{n}"} for n, id in enumerate(ids)}}
    stems = [download_stem(summary, id) for id in ids]
    assert stems == ["Peñón_1_sur", "safe1", "safe2", "safe3", "safe4"]


def test_decisions_join_the_users_own_review_file(tmp_path):
    project, path = Project(tmp_path), tmp_path / "review.csv"
    path.write_text(
        "station;variable;start;end;decision;who\nS0000;ghi;2018-01-02;2018-01-02;;me\n"
    )
    entry = {"sensors": [{"variable": "wind_speed", "height": 80.0}], "clock_shift_hours": 0}
    entry |= {"start": "2018-01-01 00:00", "end": "2018-01-05 00:00"}
    form = {"station": "S0000", "sensors": ["wind_speed@80"], "decision": "reject"}
    form |= {"start": "2018-01-03T00:00:00Z", "end": "2018-01-03T05:00:00Z", "reason": '-a,"b"\nc'}
    for wrong in (
        {"sensors": []},
        {"sensors": ["ghi"]},
        {"end": "2018-01-02T00:00:00Z"},
        {"start": "2018-01-05T00:00:00Z", "end": "2018-01-06T00:00:00Z"},
    ):
        with pytest.raises(Refusal):
            decisions.decide(project, entry, form | wrong)
    decisions.decide(project, entry, form)
    site = windres.synthetic.network(1, heights=[80], years=0.02, step="1h", gaps=0).site
    assert int(windres.apply_review(site, path).wind_speed.isnull().sum()) == 6
    (made,) = decisions.decisions(project)
    assert made["reason"] == '-a,"b" c'
    decisions.undo(project, made["row"])
    assert path.read_text("utf-8-sig").splitlines()[1:] == ["S0000,ghi,,2018-01-02,2018-01-02,,,me"]


def test_many_files_are_named_by_their_folder_only_if_they_are_all_of_it(app):
    for name in "abcde":
        app.upload(f"{name}.csv", name)
    assert Project(app.folder).command()[:3] == ["run", "data", "--config"]
    app.do("remove", slot="site", name="data/e.csv")
    assert Project(app.folder).command()[1:6] == [*(f"data/{n}.csv" for n in "abcd"), "--config"]


def test_another_station_as_reference_and_a_second_run_that_reuses_the_first(app):
    app.upload("mast.csv", mast_csv())
    app.upload("airport & co.csv", reference_csv())
    app.do("column", name=SPEED, variable="wind_speed", unit="km/h")
    app.do("reference", kind="station")
    for name, value in (("input.utc_offset", "-5"), ("output.report", False)):
        app.do("setting", name=name, value=value)
    app.do("setting", name="gates.enforce", value=False)
    app.do("setting", name="reference.station", value="airport & co")
    app.do("run")
    assert "Finished." in app.wait()
    titles = [own["title"] for own in json.loads(app.page("comparable?station=mast"))]
    assert titles[0] == "Reference airport & co: wind speed at 100 m"
    assert "latest changes" not in app.page("results")
    assert "mast does not meet the limits of the CNO" in app.page("results")
    app.do("setting", name="output.language", value="es")
    assert "últimos cambios" not in app.page("results")
    app.do("run")
    assert "no hubo que recalcular: 2 de 2" in app.wait()
    app.do("setting", name="gates.min_r", value="0.5")
    assert "últimos cambios" in app.page("results")
    vane = "correlation?y_station=mast&y=wind_from_direction@80&x_station=mast"
    assert "Giro medio" in app.page(vane) and "Solo una de las dos" not in app.page(vane)
    assert "Solo una de las dos" in app.page(f"{vane}&x=wind_speed@80")
    form = {"station": "mast", "sensors": ["wind_speed@80"], "decision": "keep", "reason": ""}
    form |= {"start": "2021-01-03T00:00:00Z", "end": "2021-01-03T05:00:00Z"}
    assert app.do("decide", **form) is None
    app.do("setting", name="input.utc_offset", value="-4")
    assert "Ejecute de nuevo antes" in app.do("decide", **form)
    assert [row["start"] for row in decisions.decisions(Project(app.folder))] == [
        "2021-01-02T23:00:00Z"
    ]


def test_era5_is_downloaded_from_a_mock_with_a_key_that_is_not_stored(app, store, monkeypatch):  # noqa: F811
    monkeypatch.undo()  # the mock's fixture stops the clock, and names the key
    for name in ("CDSAPI_URL", "ECMWF_DATASTORES_URL"):
        monkeypatch.setenv(name, store.url)
    for name in ("CDSAPI_RC", "ECMWF_DATASTORES_RC_FILE"):
        monkeypatch.setenv(name, "none")
    monkeypatch.setenv("NO_PROXY", "*")
    app.upload("mast.csv", mast_csv())
    app.do("reference", kind="download")
    form = {"first_year": "2021", "last_year": "2021", "key": KEY}
    assert "No station has a position" in app.do("download", **form)
    assert "no files yet" in app.do("run")
    app.do("position", station="mast", latitude="50.05", longitude="1.1")
    assert app.do("download", **form) is None
    assert "Finished." in app.wait()
    assert store.requests[0]["location"] == {"latitude": 50, "longitude": 1}
    assert "hourly from 2021-01-01 00:00 to 2021-12-31" in html.unescape(app.page("settings"))
    assert Project(app.folder).command()[2:4] == ["--reference", "era5"]
    stored = [path.read_bytes() for path in app.folder.rglob("*") if path.is_file()]
    assert not any(KEY.encode() in content for content in stored)
