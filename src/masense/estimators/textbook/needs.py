"""What the textbook methods need of the arrays and the frames, their options, and the `Traits` that follow from these.

A need never depends on the values of y, so a made-up look shows before any trial whether it is met.
"""

from collections.abc import Callable, Sequence
from typing import Annotated, TypedDict

from masense.aliases import Options
from masense.estimators.field import shrunk
from masense.estimators.textbook.covariance import (
    SAME_PLACE,
    Covariance,
    common_spacing,
    forward_and_backward,
    sample_covariances,
    smoothed,
)
from masense.estimators.traits import Traits
from masense.model.arrays import HALF_WAVELENGTH, MAX_ANTENNAS
from masense.options.declaring import Key
from masense.result import Look

# From the looks, the targets and the options to what a method works on. It raises a ValueError if a need is not met.
Preparation = Callable[[Sequence[Look], int, Options], list[Covariance]]


class Averaging(TypedDict, total=False):
    forward_backward: Annotated[
        bool | None,
        Key(
            "average the covariance with its mirror image, on a symmetric array. `null`: only `music` does, if it can",
            default=None,
        ),
    ]
    smoothing: Annotated[
        int | None,
        Key(
            "average the covariance over so many subarrays of a uniform array. "
            "`null`: only `music` does, if it has fewer snapshots than targets",
            1,
            MAX_ANTENNAS,
            default=None,
        ),
    ]


def subarrays_in(options: Options) -> int:
    return int(options.get("smoothing") or 1)


def is_averaging(options: Options) -> bool:
    return bool(options.get("forward_backward")) or subarrays_in(options) > 1


def large_enough(name: str, looks: Sequence[Look], targets: int, subarrays: int) -> list[Covariance]:
    """Of the arrays whose subarrays have more antennas than there are targets. Any angles would fit the others."""
    covariances = [each for each in sample_covariances(looks) if each.antennas >= targets + subarrays]
    if not covariances:
        advice = "lower smoothing" if subarrays > 1 else "use more antennas, or coarray"
        raise ValueError(
            f"{name} cannot separate {targets} targets with these arrays, "
            f"as it needs one of {targets + subarrays} antennas: {advice}"
        )
    return covariances


def averaged(name: str, covariance: Covariance, forward_backward: bool, subarrays: int) -> Covariance:
    if forward_backward:
        if not covariance.is_symmetric:
            raise ValueError(f"{name} with forward_backward needs symmetric arrays: leave that option out, or use ml")
        covariance = forward_and_backward(covariance)
    if subarrays > 1:
        if not covariance.is_uniform:
            raise ValueError(f"{name} with smoothing needs uniform arrays: leave that option out, or use ml")
        covariance = smoothed(covariance, subarrays)
    return covariance


def usable_covariances(name: str, looks: Sequence[Look], targets: int, options: Options) -> list[Covariance]:
    """Of the arrays that are large enough, averaged as the options say."""
    forward_backward, subarrays = bool(options.get("forward_backward")), subarrays_in(options)
    covariances = large_enough(name, looks, targets, subarrays)
    return [averaged(name, each, forward_backward, subarrays) for each in covariances]


def check_snapshots(name: str, covariance: Covariance, fewest: int, one_for_each: str) -> None:
    if covariance.snapshots < fewest:
        raise ValueError(
            f"{name} needs {fewest} snapshots, one for each {one_for_each}, and has {covariance.snapshots}: "
            "take more frames, or use ml or joint"
        )


def has_unambiguous_spacing(covariances: Sequence[Covariance]) -> bool:
    spacing = common_spacing(covariances)
    return spacing is not None and spacing <= HALF_WAVELENGTH + SAME_PLACE


def check_spacing(name: str, covariances: Sequence[Covariance]) -> None:
    """For a method that reads each angle from the phase between neighbouring antennas."""
    if common_spacing(covariances) is None:
        raise ValueError(f"{name} needs uniform arrays with one spacing: use ml, joint, or music with its defaults")
    if not has_unambiguous_spacing(covariances):
        raise ValueError(
            f"{name} cannot choose between the grating lobes of antennas over half a wavelength apart: "
            "rule them out with max_angle_deg, or use ml, joint, or music with its defaults"
        )


def uniform_covariances(name: str, looks: Sequence[Look], targets: int, options: Options) -> list[Covariance]:
    """For a method that needs the signal subspace of uniform arrays."""
    covariances = usable_covariances(name, looks, targets, options)
    check_spacing(name, covariances)
    for each in covariances:
        check_snapshots(name, each, targets, "target")
    return covariances


def prepared(prepare: Preparation, look: Look, targets: int, options: Options) -> list[Covariance]:
    """What the method would work on. It sees the arrays as `max_angle_deg` shrinks them."""
    return prepare(shrunk((look,), options["max_angle_deg"]), targets, options)


def variant_text(label: str, covariances: Sequence[Covariance]) -> str:
    """Such as "forward-backward ESPRIT, 3 subarrays"."""
    mirrored = [each.is_forward_backward for each in covariances]
    if any(mirrored):
        label = f"forward-backward {label}" if all(mirrored) else f"partly forward-backward {label}"
    counts = sorted({each.subarrays for each in covariances})
    return label if counts == [1] else f"{label}, {' or '.join(map(str, counts))} subarrays"


def textbook_traits(
    label: str, prepare: Preparation, needs_regular_arrays: Callable[[Options], bool] = is_averaging
) -> Traits:
    def check(look: Look, targets: int, options: Options) -> None:
        prepared(prepare, look, targets, options)

    def variant(look: Look, targets: int, options: Options, moves: bool) -> str:
        return variant_text(label, prepared(prepare, look, targets, options))

    return Traits(fuses=True, check=check, variant=variant, needs_regular_arrays=needs_regular_arrays)
