"""Which of several grid nodes or stations serve a site: the best, and up to three more."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from windres.data.station import Series, Site, Station
from windres.data.template import declare
from windres.data.variables import DIRECTION, SPEED
from windres.maths.arrays import mean, pearson
from windres.maths.timeaxis import TimeAxis
from windres.mcp.pairing import MOST_NODES, Node, Pairing
from windres.mcp.uncertainty import stability

_LEAST_COVER = 0.9
_LARGEST_STEP = 0.04  # of a further reference against the first
_SAME_PLACE_KM = 1.0

VARIABLES = {
    "node_id": declare(("node_rank",), "reference of the regression", None, "object"),
    "node_latitude": declare(("node_rank",), "latitude of the reference", "degree"),
    "node_longitude": declare(("node_rank",), "longitude of the reference", "degree"),
    "node_height": declare(("node_rank",), "height of the reference's speed", "m"),
}


def best(hourly: Station, candidates: Sequence[Station]) -> Station:
    """The one that correlates best with the top cup; the first, failing that."""
    cup = hourly.first(SPEED)
    if cup is None or len(candidates) == 1:
        return candidates[0]

    def r(candidate: Station) -> float:
        if not candidate.of(SPEED):
            return -2
        speed = cup.nearest_in_height(candidate.of(SPEED)).values
        return np.nan_to_num(pearson(candidate.axis.move(speed, hourly.axis), cup.values), nan=-1)

    return max(candidates, key=r)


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


def position(wanted: Site, offered: Sequence[Site], km: float = _SAME_PLACE_KM) -> int | None:
    """Of the offered place with this id and not elsewhere, or else of the nearest within ``km``."""
    away = np.array([wanted.km(site) for site in offered])
    named = [at for at, site in enumerate(offered) if site.id == wanted.id and not away[at] > km]
    if named:
        return named[0]
    return int(np.nanargmin(away)) if (away <= km).any() else None
