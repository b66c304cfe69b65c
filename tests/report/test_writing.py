import json
import shutil
import string
import tomllib
from importlib.resources import files

import numpy as np
import pytest

import windres
from tests.support import make_station, to_dataset
from windres import WindresError
from windres.data.flags import FLAGS, ORIGINS
from windres.io.folder import locked
from windres.mcp.methods import METHODS
from windres.report import pictures, wording, writing

MARKUP, FORMULA, SCRIPT = "<b>x</b>/../=1", r"$\foo$", "=</script><script>alert(1)</script>風"
NOWHERE = {"latitude": np.nan, "longitude": np.nan}


@pytest.fixture(scope="module")
def odd_run(tmp_path_factory):
    """Synthetic stations with hostile names, each of which lacks something."""
    random, folder = np.random.default_rng(1), tmp_path_factory.mktemp("odd") / "run"
    speed = 6 * random.weibull(2, 720)
    sun = 600 * np.maximum(-np.cos(np.arange(240) * np.pi / 12), 0) * random.uniform(0.5, 1, 240)
    broken = np.where(np.arange(720) == 7, 1e30, speed + random.uniform(0, 1, 720))
    site = to_dataset(
        make_station(MARKUP, wind_speed=speed, wind_speed_2=broken),
        make_station(FORMULA, step=3600, ghi=sun),
        make_station(SCRIPT, site=NOWHERE, ghi=sun, air_temperature=sun / 50),
        make_station("empty", wind_speed=np.full(9, np.nan)),
    )
    windres.run(site, output=folder, report=False, config={"output": {"language": "es"}})
    return folder


@pytest.fixture
def run(odd_run, tmp_path):
    return shutil.copytree(odd_run, tmp_path / "run")


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr("windres.report.station._sections", lambda *_: [])
    monkeypatch.setattr("windres.report.overview.picture", lambda *_: None)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_odd_stations_get_pages_in_which_names_stay_text(run, monkeypatch, visit):
    monkeypatch.setattr(writing, "MOST_IN_ONE_FILE", 3)
    before, steps = contents(run.parent), []
    path = windres.write_report(run, progress=lambda *step: steps.append(step))
    assert steps == [("report", done, 4) for done in range(5)]
    new = set(contents(run.parent)) - set(before) - {path}
    assert [page.parent for page in new] == [run / "report_pages"] * 4

    index = visit(path)
    assert index.get_attribute("html", "lang") == "es"
    links = {a.inner_text(): a.get_attribute("href") for a in index.locator(".roster a").all()}
    assert set(links) == {MARKUP, FORMULA, SCRIPT, "empty"}
    assert "No hay registros utilizables" in index.inner_text("main")
    assert (index.problems, index.locator("b").count()) == ([], 0)
    for name, link in links.items():
        page = visit(run / link)
        assert (page.inner_text("h2"), page.problems, page.locator("b").count()) == (name, [], 0)
        assert page.locator(".viewer").count() == (name != "empty")
        if name == SCRIPT:
            page.locator("canvas").first.click()
            assert page.inner_text(".review code").startswith(f'"\'{SCRIPT}",air_temperature,,')


def test_a_new_report_replaces_the_old_one_whole_or_not_at_all(run, monkeypatch, no_figures):
    with monkeypatch.context() as patch:
        patch.setattr(writing, "MOST_IN_ONE_FILE", 3)
        windres.write_report(run)
        before = contents(run)

        def full(*_):
            raise OSError(28, "No space left on device")

        patch.setattr("pathlib.Path.replace", full)
        with pytest.raises(WindresError, match="No space left"):
            windres.write_report(run, language="en")
    assert contents(run) == before
    assert 'lang="en"' in windres.write_report(run, language="en").read_text("utf-8")
    assert not (run / "report_pages").exists()


def test_failures_and_codes_of_a_later_version_are_shown(run, no_figures):
    summary = json.loads((run / "summary.json").read_text("utf-8"))
    entry = summary["stations"]["empty"]
    entry["error"] = "disk <on> fire"
    entry["messages"]["reasons"] = [{"code": "failed", "values": {"cause": entry["error"]}}]
    entry["messages"]["warnings"] = [{"code": "novel", "values": {"x": None}}]
    summary["failures"] = [{"subject": "mast.csv", "message": "no time column"}]
    (run / "summary.json").write_text(json.dumps(summary))
    page = windres.write_report(run, language="en").read_text("utf-8")
    for text in ("1 failed", "disk &lt;on&gt; fire", "novel", "mast.csv could not be processed"):
        assert text in page


def test_unusable_folders_are_explained_and_left_alone(run, tmp_path):
    with pytest.raises(WindresError, match="folder of a finished run"):
        windres.write_report(tmp_path / "nothing")
    assert not (tmp_path / "nothing").exists()
    with locked(run), pytest.raises(WindresError, match="another windres run"):
        windres.write_report(run)
    with pytest.raises(WindresError, match="unknown language"):
        windres.write_report(run, language="fr")
    (run / "model.nc").write_text("cut short")
    with pytest.raises(WindresError, match=r"model\.nc: cannot be read"):
        windres.write_report(run)
    assert not (run / "report.html").exists()


def test_a_figure_that_breaks_leaves_a_note_and_a_warning():
    with pytest.warns(RuntimeWarning, match="wind rose"):
        note = pictures.picture(wording.report_words("en"), "rose", pictures.HALF, lambda ax: 1 / 0)
    assert "could not be drawn (ZeroDivisionError" in note.text


def test_a_failed_value_never_looks_like_its_limit():
    gate = {"name": "min_record_years", "value": 0.9997, "limit": 1, "passed": False}
    assert wording.gate_value(gate, True).text.split() == ["0.9997", "✗"]
    gate = {"name": "max_missing", "value": 0.10002, "limit": 0.1, "passed": False}
    assert wording.gate_value(gate, False).text.split() == ["10.002", "%", "!"]


@pytest.mark.parametrize("package", ["windres.plot", "windres.report"])
def test_both_languages_have_every_text_with_the_same_placeholders(package):
    texts = [path.read_text("utf-8") for path in files(package).joinpath("texts").iterdir()]
    for entry in (entry for text in texts for entry in tomllib.loads(text).values()):
        for pair in entry.values() if isinstance(entry, dict) else [entry]:
            english, spanish = ({p[1] for p in string.Formatter().parse(t)} - {None} for t in pair)
            assert english == spanish, pair


def test_every_flag_origin_and_method_has_a_name():
    flags = [name for name in FLAGS if not name.endswith("not_evaluated")]
    groups, words = {"flag": flags, "origin": ORIGINS, "mcp": METHODS}, wording.report_words("es")
    keys = [f"{group}.{code}" for group, codes in groups.items() for code in codes]
    assert [key for key in keys if not words.has(key)] == []
