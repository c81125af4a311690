"""The `joint` estimator: maximise the marginal likelihood over K angles, or over K as well."""

import math
from functools import cache
from typing import Annotated, TypedDict, Unpack

import numpy as np

from masense.aliases import Options, Reals
from masense.estimators.joint.calibration import added_variance, tolerant_cost
from masense.estimators.joint.refine import Fit, cost_at
from masense.estimators.joint.search import (
    NO_REPULSION,
    ROUGH,
    Effort,
    fit_from,
    grow,
    grow_to,
    polish,
    shrink,
    trade,
    without,
)
from masense.estimators.joint.threshold import evidence_threshold
from masense.estimators.joint.uncertainty import peak_std, std_deg
from masense.estimators.likelihood import Stack, stack
from masense.estimators.music import noise_subspaces, spectral_peaks
from masense.estimators.path_powers import Powers, typical
from masense.estimators.paths import estimate_at
from masense.estimators.rank import spectrum
from masense.estimators.scaling import unit_energy
from masense.estimators.traits import Traits
from masense.model.arrays import most_targets, resolving_cells
from masense.options.declaring import Key, defaults, options_of
from masense.result import Estimate, Look, sizes, to_sines

_POINTS_PER_CELL = 3
_CLEAR = 15.0  # log-likelihood: if even the weakest target gains this much, other starts have nothing to add
_INDIRECT_POWER = 1.0  # log-likelihood: what learning the indirect paths' power may gain by chance
_SPARE = 8
_HOPELESS = 0.75
_LOOK_AHEAD = 3  # counts tried past the best so far: while many targets are missing, each one gains little


class JointOptions(TypedDict):
    joint_iterations: Annotated[int, Key("the most Gauss-Newton steps in one fit", 1, 10_000, default=30)]
    joint_tolerance: Annotated[
        float, Key("a fit ends when a step gains less log-likelihood than this", 0, 100, default=1e-3)
    ]
    false_alarm: Annotated[float, Key("when counting: the chance that noise adds a target", 1e-12, 0.5, default=0.01)]
    calibration_error: Annotated[
        float, Key("the relative error of each antenna's complex gain to allow for", 0, 1, default=0.0)
    ]


@Traits(counts=True, fuses=True)
def joint(
    looks: tuple[Look, ...], targets: int | None, *, earlier: Estimate | None = None, **options: Unpack[JointOptions]
) -> Estimate:
    _load_kernels()
    return _estimate(looks, targets, earlier, options)


@cache
def _load_kernels() -> None:
    """Only doubtful scenes need some of the kernels. Run one now, so that no later call stalls to compile them."""
    positions = np.arange(4) / 2
    endfire = Look(np.outer(*[np.exp(2j * np.pi * positions)] * 2) + np.eye(4), positions, positions)
    _estimate((endfire,), 3, None, defaults(options_of(JointOptions)))


def _estimate(looks: tuple[Look, ...], targets: int | None, earlier: Estimate | None, options: Options) -> Estimate:
    data, error = stack(looks), options["calibration_error"]
    cells = max(resolving_cells(look.tx, look.rx) for look in looks)
    effort = Effort(_POINTS_PER_CELL * cells + 1, options["joint_iterations"], options["joint_tolerance"])
    nothing = Fit(0.0, np.empty(0), Powers(1.0, 0.1, np.empty((0, 0))), np.empty((0, 0)))
    if targets is None:
        fit = _best_count(looks, data, nothing, effort, options)
        if not len(fit.sines):
            return estimate_at(looks, fit.sines, fit.powers, np.empty(0))
    else:
        fit = grow_to(data, nothing, effort, targets)
        if earlier is not None:
            fit = _better(fit, _fit_anew(data, to_sines(earlier.angles_deg), fit, effort))

    rest, weakest = shrink(data, fit, effort, len(fit.sines))
    doubtful = targets is not None and rest.cost - fit.cost < _CLEAR
    if doubtful and (improved := _search_further(looks, data, fit, effort)).cost < fit.cost:
        fit = improved
        rest, weakest = shrink(data, fit, effort, len(fit.sines))
    fit = polish(data, fit, effort, 4 / cells)

    std = peak_std(data, fit, widest=1 / cells)
    if error:
        std = np.sqrt(tolerant_cost(data, fit, error)[1] * std**2 + added_variance(data, fit, error))
    return estimate_at(looks, fit.sines, fit.powers, std_deg(data, fit, std, rest, weakest, effort.points))


def _better(one: Fit, other: Fit) -> Fit:
    return other if other.cost < one.cost else one


def _fit_anew(data: Stack, sines: Reals, known: Fit, effort: Effort) -> Fit:
    return fit_from(data, sines, typical(known.powers, len(sines)), effort, ROUGH, NO_REPULSION)


def _search_further(looks: tuple[Look, ...], data: Stack, fit: Fit, effort: Effort) -> Fit:
    """Start again from MUSIC's peaks, then trade targets."""
    count = len(fit.sines)
    if sides := noise_subspaces(looks, count):
        start = _fit_anew(data, spectral_peaks(sides, count, 2 * effort.points), fit, effort)
        fit = _better(fit, grow_to(data, start, effort, count))
    return trade(data, fit, effort)


def _best_count(looks: tuple[Look, ...], data: Stack, nothing: Fit, effort: Effort, options: Options) -> Fit:
    """The fit with the most evidence, when each target must pay the threshold."""
    spread = math.sqrt(sum(look.tx.var() + look.rx.var() for look in looks) / len(looks))
    threshold = evidence_threshold(options["false_alarm"], len(data.y), len(data.starts) - 1, spread)
    error = options["calibration_error"]

    def price(fit: Fit) -> float:
        cost = tolerant_cost(data, fit, error)[0] if error else fit.cost
        return cost + threshold * len(fit.sines) + _INDIRECT_POWER * (len(fit.sines) > 1)

    def settled(fit: Fit) -> Fit:
        return fit_from(data, fit.sines, fit.powers, effort, effort.tolerance, NO_REPULSION)

    most = min(most_targets(*sizes(look)[:2], min(sizes(look)[2], len(data.starts) - 1)) for look in looks)
    spectra = [spectrum(unit_energy(look.y)[0]) for look in looks]
    rank = max(each.rank() for each in spectra)
    # Short cuts are safe only while enough values are spare for the rank to show a missing echo.
    roomy = sum(all(each.freedom(count) >= _SPARE for each in spectra) for count in range(1, most + 1))

    best = nothing._replace(cost=cost_at(data, nothing.sines, nothing.powers))
    lowest = best.cost
    while len(best.sines) < roomy and (cost := price(fit := grow(data, best, effort))) < lowest - _CLEAR:
        best, lowest = fit, cost
    if len(best.sines):
        lowest = price(best := settled(best))
    fit = best
    while len(fit.sines) < min(most, len(best.sines) + _LOOK_AHEAD):
        fit = grow(data, fit, effort)
        if len(fit.sines) <= len(best.sines) + 2:
            fit = _search_further(looks, data, fit, effort)
        if rank < len(fit.sines) <= roomy and price(fit) > lowest + _HOPELESS * threshold:
            break  # far from paying, and no missing echo can be why
        if (cost := price(fit := settled(fit))) < lowest:
            best, lowest = fit, cost
    # A target added on the way may have stood in for others found later, or for calibration errors.
    while len(best.sines) > 1:
        fewer = (without(best, index) for index in range(len(best.sines)))
        fit = settled(min((fit_from(data, *rest, effort, ROUGH, NO_REPULSION) for rest in fewer), key=price))
        if (cost := price(fit)) >= lowest:
            break
        best, lowest = fit, cost
    return best
