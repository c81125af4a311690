"""The job that fills one shard: it spreads the trials over its threads, logs progress, and never drops a trial."""

import gc
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from masense.aliases import Options
from masense.study.series import check_code
from masense.study.store.provenance import stamp
from masense.study.store.shards import Row, read_rows, write_shard
from masense.trials.draws import Draw, draw
from masense.trials.progress import Progress

_BATCH_TRIALS, _BATCH_ELEMENTS = 250, 500_000


class TrialError(Exception):
    def __init__(self, trial: int, settings: Options, cause: BaseException) -> None:
        who = " with ".join(settings[kind] for kind in ("method", "design") if kind in settings)
        where = f"seed {settings['seed']}, trial {trial}, {settings['targets']} targets, {settings['snr_db']:g} dB"
        super().__init__(f"{who} failed at {where}: {type(cause).__name__}: {cause}")
        self.trial = trial


def run_shard(description: dict[str, Any], output: Path, threads: int) -> None:
    settings, (start, stop) = description["parameters"], map(int, output.stem.split("-"))
    size = max(1, min(_BATCH_TRIALS, _BATCH_ELEMENTS // (settings["tx_antennas"] * settings["rx_antennas"])))
    batches = [range(first, min(first + size, stop)) for first in range(start, stop, size)]

    def rows() -> Iterator[list[Row]]:
        check_code(description["code"])
        if description["stage"] == "scenes":
            yield from ([draw(trial, settings).as_row() for trial in batch] for batch in batches)
        else:
            yield from _estimates(description, batches, threads)
        check_code(description["code"])

    write_shard(output, rows(), stamp(settings, code=description["code"]["fingerprint"]))


def _estimates(description: dict[str, Any], batches: list[range], threads: int) -> Iterator[list[Row]]:
    from joblib import Parallel, delayed

    from masense.trials import running as trials

    settings, start, stop = description["parameters"], batches[0].start, batches[-1].stop
    inputs = zip(*(read_rows(Path(folder), start, stop) for folder in description["inputs"].values()), strict=True)

    def run(scene: Row, first: Row | None = None) -> trials.Outcome:
        drawn = Draw.from_row(scene, settings)
        try:
            if first is None:
                return trials.first_look(drawn, settings)
            return trials.second_look(trials.restored_first_look(drawn, first, settings), settings)
        except (Exception, SystemExit) as error:
            raise TrialError(drawn.trial, settings, error) from error

    def run_part(part: list[tuple[Row, ...]]) -> list[trials.Outcome]:
        outcomes = []
        for rows in part:
            outcomes.append(run(*rows))
            progress.advance()
        return outcomes

    progress = Progress(stop - start, "trials")
    with Parallel(threads, backend="threading") as parallel:
        for batch in batches:
            waiting = list(itertools.islice(inputs, len(batch)))
            if batch is batches[0] and not description["code"]["plugins"]:
                run(*waiting[0])  # loads the compiled code, which is no part of a trial's time
                gc.freeze()  # nor is collecting among all that was just imported
            share = -(-len(waiting) // threads)
            parts = parallel(delayed(run_part)(waiting[at : at + share]) for at in range(0, len(waiting), share))
            yield trials.as_rows([outcome for part in parts for outcome in part], settings)
