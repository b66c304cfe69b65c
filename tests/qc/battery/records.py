"""Synthetic wind, and a short way to run the battery on it."""

import numpy as np
from scipy.signal import lfilter

from tests.support import make_station
from windres.qc.battery import run_battery


def wind(size=6000, decimals=2, seed=0, memory=0.98):
    """Speed and direction of a wandering vector."""
    noise = np.random.default_rng(seed).normal(size=(2, size))
    east, north = 4.5 * np.sqrt(1 - memory**2) * lfilter([1], [1, -memory], noise)
    east += 3
    direction = np.rad2deg(np.arctan2(east, north)) % 360
    return np.hypot(east, north).round(decimals), direction.round(1)


def check(speed, direction=None, step=600):
    """The flagged cup, and its results without their prefix."""
    vane = {} if direction is None else {"wind_from_direction": direction}
    station, table = run_battery(make_station(step=step, wind_speed=speed, **vane))
    own = table.sel(variable="wind_speed").data_vars
    return station.series[0], {name.removeprefix("battery_"): own[name].values[()] for name in own}


def where(series, flag):
    return np.flatnonzero(series.has(flag)).tolist()
