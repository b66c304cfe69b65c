"""Choosing among a station's sensors of one quantity."""

import numpy as np

from windres.data.station import Series


def main_sensor(sensors: list[Series]) -> Series | None:
    """The first of those that have at least half as many measurements as the fullest."""
    counts = [np.count_nonzero(~np.isnan(series.measured)) for series in sensors]
    return next((s for s, n in zip(sensors, counts, strict=True) if 2 * n >= max(counts) > 0), None)
