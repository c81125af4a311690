"""The echo of a scene whose paths are known, look by look, and the information that it holds."""

from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np

from masense.aliases import Complexes, Reals
from masense.checks import check_size
from masense.model.antennas import coupling_matrix, element_gains
from masense.model.arrays import identities
from masense.model.blocks import COHERENT, Blocks
from masense.model.bounds import fisher_information, has_indirect_paths
from masense.model.places import Places
from masense.model.scenes import Multipath
from masense.trials.draws import Draws, LookDraws, symbols_in, turns_in
from masense.trials.stops import Stop, gain_matrices, independent_information


def _direct(values: Any) -> Any:
    return values.diagonal(axis1=-2, axis2=-1)


def _all(values: Any) -> Any:
    return values.reshape(*values.shape[:-2], -1)


class KnownEcho:
    def __init__(self, paths: Multipath, draws: Draws) -> None:
        self.places, self._paths, self._options, self._draws = paths.places, paths, paths.options, draws
        self._stops: list[Stop] = []

    def anew(self) -> Self:
        return type(self)(self._paths._replace(places=self.places), self._draws)

    @property
    def _has_real_antennas(self) -> bool:
        return any(map(self._options.get, ("gain_error", "mutual_coupling", "element_pattern")))

    def _mixings(self, stop: Stop) -> Iterator[Complexes]:
        """For each array, the matrix from its ideal response to its real one."""
        for side, positions in enumerate((stop.tx, stop.rx)):
            errors = self._options["gain_error"] * self._draws.for_antennas(side, len(positions))
            coupling = coupling_matrix(self._options["mutual_coupling"], positions)
            yield (1 + errors[identities(positions), None]) * (np.eye(len(positions)) if coupling is None else coupling)

    def _through_real_antennas(self, ideal: Stop) -> tuple[Stop, Complexes]:
        """With the gains that the elements receive, and the echo."""
        pattern = element_gains(self._options["element_pattern"], self.places)
        of_paths = _direct if ideal.gains.shape[-1] == len(pattern) else _all
        stop = ideal._replace(gains=ideal.gains * of_paths(np.outer(pattern, pattern)))
        sending, receiving = self._mixings(stop)
        return stop, receiving @ stop.echo(self.places) @ sending.T

    @classmethod
    def _gains(cls, echoes: Sequence[Self], draws: Sequence[LookDraws]) -> Complexes:
        """As a `Stop` has them. The magnitudes stay. Each frame has new phases, as has each incoherent look."""
        look, coherence, frames = draws[0].look, echoes[0]._options["coherence"], echoes[0]._options["frames"]
        matrices = np.array([echo._paths.gains for echo in echoes])
        of_paths = _all if has_indirect_paths(matrices) else _direct
        gains: Complexes = of_paths(matrices)[:, None]
        if frames > 1:
            trials = [each.trial for each in draws]
            gains = gains * symbols_in(trials, 0 if coherence in COHERENT else look, frames, of_paths)
        if look == 0 or coherence == "full":
            return gains
        turns = turns_in(draws)
        return gains * (of_paths(turns)[:, None] if coherence == "none" else turns[:, :1, :1])

    @classmethod
    def take(
        cls, echoes: Sequence[Self], tx: Reals, rx: Reals, draws: Sequence[LookDraws], amplitude: float
    ) -> tuple[Complexes, Complexes]:
        check_size((echoes[0]._options["frames"], rx.shape[1], tx.shape[1]))
        stacked = Stop(tx, rx, amplitude * cls._gains(echoes, draws))
        stops = [Stop(*own) for own in zip(*stacked, strict=True)]
        real = ideal = stacked.echo(Places.stacked([echo.places for echo in echoes]))
        if echoes[0]._has_real_antennas:
            received = [echo._through_real_antennas(stop) for echo, stop in zip(echoes, stops, strict=True)]
            stops, real = [stop for stop, _ in received], np.array([y for _, y in received])
        for echo, stop in zip(echoes, stops, strict=True):
            echo._stops.append(stop)
        return real, ideal

    def _information(self) -> Reals:
        """The antennas' real response is taken as known."""
        stops = self._stops
        blocks = [
            Blocks.of_arrays(stop.tx, stop.rx, *(self._mixings(stop) if self._has_real_antennas else ()))
            for stop in stops
        ]
        if (coherence := self._options["coherence"]) in COHERENT:  # a stop's phase changes no information
            stops, blocks = stops[:1], [Blocks.joined(blocks, coherence == "phase")]
        gains = (gain_matrices(stop.gains, len(self.places)) for stop in stops)
        return np.sum([fisher_information(self.places, *look) for look in zip(gains, blocks, strict=True)], axis=0)

    @classmethod
    def information(cls, echoes: Sequence[Self], places: Places) -> Reals:
        if echoes[0]._has_real_antennas or echoes[0]._options["coherence"] in COHERENT:
            return np.array([echo._information() for echo in echoes])
        return independent_information(places, [echo._stops for echo in echoes])
