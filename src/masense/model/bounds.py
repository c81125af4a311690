"""The deterministic Cramér-Rao bound on the targets' coordinates, with the paths' gains unknown in every frame.

Leading dimensions are stacks of scenes, so that a shard's bounds are worked out at once and need no compiler.
Coordinate d of target k has the index kD + d.
"""

from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.model.blocks import Blocks
from masense.model.places import Places
from masense.numerics.compiled import interpreted
from masense.numerics.kronecker import information_lost

_DEPENDENT = 1e-12  # of the largest singular value, or eigenvalue


class _Terms(NamedTuple):
    """Kronecker products, as (..., frames, blocks, channels, terms) the factors of each side."""

    rx: Complexes
    tx: Complexes


def span_of(columns: Complexes) -> Complexes:
    """An orthonormal basis, with a column of zeros for each column that depends on the others."""
    basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(basis * (sizes > _DEPENDENT * sizes[..., :1])[..., None, :])


def has_indirect_paths(gains: Complexes) -> bool:
    return bool(gains[..., ~np.eye(gains.shape[-1], dtype=bool)].any())


def fewest_frames(gains: Complexes, targets: int) -> Complexes:
    """(..., rows, K, K) no more rows than paths, with the same covariance as all frames, and so information.

    `gains` are (..., frames, K) if there are only direct paths, or else (..., frames, K²) by arrival and departure.
    """
    frames, paths = gains.shape[-2:]
    rows = np.asarray(np.linalg.qr(gains, "r")) if frames > paths else gains
    return rows[..., None] * np.eye(targets) if paths == targets else rows.reshape(*rows.shape[:-1], targets, targets)


def path_gains(matrices: Complexes) -> Complexes:
    """From (K, K) or (frames, K, K) gains, those that `fewest_frames` takes."""
    frames = matrices.reshape(-1, *matrices.shape[-2:])
    return frames.reshape(len(frames), -1) if has_indirect_paths(frames) else frames.diagonal(axis1=1, axis2=2)


def _basis_and_slopes(responses: Complexes, derivatives: Complexes) -> tuple[Complexes, Complexes]:
    """A basis of one side's responses in all blocks, and the (KD) derivatives less their part in it.

    The gains can follow that part. Removing it first keeps the bound exact for targets that nearly coincide.
    """
    *scenes, blocks, channels, _ = responses.shape
    basis = span_of(responses.reshape(*scenes, blocks * channels, -1))
    slopes = derivatives.reshape(*scenes, blocks * channels, -1)
    slopes = slopes - basis @ (basis.conj().mT @ slopes)
    return basis.reshape(*scenes, 1, blocks, channels, -1), slopes.reshape(*scenes, 1, blocks, channels, -1)


def _pairs(places: Places, blocks: Blocks) -> tuple[Complexes, Complexes]:
    """The direct paths' responses and slopes in each block, with a channel for each pair of antennas."""
    arriving, rx_slopes = blocks.rx.steering(places), blocks.rx.derivatives(places)
    departing, tx_slopes = blocks.tx.steering(places), blocks.tx.derivatives(places)
    responses = arriving[..., :, None, :] * departing[..., None, :, :]
    slopes = rx_slopes[..., :, None, :, :] * departing[..., None, :, :, None]
    slopes = slopes + arriving[..., :, None, :, None] * tx_slopes[..., None, :, :, :]
    stack = arriving.shape[:-2]
    return responses.reshape(*stack, -1, len(places)), slopes.reshape(*stack, -1, *slopes.shape[-2:])


def _for_each_block(places: Places) -> Places:
    return Places(places.coordinates[..., None, :, :], places.origin)


def virtual_array(places: Places, blocks: Blocks) -> tuple[Complexes, Complexes]:
    """(values, K) the direct paths' responses in all blocks, and (values, KD) their slopes."""
    responses, slopes = _pairs(_for_each_block(places), blocks)
    *scenes, stops, channels, _ = responses.shape
    return responses.reshape(*scenes, stops * channels, -1), slopes.reshape(*scenes, stops * channels, -1)


def _products(left: _Terms, right: _Terms) -> Complexes:
    """(..., frames, blocks, left, right) the terms' inner products."""
    return (left.rx.conj().mT @ right.rx) * (left.tx.conj().mT @ right.tx)


def _with_paths(bases: _Terms, terms: _Terms) -> Complexes:
    """(..., frames, blocks, paths, terms) the inner products of each pair of basis vectors with these terms."""
    of_rx, of_tx = bases.rx.conj().mT @ terms.rx, bases.tx.conj().mT @ terms.tx
    products = of_rx[..., :, None, :] * of_tx[..., None, :, :]
    return products.reshape(*products.shape[:-3], -1, products.shape[-1])


def _path_whitener(bases: _Terms) -> Complexes:
    """(..., 1, paths, paths) it makes those pairs orthonormal. In a single block they already are."""
    gram = np.einsum("...sik,...sjl->...ijkl", bases.rx.conj().mT @ bases.rx, bases.tx.conj().mT @ bases.tx)
    paths = gram.shape[-1] * gram.shape[-2]
    strengths, modes = np.linalg.eigh(gram.reshape(*gram.shape[:-4], paths, paths))
    strengths = np.where(strengths > _DEPENDENT * strengths[..., -1:], strengths, np.inf)
    return np.asarray(modes.conj().mT / np.sqrt(strengths)[..., None])


def _both_sides(products: Complexes) -> Complexes:
    """A slope has two terms, one for each array. The last axis lists the receivers' and then the transmitters'."""
    return np.asarray(np.add(*np.split(products, 2, axis=-1)))


def fisher_information(places: Places, gains: Complexes, blocks: Blocks) -> Reals:
    """(KD, KD) 2 Re(Sᴴ P⊥ S) in a look with these (frames, K, K) gains and noise of unit variance.

    S holds the echo's slopes, and P⊥ removes what the gains and any unknown phases can follow. If no indirect path has
    any gain, they are known to be absent, so that the bound holds for a method that assumes so. The information of
    independent looks adds up. A look with unknown phases cannot be one of a stack.
    """
    places = _for_each_block(places)
    if has_indirect_paths(gains):
        arriving, rx_slopes = blocks.rx.steering(places), blocks.rx.derivatives(places)
        departing, tx_slopes = blocks.tx.steering(places), blocks.tx.derivatives(places)
    else:  # then these are all the paths of an array with one transmitter, and a receiver for each pair
        arriving, rx_slopes = _pairs(places, blocks)
        departing, tx_slopes = np.ones_like(arriving[..., :1, :]), np.zeros_like(rx_slopes[..., :1, :, :])
    rx_basis, rx_slopes = _basis_and_slopes(arriving, rx_slopes)
    tx_basis, tx_slopes = _basis_and_slopes(departing, tx_slopes)
    bases = _Terms(rx_basis, tx_basis)
    coordinates = places.coordinates.shape[-1]

    # Moving target k changes the echo by ȧ_r ⊗ (A_t Bᵀ)_k + (A_r B)_k ⊗ ȧ_t.
    arriving = arriving[..., None, :, :, :]
    departing = departing[..., None, :, :, :]
    gains = gains[..., None, :, :]
    sent, received = departing @ gains.mT, arriving @ gains
    slopes = _Terms(
        np.concatenate(np.broadcast_arrays(rx_slopes, received.repeat(coordinates, axis=-1)), axis=-1),
        np.concatenate(np.broadcast_arrays(sent.repeat(coordinates, axis=-1), tx_slopes), axis=-1),
    )
    total = _both_sides(_both_sides(_products(slopes, slopes).sum(axis=(-4, -3))).mT).real
    white = _path_whitener(bases)
    overlaps = white @ _both_sides(_with_paths(bases, slopes).sum(axis=-3))
    if not blocks.phased:
        return 2 * (total - (overlaps.conj().mT @ overlaps).sum(axis=-3).real)

    def by_stop(products: Complexes) -> Complexes:
        """(stops, frames, rows), summed over the echo's terms."""
        return np.add.reduceat(products.sum(axis=-1).swapaxes(0, 1), blocks.starts[:-1])

    turned = _Terms(1j * arriving, sent)
    lengths = np.sqrt(by_stop(_products(turned, turned)).sum(axis=(1, 2)).real + 1e-300)[:, None]
    with_slopes = _both_sides(by_stop(_products(slopes, turned)).sum(axis=1)) / lengths
    with_paths = (by_stop(_with_paths(bases, turned)) @ white.mT).reshape(blocks.stops, -1) / lengths
    with interpreted():
        return 2 * (total - information_lost(overlaps.reshape(-1, len(total)).T, with_slopes, with_paths).real)


def own_covariances(factor: Reals, targets: int) -> Reals:
    """(K, D, D) each target's block of a covariance F Fᵀ."""
    rows = factor.reshape(*factor.shape[:-2], targets, -1, factor.shape[-1])
    return rows @ rows.mT


def least_covariances(places: Places, information: Reals) -> Reals:
    """(K, D, D) of an unbiased estimate of each target's coordinates; huge where they cannot be told."""
    strengths, directions = np.linalg.eigh(information)
    floor = 1e-16 * np.abs(strengths).max(axis=-1, keepdims=True, initial=1e-100)
    return own_covariances(directions / np.sqrt(np.maximum(strengths, floor))[..., None, :], len(places))


def angle_covariances(places: Places, covariances: Reals) -> Reals:
    """(K, axes, axes) of the azimuth and the elevation in square degrees, from those of the coordinates."""
    stretch = np.degrees(1 / np.sqrt(np.maximum(1 - places.sines**2, 1e-30)))
    return places.sine_covariances(covariances) * stretch[..., :, None] * stretch[..., None, :]


def bound_deg(places: Places, information: Reals) -> Reals:
    """(K, axes) the least standard deviation of each azimuth, and of each elevation."""
    covariances = angle_covariances(places, least_covariances(places, information))
    return np.sqrt(covariances.diagonal(axis1=-2, axis2=-1))
