import string

import pytest

from windres import WindresError
from windres.data.messages import _catalogue
from windres.pipeline.settings import load_settings


def load(tmp_path, text, **overrides):
    (tmp_path / "run.toml").write_text(text, "utf-8")
    return load_settings(tmp_path / "run.toml", overrides)


def test_arguments_beat_the_file_which_beats_the_preset(tmp_path):
    settings = load(
        tmp_path,
        '\ufeffpreset = "upna-2014"\nseed = 3\n[gates]\nmin_r = 0.7\n',
        seed=4,
        preset=None,
    )
    assert (settings.seed, settings.gates.min_r, settings.mcp.method) == (4, 0.7, "linear")
    assert settings.departures() == {"gates.min_r": 0.7}


def test_paths_are_relative_to_the_file(tmp_path):
    assert load(tmp_path, '[qc]\nreview = "mine.csv"').qc.review == str(tmp_path / "mine.csv")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "[gates]\nminr = 0.8",
            "run.toml: unknown setting 'gates.minr'. Did you mean 'gates.min_r'",
        ),
        ("min_r = 0.8", "unknown setting 'min_r'. Did you mean 'gates.min_r'"),
        ("[gate]\nmin_r = 0.8", "unknown setting 'gate'. Did you mean 'gates'"),
        ("[gates]\nmin_r = 85", "gates.min_r = 85: .* less than or equal to 1"),
        ("[gates]\nmin_r = nan", "gates.min_r = nan"),
        ('[qc]\nreject = ["storms"]', "unknown finding 'storms'"),
        ('[mcp]\nmethod = "magic"', "mcp.method = 'magic': .*'linear'"),
        ('preset = "cno"', "unknown preset 'cno': choose from cno-2023"),
        ("[period]\nstart = 2020-01-01\nend = 2019-01-01", "period: end is before start"),
        ("[clock]\nshift_hours = 0.5", "clock.shift_hours = 0.5"),
        ("seed = ", "run.toml: not valid TOML.*"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, text, expected):
    with pytest.raises(WindresError, match=expected):
        load(tmp_path, text)


def test_every_message_has_the_same_values_in_both_languages():
    catalogue = _catalogue()
    for texts in (*catalogue["message"].values(), *catalogue["interpretation"].values()):
        english, spanish = (
            {part[1:3] for part in string.Formatter().parse(texts[k]) if part[1]}
            for k in ("en", "es")
        )
        assert english == spanish
