"""Ranking each station's neighbours by the correlation of hourly speeds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from windres.data.variables import SPEED
from windres.network.records import SensorKey, Summary
from windres.network.tiles import STATION, Tile, matrix

_KEPT = 3


class Neighbour(NamedTuple):
    """Another station: its position in the layout, and the ``Series.key`` of its main cup.

    ``r`` and ``count`` are those of the two main cups' hourly means.
    """

    index: int  # type: ignore[assignment]
    id: str
    r: float
    count: int  # type: ignore[assignment]
    cup: SensorKey


def ranked_neighbours(
    ids: Sequence[str], min_hours: int, summaries: Sequence[Summary], tiles: Sequence[Tile]
) -> list[tuple[Neighbour, ...]]:
    """The best first. Equal correlations go by id, so the order of the stations never matters."""
    r, count = (matrix(STATION, name, len(ids), tiles) for name in ("r", "count"))
    eligible = (count >= min_hours) & ~np.isnan(r) & ~np.eye(len(ids), dtype=bool)
    by_id = np.argsort(np.array(ids, object))
    ranked = []
    for station in range(len(ids)):
        others = by_id[eligible[station, by_id]]
        best = others[np.argsort(-r[station, others].round(10), kind="stable")[:_KEPT]]
        ranked.append(
            tuple(
                Neighbour(
                    other,
                    ids[other],
                    float(r[station, other]),
                    int(count[station, other]),
                    summaries[other].mains[SPEED].key,
                )
                for other in best.tolist()
            )
        )
    return ranked
