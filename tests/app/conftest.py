import pytest

from tests.app.projects import serving
from tests.report.conftest import browser  # noqa: F401


@pytest.fixture
def app(tmp_path):
    with serving(tmp_path / "project") as own:
        yield own
        own.do("cancel")


@pytest.fixture
def page(browser, app):  # noqa: F811
    """A Spanish browser at laptop width. It must end with no error and no outside request."""
    context = browser.new_context(locale="es-CO", viewport={"width": 1366, "height": 768})
    context.set_default_timeout(120_000)
    context.problems = problems = []

    def requested(request):
        if not request.url.startswith((app.address, "data:")):
            problems.append(request.url)

    context.on("request", requested)
    context.on("console", lambda message: problems.append(message.text))
    context.on("weberror", lambda error: problems.append(error.error))
    yield context.new_page()
    context.close()
    assert problems == []
