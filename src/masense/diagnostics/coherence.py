"""Stops that were fitted as coherent, but are not. Each test sets the fit against a looser one."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from masense.aliases import Complexes
from masense.diagnostics.case import Case, false_alarm
from masense.estimators.joint.best_fit import best_fit
from masense.estimators.least_squares import SCATTER, LeastSquares, fits_of
from masense.estimators.rank import least_mean, most_energy
from masense.model.blocks import Blocks, path_columns
from masense.model.bounds import span_of
from masense.model.looks import blocks_of, is_virtual, most_in, with_blocks
from masense.model.places import places_of
from masense.result import Look

_HARMLESS = 0.1  # the relative change of the echo from stop to stop
_POOR_FIT = 0.15  # of the energy
_MOST_STOPS = 256  # that are fitted alone

Looser = tuple[float, float]  # the share of the energy that a fit leaves, and the values that it has to spare


def _with_small_turns(blocks: Blocks, echo: Complexes, y: Complexes, spare: float) -> Looser:
    turned = blocks.by_stop((echo.conj() * y).imag) ** 2 / (blocks.by_stop(np.abs(echo) ** 2) + 1e-300)
    return float(np.linalg.norm(y - echo) ** 2 - turned.sum()), spare - blocks.stops / 2


def _with_own_gains(y: Complexes, ranked_paths: Complexes) -> Looser:
    """(stops, values) each with as many of the strongest paths as leave it a quarter of its values."""
    basis = span_of(ranked_paths[..., : 3 * y.shape[1] // 4])
    left = y[..., None] - basis @ (basis.conj().mT @ y[..., None])
    return float(np.linalg.norm(left)) ** 2, y.size - int(basis.any(axis=1).sum())


def _with_own_angles(y: Complexes, count: int) -> Looser:
    """(stops, receivers, transmitters) each as any matrix of the targets' rank."""
    stops, receivers, transmitters = y.shape
    rank = min(count, receivers - 1, transmitters - 1)
    return float((np.linalg.svdvals(y)[:, rank:] ** 2).sum()), stops * (receivers - rank) * (transmitters - rank)


def _stops_alone(blocks: Blocks, y: Complexes, ranked_paths: Complexes, count: int) -> list[Looser]:
    """From a sample of the stops. Those of one shape are fitted at once."""
    step = -(-blocks.stops // _MOST_STOPS)
    firsts, sizes = blocks.value_starts[:-1:step], np.diff(blocks.value_starts)[::step]
    transmitters = 1 + np.maximum.reduceat(blocks.tx.antennas.max(axis=1), blocks.starts[:-1])[::step]
    totals = np.zeros((2, 2))
    for size, columns in set(zip(sizes.tolist(), transmitters.tolist(), strict=True)):
        values = firsts[(sizes == size) & (transmitters == columns), None] + np.arange(size)
        totals[0] += _with_own_gains(y[values], ranked_paths[values])
        totals[1] += _with_own_angles(y[values].reshape(len(values), -1, columns), count)
    return [(left, spare) for left, spare in totals * len(y) / sizes.sum()]


def _looser_fits(case: Case, look: Look, fit: LeastSquares) -> Iterator[Looser]:
    blocks = blocks_of(look)
    if fit.count and fit.frames == 1:
        echo, residual = (each.ravel() / math.sqrt(blocks.size) for each in (fit.state.echo, fit.state.residual))
        paths = path_columns(*blocks.steering(places_of(case.fitted)))
        arrival, departure = fit.state.paths[np.argsort(-np.abs(fit.state.gains[0]))].T
        yield from _stops_alone(blocks, echo + residual, paths[:, arrival * fit.count + departure], fit.count)
        if not blocks.phased:
            yield _with_small_turns(blocks, echo, echo + residual, fit.freedom)
    if fit.unexplained > _POOR_FIT and not blocks.phased:
        phased = with_blocks(look, dataclasses.replace(blocks, phased=True))
        if count := min(max(fit.count, 1), most_in(phased)):
            (other,) = fits_of(best_fit((phased,), count, case.given.joint_options(case.wavefront)))
            yield other.unexplained, other.freedom


def _is_far_better(looser: Looser, fit: LeastSquares, allowed: float) -> bool:
    (left, spare), echo = looser, 1 - fit.unexplained
    if spare < 1:
        return False
    noise, more = left / spare, max(fit.freedom - spare, 1)
    return fit.unexplained - left > max(noise / least_mean(spare) * most_energy(more), noise * more + allowed**2 * echo)


def drift_advice(blocks: Blocks) -> str:
    if blocks.stops in (1, blocks.size):  # single values see no angle without coherence
        return "measure again, more quickly"
    return f"try the coherence {'none' if blocks.phased else 'phase'}"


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
        yield case.given.about(
            index,
            f"{finding}, and the angles may be wrong. The scene may have moved, the oscillator may drift, or the "
            f"positions may be off: {drift_advice(blocks_of(look))}",
        )
