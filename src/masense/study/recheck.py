"""Stored numbers of users' functions are used only if a few of them come out the same again.

The check is made before a run on what is stored, and after it on what is new. A difference before means that an input
has changed. A difference straight after means that the function does not repeat, so no later one counts as a change.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from masense.files import write_text
from masense.store.provenance import FORMAT_VERSION
from masense.store.shard_ranges import stored_ranges
from masense.study.config import Study
from masense.study.plan import Plan
from masense.study.scores import scores_path
from masense.trials.repeating import unrepeatable_notice

_UNREPEATABLE = "unrepeatable.json"  # in a check's folder

Check = dict[str, Any]  # as the job `rerun` reads it


def _checks(plan: Plan) -> Iterator[Check]:
    for series in plan.shards.users_series:
        if stored_ranges(series.folder):
            yield {"folder": series.folder.as_posix(), "setting": series.setting.description()}
    for name, experiment in plan.study.experiments.items():
        if experiment.curves[0].metrics:
            curves = plan.curves(name)
            scores = scores_path(curves.arguments["metrics"]["folder"], curves.fingerprint)
            if scores.exists() and curves.is_complete():
                points = curves.arguments["points"]
                yield {"folder": scores.parent.as_posix(), "scores": scores.as_posix(), "points": points}


def _verdicts(checks: list[Check]) -> list[dict[str, Any]]:
    """They come from a process like a job's, so that a crash of a user's code does not take Snakemake with it."""
    if not checks:
        return []
    with tempfile.TemporaryDirectory(prefix="masense-") as folder:
        asked, answered, log = (Path(folder, name) for name in ("checks.json", "verdicts.json", "log"))
        write_text(asked, json.dumps(checks))
        command = [sys.executable, "-Pm", "masense.study.jobs", "rerun", asked, "--output", answered, "--log", log]
        status = subprocess.run(list(map(str, command)), stdin=subprocess.DEVNULL, capture_output=True).returncode
        if not answered.exists():
            return [{"failure": f"the process ended with status {status}"}] * len(checks)
        return list(json.loads(answered.read_bytes()))


class Recheck:
    """`tell` shows a notice."""

    def __init__(self, study: Study, tell: Callable[[str], None]) -> None:
        self._study, self._tell = study, cache(tell)
        self._checked: set[str] = set()
        self.changed = cache(self._changed)

    def _new_verdicts(self, plan: Plan) -> Iterator[tuple[Path, dict[str, Any]]]:
        """With their folders, for what this run has not yet checked."""
        waiting = []
        for check in (check for check in _checks(plan) if check["folder"] not in self._checked):
            self._checked.add(check["folder"])
            if (mark := Path(check["folder"], _UNREPEATABLE)).exists():
                yield mark.parent, {"unsteady": json.loads(mark.read_bytes())["functions"]}
            else:
                waiting.append(check)
        for check, verdict in zip(waiting, _verdicts(waiting), strict=True):
            if "failure" in verdict:
                self._tell(
                    f"some stored trials could not be run again here, and so are not checked: {verdict['failure']}"
                )
            yield Path(check["folder"]), verdict

    def _changed(self) -> frozenset[str]:
        """The functions whose stored numbers no longer hold. This writes nothing, so a dry run may ask."""
        curves = (curve for experiment in self._study.experiments.values() for curve in experiment.curves)
        if not any(curve.metrics or curve.setting.users_names for curve in curves):
            return frozenset()
        changed, unsteady = set[str](), set[str]()
        for _, verdict in self._new_verdicts(Plan(self._study)):
            changed.update(verdict.get("changed", ()))
            if names := verdict.get("unsteady"):
                unsteady.update(names)
                self._tell(f"{unrepeatable_notice(names)}. Its stored numbers are kept, whatever else has changed")
        for name in sorted(changed - unsteady):
            self._tell(f"{name} no longer gives the numbers that are stored, so they are computed again")
        return frozenset(changed - unsteady)

    def after_the_run(self, plan: Plan) -> None:
        for folder, verdict in self._new_verdicts(plan):
            if names := verdict.get("changed") or verdict.get("unsteady"):
                write_text(folder / _UNREPEATABLE, json.dumps({"format_version": FORMAT_VERSION, "functions": names}))
                self._tell(unrepeatable_notice(names))
