"""Times as ratios to a yardstick that is measured in the same run, and the scenes that they are taken on."""

import copy
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

import masense
from masense import Scene
from masense.files import write_text
from masense.model.scenes import complex_normal
from masense.plots.palette import Style

OUTPUT = Path("results/bench")

_DENSE = complex_normal(np.random.default_rng(0), 256, 256)


def yardstick_s(repeats: int = 1) -> float:
    """One 256×256 complex inverse on one thread: a single step of dense variational inference."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        np.linalg.inv(_DENSE)
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def timed(run: Callable[[Any], Any], draws: Sequence[Any]) -> tuple[float, float, list[Any]]:
    """The mean cost in yardsticks and in milliseconds, and the results. Simulating a look does not count."""
    run(copy.deepcopy(draws[0]))
    ours, unit, results = 0.0, 0.0, []

    def off_the_clock(measure: Callable[..., Any], *arrays: Any) -> Any:
        nonlocal ours
        start = time.perf_counter()
        y = measure(*arrays)
        ours -= time.perf_counter() - start
        return y

    for scene in copy.deepcopy(draws):  # each run begins at the first look
        if isinstance(scene, Scene):
            scene.measure = partial(off_the_clock, scene.measure)
        start = time.perf_counter()
        results.append(run(scene))
        ours += time.perf_counter() - start
        unit += yardstick_s()
    return ours / unit, 1e3 * ours / len(draws), results


def scenes(trials: int, **changes: Any) -> list[Scene]:
    keys = {"snr_db": 15, "fov_deg": 60, "nlos_db": -10} | changes
    return [masense.simulate(trial=trial, **keys) for trial in range(trials)]


def draw_shares(panel: Axes, x: Sequence[float], hits: ArrayLike, style: Style) -> None:
    """`hits` has a row for each x, with each draw's share. The band is two standard errors to either side."""
    share, reach = np.mean(hits, axis=1), 2 * scipy.stats.sem(hits, axis=1)
    look = {"color": style.colour, "marker": style.marker, "linestyle": style.linestyle, "fillstyle": style.fill}
    panel.plot(x, share, label=style.label, **look)
    panel.fill_between(x, share - reach, share + reach, color=style.colour, alpha=0.15, linewidth=0)


def write_table(name: str, header: Sequence[str], rows: Iterable[Sequence[object]], note: str = "") -> None:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, ["---"] * len(header), *rows)]
    lines += ["", note] if note else []
    write_text(OUTPUT / f"{name}.md", "\n".join(lines) + "\n")
    print(*lines, "", sep="\n", flush=True)
