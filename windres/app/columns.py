"""The table of columns: what the readers understood of each, and the user's corrections."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from windres.app.project import Project
from windres.app.wording import Refusal
from windres.data.variables import (
    DIRECTION,
    GHI,
    PRESSURE,
    QUANTITIES,
    SPEED,
    TEMPERATURE,
    quantity_of,
)
from windres.io.stations.described import ROLES, describe, key_of
from windres.recognize.headers import EASTWARD, NORTHWARD

_SPEEDS = ("m/s", "km/h", "knots", "mph", "cm/s", "ft/s", "0.1 m/s")
_ANGLES = ("degrees", "10 degrees", "radians")
UNITS_OF = {
    SPEED: _SPEEDS,
    DIRECTION: _ANGLES,
    TEMPERATURE: ("°C", "K", "°F", "0.1 °C"),
    PRESSURE: ("hPa", "Pa", "kPa", "bar", "mmHg", "inHg", "0.1 hPa"),
    GHI: ("W/m²", "kW/m²", "Wh/m²", "kWh/m²", "J/m²", "kJ/m²", "MJ/m²", "J/cm²"),
    f"{SPEED}_std": _SPEEDS,
    f"{DIRECTION}_std": _ANGLES,
    EASTWARD: _SPEEDS,
    NORTHWARD: _SPEEDS,
}
VARIABLES = (*UNITS_OF, *ROLES, "ignore")

_SENSOR = re.compile(
    rf"(.+): ((?:{'|'.join(QUANTITIES)})(?:_\d)?)(?: at (\S+) m)?, (.+?)(?:, with its st.*)?"
)
_IGNORED = re.compile(r"ignored(?: \((.*?)\))?: (.*?)(?: and \d+ more)?")
_OFFERED = re.compile(r"(?:among:?|It has:|none of the variables) \(?(.*?)(?: and \d+ more)?[.)] ")
_CORRECTION = re.compile(r"(.+)=\s*(\w+)\s*(?:@\s*([\d.]+)\s*m?\s*)?(?::(.+))?", re.S)


@dataclass
class Column:
    """``heights`` and ``unit`` are as understood. ``given`` is the correction, by field.

    ``labels`` are the sensors that it makes. It has no ``name`` if no one column holds them.
    """

    title: str
    name: str
    variable: str = "ignore"
    unit: str = ""
    reason: str = ""
    heights: list[float] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    given: dict[str, str] = field(default_factory=dict)

    @property
    def assumed(self) -> bool:
        return self.unit.endswith(("(assumed)", "no unit stated"))


def columns_of(
    notes: Iterable[str], failures: Iterable[Any], names: Sequence[str], corrections: Sequence[str]
) -> list[Column]:
    """From the readers' notes, and from the columns that a refusal lists."""
    columns: dict[str, Column] = {}

    def column(title: str, known: bool = True) -> Column:
        return columns.setdefault(key_of(title), Column(title, title * known))

    for note in notes:
        if found := _IGNORED.fullmatch(note):
            for name in (name for name in found[2].split(", ") if key_of(name) in names):
                column(name).reason = found[1] or ""
        elif found := _SENSOR.fullmatch(note):
            label, variable, height, unit = found.groups()
            for name, kind in _sources(label, variable, height, names).items():
                own = column(name, key_of(name) in names)
                own.variable, own.unit = kind, own.unit or unit
                own.labels.append(label)
                own.heights = sorted({*own.heights, *([float(height)] if height else [])})
    for failure in failures:
        for listed in _OFFERED.findall(str(failure)):
            for name in listed.split(", "):
                column(name)
    for correction in corrections:
        if found := _CORRECTION.fullmatch(correction.strip()):
            parts = zip(("variable", "height", "unit"), found.groups("")[1:], strict=True)
            column(found[1].strip()).given = dict(parts)
    return list(columns.values())


def _sources(label: str, variable: str, height: str | None, names: Sequence[str]) -> dict[str, str]:
    """The columns behind a sensor: two wind components, or one.

    A label may have a long table's height after the column's name, or a group's name before it.
    A file in the data model has labels of its own, and the variable as the name.
    """
    parts, words = label.split(", "), label.removesuffix(f" {height} m").split(" ")
    if key_of(label) not in names and len(parts) == 2 and set(map(key_of, parts)) <= set(names):
        return dict(zip(parts, (EASTWARD, NORTHWARD), strict=True))
    tried = (label, *(" ".join(words[first:]) for first in range(len(words))), variable)
    return {next((name for name in tried if key_of(name) in names), label): quantity_of(variable)}


def correct(project: Project, form: Mapping[str, str]) -> None:
    """Replaces a column's correction. Without a ``variable`` it is withdrawn."""
    name, variable = form["name"].strip(), form.get("variable", "")
    height, unit = form.get("height", "").strip().replace(",", "."), form.get("unit", "")
    if not name:
        raise Refusal("column_name")
    if not re.fullmatch(r"(\d+(\.\d+)?)?", height):
        raise Refusal("number", text=height)
    options = project.settings().input
    kept = [own for own in options.columns if key_of(own.rpartition("=")[0]) != key_of(name)]
    if variable:
        details = f"@{height}" * bool(height) + f":{unit}" * bool(unit)
        kept.append(f"{name}={variable}" + details * (variable not in (*ROLES, "ignore")))
        describe(options.model_copy(update={"columns": kept[-1:], "description": None}))
    project.change({"input.columns": kept or None})
