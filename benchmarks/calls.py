"""The cost of the Python functions: single calls, accuracy against time, and growth with the problem's size."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from doa_py.algorithm import root_music
from doa_py.arrays import UniformLinearArray

import masense
from benchmarks.timing import OUTPUT, scenes, timed, write_table
from masense import Scene
from masense.aliases import Reals
from masense.model.arrays import uniform_array
from masense.model.grid import cell_of
from masense.plots.legend import add_legend
from masense.plots.palette import style_of
from masense.plots.style import new_figure, save_figure
from masense.plugins.registry import BUILT_IN
from masense.result import to_sines

# `bayes` is a limit, and not an estimator. The textbook methods are meant for many frames.
METHODS = [name for name, home in BUILT_IN["method"].items() if name != "bayes" and ".textbook." not in home]
DOA_PY = "doa_py root-MUSIC"
_DOA_PY_ARRAY, _ONE_METRE_HZ = UniformLinearArray(8, 0.5), 3e8  # with doa_py's speed of light


def one_look(method: str, scene: Scene, antennas: int = 8, **options: Any) -> Reals:
    array, targets = uniform_array(antennas), len(scene.angles_deg)
    y = scene.measure(array, array)
    if method == DOA_PY:  # its sign is the opposite, and it gets the same snapshots as ours
        snapshots = np.hstack([y, y.T, y[::-1].conj(), y.T[::-1].conj()])
        return np.sort(-root_music(snapshots, targets, _DOA_PY_ARRAY, _ONE_METRE_HZ))
    return masense.estimate(y, array, array, targets, method, **options).angles_deg


def two_looks(method: str, design: str, scene: Scene) -> Reals:
    return masense.sense(scene.measure, len(scene.angles_deg), method, design).angles_deg


def _accuracy(draws: list[Scene], found: list[Reals]) -> tuple[float, float]:
    """The median error in degrees and the share of targets missed."""
    true_deg = np.array([scene.angles_deg for scene in draws])
    own, held = cell_of(to_sines(true_deg), 16), cell_of(to_sines(np.array(found)), 16)
    missed = ~(own[:, :, None] == held[:, None]).any(axis=2)
    return float(np.median(np.abs(found - true_deg))), float(missed.mean())


def accuracy_and_time() -> None:
    runs: dict[str, Callable[[Scene], Reals]] = {method: partial(one_look, method) for method in (*METHODS, DOA_PY)}
    pipelines = [("msp", "dpgd-paf"), ("msp", "ipm-paf"), ("joint", "sparse"), ("joint", "crb")]
    runs |= {f"{method} with {design}": partial(two_looks, method, design) for method, design in pipelines}
    draws, rows = scenes(500), []
    figure, panels = new_figure(1, 2, height=3.1)
    for name, run in runs.items():
        yardsticks, milliseconds, found = timed(run, draws)
        median_deg, missed = _accuracy(draws, found)
        rows.append((name, f"{yardsticks:.2f}", f"{milliseconds:.2f}", f"{median_deg:.3f}", f"{missed:.1%}"))
        _, colour, marker, *_ = style_of(name.split(" with ")[-1])
        for panel, value in zip(panels[0], (median_deg, 100 * missed), strict=True):
            panel.loglog(yardsticks, value, linestyle="", marker=marker, color=colour, mfc="none", ms=6, label=name)
    for panel, label in zip(panels[0], ("median error (°)", "targets missed (%)"), strict=True):
        panel.set(xlabel="time (yardsticks)", ylabel=label)
        panel.set_xticks([0.1, 0.2, 0.5, 1], ["0.1", "0.2", "0.5", "1"])
        panel.xaxis.set_minor_formatter("")
    add_legend(figure, columns=4)
    save_figure(figure, OUTPUT / "accuracy_time.png")
    write_table("calls", ["call", "yardsticks", "ms", "median error (°)", "missed"], rows)


def misses() -> None:
    rows = []
    settings = [(4, 20, -20, 60), (4, 20, -3, 60), (4, 10, -20, 60), (4, 5, -3, 60), (6, 20, -20, 60), (6, 20, -3, 60)]
    for targets, snr_db, nlos_db, fov_deg in [*settings, (2, 10, -20, 60), (4, 0, -10, 60), (4, 20, -20, 90)]:
        keys = {"targets": targets, "snr_db": snr_db, "nlos_db": nlos_db, "fov_deg": fov_deg}
        curves = masense.compare(methods=["music", "joint"], trials=2000, progress=False, **keys)
        music, joint = 1 - curves["detection"]
        rows.append((targets, snr_db, nlos_db, f"±{fov_deg}°", f"{music:.1%}", f"{joint:.1%}", f"{joint / music:.2f}"))
    write_table(
        "misses", ["K", "SNR (dB)", "indirect (dB)", "field", "`music` misses", "`joint` misses", "ratio"], rows
    )


def _cost(name: str, antennas: int = 8, grid: int | None = None, targets: int = 4) -> float:
    if name in METHODS:
        return timed(partial(one_look, name, antennas=antennas, grid=grid), scenes(60, targets=targets))[0]
    array = uniform_array(antennas)
    firsts = [masense.estimate(scene.measure(array, array), array, array, 4, "msp", grid=grid) for scene in scenes(30)]
    return timed(lambda first: masense.move(first, name, aperture=antennas, grid=grid), firsts)[0]


def growth() -> None:
    sweeps = {
        "antennas": (
            "antennas in each array",
            (8, 12, 16, 24, 32),
            ("omp", "msp", "music", "joint", "dpgd-paf", "ipm-paf", "crb"),
        ),
        "grid": ("grid size Q", (16, 24, 32, 48, 64), ("omp", "msp", "dpgd-paf", "ipm-paf")),
        "targets": ("number of targets", (1, 2, 3, 4, 5, 6), ("omp", "msp", "music", "joint")),
    }
    figure, panels = new_figure(1, 3, height=2.8, sharey=True)
    rows = []
    for panel, (key, (label, values, names)) in zip(panels[0], sweeps.items(), strict=True):
        costs = {name: [_cost(name, **{key: value}) for value in values] for name in names}
        for name, cost in costs.items():
            style = style_of(name)
            panel.semilogy(values, cost, color=style.colour, marker=style.marker, mfc="none", label=style.label)
        panel.set(xlabel=label, xticks=values)
        if key == "antennas":
            pairs = zip(values, costs["dpgd-paf"], costs["ipm-paf"], strict=True)
            rows = [(count, f"{dpgd:.2f}", f"{ipm:.2f}", f"{ipm / dpgd:.1f}") for count, dpgd, ipm in pairs]
    panels[0, 0].set_ylabel("time (yardsticks)")
    add_legend(figure, columns=4)
    save_figure(figure, OUTPUT / "growth.png")
    write_table(
        "projection", ["antennas in each array", "`dpgd-paf` (yardsticks)", "`ipm-paf` (yardsticks)", "ratio"], rows
    )
