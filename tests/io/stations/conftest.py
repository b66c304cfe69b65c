import pytest

from windres.data.stash import Stash
from windres.io.options import InputOptions
from windres.io.stations import open_dataset, read_stations


@pytest.fixture
def opened(tmp_path):
    """Opens text or bytes as a file."""

    def open_content(content, name="mast.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return open_dataset(path, **options)

    return open_content


@pytest.fixture
def read(tmp_path_factory):
    """Reads as a run does, with a scratch folder."""

    def read_sources(sources, **options):
        stash = Stash(tmp_path_factory.mktemp("stash"))
        return read_stations(sources, InputOptions(**options), stash)

    return read_sources
