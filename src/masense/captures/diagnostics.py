"""Mistakes that a file's shape cannot show: a wrong unit, grating lobes, a transposed square matrix, a poor fit."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

import numpy as np

from masense.aliases import Reals
from masense.captures.capture import Capture, ascending
from masense.captures.fit import fit, information_criterion
from masense.captures.units import UNIT_FIX, spacings
from masense.captures.variables import listing
from masense.model.arrays import span, steering
from masense.result import Estimate, Look, to_degrees, to_sines

# Spacings in wavelengths. Half a wavelength is 0.06 m at 2.4 GHz, and 1.9 mm at 77 GHz.
_IMPLAUSIBLY_DENSE = 0.1
_DENSE = 0.25
_SPARSE = 1.5
_IMPLAUSIBLY_SPARSE = 4.0

_GRATING_LOBE = 0.9  # of the mainlobe's power
_SAMPLES_PER_LOBE = 16
_POOR_FIT = 0.5  # of a look's energy
_DECISIVE_CRITERION = 12.0  # a correct file exceeds this about once in a hundred times


def check_distinct(captures: Sequence[Capture]) -> None:
    for first, second in combinations(captures, 2):
        if np.array_equal(first.look.y, second.look.y):
            raise ValueError(
                f"{first.name} and {second.name} hold the same data, which would count as two looks "
                "and understate the uncertainty: give it once"
            )


def rival_sines(looks: Sequence[Look], sine: float) -> Reals:
    """The directions outside the mainlobe of `sine` whose direct path looks nearly the same in all the looks."""
    length = max(span(look.tx) + span(look.rx) for look in looks)
    sines = np.linspace(-1, 1, max(2001, int(2 * length * _SAMPLES_PER_LOBE)))

    def pattern(positions: Reals) -> Reals:
        return np.abs(steering(positions, sines - sine).mean(axis=0)) ** 2

    likeness = np.mean([pattern(look.tx) * pattern(look.rx) for look in looks], axis=0)
    edges = np.flatnonzero(np.diff(likeness >= _GRATING_LOBE, prepend=False, append=False)).reshape(-1, 2)
    own = np.abs(sines - sine).argmin()
    return np.array([sines[start + likeness[start:end].argmax()] for start, end in edges if not start <= own < end])


def unit_warnings(captures: Sequence[Capture], unit: str | None) -> Iterator[str]:
    """Doubts about the unit. Where the user has not stated one, spacings that hardly any array has are refused."""

    def doubt(finding: str, likely_unit: str, implausible: bool) -> str:
        if unit not in (None, "wavelength"):
            return f"{finding}: check --unit {unit}, and that --frequency is in Hz"
        message = f"{finding}: if the positions are in {likely_unit}, {UNIT_FIX}"
        if implausible and unit is None:
            raise ValueError(f"{message}; if they are in wavelengths, say so with --unit wavelength")
        return message

    for capture in captures:
        typical = min(float(np.median(gaps)) for gaps in spacings([capture.look.tx, capture.look.rx]))
        if typical < _DENSE * (1 - 1e-6):
            finding = f"{capture.name}: the antennas are only {typical:.3g} wavelengths apart"
            yield doubt(finding, "metres", typical < _IMPLAUSIBLY_DENSE)

    closest = [min(gaps.min() for gaps in spacings([each.look.tx, each.look.rx])) for each in captures]
    all_sparse = bool(min(closest) > _SPARSE)  # one look alone may well be sparse after a move
    for capture, gap in zip(captures, closest, strict=True):
        if gap > _SPARSE:
            implausible = gap > _IMPLAUSIBLY_SPARSE or len(rival_sines([capture.look], 0.0)) > 0
            if all_sparse or implausible:
                finding = f"{capture.name}: no antennas are closer than {gap:.3g} wavelengths"
                yield doubt(finding, "millimetres", all_sparse and implausible)


def ambiguity_warnings(estimate: Estimate) -> Iterator[str]:
    for angle_deg, sine in zip(estimate.angles_deg, to_sines(estimate.angles_deg), strict=True):
        if len(rivals := rival_sines(estimate.looks, sine)):
            yield (
                f"grating lobes make the angle {angle_deg:.1f} deg ambiguous: the target could also be at "
                f"{listing(f'{rival:.1f}' for rival in to_degrees(rivals))} deg. "
                "Check the unit of the positions, or add a look with closer or uneven spacing"
            )


def _orientation_matters(look: Look) -> bool:
    """Whether y fits the positions either way round, and transposing it does more than swap departure and arrival."""
    return len(look.tx) == len(look.rx) and not np.allclose(look.tx - look.tx[0], look.rx - look.rx[0])


def transposition_warnings(captures: Sequence[Capture], estimator: Callable[[Look], Estimate]) -> Iterator[str]:
    def criterion(look: Look) -> float:
        return information_criterion(look, to_sines(estimator(ascending(look)).angles_deg))

    for capture in captures:
        look = capture.look
        if _orientation_matters(look) and criterion(look) - criterion(look._replace(y=look.y.T)) > _DECISIVE_CRITERION:
            yield (
                f"{capture.name}: y fits the positions far better when transposed, so these angles may be "
                "wrong. Its rows must be the receivers: add or drop --transpose"
            )


def fit_warnings(captures: Sequence[Capture], estimate: Estimate) -> Iterator[str]:
    if not len(estimate.angles_deg):
        yield "no target stands out from the noise. If there is one, check the positions and their unit and order"
        return
    for angle_deg in estimate.angles_deg[estimate.gains == 0]:
        yield f"no echo was found at {angle_deg:.1f} deg, which only fills up the count: lower --targets or try joint"
    for capture in captures:
        if (unexplained := fit(capture.look, to_sines(estimate.angles_deg)).unexplained) > _POOR_FIT:
            yield (
                f"{capture.name}: these angles leave {unexplained:.0%} of the power unexplained. Unless the noise is "
                "that strong, there are more targets, or the positions, their unit or the calibration are wrong"
            )
