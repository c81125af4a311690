"""The plug-ins of the cluster test's study. They also note which job runs them, and can hold one up."""

import os
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np


@cache
def _check_in():
    if job := os.environ.get("SLURM_JOB_ID") or os.environ.get("JOB_ID"):
        shard = sys.argv[sys.argv.index("--output") + 1]
        with Path("shards-by-job.txt").open("a") as notes:
            notes.write(f"{job} {shard}\n")
        with suppress(FileNotFoundError):
            Path("hold-one-job").rename(f"held-{job}")  # only one job can win this
            time.sleep(300)


def guess(y, tx, rx, targets):
    _check_in()
    angles_deg = np.linspace(-60, 60, 241)
    beams = np.exp(2j * np.pi * np.outer(np.sin(np.radians(angles_deg)), rx))
    power = np.linalg.norm(beams @ y.reshape(len(rx), -1), axis=1)
    return angles_deg[np.argsort(power)[-targets:]] + power.max() % 0.01  # so that every bit of y matters


def broken(y, tx, rx, targets):
    return 1 / 0


def spread(first, aperture, min_spacing):
    return np.linspace(0, aperture, len(first.tx)), min_spacing * np.arange(len(first.rx))
