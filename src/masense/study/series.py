"""A series is all the trials of one stage under one setting. Its folder's name is a hash of all that decides them.

So a change of parameter or source makes a new series, equal settings share one, and nothing stored is ever stale.
"""

import hashlib
import json
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from masense import parameters
from masense.aliases import Options
from masense.paper.catalogue import STORE
from masense.sensing.registry import DESIGNS, METHODS, Entry, is_plugin
from masense.sources import PACKAGE_ROOT, fingerprint, source_hashes

# Tables whose entries go into the hash as values, so that a new entry reruns nothing else.
_TABLES = ("masense.parameters", "masense.sensing.registry", "masense.paper.catalogue")
_PLUGIN_METHOD = Entry("masense.sensing.plugins", "method")
_PLUGIN_DESIGN = Entry("masense.sensing.plugins", "design", ("aperture", "min_spacing"))


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


def code_fingerprint(modules: tuple[str, ...], plugins: tuple[str, ...] = ()) -> str:
    """A hash of these modules of ours and these users' functions, with all that they import, as on disk now."""
    hashes: dict[str, str] = {}
    for name in plugins:
        own, calls_us = import_module("masense.sensing.plugins").plugin_sources(name)
        hashes |= own
        if calls_us:
            modules += tuple(entry.module for entry in [*METHODS.values(), *DESIGNS.values()])
    hashes |= source_hashes(modules)
    return fingerprint({module: value for module, value in hashes.items() if module not in _TABLES})


planned_fingerprint = cache(code_fingerprint)


def check_code(code: dict[str, Any]) -> None:
    """Results of edited code must not be filed under the old code's name."""
    if code_fingerprint(tuple(code["modules"]), tuple(code["plugins"])) != code["fingerprint"]:
        raise ValueError("the source code changed while the workflow was running: run it again")


@dataclass(frozen=True, eq=False)
class Series:
    stage: str  # "scenes", "first" (look) or "second"
    settings: dict[str, Any]  # every value that this stage or an earlier one reads, and no other
    modules: tuple[str, ...]
    plugins: tuple[str, ...]
    code: str
    needs: tuple["Series", ...] = ()

    @cached_property
    def name(self) -> str:
        words = [self.settings.get("method"), self.settings.get("design"), f"k{self.settings['targets']}"]
        label = "-".join(word[-40:] for word in words if word)
        return f"{label}-{digest([self.stage, self.settings, self.code, [need.name for need in self.needs]])}"

    @property
    def folder(self) -> Path:
        return STORE / self.stage / self.name

    def description(self) -> dict[str, Any]:
        """All that a job needs to know."""
        return {
            "stage": self.stage,
            "parameters": self.settings,
            "code": {"modules": self.modules, "plugins": self.plugins, "fingerprint": self.code},
            "inputs": {need.stage: need.folder.as_posix() for need in self.needs},
        }


def method_entry(name: str) -> Entry:
    return METHODS.get(name, _PLUGIN_METHOD)


def design_entry(name: str) -> Entry:
    return DESIGNS.get(name, _PLUGIN_DESIGN)


@cache
def _model_modules() -> tuple[str, ...]:
    return tuple(sorted(f"masense.model.{file.stem}" for file in (PACKAGE_ROOT / "masense" / "model").glob("[!_]*.py")))


def _series(stage: str, settings: dict[str, Any], modules: tuple[str, ...], *needs: Series) -> Series:
    plugins = tuple(settings[kind] for kind in ("method", "design") if is_plugin(settings.get(kind)))
    return Series(stage, settings, modules, plugins, planned_fingerprint(modules, plugins), needs)


def series_for(point: Options, method: str, design: str | None) -> Series:
    """The series that holds one curve point's final estimates, with those it builds on."""
    from masense.sensing.api import first_positions

    settings = {name: point[name] for name in ("seed", "targets", "tx_antennas", "rx_antennas", *parameters.SCENE)}
    scenes = _series("scenes", settings, ("masense.trials.draws", "masense.study.store.shards", *_model_modules()))

    entry, (tx, rx) = method_entry(method), first_positions(design, point)
    settings = settings | {name: point[name] for name in (*parameters.TRIAL, *entry.options)}
    settings |= {"method": method, "tx": tx.tolist(), "rx": rx.tolist()}
    first = _series("first", settings, ("masense.trials.running", entry.module), scenes)
    if design is None:
        return first
    entry = design_entry(design)
    settings = settings | {name: point[name] for name in entry.options} | {"design": design}
    return _series("second", settings, (*first.modules, entry.module), scenes, first)
