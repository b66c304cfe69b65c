"""The parts that a page is made of. The templates lay them out, and escape all of their text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Cell:
    """``tone`` is good, bad, warn or quiet; ``order`` is the number that a column sorts by."""

    text: str
    tone: str = ""
    note: str = ""
    order: float | None = None
    link: str = ""


Row = Sequence[Cell | str]


@dataclass(frozen=True)
class Table:
    """The first ``labels`` columns are text, the others numbers. A row of one cell is a heading."""

    caption: str
    head: Row
    rows: Sequence[Row]
    note: str = ""
    labels: int = 1
    kind: str = "table"


@dataclass(frozen=True)
class Facts:
    pairs: Sequence[tuple[str, Cell | str]]
    kind: str = "facts"


@dataclass(frozen=True)
class Text:
    text: str
    tone: str = ""
    kind: str = "text"


@dataclass(frozen=True)
class Picture:
    """``source`` is a data URI; ``size`` is in inches; ``draw(ax=...)`` draws it again."""

    caption: str
    note: str
    source: str
    size: tuple[float, float]
    frame: Any
    key: str
    draw: Callable[..., Any]
    kind: str = "picture"


@dataclass(frozen=True)
class Viewer:
    """The zoomable records; ``stills`` take their place on paper and without scripts."""

    data: dict[str, Any]
    stills: Sequence[Any]
    kind: str = "viewer"


@dataclass(frozen=True)
class Folded:
    """Blocks that open on a click. ``key`` names them among the saved figures."""

    title: str
    key: str
    blocks: Sequence[Any]
    kind: str = "folded"


Block = Table | Facts | Text | Picture | Viewer | Folded


@dataclass
class Section:
    key: str
    blocks: list[Block] = field(default_factory=list)

    def add(self, *blocks: Block | None) -> "Section":
        """Leaves out what is absent or empty."""
        for block in blocks:
            if block and getattr(block, "rows", True) and getattr(block, "pairs", True):
                self.blocks.append(block)
        return self
