"""The battery against plain loops that follow the thesis's text."""

from collections import defaultdict
from itertools import groupby, pairwise

import numpy as np
import pytest
from scipy import optimize

from tests.qc.battery.records import check, wind
from windres.data.flags import Flag


def limits(values):
    v = np.array([x for x in values if x > 1e-9])
    k = optimize.brentq(
        lambda k: (v**k * np.log(v)).sum() / (v**k).sum() - np.log(v).mean() - 1 / k, 0.05, 50
    )
    c = np.mean(v**k) ** (1 / k)
    return [c * (-np.log(1 - p)) ** (1 / k) for p in (0.95, 0.999)]


def grade(value, bounds):
    return 2 if value > bounds[1] else 1 if value > bounds[0] else 0


def arc(a, b):
    return min(abs(a - b), 360 - abs(a - b))


def copied(v):
    shares = []
    for length in range(4, 13):
        places = defaultdict(list)
        for i in range(len(v) - length + 1):
            pattern = tuple(v[i : i + length])
            if sum(pattern) / length >= 1.5 - 1e-9 and len(set(pattern)) > 1:
                places[pattern].append(i)
        involved = {i + j for at in places.values() if at[1:] for i in at for j in range(length)}
        shares.append(100 * len(involved) / np.isfinite(v).sum())
        if len(shares) > 1 and abs(shares[-1] - shares[-2]) < 3:
            return shares, involved if shares[-1] >= 3 else set()
    raise AssertionError("undecided")


def thesis(speed, direction, run_length):
    """Each test's markers (0, 1, 2), and the copy shares."""
    v, d, size = speed.tolist(), direction.tolist(), len(speed)
    markers = defaultdict(lambda: np.zeros(size, int))

    def mark(test, records, marker):
        for i in records:
            markers[test][i] = max(markers[test][i], marker)

    for i in range(size):
        if v[i] == 0 and d[i] == 0:
            mark("DOUBLE_ZERO", [i], 2)
            v[i] = np.nan
    shares, involved = copied(v)
    mark("COPIED", involved, 1)
    bounds = limits(v)
    for i in range(size):
        mark("RANGE", [i], grade(v[i], bounds))
    steps = [abs(b - a) for a, b in pairwise(v)]
    bounds = limits(steps)
    for i, step in enumerate(steps):
        mark("STEP", [i, i + 1], grade(step, bounds))
    for value, group in groupby(range(size), key=lambda i: v[i]):
        if len(records := list(group)) >= run_length and value == value:
            mark("REPETITION", records, 2)

    windows = [i for i in range(size - 17) if all(x > 1.5 for x in v[i : i + 18])]
    rise = {i: max(v[i : i + 18]) - v[i] for i in windows}
    fall = {i: max(v[i : i + 18]) - v[i + 17] for i in windows}
    s1, s2 = limits(rise.values()), limits(min(rise[i], fall[i]) for i in windows)
    for i in windows:
        mark("TREND_S1", [i, i + 17], grade(rise[i], s1))
        mark("TREND_S2", [i, i + 17], min(grade(rise[i], s2), grade(fall[i], s2)))
        if not any(step > 0.1 + 1e-9 for step in steps[i : i + 17]):
            mark("TREND_S3", range(i, i + 18), 1)
    windows = [i for i in windows if not np.isnan(d[i : i + 18]).any()]
    strong = limits((v[i] + v[i + 17]) / 2 for i in windows)
    wide = limits(arc(d[i], d[i + 17]) for i in windows)
    for i in windows:
        if not any(arc(a, b) >= 1 - 1e-9 for a, b in pairwise(d[i : i + 18])):
            mark("TREND_D1", range(i, i + 18), 1)
        both = min(grade((v[i] + v[i + 17]) / 2, strong), grade(arc(d[i], d[i + 17]), wide))
        mark("TREND_SD", [i, i + 17], both)
    return dict(markers), shares


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("decimals", "run_length"), [(3, 2), (2, 3), (1, 4)])
def test_every_marker_agrees(decimals, run_length, seed):
    speed, direction = wind(4000, decimals, seed)
    rng = np.random.default_rng(seed)
    speed[rng.integers(0, 4000, 25)] = np.nan
    direction[rng.integers(0, 4000, 25)] = np.nan
    speed[3000:3300] = speed[2000:2300]
    speed[100:105], direction[102] = 0, 0
    speed[200:206] = 0
    speed[300:325] = np.round(6 + 0.1 * (np.arange(25) % 2), 1)
    speed[400:425], direction[400:425] = speed[2500:2525] + 2, np.resize([359.8, 0.4], 25)
    speed[500], speed[600:604] = 35, 7
    speed[700:760] = np.round(24 + rng.random(60), decimals)
    direction[700:730], direction[730:760] = 10, 170
    speed = speed.round(decimals)

    markers, shares = thesis(speed, direction, run_length)
    cup, results = check(speed, direction)

    assert len(markers) == 10 and all(found.any() for found in markers.values())
    for test, expected in markers.items():
        np.testing.assert_array_equal(cup.has(Flag[test]), expected > 0, test)
        if f"{test}_ERRONEOUS" in Flag.__members__:
            np.testing.assert_array_equal(cup.has(Flag[f"{test}_ERRONEOUS"]), expected == 2, test)
    table = np.array(list(markers.values()))
    erroneous = (table == 2).any(axis=0)
    suspect = ((table == 1).sum(axis=0) >= 2) & ~erroneous
    np.testing.assert_array_equal(cup.has(Flag.GLOBAL_ERRONEOUS), erroneous)
    np.testing.assert_array_equal(cup.has(Flag.GLOBAL_SUSPECT), suspect)
    assert (results["suspect"][-1], results["erroneous"][-1]) == (suspect.sum(), erroneous.sum())
    assert results["copy_share"][: len(shares)] == pytest.approx(shares)
    assert np.isnan(results["copy_share"][len(shares) :]).all()
