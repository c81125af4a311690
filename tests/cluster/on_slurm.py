"""One study, run locally and through both profiles on a real Slurm. `make test-cluster` runs this file."""

import json
import re
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest
from cluster.namespaces import wait_until
from cluster.private_slurm import private_slurm
from cluster.small_study import (
    OWN_CONFIG,
    SETTINGS,
    SNAKEMAKE,
    TIMINGS,
    assert_same_bits,
    attempts_at_the_held_shard,
    command,
    held_jobs,
    new_study,
    run_locally,
)

import masense

PROFILES = {
    "slurm": [
        *("threads=2", "--slurm-init-seconds-before-status-checks=2"),
        *("--default-resources", "slurm_account=physics", "slurm_partition=chosen"),
    ],
    "generic": [
        *("shard_size=3", "--default-resources", "account=physics", "partition=chosen"),
        *("--groups", "second_look=second", "--group-components", "second=4", "--cores=2"),
    ],
}


class Run(NamedTuple):
    folder: Path
    log: str
    jobs: dict


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    with private_slurm(tmp_path_factory.mktemp("daemons")) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def runs(slurm, tmp_path_factory):
    """Both profiles at once, as each spends most of its time waiting.

    On the way, a running job of each is cancelled and its config is edited.
    """
    folders = {profile: new_study(tmp_path_factory.mktemp(profile)) for profile in PROFILES}
    processes, cancelled = {}, set()
    for profile, folder in folders.items():
        (folder / "hold-one-job").touch()
        processes[profile] = slurm.start(*command(profile, *PROFILES[profile]), folder=folder, log=folder / "run.log")

    def finished():
        for folder in folders.values():
            for job in set(held_jobs(folder)) - cancelled:
                (folder / "config.yaml").write_text(f"{OWN_CONFIG}seed: 1")
                slurm.output("scancel", job)
                cancelled.add(job)
        return all(process.poll() is not None for process in processes.values())

    wait_until(finished, f"the runs in {', '.join(map(str, folders.values()))}", seconds=600)
    results = {}
    for profile, folder in folders.items():
        (folder / "config.yaml").write_text(OWN_CONFIG)
        log = (folder / "run.log").read_text()
        assert processes[profile].returncode == 0, log
        jobs = {number: job for number, job in slurm.jobs().items() if job["folder"] == str(folder)}
        results[profile] = Run(folder, log, jobs)
    return results


@pytest.fixture(params=PROFILES)
def run(request, runs):
    return runs[request.param]


@pytest.fixture(scope="module")
def local_folder(runs, tmp_path_factory):
    return run_locally(tmp_path_factory.mktemp("local"))


@pytest.mark.parametrize("table", ["estimates", "curves", "resamples"])
def test_the_numbers_are_the_local_runs_bit_for_bit(run, local_folder, table):
    assert_same_bits(table, run.folder, local_folder)


def test_a_cancelled_job_is_submitted_again(run):
    attempts = attempts_at_the_held_shard(run.folder)
    assert [run.jobs[job]["state"] for job in attempts] == ["CANCELLED", "COMPLETED"]
    assert {job["state"] for number, job in run.jobs.items() if number != attempts[0]} == {"COMPLETED"}


def test_every_job_goes_to_the_chosen_account_and_partition(run):
    assert {(job["account"], job["partition"]) for job in run.jobs.values()} == {("physics", "chosen")}


def test_only_the_small_jobs_run_on_the_login_node(run):
    finished = re.findall(r"^\[ *\d+/\d+\] (.*)", run.log, re.M)
    assert {"the figure small", "the curves of small"} <= set(finished)
    log = max((run.folder / ".snakemake/log").glob("*.log"), key=lambda file: file.stat().st_size).read_text()
    rules = dict(re.findall(r"Finished jobid: (\d+) \(Rule: (\w+)\)", log))
    submitted = set(re.findall(r"(?i)job (\S+) (?:has been submitted|with external jobid)", log))
    # Grouped jobs are submitted under their group's id.
    local_rules = {rule for job, rule in rules.items() if job not in submitted} - {"my_methods_spread"}
    assert local_rules == {"figure", "all"}
    assert "compile_kernels" in rules.values()


def test_shards_ask_for_the_configs_threads(runs):
    assert {job["threads"] for job in runs["slurm"].jobs.values()} == {"1", "2"}


def test_grouped_shards_share_a_job(runs):
    notes = (runs["generic"].folder / "shards-by-job.txt").read_text().splitlines()
    jobs = [line.split()[0] for line in set(notes) if "/my_methods.spread/" in line]
    assert (len(jobs), len(set(jobs))) == (2, 1)


def test_a_run_to_a_precision_goes_through_its_rounds(slurm, runs, tmp_path):
    folder, entry = new_study(tmp_path), {"targets": 1, "methods": ["omp"], "precision_db": 0.01, "max_trials": 2100}
    (folder / "config.yaml").write_text(json.dumps({"shard_size": 2000, "experiments": {"small": entry}}))
    flags = ("--profile", "workflow/profiles/generic", "--seconds-between-status-checks=1")
    process = slurm.start(*SNAKEMAKE, *flags, folder=folder, log=folder / "run.log")
    wait_until(lambda: process.poll() is not None, "the run to a precision", seconds=600)
    assert "check 2 of the precision of small" in (folder / "run.log").read_text()
    found, expected = masense.load(folder / "results/small").curves, masense.compare(**entry, progress=False)
    assert found.drop(columns=TIMINGS).equals(expected.drop(columns=TIMINGS))
    assert (found.trials[0], found.stopped[0]) == (2100, "max_trials")


def test_the_terminal_says_why_a_group_was_refused(slurm, tmp_path):
    flags = ("--retries=0", "--groups", "first_look=first", "compile_kernels=first")
    refused = command("slurm", *flags, "--default-resources", "slurm_account=physics", "slurm_partition=absent")
    process = slurm.start(*refused, folder=new_study(tmp_path), log=tmp_path / "run.log")
    wait_until(lambda: process.poll() is not None, "the refusal", seconds=300)
    assert "invalid partition" in (tmp_path / "run.log").read_text().lower()


def test_the_results_need_no_more_work(run):
    again = subprocess.run([*SNAKEMAKE, "--dry-run", *SETTINGS], cwd=run.folder, capture_output=True, text=True)
    assert "Nothing to be done" in again.stdout + again.stderr
