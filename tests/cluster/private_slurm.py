"""A one-node Slurm with its own network, host name and /etc/slurm, so that it cannot meet a real one."""

import os
import shutil
import subprocess
import time
from contextlib import ExitStack, contextmanager

import pytest

# No virtual environment is on this path: the profiles must work without one being activated.
SYSTEM_PATH = "/usr/sbin:/usr/bin:/sbin:/bin"
PROGRAMS = ("munged", "slurmctld", "slurmd", "sbatch", "squeue", "srun", "ip", "unshare", "nsenter", "setpriv")
NAMESPACES = ("--mount", "--net", "--uts")

SLURM_CONF = """\
ClusterName=masense
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=/run/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
MinJobAge=3600
MailProg=/bin/true
NodeName=localhost NodeAddr=127.0.0.1 CPUs=8 RealMemory=32000
PartitionName=usual Nodes=localhost Default=YES State=UP
PartitionName=chosen Nodes=localhost State=UP
"""

# Job steps drop SLURM_CONF, so the config has to be in its default place. Names resolve only with a second address.
ISOLATE = """
mount --bind "$1" /etc/slurm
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


class Slurm:
    def __init__(self, namespace_pid, cleanup):
        self._enter, self._cleanup = ["nsenter", f"--target={namespace_pid}", *NAMESPACES], cleanup
        foreign = ("SLURM", "SBATCH", "SRUN", "SQUEUE", "SCANCEL", "SINFO", "SNAKEMAKE", "VIRTUAL_ENV")
        self._environment = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
        self._environment["PATH"] = SYSTEM_PATH

    def start(self, *command, log, folder="/"):
        """Start a process that is stopped with the cluster, or when pytest is killed."""
        with log.open("w") as output:
            process = subprocess.Popen(
                [*self._enter, f"--wdns={folder}", "setpriv", "--pdeathsig=TERM", *command],
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
            )
        self._cleanup.callback(stop, process)
        return process

    def output(self, *command):
        done = subprocess.run(
            [*self._enter, *command], env=self._environment, capture_output=True, text=True, timeout=60
        )
        return done.stdout.strip()

    def jobs(self):
        """Every job so far, by its id."""
        fields = {"id": "%i", "state": "%T", "account": "%a", "partition": "%P", "threads": "%C", "folder": "%Z"}
        lines = self.output("squeue", "--noheader", "--states=all", f"--format={'|'.join(fields.values())}")
        jobs = [dict(zip(fields, line.split("|"), strict=True)) for line in lines.splitlines()]
        return {job["id"]: job for job in jobs}

    def cancel_all(self):
        self.output("scancel", "--user=root")
        wait_until(lambda: not self.output("squeue", "--noheader"), "the last jobs to end")


@contextmanager
def private_slurm(folder):
    if missing := [program for program in PROGRAMS if not shutil.which(program, path=SYSTEM_PATH)]:
        pytest.fail(
            f"this test needs Slurm, and {', '.join(missing)} cannot be found. On Debian: "
            "apt-get install slurmctld slurmd slurm-client munge iproute2 util-linux",
            pytrace=False,
        )
    if os.geteuid() != 0:
        pytest.fail("this test needs root, to give its Slurm private namespaces", pytrace=False)
    for name in ("etc", "state", "spool"):
        (folder / name).mkdir()
    (folder / "etc" / "slurm.conf").write_text(SLURM_CONF.format(folder=folder))
    key = folder / "munge.key"
    key.touch(0o600)
    key.write_bytes(os.urandom(128))

    isolate = ["unshare", *NAMESPACES, "sh", "-ec", ISOLATE, "sh", folder / "etc"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(isolate, env={"PATH": SYSTEM_PATH}, **pipes) as holder, ExitStack() as cleanup:
        if holder.stdout.readline() != "isolated\n":
            pytest.fail("cannot make private namespaces here: see the captured error", pytrace=False)
        slurm = Slurm(holder.pid, cleanup)
        files = ["--socket=/run/munge.socket", "--pid-file=/run/munged.pid", "--seed-file=/run/munge.seed"]
        slurm.start("munged", "--foreground", "--force", f"--key-file={key}", *files, log=folder / "munged.log")
        wait_until(lambda: slurm.output("munge", "--no-input", files[0]), f"munged (logs are in {folder})")
        for daemon in ("slurmctld", "slurmd"):
            slurm.start(daemon, "-D", log=folder / f"{daemon}.log")
        wait_until(lambda: slurm.output("sinfo", "-h", "-o%T") == "idle", f"the node (logs are in {folder})")
        try:
            yield slurm
        finally:
            slurm.cancel_all()
