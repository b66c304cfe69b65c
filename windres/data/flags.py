"""Findings (``<var>_qc``) and origins (``<var>_origin``).

The numbers are stored in files: add new ones at the end and never renumber.
"""

from enum import IntEnum, IntFlag
from typing import Any

import numpy as np


class Flag(IntFlag):
    """cf-xarray decodes 31 bits of a variable, so bits from 32 up go to ``<var>_qc_detail``."""

    REJECTED = 1 << 0
    LOGGER_CODE = 1 << 1
    IMPOSSIBLE = 1 << 2
    FLATLINE = 1 << 3
    IQR_OUTLIER = 1 << 4
    IQR_NOT_EVALUATED = 1 << 5
    NIGHT = 1 << 6
    BSRN_OUTLIER = 1 << 7
    VALID_OUTLIER = 1 << 8
    DOUBLE_ZERO = 1 << 9
    COPIED = 1 << 10
    RANGE = 1 << 11
    STEP = 1 << 12
    REPETITION = 1 << 13
    TREND_S1 = 1 << 14
    TREND_S2 = 1 << 15
    TREND_S3 = 1 << 16
    TREND_D1 = 1 << 17
    TREND_SD = 1 << 18
    GLOBAL_SUSPECT = 1 << 19
    GLOBAL_ERRONEOUS = 1 << 20
    BATTERY_PART_NOT_EVALUATED = 1 << 21
    ICING = 1 << 22
    STUCK = 1 << 23
    SPIKE = 1 << 24
    DISAGREEMENT = 1 << 25
    TOWER_SHADOW = 1 << 26
    NEIGHBOUR_DEPARTURE = 1 << 27
    REVIEW_REJECTED = 1 << 28
    REVIEW_KEPT = 1 << 29

    # How badly a test of the thesis's battery failed, or which one could not apply.
    RANGE_ERRONEOUS = 1 << 32
    STEP_ERRONEOUS = 1 << 33
    TREND_S1_ERRONEOUS = 1 << 34
    TREND_S2_ERRONEOUS = 1 << 35
    TREND_SD_ERRONEOUS = 1 << 36
    REPEATED_ZERO = 1 << 37
    COPIED_NOT_EVALUATED = 1 << 38
    RANGE_NOT_EVALUATED = 1 << 39
    STEP_NOT_EVALUATED = 1 << 40
    REPETITION_NOT_EVALUATED = 1 << 41
    TREND_NOT_EVALUATED = 1 << 42


SCREENING = Flag.LOGGER_CODE | Flag.IMPOSSIBLE | Flag.FLATLINE
SENSOR_FAULTS = Flag.ICING | Flag.STUCK | Flag.SPIKE | Flag.DISAGREEMENT | Flag.NEIGHBOUR_DEPARTURE


class Origin(IntEnum):
    MISSING = 0
    MEASURED = 1
    ADJACENT_DAYS_MEAN = 2
    NORMAL_DRAW = 3
    NEAREST_DAYS = 4
    NIGHT_ZERO = 5
    SPLINE = 6
    LEAST_SQUARES = 7
    PAIRED_SENSOR = 8
    OTHER_HEIGHT = 9
    NEIGHBOUR = 10
    REFERENCE_FIT = 11
    RECONSTRUCTED = 12
    REFERENCE = 13
    PROVIDER_FILL = 14


FLAGS = {name.lower(): flag for name, flag in Flag.__members__.items()}
ORIGINS = {name.lower(): origin for name, origin in Origin.__members__.items()}


def flag_attrs(*, detail: bool) -> dict[str, Any]:
    chosen = {name: int(flag) for name, flag in FLAGS.items() if bool(flag >> 32) == detail}
    return {
        "standard_name": "quality_flag",
        "flag_masks": stored_flags(np.array(list(chosen.values()), np.int64), detail=detail),
        "flag_meanings": " ".join(chosen),
    }


def stored_flags(qc: np.ndarray, *, detail: bool) -> np.ndarray:
    """The half that goes to ``<var>_qc``, or to ``<var>_qc_detail``."""
    return (qc >> 32 if detail else qc).astype(np.int32, copy=False)


def origin_attrs() -> dict[str, Any]:
    codes = np.array(list(ORIGINS.values()), np.int8)
    return {
        "standard_name": "status_flag",
        "flag_values": codes,
        "flag_meanings": " ".join(ORIGINS),
    }
