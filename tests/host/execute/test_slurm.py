"""`myelo submit` on a real Slurm of two nodes, which listens on loopback only."""

import getpass
import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from harness import ESG, SMALL, column, myelo, simulate_spinal, spinal, tables

DAEMONS = "/usr/sbin:/usr/bin"


def free_ports(count):
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


def slurm(*words):
    return subprocess.run(words, capture_output=True, text=True, timeout=60).stdout


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline, slurm("squeue") + slurm("sinfo", "-R")
        time.sleep(0.2)


def configuration(folder, ports):
    user = getpass.getuser()
    nodes = [
        f"NodeName=n{i} NodeHostname=localhost NodeAddr=127.0.0.1 Port={ports[i]} CPUs=1 RealMemory=4000"
        for i in (1, 2)
    ]
    settings = f"""ClusterName=test SlurmctldHost=localhost(127.0.0.1) SlurmctldPort={ports[0]} SlurmUser={user} SlurmdUser={user}
        CommunicationParameters=NoCtldInAddrAny,NoInAddrAny AuthType=auth/munge AuthInfo=socket={folder}/munge.socket
        ProctrackType=proctrack/linuxproc TaskPlugin=task/none MpiDefault=none SelectType=select/cons_tres MailProg=/bin/true
        SlurmdParameters=config_overrides SchedulerParameters=sched_interval=1,batch_sched_delay=0 ReturnToService=2
        StateSaveLocation={folder}/state SlurmdSpoolDir={folder}/%n SlurmctldPidFile={folder}/ctld.pid SlurmdPidFile={folder}/%n.pid"""
    return "\n".join([*settings.split(), *nodes, "PartitionName=main Nodes=n[1-2] Default=YES", ""])


@pytest.fixture
def cluster(monkeypatch):
    if not all(shutil.which(name, path=DAEMONS) for name in ("munged", "slurmctld", "slurmd", "sbatch")):
        pytest.skip("Slurm is not installed")
    # Slurm binds to the address of the host's name, so the daemons get a namespace where that is localhost.
    as_localhost = ["unshare", "--uts", "sh", "-c", 'hostname localhost && exec "$@"', "sh"]
    if subprocess.run([*as_localhost, "true"], capture_output=True).returncode != 0:
        pytest.skip("keeping Slurm on loopback needs root")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.chmod(0o755)
        ports = free_ports(3)
        (folder / "slurm.conf").write_text(configuration(folder, ports))
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "munge.key").chmod(0o600)
        monkeypatch.setenv("SLURM_CONF", str(folder / "slurm.conf"))

        def start(name, *words):
            daemon = stack.enter_context(subprocess.Popen([*as_localhost, shutil.which(name, path=DAEMONS), *words]))
            stack.callback(daemon.terminate)

        start(
            "munged",
            "--foreground",
            "--force",
            f"--socket={folder}/munge.socket",
            *[f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")],
        )
        wait_for((folder / "munge.socket").exists)
        start("slurmctld", "-D")
        for node in ("n1", "n2"):
            start("slurmd", "-D", "-N", node)
        stack.callback(slurm, "scancel", "--partition=main")
        wait_for(lambda: slurm("sinfo", "-h", "-N", "-o", "%t").split() == ["idle", "idle"])
        sockets = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()[1:]]
        assert {f"0100007F:{port:04X}" for port in ports} <= {fields[1] for fields in sockets if fields[3] == "0A"}
        yield


def test_six_participants_on_two_nodes_with_one_task_cancelled(cluster, tmp_path):
    root, out = tmp_path / "it's a $(study)", tmp_path / "out dir; 100%"
    simulate_spinal(root, "--participants", 6, *SMALL)
    spinal(root, tmp_path / "local", "--set", "cardiac.components=3")
    words = (
        "submit",
        root,
        out,
        "--set",
        "cardiac.components=3",
        *ESG,
        "--threads",
        1,
        "--partition",
        "main",
        "--device",
        "cpu",
    )
    slurm("scontrol", "update", "PartitionName=main", "State=DOWN")
    array = re.search(r"array job (\d+)", myelo(*words).stdout)[1]
    slurm("scancel", f"{array}_3")
    slurm("scontrol", "update", "PartitionName=main", "State=UP")
    wait_for(lambda: slurm("squeue", "-h") == "")
    assert set(slurm("squeue", "-h", "--states=CD", "-o", "%N").split()) == {"n1", "n2"}
    assert set(column(out / "group.tsv", "n")) == {"5"}
    assert "labels=(004)" in myelo(*words, "--dry-run").stdout
    myelo(*words)
    wait_for(lambda: slurm("squeue", "-h") == "")
    assert tables(out) == tables(tmp_path / "local")


def test_a_dry_run_prints_the_scripts(study, tmp_path):
    scripts = myelo("submit", study, tmp_path / "a b", "--dry-run", "--account", "lab", "--gpus", 1).stdout
    assert all(
        part in scripts
        for part in (
            "--array=0-2",
            "--account=lab",
            "--gres=gpu:1",
            "--device=cuda",
            "--mem=",
            "--time=",
            f"'{tmp_path}/a b' group",
        )
    )
    subprocess.run(["bash", "-n"], input=scripts, text=True, check=True)
    assert not list(tmp_path.iterdir())
    myelo("submit", study, tmp_path, "--dry-run", "--partition", "a\nb", status=2)
