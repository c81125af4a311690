"""From captures and flags to an estimate and its warnings: the part that `estimate` and `design` share."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from masense.aliases import Options
from masense.captures.capture import Capture
from masense.captures.coordinates import Plane
from masense.captures.layouts import COVARIANCE_FIX
from masense.captures.units import SOUND_FIX, UNIT_FIX
from masense.checks import check_positions, checked_targets
from masense.cli.lengths import Lengths, parse_origin
from masense.cli.messages import warn
from masense.cli.options import CALIBRATION_ERROR, Request
from masense.cli.reading import as_looks, shared_plane
from masense.diagnostics.advice import Advice
from masense.diagnostics.diagnose import warnings_about, warnings_about_looks
from masense.model.blocks import COHERENT
from masense.model.looks import arrays_of, as_assumed, is_virtual, shows_ghosts
from masense.model.places import midpoint
from masense.options.checking import checked
from masense.plugins.functions import Function, built_in_options, built_ins, find
from masense.result import Estimate, Look
from masense.sensing.api import given_to
from masense.sensing.limits import able, check_count, check_plane
from masense.sensing.loop import estimate_in_turn

_FLAGS = {
    "false_alarm": "--false-alarm",
    "merge_beamwidths": "--merge-beamwidths",
    "calibration_error": "--calibration-error",
    "max_angle_deg": "--max-angle",
    "wavefront": "--wavefront",
    "origin": "--origin",
    "coherence": "--coherence",
}


@dataclass(frozen=True, eq=False)
class Analysis:
    estimate: Estimate
    options: Options
    lengths: Lengths
    plane: Plane
    flat: bool


def lengths_of(captures: Sequence[Capture], request: Request) -> Lengths:
    return Lengths(request.unit or "wavelength", captures[-1].scale)


def _advice(captures: Sequence[Capture], unit: str | None, coherent: bool) -> Advice:
    names = [capture.name for capture in captures]
    in_wavelengths = unit in (None, "wavelength")
    return Advice(
        names=[f"{names[0]} and {len(names) - 1} more"] if coherent and len(names) > 1 else names,
        one_target="--targets 1",
        two_targets="--targets 2",
        targets="--targets",
        unmerged="--merge-beamwidths 0",
        max_angle="--max-angle",
        reference="--reference",
        calibration_error="--calibration-error",
        spherical="--wavefront spherical",
        coherent="--coherence full",
        transpose="add or drop --transpose",
        covariance=COVARIANCE_FIX,
        lengths=f"if the positions are in {{}}, {UNIT_FIX}"
        if in_wavelengths
        else f"check --unit {unit}, and that --frequency is in Hz. {SOUND_FIX}",
        refusal="if they are in wavelengths, say so with --unit wavelength" if unit is None else None,
    )


def _check_request(captures: Sequence[Capture], targets: int | None, method: Function) -> None:
    if len(captures) > 1 and not method.traits.fuses:
        raise ValueError(
            f"{method.name} estimates from one look and would ignore the other files: "
            f"give one file, or use --method {able('method', 'fuses')}"
        )
    checked_targets(targets, "--targets")
    if not (method.reads("coherence") and method.built_in):
        for capture in captures:
            _check_virtual_array(capture, method)


def _check_virtual_array(capture: Capture, method: Function) -> None:
    """Other methods than `joint` take a file's stops as their virtual array, if that tells all."""
    if not is_virtual(look := capture.look):
        return
    try:
        if shows_ghosts(look):
            raise ValueError("its transmitter and its receiver move apart")
        check_positions("its virtual array", look.rx, fix=UNIT_FIX)
    except ValueError as error:
        raise ValueError(f"{capture.name}: {error}, so {method.name} cannot take it: use --method joint") from None


def _looks(captures: Sequence[Capture], request: Request) -> list[Look]:
    """A transmitter that only stands in for none goes to the middle, where it does not pull the origin aside."""
    receive_only = request.snapshots or request.covariance is not None
    middle = midpoint(capture.look.rx for capture in captures)
    return [
        capture.look._replace(tx=middle.reshape(capture.look.tx.shape))
        if receive_only and not (capture.look.tx.any() or is_virtual(capture.look))
        else capture.look
        for capture in captures
    ]


def _check_spherical(captures: Sequence[Capture], method: Function) -> None:
    if not method.reads("wavefront"):
        readers = " or ".join(each.name for each in built_ins("method") if each.reads("wavefront"))
        raise ValueError(
            f"{method.name} has no option for spherical waves: drop --wavefront, or use --method {readers}"
        )
    if not all(math.isclose(capture.scale, captures[0].scale, rel_tol=1e-5) for capture in captures):
        raise ValueError("--wavefront spherical needs files of one frequency, but these differ")


def _given_options(captures: Sequence[Capture], request: Request, method: Function) -> dict[str, Any]:
    given = {
        name: checked(flag, value, built_in_options("method")[name])
        for name, flag in _FLAGS.items()
        if name != "origin" and (value := getattr(request, name)) is not None
    }
    if request.wavefront == "spherical":
        _check_spherical(captures, method)
    elif not method.reads("wavefront"):
        given.pop("wavefront", None)  # plane waves are what it assumes
    if request.origin is not None:
        if request.wavefront != "spherical":
            raise ValueError("--origin has no effect without --wavefront spherical")
        origin = parse_origin(request.origin, arrays_of(_looks(captures, request)), lengths_of(captures, request))
        given["origin"] = origin.squeeze().tolist()
    return given


def analyse(captures: Sequence[Capture], request: Request) -> Analysis:
    """Warnings are printed as they arise, because an early one may explain a later error."""
    warnings: list[str] = []

    def report(messages: Iterable[str]) -> None:
        for message in messages:
            warnings.append(message)
            warn(message)

    method, targets, plane = find("method", request.method), request.targets, shared_plane(captures)
    check_plane(method, captures[0].look.tx.ndim > 1)
    given = _given_options(captures, request, method)
    coherent = request.coherence in COHERENT and method.reads("coherence")
    advice = _advice(joined := as_looks(captures, coherent), request.unit, coherent)
    _check_request(captures, targets, method)
    report(f"{_FLAGS[name]} has no effect on {method.name}" for name in given if not method.reads(name))
    if len(captures) == 1 and request.coherence not in (None, "full"):
        report(["--coherence is between files, so it has no effect on one. A file's own stops are fully coherent"])
    given = {"calibration_error": CALIBRATION_ERROR} | given
    method = method.with_options({name: value for name, value in given.items() if method.reads(name)})

    looks = tuple(_looks(joined, request))
    for name, look in zip(advice.names, as_assumed(looks, method.assumed), strict=True):
        try:
            check_count(method, targets, look, advice)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from error

    report(warning for capture in captures for warning in capture.warnings)
    stated = replace(given_to(method, looks, targets), calibration_error=given["calibration_error"], advice=advice)
    report(warnings_about_looks(stated))
    estimate = estimate_in_turn(method, looks, targets)
    report(dict.fromkeys([*estimate.warnings, *warnings_about(estimate, stated)]))
    estimate = replace(estimate, warnings=tuple(warnings))
    return Analysis(estimate, method.values, lengths_of(captures, request), plane, request.flat)
