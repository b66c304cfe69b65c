"""Flux towers: FLUXNET, AmeriFlux BASE and ICOS."""

import re

from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED, TEMPERATURE
from windres.io.stations.definition import Definition, File, Flags, Format, spaced
from windres.recognize.headers import Meaning

_QUANTITIES = {
    "WS": (SPEED, "m/s"),
    "WD": (DIRECTION, "degree"),
    "TA": (TEMPERATURE, "degC"),
    "PA": (PRESSURE, "kPa"),
    "SW_IN": (GHI, "W/m2"),
}
# _F is gap-filled. The numbers are a sensor's place in an order, and no height.
_NAME = re.compile(
    rf"(?P<kind>{'|'.join(_QUANTITIES)})(_PI)?(?P<filled>_F(_MDS)?)?"
    r"(?P<place>_\d+(_\d+_(\d+|A))?)?(?P<after>_F)?"
)
_DAILY = "FLUXNET's daily flags do not tell good fills from measurements, so days may hold both"


def _variables(file: File) -> list[re.Match[str]]:
    names = (spaced(name).upper().replace(" ", "_") for name in file.names)
    return [found for found in map(_NAME.fullmatch, names) if found]


def _matches(file: File) -> bool:
    found = _variables(file)
    filled = [match for match in found if match["filled"]]
    if file.has("TIMESTAMP_START", "TIMESTAMP_END"):
        return bool(found)
    flagged = any(file.has(f"{match[0]}_QC") for match in filled)
    timed = file.has("TIMESTAMP") or file.has("TIMESTAMP_START") or file.has("TIMESTAMP_END")
    return timed and (flagged or len({match["kind"] for match in filled}) > 1)


def _define(file: File) -> Definition:
    """A flag of 0 is a measurement. A day's flag is its share of measurements and good fills."""
    versions: dict[tuple[str, str], list[tuple[int, str]]] = {}
    for found in _variables(file):
        name, filled = found[0], found["filled"] or found["after"]
        rank = 2 if not filled else name.count("MDS") if file.has(f"{name}_QC") else 3
        versions.setdefault((found["kind"], found["place"]), []).append((rank, name))
    time = next(filter(file.has, ("TIMESTAMP_START", "TIMESTAMP_END", "TIMESTAMP")), "")
    daily = (
        bool(time)
        and not file.has("TIMESTAMP_START")
        and file.frame([time])[time].str.len().median() <= 10
    )
    columns, flags = {}, {}
    for (kind, _), own in versions.items():
        rank, name = min(own)
        columns[name] = Meaning(_QUANTITIES[kind][0], None, _QUANTITIES[kind][1], sensor=name)
        if rank < 2:
            flags[name] = Flags(f"{name}_QC", filled=r"(?!1$).*" if daily else r"(?!0$).*")
        elif rank == 3:  # nothing tells its measurements from its fills
            flags[name] = Flags(name, filled=".*")
    about = f"{file.head[:200]} {file.path.name}"
    site = re.search(r"(?:Site: |FLX_|AMF_|ICOSETC_)([A-Z]{2}-[A-Za-z0-9]{3})", about)
    return Definition(
        columns,
        {time: "time"},
        station=site[1] if site else None,
        stamp="end" if time == "TIMESTAMP_END" else "start",
        gaps={"": (-9999,)},
        flags=flags,
        warnings=(_DAILY,) * (daily and bool(flags)),
    )


FLUXNET = Format(
    "fluxnet",
    "FLUXNET, AmeriFlux, ICOS",
    _matches,
    _define,
    clock="local standard time: give --utc-offset",
    stamps="start",
    source="the variables of FLUXNET2015 and of AmeriFlux BASE",
)
