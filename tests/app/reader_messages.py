"""The English texts in the readers' source, with {0}, {1} and so on for what is put into them."""

import ast
import re
from pathlib import Path

import windres

PACKAGE = Path(windres.__file__).parent
SOURCES = (
    "io/**/*.py",
    "recognize/*.py",
    "data/errors.py",
    "data/stored.py",
    "pipeline/inputs.py",
    "pipeline/settings.py",
    "qc/review_file.py",
    "cli/download.py",
)
# These hold the words that are looked for in files, or work that the app does not do.
UNWORDED = re.compile(
    r"vocabulary|roles|remote_zarr|upload|urls|/cf\.py|statement|workbook|cdo|records_csv"
)
# How the texts start that are looked for in files, or written into them, and never shown.
NO_MESSAGES = (
    *("Failed to open Zarr", "The specified chunks", "Value error, ", "windres download"),
    *("geberhoehe", "surface observations", "presion atmosferica", "WND direction", "{0} quality"),
    *("data timezone", "site timezone", "time zone", "local time zone", "site number", "id system"),
    *("serial number", "station identification", "\n# Observation", "Time and Date", "{0} source"),
    *("Pressure (mbar)", "Wdir (degrees)", "AmbientTemperature", "Wind Direction", "GHI source"),
    *("reference series at", "name of the reference", "{0} of the reference node", "station id"),
    *("day as %Y", "days since", "absent {0}", "wind speed {0}", "ws {0}", "{0} std {1}"),
    *("{0} min", "{0} ({1} km)", "installation ", "n nne ", "north norte", "january enero"),
    *("NCEI's format", "{0} flag", "time offset (hrs)"),
    *("w height ", "global horizontal rad", "ff dd", "ghi ws wd", "grid mapping", "height heights"),
)
_PROSE = re.compile(r"(?:[A-Za-z]{2}|\})[,:;.]? \(?[a-z]{2}|[a-z]{2}[,:;.]? \(?\{\d")
_NOT_SAID = {"compile", "match", "fullmatch", "search", "sub", "findall", "split", "startswith"}
_NOT_SAID |= {"Field", "Option", "Format"}


def _template(node):
    if isinstance(node, ast.Constant):
        return node.value
    count = iter(range(len(node.values)))
    return "".join(
        part.value if isinstance(part, ast.Constant) else f"{{{next(count)}}}"
        for part in node.values
    )


def _is_silent(node):
    """A docstring, a help text, a format's definition, a pattern, or one side of a comparison."""
    if isinstance(node, ast.Call):
        return getattr(node.func, "attr", getattr(node.func, "id", "")) in _NOT_SAID
    if isinstance(node, ast.Assign):
        return getattr(node.targets[0], "id", "") == "_SPELLINGS"
    return isinstance(node, ast.Compare) or (
        isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    )


def _texts(node):
    if _is_silent(node):
        return
    if isinstance(node, ast.JoinedStr) or isinstance(getattr(node, "value", None), str):
        yield _template(node)
    for child in ast.iter_child_nodes(node):
        if not (isinstance(node, ast.JoinedStr) and isinstance(child, ast.Constant)):
            yield from _texts(child)


def reader_texts():
    """Each text of two words or more, with the file that first has it."""
    found = {}
    for path in (path for pattern in SOURCES for path in sorted(PACKAGE.glob(pattern))):
        name = path.relative_to(PACKAGE).as_posix()
        for text in () if UNWORDED.search(name) else _texts(ast.parse(path.read_text("utf-8"))):
            if _PROSE.search(text) and not re.search(r"\\[a-z]|\(\?|\w\|\w", text):
                found.setdefault(text, name)
    return {text: file for text, file in found.items() if not text.startswith(NO_MESSAGES)}
