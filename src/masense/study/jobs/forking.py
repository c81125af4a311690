"""Starting takes a job as long as about 500 trials. So one server starts for a whole run, and forks for each job."""

import atexit
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress

from masense.study.jobs.hand_over import ADDRESS


def start_server() -> None:
    """It ends with this process. Only on Linux, as other systems' libraries do not survive a fork."""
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
