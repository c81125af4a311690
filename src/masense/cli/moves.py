"""A design as the user carries it out: in the file's unit, on the file's axis, antenna by antenna."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import typer

from masense.aliases import Reals
from masense.captures.capture import Capture
from masense.captures.coordinates import Plane
from masense.checks import check_positions
from masense.cli.lengths import Lengths
from masense.cli.messages import print_table
from masense.cli.wording import axes_text
from masense.model.arrays import MAX_APERTURE, MAX_SIDE, identities, position_text
from masense.model.feasible import has_room
from masense.model.hardware import SHORTEST
from masense.model.looks import blocks_of, is_virtual
from masense.result import Estimate, FitNotes, Look
from masense.sensing.api import hardware_of

SIDES = ("tx", "rx")
_SLACK = 1e-3  # wavelengths; positions that were printed and typed in again are rounded


def as_arrays(captures: Sequence[Capture]) -> list[Capture]:
    """A rail's next stops are planned all at once, as its virtual array. That is twice as long as the rail."""
    if not any(is_virtual(capture.look) for capture in captures):
        return list(captures)
    if not all(is_virtual(capture.look) and blocks_of(capture.look).move_together for capture in captures):
        raise ValueError(
            "design takes files of one kind: all of arrays, or all of one antenna that sends and receives. "
            "For antennas that move apart, give a file for each stop, with --coherence full"
        )
    for capture in captures:
        check_positions(f"the virtual array of {capture.name}", capture.look.rx)
    return [replace(capture, look=Look(*capture.look), scale=capture.scale / 2) for capture in captures]


def as_planned(estimate: Estimate) -> Estimate:
    """With the looks of `as_arrays`."""
    if not is_virtual(estimate.looks[-1]):
        return estimate
    looks = tuple(Look(*look) for look in estimate.looks)
    return replace(estimate, looks=looks, curvatures=None, origin=None, _notes=FitNotes())


def travel_limits(
    looks: Sequence[Look], given: Mapping[str, float | None], lengths: Lengths, coherent: bool
) -> dict[str, Any]:
    """The hardware's limits in wavelengths, from those `given` in the file's unit."""
    hardware, wavelength, unit = hardware_of(looks, coherent), lengths.scale, lengths.label
    limits: dict[str, Any] = {"aperture": hardware.aperture, "min_spacing": hardware.min_spacing}
    for name, length in given.items():
        if length is not None:
            low = 0 if name == "max_travel" else SHORTEST * wavelength
            high = (MAX_SIDE if hardware.planar else MAX_APERTURE) * wavelength
            if not low <= length <= high:
                raise ValueError(
                    f"--{name.replace('_', '-')} must be from {low:.4g} to {high:.4g} {unit}, not {length:g}"
                )
            limits[name] = length / wavelength
    antennas = max(len(looks[-1].tx), len(looks[-1].rx))
    if not has_room(replace(hardware, **limits)):
        ports = " or --port-spacing" * ("port_spacing" in limits)
        raise ValueError(
            f"{antennas} antennas {limits['min_spacing'] * wavelength:g} {unit} apart do not fit in "
            f"{'a square grid of ' * hardware.planar}"
            f"{limits['aperture'] * wavelength:g} {unit}: raise --aperture or lower --min-spacing{ports}"
        )
    flag = "--max-travel" if "max_travel" in limits else "--coherence" if coherent else None
    if flag and any(_travel_start(looks, side, limits["aperture"]).any() for side in SIDES):
        raise ValueError(
            f"with {flag}, the files' positions must lie within 0 to {limits['aperture'] * wavelength:g} {unit}: "
            "count them from the start of the travel, or raise --aperture"
        )
    return limits


def _travel_start(looks: Sequence[Look], side: str, aperture: float) -> Reals:
    """Zero, unless the antennas have stood outside [0, aperture]: then that axis of the file starts somewhere else."""
    visited = np.concatenate([getattr(look, side) for look in looks])
    low, high = visited.min(axis=0), visited.max(axis=0)
    return np.where((low >= -_SLACK) & (high <= aperture + _SLACK), 0.0, low)


def _assigned(places: Reals, present: Reals) -> Reals:
    """Each antenna's new place, for the least total travel. On a line none has to pass another."""
    if present.ndim == 1:
        return places[identities(present)]
    from scipy.optimize import linear_sum_assignment  # slow to import

    return np.asarray(places[linear_sum_assignment(np.linalg.norm(present[:, None] - places, axis=2))[1]])


def moves(
    looks: Sequence[Look], designed: tuple[Reals, Reals], limits: Mapping[str, float], wavelength: float
) -> dict[str, Any]:
    """The JSON fields of a move. Antennas are in the last look's order."""
    fields: dict[str, Any] = {name: length * wavelength for name, length in limits.items()}
    for side, places in zip(SIDES, designed, strict=True):
        present, start = getattr(looks[-1], side), _travel_start(looks, side, limits["aperture"])
        is_assigned = "max_travel" in limits and places.ndim > 1  # each row was planned within its antenna's reach
        fields[side] = ((places if is_assigned else _assigned(start + places, present)) * wavelength).tolist()
        fields[f"{side}_now"] = (present * wavelength).tolist()
        fields[f"{side}_start"] = (start * wavelength).tolist()
    return fields


def print_moves(fields: Mapping[str, Any], lengths: Lengths, plane: Plane) -> None:
    decimals = max(0, 4 - math.floor(math.log10(lengths.scale)))  # a ten-thousandth of a wavelength, or finer
    planar = np.ndim(fields["rx"]) > 1
    headings = ["now across", "now up", "move to across", "move to up"] if planar else ["now", "move to"]
    for side in SIDES:
        start = np.array(fields[f"{side}_start"])
        typer.echo(
            f"\n{side}, in {lengths.label}: from {position_text(start, 6)} to "
            f"{position_text(start + fields['aperture'], 6)}, at least {fields['min_spacing']:g} apart"
        )
        rows = enumerate(np.column_stack([fields[f"{side}_now"], fields[side]]), 1)
        print_table(
            ["antenna", *headings], ([str(index), *(f"{each:z.{decimals}f}" for each in row)] for index, row in rows)
        )
    if planar:
        typer.echo(f"\nOf a position, {axes_text(plane)}.", nl=False)
    typer.echo("\nAntennas are numbered in the file's order. The new positions as options:")
    lists = {side: ",".join(map(position_text, np.round(fields[side], decimals))) for side in SIDES}
    typer.echo(f"  --tx {lists['tx']} --rx {lists['rx']}")
