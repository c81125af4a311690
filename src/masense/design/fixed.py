"""Designs that no scene changes."""

from masense.aliases import Options, Reals
from masense.design.wide_array import wide_array
from masense.model.arrays import uniform_arrays
from masense.result import Estimate


def ula(first: Estimate, options: Options) -> tuple[Reals, Reals]:
    return uniform_arrays(len(first.tx), len(first.rx), options["min_spacing"], options["aperture"])


def sparse(first: Estimate, options: Options) -> tuple[Reals, Reals]:
    return wide_array(len(first.tx), len(first.rx), options["aperture"], options["min_spacing"])
