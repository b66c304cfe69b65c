"""Which of several grid nodes or stations serve a site: the best, and up to three more."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from windres.data.station import Series, Site, Station
from windres.data.template import declare
from windres.data.variables import DIRECTION, GHI, SPEED
from windres.maths.arrays import mean, pearson
from windres.maths.timeaxis import HOUR, YEAR, TimeAxis
from windres.mcp.pairing import MOST_NODES, Node, Pairing
from windres.mcp.uncertainty import stability

_LEAST_COVER = 0.9
_LARGEST_STEP = 0.04  # of a further reference against the first
_MUCH_SHORTER = 0.6
_LONG_ENOUGH = 10 * YEAR // HOUR

VARIABLES = {
    "node_id": declare(("node_rank",), "reference of the regression", None, "object"),
    "node_latitude": declare(("node_rank",), "latitude of the reference", "degree"),
    "node_longitude": declare(("node_rank",), "longitude of the reference", "degree"),
    "node_height": declare(("node_rank",), "height of the reference's speed", "m"),
}


def best(hourly: Station, candidates: Sequence[Station]) -> Station:
    """The one that correlates best with the top cup, or else with the GHI; the first, failing that.

    A high r is worth little from a short record, so those much shorter than the others, within the
    campaign or in all, are passed over.
    """
    if len(candidates) == 1:
        return candidates[0]
    sensors = (*hourly.of(SPEED), *hourly.of(GHI))
    own = next((series for series in sensors if not np.isnan(series.values).all()), None)
    if own is None or not (able := [other for other in candidates if other.of(own.quantity)]):
        return candidates[0]

    def merits(candidate: Station) -> tuple[float, float, float]:
        whole = own.nearest_in_height(candidate.of(own.quantity)).values
        beside = candidate.axis.move(whole, hourly.axis)
        common, length = (int((~np.isnan(a)).sum()) for a in (beside + own.values, whole))
        return common, min(length, _LONG_ENOUGH), np.nan_to_num(pearson(beside, own.values), nan=-1)

    common, length, r = np.array([merits(other) for other in able]).T
    kept = common >= _MUCH_SHORTER * common.max()
    kept &= length >= _MUCH_SHORTER * length[kept].max()
    return able[int(np.argmax(np.where(kept, r, -2)))]


def as_node(station: Station, cup: Series, axis: TimeAxis) -> Node:
    direction = station.values_of(DIRECTION, cup)
    direction = np.full(cup.values.size, np.nan) if direction is None else direction
    speed, direction = (station.axis.move(values, axis) for values in (cup.values, direction))
    return Node(station.site, cup.height, speed, direction)


def with_further(pairing: Pairing, cup: Series, candidates: Sequence[Station]) -> Pairing:
    """With the candidates that correlate best, of those that are complete and steady."""
    present, scored = ~np.isnan(pairing.x), []
    for station in (own for own in candidates if own.of(SPEED) and pairing.hours.size):
        node = as_node(station, cup.nearest_in_height(station.of(SPEED)), pairing.axis)
        has = ~np.isnan(node.speed)
        r = pearson(node.speed[pairing.hours], pairing.concurrent[1])
        if r > 0 and min(has[present].mean(), has[pairing.hours].mean()) >= _LEAST_COVER:
            scored.append((r, node))
    ranked = [node for _, node in sorted(scored, key=lambda pair: -pair[0])]
    steady = [node for node in ranked if not _steps_against(node, pairing)]
    # If several all step against the first, it is the first that changed.
    chosen = steady or (ranked if len(ranked) > 1 else [])
    return replace(pairing, others=tuple(chosen[: MOST_NODES - 1]))


def _steps_against(node: Node, pairing: Pairing) -> bool:
    both = node.speed / mean(node.speed) - pairing.x / (mean(pairing.x) or 1) + 1
    found = stability(both, pairing.axis, pairing.site.utc_offset)
    return found.step_is_significant and abs(found.step) > _LARGEST_STEP


def record(place: Site, height: float, others: Sequence[Node]) -> dict[str, list[Any]]:
    """What a model keeps of its references, to find them again."""
    known = [(place, height), *((node.site, node.height) for node in others)]
    known += [(Site(""), np.nan)] * (MOST_NODES - len(known))
    rows = [(site.id, site.latitude, site.longitude, own) for site, own in known]
    return dict(zip(VARIABLES, map(list, zip(*rows, strict=True)), strict=True))


def recorded(model: Mapping[str, Any]) -> list[tuple[Site, float]]:
    """The places and heights of a model's further references."""
    rows = list(zip(*(model.get(name, ()) for name in VARIABLES), strict=True))[1:]
    return [(Site(str(id), north, east), height) for id, north, east, height in rows if str(id)]
