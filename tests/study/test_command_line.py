"""Snakemake's flags and messages with our rules. These run all that `snakemake_internals.py` relies on."""

import os
import shutil
import subprocess
import tarfile

import pytest
from studies import Folder, study

from masense.study.folders import create_study

pytestmark = pytest.mark.workflow

CURVES = "results/mine/curves.parquet"
PLUG_IN = "def guess(looks, targets): return [-10, 10]"
TWO_LOOKS = study(2, methods=["mine.guess"], designs=["ula"])
FIRST, SECOND, AGGREGATE = "mine.guess k2 0-2", "mine.guess with ula k2 0-2", "curves of mine"


@pytest.fixture
def folder(tmp_path):
    create_study(tmp_path)
    (tmp_path / "mine.py").write_text(PLUG_IN)
    (tmp_path / "config.yaml").write_text("trials: 2")
    return Folder(tmp_path, tmp_path / "Snakefile")


def test_the_stages_of_release_1_stand_for_their_rules(folder):
    assert folder.run(TWO_LOOKS, "--dry-run", "--until", "second_look") == [FIRST, SECOND]
    assert folder.run(TWO_LOOKS, "--dry-run", "--omit-from", "second_look") == [FIRST]
    assert folder.run(TWO_LOOKS, "--dry-run", "--until", "scenes", "--set-resources", "scenes:runtime=5") == []
    assert folder.run(TWO_LOOKS, "--until", "first_look") == [FIRST]
    assert folder.run(TWO_LOOKS, CURVES) == [AGGREGATE, SECOND]
    for stage in ("scenes", "first_look"):
        assert folder.run(TWO_LOOKS, CURVES, "--dry-run", "--forcerun", stage) == [AGGREGATE, FIRST, SECOND]
    folder.run(TWO_LOOKS, CURVES, "--touch", "--forceall")
    assert folder.run(TWO_LOOKS, CURVES, "--forcerun", "second_look") == [AGGREGATE, SECOND]
    assert folder.run(TWO_LOOKS, CURVES) == []


@pytest.mark.parametrize(("flags", "is_limited"), [([], False), (["--max-jobs-per-timespan", "5/1s"], True)])
def test_a_local_run_has_no_rate_limit_unless_one_is_set(folder, flags, is_limited):
    done = folder.call(folder.command(study(1, methods=["mine.guess"]), CURVES, "--verbose", *flags))
    assert done.returncode == 0, done.stdout
    assert ("Submitting maximum" in done.stdout) == is_limited


def test_an_archive_needs_no_conda(folder):
    for words in (["init"], ["add", "Snakefile", "config.yaml", "mine.py"]):
        subprocess.run(["git", *words], cwd=folder.path, check=True, capture_output=True)
    folder.run(TWO_LOOKS, "--archive", "study.tar.gz")
    with tarfile.open(folder.path / "study.tar.gz") as archive:
        assert {"Snakefile", "config.yaml", "mine.py"} <= set(archive.getnames())


@pytest.mark.skipif(os.geteuid() or not shutil.which("setpriv"), reason="only root can give files away")
def test_a_member_of_the_group_can_run_anothers_study(folder):
    folder.run(TWO_LOOKS, CURVES)
    commands = [folder.command(TWO_LOOKS | {"trials": 3}, CURVES, *flags) for flags in (["--dry-run"], [])]
    subprocess.run(["chown", "-R", "12345", folder.path], check=True)
    subprocess.run(["chmod", "-R", "g+rwX", folder.path], check=True)
    for command in commands:  # without this capability, root may do to another's file only what its group may
        done = folder.call(["setpriv", "--bounding-set=-fowner", "--inh-caps=-fowner", *command])
        assert done.returncode == 0, done.stdout
    assert folder.table("curves").trials.tolist() == [3]


def test_the_terminal_gives_the_reason_for_which_a_cluster_refused_a_job(folder):
    (sbatch := folder.path / "sbatch").write_text("#!/bin/sh\necho 'sbatch: error: Invalid account' >&2; exit 1")
    sbatch.chmod(0o755)
    folder.environment = {"PATH": f"{folder.path}{os.pathsep}{os.environ['PATH']}"}
    done = folder.call(folder.command(TWO_LOOKS, CURVES, "--profile", "workflow/profiles/generic", "--retries", "0"))
    assert done.returncode != 0
    assert "Invalid account" in done.stdout
    assert "failed: mine.guess, K = 2, SNR 10 dB, trials 0 to 1. See .snakemake/log/" in done.stdout


def test_the_terminal_says_when_versions_of_a_numerical_library_meet_in_a_curve(folder):
    notice = "masense: the curves of mine mix trials from scipy 0.1 and "
    (older := folder.path / "older/scipy-0.1.dist-info").mkdir(parents=True)
    (older / "METADATA").write_text("Name: scipy\nVersion: 0.1\n")
    earlier = Folder(folder.path, folder.snakefile, {"PYTHONPATH": str(older.parent)})
    assert notice not in earlier.call(earlier.command(study(1, methods=["mine.guess"]), CURVES)).stdout
    assert notice in folder.call(folder.command(study(2, methods=["mine.guess"]), CURVES)).stdout


def test_an_experiment_with_a_name_that_we_took_later_is_the_users(folder):
    entry = {"targets": 2, "methods": ["mine.guess"]}
    config = {"experiments": {"planes": entry, "Near_field": entry, "headline_scenes": entry, "designs_looks": {}}}
    config["experiments"]["link_snr"] = entry
    names = ["Near_field", "headline_scenes", "link_snr", "planes"]
    assert folder.run(config) == [*(f"{what} {name}" for what in ("curves of", "figure") for name in names), FIRST]
    assert folder.table("curves", "planes").snr_db.tolist() == [20]
    assert "look 1" in folder.masense("replay", "planes", "--trial", "1").stdout
    assert "figure headline" not in folder.run(config, "beyond", "--dry-run")
