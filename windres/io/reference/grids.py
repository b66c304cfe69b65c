"""Finding the nodes around a place: on regular grids, on curvilinear ones and among points."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from windres.data.station import REACH_KM
from windres.maths.angles import difference, distance_km

# Single-precision coordinates agree with double-precision ones to this many decimals.
_DECIMALS = 4
_SAME_PLACE_KM = 0.03


class Around(NamedTuple):
    """Per place, four node numbers (repeats allowed), the nearest first, and bilinear weights."""

    nodes: np.ndarray
    weights: np.ndarray
    inside: np.ndarray


@dataclass(frozen=True, eq=False)
class Grid:
    """Nodes are numbered row by row over ``shape``.

    If ``regular``, the coordinates are those of the rows and of the columns; otherwise they are
    those of each node. A series without coordinates is one node at NaN.
    """

    shape: tuple[int, int]
    latitude: np.ndarray
    longitude: np.ndarray
    regular: bool

    @classmethod
    def of(cls, shape: Any, latitude: np.ndarray, longitude: np.ndarray, regular: bool) -> "Grid":
        east = difference(np.round(longitude.ravel(), _DECIMALS), 0).round(_DECIMALS) + 0.0
        return cls(shape, np.round(latitude.ravel(), _DECIMALS) + 0.0, east, regular)

    @cached_property
    def key(self) -> bytes:
        return hashlib.sha256(self.latitude.tobytes() + self.longitude.tobytes()).digest()

    @property
    def has_cells(self) -> bool:
        return min(self.shape) > 1

    @property
    def placeless(self) -> bool:
        return bool(np.isnan(self.latitude + self.longitude[0]).all())

    def places(self, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows, columns = np.divmod(nodes, self.shape[1]) if self.regular else (nodes, nodes)
        return self.latitude[rows], self.longitude[columns]

    def around(self, latitude: np.ndarray, longitude: np.ndarray) -> Around:
        if self.placeless:
            nodes = np.zeros((latitude.size, 4), np.intp)
            return Around(nodes, nodes + 0.25, np.ones(latitude.size, bool))
        known = (abs(latitude) <= 90) & np.isfinite(longitude)
        north, east = np.where(known, latitude, 0), np.where(known, longitude, 0)
        found = self._in_cells(north, east) if self.regular else self._nearest(north, east)
        near = distance_km(north, east, *self.places(found.nodes[:, 0])) <= REACH_KM
        return found._replace(inside=known & (found.inside if self.has_cells else near))

    def find(self, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        """The nodes at exactly these places; -1 where there is none."""
        if self.placeless:
            return np.where(np.isnan(latitude), 0, -1)
        nodes = self.around(latitude, longitude).nodes[:, 0]
        same = distance_km(latitude, longitude, *self.places(nodes)) < _SAME_PLACE_KM
        return np.where(same, nodes, -1)

    def _in_cells(self, north: np.ndarray, east: np.ndarray) -> Around:
        rows = _bracket(self.latitude, north, circular=False)
        columns = _bracket(self.longitude, difference(east, 0), circular=True)
        nodes = rows.nodes[:, :, None] * self.shape[1] + columns.nodes[:, None, :]
        weights = rows.weights[:, :, None] * columns.weights[:, None, :]
        return Around(nodes.reshape(-1, 4), weights.reshape(-1, 4), rows.inside & columns.inside)

    def _nearest(self, north: np.ndarray, east: np.ndarray) -> Around:
        tree, placed = self._tree
        ranks = np.minimum(np.arange(1, 5), placed.size if self.has_cells else 1)
        chords, nearest = tree.query(_on_sphere(north, east), ranks.tolist())
        spacing = tree.query(tree.data[nearest[:, 0]], [2])[0][:, 0]
        weights = np.tile([1.0, 0, 0, 0], (north.size, 1))
        return Around(placed[nearest], weights, chords[:, 0] <= spacing)

    @cached_property
    def _tree(self) -> tuple[Any, np.ndarray]:
        from scipy.spatial import KDTree

        placed = np.flatnonzero(np.isfinite(self.latitude + self.longitude))
        return KDTree(_on_sphere(self.latitude[placed], self.longitude[placed])), placed

    def __str__(self) -> str:
        if self.placeless:
            return "a series without coordinates"
        if self.shape == (1, 1):
            return f"the single point {place_name(self.latitude[0], self.longitude[0])}"
        east = np.unique(self.longitude[np.isfinite(self.longitude)])
        after = int(np.argmax(np.diff(east, prepend=east[-1] - 360)))
        south_west = place_name(np.nanmin(self.latitude), east[after])
        north_east = place_name(np.nanmax(self.latitude), east[after - 1])
        return f"{self.shape[0]} x {self.shape[1]} nodes from {south_west} to {north_east}"


def place_name(latitude: float, longitude: float) -> str:
    north, east = "NS"[int(latitude < 0)], "EW"[int(longitude < 0)]
    return f"{abs(latitude):.7g}{north} {abs(longitude):.7g}{east}"


def _on_sphere(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    north, east = np.deg2rad(latitude), np.deg2rad(longitude)
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], 1)


def _bracket(coordinate: np.ndarray, targets: np.ndarray, *, circular: bool) -> Around:
    """The two nodes around each target on one axis, in any order and across the seam.

    A gap much wider than its neighbours is the outside of the grid. There the edge node serves
    for half a cell.
    """
    values, index = np.unique(coordinate, return_index=True)
    line = np.arange(-2, values.size + 2)
    turns, line = np.divmod(line, values.size)
    values, index = values[line] + turns * (360 if circular else 1e6), index[line]
    widths = np.diff(values)
    below = np.searchsorted(values, targets, "right") - 1
    width, before, after = widths[below], widths[below - 1], widths[below + 1]
    share = (targets - values[below]) / width
    upper = share >= 0.5
    nearer, other = below + upper, below + ~upper
    in_cell = (width <= 1.6 * np.minimum(before, after)) & (coordinate.size > 1)
    reach = np.where(upper, after, before) / 2 + 10.0**-_DECIMALS
    weight = np.where(in_cell, np.minimum(share, 1 - share), 0)
    return Around(
        index[np.stack([nearer, np.where(in_cell, other, nearer)], 1)],
        np.stack([1 - weight, weight], 1),
        in_cell | (abs(targets - values[nearer]) <= reach),
    )
