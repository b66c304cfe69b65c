"""Each test finds its fault, and leaves the nearest sound case alone."""

import numpy as np
import pytest

from tests.qc.battery.records import check, where, wind
from windres.data.flags import Flag
from windres.qc.battery.resolution import find_resolution
from windres.qc.battery.results import TESTS

ENDS = {1000, 1017}


def alone(values, directions=None, **options):
    """The cup of a sound record, with these values set apart by gaps from record 1000 on."""
    speed, direction = wind(20000, **options)
    stop = 1000 + len(values)
    speed[999], speed[1000:stop], speed[stop] = np.nan, values, np.nan
    if directions is not None:
        direction[1000:stop] = directions
    cup, _ = check(speed, direction)
    return lambda flag: {i for i in where(cup, flag) if 999 <= i <= stop}


def test_double_zero_needs_both_and_north_is_not_zero():
    marked = alone([0, 3, 0, 2, 0], [0, 0, 360, 5, 90])
    assert marked(Flag.DOUBLE_ZERO) == {1000}
    assert 1000 in marked(Flag.GLOBAL_ERRONEOUS)


def test_double_zero_is_removed_before_the_step_test():
    assert not alone([9, 0, 9], [90, 0, 90])(Flag.STEP)
    assert alone([9, 0, 9], [90, 90, 90])(Flag.STEP_ERRONEOUS) == {1000, 1001, 1002}


def test_range_grades_and_one_suspect_test_is_not_a_suspect_record():
    marked = alone([7, np.nan, 15, np.nan, 30])
    assert marked(Flag.RANGE) == {1002, 1004}
    assert marked(Flag.RANGE_ERRONEOUS) == marked(Flag.GLOBAL_ERRONEOUS) == {1004}
    assert not marked(Flag.GLOBAL_SUSPECT)
    assert alone([13.5, 16])(Flag.GLOBAL_SUSPECT) == {1000, 1001}


def test_step_marks_both_records_but_not_across_a_gap():
    assert alone([3, 3.1, 10, 10.1])(Flag.STEP_ERRONEOUS) == {1001, 1002}
    assert not alone([3, 3.1, np.nan, 10, 10.1])(Flag.STEP)


@pytest.mark.parametrize(("decimals", "length"), [(3, 2), (2, 3), (1, 4)])
def test_run_length_follows_the_decimals(decimals, length):
    assert len(alone([5] * length, decimals=decimals)(Flag.REPETITION)) == length
    broken = [5] * (length - 1) + [np.nan] + [5] * (length - 1)
    assert not alone(broken, decimals=decimals)(Flag.REPETITION)


@pytest.mark.parametrize("at_rest", [0, 0.215])
def test_calms_are_counted_apart_also_at_a_calibration_offset(at_rest):
    speed = wind()[0] + 0.5
    speed[100:105], speed[200:203] = at_rest, 4.0
    cup, results = check(speed)
    counts = dict(zip(TESTS, results["erroneous"], strict=True))
    assert (counts["repetition_zero"], counts["repetition_nonzero"]) == (5, 3)
    assert where(cup, Flag.REPEATED_ZERO) == list(range(100, 105))


def test_a_site_that_is_often_calm_keeps_its_calms():
    speed = np.maximum(wind(30000, 1)[0] - 4, 0).round(1)
    speed[5000:5600] = 0
    cup, _ = check(speed)
    assert (speed == 0).mean() > 0.2
    assert cup.has(Flag.REPETITION)[5000:5600].all()
    assert cup.has(Flag.REPETITION).mean() < 0.03


def test_s1_finds_a_rise_and_not_a_fall():
    rise = np.linspace(2, 19, 18)
    assert alone(rise)(Flag.TREND_S1_ERRONEOUS) == ENDS
    assert not alone(rise[::-1])(Flag.TREND_S1)
    assert not alone(rise)(Flag.TREND_S2)


def test_s2_finds_a_peak_only_in_a_whole_window_above_light_air():
    peak = np.r_[np.linspace(2, 14, 9), np.linspace(13, 2, 9)].round(2)
    assert alone(peak)(Flag.TREND_S2_ERRONEOUS) == ENDS
    assert not alone(peak[1:])(Flag.TREND_S2)
    assert not alone(np.r_[1.5, peak[1:]])(Flag.TREND_S2)


def test_s3_takes_steps_of_a_tenth_and_no_more():
    assert alone(np.resize([5.1, 5.2], 18))(Flag.TREND_S3) == set(range(1000, 1018))
    assert not alone(np.resize([5.1, 5.21], 18))(Flag.TREND_S3)


def test_d1_takes_turns_under_a_degree_also_across_north():
    speed = np.linspace(4, 8, 18).round(2)
    assert alone(speed, np.resize([359.8, 0.7], 18))(Flag.TREND_D1) == set(range(1000, 1018))
    assert not alone(speed, np.resize([359.8, 0.8], 18))(Flag.TREND_D1)


def test_sd_needs_strong_wind_and_a_wide_short_arc():
    strong, veer = np.linspace(15, 16, 18).round(2), np.linspace(10, 185, 18).round()
    assert alone(strong, veer)(Flag.TREND_SD) == ENDS
    assert not alone(strong - 10, veer)(Flag.TREND_SD)
    assert not alone(strong, np.linspace(350, 370, 18).round() % 360)(Flag.TREND_SD)


@pytest.mark.parametrize("decimals", [3, 1, 0])
@pytest.mark.parametrize("percent", [0, 10, 20, 30])
def test_copy_experiment_of_the_thesis(percent, decimals):
    speed = wind(30000, decimals)[0]
    speed[15000 : 15000 + 300 * percent] = speed[: 300 * percent]
    cup, results = check(speed)
    share = results["copy_share"][np.isfinite(results["copy_share"])][-1]
    assert results["copy_verdict"] == ("copy" if percent else "no copy")
    assert share == pytest.approx(2 * percent, abs=3)
    assert 100 * cup.has(Flag.COPIED).mean() == pytest.approx(share if percent else 0)


def test_a_stuck_cup_is_no_copy():
    speed = wind()[0]
    speed[1000:2000] = 5
    cup, results = check(speed)
    assert results["copy_verdict"] == "no copy"
    assert cup.has(Flag.REPETITION)[1000:2000].all()


def test_patterns_that_chance_repeats_at_any_length_are_left_to_review():
    cup, results = check(np.repeat(np.random.default_rng(0).integers(3, 6, 300), 40))
    assert results["copy_verdict"] == "manual review"
    assert cup.has(Flag.COPIED_NOT_EVALUATED).all() and not cup.has(Flag.COPIED).any()


@pytest.mark.parametrize("step", [60, 600, 3600])
def test_whole_metres_per_second_keep_their_records_and_show_their_faults(step):
    speed, direction = wind(30000, 0)
    assert check(speed, direction.round(-1), step)[0].has(Flag.GLOBAL_ERRONEOUS).mean() < 0.01
    speed[1000:1040], speed[2000] = 6, speed[2000] + 12
    cup, results = check(speed, direction.round(-1), step)
    assert cup.has(Flag.REPETITION)[1000:1040].all() and cup.has(Flag.STEP_ERRONEOUS)[2000]
    skipped = [test for test, why in zip(TESTS, results["not_evaluated"], strict=True) if why]
    assert skipped == ["trend_s3", "trend_d1"]


def test_a_logger_that_changes_its_resolution_keeps_its_records():
    speed = wind(30000, 2)[0]
    speed[:10000] = speed[:10000].round()
    assert check(speed)[0].has(Flag.REPETITION).mean() < 0.005


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("size", [200, 20000])
@pytest.mark.parametrize("spacing", [0.001, 0.01, 0.1, 0.5, 1, 1 / 3.6, 0.514444])
def test_resolution_survives_precision_units_and_an_offset(spacing, size, dtype):
    values = (np.rint(wind(size, 6)[0] / spacing) * spacing + 0.35).astype(dtype)
    assert find_resolution(values) == pytest.approx(spacing, rel=2e-3)


def test_a_few_edited_values_do_not_refine_the_resolution():
    speed = wind(20000, 0)[0]
    speed[::100] += np.random.default_rng(0).random(200).round(1)
    assert find_resolution(speed) == 1
