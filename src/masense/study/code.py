"""Which source code a result depends on."""

import hashlib
import json
from functools import cache
from typing import Any, NamedTuple

from masense.plugins.loading import plugin_sources
from masense.plugins.registry import BUILT_IN
from masense.sources import fingerprint, source_hashes

_REGISTRY = "masense.plugins.registry"  # its entries count one by one, so that a new one reruns nothing else
_DECIDE_NO_NUMBER = ("masense.files", "masense.sources", "masense.store.shard_ranges")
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
    entries = {f"{kind} {name}": target for kind, table in BUILT_IN.items() for name, target in table.items()}
    homes = {entry: target.rpartition(".")[0] for entry, target in entries.items()}
    hashes: dict[str, str] = {}
    for name in plugins:
        own, calls_us = plugin_sources(name)
        hashes |= own
        modules += (*homes.values(), *_PUBLIC_CALLS) if calls_us else ()
    hashes |= source_hashes(modules)
    hashes |= {entry: entries[entry] for entry, home in homes.items() if home in hashes}
    for module in (_REGISTRY, *_DECIDE_NO_NUMBER):
        hashes.pop(module, None)
    return fingerprint(hashes)


@cache
def code_of(modules: tuple[str, ...], plugins: tuple[str, ...] = ()) -> Code:
    return Code(modules, plugins, _on_disk(modules, plugins))
