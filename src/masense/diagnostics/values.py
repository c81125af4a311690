"""Values that are not what an array measures."""

from collections.abc import Iterator

from masense.checks import is_hermitian, missing_part, silent_antenna
from masense.diagnostics.case import Given, false_alarm
from masense.estimators.rank import spectrum
from masense.estimators.scaling import unit_energy
from masense.result import Look

_CLEAN = 0.05  # of a reference's energy: more noise or clutter than this leaves errors of over 20% in the channels


@false_alarm(0)
def faulty_values(given: Given) -> Iterator[str]:
    """Data that are purely real or Hermitian, or an antenna with only zeros."""
    for index, (y, _, _) in enumerate(given.looks):
        fault = missing_part("y", y)
        if not fault and len(y) > 2 and is_hermitian(y):
            fault = "y is Hermitian, so it looks like a covariance matrix, which gives mirrored and false angles: "
            fault += given.advice.covariance
        yield from (given.about(index, each) for each in (fault, silent_antenna(y)) if each)


def cluttered_reference(reference: Look) -> Iterator[str]:
    """This measures the reference, and is no test: it warns whenever the calibration will be poor."""
    y = unit_energy(reference.y)[0]
    found = spectrum(y)
    # Frames average the noise away, but not a second reflector.
    clutter = found.tail(1) if y.ndim == 2 else sum(found.energies[1 : found.strong_rank()]) + found.tail(1) / len(y)
    if clutter > _CLEAN:
        yield (
            f"{clutter:.0%} of the reference's power is noise or further echoes, which the calibration passes on to "
            "the angles: measure one strong reflector alone"
        )
