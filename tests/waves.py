"""Echoes from distances in space, which owe nothing to the package's coordinates."""

import numpy as np
from scenery import noise

WIDE = np.array([0, 0.5, 1.3, 2.6, 5.6, 6.9, 7.5, 8]), np.array([0, 0.5, 1, 2.1, 5, 6.5, 7.4, 8])
PLANE = (
    np.array([[0, 0], [1.1, 0.2], [2.5, 0], [0.3, 1.4], [1.6, 1], [0, 2.5], [2.4, 2.2]]),
    np.array([[0, 0.4], [0.6, 0], [2, 0.5], [1.2, 1.3], [0.2, 1.9], [2.5, 1.6], [0.9, 2.5], [1.9, 2.4]]),
)


def vectors(positions, azimuths_deg, elevations_deg=0.0, ranges=None, origin=0.0):
    """(antennas, K)."""
    located = np.zeros((len(positions), 3))
    located[:, : np.ndim(positions)] = np.reshape(positions - np.asarray(origin), (len(positions), -1))
    theta, phi = np.broadcast_arrays(np.radians(azimuths_deg), np.radians(elevations_deg))
    towards = np.stack([np.cos(phi) * np.sin(theta), np.sin(phi), np.cos(phi) * np.cos(theta)], axis=1)
    if ranges is None:
        return np.exp(2j * np.pi * located @ towards.T)
    distances = np.linalg.norm(towards * np.asarray(ranges)[:, None] - located[:, None], axis=2)
    return np.exp(-2j * np.pi * (distances - ranges))


def echo(gains, tx, rx, *place, **named):
    return vectors(rx, *place, **named) @ gains @ vectors(tx, *place, **named).T


def look(rng, gains, tx, rx, *place, **named):
    return echo(gains, tx, rx, *place, **named) + noise(rng, len(rx), len(tx))
