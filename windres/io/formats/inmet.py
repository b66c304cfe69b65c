"""Brazil's INMET: the yearly files of its automatic stations, BDMEP exports and web tables."""

import re

from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED, TEMPERATURE
from windres.io.stations.definition import Definition, File, Format, spaced
from windres.io.stations.tables.titles import pairs_above, stated_above
from windres.recognize.headers import Meaning

# Accented letters often arrive damaged. The web table gives its direction the unit m/s.
_COLUMNS = {
    r"vento velocidade (hor|media)|vel vento": Meaning(SPEED, None, "m/s"),
    r"vento dire.* hor.* gr\b|dir vento": Meaning(DIRECTION, None, "degree"),
    r"temperatura (do ar bulbo seco|media)|temp (ins|hora)": Meaning(TEMPERATURE, None, "degC"),
    r"pressao (atmosferica (ao nivel da estacao|media)|ins|hpa)": Meaning(PRESSURE, None, "hPa"),
    r"radiacao (global|kj)": Meaning(GHI, None, "kJ/m2"),
}
_ROLES = {r"data\b": "date", r"hora\b": "time"}


def _matches(file: File) -> bool:
    titled = re.search(r"^codigo (\(wmo\)|estacao) ?:", file.titles, re.M)
    return bool(titled) or file.has("Data", "Hora (UTC)", "Vel. Vento (m/s)", "Dir. Vento (m/s)")


def _define(file: File) -> Definition:
    """Radiation is the sum over the hour that ends at the stamp."""
    keys = {name: spaced(name) for name in file.names}
    roles = {n: r for n, key in keys.items() for form, r in _ROLES.items() if re.match(form, key)}
    columns = {
        n: m for n, key in keys.items() for form, m in _COLUMNS.items() if re.match(form, key)
    }
    code = next((value for key, value in pairs_above(file.table) if key.startswith("codigo")), None)
    return Definition(
        columns,
        roles,
        station=code,
        site=stated_above(file.table).site,
        offset=0,
        stamp="end" if "time" in roles.values() else "start",
        date_order="dmy",
        usual_height=10,
        gaps={"": (-9999,)},
    )


INMET = Format(
    "inmet",
    "INMET",
    _matches,
    _define,
    clock="UTC",
    stamps="end",
    source="the names and units in INMET's files, whose light begins in the hour that ends after "
    "sunrise",
)
