"""Reference grids at a URL."""

import pickle
import re
import zipfile
from pathlib import Path

import pytest

from tests.io.reference.builders import close, grid, plan, speed, true_speed, write_new, write_old
from windres.data.errors import WindresError
from windres.io.urls import locate, without_secrets


def write_store(path, zarr_format=2, chunks=(24, 2, 4)):
    ds = grid()[["u100", "v100"]]
    encoding = {name: {"chunks": chunks} for name in ds}
    ds.assign(other=ds.u100.drop_attrs()).to_zarr(path, zarr_format=zarr_format, encoding=encoding)


def write_files(folder):
    (folder := Path(folder)).mkdir()
    write_old(grid().isel(time=slice(24)), folder / "day 1.nc")
    with zipfile.ZipFile(folder / "day 2.zip", "w") as archive:
        archive.write(write_new(grid().isel(time=slice(24, None)), Path("part")), "data.nc")


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("zarr_format", [2, 3])
def test_only_the_chunks_of_the_node_are_fetched(web, zarr_format):
    write_store("www/era5", zarr_format, (24, 1, 2))
    close(speed(f"{web.url}/era5"), true_speed(grid()))
    chunks = [path for path in web.sent if re.search(r"/(u100|v100|other)/[c\d]", path)]
    wanted = [f"{name}.{day}.1.0" for name in ("u100", "v100") for day in (0, 1)]
    assert sorted(p[6:].replace("/c/", "/").replace("/", ".") for p in chunks) == wanted


@pytest.mark.parametrize("name", ["files", "files/", "files/day*", "**/day ?.*", "a.zarr"])
def test_folders_patterns_and_stores_on_both_servers(web, s3, name):
    write_store("www/a.zarr") if name == "a.zarr" else write_files("www/files")
    filesystem, bucket = s3
    if "**" in name:
        filesystem.put("www/files", f"{bucket}/deep/files", recursive=True)
    else:
        filesystem.put("www/", bucket, recursive=True)
        close(speed(f"{web.url}/{name}"), true_speed(grid()))
    close(speed(f"{bucket}/{name}"), true_speed(grid()))


@pytest.mark.parametrize(("name", "part"), [("a.zarr", "/u100/1.0.0"), ("a.nc", "")])
def test_a_broken_connection_is_tried_again_and_is_never_a_gap(web, name, part):
    write_store("www/a.zarr"), write_old(grid(), "www/a.nc")
    web.breaks[f"/{name}{part}"] = 2
    close(speed(f"{web.url}/{name}"), true_speed(grid()))
    web.breaks[f"/{name}{part}"] = 99
    with pytest.raises(WindresError, match=f"{name}{part}: failed.*the connection") as caught:
        speed(f"{web.url}/{name}?token={web.secret}")
    assert web.secret not in str(caught.value)


def test_logins_and_tokens_are_sent_and_never_shown(web):
    write_store("www/a.zarr")
    web.private, address = True, f"{web.url}/a.zarr"
    for url in (f"{address}?token={web.secret}", address.replace("//", f"//user:{web.secret}@")):
        close(speed(url), true_speed(grid()))
        assert list(map(repr, plan(url).files)) == [address]
        assert pickle.loads(pickle.dumps(locate(url))) == locate(Path(url))
        with pytest.raises(WindresError, match=f"{address}: failed.*401.*credentials") as caught:
            plan(url.replace("synthetic", "wrong"))
        assert "wrong" not in str(caught.value)


def test_a_token_without_a_name_is_sent_and_never_shown(web):
    write_old(grid(), "www/a.nc")
    web.private, url = True, f"{web.url}/a.nc?{web.secret}"
    close(speed(url.replace("http", "HTTP")), true_speed(grid()))
    assert (
        without_secrets(f"see {url} now") == f"see {locate(url)} now" == f"see {web.url}/a.nc now"
    )
    assert str(locate(f"{web.url}/era5_200?_winds.nc")).endswith("?_winds.nc")


def test_what_is_not_there_is_named(web, s3):
    for url in (f"{web.url}/none.zarr", f"{s3[1]}/none.nc", "s3://no-such-bucket/a.nc"):
        with pytest.raises(WindresError, match=f"{url}: no such file"):
            plan(url)
    with pytest.raises(WindresError, match=r"unheard://a/b: failed.*Protocol not known"):
        plan("unheard://a/b")
    web.shutdown(), web.server_close()
    with pytest.raises(WindresError, match=r"failed.*the connection"):
        plan(f"{web.url}/a.nc")
