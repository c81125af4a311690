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
        sizes = len(self.tx), len(self.rx)
        return targets < (math.prod(sizes) if self.is_direct(targets) else max(sizes))


def stacked_blocks(stops: Sequence[Stop]) -> Blocks:
    """Of ideal antennas, from one stop of each scene."""
    return Blocks(Side(np.array([[stop.tx] for stop in stops])), Side(np.array([[stop.rx] for stop in stops])))


def independent_information(places: Places, stops: Sequence[Sequence[Stop]]) -> Reals:
    """(scenes, KD, KD) in each scene's stops, if they are independent and their antennas ideal. NaN if none."""
    alike: dict[Any, list[tuple[int, Stop]]] = defaultdict(list)
    for scene, taken in enumerate(stops):
        for look, stop in enumerate(taken):
            alike[look, len(stop.tx), len(stop.rx), stop.gains.shape].append((scene, stop))
    information = np.zeros((len(stops), *(places.coordinates[0].size,) * 2))
    for _, group in sorted(alike.items()):  # so that every scene's looks add up in their order
        scenes, taken = [scene for scene, _ in group], [stop for _, stop in group]
        gains = fewest_frames(np.array([stop.gains for stop in taken]), len(places))
        own = Places(places.coordinates[scenes], places.origin)
        information[scenes] += fisher_information(own, gains, stacked_blocks(taken))
    information[[not any(stop.leaves_room(len(places)) for stop in taken) for taken in stops]] = np.nan
    return information
