"""The wind climate of a tile of nodes at one height: its sums, and what follows from them."""

import warnings
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from windres.data.synoptic import spans
from windres.maps.reduction import Sums
from windres.maps.winds import readable, step_of
from windres.maths.arrays import ratio
from windres.maths.timeaxis import DAY, HOUR
from windres.maths.trend import linear_trend

_HALF_DENSITY = 1.225 / 2  # kg m-3
_YEAR_RECOVERY, _MONTH_RECOVERY = 0.9, 0.7
_YEARS_FOR_VARIABILITY = 3
_WEIBULL_STEPS, _NODES_AT_ONCE = 30, 1024


class Stamps(NamedTuple):
    """Each record's local hour, its month since 1970, and how many steps it stands for."""

    hour: np.ndarray
    month: np.ndarray
    weight: np.ndarray
    usual_weight: int

    def part(self, records: slice) -> "Stamps":
        own = self.hour[records], self.month[records], self.weight[records]
        return Stamps(*own, self.usual_weight)


class Calendar(NamedTuple):
    """The records, and how many steps make each year complete."""

    stamps: Stamps
    years: np.ndarray
    needed: np.ndarray

    @classmethod
    def of(cls, seconds: np.ndarray, utc_offset: float) -> "Calendar":
        local = seconds + round(utc_offset * HOUR)
        month = local.astype("M8[s]").astype("M8[M]").astype(np.int32)
        years = np.arange(month[0] // 12, month[-1] // 12 + 1)
        edges = np.arange(years[0] * 12, years[-1] * 12 + 13).astype("M8[M]").astype("M8[D]")
        full = np.diff(edges).astype(int).reshape(-1, 12) * DAY / step_of(seconds)
        weight = _weights(seconds)
        held = np.bincount(month - years[0] * 12, weight, full.size).reshape(-1, 12)
        whole = (held >= _MONTH_RECOVERY * full).all(axis=1)
        needed = np.where(whole, _YEAR_RECOVERY * full.sum(axis=1), np.inf)
        hour = (local // HOUR % 24).astype(np.int8)
        return cls(Stamps(hour, month, weight, int(np.bincount(weight).argmax())), years, needed)


def _weights(seconds: np.ndarray) -> np.ndarray:
    """Where the step changed, the years with more records must not count for more."""
    step = step_of(seconds)
    places = (seconds - seconds[0]) // step
    weight = spans(np.bincount(places) > 0)[places]
    if weight.min() < weight.max():
        warnings.warn(
            f"the grid's step changes between {weight.min() * step / HOUR:g} and "
            f"{weight.max() * step / HOUR:g} h. Each record is weighted by its step, and the daily "
            "cycle is that of the step with the most records.",
            stacklevel=4,
        )
    return weight.astype(np.int8)


def add(
    sums: Sums,
    level: int,
    speed: np.ndarray,
    vectors: Sequence[np.ndarray],
    stamps: Stamps,
) -> None:
    """Records of the height numbered ``level``. ``vectors`` is empty without a direction."""
    from windres.maps import accumulators

    nodes = speed.shape[1]

    def zeros(name: object, shape: tuple[int, ...], dtype: type = float) -> np.ndarray:
        if (level, name) not in sums:
            sums[level, name] = np.zeros(shape, dtype)
        return sums[level, name]

    lasting = (
        zeros("cubes", (nodes,)),
        zeros("bins", (nodes, accumulators.BINS), np.int32),
        zeros("sectors", (nodes, accumulators.SECTORS + 1), np.int32),
    )
    changes = np.flatnonzero(np.diff(stamps.month) | np.diff(stamps.weight)) + 1
    for first, stop in pairwise([0, *changes, len(speed)]):
        run, month, weight = slice(first, stop), stamps.month[first], int(stamps.weight[first])
        cubes, bins, sectors = lasting if weight == 1 else map(np.zeros_like, lasting)
        by_hour = np.zeros((2, 24, nodes))
        accumulators.add_speeds(readable(speed[run]), stamps.hour[run].copy(), by_hour, cubes, bins)
        if vectors:
            accumulators.add_sectors(readable(vectors[0][run]), readable(vectors[1][run]), sectors)
        if weight > 1:
            for whole, own in zip(lasting, (cubes, bins, sectors), strict=True):
                whole += weight * own
        # Hours that span different years would show the change of climate as a daily cycle.
        zeros("hour", by_hour.shape)[...] += by_hour if weight == stamps.usual_weight else 0
        total = by_hour.sum(axis=1)
        zeros("count", (nodes,))[...] += total[1]
        zeros("month", (2, 12, nodes))[:, month % 12] += weight * total
        zeros(int(month // 12), total.shape)[...] += weight * total


def statistics(
    sums: Sums, level: int, years: np.ndarray, needed: np.ndarray
) -> dict[str, np.ndarray]:
    """Each over (..., node)."""
    total, count = sums[level, "month"].sum(axis=1)
    nothing = np.zeros((2, count.size))
    yearly = np.stack([sums.get((level, int(year)), nothing) for year in years], axis=1)
    annual = np.where(yearly[1] >= needed[:, None], ratio(*yearly), np.nan)
    complete = np.count_nonzero(annual == annual, axis=0)
    centre = ratio(np.nansum(annual, axis=0), complete)
    spread = np.sqrt(ratio(np.nansum((annual - centre) ** 2, axis=0), np.maximum(complete - 1, 0)))
    sectors, bins = sums[level, "sectors"][:, :-1].T, sums[level, "bins"]
    fits = [
        _weibull(bins[at : at + _NODES_AT_ONCE, 1:-1]) for at in range(0, len(bins), _NODES_AT_ONCE)
    ]
    k, c = np.concatenate(fits, axis=1)
    trend = 10 * np.array(linear_trend(annual))
    return {
        "count": sums[level, "count"],
        "mean_speed": ratio(total, count),
        "power_density": _HALF_DENSITY * ratio(sums[level, "cubes"], count),
        "weibull_k": k,
        "weibull_c": c,
        "sector_frequency": 100 * ratio(sectors, sectors.sum(axis=0)),
        "calendar_month_mean_speed": ratio(*sums[level, "month"]),
        "hour_mean_speed": ratio(*sums[level, "hour"]),
        "annual_mean_speed": annual,
        "interannual_variability": np.where(
            complete >= _YEARS_FOR_VARIABILITY, 100 * ratio(spread, centre), np.nan
        ),
        **dict(zip(("speed_trend", "speed_trend_low", "speed_trend_high"), trend, strict=True)),
    }


def _weibull(counts: np.ndarray) -> np.ndarray:
    """Maximum-likelihood k and c of each row of a histogram, by Newton's method on ln k."""
    from windres.maps.accumulators import FIRST_BIN, SHIFT

    used = np.flatnonzero(counts.any(axis=0))
    fitted = np.count_nonzero(counts, axis=1) > 1
    found = np.full((2, len(counts)), np.nan)
    if not fitted.any():
        return found
    edges = ((FIRST_BIN + np.stack([used, used + 1])) << SHIFT).astype(np.int32).view(np.float32)
    low, high = np.log(edges, dtype=float)
    shares = counts[fitted][:, used] / counts[fitted].sum(axis=1, keepdims=True)
    logs = (low + high) / 2
    mean = shares @ logs
    # Sheppard's correction: putting values at the middles of their bins adds to their variance.
    blur = shares @ (high - low) ** 2 / 12
    k = np.pi / np.sqrt(6 * (shares @ logs**2 - mean**2))
    below_top = np.minimum(logs - np.where(shares > 0, logs, -np.inf).max(axis=1)[:, None], 0)
    top = mean - (shares * below_top).sum(axis=1)
    for _ in range(_WEIBULL_STEPS):
        weights = shares * np.exp(k[:, None] * below_top)
        total = weights.sum(axis=1)
        first = weights @ logs / total
        variance = np.maximum(weights @ logs**2 / total - first**2, 0)
        scale = np.exp(top + np.log(total) / k - k * blur / 2)
        step = ((1 / k + mean - first + k * blur) / (k * variance + 1 / k)).clip(-1, 1)
        k = k * np.exp(step)
        if (abs(step) < 1e-5).all():
            break
    # Values that span only a few bins have a shape that the histogram cannot show.
    found[:, fitted] = np.where(k * k * blur < 0.1, [k, scale], np.nan)
    return found
