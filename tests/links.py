"""Links for tests, with a channel and a rate that owe nothing to the package's."""

import numpy as np
from scenery import noise

import masense


def random_link(seed, paths=4, planar=False):
    rng = np.random.default_rng(seed)
    departures, arrivals = rng.uniform(-0.7, 0.7, (2, paths, 2) if planar else (2, paths))
    return masense.Link(departures, arrivals, noise(rng, paths) / np.sqrt(paths))


def channels(link, tx, rx):
    """For arrays as (..., antennas, axes)."""

    def steering(positions, directions):
        return np.exp(2j * np.pi * positions @ directions.reshape(len(directions), -1).T)

    return np.einsum("...rl,l,...tl->...rt", steering(rx, link.arrivals), link.gains, steering(tx, link.departures))


def capacities(channel, snr_db):
    """The water's level is found by bisection."""
    floors = 1 / np.maximum(np.linalg.svd(channel, compute_uv=False) ** 2, 1e-30)
    total = 10 ** (snr_db / 10)
    low, high = floors[..., :1], floors[..., :1] + total
    for _ in range(50):
        level = (low + high) / 2
        overflows = np.maximum(level - floors, 0).sum(axis=-1, keepdims=True) > total
        low, high = np.where(overflows, low, level), np.where(overflows, level, high)
    return np.log2(np.maximum(low / floors, 1)).sum(axis=-1)


def random_precoder(rng, transmitters, streams):
    precoder = noise(rng, transmitters, streams)
    return precoder * np.sqrt(transmitters) / np.linalg.norm(precoder)
