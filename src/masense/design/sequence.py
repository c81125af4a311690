"""`sequence`: positions for each look that no measurement changes. It is the fair baseline for adapting."""

import dataclasses
from typing import Annotated

from masense.aliases import Arrays
from masense.design.blind_plan import TUNED, blind_plan
from masense.design.fixed import fixed
from masense.estimators.traits import Traits
from masense.model.arrays import MAX_LOOKS
from masense.model.feasible import feasible_set
from masense.model.hardware import Hardware
from masense.options.declaring import Key
from masense.result import Estimate

Schedule = Annotated[
    list[list[float]] | list[list[list[float]]] | None,
    Key("for each look, positions as `fixed` takes them. `null`: searched for beforehand"),
]


@Traits(planes=True, blind=True, from_experiment=("looks", "coherence", "snr_db"))
def sequence(
    so_far: Estimate | None,
    hardware: Hardware,
    *,
    tx: Schedule = None,
    rx: Schedule = None,
    still: Annotated[bool, Key("search for the best array that never moves")] = False,
    looks: Annotated[int | None, Key("how many are planned", 1, MAX_LOOKS)] = None,
    coherence: str = "none",
    snr_db: Annotated[float, Key("that is expected", -200, 100)] = 10.0,
) -> Arrays:
    look = len(so_far.looks) if so_far else 0
    if (tx is None) != (rx is None) or (tx is not None and still):
        raise ValueError("sequence takes both tx and rx, or else searches for them, which still is for")
    if tx is not None and rx is not None:
        if min(len(tx), len(rx)) < (needed := max(looks or 0, look + 1)):
            raise ValueError(f"sequence has positions for {min(len(tx), len(rx))} looks, but {needed} are taken")
        return fixed(so_far, hardware, tx=tx[look], rx=rx[look])
    if looks is None or look >= looks:
        raise ValueError(f"sequence plans all looks at once: give looks, of which this is number {look + 1}")
    limits = dataclasses.replace(hardware, max_travel=0.0) if still else hardware
    sending, receiving = blind_plan(limits, looks, coherence == "full" and not still, snr_db, TUNED)
    return feasible_set(hardware, so_far).near(sending[look].copy(), receiving[look].copy())
