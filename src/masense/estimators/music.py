"""MUSIC (Schmidt, 1986): the K deepest minima of ‖Eₙᴴ a(θ)‖², where Eₙ is the noise subspace of the covariance.

Each option that is left at None takes the strongest form that the arrays allow. So on a uniform array this is
forward-backward root-MUSIC, and the textbook's plain spectrum needs `rooting` and `forward_backward` to be false.
"""

import math
from collections.abc import Sequence
from typing import Annotated, Unpack

from masense.aliases import Options
from masense.estimators.paths import estimate_at
from masense.estimators.scaling import normalised
from masense.estimators.textbook.covariance import Covariance
from masense.estimators.textbook.needs import (
    Averaging,
    averaged,
    check_spacing,
    has_unambiguous_spacing,
    is_averaging,
    large_enough,
    prepared,
    subarrays_in,
    textbook_traits,
    variant_text,
)
from masense.estimators.textbook.nulls import deepest_nulls, nearest_roots, noise_spectrum
from masense.model.places import Places
from masense.options.declaring import Key
from masense.result import Estimate, Look


class MusicOptions(Averaging, total=False):
    rooting: Annotated[
        bool | None,
        Key("take the roots of a polynomial, or else search the spectrum. `null`: roots, if it can", default=None),
    ]


def _averaged(covariance: Covariance, targets: int, options: Options) -> Covariance:
    forward_backward, subarrays = options.get("forward_backward"), options.get("smoothing")
    if forward_backward is None:
        forward_backward = covariance.is_symmetric
    if subarrays is None:
        snapshots = covariance.snapshots * (2 if forward_backward else 1)
        subarrays = math.ceil(targets / snapshots) if snapshots < targets and covariance.is_uniform else 1
    return averaged("music", covariance, forward_backward, subarrays)


def _covariances(looks: Sequence[Look], targets: int, options: Options) -> list[Covariance]:
    """Of the arrays that have a noise subspace. Every look counts alike, whatever its power."""
    large = large_enough("music", [normalised(look)[0] for look in looks], targets, subarrays_in(options))
    covariances = [_averaged(each, targets, options) for each in large]
    covariances = [each for each in covariances if each.snapshots >= targets and each.antennas > targets]
    if not covariances:
        raise ValueError(
            f"music cannot separate {targets} targets with these arrays and so few snapshots: "
            "take more frames, or use joint"
        )
    if options.get("rooting"):
        check_spacing("music with rooting", covariances)
    return covariances


def _takes_roots(covariances: Sequence[Covariance], options: Options) -> bool:
    return options.get("rooting") is not False and has_unambiguous_spacing(covariances)


def _needs_regular_arrays(options: Options) -> bool:
    return bool(options.get("rooting")) or is_averaging(options)


def _variant(look: Look, targets: int, options: Options, moves: bool) -> str:
    covariances = prepared(_covariances, look, targets, options)
    takes_roots = _takes_roots(covariances, options)
    used = {
        "rooting": takes_roots,
        "forward_backward": any(each.is_forward_backward for each in covariances),
        "smoothing": any(each.subarrays > 1 for each in covariances),
    }
    if moves and any(is_used and options.get(key) is None for key, is_used in used.items()):
        return "MUSIC, adapted to each array"  # later arrays may not allow what it chose for the first
    return variant_text("root-MUSIC" if takes_roots else "MUSIC", covariances)


@textbook_traits("MUSIC", _covariances, _needs_regular_arrays)._replace(variant=_variant)
def music(looks: tuple[Look, ...], targets: int, **options: Unpack[MusicOptions]) -> Estimate:
    covariances = _covariances(looks, targets, options)
    spectra = [noise_spectrum(each, targets) for each in covariances]
    if _takes_roots(covariances, options):
        sines = nearest_roots(spectra, targets)
    else:
        sines = deepest_nulls(looks, spectra, targets, fine=options.get("rooting") is False)
    return estimate_at(looks, Places.on_line(sines))
