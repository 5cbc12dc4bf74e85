"""`myelo run --fetch`, with a git-annex remote in a local folder."""

import os
import subprocess
import time

import pytest
from annex import git, needs_annex
from harness import ESG, PROGRAM, SMALL, column, computed, simulate_spinal, snapshot, spinal, tables

pytestmark = needs_annex
LOST = "sub-003/eeg/sub-003_task-median_run-02_eeg.fdt"


@pytest.fixture
def clone(tmp_path, publish):
    remote, clone = tmp_path / "remote", tmp_path / "my clone"
    simulate_spinal(remote, "--participants", 5, "--runs", 2, "--task", "median", *SMALL)
    spinal(remote, tmp_path / "expected")
    publish(remote)
    git(tmp_path, "clone", remote, clone)
    git(clone, "annex", "init")
    git(clone, "annex", "get", "sub-005/eeg/sub-005_task-median_run-01_eeg.set")
    return clone


def held(clone):
    """The participants whose samples are in the clone at this moment."""
    return {path.parts[-3] for path in clone.glob("sub-*/eeg/*.fdt") if path.exists()}


def test_fetch_with_one_file_unavailable(clone, tmp_path):
    content = (tmp_path / "remote" / LOST).resolve()
    content.parent.chmod(0o755)
    content.rename(tmp_path / "aside")
    before, out, most = snapshot(clone), tmp_path / "out", 0
    assert "would be fetched" in spinal(clone, out, "--fetch", "--dry-run").stdout
    with subprocess.Popen([PROGRAM, "run", clone, out, "--fetch", *ESG], stderr=subprocess.PIPE, text=True) as job:
        while job.poll() is None:
            most = max(most, len(held(clone) & held(clone)))  # listed twice, as files come and go during one listing
            time.sleep(0.005)
        assert "try 3 of 3" in job.stderr.read()
    assert job.returncode == 1 and 1 <= most <= 2
    assert snapshot(clone) == before and git(clone, "status", "--porcelain") == ""
    assert column(out / "status.tsv", "state") == ["done", "done", "partial", "done", "done"]
    assert computed(spinal(clone, out, status=1)) == set()  # dropping the files made nothing stale

    os.rename(tmp_path / "aside", content)
    git(clone, "annex", "fsck", "--fast", "--from", "origin")
    assert computed(spinal(clone, out, "--fetch")) == {("sub-003", "median")}
    assert tables(out) == tables(tmp_path / "expected") and snapshot(clone) == before


def test_what_a_killed_run_fetched_is_dropped_by_the_next(clone, tmp_path):
    before = snapshot(clone)
    with subprocess.Popen(
        [PROGRAM, "run", clone, tmp_path / "out", "--fetch", *ESG], stderr=subprocess.PIPE, text=True
    ) as job:
        next(line for line in job.stderr if "sub-002: fetching" in line)
        job.kill()
    assert held(clone)
    spinal(clone, tmp_path / "out", "--fetch")
    assert snapshot(clone) == before


def test_fetch_needs_a_clone(study, tmp_path):
    assert "git-annex clone" in spinal(study, tmp_path, "--fetch", status=2).stderr
