"""Looks as compiled code takes them: at unit power, about their arrays' centres, and in plain arrays."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from masense.aliases import Complexes, Integers, Reals
from masense.estimators.frames import Component
from masense.estimators.scaling import Scaling, centre_of, root_mean_square
from masense.estimators.space import Space
from masense.model.blocks import Blocks, Side
from masense.model.looks import blocks_of
from masense.model.response import Channels, Response, response_of
from masense.numerics.compiled import kernel

LEAST_NOISE = 1e-9  # of the power: without any, splitting a target in two would always seem to gain


class View(NamedTuple):
    """One `Component`. The shapes are those of numerics/kronecker.py."""

    y: Complexes  # (blocks, frames, receivers, transmitters)
    tx: Channels
    rx: Channels
    starts: Integers  # of the stops that each have an unknown phase. Without such phases, all blocks are one stop
    ghosts: bool  # whether its indirect paths are fitted
    is_weak: bool
    least_noise: float
    most_noise: float
    weight: float


_SIDE = np.dtype([(name, np.int64) for name in ("features", "matrices", "channels", "antennas", "columns")])
_ENTRY = np.dtype(
    [
        *((name, np.int64) for name in ("y", "starts", "blocks", "frames", "stops")),
        *((name, _SIDE) for name in ("tx", "rx")),
        *((name, np.bool_) for name in ("ghosts", "is_weak")),
        *((name, np.float64) for name in ("least_noise", "most_noise", "weight")),
    ],
    align=True,
)


class Stack(NamedTuple):
    """Views of any sizes, end to end. A field of an entry that is named after an array says where it begins there."""

    y: Complexes
    features: Reals
    matrices: Complexes
    starts: Integers
    entries: NDArray[np.void]
    space: Space


def _channels(side: Side, origin: tuple[float, ...] | None) -> tuple[Channels, float | Reals]:
    """With the centre that plane waves' phases then refer to. Spherical ones keep their origin."""
    positions = side.end_to_end
    centre = centre_of(positions) if origin is None else np.zeros(positions.shape[1:])
    offsets = (positions - (centre if origin is None else origin)).reshape(len(positions), -1)
    matrices = side.matrices
    if matrices is None:
        matrices = np.empty((*side.positions.shape[:2], 0), np.complex128)
    return Channels(response_of(offsets, origin is not None), np.ascontiguousarray(matrices)), centre


@lru_cache(maxsize=16)
def _geometry(blocks: Blocks, origin: tuple[float, ...] | None) -> tuple[Channels, Channels, Integers, Scaling]:
    (tx, tx_centre), (rx, rx_centre) = _channels(blocks.tx, origin), _channels(blocks.rx, origin)
    starts = blocks.starts if blocks.phased else blocks.as_one_stop
    return tx, rx, starts, Scaling(1.0, tx_centre, rx_centre)


def view(part: Component, origin: Reals | None) -> tuple[View, Scaling]:
    """The waves are spherical if there is an `origin`."""
    blocks = blocks_of(part.look)
    values = np.ascontiguousarray(part.look.y.reshape(-1, *blocks.shape).swapaxes(0, 1))
    amplitude = root_mean_square(values)
    tx, rx, starts, centres = _geometry(blocks, None if origin is None else tuple(origin.tolist()))
    seen = View(
        (values.view(np.float64) / amplitude).view(np.complex128),
        tx,
        rx,
        starts,
        blocks.show_ghosts and not part.is_weak,
        part.is_weak,
        max(part.least_noise, LEAST_NOISE),
        max(part.most_noise, LEAST_NOISE),
        part.weight * (1 - blocks.phases / (2 * values.size)),  # a phase takes half a value from those of the noise
    )
    return seen, Scaling(amplitude, centres.tx_centre, centres.rx_centre)


def stack(parts: Sequence[Component], origin: Reals | None, space: Space) -> Stack:
    values = []
    features = []
    matrices = []
    starts = []
    entries = []
    y_at = features_at = matrices_at = starts_at = 0
    for part in parts:
        look, sides = view(part, origin)[0], []
        for side in (look.tx, look.rx):
            blocks, channels, columns = side.matrices.shape
            sides.append((features_at, matrices_at, channels, len(side.antennas.features) // blocks, columns))
            features.append(side.antennas.features)
            matrices.append(side.matrices.ravel())
            features_at += len(side.antennas.features)
            matrices_at += side.matrices.size
        sizes = *look.y.shape[:2], len(look.starts) - 1
        noise = look.least_noise, look.most_noise
        entries.append((y_at, starts_at, *sizes, *sides, look.ghosts, look.is_weak, *noise, look.weight))
        values.append(look.y.ravel())
        starts.append(look.starts)
        y_at += look.y.size
        starts_at += len(look.starts)
    join = np.concatenate
    return Stack(join(values), join(features), join(matrices), join(starts), np.array(entries, _ENTRY), space)


@kernel
def _channels_at(features: Reals, matrices: Complexes, side: np.void, blocks: int, curved: bool) -> Channels:
    shape = blocks, side["channels"], side["columns"]
    own_features = features[side["features"] : side["features"] + blocks * side["antennas"]]
    own_matrices = matrices[side["matrices"] : side["matrices"] + shape[0] * shape[1] * shape[2]]
    return Channels(Response(own_features, curved), own_matrices.reshape(shape))


@kernel
def look_at(looks: Stack, index: int) -> View:
    entry, curved = looks.entries[index], looks.space.curvature > 0
    shape = entry["blocks"], entry["frames"], entry["rx"]["channels"], entry["tx"]["channels"]
    y = looks.y[entry["y"] : entry["y"] + shape[0] * shape[1] * shape[2] * shape[3]]
    return View(
        y.reshape(shape),
        _channels_at(looks.features, looks.matrices, entry["tx"], entry["blocks"], curved),
        _channels_at(looks.features, looks.matrices, entry["rx"], entry["blocks"], curved),
        looks.starts[entry["starts"] : entry["starts"] + entry["stops"] + 1],
        entry["ghosts"],
        entry["is_weak"],
        entry["least_noise"],
        entry["most_noise"],
        entry["weight"],
    )
