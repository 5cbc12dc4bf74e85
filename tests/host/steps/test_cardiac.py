"""The methods and options of the step `cardiac`. host/cardiac/test_obs.py tests the default method, PCA-OBS."""

import mne
import numpy as np
from harness import continuous, erp, table
from scalp import raw_of, write_recording
from scipy import signal
from writers import ecg, eeglab, noise, stem_in

mne.set_log_level("error")


def beating(tmp_path, peaks, sizes=1.0, floor=0.0):
    """Writes a channel A and an ECG with beats of these sizes at `peaks`, and returns A. `floor` scales A's noise."""
    samples = int(peaks[-1]) + 700
    beats = sum(
        size * ecg([peak], samples, 1000) for peak, size in zip(peaks, np.broadcast_to(sizes, len(peaks)), strict=True)
    )
    data = np.array([beats + floor * noise(1, samples)[0], beats])
    eeglab(
        stem_in(tmp_path / "in"),
        data,
        1000,
        [(sample, "go") for sample in range(1000, samples - 1000, 170)],
        ["A", "ECG"],
    )
    return data[0]


def test_a_template_is_not_scaled_and_a_tapered_fit_fades(tmp_path):
    peaks, sizes = 600 + 600 * np.arange(41), 1 + 0.2 * (-1) ** np.arange(41)
    raw = beating(tmp_path, peaks, sizes)
    left = {}
    for method in ("obs", "obs-published", "obs-tapered", "template"):
        erp(tmp_path / "in", tmp_path / method, f"cardiac.method={method}", "cardiac.components=0")
        left[method] = continuous(tmp_path / method)[0]
    np.testing.assert_allclose(np.diff(left["template"][peaks])[::2], -400, rtol=0.01)
    assert np.ptp(left["obs"][peaks]) < 100  # not 0, since the fit leaves out each window's mean
    window = slice(peaks[20] - 300, peaks[20] + 300)  # the next beat's fit begins where this one's ends
    np.testing.assert_allclose(
        (raw - left["obs-tapered"])[window],
        (raw - left["obs-published"])[window] * signal.windows.tukey(600, 0.25),
        atol=1e-3,
    )


def test_fine_timing_follows_beats_between_samples(tmp_path):
    peaks = 600 + 800.37 * np.arange(40)
    beating(tmp_path, peaks)
    left = []
    for timing in ("sample", "fine"):
        erp(
            tmp_path / "in", tmp_path / timing, "cardiac.method=obs", "cardiac.components=0", f"cardiac.timing={timing}"
        )
        left.append(np.diff(continuous(tmp_path / timing)[0][2000:-2000]).std())
    assert left[1] < left[0] / 5


def test_gating_drops_the_stimuli_near_a_beat(tmp_path):
    peaks = 600 + 800 * np.arange(20)
    raw = beating(tmp_path, peaks, floor=0.1)
    erp(tmp_path / "in", tmp_path / "out", "cardiac.method=gating", "cardiac.gate_ms=145")
    rows = table(next(tmp_path.rglob("*_trials.tsv")))
    assert {"heartbeat", "n/a"} <= {row["dropped"] for row in rows}
    for row in rows:
        assert (row["dropped"] == "heartbeat") == (np.abs(1000 * float(row["onset"]) - peaks).min() <= 145)
    np.testing.assert_allclose(continuous(tmp_path / "out")[0], raw, atol=1e-3)


def test_ssp_matches_mne(tmp_path):
    rng = np.random.default_rng(0)
    peaks = np.cumsum(rng.integers(800, 1000, 100))
    samples = peaks[-1] + 800
    leads = np.array([ecg(peaks + delay, samples, 1000) for delay in (0, 15, -25)])
    data = np.r_[
        rng.normal(0, 0.3, (10, 3)) @ leads + noise(10, samples) / 10, leads[:1] + noise(1, samples, seed=1) / 4
    ]
    names = [f"E{i}" for i in range(10)] + ["ECG"]
    root, out = write_recording(tmp_path, data, 1000, names)
    erp(root, out, "cardiac.method=ssp", "cardiac.components=2")
    raw = raw_of(data, 1000, names)
    projectors, beats = mne.preprocessing.compute_proj_ecg(raw, n_eeg=2, reject=None, no_proj=True, ch_name="ECG")
    assert len(beats) >= len(peaks) - 1  # MNE skips the first, which lies near the edge
    expected = raw.add_proj(projectors).apply_proj().get_data("eeg") * 1e6
    error = np.linalg.norm(continuous(out) - expected) / np.linalg.norm(expected)
    print(error)
    assert error < 0.01  # before averaging the beats, myelo filters with a steep IIR and MNE with an FIR
    assert "leave nothing" in erp(root, out, "cardiac.method=ssp", "cardiac.components=10", status=1).stderr
