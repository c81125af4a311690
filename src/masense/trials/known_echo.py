"""The echo of a scene whose paths are known, look by look, and the information that it holds."""

from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np

from masense.aliases import Complexes, Reals
from masense.checks import check_size
from masense.model.antennas import coupling_matrix, element_gains
from masense.model.arrays import identities
from masense.model.blocks import COHERENT, Blocks
from masense.model.bounds import fewest_frames, fisher_information, has_indirect_paths
from masense.model.gaussian_bounds import INFORMATION
from masense.model.places import Places
from masense.model.precoders import fewest_streams, precoded
from masense.model.scenes import Multipath
from masense.trials.draws import Draws, LookDraws, magnitudes_in, symbols_in, turns_in
from masense.trials.stops import Stop, independent_information, stacked_blocks


def _direct(values: Any) -> Any:
    return values.diagonal(axis1=-2, axis2=-1)


def _all(values: Any) -> Any:
    return values.reshape(*values.shape[:-2], -1)


class KnownEcho:
    def __init__(self, paths: Multipath, draws: Draws) -> None:
        self.places, self._paths, self._options, self._draws = paths.places, paths, paths.options, draws
        self._stops: list[Stop] = []
        self._amplitude = 1.0  # of the SNR, once a look is taken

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
        of_paths = _direct if ideal.is_direct(len(pattern)) else _all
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
        trials, symbols_of = [each.trial for each in draws], 0 if coherence in COHERENT else look
        if frames > 1:
            gains = gains * symbols_in(trials, symbols_of, frames, of_paths)
        if look > 0 and coherence != "full":
            turns = turns_in(draws)
            gains = gains * (of_paths(turns)[:, None] if coherence == "none" else turns[:, :1, :1])
        are_gaussian, mixing = echoes[0]._paths.symbols
        if are_gaussian:
            gains = gains * magnitudes_in(trials, symbols_of, frames)
        return gains if mixing is None else gains @ mixing.T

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
        check_size((echoes[0]._options["frames"], rx.shape[1], tx.shape[1]))
        stacked = Stop(tx, rx, amplitude * cls._gains(echoes, draws))
        stops = [Stop(*own, precoder) for own in zip(tx, rx, stacked.gains, strict=True)]
        real = ideal = stacked.echo(Places.stacked([echo.places for echo in echoes]))
        if echoes[0]._has_real_antennas:
            received = [echo._through_real_antennas(stop) for echo, stop in zip(echoes, stops, strict=True)]
            stops, real = [stop for stop, _ in received], np.array([y for _, y in received])
        for echo, stop in zip(echoes, stops, strict=True):
            echo._stops.append(stop)
            echo._amplitude = amplitude
        return real, ideal

    def _blocks(self) -> list[Blocks]:
        """Of each independent look. The antennas' real response is taken as known."""
        blocks = []
        for stop in self._stops:
            sending, receiving = self._mixings(stop) if self._has_real_antennas else (None, None)
            precoder = None if stop.precoder is None else fewest_streams(stop.precoder)[0]
            blocks.append(Blocks.of_arrays(stop.tx, stop.rx, precoded(sending, precoder), receiving))
        coherence = self._options["coherence"]
        return [Blocks.joined(blocks, coherence == "phase")] if coherence in COHERENT else blocks

    def _information(self) -> Reals:
        """Coherent looks have the gains of the first, as a stop's phase changes no information."""
        gains = (fewest_frames(stop.gains, len(self.places)) for stop in self._stops)
        looks = zip(gains, self._blocks(), strict=False)
        return np.sum([fisher_information(self.places, *look) for look in looks], axis=0)

    def _covariance_factor(self) -> Complexes:
        """Of the gains that the elements receive from sources."""
        mixing, sent = self._paths.symbols.mixing, self._amplitude * np.abs(self._paths.gains).astype(np.complex128)
        pattern = element_gains(self._options["element_pattern"], self.places)[:, None]
        return np.asarray(pattern**2 * (sent if mixing is None else mixing @ sent))

    def _gaussian_kinds(self) -> list[str]:
        """The bounds for Gaussian sources that hold here."""
        are_gaussian, mixing = self._paths.symbols
        is_uncorrelated = mixing is None and self._options["coherence"] != "phase"
        return ["stochastic", *["uncorrelated"] * is_uncorrelated] if are_gaussian else []

    def _gaussian_information(self, kind: str, places: Places, factor: Complexes, looks: Sequence[Blocks]) -> Reals:
        """Each independent look has a covariance of its own to find."""
        return np.sum([INFORMATION[kind](places, factor, self._options["frames"], each) for each in looks], axis=0)

    @classmethod
    def information(cls, echoes: Sequence[Self], places: Places) -> dict[str, Reals]:
        first = echoes[0]
        are_precoded = any(stop.precoder is not None for echo in echoes for stop in echo._stops)
        are_unlike = first._has_real_antennas or (are_precoded and first._gaussian_kinds())
        if are_unlike or first._options["coherence"] in COHERENT:  # such looks cannot be stacked
            found = {"deterministic": np.array([echo._information() for echo in echoes])}
            for kind in first._gaussian_kinds():
                scenes = ((echo.places, echo._covariance_factor(), echo._blocks()) for echo in echoes)
                found[kind] = np.array([first._gaussian_information(kind, *scene) for scene in scenes])
            return found
        found = {"deterministic": independent_information(places, [echo._stops for echo in echoes])}
        for kind in first._gaussian_kinds():
            looks = [stacked_blocks(stops) for stops in zip(*(echo._stops for echo in echoes), strict=True)]
            found[kind] = first._gaussian_information(kind, places, first._covariance_factor(), looks)
        if "stochastic" in found:  # it needs the same room
            found["stochastic"][np.isnan(found["deterministic"])] = np.nan
        return found
