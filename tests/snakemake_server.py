"""Snakemake with its imports done once. Those take half of a small run, and the tests make over a hundred runs.

Each line of input asks for one run, which a fork makes as `python -m snakemake` would. The answer is its exit status.
"""

import gc
import json
import os
import sys

from snakemake.cli import get_argument_parser, main

from masense.study.config import check_config
from masense.study.config_files import DEFAULT_CONFIG, read_config
from masense.study.plan import Plan


def next_fork():
    """Returns only in a fork, with what was asked of it."""
    for line in sys.stdin:
        if not (child := os.fork()):
            return json.loads(line)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
    sys.exit()


get_argument_parser()  # which imports the plug-ins
Plan(check_config(read_config(DEFAULT_CONFIG))).shards_behind("priors")  # which imports ours, and fills their caches
gc.freeze()  # a collection in a fork would copy all of this memory
request = next_fork()
os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
for stream in (sys.stdout, sys.stderr):
    os.dup2(os.open(request["output"], os.O_WRONLY | os.O_APPEND), stream.fileno())
os.chdir(request["folder"])
os.environ.clear()
os.environ.update(request["environment"])
sys.path[0], sys.argv[1:] = request["folder"], request["arguments"]
main()
