"""A place for a scheduler with its own network, host name and /run, so that it cannot meet a real one."""

import os
import shutil
import subprocess
import time
from contextlib import ExitStack, contextmanager

import pytest

# No virtual environment is on this path: the profiles must work without one being activated.
SYSTEM_PATH = "/usr/sbin:/usr/bin:/sbin:/bin"
TOOLS = ("ip", "unshare", "nsenter", "setpriv")
NAMESPACES = ("--mount", "--net", "--uts")
FOREIGN = ("SLURM", "SBATCH", "SRUN", "SQUEUE", "SCANCEL", "SINFO", "SGE_", "SNAKEMAKE", "VIRTUAL_ENV")

# Names resolve only with a second address.
ISOLATE = """
mount -t tmpfs -o mode=755 none /run
hostname localhost
ip link set lo up
ip addr add 127.0.0.2/8 dev lo
echo isolated
exec cat
"""


def wait_until(condition, what, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            pytest.fail(f"waited {seconds} s for {what}", pytrace=False)
        time.sleep(0.1)


def stop(process):
    process.terminate()
    try:
        process.wait(15)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


class Node:
    def __init__(self, namespace_pid, cleanup):
        self._enter, self._cleanup = ["nsenter", f"--target={namespace_pid}", *NAMESPACES], cleanup
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith(FOREIGN)}
        self.environment["PATH"] = SYSTEM_PATH

    def start(self, *command, log, folder="/"):
        """Start a process that is stopped with the cluster, or when pytest is killed."""
        with log.open("w") as output:
            process = subprocess.Popen(
                [*self._enter, f"--wdns={folder}", "setpriv", "--pdeathsig=TERM", *command],
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
            )
        self._cleanup.callback(stop, process)
        return process

    def output(self, *command, folder="/", check=False):
        command = [*self._enter, f"--wdns={folder}", *command]
        done = subprocess.run(command, env=self.environment, capture_output=True, text=True, timeout=60)
        assert not (check and done.returncode), done.stdout + done.stderr
        return done.stdout.strip()


@contextmanager
def private_node(kind, programs):
    """An instance of `kind`, a subclass of Node."""
    if missing := [program for program in (*programs, *TOOLS) if not shutil.which(program, path=SYSTEM_PATH)]:
        pytest.fail(f"this test needs {', '.join(missing)}: .ci/run lists Debian's packages", pytrace=False)
    if os.geteuid() != 0:
        pytest.fail("this test needs root, to give its scheduler private namespaces", pytrace=False)
    isolate = ["unshare", *NAMESPACES, "sh", "-ec", ISOLATE]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(isolate, env={"PATH": SYSTEM_PATH}, **pipes) as holder, ExitStack() as cleanup:
        if holder.stdout.readline() != "isolated\n":
            pytest.fail("cannot make private namespaces here: see the captured error", pytrace=False)
        yield kind(holder.pid, cleanup)
