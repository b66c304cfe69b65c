import numpy as np
import pytest
import xarray as xr

from tests.qc.faults.masts import ANY, Mast, findings
from tests.support import cf_problems, make_station, no_compute, to_dataset
from windres import synthetic
from windres.data.errors import WindresError
from windres.data.flags import Flag
from windres.io.files import save
from windres.qc.faults import flag_departure, flag_faults, flag_station_faults


@pytest.mark.parametrize("step", ["1min", "10min", "1h"])
def test_sound_synthetic_network_stays(step):
    site = synthetic.network(2, years=0.25, reference_years=1, step=step, decimals=2).site
    ds = flag_faults(site)
    assert not any(ds[name].any() for name in ds.data_vars if name.endswith("_qc"))


def test_planted_synthetic_faults_are_found():
    network = synthetic.network(4, years=1, reference_years=1, faults=synthetic.FAULTS)
    ds = flag_faults(network.site).sel(height=80)
    for station in ds.station.values:
        for fault, name, flag in (
            ("icing", "wind_speed", Flag.ICING),
            ("icing", "wind_from_direction", Flag.ICING),
            ("stuck_cup", "wind_speed", Flag.STUCK),
            ("stuck_vane", "wind_from_direction", Flag.STUCK),
            ("spike", "wind_speed", Flag.SPIKE),
        ):
            truth = network.truth.sel(station=station, fault=fault)
            during = (ds.time.values >= truth.fault_start.values) & (
                ds.time.values < truth.fault_end.values
            )
            qc = ds[f"{name}_qc"].sel(station=station).values[during]
            assert qc.size and (qc & int(flag)).all(), (station, fault)


def test_lazy_equals_eager_changes_no_value_and_is_cf(tmp_path):
    mast = Mast(paired=True, std=True, days=30)
    mast["cup80"][mast.hours(5)] = 0
    ds = to_dataset(mast.station(), Mast(seed=1, days=25).station())
    chunked = ds.chunk(station=1, time=1000).assign_coords(ds.coords)
    with no_compute():
        lazy = flag_faults(chunked)
    assert lazy.wind_speed_qc.chunks
    eager = flag_faults(ds)
    xr.testing.assert_identical(lazy.compute(), eager)
    np.testing.assert_array_equal(eager.wind_speed, ds.wind_speed)
    assert (eager.wind_speed_qc == int(Flag.STUCK)).sum() == 30
    save(eager, tmp_path / "flags.nc")
    assert cf_problems(tmp_path / "flags.nc") == []


def test_impossible_values_are_no_evidence_and_get_no_flag():
    mast = Mast(paired=True, days=30)
    for label, value in {"cup80": -9999, "pair60": 99, "vane40": 999, "cup40": np.inf}.items():
        mast[label][mast.hours(30)] = value
    mast["temperature"][mast.hours(30, 100)] = -273.2
    mast["cup60"][mast.hours(4, 105)] = 0
    ds = flag_faults(to_dataset(mast.station()))
    flags = np.concatenate([ds[n].values.ravel() for n in ds.data_vars if n.endswith("_qc")])
    assert flags[flags != 0].tolist() == [Flag.STUCK] * 24
    with pytest.raises(WindresError, match="max_speed"):
        flag_faults(ds, max_speed=0)


def test_second_run_keeps_other_flags_and_the_reason_for_a_rejection():
    mast = Mast((80,))
    mast["cup80"][mast.hours(5)] = 0
    everywhere = np.ones(mast.size, bool)
    stale = mast.station().map(lambda s: s.flagged({Flag.SPIKE | Flag.IQR_OUTLIER: everywhere}))
    first = flag_station_faults(stale)
    assert not findings(first, Flag.SPIKE)
    second = flag_station_faults(first.map(lambda s: s.without(s.has(ANY))))
    assert findings(second, Flag.STUCK)["cup80"].size == 30
    assert all(s.has(Flag.IQR_OUTLIER).all() for s in second.series)


@pytest.mark.parametrize("value", [0, 5])
def test_constant_record_is_stuck_throughout(value):
    station = flag_station_faults(make_station(wind_speed=np.full(1000, value)))
    assert station.series[0].has(Flag.STUCK).all()


@pytest.mark.parametrize("seed", range(120))
def test_any_station_is_handled_and_gaps_get_no_flag(seed):
    random = np.random.default_rng(seed)
    size = random.choice([0, 1, 2, 3, 7, 50, 600])

    def column(scale):
        values = random.random(size) * scale
        kinds = [values, values.round(), values * 0, values * np.nan, values * 0 + scale / 2]
        kinds.append(np.where(random.random(size) < 0.5, np.nan, values))
        return kinds[random.integers(len(kinds))]

    def station(name):
        levels = [[None], [10], [80, 40], [80, 60, 40, 2]][seed % 4]
        columns = {
            "wind_speed": {h: column(30) for h in levels},
            "wind_speed_2": {h: column(30) for h in levels},
            "wind_from_direction": {h: column(360) for h in levels},
            "air_temperature": column(4),
        }
        kept = {k: v for k, v in columns.items() if random.random() < 0.8} or columns
        step = int(random.choice([60, 420, 600, 1800, 3600, 10800, 86400]))
        return make_station(name, "2020-01-01T00:20", step, **kept)

    before = station("A")
    after = flag_departure(flag_station_faults(before), [station("B"), station("C")])
    for old, new in zip(before.series, after.series, strict=True):
        assert new.values is old.values
        assert not new.qc[np.isnan(old.values)].any()
        assert not old.qc.any()
