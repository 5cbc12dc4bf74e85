"""The commands of the pages on a lab's own folder and on an ERP study work as they are printed."""

import os
import subprocess

import numpy as np
import pytest
from harness import PROGRAM, column, computed, numbers, table
from manual import blocks
from neck import record_neck
from planted import RATE, write_events
from writers import brainvision, stem_in


def follow(page, folder):
    env = os.environ | {"PATH": f"{PROGRAM.parent}:{os.environ['PATH']}"}
    steps = []
    for block in blocks(page):
        steps.append(subprocess.run(["bash", "-ec", block], cwd=folder, env=env, capture_output=True, text=True))
        assert steps[-1].returncode == 0, block + steps[-1].stderr
    return steps


def test_from_a_folder_to_a_group_result(tmp_path):
    (tmp_path / "lab").mkdir()
    for number, latency_ms in enumerate([14.6, 12.6, 15.0, 13.0], 1):
        record_neck(tmp_path / f"lab/p{number}_median", latency_ms, number, rate=5000)
    steps = follow("docs/own-folder.md", tmp_path)
    assert "--recipe sep" in steps[0].stdout and not computed(steps[3])
    later_ms = numbers(tmp_path / "out/comparisons.tsv", "difference", measure="latency_ms")
    assert later_ms == pytest.approx([2, 2], abs=0.4)  # two samples
    assert len(list(tmp_path.glob("for-eeglab/sub-*/*_epochs.set"))) == 4


def test_an_erp_study_with_a_difference_wave(tmp_path):
    names = ["Fz", "Cz", "P3", "Pz", "P4", "M1", "M2"]
    times_s = np.arange(84 * RATE) / RATE
    labels = ["rare", "frequent", "frequent", "frequent"] * 10
    for number in range(8):
        data = np.random.default_rng(number).normal(0, 2, (7, len(times_s)))
        for trial in range(0, 40, 4):
            data[2:5] += 6 * np.exp(-(((times_s - 2 * trial - 2.4) / 0.06) ** 2) / 2)
        stem = stem_in(tmp_path / "oddball", f"sub-{number}_task-oddball")
        brainvision(stem, data, RATE, names=names)
        write_events(stem, trial_type="stimulus", value=labels, correct=[0] + [1] * 39)
    groups = "".join(f"sub-{number}\t{'young' if number < 4 else 'old'}\n" for number in range(8))
    (tmp_path / "oddball/participants.tsv").write_text("participant_id\tgroup\n" + groups)
    follow("docs/erp.md", tmp_path)
    out = tmp_path / "out"
    assert set(column(out / "status.tsv", "trials_kept", condition="rare")) == {"9"}
    planted_uv = 6 * np.exp(-((np.arange(-100, 101, 4) / 60) ** 2) / 2).mean()
    # The high-pass at 0.1 Hz takes 2 % of so slow a wave, and the noise in the mean is 0.04 µV.
    assert numbers(out / "group.tsv", "mean_amplitude_mean", condition="oddball") == pytest.approx(
        [planted_uv], abs=0.2
    )
    assert set(column(out / "comparisons.tsv", "contrast")) == {"rare less frequent", "old less young"}
    assert table(out / "clusters.tsv")[0]["significant"] == "true"
