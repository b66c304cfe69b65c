import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import windres
from tests.support import make_station, to_dataset
from windres.data.flags import Flag
from windres.qc.iqr import iqr_station

YEAR = 366 * 24


def outliers(name, values, offset=0.0, step=3600, **options):
    station = make_station(step=step, site={"utc_offset": offset}, **{name: values})
    return iqr_station(station, **options)[0].series[0]


@pytest.mark.parametrize("seed", range(5))
def test_agrees_with_pandas_on_local_time(seed):
    rng = np.random.default_rng(seed)
    offset, step = rng.choice([-5, 0, 5.5, 13]), int(rng.choice([600, 1800, 3600]))
    values = rng.weibull(1.5, int(500 * 86400 / step)) * 6
    values[rng.random(values.size) < 0.1] = np.nan
    local = pd.date_range("2020-01-01", periods=values.size, freq=f"{step}s") + pd.Timedelta(
        hours=offset
    )
    groups = pd.Series(values, local).groupby([local.month, local.hour])
    q1, q3 = (groups.transform("quantile", q).to_numpy() for q in (0.25, 0.75))
    margin = np.minimum(values - (q1 - 1.5 * (q3 - q1)), q3 + 1.5 * (q3 - q1) - values)

    found = outliers("wind_speed", values, offset, step).has(Flag.IQR_OUTLIER)
    np.testing.assert_array_equal(found, margin <= 1e-4 * (q3 - q1))
    assert found.sum() > 50
    ds = to_dataset(make_station(step=step, site={"utc_offset": offset}, wind_speed=values))
    table = windres.fit_iqr(ds).iqr_q3.squeeze()
    np.testing.assert_allclose(table, groups.quantile(0.75).unstack(), rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "centre", "through_another_unit"),
    [
        ("air_temperature", 5, lambda x: (x + 273.15).astype("f4") - np.float32(273.15)),
        ("surface_air_pressure", 1000, lambda x: (x * 100).astype("f4") * np.float32(0.01)),
        ("wind_speed", 8, lambda x: (x * 3.6).astype("f4") / np.float32(3.6)),
    ],
)
def test_ties_fail_alike_in_any_precision_and_unit(name, centre, through_another_unit):
    tenths = np.random.default_rng(1).normal(centre * 10, 3, 3 * YEAR).round()
    exact = outliers(name, tenths).has(Flag.IQR_OUTLIER)  # whole numbers have no rounding
    inside = outliers(name, tenths, factor=1.501).has(Flag.IQR_OUTLIER)
    assert (exact & ~inside).sum() > 10
    for values in (tenths / 10, (tenths / 10).astype("f4"), through_another_unit(tenths / 10)):
        np.testing.assert_array_equal(outliers(name, values).has(Flag.IQR_OUTLIER), exact)


def test_groups_without_spread_or_values_are_not_evaluated():
    constant = np.full(YEAR, 4.0)
    constant[100] = 30
    for series in (outliers("wind_speed", constant), outliers("wind_speed", np.arange(72.0) ** 3)):
        assert series.has(Flag.IQR_NOT_EVALUATED).all()
        assert not series.has(Flag.IQR_OUTLIER).any()


def test_directions_are_judged_the_same_wherever_north_is():
    around_south = np.random.default_rng(2).normal(180, 15, YEAR)
    literal = outliers("wind_from_direction", around_south, direction="linear").has(
        Flag.IQR_OUTLIER
    )
    around_north = (around_south + 165) % 360
    for values in (around_south, around_north):
        np.testing.assert_array_equal(
            outliers("wind_from_direction", values).has(Flag.IQR_OUTLIER), literal
        )
    split = outliers("wind_from_direction", around_north, direction="linear")
    assert split.has(Flag.IQR_OUTLIER).sum() > 3 * literal.sum()


def test_a_saved_table_applies_to_other_data(tmp_path):
    site = windres.synthetic.network(2, years=1, step="1h").site
    windres.save(windres.fit_iqr(site), tmp_path / "table.nc")
    table = windres.open_dataset(tmp_path / "table.nc")
    part = {"station": ["S0001"], "time": slice("2018-03-01", "2018-03-05"), "height": [60]}
    flagged = windres.flag_iqr(site.sel(part), table)
    whole = windres.flag_iqr(site).sel(part)
    xr.testing.assert_equal(flagged.wind_speed_qc, whole.wind_speed_qc)
    xr.testing.assert_equal(flagged.air_temperature_qc, whole.air_temperature_qc)
    with pytest.raises(windres.WindresError, match="no station 'S0000'"):
        windres.flag_iqr(site, table.sel(station=["S0001"]))


def test_only_reject_removes_values():
    site = windres.synthetic.network(1, years=1, step="1h").site
    flagged = windres.flag_iqr(site)
    outlier = flagged.wind_speed_qc & int(Flag.IQR_OUTLIER) > 0
    assert outlier.any()
    xr.testing.assert_equal(flagged.wind_speed, site.wind_speed)
    xr.testing.assert_equal(
        windres.reject(flagged, "iqr_outlier").wind_speed, site.wind_speed.where(~outlier)
    )
    with pytest.raises(windres.WindresError, match="unknown finding 'iqr'"):
        windres.reject(flagged, "iqr")


@pytest.mark.parametrize("own_table", [True, False])
@pytest.mark.parametrize("chunks", [None, {"station": 1}])
def test_rejecting_at_once_equals_rejecting_afterwards(own_table, chunks):
    site = windres.synthetic.network(2, years=1, step="1h", solar=True, chunks=chunks).site
    table = None if own_table else windres.fit_iqr(site)
    at_once = windres.flag_iqr(site, table, reject=True).compute()
    assert at_once.wind_speed.count() < site.wind_speed.count()
    afterwards = windres.reject(windres.flag_iqr(site, table), "iqr_outlier")
    xr.testing.assert_identical(at_once, afterwards.compute())


@pytest.mark.parametrize("prevailing", [0, 100, 180, 200, 355])
def test_circular_quartiles_are_those_of_the_arcs_from_the_mean(prevailing):
    rng = np.random.default_rng(prevailing)
    degrees = (prevailing + rng.normal(0, 70, 31 * 144)).round() % 360
    degrees[::50], degrees[1::97], degrees[2::211] = np.nan, 360, 725
    table = windres.fit_iqr(to_dataset(make_station(wind_from_direction=degrees))).squeeze()
    for hour, own in enumerate(degrees.reshape(31, 24, 6).swapaxes(0, 1)):
        cell = table.sel(month=1, hour=hour)
        centre = stats.circmean(own, 360, nan_policy="omit")
        assert (cell.iqr_centre - centre + 180) % 360 == pytest.approx(180, abs=1e-4)
        arcs = (own - float(cell.iqr_centre) + 180) % 360 - 180
        found = [cell.iqr_q1 - cell.iqr_centre, cell.iqr_q3 - cell.iqr_centre]
        np.testing.assert_allclose(found, np.nanquantile(arcs, [0.25, 0.75]), atol=1e-9)
