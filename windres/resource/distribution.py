"""How speed and direction are distributed. Speeds come without gaps; directions may be NaN."""

from typing import Any

import numpy as np

from windres.maths import angles
from windres.maths.arrays import group_mean, group_sum, ratio
from windres.maths.weibull import fit_weibull

# Lower edges. The last bin is open, so that no speed is left out.
SPEED_BINS = np.arange(101) * 0.5
ROSE_SPEEDS = np.arange(51) * 1.0
JOINT_SPEEDS = np.arange(26) * 2.0
# Centres of 1 m/s bins; the last is open too.
TURBULENCE_SPEEDS = np.arange(1, 51) * 1.0
ROSE_SECTORS = 8
SECTORS = 12

# 18 km/h is 5 m/s, also where the conversion left 4.9999995.
EDGE_TOLERANCE = 2e-5
_NORMAL_90TH_PERCENTILE = 1.28


def speed_bins(speed: np.ndarray) -> np.ndarray:
    """Each speed's position in ``SPEED_BINS``."""
    return np.minimum((speed + EDGE_TOLERANCE) * 2, SPEED_BINS.size - 1).astype(np.intp)


def summary(speed: np.ndarray) -> dict[str, Any]:
    """Centre and spread (Sáenz Arrarás 2014, Eq. 12-16) of at least one speed."""
    ordered, count = np.sort(speed), speed.size
    lowest, highest = float(ordered[0]), float(ordered[-1])
    mean = float(speed.mean(dtype=np.float64)) if highest > lowest else lowest
    deviation = np.subtract(speed, mean, dtype=np.float64)
    variance = np.einsum("i,i", deviation, deviation) / (count - 1) if count > 1 else np.nan
    tenths = (ordered * 10 + (0.5 + 10 * EDGE_TOLERANCE)).astype(np.intp)
    return {
        "mean_speed": mean,
        "median_speed": (float(ordered[(count - 1) // 2]) + float(ordered[count // 2])) / 2,
        "mode_speed": np.bincount(tenths).argmax() / 10,
        "min_speed": lowest,
        "max_speed": highest,
        "speed_range": highest - lowest,
        "speed_std": np.sqrt(variance),
        "speed_variance": variance,
        "speed_mean_absolute_deviation": np.abs(deviation, out=deviation).mean(),
        "speed_coefficient_of_variation": 100 * ratio(np.sqrt(variance), mean),
        "calm_frequency": 100 * np.searchsorted(ordered, 0, side="right") / count,
    }


def frequencies(bins: np.ndarray, month: np.ndarray) -> dict[str, Any]:
    """Histograms and the duration curve; ``month`` counts from 0."""
    monthly = _table(month, bins, 12, SPEED_BINS.size)
    counts = monthly.sum(axis=0)
    return {
        "speed_frequency": 100 * counts / bins.size,
        "monthly_speed_frequency": 100 * ratio(monthly, monthly.sum(axis=1, keepdims=True)),
        "duration_curve": 100 * np.cumsum(counts[::-1])[::-1] / bins.size,
    }


def by_direction(speed: np.ndarray, bins: np.ndarray, direction: np.ndarray) -> dict[str, Any]:
    """The rose, the joint table and the fits by sector, of the records that have a direction."""
    known = ~np.isnan(direction)
    if not known.all():
        speed, bins, direction = speed[known], bins[known], direction[known]
    octant = angles.sector(direction, ROSE_SECTORS, centred=True)
    rose = _table(octant, bins >> 1, ROSE_SECTORS, ROSE_SPEEDS.size)
    joint = np.add.reduceat(rose, np.arange(0, ROSE_SPEEDS.size, 2), axis=1)
    degrees = np.bincount((direction + 0.5).astype(np.intp), minlength=361)
    degrees[0] += degrees[360]

    sector = angles.sector(direction, SECTORS, centred=True)
    means, sizes = group_mean(speed, sector, SECTORS)
    # A stable sort of bytes is a radix sort.
    groups = np.split(speed[np.argsort(sector.astype(np.int8), kind="stable")], sizes.cumsum()[:-1])
    shapes, scales = np.transpose([fit_weibull(group) for group in groups])
    return {
        "direction_count": speed.size,
        "mode_direction": degrees[:360].argmax(),
        "rose_frequency": 100 * rose / speed.size,
        "joint_count": joint,
        "joint_frequency": 100 * joint / speed.size,
        "sector_frequency": 100 * sizes / speed.size,
        "sector_mean_speed": means,
        "sector_weibull_k": shapes,
        "sector_weibull_c": scales,
    }


def turbulence(speed: np.ndarray, bins: np.ndarray, std: np.ndarray) -> dict[str, Any]:
    """Turbulence intensity, std / speed, in ``TURBULENCE_SPEEDS``; speeds under 0.5 have none."""
    # A group of -1 and an intensity of NaN are left out.
    group, size = (bins - 1) >> 1, TURBULENCE_SPEEDS.size
    std = np.where((std >= 0) & (std < SPEED_BINS[-1]), std, np.nan)
    intensity = ratio(std.astype(np.float64), speed)
    mean, count = group_mean(intensity, group, size)
    squares = group_sum((intensity - mean[group]) ** 2, group, size)[0]
    spread = np.sqrt(ratio(squares, np.maximum(count - 1, 0)))
    return {
        "turbulence_count": count,
        "turbulence_intensity": mean,
        "representative_turbulence_intensity": mean + _NORMAL_90TH_PERCENTILE * spread,
    }


def _table(row: np.ndarray, column: np.ndarray, rows: int, columns: int) -> np.ndarray:
    return np.bincount(row * columns + column, minlength=rows * columns).reshape(rows, columns)
