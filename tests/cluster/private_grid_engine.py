"""A one-node Grid Engine in private namespaces, from Debian's packages, with all its state in one folder."""

import re
from contextlib import contextmanager
from pathlib import Path

from cluster.namespaces import Node, private_node, wait_until

PROGRAMS = ("sge_qmaster", "sge_execd", "qconf", "qsub", "qstat", "qacct", "qdel")
SHARED = Path("/usr/share/gridengine")

GLOBAL = {
    "min_uid": 0,
    "min_gid": 0,
    "mailer": "/bin/true",
    "login_shells": "none",
    "load_report_time": "00:00:02",
    "reporting_params": "accounting=true reporting=false flush_time=00:00:01",
}
SCHEDULER = {"schedule_interval": "0:0:1", "job_load_adjustments": "NONE"}
QUEUE = {"hostlist": "localhost", "slots": 8, "pe_list": "smp", "load_thresholds": "NONE"}
PROJECT = "name physics\noticket 0\nfshare 0\nacl NONE\nxacl NONE"
PARALLEL_ENVIRONMENT = """\
pe_name smp
slots 16
user_lists NONE
xuser_lists NONE
start_proc_args NONE
stop_proc_args NONE
allocation_rule $pe_slots
control_slaves FALSE
job_is_first_task TRUE
urgency_slots min
accounting_summary FALSE
qsort_args NONE"""


def _with(text, **settings):
    for name, value in settings.items():
        text, count = re.subn(rf"(?m)^{name}\s.*", f"{name} {value}", text)
        assert count == 1, name
    return text


class GridEngine(Node):
    def ended_jobs(self):
        """Their accounting records, by their ids."""
        records = self.output("qacct", "-j").partition("Total System Usage")[0].split("=\n")[1:]
        jobs = [dict(re.findall(r"(?m)^(\w+) +(\S+)", record)) for record in records]
        return {job["jobnumber"]: job for job in jobs}

    def cancel_all(self):
        self.output("qdel", "-u", "root")
        wait_until(lambda: not self.output("qstat"), "the last jobs to end")


@contextmanager
def private_grid_engine(folder):
    def written(name, text):
        (folder / name).write_text(text.replace("/var/spool/gridengine", str(folder)) + "\n")
        return folder / name

    with private_node(GridEngine, PROGRAMS) as grid:
        for name in ("default/common", "spooldb", "qmaster/job_scripts", "execd"):
            (folder / name).mkdir(parents=True)
        for name in ("bin", "lib", "util", "utilbin"):
            (folder / name).symlink_to(Path("/var/lib/gridengine", name))
        written("default/common/bootstrap", _with((SHARED / "default-bootstrap").read_text(), admin_user="none"))
        written("default/common/act_qmaster", "localhost")
        grid.environment |= {"SGE_ROOT": str(folder), "SGE_CELL": "default"}
        grid.output(SHARED / "scripts/init_cluster", folder, "default", folder / "spooldb", "root", check=True)
        settings = written("global", _with((SHARED / "default-configuration").read_text(), **GLOBAL))
        grid.output("/usr/lib/gridengine/spooldefaults", "configuration", settings, check=True)

        in_foreground = ("env", "SGE_ND=1")
        grid.start(*in_foreground, "sge_qmaster", log=folder / "qmaster.log")
        wait_until(lambda: grid.output("qconf", "-sh"), f"the master (logs are in {folder})")
        grid.output("qconf", "-as", "localhost", check=True)
        for flag, text in (
            ("-Msconf", _with(grid.output("qconf", "-ssconf"), **SCHEDULER)),
            ("-Aprj", PROJECT),
            ("-Ap", PARALLEL_ENVIRONMENT),
            *(("-Aq", _with(grid.output("qconf", "-sq"), qname=name, **QUEUE)) for name in ("usual", "chosen")),
        ):
            grid.output("qconf", flag, written("setting", text), check=True)
        grid.start(*in_foreground, "sge_execd", log=folder / "execd.log")
        wait_until(lambda: "lx-" in grid.output("qhost"), f"the node (logs are in {folder})")
        try:
            yield grid
        finally:
            grid.cancel_all()
