"""A sensor's record over time, with its gaps, flags and fills."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.dates import date2num
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from windres.data.errors import WindresError
from windres.data.flags import SENSOR_FAULTS, USER_TESTS, Flag, Origin
from windres.data.messages import Language
from windres.data.station import Series, Station
from windres.data.variables import DIRECTION, SPEED
from windres.maths.arrays import runs
from windres.maths.timeaxis import DAY
from windres.plot import style
from windres.plot.selection import NothingToDraw, records_of, require
from windres.plot.words import Words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Worth a look. One test of the battery alone marks a twentieth of any good record.
NOTABLE = (
    SENSOR_FAULTS
    | Flag.GLOBAL_SUSPECT
    | Flag.GLOBAL_ERRONEOUS
    | Flag.COPIED
    | Flag.VALID_OUTLIER
    | Flag.PYRANOMETER_FAULT
    | USER_TESTS
)
OFF_SCALE = Flag.LOGGER_CODE | Flag.IMPOSSIBLE
COLOURS = {
    "measured": style.GREY,
    "flagged": style.ORANGE,
    "adjusted": style.GREEN,
    "filled": style.BLUE,
    "rejected": style.RED,
    "gap": style.LILAC,
}

_COLUMNS = 1200
_MARKERS = {"flagged": "o", "adjusted": "o", "filled": "s", "rejected": "X"}


def anemogram(
    measured: xr.Dataset,
    station: str | None = None,
    variable: str = SPEED,
    *,
    height: float | None = None,
    start: Any = None,
    end: Any = None,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw the record of one sensor over time.

    Parameters
    ----------
    measured
        ``Result.measured``, or ``Result.solar``.
    station
        The station's id. It may be left out if the Dataset has only one station.
    variable
        The name of any variable of that Dataset.
    height
        The sensor's level in m. By default it is the highest level.
    start
        The first time to draw. It is in UTC, unless it states another zone. By default the plot
        starts with the record.
    end
        The time at which the plot ends, which is not included. It is in UTC, unless it states
        another zone. By default the plot ends with the record.
    ax
        The Axes to draw on. By default a new figure is made.
    language
        The language of the labels: ``"en"`` for English or ``"es"`` for Spanish.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that hold the plot.

    Notes
    -----
    Rejected records are shown as they were read. Logger codes and impossible values are shown at
    the edge of the plot. A long record is thinned to the lowest and the highest value of each
    column of the plot, so no spike is lost.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h").site
    >>> ax = windres.plot.anemogram(windres.screen(site), start="2018-01-05", end="2018-01-12")
    >>> ax.get_title("left")
    'S0000: wind speed at 80 m'
    """
    words = Words(language)
    records = records_of(require(measured, variable, "measured"), station, variable)
    sensors = sorted(records.series, key=lambda s: -(s.level or 0))
    found = [s for s in sensors if height is None or np.isclose(s.level or height, height)]
    period = records.axis.between(_seconds(start), _seconds(end))
    if not found or period.start == period.stop:
        where = "" if height is None else f" at {height:g} m"
        raise NothingToDraw(
            f"station {records.id!r} has no {variable}{where} in this period. "
            "Check the height, start and end."
        )
    part = records.axis.part(period.start, period.stop)
    series = found[0].moved(records.axis, part)
    return draw_record(style.axes(ax, (10, 3)), Station(records.site, part), series, words)


def _seconds(moment: Any) -> int | None:
    try:
        return None if moment is None else int(pd.Timestamp(moment).timestamp())
    except (ValueError, TypeError):
        raise WindresError(f"{moment!r} is not a time: write it like 2020-03-25 14:30.") from None


def draw_record(ax: Axes, station: Station, series: Series, words: Words) -> Axes:
    axis, kept = station.axis, series.origin == Origin.MEASURED
    days = date2num(np.datetime64(axis.start, "s")) + np.arange(axis.size + 1) * (axis.step / DAY)
    stamps, night = days[:-1], series.origin == Origin.NIGHT_ZERO
    line = np.where(kept | night, series.values, np.nan)
    low, high = _value_range(series)
    adjusted = series.origin == Origin.ADJUSTED
    marks = {
        "flagged": (kept & series.has(NOTABLE), series.values),
        "adjusted": (adjusted, series.values),
        "filled": ((series.origin > Origin.MEASURED) & ~night & ~adjusted, series.values),
        "rejected": (series.has(Flag.REJECTED) & ~night, series.raw.clip(low, high)),
    }
    dense = axis.size > 2 * _COLUMNS
    handles: list[Any] = [Line2D([], [], color=style.GREY, label=words("kind.measured"))]
    if series.quantity == DIRECTION and dense:
        style.density(ax, stamps, line, (days[0], days[-1], 0, 360), (600, 90), "#66737e")
    elif series.quantity == DIRECTION:
        style.dots(ax, stamps, line, style.GREY, 2.5)
    elif dense:
        ax.plot(*_envelope(stamps, line), color=style.GREY, linewidth=0.7, rasterized=True)
    else:
        ax.plot(stamps, line, color=style.GREY, linewidth=1, marker=".", markersize=2)
    for kind, (mask, values) in marks.items():
        if mask.any():
            x, y = stamps[mask], values[mask]
            look: dict[str, Any] = {"marker": _MARKERS[kind]}
            shown = style.distinct(x, y) if dense else slice(None)
            size = (1.4 if dense else 3.2) * (1.4 if kind == "rejected" else 1)
            style.dots(ax, x[shown], y[shown], COLOURS[kind], size, gid=kind, **look)
            name = words(f"kind.{kind}")
            handles.append(Line2D([], [], color=COLOURS[kind], ls="", mew=0, label=name, **look))
    if _draw_gaps(ax, days, np.isnan(series.raw) & ~night):
        handles.append(Patch(color=style.LILAC, label=words("kind.gap")))

    margin = 0.03 * (high - low)
    ax.set(xlim=(days[0], days[-1]), ylim=(low - 2 * margin, high + margin))
    style.date_axis(ax)
    style.grid(ax)
    if series.quantity == DIRECTION:
        ax.set_yticks(range(0, 361, 90))
    style.legend(ax, handles)
    subject = words.sensor(series.name, series.level)
    return style.label(ax, station.id, subject, words("time_utc"), words.axis(series.name))


def _value_range(series: Series) -> tuple[float, float]:
    if series.quantity == DIRECTION:
        return 0, 360
    values = np.concatenate([series.raw[~series.has(OFF_SCALE)], series.values])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    low = min(low, 0) if series.quantity == SPEED else low
    return low, high if high > low else low + 1


def _envelope(x: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    starts = np.arange(_COLUMNS) * values.size // _COLUMNS
    ends = [extreme.reduceat(values, starts) for extreme in (np.fmin, np.fmax)]
    return x[starts].repeat(2), np.column_stack(ends).ravel()


def _draw_gaps(ax: Axes, edges: np.ndarray, missing: np.ndarray) -> bool:
    """Each gap is a tick at the foot of the plot; one that is wide enough to see, a band."""
    starts, stops = runs(missing)
    if not starts.size:
        return False
    wide = (stops - starts) * _COLUMNS >= missing.size
    look: dict[str, Any] = {
        "color": style.LILAC,
        "transform": ax.get_xaxis_transform(),
        "zorder": 0.4,
    }
    bands = np.column_stack([edges[starts], edges[stops] - edges[starts]])[wide]
    ax.broken_barh(bands.tolist(), (0, 1), linewidth=0, gid="gap", **look)
    _, first = np.unique(starts[~wide] * _COLUMNS // missing.size, return_index=True)
    look["color"] = "#9b7fc4"
    ax.vlines(edges[starts[~wide][first]], 0, 0.04, linewidth=1, **look)
    return True
