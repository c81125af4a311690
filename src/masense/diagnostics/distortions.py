"""What a distortion can do to a look, and which of the targets that were found could be one smeared target."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Integers, Reals
from masense.diagnostics.case import Case
from masense.diagnostics.evidence import Explanation, Frames, explain, is_affordable
from masense.estimators.least_squares import LeastSquares
from masense.estimators.space import beamwidths_apart
from masense.model.arrays import longest_span
from masense.model.looks import blocks_of, is_virtual
from masense.model.places import Places, places_of

_FEWEST_STOPS = 17  # a shorter line of single values is more likely an array than a rail
_DRIFT_MODES = 64  # faster ones pass for noise
_FAINT_ECHOES = 2.0  # times the noise
_LEAST_POWER = 1e-9  # of the strongest target's


class Smears(NamedTuple):
    """Groups of neighbouring targets, each as one."""

    centres: Places
    widths: Reals  # (K, axes) the standard deviation of each one's power, along its longest axis


def _has_surplus(fit: LeastSquares) -> bool:
    """Whether it has more targets than echoes. Faint echoes are not in its rank, but they show in what that leaves."""
    return 0 < fit.rank < fit.count and fit.spectrum.noise(fit.rank) < _FAINT_ECHOES * fit.noise_power


class WidestLook:
    """The look of a case in which a smear shows most."""

    def __init__(self, case: Case) -> None:
        looks = case.given.looks
        self.case = case
        self.index = int(np.argmax([longest_span([look]) for look in looks]))
        self.look, self.fit = looks[self.index], case.fits[self.index]
        self.blocks = blocks_of(self.look)
        self.is_counted = case.given.targets is None
        self.has_surplus = self.is_counted and all(map(_has_surplus, case.fits))
        self.is_one_column = min(self.fit.spectrum.shape) == 1  # which has no rank
        is_long_line = self.is_one_column and self.blocks.size >= _FEWEST_STOPS
        self.is_rail = (is_virtual(self.look) or is_long_line) and not self.blocks.phased

    @cached_property
    def places(self) -> Places:
        return places_of(self.case.fitted)

    @cached_property
    def _frames(self) -> Frames:
        """If all are too many to fit, their first component still shows a curvature."""
        frames = Frames.of(self.look, self.fit.count)
        return frames if self._affords(frames) else frames.first_component()

    def _affords(self, frames: Frames) -> bool:
        antennas = sum(int(numbers.max()) + 1 for numbers in self._antenna_numbers)
        patterns = 2 * antennas + self.blocks.phases + _DRIFT_MODES * self.is_rail
        return is_affordable(frames, max(self.fit.count, 1), patterns)

    @cached_property
    def is_affordable(self) -> bool:
        return self._affords(self._frames)

    @property
    def has_frames(self) -> bool:
        return self._frames.number > 1

    def frames_for(self, places: Places) -> Frames:
        """Stops with phases of their own are turned to suit these places."""
        if not self.blocks.phased:
            return self._frames
        state = LeastSquares(self.look, places).state
        turned = (state.echo + state.residual).swapaxes(0, 1).reshape(-1, self.blocks.size, 1)
        return Frames.of(self.look._replace(y=turned), self.fit.count)

    @cached_property
    def _antenna_numbers(self) -> list[Integers]:
        """(values,) for each side that has several. In one frame of one array, their errors are just noise."""
        if self.is_one_column and not is_virtual(self.look):
            return []
        sides = self.blocks.by_value(self.blocks.tx.antennas, self.blocks.rx.antennas)
        return [numbers for numbers in sides if numbers.max()]

    @cached_property
    def hardware_patterns(self) -> list[Complexes]:
        """A real and an imaginary error in each antenna's gain, and the stops' own phases if they have any."""
        patterns = []
        if masks := [np.eye(numbers.max() + 1)[numbers] for numbers in self._antenna_numbers]:
            patterns.append(np.kron(np.hstack(masks), [1, 1j]) / math.sqrt(2))
        if self.blocks.phased:
            patterns.append(1j * np.eye(self.blocks.stops).repeat(np.diff(self.blocks.value_starts), axis=0))
        return patterns

    @cached_property
    def drift_patterns(self) -> Complexes:
        """The slowest modes of a random walk of the phase, with steps of unit variance from stop to stop."""
        starts = self.blocks.value_starts if is_virtual(self.look) else np.arange(self.blocks.size + 1)
        stops = len(starts) - 1
        rates = np.pi * np.arange(1, min(stops, _DRIFT_MODES + 1)) / stops
        modes = np.cos(np.outer(np.arange(stops) + 0.5, rates)) / (math.sqrt(2 * stops) * np.sin(rates / 2))
        return np.asarray(1j * modes, np.complex128).repeat(np.diff(starts), axis=0)

    def explained(self, start: Places, *patterns: Complexes, widths: Reals | None = None) -> Explanation:
        """By targets near these places, with the hardware's errors and these further distortions."""
        return explain(self.frames_for(start), start, [*self.hardware_patterns, *patterns], widths)

    def smears(self, count: int) -> Smears:
        """Join the two groups whose power spreads least by it (Ward, 1963), until so many are left."""
        amplitudes = np.nan_to_num(np.abs(self.case.fitted.gains))
        powers = (amplitudes / (amplitudes.max() or 1)) ** 2 + _LEAST_POWER
        members = np.diag(powers)  # (groups, targets)
        while True:
            totals = members.sum(axis=1)
            centres = Places(members @ self.places.coordinates / totals[:, None], self.places.origin)
            if len(members) == count:
                break
            costs = beamwidths_apart([self.look], centres, centres) ** 2 / np.add.outer(1 / totals, 1 / totals)
            np.fill_diagonal(costs, np.inf)
            kept, joined = np.unravel_index(costs.argmin(), costs.shape)
            members[kept] += members[joined]
            members = np.delete(members, joined, axis=0)
        offsets = self.places.directions - centres.directions[:, None]
        weighted = offsets * np.sqrt(members / totals[:, None])[..., None]
        _, stds, axes = np.linalg.svd(weighted, full_matrices=False)
        return Smears(centres, stds[:, :1] * axes[:, 0])

    def groups(self, reach: float) -> int:
        """How many the counted targets form, if those within so many beamwidths are linked. Given ones stay apart."""
        if not self.is_counted or self.fit.count < 2:
            return self.fit.count
        linked = beamwidths_apart([self.look], self.places, self.places) <= reach
        return len(np.unique(np.linalg.matrix_power(linked, len(linked)), axis=0))
