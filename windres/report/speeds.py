"""The series of speeds that a station has statistics of."""

from typing import Any, NamedTuple

import numpy as np

from windres.data.variables import SPEED
from windres.report.results import Subject

# The format and the units of each.
STATISTICS = {
    "count": (",.0f", ""),
    **dict.fromkeys(("mean_speed", "mean_of_monthly_means", "median_speed"), (".2f", "m/s")),
    "mode_speed": (".1f", "m/s"),
    **dict.fromkeys(("min_speed", "max_speed", "speed_range", "speed_std"), (".2f", "m/s")),
    "speed_variance": (".2f", "m²/s²"),
    "speed_mean_absolute_deviation": (".2f", "m/s"),
    "speed_coefficient_of_variation": (".1f", "%"),
    "calm_frequency": (".1f", "%"),
    "weibull_k": (".2f", ""),
    "weibull_c": (".2f", "m/s"),
    "mode_direction": (".0f", "°"),
    "power_density": (",.0f", "W/m²"),
    "power_class": (".0f", ""),
    "air_density": (".3f", "kg/m³"),
    "site_power_density": (",.0f", "W/m²"),
    "interannual_variability": (".1f", "%"),
}


class Speeds(NamedTuple):
    """``series`` and ``level`` pick it in the plots; ``series`` is "" for a measured main cup."""

    series: str
    level: float | None
    kind: str
    cup: str
    results: dict[str, Any]

    @property
    def title(self) -> str:
        return f"{self.cup}, {self.kind}"


def speed_series(subject: Subject) -> list[Speeds]:
    """Each measured cup from the top down, then the extended ones, then the long term."""
    words, sensors = subject.words, subject.entry.get("sensors", ())
    further = sorted({s["variable"] for s in sensors if s["variable"].startswith(f"{SPEED}_")})
    names, found = [*STATISTICS, "speed_height", "joint_count", "joint_frequency"], []
    for series in ("", *further, "extended", "long_term"):
        prefix = series and f"{series}_"
        wanted = dict.fromkeys(prefix + name for name in ("mean_speed", *names))
        own = subject.table("statistics", *wanted, every_height=True)
        if own is None:
            continue
        levels = own["height"].values.tolist() if "height" in own.dims else [None]
        stored = {name: own.variables[prefix + name] for name in names}
        by_level = {
            name: [v.values[()]] if levels == [None] else v.transpose("height", ...).values
            for name, v in stored.items()
        }
        for at, level in reversed(list(enumerate(levels))):
            results = {name: values[at] for name, values in by_level.items()}
            if np.isfinite(results["mean_speed"]):
                height, cup = float(results["speed_height"]), series if series in further else SPEED
                name = words.sensor(cup, None if np.isnan(height) else height, short=True)
                kind = words("kind.measured" if series in ("", cup) else series)
                if series == "long_term" and not subject.entry["accepted"]:
                    kind += f" ({words('verdict.rejected')})"
                found.append(Speeds(series, level, kind, name, results))
    return found


def joint_table(speeds: Speeds) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """The lower edges in m/s, and the counts and percentages by speed and sector."""
    counts, shares = (speeds.results[f"joint_{name}"].T for name in ("count", "frequency"))
    held = np.flatnonzero(counts.any(axis=1))
    size = held[-1] + 1 if held.size else 0
    return (2.0 * np.arange(size), counts[:size], shares[:size]) if size else None
