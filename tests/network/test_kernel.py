import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from windres.data.errors import WindresError
from windres.network.kernel import Block, PairSums, centre_of, correlation_matrices


def related(size, count, gaps, seed=0):
    random = np.random.default_rng(seed)
    values = random.normal(size=(size, 1)) + random.normal(size=(size, count))
    values[random.random(values.shape) < gaps] = np.nan
    return values


def fisher_lee(a, b, weights):
    """The definition: a sum over every two records."""
    a, b = np.deg2rad(a), np.deg2rad(b)
    first, second = np.sin(a[:, None] - a), np.sin(b[:, None] - b)
    w = np.outer(weights, weights)
    return (w * first * second).sum() / np.sqrt((w * first**2).sum() * (w * second**2).sum())


# Few gaps are summed by parts, and many by a plain product.
@pytest.mark.parametrize("gaps", [0, 0.01, 0.5])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_agrees_with_pandas_and_polyfit(gaps, dtype):
    values = (7 + 2 * related(1700, 6, gaps)).astype(dtype)
    result, frame = correlation_matrices(values), pd.DataFrame(values.astype(float))
    assert_allclose(result["r"], frame.corr(), rtol=0, atol=1e-12)
    present = frame.notna().to_numpy(int)
    assert_array_equal(result["count"], present.T @ present)
    both = frame[[1, 4]].dropna()
    line = result["slope"][1, 4], result["intercept"][1, 4]
    assert_allclose(line, np.polyfit(both[4], both[1], 1), rtol=1e-10)


@pytest.mark.parametrize("offset", [1013.25, 101325.0, 1e9])
def test_large_offsets_cost_no_accuracy(offset):
    values = offset + 0.1 * related(3000, 4, 0.02)
    expected = pd.DataFrame(values - offset).corr()
    assert_allclose(correlation_matrices(values)["r"], expected, rtol=0, atol=1e-11)


def test_a_short_overlap_far_from_both_means_is_accurate():
    values = related(5000, 2, 0)
    values[2000:2005] = 30 + 0.1 * values[2000:2005]
    values[2005:, 0] = values[:2000, 1] = np.nan
    expected = np.corrcoef(values[2000:2005].T)[0, 1]
    assert correlation_matrices(values)["r"][0, 1] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("within", [False, True])
def test_an_outage_of_a_whole_side_loses_no_other_record(within):
    values = related(3100, 4, 0.02)
    values[400:1700, : 4 if within else 2] = values[2000:2500, 2:] = np.nan
    expected = pd.DataFrame(values).corr().to_numpy()
    sides = [values] if within else [values[:, :2], values[:, 2:]]
    sums = PairSums(sides[0].shape[1], None if within else 2, circular=False)
    sums.add(*(Block(np.arange(side.shape[1]), centre_of(side), side) for side in sides))
    found = sums.matrices()[0]["r"]
    assert_allclose(found, expected if within else expected[:2, 2:], rtol=0, atol=1e-12)


@pytest.mark.parametrize("partial_share", [0.02, 0.9])
def test_a_pair_weighs_the_product_of_its_weights(partial_share):
    values, random = related(1200, 3, 0.01), np.random.default_rng(1)
    shares = random.integers(0, 6, values.shape) / 6
    weights = np.where(random.random(values.shape) < partial_share, shares, 1)
    result = correlation_matrices(values, weights)
    product = weights[:, 0] * weights[:, 2]
    both = ~np.isnan(values[:, [0, 2]]).any(axis=1) & (product > 0)
    y, x, w = values[both, 0], values[both, 2], product[both]
    covariance = np.cov(y, x, aweights=w)
    expected = covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])
    assert result["r"][0, 2] == pytest.approx(expected, abs=1e-12)
    assert result["count"][0, 2] == both.sum()
    line = result["slope"][0, 2], result["intercept"][0, 2]
    assert_allclose(line, np.polyfit(x, y, 1, w=np.sqrt(w)), atol=1e-11)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("climate", ["uniform", "bimodal", "narrow about north"])
def test_directions_follow_fisher_and_lee(climate, weighted):
    random = np.random.default_rng(2)
    common = {
        "uniform": random.uniform(0, 360, 700),
        "bimodal": random.choice([80, 260], 700) + random.normal(0, 25, 700),
        "narrow about north": random.normal(0, 6, 700),
    }[climate]
    values = (common[:, None] + [20, 0] + random.normal(0, 3, (700, 2))) % 360
    values[random.random(values.shape) < 0.03] = np.nan
    weights = random.uniform(0.2, 1, values.shape) if weighted else np.ones(values.shape)
    result = correlation_matrices(values, weights if weighted else None, circular=True)
    both = ~np.isnan(values).any(axis=1)
    expected = fisher_lee(*values[both].T, weights[both].prod(axis=1))
    assert expected > 0.7
    assert_allclose(result["r"], [[1, expected], [expected, 1]], atol=1e-6)
    assert_allclose(result["veer"], [[0, 20], [-20, 0]], atol=0.5)


@pytest.mark.parametrize("circular", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_a_series_that_is_constant_where_it_overlaps_has_no_r(circular, seed):
    values, random = 100 + 20 * related(3000, 2, 0, seed), np.random.default_rng(seed)
    start, length = random.integers(2500), random.integers(3, 400)
    overlap = (np.arange(3000) >= start) & (np.arange(3000) < start + length)
    values[~overlap, 1] = np.nan
    # At the series' own mean, all that is left of its spread is the rounding of other records.
    values[overlap, 0] = values[~overlap, 0].mean() + seed % 2
    result = correlation_matrices(values, circular=circular)
    assert np.isnan(result["r"][0, 1]) and np.isnan(result["r"][1, 0])
    assert result["count"][0, 1] == length


@pytest.mark.parametrize("circular", [False, True])
@pytest.mark.parametrize("column", [[], [4.0], [4.0, 5.0], [0.0] * 9, [7.1] * 9, [np.nan] * 9])
def test_degenerate_series_give_nan(column, circular):
    values = np.column_stack([column, np.arange(len(column))])
    result = correlation_matrices(values, circular=circular)
    assert np.isnan(result["r"][0]).all()
    assert result["count"][0, 1] == np.count_nonzero(~np.isnan(column))


def test_bad_arrays_are_refused():
    with pytest.raises(WindresError, match="time, series"):
        correlation_matrices(np.ones(5))
    with pytest.raises(WindresError, match="weights"):
        correlation_matrices(np.ones((5, 2)), -np.ones((5, 2)))
