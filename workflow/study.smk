"""The workflow of a folder made by `masense init`: its own experiments by default, or the paper if it has none."""

from pathlib import Path

OWN_CONFIG_FILES = [Path(workflow.main_snakefile).parent / "config.yaml"]


include: "rules/common.smk"


rule all:
    default_target: True
    input:
        PLAN.own_files() or PLAN.paper_files(),
