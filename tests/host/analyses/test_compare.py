"""`myelo compare`, and the ways to remove the heartbeat, against NumPy and SciPy."""

import h5py
import numpy as np
import pytest
from harness import column, continuous, erp, myelo, numbers, sets, simulate_spinal, spinal, table
from scipy import signal, stats
from writers import ecg, eeglab, noise, stem_in

METHODS = ["none", "obs", "obs-published", "obs-tapered", "template", "ssp", "ica", "gating"]


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    root = tmp_path_factory.mktemp("compare")
    simulate_spinal(root / "in", "--participants", 6, "--task", "median", "--rate", 1000, "--trials", 150)
    myelo("compare", root / "in", root / "out")
    return root / "in", root / "out"


def cleaned(root, out, method):
    """The three channels, the R-peaks, and the kept epochs with their times."""
    spinal(
        root,
        out,
        "--participant-label",
        "002",
        "--save",
        "continuous,epochs",
        *sets(f"cardiac.method={method}", "reject.method=none"),
    )
    with h5py.File(next(out.rglob("*_eeg.h5"))) as store, h5py.File(next(out.rglob("*_epochs.h5"))) as epochs:
        rows = [list(store["channels"]).index(name) for name in (b"S6", b"SC6", b"S14")]
        ms = epochs["times_ms"][:]
        return (
            store["signal"][:][rows].astype(float),
            store["r_peaks"][:],
            epochs["signal"][:][rows].reshape(3, -1, len(ms)),
            ms,
        )


def test_the_four_measures_match_numpy(compared, tmp_path):
    raw = cleaned(compared[0], tmp_path, "none")[0]
    for method in ("obs", "ssp"):
        data, peaks, epochs, ms = cleaned(compared[0], tmp_path, method)
        both = np.array([raw, data])
        beats = np.mean([both[..., peak - 300 : peak + 401] for peak in peaks if 300 <= peak < data.shape[1] - 400], 0)
        rms = np.sqrt(((beats - beats[..., :101].mean(2, keepdims=True)) ** 2).mean(2))
        hz, power = signal.welch(both, 1000, "hamming", 10_000, 0, detrend=False, average="median")
        heart_hz = round(len(peaks) / data.shape[1] * 1000, 1)
        bands = sum(power[..., np.abs(hz - k * heart_hz) < 0.11].sum(2) for k in range(1, 6))
        window, average = (ms >= 8) & (ms <= 18), epochs.mean(1)
        best = average[:, window].min(1).argmin()
        swings = np.ptp(epochs[..., window], axis=2)
        expected = [
            100 * (rms[1] / rms[0]).mean(),
            (bands[0] / bands[1]).mean(),
            -average[best, window].min() / average[best, (ms >= -110) & (ms <= -10)].std(),
            (swings.std(1) / swings.mean(1)).mean(),
        ]
        found = [
            numbers(compared[1] / "compare.tsv", name, method=method, participant_id="sub-002")[0]
            for name in ("residual_percent", "inpsr", "snr", "cov")
        ]
        np.testing.assert_allclose(found, expected, rtol=1e-3)  # float32 sums, of what a 30 Hz high-pass leaves at 1 Hz


def test_each_method_has_the_measures_that_apply(compared):
    path = compared[1] / "compare.tsv"
    assert column(path, "method") == [method for method in METHODS for _ in range(6)]
    assert set(column(path, "residual_percent", method="none")) == {"100"}
    for method in METHODS[1:-1]:
        # ICA removes whole components only, and the beat spreads over more of them than its rule selects.
        assert np.median(numbers(path, "residual_percent", method=method)) < (50 if method == "ica" else 20)
        assert (numbers(path, "seconds", method=method) > 0).all()
    assert {*column(path, "residual_percent", method="gating"), *column(path, "inpsr", method="gating")} == {"n/a"}
    share = numbers(path, "trials_kept", method="gating") / numbers(path, "trials_kept", method="none")
    assert ((share > 0.5) & (share < 0.8)).all()  # 300 ms of each 750 to 1,100


def test_injection_shows_what_each_method_keeps(compared, tmp_path):
    path = compared[1] / "compare.tsv"
    np.testing.assert_allclose(
        numbers(path, "amplitude_kept_percent", method="none"), 100, atol=1
    )  # neighbours ring into each other
    assert (numbers(path, "correlation", method="none") > 0.999).all() and np.abs(
        numbers(path, "latency_shift_ms", method="none")
    ).max() < 0.02
    assert (numbers(path, "amplitude_kept_percent", method="obs") > 85).all()
    myelo(
        "compare",
        compared[0],
        tmp_path,
        "--methods",
        "ssp",
        "--participant-label",
        "001",
        *sets("cardiac.components=38"),
    )
    assert (
        numbers(tmp_path / "compare.tsv", "residual_percent") < 1
        and numbers(tmp_path / "compare.tsv", "amplitude_kept_percent") < 10
    )


def test_paired_tests_match_scipy(compared):
    rows = [row for row in table(compared[1] / "compare_tests.tsv") if row["measure"] in ("snr", "residual_percent")]
    assert len(rows) == 28 + 21
    for row in rows:
        pair = [numbers(compared[1] / "compare.tsv", row["measure"], method=row[key]) for key in ("second", "first")]
        test = stats.permutation_test(pair, lambda a, b: np.mean(a - b), permutation_type="samples")
        np.testing.assert_allclose(
            [float(row["difference"]), float(row["p"])], [test.statistic, test.pvalue], rtol=1e-5
        )


def test_an_unknown_method_is_refused(study, tmp_path):
    assert '"obs-tapered"?' in myelo("compare", study, tmp_path, "--methods", "obs_tapered", status=2).stderr
    assert "cardiac step" in myelo("compare", study, tmp_path, "--chain", "eng", status=2).stderr


def beating(tmp_path, peaks, sizes=1.0, floor=0.0):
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
    assert np.ptp(left["obs"][peaks]) < 100  # a window's mean is no part of its fit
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
    for row in table(next(tmp_path.rglob("*_trials.tsv"))):
        assert (row["dropped"] == "heartbeat") == (np.abs(1000 * float(row["onset"]) - peaks).min() <= 145)
    np.testing.assert_allclose(continuous(tmp_path / "out")[0], raw, atol=1e-3)
