"""The peak of the marginal likelihood over K places, or over K as well, and how sure its angles are."""

import numpy as np

from masense.aliases import Options, Reals
from masense.estimators.joint.bearings import bearing_std_deg
from masense.estimators.joint.calibration import added_covariances, tolerant_cost
from masense.estimators.joint.counting import best_count
from masense.estimators.joint.refine import Fit
from masense.estimators.joint.restarts import better, fit_anew, search_further, search_widely
from masense.estimators.joint.search import CLEAR, Effort, grow_to, polish, shrink
from masense.estimators.joint.uncertainty import peak_covariances, rivals_of, std_deg
from masense.estimators.likelihood import stack
from masense.estimators.path_powers import Powers
from masense.estimators.paths import Spread, estimate_at
from masense.estimators.space import cell_width, search_space
from masense.model.arrays import MAX_APERTURE
from masense.model.places import Places, midpoint, places_of
from masense.result import Estimate, Look


def _origin(looks: tuple[Look, ...], options: Options) -> Reals | None:
    if options["wavefront"] == "plane":
        return None
    # The one transmitter at zero of a receive-only array's snapshots is no antenna.
    senders = [look.tx for look in looks if look.y.ndim == 2 or look.tx.any()]
    middle = midpoint([*senders, *(look.rx for look in looks)])
    origin = middle if options["origin"] is None else np.atleast_1d(np.array(options["origin"], np.float64))
    if origin.shape != middle.shape or not np.abs(origin - middle).max() <= MAX_APERTURE:
        raise ValueError(
            f"origin must be a position with {len(middle)} coordinate{'s' * (len(middle) > 1)}, within "
            f"{MAX_APERTURE:g} wavelengths of the antennas, not {options['origin']}"
        )
    return origin


def best_fit(
    looks: tuple[Look, ...], targets: int | None, options: Options, earlier: Estimate | None = None
) -> Estimate:
    origin, error = _origin(looks, options), options["calibration_error"]
    space = search_space(looks, origin, options["max_angle_deg"])
    data, effort = stack(looks, origin, space), Effort(options["joint_iterations"], options["joint_tolerance"])
    fit = Fit(0.0, np.empty((0, len(space.metric))), Powers(1.0, 0.1, np.empty((0, 0))), np.empty((0, 0)))
    if targets is None:
        fit = best_count(looks, origin, data, fit, effort, options)
    else:
        fit = grow_to(data, fit, effort, targets)
        if len(space.metric) > 1:  # with more coordinates, a wrong peak more often looks clear
            fit = search_widely(looks, data, fit, effort)
        if earlier is not None:
            fit = better(fit, fit_anew(data, places_of(earlier).seen_from(origin).coordinates, fit, effort))
    if not (count := len(fit.coordinates)):
        nowhere = Places(fit.coordinates, origin)
        return estimate_at(looks, nowhere, fit.powers, Spread(np.empty((0, nowhere.axes)), np.empty(0), np.empty(0)))

    rest, weakest = shrink(data, fit, effort, count)
    doubtful = targets is not None and rest.cost - fit.cost < CLEAR
    if doubtful and (improved := search_further(looks, data, fit, effort)).cost < fit.cost:
        fit = improved
        rest, weakest = shrink(data, fit, effort, count)
    fit = polish(data, fit, effort, 2 * cell_width(space))

    found, covariances = Places(fit.coordinates, origin), peak_covariances(data, fit, widest=cell_width(space) / 2)
    if error:
        covariances = tolerant_cost(data, fit, error)[1] * covariances + added_covariances(data, fit, error)
    rivals = rivals_of(data, fit, found.axes, covariances, rest, weakest)
    bearings = bearing_std_deg(data, fit, covariances, rivals) if found.axes == 2 else np.empty(0)
    spread = Spread(std_deg(data, fit, found, covariances, rivals), np.sqrt(covariances[:, -1, -1]), bearings)
    return estimate_at(looks, found, fit.powers, spread)
