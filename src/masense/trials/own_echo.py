"""The echo of a user's scene, and the information that it holds.

Such a scene gives its echo and not its paths. But without noise, and at the true angles, a least-squares fit finds the
paths' gains exactly. If the fit leaves anything over, the echo has physics that our bound does not know.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.estimators.least_squares import least_squares_gains
from masense.model.bounds import fewest_frames, fisher_information
from masense.model.looks import as_assumed, blocks_of
from masense.model.places import Places
from masense.numerics.compiled import interpreted
from masense.plugins.functions import Function
from masense.result import Look, sizes
from masense.trials.draws import Draws

_EXACT = 1e-9  # the share of the echo's energy that a fit may leave over


def _exact_gains(places: Places, look: Look) -> Complexes | None:
    """(frames, K, K). Indirect paths get none if the direct ones are enough."""
    if not look.y.any():
        return None
    for ghosts in (False, True):
        with interpreted():  # so that a study of users' functions alone waits for no compiler
            gains, unexplained = least_squares_gains(look, places, ghosts)
        if unexplained < _EXACT:
            return gains
    return None


def _information(places: Places, looks: Sequence[Look]) -> Reals | None:
    information = np.zeros((places.coordinates.size,) * 2)
    for look in looks:
        if (gains := _exact_gains(places, look)) is None:
            return None
        information += fisher_information(places, fewest_frames(gains), blocks_of(look))
    return information


class OwnEcho(NamedTuple):
    echo: Callable[[Reals, Reals, int], Complexes]
    scene: Function
    draws: Draws
    coherence: str | None  # that the scene states, or else that the method assumes

    def anew(self) -> "OwnEcho":
        """As it was before any look, since a user's echo may draw random numbers as it goes."""
        return self._replace(echo=self.scene(self.draws.for_scene(), self.draws.targets)[1])

    def information(self, places: Places, echoes: Sequence[Look]) -> Reals | None:
        """(KD, KD) in these looks without noise, if they are sums of paths. They count as coherent only if they are."""
        if self.coherence and len({sizes(look)[2] for look in echoes}) == 1:
            together = _information(places, as_assumed(echoes, {"coherence": self.coherence}))
            if together is not None:
                return together
        return _information(places, echoes)
