"""R-peaks against planted and labelled beats, and PCA-OBS against the authors' procedure with a full SVD."""

import json
import re

import h5py
import numpy as np
import pytest
from harness import SHARED, column, continuous, erp, message, myelo, needs_shared, numbers, table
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


def authors_obs(x, peaks, high_passed, first_is_whole):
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
    # The drift is found at 100 Hz here. That moves the fit by far less than the noise of 1 µV.
    assert np.abs(continuous(tmp_path / "out")[0] - expected).max() < 0.2
    assert np.abs(x - expected).max() > 250


def in_band(x, rate=1000):
    designs = [([48, 52], "stop"), ([30, 400], "band")]
    return signal.sosfiltfilt(np.vstack([signal.butter(2, *design, fs=rate, output="sos") for design in designs]), x)


def rms(x):
    return np.sqrt(np.mean(np.square(x)))


@needs_shared
def test_obs_published_matches_the_authors_own_code():
    x, theirs = (np.fromfile(SHARED / "authors_obs" / f"{name}_uv.f32", "<f4") for name in ("input", "authors_obs"))
    peaks = np.loadtxt(SHARED / "authors_obs" / "r_peaks.txt", int)
    ours = pytest.importorskip("myelo").pca_obs(x - x.mean(), 1000, peaks, method="obs-published")
    difference = rms(in_band(ours - theirs)) / rms(in_band(theirs))
    print(f"{difference:.2%}")
    assert difference < 0.01  # the drift is found on block means here, and on every sample there


def trunk(channels=6, heart_uv=200, seed=0):
    """Channels that each carry the heartbeat, and their noise."""
    quiet = noise(channels, SAMPLES, seed) / 5
    gains = np.linspace(-0.6, 1, channels)[:, None] * heart_uv / 1000
    return quiet + gains * ecg(PEAKS, SAMPLES, 1000), quiet


def clean(folder, data, lead=None, *settings, status=0):
    names = [f"C{i}" for i in range(len(data))] + ["ECG"] * (lead is not None)
    events = [(at, "go") for at in range(5000, data.shape[1] - 5000, 1730)]
    path = eeglab(stem_in(folder / "in"), data if lead is None else np.vstack([data, lead]), 1000, events, names)
    erp(folder / "in", folder / "out", "cardiac.method=obs", *settings, status=status)
    return path


def found_peaks(out):
    with h5py.File(next(out.glob("sub-*/eeg/*_eeg.h5"))) as store:
        return store["r_peaks"][:].ravel()


@pytest.mark.parametrize("other", ["drift", "mains"])
def test_obs_leaves_no_seams(other, tmp_path):
    seconds = np.arange(SAMPLES) / 1000
    added = 3000 * np.sin(1.3 * seconds) if other == "drift" else 100 * np.sin(2 * np.pi * 50.03 * seconds)
    data, quiet = trunk()
    clean(tmp_path, data + added, ecg(PEAKS, SAMPLES, 1000))
    left = in_band(continuous(tmp_path / "out") - added - quiet)
    # Five shapes from 100 beats take a twentieth of the noise's variance, which is 0.22 of its RMS.
    assert rms(left) < 0.3 * rms(in_band(quiet))
    # No filter knows how so steep a drift goes on beyond the ends, so the outermost beats are fitted less well.
    assert np.abs(left[:, 2000:-2000]).max() < 2.5 * rms(quiet)


def test_beats_at_the_very_ends_are_removed(tmp_path):
    part = slice(PEAKS[0] - 120, PEAKS[-1] + 130)
    data, quiet = trunk()
    clean(tmp_path, data[:, part], ecg(PEAKS, SAMPLES, 1000)[part])
    assert np.abs(in_band(continuous(tmp_path / "out") - quiet[:, part])).max() < 10  # the beat has 25 µV there


@pytest.mark.parametrize("fault", ["lost for a while", "flat for a while", "off", "absent"])
def test_beats_come_from_the_trunk_where_the_ecg_is_poor(fault, tmp_path):
    data, quiet = trunk()
    dead = noise(1, SAMPLES, 9)[0] + 2000 * np.sin(0.1 * np.pi * np.arange(SAMPLES))
    lead = ecg(PEAKS + 12, SAMPLES, 1000) + noise(1, SAMPLES, 8)[0] / 4  # the ECG marks another point of the beat
    during = slice(None) if fault == "off" else slice(30_300, 60_300)
    lead[during] = 0 if fault.startswith("flat") else dead[during]
    path = clean(tmp_path, data, None if fault == "absent" else lead)
    for peaks in (found_peaks(tmp_path / "out"), beats(path)):
        assert len(peaks) == len(PEAKS) and np.ptp(peaks - PEAKS) <= 2  # each is rounded to a sample
    assert "beats were found in the chain's channels" in message(tmp_path / "out")
    assert "beats were found in the other channels" in myelo("beats", path).stderr
    assert column(tmp_path / "out" / "status.tsv", "review") == ["n/a"]
    assert rms(in_band(continuous(tmp_path / "out") - quiet)) < 0.4 * rms(in_band(quiet))


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (PEAKS, None),
        (PEAKS + 80, None),
        (PEAKS[:60], "leave 39 % of the time"),
        ([f"{at:,}" for at in PEAKS], "leave 97 % of the time"),
        (PEAKS[::2], "miss 50 of 100"),
        (PEAKS * 1000 // 1024, "that the ECG shows clearly"),
    ],
)
def test_given_beats_that_miss_much_of_the_run_are_marked(cells, words, tmp_path):
    data, events = (
        np.vstack([trunk(2)[0], ecg(PEAKS, SAMPLES, 1000)]),
        [(at, "go") for at in PEAKS[5:-5] + PEAKS[:90] % 700],
    )
    eeglab(stem_in(tmp_path / "in"), data, 1000, events, ["C0", "C1", "ECG"])
    (tmp_path / "beats.tsv").write_text("sample\tkind\n" + "".join(f"{cell}\tN\n" for cell in cells))
    (tmp_path / "mine.tsv").write_text("participant_id\tchoice\ttarget\tvalue\nsub-01\tr_peaks\ttask-a\tbeats.tsv\n")
    options = ["--recipe", "erp", "--set", "cardiac.method=obs", "--overrides", tmp_path / "mine.tsv"]
    myelo("run", tmp_path / "in", tmp_path / "out", *options)
    review = column(tmp_path / "out/status.tsv", "review")[0]
    assert words in review if words else review == "n/a"


@pytest.mark.parametrize("events", [300, 3000, 8000])
def test_dense_events_do_not_seem_to_keep_time_with_a_few_beats(events, tmp_path):
    samples = PEAKS[17] + 500
    marks = [(at, "go") for at in np.unique(np.random.default_rng(2).integers(samples, size=events))]
    found = beats(eeglab(tmp_path / "a", trunk()[0][:, :samples], 1000, marks))
    np.testing.assert_allclose(found, PEAKS[:18], atol=2)


def test_trials_are_dropped_where_no_lead_shows_beats(tmp_path):
    lead = ecg(PEAKS, SAMPLES, 1000)
    lead[30_300:60_300] = noise(1, 30_000, 9)[0] * 5
    clean(tmp_path, noise(3, SAMPLES), lead)
    assert len(set(found_peaks(tmp_path / "out")) - set(PEAKS)) <= 4  # the lead is judged by four beats either side
    trials = next(tmp_path.glob("out/*/*/*trials.tsv"))
    assert len(numbers(trials, "onset", dropped="no heartbeat")) in range(14, 24)  # 17 lie in those 30 s
    assert not [onset for onset in numbers(trials, "onset", dropped="n/a") if 33 < onset < 57]
    assert "no heartbeat shows" in column(tmp_path / "out" / "status.tsv", "review")[0]


@pytest.mark.parametrize("rhythm", ["none", "blinks", "responses"])
@pytest.mark.parametrize("with_lead", [True, False])
def test_a_scalp_without_a_heartbeat_says_that_it_was_not_cleaned(rhythm, with_lead, tmp_path):
    data = noise(6, SAMPLES)
    if rhythm == "blinks":
        data[:2] += ecg(np.random.default_rng(3).uniform(500, 6000, 40).cumsum()[:22], SAMPLES, 1000)
    if rhythm == "responses":
        data += ecg(np.arange(5030, SAMPLES - 5000, 1730 / 2), SAMPLES, 1000) / 3
    events = [(at, "go") for at in np.arange(5000, SAMPLES - 5000, 1730 / 2)]
    names = [f"C{i}" for i in range(5)] + ["ECG" if with_lead else "C5"]
    data[5] = noise(1, SAMPLES, 4)
    eeglab(stem_in(tmp_path / "in"), data, 1000, events, names)
    erp(tmp_path / "in", tmp_path / "out", "cardiac.method=obs", status=1)
    assert "not cleaned" in message(tmp_path / "out") and "cardiac.method=none" in message(tmp_path / "out")
    np.testing.assert_allclose(continuous(tmp_path / "out")[:5], data[:5], atol=1e-3)  # float32


def response_kept(tmp_path, samples, *settings):
    """The share of a planted wave that is left in the first channel, and the status."""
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
