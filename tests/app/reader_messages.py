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
UNWORDED = re.compile(r"vocabulary|roles|remote_zarr|upload|urls|/cf\.py|statement")
_PROSE = re.compile(r"(?:[A-Za-z]{2}|\})[,:;.]? \(?[a-z]{2}|[a-z]{2}[,:;.]? \(?\{\d")
_NOT_SAID = {"compile", "match", "fullmatch", "search", "sub", "findall", "split", "startswith"}


def _template(node):
    if isinstance(node, ast.Constant):
        return node.value
    count = iter(range(len(node.values)))
    return "".join(
        part.value if isinstance(part, ast.Constant) else f"{{{next(count)}}}"
        for part in node.values
    )


def _is_silent(node):
    """A docstring, a pattern, or a text that something is compared with."""
    if isinstance(node, ast.Call):
        return (
            getattr(node.func, "attr", "") in _NOT_SAID or getattr(node.func, "id", "") == "Field"
        )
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
    return found
