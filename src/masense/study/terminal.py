"""What a person sees of a run: the job table, a line for each finished job, and where the figures are.

Snakemake's own account stays whole in its log file, and on the terminal with `--verbose` or `--printshellcmds`.
"""

import logging
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.common import LogEvent

from masense.store.paths import FIGURES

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
_CHATTER = (
    "Assuming unrestricted",
    "Building DAG",
    "Using shell",
    "Conda environments: ignored",
    "Select jobs",
    "Job rate limit",
    "RuleException:\nCalledProcessError",  # the job has said what went wrong, and this repeats its command line
)
_NOTHING_TO_DO = "Nothing to be done"


class Narrator(logging.Filter):
    """A filter for the terminal's handler. It holds back some of Snakemake's records, and writes in their place."""

    def __init__(self, handler: "logging.StreamHandler[Any]") -> None:
        super().__init__()
        self._handler, self._jobs, self._made = handler, dict[int, tuple[str, list[str]]](), list[str]()
        self._total, self._done, self._ended = 0, 0, False

    def _say(self, text: str) -> None:
        print(text, file=self._handler.stream, flush=True)

    def filter(self, record: logging.LogRecord) -> bool:
        fields, text = record.__dict__, str(record.msg)
        event = fields.get("event")
        if event == LogEvent.RUN_INFO:
            self._total = fields.get("stats", {}).get("total", 0)
        elif event == LogEvent.JOB_INFO:
            self._jobs[fields["jobid"]] = fields["rule_msg"] or fields["rule_name"], fields["output"]
        elif event == LogEvent.JOB_FINISHED:
            message, outputs = self._jobs.get(fields["job_id"], ("", []))
            self._made += outputs
            self._done += 1
            self._say(f"[{self._done:{len(str(self._total))}}/{self._total}] {message}")
        elif event == LogEvent.JOB_ERROR and (job := self._jobs.pop(fields["jobid"], None)):
            self._say(f"failed: {job[0]}. See {' and '.join(fields['log']) or 'above'}")
        elif text.startswith(_NOTHING_TO_DO) and FIGURES.is_dir():
            self._say(f"{text}\nThe figures are in {FIGURES}/")
            return False
        return not (event in _RETOLD or text.startswith(_CHATTER) or (self._ended and record.levelno <= logging.INFO))

    def end(self) -> None:
        self._ended = True
        # Those of the audit's readings lie deeper, and are too many to list.
        tables = [file for file in self._made if file.endswith((".csv", ".md")) and len(Path(file).parts) <= 3]
        figures = [file for file in self._made if Path(file).suffix == ".png"]
        for title, files in (("Tables", tables), ("Figures, each also as a PDF", figures)):
            if files:
                self._say("\n  ".join([f"{title}:", *sorted(files)]))


def narrate(workflow: Any, logger: logging.Logger, notices: list[str]) -> Narrator | None:
    """Give the notices, and take over the terminal unless the user has asked Snakemake for more, or for less."""
    if not workflow.is_main_process:
        return None
    for notice in notices:
        logger.warning(f"masense: {notice}")
    output = workflow.output_settings
    asked = output.verbose or output.printshellcmds or output.show_failed_logs or output.quiet or output.dryrun
    for handler in () if asked else logger.handlers:
        if isinstance(handler, logging.StreamHandler) and not isinstance(handler, logging.FileHandler):
            handler.addFilter(narrator := Narrator(handler))
            return narrator
    return None
