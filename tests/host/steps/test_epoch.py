"""The step `epoch`: baselines, detrending, and epochs beside a break in the recording."""

import mne
import numpy as np
import pytest
from fast_recording import ONSETS
from harness import average, column, erp, numbers
from writers import eeglab, noise, stem_in


def test_epochs_and_baseline_match_numpy(recorded, tmp_path):
    root, data = recorded
    erp(root, tmp_path, "epoch.window_ms=[-20,70]", "epoch.baseline_ms=[-11,-1]")
    channels, times_ms = average(tmp_path)
    epochs = data[4, ONSETS[:, None] + np.arange(-200, 700)]
    np.testing.assert_allclose(times_ms, np.arange(-200, 700) / 10)
    np.testing.assert_allclose(channels["C4"], (epochs - epochs[:, 90:191].mean(1, keepdims=True)).mean(0), atol=1e-3)


def test_an_epoch_may_touch_a_break_but_not_cross_it(tmp_path):
    events = [(onset, "go") for onset in (3700, 3701, 4099, 4100)]
    eeglab(stem_in(tmp_path / "in"), noise(2, 8000), 1000, sorted([*events, (3999.5, "boundary")]))
    erp(tmp_path / "in", tmp_path / "out", "epoch.window_ms=[-100,300]", "epoch.baseline_ms=none")
    assert column(next(tmp_path.glob("out/*/*/*trials.tsv")), "dropped") == ["n/a", "boundary", "boundary", "n/a"]


@pytest.mark.parametrize("baseline", [(-100, -1), None])
def test_detrended_epochs_are_mnes(baseline, tmp_path):
    data = np.cumsum(noise(3, 6000), axis=1).astype("f4").astype(float)
    onsets = np.arange(300, 5500, 211)
    eeglab(stem_in(tmp_path / "in"), data, 1000, [(at, "go") for at in onsets])
    window = (
        "epoch.window_ms=[-100,200]",
        f"epoch.baseline_ms={list(baseline) if baseline else 'none'}",
        "epoch.detrend=true",
    )
    erp(tmp_path / "in", tmp_path / "out", *window, "potentials.P={channel='C1',polarity='positive',search_ms=[20,90]}")
    raw = mne.io.RawArray(data, mne.create_info(3, 1000, "eeg"), verbose="error")
    events = np.c_[onsets, 0 * onsets, 0 * onsets + 1]
    expected = mne.Epochs(
        raw, events, None, -0.1, 0.199, baseline and (-0.1, -0.001), detrend=1, verbose="error"
    ).get_data()
    atol = 1e-5 * expected.std()  # float32
    np.testing.assert_allclose(list(average(tmp_path / "out")[0].values()), expected.mean(0), atol=atol)
    peak = 100 + int(numbers(tmp_path / "out/potentials.tsv", "latency_ms")[0])
    np.testing.assert_allclose(
        numbers(next(tmp_path.glob("out/sub-*/eeg/*trials.tsv")), "P_recorded"), expected[:, 1, peak], atol=atol
    )
