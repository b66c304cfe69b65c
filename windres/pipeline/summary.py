"""summary.json: the settings, what was read, and every station's verdict."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from windres.data.messages import message
from windres.io.exports import file_names
from windres.pipeline.homogeneity import with_empty_lists
from windres.pipeline.inputs import Inputs
from windres.pipeline.settings import Settings
from windres.version import FORMAT_VERSION, __version__


def file_attrs(settings: Settings, name: str) -> dict[str, Any]:
    return {
        "title": f"windres run: {name}",
        "windres_preset": settings.preset,
        "windres_seed": np.int64(settings.seed),
        "windres_settings": settings.model_dump_json(),
        "windres_departures": json.dumps(settings.departures()),
    }


def run_summary(
    inputs: Inputs,
    settings: Settings,
    stations: Sequence[dict[str, Any]],
    files: Sequence[str] = (),
) -> dict[str, Any]:
    reading, reference = inputs.reading, inputs.reference
    entries = {
        id: _with_input_notes(with_empty_lists(own), id, inputs) | {"file_name": name}
        for id, name, own in zip(inputs.ids, file_names(inputs.ids), stations, strict=True)
    }
    failures = [{"subject": f.subject, "message": f.message} for f in reading.failures]
    failures += [{"subject": id, "message": e["error"]} for id, e in entries.items() if e["error"]]
    return _plain(
        {
            "format_version": FORMAT_VERSION,
            "windres_version": __version__,
            "preset": settings.preset,
            "seed": settings.seed,
            "settings": settings.model_dump(mode="json"),
            "departures": settings.departures(),
            "inputs": [str(path) for path in inputs.files],
            "notes": [*reading.notes.get("", ()), *(reference.notes if reference else ())],
            "warnings": [*reading.warnings.get("", ()), *(reference.warnings if reference else ())],
            "failures": failures,
            "files": files,
            "stations": entries,
        }
    )


def _with_input_notes(entry: dict[str, Any], id: str, inputs: Inputs) -> dict[str, Any]:
    warnings, stamps = inputs.reading.warnings.get(id, []), inputs.reading.stamps.get(id)
    coded = [message("input", text=text)._asdict() for text in warnings]
    counts = ("equal_duplicates", "conflicting_duplicates", "off_grid")
    return entry | {
        "warnings": [*entry["warnings"], *warnings],
        "messages": entry["messages"] | {"warnings": [*entry["messages"]["warnings"], *coded]},
        "notes": inputs.reading.notes.get(id, []),
        "stamps": {name: getattr(stamps, name, 0) for name in counts},
        "review": [d._asdict() for d in inputs.decisions.get(id, ())],
    }


def _plain(value: Any) -> Any:
    """As strict JSON has it: no NumPy types, and null for NaN."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic | np.ndarray):
        return _plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
