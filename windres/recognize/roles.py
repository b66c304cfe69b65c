"""What a column or variable that holds no measurement is for, from its name."""

from functools import lru_cache

from windres.recognize.headers import BRACKETS, words_of
from windres.recognize.units import fold
from windres.recognize.vocabulary import word_set

_ROLES = {
    "station": "station stationid stationname stationcode stationnumber stn site siteid sitename"
    " estacion codigoestacion codestacion idestacion nombreestacion codigodeestacion sitio mast"
    " mastid torre turbine turbineid turbinename windturbinename wtg aerogenerador indicativo"
    " stationsid stationsname stationsnummer estacao codigoestacao numposte numersta"
    " observationstation stationabbr",
    "name": "id name nombre nome nom code codigo location",
    "latitude": "latitude lat latitud breite breitengrad geogrbreite",
    "longitude": "longitude lon long lng longitud laengengrad langengrad geogrlaenge",
    "altitude": "altitude alt alti elevation elev altitud elevacion cota stationshoehe"
    " stationshohe",
    "utc_offset": "utcoffset",
    "zone": "tz timezone zonahoraria fusohorario fuseauhoraire zeitzone datatimezone",
    "height": "height altura hauteur messhohe messhoehe z hubheight sensorheight"
    " measurementheight anemometerheight"
    " windheight alturasensor alturadebuje",
    "variable": "variable variavel parameter parametre parametro quantity sensor channel"
    " canal magnitud etiqueta"
    " descripcionsensor descripcionserie measurement element",
    "value": "value valor valeur wert messwert valorobservado reading dato",
    "unit": "unit units unidad unidades unidadmedida unidade unite einheit",
    "year": "year yr yyyy ano anio anyo yy annee jahr",
    "month": "month mo mon mes mois monat",
    "day": "day dy dia jour tag",
    "doy": "doy dayofyear julianday jday diajuliano dayofyr",
    "minute": "minute minutes minuto minutos min mi mn",
    "second": "second seconds segundo segundos sec ss",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_TEMPORAL = word_set(
    "time date datetime timestamp stamp fecha hora fechahora tiempo hour hr hh hhmm horas utc gmt"
    " yyyymmdd yyyymmddhh yyyymmddhhmm ts tmstamp datum valid period periodo dt heure horodatage"
    " zeit uhrzeit stunde zeitstempel zeitpunkt datahora aaaammjj aaaammjjhh aaaammjjhhmn"
)
# "Data" is a date in Portuguese, and "temps" a time in French.
_TEMPORAL_IF_ALONE = word_set("data temps horario")
_BESIDE_TIME = word_set(
    "local standard lst lt cet mez est cst mst pst start begin beginning end ending inicio fin"
    " final of the day and y e et und de del da do obs ob observation observacion medicion medicao"
    " mesure mess measurement record sample interval unix epoch excel serial s ms h mm min"
)


def is_only_time(name: str) -> bool:
    """Whether no word of the name is about anything else, as in ``TS_F_MDS_1`` or ``Rain 1 hr``."""
    words = set(words_of(BRACKETS.sub(" ", name)))
    timed = _TEMPORAL | _TEMPORAL_IF_ALONE
    return bool(words & timed) and words <= timed | _BESIDE_TIME


@lru_cache(maxsize=8192)
def role_of(name: str) -> str:
    """What a column that holds no measurement is for: ``time``, ``station``, ``latitude``..."""
    words = words_of(BRACKETS.sub(" ", name))
    if len(words) > 1 and words[-1] in ("m", "deg", "ddeg", "degrees", "msnm", "h", "hours"):
        words = words[:-1]
    if role := _ROLE_OF.get("".join(words)):
        return role
    timed = _TEMPORAL.intersection(words) or fold(name).startswith(("datetime", "fecha"))
    timed = timed or is_only_time(name)
    return "time" if timed and len(words) < 9 and not {"zone", "offset"} & set(words) else ""
