"""What a column or variable that holds no measurement is for, from its English or Spanish name."""

from functools import lru_cache

from windres.recognize.headers import BRACKETS, word_set, words_of
from windres.recognize.units import fold

_ROLES = {
    "station": "station stationid stationname stationcode stationnumber stn site siteid sitename"
    " estacion codigoestacion codestacion idestacion nombreestacion codigodeestacion sitio mast"
    " mastid torre turbine turbineid turbinename windturbinename wtg aerogenerador indicativo",
    "name": "id name nombre code codigo location",
    "latitude": "latitude lat latitud",
    "longitude": "longitude lon long lng longitud",
    "altitude": "altitude alt elevation elev altitud elevacion cota",
    "utc_offset": "utcoffset",
    "zone": "tz timezone zonahoraria",
    "height": "height altura z hubheight sensorheight measurementheight anemometerheight"
    " windheight alturasensor alturadebuje",
    "variable": "variable parameter parametro quantity sensor channel canal magnitud etiqueta"
    " descripcionsensor descripcionserie measurement element",
    "value": "value valor valorobservado reading dato",
    "unit": "unit units unidad unidades unidadmedida",
    "year": "year yr yyyy ano anio anyo yy",
    "month": "month mo mon mes",
    "day": "day dy dia",
    "doy": "doy dayofyear julianday jday diajuliano",
    "minute": "minute minutes minuto minutos min mi mn",
    "second": "second seconds segundo segundos sec ss",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_TEMPORAL = word_set(
    "time date datetime timestamp stamp fecha hora fechahora tiempo hour hr hh hhmm horas utc gmt"
    " yyyymmdd yyyymmddhh yyyymmddhhmm ts tmstamp datum valid period periodo dt"
)


@lru_cache(maxsize=8192)
def role_of(name: str) -> str:
    """What a column that holds no measurement is for: ``time``, ``station``, ``latitude``..."""
    words = words_of(BRACKETS.sub(" ", name))
    if len(words) > 1 and words[-1] in ("m", "deg", "ddeg", "degrees", "msnm", "h", "hours"):
        words = words[:-1]
    if role := _ROLE_OF.get("".join(words)):
        return role
    timed = _TEMPORAL.intersection(words) or fold(name).startswith(("datetime", "fecha"))
    return "time" if timed and len(words) < 9 and not {"zone", "offset"} & set(words) else ""
