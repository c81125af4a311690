"""`sources`: the textbook's scene. It has direct paths alone, with random symbols and no fading."""

from typing import Unpack

import numpy as np

from masense.estimators.traits import Traits
from masense.model.placing import Generators, draw_directions, draw_ranges, farthest_range, overruled, widest_deg
from masense.model.scene_options import SourceOptions
from masense.model.scenes import Drawn, Symbols, one_by_one
from masense.model.source_powers import correlation_matrix, mixing_for, source_powers


def _draw(rngs: Generators, targets: int, options: SourceOptions) -> list[Drawn]:
    phases = np.exp(2j * np.pi * np.array([rng.random(targets) for rng in rngs]))
    ranges_m = draw_ranges(rngs, targets, options)
    angles_deg, directions = draw_directions(rngs, targets, options).chosen()
    order = np.arange(targets)
    if options["angles_deg"] is not None:  # each power and each correlation stays with its angle as those are sorted
        order = np.lexsort([options["elevations_deg"] or [0.0] * targets, options["angles_deg"]])
    amplitudes = np.sqrt(source_powers(options["powers_db"], targets, options["snr_per_source"]))[order]
    correlation = correlation_matrix(options["correlation"], targets)[np.ix_(order, order)]
    mixing = amplitudes[:, None] * mixing_for(correlation) / amplitudes if np.triu(correlation, 1).any() else None
    symbols = Symbols(options["symbols"] == "gaussian", mixing)
    return one_by_one(angles_deg, directions, ranges_m, np.diag(amplitudes) * phases[..., None], options, symbols)


def _has_unit_power(options: SourceOptions) -> bool:
    """The echoes of correlated sources add up, or cancel."""
    return not (options["snr_per_source"] or options["correlation"])


@Traits(
    draw_many=_draw,
    widest_deg=widest_deg,
    farthest_range=farthest_range,
    has_unit_power=_has_unit_power,
    notices=overruled,
)
def sources(rng: np.random.Generator, targets: int, **options: Unpack[SourceOptions]) -> Drawn:
    return _draw([rng], targets, options)[0]
