"""The single-station tests in their order: the plainest faults first, then the comparisons."""

from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from windres.apply.stationset import StationSet
from windres.data.errors import WindresError
from windres.data.flags import Flag
from windres.data.station import Series, Station
from windres.data.variables import DIRECTION, PRESSURE, QUANTITIES, SPEED, TEMPERATURE
from windres.maths.timeaxis import TimeAxis
from windres.qc.faults import disagreement, icing, spikes, stuck
from windres.qc.faults.comparison import compare_cups
from windres.qc.faults.mast import (
    Probe,
    hourly,
    least_wind,
    on_records,
    probes,
    wind_at,
)

_FLAGS = Flag.ICING | Flag.STUCK | Flag.SPIKE | Flag.DISAGREEMENT | Flag.TOWER_SHADOW


def flag_faults(
    ds: xr.Dataset | xr.DataArray, *, max_speed: float = QUANTITIES[SPEED].highest
) -> xr.Dataset:
    """Flag icing, stuck sensors, spikes, disagreement on a mast and tower shadow.

    Each test uses what the station has: further cups and vanes, ``<var>_std`` and temperature.

    Parameters
    ----------
    ds
        Station records, at steps from a minute to an hour.
    max_speed
        The highest possible speed, in m/s. Higher speeds, like other impossible values, are neither
        used nor flagged.

    Returns
    -------
    xarray.Dataset
        The records, with the findings in ``<var>_qc``. No value changes. The result is lazy for
        dask input.

    Notes
    -----
    Each finding is a bit of ``<var>_qc``:

    - ``stuck`` marks a run of equal values that is too long for the sensor's own record.
    - ``spike`` marks a leap away and straight back, by six times the usual step around it.
    - ``icing`` marks a stuck sensor or a disagreeing cup, if half of the spell is at or below 2 °C.
    - ``disagreement`` marks a sensor that leaves its usual relation to the others on the mast.
    - ``tower_shadow`` marks the directions in which a cup reads 5 % less than usual against the
      other cup on its level.

    The rules are windres's own. docs/sensor-faults.md has them in full, with their limits.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, gaps=0, faults=["spike"]).site
    >>> checked = windres.reject(windres.flag_faults(site), "spike")
    >>> checked.wind_speed.isnull().sum(["station", "time"]).to_series().to_dict()
    {40.0: 0, 60.0: 0, 80.0: 1}
    """
    if not max_speed > 0:
        raise WindresError(f"max_speed is {max_speed}: give a speed above 0 m/s")
    return StationSet.from_dataset(ds).transform(partial(flag_station_faults, max_speed=max_speed))


def flag_station_faults(station: Station, *, max_speed: float = np.inf) -> Station:
    """``flag_faults`` for one station. By default, the limit on speed is left to screening."""
    axis = station.axis
    if not axis.size:
        return station
    cups, vanes = probes(station, SPEED, max_speed), probes(station, DIRECTION)
    thermometers, barometers = probes(station, TEMPERATURE), probes(station, PRESSURE)

    for probe in thermometers + barometers:
        probe.mark(Flag.SPIKE, spikes.scalar_spikes(probe.values, axis.step))
        probe.mark(Flag.STUCK, stuck.stuck_scalar(probe.values, axis.step))
    cold = np.zeros(axis.size, bool)
    for thermometer in thermometers:
        cold |= thermometer.values <= icing.NEAR_FREEZING

    _test_cups(cups, cold, axis.step)
    _test_vanes(vanes, cups, axis)
    if len(cups) > 1:
        compare_cups(cups, vanes, cold, axis)
    if cold.any():
        _attribute_to_ice(cups, vanes, cold, axis.step)
    return station.with_series(map(_flagged, cups + vanes + thermometers + barometers))


def _flagged(probe: Probe) -> Series:
    series = probe.series
    qc = series.qc.copy()
    if np.bitwise_or.reduce(qc) & int(_FLAGS):
        # A value that an earlier run rejected keeps the reason.
        qc[~np.isnan(series.measured)] &= ~int(_FLAGS)
    for flag, mask in probe.found.items():
        index = np.flatnonzero(mask)
        qc[index[~np.isnan(series.measured[index])]] |= int(flag)
    return replace(series, qc=qc)


def _test_cups(cups: list[Probe], cold: np.ndarray, step: int) -> None:
    # Spikes and constant readings go first: neither is evidence of wind at a resting cup.
    found = [
        spikes.cup_spikes(cup.values, cup.series.std, _others(cups, cup), step) for cup in cups
    ]
    for cup, mask in zip(cups, found, strict=True):
        cup.mark(Flag.SPIKE, mask)
        cup.mark(Flag.STUCK, stuck.constant_cup(cup.values, cup.series.std, step))
    for cup in cups:
        proven = np.zeros(cup.values.size, np.float32)
        for other in cups:
            if other is not cup:
                # A cup of unknown height may be far above this one.
                known = cup.height > 0 and other.height > 0
                wind = least_wind(other, cup.height) if known else other.values / 2
                np.fmax(proven, wind, out=proven)
        stalled = stuck.stalled_cup(cup.values, proven, step)
        if cold.any():
            held = icing.held_cup(cup.values, proven, step)
            cup.mark(Flag.ICING, icing.iced(held, cold, step))
        cup.mark(Flag.STUCK, stalled)


def _test_vanes(vanes: list[Probe], cups: list[Probe], axis: TimeAxis) -> None:
    winds = [wind_at(vane, cups) for vane in vanes]
    stopped = np.logical_or.reduce([cup.marked(Flag.STUCK, Flag.ICING) for cup in cups])
    for vane, wind in zip(vanes, winds, strict=True):
        # A cup is only found to be stopped when there is reason to believe in wind.
        np.copyto(wind, stuck.TURNS_ANY_SENSOR, where=np.isnan(wind) & stopped)
        still = stuck.still_vane(vane.values, vane.series.std, axis.step)
        vane.mark(Flag.STUCK, stuck.stuck_vane(still, wind, axis.step))
    found = [
        spikes.vane_spikes(vane.values, wind, _others(vanes, vane), axis.step)
        for vane, wind in zip(vanes, winds, strict=True)
    ]
    for vane, mask in zip(vanes, found, strict=True):
        vane.mark(Flag.SPIKE, mask)
    if len(vanes) > 1:
        directions = [vane.hourly(axis) for vane in vanes]
        found = disagreement.vane_disagreement(directions, hourly(winds[-1], axis))
        for vane, hours in zip(vanes, found, strict=True):
            vane.mark(Flag.DISAGREEMENT, on_records(hours, axis))


def _attribute_to_ice(cups: list[Probe], vanes: list[Probe], cold: np.ndarray, step: int) -> None:
    frozen = np.zeros(cold.size, bool)
    for vane in vanes:
        vane.mark(Flag.ICING, icing.iced(vane.marked(Flag.STUCK), cold, step))
        frozen |= vane.marked(Flag.ICING)
    for cup in cups:
        slowed = icing.slowed_with_vane(cup.values, frozen, step)
        cup.mark(Flag.ICING, icing.iced(cup.marked(Flag.STUCK, Flag.DISAGREEMENT), cold, step))
        cup.mark(Flag.ICING, slowed)


def _others(group: list[Probe], probe: Probe) -> list[np.ndarray]:
    return [other.values for other in group if other is not probe]
