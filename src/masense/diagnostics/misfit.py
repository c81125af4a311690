"""Data that the estimate, or any estimate with these positions, fails to explain."""

from collections.abc import Iterator

import numpy as np

from masense.aliases import Reals
from masense.diagnostics.case import Case, false_alarm
from masense.estimators.joint.best_fit import best_fit
from masense.estimators.least_squares import SCATTER, array_is_suspect, fits_of
from masense.model.arrays import most_targets
from masense.result import Look

_WORTH_A_WARNING = 0.05  # the relative error in the antennas' gains
_DECISIVE_CRITERION = 12.0  # by which the other orientation must have the lower information criterion
_MOST_INVERSIONS = 32  # antennas that are tried
_MENDED = 0.1  # of the misfit: what may be left of it once the fault is undone


def error_size(error: float) -> str:
    return f"about {error:.0%}" if error < 0.5 else "over 50%"


def _wall_advice(case: Case) -> str:
    """A target and its image add only one to the rank, as an array's fault does."""
    given, (_, tx, rx) = case.given, case.given.looks[-1]
    if len(case.best.angles_deg) != (2 if given.targets else 1) or len(tx) == 1 or most_targets(len(tx), len(rx)) < 2:
        return ""
    two = best_fit(given.looks, 2, given.joint_options(case.wavefront))
    if array_is_suspect(fits := fits_of(two), given.calibration_error) and any(fit.misfits for fit in fits):
        return ""
    if given.targets:
        return "That is no fault if these are a target and its image in a wall or the ground. "
    return (
        f"Two targets at {two.angles_deg[0]:z.1f} and {two.angles_deg[1]:z.1f} deg also fit. If a wall or the ground "
        f"mirrors a target, they are it and its image: give {given.advice.two_targets}. "
    )


@false_alarm(0.02)
def wrong_array(case: Case) -> Iterator[str]:
    """A misfit that takes far more calibration error than allowed, or targets that only carry ghosts."""
    given, rejected = case.given, case.best._notes.before_refit
    if rejected is None:
        return
    error, index = max((fit.gain_error, index) for index, fit in enumerate(fits_of(case.best)))
    is_small = error <= max(_WORTH_A_WARNING, SCATTER * given.calibration_error)
    if is_small and not all(fit.imitates_fewer for fit in fits_of(rejected)):
        return
    causes = ["an uncalibrated array", "wrong positions, or antennas listed in another order", "a target too near"]
    if 1 not in given.looks[index].y.shape[-2:]:
        causes += [
            "a y that was reshaped in the wrong order",
            "a Doppler phase between transmitters that take turns",
            "a one-way channel, which is no echo",
        ]
    allowed = f", and {given.advice.calibration_error} is {given.calibration_error:g}" * bool(given.calibration_error)
    finding = (
        "it takes several targets to explain one echo"
        if is_small
        else f"it would take calibration errors of {error_size(error)} in the antennas' gains{allowed}"
    )
    yield given.about(
        index,
        f"the data do not fit these positions, so the angles may be wrong: {finding}. {_wall_advice(case)}"
        f"Likely causes: {'; '.join(causes)}. "
        f"A look at one reflector, as {given.advice.reference}, calibrates the array",
    )


@false_alarm(0.002)
def inverted_antenna(case: Case) -> Iterator[str]:
    """Data that fit far better with one antenna's sign changed."""
    given, refitted = case.given, case.best._notes.before_refit
    for index, (look, fit) in enumerate(zip(given.looks, case.fits, strict=True)):
        receivers, transmitters = look.y.shape[-2:]
        is_hinted = refitted or (fit.rank < fit.count and look.y.ndim > 2)
        if not (is_hinted and 0 < fit.rank <= max(receivers, transmitters) - 3 <= _MOST_INVERSIONS):
            continue

        def misfit(signs: Reals, look: Look = look, rank: int = fit.rank) -> float:
            options = given.joint_options(case.wavefront)
            changed = fits_of(best_fit((look._replace(y=look.y * signs),), rank, options))[0]
            return changed.unexplained - changed.spectrum.tail(rank) + changed.noise_power

        rx, tx = (1 - 2 * np.eye(size)[: size if size > 2 else size - 1] for size in (receivers, transmitters))
        tried = {f"receiver {n + 1}": each[:, None] for n, each in enumerate(rx)}
        tried |= {f"transmitter {m + 1}": each for m, each in enumerate(tx)}
        most = _MENDED * misfit(np.ones(1))
        if mending := [name for name, signs in tried.items() if misfit(signs) < most]:
            yield given.about(
                index,
                f"the data fit far better with the sign of {' or of '.join(mending)} changed, so the angles may be "
                f"wrong: look for an inverted channel, or calibrate with {given.advice.reference}",
            )


@false_alarm(0.01)
def transposed(case: Case) -> Iterator[str]:
    """A square `y` that fits far better transposed."""
    given = case.given

    def criterion(look: Look) -> float:
        return fits_of(best_fit((look,), given.targets, given.joint_options(case.wavefront)))[0].information_criterion

    for index, look in enumerate(given.looks):
        # With arrays that are alike, transposing only swaps departure and arrival.
        is_square = len(look.tx) == len(look.rx) == look.y.shape[-1]  # a precoder may have fewer streams
        if is_square and not np.allclose(look.tx - look.tx[0], look.rx - look.rx[0]):
            other = look._replace(y=np.ascontiguousarray(look.y.swapaxes(-1, -2)))
            if criterion(look) - criterion(other) > _DECISIVE_CRITERION:
                message = "y fits the positions far better when transposed, so these angles may be wrong"
                yield given.about(index, f"{message}. Its rows must be the receivers: {given.advice.transpose}")
