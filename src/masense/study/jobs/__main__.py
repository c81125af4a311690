"""A job in a process of its own: `python -m masense.study.jobs KIND ...`."""

import sys

from masense.study.jobs import job

if __name__ == "__main__":
    job.prepare_process()
    sys.exit(job.run(job.parse(sys.argv[1:])))
