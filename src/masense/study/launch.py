"""What the Snakefile does before any rule: gather the config, check it, and make the plan."""

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from masense.files import write_text
from masense.plugins.loading import SEARCH_PATH
from masense.store.paths import LAST_CONFIG, SCRATCH
from masense.study.code import digest
from masense.study.config import Study, check_config
from masense.study.config_files import DEFAULT_CONFIG, overlaid, read_config
from masense.study.jobs import hand_over
from masense.study.plan import Plan

_FROZEN_CONFIG = "MASENSE_FROZEN_CONFIG"  # a variable that cluster jobs inherit
_PLUGIN_PATH = LAST_CONFIG.with_name("plugin_path")


def make_plan(
    config: dict[str, Any], own_files: Sequence[Path], given_files: Sequence[Path], is_main_process: bool
) -> Plan:
    """`config` is what Snakemake read from the command line. The defaults and a study's own files are laid under it."""
    # Jobs run in the interpreter that runs Snakemake, so no environment needs activating.
    os.environ["MASENSE_PYTHON"], os.environ["MASENSE_JOB"] = sys.executable, hand_over.__file__
    os.environ.pop(hand_over.ADDRESS, None)  # a cluster job inherits it, and must work within its own allocation
    if not is_main_process and _FROZEN_CONFIG in os.environ:
        return Plan(check_config(read_config(Path(os.environ[_FROZEN_CONFIG]))))
    # Snakemake has read the given files already, but says nothing of repeated keys.
    read = {path: read_config(path) for path in (*own_files, *given_files)}
    below = read_config(DEFAULT_CONFIG)
    for path in own_files:
        below = overlaid(below, read[path])
    config.update(overlaid(below, config))
    os.environ[SEARCH_PATH] = os.pathsep.join(str(path.resolve().parent) for path in read)
    study = check_config(config)
    study.notices.extend(
        f"{path.name} sets nothing, so the defaults apply. Its first experiment could be: "
        "experiments: {mine: {snr_db: [0, 10, 20], methods: [music, joint]}}"
        for path, content in read.items()
        if not any(value is not None for key, value in content.items() if key != "format_version")
    )
    return Plan(study)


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
    os.environ[SEARCH_PATH] = _PLUGIN_PATH.read_text(encoding="utf-8")
    return check_config(read_config(LAST_CONFIG))
