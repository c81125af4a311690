"""All that the fits to some looks share, and what a fit's targets are worth."""

import math
from itertools import accumulate, pairwise, starmap
from operator import mul

import numpy as np

from masense.aliases import Options, Reals
from masense.estimators.frames import components
from masense.estimators.joint.calibration import tolerant_cost
from masense.estimators.joint.refine import Fit
from masense.estimators.joint.search import FIRST_POWER, Effort
from masense.estimators.joint.threshold import evidence_threshold, phase_threshold
from masense.estimators.path_powers import Powers
from masense.estimators.space import beamwidths_apart, search_space, spread
from masense.estimators.views import stack
from masense.model.arrays import MAX_APERTURE
from masense.model.looks import blocks_of, is_virtual
from masense.model.places import Places, midpoint
from masense.result import Look

_FAINT = 2.0  # standard deviations of the noise's, by which a faint target lifts its beam


def _origin(looks: tuple[Look, ...], options: Options) -> Reals | None:
    if options["wavefront"] == "plane":
        return None
    # The one transmitter at zero of a receive-only array's snapshots is no antenna.
    arrays = [blocks_of(look).visited for look in looks]
    senders = [tx for look, (tx, _) in zip(looks, arrays, strict=True) if look.y.ndim == 2 or tx.any()]
    middle = midpoint([*senders, *(rx for _, rx in arrays)])
    origin = middle if options["origin"] is None else np.atleast_1d(np.array(options["origin"], np.float64))
    if origin.shape != middle.shape or not np.abs(origin - middle).max() <= MAX_APERTURE:
        raise ValueError(
            f"origin must be a position with {len(middle)} coordinate{'s' * (len(middle) > 1)}, within "
            f"{MAX_APERTURE:g} wavelengths of the antennas, not {options['origin']}"
        )
    return origin


class Problem:
    """`data` has the `strong` components of all looks first, and then their weak ones."""

    def __init__(self, looks: tuple[Look, ...], options: Options) -> None:
        self.looks = looks
        self.origin = _origin(looks, options)
        self.gain_error = options["calibration_error"]
        self.effort = Effort(options["joint_iterations"], options["joint_tolerance"])
        self.space = search_space(looks, self.origin, options["max_angle_deg"])
        self.axes = looks[0].tx.ndim
        self.is_virtual = any(map(is_virtual, looks))

        found = [components(look) for look in looks]
        self.knows_noise = all(each.noise_power is not None for each in found)
        # An antenna's gain may also change from stop to stop, which is as noise.
        self.strong = [
            part.with_least_noise(self.gain_error**2) if is_virtual(part.look) else part
            for each in found
            for part in each.strong
        ]
        ends = accumulate((len(each.strong) for each in found), initial=0)
        self.strong_indices = list(starmap(range, pairwise(ends)))  # of each look
        weak = [each.weak for each in found if each.weak]
        self.data = stack(self.strong + weak, self.origin, self.space)
        self.has_weak = bool(weak)
        self.values = sum(part.look.y.size for part in self.strong)
        phased = (blocks for part in self.strong if (blocks := blocks_of(part.look)).phased)
        self._phase_gain = sum(phase_threshold(options["false_alarm"], each.size, each.stops) for each in phased)

    def nothing(self) -> Fit:
        """Where a search starts."""
        none = np.empty((0, 0))
        return Fit(0.0, np.empty((0, len(self.space.metric))), Powers(FIRST_POWER, 0.1, none), none)

    def cost(self, fit: Fit) -> float:
        """With the calibration error allowed for, and what the stops' phases let a first target gain from noise."""
        if not len(fit.coordinates):
            return fit.cost
        cost = tolerant_cost(self.strong, self.data, fit, self.gain_error)[0] if self.gain_error else fit.cost
        return cost + self._phase_gain

    @property
    def faint_power(self) -> float:
        """That with which a faint target is sought."""
        return _FAINT * math.sqrt(len(self.strong)) / self.values

    def beamwidths(self, these: Reals, those: Reals) -> Reals:
        """Between each two of these coordinates."""
        return beamwidths_apart(self.looks, Places(these, self.origin), Places(those, self.origin))

    def threshold(self, false_alarm: float) -> float:
        """The log-likelihood that one more target gains from noise alone with this chance."""
        space = self.space
        # A plane's directions are a disc, taken as the square of that area.
        lengths = [2 * space.edge] if self.axes == 1 else [math.sqrt(math.pi) * space.edge] * 2
        if space.curvature:
            lengths.append(space.curvature)
        pivots = np.linalg.cholesky(spread(self.looks, self.origin) + 1e-9 * space.metric).diagonal().tolist()
        sides = tuple(2 * math.pi * each for each in map(mul, pivots, lengths))
        weights = self.data.entries["weight"][: len(self.strong)].tolist()
        looks = sum(weights) or len(weights)  # if only weak components count, they ask about as much as one look
        elements = looks * self.values / len(weights)
        return evidence_threshold(false_alarm, elements, looks, sides)
