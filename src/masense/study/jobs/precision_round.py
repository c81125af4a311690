"""The job that checks the precision of an experiment's curve points, and gives more trials to those that fall short."""

import logging
from typing import Any

import numpy as np

from masense.scoring.goal import Goal
from masense.study.jobs.counts import write_state
from masense.study.jobs.points import tallied

_OVERHEAD_S = 0.001  # of a trial: drawing its scene, and its bound


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"


def run(arguments: dict[str, Any], fingerprint: str) -> None:
    name, goal, counts = arguments["experiment"], Goal(*arguments["goal"]), arguments["before"]["counts"]
    # Each point's trials when it was last checked, and the precision that they reached.
    checked = arguments["before"].get("checked") or [(0, 0.0)] * len(counts)
    left_s = 0.0
    for index, (point, trials) in enumerate(zip(arguments["points"], counts, strict=True)):
        if checked[index][0] != trials:
            tally = tallied(point, trials)
            checked[index] = trials, float(np.nan_to_num(tally.precision_db(), posinf=999))  # JSON has neither
            trial_s = tally.mean("estimate_s") + tally.mean("design_s") + _OVERHEAD_S
            left_s += trial_s * (goal.forecast(*checked[index]) - trials)
    after = [goal.next(*each) for each in checked]
    write_state(arguments["file"], fingerprint, counts=after, is_last=after == counts, checked=checked)

    done, worst_db = sum(goal.is_met(each) for _, each in checked), max(each for _, each in checked)
    logging.getLogger("masense").warning(
        f"masense: {name} after {sum(counts):,} trials: {done} of {len(counts)} curve points are within "
        f"±{goal.precision_db:g} dB, and the worst within ±{worst_db:.2f} dB. "
        + (f"About {_duration(left_s)} left on one core" if after != counts else "Finished")
    )
