import pytest

from scripts.validation.faults import REJECTING, LabelledMast, read, recorded, share
from windres.data.flags import SENSOR_FAULTS, Flag
from windres.qc.faults import flag_departure, flag_station_faults
from windres.qc.screening import screen_station


@pytest.fixture(scope="module")
def mast(real_data):
    return LabelledMast(real_data)


def test_publishers_labels(mast):
    failed = mast.failed_sensors()
    assert len(failed) == 3
    assert min(min(shares) for shares in failed.values()) > 0.99
    assert sum(bool(names) for _, names, _ in mast.icing_periods()) >= 7
    assert mast.unlabelled(REJECTING) < 0.01


def test_storms_stay_and_the_pressure_spike_goes(mast):
    for cup in mast.cups:
        assert not cup.has(SENSOR_FAULTS)[cup.raw > 20].any()
    pressure = mast.sensors["P2m"]
    assert pressure.has(Flag.SPIKE)[pressure.raw < 700].tolist() == [True]


def test_each_boom_is_shadowed_by_wind_from_the_other_side(mast):
    direction = mast.sensors["Dir38mS"].measured
    north, south = (mast.sensors[n].has(Flag.TOWER_SHADOW) for n in ("Spd40mN", "Spd40mS"))
    assert not (abs(direction[north] - 180) > 40).any()
    assert not (abs(direction[south] - 180) < 140).any()
    assert north[abs(direction - 178) < 5].all()
    assert south[abs(direction - 348) < 5].all()


def test_wind_farm_keeps_its_speeds_and_loses_a_reversed_direction(real_data):
    path = real_data / "la-haute-borne/la-haute-borne-data-2014-2015.csv.gz"
    farm = [flag_station_faults(screen_station(s)) for s in read(path, ignore_offsets=True)]
    farm = {s.id: flag_departure(s, farm) for s in farm}
    assert not any(s.first("wind_speed").has(SENSOR_FAULTS).any() for s in farm.values())
    # On these days the other three turbines agree, and this one points the opposite way.
    turbine = farm["R80711"]
    day = turbine.axis.stamps.astype("M8[D]").astype(str) == "2015-11-29"
    assert turbine.first("wind_from_direction").has(Flag.NEIGHBOUR_DEPARTURE)[day].all()


@pytest.mark.parametrize(
    "pattern",
    ["knmi-hourly/uurgeg_242*", "dtu-solar/dtu_2016_06*", "arm-met/*", "loggers/test_raw1*"],
)
def test_other_steps_and_resolutions_keep_their_speeds(real_data, pattern):
    (station,) = read(sorted(real_data.glob(pattern)))
    cups = flag_station_faults(station).of("wind_speed")
    assert share(cups, SENSOR_FAULTS, [recorded(cup) for cup in cups]) == 0
