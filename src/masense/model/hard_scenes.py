"""The paper's scenes by importance sampling: the rare ones that decide an RMSE come often, and weigh little.

A scene is drawn from a mixture. Each component picks one target, favours the angles at which it is hard to find, and
may fade it. The weight is the paper's density over the mixture's, so weighted means have no bias, whatever the
components are. Better ones only save trials. docs/precision.md has the derivation.
"""

from typing import NamedTuple

import numpy as np

from masense.aliases import Reals
from masense.model.grid import cell_of, cells_of
from masense.model.placing import draw_directions, draw_ranges
from masense.model.scene_options import PaperOptions
from masense.model.scenes import Multipath, complex_normal, mean_scene

_LARGEST_LOG = 600  # keeps a ratio finite. The weight is as good as zero long before
_CANDIDATES = 768  # plain sets of angles, of which a trial takes one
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


def _mixture(targets: int, options: PaperOptions) -> list[_Component]:
    """The components whose places such scenes have. The others' shares go to them."""
    has_choice = options["angles_deg"] is None and not options["planar"]
    has_pairs = has_choice and targets > 1
    has_ends = has_choice and options["fov_deg"] > _ENDFIRE_DEG
    has = {"anywhere": True, "endfire": has_ends, "across": has_ends and has_pairs}
    usable = [each for each in _MIXTURE if has.get(each.place, has_pairs)]
    total = sum(each.share for each in usable)
    return [each._replace(share=each.share / total) for each in usable]


def faded_weight(targets: int, energy: float, options: PaperOptions) -> float:
    """About the weight of a scene in which one target has faded to the threshold."""
    chance = targets**2 * _THRESHOLD / energy
    return min(MOST_WEIGHT, chance / sum(each.share for each in _mixture(targets, options) if each.depth >= 0.7))


def _hardness(angles_deg: Reals, options: PaperOptions) -> dict[str, Reals]:
    """(K, candidates) for each kind of place, how much it favours each target of each candidate."""
    sines = np.sin(np.radians(angles_deg))
    from_end = (90 - np.abs(angles_deg)) / 5
    grid = options["cells"], options["cell_spacing"]
    cells, edges = cell_of(sines, *grid), cells_of(*grid).edges

    def nearest(below: Reals, above: Reals) -> Reals:
        """The lesser distance, from these towards the previous target and towards the next."""
        distances = np.ones_like(sines)
        distances[1:] = np.abs(below[1:] - sines[:-1])
        distances[:-1] = np.minimum(distances[:-1], np.abs(sines[1:] - above[:-1]))
        return distances

    gaps = nearest(sines, sines)
    around = 2 - np.maximum(sines - sines[0], sines[-1] - sines)
    outer = 1 / (from_end + 2.5) ** 2
    opposite = (around > 0.12) & (around < 0.255)
    return {
        "anywhere": np.ones_like(sines),
        "endfire": 1 / (1 + from_end**3),
        "crowded": outer / (nearest(edges[cells], edges[cells + 1]) + 0.005) ** 2,  # another is at its cell's edge
        "across": (0.001 + opposite) / (1 + (from_end / 1.2) ** 6),  # a λ/2 array sees it next to another
        "close": outer / (gaps + 0.03) ** 2,
        "touching": 1 / (gaps + 0.001) ** 2,  # the indirect paths between the two then outshine all others
    }


def _variances(mixture: list[_Component], energies: Reals) -> Reals:
    """(components, K, K, K) of the paths' fluctuations if a component picks target k, from their mean energies."""
    own = np.eye(len(energies), dtype=bool)
    direct = own[:, :, None] & own[:, None]
    all_paths = own[:, :, None] | own[:, None]
    depths = np.array([each.depth * (all_paths if each.all_paths else direct) for each in mixture])
    return (_THRESHOLD / np.maximum(energies, _THRESHOLD)) ** depths


def weighted_scene(
    rng: np.random.Generator, targets: int, energy: float, options: PaperOptions
) -> tuple[Reals, Multipath, float]:
    """What `paper` returns, and the scene's weight. `energy` is that of a look's mean echo, in noise variances."""
    angle_draws, direction_draws = draw_directions(rng, targets, options, _CANDIDATES)
    hardness = _hardness(angle_draws[..., 0].T.copy(), options)
    mixture = _mixture(targets, options)
    component = rng.choice(len(mixture), p=[each.share for each in mixture])
    odds = hardness[mixture[component].place].ravel()
    target, chosen = divmod(rng.choice(len(odds), p=odds / odds.sum()), len(angle_draws))

    ranges_m = draw_ranges(rng, targets, options)
    angles_deg, places, shares = mean_scene(angle_draws[chosen], direction_draws[chosen], ranges_m, options)
    variances = _variances(mixture, shares * energy)
    fluctuations = np.sqrt(variances[component, target]) * complex_normal(rng, targets, targets)

    # Each component's density over the plain one, for each target that it could have picked.
    of_angles = {place: values[:, chosen] * (values.size / values.sum()) for place, values in hardness.items()}
    of_gains = (np.abs(fluctuations) ** 2 * (1 - 1 / variances) - np.log(variances)).sum(axis=(2, 3))
    ratios = np.array([of_angles[each.place] for each in mixture]) * np.exp(np.minimum(of_gains, _LARGEST_LOG))
    weight = 1 / float(np.dot([each.share for each in mixture], ratios.mean(axis=1)))
    return angles_deg, Multipath(places, np.sqrt(shares) * fluctuations, options), weight
