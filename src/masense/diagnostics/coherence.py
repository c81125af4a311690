"""Stops that were fitted as coherent, but are not."""

from collections.abc import Iterator

import numpy as np

from masense.aliases import Complexes
from masense.diagnostics.case import Case, false_alarm
from masense.estimators.least_squares import SCATTER, LeastSquares
from masense.estimators.rank import least_mean, most_energy
from masense.model.paired_looks import is_virtual
from masense.model.pairs import Pairs, path_columns, span_of
from masense.model.places import places_of

_HARMLESS = 0.1  # the relative change of the echo from stop to stop
_POOR_FIT = 0.3  # of the energy
_MOST_STOPS = 256  # that are fitted alone


def _looser_fits(pairs: Pairs, paths: Complexes, echo: Complexes, rest: Complexes) -> Iterator[tuple[float, float]]:
    """What a phase for each stop, and what all gains for each, explain of the `rest`; with their free parameters."""
    stops = len(pairs.starts)
    if not pairs.phased:
        pulls = pairs.by_stop((echo.conj() * rest).imag) ** 2 / (pairs.by_stop(np.abs(echo) ** 2) + 1e-300)
        yield float(pulls.sum()), stops / 2
    parts = np.split(np.arange(len(pairs)), pairs.starts[1:])[:: -(-stops // _MOST_STOPS)]
    bases = [(span_of(paths[part]), rest[part]) for part in parts]
    scale = len(pairs) / sum(map(len, parts))
    yield (
        scale * sum(float(np.linalg.norm(values @ basis.conj())) ** 2 for basis, values in bases),
        scale * sum(basis.shape[1] for basis, _ in bases),
    )


def _fits_better_apart(case: Case, pairs: Pairs, fit: LeastSquares) -> bool:
    paths = path_columns(*pairs.steering(places_of(case.fitted)))
    basis = span_of(paths)
    y = pairs.aligned(max(fit.y.reshape(fit.frames, -1), key=np.linalg.norm), basis)
    echo = basis @ (y @ basis.conj())
    power, left = (float(np.vdot(each, each).real) for each in (echo, y - echo))
    allowed = max(_HARMLESS, SCATTER * case.given.calibration_error) ** 2 * power
    for explained, parameters in _looser_fits(pairs, paths, echo, y - echo):
        if (spare := len(y) - parameters - basis.shape[1] * (parameters < len(pairs.starts))) >= 1:
            noise = (left - explained) / spare
            if explained > max(noise / least_mean(spare) * most_energy(parameters), noise * parameters + allowed):
                return True
    return False


@false_alarm(0.02)
def incoherent(case: Case) -> Iterator[str]:
    """Coherent stops that fit far better apart, or that leave much unexplained while a target is in doubt."""
    for index, (look, fit) in enumerate(zip(case.given.looks, case.fits, strict=True)):
        if not is_virtual(look):
            continue
        if fit.count and _fits_better_apart(case, look.pairs, fit):
            finding = "the stops fit far better apart than together, so they are not coherent"
        elif fit.unexplained > _POOR_FIT and (case.fitted._notes.unsupported is not None or not fit.stands_out):
            finding = f"a coherent fit leaves {fit.unexplained:.0%} of the power unexplained. Unless the noise is that "
            finding += "strong, the stops are not coherent"
        else:
            continue
        yield case.given.about(
            index,
            f"{finding}, and the angles may be wrong. The scene may have moved, the oscillator may drift, or the "
            f"positions may be off: try the coherence {'none' if look.pairs.phased else 'phase'}",
        )
