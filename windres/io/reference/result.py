"""What reading a reference gives, and the words for its holes and distances."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from windres.data.errors import Failure
from windres.data.layout import Layout
from windres.data.station import REACH_KM, Site
from windres.data.tasks import Tasks
from windres.maths.arrays import runs
from windres.maths.timeaxis import TimeAxis, to_text

Interpolation = Literal["nearest", "bilinear", "surrounding"]

_LISTED = 3


@dataclass(frozen=True)
class Reference:
    """``loads`` gives each site a ``Load[tuple[Station, ...]]`` or a ``Failure``.

    The stations are hourly on ``layout.axis``, the nearest first. A load raises WindresError for
    what only the values show. ``nodes`` has the place of each site's first station, or its Failure.
    """

    layout: Layout
    loads: Tasks
    nodes: tuple[Site | Failure, ...]
    lazy: bool
    files: list[Path]
    notes: list[str]
    warnings: list[str]


def some(items: Sequence[object], separator: str = ", ") -> str:
    more = f" and {len(items) - _LISTED} more" if len(items) > _LISTED else ""
    return separator.join(map(str, items[:_LISTED])) + more


def stretches(mask: np.ndarray, axis: TimeAxis) -> str:
    """The share and the dates of the marked records, the longest stretches first."""
    starts, stops = runs(mask)
    longest = np.argsort(starts - stops, kind="stable")
    parts = [axis.part(starts[i], stops[i]) for i in longest[:_LISTED]]
    dates = "; ".join(f"{to_text(p.start)} to {to_text(p.end - p.step)}" for p in parts)
    more = f"; and {starts.size - _LISTED} more" if starts.size > _LISTED else ""
    hours, share = mask.sum() * axis.step / 3600, 100 * mask.mean()
    return f"{hours:.0f} h ({share:.3g} %): {dates}{more}"


def hole_warnings(missing: dict[str, np.ndarray], axis: TimeAxis, where: str = "") -> list[str]:
    """One line for each pattern of holes, however many variables share it."""
    patterns: dict[str, list[str]] = {}
    for title, mask in missing.items():
        if mask.any():
            patterns.setdefault(stretches(mask, axis), []).append(title)
    lines = []
    for pattern, titles in patterns.items():
        what = "" if len(titles) == len(missing) else f" in {', '.join(titles)}"
        lines.append(f"The reference{where} has holes{what}, missing {pattern}.")
    return lines


def far_warnings(sites: Sequence[Site], nodes: Sequence[Site | Failure]) -> list[str]:
    far = [
        f"{site.id} ({site.km(node):.0f} km)"
        for site, node in zip(sites, nodes, strict=True)
        if isinstance(node, Site) and site.km(node) > REACH_KM
    ]
    return [f"The reference is far from {some(far)}: check the coordinates."] if far else []
