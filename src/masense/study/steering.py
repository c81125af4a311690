"""Where the workflow overrules Snakemake: what is out of date, other names for its rules, and its timers."""

import os
import re
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from snakemake.io import ancient

from masense.store.paths import COMPILED, SCRATCH
from masense.study.results import Result

STAGES = {"method": "first_look", "design": "second_look"}  # each stands for all rules of its kind

# Newer than any result, and as a folder it has no checksum by which Snakemake could find it unchanged.
_OUT_OF_DATE = SCRATCH / "out-of-date"
# A dry run must not backdate results, and a real one refuses an input from the future.
_OUT_OF_DATE_IN_A_DRY_RUN, _FAR_FUTURE = SCRATCH / "out-of-date-in-a-dry-run", 2**31 - 1
_DEFAULT_RATE_LIMIT = 100, 1  # jobs, seconds


def mark_the_time(is_main_process: bool) -> None:
    for marker, times in ((_OUT_OF_DATE, None), (_OUT_OF_DATE_IN_A_DRY_RUN, (_FAR_FUTURE, _FAR_FUTURE))):
        marker.mkdir(parents=True, exist_ok=True)
        if is_main_process:
            os.utime(marker, times)


def inputs_of(workflow: Any, result: Result) -> list[Any]:
    """With one that makes Snakemake run the job, unless its files are current and their trials are in the store."""
    if result.is_current() and all(map(os.path.exists, result.shards)):
        return [*result.inputs, ancient(str(_OUT_OF_DATE))]
    if workflow.dryrun:
        return [*result.inputs, str(_OUT_OF_DATE_IN_A_DRY_RUN)]
    for file in result.files:
        with suppress(OSError):
            if file.stat().st_mtime >= _OUT_OF_DATE.stat().st_mtime:  # copied from a machine whose clock is ahead
                os.utime(file, (1, 1))  # zero would mean no date to Snakemake
    return [*result.inputs, str(_OUT_OF_DATE)]


def uncompiled_module() -> str:
    """A wildcard's pattern, which leaves no rule for the markers of compiled code that exist.

    Trials take them as ancient inputs. If Snakemake had a reason to make one again, it would neither check nor run any
    job that follows, and stale results would pass as current.
    """
    return "".join(f"(?!{re.escape(marker.name)})" for marker in COMPILED.glob("*.done")) + "[^/-]+"


def spread_stage_resources(settings: Any, rules: Mapping[str, tuple[str, str]]) -> None:
    """Give each rule what the command line sets for its stage, unless it sets the same for the rule by name.

    Call this before any rule is defined.
    """
    resources, threads = dict(settings.overwrite_resources), dict(settings.overwrite_threads)
    for rule, (kind, _) in rules.items():
        if STAGES[kind] in resources:
            own, resources[rule] = resources.get(rule, {}), resources[STAGES[kind]].copy()
            resources[rule].update(own)
        if STAGES[kind] in threads:
            threads.setdefault(rule, threads[STAGES[kind]])
    settings.overwrite_resources, settings.overwrite_threads = resources, threads


def stage_group(workflow: Any, kind: str) -> Callable[[Any], str | None]:
    """For a rule's `group`. Snakemake learns of `--groups` only after it has read the rules."""
    return lambda wildcards: workflow.group_settings.overwrite_groups.get(STAGES[kind])


def lift_default_rate_limit(workflow: Any) -> None:
    """Unless the user has set another limit, or may queue more jobs at once than the default allows in a second.

    Under any limit each round of scheduling sets a timer for another, so every finished job adds a round a second for
    the rest of the run. In a long run they take a whole core.
    """
    limiter, nodes = workflow.scheduler.job_rate_limiter, workflow.resource_settings.nodes or 0
    if limiter and (limiter.max_jobs, limiter.timespan) == _DEFAULT_RATE_LIMIT and nodes <= limiter.max_jobs:
        workflow.scheduler.job_rate_limiter = None


def cancel_scheduler_timers() -> None:
    """Where a rate limit stays, Python would wait for the last of them: a whole minute under a limit of 50/1m."""
    for timer in (thread for thread in threading.enumerate() if isinstance(thread, threading.Timer)):
        if str(getattr(timer.function, "__module__", "")).startswith("snakemake."):
            timer.cancel()
