"""Fingerprints of source code: what a module imports, and a hash that changes when the code of any of it does.

Comments, docstrings and formatting are no part of the code. Parsing the package takes most of a second, and every job
needs it, so what it finds is kept beside the bytecode.
"""

import ast
import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from masense.files import write_text

PACKAGE_ROOT = Path(__file__).parent.parent

# Fields of syntax trees
_BLOCKS = {"body", "orelse", "finalbody"}
_NO_MEANING = {"ctx", "kind", "type_comment", "type_ignores"}

_READS_DOCSTRINGS = ("'__doc__'", "'getdoc'")  # as words of `_parsed`


class _Module(NamedTuple):
    code: str
    imports: tuple[str, ...]  # every dotted name that might be a module


@cache
def _possible_files(module: str, root: Path) -> tuple[Path, Path]:
    stem = root.joinpath(*module.split("."))
    return stem / "__init__.py", stem.with_name(f"{stem.name}.py")


def own_files() -> list[Path]:
    """The package's source. Another process may be deleting machine code beside it, so that is left out."""
    found = []
    for folder, inner, files in os.walk(PACKAGE_ROOT / "masense"):
        inner[:] = [name for name in inner if name != "__pycache__"]
        found += [Path(folder, name) for name in files if name.endswith(".py")]
    return found


def locate(module: str, root: Path) -> Path | None:
    """The source file of `module` below `root`, found without importing anything."""
    return next(filter(os.path.isfile, _possible_files(module, root)), None)


def _imported_names(node: ast.Import | ast.ImportFrom, package: str) -> list[str]:
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    parents = package.split(".")[: package.count(".") + 2 - node.level] if node.level else []
    base = ".".join(filter(None, [*parents, node.module]))
    return [base, *(f"{base}.{alias.name}" for alias in node.names)]


def _does_nothing(node: ast.stmt) -> bool:
    return type(node) is ast.Pass or (type(node) is ast.Expr and type(node.value) is ast.Constant)


def _pieces(f_string: ast.JoinedStr) -> Iterator[Any]:
    """Python's versions cut the text between the fields up differently."""
    text = ""
    for piece in f_string.values:
        if isinstance(piece, ast.Constant):
            text += str(piece.value)
        else:
            yield from (text, piece)
            text = ""
    yield text


@cache
def _fields(kind: type[ast.AST]) -> tuple[str, ...]:
    return tuple(sorted(set(kind._fields) - _NO_MEANING))


@cache
def _parsed(source: bytes, package: str) -> _Module:
    """Its syntax tree as words, breadth first. Empty fields are left out, as each version of Python adds some."""
    try:
        waiting: list[Any] = [ast.parse(source)]
    except (SyntaxError, ValueError):  # Python reports that, if the file is ever imported
        return _Module(repr(source), ())
    words, imports = [], []
    for node in waiting:
        kind: type = type(node)
        if kind is ast.Name:
            words.append(f"Name:{node.id!a}")
        elif kind is ast.Constant:
            words.append(f"Constant:{hex(node.value) if type(node.value) is int else ascii(node.value)}")
        elif kind is list:
            words.append(f"[{len(node)}]")
            waiting += node
        elif kind is ast.JoinedStr:
            words.append("f-string")
            waiting.append(list(_pieces(node)))
        elif isinstance(node, ast.AST):
            word = kind.__name__
            for field in _fields(kind):
                value = getattr(node, field)
                if field in _BLOCKS and type(value) is list:
                    value = [each for each in value if not _does_nothing(each)]
                if value is not None and value != []:
                    word += f":{field}"
                    waiting.append(value)
            words.append(word)
            if isinstance(node, (ast.Import, ast.ImportFrom)):
                imports += _imported_names(node, package)
        else:
            words.append(ascii(node))
    return _Module(" ".join(words), tuple(filter(None, imports)))


@cache
def _parser_hash() -> bytes:
    return hashlib.sha256(Path(__file__).read_bytes()).digest()


@cache
def _remembered(file: Path, source: bytes, package: str) -> _Module:
    """As `_parsed`, for a file of our own. The note of it says which source it is of, and how that was parsed."""
    note = file.parent / "__pycache__" / f"{file.stem}.parsed.json"
    key = hashlib.sha256(_parser_hash() + source).hexdigest()
    with suppress(OSError, ValueError, KeyError):
        code, imports = json.loads(note.read_bytes())[key]
        return _Module(code, tuple(imports))
    parsed = _parsed(source, package)
    with suppress(OSError):
        write_text(note, json.dumps({key: parsed}))
    return parsed


def _reached(modules: Iterable[str], root: Path, within: str | None) -> Iterator[tuple[str, bytes, str]]:
    """Each module's name, source and code."""
    waiting, seen = list(modules), set()
    while waiting:
        module = waiting.pop()
        # The top of this package holds only the version and lazy names, and would tie every file to every other.
        if module in seen or module == "masense" or (within and module.partition(".")[0] != within):
            continue
        seen.add(module)
        if file := locate(module, root):
            source = file.read_bytes().replace(b"\r\n", b"\n")
            package = module if file.name == "__init__.py" else module.rpartition(".")[0]
            code, imports = _remembered(file, source, package) if within == "masense" else _parsed(source, package)
            yield module, source, code
            waiting += imports
            if within != "masense" and package:
                waiting.append(module.rpartition(".")[0] or package)


def source_hashes(modules: Iterable[str], root: Path = PACKAGE_ROOT, within: str | None = "masense") -> dict[str, str]:
    """The hash of each of `modules` and of all that they import from `root`, or only from its package `within`."""
    found = list(_reached(modules, root, within))
    # A user's code may keep data in a docstring.
    whole = within != "masense" and any(name in code for *_, code in found for name in _READS_DOCSTRINGS)
    return {module: hashlib.sha256(source if whole else code.encode()).hexdigest() for module, source, code in found}


def code_mentions(word: str, file: Path) -> bool:
    return word in _parsed(file.read_bytes(), "").code


def fingerprint(hashes: dict[str, str]) -> str:
    return hashlib.sha256(repr(sorted(hashes.items())).encode()).hexdigest()[:16]
