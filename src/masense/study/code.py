"""Which source code a result depends on."""

import hashlib
import json
from functools import cache
from typing import Any, NamedTuple

from masense.sensing.plugins import plugin_sources
from masense.sensing.registry import BUILT_IN
from masense.sources import fingerprint, source_hashes

_REGISTRY = "masense.sensing.registry"  # its lines enter hashes one by one, so that a new line reruns nothing else
_ALL_BUILT_IN = tuple(target.rpartition(".")[0] for table in BUILT_IN.values() for target in table.values())
_PUBLIC_CALLS = ("masense.sensing.api", "masense.trials.api")


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


class Code(NamedTuple):
    """Modules of ours and users' functions, and a hash of them with all that they import."""

    modules: tuple[str, ...]
    plugins: tuple[str, ...]
    fingerprint: str

    def check(self) -> None:
        """Results of edited code must not be filed under the old code's name."""
        if _on_disk(tuple(self.modules), tuple(self.plugins)) != self.fingerprint:
            raise ValueError("the source code changed while the workflow was running: run it again")


def _on_disk(modules: tuple[str, ...], plugins: tuple[str, ...]) -> str:
    hashes: dict[str, str] = {}
    for name in plugins:
        own, calls_us = plugin_sources(name)
        hashes |= own
        modules += (*_ALL_BUILT_IN, *_PUBLIC_CALLS) if calls_us else ()
    hashes |= source_hashes(modules)
    hashes.pop(_REGISTRY, None)
    return fingerprint(hashes)


@cache
def code_of(modules: tuple[str, ...], plugins: tuple[str, ...] = ()) -> Code:
    return Code(modules, plugins, _on_disk(modules, plugins))
