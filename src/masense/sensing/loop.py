"""The one loop: place the antennas, look, estimate, and again. It knows no method or design by name."""

import dataclasses
import time
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from masense.aliases import Arrays, Reals
from masense.model.arrays import nearest_gaps
from masense.model.hardware import Hardware, check_room
from masense.result import Estimate, Look, sizes
from masense.sensing.checks import check_resolvable, checked_look
from masense.sensing.functions import Function, built_ins

Measure = Callable[[Reals, Reals], ArrayLike]

_SLACK = 1e-6  # wavelengths by which a design may overstep its limits


class Step(NamedTuple):
    """The estimate after a look, and the CPU seconds spent so far, which other jobs do not inflate."""

    estimate: Estimate
    estimate_s: float = 0.0
    design_s: float = 0.0


def check_count(method: Function, targets: int | None, tx_antennas: int, rx_antennas: int, frames: int = 1) -> None:
    if targets is not None:
        check_resolvable(targets, tx_antennas, rx_antennas, frames)
    elif not method.traits.counts:
        counting = ", ".join(each.name for each in built_ins("method") if each.traits.counts)
        raise ValueError(f"{method.name} needs the number of targets; only {counting} can find it")


def check_plane(function: Function, planar: bool) -> None:
    if planar and not function.traits.planes:
        able = ", ".join(each.name for each in built_ins(function.kind) if each.traits.planes)
        raise ValueError(f"{function.name} needs antennas on a line, and these are on a plane: use {able}")


def estimate_looks(
    method: Function, looks: Sequence[Look], targets: int | None, earlier: Estimate | None = None
) -> Estimate:
    """Run `method` on checked looks at one scene. `earlier` is its estimate from all but the last of them."""
    check_plane(method, looks[0].tx.ndim > 1)
    for look in looks:
        check_count(method, targets, *sizes(look))
    if looks[-1].y.ndim > 2 and not method.traits.fuses:
        fusing = " or ".join(each.name for each in built_ins("method") if each.traits.fuses)
        raise ValueError(f"{method.name} estimates from one frame, and there are {len(looks[-1].y)}: use {fusing}")
    estimate: Estimate = method(tuple(looks), targets, **({"earlier": earlier} if method.form.takes_earlier else {}))
    return estimate


def hardware_for(design: Function, hardware: Hardware) -> Hardware:
    """A design that is given positions, as its options `tx` and `rx`, takes its hardware from them."""
    given = {side: design.options.get(side) for side in ("tx", "rx")}
    counts = {f"{side}_antennas": len(each) for side, each in given.items() if isinstance(each, list | tuple)}
    if not all(counts.values()):
        raise ValueError(f"{design.name} needs at least one position in tx and in rx")
    if not counts:
        return hardware
    planar = hardware.planar or any(
        isinstance(each[0], list | tuple) for each in given.values() if isinstance(each, list | tuple)
    )
    return dataclasses.replace(hardware, **counts, planar=planar)


def _keeps_limits(positions: Reals, hardware: Hardware) -> bool:
    if hardware.planar:
        low, high, closest = positions.min(), positions.max(), nearest_gaps(positions).min()
    else:
        listed = positions.tolist()
        low, high, closest = listed[0], listed[-1], min((b - a for a, b in pairwise(listed)), default=np.inf)
    return bool(low >= -_SLACK and high <= hardware.aperture + _SLACK and closest >= hardware.min_spacing - _SLACK)


def place(design: Function, hardware: Hardware, so_far: Estimate | None) -> Arrays:
    """Where `design` puts the antennas for the next look. Every design is held to the same limits."""
    check_plane(design, hardware.planar)
    check_room(hardware)
    tx, rx = design(so_far, hardware)
    for positions, count in ((tx, hardware.tx_antennas), (rx, hardware.rx_antennas)):
        if len(positions) != count or not _keeps_limits(positions, hardware):
            raise ValueError(
                f"{design.name} must place {count} antennas within 0 to {hardware.aperture:g} wavelengths (aperture) "
                f"and at least {hardware.min_spacing:g} apart (min_spacing), but gave "
                + ", ".join(":".join(f"{each:.7g}" for each in np.atleast_1d(position)) for position in positions)
            )
    return tx, rx


def take_look(measure: Measure, tx: Reals, rx: Reals) -> Look:
    return checked_look(measure(tx.copy(), rx.copy()), tx, rx)


def steps(
    measure: Measure,
    targets: int | None,
    method: Function,
    positions: Callable[[Estimate | None], Arrays],
    looks: int,
    step: Step | None = None,
) -> Iterator[Step]:
    """The step after each look, up to `looks` in all. If `step` is given, the loop goes on from there."""
    so_far, estimate_s, design_s = step or (None, 0.0, 0.0)
    taken = list(so_far.looks) if so_far else []
    while len(taken) < looks:
        start = time.thread_time()
        arrays = positions(so_far)
        design_s += time.thread_time() - start if so_far else 0.0  # the first array is chosen once for all scenes
        taken.append(take_look(measure, *arrays))
        start = time.thread_time()
        so_far = estimate_looks(method, taken, targets, so_far)
        estimate_s += time.thread_time() - start
        yield Step(so_far, estimate_s, design_s)
