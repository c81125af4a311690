"""One simulated scene, and the hardware that looks at it."""

import copy
from collections.abc import Sequence
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from masense.aliases import Arrays, Complexes, Reals
from masense.checks import check_trial_size, checked_arrays, checked_look_count, checked_precoder
from masense.link.paths import Link
from masense.link.user import User
from masense.model.bounds import angle_covariances, least_covariances
from masense.model.places import Places, midpoint
from masense.model.precoders import side_by_side
from masense.model.scenes import Multipath
from masense.plugins.functions import Function
from masense.result import Look
from masense.scoring.bound_names import OF_BOUNDS, PREFIXES
from masense.trials.draws import Draws, LookDraws, noise_in
from masense.trials.known_echo import KnownEcho
from masense.trials.own_echo import OwnEcho

_NO_MOVE = 1e-12  # wavelengths, by which a design's rounding may change a position


class Echo(Protocol):
    """What a scene returns to the antennas. It remembers the looks, and so can tell their bound.

    Its work is done for many scenes at once, which are the first axis of every array.
    """

    places: Places

    @classmethod
    def take(
        cls,
        echoes: Sequence[Self],
        tx: Reals,
        rx: Reals,
        draws: Sequence[LookDraws],
        amplitude: float,
        precoder: Complexes | None,
    ) -> tuple[Complexes, Complexes]:
        """(scenes, frames, receivers, transmitters) the next echo, and what ideal antennas would have.

        The `precoder` is only noted, for the bound.
        """

    def anew(self) -> Self:
        """As it was before any look."""

    @classmethod
    def information(cls, echoes: Sequence[Self], places: Places) -> dict[str, Reals]:
        """By the kind of bound, (scenes, KD, KD) in the looks taken, at the stack of their `places`.

        It is NaN for a scene that has no such bound.
        """


class Scene:
    """What `simulate` returns. Its `measure` is all that a method or a design learns of the targets.

    Each call takes the next look. To start from the first again, call `simulate` again.

    Attributes:
        angles_deg: (K,) the true angles, ascending.
        elevations_deg: (K,) theirs, if the scene is planar.
        ranges: (K,) in wavelengths, if its waves are spherical.
        origin: from where those angles and ranges are taken: midway between the first look's outermost antennas.
        link: the `Link` to its user, if it has one.
    """

    def __init__(
        self, angles_deg: Reals, echo: Echo, draws: Draws, snr_db: float, position_error: float, weight: float = 1.0
    ) -> None:
        self.angles_deg = angles_deg if angles_deg.ndim == 1 else angles_deg[:, 0].copy()
        self.elevations_deg = None if angles_deg.ndim == 1 else angles_deg[:, 1].copy()
        self.ranges = 1 / echo.places.coordinates[:, -1] if echo.places.curved else None
        self.origin: float | Reals | None = None
        self.link: Link | None = None
        self._user: User | None = None
        self._rates: list[float] = []  # the user's, in each look
        self._echo, self._draws, self._weight = echo, draws, weight
        self._amplitude, self._position_error = 10 ** (snr_db / 20), position_error
        self._powers: list[float] = []  # of each look's echo in an element of ideal antennas, before the SNR scales it
        self._last: Arrays | None = None  # where the antennas were told to stand, and where they stood

    def __repr__(self) -> str:
        return f"Scene(angles_deg={self.angles_deg.round(3).tolist()}, looks_taken={len(self._powers)})"

    def _checked(self, tx: ArrayLike, rx: ArrayLike) -> Arrays:
        tx, rx = checked_arrays(tx, rx, planar=self.elevations_deg is not None)
        if tx.ndim > 1 and self.elevations_deg is None:
            raise ValueError("the antennas are on a plane, but the scene has no elevations: make it planar")
        return tx, rx

    def _misplaced(self, tx: Reals, rx: Reals, misplacement: Reals) -> Arrays:
        commanded = np.concatenate([tx, rx])
        actual = commanded + self._position_error * (misplacement[0] if tx.ndim == 1 else misplacement.T)
        if self._last and len(commanded) == len(self._last[0]):
            unmoved = (np.abs(commanded - self._last[0]) < _NO_MOVE).reshape(len(commanded), -1).all(axis=1)
            actual[unmoved] = self._last[1][unmoved]  # each keeps its error
        self._last = commanded, actual
        return actual[: len(tx)], actual[len(tx) :]

    def _place_origin(self, tx: Reals, rx: Reals) -> None:
        if self.origin is None:
            self.origin = midpoint([tx, rx]) if tx.ndim > 1 else float(midpoint([tx, rx])[0])
        self._echo.places = Places(self._echo.places.coordinates, np.atleast_1d(self.origin))

    def _look(self, tx: Reals, rx: Reals, precoder: Complexes | None = None) -> Look:
        return next_looks([self], tx, rx, precoder)[0]

    def measure(self, tx: ArrayLike, rx: ArrayLike, precoder: ArrayLike | None = None) -> Complexes:
        """Take the next look: y, receivers by transmitters, with new noise of unit variance. Any frames go first.

        With a (transmitters, streams) `precoder`, y is the echo times that plus the noise: receivers by streams.
        """
        tx, rx = self._checked(tx, rx)
        return self._look(tx, rx, None if precoder is None else checked_precoder(precoder, len(tx), in_slots=True)).y

    def _as_if_taken(self, tx: ArrayLike, rx: ArrayLike, looks: int) -> "Scene":
        """A copy, since asking for a bound must not change a later look."""
        scene, looks = copy.copy(self), checked_look_count(looks)
        scene._powers, scene._draws, scene._position_error = [], copy.copy(self._draws), 0.0
        scene._echo, scene._user = self._echo.anew(), None
        check_trial_size(scene.measure(tx, rx).size, looks)
        for _ in range(looks - 1):
            scene.measure(tx, rx)
        return scene

    def _bounds(self, tx: ArrayLike | None, rx: ArrayLike | None, looks: int) -> dict[str, Reals]:
        if (tx is None) != (rx is None) or (tx is None and not self._powers):
            raise ValueError("give both tx and rx, or neither for the bound of the looks that were taken")
        scene = self if tx is None or rx is None else self._as_if_taken(tx, rx, looks)
        return {name: values[0] for name, values in bound_columns([scene]).items()}

    def bound_deg(self, tx: ArrayLike | None = None, rx: ArrayLike | None = None, looks: int = 1) -> Reals:
        """(K,) the deterministic Cramér-Rao standard deviations for the first `looks` looks at these positions.

        With no positions they are for the looks taken so far. They depend on this scene's random gains, unlike those
        of `bound`. They are NaN for a scene of your own whose echo is not a sum of plane-wave paths.
        """
        return self._bounds(tx, rx, looks)["bound_deg"]

    def elevation_bound_deg(self, tx: ArrayLike | None = None, rx: ArrayLike | None = None, looks: int = 1) -> Reals:
        """As `bound_deg`, for a planar scene's elevations."""
        return self._bounds(tx, rx, looks)["elevation_bound_deg"]

    def range_bound(self, tx: ArrayLike | None = None, rx: ArrayLike | None = None, looks: int = 1) -> Reals:
        """As `bound_deg`, for a spherical scene's ranges, in wavelengths."""
        return self._bounds(tx, rx, looks)["range_bound"]


def next_looks(scenes: Sequence[Scene], tx: Reals, rx: Reals, precoder: Complexes | None = None) -> list[Look]:
    """Of a curve point's scenes that have had the same looks so far, at positions that need no checking."""
    first, tx, rx = scenes[0], tx.copy(), rx.copy()
    draws = [scene._draws.for_look(len(first._powers), len(tx), len(rx)) for scene in scenes]
    if first.ranges is not None:
        for scene in scenes:
            scene._place_origin(tx, rx)
    actual = [(tx, rx)] * len(scenes)
    if first._position_error:
        actual = [scene._misplaced(tx, rx, own.misplacement) for scene, own in zip(scenes, draws, strict=True)]
    sending, receiving = map(np.array, zip(*actual, strict=True))
    whole = None if precoder is None else side_by_side(precoder)
    echoes = [scene._echo for scene in scenes]
    signal, ideal = type(first._echo).take(echoes, sending, receiving, draws, first._amplitude, whole)
    for scene, own, arrays in zip(scenes, ideal, actual, strict=True):
        scene._powers.append(float(np.vdot(own, own).real) / own.size / first._amplitude**2)
        if scene._user and scene.link:
            scene._rates.append(scene._user.rate(scene.link, *arrays, precoder))
    if whole is not None:
        signal, draws = signal @ whole, [each.for_noise(whole.shape[1]) for each in draws]
    y = noise_in(draws, signal.shape[1])
    y += signal
    return [Look(own, tx, rx, whole) for own in (y[:, 0] if y.shape[1] == 1 else y)]


def as_echo(angles_deg: Reals, returned: Any, scene: Function, draws: Draws, coherence: str | None = None) -> Echo:
    """A scene returns its paths, or its echo as a function. `coherence` is what the method assumes."""
    if isinstance(returned, Multipath):
        return KnownEcho(returned, draws)
    places = Places.at(angles_deg) if angles_deg.ndim == 1 else Places.at(*angles_deg.T)
    coherence = scene.assumed.get("coherence", coherence)
    return OwnEcho(places, returned, lambda: scene(draws.for_scene(), draws.targets)[1], coherence)


def drawn(scene: Function, draws: Draws) -> tuple[Reals, Echo]:
    angles_deg, returned = scene(draws.for_scene(), draws.targets)
    return angles_deg, as_echo(angles_deg, returned, scene, draws)


def _bounds_from(places: Places, information: Reals) -> dict[str, Reals]:
    covariances = least_covariances(places, np.nan_to_num(information))
    covariances[np.isnan(information).any(axis=(1, 2))] = np.nan
    of_angles = angle_covariances(places, covariances)
    columns = {"bound_deg": np.sqrt(of_angles[..., 0, 0])}
    if places.axes == 2:
        columns["elevation_bound_deg"] = np.sqrt(of_angles[..., 1, 1])
        columns["bound_correlation"] = of_angles[..., 0, 1] / (columns["bound_deg"] * columns["elevation_bound_deg"])
    if places.curved:
        columns["range_bound"] = np.sqrt(covariances[..., -1, -1]) / places.coordinates[..., -1] ** 2
    return columns


def bound_columns(scenes: Sequence[Scene]) -> dict[str, Reals]:
    """(scenes, K) the bounds for all the looks taken, at the positions that the antennas really had."""
    unknown = np.full((len(scenes), len(scenes[0].angles_deg)), np.nan)
    columns = dict.fromkeys(OF_BOUNDS, unknown)
    if not unknown.size:
        return columns
    echoes = [scene._echo for scene in scenes]
    places = Places.stacked([echo.places for echo in echoes])  # all had the same first look, and so the same origin
    for kind, information in type(echoes[0]).information(echoes, places).items():
        columns |= {PREFIXES[kind] + name: values for name, values in _bounds_from(places, information).items()}
    return {name: columns[name] for name in OF_BOUNDS}


def scene_columns(scene: Scene) -> dict[str, float]:
    """The mean power in an element over the looks taken and the trial's weight, which should be 1 on average.

    The user's rate is the mean over the looks but the first, which only finds the targets, unless that is all.
    """
    rates = scene._rates[1:] or scene._rates or [np.nan]
    return {
        "echo_power": sum(scene._powers) / len(scene._powers),
        "weight": scene._weight,
        "rate": sum(rates) / len(rates),
    }
