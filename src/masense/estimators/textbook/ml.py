"""Deterministic maximum likelihood (Ziskind and Wax, 1988): the K angles that minimise tr(P⊥ R).

P⊥ projects away from the K steering vectors. Several arrays add up this residual over all their snapshots.

The residual has many local minima. So every set of up to three points of a grid is tried, and Newton's method starts
from the best sets of the many valleys. Further targets join the best fits of fewer. Then each target and each pair is
sought anew with the others held, until nothing fits better.
"""

from collections.abc import Sequence
from functools import partial
from itertools import combinations

import numpy as np

from masense.aliases import Options, Reals
from masense.estimators.paths import estimate_at
from masense.estimators.textbook.covariance import Covariance
from masense.estimators.textbook.ml_grid import MOST_AT_ONCE, completions
from masense.estimators.textbook.ml_newton import Fit, minima_below
from masense.estimators.textbook.needs import textbook_traits, usable_covariances
from masense.model.arrays import resolving_cells
from masense.model.places import Places
from masense.result import Estimate, Look

_POINTS_PER_CELL, _FEWEST_STEPS = 4, 64
_STARTS, _RESTARTS = 16, 4  # from each scan of the grid: when targets join, and when some are sought anew
_BETTER = 1e-7  # the share of the residual by which a new fit must be lower

_covariances = partial(usable_covariances, "ml")


def _built_up(covariances: Sequence[Covariance], grid: Reals, targets: int) -> Fit:
    """Each count starts from the fits of fewer targets. Off the grid, a strong one no longer hides a weak one."""
    fits = [[Fit(np.empty(0), np.inf)]]
    for count in range(1, targets + 1):
        starts = []
        for new in range(1, min(count, MOST_AT_ONCE) + 1):
            best, *others = fits[count - new]
            starts.append(completions(covariances, grid, best.sines, new, _STARTS))
            if count > MOST_AT_ONCE and new < MOST_AT_ONCE:  # not all sets are tried, so the runners-up get a turn
                starts += [completions(covariances, grid, each.sines, new, _RESTARTS) for each in others[:_STARTS]]
        fits.append(minima_below(covariances, np.vstack(starts), grid[1] - grid[0]))
    return fits[-1][0]


def _exchanged(covariances: Sequence[Covariance], grid: Reals, fit: Fit) -> Fit:
    targets = len(fit.sines)
    groups = [group for size in (1, 2) if size < targets for group in combinations(range(targets), size)]
    while groups:
        starts = [completions(covariances, grid, np.delete(fit.sines, each), len(each), _RESTARTS) for each in groups]
        rival = minima_below(covariances, np.vstack(starts), grid[1] - grid[0])[0]
        if rival.residual >= fit.residual - _BETTER * abs(fit.residual):
            break
        fit = rival
    return fit


def _variant(look: Look, targets: int, options: Options, moves: bool) -> str:
    """With several antennas on both sides, the arrays' residuals do not add up to the likelihood of Y."""
    return "ML, array by array" if min(len(look.tx), len(look.rx)) > 1 else "ML"


@textbook_traits("ML", _covariances)._replace(variant=_variant)
def ml(looks: tuple[Look, ...], targets: int) -> Estimate:
    covariances = _covariances(looks, targets, {})
    steps = _POINTS_PER_CELL * max(resolving_cells(look.tx, look.rx) for look in looks)
    grid = np.linspace(-1, 1, max(steps, _FEWEST_STEPS) + 1)
    fit = _exchanged(covariances, grid, _built_up(covariances, grid, targets))
    return estimate_at(looks, Places.on_line(fit.sines))
