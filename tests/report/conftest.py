import shutil

import pytest

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if program is None:
        pytest.skip("no chromium on PATH")
    with playwright.sync_playwright() as driver:
        opened = driver.chromium.launch(executable_path=program, args=QUIET)
        yield opened
        opened.close()


@pytest.fixture(scope="module")
def visit(browser):
    """Opens a local page. Its ``problems`` are its errors, and its requests for anything else."""

    def open_page(path):
        page, address = browser.new_page(offline=True), path.as_uri()
        page.problems = []

        def requested(request):
            if request.url != address and not request.url.startswith("data:"):
                page.problems.append(request.url)

        page.on("request", requested)
        page.on("console", lambda message: page.problems.append(message.text))
        page.on("pageerror", page.problems.append)
        page.goto(address)
        page.wait_for_function("!document.querySelector('.viewer:not(.ready)')")
        page.problems += page.evaluate(
            "[...document.images].filter(image => !image.naturalWidth).map(image => image.alt)"
        )
        return page

    return open_page
