"""Check the config, make the plan, and bring in the stages."""

import re
import runpy
import sys
from functools import cache
from pathlib import Path

from masense.paper.catalogue import PAPER_FIGURES
from masense.study import HOME
from masense.study.jobs.forking import start_server
from masense.study.launch import make_plan, record_config
from masense.study.steering import (
    cancel_scheduler_timers,
    inputs_of,
    lift_default_rate_limit,
    mark_the_time,
    spread_stage_resources,
    stage_group,
    uncompiled_module,
)
from masense.study.terminal import narrate


def or_exit(function, *arguments):
    try:
        return function(*arguments)
    except ValueError as error:
        sys.exit(f"masense: {error}")  # a WorkflowError would add a traceback


PLAN = or_exit(make_plan, config, OWN_CONFIG_FILES, list(map(Path, workflow.overwrite_configfiles)), workflow.is_main_process)
TRIAL_RULES = PLAN.shards.rules()
NARRATOR = narrate(workflow, logger, PLAN.study.notices)
ENVIRONMENT = str(HOME / "environment.yml")
WRAPPER_MB = 500  # on a cluster, up to two more Snakemake processes run within a job's allowance

spread_stage_resources(workflow.resource_settings, TRIAL_RULES)
mark_the_time(workflow.is_main_process)


report: "../report/page.rst"


onstart:
    record_config(config)
    lift_default_rate_limit(workflow)
    start_server()


onsuccess:
    cancel_scheduler_timers()
    if NARRATOR:
        NARRATOR.end()


def any_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def shard(wildcards):
    return wildcards.series, int(wildcards.start), int(wildcards.stop)


def shard_minutes(wildcards, attempt):
    return attempt * PLAN.shards.minutes(wildcards.series, int(wildcards.stop) - int(wildcards.start))


def aggregate_minutes(wildcards, attempt):
    experiment = PLAN.study.experiment(wildcards.experiment)
    return attempt * (5 + len(experiment.curves) * experiment.trials // 500_000)


def aggregate_memory_mb(wildcards, attempt):
    return WRAPPER_MB + attempt * (1000 + PLAN.study.experiment(wildcards.experiment).trials // 100)


@cache
def report_page():
    """For the templates in ../report. Loaded on demand, as a run has no use for it."""
    return runpy.run_path(str(HOME / "workflow" / "report" / "page.py"))["Page"](config)


wildcard_constraints:
    experiment=any_of(PLAN.experiments),
    reading=any_of(PLAN.study.readings),
    figure=any_of(PLAN.figures),
    start=r"\d+",
    stop=r"\d+",


include: "trials.smk"
include: "results.smk"
include: "audit.smk"
include: "targets.smk"
