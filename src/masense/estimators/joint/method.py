"""The `joint` estimator: find the best fit, hold it against the data's rank, and fit again if they disagree."""

import dataclasses
from functools import cache
from typing import Annotated, Unpack

import numpy as np

from masense.aliases import Options
from masense.estimators.field import FieldOptions
from masense.estimators.joint.best_fit import best_fit
from masense.estimators.joint.close_targets import merged
from masense.estimators.joint.offset import realigned
from masense.estimators.joint.refit import refitted
from masense.estimators.joint.search import fit_from
from masense.estimators.level import as_lines, is_level, on_line, on_plane
from masense.estimators.traits import Traits
from masense.model.antennas import AntennaOptions
from masense.model.blocks import Coherence
from masense.model.looks import as_assumed
from masense.model.places import Wavefront
from masense.numerics.compiled import compiled, runs_compiled
from masense.options.declaring import Key, defaults, options_of
from masense.result import Estimate, Look


class JointOptions(FieldOptions, AntennaOptions):
    joint_iterations: Annotated[int, Key("the most Gauss-Newton steps in one fit", 1, 10_000, default=30)]
    joint_tolerance: Annotated[
        float, Key("a fit ends when a step gains less log-likelihood than this", 0, 100, default=1e-3)
    ]
    false_alarm: Annotated[float, Key("when counting: the chance that noise adds a target", 1e-12, 0.5, default=0.01)]
    merge_beamwidths: Annotated[
        float,
        Key("when counting: targets closer than this are one spread source. 0 keeps them apart", 0, 1, default=0.1),
    ]
    calibration_error: Annotated[
        float, Key("the relative error of each antenna's complex gain to allow for", 0, 1, default=0.0)
    ]
    coherence: Coherence
    wavefront: Wavefront
    origin: Annotated[
        float | list[float] | None,
        Key(
            "from where spherical waves' angles and ranges are taken. `null`: midway between the outermost antennas",
            default=None,
        ),
    ]


DEFAULTS = defaults(options_of(JointOptions))


@Traits(counts=True, fuses=True, planes=True, precoders=True)
def joint(
    looks: tuple[Look, ...], targets: int | None, *, earlier: Estimate | None = None, **options: Unpack[JointOptions]
) -> Estimate:
    load_kernels()
    fitted = as_assumed(looks, options)
    estimate = _checked_fit(fitted, targets, options, earlier)
    return estimate if fitted[-1] is looks[-1] else dataclasses.replace(estimate, looks=looks)


def _checked_fit(looks: tuple[Look, ...], targets: int | None, options: Options, earlier: Estimate | None) -> Estimate:
    if is_level(looks):
        across = {"origin": None if options["origin"] is None else np.ravel(options["origin"])[0]}
        line = _checked_fit(as_lines(looks), targets, {**options, **across}, earlier and on_line(earlier))
        return on_plane(line, looks)
    first = best_fit(looks, targets, options, earlier)
    checked = realigned(first, targets, options) or refitted(first, targets, options, earlier)
    return checked if targets else merged(checked, options)


def load_kernels() -> None:
    """Only hard scenes need some of the kernels. Run such scenes now, so that no later call stalls to load them."""
    if runs_compiled(fit_from):
        _run_hard_scenes()


@cache
def _run_hard_scenes() -> None:
    positions = np.arange(4) / 2
    endfire = Look(np.outer(*[np.exp(2j * np.pi * positions)] * 2) + np.eye(4), positions, positions)
    with compiled():
        for targets, options in ((3, DEFAULTS), (2, DEFAULTS | {"wavefront": "spherical", "calibration_error": 0.01})):
            refitted(best_fit((endfire,), targets, options), targets, options)
