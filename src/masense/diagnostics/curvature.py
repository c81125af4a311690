"""Warnings about spherical waves that do not fit."""

from collections.abc import Iterator

import numpy as np

from masense.diagnostics.case import Case, false_alarm
from masense.estimators.space import greatest_curvature


@false_alarm(0.001)
def shifted_array(case: Case) -> Iterator[str]:
    """Spherical waves that `joint` could fit only after shifting one array along its line."""
    for side, other in (("tx", "rx"), ("rx", "tx")) if case.wavefront == "spherical" else ():
        if offset := (getattr(case.best, side) - getattr(case.given.looks[-1], side)).flat[0]:
            yield (
                f"tx and rx seem to be measured from different zeros: the data fit with {side} shifted by about "
                f"{offset:+.2g} wavelengths, so the angles and ranges are from {other} alone. Give both on one axis"
            )


@false_alarm(0.01)
def too_near(case: Case) -> Iterator[str]:
    """A target at the nearest range that is searched."""
    estimate = case.estimate
    if estimate.curvatures is None or estimate.origin is None:
        return
    if (estimate.curvatures == (most := greatest_curvature(estimate.looks, np.atleast_1d(estimate.origin)))).any():
        yield (
            f"a target is at the nearest range that is searched, {1 / most:.3g} "
            "wavelengths, so it is nearer still, or too weak for its range to show; its angle may be wrong"
        )
