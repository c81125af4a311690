"""Where machine code is kept: a folder for each kernel, named after all that the code depends on."""

import hashlib
import itertools
import logging
import os
import platform
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from masense.sources import PACKAGE_ROOT, fingerprint, own_files, source_hashes

PLACE = "MASENSE_KERNEL_CACHE"  # what NUMBA_CACHE_DIR was, in a workflow that has changed that
_INSTALLATION = fingerprint({"root": str(PACKAGE_ROOT)})[:8]  # several may share a cache
_CODE_SETTINGS = ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX", "NUMBA_OPT", "NUMBA_BOUNDSCHECK")


def _toolchain() -> str:
    versions = (f"{name}{metadata.version(name)}" for name in ("numba", "llvmlite", "numpy"))
    return "-".join([f"python{platform.python_version()}", *versions])


def _processor() -> str:
    from llvmlite import binding

    traits = {name: os.environ.get(name, "") for name in _CODE_SETTINGS} | {"system": binding.get_process_triple()}
    with suppress(RuntimeError):  # LLVM cannot tell on every system
        traits["features"] = binding.get_host_cpu_features().flatten()
    return f"{binding.get_host_cpu_name()}-{fingerprint(traits)}"


@cache
def cache_root() -> Path | None:
    """In the first writable of: Numba's own setting, the package's folder, the user's cache."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    chosen = os.environ.get(PLACE, os.environ.get("NUMBA_CACHE_DIR"))
    for parent in (chosen, Path(__file__).parents[1] / "__pycache__", user_cache):
        if parent and not str(parent).startswith("~"):
            root = Path(parent, "masense-kernels", f"{_toolchain()}-{_processor()}").absolute()
            try:
                root.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=root).close()
            except OSError:
                continue
            return root
    return None


@cache
def source_name(module: str, file: str) -> str:
    """Numba goes by the place and the bytes of a kernel's own file, and would not notice edits to those it calls."""
    own = {file: hashlib.sha256(Path(file).read_bytes()).hexdigest()} if Path(file).is_file() else {}
    return f"{_INSTALLATION}_{fingerprint(source_hashes([module]) | own)}"


def prune(in_use: Path) -> None:
    """Delete the machine code of this installation's earlier source, and of releases that did not say whose it is."""
    files = (file for file in own_files() if b"@kernel" in file.read_bytes())
    modules = {".".join(file.relative_to(PACKAGE_ROOT).with_suffix("").parts): str(file) for file in files}
    current = {in_use.name.rpartition("-")[2], *itertools.starmap(source_name, modules.items())}
    for entry in in_use.parents[1].glob("*/*-*"):  # for every processor and toolchain
        source = entry.stem.rpartition("-")[2]
        if source not in current and (source.startswith(_INSTALLATION) or "_" not in source):
            with suppress(OSError):
                shutil.rmtree(entry) if entry.is_dir() else entry.unlink()


def _entries(folder: Path) -> list[Path]:
    return sorted(folder.glob("*/*.nb[ic]"))


def _checksum(folder: Path) -> bytes:
    return b"".join(hashlib.sha256(file.name.encode() + file.read_bytes()).digest() for file in _entries(folder))


def is_sound(folder: Path) -> bool:
    """Whether it holds machine code, just as that was written. Numba would run damaged code, or crash on it."""
    try:
        return folder.with_suffix(".sum").read_bytes() == _checksum(folder) != b""
    except OSError:
        return False


@contextmanager
def _locked(file: Path, notice: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Gives `notice` if it must wait."""
    with ExitStack() as stack:
        with suppress(OSError, ImportError):  # Windows and some network file systems have no such locks
            import fcntl

            lock = stack.enter_context(file.open("a"))
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                notice()
                fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@cache
def _explain_the_wait() -> None:
    logging.getLogger("masense").warning("masense: waiting for code that is being compiled, for a minute or two")


def turn_to_compile(folder: Path) -> AbstractContextManager[None]:
    """Of many jobs that find no code, as after an upgrade or on another processor, one compiles and the rest load."""
    return _locked(folder.with_suffix(".turn"), _explain_the_wait)


def _discard_unless_sound(folder: Path) -> None:
    for file in [] if is_sound(folder) else _entries(folder):
        file.unlink(missing_ok=True)


def made_safe(folder: Path) -> bool:
    """Leave it sound or empty, and say whether that could be done."""
    try:
        if not is_sound(folder):
            with _locked(folder.with_suffix(".lock")):  # another process may be halfway through writing it
                _discard_unless_sound(folder)
    except OSError:
        return False
    return True


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """One process at a time: Numba numbers its files, and two could give different code the same number."""
    with _locked(folder.with_suffix(".lock")):
        _discard_unless_sound(folder)
        yield
        with suppress(OSError):
            folder.with_suffix(".sum").write_bytes(_checksum(folder))
