"""The paper's scenes by importance sampling: the rare ones that decide an RMSE come often, and weigh little.

A scene is drawn from a mixture. Each component picks one target, favours the angles at which it is hard to find, and
may fade it. The weight is the paper's density over the mixture's, so weighted means have no bias, whatever the
components are. Better ones only save trials. docs/precision.md has the derivation.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from masense.aliases import Integers, Reals
from masense.model.grid import cell_of, cells_of
from masense.model.placing import Candidates, Generators, draw_directions, draw_ranges
from masense.model.scene_options import PaperOptions
from masense.model.scenes import Drawn, draw_fading, one_by_one, path_shares

_LARGEST_LOG = 600  # keeps a ratio finite. The weight is as good as zero long before
_CANDIDATES = 768  # plain sets of angles, of which a trial takes one
_VALUES_AT_ONCE = 16_000  # candidates' angles. More would not stay in the processor's cache
_ENDFIRE_DEG = 70  # a narrower field of view has no target near endfire
_THRESHOLD = 12.0  # a path with less energy than this, in noise variances, is easily lost


class _Component(NamedTuple):
    share: float
    place: str = "anywhere"
    depth: float = 0.0  # of the direct path's fade, in dB: 0 is none, and 1 is down to the threshold
    all_paths: bool = False  # whether the target's indirect paths fade too


# The shares are rounded from a fit for the fewest trials, on tuning seeds.
_MIXTURE = (
    _Component(0.16),
    _Component(0.02, depth=0.7),
    _Component(0.05, depth=1),
    _Component(0.04, depth=1, all_paths=True),
    _Component(0.15, "endfire"),
    _Component(0.08, "endfire", 0.2),
    _Component(0.02, "endfire", 0.4),
    _Component(0.03, "endfire", 0.7),
    _Component(0.09, "crowded"),
    _Component(0.19, "across"),
    _Component(0.07, "across", 0.2),
    _Component(0.04, "close", 0.2),
    _Component(0.04, "close", 0.4),
    _Component(0.02, "touching"),
)
MOST_WEIGHT = 1 / _MIXTURE[0].share


class _Mixture(NamedTuple):
    """The components whose places some scenes have. The others' shares go to them."""

    shares: Reals
    places: list[str]
    depths: Reals  # (components, K, K, K) of each path's fade if a component picks target k
    faded_share: float


@cache
def _usable(targets: int, has_choice: bool, is_wide: bool) -> _Mixture:
    has_pairs, has_ends = has_choice and targets > 1, has_choice and is_wide
    has = {"anywhere": True, "endfire": has_ends, "across": has_ends and has_pairs}
    usable = [each for each in _MIXTURE if has.get(each.place, has_pairs)]
    shares = np.array([each.share for each in usable]) / sum(each.share for each in usable)
    own = np.eye(targets, dtype=bool)
    direct, all_paths = own[:, :, None] & own[:, None], own[:, :, None] | own[:, None]
    depths = np.array([each.depth * (all_paths if each.all_paths else direct) for each in usable])
    faded_share = float(shares[[each.depth >= 0.7 for each in usable]].sum())
    return _Mixture(shares, [each.place for each in usable], depths, faded_share)


def _mixture(targets: int, options: PaperOptions) -> _Mixture:
    has_choice = options["angles_deg"] is None and not options["planar"]
    return _usable(targets, has_choice, options["fov_deg"] > _ENDFIRE_DEG)


def faded_weight(targets: int, energy: float, options: PaperOptions) -> float:
    """About the weight of a scene in which one target has faded to the threshold."""
    chance = targets**2 * _THRESHOLD / energy
    return min(MOST_WEIGHT, chance / _mixture(targets, options).faded_share)


def _nearest(sines: Reals, below: Reals, above: Reals) -> Reals:
    """The lesser distance, from these towards the previous target and towards the next."""
    distances = np.empty_like(sines)
    distances[0], distances[1:] = 1, np.abs(below[1:] - sines[:-1])
    np.minimum(distances[:-1], np.abs(sines[1:] - above[:-1]), out=distances[:-1])
    return distances


def _hardness(candidates: Candidates, options: PaperOptions) -> dict[str, Reals]:
    """(K, scenes, candidates) for each kind of place, how much it favours each target of each candidate."""
    angles_deg, sines = (np.moveaxis(each[..., 0], -1, 0).copy() for each in candidates[:2])
    usable = candidates.usable.astype(np.float64)
    from_end = (90 - np.abs(angles_deg)) / 5
    cubed = from_end * from_end * from_end  # a power would take ten times as long
    grid = options["cells"], options["cell_spacing"]
    cells, edges = cell_of(sines, *grid), cells_of(*grid).edges
    to_edge = _nearest(sines, edges[cells], edges[1:][cells])
    gaps = _nearest(sines, sines, sines)
    around = 2 - np.maximum(sines - sines[0], sines[-1] - sines)
    outer = usable / (from_end + 2.5) ** 2
    opposite = (0.001 + ((around > 0.12) & (around < 0.255))) * usable
    return {
        "anywhere": np.broadcast_to(usable, sines.shape),
        "endfire": usable / (1 + cubed),
        "crowded": outer / (to_edge + 0.005) ** 2,  # another is at its cell's edge
        "across": opposite / (1 + cubed**2 / 1.2**6),  # a λ/2 array sees it next to another
        "close": outer / (gaps + 0.03) ** 2,
        "touching": usable / (gaps + 0.001) ** 2,  # the indirect paths between the two then outshine all others
    }


def _choices(draws: Reals, odds: Reals) -> Integers:
    """For each uniform draw, an index by its row of odds."""
    totals = odds.cumsum(axis=-1)
    return np.asarray((totals <= draws[:, None] * totals[..., -1:]).sum(axis=1))


class _Picks(NamedTuple):
    """What each scene has picked."""

    component: Integers
    target: Integers
    angles_deg: Reals
    directions: Reals
    densities: Reals  # (scenes, components, K) of these angles over the plain one, for each target that it could pick


def _pick(rngs: Generators, targets: int, mixture: _Mixture, options: PaperOptions) -> _Picks:
    candidates, scenes = draw_directions(rngs, targets, options, _CANDIDATES), np.arange(len(rngs))
    hardness, draws = _hardness(candidates, options), np.array([rng.random(2) for rng in rngs])
    component = _choices(draws[:, 0], mixture.shares)
    odds = np.array([hardness[mixture.places[each]][:, scene].ravel() for scene, each in enumerate(component)])
    target, chosen = np.divmod(_choices(draws[:, 1], odds), candidates.usable.shape[1])
    count = targets * candidates.usable.sum(axis=1)
    densities = {
        place: hardness[place][:, scenes, chosen] * count / sum(hardness[place].sum(axis=2))
        for place in set(mixture.places)
    }
    by_component = np.array([densities[place] for place in mixture.places]).transpose(2, 0, 1)
    return _Picks(component, target, *candidates.chosen(chosen), by_component)


def weighted_scenes(rngs: Generators, targets: int, energy: float, options: PaperOptions) -> list[tuple[Drawn, float]]:
    """What `paper` returns, and each scene's weight. `energy` is that of a look's mean echo, in noise variances."""
    mixture, step = _mixture(targets, options), _VALUES_AT_ONCE // (_CANDIDATES * targets)
    parts = (_pick(rngs[start : start + step], targets, mixture, options) for start in range(0, len(rngs), step))
    picks = _Picks(*map(np.concatenate, zip(*parts, strict=True)))

    ranges_m = draw_ranges(rngs, targets, options)
    shares = path_shares(picks.directions, ranges_m, options)
    log_thresholds = np.log(_THRESHOLD / np.maximum(shares * energy, _THRESHOLD))
    fading = np.exp(mixture.depths[picks.component, picks.target] * log_thresholds / 2) * draw_fading(rngs, targets)
    scenes = one_by_one(picks.angles_deg, picks.directions, ranges_m, np.sqrt(shares) * fading, options)

    weights = []
    for log_threshold, powers, densities in zip(log_thresholds, np.abs(fading) ** 2, picks.densities, strict=True):
        log_variances = mixture.depths * log_threshold
        of_gains = (powers * (1 - np.exp(-log_variances)) - log_variances).sum(axis=(2, 3))
        ratios = densities * np.exp(np.minimum(of_gains, _LARGEST_LOG))
        weights.append(targets / math.fsum((mixture.shares[:, None] * ratios).flat))
    return list(zip(scenes, weights, strict=True))
