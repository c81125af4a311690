"""The `sge` profile on a real Grid Engine. `make test-cluster` runs this file."""

import pytest
from cluster.namespaces import wait_until
from cluster.private_grid_engine import private_grid_engine
from cluster.small_study import assert_same_bits, attempts_at_the_held_shard, command, held_jobs, new_study, run_locally

# Taking a failed job for a success would cost this wait, and so the test its time limit.
LONG_LATENCY = "--latency-wait=3600"
RUNS = {
    "sound": ("threads=2", "--default-resources", "account=physics", "partition=chosen"),
    "broken": ("--retries=1",),
}


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    with private_grid_engine(tmp_path_factory.mktemp("daemons")) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def runs(grid, tmp_path_factory):
    """The folder and the exit status of each. They run at once, and a job of the sound one is cancelled."""
    folders = {name: new_study(tmp_path_factory.mktemp(name)) for name in RUNS}
    (folders["sound"] / "hold-one-job").touch()
    (folders["broken"] / "more.yaml").write_text("experiments: {small: {methods: [my_methods.broken]}}")
    processes = {
        name: grid.start(*command("sge", *RUNS[name], LONG_LATENCY), folder=folder, log=folder / "run.log")
        for name, folder in folders.items()
    }
    cancelled = set()

    def finished():
        for job in set(held_jobs(folders["sound"])) - cancelled:
            grid.output("qdel", job, check=True)
            cancelled.add(job)
        return all(process.poll() is not None for process in processes.values())

    wait_until(finished, f"the runs in {', '.join(map(str, folders.values()))}", seconds=600)
    return {name: (folder, processes[name].returncode) for name, folder in folders.items()}


@pytest.fixture(scope="module")
def folder(runs):
    folder, status = runs["sound"]
    assert status == 0, (folder / "run.log").read_text()
    return folder


def jobs_of(grid, folder):
    ids = {log.suffix.removeprefix(".o") for log in (folder / "results/logs/cluster").glob("*.o*")}
    wait_until(lambda: ids <= set(grid.ended_jobs()), "the accounting")
    return {number: job for number, job in grid.ended_jobs().items() if number in ids}


def test_the_numbers_are_the_local_runs_bit_for_bit(folder, tmp_path):
    run_locally(tmp_path)
    for table in ("estimates", "curves", "resamples"):
        assert_same_bits(table, folder, tmp_path)


def test_jobs_get_the_chosen_project_queue_and_threads(grid, folder):
    asked = {(job["project"], job["qname"], job["slots"]) for job in jobs_of(grid, folder).values()}
    assert asked == {("physics", "chosen", "1"), ("physics", "chosen", "2")}


def test_a_cancelled_job_is_submitted_again(grid, folder):
    cancelled, again = attempts_at_the_held_shard(folder)
    statuses = {number: job["exit_status"] for number, job in jobs_of(grid, folder).items()}
    assert (statuses.pop(cancelled), statuses[again], set(statuses.values())) == ("137", "0", {"0"})


def test_failed_jobs_are_noticed_at_once(grid, runs):
    folder, status = runs["broken"]
    assert status != 0
    assert "failed: my_methods.broken" in (folder / "run.log").read_text()
    assert [job["exit_status"] for job in jobs_of(grid, folder).values()].count("1") == 2
    assert "ZeroDivisionError" in next((folder / "results/logs/my_methods.broken").rglob("*.log")).read_text()


def test_a_job_that_cannot_start_has_failed_and_leaves_the_queue(grid, tmp_path):
    job = grid.output("qsub", "-terse", "-b", "y", "-o", tmp_path / "no/such/log", "-j", "y", "true", check=True)
    wait_until(lambda: "Eqw" in grid.output("qstat"), "the job's error")
    assert grid.output("sh", "workflow/profiles/sge/status.sh", job, folder=new_study(tmp_path)) == "failed"
    assert not grid.output("qstat")
