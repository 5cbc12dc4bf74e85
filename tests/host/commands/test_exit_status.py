"""The exit status tells whole results from partial ones, and those from a bug in the program."""

import signal

import myelo as package
import numpy as np
import pytest
from harness import SANITIZED, column, faulty, myelo, write_table
from tiny_study import make_study, tiny


def test_an_analysis_that_is_left_out_makes_the_results_partial(tmp_path):
    tiny_root, out = make_study(tmp_path / "bids", labels=["01"]), tmp_path / "out"
    for level in ([], [], ["group"]):  # the later ones take the group's results from their file
        done = tiny(tiny_root, out, *level, status=1)
        assert "partial: early was left out: it needs at least 2 participants" in done.stderr
        assert "partial: early was left out" in done.stdout
    assert "partial: early was left out" in (out / "report.html").read_text()
    assert set(column(out / "status.tsv", "state")) == {"done"} and (out / "group.tsv").exists()
    tiny(tiny_root, out, "participant")
    with pytest.raises(package.ProcessingError, match="early was left out"):
        package.run(tiny_root, out, recipe=out / "recipe.toml", quiet=True)


def test_a_model_that_stats_leaves_out_makes_its_results_partial(tmp_path):
    values = np.random.default_rng(0).normal(size=(8, 40, 2))
    rows = [{"subject": f"s{i}", "a": a, "b": b, "group": 1} for i, own in enumerate(values) for a, b in own]
    write_table(tmp_path / "trials.tsv", rows)
    words = ("--sites", "a,b", "--covariate", "group", "--draws", 100)
    done = myelo("stats", "crosslag", tmp_path / "trials.tsv", *words, status=1)
    assert "partial: the model with group was left out" in done.stderr and "paths" in done.stdout


@pytest.mark.parametrize("command", [["run"], ["sweep", "--vary", "seed=[1]"]])
def test_a_bug_is_not_blamed_on_the_data(command, tiny_root, tmp_path):
    done = tiny(tiny_root, tmp_path / "out", *command[1:], command=command[0], env=faulty(bug="throw"), status=70)
    assert all(words in done.stderr for words in ("a bug in myelo", "a planted mistake", "Please report it"))
    status = tmp_path / "out" / ("status.tsv" if command == ["run"] else "sweep_status.tsv")
    assert sorted(column(status, "state")) == ["done"] * 5 + ["failed"]
    assert "a bug in myelo" in column(status, "review", state="failed")[0]


@pytest.mark.skipif(SANITIZED, reason="a sanitizer reports a crash itself")
def test_a_bug_outside_a_job_and_a_crash_say_how_to_report_them(tiny_root, tmp_path):
    out = tmp_path / "out"
    assert "Please report it" in tiny(tiny_root, out, env=faulty(bug="crash"), status=-signal.SIGSEGV).stderr
    assert "Please report it" in myelo("selftest", env=faulty(bug="throw"), status=70).stderr


def test_bad_data_is_not_called_a_bug(tiny_root, tmp_path):
    (tiny_root / "sub-01/eeg/sub-01_task-hand_eeg.set").write_text("damaged")
    said = tiny(tiny_root, tmp_path / "out", status=1).stderr
    assert "failed: sub-01 hand" in said and "a bug in myelo" not in said
