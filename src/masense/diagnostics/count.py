"""Warnings about the number of targets."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from masense.diagnostics.case import Case, false_alarm
from masense.estimators.joint.best_fit import best_fit
from masense.estimators.least_squares import fits_of
from masense.model.places import places_of

_POOR_FIT = 0.5  # of a look's energy
_FEW_VALUES = 16


@false_alarm(0.02)
def nothing_found(case: Case) -> Iterator[str]:
    """No target at all."""
    if not len(case.estimate.angles_deg):
        few = sum(look.y.size for look in case.estimate.looks) <= _FEW_VALUES
        yield "no target stands out from the noise. If there is one, " + (
            f"give {case.given.advice.one_target}, or several frames: so few values cannot tell an echo from noise, "
            "least of all without calibration"
            if few
            else "check the calibration, and the positions with their unit and order"
        )


@false_alarm(0.02)
def fewer_than_told(case: Case) -> Iterator[str]:
    """An angle that only fills up the count, as when a target has faded."""
    estimate, advice = case.estimate, case.given.advice
    if (index := estimate._notes.unsupported) is not None:
        count = len(estimate.angles_deg)
        yield (
            f"the data support {f'fewer than {count} targets' if count > 1 else 'no target'}, and the one at "
            f"{estimate.angles_deg[index]:z.1f} deg is a guess. A target may be too faint or too close to another: "
            f"lower {advice.targets}, or leave it out to have them counted"
        )
        return
    for angle_deg in compress(estimate.angles_deg.tolist(), (not gain for gain in estimate.gains.tolist())):
        yield (
            f"no echo was found at {angle_deg:z.1f} deg, which only fills up the count: "
            f"lower {advice.targets} or try joint"
        )


@false_alarm(0.01)
def spread_source(case: Case) -> Iterator[str]:
    """Targets within a tenth of a beamwidth, which were counted as one."""
    estimate, fitted, advice = case.estimate, case.fitted, case.given.advice
    if fitted is estimate:
        return
    offsets = places_of(fitted).directions[:, None] - places_of(estimate).directions
    nearest = np.linalg.norm(offsets, axis=2).argmin(axis=1)
    for index, angle_deg in enumerate(estimate.angles_deg):
        if len(members := places_of(fitted).angles_deg[nearest == index]) > 1:
            yield (
                f"the target at {angle_deg:z.1f} deg is spread, like targets {np.ptp(members, axis=0).max():.2g} deg "
                "apart: it moves, or has a wide band, or is several. To have those apart, give "
                f"{advice.targets} or {advice.unmerged}"
            )


@false_alarm(0.005)
def too_low_a_rank(case: Case) -> Iterator[str]:
    """Frames with fewer independent signals than targets, which `joint` explains and the method's angles do not."""
    given, count = case.given, len(case.fitted.angles_deg)
    for index, (look, fit) in enumerate(zip(given.looks, case.fits, strict=True)):
        if look.y.ndim > 2 and 0 < (rank := fit.spectrum.rank()) < count and fit.misfits:
            ours = fits_of(best_fit((look,), count, given.joint_options(case.wavefront)))[0]
            if not ours.misfits:
                yield given.about(
                    index,
                    f"the covariance has rank {rank}, which is too low for a subspace method to find {count} targets, "
                    "and these angles do not fit the data. The sources may be coherent: use joint",
                )


@false_alarm(0.005)
def unexplained_power(case: Case) -> Iterator[str]:
    """More independent echoes than targets, or angles that explain no more than they would of noise."""
    count, lost = len(case.fitted.angles_deg), not any(fit.stands_out for fit in case.fits)
    for index, fit in enumerate(case.fits if count else ()):
        if fit.rank > count and (echoes := fit.spectrum.certain_rank()) > count:
            yield case.given.about(
                index,
                f"the data hold at least {echoes} independent echoes, and these angles leave {fit.unexplained:.0%} of "
                "the power unexplained: there are more targets, which can bias them",
            )
        elif lost and fit.unexplained > _POOR_FIT:
            yield case.given.about(
                index,
                f"these angles leave {fit.unexplained:.0%} of the power unexplained, as they would of noise. Unless "
                "that is so strong, there are more targets, or the positions, their unit or the calibration are wrong",
            )
