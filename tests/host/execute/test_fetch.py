"""`myelo run --fetch`, with a git-annex remote in a local folder."""

import fcntl
import os
import shutil
import subprocess
import time
from contextlib import ExitStack

import pytest
from annex import git, needs_annex
from harness import ESG, PROGRAM, SMALL, column, computed, myelo, simulate_spinal, snapshot, spinal, tables
from tiny_study import make_study, tiny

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


@pytest.fixture(params=["locked", "unlocked"])
def tiny_clone(request, tmp_path, publish):
    """Its .set files all have the same content, and so share one key."""
    remote, clone = make_study(tmp_path / "remote", labels=("01", "02", "03", "04")), tmp_path / "clone"
    for path in remote.rglob("*.set"):
        shutil.copy(next(remote.glob("sub-01/eeg/*hand_eeg.set")), tmp_path / "header")
        shutil.move(tmp_path / "header", path)
    tiny(remote, tmp_path / "expected")
    publish(remote)
    git(tmp_path, "clone", remote, clone)
    git(clone, "annex", "init")
    if request.param == "unlocked":
        git(clone, "annex", "adjust", "--unlock")
    return clone


def test_results_outlast_fetching_dropping_and_copying(tiny_clone, tmp_path):
    out, before = tmp_path / "out", snapshot(tiny_clone)
    assert "would be fetched" in tiny(tiny_clone, out, "--fetch", "--dry-run").stdout
    assert "not downloaded" in tiny(tiny_clone, tmp_path / "without", status=1).stderr
    git(tiny_clone, "annex", "get", "sub-01")
    tiny(tiny_clone, out, "participant", "--participant-label", "01")
    git(tiny_clone, "annex", "drop", "sub-01")
    assert {who for who, _ in computed(tiny(tiny_clone, out, "--fetch"))} == {"sub-02", "sub-03", "sub-04"}
    assert tables(out) == tables(tmp_path / "expected") and snapshot(tiny_clone) == before
    (out / ".myelo/inputs.json").unlink()
    assert computed(tiny(tiny_clone, out)) == set()
    git(tiny_clone, "annex", "get", ".")
    plain = shutil.copytree(tiny_clone, tmp_path / "plain", ignore=shutil.ignore_patterns(".git"))
    assert computed(tiny(tiny_clone, out)) == computed(tiny(plain, out)) == set()


@pytest.mark.parametrize("tiny_clone", ["unlocked"], indirect=True)
def test_an_edited_unlocked_file_is_not_taken_for_its_key(tiny_clone, tmp_path):
    out, path = tmp_path / "out", tiny_clone / "sub-01/eeg/sub-01_task-hand_eeg.fdt"
    git(tiny_clone, "annex", "get", ".")
    path.write_bytes(path.read_bytes()[16:] + bytes(16))
    tiny(tiny_clone, out)
    git(tiny_clone, "checkout", "--", path)
    git(tiny_clone, "annex", "drop", "sub-01")
    assert computed(tiny(tiny_clone, out, "--fetch")) == {("sub-01", "hand")}
    assert tables(out) == tables(tmp_path / "expected")


def test_one_command_does_not_drop_what_another_still_needs(tiny_clone, tmp_path):
    """The quick one fetches sub-01's files. It ends while the slow one, which found them there, waits for a lock."""
    before = snapshot(tiny_clone)
    with ExitStack() as stack:
        jobs, files = {}, {}
        for name in ("quick", "slow"):
            path = tmp_path / name / ".myelo/locks/sub-01"
            path.parent.mkdir(parents=True)
            files[name] = stack.enter_context(open(path, "w"))
            fcntl.flock(files[name], fcntl.LOCK_EX)
            words = ["run", tiny_clone, tmp_path / name, "--fetch", "--recipe", tiny_clone / "tiny.toml"]
            jobs[name] = subprocess.Popen(
                [PROGRAM, *words], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
            )
            stack.callback(jobs[name].kill)
            next(line for line in jobs[name].stderr if ("sub-02: fetching" if name == "quick" else "to do") in line)
        time.sleep(1)  # for the slow one to find sub-01's files there
        for name in ("quick", "slow"):
            files[name].close()
            said = jobs[name].communicate()[1]
            assert jobs[name].returncode == 0 and "could not" not in said, said
            assert tables(tmp_path / name) == tables(tmp_path / "expected")
    assert snapshot(tiny_clone) == before


@pytest.mark.parametrize("tiny_clone", ["locked"], indirect=True)
@pytest.mark.parametrize("recipe", ["clone/tiny.toml", "erp"])
def test_forgetting_fetch_spoils_no_result(recipe, tiny_clone, tmp_path):
    def run(*words, status=0):
        return myelo("run", tiny_clone, tmp_path / "out", "--recipe", recipe, *words, status=status, cwd=tmp_path)

    run("--fetch")
    before = tables(tmp_path / "out")
    for words in (["--save", "epochs"], ["--redo"]):
        assert "keeps its results" in run(*words, status=1).stderr and tables(tmp_path / "out") == before
    assert computed(run()) == set() and len(computed(run("--fetch", "--save", "epochs"))) == 8


def test_an_output_folder_in_an_annex_is_neither_corrupted_nor_taken_for_empty(tiny_root, tmp_path, publish):
    out = tmp_path / "out"
    tiny(tiny_root, out, "--save", "epochs")
    for words in (["init"], ["annex", "init"], ["annex", "add", "."], ["commit", "-m", "Add the results"]):
        git(out, *words)
    git(tmp_path, "clone", out, "copy")
    assert "git annex get" in tiny(tiny_root, tmp_path / "copy", "group", status=2).stderr
    assert "kept as" not in tiny(tiny_root, out, "--set", "bandpass.order=3").stderr
    assert computed(tiny(tiny_root, out, "--save", "epochs")) == set()
    assert (out / "logs/sub-01.log").read_text().count("hand eeg: done") == 2
    git(out, "annex", "fsck", "--all")
