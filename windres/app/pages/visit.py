"""What a request has to work with."""

import threading
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from windres.app.jobs import Jobs
from windres.app.project import Project
from windres.app.results import is_outdated
from windres.plot.words import Words


@dataclass(frozen=True)
class Visit:
    """Whoever changes the project's files holds ``editing``."""

    project: Project
    jobs: Jobs
    editing: threading.Lock
    words: Words
    query: Mapping[str, str]

    def state(self) -> dict[str, Any]:
        """What every page shows. The job comes first: once it has ended, its results are there."""
        return {"job": self.jobs.status(), "outdated": is_outdated(self.project)}

    def asked(self, key: str, choices: Collection[str]) -> str:
        """The query's choice if it still exists, else the first."""
        return own if (own := self.query.get(key, "")) in choices else next(iter(choices), "")
