"""Verdicts and filings that were once wrong without a word."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import windres
from tests.support import make_station, to_dataset
from windres.maths.timeaxis import to_seconds
from windres.pipeline.coverage import calendar_years

SHORT = {"gates": {"min_reference_years": 2}}
WEATHER = ["air_temperature", "surface_air_pressure"]


def network(**options):
    defaults = {"heights": (60, 100), "years": 1, "step": "1h", "reference_years": 3, "gaps": 0}
    return windres.synthetic.network(1, **defaults | options)


@pytest.fixture(scope="module")
def year():
    return network(solar=True)


def verdict(site, reference=None, output=None, **options):
    result = windres.run(site, reference, output, report=False, **options)
    return next(iter(result.summary["stations"].values()))


def codes(entry, kind="reasons"):
    return [message["code"] for message in entry["messages"][kind]]


def gate(entry, name):
    return next(own for own in entry["gates"] if own["name"] == name)


def filed(folder):
    table = pd.read_csv(folder / "tables/filing_S0000.csv")
    text = (folder / "tables/statement_S0000.txt").read_text("utf-8")
    table.index = pd.to_datetime(table[["year", "month", "day", "hour"]])
    return table, " ".join(text.split())


def at(ds, offset):
    return ds.assign_coords(utc_offset=("station", [float(offset)]))


@pytest.mark.parametrize(
    ("start", "end", "years"),
    [
        ("2016-01-01", "2016-12-31", 365 / 366),
        ("2016-01-01", "2017-01-01", 1),
        ("2016-03-01", "2017-03-01", 1),
        ("2016-02-29", "2017-02-28", 1),
        ("2014-01-01", "2023-12-31", 9 + 364 / 365),
    ],
)
def test_years_are_the_calendars(start, end, years):
    assert calendar_years(*to_seconds([start, end]), 0) == pytest.approx(years, abs=1e-12)


def test_a_leap_year_that_is_a_day_short_fails():
    site = network(start="2016-01-01").site
    assert verdict(site)["accepted"]
    assert codes(verdict(site.isel(time=slice(-24)))) == ["short_record"]


def test_the_solar_limit_holds_for_temperature(year):
    site = year.site[["ghi", "air_temperature"]]
    site["air_temperature"] = site.air_temperature.where(site.time.dt.month > 2)
    (reason,) = verdict(site)["reasons"]
    assert reason.startswith("air_temperature has 1")


def test_blank_nights_do_not_shorten_a_year_of_ghi(year):
    site, reference = (ds[["ghi"]].where(ds.ghi > 0) for ds in (year.site, year.reference))
    site = site.dropna("time", subset=["ghi"])
    assert verdict(site, reference, config={"gates": {"min_reference_years": 3}})["accepted"]
    assert codes(verdict(site.sel(time=slice("2018-12-30")))) == ["short_record"]


@pytest.mark.parametrize(("hole", "years"), [("2012", 9), ("2012-02", 9.92), ("2012-02-03", 10)])
def test_a_missing_month_or_year_of_the_reference_does_not_count(hole, years):
    long = network(reference_years=10)
    reference = long.reference.copy(deep=True)
    reference.wind_speed.loc[{"time": hole}] = np.nan
    found = gate(verdict(long.site, reference), "min_reference_years")
    assert (found["value"], found["passed"]) == (pytest.approx(years, abs=0.01), years == 10)


def test_the_year_in_common_needs_nine_tenths_of_its_hours():
    three = network(years=3)
    days = three.site.time.dt.dayofyear
    for kept, passed in ((237, False), (335, True)):
        entry = verdict(three.site.where((days <= kept) | (days > 364)), three.reference)
        assert gate(entry, "min_overlap_years")["passed"] == passed


def test_a_spare_low_cup_does_not_lower_the_filing():
    mast = network(heights=(10, 120), noise=0)
    entry = verdict(mast.site, mast.reference, config=SHORT)
    assert entry["height"] == 120
    truth = mast.truth.long_term_mean_speed.item()
    assert entry["long_term_mean_speed"] == pytest.approx(truth, rel=1e-3)
    low = verdict(mast.site, mast.reference.sel(height=[10]), config=SHORT)
    assert "low_common_height" in codes(low, "warnings")


@pytest.mark.parametrize("preset", ["cno-2023", "upna-2014", "best-estimate"])
def test_a_station_without_wind_is_not_accepted_for_wind(year, preset, tmp_path):
    assert codes(verdict(year.site[WEATHER], preset=preset)) == ["no_wind"]
    verdict(year.site[["ghi"]], None, tmp_path, preset=preset)
    table = pd.read_csv(tmp_path / "tables/verdicts.csv")
    assert table.wind_accepted.isna().all() and table.solar_accepted.all()


def test_r_after_filling_is_reported_and_may_be_the_gate():
    site = windres.open_dataset(windres.demo.site_path()).sel(station=["R80711"])
    measured, filled = (
        verdict(site, windres.demo.reference_path(), config={"gates": {"r_from": choice}})
        for choice in ("measured", "filled")
    )
    assert measured["pearson_r_filled"] == pytest.approx(0.808, abs=0.004)
    assert "r_depends_on_fills" in codes(measured, "warnings")
    assert (codes(measured), codes(filled)) == ([], ["low_correlation"])


def review(folder, start, end):
    (folder / "review.csv").write_text(
        f"station,variable,height,start,end,decision\nS0000,wind_speed,,{start},{end},reject\n"
    )
    return folder / "review.csv"


def test_what_a_review_rejects_does_not_shape_the_quartiles(year, tmp_path):
    site, bad = year.site[["wind_speed"]], year.site.time.dt.dayofyear <= 12
    path = review(tmp_path, "2018-01-01", "2018-01-12")
    reviewed = windres.run(site.where(~bad, site + 15), review=path).model
    np.testing.assert_array_equal(reviewed.iqr_q3, windres.fit_iqr(site.where(~bad)).iqr_q3)


def test_a_bare_date_warns_where_the_local_day_differs(year, tmp_path):
    site, path = year.site[["wind_speed"]], review(tmp_path, "2018-03-01", "2018-03-02")
    assert "review_utc_days" in codes(verdict(at(site, -5), review=path), "warnings")
    assert "review_utc_days" not in codes(verdict(at(site, 0), review=path), "warnings")
    with pytest.warns(UserWarning, match="UTC day"):
        windres.apply_review(at(site, -5), path)
    path = review(tmp_path, "2018-03-01T00:00-05:00", "2018-03-02T23:00-05:00")
    assert "review_utc_days" not in codes(verdict(at(site, -5), review=path), "warnings")


def test_a_late_start_is_a_gap_within_the_period(year, tmp_path):
    site = at(year.site[["wind_speed"]].sel(height=[100], time=slice("2018-02-05", None)), 0)
    config = {"period": {"start": "2018-01-01", "end": "2018-12-31"}}
    found = windres.run(site, None, tmp_path, config=config, report=False).statistics.squeeze()
    assert found.records_expected.sum() == 8760
    np.testing.assert_allclose(found.recovery_raw[:3], [0, 100 * 24 / 28, 100])
    gaps = pd.read_csv(tmp_path / "tables/gaps.csv")
    assert gaps[["start", "records"]].values.tolist() == [["2018-01-01T00:00:00Z", 35 * 24]]


def test_a_filing_says_what_it_lacks(year, tmp_path):
    entry = verdict(year.site, year.reference.drop_vars(WEATHER), tmp_path, config=SHORT)
    table, statement = filed(tmp_path)
    assert table.air_temperature.count() == 8760  # the site's own, with its fills
    assert not entry["filing"]["complete"]
    assert codes(entry, "warnings").count("filing_lacks") == 2
    assert "NOT COMPLETE" in statement
    assert f"lacks air pressure in {len(table) - 8760} of its {len(table)} rows" in statement


def test_measured_months_after_the_reference_stay_in_the_filing(tmp_path):
    mast = network(heights=(40, 80), years=1.5, reference_years=4, noise=0)
    reference = mast.reference.sel(time=slice("2018"))
    entry = verdict(at(mast.site, 0), reference, tmp_path, config=SHORT)
    late = filed(tmp_path)[0].loc["2019"]
    truth = mast.truth.wind_speed.sel(time="2019").values[0] * 1.25**0.2
    assert entry["filing"]["complete"] and len(late) == truth.size
    assert np.isclose(late.wind_speed, truth, atol=2e-3).mean() > 0.95  # the rest are fills
    assert 0 < entry["filing"]["hours"]["wind_speed"]["filled"] < 0.05 * truth.size


def test_the_filings_period_is_local(year, tmp_path):
    def run(**period):
        return verdict(
            at(year.site, -5), year.reference, tmp_path, config=SHORT | {"filing": period}
        )

    assert run(start="2016-12-01", end="2018-11-30")["filing"]["complete"]
    hours = pd.date_range("2016-12-01", "2018-11-30 23:00", freq="h")
    assert filed(tmp_path)[0].index.tolist() == hours.tolist()
    assert run(end="2018-12-31")["filing"]["hours"]["wind_speed"]["missing"] == 5
    assert "filing_empty" in codes(run(start="2030-01-01"), "warnings")
    assert not list(tmp_path.glob("tables/filing*"))


@pytest.mark.parametrize("offset", [5.5, -3.5, 5.75])
def test_a_half_hour_zone_gets_its_own_hours(offset, tmp_path):
    mast = network(heights=(100,), years=0.2, step="15min", reference_years=1)
    config = {"qc": {"reject": []}, "gates": {"enforce": False}}
    result = windres.run(
        at(mast.site, offset), mast.reference, tmp_path, config=config, report=False
    )
    table, shift = filed(tmp_path)[0], pd.Timedelta(hours=offset)
    speed = mast.site.wind_speed.squeeze().to_series().shift(freq=shift).resample("h").mean()
    np.testing.assert_allclose(table.wind_speed[speed.index], speed, atol=6e-4)
    hours, early = result.longterm.wind_speed.squeeze().to_series(), table.loc["2017-06"]
    between = np.interp(to_seconds(early.index - shift), to_seconds(hours.index), hours)
    np.testing.assert_allclose(early.wind_speed, between, atol=6e-4)


def test_the_statement_names_each_departure(tmp_path):
    weak = network(years=0.16, noise=4)
    site = weak.site.drop_vars("surface_air_pressure")
    entry = verdict(site, weak.reference, tmp_path, preset="best-estimate")
    assert entry["accepted"] and not entry["filing"]["meets_limits"]
    for words in (
        "DOES NOT MEET",
        "the preset is best-estimate",
        f"correlation with the reference: {entry['pearson_r']:.4f} does not meet",
        "years in common: 0.1589 does not meet",
        "a record every 60 min",
        "air pressure is the reference's own",
        "height of the wind speed: 100 m",
    ):
        assert words in filed(tmp_path)[1]


def test_an_extended_series_has_statistics_over_all_of_it(year):
    speed = year.site.wind_speed[0, :, -1].values
    ds = to_dataset(
        make_station("long", step=3600, wind_speed={10: speed}),
        make_station("short", step=3600, wind_speed={10: speed[:2000] * 1.2}),
    )
    config = {"fill": {"extend": True}, "qc": {"reject": []}}
    found = windres.run(ds, preset="upna-2014", config=config).statistics.sel(station="short")
    assert (found["count"].item(), found.extended_count.item()) == (2000, 8760)
    assert found.extended_mean_speed.item() == pytest.approx(1.2 * speed.mean(), rel=1e-5)


def test_a_second_cup_has_statistics_of_its_own(year):
    site = xr.Dataset(
        {"wind_speed": year.site.wind_speed, "wind_speed_2": year.site.wind_speed / 2}
    )
    found = windres.run(site, config={"qc": {"reject": []}}).statistics
    np.testing.assert_allclose(found.wind_speed_2_mean_speed, found.mean_speed / 2)
    title = windres.plot.histogram(found, series="wind_speed_2").get_title("left")
    assert title == "S0000: wind speed at 100 m #2"
