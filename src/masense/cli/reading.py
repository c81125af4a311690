"""From files and flags to captures."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from masense.captures.capture import Capture, Reading, ascending, read_capture
from masense.captures.names import ROLES, SIGNAL_FORMS
from masense.captures.text_numbers import parse_list
from masense.sensing.checks import checked_angle, checked_look
from masense.sensing.reference import calibrated, reference_doubts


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
        if (content := capture.look.y.tobytes()) in names:
            raise ValueError(
                f"{names[content]} and {capture.name} hold the same data, which would count as two looks "
                "and understate the uncertainty: give it once"
            )
        names[content] = capture.name


def _calibrated(captures: Sequence[Capture], reference: Capture, angle_deg: float) -> list[Capture]:
    try:
        looks = calibrated([capture.look for capture in captures], reference.look, angle_deg)
    except ValueError as error:
        raise ValueError(f"{reference.name}: {error}") from None
    doubts = (*reference.warnings, *(f"{reference.name}: {each}" for each in reference_doubts(reference.look)))
    return [
        replace(capture, look=look, warnings=(*capture.warnings, *(doubts if capture is captures[0] else ())))
        for capture, look in zip(captures, looks, strict=True)
    ]


def read_captures(
    files: Sequence[Path],
    tx: Sequence[str] | None,
    rx: Sequence[str] | None,
    assignments: Sequence[str] | None,
    reading: Reading,
    reference: Path | None,
    reference_deg: float | None,
) -> list[Capture]:
    """The reference is read as the first file is."""
    if reference is None and reference_deg is not None:
        raise ValueError("--reference-angle has no effect without --reference")
    if reading.snapshots and reading.covariance is not None:
        raise ValueError("a file holds either snapshots or their covariance: drop --snapshots or --covariance")
    if reading.covariance is not None and reading.covariance < 1:
        raise ValueError(f"--covariance takes the number of snapshots that were averaged, not {reading.covariance}")
    angle_deg, names = checked_angle("--reference-angle", reference_deg or 0), _variable_names(assignments or ())
    supplied = {side: lists for side, lists in (("tx", tx), ("rx", rx)) if lists}
    for side, lists in supplied.items():
        if len(lists) not in (1, len(files)):
            raise ValueError(f"--{side} is given {len(lists)} times: give it once, or once for each file")

    def read(index: int, path: Path) -> Capture:
        positions = {side: parse_list(f"--{side}", lists[index % len(lists)]) for side, lists in supplied.items()}
        return read_capture(path, replace(reading, names=names, positions=positions))

    captures = [read(index, path) for index, path in enumerate(files)]
    _check_distinct(captures)
    return captures if reference is None else _calibrated(captures, read(0, reference), angle_deg)


def as_frames(captures: Sequence[Capture]) -> list[Capture]:
    """One capture for each set of positions, with its antennas ascending and its files as frames."""
    groups: dict[tuple[bytes, bytes], list[Capture]] = {}
    for capture in captures:
        look = ascending(capture.look)
        key = look.tx.tobytes(), look.rx.tobytes()
        groups[key] = [*groups.pop(key, []), replace(capture, look=look)]  # so that the last file's group comes last
    joined = []
    for first, *others in groups.values():
        _, tx, rx = first.look
        frames = np.concatenate([each.look.y.reshape(-1, len(rx), len(tx)) for each in (first, *others)])
        name = f"{first.name} and {len(others)} more" if others else first.name
        joined.append(replace(first, name=name, look=checked_look(frames, tx, rx)))
    return joined
