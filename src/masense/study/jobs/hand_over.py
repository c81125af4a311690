"""The command that Snakemake runs for a job. It hands the job to the run's fork server, and ends as the fork does.

If no server takes it, as on a cluster's node, this process becomes the job. It is run as a script with `python -IS`
and imports next to nothing, which makes it four times as quick to start.
"""

import _socket
import os
import sys

ADDRESS = "MASENSE_FORK_SERVER"  # the variable that holds the path of the server's socket
ACCEPTED = b"+"


def _status_of_a_fork(arguments: list[str]) -> int | None:
    """None if the job was not taken on."""
    try:
        connection = _socket.socket(_socket.AF_UNIX)
        connection.connect(os.environ[ADDRESS])
        connection.sendall(f"{arguments!a}\n".encode())
        if connection.recv(1) != ACCEPTED:
            return None
    except (KeyError, OSError):
        return None
    if status := connection.recv(1):
        return status[0]
    print("masense: the job was killed, perhaps for want of memory", file=sys.stderr)
    return 1


if __name__ == "__main__":
    if (status := _status_of_a_fork(sys.argv[1:])) is None:
        os.execv(sys.executable, [sys.executable, "-Pm", "masense.study.jobs", *sys.argv[1:]])
    sys.exit(status)
