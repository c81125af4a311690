"""Echoes for tests, written out path by path so that they owe nothing to the package's model."""

import numpy as np

from masense.estimators.frames import components
from masense.estimators.space import search_space
from masense.estimators.views import stack
from masense.model.blocks import Blocks
from masense.model.bounds import bound_deg, fisher_information
from masense.model.places import Places
from masense.model.placing import draw_sines
from masense.result import Estimate, Look

ULA = 0.5 * np.arange(8)
IRREGULAR_TX = np.array([0, 0.6, 1.1, 2.3, 2.9, 3.7])
IRREGULAR_RX = np.array([1.9, 0, 0.5, 3.1, 1.2, 4.2, 2.6])


def noise(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def echo(sines, gains, tx, rx):
    y = np.zeros((len(rx), len(tx)), complex)
    for i, arrival in enumerate(sines):
        for j, departure in enumerate(sines):
            y += gains[i, j] * np.exp(2j * np.pi * np.add.outer(rx * arrival, tx * departure))
    return y


def steady_gains(rng, count, amplitude, indirect=0.2):
    return amplitude * np.where(np.eye(count), 1, indirect) * np.exp(2j * np.pi * rng.random((count, count)))


def random_scene(rng, count, snr_db, nlos_db):
    """Rayleigh paths, and angles within ±60° that are at least 0.06 apart in sin θ."""
    while np.diff(sines := np.sort(np.sin(rng.uniform(-np.pi / 3, np.pi / 3, count)))).min(initial=1) < 0.06:
        pass
    powers = np.where(np.eye(count), 1, 10 ** (nlos_db / 10))
    return sines, np.sqrt(powers * 10 ** (snr_db / 10) / powers.sum()) * noise(rng, count, count)


def measuring(rng, sines, gains):
    """`measure` for `sense`, with new path phases in each look."""

    def measure(tx, rx):
        turned = gains * np.exp(2j * np.pi * rng.random(gains.shape))
        return echo(sines, turned, tx, rx) + noise(rng, len(rx), len(tx))

    return measure


def degrees(sines):
    return np.degrees(np.arcsin(sines))


def numerical_gradient(function, point, step=1e-6):
    return np.array(
        [(function(point + step * e) - function(point - step * e)) / (2 * step) for e in np.eye(len(point))]
    )


def line_bound_deg(sines, gains, tx, rx):
    places = Places.on_line(sines)
    return bound_deg(places, fisher_information(places, gains[None], Blocks.of_arrays(tx, rx)))[:, 0]


def stacked(looks, origin=None):
    return stack([part for look in looks for part in components(look).strong], origin, search_space(looks, origin))


def standing_at(positions):
    """An estimate whose last look had both arrays there."""
    look = Look(np.ones((len(positions), len(positions)), complex), positions, positions)
    return Estimate(angles_deg=np.zeros(0), looks=(look,))


def random_sines(rng, targets, options):
    (sines,), (usable,) = draw_sines([rng], targets, options)
    return sines[usable][0]
