import numpy as np
import pytest
import xarray as xr
from scipy.stats import norm, rankdata

from tests.qc.battery.records import wind
from tests.support import cf_problems, make_station, no_compute, to_dataset
from windres.data.errors import WindresError
from windres.fill.experiment import interpolation_experiment
from windres.io.files import save


def station(name, seed, size=1440):
    speed, direction = wind(size, 3, seed)
    return make_station(name, wind_speed={80: speed}, wind_from_direction={80: direction})


@pytest.fixture(scope="module")
def ds():
    return to_dataset(station("A", 0), station("B", 1))


def test_scores_follow_the_equations_of_the_paper():
    ds, seen = to_dataset(station("A", 0), checked=True), []

    def always_six(gappy):
        seen.append(gappy)
        return gappy.assign(wind_speed=gappy.wind_speed.fillna(6))

    result = interpolation_experiment(ds, always_six, hidden=[7]).squeeze()
    gone = seen[0].wind_speed.isnull().values.ravel()
    assert np.isnan(seen[0].wind_speed_raw.values.ravel()[gone]).all()
    assert sorted(gone.reshape(10, 144).sum(axis=1)) == [0] * 6 + [7] * 4

    true = ds.wind_speed.values.ravel()[gone]
    ranks, n = rankdata(abs(6 - true)), 28
    w = min(ranks[true > 6].sum(), ranks[true < 6].sum())
    z = (w - n * (n + 1) / 4) / np.sqrt(n * (n + 1) * (2 * n + 1) / 24)
    assert result.fill_method == "always_six" and result.values_hidden == result.values_filled == n
    assert result.relative_error.item() == pytest.approx(np.mean(abs((true - 6) / true)))
    assert result.bias.item() == pytest.approx(np.mean(6 - true))
    assert result.wilcoxon_p.item() == pytest.approx(2 * norm.cdf(z))


def test_a_perfect_method_and_one_that_does_nothing(ds):
    methods = {"oracle": lambda _: ds.isel(station=[1, 0]), "idle": lambda gappy: gappy}
    result = interpolation_experiment(ds, methods, hidden=[3])
    oracle, idle = result.sel(fill_method="oracle"), result.sel(fill_method="idle")
    assert (oracle.relative_error == 0).all() and (oracle.wilcoxon_p == 1).all()
    assert (idle.values_hidden == 12).all() and (idle.values_filled == 0).all()
    assert idle.relative_error.isnull().all() and idle.wilcoxon_p.isnull().all()


def test_lazy_seeded_per_station_and_cf(ds, tmp_path):
    options = {"methods": ["spline", "least_squares", "protocol"], "hidden": [1, 12]}
    with no_compute():
        lazy = interpolation_experiment(ds.chunk(station=1).assign_coords(ds.coords), **options)
    eager = interpolation_experiment(ds, **options)
    xr.testing.assert_identical(lazy.compute(), eager)
    alone = interpolation_experiment(ds.sel(station=["B"]), **options)
    xr.testing.assert_identical(alone, eager.sel(station=["B"]))
    assert not interpolation_experiment(ds, seed=1, **options).bias.equals(eager.bias)
    error = eager.absolute_error.sel(hidden=12)
    assert (error.sel(fill_method="spline") < error.sel(fill_method="protocol")).all()
    save(eager, tmp_path / "experiment.nc")
    assert cf_problems(tmp_path / "experiment.nc") == []


def test_direction_errors_take_the_short_arc():
    ds = to_dataset(make_station(wind_from_direction=np.full(288, 359.0)))
    method = {"east": lambda gappy: gappy.wind_from_direction.fillna(2)}
    result = interpolation_experiment(ds, method, variable="wind_from_direction", hidden=[2])
    assert result.bias.item() == pytest.approx(3) and result.relative_error.isnull().all()


def test_no_complete_day_gives_nan():
    result = interpolation_experiment(to_dataset(station("A", 0, 100)), "spline", hidden=[1])
    assert result.values_hidden.item() == 0 and result.relative_error.isnull().all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": "cubic"}, "cubic"),
        ({"methods": []}, "methods must be"),
        ({"methods": [lambda d: d, lambda d: d]}, "same name"),
        ({"methods": lambda d: None}, "must return"),
        ({"methods": lambda d: d.isel(station=[0])}, "dropped station 'B'"),
        ({"variable": "ghi"}, "no variable 'ghi'"),
        ({"hidden": [144]}, "hidden is"),
        ({"days": 0}, "days is"),
    ],
)
def test_bad_options_are_named(ds, options, message):
    with pytest.raises(WindresError, match=message):
        interpolation_experiment(ds, **options)
