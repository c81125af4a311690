"""The job that makes one curve's stress test, if any of its points has a use for it."""

from typing import Any

from masense.scoring.paired import Scoring
from masense.study.jobs.counts import write_state
from masense.study.jobs.points import tallied
from masense.trials.setting import Setting
from masense.trials.stress import stress_test


def run(arguments: dict[str, Any], fingerprint: str) -> None:
    points = arguments["points"]
    wanting = [point for point in points if tallied(point, arguments["first"]).wants_stress_test()]
    stress, found = None, {}
    if wanting:
        setting, scoring = Setting.from_description(arguments["setting"]), Scoring(*points[0]["scoring"])
        stress = stress_test(setting, scoring, arguments["trials"])
        found = {point["folder"]: stress.gross_squared_deg(point["snr_db"]) for point in wanting}
    write_state(arguments["file"], fingerprint, gross_squared_deg=found, stress=stress)
