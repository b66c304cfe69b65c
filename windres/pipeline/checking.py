"""The first pass: every test that needs only the station itself, and the preset's rejections."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from windres.data.errors import Failure
from windres.data.schema import Piece
from windres.data.stash import Load, Stash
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
from windres.qc.review_file import Decision
from windres.qc.screening import screen_station

References = Load[tuple[Station, ...]] | Failure | None


@dataclass(frozen=True)
class Checked:
    """``hourly`` spares the station and its neighbours from averaging it again."""

    station: Load[Station]
    hourly: Load[Station]
    model: Load[list[Piece]]
    shift_hours: int
    as_reference: References = None


def check(
    settings: Settings,
    stash: Stash,
    load: Load[Station],
    decisions: Sequence[Decision],
    references: References,
) -> Checked:
    """``references`` are passed only where the clock is to be set by them."""
    qc = settings.qc
    station = screen_station(load().map(Series.as_recorded), qc.max_speed, qc.flatline_hours)
    shift = shift_of(station, references()[0] if callable(references) else None, settings)
    # Review files are on the input's clock, so that they hold whatever the shift.
    decisions = [
        d._replace(start=d.start + shift * HOUR, end=d.end + shift * HOUR) for d in decisions
    ]
    whole = replace(station, axis=later(station.axis, shift))
    # No test rejects before all have run, so each finds the same in every preset.
    station, quartiles = iqr_station(
        in_period(whole, settings.period), qc.iqr_factor, qc.iqr_direction
    )
    station, thresholds = run_battery(station)
    station = review_station(flag_station_faults(station), decisions)
    station = reject_station(station, flags_named(qc.reject))
    serves = settings.reference.station in ("best", station.id)
    return Checked(
        stash.put(station),
        stash.put(to_hourly(station)),
        stash.put(quartiles + thresholds),
        shift,
        _as_reference(review_station(whole, decisions), stash) if serves else None,
    )


def _as_reference(screened: Station, stash: Stash) -> References:
    """Its whole record with its storms, as from a file, by its fullest sensors."""
    if screened.axis.step > HOUR:
        return Failure(screened.id, f"the reference station {screened.id} is slower than hourly")
    shares = {s.key: missing_share(s, max(screened.axis.size, 1)) for s in screened.series}
    best = tuple(series for name in QUANTITIES for series in fullest(screened, name, shares))
    return stash.put((to_hourly(replace(screened, series=best)),))
