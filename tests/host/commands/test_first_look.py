"""`myelo info` and `myelo init` on datasets that no recipe knows, and what the recipe erp marks for review."""

import os
import re
import subprocess

import numpy as np
import pytest
from harness import PROGRAM, myelo, table
from neck import record_neck
from planted import NAMES, RATE, kept, run, statuses, waves, write_events, write_run
from writers import brainvision, eeglab, stem_in


def oddball(root):
    for participant in ("01", "02"):
        write_run(root, [10, 0, 0] * 4, f"sub-{participant}_task-a", trial_type=["rare one", 'a "b"', 'a "b"'] * 4)


def acquisitions(root):
    for value in ("active", "sham"):
        write_run(root, [0] * 6, f"sub-01_task-a_acq-{value}", trial_type=["tone"] * 6)
    write_run(root, [0] * 6, "sub-01_task-rest")


def rest(root):
    write_run(root, [0] * 6, markers=[(10, "S 10"), (700, "S 11")])


def pulses(root, rate=2000, interval_s=0.3, after_ms=0, size_uv=2000, labelled=True, name="sub-01_task-a"):
    onsets = 1 + interval_s * np.arange(40)
    data = np.random.default_rng(0).normal(0, 2, (3, int((onsets[-1] + 2) * rate)))
    for onset in onsets:
        at = round((onset + after_ms / 1000) * rate)
        data[:, at : at + 2] += size_uv
    stem = stem_in(root, name)
    brainvision(stem, data, rate, names=NAMES)
    if labelled:
        write_events(stem, onset=onsets, trial_type="pulse")


def slow_pulses_beside_tones(root):
    pulses(root, interval_s=2)
    write_run(root, [0] * 6, "sub-01_task-b", trial_type=["tone"] * 6)


def low_rate(root):
    stem = stem_in(root)
    brainvision(stem, waves([5] * 6, rate=64), 64, names=NAMES)
    write_events(stem, trial_type=["tone"] * 6)


def epoched(root):
    data = waves([0] * 3)[:, :2000].reshape(3, 10, 200).transpose(0, 2, 1)
    eeglab(stem_in(root), data, RATE, [(200 * i + 25, "tone") for i in range(10)], NAMES, inside=True)


def muscles(root):
    write_run(root, [0] * 6, names=["EMG left", "EMG right"], trial_type=["tone"] * 6)


DATASETS = [
    (oddball, "--recipe erp$"),
    (acquisitions, "--recipe erp$"),
    (rest, "epoch.method=none --save continuous"),
    (pulses, "--recipe sep$"),
    (lambda root: pulses(root, labelled=False), "--recipe sep --set events.source=artifact"),
    (slow_pulses_beside_tones, "--recipe tms --task a$"),
    (low_rate, "bandpass.band_hz"),
    (epoched, r"epoch.window_ms=\[-100, 700\]"),
    (muscles, "groups.scalp.type"),
]


def shell(line, folder):
    path = {"PATH": f"{PROGRAM.parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(line, shell=True, cwd=folder, env=os.environ | path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return table(folder / "out" / "status.tsv")


@pytest.mark.parametrize(("make", "expected"), DATASETS)
def test_the_suggested_command_and_the_first_recipe_run_and_agree(tmp_path, make, expected):
    root = tmp_path / "my lab's data"
    make(root)
    command = myelo("info", root).stdout.splitlines()[-1]
    assert re.search(expected, command)
    for folder in ("suggested", "recipe"):
        (tmp_path / folder).mkdir()
    recipe = myelo("init", root).stdout
    assert len(recipe.splitlines()) <= 50
    (tmp_path / "recipe" / "mine.toml").write_text(recipe)
    rows = shell(command, tmp_path / "suggested")
    assert rows and rows == shell(re.search("##   (myelo run .*)", recipe)[1], tmp_path / "recipe")


@pytest.mark.parametrize("make", [oddball, acquisitions, pulses])
def test_the_lines_that_init_offers_run_too(root, make):
    make(root)
    recipe = root.parent / "mine.toml"
    recipe.write_text(re.sub("(?m)^# ", "", myelo("init", root).stdout))
    myelo("run", root, root.parent / "out", "--recipe", recipe)
    assert {row["condition"] for row in table(root.parent / "out/potentials.tsv")} == set(kept(root))
    assert ("difference" in kept(root)) == (make is not pulses)


def test_info_fits_on_a_screen(root):
    for number in range(60):
        labels = [f"picture_{number}_{i}" for i in range(30)]
        stem = write_run(root, [0], f"sub-{number % 4}_task-t{number}", metadata={"SamplingFrequency": 1}, value=labels)
        if number % 2:
            stem.with_suffix(".eeg").unlink()
    lines = myelo("info", root).stdout.splitlines()
    assert len(lines) <= 36 and any("(and 29 like it)" in line for line in lines)
    assert len(myelo("info", root, "--all").stdout.splitlines()) > 150


@pytest.mark.parametrize(("rate", "after_ms"), [(5000, 0), (500, 0), (1000, 100), (2000, -8)])
def test_an_artifact_that_goes_into_a_filter_asks_for_review(root, rate, after_ms):
    pulses(root, rate, 1.5, after_ms)
    run(root, "bandpass.method=butterworth")
    assert f"{after_ms} ms after the events pulse, went into the filters" in statuses(root)["pulse"]["review"]
    run(root)
    assert statuses(root)["pulse"]["review"] == "n/a"


def test_a_huge_trial_that_is_not_rejected_asks_for_review(root):
    write_run(root, [10] * 19 + [3000], trial_type=["tone"] * 20)
    run(root)
    assert "reject.method=amplitude" in statuses(root)["tone"]["review"]
    run(root, "reject.method=amplitude", "reject.channel_cost=none")
    assert kept(root) == {"tone": 19} and statuses(root)["tone"]["review"] == "n/a"


def test_epochs_that_do_not_fit_recorded_ones_say_what_would(root):
    epoched(root)
    assert "epoch.window_ms must lie within [-100, 700]" in run(root, status=1).stderr


def test_a_window_in_seconds_gets_a_warning(root):
    oddball(root)
    assert "not seconds" in run(root, "potentials.P={channel=Cz,polarity=positive,search_ms=[0,0.5]}").stderr


def test_stimuli_with_another_label_have_a_trigger(tmp_path):
    (folder := tmp_path / "lab").mkdir()
    record_neck(folder / "p1_median", 13, 1, rate=5000)
    markers = folder / "p1_median.vmrk"
    markers.write_text(re.sub(r"(Mk\d*[02468]=Stimulus),S  1", r"\1,S  2", markers.read_text()))
    done = myelo("run", folder, tmp_path / "out", "--recipe", "sep", "--set", "conditions.a.events=S  1")
    assert "other labels (Stimulus/S  2)" in done.stderr and "Nobody is marked" in done.stdout
