"""Commands work, and exclude each other, whatever a network file system makes of locks."""

import os
import subprocess
import time

import pytest
from harness import PROGRAM, computed, faulty, myelo, tables
from tiny_study import make_study, tiny

SYSTEMS = {
    "HDF5 locks": {"HDF5_USE_FILE_LOCKING": "TRUE"},
    "HDF5 locks where there are none": {"HDF5_USE_FILE_LOCKING": "TRUE"} | faulty(locks="refused"),
    "binding locks": faulty(locks="binding"),
}


def start(root, out, env):
    words = [PROGRAM, "run", root, out, "--recipe", root / "tiny.toml", "--threads", "1"]
    return subprocess.Popen(words, env=os.environ | env, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize("system", SYSTEMS)
def test_every_command_works_under(system, tiny_root, tmp_path):
    out, env = tmp_path / "out", SYSTEMS[system]
    myelo("import", tiny_root, tmp_path / "stores", env=env)
    (tmp_path / "stores/tiny.toml").write_text((tiny_root / "tiny.toml").read_text())
    tiny(tmp_path / "stores", out, "--save", "epochs,continuous", env=env)
    myelo("power", out, "--trials", "5,10", "--repetitions", 20, env=env)
    assert computed(tiny(tmp_path / "stores", out, env=env)) == set()
    tiny(tiny_root, tmp_path / "plain")
    assert tables(out) == tables(tmp_path / "plain")


@pytest.mark.parametrize("locks", ["refused", "local"])
def test_four_commands_share_the_work_without_flock(locks, tmp_path):
    root = make_study(tmp_path / "bids", labels=[f"{i:02}" for i in range(12)])
    jobs = [start(root, tmp_path / "out", faulty(locks=locks)) for _ in range(4)]
    said = "".join(job.communicate()[1] for job in jobs)
    assert [job.returncode for job in jobs] == [0] * 4 and said.count(" trials, ") == 24, said
    tiny(root, tmp_path / "plain")
    assert tables(tmp_path / "out") == tables(tmp_path / "plain") and not (tmp_path / "out/kept").exists()


def test_what_a_killed_command_held_is_freed_at_once_without_flock(tiny_root, tmp_path):
    out = tmp_path / "out"
    tiny(tiny_root, out, env=faulty(locks="refused", kill_at=1), status=-9)
    assert list(out.rglob(".myelo-pending*"))
    assert "waiting" not in tiny(tiny_root, out, env=faulty(locks="refused")).stderr
    assert not list(out.rglob(".myelo-pending*")) and not list(out.rglob("*.held"))


def test_another_machines_claim_holds_until_it_is_old(tiny_root, tmp_path):
    claim = tmp_path / "out/.myelo/locks/sub-02.held"
    claim.parent.mkdir(parents=True)
    claim.write_text("node7_0123abcd_4711_99")
    with start(tiny_root, tmp_path / "out", {}) as job:
        next(line for line in job.stderr if line.startswith("sub-01 foot"))
        time.sleep(1)
        assert job.poll() is None and not (tmp_path / "out/sub-02").exists()
        os.utime(claim, (1, 1))
        assert "sub-03 foot" in job.stderr.read()
    assert job.returncode == 0
