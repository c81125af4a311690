"""`estimate`, `sense`, `move` and `ambiguity`: the loop and its parts, for callers."""

import dataclasses
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from masense.aliases import Arrays, Complexes, Options
from masense.model.ambiguity import ambiguity as ambiguity_at
from masense.model.arrays import span
from masense.model.hardware import Hardware
from masense.options.checking import checked
from masense.options.declaring import options_of
from masense.result import Estimate, Look
from masense.sensing.checks import (
    checked_angle,
    checked_arrays,
    checked_look,
    checked_look_count,
    checked_looks,
    checked_numbers,
    checked_targets,
)
from masense.sensing.doubts import data_doubts, move_doubts
from masense.sensing.functions import Choice, Function, choose
from masense.sensing.loop import Measure, check_count, check_plane, estimate_looks, hardware_for, place, steps
from masense.sensing.reference import calibrated, reference_doubts
from masense.sensing.review import input_doubts, reviewed, with_doubts
from masense.sensing.terms import Terms
from masense.sensing.warning import warn_caller

_HARDWARE = options_of(Hardware)
_TERMS = Terms()
_MOST_OFFSET_PAIRS = 100_000_000


def estimate(
    y: ArrayLike | Sequence[Look],
    tx: ArrayLike | None = None,
    rx: ArrayLike | None = None,
    targets: int | None = None,
    method: Choice = "joint",
    *,
    reference: ArrayLike | Look | None = None,
    reference_deg: float | None = None,
    **options: Any,
) -> Estimate:
    """Estimate the targets' angles from one look, or from several at one scene.

    A target at θ from broadside gives y[n, m] ∝ exp(+j2π(rx[n] + tx[m]) sin θ). Doubts about the data or the fit
    are in the result's `warnings`, and each is raised as a UserWarning.

    Args:
        y: (receivers, transmitters) matched-filter output, on any scale, or (frames, receivers, transmitters);
            or a list of Looks, in the order taken. The snapshots of a receive-only array are frames with `tx=[0]`.
        tx: transmit positions in wavelengths, unless `y` lists Looks: numbers, or pairs (horizontal, vertical).
        rx: receive positions in wavelengths, likewise.
        targets: how many there are, or None to find out, which of the built-in methods only `joint` can.
        method: a built-in's name, your own function, or its name as `module.function`.
        reference: one reflector, which calibrates each channel: a Look, or a `y` taken at the first look's positions.
        reference_deg: where that reflector stood, if not at broadside.
        **options: the method's, such as `wavefront="spherical"`. config/README.md lists the built-in ones.

    Raises:
        ValueError: for any input that cannot be used, naming the cause.
    """
    (chosen,) = choose({"method": method}, options, {})
    if (tx is None) != (rx is None):
        raise ValueError("give both tx and rx, or a list of Looks and the rest by keyword: estimate(looks, targets=2)")
    looks = checked_looks(y) if tx is None or rx is None else (checked_look(y, tx, rx),)
    count, earlier, doubts = checked_targets(targets), None, input_doubts(chosen, looks, _TERMS)
    if reference is not None:
        reflector = _reference_look(reference, looks[0])
        looks = tuple(calibrated(looks, reflector, checked_angle("reference_deg", reference_deg or 0)))
        doubts += [f"the reference: {each}" for each in data_doubts([reflector], _TERMS)] + reference_doubts(reflector)
    elif reference_deg is not None:
        raise ValueError("reference_deg has no effect without a reference")
    if chosen.form.takes_earlier and count is not None:  # go through the looks as `sense` does, to the same result
        for taken in range(1, len(looks)):
            earlier = estimate_looks(chosen, looks[:taken], count, earlier)
    result = with_doubts(doubts, reviewed(chosen, count, estimate_looks(chosen, looks, count, earlier), _TERMS))
    warn_caller(result.warnings)
    return result


def _reference_look(reference: Any, first: Look) -> Look:
    try:
        return checked_look(*reference) if isinstance(reference, Look) else checked_look(reference, first.tx, first.rx)
    except ValueError as error:
        raise ValueError(f"reference: {error}") from None


def _hardware(design: Function, options: Options, default: Hardware) -> Hardware:
    given = {name: checked(name, value, _HARDWARE[name]) for name, value in options.items() if name in _HARDWARE}
    return hardware_for(design, dataclasses.replace(default, **given) if given else default)


def sense(
    measure: Measure,
    targets: int | None = None,
    method: Choice = "joint",
    design: Choice = "crb",
    *,
    looks: int = 2,
    **options: Any,
) -> Estimate:
    """Place the antennas, look and estimate, `looks` times.

    Args:
        measure: takes one look, `measure(tx, rx) -> y`.
        targets: as in `estimate`.
        method: as in `estimate`.
        design: a built-in's name, your own function, or its name as `module.function`.
        looks: how often `measure` is called.
        **options: the method's, the design's and the hardware's, such as `tx_antennas=4`.

    Raises:
        ValueError: for any input that cannot be used. Names, counts and options are checked before the first look.
    """
    estimator, designer = choose({"method": method, "design": design}, options, _HARDWARE)
    hardware, count = _hardware(designer, options, Hardware()), checked_targets(targets)
    check_count(estimator, count, hardware.tx_antennas, hardware.rx_antennas)
    check_plane(estimator, hardware.planar)
    *_, last = steps(measure, count, estimator, partial(place, designer, hardware), checked_look_count(looks))
    doubts = input_doubts(estimator, last.estimate.looks, _TERMS)
    result = with_doubts(doubts, reviewed(estimator, count, last.estimate, _TERMS))
    warn_caller(result.warnings)
    return result


def hardware_of(looks: Sequence[Look]) -> Hardware:
    """The last look's antennas, with the default limits and at least the room that they have already used."""
    longest = max(span(positions) for look in looks for positions in (look.tx, look.rx))
    aperture = longest if longest > Hardware.aperture + 1e-6 else Hardware.aperture
    _, tx, rx = looks[-1]
    return Hardware(tx_antennas=len(tx), rx_antennas=len(rx), aperture=aperture, planar=tx.ndim > 1)


def move(result: Estimate, design: Choice = "crb", **options: Any) -> Arrays:
    """The positions (tx, rx) for the next look: in wavelengths from 0 to the aperture, and ascending on a line.

    Args:
        result: what `estimate` or `sense` made of the looks so far.
        design: as in `sense`.
        **options: the design's and the hardware's. The antennas are the last look's, and the aperture is 8
            wavelengths or the longest array so far.
    """
    if not (isinstance(result, Estimate) and result.looks):
        raise ValueError(f"result must be what estimate or sense returned, not {result!r:.80}")
    (designer,) = choose({"design": design}, options, _HARDWARE)
    hardware = _hardware(designer, options, hardware_of(result.looks))
    if hardware.planar != (result.tx.ndim > 1):
        raise ValueError("the next look must be on a plane if the last was, and on a line if not")
    arrays = place(designer, hardware, result)
    warn_caller(move_doubts(result))
    return arrays


def ambiguity(tx: ArrayLike, rx: ArrayLike, offsets_tx: ArrayLike, offsets_rx: ArrayLike) -> Complexes:
    """(len(offsets_rx), len(offsets_tx)) the ambiguity function χ, which is 1 at no offset.

    It is the correlation of two paths whose departures and arrivals differ by these offsets in sin θ.
    """
    offsets = []
    for name, given in (("offsets_tx", offsets_tx), ("offsets_rx", offsets_rx)):
        offsets.append(np.atleast_1d(checked_numbers(name, given, "iuf", np.float64)))
        if offsets[-1].ndim != 1:
            raise ValueError(f"{name} must be a list of offsets, but has shape {offsets[-1].shape}")
    if len(offsets[0]) * len(offsets[1]) > _MOST_OFFSET_PAIRS:
        raise ValueError(f"there are more than {_MOST_OFFSET_PAIRS:,} pairs of offsets: ask for fewer at a time")
    tx, rx = checked_arrays(tx, rx)
    if tx.ndim > 1:
        raise ValueError("ambiguity needs antennas on a line, and these are on a plane")
    return ambiguity_at(tx, rx, *offsets)
