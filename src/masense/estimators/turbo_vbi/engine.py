"""The turbo loop: linear module, support module, active set, M step."""

from typing import NamedTuple

import numpy as np

from masense.aliases import Integers, Reals
from masense.estimators.turbo_vbi.evidence import weigh
from masense.estimators.turbo_vbi.linear import (
    ARRIVAL,
    DEPARTURE,
    Cavities,
    Gains,
    Paths,
    admit,
    find_cavities,
    infer_gains,
    posterior_variance,
    solve_gains,
)
from masense.estimators.turbo_vbi.merging import merge_split_path
from masense.estimators.turbo_vbi.offsets import step_offsets
from masense.estimators.turbo_vbi.support import SupportPrior, balanced, learn_coupling, logistic, pass_messages
from masense.model.grid import Cells
from masense.numerics.algebra import power
from masense.numerics.compiled import kernel
from masense.result import Look

_LEAST_NOISE = 1e-10  # keeps noise-free data within double precision
_STARTING_NOISE = 0.01
_ADMISSIONS = 3  # per iteration, at most
_PATIENCE = 0.6  # a path waits for the next iteration if its log-odds are under this share of the best one's
_MOST_TRIES = 2  # admissions of one cell, which ends cycles of admitting and dropping it
_OFFSET_STEPS = 2
_SWEEPS = 2


class Schedule(NamedTuple):
    cells: Cells
    targets: int
    most_paths: int
    iterations: int
    tolerance: float  # log-likelihood: offsets that gain less than this have settled
    indirect_power: float  # the typical power of an indirect path over a direct one


class Inference(NamedTuple):
    paths: Paths
    gains: Gains
    log_odds: Reals  # (Q, Q) the support's posterior
    anchors: Reals  # (Q,)
    noise: float


@kernel
def _anchors(paths: Paths, gains: Gains, centres: Reals) -> Reals:
    """Where in each cell a new path is tried: among the active paths that share it, or else at its centre."""
    anchors, weights = np.zeros(len(centres)), np.zeros(len(centres))
    for a in range(len(gains.mean)):
        for side in range(2):
            anchors[paths.cells[side, a]] += power(gains.mean[a]) * paths.sines[side, a]
            weights[paths.cells[side, a]] += power(gains.mean[a])
    for cell in range(len(centres)):
        anchors[cell] = anchors[cell] / weights[cell] if weights[cell] > 1e-200 else centres[cell]
    return anchors


@kernel
def _weigh_inactive(cavities: Cavities, cell: int, noise: float, typical: float, weights: Reals) -> tuple[float, float]:
    energy = power(cavities.matched[cell]) / noise
    free = max(cavities.free[cell], 0.0)
    ratios, variances = weigh(np.full(1, energy), np.full(1, free), np.full(1, typical / noise), weights)
    return ratios[0], variances[0]


@kernel
def _evidence(paths: Paths, gains: Gains, cavities: Cavities, noise: float, typical: Reals, weights: Reals) -> Reals:
    """(Q, Q) log-likelihood ratios. The active paths' variances are updated on the way."""
    cells = len(cavities.arriving)
    energies, free = np.empty(cells * cells), np.empty(cells * cells)
    powers = np.full(cells * cells, typical[1] / noise)
    for cell in range(cells * cells):
        energies[cell] = power(cavities.matched[cell]) / noise
        free[cell] = max(cavities.free[cell], 0.0)
    for i in range(cells):
        powers[i * cells + i] = typical[0] / noise
    for a in range(len(gains.mean)):
        cell = paths.cells[ARRIVAL, a] * cells + paths.cells[DEPARTURE, a]
        spread = posterior_variance(gains, a)
        free[cell] = max(1 / spread - noise / paths.variances[a], 0.0)  # the posterior over the path's own prior
        energies[cell] = power(gains.mean[a] / spread) / noise
    evidence, variances = weigh(energies, free, powers, weights)
    for a in range(len(gains.mean)):
        paths.variances[a] = variances[paths.cells[ARRIVAL, a] * cells + paths.cells[DEPARTURE, a]] * noise
    return evidence.reshape(cells, cells)


@kernel
def _revise(
    paths: Paths, cavities: Cavities, anchors: Reals, evidence: Reals, prior: Reals, noise: float, typical: Reals,
    weights: Reals, schedule: Schedule, tries: Integers,
) -> tuple[Paths, bool]:  # fmt: skip
    """Drop the least likely active path if it is more likely off than on, and admit the likeliest inactive ones."""
    count, cells = len(paths.variances), len(anchors)
    log_odds, dropped, least = np.empty(cells * cells), -1, 0.0
    for cell in range(cells * cells):
        i, j = cell // cells, cell % cells
        log_odds[cell] = evidence[i, j] + prior[i, j] if tries[cell] < _MOST_TRIES else -np.inf
    for a in range(count):
        i, j = paths.cells[ARRIVAL, a], paths.cells[DEPARTURE, a]
        if evidence[i, j] + prior[i, j] < least:
            dropped, least = a, evidence[i, j] + prior[i, j]
        log_odds[i * cells + j] = -np.inf

    room = min(cavities.whitened.shape[1], schedule.most_paths + (dropped >= 0)) - count
    added = np.empty(max(room, 0), np.int64)
    variances = np.empty(max(room, 0))
    size = 0
    bar = 0.0
    while size < room:
        best = 0
        for cell in range(cells * cells):
            best = cell if log_odds[cell] > log_odds[best] else best
        if not log_odds[best] > bar:
            break
        i, j = best // cells, best % cells
        ratio, variance = _weigh_inactive(cavities, best, noise, typical[int(i != j)], weights)
        if ratio + prior[i, j] < log_odds[best] - 1e-6:  # paths admitted since have explained part of it
            log_odds[best] = ratio + prior[i, j]
            continue
        # Offsets are not yet fitted, so a much weaker path may be only the misfit of a strong one: it must wait.
        bar = max(bar, _PATIENCE * log_odds[best])
        admit(cavities, count + size, best, 1 / variance)
        added[size] = best
        variances[size] = variance * noise
        log_odds[best] = -np.inf
        size += 1
        tries[best] += 1

    total = count + size - (dropped >= 0)
    revised = Paths(np.empty((2, total), np.int64), np.empty((2, total)), np.empty(total))
    for index in range(total):
        a = index + (0 <= dropped <= index)
        revised.variances[index] = paths.variances[a] if a < count else variances[a - count]
        for side in range(2):
            if a < count:
                revised.cells[side, index], revised.sines[side, index] = paths.cells[side, a], paths.sines[side, a]
            else:
                cell = added[a - count] // cells if side == ARRIVAL else added[a - count] % cells
                revised.cells[side, index], revised.sines[side, index] = cell, anchors[cell]
    return revised, size > 0 or dropped >= 0


@kernel
def _learn_noise(paths: Paths, gains: Gains, noise: float) -> float:
    """The residual's energy per degree of freedom that gains and offsets have left."""
    freedom = float(gains.residual.size)
    for a in range(len(gains.mean)):
        determined = 1 - posterior_variance(gains, a) * noise / paths.variances[a]
        freedom -= determined * (1.5 if paths.cells[ARRIVAL, a] == paths.cells[DEPARTURE, a] else 2.0)
    return max(gains.misfit / max(freedom, 1.0), _LEAST_NOISE)


@kernel
def infer(look: Look, paths: Paths, prior: SupportPrior, weights: Reals, schedule: Schedule) -> Inference:
    """Iterate from `paths`, which may be none, until the active set and the fit stand still. `look` has unit power."""
    edges, centres = schedule.cells
    cells = len(schedule.cells.centres)
    initial_coupling, noise = prior.coupling, _STARTING_NOISE
    typical = np.empty(2)
    messages = np.ones((cells, cells))
    chances = np.empty((cells, cells))
    typical[0], typical[1] = 1 / schedule.targets, schedule.indirect_power / schedule.targets
    prior = balanced(prior, prior.coupling, cells)
    extrinsic = np.zeros((cells, cells))
    settled, tries = False, np.zeros(cells * cells, np.int64)
    gains = infer_gains(look, paths, noise)
    for iteration in range(schedule.iterations + 1):
        offset_steps = _OFFSET_STEPS if len(paths.variances) else 0
        for _ in range(offset_steps):
            before = gains.cost
            paths, gains = step_offsets(look, paths, gains, extrinsic, noise, edges)
            if 0 <= before - gains.cost < schedule.tolerance * noise:
                break
            settled = False
        learned = _learn_noise(paths, gains, noise)
        # Until most paths are in, the residual is mostly signal. Taken as noise, it would keep them out.
        caution = min((5 + iteration) / 10, 1.0)
        noise = learned * caution
        gains = solve_gains(look, gains.atoms, paths.variances, noise)

        anchors = _anchors(paths, gains, centres)
        cavities = find_cavities(look, gains, anchors, _ADMISSIONS)
        evidence = _evidence(paths, gains, cavities, noise, typical, weights)
        extrinsic = pass_messages(evidence, prior, messages, _SWEEPS)
        revised, changed = _revise(
            paths, cavities, anchors, evidence, extrinsic, noise, typical, weights, schedule, tries
        )
        if not changed:
            revised = merge_split_path(look, paths, gains, extrinsic, noise, edges)
            changed = len(revised.variances) < len(paths.variances)
        if iteration == schedule.iterations or (settled and not changed and caution == 1):
            break
        paths, settled = revised, not changed
        gains = infer_gains(look, paths, noise) if changed else solve_gains(look, gains.atoms, paths.variances, noise)
        if initial_coupling > 0:
            for i in range(cells):
                for j in range(cells):
                    chances[i, j] = logistic(evidence[i, j] + extrinsic[i, j])
            prior = balanced(prior, learn_coupling(chances, prior, initial_coupling), cells)
    for i in range(cells):
        for j in range(cells):
            evidence[i, j] += extrinsic[i, j]
    return Inference(paths, gains, evidence, anchors, learned)
