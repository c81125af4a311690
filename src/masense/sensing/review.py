"""Hold an estimate against what needs no calibration, mend what that can mend, and say what is in doubt.

`estimate`, `sense` and the command line all end here. A study's trials do not: their arrays are as stated.
"""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from masense.numerics.compiled import once_if_compiling
from masense.result import Estimate, Look, places_of
from masense.sensing.curvature import curvature_doubts, may_be_curved, range_doubts
from masense.sensing.doubts import data_doubts, fit_doubts
from masense.sensing.fit import Fit
from masense.sensing.functions import Function, find
from masense.sensing.lobes import lobe_doubts
from masense.sensing.loop import estimate_looks
from masense.sensing.mending import fits_of, is_suspect, mended
from masense.sensing.offset import realigned
from masense.sensing.planes import as_lines, check_breadth, is_flat, plane_doubts, without_elevation
from masense.sensing.spacing import unit_doubts
from masense.sensing.terms import Terms

_DECISIVE_CRITERION = 12.0  # a correct look exceeds this about once in a hundred times
_SMALL_ARRAY = 16  # elements: too few for a misfit to show


def _max_angle_deg(method: Function) -> float:
    return float(method.options.get("max_angle_deg", 90))


def input_doubts(method: Function, looks: Sequence[Look], terms: Terms) -> list[str]:
    """Those that need no estimate, and may explain why there is none."""
    check_breadth(looks)
    return [*data_doubts(looks, terms), *unit_doubts(looks, _max_angle_deg(method), terms)]


def _transposition_doubts(joint: Function, looks: Sequence[Look], targets: int | None, terms: Terms) -> Iterator[str]:
    def criterion(look: Look) -> float:
        return Fit(look, places_of(estimate_looks(joint, [look], targets))).information_criterion

    for index, look in enumerate(looks):
        # With arrays that are alike, transposing only swaps departure and arrival.
        if len(look.tx) == len(look.rx) and not np.allclose(look.tx - look.tx[0], look.rx - look.rx[0]):
            transposed = look._replace(y=np.ascontiguousarray(look.y.swapaxes(-1, -2)))
            if criterion(look) - criterion(transposed) > _DECISIVE_CRITERION:
                message = "y fits the positions far better when transposed, so these angles may be wrong"
                yield terms.about(index, len(looks), f"{message}. Its rows must be the receivers: {terms.transpose}")


def _judged(
    joint: Function, targets: int | None, first: Estimate, fits: list[Fit], terms: Terms
) -> tuple[Estimate, list[Fit], list[str]]:
    """As `mended`, with the doubts about the wavefronts too."""
    if first.curvatures is not None and (shifted := realigned(joint, targets, first))[1]:
        return shifted[0], fits_of(shifted[0]), shifted[1]
    estimate, mended_fits, doubts = mended(joint, first, fits, targets is None, terms)
    if first.curvatures is None and (estimate is not first or may_be_curved(joint, first, fits, targets is None)):
        doubts[:0] = curvature_doubts(joint, first.looks, targets, terms)
    return estimate, mended_fits, doubts


@once_if_compiling
def _load_kernels() -> None:
    """Only doubtful data need `joint`'s other fits. Make them now, so that no later call stalls to compile them."""
    positions, joint = np.arange(4) / 2, find("method", "joint").with_checked_options({"calibration_error": 0.01})
    bent = np.exp(2j * np.pi * 0.3 * (positions - 0.75) ** 2)
    looks = [Look(np.outer(bent, bent) + 0.01 * np.eye(4), positions, positions)]
    for targets in (None, 1):
        estimate = estimate_looks(joint, looks, targets)
        _judged(joint, targets, estimate, fits_of(estimate), Terms())


def reviewed(
    method: Function, targets: int | None, estimate: Estimate, terms: Terms, calibration_error: float = 0.0
) -> Estimate:
    """`estimate` is what `method` made of its looks, told `targets`. `calibration_error` serves if it takes none."""
    if method.built_in:
        _load_kernels()
    if is_flat(looks := estimate.looks):
        if (origin := method.options.get("origin")) is not None and method.built_in:
            method = method.with_checked_options({"origin": np.ravel(origin)[0]})
        level = estimate_looks(method, as_lines(looks), targets)
        return without_elevation(reviewed(method, targets, level, terms, calibration_error), looks)
    fits, joint, doubts = fits_of(estimate), find("method", "joint"), list[str]()
    if method.call is joint.call:
        joint = method
        estimate, fits, doubts = _judged(joint, targets, estimate, fits, terms)
    else:
        allowed, plane = method.options.get("calibration_error", calibration_error), estimate.curvatures is None
        options = {"calibration_error": allowed, "max_angle_deg": _max_angle_deg(method)}
        joint = joint.with_options(options if plane else options | {"wavefront": "spherical"})
        # A coarser method misfits sound data too, so the array is judged by the best fit.
        if is_suspect(fits, allowed) or (plane and may_be_curved(joint, estimate, fits, targets is None)):
            best = estimate_looks(joint, looks, targets)
            doubts = _judged(joint, targets, best, fits_of(best), terms)[2]
    doubts += [*range_doubts(estimate, terms), *plane_doubts(estimate)]
    doubts += fit_doubts(estimate, fits, terms)
    if doubts or len(looks[0].tx) * len(looks[0].rx) <= _SMALL_ARRAY:
        doubts[:0] = _transposition_doubts(joint, looks, targets, terms)
    doubts += lobe_doubts(estimate, _max_angle_deg(method), terms)
    return with_doubts([], estimate, doubts)


def with_doubts(before: Sequence[str], estimate: Estimate, after: Sequence[str] = ()) -> Estimate:
    """Around those that it has, which a user's method may have brought."""
    if not (before or after):
        return estimate
    return dataclasses.replace(estimate, warnings=tuple(dict.fromkeys([*before, *estimate.warnings, *after])))
