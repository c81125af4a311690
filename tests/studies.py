"""Running the real workflow in a scratch folder."""

import json
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import pandas as pd
import yaml

from masense.paper.catalogue import FURTHER_EXPERIMENTS

REPOSITORY = Path(__file__).parent.parent
SNAKEMAKE = [sys.executable, "-m", "snakemake"]
TIMINGS = ["estimate_s", "design_s"]
STILL_RIGHT = r"^(?!.*_(lo|hi)$|outlier_rate)"  # releases 1 and 2 had narrower intervals, and counted outliers by rank


def _in_short(message):
    if shard := re.fullmatch(r"(.*), K = (\d+), SNR .* dB.*, trials (\d+) to (\d+)", message):
        return f"{shard[1]} k{shard[2]} {shard[3]}-{int(shard[4]) + 1}"
    return message.removeprefix("the ")


@cache
def _snakemake_server():
    command = [sys.executable, Path(__file__).with_name("snakemake_server.py")]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def _in_a_fork(command, folder):
    server, arguments = _snakemake_server(), [*map(str, command[len(SNAKEMAKE) :])]
    with tempfile.NamedTemporaryFile("r") as output:
        request = {
            "arguments": arguments,
            "folder": str(folder),
            "environment": dict(os.environ),
            "output": output.name,
        }
        print(json.dumps(request), file=server.stdin, flush=True)
        return subprocess.CompletedProcess(command, int(server.stdout.readline()), output.read())


@dataclass
class Folder:
    path: Path
    snakefile: Path = REPOSITORY / "Snakefile"
    environment: dict = field(default_factory=dict)

    def command(self, config, *arguments, cores=2):
        if not {"beyond", "capacity", "tradeoff"} & {*arguments}:  # checking them takes a third of a small run
            config = config | {"experiments": dict.fromkeys(FURTHER_EXPERIMENTS) | config.get("experiments", {})}
        (self.path / "study.yaml").write_text(yaml.safe_dump(config))
        options = ["--snakefile", self.snakefile, "--configfile", "study.yaml", "--cores", str(cores)]
        return [*SNAKEMAKE, *arguments, *options]

    def call(self, command, **more):
        needs_own_process = self.environment or more or sys.platform != "linux"
        if command[: len(SNAKEMAKE)] == SNAKEMAKE and not needs_own_process:
            return _in_a_fork(command, self.path)
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.run(command, cwd=self.path, env=os.environ | self.environment, **streams, **more)

    def run(self, config, *arguments, cores=2):
        """The jobs that ran, or would in a dry run, in short: "omp k2 0-6" is a shard of six trials."""
        done = self.call(self.command(config, *arguments, cores=cores))
        assert done.returncode == 0, done.stdout
        messages = re.findall(r"^(?:Job \d+:|\[ *\d+/\d+\]) (.* .*)", done.stdout, re.M)
        return sorted(_in_short(message) for message in messages if "compiled" not in message)

    def masense(self, *arguments):
        return self.call([sys.executable, "-m", "masense", *arguments])

    def table(self, name="estimates", experiment="mine"):
        return pd.read_parquet(self.path / "results" / experiment / f"{name}.parquet").drop(columns=TIMINGS)


def study(trials=6, shard_size=500, threads=1, **entry):
    mine = {"targets": 2, "snr_db": [10], "methods": ["omp"]} | entry
    return {"trials": trials, "shard_size": shard_size, "threads": threads, "experiments": {"mine": mine}}
