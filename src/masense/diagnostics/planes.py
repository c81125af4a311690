"""What a planar array cannot see."""

from collections.abc import Iterator

import numpy as np

from masense.diagnostics.case import Case, Given, false_alarm
from masense.estimators.level import is_level
from masense.model.arrays import THIN, breadth

_BLURRED_DEG = 15.0
_RIVAL_GHOST = 0.5  # of the weakest direct path's amplitude


@false_alarm(0)
def level_arrays(given: Given) -> Iterator[str]:
    """Planar arrays whose antennas are all at one height."""
    if is_level(given.looks):
        yield (
            "each array's antennas are all at one height, so they cannot see elevation. The angles are taken from the "
            "vertical plane through broadside, and are the azimuths only of targets that are level with the array"
        )


@false_alarm(0.01)
def poor_plane(case: Case) -> Iterator[str]:
    """Planar arrays that hardly see elevation, or two crossed lines that cannot tell a strong ghost from a target."""
    estimate = case.estimate
    count, looks = len(estimate.angles_deg), estimate.looks
    if estimate.elevations_deg is None or not count:
        return
    # Any array is blind to elevation along its own vertical, where one that lies flat has the bearing 90°.
    level = np.cos(np.radians(estimate.elevations_deg))
    if estimate.elevation_std_deg is not None and (estimate.elevation_std_deg * level).min() > _BLURRED_DEG:
        yield (
            "these arrays can hardly see elevation at this noise and calibration, and the azimuths depend on it: "
            "spread the antennas further up and down"
        )
    if len(estimate.paths) == count:
        return
    crossed = all(breadth([getattr(look, side) for look in looks]) < THIN for side in ("tx", "rx"))
    if crossed and np.abs(estimate.paths["gain"][count:]).max() > _RIVAL_GHOST * np.abs(estimate.gains).min():
        yield (
            "each array is a line, so a ghost looks just like a target, and here one is about as strong: "
            "the azimuths and elevations may be paired wrongly"
        )
