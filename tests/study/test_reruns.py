"""Exact reruns, each on the real workflow."""

import os
import re
import resource
import shlex
import shutil
import signal
import subprocess
import time

import pytest
from pandas.testing import assert_frame_equal
from studies import REPOSITORY, Folder, study

pytestmark = pytest.mark.workflow

CURVES, FIGURE = "results/mine/curves.parquet", "results/figures/mine.png"
AGGREGATE = "curves of mine"


def assert_identical(one, other):
    for name in ("estimates", "curves"):
        assert_frame_equal(one.table(name), other.table(name), check_exact=True)


def dates(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


@pytest.fixture
def folder(tmp_path_factory):
    return Folder(tmp_path_factory.mktemp("study"))


@pytest.fixture
def fresh(tmp_path_factory):
    return Folder(tmp_path_factory.mktemp("fresh"))


def test_estimates_do_not_depend_on_shards_threads_or_cores(folder, fresh):
    entry = {"targets": 3, "methods": ["msp", "joint"], "designs": ["crb"], "position_error": 0.01}
    folder.run(study(23, **entry), CURVES, cores=1)
    assert "joint with crb k3 13-23" in fresh.run(study(23, shard_size=13, threads=2, **entry), CURVES)
    assert_identical(folder, fresh)


def test_only_what_is_new_is_computed_and_nothing_old_stays(folder, fresh):
    folder.run(study(6), CURVES)
    assert folder.run(study(9), CURVES) == [AGGREGATE, "omp k2 6-9"]
    assert folder.run(study(9, snr_db=[10, -2.5]), CURVES) == [AGGREGATE, "omp k2 0-9"]
    assert folder.run(study(9, methods=["omp", "music"]), CURVES, "-n") == [AGGREGATE, "music k2 0-9"]
    assert folder.run(study(9, grid=20), CURVES, "-n") == [AGGREGATE, "omp k2 0-9"]
    assert folder.run(study(9, snr_db=[10, -2.5], shard_size=2, coupling=1), CURVES, "-n") == [AGGREGATE]
    assert folder.run(study(9, snr_db=[10, -2.5], shard_size=2), CURVES) == []

    shutil.rmtree(folder.path / ".snakemake")  # as when results are copied to another machine
    assert folder.run(study(4), CURVES) == [AGGREGATE]
    fresh.run(study(4), CURVES)
    assert_identical(folder, fresh)


def test_results_prove_by_their_content_that_they_are_current(folder, fresh):
    everything, other_seed = folder.run(study(), FIGURE), study() | {"seed": 1}
    expected = folder.table()
    shutil.rmtree(folder.path / "results/store")
    assert folder.run(study(), FIGURE, "-n") == everything

    fresh.run(other_seed, FIGURE)  # as from a cluster, whose clock may be ahead
    shutil.copytree(fresh.path / "results", folder.path / "results", dirs_exist_ok=True)
    for file in (folder.path / "results").glob("[fm]*/*"):  # the figures and the curves
        os.utime(file, (time.time() + 3600,) * 2)
    before = dates(folder.path / "results")
    assert folder.run(study(), FIGURE, "-n") == everything
    assert dates(folder.path / "results") == before
    assert folder.run(study(), FIGURE, "--rerun-triggers", "mtime") == everything
    assert_frame_equal(folder.table(), expected, check_exact=True)

    folder.run(study(4), FIGURE, "--touch")
    assert folder.run(study(4), FIGURE, "-n") == [AGGREGATE, "figure mine"]
    # As after an interrupted compilation. Snakemake would then look at nothing that follows it.
    recompiling = folder.run(study(9), FIGURE, "-n", "--forcerun", "compile_kernels")
    assert recompiling == [AGGREGATE, "figure mine", "omp k2 6-9"]


def test_edited_source_reruns_what_it_affects_and_new_words_or_dates_nothing(folder, tmp_path):
    for name in ("src", "workflow", "config"):
        shutil.copytree(REPOSITORY / name, tmp_path / name, ignore=shutil.ignore_patterns("masense-kernels"))
    shutil.copy(REPOSITORY / "Snakefile", tmp_path)
    folder.snakefile, folder.environment = tmp_path / "Snakefile", {"PYTHONPATH": str(tmp_path / "src")}
    (folder.path / "mine.py").write_text("def guess(looks, targets): return [0, 1]")
    config = study(methods=["omp", "mine.guess"], designs=["ula"])
    everything = folder.run(config, FIGURE)

    def planned_after_editing(name):
        file = tmp_path / "src/masense" / name
        original = file.read_bytes()
        file.write_bytes(original + b"\nEDITED = True\n")
        planned = folder.run(config, FIGURE, "--dry-run")
        file.write_bytes(original)
        return planned

    assert planned_after_editing("plots/panels.py") == ["figure mine"]
    assert planned_after_editing("estimators/omp.py") == [name for name in everything if "guess" not in name]
    assert planned_after_editing("design/fixed.py") == [name for name in everything if not re.search(r"^\S+ k2", name)]
    assert planned_after_editing("model/channel.py") == everything
    for file in (tmp_path / "src").rglob("*.py"):  # an upgrade that changes only words
        text = re.sub('__version__ = ".*"', '__version__ = "99.0"', file.read_text("utf-8"))
        file.write_text("# A comment.\n" + text.replace('"""', '"""Reworded. ', 1), "utf-8")
    for file in tmp_path.rglob("*"):
        os.utime(file)
    assert folder.run(config, FIGURE) == []


STALLING = """
import os, pathlib, time
calls = 0
def guess(y, tx, rx, targets):
    global calls
    calls += 1
    if calls == 260 and "STALL" in os.environ:  # a batch has been written by now
        pathlib.Path("stalled").touch()
        time.sleep(60)
    return [abs(y[0, 0]) % 90] * targets
"""


def test_a_killed_run_resumes_to_the_same_numbers(folder, fresh):
    config = study(280, methods=["mine.guess"], stress_trials=0)
    for each in (folder, fresh):
        (each.path / "mine.py").write_text(STALLING)
    command, environment = folder.command(config, CURVES), os.environ | {"STALL": "1"}
    with subprocess.Popen(
        command, cwd=folder.path, env=environment, stderr=subprocess.DEVNULL, start_new_session=True
    ) as run:
        while not (folder.path / "stalled").exists():
            assert run.poll() is None
            time.sleep(0.05)
        os.killpg(run.pid, signal.SIGKILL)
    assert [file.suffix for file in (folder.path / "results/store/mine.guess").glob("*/*")] == [".partial"]

    folder.run(config, "--unlock")
    assert folder.run(config, CURVES, "--rerun-incomplete") == [AGGREGATE, "mine.guess k2 0-280"]
    fresh.run(config, CURVES)
    assert_identical(folder, fresh)


def test_a_failed_write_leaves_no_file_and_the_run_resumes(folder, fresh):
    def run_out_of_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    done = folder.call(folder.command(study(200, methods=["msp"]), CURVES), preexec_fn=run_out_of_room)
    assert done.returncode != 0
    assert re.search("^masense: .*File too large", done.stdout, re.M)
    assert not list((folder.path / "results/store").rglob("*.parquet*"))
    folder.run(study(200, methods=["msp"]), CURVES, "--rerun-incomplete")
    fresh.run(study(200, methods=["msp"]), CURVES)
    assert_identical(folder, fresh)


def test_a_bad_trial_stops_its_job_and_can_be_replayed(folder):
    # The first trial's element is weaker than the limit, and some later one's stronger.
    (folder.path / "mine.py").write_text(
        "def guess(y, tx, rx, targets):\n    return 1 / 0 if abs(y[0, 0]) > 6 else [0, 1]"
    )
    done = folder.call(folder.command(study(60, methods=["mine.guess"]), CURVES))
    failure = re.search(r"mine\.guess failed at seed 0, trial [1-9].*ZeroDivisionError", done.stdout)
    assert done.returncode != 0
    assert failure, done.stdout
    assert not (folder.path / CURVES).exists()
    assert not list((folder.path / "results/store/mine.guess").glob("*/*"))

    replayed = folder.masense(*shlex.split(re.search("To look into it: masense (.*)", done.stdout)[1]))
    assert replayed.returncode == 1
    assert failure[0] in replayed.stdout
    assert (folder.path / "results/replay.png").exists()


def test_code_edited_during_a_run_is_not_filed_under_its_old_name(folder):
    editing = "def guess(y, tx, rx, targets):\n    print('x=1', file=open(__file__, 'a'))\n    return [0, 1]\n"
    (folder.path / "mine.py").write_text(editing)
    assert "source code changed while" in folder.call(folder.command(study(methods=["mine.guess"]), CURVES)).stdout
    assert not list((folder.path / "results/store/mine.guess").glob("*/*"))
