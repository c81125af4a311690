"""What the Snakefile does before any rule: gather the config, check it, and make the plan."""

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from masense.files import write_text
from masense.paper.catalogue import HOME, LAST_CONFIG
from masense.sensing.plugins import SEARCH_PATH
from masense.study.config import check_config
from masense.study.config_files import overlaid, read_config
from masense.study.plan import Plan


def gather_config(
    own_files: Sequence[Path], given_files: Sequence[Path], overrides: Mapping[str, Any]
) -> dict[str, Any]:
    """The defaults, then a study's own files, then `overrides`: what Snakemake read from the command line."""
    config: dict[str, Any] = {}
    for path in (HOME / "config" / "config.yaml", *own_files):
        config = overlaid(config, read_config(path))
    for path in given_files:
        read_config(path)  # Snakemake has read it already, but says nothing of repeated keys
    os.environ[SEARCH_PATH] = os.pathsep.join(str(path.resolve().parent) for path in (*own_files, *given_files))
    return overlaid(config, overrides)


def make_plan(config: Mapping[str, Any], is_main_process: bool) -> Plan:
    # Jobs run in the interpreter that runs Snakemake, so no environment needs activating.
    os.environ["MASENSE_PYTHON"] = sys.executable
    return Plan(check_config(config), writes_orders=is_main_process)


def record_config(config: Mapping[str, Any]) -> None:
    """Keep the config of this run, and where its users' functions were found, for `masense replay` and the report."""
    write_text(LAST_CONFIG, yaml.safe_dump(dict(config), sort_keys=False, default_flow_style=None))
    write_text(LAST_CONFIG.with_name("plugin_path"), os.environ.get(SEARCH_PATH, ""))


def last_plan() -> Plan:
    if not LAST_CONFIG.exists():
        raise ValueError(f"there is no {LAST_CONFIG} here: go to the folder in which snakemake ran")
    os.environ[SEARCH_PATH] = LAST_CONFIG.with_name("plugin_path").read_text(encoding="utf-8")
    return Plan(check_config(read_config(LAST_CONFIG)), writes_orders=False)
