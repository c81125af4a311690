"""From files and flags to an estimate and its warnings: the part that `estimate` and `design` share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from masense.aliases import Options
from masense.captures import diagnostics
from masense.captures.capture import ROLES, Capture, Reading, ascending, read_capture
from masense.captures.text_numbers import parse_list
from masense.cli.messages import warn
from masense.cli.options import CALIBRATION_ERROR
from masense.options.checking import checked
from masense.result import Estimate
from masense.sensing.checks import checked_targets
from masense.sensing.functions import Function, built_in_options, built_ins, find
from masense.sensing.loop import check_count, estimate_looks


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
    reading: Reading,
) -> list[Capture]:
    names = _variable_names(assignments or ())
    supplied = {side: lists for side, lists in (("tx", tx), ("rx", rx)) if lists}
    for side, lists in supplied.items():
        if len(lists) not in (1, len(files)):
            raise ValueError(f"--{side} is given {len(lists)} times: give it once, or once for each file")
    captures = []
    for index, path in enumerate(files):
        positions = {side: parse_list(f"--{side}", lists[index % len(lists)]) for side, lists in supplied.items()}
        captures.append(read_capture(path, replace(reading, names=names, positions=positions)))
    diagnostics.check_distinct(captures)
    return captures


def _check_request(captures: Sequence[Capture], targets: int | None, method: Function) -> None:
    if len(captures) > 1 and not method.traits.fuses:
        fusing = " or ".join(each.name for each in built_ins("method") if each.traits.fuses)
        raise ValueError(
            f"{method.name} estimates from one look and would ignore the other files: "
            f"give one file, or use --method {fusing}"
        )
    if targets is None and not method.traits.counts:
        counting = " or ".join(each.name for each in built_ins("method") if each.traits.counts)
        raise ValueError(f"{method.name} cannot count targets: add --targets, or use --method {counting}")
    checked_targets(targets, "--targets")
    for capture in captures:
        try:
            check_count(method, targets, len(capture.look.tx), len(capture.look.rx))
        except ValueError as error:
            raise ValueError(f"{capture.name}: {error}: lower --targets, or use more antennas") from error


def analyse(
    captures: Sequence[Capture],
    targets: int | None,
    method_name: str,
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

    method = find("method", method_name)
    _check_request(captures, targets, method)
    given = {"calibration_error": CALIBRATION_ERROR}
    for name, value in (("false_alarm", false_alarm), ("calibration_error", calibration_error)):
        if value is not None:
            flag = "--" + name.replace("_", "-")
            given[name] = checked(flag, value, built_in_options("method")[name])
            if not method.reads(name):
                report([f"{flag} has no effect on {method.name}"])
    method = method.with_options({name: value for name, value in given.items() if method.reads(name)})

    report(warning for capture in captures for warning in capture.warnings)
    report(diagnostics.unit_warnings(captures, unit))
    estimate = estimate_looks(method, [ascending(capture.look) for capture in captures], targets)
    report(diagnostics.transposition_warnings(captures, lambda look: estimate_looks(method, [look], targets)))
    report(diagnostics.fit_warnings(captures, estimate))
    report(diagnostics.ambiguity_warnings(estimate))
    return Analysis(estimate, method.values, warnings)
