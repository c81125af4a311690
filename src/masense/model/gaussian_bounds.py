"""The information on the directions of Gaussian sources, whose covariance and noise power are unknown.

A `factor` F is (K, K), and the sources' covariance is F Fᴴ in noise variances. Stacks are as in bounds.py.
"""

from typing import Literal

import numpy as np

from masense.aliases import Complexes, Reals
from masense.model.blocks import Blocks
from masense.model.bounds import fewest_frames, fisher_information, span_of, virtual_array
from masense.model.places import Places

BoundKind = Literal["deterministic", "stochastic", "uncorrelated"]


def information_given(places: Places, factor: Complexes, frames: int, blocks: Blocks) -> Reals:
    """The deterministic bound's, if the symbols' sample covariance is exactly F Fᴴ."""
    gains = fewest_frames(np.sqrt(frames) * factor.mT, len(places))
    return fisher_information(places, gains, blocks)


def stochastic_information(places: Places, factor: Complexes, frames: int, blocks: Blocks) -> Reals:
    """For any covariance P (Stoica and Nehorai, 1990): the deterministic bound's, with P Aᴴ R⁻¹ A P in place of P."""
    signal = virtual_array(places, blocks)[0] @ factor
    strengths, modes = np.linalg.eigh(signal.conj().mT @ signal)
    strengths = np.maximum(strengths, 0)[..., None, :]
    return information_given(places, factor @ modes * np.sqrt(strengths / (1 + strengths)), frames, blocks)


def _hermitian_products(left: Complexes, right: Complexes) -> Reals:
    """A real column for each pair of columns l and r, which lists the entries of l rᴴ + r lᴴ."""
    products = left[..., :, None, :] * right.conj()[..., None, :, :]
    products = (products + products.conj().swapaxes(-2, -3)).reshape(*left.shape[:-2], -1, left.shape[-1])
    return np.asarray(products.real + products.imag)  # one part is symmetric and one skew, so inner products are kept


def uncorrelated_information(places: Places, factor: Complexes, frames: int, blocks: Blocks) -> Reals:
    """For sources that are known to be uncorrelated, of which there may be more than antennas.

    It is T tr(R⁻¹ ∂R R⁻¹ ∂R) (Slepian and Bangs), less what the sources' powers and the noise's can follow.
    """
    responses, slopes = virtual_array(places, blocks)
    (channels, targets), coordinates = responses.shape[-2:], places.coordinates.shape[-1]
    amplitudes = np.linalg.norm(factor, axis=-1)[..., None, :]
    columns = np.concatenate([responses * amplitudes, slopes * amplitudes.repeat(coordinates, axis=-1)], axis=-1)
    # Outside their span R is the identity, and only the noise changes it.
    columns = np.asarray(np.linalg.qr(columns, "r"))
    modes, sizes, _ = np.linalg.svd(columns[..., :targets])
    powers: Reals = np.ones(modes.shape[:-1])
    powers[..., : sizes.shape[-1]] += sizes**2
    white = modes.conj().mT @ columns / np.sqrt(powers)[..., None]
    responses, slopes = white[..., :targets], white[..., targets:]

    of_noise = (np.eye(powers.shape[-1]) / powers[..., None]).reshape(*powers.shape[:-1], -1, 1)
    of_powers = _hermitian_products(responses, responses)
    of_places = _hermitian_products(slopes, responses.repeat(coordinates, axis=-1))
    changes = np.concatenate([of_noise, of_powers, of_places], axis=-1)
    outside = np.zeros_like(changes[..., :1, :])
    outside[..., 0] = np.sqrt(channels - powers.shape[-1])
    nuisance, wanted = np.split(np.concatenate([changes, outside], axis=-2), [1 + targets], axis=-1)
    basis = span_of(nuisance / np.maximum(np.linalg.norm(nuisance, axis=-2, keepdims=True), 1e-300)).real
    left = wanted - basis @ (basis.mT @ wanted)
    return np.asarray(frames * left.mT @ left)


INFORMATION = {
    "deterministic": information_given,
    "stochastic": stochastic_information,
    "uncorrelated": uncorrelated_information,
}
