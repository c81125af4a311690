"""The order of a look's antennas."""

import numpy as np

from masense.aliases import Integers, Reals
from masense.model.looks import blocks_of, is_virtual
from masense.result import Look


def _by_position(positions: Reals) -> Integers:
    return np.lexsort(positions.reshape(len(positions), -1).T)


def _reordered(look: Look, tx_order: Integers, rx_order: Integers) -> Look:
    if is_virtual(look):  # its stops were put in order when they were read
        return look
    return Look(np.ascontiguousarray(look.y[..., rx_order[:, None], tx_order]), look.tx[tx_order], look.rx[rx_order])


def ascending(look: Look) -> Look:
    """A line in order of position, so that no result depends on a file's order. On a plane, the order is kept."""
    return look if look.tx.ndim > 1 else _reordered(look, _by_position(look.tx), _by_position(look.rx))


def occupied(positions: Reals) -> bytes:
    """Equal for arrays at the same places, in whatever order."""
    return (positions[_by_position(positions)] + 0.0).tobytes()  # the sum turns −0 into 0


def layout_of(look: Look) -> tuple[bytes, ...]:
    """Equal for looks that can be frames of one."""
    if is_virtual(look):
        return b"stops", *(positions.tobytes() for positions in blocks_of(look).pairs)
    return occupied(look.tx), occupied(look.rx)


def in_order_of(look: Look, model: Look) -> Look:
    """Each array that stands where the model's does is listed as that one is."""

    def order(own: Reals, other: Reals) -> Integers:
        if occupied(own) != occupied(other):
            return np.arange(len(own))
        return _by_position(own)[_by_position(other).argsort()]

    return _reordered(look, order(look.tx, model.tx), order(look.rx, model.rx))
