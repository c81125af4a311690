"""Looks whose paths are known, and the information that they hold, for many scenes at once."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.model.blocks import Blocks, Side
from masense.model.bounds import fewest_frames, fisher_information
from masense.model.channel import channel, direct_paths
from masense.model.places import Places


class Stop(NamedTuple):
    """Where the antennas really stood in one look, and the paths' gains then. Each may be a stack for many scenes."""

    tx: Reals
    rx: Reals
    gains: Complexes  # (frames, K) if there are only direct paths, or else (frames, K²) by arrival and departure
    precoder: Complexes | None = None  # the echo is before this

    def is_direct(self, targets: int) -> bool:
        """Whether it has no indirect paths."""
        return self.gains.shape[-1] == targets

    def echo(self, places: Places) -> Complexes:
        """(..., frames, receivers, transmitters)."""
        (*scenes, frames, _), targets = self.gains.shape, len(places)
        if self.is_direct(targets):
            antennas = (side.shape[len(scenes)] for side in (self.rx, self.tx))
            return (self.gains @ direct_paths(places, self.tx, self.rx).mT).reshape(*scenes, frames, *antennas)
        matrices = np.moveaxis(self.gains, -2, 0).reshape(frames, *scenes, targets, targets)
        return np.moveaxis(channel(places, matrices, self.tx, self.rx), 0, -3)

    def leaves_room(self, targets: int) -> bool:
        """Whether one scene's antennas see anything that its paths' gains alone could not make."""
        sizes = len(self.tx) if self.precoder is None else min(self.precoder.shape), len(self.rx)
        return targets < (math.prod(sizes) if self.is_direct(targets) else max(sizes))


def stacked_blocks(stops: Sequence[Stop]) -> Blocks:
    """Of ideal antennas, from one stop of each scene. All have precoders of one shape, or none has any."""
    matrices = None if stops[0].precoder is None else np.array([[stop.precoder] for stop in stops]).mT
    return Blocks(
        Side(np.array([[stop.tx] for stop in stops]), matrices), Side(np.array([[stop.rx] for stop in stops]))
    )


def independent_information(places: Places, stops: Sequence[Sequence[Stop]]) -> Reals:
    """(scenes, KD, KD) in each scene's stops, if they are independent and their antennas ideal. NaN if none."""
    alike: dict[Any, list[tuple[int, Stop]]] = defaultdict(list)
    for scene, taken in enumerate(stops):
        for look, stop in enumerate(taken):
            streams = 0 if stop.precoder is None else stop.precoder.shape[1]
            alike[look, len(stop.tx), len(stop.rx), stop.gains.shape, streams].append((scene, stop))
    information = np.zeros((len(stops), *(places.coordinates[0].size,) * 2))
    for _, group in sorted(alike.items()):  # so that every scene's looks add up in their order
        scenes, taken = [scene for scene, _ in group], [stop for _, stop in group]
        gains = fewest_frames(np.array([stop.gains for stop in taken]), len(places))
        own = Places(places.coordinates[scenes], places.origin)
        information[scenes] += fisher_information(own, gains, stacked_blocks(taken))
    information[[not any(stop.leaves_room(len(places)) for stop in taken) for taken in stops]] = np.nan
    return information
