"""A one-node Slurm in private namespaces."""

import os
from contextlib import contextmanager

from cluster.namespaces import Node, private_node, wait_until

PROGRAMS = ("munged", "slurmctld", "slurmd", "sbatch", "squeue", "srun")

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


class Slurm(Node):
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
    for name in ("etc", "state", "spool"):
        (folder / name).mkdir()
    (folder / "etc" / "slurm.conf").write_text(SLURM_CONF.format(folder=folder))
    key = folder / "munge.key"
    key.touch(0o600)
    key.write_bytes(os.urandom(128))

    with private_node(Slurm, PROGRAMS) as slurm:
        # Job steps drop SLURM_CONF, so the config has to be in its default place.
        slurm.output("mount", "--bind", folder / "etc", "/etc/slurm", check=True)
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
