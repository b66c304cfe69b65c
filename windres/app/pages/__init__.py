"""What each template is given: the five steps, and the parts that a page fetches later."""

from collections.abc import Callable
from typing import Any

from windres.app.pages.data import browse_part, data_page
from windres.app.pages.outcome import EXPORTS, correlation_part, results_page, run_page
from windres.app.pages.review import comparable_series_of, review_page
from windres.app.pages.settings import REFERENCE_KINDS, settings_page
from windres.app.pages.visit import Visit

__all__ = ["EXPORTS", "PAGES", "PARTS", "REFERENCE_KINDS", "Visit", "comparable_series_of"]

Views = dict[str, Callable[[Visit], dict[str, Any]]]
PAGES: Views = {
    "data": data_page,
    "settings": settings_page,
    "run": run_page,
    "review": review_page,
    "results": results_page,
}
PARTS: Views = {
    "browse": browse_part,
    "correlation": correlation_part,
    "progress": lambda visit: {"job": visit.jobs.status()},
}
