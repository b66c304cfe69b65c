"""The report's figures, each drawn by Matplotlib and saved as a file."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from windres.plot.style import literal, plain
from windres.report.blocks import Block, Folded, Picture, Viewer
from windres.report.overview import network_section
from windres.report.results import Run
from windres.report.station import station_view
from windres.report.wording import report_words, sentence

_DPI = 200


def save_figures(run: Run, ids: Sequence[str], folder: Path, ending: str) -> None:
    """The network's too, if every station is asked for."""

    def save(name: str, title: str, blocks: Iterable[Block]) -> None:
        seen: Counter[str] = Counter()
        for key, picture in pictures_in(blocks):
            seen[key] += 1
            figure = figure_of(picture)
            figure.text(0.01, 1.02, title + literal(sentence(picture.caption)), size="large")
            path = folder / f"{name}_{key}{f'_{seen[key]}' * (seen[key] > 1)}.{ending}"
            figure.savefig(path, dpi=_DPI, bbox_inches="tight")

    for id in ids:
        sections = station_view(run.subject(id))["sections"]
        save(run.file_name(id), f"{plain(id)}: ", (b for s in sections for b in s.blocks))
    if len(ids) == len(run.summary["stations"]):
        network = network_section(run.files, len(ids), report_words(run.language))
        save("network.all", "", network.blocks)


def figure_of(picture: Picture) -> Figure:
    (width, height), frame = picture.size, picture.frame
    figure = Figure(picture.size, _DPI)
    figure.subplots_adjust(
        frame.left / width, frame.bottom / height, 1 - frame.right / width, 1 - frame.top / height
    )
    picture.draw(ax=figure.add_subplot()).set_title("", loc="left", y=1.0)
    return figure


def pictures_in(blocks: Iterable[Block], prefix: str = "") -> Iterator[tuple[str, Picture]]:
    for block in blocks:
        if isinstance(block, Picture):
            yield prefix + block.key, block
        elif isinstance(block, Viewer):
            yield from pictures_in(block.stills, prefix)
        elif isinstance(block, Folded):
            yield from pictures_in(block.blocks, f"{block.key}_")
