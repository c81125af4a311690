"""Every diagnostic, in the order of their warnings."""

import dataclasses
from collections.abc import Iterable
from itertools import chain
from typing import TypeVar

from masense.diagnostics.case import Case, Diagnostic, Given
from masense.diagnostics.coherence import incoherent
from masense.diagnostics.count import fewer_than_told, nothing_found, spread_source, too_low_a_rank, unexplained_power
from masense.diagnostics.curvature import shifted_array, too_near
from masense.diagnostics.impostors import crowded, dc_offset, diffuse_noise, lone_signal, mirror_image
from masense.diagnostics.lobes import either_end, either_pairing, grating_lobes
from masense.diagnostics.misfit import inverted_antenna, transposed, wrong_array
from masense.diagnostics.planes import level_arrays, poor_plane
from masense.diagnostics.smear import smeared
from masense.diagnostics.units import wrong_unit
from masense.diagnostics.values import faulty_values
from masense.estimators.level import as_lines, is_level, on_line
from masense.estimators.underdetermined import is_underdetermined
from masense.result import Estimate

Subject = TypeVar("Subject")

OF_LOOKS = (faulty_values, wrong_unit, level_arrays)
# The first of these groups that has something to say hides the later ones, which would only guess at its cause.
_OF_THE_FIT = (
    (dc_offset, mirror_image, lone_signal, diffuse_noise),
    (too_low_a_rank,),
    (inverted_antenna,),
    (crowded,),
    (smeared,),
    (shifted_array, wrong_array),
    (incoherent,),
    (nothing_found, unexplained_power),
)
_OF_THE_TARGETS = (too_near, poor_plane, fewer_than_told, spread_source, grating_lobes, either_end, either_pairing)
OF_ESTIMATES = (transposed, *chain(*_OF_THE_FIT), *_OF_THE_TARGETS)

_SMALL_ARRAY = 16  # elements: too few for a misfit to show


def _messages(diagnostics: Iterable[Diagnostic[Subject]], subject: Subject) -> list[str]:
    return [message for diagnostic in diagnostics for message in diagnostic.messages(subject)]


def warnings_about_looks(given: Given, trust_units: bool = False) -> list[str]:
    """These need no estimate, and may explain why there is none."""
    return _messages((each for each in OF_LOOKS if not (trust_units and each is wrong_unit)), given)


def warnings_about(estimate: Estimate, given: Given) -> list[str]:
    if given.looks[-1]._blocks:
        estimate = dataclasses.replace(estimate, looks=given.looks)
    if is_level(given.looks):
        estimate, given = on_line(estimate), dataclasses.replace(given, looks=as_lines(given.looks))
    case = Case(given, estimate)
    if is_underdetermined(given.looks, len(estimate.angles_deg)):  # any angles would fit, so a fit shows nothing
        return list(grating_lobes.messages(case))
    found = next(filter(None, (_messages(group, case) for group in _OF_THE_FIT)), [])
    if found or len(estimate.tx) * len(estimate.rx) <= _SMALL_ARRAY:  # it takes two more fits
        found[:0] = transposed.messages(case)
    return found + _messages(_OF_THE_TARGETS, case)
