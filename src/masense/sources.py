"""Fingerprints of source code: what a module imports, and a hash that changes when any of it does."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

PACKAGE_ROOT = Path(__file__).parent.parent


def locate(module: str, root: Path) -> Path | None:
    """The source file of `module` below `root`, found without importing anything."""
    stem = root.joinpath(*module.split("."))
    return next((file for file in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")) if file.is_file()), None)


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    for field in ("body", "orelse", "handlers", "finalbody", "cases"):
        for child in getattr(node, field, ()):
            yield child
            yield from _statements(child)


@cache
def _imported_names(source: bytes, package: str) -> tuple[str, ...]:
    """Every dotted name that might be a module the source imports."""
    names = []
    for node in _statements(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parents = package.split(".")[: package.count(".") + 2 - node.level] if node.level else []
            base = ".".join(filter(None, [*parents, node.module]))
            names += [base, *(f"{base}.{alias.name}" for alias in node.names)]
    return tuple(filter(None, names))


def source_hashes(modules: Iterable[str], root: Path = PACKAGE_ROOT, within: str | None = "masense") -> dict[str, str]:
    """The hash of each of `modules` and of all that they import from `root`, or only from its package `within`."""
    hashes: dict[str, str] = {}
    waiting, seen = list(modules), set()
    while waiting:
        module = waiting.pop()
        # The top of this package holds only the version and lazy names, and would tie every file to every other.
        if module in seen or module == "masense" or (within and module.partition(".")[0] != within):
            continue
        seen.add(module)
        if file := locate(module, root):
            source = file.read_bytes().replace(b"\r\n", b"\n")
            hashes[module] = hashlib.sha256(source).hexdigest()
            package = module if file.name == "__init__.py" else module.rpartition(".")[0]
            waiting += _imported_names(source, package)
            if within != "masense" and package:
                waiting.append(module.rpartition(".")[0] or package)
    return hashes


def fingerprint(hashes: dict[str, str]) -> str:
    return hashlib.sha256(repr(sorted(hashes.items())).encode()).hexdigest()[:16]
