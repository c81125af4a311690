"""The few words in which a warning or an error differs between Python and the command line."""

from collections.abc import Sequence
from typing import NamedTuple


class Advice(NamedTuple):
    """The defaults are Python's."""

    names: Sequence[str] = ()  # of the looks
    one_target: str = "targets=1"
    two_targets: str = "targets=2"
    targets: str = "targets"
    unmerged: str = "merge_beamwidths=0"
    max_angle: str = "max_angle_deg"
    reference: str = "reference"
    calibration_error: str = "calibration_error"
    spherical: str = 'wavefront="spherical"'
    coherent: str = 'coherence="full"'
    transpose: str = "give y.T"
    covariance: str = "give the snapshots themselves, as frames with one transmitter"
    lengths: str = "if the positions are in {}, divide them by the wavelength"
    refusal: str | None = None  # if given, a spacing that hardly any array has is an error, which ends with this
