"""The experiment of Haro-Rivera and Escudero-Villa: hide values, fill them, and compare."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import xarray as xr

from windres.apply.stationset import StationSet
from windres.data.errors import WindresError
from windres.data.flags import Origin
from windres.data.station import Series, Station
from windres.data.template import (
    coordinate,
    declare,
    sensor_table,
)
from windres.data.variables import DIRECTION, QUANTITIES, SPEED, quantity_of
from windres.fill.methods import fill_gaps
from windres.maths import angles
from windres.maths.arrays import mean, ratio
from windres.maths.timeaxis import DAY, HOUR

Filler = Callable[[xr.Dataset], xr.Dataset]


def interpolation_experiment(
    ds: xr.Dataset | xr.DataArray,
    methods: str | Filler | Iterable[str | Filler] | Mapping[str, str | Filler] = (
        "spline",
        "least_squares",
    ),
    *,
    variable: str = SPEED,
    hidden: Iterable[int] = range(1, 13),
    days: int = 4,
    seed: int = 0,
) -> xr.Dataset:
    """Measure how well each fill method restores measured values that were hidden from it.

    Parameters
    ----------
    ds
        Station records.
    methods
        One method or several. A method is a name that ``fill_gaps`` knows, or a function from a
        Dataset to the filled Dataset. A mapping gives the methods labels.
    variable
        The variable whose values are hidden.
    hidden
        The numbers of values to hide in each day. Each number is one trial.
    days
        The largest number of complete local days to draw for each sensor.
    seed
        The seed of the draws. They depend only on the seed, the station and the sensor.

    Returns
    -------
    xarray.Dataset
        Scores of the values that were filled, over ``station``, ``fill_method``, ``hidden`` and
        ``height``. They are ``relative_error``, ``absolute_error`` and ``bias`` (these two in the
        variable's unit), and ``wilcoxon_p``. ``values_hidden`` and ``values_filled`` count the
        values. ``day_measured``, ``day_filled`` and ``day_hidden`` hold the first of the days, over
        ``time_of_day``. The result is lazy for dask input, if the methods are.

    Notes
    -----
    This is the experiment of Haro-Rivera and Escudero-Villa. For each number in ``hidden``, that
    many values of each day are hidden at random, and they are the same for every method. The
    relative error is the mean of ``|true - filled| / |true|`` (their Eq. 3). True zeros are left
    out of it, and directions have no relative error. ``wilcoxon_p`` is the p-value of the two-sided
    signed-rank test on the pairs (their Eq. 4).

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h", gaps=0).site
    >>> scores = windres.interpolation_experiment(site, "spline", hidden=[1, 3], days=4)
    >>> scores.values_hidden.sel(height=80).squeeze().values.tolist()
    [4, 12]
    """
    fillers = _fillers(methods, seed)
    counts = list(hidden) if isinstance(hidden, Iterable) else [hidden]
    stations = StationSet.from_dataset(ds)
    if variable not in stations.layout.variables:
        choices = ", ".join(stations.layout.variables)
        raise WindresError(f"the data has no variable {variable!r}: choose from {choices}")
    _check_counts(counts, days, seed, DAY // stations.layout.axis.step)

    starts = np.arange(0, DAY, stations.layout.axis.step)
    clock = coordinate("time_of_day", starts / HOUR, "hours since local midnight", "1")
    rounds = []
    for count in sorted(set(counts)):
        trial = _Trial(variable, int(count), int(days), int(seed))
        gappy = stations.transform(trial.hide)
        truths = stations.map("truth", trial.truth)
        labels = coordinate("hidden", np.array([count], np.int32), "values hidden in a day", "1")
        scores = []
        for label, filler in fillers.items():
            # Its own copy, in case a method fills in place.
            filled = _stations_of(filler(gappy.copy(deep=True)), stations, label)
            names = coordinate("fill_method", [label], "fill method")
            template = stations.layout.template(
                _declared(variable, "fill_method", "hidden"), names, labels, clock
            )
            scores.append(filled.apply(partial(_score, variable, starts), template, truths))
        rounds.append(_joined(scores, "fill_method"))
    return _joined(rounds, "hidden")


@dataclass(frozen=True)
class _Trial:
    variable: str
    count: int
    days: int
    seed: int

    def hide(self, station: Station) -> Station:
        """The station as if the chosen values had never been logged."""

        def blank(series: Series) -> Series:
            if series.name != self.variable:
                return series
            gone = self._chosen(station, series)
            return replace(
                series,
                raw=np.where(gone, np.nan, series.raw),
                values=np.where(gone, np.nan, series.values),
                qc=np.where(gone, 0, series.qc),
                origin=np.where(gone, np.int8(Origin.MISSING), series.origin),
                std=None if series.std is None else np.where(gone, np.nan, series.std),
            )

        return station.map(blank)

    def truth(self, station: Station) -> Station:
        """The chosen values alone."""
        chosen = (
            Series.from_values(
                s.name, np.where(self._chosen(station, s), s.values, np.nan), s.level
            )
            for s in station.series
            if s.name == self.variable
        )
        return replace(station, series=tuple(chosen))

    def _chosen(self, station: Station, series: Series) -> np.ndarray:
        axis, chosen = station.axis, np.zeros(station.axis.size, bool)
        per_day = DAY // axis.step
        if per_day <= self.count or not axis.size:
            return chosen
        day = axis.local_seconds(station.site.utc_offset) // DAY
        day -= day[0]
        complete = np.flatnonzero(np.bincount(day, np.isfinite(series.measured)) >= per_day)
        identity = repr((self.seed, station.id, series.name, series.level)).encode()
        entropy = int.from_bytes(hashlib.sha256(identity).digest())
        # Every count uses the same days, as in the paper.
        drawn = np.random.default_rng(entropy).permutation(complete)[: self.days]
        order = np.random.default_rng([entropy, self.count]).random((drawn.size, per_day))
        chosen[np.searchsorted(day, drawn)[:, None] + order.argsort(axis=1)[:, : self.count]] = True
        return chosen & np.isfinite(series.measured)


def _fillers(methods: Any, seed: int) -> dict[str, Filler]:
    if isinstance(methods, Mapping):
        pairs = [(str(label), method) for label, method in methods.items()]
    else:
        several = isinstance(methods, Iterable) and not isinstance(methods, str)
        pairs = [(_label(method), method) for method in (methods if several else [methods])]
    if not pairs or not all(isinstance(m, str) or callable(m) for _, m in pairs):
        raise WindresError("methods must be names of fill methods, or functions of a Dataset")
    if len(dict(pairs)) < len(pairs):
        raise WindresError("two methods have the same name: pass a dict of label to method")
    fill: Any = fill_gaps
    return {n: partial(fill, method=m, seed=seed) if isinstance(m, str) else m for n, m in pairs}


def _label(method: Any) -> str:
    function = getattr(method, "func", method)
    return method if isinstance(method, str) else getattr(function, "__name__", "method")


def _check_counts(counts: list[Any], days: int, seed: int, per_day: int) -> None:
    if not counts or not all(isinstance(n, Integral) and 0 < int(n) < per_day for n in counts):
        raise WindresError(
            f"hidden is {counts}: give whole numbers above 0 and under a day's {per_day} records"
        )
    if not isinstance(days, Integral) or days < 1:
        raise WindresError(f"days is {days!r}: give a whole number from 1 up")
    if not isinstance(seed, Integral):
        raise WindresError(f"seed is {seed!r}: give a whole number")


def _stations_of(result: Any, original: StationSet, label: str) -> StationSet:
    """What a method returned, in the order of the input's stations."""
    if not isinstance(result, xr.Dataset | xr.DataArray):
        raise WindresError(f"the method {label!r} must return the filled Dataset")
    filled = StationSet.from_dataset(result)
    ids, returned = ([site.id for site in own.layout.sites] for own in (original, filled))
    if lost := set(ids).difference(returned):
        raise WindresError(f"the method {label!r} dropped station {min(lost)!r}: return them all")
    if returned != ids:
        filled = StationSet.from_dataset(
            filled.to_dataset(checked=True).sel(station=[*dict.fromkeys(ids)])
        )
    return replace(filled, lazy=filled.lazy or original.lazy)


def _declared(variable: str, *dims: str) -> dict[str, xr.Variable]:
    day = (*dims, "time_of_day", "height")
    dims, units = (*dims, "height"), QUANTITIES[quantity_of(variable)].units
    change = "K" if units == "degC" else units
    return {
        "relative_error": declare(dims, "mean of the error over the true value, unsigned", "1"),
        "absolute_error": declare(dims, "mean absolute error", change),
        "bias": declare(dims, "mean of filled minus true", change),
        "wilcoxon_p": declare(dims, "p-value of the signed-rank test of filled against true", "1"),
        "values_hidden": declare(dims, "values hidden", "1", "int32"),
        "values_filled": declare(dims, "hidden values that the method filled", "1", "int32"),
        "day_measured": declare(day, "measured values of the first day", units),
        "day_filled": declare(day, "values of the first day after filling", units),
        "day_hidden": declare(day, "1 where the first day's value was hidden", "1", "int8"),
    }


def _score(variable: str, starts: np.ndarray, filled: Station, truth: Station) -> xr.Dataset:
    estimates = {s.key: filled.axis.move(s.values, truth.axis) for s in filled.series}
    results = {}
    for series in truth.series:
        hidden = ~np.isnan(series.values)
        true = series.values[hidden].astype(np.float64)
        found = estimates[series.key][hidden] if series.key in estimates else true * np.nan
        done = np.isfinite(found)
        true, found = true[done], found[done]
        circular = series.quantity == DIRECTION
        errors = angles.difference(found, true) if circular else found - true
        results[series] = {
            "relative_error": np.nan if circular else mean(np.abs(ratio(errors, true))),
            "absolute_error": mean(np.abs(errors)),
            "bias": mean(errors),
            "wilcoxon_p": _wilcoxon_p(errors),
            "values_hidden": done.size,
            "values_filled": errors.size,
        } | _first_day(truth, series, estimates.get(series.key), starts)
    return sensor_table(_declared(variable), truth, results)


def _first_day(
    truth: Station, series: Series, filled: np.ndarray | None, starts: np.ndarray
) -> dict[str, np.ndarray]:
    """``starts`` are the seconds of the day at which the results' slots begin."""
    day, hidden = np.full((2, starts.size), np.nan), np.zeros(starts.size, bool)
    if filled is not None and (gone := ~np.isnan(series.values)).any():
        days, seconds = np.divmod(truth.axis.local_seconds(truth.site.utc_offset), DAY)
        own = days == days[gone.argmax()]
        slots = np.searchsorted(starts, seconds[own], "right") - 1
        day[:, slots] = np.where(gone, series.values, filled)[own], filled[own]
        hidden[slots] = gone[own]
    return {"day_measured": day[0], "day_filled": day[1], "day_hidden": hidden}


def _wilcoxon_p(errors: np.ndarray) -> float:
    from scipy.stats import wilcoxon

    if not errors.any():
        return 1.0 if errors.size else np.nan
    return float(wilcoxon(errors, method="approx").pvalue)


def _joined(parts: list[xr.Dataset], dim: str) -> xr.Dataset:
    return xr.concat(parts, dim, data_vars="all", coords="minimal", compat="override", join="exact")
