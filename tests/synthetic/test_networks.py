import numpy as np
import pytest
import xarray as xr
from scipy import stats

from tests.support import cf_problems, no_compute
from windres import synthetic
from windres.data.errors import WindresError
from windres.io.files import save

SHORT = {"years": 0.2, "reference_years": 1}


def test_without_noise_the_site_is_the_stated_function_of_the_reference():
    net = synthetic.network(2, slope=1.1, offset=0.7, noise=0, shear=0.25, gaps=0.05, **SHORT)
    speed = net.site.wind_speed
    hourly = speed.sel(height=80).coarsen(time=6, coord_func="min").mean()
    expected = 1.1 * net.reference.wind_speed.sel(height=100) + 0.7
    assert 0.02 < hourly.isnull().mean() < 0.08
    assert abs(hourly - expected).max() < 1e-4
    assert abs(speed.sel(height=40) - speed.sel(height=80) * 0.5**0.25).max() < 1e-4
    np.testing.assert_allclose(net.truth.long_term_mean_speed, expected.mean("time"), rtol=1e-5)


def test_a_mast_does_not_depend_on_the_others_or_on_laziness():
    options = {"varied": True, "faults": synthetic.FAULTS, "solar": True, **SHORT}
    with no_compute():
        lazy = synthetic.network(4, chunks={"station": 2}, **options).site
    assert lazy.wind_speed.chunks[0] == (2, 2)
    xr.testing.assert_identical(lazy.compute(), synthetic.network(4, **options).site)
    alone = synthetic.network(2, **options)[1].site
    assert alone.sizes["height"] == 3 < lazy.sizes["height"]
    xr.testing.assert_equal(
        alone, lazy.sel(station=alone.station, time=alone.time, height=alone.height)
    )
    assert not alone.equals(synthetic.network(2, seed=1, **options)[1].site)


def test_the_wind_is_plausible():
    net = synthetic.network(150, years=1, reference_years=1)
    first, near, far = (net[i].site.wind_speed.sel(height=80).to_series() for i in (0, 1, 149))
    shape, _, scale = stats.weibull_min.fit(first.dropna()[::20], floc=0)
    assert 1.7 < shape < 2.6 and 6 < scale < 9
    assert first.autocorr(6) > 0.85
    first, near, far = (series.droplevel("station") for series in (first, near, far))
    assert first.corr(near) > 0.8 > first.corr(far)


def test_faults_are_where_the_truth_says():
    net = synthetic.network(1, faults=synthetic.FAULTS, **SHORT)
    clean = synthetic.network(1, gaps=0, **SHORT).site.isel(station=0)
    site, truth = net.site.isel(station=0), net.truth.isel(station=0)
    inside = (site.time >= truth.fault_start) & (site.time < truth.fault_end)
    top = {kind: site.sel(height=80, time=inside.sel(fault=kind)) for kind in synthetic.FAULTS}
    assert (top["icing"].wind_speed == 0).all() and (top["icing"].air_temperature < 0).all()
    assert (top["stuck_cup"].wind_speed_std == 0).all()
    assert np.ptp(top["stuck_vane"].wind_from_direction.values) == 0
    assert top["spike"].wind_speed.item() > 25
    assert (top["logger_code"].wind_speed == -9999).all()
    assert top["gap"].sizes["time"] > 100 and top["gap"].wind_speed.isnull().all()
    assert abs(site.wind_speed - clean.wind_speed).where(~inside.any("fault")).max() == 0


def test_results_are_cf_and_labelled_synthetic(tmp_path):
    net = synthetic.network(1, faults=["gap"], solar=True, years=0.05, reference_years=0.1)
    for name in ("site", "reference", "truth"):
        assert "synthetic" in getattr(net, name).attrs["source"]
        save(getattr(net, name), tmp_path / f"{name}.nc")
        assert cf_problems(tmp_path / f"{name}.nc") == []


@pytest.mark.parametrize("bad", [{"step": "7min"}, {"faults": ["fire"]}, {"gaps": 1}, {"years": 0}])
def test_bad_arguments_are_named(bad):
    with pytest.raises(WindresError, match=next(iter(bad))):
        synthetic.network(**bad)
