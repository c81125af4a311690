"""A file's variables as checked numbers, with the warnings that reading them raises."""

from dataclasses import dataclass, field

import numpy as np

from masense.aliases import Complexes, Reals
from masense.captures.labels import label, unit_named
from masense.captures.request import Reading
from masense.captures.variables import Contents, listing

_PART_FIELDS = (("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q"))


@dataclass(frozen=True)
class Source:
    contents: Contents
    reading: Reading
    warnings: list[str] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return list(self.contents.variables)

    def missing(self, role: str, other_fix: str = "") -> ValueError:
        kind, verb = ("column", "has") if self.contents.lines else ("variable", "holds")
        return ValueError(
            f"it has no {kind} {self.reading.names.get(role, role)} (it {verb} {listing(self.names)}): "
            f"name one with --var {role}=NAME{other_fix}"
        )

    def unit(self, name: str) -> str | None:
        in_name, stated = label(name).unit, unit_named(self.contents.units.get(name, ""))
        if in_name and stated and in_name != stated:
            raise ValueError(f"the file gives {name} both in {in_name} and in {stated}: correct one of them")
        return in_name or stated

    def numbers(self, name: str) -> Complexes:
        values = self.contents.variables[name]()
        fields = values.dtype.names or ()
        if tuple(map(str.lower, fields)) in _PART_FIELDS and all(values.dtype[part].kind in "iuf" for part in fields):
            real, imaginary = (values[part] for part in fields)
            values = real.astype(np.complex128)
            values.imag = imaginary
        if values.dtype.kind not in "iufc":
            raise ValueError(f"{name} must hold numbers, not values of type {values.dtype}")
        if values.size == 0:
            raise ValueError(f"{name} is empty")
        if (faulty := ~np.isfinite(values)).any():
            first = f", first in line {self.contents.lines[int(faulty.argmax())]}" if self.contents.lines else ""
            raise ValueError(
                f"{name} holds NaN or infinity in {faulty.sum()} of its {values.size} values{first}: "
                "measure again, or leave out the antennas concerned"
            )
        return values.astype(np.complex128)

    def reals(self, name: str, meaning: str) -> Reals:
        values = self.numbers(name)
        if values.imag.any():
            raise ValueError(f"{name} is complex, so it cannot be {meaning}: name the right one with --var")
        return values.real
