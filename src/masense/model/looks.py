"""Looks as a method takes them: with their blocks, and with coherent stops joined into one look.

The `tx` and `rx` of joined stops are those of their virtual array: one transmitter at zero, and a receiver at the sum
of each pair's positions. That is exact for direct plane waves, and serves all that needs only an array's resolution.
"""

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from masense.aliases import Complexes, Options, Reals
from masense.model.antennas import coupling_matrix
from masense.model.arrays import most_targets, span, span_limit
from masense.model.blocks import COHERENT, Blocks, Side, distinct
from masense.model.precoders import fewest_streams, precoded
from masense.result import Look, sizes

MAX_COHERENT_VALUES = 2**20


@lru_cache(maxsize=64)  # most arrays come again in call after call
def _one_block(tx: bytes, rx: bytes, axes: int) -> Blocks:
    shape = (-1, 2) if axes == 2 else (-1,)
    return Blocks.of_arrays(np.frombuffer(tx).reshape(shape), np.frombuffer(rx).reshape(shape))


def blocks_of(look: Look) -> Blocks:
    if look.precoder is not None and not look._blocks:
        return Blocks.of_arrays(look.tx, look.rx, look.precoder.T)
    return look._blocks or _one_block(look.tx.tobytes(), look.rx.tobytes(), look.tx.ndim)


def with_blocks(look: Look, blocks: Blocks | None) -> Look:
    other = Look(*look, look.precoder)
    other._blocks = blocks
    return other


def virtual_look(values: Complexes, blocks: Blocks) -> Look:
    """From the (values,) of several stops, or (frames, values)."""
    for name, side in (("tx", blocks.tx), ("rx", blocks.rx)):
        if (length := span(side.end_to_end)) > (longest := span_limit(side.end_to_end)):
            raise ValueError(f"{name} spans {length:.4g} wavelengths in all, and the limit is {longest:g}")
    sums = np.add(*blocks.pairs)
    return with_blocks(Look(np.ascontiguousarray(values[..., None]), np.zeros_like(sums[:1]), sums), blocks)


def is_virtual(look: Look) -> bool:
    return look._blocks is not None and look._blocks.stops > 1


def shows_ghosts(look: Look) -> bool:
    return blocks_of(look).show_ghosts


def arrays_of(looks: Iterable[Look]) -> list[Reals]:
    """Where each look's transmitters and receivers really stood."""
    return [positions for look in looks for positions in blocks_of(look).visited]


def with_positions(look: Look, change: Callable[[Reals], Reals]) -> Look:
    """`change` must be linear, as between a line and a plane."""

    def changed(side: Side) -> Side:
        positions = change(side.end_to_end)
        return side._replace(positions=positions.reshape(*side.positions.shape[:2], *positions.shape[1:]))

    blocks = look._blocks and dataclasses.replace(
        look._blocks, tx=changed(look._blocks.tx), rx=changed(look._blocks.rx)
    )
    return with_blocks(Look(look.y, change(look.tx), change(look.rx), look.precoder), blocks)


def most_in(look: Look, frames: int | None = None, coordinates: int = 1) -> int:
    """As `most_targets`, for a look of any kind."""
    frames = frames or sizes(look)[2]
    if not is_virtual(look):
        return most_targets(*sizes(look)[:2], frames, coordinates)
    blocks = blocks_of(look)
    if blocks.phased and blocks.size == blocks.stops:  # each value has its own phase
        return 0
    tx, rx = blocks.visited if blocks.show_ghosts else (look.tx, look.rx)
    most = most_targets(len(tx), len(rx), frames, coordinates, blocks.freedom)
    return min(most, len(distinct(look.rx)) - 1)


def _with_matrices(look: Look, coupling: Any) -> Look:
    """The transmitters' channels are the streams: their responses are Pᵀ C a."""
    if look._blocks is not None or (coupling is None and look.precoder is None):
        return look
    sending, receiving = coupling_matrix(coupling, look.tx), coupling_matrix(coupling, look.rx)
    if (precoder := look.precoder) is not None:
        if precoder.shape[1] > len(look.tx):
            precoder, basis = fewest_streams(precoder)
            look = look._replace(y=look.y @ basis, precoder=precoder)
        sending = precoded(sending, precoder)
    return with_blocks(look, Blocks.of_arrays(look.tx, look.rx, sending, receiving))


def _as_one(looks: Sequence[Look], phased: bool) -> Look:
    if len(frames := {sizes(look)[2] for look in looks}) > 1:
        raise ValueError(
            f"coherent looks need equally many frames, but these have from {min(frames)} to {max(frames)}: "
            "drop some, or average each look's frames"
        )
    values = np.concatenate([look.y.reshape(*look.y.shape[:-2], -1) for look in looks], axis=-1)
    if (size := values.shape[-1]) > MAX_COHERENT_VALUES:
        raise ValueError(f"the looks hold {size:,} values, and if coherent the limit is {MAX_COHERENT_VALUES:,}")
    return virtual_look(values, Blocks.joined([blocks_of(look) for look in looks], phased))


def as_assumed(looks: Sequence[Look], assumed: Options) -> tuple[Look, ...]:
    """The looks as a method with these options takes them."""
    coherence = assumed.get("coherence")
    with_matrices = tuple(_with_matrices(look, assumed.get("mutual_coupling")) for look in looks)
    if coherence in COHERENT and len(looks) > 1:
        return (_as_one(with_matrices, phased=coherence == "phase"),)
    return with_matrices
