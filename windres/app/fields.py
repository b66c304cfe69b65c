"""A control for each setting, made from the settings' own model so that none is missed."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from functools import cache
from types import UnionType
from typing import Any, Literal, NamedTuple, Union, get_args, get_origin

from pydantic import BaseModel

from windres.app.project import Project, lookup
from windres.app.wording import Refusal
from windres.data.errors import WindresError, choose
from windres.io.formats import GENERAL, known_formats
from windres.mcp.methods import WIND_METHODS
from windres.pipeline.presets import PRESETS
from windres.pipeline.settings import Settings, load_settings
from windres.plot.words import Words

# These name files, which are chosen and never typed.
_FILES = ("stations", "description", "review")
_NAMED_BY = ("choice", "mcp", "shear", "flag", "quantity")


class Field(NamedTuple):
    """``kind`` is switch, one, several, lines, date, number or text."""

    kind: str
    choices: tuple[str, ...] = ()


@cache
def fields() -> dict[str, Field]:
    """By dotted name."""
    rejecting = [flag for name in PRESETS for flag in _defaults(name)["qc"]["reject"]]
    found = dict(_fields_of(Settings, ""))
    # The fills are tried in this order, which is that of best-estimate.
    in_turn = list(PRESETS["best-estimate"]["fill"]["methods"])
    in_turn.insert(in_turn.index("spline") + 1, "least_squares")
    formats = Field("one", (GENERAL, *known_formats()))
    del found["input.columns"]
    return found | {
        "qc.reject": Field("several", tuple(dict.fromkeys(rejecting))),
        "fill.methods": Field("several", tuple(in_turn)),
        "mcp.method": Field("one", ("auto", *WIND_METHODS)),
        "input.input_format": formats,
        "reference.input.input_format": formats,
    }


def _fields_of(model: type[BaseModel], prefix: str) -> Iterator[tuple[str, Field]]:
    for name, own in model.model_fields.items():
        kind: Any = own.annotation
        if get_origin(kind) in (Union, UnionType):
            kind = get_args(kind)[0]
        if isinstance(own.default, BaseModel):
            yield from _fields_of(kind, f"{prefix}{name}.")
        elif get_origin(kind) is Literal:
            yield prefix + name, Field("one", get_args(kind))
        elif get_origin(kind) is tuple:
            choices = get_args(get_args(kind)[0])
            yield prefix + name, Field("several" if choices else "lines", choices)
        elif name not in _FILES:
            kinds = {bool: "switch", date: "date", str: "text"}
            yield prefix + name, Field(kinds.get(kind, "number"))


@cache
def _defaults(preset: str) -> dict[str, Any]:
    return load_settings({"preset": preset}, {}).model_dump(mode="json")


def controls(project: Project, words: Words) -> dict[str, dict[str, Any]]:
    """What the templates need to draw each. ``value`` is None where the preset decides."""
    stated, defaults = project.document().unwrap(), _defaults(project.settings().preset)
    found = {}
    for name, (kind, choices) in fields().items():
        value, default = lookup(stated, name), lookup(defaults, name)
        own = value if isinstance(value, list) else [value] * (value is not None and kind == "one")
        key = name.replace("reference.input.", "input.")
        hints = f"hint.{name}", f"hint.{key}"
        found[name] = {
            "name": name,
            "kind": kind,
            "label": words(f"setting.{key}") if words.has(f"setting.{key}") else name,
            "hint": next((words(hint) for hint in hints if words.has(hint)), ""),
            "value": value,
            "default": f"{default:g}" if isinstance(default, float) else default,
            "choices": {code: _choice(key, code, words) for code in (*choices, *own)},
        }
    return found


def _choice(setting: str, code: str, words: Words) -> str:
    keys = (f"{group}.{code}" for group in (setting, *_NAMED_BY))
    return next((words(key) for key in keys if words.has(key)), code)


def change_setting(project: Project, form: Mapping[str, Any]) -> None:
    """A blank, or the preset's own value, leaves the setting to the preset."""
    choose("setting", name := form["name"], fields())
    value = _value(name, fields()[name].kind, form["value"])
    usual = value == lookup(_defaults(project.settings().preset), name)
    keep = name in ("preset", "output.language")
    try:
        project.change({name: None if usual and not keep else value})
    except WindresError as error:
        # The control beside it shows the name and the value.
        cause = str(error).removeprefix(f"{name} = {value!r}: ")
        raise Refusal("setting", cause=cause) from None


def _value(name: str, kind: str, given: Any) -> Any:
    if kind == "several":
        return list(map(str, given))
    if kind == "switch":
        return bool(given)
    if not (text := str(given).strip()):
        return None
    if kind == "lines":
        return [line.strip() for line in text.splitlines() if line.strip()]
    if kind == "date":
        with suppress(ValueError):
            return date.fromisoformat(text)
        raise Refusal("date", text=text)
    if kind == "number" and (name, text) != ("clock.shift_hours", "auto"):
        number = amount_in(text)
        return int(number) if number.is_integer() else number
    return text


def amount_in(text: str) -> float:
    """Of something that can reach thousands, where 1.250 and 1,250 each have two readings."""
    if found := re.fullmatch(r"([1-9]\d{0,2})[.,](\d{3})", text := text.strip()):
        raise Refusal("thousands", text=text, whole=found[1] + found[2])
    return number_in(text)


def number_in(text: str) -> float:
    """With a decimal point or a decimal comma."""
    with suppress(ValueError):
        if math.isfinite(number := float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))):
            return number
    raise Refusal("number", text=text)
