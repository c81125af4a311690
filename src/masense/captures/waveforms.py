"""The matched filter, for raw snapshots `r` and the waveform `u` that was sent."""

import numpy as np

from masense.aliases import Complexes
from masense.captures.positions import ANTENNAS
from masense.captures.source import Source

# Ratios of the waveform's largest singular value to its smallest.
_COLOURED_NOISE = 1.5
_RANK_DEFICIENT = 1e3  # not higher, because rounding in the file hides an exact dependence


def _per_antenna(role: str, values: Complexes, side: str, antennas: int, transpose: bool) -> Complexes:
    """(antennas, snapshots). `transpose` spares a matrix that only fits as it is, since r and u may differ."""
    layout = f"{ANTENNAS[side]}s by snapshots"
    matrix = np.atleast_2d(values if values.ndim == 2 else values.squeeze())
    if matrix.ndim > 2:
        raise ValueError(f"{role} has shape {values.shape}, but must be a matrix, {layout}: for frames, save y instead")
    if transpose and matrix.shape[1] == antennas:
        return matrix.T
    if len(matrix) != antennas:
        fix = "it looks transposed, so add --transpose" if matrix.shape[1] == antennas else "give one for each row"
        raise ValueError(f"{role} ({layout}) has shape {matrix.shape}, but {side} has {antennas} positions: {fix}")
    return matrix


def _least_squares_filter(received: Complexes, waveform: Complexes, warnings: list[str]) -> Complexes:
    """Y = R Uᴴ (U Uᴴ)⁻¹: the matched filter, freed of the cross-talk between waveforms that are not orthogonal."""
    if received.shape[1] != waveform.shape[1]:
        raise ValueError(
            f"r has {received.shape[1]} snapshots and u has {waveform.shape[1]}: cut both to the same ones"
        )
    left, strengths, right = np.linalg.svd(waveform, full_matrices=False)
    if len(strengths) < len(waveform) or strengths[-1] * _RANK_DEFICIENT <= strengths[0]:
        raise ValueError(
            f"the waveform u is rank-deficient, so its {len(waveform)} transmitters cannot be told apart: "
            "send independent waveforms, with at least as many snapshots as transmitters"
        )
    if (condition := strengths[0] / strengths[-1]) > _COLOURED_NOISE:
        warnings.append(
            f"the waveform u is not orthogonal (condition number {condition:.3g}). Its cross-talk is removed, "
            "but that colours the noise, so the count and the uncertainties are less reliable"
        )
    return (received @ right.conj().T / strengths) @ left.conj().T


def filtered(received: Complexes, waveform: Complexes, receivers: int, transmitters: int, source: Source) -> Complexes:
    return _least_squares_filter(
        _per_antenna("r", received, "rx", receivers, source.reading.transpose),
        _per_antenna("u", waveform, "tx", transmitters, source.reading.transpose),
        source.warnings,
    )
