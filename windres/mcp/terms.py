"""What the site's speed is regressed on: up to four references, their directions and the time."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from windres.data.template import coordinate, declare
from windres.maths import angles
from windres.maths.arrays import at, mean
from windres.mcp.pairing import MOST_NODES, Pairing

_LAGS = (-1, 1, -2, 2, -3, 3)
_FURTHER_LAGS = _LAGS[:2]
_DIRECTION_WAVES = 4


class Term(NamedTuple):
    """``prior`` is the size expected of the coefficient, with all speeds over their means.

    ``daily`` and ``yearly`` are the harmonics that the campaign must resolve. The terms with
    ``in_means`` set the long-term means; the others only refine single hours.
    """

    name: str
    prior: float
    daily: int = 0
    yearly: int = 0
    in_means: bool = True
    node: int = 0


def _waves(name: str, count: int) -> list[tuple[str, int]]:
    return [(f"{wave}{k}_{name}", k) for k in range(1, count + 1) for wave in ("cos", "sin")]


def _node_terms(node: int) -> list[Term]:
    speed, lags = f"speed{node + 1}", _FURTHER_LAGS if node else _LAGS
    turns = _waves("direction", _DIRECTION_WAVES)
    return [
        Term(speed, 0.5 if node else np.inf, node=node),
        *(Term(f"{speed} {lag:+d} h", 0.3, in_means=False, node=node) for lag in lags),
        *(Term(f"{speed} {wave}", 0.05 if k < 4 else 0.03, node=node) for wave, k in turns),
    ]


# In the order of the rows of ``design``. Models store their coefficients in this order.
TERMS = (
    Term("constant", np.inf),
    *(Term(wave, 0.1, daily=k) for wave, k in _waves("hour", 3)),
    *(Term(wave, 0.05 / k, yearly=k) for wave, k in _waves("month", 2)),
    *(Term(f"{a} {b}", 0.05, k, 1) for a, _ in _waves("month", 1) for b, k in _waves("hour", 2)),
    *(Term(f"speed1 {wave}", 0.05, daily=k, in_means=False) for wave, k in _waves("hour", 2)),
    *(Term(f"speed1 {wave}", 0.03, yearly=k, in_means=False) for wave, k in _waves("month", 1)),
    # A bend that was fitted in one season misleads in the others.
    Term("speed1 above its mean", 0.1, yearly=1),
    *(Term(wave, 0.03) for wave, _ in _waves("direction", 2)),
    *(term for node in range(MOST_NODES) for term in _node_terms(node)),
)

COORDS = (
    coordinate("term", [term.name for term in TERMS], "term of the regression"),
    coordinate("node_rank", np.arange(1, MOST_NODES + 1, dtype=np.int32), "reference", "1"),
    coordinate("wave", [wave for wave, _ in _waves("direction", _DIRECTION_WAVES)], "harmonic"),
)
VARIABLES = {
    "node_mean": declare(("node_rank",), "mean speed, which the terms are divided by", "m s-1"),
    "node_slope": declare(("node_rank",), "slope on the first reference, to bridge gaps", "1"),
    "node_wave_mean": declare(("node_rank", "wave"), "mean harmonic of the direction", "1"),
    "cycle_utc_offset": declare((), "offset from UTC of the months and hours", "h"),
}


def _harmonics(cosine: np.ndarray, sine: np.ndarray, count: int) -> np.ndarray:
    rows = [cosine, sine]
    for _ in range(count - 1):
        rows += [rows[-2] * cosine - rows[-1] * sine, rows[-1] * cosine + rows[-2] * sine]
    return np.array(rows, np.float32)


def _of_direction(degrees: np.ndarray) -> np.ndarray:
    return _harmonics(*angles.unit_vectors(degrees)[::-1], _DIRECTION_WAVES)


def _time_table() -> np.ndarray:
    """The terms of time alone, for each month and hour."""
    month, hour = np.divmod(np.arange(288), 24)
    daily = _harmonics(np.cos(hour * np.pi / 12), np.sin(hour * np.pi / 12), 3)
    yearly = _harmonics(np.cos(month * np.pi / 6), np.sin(month * np.pi / 6), 2)
    both = (yearly[:2, None] * daily[:4]).reshape(8, 288)
    return np.vstack([np.ones((1, 288), np.float32), daily, yearly, both])


_TIME = _time_table()


def scales(pairing: Pairing) -> dict[str, Any]:
    """What ``design`` needs to know of the references. It takes nothing from the site's speed."""
    means, slopes = np.full((2, MOST_NODES), np.nan)
    waves = np.full((MOST_NODES, 2 * _DIRECTION_WAVES), np.nan)
    for rank, (speed, direction) in enumerate(_winds(pairing, pairing.hours)):
        own = speed[pairing.hours].astype(float)
        means[rank] = mean(own)
        own, first = own / means[rank], pairing.concurrent[0] / means[0] - 1
        slopes[rank] = mean((own - 1) * first) / mean(first * first)
        weights = np.where(np.isnan(direction + own), 0, own)
        waves[rank] = np.nan_to_num(_of_direction(direction)) @ weights / (weights.sum() or 1)
    return {
        "node_mean": means,
        "node_slope": slopes,
        "node_wave_mean": waves,
        "cycle_utc_offset": pairing.site.utc_offset,
    }


def _winds(pairing: Pairing, hours: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each reference's whole speed, and its direction at these hours or else the first's."""
    first = pairing.direction[hours]
    further = [(node.speed, node.direction[hours]) for node in pairing.others]
    return [(pairing.x, first), *((x, np.where(np.isnan(own), first, own)) for x, own in further)]


def cells(model: Mapping[str, Any], pairing: Pairing) -> np.ndarray:
    """24 x month + hour, on the clock that the model was fitted on."""
    return pairing.axis.month_hour(float(model["cycle_utc_offset"]))


def design(model: Mapping[str, Any], pairing: Pairing, hours: np.ndarray) -> np.ndarray:
    """A row for each term of the pairing's references, at hours that the first one has.

    Whatever else is absent adds nothing: a neighbouring hour, a direction, a further reference.
    """
    means, slopes, centres = (
        np.asarray(model[f"node_{part}"], np.float32) for part in ("mean", "slope", "wave_mean")
    )
    time = _TIME.take(cells(model, pairing)[hours], axis=1)
    excess = pairing.x[hours].astype(np.float32) / means[0] - 1
    rows = [time, excess * time[1:5], excess * time[7:9], np.maximum(excess, 0)]
    for rank, (whole, direction) in enumerate(_winds(pairing, hours)):
        lags = np.array([0, *(_FURTHER_LAGS if rank else _LAGS)])
        near = at(whole, hours + lags[:, None]).astype(np.float32) / means[rank]
        expected = 1 + slopes[rank] * excess
        speed = np.where(np.isnan(near[0]), expected, near[0])
        waves = _or_zero(_of_direction(direction) - centres[rank][:, None])
        rows += [speed - expected] if rank else [waves[:4], excess]
        rows += [_or_zero(near[1:] - near[0]), speed * waves]
    return np.vstack(rows)


def _or_zero(values: np.ndarray) -> np.ndarray:
    values[np.isnan(values)] = 0
    return values


def priors(month_hours: np.ndarray) -> np.ndarray:
    """Of each term, for a campaign in these ``cells``: 0 for a cycle that it does not resolve."""
    month, hour = np.divmod(month_hours, 24)
    daily, yearly = resolved(hour, 24), resolved(month, 12)
    return np.array([t.prior * (t.daily <= daily and t.yearly <= yearly) for t in TERMS])


def resolved(phases: np.ndarray, period: int) -> int:
    """The highest harmonic with at least three samples in each of its waves."""
    counts = np.bincount(phases, minlength=period)
    covered = np.flatnonzero(counts >= counts.max() / 8)
    return period // (3 * int(np.diff(covered, append=covered[0] + period).max()))
