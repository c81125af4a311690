"""The least expected error at a given rate, over the precoder and any positions that may move.

The rate enters by an augmented Lagrangian. Its descent ends near the rate, and a last step meets that exactly.
A precoder here is square, as streams with no power still measure the noise. Positions are (antennas, axes).
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from masense.aliases import Complexes, Reals
from masense.design.descent import descend
from masense.design.expected_error import Belief
from masense.design.link_rate import Paths, best_precoder, channel_at, rate_of, rate_slopes
from masense.design.precoded_error import precoded_error
from masense.model.precoders import fewest_streams
from masense.model.projections import Limits, are_spaced, onto_both, split_positions
from masense.numerics.algebra import dot, joined
from masense.numerics.compiled import kernel

_ROUNDS = 6
_FIRST_STIFFNESS, _STIFFENING = 1.0, 3.0  # of the penalty, per (bit/s/Hz)²
_NEAR = 1e-3  # bits/s/Hz
_LEAST_OPEN = 0.02  # of the power, in all directions at the start. A descent cannot open a stream that has none


class Task(NamedTuple):
    belief: Belief
    paths: Paths
    user: Reals  # the positions of the user's antennas
    min_rate: float


class _Lagrangian(NamedTuple):
    task: Task
    tx: Limits
    rx: Limits
    price: float  # of one bit/s/Hz, in the error's units
    stiffness: float


@kernel
def _parts(flat: Reals, problem: _Lagrangian) -> tuple[Reals, Reals, Complexes]:
    """`flat` lists the positions, and then the precoder's real and imaginary parts."""
    tx, rx = split_positions(flat, problem.tx, problem.rx)
    return tx, rx, flat[tx.size + rx.size :].view(np.complex128).reshape(len(tx), len(tx))


@kernel
def _value(flat: Reals, problem: _Lagrangian) -> tuple[float, Reals]:
    (tx, rx, precoder), task = _parts(flat, problem), problem.task
    if not (are_spaced(tx, problem.tx) and are_spaced(rx, problem.rx)):
        return np.inf, np.zeros(len(flat))
    error, rate = precoded_error(tx, rx, precoder, task.belief), rate_slopes(task.paths, tx, task.user, precoder)
    price = max(problem.price + problem.stiffness * (task.min_rate - rate.value), 0.0)
    of_tx = (error.tx - price * rate.tx) * (problem.tx.reach > 0)
    of_positions = joined(of_tx, error.rx * (problem.rx.reach > 0))
    of_precoder = error.precoder.ravel().view(np.float64) - price * rate.precoder.ravel().view(np.float64)
    return error.value + price**2 / (2 * problem.stiffness), joined(of_positions, of_precoder)


@kernel
def _allowed(flat: Reals, problem: _Lagrangian) -> Reals:
    positions = onto_both(flat, problem.tx, problem.rx)
    precoder = flat[len(positions) :]
    return joined(positions, precoder / max(dot(precoder, precoder) / problem.tx.antennas, 1.0) ** 0.5)


@kernel
def _least_error(task: Task, tx: Limits, rx: Limits, flat: Reals, effort: tuple[int, float]) -> Reals:
    price, stiffness = 0.0, _FIRST_STIFFNESS
    for _ in range(_ROUNDS):
        problem = _Lagrangian(task, tx, rx, price, stiffness)
        flat = descend(_value, _allowed, problem, flat, effort)
        sending, _, precoder = _parts(flat, problem)
        shortfall = task.min_rate - rate_slopes(task.paths, sending, task.user, precoder).value
        price = max(price + stiffness * shortfall, 0.0)
        if abs(shortfall) < _NEAR or (shortfall < 0 and price == 0 and problem.price == 0):
            break
        stiffness *= _STIFFENING
    return flat


class Service(NamedTuple):
    """What one array of transmitters can do for the user."""

    channel: Complexes
    best: Complexes  # the precoder for the user alone

    def rate(self, precoder: Complexes) -> float:
        return float(rate_of(self.channel @ precoder)[0])

    @property
    def capacity(self) -> float:
        return self.rate(self.best)

    def slots(self, precoder: Complexes, share: float) -> Complexes:
        """(2, transmitters, streams) with this share of the energy for the user alone, and the rest for `precoder`."""
        return np.array([math.sqrt(share) * self.best, math.sqrt(1 - share) * precoder])

    def mixed(self, precoder: Complexes, share: float) -> Complexes:
        """Both at once."""
        return fewest_streams(np.hstack(list(self.slots(precoder, share))))[0]

    def least_share(self, precoder: Complexes, min_rate: float) -> float:
        """With which `mixed` has this rate, or all if none does."""

        def excess(share: float) -> float:
            return self.rate(np.hstack(list(self.slots(precoder, share)))) - min_rate

        if excess(0) >= 0:
            return 0.0
        return float(scipy.optimize.brentq(excess, 0, 1, xtol=1e-14)) if excess(1) > 0 else 1.0

    def at_the_rate(self, precoder: Complexes, min_rate: float) -> Complexes:
        """At full power, with as much of it moved to the user as the rate needs."""
        precoder = precoder * (math.sqrt(len(precoder)) / np.linalg.norm(precoder))
        return self.mixed(precoder, self.least_share(precoder, min_rate))


def service_at(task: Task, tx: Reals) -> Service:
    channel = channel_at(task.paths, tx, task.user)
    best = best_precoder(channel, float(len(tx)))
    return Service(channel, np.pad(best, ((0, 0), (0, len(tx) - best.shape[1]))))


def descended(
    task: Task, tx: Reals, rx: Reals, limits: tuple[Limits, Limits], effort: tuple[int, float]
) -> tuple[Reals, Reals, Complexes]:
    """From these positions and orthogonal waveforms with a beam on the user. The rate may be left a little short."""
    service, everywhere = service_at(task, tx), np.eye(len(tx), dtype=np.complex128)
    start = service.mixed(everywhere, min(service.least_share(everywhere, task.min_rate), 1 - _LEAST_OPEN))
    flat = np.concatenate([tx.ravel(), rx.ravel(), start.ravel().view(np.float64)])
    return _parts(_least_error(task, *limits, flat, effort), _Lagrangian(task, *limits, 0.0, 0.0))
