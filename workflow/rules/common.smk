"""Check the config, make the plan, and bring in the stages."""

import re
import sys
from pathlib import Path

from masense.experiment.catalogue import HOME, PAPER_FIGURES
from masense.experiment.launch import gather_config, make_plan, record_config

try:
    config.update(gather_config(OWN_CONFIG_FILES, [Path(file) for file in workflow.overwrite_configfiles], config))
    PLAN = make_plan(config, workflow.is_main_process)
except ValueError as error:
    sys.exit(f"masense: {error}")  # a WorkflowError would add a traceback

ENVIRONMENT = str(HOME / "environment.yml")


onstart:
    record_config(config)


def any_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def shard_description(wildcards):
    return PLAN.shard_description(wildcards.series)


def shard_inputs(wildcards):
    return PLAN.shard_inputs(wildcards.series, int(wildcards.start), int(wildcards.stop))


def compiled_code(wildcards):
    return ancient(PLAN.compiled_markers(wildcards.series))


def shard_minutes(wildcards, attempt):
    return attempt * PLAN.shard_minutes(wildcards.series, int(wildcards.stop) - int(wildcards.start))


def aggregate_minutes(wildcards, attempt):
    trials = PLAN.study.experiments[wildcards.experiment].fixed["trials"]
    return attempt * (5 + len(PLAN.curves[wildcards.experiment]) * trials // 500_000)


def aggregate_memory_mb(wildcards, attempt):
    return attempt * (1000 + PLAN.study.experiments[wildcards.experiment].fixed["trials"] // 100)


wildcard_constraints:
    experiment=any_of(PLAN.study.experiments),
    figure=any_of(PLAN.figures),
    start=r"\d+",
    stop=r"\d+",


include: "trials.smk"
include: "results.smk"
include: "targets.smk"
