import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.support import cf_problems, make_station, no_compute, to_dataset
from windres.io.files import save
from windres.qc.availability import availability, availability_table, gap_list, list_gaps
from windres.qc.screening import screen_station


@pytest.mark.parametrize("offset", [-5, 0, 5.5])
def test_monthly_recovery_agrees_with_pandas(offset):
    rng = np.random.default_rng(0)
    speed = rng.choice([np.nan, 77, 3, 4, 5, 6], 14000) + rng.random(14000)
    speed[[0, -1]] = 5
    station = screen_station(make_station(site={"utc_offset": offset}, wind_speed={80: speed}))
    found = availability(to_dataset(station, checked=True)).squeeze()

    local = pd.Series(speed, station.axis.stamps + pd.Timedelta(hours=offset))
    for name, present in (("raw", local.notna()), ("valid", local < 50)):
        months = present.resample("MS")
        np.testing.assert_array_equal(found.year_month, months.sum().index)
        np.testing.assert_array_equal(found[f"records_{name}"], months.sum())
        np.testing.assert_allclose(found[f"recovery_{name}"], 100 * months.mean())
    np.testing.assert_array_equal(found.records_expected, months.size())


def test_own_period_own_step_and_the_70_percent_line(tmp_path):
    daily = np.ones(91)
    daily[1:10], daily[62:72] = np.nan, np.nan  # 21 of April's 30, 20 of June's 30
    ds = to_dataset(
        make_station("A", "2020-04-01", 86400, wind_speed={10: daily}, air_temperature=daily),
        make_station("B", "2020-06-30", 3600, wind_speed={80: np.ones(48)}),
    )
    with no_compute():
        lazy = availability(ds.chunk(station=1).assign_coords(ds.coords))
    xr.testing.assert_identical(lazy.compute(), availability(ds))
    speed = lazy.sel(variable="wind_speed").compute()
    assert speed.recovery_verdict.sel(station="A", height=10).values.tolist() == [2, 2, 1, 0]
    later = speed.recovery_raw.sel(station="B", height=80)
    np.testing.assert_array_equal(later, [np.nan, np.nan, 100, 100])
    save(lazy, tmp_path / "recovery.nc")
    assert cf_problems(tmp_path / "recovery.nc") == []


def test_gaps_are_missing_records_and_logger_codes_but_not_rejections():
    station = make_station(
        wind_speed={80: [1, np.nan, -9999, 2, 77, np.nan]}, air_temperature=[np.nan, 1, 2, 3, 4, 5]
    )
    gaps = list_gaps(to_dataset(screen_station(station), checked=True))
    assert gaps.to_csv(index=False).splitlines() == [
        "station,variable,height,start,end,records",
        "A,wind_speed,80.0,2020-01-01 00:10:00,2020-01-01 00:20:00,2",
        "A,wind_speed,80.0,2020-01-01 00:50:00,2020-01-01 00:50:00,1",
        "A,air_temperature,,2020-01-01 00:00:00,2020-01-01 00:00:00,1",
    ]


def test_a_station_without_records_has_no_months_and_no_gaps():
    empty = make_station(wind_speed=[])
    assert not availability_table(empty).data_vars and gap_list(empty).empty
    ds = to_dataset(make_station(wind_speed=[np.nan, np.nan]))
    assert availability(ds).recovery_raw.isnull().all() and list_gaps(ds).empty
