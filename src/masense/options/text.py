"""Values that arrive as text: YAML takes 1e-3 for text, and `--config` takes everything nested for text."""

import re
from contextlib import suppress
from typing import Any

from masense.options.checking import checked
from masense.options.declaring import Option

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def parsed(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(parsed, value))
    if not isinstance(value, str):
        return value
    text = value.strip().replace("−", "-")
    if _NUMBER.fullmatch(text):
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    return {"null": None, "none": None, "true": True, "false": False}.get(text.lower(), value.strip())


def read_value(name: str, value: Any, option: Option) -> Any:
    """The checked value. Text that looks like a number stays text for an option that takes nothing else."""
    try:
        return checked(name, parsed(value), option)
    except ValueError:
        with suppress(ValueError):
            return checked(name, value, option)
        raise
