"""One job, from its command line to its exit status. Each kind imports only what it uses."""

import argparse
import gc
import json
import logging
import os
import resource
import sys
import time
from contextlib import suppress
from pathlib import Path

log = logging.getLogger("masense")


def _shard(arguments: argparse.Namespace) -> None:
    from masense.study.jobs.shard import run_shard

    run_shard(json.loads(arguments.what), arguments.output, arguments.threads)


def _compile(arguments: argparse.Namespace) -> None:
    from masense.study.jobs.warm_up import warm_up

    warm_up(arguments.what)
    arguments.output.touch()


def _result(arguments: argparse.Namespace) -> None:
    from masense.study.results import make

    make(Path(arguments.what))


def _rerun(arguments: argparse.Namespace) -> None:
    from masense.study.jobs.rerun import run

    run(Path(arguments.what), arguments.output)


_KINDS = {"shard": _shard, "compile": _compile, "result": _result, "rerun": _rerun}


def _start_log(path: Path) -> None:
    """Everything goes to the job's log, and warnings and errors to the terminal too."""
    to_file, to_terminal = logging.FileHandler(path, "w", encoding="utf-8"), logging.StreamHandler()
    to_file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    to_terminal.setLevel(logging.WARNING)
    log.handlers, log.propagate = [to_file, to_terminal], False
    log.setLevel(logging.INFO)
    logging.raiseExceptions = False  # a full disk is reported once, by the write that matters


def _peak_memory_mb() -> float:
    with suppress(OSError, IndexError):  # on Linux, ru_maxrss starts from the size of the parent process
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def prepare_process() -> None:
    """Before NumPy starts."""
    # A job's threads go to joblib. The matrices are tiny, and more BLAS threads would also change the last bits.
    for name in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "NUMBA_NUM", "VECLIB_MAXIMUM"):
        os.environ[f"{name}_THREADS"] = "1"
    os.environ["NUMBA_DISABLE_JIT"] = "0"  # as would interpreting the kernels
    gc.set_threshold(100_000)  # imports make many objects and no garbage: collecting often doubles their cost


def parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=_KINDS)
    parser.add_argument("what")
    parser.add_argument("--output", type=Path)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--log", type=Path, required=True)
    return parser.parse_args(words)


def run(arguments: argparse.Namespace) -> int:
    started = time.monotonic()
    try:
        _start_log(arguments.log)
        _KINDS[arguments.kind](arguments)
    except (ValueError, OSError) as error:
        log.error("masense: %s", error)
        return 1
    log.info("done in %.2f s, peak memory %.0f MB", time.monotonic() - started, _peak_memory_mb())
    gc.freeze()  # spares the interpreter a last collection on its way out
    return 0
