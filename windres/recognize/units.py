"""Units as people write them, and their conversion to those of the data model."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from windres.data.errors import WindresError
from windres.data.variables import DIRECTION, GHI, PRESSURE, QUANTITIES, SPEED, TEMPERATURE

# No instrument reads these, whatever its unit. The short ones can also be real values.
SURE_CODES = (-99999.0, -9999.9, -9999.0, -8888.0, -7999.0, -6999.0, -999.99, -999.9, -999.0)
DOUBTFUL_CODES = (-99.9, -99.0, 99.0, 99.9, 99.99, 999.0, 999.9, 6999.0, 7999.0, 9999.0, 99999.0)


@dataclass(frozen=True)
class Unit:
    """Model value = value x ``scale`` + ``offset``; energy is then divided by its seconds."""

    name: str
    quantity: str
    scale: float = 1.0
    offset: float = 0.0
    energy: bool = False

    @property
    def native(self) -> bool:
        return (self.scale, self.offset, self.energy) == (1, 0, False)


# Looked up before pint, for which C is a coulomb, kt a kilotonne and mb a millibarn.
_SPELLINGS = {
    Unit("m/s", SPEED): "m/s ms-1 ms mps m/sec m/seg msec-1 meter/second metre/second meters/second"
    " metres/second meters/sec metros/segundo metersecond-1",
    Unit("km/h", SPEED, 1 / 3.6): "km/h kmh kph kmph kmh-1 km/hr km/hora km/hour kilometers/hour"
    " kilometres/hour km/hs",
    Unit("knots", SPEED, 1852 / 3600): "kt kts kn knot knots nudo nudos nos noeud noeuds knoten"
    " nds knopen knop nodi",
    Unit("mph", SPEED, 0.44704): "mph mi/h miles/hour mile/hour",
    Unit("cm/s", SPEED, 0.01): "cm/s cms-1",
    Unit("ft/s", SPEED, 0.3048): "ft/s fps",
    Unit("degrees", DIRECTION): "° deg degs degree degrees grado grados gr degtrue degreetrue"
    " grad grau graus degre degres degfromn degreestrue degt °t °n degn",
    Unit("10 degrees", DIRECTION, 10): "10sdeg 10'sdeg 10deg 10degrees tensofdegrees decagrados",
    Unit("radians", DIRECTION, 180 / math.pi): "rad radian radians radianes",
    Unit("°C", TEMPERATURE): "c °c oc degc degreec degreesc celsius celcius centigrade °celsius"
    " degcelsius degreecelsius degreescelsius gradc grausc gradosc gradoscelsius gradoscentigrados",
    Unit("K", TEMPERATURE, 1, -273.15): "k °k degk degreek degreesk kelvin degreeskelvin",
    Unit("°F", TEMPERATURE, 5 / 9, -160 / 9): "f °f degf degreef degreesf fahrenheit"
    " degreefahrenheit degreesfahrenheit",
    Unit("hPa", PRESSURE): "hpa mb mbar mbars millibar millibars milibar milibares hectopascal"
    " hectopascals hectopascales",
    Unit("Pa", PRESSURE, 0.01): "pa pascal pascals pascales",
    Unit("kPa", PRESSURE, 10): "kpa kilopascal kilopascals",
    Unit("bar", PRESSURE, 1000): "bar",
    Unit("mmHg", PRESSURE, 1.33322387): "mmhg torr",
    Unit("inHg", PRESSURE, 33.8638864): "inhg",
    Unit("W/m²", GHI): "w/m2 wm-2 wm2 w/sqm watt/m2 watts/m2 watts/meter2",
    Unit("kW/m²", GHI, 1000): "kw/m2 kwm-2",
    Unit("Ly/day", GHI, 41_840 / 86_400): "ly/day ly/d langley/day langleys/day",
    Unit("Wh/m²", GHI, 3600, energy=True): "wh/m2 whm-2 whm2 wh/sqm",
    Unit("kWh/m²", GHI, 3.6e6, energy=True): "kwh/m2 kwhm-2",
    Unit("J/m²", GHI, 1, energy=True): "j/m2 jm-2",
    Unit("kJ/m²", GHI, 1e3, energy=True): "kj/m2 kjm-2",
    Unit("MJ/m²", GHI, 1e6, energy=True): "mj/m2 mjm-2",
    Unit("J/cm²", GHI, 1e4, energy=True): "j/cm2 jcm-2 jcm2",
}
_KNOWN = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_TENTHS = re.compile(r"(?:0[.,]1|1/10|(?:tenths?|decimas?)(?:\s+(?:of|de)\b(?:\s+an?\b)?)?)\s*(.*)")
_MODEL = {unit.quantity: unit for unit in _SPELLINGS if unit.native}
# What a median can be. Only a unit that would bring it here shows the stated one to be wrong.
_USUAL = {SPEED: (0, 40), TEMPERATURE: (-80, 55), PRESSURE: (400, 1100), GHI: (-50, 1500)}
_RIVALS = {
    SPEED: ("0.1 m/s", "cm/s"),
    TEMPERATURE: ("°C", "K", "°F", "0.1 °C"),
    PRESSURE: ("hPa", "Pa", "kPa", "0.1 hPa", "inHg", "bar"),
    GHI: ("W/m²", "J/m²"),
}
# What Unicode does not take apart by itself.
_RESPELLED = str.maketrans({"º": "°", "˚": "°", "œ": "oe", "Œ": "OE", "ß": "ss"})


def fold(text: str) -> str:
    """Lower case, without accents or typographic variants."""
    return plain(text).lower()


def plain(text: str) -> str:
    if text.isascii():
        return text.strip()
    letters = unicodedata.normalize("NFKD", text.translate(_RESPELLED)).replace("−", "-")
    return "".join(c for c in letters if not unicodedata.combining(c)).strip()


@lru_cache(maxsize=4096)
def spelled(text: str, quantity: str | None = None) -> Unit | None:
    """The unit, if this is one of its usual spellings."""
    text = re.sub(r"^(?:in|en)\s+(?!hg)", "", fold(text).strip("()[] "))
    if tenths := _TENTHS.fullmatch(text):
        base = spelled(tenths[1], quantity) if tenths[1] else _MODEL.get(quantity or "")
        return base and Unit(
            f"0.1 {base.name}", base.quantity, base.scale / 10, base.offset, base.energy
        )
    unit = _KNOWN.get(re.sub(r"[\s_^*.·{}]", "", re.sub(r"[\s_](?:per|por)[\s_]", "/", text)))
    if quantity == TEMPERATURE and unit and unit.name == "degrees":
        return _MODEL[TEMPERATURE]
    return unit


@lru_cache(maxsize=256)
def parse_unit(text: str, quantity: str) -> Unit | None:
    """The unit, or None if it is unknown or measures something else. Blank is the model's."""
    if not text.strip():
        return _MODEL[quantity]
    if unit := spelled(text, quantity):
        return unit if unit.quantity == quantity else None
    # Nearly every file has a height or a count, and pint takes half a second to start.
    return None if text in ("m", "1") else _from_pint(text, quantity)


def _from_pint(text: str, quantity: str) -> Unit | None:
    # pint evaluates expressions, and a tower of powers would never finish.
    if len(text) > 40 or re.search(r"\d{5}|(\^|\*\*)[^a-zA-Z]*(\^|\*\*)", text):
        return None
    from cf_xarray.units import units

    targets = [QUANTITIES[quantity].units] + ["J m-2"] * (quantity == GHI)
    for target in targets:
        try:
            given = units(text)
            if quantity == DIRECTION and given.unitless and "deg" not in text:
                return None
            zero, one = (
                units.Quantity(x * given.magnitude, given.units).to(target).magnitude
                for x in (0.0, 1.0)
            )
        except Exception:  # pint's parser raises many kinds
            continue
        return Unit(text, quantity, float(one - zero), float(zero), target == "J m-2")
    return None


def convert(
    values: np.ndarray,
    unit: Unit,
    seconds: float | np.ndarray = 1.0,
    codes: tuple[float, ...] = SURE_CODES,
) -> np.ndarray:
    """Values in the model's unit. Logger codes stay as they are, for screening to find."""
    if unit.native:
        return values
    converted = values.astype(np.float64) * unit.scale + unit.offset
    if unit.energy:
        converted /= seconds
    kept = np.isin(values, np.array(codes, values.dtype))
    return np.where(kept, values, converted).astype(values.dtype)


def codes_in(values: np.ndarray, unit: Unit, seconds: float) -> tuple[float, ...]:
    """The logger codes of a record. 9999 tenths of a hPa is one only if it stands out."""
    codes = list(SURE_CODES)
    limits = QUANTITIES[unit.quantity]
    scale = unit.scale / (seconds if unit.energy else 1)
    reach = {DIRECTION: 5.0, GHI: 10.0}.get(unit.quantity, 1.0) / scale
    for code in DOUBTFUL_CODES:
        if count := np.count_nonzero(values == values.dtype.type(code)):
            around = np.count_nonzero(np.abs(values - code) <= reach) - count
            possible = limits.lowest <= code * scale + unit.offset <= limits.highest
            if not possible or count > max(around, 0 if code > 1000 else 2):
                codes.append(code)
    return tuple(codes)


def better_unit(values: np.ndarray, unit: Unit, seconds: float) -> tuple[Unit, float] | None:
    """Another unit and the median, if the values are absurd in this unit and usual in that one."""
    sample = values.ravel()[:: values.size // 4000 | 1]
    codes = np.array(SURE_CODES + DOUBTFUL_CODES, sample.dtype)
    sample = sample[np.isfinite(sample) & ~np.isin(sample, codes) & (sample != 0)]
    if unit.quantity not in _USUAL or not sample.size:
        return None
    # A sensor stuck at an absurd value is a fault, which screening reports.
    if unit.quantity in (SPEED, GHI) and np.ptp(sample) == 0:
        return None
    low, high = _USUAL[unit.quantity]
    median = float(np.median(sample))

    def usual(candidate: Unit) -> bool:
        scale = candidate.scale / (seconds if candidate.energy else 1)
        return low <= median * scale + candidate.offset <= high

    if usual(unit) or median < 0:
        return None
    rivals = (spelled(name) for name in _RIVALS[unit.quantity])
    return next(((rival, median) for rival in rivals if rival and usual(rival)), None)


def settle_unit(values: np.ndarray, text: str, quantity: str, seconds: float, label: str) -> Unit:
    """The stated unit, checked against the values; if none is stated, the one that they prove."""
    unit = parse_unit(text, quantity)
    remedy = f'--column "{label}={quantity}:'
    if unit is None:
        raise WindresError(
            f"{label}: {text!r} is not a unit of {QUANTITIES[quantity].long_name}. "
            f'Give the unit with {remedy}UNIT", or drop it with --column "{label}=ignore".'
        )
    if not (better := better_unit(values, unit, seconds)):
        return unit
    rival, median = better
    if not text.strip() and (rival.name == "K" or quantity == PRESSURE):
        return rival
    raise WindresError(
        f"{label}: values near {median:.6g} contradict the unit {unit.name}. "
        f'If they are in {rival.name}, say so with {remedy}{rival.name}".'
    )
