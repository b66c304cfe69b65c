"""What a column or variable holds, from its name.

A name is split into words. It is taken only if one of them names a quantity and none says that it
is something else, such as a maximum, a flag or the temperature of the logger.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED, TEMPERATURE, WIND
from windres.recognize.units import plain, spelled
from windres.recognize.vocabulary import (
    AIR_WORDS,
    BOOMS,
    EXTREMES,
    GENERIC,
    HIGH_OR_LOW,
    KNOWN,
    MEANS,
    MODELLED,
    NACELLE,
    NAMES,
    OTHER,
    RUNNING,
    SEA_LEVEL,
    SHORT,
    STD,
    UNIT_IN_NAME,
    WEAK,
    WIND_WORDS,
    word_set,
)

EASTWARD, NORTHWARD = "eastward_wind", "northward_wind"


@dataclass(frozen=True)
class Meaning:
    """``quantity`` is "" for what is not read, and ``reason`` may then say why.

    ``sensor`` is the same for a mean and its standard deviation. A ``doubtful`` name has a word
    that is not understood, and a ``generic`` one does not say what its speed or temperature is of.
    Both give way to a plainer one for the same sensor. A ``weak`` name is also in use
    for other things, and gives way to any plain one. ``speed_if_alone`` marks a wind component
    that is more likely a speed if the other component is absent.
    """

    quantity: str = ""
    height: float | None = None
    unit: str = ""
    std: bool = False
    sensor: str = ""
    reason: str = ""
    doubtful: bool = False
    generic: bool = False
    weak: bool = False
    speed_if_alone: bool = False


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
_MINUTES = re.compile(
    r"(?<![\w.])\d+[ -]?min(?:utes?|utos?|uten)?\b|(?<=_)\d+min(?=_?(?:avg|mean))", re.I
)
_HOURS = re.compile(
    r"(?i)(?<![\d.])\d+[ _-]?(?:h|hrs?|hours?|horas?|heures?|stunden|days|dias)(?![a-z])"
)
_NUMBERED = re.compile(
    r"(?i)((?<![a-z])(?:ch|channel|canal|kanal|sensor|col|column|no|nr|#)[ _.]?|__)(\d+)"
)
# No heights: a sensor's range, an averaging time, and the number of a turbine or a station.
_NO_HEIGHT = re.compile(
    r"(?i)(?<![\w.])(?:0|-180) ?°? ?(?:-|\.{2,3}|to|a|bis) ?\+?\d+"
    r"|\d+ ?(?:%|sec(?:ond)?s?(?![a-z]))"
)
_IDENTIFIED = re.compile(
    r"(?i)((?<![a-z])(?:wtg?|turbine|station|estacion|estacao|site|mast|tower|torre)[ _#]?"
    r"|^t(?=\d+[ _]wi?nd))(\d+)"
)
_BOOM_ANGLE = re.compile(r"[(\[]\d+ ?°[)\]]")
_GUST_SECONDS = re.compile(r"(?<![^\W_])(?<!\.)[35][ -]?s(?:ec(?:ond)?s?)?(?![^\W_])")
_UNIT_LIKE = re.compile(r"(?i)[/%]|^(bft|beaufort)$|\b(c?m|s|hr?|d|day|min)\^?-[12]\b| per ")
_GLUED = re.compile(
    r"(.+?)(stddev|stdev|std|sd|avg|mean|max|min|gust|mph|kmh|kph|knots)|(max|min|avg|gust)(.+)"
)
# What a logger's raw signals and a turbine's other channels are measured in.
_SIGNAL = re.compile(r"(?i)m?v(olts?|dc|ac|x.*)?|m?a|hz|%|rpm|[km]?wh?|counts?|[ckm]?m|ft|min|h|s")
# Lower than this, a thermometer reads the grass or the soil.
LOWEST_AIR_M = 0.3
_OF_A_HEIGHT = word_set("w height altura hauteur hohe hoehe")
_OF_THE_SUN = word_set("global horizontal rad sw in down downwelling incoming")
_OF_THE_WIND = NAMES[SPEED] | NAMES[DIRECTION] | WIND_WORDS | word_set("ff dd")
# Names that are clear whatever else stands beside them.
_CLEAR = word_set("ghi ws wd wspd wdir windspeed winddirection windgeschwindigkeit windrichtung")
# A vector mean is less than the mean speed, a surface may be the ground, and a total a sum.
_SECOND_BEST = {
    SPEED: {"vec", "vector", "vectorial"},
    TEMPERATURE: {"surface", "surf"},
    GHI: {"total"},
}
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
    """The unit and the rest. Outside brackets, Rad is radians only in the name of a direction."""
    unit, rest = _written_unit(text)
    radiation = unit.lower().rstrip(".") == "rad" and not BRACKETS.search(text)
    return ("", text) if radiation and not NAMES[DIRECTION] & set(words_of(rest)) else (unit, rest)


def _written_unit(text: str) -> tuple[str, str]:
    for found in sorted(BRACKETS.finditer(text), key=lambda found: not spelled(found[1].strip())):
        inner = found[1].strip()
        if inner.upper() in ("N", "S", "E", "W", "A", "B"):
            continue
        if (
            spelled(inner)
            or spelled(inner, SPEED)
            or _UNIT_LIKE.search(inner)
            or _SIGNAL.fullmatch(inner)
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
    return bool(words & (NAMES[TEMPERATURE] | {"t", "ta", "analog"}))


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
    if word in KNOWN or not (found := _GLUED.fullmatch(word)):
        return [word]
    parts = [part for part in found.groups() if part]
    return parts if all(part in KNOWN or spelled(part) for part in parts) else [word]


@lru_cache(maxsize=8192)
def recognize(name: str, unit: str = "") -> Meaning:
    """The meaning of a name such as ``Spd80mN`` or ``Velocidad 80m (m/s)``."""
    if len(name) > 120:
        return Meaning()
    own_unit, text = _unit_in(_BOOM_ANGLE.sub(_as_label, _SERIAL.sub("", plain(name))).strip())
    unit = unit.strip() or own_unit
    text, over_hours = _HOURS.subn(" ", _MINUTES.sub(" ", _spanish_std(text)))
    height, text = height_in(text)
    text = _NO_HEIGHT.sub(_as_label, _GUST_SECONDS.sub(" gust ", text))
    text = _NUMBERED.sub(r" ch 0.0\2", _IDENTIFIED.sub(r"\1 0.0\2", text))
    text = re.sub(r"(?i)\bsol\.? rad", "solar rad", text)  # elsewhere, sol is the soil
    text = re.sub(r"(?i)above (the )?ground|(?<![a-z])S[DU]\d(?=_WVT)", _campbell, text)
    text = re.sub(r"(?i)[ée]cart.type", "std", re.sub(r"(?i)dry.bulb", "drybulb", text))
    words = [part for word in words_of(text) for part in _split(word)]
    numbers = [word for word in words if word[0].isdigit()]
    letters = [word for word in words if not word[0].isdigit()]
    if height is not None:  # the W of Spd80mW is a boom, and "80 m height" is no height column
        letters = letters[:1] + [w for w in letters[1:] if w not in _OF_A_HEIGHT]
    if not unit and (glued := [w for w in letters[1:] if len(w) > 2 and w != "rad" and spelled(w)]):
        unit = glued[0]
        letters.remove(unit)
    if not unit and letters[-1:] == ["f"] and NAMES[TEMPERATURE].intersection(letters):
        unit = letters.pop()
    known = spelled(unit) if unit else None
    quantity, keyword = _quantity(
        letters, known.quantity if known else None, bool(numbers or height)
    )
    if not quantity:
        return Meaning(reason="sea-level pressure" if SEA_LEVEL.intersection(letters) else "")
    if reason := _objection(quantity, keyword, letters, bool(known or height is not None)):
        return Meaning(reason=reason)
    unknown = _unknown(quantity, keyword, letters)
    present = set(letters)
    weak = bool(over_hours or present & (NACELLE | MODELLED)) or (
        height is None
        and not _is_placed(quantity, present)
        and (keyword in WEAK or keyword in ("u", "v") or (bool(unknown) and keyword not in _CLEAR))
    )
    unfitting = known and spelled(unit, quantity) == known and known.quantity != quantity
    if _SIGNAL.fullmatch(unit) or (unfitting and quantity in NAMES and (weak or keyword in SHORT)):
        return Meaning(reason=f"its unit is {unit}")
    if quantity == TEMPERATURE and height is not None and 0 < height < LOWEST_AIR_M:
        return Meaning(reason="at the ground")
    scale = ["360"] * (quantity == DIRECTION)
    if height is None and (bare := [n for n in numbers if _is_height(n) and n not in scale]):
        height = float(bare[0])
        numbers.remove(bare[0])
    marks = [w for w in letters if w not in STD and w not in MEANS and w != keyword]
    return Meaning(
        quantity,
        height or None,
        unit or UNIT_IN_NAME.get(keyword, ""),
        bool(present & STD),
        " ".join(marks + numbers),
        doubtful=bool(
            unknown or present & HIGH_OR_LOW or present & _SECOND_BEST.get(quantity, set())
        ),
        generic=keyword in GENERIC and height is None and not _is_placed(quantity, present),
        weak=weak,
        speed_if_alone=(keyword == "u" and bool(present & NAMES[SPEED]))
        or (keyword == "v" and present <= MEANS - WIND_WORDS | {"v"}),
    )


def _is_placed(quantity: str, words: set[str]) -> bool:
    """Whether a word says that the quantity is that of the wind, the air or the sun."""
    if quantity == GHI:
        return len(words & (NAMES[GHI] | _OF_THE_SUN)) > 1
    return bool(words & (AIR_WORDS if quantity in (TEMPERATURE, PRESSURE) else WIND_WORDS))


def _unknown(quantity: str, keyword: str, words: list[str]) -> list[str]:
    allowed = {
        "out",
        *HIGH_OR_LOW,
        *NACELLE,
        *MODELLED,
        *(BOOMS if quantity in WIND else ("l", "u")),
    }
    return [w for w in words if w != keyword and (w == "p" or not (w in KNOWN or w in allowed))]


def resembles_wind(name: str) -> bool:
    """Whether somebody who looks for the wind would stop at this name."""
    words = [part for word in words_of(name[:200]) for part in _split(word)]
    named = any(word in _OF_THE_WIND or word.startswith(("wind", "wnd")) for word in words)
    return named or bool(re.search(r"(?i)\b(m/s|km/h|knots|mph)\b", name))


def _as_label(figures: re.Match[str]) -> str:
    """Still telling two sensors apart, and too small to be a height."""
    return f" 0.0{re.sub(r'[^0-9]', '', figures[0])} "


def _campbell(found: re.Match[str]) -> str:
    return "std" if found[0].upper().startswith("SD") else " "


def _is_height(number: str) -> bool:
    """``WS_100`` is at 100 m, but ``WS_2`` is a second sensor."""
    return 10 <= float(number) <= 500


def _quantity(words: list[str], by_unit: str | None, numbered: bool) -> tuple[str, str]:
    present = set(words)
    windy = bool(present & WIND_WORDS or present & NAMES[SPEED])
    for quantity, marks in (
        (EASTWARD, {"u", "eastward", "zonal", "uas", "ugrd", "uwnd"}),
        (NORTHWARD, {"v", "northward", "meridional", "vas", "vgrd", "vwnd"}),
    ):
        mark = set() if present & NAMES[DIRECTION] else present & marks
        if mark and (windy or present <= marks | MEANS):
            return quantity, min(mark)
    for quantity, names in NAMES.items():
        if found := [word for word in words if word in names]:
            return quantity, found[0]
    if by_unit == DIRECTION and windy:
        return DIRECTION, "wind"
    if "analog" in present and by_unit in (TEMPERATURE, PRESSURE):
        return by_unit, "analog"
    if "global" in present and (by_unit == GHI or present & {"rad", "horizontal", "horiz"}):
        return GHI, "global"
    for word in words:
        if word in SHORT and (word != "d" or numbered or by_unit):
            return SHORT[word], word
    return "", ""


def objection(words: list[str]) -> str:
    """Why a name or description with these words is not the mean of a quantity, if it is not."""
    if SEA_LEVEL.intersection(words):
        return "sea-level pressure"
    if EXTREMES.intersection(words):
        return "an extreme, not the mean"
    if RUNNING.intersection(words):
        return "a running sum or mean"
    return ""


def names_another(words: list[str]) -> bool:
    """Whether the words name something that is not read, such as diffuse light or the soil."""
    return bool(OTHER.intersection(words))


def says_std(text: str) -> bool:
    return bool(STD.intersection(words_of(text)))


def _objection(quantity: str, keyword: str, words: list[str], qualified: bool) -> str:
    if reason := objection(words):
        return reason
    present = set(words)
    indoors = quantity == TEMPERATURE and "in" in (words[0], words[-1])
    outward = quantity == GHI and "out" in present
    if keyword in WIND_WORDS and quantity == SPEED and present & {"d", "t", "p"}:
        return "not understood"
    volts = "v" in present and keyword not in ("u", "v") and quantity in NAMES
    turbine = present & NACELLE or (quantity == TEMPERATURE and "hub" in present)
    machine = turbine and not (_is_placed(quantity, present) or keyword in _CLEAR)
    if indoors or outward or volts or machine or names_another(words) or "type" in present:
        return "another quantity"
    # A name with two quantities is that of an instrument's own state, such as its temperature.
    rivals = {
        TEMPERATURE: NAMES[GHI] | NAMES[PRESSURE] | {"rad", "sonic"},
        PRESSURE: WIND_WORDS,
    }.get(quantity, NAMES[TEMPERATURE] | NAMES[PRESSURE])
    if present & rivals:
        return "another quantity"
    if quantity not in WIND and words[0] in HIGH_OR_LOW:
        return "an extreme, not the mean"
    if keyword == "p" and not qualified:
        return "P may be power; give its unit"
    unknown = _unknown(quantity, keyword, words)
    # Makers' names are common beside a wind speed; a temperature may be that of anything.
    tolerant = _is_placed(quantity, present) or (
        quantity not in (TEMPERATURE, PRESSURE) and (qualified or keyword in _CLEAR)
    )
    if unknown and (keyword in SHORT or not tolerant):
        return f"{unknown[0]!r} is not understood"
    return ""
