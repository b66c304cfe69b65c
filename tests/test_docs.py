"""The manual's code runs, its links lead somewhere, and its lists are complete."""

import doctest
import inspect
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from matplotlib import pyplot

import windres
from windres.data.flags import FLAGS, ORIGINS
from windres.pipeline.settings import Settings, load_settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def text(page):
    return (ROOT / page).read_text("utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text(page), re.S | re.M)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
@pytest.mark.filterwarnings("ignore:The reference has holes")
def test_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    namespace = {}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), namespace)
    assert namespace["windres"] is windres


def public_functions(module=windres):
    for value in (getattr(module, name) for name in module.__all__):
        if inspect.ismodule(value):
            yield from public_functions(value)
        elif inspect.isclass(value):
            yield from (f for n, f in vars(value).items() if inspect.isfunction(f) and n[0] != "_")
        elif inspect.isfunction(value):
            yield value


each_public_function = pytest.mark.parametrize(
    "function",
    list(public_functions()),
    ids=lambda f: f"{f.__module__.split('.')[1]}.{f.__qualname__}",
)


def sections(function):
    """The text under each heading of a NumPy-style docstring."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(function) or "", flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


@each_public_function
def test_a_docstring_describes_each_argument_and_no_other(function):
    entries = re.findall(r"^(\S.*)\n +\S", sections(function).get("Parameters", ""), re.M)
    described = [name for entry in entries for name in re.findall(r"\w+", entry.split(":")[0])]
    assert sorted(described) == sorted(set(inspect.signature(function).parameters) - {"self"})


@each_public_function
def test_a_docstring_has_its_result_its_rule_and_an_example(function):
    found = sections(function)
    assert [name for name in ("Returns", "Notes") if not found.get(name, "").strip()] == []
    examples = doctest.DocTestParser().get_examples(found.get("Examples", ""))
    assert any(f".{function.__name__}(" in example.source for example in examples)
    assert any(example.want for example in examples), "the example shows no output"


@each_public_function
def test_the_example_in_a_docstring_runs(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    name = function.__name__
    example = doctest.DocTestParser().get_doctest(
        function.__doc__, {"windres": windres}, name, None, 0
    )
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    pyplot.close("all")
    assert tried and not failed


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda p: p.name)
def test_example_runs(script, tmp_path):
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout
    assert "nan" not in done.stdout.lower()


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", text(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(path), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_documented_settings_are_the_defaults():
    (block,) = blocks("docs/configuration.md", "toml")
    assert load_settings(tomllib.loads(block), {}) == Settings()
    for section, values in Settings().model_dump(exclude={"input"}).items():
        for key in values if isinstance(values, dict) else [section]:
            assert re.search(rf"\b{key}\b", block), key


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("docs/data-model.md", [*FLAGS, *ORIGINS]),
        ("docs/api.md", [name for name in windres.__all__ if name != "__version__"]),
    ],
)
def test_every_name_is_documented(page, names):
    assert [name for name in names if f"`{name}`" not in text(page)] == []
