"""Doubts that the data raise, by themselves and against a fit."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from masense.result import Estimate, Look
from masense.sensing.fit import Fit
from masense.sensing.terms import Terms

_POOR_FIT = 0.5  # of a look's energy
_FEW_VALUES = 16


def _faults(look: Look, terms: Terms) -> Iterator[str]:
    y = look.y
    if not (np.count_nonzero(y.imag) and np.count_nonzero(y.real)):
        yield (
            f"y is purely {'imaginary' if y.imag.any() else 'real'}, but angles are in the phases: "
            "give the complex (I + jQ) values, not their magnitudes or one part"
        )
    elif y.ndim == 2 and 2 < len(y) == y.shape[1] and _is_hermitian(look):
        yield (
            "y is Hermitian, so it looks like a covariance matrix, which gives mirrored and false angles: "
            f"{terms.covariance}"
        )
    if np.count_nonzero(y) < y.size:
        for kind, side, others in (("transmitter", "tx", (0, 1)), ("receiver", "rx", (0, 2))):
            if (silent := np.all(y.reshape(-1, *y.shape[-2:]) == 0, axis=others)).any():
                yield (
                    f"{kind} {silent.argmax() + 1} of {silent.size} gave only zeros, which would bias "
                    f"the angles: leave it out of the data and of {side}"
                )


def _is_hermitian(look: Look) -> bool:
    y, tolerance = look.y, 1e-3 * abs(look.y[0, 0])
    return bool(abs(y[0, 0].imag) < tolerance and np.abs(y - y.conj().T).max() < tolerance)


def data_doubts(looks: Sequence[Look], terms: Terms) -> Iterator[str]:
    for index, look in enumerate(looks):
        yield from (terms.about(index, len(looks), fault) for fault in _faults(look, terms))


def misfit_doubt(look: Look, gain_error: float, allowed: float, terms: Terms) -> str:
    size = f"about {gain_error:.0%}" if gain_error < 0.5 else "over 50%"
    causes = ["an uncalibrated array", "wrong positions, or antennas listed in another order", "a target too near"]
    if 1 not in look.y.shape[-2:]:
        causes += [
            "a y that was reshaped in the wrong order",
            "a Doppler phase between transmitters that take turns",
            "a one-way channel, which is no echo",
        ]
    return (
        f"the data do not fit these positions, so the angles may be wrong: it would take calibration errors of {size} "
        f"in the antennas' gains{f', and {terms.calibration_error} is {allowed:g}' if allowed else ''}. "
        f"Likely causes: {'; '.join(causes)}. A look at one reflector, as {terms.reference}, calibrates the array"
    )


def fit_doubts(estimate: Estimate, fits: Sequence[Fit], terms: Terms) -> Iterator[str]:
    count = len(estimate.angles_deg)
    if not count:
        few = sum(look.y.size for look in estimate.looks) <= _FEW_VALUES
        yield "no target stands out from the noise. If there is one, " + (
            f"give {terms.one_target}, or several frames: so few values cannot tell an echo from noise, "
            "least of all without calibration"
            if few
            else "check the calibration, and the positions with their unit and order"
        )
        return
    for angle_deg in compress(estimate.angles_deg.tolist(), (not gain for gain in estimate.gains.tolist())):
        yield (
            f"no echo was found at {angle_deg:.1f} deg, which only fills up the count: "
            f"lower {terms.targets} or try joint"
        )
    lost = not any(fit.stands_out for fit in fits)
    for index, fit in enumerate(fits):
        if fit.rank > count and (echoes := fit.spectrum.certain_rank()) > count:
            yield terms.about(
                index,
                len(fits),
                f"the data hold at least {echoes} independent echoes, and these angles leave {fit.unexplained:.0%} of "
                "the power unexplained: there are more targets, which can bias them",
            )
        elif lost and fit.unexplained > _POOR_FIT:
            yield terms.about(
                index,
                len(fits),
                f"these angles leave {fit.unexplained:.0%} of the power unexplained, as they would of noise. Unless "
                "that is so strong, there are more targets, or the positions, their unit or the calibration are wrong",
            )


def move_doubts(estimate: Estimate) -> list[str]:
    if not (estimate.warnings and len(estimate.angles_deg)):
        return []
    return [f"this move is planned for targets that are in doubt, so settle that first: {estimate.warnings[0]}"]
