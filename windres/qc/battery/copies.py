"""Stretches of speeds that occur twice (thesis §2.2.8, Table 4)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from windres.maths.arrays import cover
from windres.qc.battery.finding import LIGHT_AIR, SPEED_NOISE, Finding

# Beyond 12 only coarse data is still undecided, and its share falls slowly.
PATTERN_LENGTHS = (4, 5, 6, 7, 8, 9, 10, 11, 12, 16, 24, 32, 48, 64, 96)
_SETTLED_POINTS = 3.0
_COPY_PERCENT = 3.0
_CHANCE_PERCENT = 1.0
_FEWEST_RECORDS = 30
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


def check_copies(speed: np.ndarray) -> Finding:
    """Marks both the original and the copy, since nothing tells them apart."""
    records = np.count_nonzero(~np.isnan(speed))
    if np.count_nonzero(speed >= LIGHT_AIR - SPEED_NOISE) < _FEWEST_RECORDS:
        return Finding(reason=f"fewer than {_FEWEST_RECORDS} speeds of 1.5 m/s or more")
    patterns = _Patterns(speed)
    shares = np.full(len(PATTERN_LENGTHS), np.nan)

    def percent(marks: np.ndarray) -> float:
        return 100 * np.count_nonzero(marks) / records

    def beyond_chance(length: int) -> bool:
        return percent(patterns.found_backwards(length)) < _CHANCE_PERCENT

    def verdict(text: str, marks: np.ndarray | None, reason: str = "") -> Finding:
        return Finding(marks, None, {"copy_share": shares, "copy_verdict": text}, reason)

    for index, (length, marks) in enumerate(patterns.repeated()):
        shares[index] = percent(marks)
        if index and abs(shares[index] - shares[index - 1]) < _SETTLED_POINTS:
            if shares[index] < _COPY_PERCENT:
                return verdict("no copy", None)
            if beyond_chance(length):
                return verdict("copy", marks)
    if beyond_chance(length):
        return verdict("manual review", marks)
    return verdict("manual review", None, f"even patterns of {length} records repeat by chance")


class _Patterns:
    """Windows of a series, compared by 64-bit hashes."""

    def __init__(self, speed: np.ndarray) -> None:
        self.size = speed.size
        missing = np.isnan(speed)
        known = np.where(missing, 0, speed)
        codes = (known.astype(np.float32) + 0).view(np.uint32) * _MULTIPLIER  # + 0 clears -0.0
        self.codes = codes ^ (codes >> np.uint64(29))
        self.gaps = _running_total(missing, np.int32)
        self.changes = _running_total(speed[1:] != speed[:-1], np.int32)
        self.sums = _running_total(known, np.float64)

    def repeated(self) -> Iterator[tuple[int, np.ndarray]]:
        """For each length, the records in a pattern that also starts somewhere else."""
        done = PATTERN_LENGTHS[0]
        starts, hashes = np.arange(self.size - done + 1), _hashes(self.codes, done)
        for length in PATTERN_LENGTHS:
            # Only a pattern that repeats can grow into a longer one that does.
            whole = self._whole(starts, length)
            starts, hashes = starts[whole], hashes[whole]
            for offset in range(done, length):
                hashes = hashes * _MULTIPLIER + self.codes[starts + offset]
            twice = _among(hashes, _duplicates(hashes))
            starts, hashes, done = starts[twice], hashes[twice], length
            yield length, self._records(starts, length)

    def found_backwards(self, length: int) -> np.ndarray:
        """The records in a pattern that occurs in reverse: chance does that, copying does not."""
        forwards, backwards = _hashes(self.codes, length), _hashes(self.codes[::-1], length)[::-1]
        starts = np.flatnonzero(self._whole(np.arange(forwards.size), length))
        forwards, backwards = forwards[starts], backwards[starts]
        found = _among(backwards, forwards)
        return self._records(starts[found & (forwards != backwards)], length)

    def _whole(self, starts: np.ndarray, length: int) -> np.ndarray:
        stops = starts + length
        return (stops <= self.size) & (self.gaps.take(stops, mode="clip") == self.gaps[starts])

    def _records(self, starts: np.ndarray, length: int) -> np.ndarray:
        windy = self.sums[starts + length] - self.sums[starts] >= (LIGHT_AIR - SPEED_NOISE) * length
        # One value over and over is a matter for the repetition test.
        starts = starts[windy & (self.changes[starts + length - 1] > self.changes[starts])]
        return cover(starts, starts + length, self.size)


def _running_total(values: np.ndarray, dtype: type) -> np.ndarray:
    totals: np.ndarray = np.zeros(values.size + 1, dtype)
    np.cumsum(values, dtype=dtype, out=totals[1:])
    return totals


def _hashes(codes: np.ndarray, length: int) -> np.ndarray:
    hashes = np.zeros(max(codes.size - length + 1, 0), np.uint64)
    for offset in range(length):
        hashes *= _MULTIPLIER
        hashes += codes[offset : offset + hashes.size]
    return hashes


def _duplicates(hashes: np.ndarray) -> np.ndarray:
    ordered = np.sort(hashes)
    return ordered[1:][ordered[1:] == ordered[:-1]]


def _among(hashes: np.ndarray, others: np.ndarray) -> np.ndarray:
    # pandas uses a hash table, where np.isin would sort.
    return pd.Series(hashes, copy=False).isin(others).to_numpy()
