"""Builders and checks that tests in several folders use."""

import json
import tempfile
from contextlib import contextmanager
from pathlib import Path

import dask
import numpy as np

from windres.apply.stationset import StationSet
from windres.data.station import Series, Site, Station
from windres.maths.timeaxis import TimeAxis, to_seconds


def make_station(id="A", start="2020-01-01", step=600, site=None, **columns):
    """Columns are arrays, or dicts of height to array: ``wind_speed={80: ..., 40: ...}``."""
    series = [
        Series.from_values(name, np.asarray(values, float), None if h is None else float(h))
        for name, column in columns.items()
        for h, values in (column if isinstance(column, dict) else {None: column}).items()
    ]
    axis = TimeAxis(int(to_seconds(np.datetime64(start))), step, series[0].values.size)
    return Station(Site(id, **(site or {"latitude": 50.0, "longitude": 5.0})), axis, tuple(series))


def to_dataset(*stations, checked=False):
    return StationSet.from_stations(stations).to_dataset(checked=checked)


@contextmanager
def no_compute():
    def refuse(*args, **kwargs):
        raise AssertionError("a dask input was computed early")

    with dask.config.set(scheduler=refuse):
        yield


def is_lazy(ds):
    """Of every variable that depends on the values; ``distance`` does not."""
    arrays = [array for name, array in ds.data_vars.items() if name != "distance"]
    return bool(arrays) and all(dask.is_dask_collection(array.data) for array in arrays)


def cf_problems(path):
    """What ``compliance-checker -t cf:1.11`` objects to."""
    from compliance_checker.runner import CheckSuite, ComplianceChecker

    CheckSuite.load_all_available_checkers()
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "report.json"
        _, crashed = ComplianceChecker.run_checker(
            str(path), ["cf:1.11"], 0, "normal", output_filename=str(output), output_format="json"
        )
        report = json.loads(output.read_text())["cf:1.11"]
    results = report["high_priorities"] + report["medium_priorities"]
    problems = [f"{r['name']}: {r['msgs']}" for r in results if r["value"][0] < r["value"][1]]
    return problems + ["a check crashed"] * bool(crashed)
