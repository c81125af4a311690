"""Starting takes a job about as long as 500 trials. So one process starts for all of a run's jobs, and forks for each.

Snakemake still runs a command for every job. That command hands over its arguments, waits, and ends as the fork does.
If it finds no such process, as on a cluster's node, it does the work itself.
"""

import json
import os
import socket
import sys
from contextlib import suppress

ADDRESS = "MASENSE_FORK_SERVER"  # the variable that holds the path of its socket
ACCEPTED = b"+"


def start_server() -> None:
    """It ends with this process. Only on Linux, as other systems' libraries do not survive a fork."""
    import atexit
    import shutil
    import subprocess
    import tempfile

    if sys.platform != "linux":
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        folder = tempfile.mkdtemp(prefix="masense-")  # which no other user can enter
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        listener.bind(address := f"{folder}/jobs")
        listener.listen(socket.SOMAXCONN)
        command = [sys.executable, "-Pm", "masense.study.jobs.fork_server", str(listener.fileno())]
        server = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()])
        atexit.register(server.terminate)
        os.environ[ADDRESS] = address


def run_in_a_fork(arguments: list[str]) -> int | None:
    """The job's exit status, or None if it was not taken on."""
    if ADDRESS not in os.environ:
        return None
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(os.environ[ADDRESS])
            connection.sendall(json.dumps(arguments).encode() + b"\n")
            if connection.recv(1) != ACCEPTED:
                return None
        except OSError:
            return None
        if status := connection.recv(1):
            return status[0]
    print("masense: the job was killed, perhaps for want of memory", file=sys.stderr)
    return 1
