"""Which of the report's pages a run can take from its store."""

import json
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from windres.pipeline.store import Store

# A new station may move the last digits of the others' correlations, which no page shows.
_DIGITS = 9


def page_recalls(
    summary: Mapping[str, Any], finished: Mapping[str, str], store: Store
) -> dict[str, Callable[[Callable[[], bytes]], bytes]]:
    """``finished`` has the names of the stations' stored outcomes, which stand for their content.

    A page shows its station's entry and results, and the records of its best neighbour.
    """
    kinds = [name for name in summary["files"] if Path(name).parent == Path()]
    run = [kinds, summary["settings"]["output"]["language"]]
    recalls: dict[str, Any] = {}
    for id, entry in summary["stations"].items():
        shown = [id, *(neighbour["station"] for neighbour in entry.get("neighbours", ())[:1])]
        if all(own in finished for own in shown):
            near = [own | {"r": round(own["r"], _DIGITS)} for own in entry.get("neighbours", ())]
            depends = json.dumps(
                [run, [finished[own] for own in shown], entry | {"neighbours": near}]
            )
            recalls[id] = partial(_recall, store, depends)
    return recalls


def _recall(store: Store, depends: str, draw: Callable[[], bytes]) -> bytes:
    return store.get("page", depends, draw)[0]()
