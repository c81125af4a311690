"""`sources`: the textbook's scene. It has direct paths alone, with random phases and no fading."""

from typing import Unpack

import numpy as np

from masense.estimators.traits import Traits
from masense.model.placing import Generators, draw_directions, draw_ranges, overruled, widest_deg
from masense.model.scene_options import SourceOptions
from masense.model.scenes import Drawn, one_by_one, power_shares


def _draw(rngs: Generators, targets: int, options: SourceOptions) -> list[Drawn]:
    phases = np.exp(2j * np.pi * np.array([rng.random(targets) for rng in rngs]))
    ranges_m = draw_ranges(rngs, targets, options)
    angles_deg, directions = draw_directions(rngs, targets, options).chosen()
    shares = power_shares(options["powers_db"], targets)
    if options["angles_deg"] is not None:  # each power stays with its angle as those are sorted
        shares = shares[np.lexsort([options["elevations_deg"] or [0.0] * targets, options["angles_deg"]])]
    return one_by_one(angles_deg, directions, ranges_m, np.diag(np.sqrt(shares)) * phases[..., None], options)


@Traits(draw_many=_draw, widest_deg=widest_deg, notices=overruled)
def sources(rng: np.random.Generator, targets: int, **options: Unpack[SourceOptions]) -> Drawn:
    return _draw([rng], targets, options)[0]
