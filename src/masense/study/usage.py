"""Which series of the store a folder's configs and results still use."""

import multiprocessing
import os
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

from masense.store.paths import LAST_CONFIG, RESULTS, STORE, curves_path
from masense.store.provenance import stamp_of
from masense.store.shard_ranges import shard_path, stored_ranges
from masense.study.config import Study
from masense.study.launch import last_study, read_study
from masense.study.series import Series

_OWN_CONFIG = Path("config.yaml")


def _of_study(study: Study) -> set[str]:
    experiments = list(study.experiments.values())
    with suppress(ValueError):  # then this config cannot run the audit
        experiments += study.audit.values()
    last = [Series(curve.setting) for experiment in experiments for curve in experiment.curves]
    return {each.name for series in last for each in (series, series.first) if each}


def _of_last_run() -> set[str]:
    return _of_study(last_study())


def _of_files(files: list[Path]) -> set[str]:
    return _of_study(read_study({}, files, [], True))


def asked_for(config_files: Sequence[Path]) -> set[str]:
    """By any target of the folder's own config, of the last run's, and of each given file laid over the first."""
    is_checkout = Path("workflow", "rules").is_dir()  # whose Snakefile reads only the defaults
    own = [_OWN_CONFIG] if os.path.lexists(_OWN_CONFIG) and not is_checkout else []
    # A process for each, as two configs may mean different modules by one name.
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        futures = {"this folder's config": pool.submit(_of_files, own)}
        futures |= {str(file): pool.submit(_of_files, [*own, file]) for file in config_files}
        if LAST_CONFIG.exists():
            futures[f"the last run's config, {LAST_CONFIG},"] = pool.submit(_of_last_run)
        for name, future in futures.items():
            if error := future.exception():
                raise ValueError(f"nothing was deleted, as it is not known what {name} uses: {error}")
        return {series for future in futures.values() for series in future.result()}


def behind_curves() -> dict[Path, set[str]]:
    """For each experiment's folder, the series from which its curves were made, with whatever config and code."""
    folders = {folder.name: folder for folder in STORE.glob("*/*")}
    found = {}
    for file in (file for depth in ("*", "*/*/*") for file in RESULTS.glob(f"{depth}/{curves_path('').name}")):
        found[file.parent] = names = set(stamp_of(file).get("series", ()))
        for folder in [folders[name] for name in names if name in folders]:
            for trials in stored_ranges(folder)[:1]:  # a later look's shard names its first look's series
                names.update(stamp_of(shard_path(folder, trials)).get("series", ()))
    return found
