"""The one loop: place the antennas, look, estimate, and again. It knows no method or design by name."""

import dataclasses
import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from numpy.typing import ArrayLike

from masense.aliases import Arrays, Reals
from masense.checks import checked_look
from masense.diagnostics.advice import Advice
from masense.model.arrays import most_targets
from masense.model.feasible import feasible_set, listed
from masense.model.hardware import Hardware
from masense.plugins.functions import Function, built_ins
from masense.result import Estimate, Look, sizes

Measure = Callable[[Reals, Reals], ArrayLike]

_IN_PYTHON = Advice()


class Step(NamedTuple):
    """The estimate after a look, and the CPU seconds spent so far, which other jobs do not inflate."""

    estimate: Estimate
    looks: tuple[Look, ...]  # as they were taken. The estimate's may have corrected positions
    estimate_s: float = 0.0
    design_s: float = 0.0


def able(kind: str, trait: str) -> str:
    """The names of the built-in functions that have it."""
    *others, last = (each.name for each in built_ins(kind) if getattr(each.traits, trait))
    return f"{', '.join(others)} or {last}" if others else last


def check_count(method: Function, targets: int | None, size: tuple[int, ...], advice: Advice = _IN_PYTHON) -> None:
    """`size` is the number of transmitters and of receivers, and of frames if there are several."""
    if targets is None and not method.traits.counts:
        raise ValueError(
            f"{method.name} needs the number of targets: give {advice.targets}, or use {able('method', 'counts')}"
        )
    if targets is not None and targets > (most := most_targets(*size)):
        raise ValueError(
            f"{targets} targets are more than {size[0]} transmitters and {size[1]} receivers can resolve under "
            f"multipath (at most {most}): lower {advice.targets}, or use more antennas"
        )


def check_plane(function: Function, planar: bool) -> None:
    if planar and not function.traits.planes:
        instead = able(function.kind, "planes")
        raise ValueError(f"{function.name} needs antennas on a line, and these are on a plane: use {instead}")


def estimate_looks(
    method: Function, looks: Sequence[Look], targets: int | None, earlier: Estimate | None = None
) -> Estimate:
    """Run `method` on checked looks at one scene. `earlier` is its estimate from all but the last of them."""
    check_plane(method, looks[0].tx.ndim > 1)
    for look in looks:
        check_count(method, targets, sizes(look))
    if looks[-1].y.ndim > 2 and not method.traits.fuses:
        fusing = able("method", "fuses")
        raise ValueError(f"{method.name} estimates from one frame, and there are {len(looks[-1].y)}: use {fusing}")
    estimate: Estimate = method(tuple(looks), targets, **({"earlier": earlier} if method.form.takes_earlier else {}))
    if estimate.looks[-1] is looks[-1]:
        return estimate
    return dataclasses.replace(estimate, _notes=estimate._notes._replace(before_shifting=looks[-1]))


def estimate_in_turn(method: Function, looks: Sequence[Look], targets: int | None) -> Estimate:
    """What `steps` ends with if it takes these looks. No built-in method counts from an earlier estimate."""
    earlier = None
    if method.form.takes_earlier and (targets is not None or not method.built_in):
        for taken in range(1, len(looks)):
            earlier = estimate_looks(method, looks[:taken], targets, earlier)
    return estimate_looks(method, looks, targets, earlier)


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


def place(design: Function, hardware: Hardware, so_far: Estimate | None) -> Arrays:
    """Where `design` puts the antennas for the next look. Every design is held to the same limits."""
    check_plane(design, hardware.planar)
    feasible, (tx, rx) = feasible_set(hardware, so_far), design(so_far, hardware)
    for positions, region in ((tx, feasible.tx), (rx, feasible.rx)):
        if not region.allows(positions):
            raise ValueError(f"{design.name} must place {region}, but gave {listed(positions)}")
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
    so_far, taken, estimate_s, design_s = step or (None, (), 0.0, 0.0)
    while len(taken) < looks:
        start = time.thread_time()
        arrays = positions(so_far)
        design_s += time.thread_time() - start if so_far else 0.0  # the first array is chosen once for all scenes
        taken = (*taken, take_look(measure, *arrays))
        start = time.thread_time()
        so_far = estimate_looks(method, taken, targets, so_far)
        estimate_s += time.thread_time() - start
        yield Step(so_far, taken, estimate_s, design_s)
