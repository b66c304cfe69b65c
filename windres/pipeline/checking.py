"""The first pass: every test that needs only the station itself, and the preset's rejections."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import xarray as xr

from windres.data.errors import Failure, WindresError
from windres.data.messages import Message
from windres.data.station import Series, Station, to_hourly
from windres.data.variables import QUANTITIES
from windres.maths.timeaxis import HOUR
from windres.pipeline.sensors import fullest, missing_share
from windres.pipeline.settings import Settings
from windres.pipeline.timing import in_period, later, shift_of
from windres.qc.battery import run_battery
from windres.qc.faults import flag_station_faults
from windres.qc.iqr import iqr_station
from windres.qc.rejection import flags_named, reject_station
from windres.qc.review import review_station
from windres.qc.review_file import Decision, utc_day_warnings
from windres.qc.screening import screen_station

References = tuple[Station, ...] | Failure | None
_MOST_SENSORS = 200


@dataclass(frozen=True)
class Checked:
    """``hourly`` spares the station and its neighbours from averaging it again."""

    station: Station
    hourly: Station
    model: list[dict[Any, xr.Variable]]
    shift_hours: int
    as_reference: References = None
    warnings: Sequence[Message] = ()


def screened(station: Station, settings: Settings) -> Station:
    if len(station.series) > _MOST_SENSORS:
        raise WindresError(
            f"has {len(station.series):,} sensors on {len(station.levels):,} heights, and the "
            f"limit is {_MOST_SENSORS}. Select the heights that you need."
        )
    recorded = station.map(Series.as_recorded)
    return screen_station(recorded, settings.qc.max_speed, settings.qc.flatline_hours)


def check(
    settings: Settings,
    user_tests: Sequence[str],
    station: Station,
    decisions: Sequence[Decision],
    reference: Station | None,
) -> Checked:
    """Of a screened station. ``reference`` is passed only where the clock is to be set by it."""
    qc, shift = settings.qc, shift_of(station, reference, settings)
    # Review files are on the input's clock, so that they hold whatever the shift.
    decisions = [
        d._replace(start=d.start + shift * HOUR, end=d.end + shift * HOUR) for d in decisions
    ]
    # The review comes first: what it rejects must not shape the limits of any test.
    whole = review_station(replace(station, axis=later(station.axis, shift)), decisions)
    # No test rejects before all have run, so each finds the same in every preset.
    station, quartiles = iqr_station(
        in_period(whole, settings.period), qc.iqr_factor, qc.iqr_direction
    )
    station, thresholds = run_battery(station)
    station = reject_station(flag_station_faults(station), flags_named(qc.reject, user_tests))
    serves = settings.reference.station in ("best", station.id)
    as_reference = _as_reference(whole, settings) if serves else None
    model = [dict(table.variables) for table in (quartiles, thresholds)]
    warnings = utc_day_warnings(decisions, station.site)
    return Checked(station, to_hourly(station), model, shift, as_reference, warnings)


def _as_reference(screened: Station, settings: Settings) -> References:
    """The station as a reference: screened only, with its most complete sensor of each kind."""
    if screened.axis.step > HOUR and settings.gates.hourly:
        return Failure(screened.id, f"the reference station {screened.id} is slower than hourly")
    shares = {s.key: missing_share(s, max(screened.axis.size, 1)) for s in screened.series}
    best = tuple(series for name in QUANTITIES for series in fullest(screened, name, shares))
    return (to_hourly(replace(screened, series=best)),)
