"""Step 2: the reference, and the settings."""

from collections import defaultdict
from datetime import date
from typing import Any

from windres.app.fields import controls
from windres.app.files import MOST_BYTES
from windres.app.pages.visit import Visit
from windres.app.preview import reference_preview, site_preview, sites_of
from windres.report.pictures import drawing

REFERENCE_KINDS = ("files", "download", "station", "none")
_YEARS_OF_ERA5 = 20
_AT_HAND = ("period.start", "period.end", "shear.hub_height", "keep_rejected")
_ELSEWHERE = (
    "preset",
    "gates.",
    "input.",
    "reference.input.",
    "reference.station",
    "output.language",
)


def settings_page(visit: Visit) -> dict[str, Any]:
    project, state = visit.project, visit.state()
    with drawing():
        preview = site_preview(project)
        # A download that is under way changes the files from one moment to the next.
        busy = state["job"].get("kind") == "download" and state["job"]["state"] == "running"
        reference = reference_preview(project, preview | {"stations": {}} if busy else preview)
    years = [int(own[end][:4]) for own in preview["stations"].values() for end in ("start", "end")]
    last = min(max([*years, date.today().year - 1]), date.today().year)
    own, folded = controls(project, visit.words), defaultdict(list)
    for name in own:
        if not name.startswith((*_AT_HAND, *_ELSEWHERE)):
            folded[name.rpartition(".")[0] or "output"].append(name)
    folded["output"] = folded.pop("output")  # last
    choices = {"best": visit.words("best_neighbour")} | {id: id for id in preview["stations"]}
    return state | {
        "kinds": REFERENCE_KINDS,
        "kind": project.reference_kind,
        "chosen": project.chosen("reference"),
        "limit": MOST_BYTES,
        "reference": reference,
        "ids": list(preview["stations"]),
        "unplaced": [site.id for site in sites_of(preview) if not site.located],
        "years": state["job"].get("years", (min([*years, last + 1 - _YEARS_OF_ERA5]), last)),
        "controls": own,
        "station": own["reference.station"]
        | {"kind": "one", "default": "best", "choices": choices},
        "at_hand": _AT_HAND,
        "folded": folded,
        "folded_changes": any(
            own[n]["value"] is not None for names in folded.values() for n in names
        ),
    }
