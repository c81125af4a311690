"""What a job waits for before its work, and the process that starts once for all jobs."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys

import pytest
from studies import REPOSITORY, Folder, study

from masense.study.code import code_of
from masense.study.jobs import hand_over

# It says who runs it, and holds a pipe open for as long as it lives.
JOB = """
import os, time

def run(arguments, fingerprint):
    with open("alive", "w") as pipe:
        print(os.getpid(), file=pipe, flush=True)
        time.sleep(arguments["seconds"])
    if arguments["fails"]:
        raise ValueError("it failed")
"""
SERVE = "import os; from masense.study.jobs.forking import *; start_server(); print(os.environ[ADDRESS]); input()"

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only there do jobs fork")


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """A folder with a copy of the package, and the environment in which jobs find its server."""
    folder = tmp_path_factory.mktemp("served")
    shutil.copytree(REPOSITORY / "src/masense", folder / "masense", ignore=shutil.ignore_patterns("masense-kernels"))
    (folder / "a_job.py").write_text(JOB)
    os.mkfifo(folder / "alive")
    place = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(folder)}, "text": True}
    with subprocess.Popen([sys.executable, "-uc", SERVE], stdin=-1, stdout=-1, **place) as owner:
        place["env"]["MASENSE_FORK_SERVER"] = owner.stdout.readline().strip()
        yield place
        owner.communicate("\n")


def started(place, seconds=0, fails=False):
    """The job's command, the process that does its work, and the pipe that closes when that ends."""
    description = {"code": code_of(("a_job",)), "arguments": {"seconds": seconds, "fails": fails}, "sources": {}}
    (place["cwd"] / "job.json").write_text(json.dumps(description))
    words = [sys.executable, "-IS", hand_over.__file__, "result", "job.json", "--log", "job.log"]
    command, pipe = subprocess.Popen(words, stderr=subprocess.PIPE, **place), (place["cwd"] / "alive").open()
    return command, int(pipe.readline()), pipe


@on_linux
@pytest.mark.xdist_group("served")
class TestForks:
    @pytest.mark.parametrize("fails", [False, True])
    def test_a_command_ends_as_its_fork_does(self, served, fails):
        command, worker, pipe = started(served, fails=fails)
        with command, pipe:
            assert worker != command.pid
            assert command.wait() == fails

    def test_a_command_fails_if_its_fork_is_killed(self, served):
        command, worker, pipe = started(served, seconds=600)
        with command, pipe:
            os.kill(worker, signal.SIGKILL)
            assert "killed" in command.communicate()[1]
            assert command.returncode == 1

    def test_a_fork_ends_if_its_command_is_killed(self, served):
        command, _, pipe = started(served, seconds=30, fails=True)
        with command, pipe:
            command.kill()
            assert pipe.read() == ""
        assert "it failed" not in (served["cwd"] / "job.log").read_text()

    def test_a_command_works_by_itself_where_there_is_no_server(self, served):
        command, worker, pipe = started(served | {"env": served["env"] | {"MASENSE_FORK_SERVER": "elsewhere"}})
        with command, pipe:
            assert (worker, command.wait()) == (command.pid, 0)

    def test_no_job_is_forked_once_the_source_was_edited_even_if_it_was_restored(self, served):
        for edited in (False, True):  # the last test, as the server is of no use afterwards
            if edited:
                (source := served["cwd"] / "masense/result.py").write_bytes(source.read_bytes())
            command, worker, pipe = started(served)
            with command, pipe:
                assert (worker == command.pid) == edited


@pytest.mark.workflow
def test_a_study_of_plug_ins_needs_no_compiler_and_its_jobs_share_no_random_state(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import numpy as np\ndef guess(looks, targets): return np.random.uniform(-60, 60, targets)"
    )
    folder = Folder(tmp_path, environment={"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPROFILEIMPORTTIME": "1"})
    config = study(trials=2, shard_size=1, methods=["mine.guess"], designs=["sparse"])
    done = folder.call(folder.command(config, "results/mine/curves.parquet"))
    assert done.returncode == 0, done.stdout[-500:]
    assert set(re.findall(r"\| +(numba|joblib)$", done.stdout, re.M)) == {"joblib"}
    assert folder.table().estimate_deg.is_unique
