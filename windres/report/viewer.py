"""Every record of a station, packed for the script that zooms (``templates/viewer.js``)."""

import base64
import zlib
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from windres.data.flags import FLAGS, Flag, Origin, user_flags
from windres.data.station import Series, Station
from windres.data.variables import DIRECTION, SPEED, quantity_of
from windres.maths.timeaxis import HOUR
from windres.plot.records import COLOURS, NOTABLE, OFF_SCALE, draw_record
from windres.plot.words import UNITS, Words
from windres.report.blocks import Viewer
from windres.report.pictures import STRIP, picture

# About 20 MB of page. Beyond it, only the sensors that the viewer opens with are embedded.
MOST_VALUES = 10_000_000

_MOST_DECIMALS = 3
_LARGEST = 500_000  # so that differences fit 32 bits
_LABELS = ("as_read", "period_hint", "copied", "records", "bad_period", "beyond")


def viewer(
    station: Station,
    first: Sequence[Series],
    words: Words,
    entry: Mapping[str, Any],
    user_tests: Sequence[str] = (),
    *,
    stills: bool = True,
) -> Viewer:
    """It opens with the sensors ``first``. ``entry`` is the station's summary."""
    whole = station.axis.size * len(station.series) <= MOST_VALUES
    sensors = sorted(station.series, key=sensor_order) if whole else list(first)
    adjusted = any((series.origin == Origin.ADJUSTED).any() for series in sensors)
    data = {
        "station": station.id,
        "start": station.axis.start,
        "step": station.axis.step,
        "size": station.axis.size,
        "lastRecord": max(station.axis.step - entry["step_seconds"], 0),
        "shift": entry["clock_shift_hours"] * HOUR,
        "whole": whole,
        "first": [sensors.index(series) for series in first],
        "sensors": [_packed_sensor(series, words, user_tests) for series in sensors],
        "colours": {kind: own for kind, own in COLOURS.items() if adjusted or kind != "adjusted"},
        "words": {key: words(f"viewer.{key}") for key in _LABELS},
    }
    drawn = [
        picture(
            words,
            "record",
            STRIP,
            partial(draw_record, station=station, series=series, words=words),
            title=words.sensor(series.name, series.level),
        )
        for series in first
        if stills
    ]
    return Viewer(data, [still for still in drawn if still])


def sensor_order(series: Series) -> tuple[Any, ...]:
    return list(UNITS).index(quantity_of(series.name)), -(series.level or 0), series.name


def _packed_sensor(series: Series, words: Words, user_tests: Sequence[str]) -> dict[str, Any]:
    """Records share few states, each a mix of flags and an origin: ``state`` indexes them."""
    read, filled = ~np.isnan(series.raw), series.origin > Origin.MEASURED
    numeric = np.abs(series.raw) < _LARGEST
    found, flags = pd.factorize(series.qc)
    state, states = pd.factorize(
        found << 8 | series.origin.astype(np.int64) << 2 | read << 1 | numeric
    )
    raw = series.raw[numeric]
    scale = 10 ** _decimals(raw)
    return {
        "variable": series.name,
        "level": series.level,
        "title": words.sensor(series.name, series.level),
        "units": UNITS[series.quantity],
        "scale": scale,
        "circular": series.quantity == DIRECTION,
        "fromZero": series.quantity == SPEED,
        "states": [_state(int(flags[key >> 8]), int(key), words, user_tests) for key in states],
        "state": _packed(state),
        "raw": _packed(np.diff(np.rint(raw.astype(float) * scale), prepend=0)),
        "fills": _packed(np.diff(np.rint(series.values[filled].astype(float) * 100), prepend=0)),
    }


def _state(qc: int, key: int, words: Words, user_tests: Sequence[str]) -> dict[str, Any]:
    origin, known = Origin(key >> 2 & 63), FLAGS | user_flags(user_tests)
    night = origin == Origin.NIGHT_ZERO
    named = [name for name, flag in known.items() if qc & int(flag) and not _is_aside(name)]
    if qc & int(Flag.REJECTED) and not night:
        kind = "rejected"
    elif key & 2 or night:
        kind = "flagged" if qc & int(NOTABLE) else "measured"
    else:
        kind = "gap"
    verdict = words(f"kind.{kind}")
    return {
        "kind": kind,
        "read": bool(key & 2),
        "numeric": bool(key & 1),
        "offScale": bool(qc & int(OFF_SCALE)),
        "night": night,
        "fillKind": "adjusted" if origin == Origin.ADJUSTED else "filled",
        "fill": words.name("origin", origin.name.lower()) if origin > Origin.MEASURED else "",
        "text": f"{verdict}: {', '.join(words.name('flag', n) for n in named)}"
        if named
        else verdict,
    }


def _is_aside(flag: str) -> bool:
    return flag in ("rejected", "night") or (
        flag.endswith("not_evaluated") and flag != "iqr_not_evaluated"
    )


def _decimals(values: np.ndarray) -> int:
    """The logger's own, so that equal values look equal and no others do."""

    def suffice(decimals: int, some: np.ndarray) -> bool:
        scaled = some * 10.0**decimals
        return bool((np.abs(scaled - np.rint(scaled)) <= 10.0**decimals * 2e-4).all())

    # A sample rules most out.
    likely = (decimals for decimals in range(_MOST_DECIMALS) if suffice(decimals, values[::97]))
    return next((decimals for decimals in likely if suffice(decimals, values)), _MOST_DECIMALS)


def _packed(numbers: np.ndarray) -> str:
    """Signs folded into the lowest bit, and each of the four bytes in a run: this deflates well."""
    signed = numbers.astype("<i4")
    planes = (signed << 1 ^ signed >> 31).astype("<i4").view(np.uint8).reshape(-1, 4).T
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    return base64.b64encode(packer.compress(planes.tobytes()) + packer.flush()).decode()
