"""Which files belong to one station, where the files do not name it."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from windres.io.stations.described import match_key
from windres.io.stations.sites import Listed
from windres.io.stations.tables.stamps import MONTHS
from windres.recognize.headers import height_in, recognize

_YEAR = r"(?:19|20)\d\d"
_DATE = re.compile(
    rf"(?:(?<![a-z\d])[0-3]\d[-.][01]\d[-.])?(?<!\d)({_YEAR})"
    r"(?:[-_.]?\d\d(?:[-_.]?\d\d(?:[-_.T ]?\d\d){0,3})?|[-_.]\d|[-_]?q[1-4])?(?!\d)",
    re.I,
)
# The Portuguese short forms of September and October are common words in file names.
_MONTH = "|".join(sorted(set(MONTHS) - {"set", "out"}, key=len, reverse=True))
_PIECE = re.compile(
    rf"(?<![^\W\d_])(?:{_MONTH}|(?:parte?|chunk|sheet|hoja)[-_ ]?\d+)(?![^\W\d_])| ?\(\d+\)", re.I
)


@dataclass(frozen=True)
class Unnamed:
    """A file or sheet, with the ``first`` and ``last`` stamp in it.

    ``sensors`` has the quantity and height of each, and ``place`` the position if it is stated.
    """

    folder: Path
    stem: str
    first: int
    last: int
    sensors: frozenset[tuple[str, str]] = frozenset()
    place: tuple[float, ...] = ()


def _year(seconds: int) -> int:
    return int(np.datetime64(int(seconds), "s").astype("M8[Y]").astype(int)) + 1970


def without_period(name: str, first: int, last: int) -> str:
    """``mast_2020-01`` is ``mast`` if its records are of about that time."""

    def drop(found: re.Match[str]) -> str:
        return "_" if _year(first) - 1 <= int(found[1]) <= _year(last) + 1 else found[0]

    return re.sub(r"([-_. ])[-_. ]+", r"\1", _PIECE.sub("_", _DATE.sub(drop, name))).strip("-_. ")


def name_stations(files: Sequence[Unnamed], listed: Listed) -> list[str]:
    """A station for each file: one from the table, or its name without the period."""
    known = {match_key(id): id for id in listed}
    groups: dict[tuple[str, str], list[int]] = defaultdict(list)
    names = [""] * len(files)
    for index, file in enumerate(files):
        short = without_period(file.stem, file.first, file.last)
        # In hill/2020/01.csv the number is a month or a day.
        if re.fullmatch(r"\d\d?", short) and re.fullmatch(rf"{_YEAR}|\d\d?", file.folder.name):
            short = ""
        folders = (
            without_period(f.name, file.first, file.last)
            for f in (file.folder, *file.folder.parents)
        )
        folder = next(
            (name for name in folders if name and not re.fullmatch(r"[01]?\d", name)), "station"
        )
        words = [word for word in re.split(r"[-_. ]", short) if match_key(word) in known and word]
        tried = (file.stem, short, *(words if len(words) == 1 else ()))
        found = next((t for t in (*tried, folder) if t and match_key(t) in known), "")
        # The table may list names that differ only in case.
        names[index] = found and (found if found in listed else known[match_key(found)])
        if not names[index]:
            groups[short, folder].append(index)
    homes: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for key in groups:
        homes[key[0]].append(key)
    for short, keys in homes.items():
        everyone = [files[index] for key in keys for index in groups[key]]
        for key in keys:
            own = [files[index] for index in groups[key]]
            # Numbered stations, such as 2019 and 2020, only look like years.
            apart = _simultaneous(own) and all(len(file.stem) <= len(short) + 5 for file in own)
            for index, file in zip(groups[key], own, strict=True):
                name = file.stem if len(everyone) == 1 or apart else short
                names[index] = key[1] if not name else f"{key[1]}_{name}" if len(keys) > 1 else name
    names = _towers(files, names, set(listed))
    if len(listed) == 1 and len(set(names)) == 1:
        return [next(iter(listed))] * len(files)
    return names


def _without_sensor(name: str) -> str:
    """``mast_ws_80m`` is ``mast``."""
    words = re.split(r"[-_. ]+", name)
    measured = [bool(recognize(word).quantity) and len(word) > 1 for word in words]
    if not any(measured):
        return name
    kept = [
        word
        for index, word in enumerate(words)
        if not measured[index] and height_in(word)[0] is None
        if not (any(measured[:index]) and word.isdigit())
    ]
    return "_".join(kept)


def _towers(files: Sequence[Unnamed], names: list[str], listed: set[str]) -> list[str]:
    """Files with different sensors are one station, if they share a position, or a name but for
    the sensor's.
    """
    groups: dict[tuple[object, ...], list[int]] = defaultdict(list)
    for index, (file, name) in enumerate(zip(files, names, strict=True)):
        if name not in listed:
            located = len(file.place) == 2 and any(file.place)
            groups[file.place if located else (file.folder, _without_sensor(name))].append(index)
    names = list(names)
    for indices in groups.values():
        sensors: dict[str, set[tuple[str, str]]] = defaultdict(set)
        for index in indices:
            sensors[names[index]] |= files[index].sensors
        if len(sensors) > 1 and sum(map(len, sensors.values())) == len(
            set().union(*sensors.values())
        ):
            rests = set(map(_without_sensor, sensors))
            folder = Path(os.path.commonpath([str(files[i].folder) for i in indices])).name
            tower = (rests.pop() if len(rests) == 1 else "") or folder or "station"
            for index in indices if tower not in set(names) - set(sensors) else ():
                names[index] = tower
    return names


def _simultaneous(files: Sequence[Unnamed]) -> bool:
    if len({file.stem for file in files}) < 2:
        return False
    shared = min(file.last for file in files) - max(file.first for file in files)
    return shared * 2 > max(file.last - file.first for file in files)
