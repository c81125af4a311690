"""`paper`: fading targets with indirect paths between them, as in section VI."""

from typing import Unpack

import numpy as np

from masense.estimators.traits import HardCases, Traits
from masense.model.placing import Generators, draw_directions, draw_ranges, farthest_range, overruled, widest_deg
from masense.model.scene_options import PaperOptions
from masense.model.scenes import Drawn, draw_fading, one_by_one, path_shares
from masense.scenes.hard_cases import MOST_WEIGHT, faded_weight, weighted_scenes

_BEYOND_THE_PRIOR = ("angles_deg", "separation_deg", "mutual_coupling", "element_pattern", "gain_error")


def _suits_bayes(options: PaperOptions) -> bool:
    return options["wavefront"] == "plane" and options["frames"] == 1 and not any(map(options.get, _BEYOND_THE_PRIOR))


def _fills_cells(options: PaperOptions) -> bool:
    return options["angles_deg"] is None and options["separation_deg"] is None


def _draw(rngs: Generators, targets: int, options: PaperOptions) -> list[Drawn]:
    fading, ranges_m = draw_fading(rngs, targets), draw_ranges(rngs, targets, options)
    angles_deg, directions = draw_directions(rngs, targets, options).chosen()
    gains = np.sqrt(path_shares(directions, ranges_m, options)) * fading
    return one_by_one(angles_deg, directions, ranges_m, gains, options)


@Traits(
    draw_many=_draw,
    hard_cases=HardCases(weighted_scenes, faded_weight, MOST_WEIGHT),
    widest_deg=widest_deg,
    suits_bayes=_suits_bayes,
    fills_cells=_fills_cells,
    farthest_range=farthest_range,
    notices=overruled,
)
def paper(rng: np.random.Generator, targets: int, **options: Unpack[PaperOptions]) -> Drawn:
    return _draw([rng], targets, options)[0]
