"""The jobs that fill and read the store, and the command that prunes it, without Snakemake."""

import os
import shutil
import sys
import time
from pathlib import Path

import pytest
import yaml
from studies import study
from typer.testing import CliRunner

from masense.cli import app
from masense.store import provenance
from masense.store.paths import RESULTS, STORE, curves_path
from masense.store.provenance import stamp_of
from masense.study import usage
from masense.study.config import check_config
from masense.study.jobs.shard import run_shard
from masense.study.launch import record_config
from masense.study.plan import Plan
from masense.study.results import make

RELEASED_STORE = Path(__file__).parents[1] / "release_1/study/results/store"


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", os.environ.copy())  # in which a run notes its config


def store_trials(config, looks=2):
    """The folders of its one curve point: the first look's, then the second's."""
    plan = Plan(check_config(config))
    (last,) = plan.shards.of_experiment("mine")
    each_look = list(filter(None, (last.first, last)))[:looks]
    for series in each_look:
        for file in map(Path, plan.shards.files(series, 0, config["trials"])):
            if not file.exists():
                run_shard(series.description(), file, 1)
    return [series.folder for series in each_look]


def aggregate(config):
    curves = Plan(check_config(config)).curves("mine")
    make(Path(curves.described()))
    return curves


def prune(*arguments, answer=None):
    return CliRunner().invoke(app, ["prune", *arguments], input=answer)


def files():
    return {path for path in RESULTS.rglob("*") if path.is_file()}


def test_curves_record_every_version_behind_their_trials(monkeypatch):
    def upgrade(scipy):
        monkeypatch.setattr(provenance, "versions", lambda: {"scipy": scipy})

    for scipy, trials, looks in (("1", 2, 1), ("2", 3, 2), ("3", 4, 2), ("4", 5, 2)):
        upgrade(scipy)
        store_trials(study(trials, designs=["ula"]), looks)
    upgrade("5")
    aggregate(study(4, designs=["ula"]))
    record = stamp_of(curves_path("mine"))
    assert (record["shard_versions"], record["versions"]) == ({"scipy": ["1", "2", "3"]}, {"scipy": "5"})


def test_every_job_that_reads_a_damaged_shard_names_it():
    first, second = store_trials(study(3, designs=["ula"]))
    for folder in (first, second):
        (folder / "0-3.parquet").write_bytes(b"")
    with pytest.raises(ValueError, match=f"{second}/0-3.parquet is missing or damaged"):
        aggregate(study(3, designs=["ula"]))
    (second / "0-3.parquet").unlink()
    with pytest.raises(ValueError, match=f"{first}/0-3.parquet is missing or damaged"):
        store_trials(study(3, designs=["ula"]))


def test_angles_that_are_not_finite_stop_a_shard(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("undecided.py").write_text("def guess(y, tx, rx, targets):\n    return [0, float('nan')]")
    with pytest.raises(ValueError, match=r"undecided\.guess failed at seed 0, trial 0.*not finite"):
        store_trials(study(methods=["undecided.guess"]))
    assert not files()


@pytest.mark.parametrize("ahead_s", [0, 3600])
def test_a_description_that_is_written_anew_is_newer_than_the_result_and_has_a_new_checksum(ahead_s):
    curves = Plan(check_config(study())).curves("mine")
    before = Path(curves.described()).read_bytes()
    curves_path("mine").parent.mkdir(parents=True)
    curves_path("mine").write_text("Another run's.")
    os.utime(curves_path("mine"), (time.time() + ahead_s,) * 2)
    description = Path(curves.described(anew=True))
    assert time.time() - 60 < curves_path("mine").stat().st_mtime < description.stat().st_mtime
    assert description.read_bytes() != before


@pytest.mark.workflow
def test_prune_lists_and_deletes_only_what_no_config_and_no_curves_use():
    own, given, last, drawn, unused = (study(2, designs=["ula"], snr_db=[snr_db]) for snr_db in range(5))
    for config in (own, given, last, drawn):
        store_trials(config)
    Path("config.yaml").write_text(yaml.safe_dump(own))
    Path("given.yaml").write_text(yaml.safe_dump(given))
    record_config(last)
    aggregate(drawn)
    kept, (first, second) = files(), store_trials(unused)
    (second / ".2-4.parquet.0123abcd.partial").touch()
    shutil.copytree(RELEASED_STORE / "first", STORE / "first")
    unused_folders = {first, second, *(STORE / "first").iterdir()}
    for own_file in (first / "notes.txt", first / "7-9.parquet"):
        own_file.write_text("The user's.")
        kept.add(own_file)

    done = prune("given.yaml", answer="y\n")
    listed = done.output.partition("Delete their shards?")[0].splitlines()
    assert {Path(line.split()[-1]) for line in listed if f"MB  {STORE}" in line} == unused_folders
    assert files() == kept
    assert not second.exists()


@pytest.fixture
def unused_store(monkeypatch):
    """All its files, which no config asks for."""
    monkeypatch.setattr(usage, "asked_for", lambda files: set())
    store_trials(study(2))
    return files()


def test_prune_deletes_nothing_without_a_yes(unused_store):
    for answer in ("n\n", "\n", ""):
        assert prune(answer=answer).exit_code == 1
        assert files() == unused_store
    assert prune("--yes").exit_code == 0
    assert not files()
    assert prune().output == "Nothing to delete\n"


def test_prune_leaves_the_store_of_a_running_workflow_and_one_behind_a_link(unused_store):
    lock = Path(".snakemake/locks/0.output.lock")
    lock.parent.mkdir(parents=True)
    lock.touch()
    assert "a workflow is running here" in prune("--yes").output
    lock.unlink()
    (STORE / "omp").symlink_to((STORE / "omp").rename("shared").resolve())
    assert prune("--yes").output == "Nothing to delete\n"
    assert all(file.exists() for file in unused_store)


def test_prune_deletes_nothing_if_it_cannot_tell_what_is_used():
    assert "go to the folder in which snakemake ran" in prune("--yes").output
    store_trials(study(2))
    before = files()
    Path("config.yaml").write_text(yaml.safe_dump(study(2, methods=["moved.guess"])))
    done = prune("--yes")
    assert (done.exit_code, files()) == (1, before)
    assert done.output.startswith("error: nothing was deleted")
    assert "cannot import moved" in done.output
