"""The job that fills one shard of trials."""

import gc
import logging
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from masense.aliases import Row
from masense.store.provenance import stamp
from masense.store.shards import read_rows, shard_versions, write_shard
from masense.study import reads
from masense.study.code import Code
from masense.study.jobs.progress import Progress
from masense.trials.rows import stored_rows
from masense.trials.running import TrialError, run_trials
from masense.trials.setting import Setting


def run_shard(description: dict[str, Any], output: Path, threads: int) -> None:
    code = Code(*description["code"])
    with reads.recorded_in(output.parent, code.plugins) as note_reads:
        _fill(description, code, output, threads, note_reads)


def _fill(description: dict[str, Any], code: Code, output: Path, threads: int, note_reads: Callable[[], None]) -> None:
    start, stop = map(int, output.stem.split("-"))
    code.check()
    setting = Setting.from_description(description["setting"])
    gc.freeze()  # collecting among all that was just imported is no part of a trial's time
    first = description["first"] and Path(description["first"])
    firsts = read_rows(first, start, stop) if first else None
    origin = {"series": [first.name], "shard_versions": shard_versions([first], start, stop)} if first else {}
    provenance = stamp(setting.parameters(), code=code.fingerprint, setting=description["setting"], **origin)

    def rows() -> Iterator[list[Row]]:
        advance = Progress(stop - start, "trials").advance
        yield from map(stored_rows, run_trials(setting, range(start, stop), threads, advance, firsts))
        code.check()
        note_reads()  # before the shard gets its name

    try:
        write_shard(output, rows(), provenance)
    except TrialError as error:
        logging.getLogger("masense").info("the trial's traceback:", exc_info=error.__cause__)
        raise ValueError(f"{error}{_replay_hint(output.parent.name, error.trial)}") from None


def _replay_hint(series: str, trial: int) -> str:
    from masense.study.launch import last_study
    from masense.study.shard_plan import ShardPlan
    from masense.trials.replay import command

    with suppress(ValueError, OSError):
        name, curve = ShardPlan(last_study()).find_curve(series)
        if curve.setting.scene.traits.has_targets:
            return f"\nTo look into it: {command(name, curve, trial)}"
    return ""
