"""What the user says about the columns: ``--column``, and an IEA Wind Task 43 description."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from windres.data.errors import WindresError
from windres.data.variables import (
    DIRECTION,
    GHI,
    PRESSURE,
    QUANTITIES,
    SPEED,
    TEMPERATURE,
    WIND,
    is_variable,
    quantity_of,
)
from windres.io.options import InputOptions
from windres.recognize.headers import EASTWARD, NORTHWARD, Meaning
from windres.recognize.units import fold, parse_unit

ROLES = ("station", "date", "time", "year", "month", "day", "hour", "minute", "height")
ROLES += ("variable", "value")  # type: ignore[assignment]
_SPEC = re.compile(r"(.+)=\s*(\w+)\s*(?:@\s*(\d+(?:\.\d+)?)\s*m?\s*)?(?::(.+))?", re.S)
_IEA_TYPES = {
    "wind_speed": SPEED,
    "wind_direction": DIRECTION,
    "air_temperature": TEMPERATURE,
    "temperature": TEMPERATURE,
    "air_pressure": PRESSURE,
    "pressure": PRESSURE,
    "global_horizontal_irradiance": GHI,
}


def key_of(name: str) -> str:
    return " ".join(fold(name).split())


def match_key(id: str) -> str:
    """Spreadsheets drop leading zeros, and people change the case."""
    return fold(id).lstrip("0")


@dataclass(frozen=True)
class Described:
    """Keys are from ``key_of``. ``given`` are the names in ``--column``, as typed.

    ``listed`` are the ids in the table of stations.
    """

    meanings: dict[str, Meaning] = field(default_factory=dict)
    roles: dict[str, str] = field(default_factory=dict)
    given: tuple[str, ...] = ()
    site: dict[str, float] = field(default_factory=dict)
    station: str | None = None
    stamp: str | None = None
    listed: tuple[str, ...] = ()

    def meaning(self, name: str) -> Meaning | None:
        return self.meanings.get(key_of(name))

    def role(self, name: str) -> str | None:
        return self.roles.get(key_of(name))


def describe(options: InputOptions) -> Described:
    base = _task43(Path(options.description)) if options.description else Described()
    meanings, roles, given = dict(base.meanings), {}, []
    for spec in options.columns:
        if not (found := _SPEC.fullmatch(spec.strip())):
            raise WindresError(
                f"--column {spec!r}: write NAME=VARIABLE[@HEIGHT][:UNIT], such as "
                "Viento=wind_speed@10:km/h."
            )
        name, variable, height, unit = found.groups()
        given.append(name.strip())
        if variable.lower() in ROLES:
            roles[key_of(name)] = variable.lower()
        else:
            meanings[key_of(name)] = _meaning(spec, variable.lower(), height, unit or "")
    return Described(meanings, roles, tuple(given), base.site, base.station, base.stamp)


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


def _task43(path: Path) -> Described:
    try:
        locations = json.loads(path.read_bytes())["measurement_location"]
        if len(locations) != 1:
            raise WindresError(
                f"{path}: describes {len(locations)} measurement locations. Give a file with one."
            )
        return _location(locations[0])
    except WindresError:
        raise
    except OSError as error:
        raise WindresError(f"{path}: cannot be read ({error.strerror}).") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise WindresError(
            f"{path}: not an IEA Wind Task 43 data model in JSON ({type(error).__name__}: {error})."
        ) from None


def _location(location: dict[str, Any]) -> Described:
    meanings = {}
    for point in location["measurement_point"]:
        quantity = _IEA_TYPES.get(point["measurement_type_id"])
        # The point's height is where the sensor is; a logger's is only what was typed into it.
        height = float(point["height_m"]) if point.get("height_m") else None
        for config in point.get("logger_measurement_config") or []:
            unit = config.get("measurement_units_id") or ""
            for column in config.get("column_name") or []:
                statistic = column.get("statistic_type_id")
                wanted = statistic in ("avg", "sd") and not column.get("is_ignored")
                meanings[key_of(column["column_name"])] = (
                    Meaning(quantity, height, unit, statistic == "sd", point["name"])
                    if quantity and wanted
                    else Meaning()
                )
    logger = (location.get("logger_main_config") or [{}])[0]
    site = {
        "latitude": location.get("latitude_ddeg"),
        "longitude": location.get("longitude_ddeg"),
        "utc_offset": logger.get("offset_from_utc_hrs"),
    }
    stamp = {True: "end", False: "start"}.get(logger.get("timestamp_is_end_of_period"))  # type: ignore[arg-type]
    known = {name: float(value) for name, value in site.items() if value is not None}
    return Described(meanings, site=known, station=location.get("name"), stamp=stamp)
