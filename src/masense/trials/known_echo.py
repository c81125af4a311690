"""The echo of a scene whose paths are known, look by look, and the information that it holds."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.model.antennas import coupling_matrix, element_gains
from masense.model.arrays import identities
from masense.model.blocks import COHERENT, Blocks, Side
from masense.model.bounds import fewest_frames, fisher_information
from masense.model.channel import channel
from masense.model.places import Places
from masense.model.scenes import Multipath
from masense.trials.draws import Draws


class Stop(NamedTuple):
    """Where the antennas really stood in one look, and the paths' gains then."""

    tx: Reals
    rx: Reals
    gains: Complexes


class KnownEcho(NamedTuple):
    paths: Multipath
    draws: Draws

    @property
    def has_real_antennas(self) -> bool:
        options = self.paths.options
        return bool(options["gain_error"] or options["mutual_coupling"] or options["element_pattern"])

    def gains(self, look: int, turns: Complexes) -> Complexes:
        """(K, K), or (frames, K, K). The magnitudes stay. Each frame has new phases, as has each incoherent look."""
        gains, coherence, frames = self.paths.gains, self.paths.options["coherence"], self.paths.options["frames"]
        if frames > 1:
            gains = gains * self.draws.for_symbols(0 if coherence in COHERENT else look, frames)
        if look == 0 or coherence == "full":
            return gains
        return gains * (turns if coherence == "none" else turns[:1, :1])

    def _mixings(self, stop: Stop) -> Iterator[Complexes]:
        """For each array, the matrix from its ideal response to its real one."""
        for side, positions in enumerate((stop.tx, stop.rx)):
            errors = self.paths.options["gain_error"] * self.draws.for_antennas(side, len(positions))
            coupling = coupling_matrix(self.paths.options["mutual_coupling"], positions)
            yield (1 + errors[identities(positions), None]) * (np.eye(len(positions)) if coupling is None else coupling)

    def _received(self, stop: Stop) -> Complexes:
        pattern = element_gains(self.paths.options["element_pattern"], self.paths.places)
        return stop.gains * np.outer(pattern, pattern)

    def through_real_antennas(self, places: Places, stop: Stop) -> Complexes:
        sending, receiving = self._mixings(stop)
        return receiving @ channel(places, self._received(stop), stop.tx, stop.rx) @ sending.T

    def information(self, places: Places, stops: Sequence[Stop]) -> Reals:
        """(KD, KD). The antennas' real response is taken as known."""
        blocks = [
            Blocks.of_arrays(*stop[:2], *(self._mixings(stop) if self.has_real_antennas else ())) for stop in stops
        ]
        if (coherence := self.paths.options["coherence"]) in COHERENT:  # a stop's phase changes no information
            stops, blocks = stops[:1], [Blocks.joined(blocks, coherence == "phase")]
        gains = (fewest_frames(self._received(stop)) for stop in stops)
        return np.sum([fisher_information(places, *look) for look in zip(gains, blocks, strict=True)], axis=0)


def information_in(echoes: Sequence[KnownEcho], places: Places, stops: Sequence[Sequence[Stop]]) -> Reals:
    """(scenes, KD, KD) for a stack of scenes. Independent looks with ideal antennas are worked out all at once."""
    if echoes[0].has_real_antennas or echoes[0].paths.options["coherence"] in COHERENT:
        scenes = zip(echoes, places.coordinates, stops, strict=True)
        return np.array([echo.information(Places(own, places.origin), taken) for echo, own, taken in scenes])
    tx = np.array([[[stop.tx] for stop in taken] for taken in stops])
    rx = np.array([[[stop.rx] for stop in taken] for taken in stops])
    gains = np.array([[fewest_frames(stop.gains) for stop in taken] for taken in stops])
    for_each_look = Places(places.coordinates[:, None], places.origin)
    return fisher_information(for_each_look, gains, Blocks(Side(tx), Side(rx))).sum(axis=1)
