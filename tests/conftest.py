import os
import sys
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real_data():
    """The folder of real station and reanalysis files."""
    folder = os.environ.get("WINDRES_TEST_DATA")
    if not folder:
        pytest.skip("WINDRES_TEST_DATA does not name the folder of real test files")
    return Path(folder)


@pytest.fixture(scope="session")
def small_network():
    """Three synthetic masts with every variable and some faults, small enough to run often."""
    from windres import synthetic

    faults = ("spike", "logger_code", "gap")
    options = {"heights": (40, 80), "years": 0.3, "step": "30min", "reference_years": 1}
    return synthetic.network(3, solar=True, faults=faults, gaps=0.03, **options)


@pytest.fixture(autouse=True)
def closed_figures():
    """Matplotlib warns once twenty are open, in whichever test opens the next."""
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
