"""What a person sees of a run: the job table, a line for each finished job, and where the figures are.

Snakemake's own account stays whole in its log file, and on the terminal with `--verbose` or `--printshellcmds`.
"""

import atexit
import logging
from pathlib import Path
from typing import Any, TextIO

from snakemake_interface_logger_plugins.common import LogEvent

from masense.store.paths import FIGURES
from masense.study.snakemake_internals import Invocation, pass_on_reasons_for_groups, terminal_handler

_RETOLD = (
    LogEvent.WORKFLOW_STARTED,
    LogEvent.RESOURCES_INFO,
    LogEvent.GROUP_INFO,
    LogEvent.JOB_INFO,
    LogEvent.JOB_STARTED,
    LogEvent.JOB_FINISHED,
    LogEvent.PROGRESS,
    LogEvent.JOB_ERROR,
)


class Narrator(logging.Filter):
    """A filter for the terminal's handler. It holds back Snakemake's records by their event, and writes its own."""

    def __init__(self, stream: TextIO) -> None:
        super().__init__()
        self._stream, self._jobs, self._made = stream, dict[int, tuple[str, list[str]]](), list[str]()
        self._total, self._done = 0, 0

    def _say(self, text: str) -> None:
        print(text, file=self._stream, flush=True)

    def filter(self, record: logging.LogRecord) -> bool:
        fields = record.__dict__
        event = fields.get("event")
        if event == LogEvent.WORKFLOW_STARTED:
            atexit.register(self._end)  # no hook runs if there is nothing to be done
        elif event == LogEvent.RUN_INFO:
            if self._done:  # Snakemake repeats its table after each checkpoint
                return False
            self._total = fields.get("stats", {}).get("total", 0)
        elif event == LogEvent.PROGRESS:
            self._total = fields["total"]  # a checkpoint adds jobs
        elif event == LogEvent.JOB_INFO:
            self._jobs[fields["jobid"]] = fields["rule_msg"] or fields["rule_name"], fields["output"]
        elif event == LogEvent.JOB_FINISHED:
            message, outputs = self._jobs.get(fields["job_id"], ("", []))
            self._made += outputs
            self._done += 1
            self._say(f"[{self._done:{len(str(self._total))}}/{self._total}] {message}")
        elif event == LogEvent.JOB_ERROR and (job := self._jobs.pop(fields["jobid"], None)):
            self._report_failure(job[0], fields)
        elif event == LogEvent.ERROR:
            return fields.get("exception") != "RuleException"  # which only repeats a failed job's command line
        elif event is None and self._total and record.levelno <= logging.INFO:
            return "snakemake_executor_plugin_" in record.pathname  # which gives a cluster's job numbers
        return event not in _RETOLD

    def _report_failure(self, job: str, fields: dict[str, Any]) -> None:
        """`rule_msg` is a cluster's reason: it refused the job, or ended it for want of time or of memory."""
        logs = [file for file in map(Path, fields["log"]) if file.is_file() and file.stat().st_size]
        self._say(f"failed: {job}. See {' and '.join(map(str, logs)) or '.snakemake/log/'}")
        if fields["rule_msg"]:
            self._say(fields["rule_msg"].strip())

    def _end(self) -> None:
        # Those of the audit's readings lie deeper, and are too many to list.
        tables = [file for file in self._made if file.endswith((".csv", ".md")) and len(Path(file).parts) <= 3]
        figures = [file for file in self._made if Path(file).suffix == ".png"]
        for title, files in (("Tables", tables), ("Figures, each also as a PDF", figures)):
            if files:
                self._say("\n  ".join([f"{title}:", *sorted(files)]))
        if not self._total and FIGURES.is_dir():
            self._say(f"The figures are in {FIGURES}/")


def narrate(invocation: Invocation, logger: logging.Logger, notices: list[str]) -> None:
    """Give the notices, and take over the terminal unless the user has asked Snakemake for more, or for less."""
    if not invocation.is_main_process:
        return
    pass_on_reasons_for_groups(logger.error)
    for notice in notices:
        logger.warning(f"masense: {notice}")
    if not (invocation.sets_verbosity or invocation.is_dry_run) and (handler := terminal_handler(logger)):
        handler.addFilter(Narrator(handler.stream))
