"""The process of `forking` that imports and loads what a run's jobs need, once, and forks for each of them."""

import ast
import gc
import json
import os
import select
import signal
import socket
import sys
import threading
import traceback
from argparse import Namespace
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from masense.sources import own_files
from masense.study.code import Code
from masense.study.jobs import job
from masense.study.jobs.hand_over import ACCEPTED

_SOURCES = own_files()


def _source_dates() -> list[int]:
    return [file.stat().st_ctime_ns for file in _SOURCES]


@cache
def _load(module: str) -> None:
    from masense.study.jobs.warm_up import WITH_KERNELS, warm_up

    import_module(module)
    if module in WITH_KERNELS:
        warm_up(module)


def _is_ready_for(arguments: Namespace) -> bool:
    """Load what the job needs, unless it must have a process of its own."""
    if arguments.kind == "compile":
        # Numba sets itself up at the first call of a kernel.
        import_module("masense.numerics.algebra").power.compiled(0j)
        return True
    is_shard = arguments.kind == "shard"
    code = Code(*json.loads(arguments.what if is_shard else Path(arguments.what).read_bytes())["code"])
    if code.plugins:  # users' code may draw from NumPy's global generator, which would be the same in every fork
        return False
    for module in ("masense.study.jobs.shard" if is_shard else "masense.study.results", *code.modules):
        _load(module)
    code.check()  # so that the forks find the source already parsed
    import_module("masense.store.provenance").versions()
    return True


def _end_with(connection: socket.socket) -> None:
    """Snakemake stops a job by killing its command."""
    with suppress(OSError):
        connection.recv(1)
    os.kill(os.getpid(), signal.SIGTERM)


def _run(connection: socket.socket, arguments: Namespace) -> NoReturn:
    status = 1
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=_end_with, args=[connection], daemon=True).start()
        connection.sendall(ACCEPTED)
        status = job.run(arguments)
    except Exception:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            connection.sendall(bytes([status]))
        os._exit(status)


def serve(listener: socket.socket) -> None:
    """Until standard input is closed, as it is when Snakemake ends in whatever way."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that finished forks need no waiting for
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    job.prepare_process()
    os.environ["JE_ARROW_MALLOC_CONF"] = "background_thread:false"  # a process with threads must not fork
    dates = _source_dates()
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        # After any failure here the job does the work itself, and reports the failure if it meets it too.
        with listener.accept()[0] as connection, suppress(Exception):
            with connection.makefile("rb") as request:
                arguments = job.parse(ast.literal_eval(request.readline().decode()))
            # A job checks the source on disk, and so would not notice that this process has imported another.
            if _is_ready_for(arguments) and _source_dates() == dates:
                gc.freeze()  # a collection in the fork would copy all of this process's memory
                if not os.fork():
                    listener.close()
                    _run(connection, arguments)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
