"""What the user sees in a Dataset outranks what stands beside it."""

import warnings

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import windres
from tests.support import is_lazy, no_compute
from windres.data.edits import as_edited
from windres.data.variables import is_variable

KEEP = {"preset": "best-estimate", "config": {"fill": {"methods": []}}}


@pytest.fixture(scope="module")
def network():
    return windres.synthetic.network(
        2, heights=(40, 80), years=0.3, step="30min", reference_years=1
    )


@pytest.fixture(scope="module")
def checked(network):
    return windres.flag_iqr(windres.screen(network.site), reject=True)


def as_input(ds, form, folder):
    if form == "file":
        windres.save(ds, folder / "all.nc")
        return folder / "all.nc"
    if form == "files":
        for id in ds.station.values:
            windres.save(ds.sel(station=[id]), folder / f"{id}.nc")
        return folder
    return ds.chunk(station=1) if form == "dask" else ds


FORMS = pytest.mark.parametrize("form", ["numpy", "dask", "file", "files"])


@FORMS
def test_a_derived_variable_is_no_second_cup(network, form, tmp_path):
    site = network.site
    derived = site.assign(kmh=site.wind_speed * 3.6, T=site.wind_speed.isel(height=0, drop=True))
    found = windres.run(as_input(derived, form, tmp_path), **KEEP).measured
    xr.testing.assert_equal(found.compute(), windres.run(site, **KEEP).measured)


@pytest.mark.parametrize("names", [slice(None), ["wind_speed", "wind_from_direction"]])
def test_the_users_variables_pass_through_a_step(network, names):
    site = network.site if isinstance(names, slice) else network.site[names]
    given = site.assign(kmh=site.wind_speed * 3.6, wind_speed_max=site.wind_speed + 2)
    result = windres.fill_gaps(windres.screen(given.isel(height=[1, 0])))
    assert "wind_speed_2" not in result
    for name in ("kmh", "wind_speed_max"):
        assert_array_equal(result[name], given[name])


def test_a_quantity_that_has_no_model_name_yet_is_still_found(network):
    foreign = network.site[["wind_speed", "wind_from_direction"]].rename(wind_from_direction="wd")
    assert_array_equal(windres.screen(foreign).wind_from_direction, foreign.wd)


@FORMS
def test_a_calibration_holds_and_reaches_the_records_rejected_before(
    network, checked, form, tmp_path
):
    def calibrated(ds):
        turned = (ds.wind_from_direction + 12) % 360
        return ds.assign(wind_speed=ds.wind_speed * 1.1 + 0.2, wind_from_direction=turned)

    assert (checked.wind_speed.isnull() & network.site.wind_speed.notnull()).sum() > 100
    found = windres.run(as_input(calibrated(windres.fill_gaps(checked)), form, tmp_path), **KEEP)
    expected = calibrated(network.site)
    assert_allclose(found.measured.wind_speed_raw, expected.wind_speed, rtol=1e-5)
    turn = found.measured.wind_from_direction_raw - expected.wind_from_direction
    assert float(abs((turn + 180) % 360 - 180).max()) < 1e-3


@FORMS
@pytest.mark.parametrize("by", ["period", "value", "hour"])
def test_a_mask_holds_also_for_the_records_rejected_before(checked, form, by, tmp_path):
    time = checked.time.dt
    wanted = {"period": time.month != 2, "value": checked.wind_speed_raw < 11}.get(
        by, time.hour != 3
    )
    masked = checked.assign(wind_speed=checked.wind_speed.where(wanted))
    result = windres.run(as_input(masked, form, tmp_path), **KEEP)
    assert not result.measured.wind_speed.where(~wanted).notnull().any()
    assert any("stay out" in line for line in result.summary["stations"]["S0000"]["warnings"])


def test_a_record_follows_the_edit_of_those_around_it():
    raw = np.array([1, 2, 9, 3, 4, 5, 9, 6, 7, 9, 8.0])
    values = np.array([1, 2, np.nan, 3, 8, 10, np.nan, 12, 14, np.nan, np.nan])
    assert_allclose(as_edited(raw, values, raw == 9, circular=False)[raw == 9], [np.nan] * 3)
    raw, values = np.append(raw, [10, 10]), np.append(values, [20, 20])
    assert_allclose(as_edited(raw, values, raw == 9, circular=False)[raw == 9], [9, 18, np.nan])


@FORMS
def test_review_decisions_hold_in_a_later_run(checked, form, tmp_path_factory, tmp_path):
    review = tmp_path_factory.mktemp("review") / "review.csv"
    review.write_text(
        "station,variable,height,start,end,decision\n"
        "S0000,wind_speed,80,2018-01-10,2018-01-12,reject\n"
        "S0000,wind_speed,80,2018-02-01,2018-03-31,keep\n"
    )
    reviewed = windres.apply_review(checked, review)
    cup = windres.run(as_input(reviewed, form, tmp_path)).measured.sel(station="S0000", height=80)
    rejected, kept = (
        cup.sel(time=slice(*days))
        for days in [("2018-01-10", "2018-01-12"), ("2018-02", "2018-03")]
    )
    assert not (rejected.wind_speed_origin == 1).any() and rejected.wind_speed_raw.count() > 100
    assert (kept.wind_speed_qc & 16).any()
    assert_array_equal(kept.wind_speed_origin == 1, kept.wind_speed_raw.notnull())


def test_a_value_put_in_place_of_a_rejected_one_is_the_measurement(checked):
    gaps = checked.wind_speed.isnull()
    mended = checked.assign(wind_speed=checked.wind_speed.fillna(5))
    assert (windres.run(mended, **KEEP).measured.wind_speed_raw.where(gaps).fillna(5) == 5).all()


def test_masked_first_weeks_are_not_filled(checked):
    late = checked.time >= np.datetime64("2018-02-01")
    edited = checked.assign(
        {name: checked[name].where(late) for name in checked if is_variable(name)}
    )
    filled = windres.fill_gaps(edited).sel(time=slice("2018-01-20"))
    assert filled.wind_speed_raw.count() > 1000
    assert filled.wind_speed.count() == 0


@FORMS
def test_a_new_height_outranks_the_stated_one(network, form, tmp_path):
    shear = windres.fit_shear(network.site)
    top = network.site.sel(height=[80]).assign_coords(height=[120])
    if form in ("numpy", "dask"):
        scaled = windres.scale_to_height(as_input(top, form, tmp_path), shear, 120)
        assert_allclose(scaled.wind_speed, top.wind_speed)
    measured = windres.run(as_input(top, form, tmp_path)).measured
    assert (measured.wind_speed_height == 120).all()
    assert (measured.wind_from_direction_height == 120).all()


def test_values_added_to_lazy_data_where_no_sensor_is_named_count(network, tmp_path):
    site = network.site.copy(deep=True)
    site.wind_speed_sensor.loc["S0001", 80] = ""
    site.wind_speed_height.loc["S0001", 80] = np.nan
    windres.save(site, tmp_path / "site.nc")
    with windres.open_dataset(tmp_path / "site.nc", chunks={}) as lazy, no_compute():
        screened = windres.screen(lazy)
        correlated = windres.correlate(lazy)
    assert_array_equal(screened.wind_speed, site.wind_speed)
    assert screened.wind_speed_height.sel(station="S0001", height=80) == 80
    assert_allclose(correlated.wind_speed_r, windres.correlate(site).wind_speed_r)
    with pytest.warns(UserWarning, match="no row among the sensors"):
        correlated.sensor_r.compute()


@pytest.mark.parametrize("step", [windres.screen, windres.fit_iqr, windres.resource_statistics])
@pytest.mark.parametrize(
    "at", [{"station": "S0001", "height": 80}, {"station": "S0001"}, {"height": 40}]
)
def test_a_lazy_selection_of_one_sensor_stays_lazy(checked, network, step, at):
    lazy = windres.flag_iqr(windres.screen(network.site.chunk(station=1)), reject=True)
    with no_compute():
        result = step(lazy.sel(at))
    assert is_lazy(result)
    xr.testing.assert_identical(result.compute(), step(checked.sel(at)))


@pytest.mark.parametrize("chunks", [None, {"station": 1}])
@pytest.mark.parametrize("selection", ["season", "daytime", "weekdays"])
def test_filling_a_selection_invents_nothing_outside_it(network, selection, chunks):
    time = network.site.time.dt
    wanted = {"season": time.month != 2, "daytime": time.hour > 6, "weekdays": time.weekday < 5}
    given = network.site.isel(time=wanted[selection].values)
    filled = windres.fill_gaps(windres.screen(given.chunk(chunks) if chunks else given))
    assert_array_equal(filled.time, given.time)
    assert given.wind_speed.isnull().any() and filled.wind_speed.notnull().all()
    assert_array_equal(filled.wind_speed.where(given.wind_speed.notnull()), given.wind_speed)


def test_a_few_absent_stamps_are_gaps(network):
    filled = windres.fill_gaps(network.site.drop_isel(time=range(500, 560)))
    assert_array_equal(filled.time, network.site.time)
    assert filled.wind_speed.notnull().all()


MIXES = {
    "mean": lambda ds: ds.resample(time="1h").mean(),
    "max": lambda ds: ds.resample(time="2h").max(),
    "coarsen": lambda ds: ds.coarsen(time=2, coord_func="min").mean(),
    "first": lambda ds: ds.resample(time="2h").first(),
    "rolling": lambda ds: ds.rolling(time=3).mean(),
}


@pytest.mark.parametrize("mix", MIXES)
def test_mixed_flags_are_not_trusted(network, mix):
    flagged = windres.flag_iqr(windres.screen(network.site)).sel(time="2018-01")
    mixed = MIXES[mix](flagged[[n for n in flagged.data_vars if "time" in flagged[n].dims]])
    mixed = mixed.transpose("station", ...)
    with pytest.warns(UserWarning, match="averaged or resampled"):
        result = windres.reject(mixed, ["iqr_outlier", "flatline", "impossible"])
    assert_array_equal(result.wind_speed, mixed.wind_speed)
    assert not result.wind_speed_qc.any()
    assert_array_equal(result.wind_speed_origin, mixed.wind_speed.notnull())


def test_picked_records_keep_their_flags(checked):
    picked = checked.isel(time=slice(None, None, 4))
    with warnings.catch_warnings(action="error", category=UserWarning):
        assert_array_equal(windres.fill_gaps(picked).wind_speed_qc, picked.wind_speed_qc)
        windres.run(picked)


@pytest.mark.parametrize(
    "attrs",
    [
        {"unit": "knots"},
        {"Units": "kt"},
        {"long_name": "Mean wind in knots at the mast"},
        {"long_name": "wind (knots)"},
    ],
)
@pytest.mark.parametrize("name", ["wind_speed", "ws"])
def test_a_unit_stated_elsewhere_is_read(network, name, attrs):
    knots = network.site.wind_speed.drop_attrs(deep=False).assign_attrs(attrs).rename(name)
    for read in (windres.screen, windres.open_dataset):
        once = read(knots.to_dataset())
        assert_allclose(windres.screen(once).wind_speed, knots * 1852 / 3600, rtol=1e-5)


def test_units_that_contradict_each_other_are_refused(network):
    site = network.site.assign(wind_speed=network.site.wind_speed.assign_attrs(unit="knots"))
    with pytest.raises(windres.WindresError, match=r"different units.*knots"):
        windres.screen(site)


@pytest.mark.parametrize(
    ("levels", "metres"), [([1000, 925], False), ([136, 137], False), ([40, 80], True)]
)
def test_levels_without_a_unit_are_heights_only_if_they_can_be_nothing_else(
    network, levels, metres
):
    ds = network.site[["wind_speed"]].rename(height="level").assign_coords(level=levels)
    if metres:
        assert list(windres.screen(ds).height) == levels
        return
    with pytest.raises(windres.WindresError, match="'level'"):
        windres.screen(ds)
