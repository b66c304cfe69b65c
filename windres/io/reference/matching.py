"""Choosing each site's nodes among the grids of the reference files."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from windres.data.errors import Failure, WindresError
from windres.data.station import REACH_KM, Site
from windres.io.reference.grids import Grid, place_name
from windres.io.reference.result import Interpolation, some
from windres.maths.angles import difference, distance_km


class Choice(NamedTuple):
    """A site's nodes as (latitude, longitude), the nearest first, and the grids that cover it."""

    places: list[tuple[float, float]]
    weights: list[float]
    grids: list[int]


def choose_nodes(
    sites: Sequence[Site],
    grids: Sequence[Grid],
    merit: Sequence[tuple[bool, int]],
    interpolation: Interpolation,
) -> list[Choice | Failure]:
    """``merit`` is whether a grid has what is needed, and for how many hours.

    Of several grids that cover a site, the longest record serves; of single points, the nearest.
    """
    if interpolation == "bilinear" and any(g.has_cells and not g.regular for g in grids):
        raise WindresError(
            "the reference is on a curvilinear grid, and bilinear interpolation needs a "
            "latitude-longitude one. Use the nearest node."
        )
    north = np.array([site.latitude for site in sites], float)
    east = np.array([site.longitude for site in sites], float)
    offers: list[list[tuple]] = [[] for _ in sites]
    for number, (grid, (useful, hours)) in enumerate(zip(grids, merit, strict=True)):
        around = grid.around(north, east)
        places = np.stack(grid.places(around.nodes), axis=-1)
        with np.errstate(invalid="ignore"):
            km = distance_km(north[:, None], east[:, None], places[..., 0], places[..., 1])
        km = np.nan_to_num(km, nan=REACH_KM).round(2)
        for index in np.flatnonzero(around.inside):
            corners: dict[int, list] = {}
            for corner in (0, *1 + np.argsort(km[index, 1:], kind="stable")):
                place = tuple(places[index, corner].tolist())
                entry = corners.setdefault(around.nodes[index, corner], [place, 0.0])
                entry[1] += float(around.weights[index, corner])
            nearest = km[index, 0]
            rank = (not useful, 0 if grid.has_cells else nearest, -hours, nearest, -len(corners))
            offers[index].append((rank, number, list(corners.values())))
    return [
        _choice(site, sorted(offered), grids, interpolation) if offered else _outside(site, grids)
        for site, offered in zip(sites, offers, strict=True)
    ]


def _choice(
    site: Site, offers: list[tuple], grids: Sequence[Grid], interpolation: Interpolation
) -> Choice:
    corners = offers[0][2]
    if interpolation != "nearest" and not grids[offers[0][1]].has_cells:
        # Nodes that were downloaded one by one.
        points = dict(corner for rank, _, own in offers if not rank[0] for corner in own)
        nearest = list(points.items())[:4] if interpolation == "surrounding" else []
        cell = _cell(site, list(points))
        corners = (cell if len(cell) >= len(nearest) else nearest) or corners
    if interpolation == "nearest":
        corners = corners[:1]
    elif interpolation == "bilinear":
        corners = [(place, weight) for place, weight in corners if weight > 1e-9]
    places, weights = zip(*corners, strict=True)
    return Choice(list(places), list(weights), [number for _, number, _ in offers])


def _cell(site: Site, points: list[tuple[float, float]]) -> list[tuple[tuple, float]]:
    """Those points, in their order, that are the corners around the site, with their weights."""
    north, east = np.reshape(points, (-1, 2)).T
    weights, corners = np.ones(len(points)), 1
    for apart in (north - site.latitude, difference(east, site.longitude)):
        below, above = apart[apart <= 0].max(initial=-np.inf), apart[apart >= 0].min(initial=np.inf)
        if not np.isfinite(above - below):
            return []
        share = 1 - abs(apart) / (above - below or 1)
        weights *= np.where((apart == below) | (apart == above), share, 0)
        corners *= 1 + (above > below)
    chosen = np.flatnonzero(weights)
    return [(points[i], float(weights[i])) for i in chosen] if chosen.size == corners else []


def _outside(site: Site, grids: Sequence[Grid]) -> Failure:
    if not (abs(site.latitude) <= 90 and np.isfinite(site.longitude)):
        return Failure(
            site.id,
            "has no valid latitude and longitude, so it cannot be placed on the reference grid. "
            "Give them with --stations.",
        )
    reach = "" if all(g.has_cells for g in grids) else f"; a point serves up to {REACH_KM:g} km"
    return Failure(
        site.id,
        f"at {place_name(site.latitude, site.longitude)} is outside the reference grid "
        f"({some(grids, '; ')}{reach}). Check its coordinates, or download an area that covers it.",
    )
