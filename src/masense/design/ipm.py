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
    max_spread,
    posterior_weights,
    shape_ambiguity,
    sidelobes,
)
from masense.model.hardware import Hardware
from masense.result import Estimate

_STEP_FRACTIONS = (0.99, 0.9, 0.5)  # Clarabel's default stalls in rare cases, which shorter steps get past


def ipm_paf(so_far: Estimate | None, hardware: Hardware, **options: Unpack[ShapingOptions]) -> Arrays:
    if so_far is None:
        return first_arrays(hardware, options)
    cells = first_grid_size(so_far, options)
    project = interior_point_projection(hardware, max_spread(cells, hardware))

    def descent(problem: Shaping, start: Reals) -> Reals:
        return descend(sidelobes, lambda positions, _: project(positions), problem, start, limits_of(options))

    return shape_ambiguity(posterior_weights(so_far, cells), hardware, options, descent)


@lru_cache(maxsize=16)
def _cone_program(hardware: Hardware, max_std: float) -> tuple[Any, Any, Reals, list[Any]]:
    """P, A, b and the cones K of: minimise ½ xᵀPx + qᵀx with b − Ax in K."""
    sizes, blocks, bounds, cones = (hardware.tx_antennas, hardware.rx_antennas), [], [], []
    for size in sizes:
        identity = np.eye(size)
        gaps = np.vstack([-identity[:1], identity[:-1] - identity[1:], identity[-1:]])
        blocks.append(np.vstack([gaps, np.zeros(size), 1 / size - identity]))
        bounds += [0, *[-hardware.min_spacing] * (size - 1), hardware.aperture, max_std * size**0.5, *[0] * size]
        cones += [clarabel.NonnegativeConeT(size + 1), clarabel.SecondOrderConeT(size + 1)]
    constraints = sparse.block_diag([sparse.csc_matrix(block) for block in blocks], format="csc")
    return sparse.identity(sum(sizes), format="csc"), constraints, np.array(bounds, np.float64), cones


def _solver(hardware: Hardware, max_std: float, step_fraction: float) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.presolve_enable, settings.max_threads = False, False, 1
    settings.max_step_fraction = step_fraction
    identity, constraints, bounds, cones = _cone_program(hardware, max_std)
    return clarabel.DefaultSolver(identity, np.zeros(identity.shape[0]), constraints, bounds, cones, settings)


def interior_point_projection(hardware: Hardware, max_std: float) -> Callable[[Reals], Reals]:
    """The projection of both arrays, end to end. Its solvers serve a whole descent, and only that one."""
    solver_with = cache(partial(_solver, hardware, max_std))

    def project(positions: Reals) -> Reals:
        for solver in map(solver_with, _STEP_FRACTIONS):
            solver.update(q=-positions)
            solution = solver.solve()
            if solution.status in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
                return np.array(solution.x)
        raise ArithmeticError(f"Clarabel could not project the positions: {solution.status}")

    return project
