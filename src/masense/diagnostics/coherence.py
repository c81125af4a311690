"""Stops that were fitted as coherent, but are not. Each test sets the fit against a looser one."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from masense.aliases import Complexes
from masense.diagnostics.case import Case, false_alarm
from masense.estimators.joint.best_fit import best_fit
from masense.estimators.least_squares import SCATTER, LeastSquares, fits_of
from masense.estimators.rank import least_mean, most_energy
from masense.model.paired_looks import PairedLook, is_virtual, most_in
from masense.model.pairs import Pairs, path_columns, span_of
from masense.model.places import places_of

_HARMLESS = 0.1  # the relative change of the echo from stop to stop
_POOR_FIT = 0.15  # of the energy
_MOST_STOPS = 256  # that are fitted alone

Looser = tuple[float, float]  # the share of the energy that a fit leaves, and the values that it has to spare


def _with_small_turns(pairs: Pairs, echo: Complexes, y: Complexes, spare: float) -> Looser:
    turned = pairs.by_stop((echo.conj() * y).imag) ** 2 / (pairs.by_stop(np.abs(echo) ** 2) + 1e-300)
    return float(np.linalg.norm(y - echo) ** 2 - turned.sum()), spare - len(pairs.starts) / 2


def _with_own_gains(y: Complexes, ranked_paths: Complexes) -> Looser:
    """One stop, with as many of the strongest paths as leave it a quarter of its values."""
    basis = span_of(ranked_paths[:, : 3 * len(y) // 4])
    return float(np.linalg.norm(y - basis @ (y @ basis.conj()))) ** 2, len(y) - basis.shape[1]


def _with_own_angles(y: Complexes, count: int) -> Looser:
    """One stop, as any matrix of the targets' rank."""
    rank = min(count, min(y.shape) - 1)
    return float((np.linalg.svdvals(y)[rank:] ** 2).sum()), (y.shape[0] - rank) * (y.shape[1] - rank)


def _stops_alone(pairs: Pairs, y: Complexes, ranked_paths: Complexes, count: int) -> list[Looser]:
    stops = np.split(np.arange(len(pairs)), pairs.starts[1:])[:: -(-len(pairs.starts) // _MOST_STOPS)]
    gains = [_with_own_gains(y[stop], ranked_paths[stop]) for stop in stops]
    angles = [_with_own_angles(y[stop].reshape(-1, pairs.tx.antennas[stop].max() + 1), count) for stop in stops]
    return [(left, spare) for left, spare in np.sum([gains, angles], axis=1) * len(y) / sum(map(len, stops))]


def _looser_fits(case: Case, look: PairedLook, fit: LeastSquares) -> Iterator[Looser]:
    pairs = look.pairs
    if fit.count and fit.frames == 1:
        paths = path_columns(*pairs.steering(places_of(case.fitted)))
        y = pairs.aligned(fit.y.ravel(), span_of(paths))
        gains = np.linalg.lstsq(paths, y, rcond=1e-6)[0].astype(np.complex128)
        yield from _stops_alone(pairs, y, paths[:, np.argsort(-np.abs(gains))], fit.count)
        if not pairs.phased:
            yield _with_small_turns(pairs, paths @ gains, y, fit.freedom)
    phased = PairedLook.of(look, dataclasses.replace(pairs, phased=True))
    if fit.unexplained > _POOR_FIT and not pairs.phased and (count := min(max(fit.count, 1), most_in(phased))):
        (other,) = fits_of(best_fit((phased,), count, case.given.joint_options(case.wavefront)))
        yield other.unexplained, other.freedom


def _is_far_better(looser: Looser, fit: LeastSquares, allowed: float) -> bool:
    (left, spare), echo = looser, 1 - fit.unexplained
    if spare < 1:
        return False
    noise, more = left / spare, max(fit.freedom - spare, 1)
    return fit.unexplained - left > max(noise / least_mean(spare) * most_energy(more), noise * more + allowed**2 * echo)


@false_alarm(0.02)
def incoherent(case: Case) -> Iterator[str]:
    """Coherent stops that fit far better apart, or that leave much unexplained while a target is in doubt."""
    allowed = max(_HARMLESS, SCATTER * case.given.calibration_error)
    for index, (look, fit) in enumerate(zip(case.given.looks, case.fits, strict=True)):
        if not is_virtual(look):
            continue
        if any(_is_far_better(looser, fit, allowed) for looser in _looser_fits(case, look, fit)):
            finding = "the stops fit far better apart than together, so they are not coherent"
        elif fit.unexplained > _POOR_FIT and (case.fitted._notes.unsupported is not None or not fit.stands_out):
            found = "a coherent fit" if fit.count else "no target stands out, and a coherent fit"
            finding = (
                f"{found} leaves {fit.unexplained:.0%} of the power unexplained. Unless the noise is that strong, "
                "the stops are not coherent"
            )
        else:
            continue
        is_single = len(look.pairs) == len(look.pairs.starts)  # such stops see no angle without coherence
        looser = "none" if look.pairs.phased else "phase"
        fix = "measure again, more quickly" if is_single else f"try the coherence {looser}"
        yield case.given.about(
            index,
            f"{finding}, and the angles may be wrong. The scene may have moved, the oscillator may drift, or the "
            f"positions may be off: {fix}",
        )
