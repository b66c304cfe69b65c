"""The presets, as departures from the defaults in ``settings``, which are those of cno-2023."""

from typing import Any, Literal

Preset = Literal["cno-2023", "upna-2014", "best-estimate"]

_AT_THE_MAST = {"common_height": "mast", "as_printed": False, "min_speed": 3.0}

PRESETS: dict[str, dict[str, Any]] = {
    "cno-2023": {},
    "upna-2014": {
        "qc": {"reject": ["global_erroneous"]},
        "gates": {
            "max_missing": 1.0,
            "min_record_years": 0,
            "min_overlap_years": 0,
            "min_reference_years": 0,
            "min_r": 0.8,
            "hourly": False,
        },
        "fill": {"methods": ["neighbour"], "relation": "linear"},
        "shear": _AT_THE_MAST,
        "mcp": {"method": "linear"},
    },
    "best-estimate": {
        "qc": {
            "reject": [
                "icing",
                "stuck",
                "spike",
                "disagreement",
                "tower_shadow",
                "neighbour_departure",
                "pyranometer_fault",
            ]
        },
        "gates": {"enforce": False, "hourly": False},
        "fill": {
            "methods": [
                "paired_sensor",
                "other_height",
                "spline",
                "neighbour",
                "reference",
                "protocol",
            ],
            "max_gap_minutes": 30,
        },
        "reference": {"interpolation": "best"},
        "shear": _AT_THE_MAST | {"method": "nearest_levels"},
        "mcp": {"method": "auto", "veer": True},
    },
}
