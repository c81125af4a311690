"""Runs to a precision and users' metrics, in the real workflow."""

import runpy
import shutil

import pytest
from pandas.testing import assert_frame_equal
from studies import TIMINGS, Folder, study

import masense

pytestmark = [pytest.mark.workflow, pytest.mark.xdist_group("precision")]

TARGET = "results/mine/curves.parquet"
METHODS = """
def broadside(looks, targets):
    return [0.0]
"""
PHASE_STEP = """
import numpy as np

def step(looks, targets):
    y = looks[-1].y[..., 0]
    return [np.degrees(np.arcsin(np.angle(np.vdot(y[:, :-1], y[:, 1:])) / np.pi))]
"""
METRICS = """
def scaled(true_deg, estimate):
    with open("scale.txt") as file:
        return float(file.read()) * abs(true_deg[0])
"""


def config(precision_db=0.2, **more):
    keys = {"targets": 1, "fov_deg": 60, "methods": ["cheap.broadside"], "tx_antennas": 2, "rx_antennas": 2}
    return study(shard_size=1700, precision_db=precision_db, **keys, **more)


def trial_jobs(jobs):
    return sorted((job.split()[-1] for job in jobs if " k1 " in job), key=lambda each: int(each.split("-")[0]))


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("precision"))
    for name, text in (("cheap.py", METHODS), ("scores.py", METRICS), ("scale.txt", "1")):
        (folder.path / name).write_text(text)
    done = folder.call(folder.command(config(), TARGET))
    assert done.returncode == 0, done.stdout
    return folder, done.stdout


@pytest.fixture
def folder(first, tmp_path):
    return Folder(shutil.copytree(first[0].path, tmp_path / "copy"))


def test_rounds_give_the_numbers_of_run_and_say_how_far_they_are(first):
    (folder, output), entry = first, config()["experiments"]["mine"]
    method = {"name": runpy.run_path(folder.path / "cheap.py")["broadside"], "label": "cheap.broadside"}
    direct, stored = (
        masense.run(**entry | {"methods": [method]}, progress=False),
        masense.load(folder.path / "results/mine"),
    )
    assert stored.curves.trials[0] > 2000
    for table in ("curves", "estimates"):
        ours, theirs = (getattr(each, table).drop(columns=TIMINGS) for each in (direct, stored))
        assert_frame_equal(ours, theirs, check_exact=True)
    assert "mine after 2,000 trials: 0 of 1 curve points are within ±0.2 dB, and the worst within ±0.2" in output
    assert "left on one core" in output


def test_another_precision_reuses_the_trials_and_lost_ones_come_back(folder):
    before = folder.table("curves")
    assert folder.run(config(), TARGET) == []
    assert "check 1 of the precision of mine" in folder.run(config(0.17), TARGET, "--dry-run")
    assert trial_jobs(folder.run(config(0.17), TARGET))[0].startswith(f"{before.trials[0]}-")
    assert folder.table("curves").rmse_precision_db[0] <= 0.17
    next(folder.path.glob("results/store/*/*/1700-2000.parquet")).unlink()
    assert trial_jobs(folder.run(config(), TARGET)) == ["1700-2000"]
    assert_frame_equal(folder.table("curves"), before, check_exact=True)


def test_a_metric_reruns_no_trial_and_follows_the_files_that_it_reads(folder):
    with_metric = config() | {"metrics": ["scores.scaled"]}
    for scale in (1, 2):
        (folder.path / "scale.txt").write_text(str(scale))
        assert folder.run(with_metric, TARGET) == ["curves of mine"]
        point = folder.table("curves").iloc[0]
        assert point.scaled_lo < 30 * scale < point.scaled_hi
    assert folder.run(with_metric, TARGET) == []


def test_a_stress_test_closes_the_interval_as_in_python_and_is_kept(tmp_path):
    folder = Folder(tmp_path)
    (tmp_path / "cheap.py").write_text(PHASE_STEP)
    scene = {"scene": "sources", "targets": 1, "angles_deg": [10], "tx_antennas": 1, "rx_antennas": 4, "frames": 8}
    config = study(100, snr_db=[-15, 20], methods=["cheap.step"], precision_db=1, max_trials=400, **scene)
    assert sum("stress test" in job for job in folder.run(config, TARGET)) == 1
    method = {"name": runpy.run_path(tmp_path / "cheap.py")["step"], "label": "cheap.step"}
    direct = masense.compare(**config["experiments"]["mine"] | {"methods": [method]}, trials=100, progress=False)
    assert_frame_equal(direct.drop(columns=TIMINGS), folder.table("curves"), check_exact=True)
    assert direct.stopped[1] == "precision"
    assert folder.run(config, TARGET) == []
