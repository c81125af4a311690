"""What the user says about a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How to read a file.

    Attributes:
        names: the variable for each of `names.ROLES` that is not stored under a usual name.
        positions: `tx` or `rx` in the file's unit, where the user supplies them: numbers, or pairs.
        flat: whether the user has said that a planar array lies flat.
        unit: that of the positions, if the user states it.
        wavelength: one wavelength in that unit.
        frequency_hz: the carrier, if the user states it.
        snapshots: whether the file holds the snapshots of a receive-only array.
        covariance: if the file holds such an array's covariance matrix, from how many snapshots it was taken.
        is_a_stop: whether the file is one of several coherent ones, and so may hold a single value.
    """

    names: Mapping[str, str] = field(default_factory=dict)
    positions: Mapping[str, Sequence[float] | Sequence[Sequence[float]]] = field(default_factory=dict)
    flat: bool = False
    unit: str | None = None
    wavelength: float = 1.0
    frequency_hz: float | None = None
    snapshots: bool = False
    covariance: int | None = None
    transpose: bool = False
    conjugate: bool = False
    is_a_stop: bool = False

    @property
    def receive_only(self) -> bool:
        return self.snapshots or self.covariance is not None
