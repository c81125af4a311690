"""The geometry of a look: a list of Kronecker blocks that share their path gains B.

Block s holds the values (C_r A_r) B (C_t A_t)ᵀ of its own arrays. A plain look is one block, and each stop of a
synthetic aperture adds one. The optional matrix C on a side turns its antennas' ideal responses into those of its
channels, as mutual coupling and a precoder do. A look lists its values block by block, and within a block receiver by
receiver.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np

from masense.aliases import Arrays, Complexes, Integers, Reals
from masense.model.arrays import span
from masense.model.places import Places
from masense.options.declaring import Key

COHERENT = ("full", "phase")
Coherence = Annotated[
    Literal["none", "full", "phase"],
    Key(
        "whether all looks share their path gains: not at all, fully, or except for one unknown phase each. "
        "Set for an experiment, it describes the scene. Set in a method's entry, it is what that method assumes",
        default="none",
    ),
]

_STILL = 0.02  # wavelengths: a position that varies less does not show a direction


def distinct(positions: Reals) -> Reals:
    return np.unique(positions.round(9), axis=0)


def path_columns(departing: Complexes, arriving: Complexes) -> Complexes:
    """(values, K²) F written out, from `Blocks.steering`. Column iK + j leaves to target j and returns from i."""
    return (arriving[:, :, None] * departing[:, None]).reshape(len(arriving), -1)


class Side(NamedTuple):
    """The transmitters or the receivers of all blocks. Channel c of a block belongs to its antenna c."""

    positions: Reals  # (blocks, antennas), or (blocks, antennas, 2) on a plane
    matrices: Complexes | None = None  # (blocks, channels, antennas) C, if the antennas are not ideal
    numbers: Integers | None = None  # (blocks, channels) of the real antennas, if a block has only some of them

    @property
    def channels(self) -> int:
        return int((self.positions if self.matrices is None else self.matrices).shape[1])

    @property
    def matrices_or_identity(self) -> Complexes:
        if self.matrices is not None:
            return self.matrices
        blocks, antennas = self.positions.shape[:2]
        return np.tile(np.eye(antennas, dtype=np.complex128), (blocks, 1, 1))

    @property
    def end_to_end(self) -> Reals:
        """The positions of all blocks' antennas, as one array."""
        return self.positions.reshape(-1, *self.positions.shape[2:])

    @property
    def antennas(self) -> Integers:
        """(blocks, channels) which real antenna each channel belongs to, wherever that has moved."""
        if self.numbers is not None:
            return self.numbers
        if self.positions.ndim > 2:  # as `identities`, for all blocks at once
            return np.indices(self.positions.shape[:2])[1]
        return self.positions.argsort(axis=1).argsort(axis=1)

    def steering(self, places: Places) -> Complexes:
        """(blocks, channels, K) C A."""
        ideal = places.steering(self.positions)
        return ideal if self.matrices is None else self.matrices @ ideal

    def derivatives(self, places: Places) -> Complexes:
        """(blocks, channels, K, D) those of C A."""
        ideal = places.derivatives(self.positions)
        return ideal if self.matrices is None else np.einsum("...sca,...sakd->...sckd", self.matrices, ideal)

    def as_single_channels(self, blocks: Integers, channels: Integers, antennas: int) -> "Side":
        """These channels, each as a block. With matrices it keeps so many antennas, of which its own comes first."""
        numbers = self.antennas[blocks, channels][:, None]
        if self.matrices is None:
            return Side(self.positions[blocks, channels][:, None], None, numbers)
        known = self.positions.shape[1]
        taken = (channels[:, None] + np.arange(antennas)) % known
        rows = self.matrices[blocks[:, None], channels[:, None], taken]
        rows[:, known:] = 0
        return Side(self.positions[blocks[:, None], taken], rows[:, None], numbers)


def _alike(sides: Sequence[Side]) -> list[Side]:
    """If some have matrices, the others get the identity."""
    if all(side.matrices is None for side in sides):
        return list(sides)
    return [side._replace(matrices=side.matrices_or_identity) for side in sides]


def _joined(sides: Sequence[Side]) -> Side:
    """All have matrices, or none has."""
    positions, matrices, numbers = zip(*sides, strict=True)
    has_numbers = any(each is not None for each in numbers)
    return Side(
        np.concatenate(positions),
        None if matrices[0] is None else np.concatenate(matrices),
        np.concatenate([side.antennas for side in sides]) if has_numbers else None,
    )


@dataclass(frozen=True, eq=False)
class Blocks:
    """All blocks have one size. Stops of different sizes are cut into blocks of one value."""

    tx: Side
    rx: Side
    # (stops + 1,) the block at which each stop begins, and then the number of blocks
    starts: Integers = field(default_factory=lambda: np.array([0, 1]))
    phased: bool = False  # whether each stop has an unknown phase of its own

    @classmethod
    def of_arrays(
        cls, tx: Reals, rx: Reals, tx_matrix: Complexes | None = None, rx_matrix: Complexes | None = None
    ) -> Self:
        """One block."""
        sending = Side(tx[None], None if tx_matrix is None else tx_matrix[None])
        receiving = Side(rx[None], None if rx_matrix is None else rx_matrix[None])
        return cls(sending, receiving)

    @classmethod
    def of_stops(cls, tx: Reals, rx: Reals) -> Self:
        """From the (stops, antennas) positions of ideal antennas."""
        return cls(Side(tx), Side(rx), np.arange(len(tx) + 1))

    @classmethod
    def joined(cls, stops: Sequence[Self], phased: bool = False) -> Self:
        sides = list(zip(_alike([stop.tx for stop in stops]), _alike([stop.rx for stop in stops]), strict=True))
        if len({(tx.positions.shape[1], tx.channels, rx.positions.shape[1], rx.channels) for tx, rx in sides}) > 1:
            most = max(side.positions.shape[1] for both in sides for side in both)
            sides = [cls(tx, rx)._single_values(most) for tx, rx in sides]
        tx, rx = zip(*sides, strict=True)
        return cls(_joined(tx), _joined(rx), np.cumsum([0, *(len(side.positions) for side in tx)]), phased)

    def _single_values(self, antennas: int) -> tuple[Side, Side]:
        block, receiver, transmitter = np.indices(self.shape).reshape(3, -1)
        tx = self.tx.as_single_channels(block, transmitter, antennas)
        return tx, self.rx.as_single_channels(block, receiver, antennas)

    @cached_property
    def shape(self) -> tuple[int, int, int]:
        """Of a frame's values: the blocks, and the receive and the transmit channels of each."""
        return len(self.rx.positions), self.rx.channels, self.tx.channels

    @property
    def size(self) -> int:
        blocks, receivers, transmitters = self.shape
        return blocks * receivers * transmitters

    @property
    def stops(self) -> int:
        return len(self.starts) - 1

    @property
    def phases(self) -> int:
        """How many are unknown. The gains absorb one stop's."""
        return self.stops - 1 if self.phased else 0

    @cached_property
    def as_one_stop(self) -> Integers:
        """The `starts` if all blocks were one stop."""
        return self.starts if self.stops == 1 else self.starts[[0, -1]]

    @property
    def value_starts(self) -> Integers:
        """(stops + 1,) as `starts`, but counted in values."""
        return self.starts * (self.rx.channels * self.tx.channels)

    def by_value(self, of_tx: Any, of_rx: Any) -> tuple[Any, Any]:
        """From (blocks, channels, ...) arrays for each side, those of each value's transmitter and receiver."""
        block, receiver, transmitter = np.indices(self.shape).reshape(3, -1)
        return of_tx[block, transmitter], of_rx[block, receiver]

    def by_stop(self, values: Any) -> Any:
        """The sums over each stop's values, along the first axis."""
        return np.add.reduceat(values, self.value_starts[:-1])

    @cached_property
    def pairs(self) -> Arrays:
        """Where the transmitter and the receiver stood for each value."""
        return self.by_value(self.tx.positions, self.rx.positions)

    @cached_property
    def visited(self) -> Arrays:
        if len(self.tx.positions) == 1:
            return self.tx.positions[0], self.rx.positions[0]
        return distinct(self.tx.end_to_end), distinct(self.rx.end_to_end)

    @property
    def move_together(self) -> bool:
        """As one antenna on a rail does, or two on a carriage."""
        return self.shape[1:] == (1, 1) and span(np.subtract(*self.pairs)) < _STILL

    @cached_property
    def show_ghosts(self) -> bool:
        """If one side stands still or both move together, an indirect path looks exactly like some direct one."""
        return min(span(self.tx.end_to_end), span(self.rx.end_to_end)) >= _STILL and not self.move_together

    @cached_property
    def freedom(self) -> float:
        """The complex values that say something new: a repeated pair says none, and a new stop's phase takes half."""
        firsts = np.unique(np.column_stack(self.pairs).round(9), return_index=True, axis=0)[1]
        if not self.phased:
            return len(firsts)
        new_stops = np.unique(self.value_starts.searchsorted(firsts, side="right"))
        return len(firsts) - (len(new_stops) - 1) / 2

    def steering(self, places: Places) -> tuple[Complexes, Complexes]:
        """(values, K) the departing and the arriving response of each value."""
        return self.by_value(self.tx.steering(places), self.rx.steering(places))

    def derivatives(self, places: Places) -> tuple[Complexes, Complexes]:
        """(values, K, D) likewise."""
        return self.by_value(self.tx.derivatives(places), self.rx.derivatives(places))
