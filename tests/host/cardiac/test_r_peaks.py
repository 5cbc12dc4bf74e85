"""`myelo beats`, against planted beats and the labelled beats of public ECG records."""

import json

import numpy as np
import pytest
from harness import SHARED, myelo, needs_shared, numbers
from heartbeats import PEAKS, SAMPLES, beats, trunk
from trunk_study import RATE, Recording
from writers import ecg, eeglab, noise


@needs_shared
def test_f1_on_the_labelled_records():
    matched = total = 0
    labels = sorted((SHARED / "ecg").glob("*_beats.tsv"))
    for path in labels:
        truth = numbers(path, "sample")
        found = beats(str(path).replace("_beats.tsv", ".edf"))
        nearest = np.abs(found[:, None] - truth).argmin(1)
        matched += len(set(nearest[np.abs(found - truth[nearest]) <= 0.15 * (128 if "svdb" in path.name else 360)]))
        total += len(found) + len(truth)
    print(f"F1 {2 * matched / total:.4f}")
    assert len(labels) == 8 and 2 * matched / total >= 0.9895  # the manual's 0.990


def test_polarity_makes_no_difference_and_an_unnamed_ecg_is_found(tmp_path):
    data = noise(3, SAMPLES)
    data[1] += ecg(PEAKS, SAMPLES, 1000)
    upright = beats(eeglab(tmp_path / "a", data))
    np.testing.assert_allclose(upright, PEAKS, atol=1)
    np.testing.assert_array_equal(beats(eeglab(tmp_path / "b", -data), "--channel", "C1"), upright)
    assert "no heartbeat" in myelo("beats", tmp_path / "a.set", "--channel", "C0", status=1).stderr
    assert '"C9"' in myelo("beats", tmp_path / "a.set", "--channel", "C9", status=2).stderr
    assert "--channel" in myelo("beats", eeglab(tmp_path / "c", noise(3, SAMPLES)), status=1).stderr


def test_a_weak_beat_is_found_and_a_true_pause_stays_empty(tmp_path):
    present = np.delete(PEAKS, [60, 61])
    x = ecg(present, SAMPLES, 1000) - 0.67 * ecg(PEAKS[[30]], SAMPLES, 1000) + noise(1, SAMPLES) / 4
    path = eeglab(tmp_path / "a", x, names=["ECG"])
    np.testing.assert_allclose(beats(path), present, atol=1)
    assert "a minute, 1 repaired" in myelo("beats", path).stderr


def test_beats_of_a_simulated_study(study):
    for name, truth in json.loads((study / "truth.json").read_text()).items():
        np.testing.assert_allclose(beats(next(study.rglob(name + "_eeg.set"))), truth["r_peaks"], atol=2)  # 1 ms


@pytest.mark.parametrize("events", [300, 3000, 8000])
def test_dense_events_do_not_seem_to_keep_time_with_a_few_beats(events, tmp_path):
    samples = PEAKS[17] + 500
    marks = [(at, "go") for at in np.unique(np.random.default_rng(2).integers(samples, size=events))]
    found = beats(eeglab(tmp_path / "a", trunk()[0][:, :samples], 1000, marks))
    np.testing.assert_allclose(found, PEAKS[:18], atol=2)


@pytest.mark.parametrize("options", [[], ["--channel", "B0"]])
def test_the_command_beats_does_not_take_artifacts_for_beats(options, tmp_path):
    recording = Recording(intervals=(1400, 1600))  # a heart's rate
    recording.evoked *= 20
    peaks = RATE + recording.rng.integers(1800, 2000, 400).cumsum()
    peaks = peaks[peaks < len(recording.seconds) - RATE]
    recording.data += np.outer(recording.rng.uniform(0.1, 0.3, 16), ecg(peaks, len(recording.seconds), RATE))
    lines = myelo("beats", recording.write(tmp_path), *options).stdout.splitlines()[1:]
    # A beat may lie under a bridge, which is 10 ms long.
    np.testing.assert_allclose([int(line.split("\t")[0]) for line in lines], peaks, atol=RATE // 100)
    recording.triggers = recording.triggers[:0]
    assert "they may be stimuli" in myelo("beats", recording.write(tmp_path), *options).stderr
