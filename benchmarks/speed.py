"""The table of docs/speed.md: what a user waits for, side by side in one run."""

import os
import platform
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from llvmlite import binding

import masense
from benchmarks import runs
from benchmarks.calls import DOA_PY, one_look
from benchmarks.timing import scenes, timed, write_table, yardstick_s
from masense import Scene
from masense.aliases import Reals
from masense.model.arrays import uniform_array

_ARRAY = uniform_array(8)
_FIRST_RUNS = {
    "`masense estimate`": ["-m", "masense", "estimate", "look.npz"],
    "`masense.estimate` in Python": ["-c", "import masense, numpy; masense.estimate(**numpy.load('look.npz'))"],
}


def _first_run_s(scene: Scene, arguments: list[str]) -> float:
    """The whole process, with an empty cache."""
    with TemporaryDirectory() as folder:
        np.savez(Path(folder, "look.npz"), y=scene.measure(_ARRAY, _ARRAY), tx=_ARRAY, rx=_ARRAY)
        command, start = [sys.executable, *arguments], time.perf_counter()
        subprocess.run(
            command, cwd=folder, env=os.environ | {"NUMBA_CACHE_DIR": folder}, capture_output=True, check=True
        )
        return time.perf_counter() - start


def _counting(scene: Scene) -> Reals:
    return masense.estimate(scene.measure(_ARRAY, _ARRAY), _ARRAY, _ARRAY).angles_deg


def speed() -> None:
    rows = []
    for label, arguments in _FIRST_RUNS.items():
        seconds, unit_s = np.mean([(_first_run_s(scene, arguments), yardstick_s(20)) for scene in scenes(10)], axis=0)
        rows.append((f"the first {label} after installing", f"{seconds:.1f} s", f"{seconds / unit_s:,.0f}"))

    draws = scenes(500)
    for label, run in (
        ("`joint`, finding the count", _counting),
        ("`joint`, given the count", partial(one_look, "joint")),
        ("doa_py's root-MUSIC, given the count", partial(one_look, DOA_PY)),
    ):
        yardsticks, milliseconds, _ = timed(run, draws)
        rows.append((label, f"{milliseconds:.1f} ms", f"{yardsticks:.2f}"))

    with TemporaryDirectory() as name:
        for label in ("the whole paper, compiling too", "the whole paper, already compiled"):
            seconds, yardsticks = runs.paper(Path(name), label.split(", ")[1])
            rows.append((label, f"{seconds:.0f} s", f"{yardsticks:.2f} a trial"))
        in_the_paper_mb, tenfold_mb = runs.peak_memory_mb(Path(name)), runs.tenfold_memory_mb(Path(name))

    machine = f"{os.cpu_count()} cores of the type {binding.get_host_cpu_name()}, Python {platform.python_version()}"
    note = (
        f"The paper's largest job takes {in_the_paper_mb:.0f} MB. With six targets and ten times the trials in one "
        f"shard, the largest takes {tenfold_mb:.0f} MB.\n"
        f"Measured on {machine}, where a yardstick is {1e3 * unit_s:.1f} ms."
    )
    write_table("speed", ["what", "time", "yardsticks"], rows, note)
