"""Sphinx settings. From the repository's root: sphinx-build -W -c docs . build/manual"""

from pathlib import Path

from windres import __version__

project = "windres"
release = __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

# The source folder is the repository, so that a link means the same here as on a git host.
root_doc = "README"
include_patterns = ["README.md", "docs/*", "windres/demo/CREDITS.md"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 4
smartquotes = False  # they would turn the two hyphens of a flag into a dash
highlight_language = "text"

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 600
nb_merge_streams = True

autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
napoleon_google_docstring = False

html_theme = "furo"
html_title = f"windres {release}"
html_show_copyright = False
html_static_path = ["manual.css"]
html_css_files = ["manual.css"]

SECTIONS = {
    "Getting started": "tutorial app your-data era5 configuration",
    "Results": "outputs report filing exports data-model",
    "Quality control": "quality-control thesis-tests sensor-faults breaks episodes solar",
    "Methods": "filling interpolation long-term network statistics grids validation",
    "Large networks": "clusters remote-data performance",
}


def add_sidebar(app, name, source):
    """Append the table of contents to the README, where a git host would show it as code."""
    if name != root_doc:
        return
    sections = {title: pages.split() for title, pages in SECTIONS.items()}
    others = {page.stem for page in Path(app.confdir).glob("*.md")}.difference(*sections.values())
    sections["Reference"] = ["reference", *sorted(others), "../windres/demo/CREDITS"]
    for title, pages in sections.items():
        entries = "".join(f"docs/{page}\n" for page in pages)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {title}\n\n{entries}```\n"


def setup(app):
    app.connect("source-read", add_sidebar)
