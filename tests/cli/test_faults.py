"""Real processes that are killed, interrupted or out of disk. Everything stays on loopback."""

import json
import os
import pickle
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
from dask.system import CPU_COUNT

import windres
from windres.io import folder as output_folder

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and limits")
PATIENCE = 120


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    network = windres.synthetic.network(12, heights=(40, 80), years=0.5, reference_years=2)
    for index in range(len(network)):
        windres.save(network[index].site, folder / f"sites/{index:02}.nc")
    network.write_era5(folder / "era5", per="month")
    windres.run(
        folder / "sites", folder / "era5", folder / "expected", keep_rejected=True, report=False
    )
    return folder


@pytest.fixture
def earlier(small_network, tmp_path):
    windres.run(small_network.site, output=tmp_path / "out", report=False)
    return tmp_path / "out"


def visible(folder):
    paths = (p for p in folder.rglob("*") if not p.relative_to(folder).parts[0].startswith("."))
    return {path: path.read_bytes() for path in paths if path.is_file()}


@contextmanager
def process(*arguments, **options):
    started = subprocess.Popen(
        [sys.executable, "-m", *map(str, arguments)], start_new_session=True, text=True, **options
    )
    try:
        yield started
    finally:
        with suppress(ProcessLookupError):
            os.killpg(started.pid, signal.SIGKILL)
        started.communicate()


def running(inputs, output, *flags, **options):
    line = [
        "run",
        inputs / "sites",
        "--reference",
        inputs / "era5",
        "-o",
        output,
        "--keep-rejected",
        "--no-report",
    ]
    return process(
        "windres", *line, *flags, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, **options
    )


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def half_written(output):
    with suppress(FileNotFoundError):
        return any(output.glob(".windres-draft-*/files/tables/*.tab"))


def assert_as_expected(inputs, output):
    """Byte for byte; the summary names the inputs, and is the same too."""
    found, expected = (
        {path.relative_to(folder): content for path, content in visible(folder).items()}
        for folder in (output, inputs / "expected")
    )
    assert [path for path in expected if found.get(path) != expected[path]] == []
    assert [path.name for path in output.glob(".windres*")] == [".windres.lock"]


def rerun(inputs, output):
    windres.run(inputs / "sites", inputs / "era5", output, keep_rejected=True, report=False)
    assert_as_expected(inputs, output)


def gone(child):
    with suppress(psutil.NoSuchProcess):
        return child.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.parametrize(
    ("stop", "flags"),
    [
        (signal.SIGINT, []),
        (signal.SIGINT, ["--workers", 2]),
        (signal.SIGTERM, []),
        (signal.SIGKILL, []),
        (signal.SIGKILL, ["--workers", 2]),
    ],
    ids=["ctrl-c", "ctrl-c-with-workers", "terminated", "killed", "killed-with-workers"],
)
def test_a_stopped_run_leaves_the_earlier_results_and_no_process(inputs, earlier, stop, flags):
    before = visible(earlier)
    with running(
        inputs, earlier, *flags, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as run:
        wait_for(lambda: half_written(earlier))
        children = psutil.Process(run.pid).children(recursive=True)
        assert children or (CPU_COUNT == 1 and not flags)
        # A terminal sends Ctrl-C to the whole group; kill goes to the one process.
        (os.killpg if stop == signal.SIGINT else os.kill)(run.pid, stop)
        _, errors = run.communicate(timeout=PATIENCE)
        wait_for(lambda: all(map(gone, children)))
    assert run.returncode == (-stop if stop == signal.SIGKILL else 130)
    assert visible(earlier) == before
    if stop != signal.SIGKILL:
        assert "Traceback" not in errors
        assert not list(earlier.glob(".windres-*"))
    rerun(inputs, earlier)


@pytest.mark.parametrize("most_bytes", [20_000, 5_000_000])
def test_a_full_disk_is_one_line_and_loses_nothing(inputs, earlier, most_bytes):
    import resource

    before = visible(earlier)
    # A limit on file size makes writes fail as a full disk does: of scratch files, or of NetCDF.
    with running(
        inputs,
        earlier,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes,) * 2),
    ) as run:
        _, errors = run.communicate(timeout=PATIENCE)
    assert run.returncode == 2
    assert "free disk space" in errors.splitlines()[-1]
    assert "Traceback" not in errors
    assert visible(earlier) == before
    rerun(inputs, earlier)


def test_a_run_killed_at_random_moments_resumes_to_identical_files(inputs, tmp_path):
    stored, rng = tmp_path / ".windres.stations", np.random.default_rng(0)
    made = {}
    for files in sorted(rng.choice(np.arange(1, 24), 3, replace=False)):
        with running(inputs, tmp_path) as run:
            wait_for(lambda files=files: len(list(stored.glob("*ed"))) >= files)
            time.sleep(rng.random() / 20)
            run.kill()
        now = {path: path.stat().st_mtime_ns for path in stored.glob("*ed")}
        assert made.items() <= now.items()
        made = now
    left = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert not any(path.read_bytes().startswith(pickle.PROTO) for path in left)
    with running(inputs, tmp_path) as run:
        _, said = run.communicate(timeout=PATIENCE)
    finished = sum(path.suffix == ".finished" for path in made)
    assert finished and f"reused {finished} of 12 stations" in said
    assert_as_expected(inputs, tmp_path)


def test_two_runs_into_one_folder_do_not_mix(inputs, small_network, tmp_path):
    with running(inputs, tmp_path) as run:
        wait_for(lambda: any(tmp_path.glob(".windres-draft-*")))
        run.send_signal(signal.SIGSTOP)
        with pytest.raises(windres.WindresError, match="another windres run"):
            windres.run(small_network.site, output=tmp_path)
        run.send_signal(signal.SIGCONT)
        assert run.wait(PATIENCE) == 0
    assert_as_expected(inputs, tmp_path)


def test_a_run_that_dies_among_its_last_renames_is_completed(inputs, earlier, monkeypatch):
    moves = [output_folder.shutil.move] * 2
    with monkeypatch.context() as patch, pytest.raises(IndexError):
        patch.setattr(output_folder.shutil, "move", lambda *paths: moves.pop()(*paths))
        rerun(inputs, earlier)
    assert not (earlier / "summary.json").exists()
    with output_folder.locked(earlier):
        assert_as_expected(inputs, earlier)


def test_a_worker_killed_on_the_users_own_cluster_changes_nothing(inputs, tmp_path):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tmp_path}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    contact, output = tmp_path / "scheduler.json", tmp_path / "out"
    with process("dask", "scheduler", "--port", 0, "--scheduler-file", contact, *local, **quiet):
        wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        worker = ["dask", "worker", address, "--nthreads", 1, "--no-nanny", *local]
        with (
            process(*worker, **quiet) as doomed,
            running(inputs, output, "--scheduler", address) as run,
        ):
            wait_for(lambda: half_written(output))
            doomed.kill()
            assert not Path(output / "summary.json").exists()
            with process(*worker, **quiet):
                assert run.wait(PATIENCE) == 0
    assert_as_expected(inputs, output)


def test_repeated_many_file_runs_on_many_threads_agree(inputs, tmp_path):
    import dask

    with dask.config.set(num_workers=8):
        for _ in range(3):
            rerun(inputs, tmp_path)


def test_workers_start_whatever_the_working_folder(inputs, tmp_path):
    (tmp_path / "distributed.py").write_text("raise SystemExit('a script of the user')")
    command = Path(sys.executable).with_name("windres")
    line = [
        command,
        "extract",
        inputs / "era5",
        "--stations",
        inputs / "sites/00.nc",
        "-o",
        "at.nc",
    ]
    subprocess.run([*line, "--workers", "1"], cwd=tmp_path, check=True)
    with windres.open_dataset(tmp_path / "at.nc") as extracted:
        assert extracted.wind_speed.notnull().all()
