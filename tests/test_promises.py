"""What every later version must keep: the public API, and the files that earlier ones wrote."""

import ast
import inspect
import json
import re
import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import typer

import windres
from tests.formats import recipe
from windres.cli.commands import app
from windres.data.flags import flag_attrs, origin_attrs
from windres.data.messages import Message, interpretation_text
from windres.pipeline.settings import Settings, load_settings
from windres.version import FORMAT_VERSION

HERE = Path(__file__).parent
FORMATS = sorted(HERE.glob("formats/[0-9]*"))


def signature(name, function):
    parameters = inspect.signature(function).parameters.values()
    bare = [parameter.replace(annotation=inspect.Parameter.empty) for parameter in parameters]
    return f"{name}{inspect.Signature(bare)}"


def names_in(module):
    for name in module.__all__:
        value, dotted = getattr(module, name), f"{module.__name__}.{name}"
        if inspect.ismodule(value):
            yield from names_in(value)
        elif inspect.isfunction(value):
            yield signature(dotted, value)
        else:
            yield dotted
            for member, own in vars(value).items() if inspect.isclass(value) else ():
                if not member.startswith("_"):
                    yield (
                        signature(f"{dotted}.{member}", own)
                        if inspect.isfunction(own)
                        else f"{dotted}.{member}"
                    )


def settings_in(values, prefix="setting "):
    for key, value in values.items():
        yield from (
            settings_in(value, f"{prefix}{key}.") if isinstance(value, dict) else [prefix + key]
        )


def public_api():
    commands = typer.main.get_command(app).commands
    flags = [
        f"command {name} {flag}"
        for name, own in commands.items()
        for p in own.params
        for flag in p.opts
    ]
    return sorted([*names_in(windres), *flags, *settings_in(Settings().model_dump())])


def test_the_public_api_is_as_listed():
    """An earlier signature stays in the list, and the present one must only append to it."""
    listed, present = (HERE / "public_api.txt").read_text("utf-8").splitlines(), public_api()
    assert [line for line in present if line not in listed] == []
    for line in set(listed) - set(present):
        start = line.removesuffix(")") + ", "
        (now,) = (own.removeprefix(start) for own in present if own.startswith(start))
        added = re.sub(r"\([^()]*\)", "", now).removeprefix("*, ").split(", ")
        assert all("=" in parameter or "**" in parameter for parameter in added), line


def test_the_accessor_has_every_function_of_a_dataset(small_network):
    functions = {
        name: f for name in windres.__all__ if inspect.isfunction(f := getattr(windres, name))
    }
    of_a_dataset = {
        n
        for n, f in functions.items()
        if next(iter(inspect.signature(f).parameters)) in ("ds", "site")
    }
    assert set(dir(small_network.site.windres)) == of_a_dataset


def test_imports_point_one_way():
    methods = {"io", "qc", "fill", "shear", "network", "mcp", "resource", "skill", "maps"}
    core = ["maths", "data", "recognize", "apply"]
    allowed = {name: set(core[:position]) for position, name in enumerate(core)}
    allowed |= {name: set(core) for name in (*methods, "synthetic", "plot", "demo")}
    allowed["report"] = {*core, "io", "plot"}
    allowed["pipeline"] = {*core, "report", *methods}
    allowed["app"] = {*allowed["pipeline"], "pipeline", "demo", "plot"}
    allowed["cli"] = {*core, "pipeline", "demo", "report", "io", "app"}
    package = Path(windres.__file__).parent
    for path in package.glob("*/**/*.py"):
        own = path.relative_to(package).parts[0]
        imports = [
            n
            for n in ast.walk(ast.parse(path.read_text("utf-8")))
            if isinstance(n, ast.Import | ast.ImportFrom)
        ]
        names = [f"{getattr(n, 'module', '')}.{alias.name}" for n in imports for alias in n.names]
        used = {match[1] for name in names if (match := re.match(r"\.?windres\.(\w+)", name))}
        assert used <= {own, "version", *allowed[own]}, path


def test_every_format_has_a_stored_output():
    versions = {int(folder.name.split(".")[0]) for folder in FORMATS}
    assert versions == set(range(1, FORMAT_VERSION + 1))


def contents(folder):
    """The names of a run's files, variables, columns and keys, with the variables' form."""

    def keys(value, path):
        if isinstance(value, list):
            yield from (key for item in value for key in keys(item, path))
        elif isinstance(value, dict):
            for key, item in value.items():
                yield f"{path}.{key}"
                # These hold names from the data, which are no part of the format.
                if key not in ("flags", "origins", "faults_left_in", "values"):
                    yield from keys(item, f"{path}.{key}")

    found = {path.relative_to(folder).as_posix() for path in folder.rglob("[!.]*.*")}
    for path in folder.glob("*.nc"):
        with netCDF4.Dataset(path) as file:
            found |= {
                f"{path.name}: {name}{own.dimensions} {own.dtype} {getattr(own, 'units', '')}"
                for name, own in file.variables.items()
            }
    for path in folder.glob("tables/*.csv"):
        header = path.read_text("utf-8").partition("\n")[0]
        found |= {f"{path.name}: {column}" for column in header.split(",")}
    return found | set(keys(json.loads((folder / "summary.json").read_text("utf-8")), "summary"))


def test_the_newest_stored_output_has_what_a_run_writes(tmp_path):
    """If a run writes more, store a further output. It may never write less."""
    recipe.write(tmp_path)
    assert contents(tmp_path) == contents(FORMATS[-1])


@pytest.mark.parametrize(
    "path",
    [p for f in FORMATS for p in sorted(f.glob("*.nc"))],
    ids=lambda p: f"{p.parent.name}-{p.name}",
)
def test_a_stored_file_opens_whole(path):
    current = (flag_attrs(detail=False), flag_attrs(detail=True), origin_attrs())
    codes = {
        meaning: code
        for attrs in current
        for meaning, code in zip(
            attrs["flag_meanings"].split(),
            attrs.get("flag_masks", attrs.get("flag_values")),
            strict=True,
        )
    }
    ds = windres.open_dataset(path).load()
    ds.close()
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        for name, stored in file.variables.items():
            found, values = ds[name if name in ds else name.removesuffix("_id")].values, stored[...]
            if found.dtype.kind == "M":
                found = found.astype("M8[s]").astype(float)
            np.testing.assert_array_equal(found, values, err_msg=name)
            if re.search("_(qc|qc_detail|origin)$", name):
                numbers = (
                    getattr(stored, "flag_masks", None) if "_qc" in name else stored.flag_values
                )
                assert [
                    codes[meaning] for meaning in stored.flag_meanings.split()
                ] == numbers.tolist()


@pytest.mark.parametrize("stored", FORMATS, ids=lambda folder: folder.name)
def test_a_stored_run_is_still_usable(stored, tmp_path):
    folder = shutil.copytree(stored, tmp_path / "run")
    summary = json.loads((folder / "summary.json").read_text("utf-8"))
    assert load_settings(summary["settings"], {}).preset == summary["preset"]
    for entry in summary["stations"].values():
        assert all(Message(**message).text("es") for message in entry["messages"]["warnings"])
        assert all(map(interpretation_text, entry["readings"]))
    assert "S0001" in windres.write_report(folder).read_text("utf-8")

    model, long_term = (
        windres.open_dataset(folder / f"{name}.nc") for name in ("model", "longterm")
    )
    again = windres.apply_mcp(model, windres.open_dataset(folder / "reference.nc"))
    fitted = long_term.wind_speed_origin == 12
    assert fitted.any()
    np.testing.assert_allclose(
        again.wind_speed.where(fitted), long_term.wind_speed.where(fitted), atol=1e-5
    )
    assert windres.run(folder / "measured.nc").summary["failures"] == []
