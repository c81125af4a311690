"""Check the config, make the plan, and bring in the stages."""

import os
import re
import runpy
import sys
from functools import cache
from pathlib import Path

import yaml

from masense.paper.catalogue import HOME, PAPER_FIGURES
from masense.study.config_files import read_config
from masense.study.launch import gather_config, make_plan, record_config
from masense.study.series import digest
from masense.files import write_text

FROZEN_CONFIG = "MASENSE_FROZEN_CONFIG"  # a variable that cluster jobs inherit

try:
    if workflow.is_main_process or FROZEN_CONFIG not in os.environ:
        config.update(gather_config(OWN_CONFIG_FILES, [Path(file) for file in workflow.overwrite_configfiles], config))
        PLAN = make_plan(config, workflow.is_main_process)
    else:
        PLAN = make_plan(read_config(Path(os.environ[FROZEN_CONFIG])), is_main_process=False)
except ValueError as error:
    sys.exit(f"masense: {error}")  # a WorkflowError would add a traceback

ENVIRONMENT = str(HOME / "environment.yml")
WRAPPER_MB = 500  # on a cluster, up to two more Snakemake processes run within a job's allowance


report: "../report/page.rst"


onstart:
    record_config(config)
    freeze_config()


def freeze_config():
    """A cluster job parses this file again, perhaps hours later, and must not see the config's edits since."""
    text = yaml.safe_dump(dict(config), sort_keys=False, default_flow_style=None)
    path = Path(".snakemake", "masense", f"{digest(text)}.yaml").resolve()
    write_text(path, text)
    os.environ[FROZEN_CONFIG] = str(path)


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
    return WRAPPER_MB + attempt * (1000 + PLAN.study.experiments[wildcards.experiment].fixed["trials"] // 100)


@cache
def report_page():
    """For the templates in ../report. Loaded on demand, as a run has no use for it."""
    return runpy.run_path(str(HOME / "workflow" / "report" / "page.py"))["Page"](config)


wildcard_constraints:
    experiment=any_of(PLAN.study.experiments),
    figure=any_of(PLAN.figures),
    start=r"\d+",
    stop=r"\d+",


include: "trials.smk"
include: "results.smk"
include: "targets.smk"
