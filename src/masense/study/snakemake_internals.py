"""All that the workflow needs of Snakemake beyond its documented interface. pyproject.toml bounds the version.

Each use says why no documented means would do. tests/study/test_command_line.py runs every one of them.
"""

import logging
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

# Each stands for the rules of all functions of its kind. Snakemake has no second names for rules.
STAGES = {"scene": "scenes", "method": "first_look", "design": "second_look"}
_DEFAULT_RATE = 100, 1  # jobs, in so many seconds

Rules = Mapping[str, tuple[str, str]]  # by the rule's name, the kind and the name of its function


class Invocation:
    """How Snakemake was called. A Snakefile is told only the config."""

    def __init__(self, workflow: Any) -> None:
        self._workflow, output = workflow, workflow.output_settings
        self.config_files = [Path(file) for file in workflow.overwrite_configfiles]
        self.is_main_process: bool = workflow.is_main_process  # and not a job on a cluster, which reads the rules too
        self.is_dry_run: bool = output.dryrun
        self.sets_verbosity = bool(output.verbose or output.printshellcmds or output.show_failed_logs or output.quiet)

    def spread_stage_resources(self, rules: Rules) -> None:
        """Give each rule what is set for its stage, unless the same is set for the rule. Call it before any rule."""
        settings = self._workflow.resource_settings
        resources, threads = dict(settings.overwrite_resources), dict(settings.overwrite_threads)
        for rule, (kind, _) in rules.items():
            if STAGES[kind] in resources:
                own, resources[rule] = resources.get(rule, {}), resources[STAGES[kind]].copy()
                resources[rule].update(own)
            if STAGES[kind] in threads:
                threads.setdefault(rule, threads[STAGES[kind]])
        settings.overwrite_resources, settings.overwrite_threads = resources, threads

    # Snakemake learns the rest only after it has read the rules, so these are for the functions in a rule.

    def stage_group(self, kind: str) -> Callable[[Any], str | None]:
        return lambda wildcards: self._workflow.group_settings.overwrite_groups.get(STAGES[kind])

    def spread_stage_limits(self, rules: Rules) -> None:
        """Let a stage stand for its rules in --until and --omit-from."""
        for names in (self._workflow.dag.untilrules, self._workflow.dag.omitrules):
            names |= {rule for rule, (kind, _) in rules.items() if STAGES[kind] in names}

    def lift_local_rate_limit(self) -> None:
        """No flag turns it off. With it, each finished job leaves a timer that wakes the scheduler every second."""
        settings = self._workflow.scheduling_settings
        limit = settings and settings.max_jobs_per_timespan
        if limit and self._workflow.local_exec and (limit.max_jobs, limit.timespan) == _DEFAULT_RATE:
            settings.max_jobs_per_timespan = None

    def forced(self, rules: Rules) -> tuple[set[str], bool]:
        """The functions and the kinds that --forcerun names, and whether there is --forceall. A job is not told."""
        settings = self._workflow.dag_settings
        if self._workflow.touch or not self.is_main_process:
            return set(), False
        kinds = {kind for kind, stage in STAGES.items() if stage in settings.forcerun}
        return kinds | {name for rule, (_, name) in rules.items() if rule in settings.forcerun}, settings.forceall


def pass_on_reasons_for_groups(tell: Callable[[str], None]) -> None:
    """An executor gives Snakemake the scheduler's reason for a failure. For a group, no log record or hook gets it."""
    from snakemake.jobs import GroupJob

    log_error = GroupJob.log_error

    def with_the_reason(group: Any, msg: str | None = None, **details: Any) -> None:
        log_error(group, msg, **details)
        if msg:
            tell(msg.strip())

    GroupJob.log_error = with_the_reason


def terminal_handler(logger: logging.Logger) -> "logging.StreamHandler[Any] | None":
    """A logger plug-in would need a flag or a profile, which the study folders that users have made do not give."""
    streams = (handler for handler in logger.handlers if isinstance(handler, logging.StreamHandler))
    return next((handler for handler in streams if not isinstance(handler, logging.FileHandler)), None)
