"""Random numbers that depend on what they are for, and never on the order of the work."""

import hashlib

import numpy as np


def stream_key(*parts: object) -> int:
    """A 64-bit key from a seed, a station id and the like."""
    digest = hashlib.blake2b("\x1f".join(map(str, parts)).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little")


def uniform_at(key: int, counters: np.ndarray) -> np.ndarray:
    """One number in (0, 1) per counter, such as a time stamp: SplitMix64 (Steele et al. 2014)."""
    state = counters.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(key)
    for shift, multiplier in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        state = (state ^ (state >> np.uint64(shift))) * np.uint64(multiplier)
    state ^= state >> np.uint64(31)
    return ((state >> np.uint64(12)) + 0.5) / 2.0**52


def truncated_normal(
    uniform: np.ndarray,
    mean: np.ndarray,
    deviation: np.ndarray,
    lowest: np.ndarray | float,
    highest: np.ndarray | float,
) -> np.ndarray:
    """The normal's quantiles within the limits; the mean where there is no deviation."""
    from scipy.special import ndtr, ndtri

    scale = np.where(deviation > 0, deviation, 1.0)
    below, above = ndtr((lowest - mean) / scale), ndtr((highest - mean) / scale)
    normal = ndtri(np.clip(below + uniform * (above - below), 1e-16, 1 - 1e-16))
    return np.clip(mean + np.where(deviation > 0, deviation * normal, 0), lowest, highest)
