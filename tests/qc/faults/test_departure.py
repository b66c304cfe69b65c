import pytest

from tests.qc.faults.masts import Mast, assert_only, findings
from windres.data.flags import Flag
from windres.data.station import to_hourly
from windres.qc.faults import flag_departure

SPAN = Mast().hours(120)


def network(count=4):
    return [Mast((80,), seed=seed) for seed in range(count)]


def departures(mast, others):
    return findings(flag_departure(mast.station(), [other.station() for other in others]))


def test_sound_network_stays_even_in_a_storm():
    masts = network()
    for mast in masts:
        mast["cup80"][mast.hours(48)] *= 2.5
    assert not any(departures(mast, masts) for mast in masts)


@pytest.mark.parametrize("factor", [0, 0.75, 1.5])
@pytest.mark.parametrize("count", [3, 4])
def test_only_the_faulty_station_is_blamed(factor, count):
    masts = network(count)
    masts[0]["cup80"][SPAN] *= factor
    assert_only(departures(masts[0], masts), ["cup80"], SPAN, slack=18)
    assert not any(departures(mast, masts) for mast in masts[1:])


def test_turned_vane():
    masts = network()
    masts[0]["vane80"][SPAN] = (masts[0]["vane80"][SPAN] + 90) % 360
    assert_only(departures(masts[0], masts), ["vane80"], SPAN)
    assert not departures(masts[1], masts)
    assert not departures(masts[0], masts[1:2])


@pytest.mark.parametrize(("factor", "blamed"), [(0.4, ["cup80"]), (0.75, []), (1.5, [])])
def test_one_neighbour_convicts_only_of_a_gross_loss(factor, blamed):
    faulty, sound = (Mast((80,), seed=seed, days=365) for seed in range(2))
    faulty["cup80"][SPAN] *= factor
    assert_only(departures(faulty, [sound]), blamed, SPAN, slack=72)
    assert not departures(sound, [faulty])


def test_one_neighbour_that_reads_far_too_high_is_not_believed():
    faulty, sound = (Mast((80,), seed=seed, days=730) for seed in range(2))
    faulty["cup80"][faulty.hours(60)] *= 2.5
    assert not departures(sound, [faulty])


def test_neighbours_all_iced_do_not_convict_the_sound_station():
    masts = network()
    masts[0].chill()
    for mast in masts[1:]:
        mast["cup80"][SPAN] *= 0.6
    assert not departures(masts[0], masts)


def test_neighbours_of_other_periods_steps_and_heights():
    mast = Mast((80,))
    mast["cup80"][SPAN] *= 0.6
    hourly = to_hourly(Mast((10,), seed=1).station())
    later = Mast((40, 20), seed=2).station()
    later = later.moved(later.axis.part(1001, 7000))
    empty = later.moved(later.axis.part(0, 0))
    flagged = flag_departure(mast.station(), [hourly, later, empty])
    assert_only(findings(flagged, Flag.NEIGHBOUR_DEPARTURE), ["cup80"], SPAN, slack=18)


def test_unrelated_or_absent_neighbours_give_no_verdict():
    masts = network()
    masts[0]["cup80"][SPAN] *= 0.5
    for mast in masts[1:]:
        mast["cup80"] = mast["cup80"][::-1]
    assert not departures(masts[0], masts)
    assert not departures(masts[0], [])
