"""The one loop: place the antennas, look, estimate, and again. It knows no method or design by name."""

import dataclasses
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from masense.aliases import Complexes, Placement, Reals
from masense.checks import checked_look
from masense.estimators.paths import estimate_at
from masense.estimators.underdetermined import estimate_at_any_count
from masense.model.feasible import feasible_set, listed
from masense.model.hardware import Hardware
from masense.model.looks import as_assumed, most_in
from masense.model.places import places_of
from masense.model.precoders import side_by_side
from masense.numerics.compiled import interpreted
from masense.plugins.functions import Function
from masense.result import Estimate, Look, sizes
from masense.sensing.limits import check_frames, check_looks, check_plane

Measure = Callable[..., ArrayLike]  # (tx, rx), or (tx, rx, precoder)

_USUAL_LOOKS, _FEW_LOOKS = 2, 8


class Step(NamedTuple):
    """The estimate after a look, and the CPU seconds spent so far, which other jobs do not inflate."""

    estimate: Estimate
    looks: tuple[Look, ...]  # as they were taken. The estimate's may have corrected positions
    estimate_s: float = 0.0
    design_s: float = 0.0


def noted(method: Function, estimate: Estimate) -> Estimate:
    """With what the method assumed, by which a design can plan."""
    if not method.assumed:
        return estimate
    return dataclasses.replace(estimate, _notes=estimate._notes._replace(assumed=method.assumed))


def with_paths(method: Function, estimate: Estimate, avoids_compiler: bool = False) -> Estimate:
    """With the gains and the noise at its angles, if the method gave none. That takes longer than many a method."""
    if method.built_in or not math.isnan(estimate.noise_power):
        return estimate
    with interpreted() if avoids_compiler else nullcontext():
        fitted = estimate_at_any_count(as_assumed(estimate.looks, method.assumed), places_of(estimate))
    return dataclasses.replace(estimate, paths=fitted.paths, noise_power=fitted.noise_power)


def estimate_looks(
    method: Function, looks: Sequence[Look], targets: int | None, earlier: Estimate | None = None
) -> Estimate:
    """Run `method` on looks at one scene that suit it. `earlier` is its estimate from all but the last of them."""
    check_frames(method, sizes(looks[-1])[2])
    more = {"earlier": earlier if is_chained(method, len(looks)) else None} if method.form.takes_earlier else {}
    estimate = noted(method, method(tuple(looks), targets, **more))
    if estimate.looks[-1] is looks[-1]:
        return estimate
    return dataclasses.replace(estimate, _notes=estimate._notes._replace(before_shifting=looks[-1]))


def is_chained(method: Function, looks: int) -> bool:
    """Whether the estimate from so many looks comes after one from each fewer. That takes the square of the time."""
    needs_earlier = method.form.takes_earlier and not (method.built_in and method.traits.fuses)
    return "coherence" not in method.assumed and (looks <= _FEW_LOOKS or needs_earlier)


def estimate_in_turn(method: Function, looks: Sequence[Look], targets: int | None) -> Estimate:
    """What `steps` ends with if it takes these looks. No built-in method counts from an earlier estimate."""
    earlier = None
    if method.form.takes_earlier and is_chained(method, len(looks)) and (targets is not None or not method.built_in):
        for taken in range(1, len(looks)):
            earlier = with_paths(method, estimate_looks(method, looks[:taken], targets, earlier))
    return with_paths(method, estimate_looks(method, looks, targets, earlier))


def _unestimated(method: Function, looks: tuple[Look, ...]) -> Estimate:
    return noted(method, Estimate(angles_deg=np.empty(0), looks=looks))


def _estimate_so_far(
    method: Function, looks: tuple[Look, ...], targets: int | None, earlier: Estimate | None, is_last: bool
) -> Estimate | None:
    """Coherent looks before the last may resolve fewer targets than there are, or allow no estimate."""
    assumed = as_assumed(looks, method.assumed)
    if "coherence" in method.assumed and not is_last:
        if not (most := most_in(assumed[0])):
            return None
        targets = targets and min(targets, most)
    check_looks(method, targets, assumed)
    return estimate_looks(method, looks, targets, earlier)


def planned_looks(design: Function | None) -> int:
    """How many are taken if nobody says."""
    if design is None:
        return 1
    schedules = [design.options["tx"], design.options["rx"]] if design.traits.plans_ahead else []
    return max([len(schedule) for schedule in schedules if schedule], default=_USUAL_LOOKS)


def told_the_plan(design: Function, method: Function, looks: int) -> Function:
    plan = {"looks": looks, "coherence": method.assumed.get("coherence", "none")}
    return design.with_checked_options(plan) if design.traits.plans_ahead else design


def hardware_for(design: Function, hardware: Hardware) -> Hardware:
    """A design that is given positions, as its options `tx` and `rx`, takes its hardware from them."""
    if (needed := design.traits.needs_aperture(hardware, design.options)) > hardware.aperture:
        hardware = dataclasses.replace(hardware, aperture=needed)
    given = {side: design.options.get(side) for side in ("tx", "rx")}
    if design.traits.plans_ahead:  # it has positions for each look
        given = {side: each and each[0] for side, each in given.items()}
    counts = {f"{side}_antennas": len(each) for side, each in given.items() if isinstance(each, list | tuple)}
    if not all(counts.values()):
        raise ValueError(f"{design.name} needs at least one position in tx and in rx")
    if not counts:
        return hardware
    planar = hardware.planar or any(
        isinstance(each[0], list | tuple) for each in given.values() if isinstance(each, list | tuple)
    )
    return dataclasses.replace(hardware, **counts, planar=planar)


def _with_some_gains(so_far: Estimate) -> Estimate:
    """Where the data leave the gains open, the smallest that fit still serve to plan by."""
    if not np.isnan(so_far.gains).any():
        return so_far
    fitted = estimate_at(as_assumed(so_far.looks, so_far._notes.assumed or {}), places_of(so_far))
    return dataclasses.replace(so_far, paths=fitted.paths, noise_power=fitted.noise_power)


def place(design: Function, hardware: Hardware, so_far: Estimate | None) -> Placement:
    """Where `design` puts the antennas for the next look. Every design is held to the same limits."""
    check_plane(design, hardware.planar)
    if so_far and design.built_in and not design.traits.blind:
        so_far = _with_some_gains(so_far)
    feasible, placement = feasible_set(hardware, so_far), design(so_far, hardware)
    for positions, region in zip(placement[:2], feasible, strict=True):
        if not region.allows(positions):
            raise ValueError(f"{design.name} must place {region}, but gave {listed(positions)}")
    return cast(Placement, placement)


def take_look(measure: Measure, tx: Reals, rx: Reals, precoder: Complexes | None = None) -> Look:
    if precoder is None:
        return checked_look(measure(tx.copy(), rx.copy()), tx, rx)
    whole = side_by_side(precoder)
    return checked_look(measure(tx.copy(), rx.copy(), whole.copy()), tx, rx, whole)


def steps(
    look_at: Callable[..., Look],
    targets: int | None,
    method: Function,
    positions: Callable[[Estimate | None], Placement],
    looks: int,
    blind: bool,
    first: Step | Look,
    avoids_compiler: bool = False,
) -> Iterator[Step]:
    """The step after each estimate, from the `first` look or from its step, up to `looks` looks in all.

    If the `positions` are `blind` to the estimates, only those are made that the last one needs. A step's estimate
    may lack its paths: they are fitted only for a design or a method that is handed it.
    """
    latest, taken, estimate_s, design_s = first if isinstance(first, Step) else (None, (first,), 0.0, 0.0)
    so_far, is_handed_on = None, not blind or method.form.takes_earlier
    while True:
        is_last = len(taken) == looks
        if latest is None and (is_last or not blind or is_chained(method, looks)):
            start = time.thread_time()
            latest = _estimate_so_far(method, taken, targets, so_far, is_last)
            estimate_s += time.thread_time() - start
            yield Step(latest or _unestimated(method, taken), taken, estimate_s, design_s)
        if is_last:
            return
        so_far = latest or _unestimated(method, taken)
        if latest and is_handed_on:
            so_far = with_paths(method, latest, avoids_compiler)
        start = time.thread_time()
        placement = positions(so_far)
        design_s += time.thread_time() - start
        latest, taken = None, (*taken, look_at(*placement))
