"""One simulated scene, and the hardware that looks at it."""

import copy
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from masense.aliases import Arrays, Complexes, Reals
from masense.checks import checked_arrays, checked_look_count
from masense.model.bounds import angle_covariances, least_covariances
from masense.model.channel import channel
from masense.model.places import Places, midpoint
from masense.model.scenes import Multipath
from masense.trials.draws import Draws
from masense.trials.known_echo import KnownEcho, Stop, information_in

Echo = Callable[[Reals, Reals, int], Complexes] | Multipath

_NO_MOVE = 1e-12  # wavelengths, by which a design's rounding may change a position


class _Taken(NamedTuple):
    """A look as it really was. Positions are the transmit ones followed by the receive ones."""

    commanded: Reals
    actual: Reals
    stop: Stop  # with no gains if the paths are not known
    power: float  # of the echo, in an element of ideal antennas, before it is scaled to the SNR


class Scene:
    """What `simulate` returns. Its `measure` is all that a method or a design learns of the targets.

    Attributes:
        angles_deg: (K,) the true angles, ascending.
        elevations_deg: (K,) theirs, if the scene is planar.
        ranges: (K,) in wavelengths, if its waves are spherical.
        origin: from where those angles and ranges are taken: midway between the first look's outermost antennas.
    """

    def __init__(
        self, angles_deg: Reals, echo: Echo, draws: Draws, snr_db: float, position_error: float, weight: float = 1.0
    ) -> None:
        self.angles_deg = angles_deg if angles_deg.ndim == 1 else angles_deg[:, 0].copy()
        self.elevations_deg = None if angles_deg.ndim == 1 else angles_deg[:, 1].copy()
        self.ranges: Reals | None = None
        if isinstance(echo, Multipath) and echo.places.curved:
            self.ranges = 1 / echo.places.coordinates[:, -1]
        self.origin: float | Reals | None = None
        self._echo = KnownEcho(echo, draws) if isinstance(echo, Multipath) else echo
        self._draws, self._weight = draws, weight
        self._amplitude, self._position_error = 10 ** (snr_db / 20), position_error
        self._taken: list[_Taken] = []

    def __repr__(self) -> str:
        return f"Scene(angles_deg={self.angles_deg.round(3).tolist()}, looks_taken={len(self._taken)})"

    def _checked(self, tx: ArrayLike, rx: ArrayLike) -> Arrays:
        tx, rx = checked_arrays(tx, rx, planar=self.elevations_deg is not None)
        if tx.ndim > 1 and self.elevations_deg is None:
            raise ValueError("the antennas are on a plane, but the scene has no elevations: make it planar")
        return tx, rx

    def _places(self, paths: Multipath, tx: Reals, rx: Reals) -> Places:
        if not paths.places.curved:
            return paths.places
        origin = midpoint([tx, rx]) if self.origin is None else np.atleast_1d(self.origin)
        return Places(paths.places.coordinates, origin)

    def measure(self, tx: ArrayLike, rx: ArrayLike) -> Complexes:
        """Take the next look: y, receivers by transmitters, with new noise of unit variance."""
        tx, rx = self._checked(tx, rx)
        look, commanded = len(self._taken), np.concatenate([tx, rx])
        turns, noise, misplacement = self._draws.for_look(look, len(tx), len(rx))
        actual = commanded + self._position_error * (misplacement[0] if tx.ndim == 1 else misplacement.T)
        if look and len(commanded) == len((before := self._taken[-1]).commanded):
            unmoved = (np.abs(commanded - before.commanded) < _NO_MOVE).reshape(len(commanded), -1).all(axis=1)
            actual[unmoved] = before.actual[unmoved]  # each keeps its error
        at = actual[: len(tx)], actual[len(tx) :]
        if isinstance(echo := self._echo, KnownEcho):
            stop, places = Stop(*at, echo.gains(look, turns) * self._amplitude), self._places(echo.paths, tx, rx)
            if places.origin is not None:
                self.origin = places.origin if tx.ndim > 1 else float(places.origin[0])
            ideal = channel(places, stop.gains, *at)
            signal = echo.through_real_antennas(places, stop) if echo.has_real_antennas else ideal
        else:
            stop = Stop(*at, np.empty((0, 0), np.complex128))
            signal = ideal = self._amplitude * echo(*at, look)
        power = float(np.vdot(ideal, ideal).real) / ideal.size / self._amplitude**2
        self._taken.append(_Taken(commanded, actual, stop, power))
        return signal + noise

    def _bounds(self, tx: ArrayLike | None, rx: ArrayLike | None, looks: int) -> Reals:
        """(3, K) for the azimuths, the elevations and the ranges."""
        if (tx is None) != (rx is None) or (tx is None and not self._taken):
            raise ValueError("give both tx and rx, or neither for the bound of the looks that were taken")
        arrays = self._taken[0].stop[:2] if tx is None or rx is None else self._checked(tx, rx)
        bounds = np.full((3, len(self.angles_deg)), np.nan)
        if not (isinstance(echo := self._echo, KnownEcho) and len(self.angles_deg)):
            return bounds
        draws = copy.copy(self._draws)  # asking for a bound must not change a later look
        turns = (draws.for_look(look, *map(len, arrays)).turns for look in range(checked_look_count(looks)))
        standing = [Stop(*arrays, echo.gains(look, each) * self._amplitude) for look, each in enumerate(turns)]
        places, stops = (
            self._places(echo.paths, *arrays),
            [look.stop for look in self._taken] if tx is None else standing,
        )
        covariances = least_covariances(places, echo.information(places, stops))
        bounds[: places.axes] = np.sqrt(angle_covariances(places, covariances).diagonal(axis1=1, axis2=2)).T
        if self.ranges is not None:
            bounds[2] = np.sqrt(covariances[:, -1, -1]) * self.ranges**2
        return bounds

    def bound_deg(self, tx: ArrayLike | None = None, rx: ArrayLike | None = None, looks: int = 1) -> Reals:
        """(K,) the Cramér-Rao standard deviations for the first `looks` looks, if taken with these positions.

        With no positions they are for the looks taken so far. They are NaN for a scene of your own, whose paths
        masense does not know.
        """
        return self._bounds(tx, rx, looks)[0]

    def elevation_bound_deg(self, tx: ArrayLike | None = None, rx: ArrayLike | None = None, looks: int = 1) -> Reals:
        """As `bound_deg`, for a planar scene's elevations."""
        return self._bounds(tx, rx, looks)[1]

    def range_bound(self, tx: ArrayLike | None = None, rx: ArrayLike | None = None, looks: int = 1) -> Reals:
        """As `bound_deg`, for a spherical scene's ranges, in wavelengths."""
        return self._bounds(tx, rx, looks)[2]


def bound_columns(scenes: Sequence[Scene]) -> dict[str, Reals]:
    """(scenes, K) the bounds for all the looks taken, at the positions that the antennas really had."""
    first = scenes[0]
    unknown = np.full((len(scenes), len(first.angles_deg)), np.nan)
    columns = dict.fromkeys(("bound_deg", "elevation_bound_deg", "bound_correlation"), unknown)
    echoes = [each._echo for each in scenes if isinstance(each._echo, KnownEcho)]
    coordinates = np.array([echo.paths.places.coordinates for echo in echoes])
    if not coordinates.size:
        return columns
    origin = None if first.origin is None else np.atleast_1d(first.origin)  # all had the same first look
    places = Places(coordinates, origin)
    information = information_in(echoes, places, [[look.stop for look in scene._taken] for scene in scenes])
    covariances = angle_covariances(places, least_covariances(places, information))
    columns["bound_deg"] = np.sqrt(covariances[..., 0, 0])
    if places.axes == 2:
        columns["elevation_bound_deg"] = np.sqrt(covariances[..., 1, 1])
        columns["bound_correlation"] = covariances[..., 0, 1] / (columns["bound_deg"] * columns["elevation_bound_deg"])
    return columns


def scene_columns(scene: Scene) -> dict[str, float]:
    """The mean power in an element over the looks taken, and the trial's weight. Each should be 1 on average."""
    return {"echo_power": sum(look.power for look in scene._taken) / len(scene._taken), "weight": scene._weight}
