"""Textbook Turbo-VBI: mean-field updates of q(x) q(ρ) q(s) q(γ) on every cell, and gradient steps on the offsets.

The priors are those of section III with a = ā = 1 and c = d = 0, for y scaled to unit power.
"""

import math
from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Integers, Reals
from masense.estimators.scaling import normalised, root_mean_square
from masense.estimators.turbo_vbi.dense import dictionary, infer_dense
from masense.estimators.turbo_vbi.support import SupportPrior, balanced, learn_coupling, pass_messages
from masense.model.response import steering_rows
from masense.numerics.algebra import power
from masense.numerics.compiled import kernel
from masense.result import Estimate, Look, path_records, to_degrees, to_sines

_STARTING_NOISE = 0.5  # from below, the noise is fitted by dozens of cells that never collapse
_LEAST_NOISE = 1e-8
_STARTING_POWERS = 0.3, 0.015  # K times a direct and an indirect cell's first variance
_WARM_SHARE = 0.1  # of those, for the cells in which an earlier look found no path
_WARM_UP = 4  # iterations before q(s) moves: with s = 1, ρ cannot grow past 2/b, so a cell that is on early stays on
_LONGEST_STEP = 0.05  # in sin θ, times the positions' standard deviation: a sixth of a beamwidth
_MARGIN = 1e-9  # keeps a sine in its own cell through the round trip to degrees
_SWEEPS = 2


class MeanFieldSettings(NamedTuple):
    """The Gamma priors' rates, as shares of the power of y so that they suit any K and Q, and when to stop."""

    direct_power: float = 0.05  # K b on the diagonal
    indirect_power: float = 0.1  # b off the diagonal, over b on it
    inactive_power: float = 0.01  # Q² b̄
    balance: bool = True  # whether the diagonal's unary field cancels the cross factors' pull, or stays as given
    iterations: int = 20
    tolerance: float = 0.05  # the gains have settled when their change's energy in y is this share of the noise power


class Field(NamedTuple):
    """What the iterations carry for each cell, in flat [arrival, departure] order."""

    variances: Reals  # (Q²,) 1/E[ρ]
    chances: Reals  # (Q²,) q(s = 1)
    sines: Reals  # (2, Q²) of arrival and departure: the centres plus the offsets


class Inferred(NamedTuple):
    sines: Reals  # (2, Q²)
    gains: Complexes  # (Q²,)
    log_odds: Reals  # (Q, Q) of q(s)
    moved: Integers  # the cells whose gains stand out from their uncertainty, which alone have offsets


def flat_diagonal(prior: SupportPrior) -> SupportPrior:
    """The prior with ψ_block = 1. With `balance` off, this is CSP read as ψ_cross alone on the diagonal."""
    return prior._replace(start=0.5, rise=0.5, fall=0.5, direct_field=0.0)


@kernel
def update_precisions(field: Field, gains: Complexes, spreads: Reals, active: Reals, inactive: float) -> Reals:
    """Update q(ρ) = Gamma(2, E|x|² + E[b]) in place, and return E ln p(ρ | s = 1) − E ln p(ρ | s = 0).

    `active` and `inactive` are the rates b and b̄.
    """
    evidence = np.empty(len(gains))
    for cell in range(len(gains)):
        rate = inactive + field.chances[cell] * (active[cell] - inactive)
        field.variances[cell] = (power(gains[cell]) + spreads[cell] + rate) / 2
        evidence[cell] = np.log(active[cell] / inactive) - (active[cell] - inactive) / field.variances[cell]
    return evidence


@kernel
def _step_offsets(
    sines: Reals, moved: Integers, slopes: Reals, curvatures: Reals, edges: Reals, longest: float
) -> None:
    """One gradient step within each cell, scaled by the curvature. A direct cell's two offsets are one."""
    cells = len(edges) - 1
    for a in range(len(moved)):
        i, j = moved[a] // cells, moved[a] % cells
        for side in range(2):
            slope = slopes[side, a]
            curvature = curvatures[side, a]
            index = j if side else i
            if i == j:
                slope, curvature = slopes[0, a] + slopes[1, a], curvatures[0, a] + curvatures[1, a]
            if curvature > 0:  # a single antenna sees no angle
                sine = sines[side, moved[a]] + min(max(slope / curvature, -longest), longest)
                sines[side, moved[a]] = min(max(sine, edges[index] + _MARGIN), edges[index + 1] - _MARGIN)


def _start(earlier: Estimate | None, targets: int, edges: Reals, grid: Reals) -> tuple[Field, Integers, float]:
    """The first state, its cells with offsets and its noise power. Of earlier gains, only the powers carry over."""
    cells = len(edges) - 1
    variances = np.where(np.eye(cells, dtype=bool).ravel(), *_STARTING_POWERS) / targets
    field = Field(variances, np.zeros(cells * cells), grid.copy())
    if earlier is None:
        return field, np.arange(cells) * (cells + 1), _STARTING_NOISE
    paths = earlier.paths.view(np.ndarray)
    amplitude = root_mean_square(earlier.looks[-1].y)
    powers = np.abs(paths["gain"] / amplitude) ** 2
    sines = to_sines(np.array([paths["arrival_deg"], paths["departure_deg"]]))
    arrival, departure = edges[1:-1].searchsorted(sines, side="right")
    moved, first = np.unique(arrival * cells + departure, return_index=True)
    variances *= _WARM_SHARE
    variances[moved] += powers[first]
    field.sines[:, moved] = np.where(arrival == departure, sines.mean(axis=0), sines)[:, first]
    noise = earlier.noise_power / amplitude / amplitude
    return field, moved, min(max(noise, _LEAST_NOISE), _STARTING_NOISE)


def infer_mean_field(
    look: Look, targets: int, earlier: Estimate | None, edges: Reals, centres: Reals, prior: SupportPrior,
    settings: MeanFieldSettings,
) -> Inferred:  # fmt: skip
    """Iterate q(x), q(γ), q(ρ), q(s) and the M step. `look` has unit power and centred arrays."""
    cells, initial_coupling = len(centres), prior.coupling
    shape = (cells, cells)
    grid = np.array([centres.repeat(cells), np.tile(centres, cells)])
    arriving, departing = dictionary(look.rx, centres), dictionary(look.tx, centres)
    inactive = settings.inactive_power / cells**2
    active = np.where(np.eye(cells, dtype=bool).ravel(), 1, settings.indirect_power) * settings.direct_power / targets
    active = np.maximum(active, 2 * inactive)  # or else "active" would mean the weaker of the two states
    longest = _LONGEST_STEP / max(math.sqrt(max(x @ x / len(x) for x in (look.tx, look.rx))), _MARGIN)
    field, moved, noise = _start(earlier, targets, edges, grid)
    messages = np.ones(shape)
    gains = np.zeros(cells * cells, np.complex128)
    for iteration in range(1, settings.iterations + 1):
        posterior = infer_dense(look, arriving, departing, field.variances, noise, moved, field.sines.take(moved, 1))
        change, gains = posterior.mean - gains, posterior.mean
        noise = max(posterior.misfit / look.y.size, _LEAST_NOISE)
        evidence = update_precisions(field, gains, posterior.variance, active, inactive).reshape(shape)
        if iteration > min(_WARM_UP, settings.iterations - 1):
            prior = balanced(prior, prior.coupling, cells) if settings.balance else prior
            log_odds = evidence + pass_messages(evidence, prior, messages, _SWEEPS)
            field.chances[:] = 0.5 + 0.5 * np.tanh(log_odds.ravel() / 2)
            settled = look.y.size * np.vdot(change, change).real < settings.tolerance * noise
            if iteration == settings.iterations or (settled and iteration > 2 * _WARM_UP):
                break
            if initial_coupling > 0:
                prior = prior._replace(coupling=learn_coupling(field.chances.reshape(shape), prior, initial_coupling))
        _step_offsets(field.sines, moved, posterior.slopes, posterior.curvatures, edges, longest)
        # Section II gives a cell without a path no offset, which also keeps most of F a Kronecker product.
        clear = np.abs(gains) ** 2 > posterior.variance
        moved = clear.nonzero()[0]
        np.copyto(field.sines, grid, where=~clear)
    return Inferred(field.sines, gains, log_odds, moved)


def _noise_power(look: Look, sines: Reals, gains: Complexes) -> float:
    """The power that these paths leave. q(γ) gives less at a high SNR, where the inactive cells take up the noise."""
    residual = look.y - (steering_rows(look.rx, sines[0]).T * gains) @ steering_rows(look.tx, sines[1])
    freedom = look.y.size - 1.5 * len(gains)  # a gain and an angle each
    return max(float(np.vdot(residual, residual).real) / max(freedom, 1.0), _LEAST_NOISE)


def estimate_mean_field(
    looks: tuple[Look, ...], targets: int, earlier: Estimate | None, edges: Reals, centres: Reals,
    prior: SupportPrior, settings: MeanFieldSettings,
) -> Estimate:  # fmt: skip
    """Infer from the last look, starting from the paths of `earlier` if there is one.

    The cells have the (Q + 1,) ascending `edges` and the (Q,) `centres`, both in sin θ. The angles are those of the K
    likeliest direct cells.
    """
    cells, (look, scaling) = len(centres), normalised(looks[-1])
    fit = infer_mean_field(look, targets, earlier, edges, centres, prior, settings)

    direct = np.sort(fit.log_odds.diagonal().argsort(kind="stable")[-targets:]) * (cells + 1)
    chosen = np.concatenate([direct, fit.moved[fit.moved % (cells + 1) > 0]])
    sines, gains = fit.sines.take(chosen, 1), fit.gains[chosen]
    arrival_deg, departure_deg = to_degrees(sines)
    return Estimate(
        angles_deg=arrival_deg[:targets],
        paths=path_records(departure_deg, arrival_deg, scaling.path_gains(gains, sines[1], sines[0]), targets),
        noise_power=scaling.power(_noise_power(look, fit.sines.take(fit.moved, 1), fit.gains[fit.moved])),
        looks=looks,
        support=(0.5 + 0.5 * np.tanh(fit.log_odds / 2)).astype(np.float32),
    )
