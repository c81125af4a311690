"""The job that judges the claims on an experiment of the audit, and doubles the trials behind open verdicts."""

import logging
from typing import Any

from masense.paper.claims.comparisons import Curves
from masense.paper.claims.judging import undecided_points
from masense.scoring.curves import curve_table, score
from masense.scoring.goal import CHECKS, Goal
from masense.study.jobs.counts import write_state
from masense.study.jobs.points import tallied


def run(arguments: dict[str, Any], fingerprint: str) -> None:
    name, goal, counts = arguments["experiment"], Goal(*arguments["goal"]), arguments["before"]["counts"]
    scored = [score(tallied(point, trials), goal) for point, trials in zip(arguments["points"], counts, strict=True)]
    keys = [dict(point["keys"]) for point in arguments["points"]]
    values, resamples = (curve_table(keys, rows) for rows in zip(*scored, strict=True))
    undecided = undecided_points(Curves(name.rpartition("/")[2], values, resamples), goal.max_trials)
    after = [
        min([goal.max_trials, *(count for count in CHECKS if count >= 2 * trials)]) if index in undecided else trials
        for index, trials in enumerate(counts)
    ]
    write_state(arguments["file"], fingerprint, counts=after, is_last=after == counts)
    if more := sum(after) - sum(counts):
        logging.getLogger("masense").warning(f"masense: {name} gets {more:,} more trials for its open verdicts")
