"""All that the fits to some looks share, and what a fit's targets are worth."""

import math
from collections.abc import Iterable
from itertools import pairwise
from operator import mul

import numpy as np

from masense.aliases import Options, Reals
from masense.estimators.frames import Component, components
from masense.estimators.joint.calibration import tolerant_cost
from masense.estimators.joint.refine import Fit
from masense.estimators.joint.search import Effort
from masense.estimators.joint.threshold import evidence_threshold, phase_threshold
from masense.estimators.likelihood import Stack, stack
from masense.estimators.path_powers import NO_GHOSTS, Powers
from masense.estimators.space import beamwidths_apart, search_space, spread
from masense.model.arrays import MAX_APERTURE
from masense.model.paired_looks import PairedLook, antennas_of, is_virtual, shows_ghosts
from masense.model.places import Places, midpoint
from masense.result import Look


def _origin(looks: tuple[Look, ...], options: Options) -> Reals | None:
    if options["wavefront"] == "plane":
        return None
    # The one transmitter at zero of a receive-only array's snapshots is no antenna.
    senders = [antennas_of(look)[0] for look in looks if look.y.ndim == 2 or antennas_of(look)[0].any()]
    middle = midpoint([*senders, *(antennas_of(look)[1] for look in looks)])
    origin = middle if options["origin"] is None else np.atleast_1d(np.array(options["origin"], np.float64))
    if origin.shape != middle.shape or not np.abs(origin - middle).max() <= MAX_APERTURE:
        raise ValueError(
            f"origin must be a position with {len(middle)} coordinate{'s' * (len(middle) > 1)}, within "
            f"{MAX_APERTURE:g} wavelengths of the antennas, not {options['origin']}"
        )
    return origin


class Problem:
    def __init__(self, looks: tuple[Look, ...], options: Options) -> None:
        self.looks, self.origin, self.error = looks, _origin(looks, options), options["calibration_error"]
        self.effort = Effort(options["joint_iterations"], options["joint_tolerance"])
        self.space = search_space(looks, self.origin, options["max_angle_deg"])
        self._components = [components(look) for look in looks]
        self.data = self._stacked(part for each in self._components for part in each.parts)
        self.has_pool = any(each.pool for each in self._components)
        self.is_virtual = any(map(is_virtual, looks))
        self._phase_gain = sum(
            len(each.parts) * phase_threshold(options["false_alarm"], len(look.pairs), len(look.pairs.starts))
            for look, each in zip(looks, self._components, strict=True)
            if isinstance(look, PairedLook) and look.pairs.phased
        )

    def _stacked(self, parts: Iterable[Component]) -> Stack:
        """An antenna's gain may also change from stop to stop, which is as noise."""
        floored = [part.with_least_noise(self.error**2) if is_virtual(part.look) else part for part in parts]
        return stack(floored, self.origin, self.space)

    def pooled(self, hidden: int | None = None) -> Stack:
        """The looks with their frames pooled, as far as they have enough of them."""
        parts = (each.pool.parts(hidden) if each.pool else each.parts for each in self._components)
        return self._stacked(part for some in parts for part in some)

    def nothing(self) -> Fit:
        """Where a search starts."""
        indirect = 0.1 if any(map(shows_ghosts, self.looks)) else NO_GHOSTS
        none = np.empty((0, 0))
        return Fit(0.0, np.empty((0, len(self.space.metric))), Powers(1.0, indirect, none), none)

    def cost(self, data: Stack, fit: Fit) -> float:
        """With the calibration error allowed for, and what the stops' phases let a first target gain from noise."""
        if not len(fit.coordinates):
            return fit.cost
        return self._phase_gain + (tolerant_cost(data, fit, self.error)[0] if self.error else fit.cost)

    def beamwidths(self, these: Reals, those: Reals) -> Reals:
        """Between each two of these coordinates."""
        return beamwidths_apart(self.looks, Places(these, self.origin), Places(those, self.origin))

    def threshold(self, data: Stack, false_alarm: float) -> float:
        """The log-likelihood that one more target gains from noise alone with this chance."""
        space, curved = self.space, self.origin is not None
        # A plane's directions are a disc, taken as the square of that area.
        lengths = [2 * space.edge] if len(space.metric) - curved == 1 else [math.sqrt(math.pi) * space.edge] * 2
        pivots = np.linalg.cholesky(spread(self.looks, self.origin) + 1e-9 * space.metric).diagonal().tolist()
        sides = (2 * math.pi * each for each in map(mul, pivots, lengths + [space.curvature] * curved))
        weights, starts = data.weights.tolist(), data.starts[:, 0].tolist()
        elements = sum(weight * (end - begin) for weight, (begin, end) in zip(weights, pairwise(starts), strict=True))
        return evidence_threshold(false_alarm, elements, sum(weights), tuple(sides))
