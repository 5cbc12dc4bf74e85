"""PCA-OBS, against the procedure of Nierula et al. written out in NumPy, on planted beats and on real noise."""

import re

import h5py
import numpy as np
import pytest
from harness import SHARED, continuous, erp, needs_shared, table
from heartbeats import PEAKS, SAMPLES, in_band, rms, run_obs, trunk
from scipy import signal
from scipy.interpolate import PchipInterpolator
from writers import ecg, eeglab, noise, stem_in


def authors_obs(x, peaks, high_passed, first_is_whole):
    """`x` after PCA-OBS as Nierula et al. do it, with a full SVD of the beats in `high_passed`."""
    half = int(np.median(np.diff(peaks)) / 2 + 0.5)

    def windows(y):
        rows = y[peaks[:, None] + np.arange(-half, half + 1)]
        return rows - rows.mean(1, keepdims=True)

    training = windows(high_passed)[int(first_is_whole) :]  # they leave out the first R-peak, whole or not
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
def test_obs_published_is_the_authors_procedure(lead_in, tmp_path):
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
    erp(tmp_path / "in", tmp_path / "out", "cardiac.method=obs-published")
    taps = signal.firls(6001, [0, 0.4, 0.9, 500], [0, 0, 1, 1], fs=1000)
    high_passed = signal.fftconvolve(np.pad(x, 6000, "reflect", reflect_type="odd"), np.convolve(taps, taps), "valid")
    expected = authors_obs(x, peaks, high_passed, first_is_whole=not lead_in)
    # myelo estimates the drift at 100 Hz. That moves the fit by far less than the noise of 1 µV.
    assert np.abs(continuous(tmp_path / "out")[0] - expected).max() < 0.2
    assert np.abs(x - expected).max() > 250


@pytest.mark.parametrize("other", ["drift", "mains"])
def test_obs_leaves_no_seams(other, tmp_path):
    seconds = np.arange(SAMPLES) / 1000
    added = 3000 * np.sin(1.3 * seconds) if other == "drift" else 100 * np.sin(2 * np.pi * 50.03 * seconds)
    data, quiet = trunk()
    run_obs(tmp_path, data + added, ecg(PEAKS, SAMPLES, 1000))
    left = in_band(continuous(tmp_path / "out") - added - quiet)
    # Five shapes from 100 beats take a twentieth of the noise's variance, which is 0.22 of its RMS.
    assert rms(left) < 0.3 * rms(in_band(quiet))
    # The first and last 2 s are left out: a filter cannot follow so steep a drift at the ends of the recording.
    assert np.abs(left[:, 2000:-2000]).max() < 2.5 * rms(quiet)


def test_beats_at_the_very_ends_are_removed(tmp_path):
    part = slice(PEAKS[0] - 120, PEAKS[-1] + 130)
    data, quiet = trunk()
    run_obs(tmp_path, data[:, part], ecg(PEAKS, SAMPLES, 1000)[part])
    assert np.abs(in_band(continuous(tmp_path / "out") - quiet[:, part])).max() < 10  # the beat has 25 µV there


def response_kept(tmp_path, samples, *settings):
    """The share of a planted wave that survives the cleaning in the first channel, and the row of status.tsv."""
    data, _ = trunk()
    wave = np.zeros(SAMPLES)
    onsets = np.arange(1000, samples - 1000, 173)
    wave[onsets[:, None] + np.arange(10, 15)] = [-1, -3, -4, -3, -1]
    left = []
    for name, signals in (("without", data), ("with", data + np.eye(6)[0, :, None] * wave)):
        rows = np.vstack([signals, ecg(PEAKS, SAMPLES, 1000)])[:, :samples]
        eeglab(stem_in(tmp_path / name), rows, 1000, [(at, "go") for at in onsets], [*"ABCDEF", "ECG"])
        erp(tmp_path / name, tmp_path / name / "out", *settings)
        left.append(continuous(tmp_path / name / "out")[0])
    return (left[1] - left[0]) @ wave[:samples] / (wave @ wave), table(tmp_path / "with/out/status.tsv")[0]


def test_obs_spares_a_response_when_beats_are_few(tmp_path):
    kept, status = response_kept(tmp_path, 15_000, "cardiac.method=obs")
    assert kept > 0.9 and "fitted 0 components and not 4" in status["message"] and status["review"] == "n/a"


@pytest.mark.parametrize(("method", "samples"), [("obs-published", 15_000), ("ssp", SAMPLES)])
def test_the_loss_of_a_response_is_estimated(method, samples, tmp_path):
    potential = 'potentials.N={channel="A", polarity="negative", search_ms=[10,18]}'
    kept, status = response_kept(tmp_path, samples, f"cardiac.method={method}", potential)
    estimate = int(re.search(r"removes an estimated (\d+) % of a response", status["review"])[1]) / 100
    assert 1 - kept > 0.2 and abs(estimate - (1 - kept)) < 0.1  # the wave itself changes the fit a little


@needs_shared
@pytest.mark.parametrize("record", ["a26", "a44", "a58"])
def test_abdominal_noise_is_no_louder_between_beats_after_cleaning(record, tmp_path):
    data = np.fromfile(SHARED / "trunk" / f"{record}.dat", "<i2").reshape(-1, 4).T / 2  # stored in steps of 0.5 µV
    eeglab(stem_in(tmp_path / "in"), data, 1000, [(30_000, "go")])
    erp(tmp_path / "in", tmp_path / "out", "cardiac.method=obs")
    with h5py.File(next(tmp_path.glob("out/*/*/*_eeg.h5"))) as store:
        cleaned, beats = store["signal"][:], store["r_peaks"][:].ravel()
    sections = signal.butter(2, [30, 400], "band", fs=1000, output="sos")
    before, after = (signal.sosfiltfilt(sections, x) for x in (data, cleaned))
    between, around = ((at[1:-1, None] + np.arange(-40, 40)) for at in ((beats[1:] + beats[:-1]) // 2, beats))
    assert 55 <= len(beats) <= 120  # one minute of the mother's heartbeat; the fetus's would be faster
    assert after[:, between].std() < 1.08 * before[:, between].std()  # the manual's worst seam
    assert after[:, around].std() < before[:, around].std()
