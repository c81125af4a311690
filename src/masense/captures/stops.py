"""A file that lists where a transmitter and a receiver stood for each value: the stops of one synthetic aperture."""

import numpy as np

from masense.aliases import Complexes, Reals
from masense.checks import check_values, checked_numbers
from masense.model.arrays import MAX_LOOKS, position_text
from masense.model.blocks import Blocks
from masense.model.looks import virtual_look
from masense.result import Look


def look_of_stops(frames: Complexes, tx: Reals, rx: Reals) -> Look:
    """From (frames, stops) values. A line's stops are sorted, so that no result depends on the file's order."""
    if not 1 < len(tx) <= MAX_LOOKS:
        raise ValueError(f"it lists {len(tx):,} positions, but needs at least 2, and the limit is {MAX_LOOKS:,}")
    rows, counts = np.unique(np.column_stack([tx, rx]), axis=0, return_counts=True)
    if counts.max() > 1:
        raise ValueError(
            f"it has repeated positions ({position_text(np.split(rows[counts.argmax()], 2)[1], 6)}): "
            "correct the list, or give repeated measurements as frames"
        )
    order = np.lexsort([tx, tx + rx]) if tx.ndim == 1 else np.arange(len(tx))
    values = checked_numbers("y", frames[0, order] if len(frames) == 1 else frames[:, order], "iufc", np.complex128)
    look = virtual_look(values, Blocks.of_stops(tx[order, None], rx[order, None]))
    check_values(look)
    return look
