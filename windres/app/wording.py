"""What the app says: its own texts, and the readers' messages with controls in place of flags."""

import re
from collections.abc import Mapping
from typing import Any

from windres.app.spanish import in_spanish
from windres.data.errors import WindresError
from windres.data.messages import Language
from windres.io.options import InputOptions
from windres.plot.words import Words
from windres.report import wording

_CONTROLS = {name.replace("_", "-"): name for name in InputOptions.model_fields}
_CONTROLS |= {"column": "columns", "start": "first_year", "end": "last_year"}
_FLAGS = {name: flag for flag, name in _CONTROLS.items()}
_FLAG = re.compile(
    rf"(?<![\w-])--({'|'.join(_CONTROLS)})(?![\w-])"
    r"""(?: "[^"]*"| NAME=[^\s,;)]*[^\s,;).](?:(?:,| or| o) =\w+)*"""
    r"| [dmy]{3}(?: or [dmy]{3})*| , or? --decimal(?: (?=\.))| (start|middle|end)\b)?"
)
# A reference's messages name the keys of [reference.input], and say so in brackets.
_OF_REFERENCE = re.compile(r" \(under \[reference\.input\][^)]*\)")
_KEY = re.compile(
    r"(?<=\s)(?:(?<!own )utc_offset|timezone|date_order|ignore_offsets|input_format"
    r"|columns(?= \"| NAME| names)|stamp(?= (?:start|middle|end)\b)|decimal(?= [,.])|sheet(?= can)"
    r"|(?<=with )encoding|encoding(?= names))\b"
)
# The flags of step 2 that a run's warnings name.
_SETTINGS = {"--shift-clock": "clock.shift_hours", "--hub-height": "shear.hub_height"}


class Refusal(WindresError):
    """One of the app's own, worded by ``refusal.<key>``. With ``status`` 200 it is no misuse."""

    def __init__(self, key: str, status: int = 200, **values: Any) -> None:
        super().__init__(app_words("en")(f"refusal.{key}", **values))
        self.key, self.status, self.values = key, status, values


def app_words(language: Language) -> Words:
    return Words(language, "windres.report", "windres.app")


def control_for(message: str) -> str:
    """The input option that settles a reader's message; "" if it names none."""
    return _CONTROLS[found[1]] if (found := _FLAG.search(message)) else ""


def said(message: str | Exception, words: Words, *, terms: bool = False) -> str:
    if isinstance(message, Refusal):
        cause = said(message.values["cause"], words) if "cause" in message.values else ""
        return words(f"refusal.{message.key}", **message.values | {"cause": cause})

    text, of_reference = _OF_REFERENCE.subn("", str(message))
    if of_reference:
        text = _KEY.sub(lambda key: f"--{_FLAGS[key[0]]}", text)
        text = text.replace("the reference's own utc_offset", "the station's utc_offset")
    text = _with_controls(in_spanish(text, terms=terms) if words.language == "es" else text, words)
    return words("read.of_reference", text=text) if of_reference else text


def _with_controls(text: str, words: Words) -> str:
    def control(flag: re.Match[str]) -> str:
        label = words(f"setting.input.{_CONTROLS[flag[1]]}")
        return words("quoted", text=label + (f": {words(f'choice.{flag[2]}')}" if flag[2] else ""))

    for flag, name in _SETTINGS.items():
        text = text.replace(flag, words("quoted", text=words(f"setting.{name}")))
    return _FLAG.sub(control, text)


def verdict_lines(part: Mapping[str, Any], kind: str, words: Words) -> list[str]:
    """A station's reasons or warnings as the report words them. Some quote a reader."""

    def line(coded: Mapping[str, Any]) -> str:
        values = coded["values"]
        quoted = {key: said(values[key], words) for key in {"text", "cause"} & set(values)}
        text = wording.message_text({**coded, "values": values | quoted}, words)
        return _with_controls(text, words)

    return [line(coded) for coded in part["messages"][kind]]
