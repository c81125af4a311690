"""Check the config, make the plan, and bring in the stages."""

import re
import runpy
import sys
from functools import cache

from masense.paper.catalogue import PAPER_FIGURES
from masense.study import HOME
from masense.study.jobs.forking import start_server
from masense.study.launch import read_study, record_config
from masense.study.plan import Plan
from masense.study.recheck import Recheck
from masense.study.shard_plan import ShardPlan, function_rules, uncompiled_modules
from masense.study.snakemake_internals import STAGES, Invocation
from masense.study.terminal import narrate


def or_exit(function, *arguments):
    try:
        return function(*arguments)
    except ValueError as error:
        sys.exit(f"masense: {error}")  # a WorkflowError would add a traceback


def tell(notice):
    logger.warning(f"masense: {notice}")


def plan_shards(study, changed):
    CALL.spread_stage_limits(RULES)
    CALL.lift_local_rate_limit()
    forced, forces_all = CALL.forced(RULES)
    return ShardPlan(study, forced | changed, forces_all)


CALL = Invocation(workflow)
STUDY = or_exit(read_study, config, OWN_CONFIG_FILES, CALL.config_files, CALL.is_main_process)
RECHECK = Recheck(STUDY, tell)
PLAN = Plan(STUDY, plan_shards, RECHECK.changed if CALL.is_main_process else set)
RULES = function_rules(PLAN.study)
WRAPPER_MB = 500  # on a cluster, up to two more Snakemake processes run within a job's allowance

narrate(CALL, logger, PLAN.study.notices)
CALL.spread_stage_resources(RULES)


report: "../report/page.rst"


onstart:
    record_config(config)
    PLAN.retire_old()
    start_server()


onsuccess:
    RECHECK.after_the_run(PLAN)
    for notice in PLAN.mixed_versions():
        tell(notice)


def any_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def inputs_of(result):
    """Its job's description has Snakemake run the job if the result is out of date."""
    if result.is_complete() or not CALL.is_main_process:
        return {"description": ancient(result.described()), "data": result.inputs}
    return {"description": result.described(anew=True, is_dry_run=CALL.is_dry_run), "data": result.inputs}


def counts_description(wildcards):
    outcome = PLAN.rounds(wildcards.experiment).outcome(PLAN.shards_behind(wildcards.experiment))
    return inputs_of(outcome)["description"]


def shards_after_the_rounds(wildcards):
    """Snakemake calls it again after each round that it has had to wait for."""
    rounds = PLAN.rounds(wildcards.experiment)
    if number := rounds.progress()[0]:
        checkpoints.precision_round.get(experiment=wildcards.experiment, key=rounds.key, number=number)
    return list(PLAN.shards_behind(wildcards.experiment))


def shard(wildcards):
    return wildcards.series, int(wildcards.start), int(wildcards.stop)


def shard_minutes(wildcards, attempt):
    return attempt * PLAN.shards.minutes(wildcards.series, int(wildcards.stop) - int(wildcards.start))


def stress_test(wildcards):
    return PLAN.stress_tests(wildcards.experiment)[wildcards.key]


def aggregate_minutes(wildcards, attempt):
    experiment = PLAN.study.experiment(wildcards.experiment)
    return attempt * (5 + len(experiment.curves) * experiment.goal.most // 500_000)


@cache
def report_page():
    """For the templates in ../report. Loaded on demand, as a run has no use for it."""
    return runpy.run_path(str(HOME / "workflow" / "report" / "page.py"))["Page"](config, RECHECK.changed)


wildcard_constraints:
    experiment=any_of(PLAN.experiments),
    reading=any_of(PLAN.study.readings),
    figure=any_of(PLAN.figures),
    start=r"\d+",
    stop=r"\d+",


include: "trials.smk"
include: "rounds.smk"
include: "results.smk"
include: "audit.smk"
include: "targets.smk"
