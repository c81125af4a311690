"""The methods and designs by name. A module is imported only when it is used, which keeps jobs light."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

from masense.parameters import unknown


class Entry(NamedTuple):
    """Where a method or design lives, and the options it reads: changing any other cannot change its results."""

    module: str
    function: str
    options: tuple[str, ...] = ()

    def load(self) -> Callable[..., Any]:
        return _load(self.module, self.function)


@cache
def _load(module: str, function: str) -> Any:
    return getattr(import_module(module), function)


_VBI = ("grid", "vbi_iterations", "vbi_tolerance", "slab_shape", "indirect_power", "indirect_activity")
_JOINT = ("joint_iterations", "joint_tolerance", "false_alarm", "calibration_error")
_LIMITS = ("aperture", "min_spacing")
_DESCENT = (*_LIMITS, "descent_iterations", "descent_tolerance")
_AMBIGUITY = (*_DESCENT, "grid", "riemann_points")
_DYKSTRA = (*_AMBIGUITY, "dykstra_iterations", "dykstra_tolerance")

# A method is a function (looks, targets, earlier estimate or None, options) -> Estimate.
METHODS = {
    "omp": Entry("masense.estimators.omp", "omp", ("grid",)),
    "ncsp": Entry("masense.estimators.turbo_vbi.methods", "ncsp", _VBI),
    "csp": Entry("masense.estimators.turbo_vbi.methods", "csp", (*_VBI, "coupling")),
    "msp": Entry("masense.estimators.turbo_vbi.methods", "msp", (*_VBI, "coupling", "persistence")),
    "music": Entry("masense.estimators.music", "music"),
    "joint": Entry("masense.estimators.joint.method", "joint", _JOINT),
}
COUNTING_METHODS = ("joint",)
FUSING_METHODS = ("music", "joint")  # the others estimate from the last look

# A design is a function (first estimate, options) -> (tx, rx) of the second look.
DESIGNS = {
    "ula": Entry("masense.design.fixed", "ula", _LIMITS),
    "dpgd-paf": Entry("masense.design.dpgd", "dpgd_paf", _DYKSTRA),
    "dpgd-taf": Entry("masense.design.dpgd", "dpgd_taf", _DYKSTRA),
    "ipm-paf": Entry("masense.design.ipm", "ipm_paf", _AMBIGUITY),
    "sparse": Entry("masense.design.fixed", "sparse", _LIMITS),
    "crb": Entry("masense.design.crb", "crb", _DESCENT),
}
_WIDE_FIRST_LOOK = ("sparse", "crb")


def first_array(design: str | None) -> Entry:
    """The function (transmitters, receivers, *options) -> (tx, rx) of the look that comes before `design`."""
    if design in _WIDE_FIRST_LOOK:
        return Entry("masense.design.wide_array", "wide_array", _LIMITS)
    return Entry("masense.model.arrays", "uniform_arrays", ("min_spacing", "aperture"))


def is_plugin(name: object) -> bool:
    """Whether `name` has the form module.function, which names a user's own method or design."""
    return isinstance(name, str) and name.isascii() and "." in name and all(map(str.isidentifier, name.split(".")))


def check_name(what: str, name: Any, table: dict[str, Entry]) -> None:
    if not (isinstance(name, str) and (name in table or is_plugin(name))):
        raise unknown(what, name, table)
