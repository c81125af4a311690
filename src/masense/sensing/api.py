"""`estimate`, `sense`, `move` and `ambiguity`: the loop and its parts, for callers."""

import dataclasses
from collections import deque
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from masense.aliases import Complexes, Options
from masense.checks import (
    check_breadth,
    checked_angle,
    checked_arrays,
    checked_look,
    checked_look_count,
    checked_looks,
    checked_numbers,
    checked_targets,
)
from masense.diagnostics.case import Given
from masense.diagnostics.diagnose import warnings_about, warnings_about_looks
from masense.diagnostics.raising import warn_caller
from masense.diagnostics.values import cluttered_reference, faulty_values
from masense.estimators.joint.method import load_kernels
from masense.model import antennas
from masense.model.ambiguity import ambiguity as ambiguity_at
from masense.model.arrays import MAX_APERTURE, longest_span
from masense.model.hardware import Hardware
from masense.model.looks import arrays_of, as_assumed
from masense.options.checking import checked
from masense.options.declaring import Option, options_of
from masense.plugins.functions import Choice, Function, choose, find, no_effect
from masense.result import Estimate, Look
from masense.sensing.limits import check_looks, check_moves, check_plane, check_planned_count, check_purpose
from masense.sensing.loop import (
    Measure,
    estimate_in_turn,
    hardware_for,
    place,
    planned_looks,
    steps,
    take_look,
    told_the_plan,
    with_paths,
)
from masense.sensing.reference import calibrated

_HARDWARE = options_of(Hardware)
_STATED = ("calibration_error", "max_angle_deg")  # the options that tell the diagnostics what to expect
_NOTHING: Options = {}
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

    A target at θ from broadside gives y[n, m] ∝ exp(+j2π(rx[n] + tx[m]) sin θ). What is wrong with the data or
    the fit is in the result's `warnings`, and each is raised as a UserWarning.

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
    (chosen,) = _functions({"method": method}, options, {})
    if (tx is None) != (rx is None):
        raise ValueError("give both tx and rx, or a list of Looks and the rest by keyword: estimate(looks, targets=2)")
    looks = checked_looks(y) if tx is None or rx is None else (checked_look(y, tx, rx),)
    given = given_to(chosen, looks, checked_targets(targets))
    warnings = warnings_about_looks(given)
    if reference is not None:
        reflector = _reference_look(reference, looks[0])
        looks = tuple(calibrated(looks, reflector, checked_angle("reference_deg", reference_deg or 0)))
        given = dataclasses.replace(given, looks=as_assumed(looks, chosen.assumed))
        warnings += [f"the reference: {each}" for each in faulty_values.messages(Given((reflector,)))]
        warnings += cluttered_reference(reflector)
    elif reference_deg is not None:
        raise ValueError("reference_deg has no effect without a reference")
    return _with_warnings(estimate_in_turn(chosen, looks, given.targets), given, warnings)


def given_to(method: Function, looks: tuple[Look, ...], targets: int | None) -> Given:
    """For the diagnostics, once the looks are known to suit the method."""
    looks = as_assumed(looks, method.assumed)
    check_breadth(looks)
    check_looks(method, targets, looks)
    stated = {key: method.options[key] for key in _STATED if key in method.options}
    if method.built_in:
        load_kernels()  # they fit suspect data with `joint`, and must not stall a later call to compile it
    else:
        find("method", "joint").with_options(stated)  # to check the values
    return Given(looks, targets, **stated)


def _with_warnings(result: Estimate, given: Given, earlier: list[str]) -> Estimate:
    """A user's method may have brought warnings of its own."""
    warnings = tuple(dict.fromkeys([*earlier, *result.warnings, *warnings_about(result, given)]))
    warn_caller(warnings)
    return dataclasses.replace(result, warnings=warnings) if warnings else result


def _reference_look(reference: Any, first: Look) -> Look:
    try:
        if not isinstance(reference, Look):
            return checked_look(reference, first.tx, first.rx)
        if reference.precoder is not None:
            raise ValueError("it must be taken without a precoder")
        return checked_look(*reference)
    except ValueError as error:
        raise ValueError(f"reference: {error}") from None


def _functions(
    choices: Mapping[str, Choice], options: Options, others: Mapping[str, Option], told: Options = _NOTHING
) -> list[Function]:
    functions = choose(choices, options, others, told)
    unread = (key for key in options if key not in others and not any(each.reads(key) for each in functions))
    warn_caller([no_effect(key, *choices) for key in unread])
    return functions


def with_hardware(
    choices: Mapping[str, Choice], options: Options, default: Hardware, told: Options = _NOTHING
) -> tuple[list[Function], Hardware]:
    """The functions with their options, and the hardware. The design comes last, and may take what it is `told`."""
    functions = _functions(choices, options, _HARDWARE, told)
    ours = [name for name in options if name in _HARDWARE and not any(each.claims(name) for each in functions)]
    given = {name: checked(name, options[name], _HARDWARE[name]) for name in ours}
    return functions, hardware_for(functions[-1], dataclasses.replace(default, **given) if given else default)


def sense(
    measure: Measure,
    targets: int | None = None,
    method: Choice = "joint",
    design: Choice = "crb",
    *,
    looks: int | None = None,
    **options: Any,
) -> Estimate:
    """Place the antennas, look and estimate, `looks` times.

    Args:
        measure: takes one look, `measure(tx, rx) -> y`. If the design gives a precoder, as `isac` does after the first
            look, the call is `measure(tx, rx, precoder)`, and y is (receivers, streams).
        targets: as in `estimate`.
        method: as in `estimate`.
        design: a built-in's name, your own function, or its name as `module.function`.
        looks: how often `measure` is called: twice, or once for each look that a `sequence` lists.
        **options: the method's, the design's and the hardware's, such as `tx_antennas=4`. `isac` needs `link` and
            `link_snr_db`, and takes `min_rate`.

    Raises:
        ValueError: for any input that cannot be used. Names, counts and options are checked before the first look.
    """
    (estimator, designer), hardware = with_hardware({"method": method, "design": design}, options, Hardware())
    count = checked_targets(targets)
    looks = checked_look_count(planned_looks(designer) if looks is None else looks)
    check_planned_count(estimator, count, (hardware.tx_antennas, hardware.rx_antennas), looks, frames=1)
    check_plane(estimator, hardware.planar)
    check_purpose(designer, has_targets=True)
    check_moves(estimator, designer, looks)
    positions = partial(place, told_the_plan(designer, estimator, looks), hardware)
    look_at = partial(take_look, measure)
    first = look_at(*positions(None))
    (last,) = deque(steps(look_at, count, estimator, positions, looks, designer.traits.blind, first), maxlen=1)
    given = given_to(estimator, last.looks, count)
    return _with_warnings(with_paths(estimator, last.estimate), given, warnings_about_looks(given, trust_units=True))


def hardware_of(looks: Sequence[Look], coherent: bool) -> Hardware:
    """The last look's antennas, with the default limits and at least the room that they have already used."""
    longest = longest_span(looks)
    if coherent:  # then it matters where in the aperture they stood
        longest = min(max(longest, *(float(each.max()) for each in arrays_of(looks))), MAX_APERTURE)
    aperture = longest if longest > Hardware.aperture + 1e-6 else Hardware.aperture
    _, tx, rx = looks[-1]
    return Hardware(tx_antennas=len(tx), rx_antennas=len(rx), aperture=aperture, planar=tx.ndim > 1)


def move(result: Estimate | None = None, design: Choice = "crb", **options: Any) -> Any:
    """The positions (tx, rx) for the next look: in wavelengths from 0 to the aperture, and ascending on a line.

    A design that also chooses a precoder, as `isac` does after the first look, gives (tx, rx, precoder).

    Args:
        result: what `estimate` or `sense` made of the looks so far, or None for the first look's positions.
        design: as in `sense`.
        **options: the design's and the hardware's. The antennas are the last look's, or 8 + 8 before the first. The
            aperture is 8 wavelengths or the longest array so far, or for coherent looks the furthest position.
    """
    if result is None:
        (designer,), hardware = with_hardware({"design": design}, options, Hardware())
        return place(designer, hardware, None)
    if not (isinstance(result, Estimate) and result.looks):
        raise ValueError(f"result must be what estimate or sense returned, not {result!r:.80}")
    coherent = "coherence" in (result._notes.assumed or {})
    (designer,), hardware = with_hardware({"design": design}, options, hardware_of(result.looks, coherent))
    if hardware.planar != (result.tx.ndim > 1):
        raise ValueError("the next look must be on a plane if the last was, and on a line if not")
    placement = place(designer, hardware, result)
    if result.warnings and len(result.angles_deg):
        warn_caller([f"this move is planned for targets that are in doubt, so settle that first: {result.warnings[0]}"])
    return placement


def dipole_coupling(positions: ArrayLike) -> Complexes:
    """The matrix C of `mutual_coupling="dipole"`: antennas at these positions respond with C a(θ)."""
    return antennas.dipole_coupling(checked_arrays(positions, positions)[0])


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
