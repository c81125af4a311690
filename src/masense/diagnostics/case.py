"""What a diagnostic is given, and how it states its false-alarm rate."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar

from masense.diagnostics.advice import Advice
from masense.estimators.joint.method import DEFAULTS, joint
from masense.estimators.least_squares import LeastSquares, array_is_suspect, fits_of
from masense.result import Estimate, Look

Subject = TypeVar("Subject")


class Diagnostic(NamedTuple, Generic[Subject]):
    messages: Callable[[Subject], Iterator[str]]  # the first line of its docstring is its entry in the manual
    false_alarm: float  # the most that it warns of sound data, as a share of calls


def false_alarm(rate: float) -> Callable[[Callable[[Subject], Iterator[str]]], Diagnostic[Subject]]:
    return lambda messages: Diagnostic(messages, rate)


@dataclass(frozen=True, eq=False)
class Given:
    """The looks, and what the caller has said of them."""

    looks: tuple[Look, ...]
    targets: int | None = None
    calibration_error: float = 0.0
    max_angle_deg: float = 90.0
    advice: Advice = Advice()  # noqa: RUF009 (a tuple)

    def about(self, index: int, message: str) -> str:
        name = self.advice.names[index] if self.advice.names else f"looks[{index}]" if len(self.looks) > 1 else ""
        return f"{name}: {message}" if name else message

    def joint_options(self, wavefront: str) -> dict[str, Any]:
        known = {"calibration_error": self.calibration_error, "max_angle_deg": self.max_angle_deg}
        return DEFAULTS | known | {"wavefront": wavefront, "merge_beamwidths": 0}


@dataclass(frozen=True, eq=False)
class Case:
    given: Given
    estimate: Estimate

    @property
    def fitted(self) -> Estimate:
        """The estimate with a spread source as the targets that fit it."""
        return self.estimate._notes.before_merging or self.estimate

    @cached_property
    def fits(self) -> list[LeastSquares]:
        return fits_of(self.fitted)

    @property
    def wavefront(self) -> str:
        return "plane" if self.estimate.curvatures is None else "spherical"

    @cached_property
    def best(self) -> Estimate:
        """A coarse method misfits sound data too. So where the array seems at fault, `joint`'s estimate decides."""
        given = self.given
        if self.fitted._notes.before_refit or not array_is_suspect(self.fits, given.calibration_error):
            return self.fitted
        return joint(given.looks, given.targets, **given.joint_options(self.wavefront))
