"""The workflow's entry point: `python -m masense.study.jobs KIND ...`."""

import sys

from masense.study.jobs.forking import run_in_a_fork


def main() -> int:
    if (status := run_in_a_fork(sys.argv[1:])) is not None:
        return status
    from masense.study.jobs import job

    job.prepare_process()
    return job.run(job.parse(sys.argv[1:]))


if __name__ == "__main__":
    sys.exit(main())
