"""Data that the estimate, or any estimate with these positions, fails to explain."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from masense.diagnostics.case import Case, false_alarm
from masense.estimators.joint.best_fit import best_fit
from masense.estimators.least_squares import SCATTER, fits_of
from masense.result import Look

_WORTH_A_WARNING = 0.05  # the relative error in the antennas' gains
_DECISIVE_CRITERION = 12.0  # by which the other orientation must have the lower information criterion
_POOR_FIT = 0.5  # of a look's energy
_FEW_VALUES = 16


@false_alarm(0.02)
def wrong_array(case: Case) -> Iterator[str]:
    """A misfit that takes far more calibration error than allowed, or targets that only carry ghosts."""
    given, rejected = case.given, case.best._before_refit
    if rejected is None:
        return
    error, index = max((fit.gain_error, index) for index, fit in enumerate(fits_of(case.best)))
    is_small = error <= max(_WORTH_A_WARNING, SCATTER * given.calibration_error)
    if is_small and not all(fit.is_contrived for fit in fits_of(rejected)):
        return
    causes = ["an uncalibrated array", "wrong positions, or antennas listed in another order", "a target too near"]
    if 1 not in given.looks[index].y.shape[-2:]:
        causes += [
            "a y that was reshaped in the wrong order",
            "a Doppler phase between transmitters that take turns",
            "a one-way channel, which is no echo",
        ]
    size = f"about {error:.0%}" if error < 0.5 else "over 50%"
    allowed = f", and {given.advice.calibration_error} is {given.calibration_error:g}" * bool(given.calibration_error)
    yield given.about(
        index,
        f"the data do not fit these positions, so the angles may be wrong: it would take calibration errors of {size} "
        f"in the antennas' gains{allowed}. Likely causes: {'; '.join(causes)}. "
        f"A look at one reflector, as {given.advice.reference}, calibrates the array",
    )


@false_alarm(0.01)
def transposed(case: Case) -> Iterator[str]:
    """A square `y` that fits far better transposed."""
    given = case.given

    def criterion(look: Look) -> float:
        return fits_of(best_fit((look,), given.targets, given.joint_options(case.wavefront)))[0].information_criterion

    for index, look in enumerate(given.looks):
        # With arrays that are alike, transposing only swaps departure and arrival.
        if len(look.tx) == len(look.rx) and not np.allclose(look.tx - look.tx[0], look.rx - look.rx[0]):
            other = look._replace(y=np.ascontiguousarray(look.y.swapaxes(-1, -2)))
            if criterion(look) - criterion(other) > _DECISIVE_CRITERION:
                message = "y fits the positions far better when transposed, so these angles may be wrong"
                yield given.about(index, f"{message}. Its rows must be the receivers: {given.advice.transpose}")


@false_alarm(0.02)
def nothing_found(case: Case) -> Iterator[str]:
    """No target at all, or an angle that the method gave only to fill up the count."""
    estimate, advice = case.estimate, case.given.advice
    if not len(estimate.angles_deg):
        few = sum(look.y.size for look in estimate.looks) <= _FEW_VALUES
        yield "no target stands out from the noise. If there is one, " + (
            f"give {advice.one_target}, or several frames: so few values cannot tell an echo from noise, "
            "least of all without calibration"
            if few
            else "check the calibration, and the positions with their unit and order"
        )
    for angle_deg in compress(estimate.angles_deg.tolist(), (not gain for gain in estimate.gains.tolist())):
        yield (
            f"no echo was found at {angle_deg:.1f} deg, which only fills up the count: "
            f"lower {advice.targets} or try joint"
        )


@false_alarm(0.005)
def unexplained_power(case: Case) -> Iterator[str]:
    """More independent echoes than targets, or angles that explain no more than they would of noise."""
    count, lost = len(case.estimate.angles_deg), not any(fit.stands_out for fit in case.fits)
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
