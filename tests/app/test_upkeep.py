"""Decisions stay with their records when the inputs change."""

import pytest

import windres
from tests.app.projects import mast_csv, weather
from windres.app.decisions import decisions
from windres.app.project import Project

HEADER = "station,variable,height,start,end,decision,reason\n"
ROW = "{},wind_speed,40,2021-01-03T00:00:00Z,2021-01-03T05:00:00Z,reject,why\n"


@pytest.fixture
def review(app):
    for name in ("mast", "other"):
        app.upload(f"{name}.csv", mast_csv())
    (path := app.folder / "review.csv").write_text(
        HEADER + ROW.format("mast") + ROW.format("other")
    )
    return path


def starts(app):
    return [row["start"][8:16] for row in decisions(Project(app.folder))]


def test_the_same_values_are_rejected_after_the_clock_is_corrected(app, review):
    app.do("setting", name="input.utc_offset", value="-5")
    site = windres.open_dataset(app.folder / "data", utc_offset=-5)
    lost = windres.apply_review(site, review).wind_speed.isnull() & site.wind_speed.notnull()
    rejected = site.wind_speed.where(lost).sel(station="mast", height=40).dropna("time")
    assert rejected.values == pytest.approx(weather().low["2021-01-03":].values[:6])
    app.do("position", station="other", utc_offset="-3")
    assert starts(app) == ["03T05:00", "03T03:00"]
    app.do("setting", name="input.stamp", value="end")
    assert starts(app) == ["03T04:00", "03T02:00"]


def test_a_zone_without_daylight_saving_moves_them_and_more_records_do_not(app, review):
    app.do("setting", name="input.timezone", value="America/Bogota")
    assert starts(app) == ["03T05:00"] * 2
    header, *lines = mast_csv().splitlines()
    earlier = lines[0].replace("01/01/2021", "31/12/2020")
    (app.folder / "data/mast.csv").write_text("\n".join([header, earlier, *lines]), "utf-8")
    app.do("setting", name="input.date_order", value="dmy")
    assert starts(app) == ["03T05:00"] * 2
    assert "settle.unsure" not in app.page("run")


def test_a_decision_made_on_the_new_clock_is_not_moved(app, review):
    app.do("setting", name="input.utc_offset", value="-5")
    review.write_text(HEADER)
    app.do("setting", name="input.utc_offset", value="-4")
    review.write_text(HEADER + ROW.format("mast"))
    app.do("setting", name="input.date_order", value="dmy")
    assert starts(app) == ["03T00:00"]


@pytest.mark.parametrize(
    ("name", "value", "time"),
    [("timezone", "America/Havana", "T00:00:00Z"), ("utc_offset", "-5", " 00:00")],
)
def test_decisions_that_cannot_be_moved_stop_a_run_until_checked(app, review, name, value, time):
    review.write_text(before := HEADER + ROW.format("mast").replace("T00:00:00Z", time))
    assert app.do("setting", name=f"input.{name}", value=value) is None
    assert "another clock" in app.do("run")
    assert "The clock of mast has changed" in app.page("review")
    app.do("settle", trouble="unsure")
    assert "The clock of" not in app.page("run")
    assert review.read_text() == before


def test_the_decisions_of_a_removed_station_are_set_aside_and_come_back(app, review):
    before = decisions(Project(app.folder))
    app.do("remove", slot="site", name="data/other.csv")
    assert app.do("add", slot="site", name="gone.csv").startswith("gone.csv")
    assert "There are decisions on other" in app.page("run")
    app.do("settle", trouble="absent")
    assert "other are set aside" in app.page("run")
    windres.apply_review(windres.open_dataset(app.folder / "data/mast.csv"), review)
    assert decisions(Project(app.folder)) == before[:1]
    app.do("add", slot="site", name="data/other.csv")
    app.do("run")
    assert decisions(Project(app.folder)) == before
