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

import numpy as np
import pytest
from harness import (
    ESG,
    SANITIZED,
    SMALL,
    column,
    myelo,
    peak_memory_mb,
    sets,
    simulate_spinal,
    spinal,
    table,
    tables,
    write_table,
)
from scipy import io

DAEMONS = "/usr/sbin:/usr/bin"
# A short form of the recipe cortical-excitability that reads a lead field, and removes the heartbeat.
WITH_FILES = [
    "rate_hz=native",
    'chains.eeg.steps=["stimulus","resample","cardiac","reference","windows","bandpass","epoch"]',
    "detection.permutations=99",
    *(f"analyses.{name}=none" for name in ("paths", "median_paths", "tibial_paths", "single_nerve_state")),
    "analyses.sources.lead_field=head.mat",
    "analyses.sources.first_region=[1,2]",
    "analyses.sources.second_region=[4]",
]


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


def test_jobs_read_what_they_were_submitted_with_wherever_they_run(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    myelo(
        "simulate", "bids", "--recipe", "cortical-excitability", "--task", "alternating", "--rate", 1000, "--trials", 80
    )
    names = column(next(Path("bids").glob("sub-001/eeg/*_channels.tsv")), "name", type="EEG")
    io.savemat("head.mat", {"L": np.random.default_rng(0).normal(size=(len(names), 5)), "channels": names})
    run = next(Path("bids").glob("sub-002/eeg/*_eeg.set"))
    Path("beats.tsv").write_text(myelo("beats", run).stdout)
    rows = [("sub-001", "bad_channels", "", names[3]), ("sub-002", "r_peaks", run.name[8:-8], "beats.tsv")]
    write_table(
        "mine.tsv", [dict(zip(("participant_id", "choice", "target", "value"), row, strict=True)) for row in rows]
    )
    words = (*sets(*WITH_FILES), "--overrides", "mine.tsv", "--threads", 1, "--device", "cpu")
    myelo("run", "bids", "local", *words)
    words = ("--recipe", shutil.copy("local/recipe.toml", "mine.toml"), *words[-6:])
    slurm("scontrol", "update", "PartitionName=main", "State=DOWN")
    myelo("submit", "bids", "out", *words)
    for name in ("head.mat", "beats.tsv", "mine.tsv", "mine.toml"):
        Path(name).write_text("edited while the jobs wait")
    slurm("scontrol", "update", "PartitionName=main", "State=UP")
    wait_for(lambda: slurm("squeue", "-h") == "")
    assert slurm("squeue", "-h", "--states=all", "-o", "%T").split() == ["COMPLETED"] * 4
    for name in ("status.tsv", "potentials.tsv", "group.tsv", "sources.tsv"):
        assert table(f"out/{name}") == table(f"local/{name}") != []


def group_job(root, tmp_path, *words):
    """What the group job asks Slurm for."""
    script = myelo("submit", root, tmp_path / "out", "--dry-run", *words).stdout.split("myelo-group")[1]
    return {key: int(value) for key, value in re.findall(r"#SBATCH --(cpus-per-task|mem|time)=(\d+)", script)}


def test_the_group_job_is_sized_from_its_plan(study, results, tmp_path):
    plain = group_job(study, tmp_path, *ESG, "--threads", 3)
    assert plain["cpus-per-task"] == 3
    assert group_job(study, tmp_path, *ESG, *sets("epoch.window_ms=[-2000,7000]"))["mem"] > 1.2 * plain["mem"]
    test = 'analyses.a={kind="clusters",condition="median",potential="N13",window_ms=[5,25],permutations=1000000}'
    assert group_job(study, tmp_path, *ESG, *sets(test))["time"] > 2 * plain["time"]
    given = group_job(study, tmp_path, *ESG, "--group-memory", "3G", "--group-time", 7)
    assert (given["mem"], given["time"]) == (3072, 7)
    out = shutil.copytree(results, tmp_path / "copy")
    (out / "group.h5").unlink()
    assert SANITIZED or peak_memory_mb("run", study, out, "group", *ESG) < plain["mem"]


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
