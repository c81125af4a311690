"""How well some targets with distorted wavefronts explain a look (docs/method.md, "Smeared targets").

The frames are Gaussian with the covariance C = L Lᴴ + σ² I, where L = exp(B z) ⊙ F G. The columns of F are the paths,
G is a root of their gains' covariance, and the columns of B are the patterns that a distortion can take. A spread
target has one such L for each of several directions. Every unknown has a Gaussian prior, whose size is learned from
the look (MacKay, 1992), and is integrated out by Laplace's method. So fits with different unknowns can be compared.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.estimators.frames import components, principal
from masense.estimators.scaling import root_mean_square
from masense.estimators.space import beamwidths_apart, greatest_curvature
from masense.model.blocks import path_columns
from masense.model.looks import blocks_of, is_virtual, shows_ghosts, with_positions
from masense.model.places import Places
from masense.result import Look

_LEAST_NOISE = 1e-7  # of the power
_DIRECTION_STD = 3**-0.5  # of a sine that may be anywhere
_FIRST_SIZE = 0.1  # of a distortion, in radians
_STEPS, _HALVINGS = 40, 6
_SETTLED = 0.03  # log-likelihood
_FASTEST_FALL = 0.3  # of a prior's size in one step, or it would vanish before its unknowns have moved
_MOST_PRODUCTS = 1e9
_LEAST_NODES, _NODES_PER_BEAMWIDTH = 3, 3


class Frames(NamedTuple):
    """A look as the fits take it."""

    look: Look
    components: Complexes  # (values, at most as many) the principal components, with unit power in a frame's value
    number: int  # of the frames
    rank: int  # the most independent signals that a fit may have

    @classmethod
    def of(cls, look: Look, targets: int) -> "Frames":
        """An antenna's gain may change from stop to stop. That passes for noise in one component, but not in many."""
        y = look.y.reshape(-1, *look.y.shape[-2:])
        y = y[y.any(axis=(1, 2))]
        parts = principal(y / root_mean_square(y))[1].reshape(-1, y[0].size).T
        frames = cls(look, parts, len(y), min(max(targets, len(components(look).strong)), len(y)))
        return frames.first_component() if is_virtual(look) else frames

    def first_component(self) -> "Frames":
        first = self.components[:, :1]
        return Frames(self.look, first / root_mean_square(first), 1, 1)


class Explanation(NamedTuple):
    cost: float  # the negative log evidence
    places: Places
    covariances: Reals  # (K, D, D) of their coordinates
    widths: Reals  # (K, axes) the standard deviation of each target's direction over the frames
    sizes: Reals  # the standard deviation of z for each distortion
    distortion: Complexes  # (values,) exp(B z)


class _Point(NamedTuple):
    """The unknowns, which are real. They are listed in this order."""

    coordinates: Reals  # (K, D)
    widths: Reals  # (K, axes), or (0, axes) if the targets are points
    gains: Reals  # (P, rank, 2) G
    amounts: Reals  # z

    def flat(self) -> Reals:
        return np.concatenate([part.ravel() for part in self])

    def shaped(self, flat: Reals) -> "_Point":
        parts = np.split(flat, np.cumsum([part.size for part in self])[:-1])
        return _Point(*(part.reshape(own.shape) for part, own in zip(parts, self, strict=True)))


class _Likelihood(NamedTuple):
    cost: float  # its negative logarithm
    whitened: Complexes  # C⁻¹ L
    signals: Complexes  # Lᴴ C⁻¹ Y
    residual: Complexes  # σ² C⁻¹ Y


def _likelihood(frames: Frames, root: Complexes, noise: float) -> _Likelihood:
    values, columns = root.shape
    gram = root.conj().T @ root + noise * np.eye(columns)
    whitened = root @ np.linalg.inv(gram)
    signals = whitened.conj().T @ frames.components
    residual = frames.components - root @ signals
    log_determinant = (values - columns) * math.log(noise) + np.linalg.slogdet(gram)[1]
    misfit = np.vdot(residual, residual).real / noise + np.vdot(signals, signals).real
    return _Likelihood(float(frames.number * log_determinant + misfit), whitened, signals, residual)


def _real_products(left: Complexes, right: Complexes) -> Reals:
    """Re tr(left[i]ᴴ right[j])."""
    left, right = (np.ascontiguousarray(each).reshape(len(each), -1) for each in (left, right))
    return left.view(np.float64) @ right.view(np.float64).T


def _score(frames: Frames, root: Complexes, slopes: Complexes, noise: float, found: _Likelihood) -> tuple[Reals, Reals]:
    """The cost's gradient, and the Fisher information T tr(C⁻¹ ∂C C⁻¹ ∂C), from the (unknowns, ...) slopes of L."""
    by_root = frames.number * found.whitened - found.residual @ found.signals.conj().T / noise
    within = found.whitened.conj().T @ slopes
    outside = (slopes - root @ within) / noise @ (root.conj().T @ found.whitened)
    information = _real_products(slopes, outside) + _real_products(within.conj().mT, within)
    return 2 * _real_products(slopes, by_root[None])[:, 0], 2 * frames.number * information


class _Model:
    """L as a function of the unknowns."""

    def __init__(self, frames: Frames, start: Places, patterns: Sequence[Complexes], widths: Reals) -> None:
        look = frames.look
        # About the arrays' centres, a plane wave can turn while its gain stays.
        self.blocks = blocks_of(look if start.curved else with_positions(look, lambda x: x - x.mean(axis=0)))
        self.origin, self.axes = start.origin, start.axes
        self.greatest_curvature = 0.0 if start.origin is None else greatest_curvature([look], start.origin)
        self.patterns = np.hstack([np.empty((self.blocks.size, 0), np.complex128), *patterns])
        self.is_fitted = np.eye(len(start), dtype=bool) | self.blocks.show_ghosts  # of the K² paths
        nodes = 1
        if len(widths):
            widest = beamwidths_apart([look], Places(math.sqrt(12) * widths), Places(0 * widths)).max()
            nodes = _LEAST_NODES + math.ceil(_NODES_PER_BEAMWIDTH * widest)
        offsets, weights = np.polynomial.legendre.leggauss(nodes)
        self.offsets, self.amplitudes = math.sqrt(3) * offsets, np.sqrt(weights / 2)  # a flat density of variance 1

    def _nodes(self, point: _Point) -> list[Places]:
        shift = np.zeros_like(point.coordinates)
        shift[: len(point.widths), : self.axes] = point.widths
        return [Places(point.coordinates + offset * shift, self.origin) for offset in self.offsets]

    def distortion(self, point: _Point) -> Complexes:
        return np.exp(self.patterns @ point.amounts)

    def paths(self, places: Places) -> Complexes:
        """(values, P) F."""
        departing, arriving = self.blocks.steering(places)
        return path_columns(departing, arriving) if self.blocks.show_ghosts else departing * arriving

    def root(self, point: _Point) -> Complexes:
        """(values, nodes × rank) L."""
        gains = point.gains @ [1, 1j]
        nodes = zip(self._nodes(point), self.amplitudes, strict=True)
        echoes = [amplitude * self.paths(node) @ gains for node, amplitude in nodes]
        return self.distortion(point)[:, None] * np.hstack(echoes)

    def _node_slopes(self, point: _Point, node: Places, offset: float) -> Complexes:
        count, (paths, rank, _) = len(node), point.gains.shape
        gains = np.zeros((count, count, rank), np.complex128)
        gains[self.is_fitted] = point.gains @ [1, 1j]
        (departing, arriving), (tx_slopes, rx_slopes) = self.blocks.steering(node), self.blocks.derivatives(node)
        sent, received = np.tensordot(departing, gains, (1, 1)), np.tensordot(arriving, gains, (1, 0))
        by_place = np.einsum("nkd,nkr->kdnr", rx_slopes, sent) + np.einsum("nkd,nkr->kdnr", tx_slopes, received)
        by_width = offset * by_place[: len(point.widths), : self.axes]
        units = np.eye(rank)[:, None, None] * np.array([1, 1j])[:, None, None]
        by_gain = self.paths(node).T.reshape(paths, 1, 1, -1, 1) * units
        return np.concatenate([each.reshape(-1, self.blocks.size, rank) for each in (by_place, by_width, by_gain)])

    def slopes(self, point: _Point, root: Complexes) -> Complexes:
        """(unknowns, values, nodes × rank) those of L."""
        nodes = zip(self._nodes(point), self.offsets, self.amplitudes, strict=True)
        own = np.concatenate([each * self._node_slopes(point, node, offset) for node, offset, each in nodes], axis=2)
        return np.concatenate([self.distortion(point)[:, None] * own, self.patterns.T[:, :, None] * root])


class _Prior:
    """The unknowns of a group share a standard deviation: a coordinate, a width, a path's gains, or a distortion's z.

    Only widths and distortions are shrunk towards zero. The others' priors just say how much room they had.
    """

    def __init__(self, point: _Point, patterns: Sequence[Complexes], model: _Model) -> None:
        lengths = [model.axes] * len(point.widths) + [each.shape[1] for each in patterns]
        self._groups = np.repeat(np.arange(len(lengths)), lengths)
        self._ranges = np.full(point.coordinates.shape, _DIRECTION_STD)
        self._ranges[:, model.axes :] = model.greatest_curvature
        self.sizes = np.concatenate([np.linalg.norm(point.widths, axis=1), np.full(len(patterns), _FIRST_SIZE)])
        self._is_shrunk = np.repeat([False, True, False, True], [part.size for part in point])

    def stds(self, point: _Point) -> Reals:
        learned = np.split(self.sizes[self._groups], [point.widths.size])
        of_paths = np.sqrt((point.gains**2).mean(axis=(1, 2))).repeat(point.gains[0].size)
        return np.concatenate([self._ranges.ravel(), learned[0], of_paths, learned[1]]) + 1e-12

    def deviations(self, point: _Point) -> Reals:
        return self._is_shrunk * point.flat() / self.stds(point)

    def learn(self, point: _Point, determined: Reals) -> None:
        """`determined` is the share of each unknown that the data and not the prior decide."""
        squares, counts = (np.bincount(self._groups, each[self._is_shrunk]) for each in (point.flat() ** 2, determined))
        self.sizes = np.maximum(np.sqrt(squares / np.maximum(counts, 1e-9)), _FASTEST_FALL * self.sizes)


def _first_point(frames: Frames, model: _Model, start: Places, widths: Reals) -> tuple[_Point, float]:
    """With no distortion, and the gains and the noise power of least squares."""
    paths = model.paths(start)
    gains = np.linalg.lstsq(paths, frames.components, rcond=1e-4)[0]
    noise = np.linalg.norm(frames.components - paths @ gains) ** 2 / (frames.number * len(paths))
    modes, amplitudes, _ = np.linalg.svd(gains, full_matrices=False)
    root = (modes * amplitudes)[:, : frames.rank] / math.sqrt(frames.number)
    parts = np.stack([root.real, root.imag], axis=-1)
    return _Point(start.coordinates, widths, parts, np.zeros(model.patterns.shape[1])), max(float(noise), _LEAST_NOISE)


def _stepped(frames: Frames, model: _Model, prior: _Prior, point: _Point, step: Reals, noise: float) -> _Point:
    """As far along the step as lowers the cost."""

    def cost(each: _Point) -> float:
        return _likelihood(frames, model.root(each), noise).cost + float((prior.deviations(each) ** 2).sum()) / 2

    before = cost(point)
    tried = (point.shaped(point.flat() + step / 2**halvings) for halvings in range(_HALVINGS))
    with np.errstate(all="ignore"):
        return next((each for each in tried if cost(each) < before), point)


def is_affordable(frames: Frames, targets: int, patterns: int) -> bool:
    """Whether the Fisher information of such a fit takes at most `_MOST_PRODUCTS`."""
    paths = targets**2 if shows_ghosts(frames.look) else targets
    rank = min(frames.rank, paths)
    unknowns = 2 * paths * rank + patterns
    return unknowns**2 * len(frames.components) * rank <= _MOST_PRODUCTS


def explain(frames: Frames, start: Places, patterns: Sequence[Complexes], widths: Reals | None = None) -> Explanation:
    """The best one near these places, by Fisher scoring. The targets are spread if they start with `widths`."""
    widths = np.empty((0, start.axes)) if widths is None else widths
    model = _Model(frames, start, patterns, widths)
    point, noise = _first_point(frames, model, start, widths)
    prior = _Prior(point, patterns, model)
    root, cost = model.root(point), math.inf
    for remaining in reversed(range(_STEPS)):
        found = _likelihood(frames, root, noise)
        gradient, information = _score(frames, root, model.slopes(point, root), noise, found)
        stds, deviations = prior.stds(point), prior.deviations(point)
        precisions, modes = np.linalg.eigh(information * np.outer(stds, stds))
        precisions = 1 + np.maximum(precisions, 0)
        covariance = modes / precisions @ modes.T
        before, cost = cost, found.cost + (deviations @ deviations + np.log(precisions).sum()) / 2
        if abs(before - cost) < _SETTLED or not remaining:
            break
        point = _stepped(frames, model, prior, point, -stds * (covariance @ (stds * gradient + deviations)), noise)
        root, determined = model.root(point), 1 - covariance.diagonal()
        prior.learn(point, determined)
        found = _likelihood(frames, root, noise)
        freedom = frames.number * (len(root) - np.vdot(root, found.whitened).real) - (determined.sum() - 1) / 2
        noise = max(np.vdot(found.residual, found.residual).real / max(freedom, 0.5), _LEAST_NOISE)
    count, size = point.coordinates.shape
    own = (covariance * np.outer(stds, stds))[: count * size, : count * size].reshape(count, size, count, size)
    places, sizes = Places(point.coordinates, start.origin), prior.sizes[len(prior.sizes) - len(patterns) :]
    return Explanation(float(cost), places, np.einsum("kdke->kde", own), point.widths, sizes, model.distortion(point))
