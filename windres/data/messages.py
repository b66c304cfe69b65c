"""Reasons and warnings as codes with values, worded in English or Spanish."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any, Literal, NamedTuple

Language = Literal["en", "es"]


class Message(NamedTuple):
    code: str
    values: dict[str, Any]

    def text(self, language: Language = "en") -> str:
        return _catalogue()["message"][self.code][language].format_map(self.values)


def message(code: str, **values: Any) -> Message:
    return Message(code, values)


def interpretation_text(code: str, language: Language = "en") -> str:
    """How windres reads a source where it is silent or unclear."""
    return _catalogue()["interpretation"][code][language]


def term(code: str, language: Language = "en") -> str:
    """The plain name of a gate, variable, origin or method; else its code."""
    return _catalogue()["term"].get(code, {}).get(language, code.replace("_", " "))


@cache
def _catalogue() -> dict[str, Any]:
    """The files in ``texts``, one for each topic."""
    catalogue: dict[str, Any] = {"message": {}, "interpretation": {}, "term": {}}
    for path in files("windres.data").joinpath("texts").iterdir():
        for kind, entries in tomllib.loads(path.read_text("utf-8")).items():
            catalogue[kind] |= entries
    return catalogue
