"""The explanations that all looks so far leave open: for each target, pairs of directions that it could still have.

The next look mistakes one of a pair for the other with a chance of at most √(p p′) exp(−E/4), where p and p′ are their
probabilities and E is the echo's energy that they do not share in that look (Chernoff). A is 1 on a line, 2 on a plane.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Integers, Reals
from masense.estimators.frames import components
from masense.estimators.joint.scan import scan
from masense.estimators.likelihood import posterior
from masense.estimators.path_powers import Powers, path_powers, without_target
from masense.estimators.scaling import root_mean_square
from masense.estimators.space import Space, search_space
from masense.estimators.views import LEAST_NOISE, Stack, look_at, stack
from masense.model.ambiguity import highest_sidelobe, pattern
from masense.model.places import Places
from masense.result import Look

_MOST_PEAKS, _MOST_RIVALS = 32, 96
_RULED_OUT = -8.0  # log-odds
_SETTLED = 50.0  # log-odds of a target over its highest sidelobe, if it were alone
_GRID_ERRORS = (0.01, 0.1)  # of a peak's height, on a line and on a plane
_GROSS = 0.25
_SHARP = 0.05  # over the aperture: no array has a second lobe within so narrow a peak
_SCATTER = np.random.default_rng(0).standard_normal(_MOST_RIVALS)


class Caution(NamedTuple):
    """How a design weighs gross errors against the bound. `make tune` sets it."""

    weight: float  # of their risk
    margin_db: float  # by which an echo may be weaker than expected

    @property
    def share(self) -> float:
        return 10 ** (-self.margin_db / 10)


def grossness(distances: Reals) -> Reals:
    """How much of a gross error it is to be so far off in direction."""
    return np.minimum(distances / _GROSS, 1)


class Rivals(NamedTuple):
    targets: Integers  # (R,) whose each pair is
    directions: Reals  # (R, A) one of the two
    offsets: Reals  # (R, A) from that to the other
    weights: Reals  # (R,) √(p p′) times its `grossness`


class Evidence(NamedTuple):
    data: Stack  # with the noise that all looks show together
    powers: Powers
    gains: Complexes  # (K, K) in the last look, over the noise
    direct: Reals  # (K,) the direct paths' mean powers over the noise


def _directions(looks: tuple[Look, ...], places: Places) -> Space:
    """Where rivals are sought. With spherical waves the grid's last coordinate is left for each target's own."""
    space = search_space(looks, None)
    space = space._replace(points=2 * space.points - 1) if places.axes == 1 else space
    if not places.curved:
        return space
    starts = np.column_stack([space.starts, np.zeros(len(space.starts))])
    return space._replace(curvature=1.0, metric=np.eye(places.axes + 1), starts=starts)


def evidence_in(looks: tuple[Look, ...], places: Places, direct: Reals) -> Evidence:
    """`direct` are rough powers. A small look says little of its own noise, so all are taken to have the same."""
    parts, space = [part for look in looks for part in components(look).strong], _directions(looks, places)
    excess = np.ones((len(direct), len(direct)))
    np.fill_diagonal(excess, direct / direct.mean())
    powers = Powers(direct.mean(), 0.1 * direct.mean(), excess)
    data, scales = stack(parts, places.origin, space), np.array([root_mean_square(part.look.y) for part in parts])
    states = [posterior(look_at(data, index), places.coordinates, path_powers(powers)) for index in range(len(parts))]
    scales /= scales.max()
    noise = max(np.dot([state.noise * state.residual.size for state in states], scales**2), LEAST_NOISE)
    noises = noise / max(len(data.y) - places.coordinates.size / 2, 1) / np.maximum(scales, 1e-30) ** 2
    data.entries["least_noise"] = data.entries["most_noise"] = noises
    gains = np.zeros((len(states), len(direct), len(direct)), np.complex128)
    for own, state, own_noise in zip(gains, states, noises, strict=True):
        own[*state.paths.T] = state.gains[0] / np.sqrt(own_noise)
    return Evidence(data, powers, gains[-1], (np.abs(gains.diagonal(0, 1, 2)) ** 2).mean(axis=0) + 1 / len(data.y))


def _peaks(data: Stack, gains: Reals, axes: int) -> tuple[Reals, Reals, Reals]:
    """The (P, A) directions, the widths in u and the probabilities of a scan's peaks, each placed by a parabola."""
    space, profile = data.space, np.maximum(gains.max(axis=0), -1e3)
    profile /= (doubt := 1 + _GRID_ERRORS[axes - 1] * max(profile.max(), 0))
    padded = np.concatenate([profile[1:2], profile, profile[-2:-1]])
    at = np.flatnonzero((profile > profile.max() + 2 * _RULED_OUT) & (profile >= padded[:-2]) & (profile >= padded[2:]))
    before, height, after, step = padded[at], profile[at], padded[at + 2], 2 * space.edge / (space.points - 1)
    bend = np.maximum(2 * height - before - after, step**2)
    shift = (after - before) / (2 * bend)
    height += (after - before) * shift / 4
    kept = np.argsort(-height)[: min(np.count_nonzero(height > height.max() + _RULED_OUT), _MOST_PEAKS)]
    directions = space.starts[gains[:, at[kept]].argmax(axis=0), :axes]
    directions[:, 0] += step * (at + shift)[kept]
    widths = step / np.sqrt(doubt * bend[kept])
    masses = widths * np.exp(height[kept] - height.max())
    return directions, widths, masses / masses.sum()


def _pairs(directions: Reals, widths: Reals, chances: Reals, aperture: float) -> Reals:
    """Rows of weight, scatter, offset and direction. A wide peak is its own rival: it may hold a long array's lobes."""
    one, other = np.nonzero(np.tri(len(widths)))
    offsets, scatter = directions[one] - directions[other], np.sqrt(2 * (widths[one] ** 2 + widths[other] ** 2))
    weights = np.sqrt(chances[one] * chances[other]) * grossness(np.sqrt((offsets**2).sum(axis=1) + scatter**2))
    weights *= np.where(one == other, scatter * aperture / 2, 1 + scatter * aperture)
    rows = np.column_stack([weights, scatter, offsets, directions[other]])
    return rows[(one != other) | (widths[one] * aperture > _SHARP)]


def no_rivals(axes: int) -> Rivals:
    return Rivals(np.empty(0, np.int64), np.empty((0, axes)), np.empty((0, axes)), np.empty(0))


@lru_cache(maxsize=64)
def _lead(tx: tuple[float, ...], rx: tuple[float, ...]) -> float:
    """The energy by which a path of unit power stands above its highest sidelobe."""
    offsets = np.linspace(0, 2, 2 + int(32 * (max(tx) - min(tx) + max(rx) - min(rx))))
    return len(tx) * len(rx) * (1 - highest_sidelobe(pattern(np.array(tx), offsets) * pattern(np.array(rx), offsets)))


def in_doubt(first: Look, direct: Reals, information: Reals, aperture: float) -> list[int]:
    """The targets that may have rivals. On a line, the first look alone often settles all that have not faded."""
    if first.tx.ndim > 1 or first.precoder is not None:
        return list(range(len(direct)))
    lead = _lead(tuple(first.tx.tolist()), tuple(first.rx.tolist()))
    is_settled = (lead * direct > _SETTLED) & (information[:, 0] > (aperture / _SHARP) ** 2)
    return [k for k, settled in enumerate(is_settled.tolist()) if not settled]


def rivals(evidence: Evidence, places: Places, aperture: float, doubted: Sequence[int]) -> Rivals:
    """A sample of the pairs, drawn by their weights. Each target is sought at its range, with the others in place."""
    found = []
    for k in doubted:
        if places.curved:  # `_directions` made this grid for the purpose
            evidence.data.space.starts[:, -1] = places.coordinates[k, -1]
        others = np.delete(places.coordinates, k, axis=0)
        gains = scan(evidence.data, others, without_target(evidence.powers, k), float(evidence.direct[k]))
        directions, widths, chances = _peaks(evidence.data, gains, places.axes)
        found.append(_pairs(directions, widths, chances, aperture))
    rows, targets = np.concatenate(found), np.repeat(doubted, [*map(len, found)])
    if not len(rows):
        return no_rivals(places.axes)
    # By the roots of the weights, so that unlikely pairs are still met.
    totals = np.sqrt(rows[:, 0]).cumsum()
    drawn = np.searchsorted(totals, (np.arange(_MOST_RIVALS) + 0.5) * totals[-1] / _MOST_RIVALS)
    offsets, directions = (each.copy() for each in np.hsplit(rows[drawn, 2:], 2))
    offsets[:, 0] += rows[drawn, 1] * _SCATTER
    return Rivals(targets[drawn], directions, offsets, np.sqrt(rows[drawn, 0]) * totals[-1] / _MOST_RIVALS)
