"""A link's rate and its gradient, for compiled searches. Positions are (antennas, axes).

The gradient G of a real f in a complex matrix Z is such that df = Re Σ conj(G) dZ.
"""

from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.link.paths import Link, seen_by
from masense.link.rates import water_filling
from masense.model.response import Response, vector_rows
from masense.numerics.algebra import adjoint, gram_of, inverse_from, product, whitener
from masense.numerics.compiled import kernel

_ROUNDING = 1e-14  # of the strongest mode's power
_HIGHEST_SNR = 1e12  # a search plans for no more, since beside it the noise would be lost to rounding

_water_filling = kernel(water_filling)


class Paths(NamedTuple):
    departures: Reals  # (L, axes)
    arrivals: Reals
    gains: Complexes  # such that the rate is log₂ det(I + H P Pᴴ Hᴴ), where ‖P‖² is the number of transmitters


class Slopes(NamedTuple):
    """A value, and its gradient in each of these."""

    value: float
    tx: Reals  # flat
    rx: Reals
    precoder: Complexes


def paths_of(link: Link, snr_db: float, tx: Reals, rx: Reals) -> Paths:
    """For arrays like these."""
    gains = link.gains * np.sqrt(10 ** (snr_db / 10) / len(tx))
    highest = float(np.abs(gains).sum()) ** 2 * len(tx) ** 2 * len(rx)
    gains /= np.sqrt(max(highest / _HIGHEST_SNR, 1))
    return Paths(seen_by("departures", link.departures, tx), seen_by("arrivals", link.arrivals, rx), gains)


@kernel
def weighted_rows(positions: Reals, directions: Reals, gains: Complexes) -> Complexes:
    """(L, antennas) each path's steering vector times its gain."""
    rows = vector_rows(Response(positions, False), directions)
    for path in range(len(rows)):
        for m in range(len(positions)):
            rows[path, m] *= gains[path]
    return rows


@kernel
def channel_at(paths: Paths, tx: Reals, rx: Reals) -> Complexes:
    arriving = weighted_rows(rx, paths.arrivals, paths.gains)
    return product(arriving.T.copy(), vector_rows(Response(tx, False), paths.departures))


@kernel
def best_precoder(channel: Complexes, total: float) -> Complexes:
    """(transmitters, streams) by water-filling with this total power. It has only the streams that get some."""
    rising, modes = np.linalg.eigh(gram_of(channel.T.copy()))
    size = len(rising)
    strengths = np.zeros(size)
    for mode in range(size):
        if rising[size - 1 - mode] > _ROUNDING * rising[-1]:
            strengths[mode] = rising[size - 1 - mode]
    powers = _water_filling(strengths, total)
    precoder = np.empty((size, np.count_nonzero(powers)), np.complex128)
    for m in range(size):
        for stream in range(precoder.shape[1]):
            precoder[m, stream] = modes[m, size - 1 - stream] * np.sqrt(powers[stream])
    return precoder


@kernel
def rate_of(received: Complexes) -> tuple[float, Complexes]:
    """log₂ det(I + Z Zᴴ) for Z = H P, and the whitener of that matrix's conjugate."""
    matrix = gram_of(received)
    for n in range(len(matrix)):
        matrix[n, n] += 1
    white, bits = whitener(matrix), 0.0
    for n in range(len(white)):
        bits -= 2 * np.log2(white[n, n].real)
    return bits, white


@kernel
def capacity_of(channel: Complexes) -> float:
    return rate_of(product(channel, best_precoder(channel, float(channel.shape[1]))))[0]


@kernel
def moving_slopes(gradient: Complexes, rows: Complexes, directions: Reals) -> Reals:
    """The flat gradient in the positions, from that in `rows`, which turn as these directions' steering vectors do."""
    axes = directions.shape[1]
    slopes = np.zeros(rows.shape[1] * axes)
    for row in range(len(rows)):
        for m in range(rows.shape[1]):
            turn = -2 * np.pi * (gradient[row, m].conjugate() * rows[row, m]).imag
            for along in range(axes):
                slopes[m * axes + along] += turn * directions[row, along]
    return slopes


@kernel
def rate_slopes(paths: Paths, tx: Reals, rx: Reals, precoder: Complexes) -> Slopes:
    departing = vector_rows(Response(tx, False), paths.departures)
    arriving = weighted_rows(rx, paths.arrivals, paths.gains)
    sent = product(departing, precoder)
    received = product(arriving.T.copy(), sent)
    bits, white = rate_of(received)
    of_received = product(inverse_from(white).T.copy(), received)
    for n in range(len(received)):
        for stream in range(received.shape[1]):
            of_received[n, stream] *= 2 / np.log(2)
    of_sent = product(adjoint(arriving.T.copy()), of_received)
    of_arriving = product(of_received, adjoint(sent)).T.copy()
    return Slopes(
        bits,
        moving_slopes(product(of_sent, adjoint(precoder)), departing, paths.departures),
        moving_slopes(of_arriving, arriving, paths.arrivals),
        product(adjoint(departing), of_sent),
    )
