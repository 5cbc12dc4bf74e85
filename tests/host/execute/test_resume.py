"""A rerun computes only what changed, also after a crash or beside another job in the same folder."""

import json
import random
import resource
import shutil
import signal
import subprocess
import time

import h5py
import pytest
from harness import ESG, PROGRAM, column, computed, faulty, snapshot, spinal, tables
from tiny_study import tiny

EVERYTHING = {(f"sub-00{i}", condition) for i in (1, 2, 3) for condition in ("median", "tibial")}


@pytest.fixture
def out(results, tmp_path):
    return shutil.copytree(results, tmp_path / "out")


def start(*words):
    return subprocess.Popen(
        [PROGRAM, "run", *map(str, words), *ESG], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )


def test_a_rerun_does_only_what_is_missing(study, results, out):
    assert computed(spinal(study, out)) == set()
    (out / "sub-001/eeg/sub-001_trials.tsv").unlink()
    (out / "sub-002/eeg/sub-002_results.h5").write_text("damaged")
    assert computed(spinal(study, out)) == {("sub-002", "median"), ("sub-002", "tibial")}
    assert tables(out) == tables(results)


def test_a_setting_redoes_what_depends_on_it(study, out, tmp_path):
    words = ("--set", "N22.search_ms=[19,29]")
    assert computed(spinal(study, out, *words)) == {pair for pair in EVERYTHING if pair[1] == "tibial"}
    words += ("--set", "cardiac.components=3")
    assert computed(spinal(study, out, *words)) == EVERYTHING
    spinal(study, tmp_path / "fresh", *words)
    assert tables(out) == tables(tmp_path / "fresh")


@pytest.mark.parametrize(
    "setting",
    [
        "epoch.baseline_ms=[-90,-20]",
        "seed=5",
        "detection.permutations=499",
        "rate_hz=1000",
        "stimulus.method=linear",
        "N13.cca=[S3,S6,SC6]",
    ],
)
def test_no_kind_of_setting_leaves_a_stale_result(study, out, setting):
    done = spinal(study, out, "--set", setting, "--participant-label", "001", "--condition", "median")
    assert computed(done) == {("sub-001", "median")}


def test_an_input_or_the_results_version_redoes_what_depends_on_it(study, tmp_path):
    root, out = shutil.copytree(study, tmp_path / "in"), tmp_path / "out"
    spinal(root, out)
    events = root / "sub-001/eeg/sub-001_task-median_run-02_events.tsv"
    events.write_text("".join(events.read_text().splitlines(True)[:-1]))
    with open(root / "sub-003/eeg/sub-003_task-tibial_run-01_eeg.fdt", "r+b") as samples:
        samples.write(bytes(4))
    with h5py.File(out / "sub-002/eeg/sub-002_results.h5", "r+") as file:
        attributes = file["esg/median"].attrs
        attributes["summary"] = json.dumps(json.loads(attributes["summary"]) | {"results_version": 1})
    assert computed(spinal(root, out)) == {("sub-001", "median"), ("sub-002", "median"), ("sub-003", "tibial")}


def test_stale_results_do_not_stay_beside_new_ones_and_are_not_lost(study, results, out):
    spinal(study, out, "--participant-label", "003", "--save", "continuous")
    spinal(study, out, "--rate", 1000, "--participant-label", "001", "--condition", "median")
    assert column(out / "status.tsv", "participant_id") == ["sub-001"] and set(column(out / "group.tsv", "n")) == {"1"}
    assert sorted(path.name for path in out.glob("sub-*/*/*")) == ["sub-001_results.h5", "sub-001_trials.tsv"]
    assert set(column(out / "sub-001/eeg/sub-001_trials.tsv", "condition")) == {"median"}
    assert computed(spinal(study, out)) == set()
    assert tables(out) == tables(results)


def test_levels_and_selections_add_up(study, results, tmp_path):
    spinal(study, tmp_path, "participant", "--condition", "tibial", "--participant-label", "001,002", "sub-003")
    for label in ("003", "001", "002"):
        assert computed(spinal(study, tmp_path, "participant", "--participant-label", label)) == {
            (f"sub-{label}", "median")
        }
    assert not (tmp_path / "group.tsv").exists()
    assert "other settings" in spinal(study, tmp_path, "group", "--rate", 1000, status=2).stderr
    spinal(study, tmp_path, "group")
    assert tables(tmp_path) == tables(results)


def test_twenty_kills(study, results, tmp_path):
    moments, killed = random.Random(1), 0
    while killed < 20:
        out = tmp_path / str(killed)
        while killed < 20:
            with start(study, out) as job:
                time.sleep(moments.uniform(0.02, 0.6))
                job.kill()
            if job.returncode == 0:
                break
            killed += 1
            for path in out.glob("sub-*/eeg/*_results.h5"):
                h5py.File(path).close()
        spinal(study, out)
        assert tables(out) == tables(results)
        assert not list(out.rglob(".myelo-pending*"))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_it_and_says_how_to_resume(study, results, number, tmp_path):
    with start(study, tmp_path) as job:
        next(line for line in job.stderr if " trials, " in line)
        job.send_signal(number)
        assert "repeat the command" in job.stderr.read()
    assert job.returncode == 128 + number and not list(tmp_path.rglob(".myelo-pending*"))
    assert set() < computed(spinal(study, tmp_path)) < EVERYTHING
    assert tables(tmp_path) == tables(results)


def test_two_jobs_at_once(study, results, tmp_path):
    with start(study, tmp_path) as first, start(study, tmp_path) as second:
        said = first.stderr.read() + second.stderr.read()
    assert (first.returncode, second.returncode, said.count(" trials, ")) == (0, 0, 6)
    assert tables(tmp_path) == tables(results)


def test_a_full_disk_spares_earlier_results(study, results, tmp_path):
    spinal(study, tmp_path, "--participant-label", "001")
    before = snapshot(tmp_path / "sub-001")
    for words in ([], ["--set", "cardiac.components=3"]):
        done = spinal(
            study,
            tmp_path,
            *words,
            status=1,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000)),
        )
        assert "free some disk space" in done.stderr and snapshot(tmp_path / "sub-001") == before
    assert ("sub-001", "median") not in computed(spinal(study, tmp_path))
    assert tables(tmp_path) == tables(results)


def test_the_disk_may_fill_in_a_first_run_and_while_results_that_stay_are_copied(tiny_root, tmp_path):
    assert "free some disk" in tiny(tiny_root, tmp_path / "out", env=faulty(free_bytes=30_000), status=1).stderr
    tiny(tiny_root, tmp_path / "out")
    before = snapshot(tmp_path / "out/sub-01")
    for free_bytes in (5000, 40_000, 80_000):
        done = tiny(
            tiny_root, tmp_path / "out", "--set", "N40.search_ms=[10,30]", env=faulty(free_bytes=free_bytes), status=1
        )
        assert "free some disk space" in done.stderr and snapshot(tmp_path / "out/sub-01") == before


def test_a_dry_run_changes_nothing(study, out, tmp_path):
    shutil.rmtree(out / "sub-002")
    before = snapshot(out)
    plan = spinal(study, out, "--dry-run").stdout
    size = sum(path.stat().st_size for path in study.glob("sub-002/eeg/*_eeg.[sf]*"))
    assert f"process 2 jobs and skip 4, reading {size / 1e6:.3g} MB" in plan and snapshot(out) == before
    spinal(study, tmp_path / "new", "--dry-run")
    assert not (tmp_path / "new").exists()
