"""The study that every scheduler runs."""

import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd

from masense.paper.catalogue import FURTHER_EXPERIMENTS
from masense.study.folders import create_study

SNAKEMAKE = (sys.executable, "-m", "snakemake", "all")
TIMINGS = ["estimate_s", "design_s"]
TRIALS = 6

# Each of the three ways to give a config has a part that a job cannot do without.
OWN_CONFIG = """
experiments:
  small: {targets: [2], snr_db: [10], methods: [omp], designs: [my_methods.spread]}
""" + "".join(f"  {name}: null\n" for name in FURTHER_EXPERIMENTS)  # every job would check them twice
GIVEN_CONFIG = """
experiments:
  small: {methods: [omp, my_methods.guess]}
"""
SETTINGS = ("--configfile", "more.yaml", "--config", f"trials={TRIALS}", "experiments={small: {snr_db: [-2.5]}}")


def new_study(folder):
    create_study(folder)
    shutil.copy(Path(__file__).with_name("my_methods.py"), folder)
    (folder / "config.yaml").write_text(OWN_CONFIG)
    (folder / "more.yaml").write_text(GIVEN_CONFIG)
    return folder


def command(profile, *more):
    return (
        *SNAKEMAKE,
        "--profile",
        f"workflow/profiles/{profile}",
        "--seconds-between-status-checks=1",
        *SETTINGS,
        *more,
    )


def run_locally(folder):
    subprocess.run([*SNAKEMAKE, "--cores=2", *SETTINGS], cwd=new_study(folder), check=True)
    return folder


def held_jobs(folder):
    return [file.name.removeprefix("held-") for file in folder.glob("held-*")]


def attempts_at_the_held_shard(folder):
    (held,) = held_jobs(folder)
    notes = [line.split() for line in (folder / "shards-by-job.txt").read_text().splitlines()]
    return list(dict.fromkeys(job for job, shard in notes if shard == dict(notes)[held]))


def assert_same_bits(table, folder, local_folder):
    ours, local = (
        pd.read_parquet(each / "results" / "small" / f"{table}.parquet").drop(columns=TIMINGS, errors="ignore")
        for each in (folder, local_folder)
    )
    assert set(ours["method"]) == {"omp", "my_methods.guess"}
    assert set(ours["snr_db"]) == {-2.5}
    assert ours.map(_bits).equals(local.map(_bits))


def _bits(value):
    return value.tobytes() if hasattr(value, "tobytes") else repr(value)
