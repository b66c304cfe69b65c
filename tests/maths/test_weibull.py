import numpy as np
import pytest
from scipy import optimize, stats

from windres.maths.weibull import fit_weibull, weibull_quantile


@pytest.mark.parametrize(
    ("k", "c", "limits"),
    [(1.17619, 2.44845, (6.22323, 12.6619)), (0.896225, 0.402205, (1.36812, 3.47514))],
)
def test_limits_in_the_annex_of_the_thesis(k, c, limits):
    found = weibull_quantile(k, c, 0.95), weibull_quantile(k, c, 0.999)
    assert found == pytest.approx(limits, rel=1e-5)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize(("k", "c", "size"), [(0.6, 0.4, 5000), (2.1, 8, 5000), (12, 900, 30)])
def test_agrees_with_scipy(k, c, size, dtype):
    values = (c * np.random.default_rng(0).weibull(k, size)).astype(dtype)
    shape, _, scale = stats.weibull_min.fit(values.astype(float), floc=0)
    assert fit_weibull(values) == pytest.approx((shape, scale), rel=1e-4)


@pytest.mark.parametrize("seed", range(40))
def test_solves_the_likelihood_equation_of_awkward_samples(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.choice([2, 3, 10, 2000]))
    values = [
        rng.lognormal(0, 6, size),
        np.append(np.full(size, 5.0), 5.1),
        np.append(np.full(size, 5.0), 1e-9),
        1000 + rng.random(size),
        np.append(rng.integers(1, 4, size), 9999),
    ][seed % 5]
    scaled = values / values.max()

    def equation(k):
        return np.average(np.log(scaled), weights=scaled**k) - np.log(scaled).mean() - 1 / k

    k = optimize.brentq(equation, 1e-3, 1e7, xtol=1e-13)
    c = values.max() * np.mean(scaled**k) ** (1 / k)
    assert fit_weibull(values) == pytest.approx((k, c), rel=1e-7)


def test_only_positive_finite_values_count():
    values = np.array([1.0, 2.5, 4.0, 3.0])
    assert fit_weibull(np.append(values, [0, -3, np.nan, np.inf])) == fit_weibull(values)


@pytest.mark.parametrize("values", [[], [np.nan], [0, 0, 0], [3.0], [3.0] * 9, [0.3, 0.1 + 0.2]])
def test_nothing_to_fit_gives_nan(values):
    k, c = fit_weibull(np.array(values, float))
    assert np.isnan([k, c, weibull_quantile(k, c, 0.95)]).all()
