"""The readers' English notes, warnings and errors in Spanish, by the templates of spanish.toml.

A message is often made of several templates, side by side or one inside another. Of all the ways
to find them in it, the one that accounts for the most letters is taken. The rest stays as it is.
"""

import re
import tomllib
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

_PLACE = re.compile(r"\{(\d+)(:term)?\}")
_QUOTED = re.compile(r"'[^']*'|\"[^\"]*\"")
# Or a reference's column named wind_speed would be taken for the quantity of a column "Reference".
_OF_COLUMN = re.compile(r"Reference: (?=\w+: )")
_LONGEST = 4000


class Template(NamedTuple):
    """``literals`` are the English around the places. ``terms`` are the places that take terms."""

    literals: list[str]
    spanish: str
    terms: set[int]
    is_term: bool


def in_spanish(text: str, *, terms: bool = False) -> str:
    if found := _OF_COLUMN.match(text):
        return in_spanish(found[0]) + in_spanish(text[found.end() :])
    return _best(text[:_LONGEST], terms)[1] + text[_LONGEST:]


@cache
def catalogue() -> dict[str, dict[str, str]]:
    return tomllib.loads(files("windres.app").joinpath("spanish.toml").read_text("utf-8"))


@cache
def _templates() -> list[Template]:
    """The longest first, so that it wins a tie."""
    found = [
        Template(
            re.split(r"\{\d+\}", english),
            spanish,
            {int(number) for number, term in _PLACE.findall(spanish) if term},
            kind == "term",
        )
        for kind, entries in catalogue().items()
        for english, spanish in entries.items()
    ]
    return sorted(found, key=lambda template: -sum(map(len, template.literals)))


@lru_cache(4096)
def _best(text: str, terms: bool) -> tuple[int, str]:
    """The letters accounted for, and the translation. A quoted name is the user's own."""
    if not text or _QUOTED.fullmatch(text):
        return 0, text
    translations = [(0, text), *_translations(text, terms)]
    if not text.endswith("."):  # a sentence loses its full stop inside another
        closed = _translations(f"{text}.", terms)
        translations += [(letters - 1, own.removesuffix(".")) for letters, own in closed]
    return max(translations, key=lambda found: found[0])


def _translations(text: str, terms: bool) -> Iterator[tuple[int, str]]:
    for template in _templates():
        if (terms or not template.is_term) and (pieces := _cut(text, template.literals)):
            inner = [_best(own, place in template.terms) for place, own in enumerate(pieces[1:-1])]
            before, after = _best(pieces[0], terms), _best(pieces[-1], terms)
            letters = sum(map(len, template.literals)) + sum(n for n, _ in (before, *inner, after))
            filled = template.spanish.replace(":term}", "}").format(*(own for _, own in inner))
            yield letters, before[1] + filled + after[1]


def _cut(text: str, literals: list[str]) -> list[str] | None:
    """What stands before the template, in each of its places, and after it."""
    if not all(literal in text for literal in literals):
        return None
    pieces, position, last = [], 0, len(literals) - 1
    for index, literal in enumerate(literals):
        if last and index == last and text.endswith(literal, position):
            start = len(text) - len(literal)
        else:
            # Whole words only, where the literal does not touch a place.
            opening = r"(?<![\w-])" * (index == 0 and literal[:1].isalnum())
            closing = r"(?![\w-])" * (index == last and literal[-1:] != " ")
            pattern = literal and opening + re.escape(literal) + closing
            if not (found := re.compile(pattern).search(text, position)):
                return None
            start = found.start()
        pieces.append(text[position:start])
        position = start + len(literal)
    return [*pieces, text[position:]]
