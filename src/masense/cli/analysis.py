"""From captures and flags to an estimate and its warnings: the part that `estimate` and `design` share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from masense.aliases import Options
from masense.captures.capture import Capture
from masense.captures.layouts import COVARIANCE_FIX
from masense.captures.units import UNIT_FIX
from masense.cli.messages import warn
from masense.cli.options import CALIBRATION_ERROR
from masense.cli.reading import as_frames
from masense.options.checking import checked
from masense.result import Estimate, sizes
from masense.sensing.checks import checked_targets
from masense.sensing.functions import Function, built_in_options, built_ins, find
from masense.sensing.loop import check_count, estimate_looks
from masense.sensing.review import input_doubts, reviewed
from masense.sensing.terms import Terms

_FLAGS = {"false_alarm": "--false-alarm", "calibration_error": "--calibration-error", "max_angle_deg": "--max-angle"}


@dataclass(frozen=True, eq=False)
class Analysis:
    estimate: Estimate
    options: Options


def _terms(captures: Sequence[Capture], unit: str | None) -> Terms:
    in_wavelengths = unit in (None, "wavelength")
    return Terms(
        names=[capture.name for capture in captures],
        one_target="--targets 1",
        targets="--targets",
        max_angle="--max-angle",
        reference="--reference",
        calibration_error="--calibration-error",
        transpose="add or drop --transpose",
        covariance=COVARIANCE_FIX,
        lengths=f"if the positions are in {{}}, {UNIT_FIX}"
        if in_wavelengths
        else f"check --unit {unit}, and that --frequency is in Hz",
        refusal="if they are in wavelengths, say so with --unit wavelength" if unit is None else None,
    )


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
    for capture in as_frames(captures):
        try:
            check_count(method, targets, *sizes(capture.look))
        except ValueError as error:
            raise ValueError(f"{capture.name}: {error}: lower --targets, or use more antennas") from error


def analyse(
    captures: Sequence[Capture], targets: int | None, method_name: str, unit: str | None, **options: float | None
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
    for name, value in options.items():
        if value is not None:
            flag = _FLAGS[name]
            given[name] = checked(flag, value, built_in_options("method")[name])
            if not method.reads(name):
                report([f"{flag} has no effect on {method.name}"])
    method = method.with_options({name: value for name, value in given.items() if method.reads(name)})

    report(warning for capture in captures for warning in capture.warnings)
    joined = as_frames(captures)
    looks, terms = [capture.look for capture in joined], _terms(joined, unit)
    report(input_doubts(method, looks, terms))
    estimate = reviewed(method, targets, estimate_looks(method, looks, targets), terms, given["calibration_error"])
    report(estimate.warnings)
    return Analysis(replace(estimate, warnings=tuple(warnings)), method.values)
