"""Snakemake with its imports done once. Those take half of a small run, and the tests make over a hundred runs.

Each line of input asks for one run, which a fork makes as `python -m snakemake` would. The answer is its exit status.
"""

import json
import os
import sys

from snakemake.cli import get_argument_parser, main

import masense.study.launch
import masense.study.plan  # noqa: F401


def next_fork():
    """Returns only in a fork, with what was asked of it."""
    for line in sys.stdin:
        if not (child := os.fork()):
            return json.loads(line)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
    sys.exit()


get_argument_parser()  # which imports the plug-ins
request = next_fork()
os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
for stream in (sys.stdout, sys.stderr):
    os.dup2(os.open(request["output"], os.O_WRONLY | os.O_APPEND), stream.fileno())
os.chdir(request["folder"])
os.environ.clear()
os.environ.update(request["environment"])
sys.path[0], sys.argv[1:] = request["folder"], request["arguments"]
main()
