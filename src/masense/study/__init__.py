"""All that exists for Snakemake: the config, the plan, the store and the jobs.

Study folders' Snakefiles import `WORKFLOW`, so that name is public.
"""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the workflow inside the package; a checkout has it at the top.
HOME = _PACKAGE if (_PACKAGE / "workflow").is_dir() else _PACKAGE.parents[1]
WORKFLOW = str(HOME / "workflow" / "study.smk")
