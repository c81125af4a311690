"""Reading config files as people save them, and laying one over another."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from masense.study import HOME

DEFAULT_CONFIG = HOME / "config" / "config.yaml"
MAX_BYTES = 1_000_000


class _StrictLoader(yaml.SafeLoader):
    """Plain YAML lets the later of two equal keys win, which would silently drop a setting or an experiment."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise ValueError(f"line {key.start_mark.line + 1} repeats the key {key.value!r}")
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def read_config(path: Path) -> dict[str, Any]:
    """YAML or JSON, in UTF-8 or, with a byte-order mark, UTF-16."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise ValueError(f"it is larger than the limit of {MAX_BYTES:,} bytes")
        raw = path.read_bytes()
        # A legacy code page does no harm in comments. In a label it could only be guessed.
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
        config = yaml.load(text.replace("\xa0", " ").rstrip("\x1a"), _StrictLoader)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise ValueError(f"{path} is not a valid config: {error}") from None
    if not isinstance(config, dict | None):
        raise ValueError(f"{path} must hold lines of the form `key: value`")
    if "\ufffd" in repr(config):
        raise ValueError(f"{path} has a value with accents or symbols, in an unknown encoding: save it as UTF-8")
    return config or {}


def overlaid(base: Mapping[str, Any], top: Mapping[str, Any]) -> dict[str, Any]:
    """Merge mappings at every depth, as Snakemake does. Lists are replaced whole."""
    merged = dict(base)
    for key, value in top.items():
        below = merged.get(key)
        merged[key] = overlaid(below, value) if isinstance(value, Mapping) and isinstance(below, Mapping) else value
    return merged
