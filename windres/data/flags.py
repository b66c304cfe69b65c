"""Findings (``<var>_qc``) and origins (``<var>_origin``).

The numbers are stored in files: add new ones at the end and never renumber.
"""

from collections.abc import Sequence
from enum import IntEnum, IntFlag
from typing import Any

import numpy as np

# The attribute of a flag variable that gives the length of the records that it describes.
STEP_ATTR = "interval_seconds"
# The first bit and the number of bits of ``Series.qc`` that each variable stores.
QC_WORDS = {"_qc": (0, 31), "_qc_detail": (32, 15), "_qc_user": (47, 16)}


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
    PYRANOMETER_FAULT = 1 << 30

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
    # The kinds of PYRANOMETER_FAULT.
    SOILING = 1 << 43
    SHADING = 1 << 44
    LEVEL_SHIFT = 1 << 45


SCREENING = Flag.LOGGER_CODE | Flag.IMPOSSIBLE | Flag.FLATLINE
SENSOR_FAULTS = Flag.ICING | Flag.STUCK | Flag.SPIKE | Flag.DISAGREEMENT | Flag.NEIGHBOUR_DEPARTURE
USER_TESTS = Flag((1 << QC_WORDS["_qc_user"][1]) - 1 << QC_WORDS["_qc_user"][0])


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
    ADJUSTED = 15


FLAGS = {name.lower(): flag for name, flag in Flag.__members__.items()}
ORIGINS = {name.lower(): origin for name, origin in Origin.__members__.items()}


def user_flags(names: Sequence[str]) -> dict[str, Flag]:
    """The bit of each of the user's own tests."""
    return {name: Flag(1 << QC_WORDS["_qc_user"][0] + at) for at, name in enumerate(names)}


def flag_attrs(*, detail: bool) -> dict[str, Any]:
    chosen = {name: flag for name, flag in FLAGS.items() if bool(flag >> 32) == detail}
    return _mask_attrs(chosen, "_qc_detail" if detail else "_qc")


def user_flag_attrs(names: Sequence[str]) -> dict[str, Any]:
    return _mask_attrs(user_flags(names), "_qc_user")


def _mask_attrs(flags: dict[str, Flag], ending: str) -> dict[str, Any]:
    masks = stored_flags(np.array(list(flags.values()), np.int64), ending)
    return {"standard_name": "quality_flag", "flag_masks": masks, "flag_meanings": " ".join(flags)}


def stored_flags(qc: np.ndarray, ending: str) -> np.ndarray:
    """The bits that go to the variable with this ending."""
    first, count = QC_WORDS[ending]
    return (qc >> first & (1 << count) - 1).astype(np.int32, copy=False)


def origin_attrs() -> dict[str, Any]:
    codes = np.array(list(ORIGINS.values()), np.int8)
    return {
        "standard_name": "status_flag",
        "flag_values": codes,
        "flag_meanings": " ".join(ORIGINS),
    }
