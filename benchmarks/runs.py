"""The cost of the workflow: the whole paper, and how it scales. Each run is in a scratch folder."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from benchmarks.timing import write_table, yardstick_s
from masense.paper.catalogue import PAPER_EXPERIMENTS
from masense.plugins.registry import BUILT_IN
from masense.study import HOME

_TRIAL_JOBS = (*BUILT_IN["method"], *BUILT_IN["design"])
_CURVES = "results/bench/curves.parquet"


def _run(folder: Path, *arguments: str, config: dict[str, Any] | None = None) -> tuple[float, str]:
    """The wall time and the output. Compiled code is kept in the folder, so its first run compiles."""
    (folder / "bench.json").write_text(json.dumps(config or {}))
    options = ["--snakefile", str(HOME / "Snakefile"), "--configfile", "bench.json", "--cores", "2"]
    environment, start = os.environ | {"NUMBA_CACHE_DIR": str(folder / "kernels")}, time.perf_counter()
    command = [sys.executable, "-m", "snakemake", *arguments, *options]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr[-3000:])
    return time.perf_counter() - start, done.stdout + done.stderr


def _forget_results(folder: Path) -> None:
    for name in ("results", ".snakemake"):
        shutil.rmtree(folder / name, ignore_errors=True)


def _jobs(folder: Path, *stages: str) -> pd.DataFrame:
    """The seconds and megabytes that the jobs of these stages logged."""
    logs = (file.read_text() for stage in stages for file in (folder / "results/logs" / stage).rglob("*.log"))
    found = [pair for log in logs for pair in re.findall(r"done in (\S+) s, peak memory (\d+)", log)]
    return pd.DataFrame(found, columns=["seconds", "megabytes"], dtype=float)


def _time_by_stage(folder: Path, core_seconds: float) -> list[tuple[str, str, str]]:
    def design_s(pattern: str) -> float:
        files = (folder / "results/store").glob(f"{pattern}/*/*.parquet")
        return sum(pd.read_parquet(file).design_s.sum() for file in files)

    trial_logs = (file.read_text() for file in (folder / "results/logs").glob("*/*/*.log"))
    in_trials = sum(float(each) for log in trial_logs for each in re.findall(r"trials in (\S+) s", log)[-1:])
    parts = {
        "compiling": _jobs(folder, "compile").seconds.sum(),
        "simulating and estimating": in_trials - design_s("*"),
        "the interior-point design": design_s("*ipm*"),
        "the other designs": design_s("*") - design_s("*ipm*"),
        "the rest of the trial jobs": _jobs(folder, *_TRIAL_JOBS).seconds.sum() - in_trials,
        "aggregating and drawing": _jobs(folder, "aggregate", "figure").seconds.sum(),
    }
    parts["Snakemake, starting jobs, the ambiguity study, claims, idle cores"] = core_seconds - sum(parts.values())
    return [(name, f"{seconds:.0f}", f"{seconds / core_seconds:.0%}") for name, seconds in parts.items()]


def paper(folder: Path, label: str) -> tuple[float, float]:
    """The wall time on two cores, and both cores' time for each trial in yardsticks."""
    _forget_results(folder)
    before, seconds = yardstick_s(100), _run(folder)[0]
    unit = (before + yardstick_s(100)) / 2
    trials = sum(pd.read_parquet(folder / f"results/{each}/curves.parquet").trials.sum() for each in PAPER_EXPERIMENTS)
    header = [f"where the time goes, {label}", "core-seconds", "share"]
    write_table(f"stages-{label.replace(' ', '-')}", header, _time_by_stage(folder, 2 * seconds))
    return seconds, 2 * seconds / trials / unit


def peak_memory_mb(folder: Path) -> float:
    """Of any job of the last run."""
    return _jobs(folder, ".").megabytes.max()


def tenfold_memory_mb(folder: Path) -> float:
    _forget_results(folder)
    config = _study(5000, 5000, targets=6, snr_db=20, methods=["msp"], designs=["dpgd-paf"])
    _run(folder, "results/figures/bench.png", config=config)
    return peak_memory_mb(folder)


def _study(trials: int, shard_size: int, threads: int = 1, **entry: Any) -> dict[str, Any]:
    return {"trials": trials, "shard_size": shard_size, "threads": threads, "experiments": {"bench": entry}}


def scale() -> None:
    rows, pipeline = [], {"methods": ["msp"], "designs": ["dpgd-paf"]}
    with TemporaryDirectory() as name:
        folder = Path(name)
        _run(folder, _CURVES, config=_study(1, 1, **pipeline))
        for trials, threads in ((500, 1), (5000, 1), (5000, 2)):
            _forget_results(folder)
            _run(folder, _CURVES, config=_study(trials, trials, threads, **pipeline))
            jobs = _jobs(folder, *_TRIAL_JOBS)
            label = f"`msp` with `dpgd-paf`, {trials:,} trials in one shard, {threads} thread{'s' * (threads > 1)}"
            rows.append((label, f"{jobs.seconds.sum():.1f}", f"{jobs.megabytes.max():.0f}"))

        _forget_results(folder)
        seconds, output = _run(folder, "--dry-run", config={"trials": 4800, "shard_size": 100})
        planned = int(re.findall(r"^total +(\d+)", output, re.M)[0])
        rows.append((f"a dry run of {planned:,} jobs", f"{seconds:.1f}", ""))

        _run(folder, _CURVES, config=_study(100_000, 10_000, methods=["omp"], snr_db=[10, 20]))
        job = _jobs(folder, "aggregate").iloc[0]
        rows.append(
            ("aggregating 2 curve points of 100,000 trials, K = 4", f"{job.seconds:.1f}", f"{job.megabytes:.0f}")
        )
    write_table("scale", ["what", "time (s)", "peak memory of a job (MB)"], rows)
