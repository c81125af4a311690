"""A trial's random numbers, which depend on the seed, the target count and the trial's index alone.

They come in separate streams, so that the antennas' number does not change the scene, nor the scene the noise.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.model.channel import matched_filter, orthogonal_waveform
from masense.model.scenes import as_complex, complex_normal

_SCENE, _FIRST_TWO_LOOKS, _OTHER_LOOK, _GAIN_ERRORS, _SYMBOLS, _FRAME_NOISE = 1, 2, 4, 5, 6, 7  # 3: the ambiguity study
_MAGNITUDES, _LINK, _STREAM_NOISE = 8, 9, 10
_FRAMES_AT_ONCE = 1024


class _Stream:
    """The random numbers of one look or of two, at unit scale, so that they serve every SNR, method and design."""

    def __init__(self, rng: np.random.Generator, targets: int, shape: tuple[int, int, int]) -> None:
        self._rng, self.shape = rng, shape  # looks, receivers, transmitters
        self.cycles = rng.random((targets, targets))
        self.normals = rng.standard_normal((*shape, 2))

    @cached_property
    def misplacement(self) -> Reals:
        looks, receivers, transmitters = self.shape
        return self._rng.standard_normal((2, looks, transmitters + receivers))


class LookDraws(NamedTuple):
    trial: "Draws"
    look: int
    stream: _Stream
    place: int  # among the stream's looks

    @property
    def misplacement(self) -> Reals:
        """(2, transmitters + receivers) standard normal, across and up."""
        return self.stream.misplacement[:, self.place]

    def for_noise(self, streams: int) -> "LookDraws":
        """Those of a look with a precoder, which may have more streams than there are transmitters, or fewer."""
        _, receivers, transmitters = self.stream.shape
        if streams == transmitters:
            return self
        rng = self.trial.generator(_STREAM_NOISE, self.look)
        return self._replace(stream=_Stream(rng, 0, (1, receivers, streams)), place=0)


class Draws:
    def __init__(self, seed: int, targets: int, trial: int) -> None:
        self.targets = targets
        high, low = divmod(seed, 2**32)
        self._key = (targets, trial, low, high) if high else (targets, trial, low)
        self._first_two: _Stream | None = None

    def generator(self, *stream: int) -> np.random.Generator:
        """It is `default_rng([*stream, targets, trial, seed])`, which takes far longer to cut those into words."""
        return np.random.Generator(np.random.PCG64(np.array(stream + self._key, np.uint32)))

    def for_scene(self) -> np.random.Generator:
        return self.generator(_SCENE)

    def for_link(self) -> np.random.Generator:
        return self.generator(_LINK)

    def for_antennas(self, side: int, antennas: int) -> Complexes:
        """Their gain errors, at unit scale."""
        return complex_normal(self.generator(_GAIN_ERRORS, side), antennas)

    def for_look(self, look: int, transmitters: int, receivers: int) -> LookDraws:
        """The first two looks share a stream, unless the number of antennas changes between them."""
        if look == 0 or not self._first_two:
            self._first_two = _Stream(self.generator(_FIRST_TWO_LOOKS), self.targets, (2, receivers, transmitters))
        if look < 2 and self._first_two.shape[1:] == (receivers, transmitters):
            return LookDraws(self, look, self._first_two, look)
        stream = _Stream(self.generator(_OTHER_LOOK, look), self.targets, (1, receivers, transmitters))
        return LookDraws(self, look, stream, 0)


def turns_in(draws: Sequence[LookDraws]) -> Complexes:
    """(scenes, K, K) the paths' changes of phase since the first look."""
    return np.exp(2j * np.pi * np.array([each.stream.cycles for each in draws]))


def symbols_in(draws: Sequence[Draws], look: int, frames: int, of_paths: Callable[[Reals], Reals]) -> Complexes:
    """(scenes, frames, P) the paths' changes of phase since the look's first frame. More frames only add to these.

    A stream has (K, K) numbers for each frame, from which `of_paths` takes those of the paths that exist.
    """
    square = (draws[0].targets,) * 2
    cycles = np.empty((len(draws), frames, of_paths(np.empty(square)).size))
    for own, each in zip(cycles, draws, strict=True):
        rng = each.generator(_SYMBOLS, look)
        for start in range(0, frames, _FRAMES_AT_ONCE):
            part = own[start : start + _FRAMES_AT_ONCE]
            part[:] = of_paths(rng.random((len(part), *square)))
    return np.exp(2j * np.pi * (cycles - cycles[:, :1]))


def magnitudes_in(draws: Sequence[Draws], look: int, frames: int) -> Reals:
    """(scenes, frames, K) those that make symbols of random phase Gaussian. More frames only add to these."""
    return np.sqrt([each.generator(_MAGNITUDES, look).standard_exponential((frames, each.targets)) for each in draws])


def noise_in(draws: Sequence[LookDraws], frames: int) -> Complexes:
    """(scenes, frames, receivers, transmitters) after the matched filter. More frames only add to these."""
    _, receivers, transmitters = draws[0].stream.shape
    normals = np.empty((len(draws), frames, receivers, transmitters, 2))
    for own, each in zip(normals, draws, strict=True):
        own[0] = each.stream.normals[each.place]
        if frames > 1:
            each.trial.generator(_FRAME_NOISE, each.look).standard_normal(out=own[1:])
    noise = as_complex(normals)
    noise[:, 0] = matched_filter(noise[:, 0], orthogonal_waveform(transmitters, snapshots=transmitters))
    return noise
