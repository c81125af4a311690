"""The echo of a scene that gives it as a function, as users' do, and the information that it holds.

Its paths are not given. But without noise, and at the true angles, a least-squares fit finds their gains exactly. If
the fit leaves anything over, the echo has physics that our bound does not know.
"""

from collections.abc import Callable, Sequence
from typing import Self

import numpy as np

from masense.aliases import Complexes, Reals
from masense.estimators.least_squares import least_squares_gains
from masense.model.bounds import fewest_frames, fisher_information, path_gains
from masense.model.channel import direct_paths
from masense.model.looks import as_assumed, blocks_of
from masense.model.places import Places
from masense.numerics.compiled import interpreted
from masense.result import Look, sizes
from masense.trials.draws import LookDraws
from masense.trials.stops import Stop, independent_information

EchoFunction = Callable[[Reals, Reals, int], Complexes]

_EXACT = 1e-9  # the share of the echo's energy that a fit may leave over


def _direct_gains(places: Places, look: Look, frames: Complexes) -> Complexes:
    return np.asarray(np.linalg.lstsq(direct_paths(places, look.tx, look.rx), frames.reshape(len(frames), -1).T)[0].T)


def _all_gains(places: Places, look: Look, frames: Complexes) -> Complexes:
    gains = np.linalg.pinv(places.steering(look.rx)) @ frames @ np.linalg.pinv(places.steering(look.tx)).T
    return np.asarray(gains.reshape(len(frames), -1))


def _as_stop(places: Places, look: Look) -> Stop | None:
    """Indirect paths get no gains if the direct ones are enough."""
    frames = look.y.reshape(-1, *look.y.shape[-2:])
    for fit in (_direct_gains, _all_gains):
        stop = Stop(look.tx, look.rx, fit(places, look, frames))
        residual = frames - stop.echo(places)
        if np.vdot(residual, residual).real < _EXACT * np.vdot(frames, frames).real:
            return stop
    return None


class OwnEcho:
    """`draw` gives its function again. `coherence` is what the scene states, or else what the method assumes."""

    def __init__(
        self, places: Places, function: EchoFunction, draw: Callable[[], EchoFunction], coherence: str | None
    ) -> None:
        self.places, self._function, self._draw, self._coherence = places, function, draw, coherence
        self._looks: list[Look] = []  # without noise, and before any precoder
        self._precoders: list[Complexes | None] = []

    def anew(self) -> Self:
        """It is drawn again, since a user's echo may draw random numbers as it goes."""
        return type(self)(self.places, self._draw(), self._draw, self._coherence)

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
        for echo, own_tx, own_rx in zip(echoes, tx, rx, strict=True):
            echo._looks.append(Look(amplitude * echo._function(own_tx, own_rx, len(echo._looks)), own_tx, own_rx))
            echo._precoders.append(precoder)
        frames = np.reshape([echo._looks[-1].y for echo in echoes], (len(echoes), -1, rx.shape[1], tx.shape[1]))
        return frames, frames

    def _coherent_information(self) -> Reals | None:
        """If the looks are said to be coherent, and really are."""
        if not self._coherence or len(self._looks) == 1 or len({sizes(look)[2] for look in self._looks}) > 1:
            return None
        taken = zip(self._looks, self._precoders, strict=True)
        looks = [look if each is None else look._replace(y=look.y @ each, precoder=each) for look, each in taken]
        (look,) = as_assumed(looks, {"coherence": self._coherence})
        for ghosts in (False, True) if look.y.any() else ():
            with interpreted():  # so that a study of users' functions alone waits for no compiler
                gains, unexplained = least_squares_gains(look, self.places, ghosts)
            if unexplained < _EXACT:
                return fisher_information(
                    self.places, fewest_frames(path_gains(gains), len(self.places)), blocks_of(look)
                )
        return None

    @classmethod
    def information(cls, echoes: Sequence[Self], places: Places) -> dict[str, Reals]:
        information = np.full((len(echoes), *(places.coordinates[0].size,) * 2), np.nan)
        independent: dict[int, list[Stop]] = {}
        for index, echo in enumerate(echoes):
            if (together := echo._coherent_information()) is not None:
                information[index] = together
                continue
            stops = [stop for look in echo._looks if (stop := _as_stop(echo.places, look))]
            if len(stops) == len(echo._looks):
                independent[index] = [
                    stop._replace(precoder=each) for stop, each in zip(stops, echo._precoders, strict=True)
                ]
        if independent:
            own = Places(places.coordinates[list(independent)])
            information[list(independent)] = independent_information(own, list(independent.values()))
        return {"deterministic": information}
