"""A SLURM of two nodes on this machine's loopback, with its configuration, key and state in one folder."""

import contextlib
import getpass
import os
import socket
import subprocess
import tempfile
import time
from pathlib import Path

CONFIGURATION = """
ClusterName=qprobe
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={ports[0]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
# A requeued job waits until its old credential has expired.
AuthInfo=socket={folder}/munge.socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/%n
TmpFS={folder}/%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
ReturnToService=2
MailProg=/bin/true
# Many clusters set this, and the jobs must cope.
KillOnBadExit=1
NodeName={nodes[0]} NodeHostname=localhost NodeAddr=127.0.0.1 Port={ports[1]} CPUs=2
NodeName={nodes[1]} NodeHostname=localhost NodeAddr=127.0.0.1 Port={ports[2]} CPUs=2
PartitionName=all Nodes=ALL Default=YES State=UP
"""
# One node has the host's name, as real ones do. Only there does mpirun start ranks outside any job step.
HOST = socket.gethostname().split(".")[0]
NODES = (HOST, f"{HOST}-other")


def wait_until(condition, what, seconds=600):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.3)


def free_ports(count):
    with contextlib.ExitStack() as stack:
        return [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)
        ]


class Slurm:
    def __init__(self, folder):
        self.folder = folder
        # Nothing of a real cluster, such as an enclosing job, may reach these commands.
        ours = {
            k: v for k, v in os.environ.items() if not k.startswith(("SLURM", "SBATCH", "SRUN", "SQUEUE"))
        }
        self.environment = {**ours, "SLURM_CONF": str(folder / "slurm.conf")}

    def __call__(self, *command, cwd=None, status=0, **variables):
        process = subprocess.run(
            list(map(str, command)),
            cwd=cwd,
            env={**self.environment, **variables},
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert process.returncode == status, process.stdout + process.stderr
        return process.stdout + process.stderr

    def drain(self):
        """Waits for all jobs, and returns the final state of each by its name in squeue."""
        wait_until(lambda: not self("squeue", "--noheader").strip(), "the jobs to end")
        listing = self("squeue", "--noheader", "--array", "--states=all", "--format=%i %T")
        return dict(line.split() for line in listing.splitlines())

    @contextlib.contextmanager
    def daemon(self, name, *options):
        with open(self.folder / "daemons.log", "a") as log:
            process = subprocess.Popen(
                [f"/usr/sbin/{name}", *options], env=self.environment, stdout=log, stderr=log
            )
        try:
            yield
        finally:
            process.terminate()
            try:
                process.wait(30)
            except subprocess.TimeoutExpired:
                process.kill()


@contextlib.contextmanager
def running_slurm():
    with contextlib.ExitStack() as stack:
        # The path of a socket must be short, which pytest's folders are not.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm", dir="/tmp")))
        folder.chmod(0o755)
        for name in ("state", *NODES):
            (folder / name).mkdir()
        (folder / "munge.key").touch(0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
        text = CONFIGURATION.format(folder=folder, user=getpass.getuser(), ports=free_ports(3), nodes=NODES)
        (folder / "slurm.conf").write_text(text)

        slurm = Slurm(folder)
        stack.callback(lambda: print((folder / "daemons.log").read_text()[-3000:]))
        files = [f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed")]
        stack.enter_context(slurm.daemon("munged", "--foreground", f"--socket={folder}/munge.socket", *files))
        wait_until((folder / "munge.socket").exists, "munged", 30)
        stack.enter_context(slurm.daemon("slurmctld", "-D"))
        for node in NODES:
            stack.enter_context(slurm.daemon("slurmd", "-D", "-N", node))
        wait_until(
            lambda: slurm("sinfo", "--noheader", "--format=%D %t").strip() == "2 idle", "the nodes", 60
        )
        try:
            yield slurm
        finally:
            slurm("scancel", "--partition=all")
            slurm.drain()
