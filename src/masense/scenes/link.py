"""`link`: a user and no targets. The receivers are then the user's antennas, and a trial's result is its rate."""

from typing import cast

import numpy as np

from masense.estimators.traits import Traits
from masense.model.hardware import Planar
from masense.model.placing import Generators
from masense.model.scene_options import SharedOptions
from masense.model.scenes import Drawn, one_by_one
from masense.options.declaring import defaults, options_of

_IDEAL = defaults(options_of(SharedOptions))


def _draw(rngs: Generators, targets: int, options: dict[str, bool]) -> list[Drawn]:
    nowhere = np.empty((len(rngs), 0, 1 + options["planar"]))
    no_gains = np.empty((len(rngs), 0, 0), np.complex128)
    return one_by_one(nowhere, nowhere, nowhere[..., 0], no_gains, cast(SharedOptions, _IDEAL | options))


@Traits(draw_many=_draw, has_targets=False)
def link(rng: np.random.Generator, targets: int, *, planar: Planar) -> Drawn:
    return _draw([rng], targets, {"planar": planar})[0]
