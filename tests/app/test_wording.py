"""Everything that the app says exists in both languages."""

import re
import tomllib

import pytest

from tests.app.reader_messages import PACKAGE, reader_texts
from windres.app.fields import fields
from windres.app.spanish import catalogue, in_spanish
from windres.app.wording import app_words, control_for, said
from windres.io.reference.series import of_reference


def places(text):
    return sorted(set(re.findall(r"\{(\w+)", text)))


def test_every_message_of_the_readers_has_a_spanish_form():
    """Add a new one to windres/app/spanish.toml; or, if nobody reads it, to NO_MESSAGES."""
    known = {english for entries in catalogue().values() for english in entries}
    texts = reader_texts()
    assert len(texts) > 400
    assert {text: file for text, file in texts.items() if text not in known} == {}


@pytest.mark.parametrize("kind", ["message", "term"])
def test_each_template_is_found_with_its_values(kind):
    values = [f"Ж{number}" for number in range(9)]
    for english, spanish in catalogue()[kind].items():
        assert places(english) == places(spanish), english
        expected = spanish.replace(":term", "").format(*values)
        assert in_spanish(english.format(*values), terms=kind == "term") == expected


@pytest.mark.parametrize(
    ("english", "spanish"),
    [
        (
            "a.csv: line 7 is not utf-8 text. Name the encoding with --encoding, such as cp1251 or "
            "gbk. 2 other input(s) failed too.",
            "a.csv: la línea 7 no es texto utf-8. Indique la codificación con «Codificación del "
            "texto», por ejemplo cp1251 o gbk. También fallaron otras 2 entrada(s).",
        ),
        (
            "left out T: values near 290 contradict the unit °C. If they are in K, say so with "
            '--column "T=air_temperature:K"',
            "se omitió T: valores cercanos a 290 contradicen la unidad °C. Si están en K, "
            "indíquelo con «Columnas»",
        ),
        (
            "Wind at 80 m is left out: its values are unlike wind speed; "
            '--column "Wind at 80 m=wind_speed" reads it',
            "Wind at 80 m se omite: sus valores no parecen de velocidad del viento; se puede leer "
            "con «Columnas»",
        ),
        (
            "the order of day and month is ambiguous: a date could be 2021-02-01 or 2021-01-02. "
            "Say which with --date-order dmy or mdy.",
            "el orden del día y el mes es ambiguo: una fecha podría ser 2021-02-01 o 2021-01-02. "
            "Indique cuál con «Orden de las fechas».",
        ),
        ("ignored (an extreme): end, a and 3 more", "se ignora (un extremo): end, a y 3 más"),
        (
            "Reference: wind_speed_100m: wind_speed at 100 m, m/s",
            "Referencia: wind_speed_100m: velocidad del viento a 100 m, m/s",
        ),
        ("Nothing like a {0} template", "Nothing like a {0} template"),
    ],
)
def test_joined_messages_are_translated_and_names_are_not(english, spanish):
    assert said(english, app_words("es")) == spanish


def test_a_references_message_names_the_references_controls():
    (clock,) = (text for text in reader_texts() if text.startswith("the stamps name no time zone"))
    assert said(of_reference(clock.format("UTC")), app_words("es")).endswith(
        "se cambia con «Horas desde UTC» o «Zona horaria» (en el paso 2, bajo «Cómo se lee la "
        "referencia»)"
    )


def test_flags_give_way_to_the_controls_that_settle_them():
    words = app_words("en")
    for text in reader_texts():
        if control := control_for(text):
            assert words(f"setting.input.{control}") in said(text, words)
            assert not re.search("--[a-z]", said(text, words)), text
    assert said("add --stamp end", words) == "add “A stamp marks: its interval's end”"


def test_a_runs_warning_names_the_setting_and_not_its_flag():
    assert said("or use --shift-clock", app_words("en")) == "or use “Hours to add to the stamps”"


def test_every_setting_has_a_label():
    """Add a new one to windres/app/texts/settings.toml. The language has its own button."""
    names = {name.removeprefix("reference.") if ".input." in name else name for name in fields()}
    assert {name for name in names if not app_words("es").has(f"setting.{name}")} == {
        "output.language"
    }


def test_the_apps_own_texts_have_both_languages_and_hide_none_of_the_reports():
    def flat(package):
        for path in (PACKAGE / package / "texts").iterdir():
            for key, entry in tomllib.loads(path.read_text("utf-8")).items():
                inner = entry.items() if isinstance(entry, dict) else [("", entry)]
                yield from ((f"{key}.{code}", pair) for code, pair in inner)

    own = dict(flat("app"))
    for key, (english, spanish) in own.items():
        assert spanish and places(english) == places(spanish), key
    assert set(own) & {key for package in ("plot", "report") for key, _ in flat(package)} == set()
