"""The evidence for a station's breaks, as variables of ``model.nc``."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import xarray as xr

from windres.data.layout import Layout
from windres.data.template import coordinate, declare, table
from windres.maths.timeaxis import DAY, HOUR
from windres.qc.breaks.departures import MOST_BLOCKS
from windres.qc.breaks.found import Break

_MOST_CHARTS = 6
_CHART, _POINT = ("break_chart",), ("break_chart", "break_block")
_VARIABLES = {
    "break_day": declare(_POINT, "middle of the block, in days after 1970", "1", "float32"),
    "break_departure": declare(_POINT, "log ratio, degrees or hours, less the seasons", "1", "f4"),
    "break_level": declare(_POINT, "the level that the breaks give the departure", "1", "float32"),
    "break_variable": declare(_CHART, "variable that has the breaks", None, "object"),
    "break_height": declare(_CHART, "level of its sensor", "m"),
    "break_against": declare(_CHART, "the series that it is compared with", None, "object"),
}


def template(layout: Layout) -> xr.Dataset:
    charts = coordinate("break_chart", np.arange(_MOST_CHARTS, dtype="i4"), "comparison", "1")
    blocks = coordinate("break_block", np.arange(MOST_BLOCKS, dtype="i4"), "block of weeks", "1")
    return layout.template(_VARIABLES, charts, blocks)


def chart_table(breaks: Sequence[Break]) -> xr.Dataset:
    """A chart for each sensor with breaks, the plainest first, against its plainest partner."""
    groups = defaultdict(list)
    for found in sorted(breaks, key=lambda own: -own.change.statistic):
        groups[found.variable, found.level, found.whole_mast].append(found)
    rows = [_chart(own) for own in list(groups.values())[:_MOST_CHARTS]]
    values = {name: [row[at] for row in rows] for at, name in enumerate(_VARIABLES)}
    return table(_VARIABLES, values, break_chart=np.arange(len(rows), dtype="i4"))


def _chart(breaks: list[Break]) -> tuple[object, ...]:
    first, scan = breaks[0], breaks[0].evidence.scan
    shown = [own.change for own in breaks if first.against[0] in own.against]
    level = np.sum([change.size * change.shape.at(scan.hours) for change in shown], axis=0)
    departure = scan.without_seasons()
    points = (first.origin + scan.hours * HOUR) / DAY, departure - np.median(departure - level)
    padded = (
        np.pad(own, (0, MOST_BLOCKS - own.size), constant_values=np.nan) for own in (*points, level)
    )
    return *padded, first.variable, first.level or np.nan, first.against[0]
