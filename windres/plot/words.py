"""The wording of plots and reports, in English or Spanish."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any, get_args

from windres.data.errors import choose
from windres.data.messages import Language
from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED, TEMPERATURE, quantity_of

UNITS = {SPEED: "m/s", DIRECTION: "°", TEMPERATURE: "°C", PRESSURE: "hPa", GHI: "W/m²"}


class Words:
    """The files in each package's ``texts``, where an entry is ``key = [English, Spanish]``."""

    def __init__(self, language: Language, *packages: str) -> None:
        choose("language", language, Language)
        self.language = language
        self._texts = _texts(language, ("windres.plot", *packages))

    def __call__(self, key: str, /, **values: Any) -> str:
        return self._texts[key].format_map(values)

    def has(self, key: str) -> bool:
        return key in self._texts

    def name(self, group: str, code: str) -> str:
        """What a flag, method or the like is called; its code, if a later version added it."""
        return self._texts.get(f"{group}.{code}", code.replace("_", " "))

    def sensor(self, variable: str, level: float | None = None, *, short: bool = False) -> str:
        quantity = quantity_of(variable)
        text = self.name("short" if short else "quantity", quantity)
        if level is not None:
            text = f"{text} {level:g} m" if short else self("at_height", what=text, height=level)
        return text if variable == quantity else f"{text} #{variable[-1]}"

    def axis(self, variable: str) -> str:
        """Such as ``speed (m/s)``."""
        quantity = quantity_of(variable)
        return f"{self.name('short', quantity)} ({UNITS[quantity]})"


@cache
def _texts(language: Language, packages: tuple[str, ...]) -> dict[str, str]:
    column, texts = get_args(Language).index(language), dict[str, str]()
    for path in (path for own in packages for path in files(own).joinpath("texts").iterdir()):
        for key, entry in tomllib.loads(path.read_text("utf-8")).items():
            if isinstance(entry, dict):
                texts |= {f"{key}.{code}": pair[column] for code, pair in entry.items()}
            else:
                texts[key] = entry[column]
    return texts
