"""Single methods on one core, each checked against its baseline."""

import numpy as np
import pandas as pd
import xarray as xr
from pvlib.solarposition import spa_python
from scipy import stats

from windres import synthetic
from windres.data.station import Site
from windres.maths import sun
from windres.maths.timeaxis import TimeAxis, to_seconds
from windres.maths.weibull import fit_weibull
from windres.network.kernel import correlation_matrices
from windres.qc.quartiles import find_outliers, fit_quartiles

from .timing import best_of, faster


def iqr(_):
    speeds = synthetic.network(100).site.wind_speed.reset_coords(drop=True)
    times = speeds.indexes["time"]
    axis = TimeAxis(int(to_seconds(times[0].to_datetime64())), 600, times.size)
    speeds = speeds.transpose("station", "height", "time").copy(
        data=np.ascontiguousarray(speeds.values.transpose(0, 2, 1))
    )
    series, groups = (
        speeds.values.reshape(-1, times.size),
        ((times.month - 1) * 24 + times.hour).to_numpy(),
    )

    def outside(values, q1, q3):
        reach = (1.5 - 1e-4) * (q3 - q1)
        return (values <= q1 - reach) | (values >= q3 + reach)

    def by_windres():
        return np.array([find_outliers(s, axis, 0, fit_quartiles(s, axis, 0))[0] for s in series])

    def by_pandas():
        quartiles = pd.DataFrame(series.T).groupby(groups).quantile([0.25, 0.75]).to_numpy()
        return outside(series.T, quartiles[::2][groups], quartiles[1::2][groups]).T

    def by_flox():
        group = xr.DataArray(groups, {"time": times}, name="group")
        with xr.set_options(use_flox=True):
            quartiles = speeds.groupby(group).quantile([0.25, 0.75]).sel(group=group)
        return outside(
            speeds, *(quartiles.isel(quantile=i, drop=True) for i in (0, 1))
        ).values.reshape(series.shape)

    found, first, ours = best_of(3, by_windres)
    for name, baseline, target in (("pandas", by_pandas, 3), ("xarray with flox", by_flox, 15)):
        expected, _, theirs = best_of(1, baseline)
        # Single-precision quartiles put a value or two on the other side of a fence.
        assert (found != expected).sum() <= 1e-4 * expected.sum()
        yield faster("month-hour IQR, 300 series", name, theirs, ours, first, target)


def correlation(_):
    rng = np.random.default_rng(0)
    values = 8 + rng.normal(size=(17520, 1)) + rng.normal(size=(17520, 500))
    values[rng.random(values.shape) < 0.1] = np.nan
    found, first, ours = best_of(3, correlation_matrices, values)
    expected, _, theirs = best_of(1, pd.DataFrame(values).corr)
    np.testing.assert_allclose(found["r"], expected, atol=1e-12)
    yield faster(
        "correlation, 500 x 2 y hourly, 10 % gaps", "`DataFrame.corr`", theirs, ours, first, 10
    )


def weibull(_):
    values = 8 * np.random.default_rng(0).weibull(2.1, 105_120)
    found, first, ours = best_of(10, fit_weibull, values)
    (k, _, c), _, theirs = best_of(3, lambda: stats.weibull_min.fit(values, floc=0))
    np.testing.assert_allclose(found, (k, c), rtol=1e-4)
    yield faster("Weibull fit, 105,120 values", "SciPy", theirs, ours, first, 15)


def zenith(_):
    axis = TimeAxis(1_514_764_800, 3600, 17520)
    sites = [Site("", -60 + 1.2 * n, -170 + 3.4 * n) for n in range(100)]
    times = pd.DatetimeIndex(axis.stamps, tz="UTC")

    def by_windres():
        sun._knots.cache_clear()
        sun._ephemeris.cache_clear()
        return [np.rad2deg(np.arccos(sun.cos_zenith(axis, site))) for site in sites]

    found, first, ours = best_of(3, by_windres)
    expected, _, theirs = best_of(
        1, lambda: [spa_python(times, s.latitude, s.longitude).zenith for s in sites]
    )
    np.testing.assert_allclose(found, expected, atol=1e-4)
    yield faster(
        "solar zenith, 100 stations x 2 y hourly", "pvlib per station", theirs, ours, first, 10
    )
