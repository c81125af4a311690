"""SF-TVBI with the paper's three support priors."""

import dataclasses
import math
from typing import Annotated, Any, Literal, TypedDict, Unpack

import numpy as np

from masense.aliases import Options
from masense.estimators.traits import Traits
from masense.estimators.turbo_vbi.active_set import estimate_active_set
from masense.estimators.turbo_vbi.mean_field import MeanFieldSettings, estimate_mean_field, flat_diagonal
from masense.estimators.turbo_vbi.support import SupportPrior
from masense.model.grid import Cells, Grid, GridSpacing, cell_of, cells_of, check_grid, grid_size
from masense.options.declaring import Key
from masense.result import Estimate, Look, to_sines

# What each option that is left null stands for: the winners of benchmarks/tune.py, for each engine and prior.
_MEAN_FIELD = {"vbi_iterations": 20, "direct_power": 0.037, "indirect_power": 0.16}
_MEAN_FIELD_NCSP = {"indirect_activity": 0.022}

TUNED: dict[str, dict[str, dict[str, Any]]] = {
    "active-set": {
        "all": {"vbi_iterations": 40, "slab_shape": 0.4, "indirect_power": 0.035},
        "ncsp": {"indirect_activity": 0.00035},
        "csp": {"indirect_activity": 0.21, "coupling": 4.4},
        "msp": {"indirect_activity": 0.27, "coupling": 3.9, "persistence": 0.034},
    },
    "mean-field": {
        "all": _MEAN_FIELD,
        "ncsp": _MEAN_FIELD_NCSP,
        "csp": {"indirect_activity": 0.077, "coupling": 0.9},
        "msp": {"indirect_activity": 0.089, "coupling": 0.72, "persistence": 0.032},
    },
    "mean-field-no-unary": {
        "all": _MEAN_FIELD,
        "ncsp": _MEAN_FIELD_NCSP,
        "csp": {"indirect_activity": 0.66, "coupling": 2.3},
        "msp": {"indirect_activity": 0.19, "coupling": 1.4, "persistence": 0.044},
    },
}


class NcspOptions(TypedDict):
    engine: Annotated[
        Literal["active-set", "mean-field", "mean-field-no-unary"],
        Key("the inference: ours, the textbook's, or that with no unary term", default="active-set"),
    ]
    grid: Grid
    grid_spacing: GridSpacing
    vbi_iterations: Annotated[
        int | None, Key("the most turbo iterations. `null`: 40, or 20 for mean field", 1, 10_000, default=None)
    ]
    vbi_tolerance: Annotated[
        float, Key("the fit has settled when a step gains less log-likelihood than this", 0, 100, default=0.05)
    ]
    slab_shape: Annotated[
        float | None, Key("active set: a, the shape of an active cell's Gamma prior", 0.05, 10, default=None)
    ]
    direct_power: Annotated[
        float | None, Key("mean field: K times a direct cell's rate b, at unit power", 1e-4, 10, default=None)
    ]
    indirect_power: Annotated[
        float | None, Key("the prior's typical power of an indirect path over a direct one", 1e-6, 10, default=None)
    ]
    indirect_activity: Annotated[
        float | None,
        Key("the prior chance of an indirect cell between two active direct ones", 1e-6, 0.999, default=None),
    ]


class CspOptions(NcspOptions):
    coupling: Annotated[
        float | None,
        Key(
            "the initial ω, by which the prior ties an indirect path to its targets. Antennas have `mutual_coupling`",
            0,
            8,
            default=None,
        ),
    ]


class MspOptions(CspOptions):
    persistence: Annotated[
        float | None, Key("how much the prior favours neighbouring targets: 1 − p₀₁ − p₁₀", 0, 0.99, default=None)
    ]


@Traits(check=check_grid)
def ncsp(
    looks: tuple[Look, ...], targets: int, *, earlier: Estimate | None = None, **options: Unpack[NcspOptions]
) -> Estimate:
    """Independent cells."""
    return _estimate("ncsp", looks, targets, earlier, options)


@Traits(check=check_grid)
def csp(
    looks: tuple[Look, ...], targets: int, *, earlier: Estimate | None = None, **options: Unpack[CspOptions]
) -> Estimate:
    """Cross sparsity: an indirect cell is likelier when the direct cells of its row and column are on."""
    return _estimate("csp", looks, targets, earlier, options)


@Traits(check=check_grid)
def msp(
    looks: tuple[Look, ...], targets: int, *, earlier: Estimate | None = None, **options: Unpack[MspOptions]
) -> Estimate:
    """Cross sparsity and a Markov chain along the diagonal: the paper's proposal."""
    return _estimate("msp", looks, targets, earlier, options)


def support_prior(options: Options, targets: int, cells: int) -> SupportPrior:
    """A stationary chain that expects K active cells, and the indirect field that gives the stated activity."""
    share = min(targets / cells, 0.9)
    renewal = 1 - options.get("persistence", 0.0)
    activity = options["indirect_activity"]
    coupling = float(options.get("coupling", 0))
    field = math.log(activity / (1 - activity)) - 2 * coupling
    return SupportPrior(share, renewal * share, renewal * (1 - share), coupling, field, 0.0)


def _on_sine_cells(estimate: Estimate, cells: Cells) -> Estimate:
    """With the support moved to cells that are uniform in sin θ, which the designs' offset bins need."""
    count, paths = len(cells.centres), estimate.paths
    places = np.array(np.meshgrid(cells.centres, cells.centres, indexing="ij"))
    sines = to_sines(np.array([paths["arrival_deg"], paths["departure_deg"]]))
    places[:, *cell_of(sines, count, "angle")] = sines
    vacant = np.ones((count, count), np.float32)
    np.multiply.at(vacant, tuple(cell_of(places, count)), 1 - np.asarray(estimate.support))
    return dataclasses.replace(estimate, support=1 - vacant)


def _estimate(method: str, looks: tuple[Look, ...], targets: int, earlier: Estimate | None, given: Options) -> Estimate:
    """Infer from the last look. The grid is that of the first, so that all estimates share their cells."""
    engine, (_, tx, rx) = given["engine"], looks[0]
    options = (
        TUNED[engine]["all"] | TUNED[engine][method] | {key: each for key, each in given.items() if each is not None}
    )
    check_grid(looks[0], targets, given)
    cells = cells_of(grid_size(given["grid"], tx, rx), given["grid_spacing"])
    prior = support_prior(options, targets, len(cells.centres))
    if engine == "active-set":
        estimate = estimate_active_set(looks, targets, earlier, cells, prior, options)
    else:
        settings = MeanFieldSettings(
            options["direct_power"],
            options["indirect_power"],
            balance=engine == "mean-field",
            iterations=options["vbi_iterations"],
            tolerance=options["vbi_tolerance"],
        )
        prior = flat_diagonal(prior) if method == "csp" and not settings.balance else prior
        estimate = estimate_mean_field(looks, targets, earlier, *cells, prior, settings)
    return estimate if given["grid_spacing"] == "sine" else _on_sine_cells(estimate, cells)
