"""One simulated scene, and the hardware that looks at it."""

import copy
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from masense.aliases import Complexes, Reals
from masense.model.bounds import bound_deg, fisher_information
from masense.model.channel import channel
from masense.model.scenes import Multipath
from masense.sensing.checks import checked_look_count, checked_positions
from masense.trials.draws import Draws

Echo = Callable[[Reals, Reals, int], Complexes] | Multipath


class _Taken(NamedTuple):
    """A look as it really was. Positions are the transmit ones followed by the receive ones."""

    commanded: Reals
    actual: Reals
    gains: Complexes | None  # of the paths, if they are known
    power: float  # of the echo, in an element, before it is scaled to the SNR


class Scene:
    """What `simulate` returns. Its `measure` is all that a method or a design learns of the targets.

    Attributes:
        angles_deg: (K,) the true angles, ascending.
    """

    def __init__(self, angles_deg: Reals, echo: Echo, draws: Draws, snr_db: float, position_error: float) -> None:
        self.angles_deg, self._echo, self._draws = angles_deg, echo, draws
        self._amplitude, self._position_error = 10 ** (snr_db / 20), position_error
        self._taken: list[_Taken] = []

    def __repr__(self) -> str:
        return f"Scene(angles_deg={self.angles_deg.round(3).tolist()}, looks_taken={len(self._taken)})"

    def measure(self, tx: ArrayLike, rx: ArrayLike) -> Complexes:
        """Take the next look: y, receivers by transmitters, with new path phases and noise of unit variance."""
        tx, rx = checked_positions("tx", tx), checked_positions("rx", rx)
        look, commanded = len(self._taken), np.concatenate([tx, rx])
        turns, noise, misplacement = self._draws.for_look(look, len(tx), len(rx))
        actual = commanded + self._position_error * misplacement
        if look and len(commanded) == len((before := self._taken[-1]).commanded):
            actual = np.where(commanded == before.commanded, before.actual, actual)  # unmoved, it keeps its error
        tx, rx, gains = actual[: len(tx)], actual[len(tx) :], None
        if isinstance(self._echo, Multipath):
            gains = self._gains(self._echo, look, turns)
            signal = channel(self._echo.sines, gains, tx, rx)
        else:
            signal = self._amplitude * self._echo(tx, rx, look)
        power = float(np.vdot(signal, signal).real) / signal.size / self._amplitude**2
        self._taken.append(_Taken(commanded, actual, gains, power))
        return signal + noise

    def _gains(self, paths: Multipath, look: int, turns: Complexes) -> Complexes:
        """Moving takes time, so a later look has the same magnitudes and new phases."""
        return (paths.gains * turns if look else paths.gains) * self._amplitude

    def bound_deg(self, tx: ArrayLike, rx: ArrayLike, looks: int = 1) -> Reals:
        """(K,) the Cramér-Rao standard deviations for the first `looks` looks, if taken with these positions.

        They are NaN for a scene of your own, whose paths masense does not know.
        """
        tx, rx = checked_positions("tx", tx), checked_positions("rx", rx)
        if not (isinstance(self._echo, Multipath) and len(self.angles_deg)):
            return np.full(len(self.angles_deg), np.nan)
        draws = copy.copy(self._draws)  # asking for a bound must not change a later look
        turns = (draws.for_look(look, len(tx), len(rx)).turns for look in range(checked_look_count(looks)))
        gains = np.array([self._gains(self._echo, look, each) for look, each in enumerate(turns)])
        return bound_deg(self._echo.sines, fisher_information(self._echo.sines, gains, tx, rx).sum(axis=0))


def bounds_deg(scenes: Sequence[Scene], transmitters: int) -> Reals:
    """(scenes, K) the bound for all the looks taken, at the positions that the antennas really had."""
    sines = np.array([scene._echo.sines for scene in scenes if isinstance(scene._echo, Multipath)])
    if not sines.size:
        return np.full((len(scenes), len(scenes[0].angles_deg)), np.nan)
    positions = np.array([[look.actual for look in scene._taken] for scene in scenes])
    gains = np.array([[look.gains for look in scene._taken] for scene in scenes])
    tx, rx = positions[..., :transmitters], positions[..., transmitters:]
    return bound_deg(sines, fisher_information(sines[:, None], gains, tx, rx).sum(axis=1))


def echo_power(scene: Scene) -> float:
    """The mean power in an element over the looks taken, which should be 1 on average."""
    return sum(look.power for look in scene._taken) / len(scene._taken)
