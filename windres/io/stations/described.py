"""What the user says about the columns: ``--column``, and an IEA Wind Task 43 description."""

import re
from dataclasses import dataclass, field

from windres.data.errors import WindresError
from windres.data.variables import (
    DIRECTION,
    PRESSURE,
    QUANTITIES,
    SPEED,
    WIND,
    is_variable,
    quantity_of,
)
from windres.io.options import InputOptions
from windres.io.stations.records import Stretch
from windres.io.stations.task43 import Mast, read_description
from windres.io.urls import locate
from windres.recognize.headers import EASTWARD, NORTHWARD, Meaning
from windres.recognize.units import fold, parse_unit

ROLES = ("station", "date", "time", "year", "month", "day", "hour", "minute", "height")
ROLES += ("variable", "value")  # type: ignore[assignment]
_SPEC = re.compile(r"(.+)=\s*(\w+)\s*(?:@\s*(\d+(?:\.\d+)?)\s*m?\s*)?(?::(.+))?", re.S)


def key_of(name: str) -> str:
    return " ".join(fold(name).split())


def match_key(id: str) -> str:
    """Spreadsheets drop leading zeros, and people change the case."""
    return fold(id).lstrip("0")


@dataclass(frozen=True)
class Described:
    """Keys are from ``key_of``. ``given`` are the names in ``--column``, as typed.

    ``listed`` are the ids in the table of stations. ``stretches`` and ``clocks`` are the dated
    changes of a description. ``sparse`` is for a table of stations, whose rows may lack numbers.
    """

    meanings: dict[str, Meaning] = field(default_factory=dict)
    roles: dict[str, str] = field(default_factory=dict)
    given: tuple[str, ...] = ()
    site: dict[str, float] = field(default_factory=dict)
    station: str | None = None
    stamp: str | None = None
    listed: tuple[str, ...] = ()
    stretches: dict[str, tuple[Stretch, ...]] = field(default_factory=dict)
    clocks: tuple[tuple[float, float], ...] = ()
    sparse: bool = False

    def is_given(self, name: str) -> bool:
        return any(key_of(given) == key_of(name) for given in self.given)

    def meaning(self, name: str) -> Meaning | None:
        return self.meanings.get(key_of(name))

    def role(self, name: str) -> str | None:
        return self.roles.get(key_of(name))


def describe(options: InputOptions) -> Described:
    mast = read_description(locate(options.description)) if options.description else Mast()
    stretches = {key_of(name): tuple(own) for name, own in mast.columns.items()}
    meanings = {
        name: next((s.meaning for s in own[::-1] if s.meaning.quantity), Meaning())
        for name, own in stretches.items()
    }
    roles, given = {}, []
    for spec in options.columns:
        if not (found := _SPEC.fullmatch(spec.strip())):
            raise WindresError(
                f"--column {spec!r}: write NAME=VARIABLE[@HEIGHT][:UNIT], such as "
                "Viento=wind_speed@10:km/h."
            )
        name, variable, height, unit = found.groups()
        given.append(name.strip())
        stretches.pop(key_of(name), None)
        if variable.lower() in ROLES:
            roles[key_of(name)] = variable.lower()
        else:
            meanings[key_of(name)] = _meaning(spec, variable.lower(), height, unit or "")
    return Described(
        meanings,
        roles,
        tuple(given),
        mast.site,
        mast.station,
        mast.stamp,
        (),
        stretches,
        mast.clocks,
    )


def _meaning(spec: str, variable: str, height: str | None, unit: str) -> Meaning:
    if variable == "ignore":
        return Meaning(reason="as asked")
    name = variable.removesuffix("_std")
    name = {"wind_direction": DIRECTION, "air_pressure": PRESSURE}.get(name, name)
    std, component = variable.endswith("_std"), name in (EASTWARD, NORTHWARD)
    quantity = quantity_of(name) if is_variable(name) else name
    if not (quantity in QUANTITIES or component) or (std and quantity not in WIND):
        raise WindresError(
            f"--column {spec!r}: {variable!r} is not one of {', '.join(QUANTITIES)}, "
            f"{SPEED}_std, {DIRECTION}_std, {EASTWARD}, {NORTHWARD}, {', '.join(ROLES)}, ignore."
        )
    if parse_unit(unit, SPEED if component else quantity) is None:
        raise WindresError(f"--column {spec!r}: {unit!r} is not a unit of {quantity}.")
    if height is not None and not float(height) and quantity in WIND:
        raise WindresError(f"--column {spec!r}: the height must be above 0 m.")
    return Meaning(quantity, float(height) if height else None, unit.strip(), std, name)
