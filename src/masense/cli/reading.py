"""From files and flags to captures."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from masense.captures.capture import Capture, Reading, read_capture
from masense.captures.coordinates import PAIR, Plane
from masense.captures.names import ROLES, SIGNAL_FORMS
from masense.captures.order import ascending, in_order_of, layout_of
from masense.captures.text_numbers import parse_positions
from masense.captures.units import wavelength_in
from masense.checks import check_values, checked_angle, on_one_plane
from masense.cli.options import Request
from masense.diagnostics.values import cluttered_reference
from masense.estimators.level import is_level
from masense.model.blocks import COHERENT
from masense.sensing.reference import calibrated


def _variable_names(assignments: Sequence[str]) -> dict[str, str]:
    names: dict[str, str] = {}
    for assignment in assignments:
        role, _, name = (part.strip() for part in assignment.partition("="))
        if role.lower() not in ROLES or role.lower() in names or not name:
            raise ValueError(f"--var takes ROLE=NAME, once for each of {', '.join(ROLES)}, not {assignment!r}")
        names[role.lower()] = name
    named = [role for form in SIGNAL_FORMS for role in form if role in names and role != "file"]
    if not any(set(named) <= set(form) for form in SIGNAL_FORMS):
        raise ValueError(
            f"--var names the data twice, as {' and '.join(dict.fromkeys(named))}: "
            "choose y, re and im, mag and phase, or r and u"
        )
    return names


def _check_distinct(captures: Sequence[Capture]) -> None:
    names: dict[bytes, str] = {}
    for capture in captures:
        if (content := capture.look.y.tobytes()) in names and capture.look.y.size > 1:
            raise ValueError(
                f"{names[content]} and {capture.name} hold the same data, which would count as two looks "
                "and understate the uncertainty: give it once"
            )
        names[content] = capture.name


def shared_plane(captures: Sequence[Capture]) -> Plane:
    """The files' horizontal and vertical axes. A level line lies in either plane, so the others decide."""
    named = [capture for capture in captures if capture.plane != PAIR]
    upright = [each for each in named if np.ptp(each.look.tx[:, 1]) or np.ptp(each.look.rx[:, 1])]
    first = next(iter(upright or named), captures[0])
    for other in named:
        if other.plane[0] != first.plane[0] or (other in upright and other.plane != first.plane):
            raise ValueError(
                f"{first.name} has its antennas along {' and '.join(first.plane)}, but {other.name} along "
                f"{' and '.join(other.plane)}: all files need the same axes"
            )
    return first.plane


def _calibrated(captures: Sequence[Capture], reference: Capture, angle_deg: float, flat: bool) -> list[Capture]:
    """On a plane an antenna is known by its row, but one that has not moved is better known by its place."""
    try:
        reflector, *looks = on_one_plane([each.look for each in (reference, *captures)])
        reflector = in_order_of(reflector, looks[0])
        looks = [
            capture.look._replace(y=calibrated([look], in_order_of(reflector, look), angle_deg, flat)[0].y)
            for capture, look in zip(captures, looks, strict=True)
        ]
    except ValueError as error:
        raise ValueError(f"{reference.name}: {error}") from None
    warnings = (*reference.warnings, *(f"{reference.name}: {each}" for each in cluttered_reference(reference.look)))
    return [
        replace(capture, look=look, warnings=(*capture.warnings, *(warnings if capture is captures[0] else ())))
        for capture, look in zip(captures, looks, strict=True)
    ]


def _check_flat(captures: Sequence[Capture], request: Request) -> None:
    looks = on_one_plane([capture.look for capture in captures])
    if looks[0].tx.ndim == 1 or is_level(looks):
        raise ValueError(
            "--flat needs antennas that spread over a plane, as in --rx 0:0,0.4:0,0:0.4: "
            "a line cannot tell one side from the other"
        )
    if request.max_angle_deg is not None:
        raise ValueError("--max-angle is taken from broadside, which with --flat is straight up: drop one of them")


def _reading(request: Request) -> Reading:
    return Reading(
        names=_variable_names(request.names or ()),
        flat=request.flat,
        unit=request.unit,
        wavelength=wavelength_in(request.unit, request.frequency_hz, request.wave_speed, request.wavelength),
        frequency_hz=request.frequency_hz,
        snapshots=request.snapshots,
        covariance=request.covariance,
        transpose=request.transpose,
        conjugate=request.conjugate,
        is_a_stop=request.coherence in COHERENT,
    )


def read_captures(request: Request) -> list[Capture]:
    """All on a line, or all on a plane. The reference is read as the first file is."""
    reading, files, reference, reference_deg = (
        _reading(request),
        request.files,
        request.reference,
        request.reference_deg,
    )
    if reference is None and reference_deg is not None:
        raise ValueError("--reference-angle has no effect without --reference")
    if reading.snapshots and reading.covariance is not None:
        raise ValueError("a file holds either snapshots or their covariance: drop --snapshots or --covariance")
    if reading.covariance is not None and reading.covariance < 1:
        raise ValueError(f"--covariance takes the number of snapshots that were averaged, not {reading.covariance}")
    angle_deg = checked_angle("--reference-angle", reference_deg or 0, request.flat)
    supplied = {side: lists for side, lists in (("tx", request.tx), ("rx", request.rx)) if lists}
    for side, lists in supplied.items():
        if len(lists) not in (1, len(files)):
            raise ValueError(f"--{side} is given {len(lists)} times: give it once, or once for each file")

    def read(index: int, path: Path) -> Capture:
        positions = {side: parse_positions(f"--{side}", lists[index % len(lists)]) for side, lists in supplied.items()}
        return read_capture(path, replace(reading, positions=positions))

    captures = [read(index, path) for index, path in enumerate(files)]
    _check_distinct(captures)
    if request.flat:
        _check_flat(captures, request)
    if reference is not None:
        captures = _calibrated(captures, read(0, reference), angle_deg, request.flat)
    looks = on_one_plane([capture.look for capture in captures])
    return [replace(capture, look=look) for capture, look in zip(captures, looks, strict=True)]


def as_looks(captures: Sequence[Capture], coherent: bool) -> list[Capture]:
    """With a line's antennas ascending. Files at the same positions become frames, unless each is a `coherent` stop."""
    groups: dict[Hashable, list[Capture]] = {}
    for index, capture in enumerate(captures):
        look = ascending(capture.look)
        key = index if coherent else layout_of(look)
        groups[key] = [*groups.pop(key, []), replace(capture, look=look)]  # so that the last file's group comes last
    joined = []
    for first, *others in groups.values():
        _, tx, rx = first.look
        frames = np.concatenate(
            [in_order_of(each.look, first.look).y.reshape(-1, len(rx), len(tx)) for each in (first, *others)]
        )
        name = f"{first.name} and {len(others)} more" if others else first.name
        joined.append(replace(first, name=name, look=first.look._replace(y=frames if len(frames) > 1 else frames[0])))
        check_values(joined[-1].look)
    return joined
