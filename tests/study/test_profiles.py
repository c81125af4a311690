"""The profiles against stand-ins for the schedulers' commands. tests/cluster has the real Slurm and Grid Engine."""

import asyncio
import os
import subprocess
from unittest.mock import MagicMock

import pytest
import yaml
from snakemake_executor_plugin_slurm import Executor
from studies import REPOSITORY

PROFILES = REPOSITORY / "workflow/profiles"

# Each runs the job at once, in another folder, and then has never heard of it.
FORGETFUL = {
    "generic": {
        "sbatch": "(export SLURM_JOB_ID=7 SLURM_SUBMIT_DIR=$PWD; cd /; sh >&2); echo '7;cluster'",
        "squeue": "echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1",
    },
    "pbs": {
        "qsub": "(export PBS_JOBID=7.server PBS_O_WORKDIR=$PWD; cd /; sh >&2); echo 7.server",
        "qstat": "echo 'qstat: Unknown Job Id 7.server' >&2; exit 153",
    },
    "sge": {
        "qsub": "(export JOB_ID=7 SGE_O_WORKDIR=$PWD; cd /; sh >&2); echo 7",
        "qstat": "echo 'Following jobs do not exist: 7' >&2; exit 1",
        "qacct": "echo 'error: job id 7 not found' >&2; exit 1",
    },
}


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put shell scripts in the place of commands, and go to a study's folder."""
    (tmp_path / "a study's $folder").mkdir()
    monkeypatch.chdir(tmp_path / "a study's $folder")
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def write(**commands):
        for name, script in commands.items():
            (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
            (tmp_path / name).chmod(0o755)

    return write


def call(profile, script, *arguments):
    return subprocess.check_output(["sh", PROFILES / profile / script, *arguments], text=True).strip()


@pytest.mark.parametrize(("command", "status"), [("true", "success"), ("false", "failed")])
@pytest.mark.parametrize("profile", FORGETFUL)
def test_a_job_that_the_scheduler_has_forgotten_is_judged_by_its_exit(install, tmp_path, profile, command, status):
    install(**FORGETFUL[profile])
    (tmp_path / "job.sh").write_text(f"#!/bin/sh\n# properties = {{}}\ncd / && {command} && exit 0 || exit 1")
    job = call(profile, "submit.sh", "omp", "1", "1000", "5", "", "", tmp_path / "job.sh")
    assert call(profile, "status.sh", job) == status


@pytest.mark.parametrize("profile", FORGETFUL)
def test_a_job_that_vanished_has_failed_once_the_file_system_has_had_its_time(install, profile):
    statuses = []
    for now in (1000, 1059, 1060):
        install(**FORGETFUL[profile], date=f"echo {now}")
        statuses.append(call(profile, "status.sh", "7"))
    assert statuses == ["running", "running", "failed"]


@pytest.mark.parametrize("profile", FORGETFUL)
def test_a_job_is_running_while_the_scheduler_does_not_answer(install, profile):
    for now in (1000, 9000):
        install(**dict.fromkeys(FORGETFUL[profile], "echo 'cannot connect' >&2; exit 1"), date=f"echo {now}")
        assert call(profile, "status.sh", "7") == "running"


@pytest.mark.parametrize(
    ("state", "ending", "status"),
    [
        ("R", "", "running"),
        ("F", "Exit_status = 0", "success"),
        ("F", "Exit_status = 271", "failed"),
        ("F", "Exit_status = -29", "failed"),
        ("C", "exit_status = 1", "failed"),
    ],
)
def test_pbs_reports_a_job_that_it_remembers(install, state, ending, status):
    # OpenPBS shows a finished job only with -x. Torque calls it completed.
    hidden = "[ $1 = -x ] || { echo 'qstat: 7.server Job has finished, use -x or -H' >&2; exit 35; }"
    report = rf"printf 'Job Id: 7.server\n    job_state = {state}\n    {ending}\n'"
    install(qstat=f"{hidden}\n{report}" if state == "F" else report)
    assert call("pbs", "status.sh", "7.server") == status


@pytest.mark.parametrize("state", ["TIMEOUT", "OUT_OF_MEMORY", "PREEMPTED"])
def test_generic_says_why_slurm_ended_a_job(install, capfd, state):
    install(squeue=f"echo {state}")
    assert call("generic", "status.sh", "7") == "failed"
    assert capfd.readouterr().err == f"masense: Slurm ended job 7 as {state}\n"


@pytest.mark.parametrize("min_job_age_s", [30, 60, 180])
def test_slurm_sees_the_end_of_a_job_that_squeue_can_forget_between_two_checks(install, min_job_age_s):
    install(scontrol=f"echo 'MinJobAge = {min_job_age_s} sec'", squeue="true", sacct="echo '7|COMPLETED'")
    profile = yaml.safe_load((PROFILES / "slurm/config.yaml").read_text())
    executor = MagicMock(next_seconds_between_status_checks=0, run_uuid="run")
    executor.get_status_command.return_value = profile["slurm-status-command"]
    settings = executor.workflow.executor_settings
    settings.init_seconds_before_status_checks = profile["slurm-init-seconds-before-status-checks"]
    settings.status_attempts = 1
    for counter in ("calls", "total_seconds", "min_seconds", "max_seconds"):
        setattr(executor, f"_status_query_{counter}", 0)

    async def still_running():
        return [job async for job in Executor.check_active_jobs(executor, [MagicMock(external_jobid="7")])]

    assert asyncio.run(still_running()) == []
    executor.report_job_success.assert_called_once()
