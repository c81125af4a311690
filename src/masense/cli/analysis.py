"""From files and flags to an estimate and its warnings: the part that `estimate` and `design` share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from masense import parameters
from masense.aliases import Options
from masense.captures import diagnostics
from masense.captures.capture import ROLES, Capture, Reading, ascending, read_capture
from masense.captures.text_numbers import parse_list
from masense.cli.messages import warn
from masense.cli.options import CALIBRATION_ERROR
from masense.result import Estimate
from masense.sensing.api import SENSE_OPTIONS, estimate_looks
from masense.sensing.checks import checked_targets
from masense.sensing.registry import COUNTING_METHODS, FUSING_METHODS, METHODS, check_name


@dataclass(frozen=True, eq=False)
class Analysis:
    estimate: Estimate
    options: Options
    warnings: list[str]


def _variable_names(assignments: Sequence[str]) -> dict[str, str]:
    names: dict[str, str] = {}
    for assignment in assignments:
        role, _, name = (part.strip() for part in assignment.partition("="))
        if role.lower() not in ROLES or role.lower() in names or not name:
            raise ValueError(f"--var takes ROLE=NAME, once for each of {', '.join(ROLES)}, not {assignment!r}")
        names[role.lower()] = name
    if "y" in names and names.keys() & {"r", "u"}:
        raise ValueError("--var names both y and raw snapshots: choose y, or r and u")
    return names


def read_captures(
    files: Sequence[Path],
    tx: Sequence[str] | None,
    rx: Sequence[str] | None,
    assignments: Sequence[str] | None,
    *,
    wavelength: float,
    transpose: bool,
    conjugate: bool,
) -> list[Capture]:
    names = _variable_names(assignments or ())
    supplied = {side: lists for side, lists in (("tx", tx), ("rx", rx)) if lists}
    for side, lists in supplied.items():
        if len(lists) not in (1, len(files)):
            raise ValueError(f"--{side} is given {len(lists)} times: give it once, or once for each file")
    captures = []
    for index, path in enumerate(files):
        positions = {side: parse_list(f"--{side}", lists[index % len(lists)]) for side, lists in supplied.items()}
        reading = Reading(
            names=names, positions=positions, wavelength=wavelength, transpose=transpose, conjugate=conjugate
        )
        captures.append(read_capture(path, reading))
    diagnostics.check_distinct(captures)
    return captures


def _check_request(captures: Sequence[Capture], targets: int | None, method: str) -> None:
    check_name("method", method, METHODS)
    if len(captures) > 1 and method not in FUSING_METHODS:
        raise ValueError(
            f"{method} estimates from one look and would ignore the other files: "
            f"give one file, or use --method {' or '.join(FUSING_METHODS)}"
        )
    if targets is None and method in METHODS and method not in COUNTING_METHODS:
        raise ValueError(f"{method} cannot count targets: add --targets, or use --method {COUNTING_METHODS[0]}")
    if targets is not None:
        parameters.checked("--targets", targets, parameters.TRIAL["targets"]._replace(low=1))
    for capture in captures:
        try:
            checked_targets(targets, method, len(capture.look.tx), len(capture.look.rx))
        except ValueError as error:
            raise ValueError(f"{capture.name}: {error}: lower --targets, or use more antennas") from error


def analyse(
    captures: Sequence[Capture],
    targets: int | None,
    method: str,
    *,
    unit: str | None,
    false_alarm: float | None,
    calibration_error: float | None,
) -> Analysis:
    """Warnings are printed as they arise, because an early one may explain a later error."""
    warnings: list[str] = []

    def report(messages: Iterable[str]) -> None:
        for message in messages:
            warnings.append(message)
            warn(message)

    _check_request(captures, targets, method)
    given = {"calibration_error": CALIBRATION_ERROR}
    for name, value in (("false_alarm", false_alarm), ("calibration_error", calibration_error)):
        if value is not None:
            flag = "--" + name.replace("_", "-")
            given[name] = parameters.checked(flag, value, SENSE_OPTIONS[name])
            if method in METHODS and name not in METHODS[method].options:
                report([f"{flag} has no effect on {method}"])
    options = parameters.resolved(given, SENSE_OPTIONS)

    report(warning for capture in captures for warning in capture.warnings)
    report(diagnostics.unit_warnings(captures, unit))
    estimate = estimate_looks([ascending(capture.look) for capture in captures], targets, method, options)
    report(diagnostics.transposition_warnings(captures, lambda look: estimate_looks([look], targets, method, options)))
    report(diagnostics.fit_warnings(captures, estimate))
    report(diagnostics.ambiguity_warnings(estimate))
    return Analysis(estimate, options, warnings)
