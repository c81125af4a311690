"""Real antennas: they couple to their neighbours, and favour some directions. An array's response is g(θ) C a(θ)."""

from collections.abc import Callable
from functools import lru_cache
from typing import Annotated, Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from masense.aliases import Complexes, Reals
from masense.model.places import Places
from masense.options.declaring import Key

Coupling = Literal["dipole"] | Callable[[Reals], ArrayLike] | None
Pattern = Literal["cosine"] | Callable[[Reals], ArrayLike] | None

_ARM = 0.25  # wavelengths: half a dipole
_FREE_SPACE = 376.730313  # ohms
_NODES = 24  # of the quadrature along each arm
_TOUCHING = 1e-3  # wavelengths


class AntennaOptions(TypedDict):
    """They describe a scene's antennas. In a method's entry, they are what that method is told."""

    mutual_coupling: Annotated[
        Literal["dipole"] | None,
        Key("how antennas couple: a function gives the matrix from positions", default=None, takes_function=True),
    ]
    element_pattern: Annotated[
        Literal["cosine"] | None,
        Key("an antenna's amplitude gain: a function gives it from degrees", default=None, takes_function=True),
    ]


def mutual_impedance(across: Reals, up: Reals) -> Complexes:
    """In ohms, between thin upright half-wave dipoles with these offsets, by the induced EMF. None gives their own.

    Z = jη/4π ∫ cos(2πz) Σ exp(−j2πR)/R dz along one dipole, where R is the distance to either end of the other.
    """
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    heights = _ARM / 2 * np.concatenate([nodes - 1, nodes + 1])
    currents = _ARM / 2 * np.tile(weights, 2) * np.cos(2 * np.pi * heights)
    distances = (np.hypot(across[..., None], up[..., None] + heights - end) for end in (-_ARM, _ARM))
    fields: Complexes = np.add(*(np.exp(-2j * np.pi * each) / each for each in distances))
    return np.asarray(1j * _FREE_SPACE / (4 * np.pi) * (fields @ currents), np.complex128)


@lru_cache(maxsize=64)
def _dipole_coupling(positions: bytes, antennas: int) -> Complexes:
    located = np.frombuffer(positions).reshape(antennas, -1)
    offsets = np.abs(located[:, None] - located)
    across, up = offsets[..., 0], offsets[..., 1:].sum(axis=-1)
    if np.count_nonzero((across < _TOUCHING) & (up < 2 * _ARM - _TOUCHING)) > antennas:
        raise ValueError("dipoles are half a wavelength tall, so two at these positions would run into each other")
    impedances = mutual_impedance(across, up)
    own, load = impedances[0, 0], impedances[0, 0].conjugate()
    return (own + load) * np.linalg.inv(impedances + load * np.eye(antennas)).astype(np.complex128)


def dipole_coupling(positions: Reals) -> Complexes:
    """C = (Z₀ + Z_L)(Z + Z_L I)⁻¹, where each load Z_L is matched to a lone dipole's impedance Z₀."""
    return _dipole_coupling(positions.tobytes(), len(positions)).copy()


def _returned(key: str, function: Callable[[Reals], Any], argument: Reals, shape: tuple[int, ...]) -> Complexes:
    try:
        values = np.asarray(function(argument.copy()), np.complex128)
    except Exception as error:
        raise ValueError(f"{key} failed on {argument.tolist()!s:.80}: {type(error).__name__}: {error}") from error
    if values.shape != shape or not np.isfinite(values).all():
        raise ValueError(f"{key} must return finite numbers in an array of shape {shape}, not {values!r:.80}")
    return values


def coupling_matrix(coupling: Coupling, positions: Reals) -> Complexes | None:
    if callable(coupling):
        return _returned("mutual_coupling", coupling, positions, (len(positions),) * 2)
    return None if coupling is None else dipole_coupling(positions)


def element_gains(pattern: Pattern, places: Places) -> Complexes:
    """(K,) g(θ) towards each place. On a plane, θ is the angle between it and broadside."""
    sines = places.directions[:, 0] if places.axes == 1 else np.linalg.norm(places.directions, axis=1)
    angles = np.arcsin(np.clip(sines, -1, 1))
    if callable(pattern):
        return _returned("element_pattern", pattern, np.degrees(angles), angles.shape)
    return (np.ones(len(angles)) if pattern is None else np.cos(angles)).astype(np.complex128)
