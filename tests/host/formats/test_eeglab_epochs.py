"""EEGLAB files that are cut into epochs: repeated events, rejection marks, and filters that need more signal."""

import numpy as np
import pytest
from harness import myelo
from planted import CLOSE_UV, NAMES, RATE, kept, onsets_s, peak, run, statuses, waves
from writers import eeglab, stem_in


def write_epochs(root, amplitudes, before_s=0.2, after_s=0.9, with_urevent=True, version="6", **fields):
    """As EEGLAB does, each epoch lists all events within it. The stimuli are 2 s apart."""
    onsets = (onsets_s(len(amplitudes)) * RATE).astype(int)
    before, points = round(before_s * RATE), round((before_s + after_s) * RATE)
    signal = np.pad(waves(amplitudes), [(0, 0), (before, points)])
    data = np.stack([signal[:, at : at + points] for at in onsets], axis=2)
    rows = [
        ("tone", epoch * points + other - at + before + 1.0, number + 1.0)
        for epoch, at in enumerate(onsets)
        for number, other in enumerate(onsets)
        if 0 <= other - at + before < points
    ]
    events = np.array(rows, [("type", "O"), ("latency", "O"), ("urevent" if with_urevent else "init_index", "O")])
    eeglab(stem_in(root), data, RATE, names=NAMES, inside=True, version=version, event=events, xmin=-before_s, **fields)


@pytest.mark.parametrize(("before_s", "after_s"), [(0.2, 3), (2.4, 1), (2.4, 5)])
def test_an_event_in_overlapping_epochs_counts_once(root, before_s, after_s):
    write_epochs(root, [10] * 8, before_s, after_s)
    assert "Nobody is marked" in run(root).stdout
    assert statuses(root)["tone"]["trials_found"] == "8" and peak(root, "tone") == pytest.approx(10, abs=CLOSE_UV)


def test_repeats_that_cannot_be_told_ask_for_review(root):
    write_epochs(root, [10] * 8, after_s=3, with_urevent=False)
    run(root)
    assert "may repeat them" in statuses(root)["tone"]["review"]


@pytest.mark.parametrize("version", ["6", "7.3"])
@pytest.mark.parametrize("kind", [float, bool])
def test_epochs_that_are_marked_for_rejection_are_dropped(root, version, kind):
    reject = {"rejmanual": np.eye(10, dtype=kind)[[3]], "rejthresh": np.eye(10, dtype=kind)[[9]], "rejjp": np.ones(12)}
    write_epochs(root, [10, 10, 10, 90, 10, 10, 10, 10, 10, 90], version=version, reject=reject)
    run(root)
    assert kept(root) == {"tone": 8} and peak(root, "tone") == pytest.approx(10, abs=CLOSE_UV)
    assert "2 (marked bad)" in statuses(root)["tone"]["message"]


def test_a_slow_high_pass_on_epochs_asks_for_review_and_is_not_suggested(root):
    write_epochs(root, [10] * 8)
    run(root, "bandpass.method=butterworth")
    assert "bandpass.band_hz=[0,40]" in statuses(root)["tone"]["review"]
    assert "Nobody is marked" in run(root, "bandpass.method=butterworth", "bandpass.band_hz=[0,40]").stdout
    assert "bandpass.band_hz=[0, 40]" in myelo("info", root).stdout
