"""Every diagnostic, in the order of their warnings."""

import dataclasses

from masense.diagnostics.case import Case, Given
from masense.diagnostics.curvature import curved_waves, shifted_array, too_near
from masense.diagnostics.lobes import grating_lobes
from masense.diagnostics.misfit import nothing_found, transposed, unexplained_power, wrong_array
from masense.diagnostics.planes import level_arrays, poor_plane
from masense.diagnostics.units import wrong_unit
from masense.diagnostics.values import faulty_values
from masense.estimators.level import as_lines, is_level, on_line
from masense.result import Estimate

OF_LOOKS = (faulty_values, wrong_unit, level_arrays)
_OF_THE_FIT = (shifted_array, curved_waves, wrong_array, too_near, poor_plane, nothing_found, unexplained_power)
OF_ESTIMATES = (transposed, *_OF_THE_FIT, grating_lobes)

_SMALL_ARRAY = 16  # elements: too few for a misfit to show


def warnings_about_looks(given: Given) -> list[str]:
    """These need no estimate, and may explain why there is none."""
    return [message for diagnostic in OF_LOOKS for message in diagnostic.messages(given)]


def warnings_about(estimate: Estimate, given: Given) -> list[str]:
    if is_level(given.looks):
        estimate, given = on_line(estimate), dataclasses.replace(given, looks=as_lines(given.looks))
    case = Case(given, estimate)
    found = [message for diagnostic in _OF_THE_FIT for message in diagnostic.messages(case)]
    if found or len(estimate.tx) * len(estimate.rx) <= _SMALL_ARRAY:  # it takes two more fits
        found[:0] = transposed.messages(case)
    return [*found, *grating_lobes.messages(case)]
