"""What a column or variable holds, from its English or Spanish name.

A name is split into words. It is taken only if one of them names a quantity and none says that it
is something else, such as a maximum, a flag or the temperature of the logger.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED, TEMPERATURE
from windres.recognize.units import plain, spelled

EASTWARD, NORTHWARD = "eastward_wind", "northward_wind"


@dataclass(frozen=True)
class Meaning:
    """``quantity`` is "" for what is not read, and ``reason`` may then say why.

    ``sensor`` is the same for a mean and its standard deviation. A ``doubtful`` name has a word
    that is not understood, and gives way to a plain one for the same quantity and height.
    """

    quantity: str = ""
    height: float | None = None
    unit: str = ""
    std: bool = False
    sensor: str = ""
    reason: str = ""
    doubtful: bool = False


def word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_NAMES = {
    DIRECTION: word_set(
        "direction direccion dir wd wdir winddir winddirection vane veleta dv dirv dirviento drct"
        " wdr wnddir rumbo dvag"
    ),
    SPEED: word_set(
        "speed spd ws wspd wsp windspeed windspd wspeed velocidad vel velocity anem anemometer"
        " anemometro anemo vv velv velviento wndspd sknt vvag sfcwind rapidez"
    ),
    TEMPERATURE: word_set(
        "temperature temperatura temp tmp tair airtemp airtc tamb tas drybulb tmpc tmpf tempc tempf"
        " airtemperature airtf tf tc atmp"
    ),
    PRESSURE: word_set(
        "pressure presion pres press baro barometer barometric barometrica bp psfc patm airpressure"
    ),
    GHI: word_set(
        "ghi irradiance irradiancia irradiation irradiacion radiation radiacion swdown swgdn rsds"
        " ssrd pyranometer piranometro pyra solar slr solarrad srad glob"
    ),
}
# Too short to trust beside a word that is not understood.
_SHORT = {
    **dict.fromkeys(["wind", "viento", "ff", "v", "si"], SPEED),
    **dict.fromkeys(["dd", "wa", "d"], DIRECTION),
    **dict.fromkeys(["t", "ta", "ot"], TEMPERATURE),
    **dict.fromkeys(["p", "ps", "sp", "qfe"], PRESSURE),
    **dict.fromkeys(["rad", "rs", "sw", "shortwave"], GHI),
}
_UNIT_IN_NAME = {"sknt": "knots", "tmpf": "°F", "tempf": "°F", "airtf": "°F", "tf": "°F"}
_STD = word_set(
    "std sd stdev stddev stdv sdev sigma sig deviation dev desviacion desv desvest dstd"
)
_EXTREMES = word_set(
    "max maximum maxima maximo mx min minimum minima minimo mn gust gusts racha rachas rafaga"
    " rafagas peak pico lull high hi low highest lowest tmax tmin vmax vmin"
)
_SEA_LEVEL = word_set("sea msl mslp slp qnh qff mar reduced reducida altimeter sealevel")
_OTHER = word_set(
    "qc qa flag flags quality calidad status estado count counts samples valid availability error"
    " err uncertainty variance var varianza ti turbulence turbulencia shear veer ratio diff"
    " difference delta gradient tendency change anomaly range median mode vertical vert w z dew"
    " dewpoint rocio wet humedo soil suelo ground grass ice snow water agua road skin logger panel"
    " module modulo cell internal interna inside indoor in_ battery batt bateria cpu vapor vapour"
    " saturation rotor generator gearbox bearing oil shaft fan yaw pitch relative relativa chill"
    " feels apparent sensacion potential virtual dni dhi direct directa diffuse difusa normal net"
    " neta longwave lw reflected reflejada upwelling up outgoing uv par poa gti tilted inclinada"
    " clear clearsky toa extraterrestrial zenith azimuth elevation angle duration power potencia"
    " current wave ship sound friction height altura offset slope id code codigo run density"
    " humidity humedad rh origin raw to"
)
_NEUTRAL = word_set(
    "wind viento air aire ambient ambiente outdoor outside exterior ext amb atmospheric atmosferica"
    " atmos atm surface surf sfc superficie station stn estacion avg average averaged ave av mean"
    " media medio med prom promedio arith arithmetic scalar vec vector wvt wvc smp sample inst"
    " standard estandar tipica st of the at de del la el a en in from ch channel canal sensor"
    " analog hourly horaria horizontal horiz hor global total dry bulb seco seca bulbo true abs"
    " absolute n s e ne nw se sw nne ene ese sse ssw wsw wnw nnw north south east west norte sur"
    " este oeste b c top hub level nivel agl above near downwelling down incoming shortwave flux"
    " measured value valor component componente mast torre corrected boom main primary secondary"
    " backup redundant cup sonic cada con thies nrg windsensor vaisala"
)
BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_SERIAL = re.compile(r"\([^()]*S/N[^()]*\)")
_DEVIATION = re.compile(r"(?<![A-Za-z])D\.?[ET](?![A-Za-z])\.?")
_HEIGHT = re.compile(
    r"(?<![\d.])(\d+(?:[.,]\d+)?)[ _]?"
    r"((?i:meters?|metres?|metros?|mts?|cm|ft|feet)|m|M(?![A-Z]{2}))"
    r"(?![a-z/]|[ _]?s-1)"
)
_GLUED_HEIGHT = re.compile(
    r"(?<![\d.])(\d+(?:\.\d+)?)(m)(?=[nsewab]{0,2}(?:std|sd|avg|mean|max|min)?(?![a-z]))"
)
_PERIOD = re.compile(r"(?<![\w.])\d+[ -]?(?:min(?:utes?|utos?)?|hours?|horas?)\b", re.I)
_GLUED = re.compile(r"(.+?)(stddev|stdev|std|sd|avg|mean|max|min|gust)|(max|min|avg|gust)(.+)")
_VOCABULARY = _NEUTRAL.union(*_NAMES.values(), _SHORT, _STD, _EXTREMES, _SEA_LEVEL, _OTHER)
# What a logger's raw signals and a turbine's other channels are measured in.
_SIGNAL = re.compile(r"(?i)m?v(olts?|x.*)?|ma|hz|%|rpm|[km]?w|counts?|mm|min|h")
_METRES = {"cm": 0.01, "ft": 0.3048, "feet": 0.3048}


def words_of(name: str) -> list[str]:
    """``WindSpeed_80`` gives wind, speed and 80."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", plain(name))
    return re.findall(r"[^\W\d_]+|\d+(?:\.\d+)?", text.lower().replace("σ", " std "))


def height_in(text: str) -> tuple[float | None, str]:
    """The height in metres that the text states with its unit, and the rest of the text."""
    found = _GLUED_HEIGHT.search(text.lower()) or _HEIGHT.search(text)
    if not found:
        return None, text
    height = float(found[1].replace(",", ".")) * _METRES.get(found[2].lower(), 1)
    return round(height, 3), f"{text[: found.start()]} {text[found.end() :]}"


def _unit_in(text: str) -> tuple[str, str]:
    for found in BRACKETS.finditer(text):
        inner = found[1].strip()
        if inner.upper() in ("N", "S", "E", "W", "A", "B"):
            continue
        if (
            spelled(inner)
            or spelled(inner, SPEED)
            or re.search(r"[/%]|^(mv|v|hz|bft)$", inner, re.I)
        ):
            return inner, text.replace(found[0], " ")
    starts = [found.end() for found in re.finditer(r"[\s_,]+|(?=°)|(?<=\d)(?=[a-zA-Z])", text)]
    for start in starts:
        tail = text[start:]
        if start and spelled(tail, SPEED):
            # In Spd80mS and Speed_80_C the last letters name the boom.
            boom = tail.lower() == "ms" and text[start - 1].isdigit()
            if not boom and (len(tail) > 1 or tail == "°" or _is_temperature(text[:start])):
                return tail, text[:start]
    for piece in list(re.finditer(r"[^\s_,]+", text))[1:]:
        if spelled(piece[0]) and (len(piece[0]) > 1 or _is_temperature(text[: piece.start()])):
            return piece[0], f"{text[: piece.start()]} {text[piece.end() :]}"
    return "", text


def _is_temperature(text: str) -> bool:
    words = set(words_of(text))
    return bool(words & (_NAMES[TEMPERATURE] | {"t", "ta", "analog"}))


def _spanish_std(text: str) -> str:
    """DE and DT are "desviación estándar" and "típica", unless DE is a word among capitals."""
    found = _DEVIATION.search(text)
    if not found:
        return text
    before, after = text[: found.start()], text[found.end() :]
    inside = all(re.search(r"[^\W_]", side) for side in (before, after))
    if found[0] == "DE" and inside and not re.search(r"[a-z]{2}", text):
        return text
    return f"{before} std {after}"


def _split(word: str) -> list[str]:
    """Words that lost their capitals: ``wsmax``, ``nstd``."""
    if word in _VOCABULARY or not (found := _GLUED.fullmatch(word)):
        return [word]
    parts = [part for part in found.groups() if part]
    return parts if all(part in _VOCABULARY for part in parts) else [word]


@lru_cache(maxsize=8192)
def recognize(name: str, unit: str = "") -> Meaning:
    """The meaning of a name such as ``Spd80mN`` or ``Velocidad 80m (m/s)``."""
    if len(name) > 120:
        return Meaning()
    own_unit, text = _unit_in(_SERIAL.sub("", plain(name)).strip())
    unit = unit.strip() or own_unit
    text = _spanish_std(text)
    height, text = height_in(_PERIOD.sub(" ", text))
    text = re.sub(r"(?i)(?<![a-z])(ch|channel|canal|sensor)[ _]?(\d+)", r"\1 0.0\2", text)
    text = re.sub(r"(?i)above (the )?ground|(?<![a-z])S[DU]\d(?=_WVT)", _campbell, text)
    words = [part for word in words_of(text) for part in _split(word)]
    numbers = [word for word in words if word[0].isdigit()]
    letters = [word for word in words if not word[0].isdigit()]
    if height is not None:  # the W of Spd80mW is a boom, and "80 m height" is no height column
        letters = letters[:1] + [w for w in letters[1:] if w not in ("w", "height", "altura")]
    if not unit and (glued := [w for w in letters[1:] if len(w) > 2 and spelled(w)]):
        unit = glued[0]
        letters.remove(unit)
    known = spelled(unit) if unit else None
    quantity, keyword = _quantity(
        letters, known.quantity if known else None, bool(numbers or height)
    )
    if not quantity:
        return Meaning(reason="sea-level pressure" if _SEA_LEVEL.intersection(letters) else "")
    if reason := _objection(quantity, keyword, letters, bool(known or height is not None)):
        return Meaning(reason=reason)
    foreign = known and keyword in _SHORT and known.quantity != quantity and quantity in _NAMES
    if foreign or _SIGNAL.fullmatch(unit):
        return Meaning(reason=f"its unit is {unit}")
    if height is None and (bare := [n for n in numbers if _is_height(n)]):
        height = float(bare[0])
        numbers.remove(bare[0])
    marks = [w for w in letters if w not in _STD and w not in _MEAN_WORDS and w != keyword]
    std = bool(_STD.intersection(letters))
    unit = unit or _UNIT_IN_NAME.get(keyword, "")
    doubtful = bool(_unknown(letters, keyword))
    return Meaning(quantity, height or None, unit, std, " ".join(marks + numbers), "", doubtful)


def _unknown(words: list[str], keyword: str) -> list[str]:
    return [w for w in words if w != keyword and (w == "p" or w not in _VOCABULARY | {"out"})]


_MEAN_WORDS = word_set(
    "avg average ave mean media medio med prom promedio standard estandar tipica st de of la wind"
)


def _campbell(found: re.Match[str]) -> str:
    return "std" if found[0].upper().startswith("SD") else " "


def _is_height(number: str) -> bool:
    """``WS_100`` is at 100 m, but ``WS_2`` is a second sensor."""
    return 10 <= float(number) <= 500


def _quantity(words: list[str], by_unit: str | None, numbered: bool) -> tuple[str, str]:
    present = set(words)
    windy = bool(present & {"wind", "viento"} or present & _NAMES[SPEED])
    for quantity, marks in (
        (EASTWARD, {"u", "eastward", "zonal", "uas", "ugrd", "uwnd"}),
        (NORTHWARD, {"v", "northward", "meridional", "vas", "vgrd", "vwnd"}),
    ):
        if (mark := present & marks) and (windy or present <= marks | _MEAN_WORDS):
            return quantity, min(mark)
    for quantity, names in _NAMES.items():
        if found := [word for word in words if word in names]:
            return quantity, found[0]
    if by_unit == DIRECTION and windy:
        return DIRECTION, "wind"
    if "analog" in present and by_unit in (TEMPERATURE, PRESSURE):
        return by_unit, "analog"
    if by_unit == GHI and "global" in present:
        return GHI, "global"
    for word in words:
        if word in _SHORT and (word != "d" or numbered or by_unit):
            return _SHORT[word], word
    return "", ""


def objection(words: list[str]) -> str:
    """Why a name or description with these words is not the mean of a quantity, if it is not."""
    if _SEA_LEVEL.intersection(words):
        return "sea-level pressure"
    if _EXTREMES.intersection(words):
        return "an extreme, not the mean"
    return ""


def names_another(words: list[str]) -> bool:
    """Whether the words name something that is not read, such as diffuse light or the soil."""
    return bool(_OTHER.intersection(words))


def says_std(text: str) -> bool:
    return bool(_STD.intersection(words_of(text)))


def _objection(quantity: str, keyword: str, words: list[str], qualified: bool) -> str:
    if reason := objection(words):
        return reason
    outward = quantity == GHI and "out" in words
    if outward or names_another(words) or (quantity == PRESSURE and "wind" in words):
        return "another quantity"
    instruments = _NAMES[GHI] | _NAMES[PRESSURE] | {"rad", "sonic"}
    if quantity == TEMPERATURE and instruments.intersection(words):
        return "another quantity"
    if keyword == "p" and not qualified:
        return "P may be power; give its unit"
    unknown = _unknown(words, keyword)
    # Makers' names are common beside a wind speed; a temperature may be that of anything.
    outdoors = {"air", "aire", "ambient", "ambiente", "atmospheric", "atmosferica"} & set(words)
    clear = keyword in ("ghi", "ws", "wd", "wspd", "wdir") or {"wind", "viento"} & set(words)
    tolerant = outdoors if quantity in (TEMPERATURE, PRESSURE) else clear or qualified
    if unknown and (keyword in _SHORT or not tolerant):
        return f"{unknown[0]!r} is not understood"
    return ""
