"""R-peaks against planted and labelled beats, and PCA-OBS against the authors' procedure with a full SVD."""

import json

import numpy as np
import pytest
from harness import SHARED, continuous, erp, message, myelo, needs_shared, numbers
from scipy import signal
from scipy.interpolate import PchipInterpolator
from writers import ecg, eeglab, noise, stem_in

PEAKS = 600 + np.r_[0, np.random.default_rng(1).integers(800, 1000, 99).cumsum()]
SAMPLES = PEAKS[-1] + 700


def beats(path, *options):
    lines = myelo("beats", path, *options).stdout.splitlines()
    assert lines[0].split("\t")[0] == "sample"
    return np.array([int(line.split("\t")[0]) for line in lines[1:]])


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
    assert len(labels) == 8 and 2 * matched / total >= 0.985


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


def authors_obs(x, peaks, high_passed):
    half = int(np.median(np.diff(peaks)) / 2 + 0.5)

    def windows(y):
        rows = y[peaks[:, None] + np.arange(-half, half + 1)]
        return rows - rows.mean(1, keepdims=True)

    training = windows(high_passed)[1:]
    basis = np.vstack([training.mean(0), np.linalg.svd(training - training.mean(0), full_matrices=False)[2][:4]]).T
    fits = (basis @ np.linalg.lstsq(basis, windows(x).T)[0]).T
    estimate, last = np.zeros_like(x), None
    for i, peak in enumerate(peaks):
        before = half if i == 0 else min(half, (peak - peaks[i - 1] + 1) // 2)
        after = half if i == len(peaks) - 1 else min(half, (peaks[i + 1] - peak + 1) // 2)
        estimate[peak - before : peak + after + 1] = fits[i, half - before : half + after + 1]
        if last is not None and last < peak - before:
            support = np.r_[last - half // 8 : last + 1, peak - before : peak - before + half // 8 + 1]
            estimate[last : peak - before] = PchipInterpolator(support, estimate[support])(
                np.arange(last, peak - before)
            )
        last = peak + after
    return x - estimate


@pytest.mark.parametrize("lead_in", [0, 400])
def test_obs_is_the_authors_procedure(lead_in, tmp_path):
    # Quiet ends keep the two filters' different padding out of the comparison.
    peaks, samples = PEAKS + 7000, SAMPLES + 14_000
    rng, x = np.random.default_rng(2), noise(1, samples)[0] / 20 + 30 * np.sin(np.arange(samples) / 1500)
    ms = np.arange(-300, 301)
    shapes = np.array(
        [np.exp(-(((ms - at) / width) ** 2)) for at, width in [(0, 12), (25, 10), (-30, 9), (200, 40), (-150, 25)]]
    )
    for peak in peaks:
        x[peak + ms] += rng.normal([300, -80, -40, 70, 20], [30, 20, 14, 4, 0]) @ shapes
    x = x.astype("f4").astype(float)
    heart = ecg(peaks, samples, 1000) + (
        ecg([lead_in], samples, 1000) if lead_in else 0
    )  # a beat without a whole window
    eeglab(stem_in(tmp_path / "in"), np.array([x, heart]), 1000, [(5000, "go")], ["C0", "ECG"])
    erp(tmp_path / "in", tmp_path / "out", "cardiac.method=obs")
    taps = signal.firls(6001, [0, 0.4, 0.9, 500], [0, 0, 1, 1], fs=1000)
    high_passed = signal.fftconvolve(np.pad(x, 6000, "edge"), np.convolve(taps, taps), "valid")
    expected = authors_obs(x, peaks, high_passed)
    # The drift is found at 50 Hz here. That moves the fit by far less than the noise of 1 µV.
    assert np.abs(continuous(tmp_path / "out")[0] - expected).max() < 0.2
    assert np.abs(x - expected).max() > 250


def test_a_dead_ecg_fails_with_the_way_out(tmp_path):
    eeglab(stem_in(tmp_path / "in"), noise(2, 30_000), 1000, [(5000, "go")], ["C0", "ECG"])
    erp(tmp_path / "in", tmp_path / "out", "cardiac.method=obs", status=1)
    assert "cardiac.method=none" in message(tmp_path / "out")
