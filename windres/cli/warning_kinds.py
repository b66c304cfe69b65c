"""A run's warnings by kind, and which few of a kind the terminal must show."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

_ALWAYS_SHOWN = 4
_NUMBER = re.compile(r"(?<![\w.])[-+]?\d[\d,]*(?:\.\d+)?")


@dataclass
class Kind:
    """For each wording of one warning, the ``stations`` that have it and the ``figures`` in it."""

    stations: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    figures: dict[str, dict[Any, float]] = field(default_factory=dict)

    @property
    def count(self) -> int:
        return len({id for ids in self.stations.values() for id in ids})

    def shown(self) -> list[str]:
        """Of many, those with the lowest and the highest of each figure: the worst is one."""
        if len(self.stations) <= _ALWAYS_SHOWN or self.count == 1:
            return list(self.stations)
        extremes = set()
        for name in {name for own in self.figures.values() for name in own}:
            having = {line: own[name] for line, own in self.figures.items() if name in own}
            if len(set(having.values())) > 1:
                extremes |= {pick(having, key=having.__getitem__) for pick in (min, max)}
        return [line for line in self.stations if line in extremes or not extremes]


def warnings_by_kind(stations: Mapping[str, Any]) -> Iterable[Kind]:
    """A kind is a code. The input's warnings share one, and are alike but for their numbers."""
    kinds: dict[str, Kind] = defaultdict(Kind)
    for id, entry in stations.items():
        for prefix, part in (("", entry), ("solar: ", entry.get("solar"))):
            coded = zip(part["warnings"], part["messages"]["warnings"], strict=True) if part else ()
            for text, message in coded:
                code = message["code"]
                kind = kinds[prefix + (_NUMBER.sub("", text) if code == "input" else code)]
                kind.stations[prefix + text].append(id)
                kind.figures[prefix + text] = _figures(message["values"])
    return kinds.values()


def _figures(values: Mapping[str, Any]) -> dict[Any, float]:
    """Each number, and the first of each text, but not a sensor's height."""
    figures = {}
    for name, value in values.items():
        if isinstance(value, int | float):
            figures[name] = float(value)
        elif name != "sensor" and (found := _NUMBER.search(str(value))):
            figures[name] = float(found[0].replace(",", ""))
    return figures
