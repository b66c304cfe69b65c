"""The command's own scheduler. A fork needs a process without threads, so each case has one."""

import json
import subprocess
import sys

import pytest

SCRIPT = """
import json, multiprocessing, os, threading, time
import dask
from windres.data.errors import WindresError
from windres.data.tasks import compute, layer
from windres.pipeline.cores import on_cores

def process(_):
    time.sleep(0.01)
    return os.getpid()

def used(tasks):
    return set(compute(layer("process", process, [(n,) for n in range(tasks)])))

if __name__ == "__main__":
    dask.config.set(num_workers=2)
    here = {{os.getpid()}}
{body}
    print(json.dumps([found, len(multiprocessing.active_children())]))
"""


@pytest.fixture
def outcome(tmp_path):
    def run(*lines):
        (path := tmp_path / "case.py").write_text(
            SCRIPT.format(body="\n".join(f"    {line}" for line in lines))
        )
        printed = subprocess.check_output([sys.executable, path], timeout=120)
        found, workers_left = json.loads(printed)
        assert workers_left == 0
        return found

    return run


@pytest.mark.parametrize("first", ["", "threading.Timer(0.5, int).start()"], ids=["fork", "spawn"])
def test_only_enough_work_leaves_the_process(outcome, first):
    case = "with on_cores(): found = [used(2) == here, not used(30) & here]"
    assert outcome(first, case) == [True, True]


def test_a_chosen_scheduler_or_a_single_core_is_respected(outcome):
    assert outcome(
        "with dask.config.set(scheduler='threads'), on_cores(): found = [used(30) == here]",
        "with dask.config.set(num_workers=1), on_cores(): found += [used(30) == here]",
    ) == [True, True]


def test_a_worker_that_dies_gives_a_remedy(outcome):
    assert "--workers 1" in outcome(
        "try:",
        "    with on_cores(): compute(layer('die', os._exit, [(1,)] * 30))",
        "except WindresError as error: found = str(error)",
    )
