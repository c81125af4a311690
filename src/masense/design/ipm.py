"""The baseline for DPGD: the same descent, projecting with the interior-point solver Clarabel."""

from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import Any, Unpack

import clarabel
import numpy as np
from scipy import sparse

from masense.aliases import Arrays, Reals
from masense.design.descent import descend, limits_of
from masense.design.shaping import (
    Shaping,
    ShapingOptions,
    first_arrays,
    first_grid_size,
    posterior_weights,
    shape_ambiguity,
    sidelobes,
)
from masense.model.feasible import FeasibleSet, feasible_set
from masense.model.hardware import Hardware
from masense.result import Estimate

_STEP_FRACTIONS = (0.99, 0.9, 0.5)  # Clarabel's default stalls in rare cases, which shorter steps get past


def ipm_paf(so_far: Estimate | None, hardware: Hardware, **options: Unpack[ShapingOptions]) -> Arrays:
    if so_far is None:
        return first_arrays(hardware, options)
    feasible = feasible_set(hardware, so_far)

    def descent(problem: Shaping, start: Reals) -> Reals:
        project = interior_point_projection(feasible, problem.max_std)
        return descend(sidelobes, lambda positions, _: project(positions), problem, start, limits_of(options))

    return shape_ambiguity(posterior_weights(so_far, first_grid_size(so_far, options)), feasible, options, descent)


@lru_cache(maxsize=16)
def _cone_program(feasible: FeasibleSet, max_std: float) -> tuple[Any, Any, Reals, list[Any]]:
    """P, A, b and the cones K of: minimise ½ xᵀPx + qᵀx with b − Ax in K."""
    blocks, bounds, cones = [], [], []
    for least, most, min_spacing in feasible.tracks:
        size = len(least)
        identity, packed = np.eye(size), min_spacing * np.arange(size)
        # The gaps imply a limit that equals its neighbour's.
        lower, upper = np.diff(least, prepend=-np.inf) > 0, np.diff(most, append=np.inf) > 0
        linear = np.vstack([-identity[lower], identity[:-1] - identity[1:], identity[upper]])
        blocks.append(np.vstack([linear, np.zeros(size), 1 / size - identity]))
        bounds += [*-(least + packed)[lower], *[-min_spacing] * (size - 1), *(most + packed)[upper]]
        bounds += [max_std * size**0.5, *[0] * size]
        cones += [clarabel.NonnegativeConeT(len(linear)), clarabel.SecondOrderConeT(size + 1)]
    constraints = sparse.block_diag([sparse.csc_matrix(block) for block in blocks], format="csc")
    return sparse.identity(constraints.shape[1], format="csc"), constraints, np.array(bounds, np.float64), cones


def _solver(feasible: FeasibleSet, max_std: float, step_fraction: float) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.presolve_enable, settings.max_threads = False, False, 1
    settings.max_step_fraction = step_fraction
    identity, constraints, bounds, cones = _cone_program(feasible, max_std)
    return clarabel.DefaultSolver(identity, np.zeros(identity.shape[0]), constraints, bounds, cones, settings)


def interior_point_projection(feasible: FeasibleSet, max_std: float) -> Callable[[Reals], Reals]:
    """The projection of both arrays, end to end. Its solvers serve a whole descent, and only that one."""
    solver_with = cache(partial(_solver, feasible, max_std))

    def project(positions: Reals) -> Reals:
        for solver in map(solver_with, _STEP_FRACTIONS):
            solver.update(q=-positions)
            solution = solver.solve()
            if solution.status in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
                return np.array(solution.x)
        raise ArithmeticError(f"Clarabel could not project the positions: {solution.status}")

    return project
