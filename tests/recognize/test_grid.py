import numpy as np
import pytest

from windres.data.errors import WindresError
from windres.recognize.grid import find_grid

START = 1_577_836_800


@pytest.mark.parametrize("seed", range(60))
def test_the_axis_is_found_through_gaps_jitter_and_disorder(seed):
    rng = np.random.default_rng(seed)
    step = int(rng.choice([60, 300, 600, 900, 1800, 3600, 10800]))
    slots = np.flatnonzero(rng.random(500) < rng.uniform(0.4, 1))
    slots = rng.permutation(slots - slots[0])
    reach = int(step * rng.choice([0, 0.005, 0.05, 0.15]))
    jitter = rng.integers(-reach, reach + 1, slots.size)
    lead = rng.choice([0, 0.5, 1])
    grid = find_grid(START + slots * step + int(lead * step) + jitter, lead)
    assert (grid.axis.start, grid.axis.step) == (START, step)
    np.testing.assert_array_equal(grid.slot, slots)
    np.testing.assert_array_equal(grid.error, jitter)


@pytest.mark.parametrize("stray", [-2_208_988_800, 4_070_908_800, 253_402_214_400, 0])
@pytest.mark.parametrize("count", [3, 1000])
def test_a_stray_stamp_takes_no_room(stray, count):
    grid = find_grid(np.append(START + 600 * np.arange(count), stray))
    assert (grid.axis.size, grid.slot[-1]) == (count, -1)


def test_two_campaigns_years_apart_are_both_kept():
    day = 3600 * np.arange(100)
    assert (find_grid(START + np.append(day, day + 3600 * 50_000)).slot >= 0).all()


def test_a_hollow_century_is_refused():
    burst = np.arange(100)
    with pytest.raises(WindresError, match="intervals"):
        find_grid(np.append(burst, burst + 3_000_000_000))
