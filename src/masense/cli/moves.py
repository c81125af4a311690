"""A design as the user carries it out: in the file's unit, on the file's axis, antenna by antenna."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import typer

from masense.aliases import Reals
from masense.cli.messages import print_table
from masense.model.arrays import MAX_APERTURE
from masense.model.hardware import SHORTEST
from masense.result import Look
from masense.sensing.api import hardware_of

SIDES = ("tx", "rx")
_SLACK = 1e-3  # wavelengths; positions that were printed and typed in again are rounded


def travel_limits(
    looks: Sequence[Look], aperture: float | None, min_spacing: float | None, wavelength: float, unit: str
) -> dict[str, float]:
    """The options `aperture` and `min_spacing` in wavelengths, from the user's in the file's unit."""
    hardware = hardware_of(looks)
    limits = {"aperture": hardware.aperture, "min_spacing": hardware.min_spacing}
    for name, length in (("aperture", aperture), ("min_spacing", min_spacing)):
        if length is not None:
            low, high = SHORTEST * wavelength, MAX_APERTURE * wavelength
            if not low <= length <= high:
                raise ValueError(
                    f"--{name.replace('_', '-')} must be from {low:.4g} to {high:.4g} {unit}, not {length:g}"
                )
            limits[name] = length / wavelength
    antennas = max(len(looks[-1].tx), len(looks[-1].rx))
    if (antennas - 1) * limits["min_spacing"] > limits["aperture"] * (1 + 1e-12):
        raise ValueError(
            f"{antennas} antennas {limits['min_spacing'] * wavelength:g} {unit} apart do not fit in "
            f"{limits['aperture'] * wavelength:g} {unit}: raise --aperture or lower --min-spacing"
        )
    return limits


def _travel_start(visited: Reals, aperture: float) -> float:
    """Zero, unless the antennas have stood outside [0, aperture]: then the file's axis starts somewhere else."""
    return 0.0 if visited.min() >= -_SLACK and visited.max() <= aperture + _SLACK else float(visited.min())


def moves(
    looks: Sequence[Look], designed: tuple[Reals, Reals], limits: Mapping[str, float], wavelength: float
) -> dict[str, Any]:
    """The JSON fields of a move. Antennas are in the last look's order, and none has to pass another."""
    fields: dict[str, Any] = {name: length * wavelength for name, length in limits.items()}
    for side, ascending in zip(SIDES, designed, strict=True):
        present = getattr(looks[-1], side)
        start = _travel_start(np.concatenate([getattr(look, side) for look in looks]), limits["aperture"])
        ranks = np.argsort(np.argsort(present))
        fields[side] = ((start + ascending[ranks]) * wavelength).tolist()
        fields[f"{side}_now"] = (present * wavelength).tolist()
        fields[f"{side}_start"] = start * wavelength
    return fields


def print_moves(fields: Mapping[str, Any], wavelength: float, unit: str) -> None:
    decimals = max(0, 4 - math.floor(math.log10(wavelength)))  # a ten-thousandth of a wavelength, or finer

    def fixed(length: float) -> str:
        return f"{length:z.{decimals}f}"

    for side in SIDES:
        start = fields[f"{side}_start"]
        typer.echo(
            f"\n{side}, in {unit}: from {start:g} to {start + fields['aperture']:g}, "
            f"at least {fields['min_spacing']:g} apart"
        )
        pairs = enumerate(zip(fields[f"{side}_now"], fields[side], strict=True), 1)
        print_table(["antenna", "now", "move to"], ([str(index), fixed(now), fixed(to)] for index, (now, to) in pairs))
    typer.echo("\nAntennas are numbered in the file's order. The new positions as options:")
    lists = {side: ",".join(f"{float(fixed(length)):.12g}" for length in fields[side]) for side in SIDES}
    typer.echo(f"  --tx {lists['tx']} --rx {lists['rx']}")
