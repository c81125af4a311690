"""Whether fewer targets with distorted wavefronts explain the data as well as those that were found.

A count fills a smeared target with false ones. So the likeliest distortion is set against the targets as they stand
(docs/method.md, "Smeared targets").
"""

import math
from collections.abc import Iterator

import numpy as np

from masense.aliases import Reals
from masense.diagnostics.case import Case, false_alarm
from masense.diagnostics.coherence import drift_advice
from masense.diagnostics.distortions import WidestLook
from masense.diagnostics.evidence import Explanation, explain
from masense.diagnostics.hypotheses import TARGET_PRICE, Hypothesis, can_search_ranges, likeliest_smear
from masense.diagnostics.misfit import error_size
from masense.model.places import Places
from masense.result import to_degrees

_PRESENT = 6.0  # log-likelihood: what a distortion must gain to be there at all
_UNDERSTATED = 1.25  # times the std that was reported


def _stds_deg(found: Explanation) -> Reals:
    """Of the azimuths. At endfire they grow only as the root of the sines' do."""
    variances = found.places.sine_covariances(found.covariances)[:, 0, 0]
    squared_cosines = np.maximum(1 - found.places.sines[:, 0] ** 2, np.sqrt(variances))
    return np.degrees(np.sqrt(variances / squared_cosines))


def _curvature(found: Explanation) -> float:
    """Of the target that shows one most clearly."""
    curvatures = found.places.coordinates[:, -1]
    return float(curvatures[np.argmax(curvatures / np.sqrt(found.covariances[:, -1, -1]))])


def _changes_the_answer(case: Case, smear: Hypothesis) -> bool:
    estimate, found = case.estimate, smear.explanation
    if smear.cause == "nearness":
        return _curvature(found) > 0
    if len(found.places) < len(estimate.angles_deg):
        return True
    if smear.cause != "drift":
        return False
    return estimate.std_deg is None or _stds_deg(found).min() > _UNDERSTATED * estimate.std_deg.min()


def _beats_the_estimate(widest: WidestLook, smear: Hypothesis) -> bool:
    count = len(widest.places)
    return not count or smear.price < widest.explained(widest.places).cost + TARGET_PRICE * count


def _is_present(widest: WidestLook, smear: Hypothesis) -> bool:
    """Whether the distortion explains something, or the hypothesis only does without a faint target."""
    places = smear.explanation.places
    if smear.cause == "gains":
        without = explain(widest.frames_for(places), places, [])
    else:
        without = widest.explained(Places(places.directions) if smear.cause == "nearness" else places)
    return without.cost - smear.explanation.cost > _PRESENT


def _finding(found: Explanation, reported: int) -> str:
    angles_deg = to_degrees(np.clip(found.places.sines[:, 0], -1, 1))
    listed = ", ".join(
        f"{angle:z.{max(2, 1 - math.floor(math.log10(std)))}f} +- {std:.2g}"
        for angle, std in sorted(zip(angles_deg, _stds_deg(found), strict=True))
    )
    count = len(found.places)
    targets = f"{'one target' if count == 1 else f'{count} targets'} at {listed} deg"
    if count < reported:
        return f"Allowing for that, {targets} would explain the data as well as these {reported}"
    return f"Allowing for that, the data show {targets}"


def _message(widest: WidestLook, smear: Hypothesis) -> str:
    advice, found = widest.case.given.advice, smear.explanation
    fewer = advice.one_target if len(found.places) == 1 else advice.targets
    if smear.cause == "nearness":
        cause = f"the wavefronts are curved, as from a target about {1 / _curvature(found):.3g} wavelengths away"
        fix = f"use {advice.spherical}"
    elif smear.cause == "drift":
        cause = f"the phase seems to drift by about {math.degrees(found.sizes[-1]):.2g} deg from stop to stop"
        fix = f"check the oscillator and that the scene stands still, or {drift_advice(widest.blocks)}"
        if widest.case.wavefront == "plane" and not can_search_ranges(widest.case.given):
            fix += f". A near target looks the same, and takes too long to rule out here: try {advice.spherical}"
    elif smear.cause == "spread":
        cause = "it seems that a target is spread, because it moves or has a wide band"
        fix = f"give {fewer}, or use fewer frames or a narrower band"
    else:
        cause = f"the array seems uncalibrated, with errors of {error_size(found.sizes[0])} in the antennas' gains"
        fix = (
            f"calibrate with {advice.reference}, or give {fewer} and a larger {advice.calibration_error}. "
            "It is no fault if these are coherent, as a target and its image in a wall are"
        )
    finding = _finding(found, len(widest.case.estimate.angles_deg))
    return f"{cause}. That biases angles and can add false targets. {finding}: {fix}"


@false_alarm(0.01)
def smeared(case: Case) -> Iterator[str]:
    """Targets that are smeared by nearness, a drifting phase, motion, a wide band or gain errors, with their angles."""
    widest = WidestLook(case)
    smear = likeliest_smear(widest)
    if smear and _changes_the_answer(case, smear) and _beats_the_estimate(widest, smear) and _is_present(widest, smear):
        yield case.given.about(widest.index, _message(widest, smear))
