"""SF-TVBI with the paper's three support priors."""

import math
from typing import Annotated, NamedTuple, TypedDict, Unpack

import numpy as np

from masense.aliases import Complexes, Options, Reals
from masense.estimators.scaling import normalised
from masense.estimators.traits import Traits
from masense.estimators.turbo_vbi.engine import Inference, Schedule, infer
from masense.estimators.turbo_vbi.evidence import node_weights
from masense.estimators.turbo_vbi.linear import ARRIVAL, DEPARTURE, Paths
from masense.estimators.turbo_vbi.support import SupportPrior
from masense.model.grid import Grid, cell_of, check_grid, grid_size
from masense.options.declaring import Key
from masense.result import Estimate, Look, path_records, to_degrees, to_sines


class NcspOptions(TypedDict):
    grid: Grid
    vbi_iterations: Annotated[int, Key("the most turbo iterations", 1, 10_000, default=40)]
    vbi_tolerance: Annotated[
        float, Key("offsets have settled when a step gains less log-likelihood than this", 0, 100, default=0.05)
    ]
    slab_shape: Annotated[float, Key("a, the shape of an active cell's Gamma prior", 0.05, 10, default=0.4)]
    indirect_power: Annotated[
        float, Key("the prior's typical power of an indirect path over a direct one", 1e-6, 10, default=0.035)
    ]
    indirect_activity: Annotated[
        float | None,
        Key(
            "the prior chance of an indirect cell between two active direct ones. `null`: as tuned",
            1e-6,
            0.999,
            default=None,
        ),
    ]


class CspOptions(NcspOptions):
    coupling: Annotated[float | None, Key("the initial ω. `null`: as tuned", 0, 8, default=None)]


class MspOptions(CspOptions):
    persistence: Annotated[
        float | None, Key("1 − p₀₁ − p₁₀ of the chain; 0 is no chain. `null`: as tuned", 0, 0.99, default=None)
    ]


class Tuning(NamedTuple):
    """The support prior's hyperparameters, which the options of the same names override."""

    indirect_activity: float  # the prior chance of an indirect cell between two active direct ones
    coupling: float = 0.0
    persistence: float = 0.0  # 1 − p₀₁ − p₁₀: the correlation of neighbouring direct cells


# The winners of benchmarks/tune.py, which gives each prior the same number of tries.
TUNED = {"ncsp": Tuning(0.0098), "csp": Tuning(0.21, 4.4), "msp": Tuning(0.27, 3.9, 0.034)}


@Traits(check=check_grid)
def ncsp(
    looks: tuple[Look, ...], targets: int, *, earlier: Estimate | None = None, **options: Unpack[NcspOptions]
) -> Estimate:
    """Independent cells."""
    return _estimate(looks, targets, earlier, options, _tuning("ncsp", options))


@Traits(check=check_grid)
def csp(
    looks: tuple[Look, ...], targets: int, *, earlier: Estimate | None = None, **options: Unpack[CspOptions]
) -> Estimate:
    """Cross sparsity: an indirect cell is likelier when the direct cells of its row and column are on."""
    return _estimate(looks, targets, earlier, options, _tuning("csp", options))


@Traits(check=check_grid)
def msp(
    looks: tuple[Look, ...], targets: int, *, earlier: Estimate | None = None, **options: Unpack[MspOptions]
) -> Estimate:
    """Cross sparsity and a Markov chain along the diagonal: the paper's proposal."""
    return _estimate(looks, targets, earlier, options, _tuning("msp", options))


def _tuning(method: str, options: Options) -> Tuning:
    return TUNED[method]._replace(**{name: options[name] for name in Tuning._fields if options.get(name) is not None})


def support_prior(tuning: Tuning, targets: int, cells: int) -> SupportPrior:
    """A stationary chain that expects K active cells, and the indirect field that gives the stated activity."""
    share, renewal = min(targets / cells, 0.9), 1 - tuning.persistence
    field = math.log(tuning.indirect_activity / (1 - tuning.indirect_activity)) - 2 * tuning.coupling
    return SupportPrior(share, renewal * share, renewal * (1 - share), float(tuning.coupling), field, 0.0)


def _starting_paths(earlier: Estimate | None, cells: int, most: int) -> Paths:
    """The earlier estimate's paths, one to a cell. Their gains have new phases, so only their powers carry over."""
    if earlier is None:
        return Paths(np.empty((2, 0), np.int64), np.empty((2, 0)), np.empty(0))
    paths = earlier.paths.view(np.ndarray)
    powers = np.abs(paths["gain"] / normalised(earlier.looks[-1])[1].amplitude) ** 2
    sines = to_sines(np.array([paths["arrival_deg"], paths["departure_deg"]]))
    indices = cell_of(sines, cells)
    kept = np.sort(np.unique(indices[ARRIVAL] * cells + indices[DEPARTURE], return_index=True)[1])
    kept = kept[powers[kept] > 0][:most]
    indices, sines = indices.take(kept, axis=1), sines.take(kept, axis=1)
    return Paths(indices, np.where(indices[ARRIVAL] == indices[DEPARTURE], sines.mean(axis=0), sines), powers[kept])


def _estimate(
    looks: tuple[Look, ...], targets: int, earlier: Estimate | None, options: Options, tuning: Tuning
) -> Estimate:
    """Infer from the last look. The grid is that of the first, so that both estimates share their cells."""
    look, scaling = normalised(looks[-1])
    check_grid(looks[0].tx, looks[0].rx, targets, options)
    cells = grid_size(options["grid"], looks[0].tx, looks[0].rx)
    most_paths = max(targets, min(targets * (targets + 2) + 2, int(0.45 * look.y.size)))
    schedule = Schedule(
        cells, targets, most_paths, options["vbi_iterations"], options["vbi_tolerance"], options["indirect_power"]
    )
    start, prior = _starting_paths(earlier, cells, most_paths), support_prior(tuning, targets, cells)
    inference = infer(look, start, prior, node_weights(options["slab_shape"]), schedule)

    sines, gains = _read_paths(inference, targets)
    gains = scaling.gains(gains, sines[DEPARTURE], sines[ARRIVAL])
    angles_deg = to_degrees(sines)
    return Estimate(
        angles_deg=angles_deg[ARRIVAL, :targets],
        paths=path_records(angles_deg[DEPARTURE], angles_deg[ARRIVAL], gains, targets),
        noise_power=scaling.power(inference.noise),
        looks=looks,
        support=(0.5 + 0.5 * np.tanh(inference.log_odds / 2)).astype(np.float32),
    )


def _read_paths(inference: Inference, targets: int) -> tuple[Reals, Complexes]:
    """The (2, paths) sines and the gains of the K likeliest direct cells, then of the active indirect ones.

    A direct cell that is not active has no offset of its own: it takes its anchor, and a gain of zero.
    """
    paths, mean = inference.paths, inference.gains.mean
    direct = paths.cells[ARRIVAL] == paths.cells[DEPARTURE]
    sines, gains = inference.anchors.copy(), np.zeros(len(inference.anchors), np.complex128)
    active = paths.cells[ARRIVAL, direct]
    sines[active], gains[active] = paths.sines[ARRIVAL, direct], mean[direct]
    chosen = np.sort(inference.log_odds.diagonal().argsort()[-targets:])
    all_sines = np.concatenate([sines[None, chosen].repeat(2, axis=0), paths.sines[:, ~direct]], axis=1)
    return all_sines, np.concatenate([gains[chosen], mean[~direct]])
