"""What the Snakefile does before any rule: gather the config and check it."""

import atexit
import os
import shutil
import sys
from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import yaml

from masense.files import write_text
from masense.numerics import kernel_cache
from masense.paper.catalogue import ALWAYS_BUILT_IN
from masense.plugins.loading import SEARCH_PATH
from masense.store.paths import LAST_CONFIG, SCRATCH
from masense.study.code import digest
from masense.study.config import REPLACED, Study, check_config
from masense.study.config_files import DEFAULT_CONFIG, overlaid, read_config
from masense.study.jobs import hand_over

_FROZEN_CONFIG = "MASENSE_FROZEN_CONFIG"  # a variable that cluster jobs inherit
_PLUGIN_PATH = LAST_CONFIG.with_name("plugin_path")


def _is_whole(entry: Any, ours: Mapping[str, Any]) -> bool:
    """Only a whole experiment lists its methods or, where ours has none, its designs."""
    return isinstance(entry, Mapping) and ("methods" in entry or ("designs" in entry and "methods" not in ours))


def _replaced(built_in: Mapping[str, Any], theirs: Any) -> list[str]:
    """The built-in experiments whose names the user has taken."""
    entries = theirs.items() if isinstance(theirs, Mapping) else ()
    whole = {name: entry for name, entry in entries if _is_whole(entry, built_in.get(str(name).lower(), {}))}
    taken = {str(name).lower() for name, entry in whole.items() if entry != built_in.get(name)}
    return [name for name in built_in if name in taken and name not in ALWAYS_BUILT_IN]


def _find_users_code_in(search_path: str) -> None:
    """Numba's own cache overlooks edits to what a function calls, so users' functions get a new one for each run."""
    os.environ[SEARCH_PATH] = search_path
    os.environ.setdefault(kernel_cache.PLACE, os.environ.get("NUMBA_CACHE_DIR", ""))
    os.environ["NUMBA_CACHE_DIR"] = folder = str((SCRATCH / f"numba-{os.urandom(8).hex()}").absolute())
    atexit.register(shutil.rmtree, folder, ignore_errors=True)


def read_study(
    config: dict[str, Any], own_files: Sequence[Path], given_files: Sequence[Path], is_main_process: bool
) -> Study:
    """`config` is what Snakemake read from the command line. The defaults and a study's own files are laid under it."""
    # Jobs run in the interpreter that runs Snakemake, so no environment needs activating.
    os.environ["MASENSE_PYTHON"], os.environ["MASENSE_JOB"] = sys.executable, hand_over.__file__
    os.environ.pop(hand_over.ADDRESS, None)  # a cluster job inherits it, and must work within its own allocation
    if not is_main_process and _FROZEN_CONFIG in os.environ:
        return check_config(read_config(Path(os.environ[_FROZEN_CONFIG])))
    # Snakemake has read the given files already, but says nothing of repeated keys.
    read = {path: read_config(path) for path in (*own_files, *given_files)}
    in_files: Mapping[str, Any] = reduce(overlaid, (read[path] for path in given_files), {})
    typed = [key for key, value in config.items() if key not in in_files or value != in_files[key]]
    ours, layers = read_config(DEFAULT_CONFIG), [*(read[path] for path in own_files), config]
    if replaced := _replaced(ours["experiments"], reduce(overlaid, layers).get("experiments")):
        ours["experiments"] = {name: entry for name, entry in ours["experiments"].items() if name not in replaced}
        ours[REPLACED] = " ".join(replaced)
    config.update(reduce(overlaid, layers, ours))
    _find_users_code_in(os.pathsep.join(str(path.resolve().parent) for path in read))
    study = check_config(config, typed)
    study.notices.extend(f"your experiment {name} replaces ours, and takes none of its settings" for name in replaced)
    study.notices.extend(
        f"{path.name} sets nothing, so the defaults apply. Its first experiment could be: "
        "experiments: {mine: {snr_db: [0, 10, 20], methods: [music, joint]}}"
        for path, content in read.items()
        if not any(value is not None for key, value in content.items() if key != "format_version")
    )
    return study


def record_config(config: Mapping[str, Any]) -> None:
    """Keep this run's config, and where its users' functions were found, for `masense replay` and the report.

    A cluster job reads the workflow again, perhaps hours later, and gets a copy that no later run overwrites.
    """
    text = yaml.safe_dump(dict(config), sort_keys=False, default_flow_style=None)
    frozen = (SCRATCH / f"{digest(text)}.yaml").resolve()
    for path, content in ((LAST_CONFIG, text), (frozen, text), (_PLUGIN_PATH, os.environ.get(SEARCH_PATH, ""))):
        write_text(path, content)
    os.environ[_FROZEN_CONFIG] = str(frozen)


def last_study() -> Study:
    if not LAST_CONFIG.exists():
        raise ValueError(f"there is no {LAST_CONFIG} here: go to the folder in which snakemake ran")
    _find_users_code_in(_PLUGIN_PATH.read_text(encoding="utf-8"))
    return check_config(read_config(LAST_CONFIG))
