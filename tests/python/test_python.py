"""The Python package's functions on arrays, against the command and SciPy."""

import os
import signal as signals
import subprocess
import sys
import threading
import time
import tracemalloc

import myelo as package
import numpy as np
import pytest
from harness import continuous, emulated, emulator, erp, myelo, signal_of, stdout_table
from scipy import linalg, signal, stats
from writers import eeglab, noise, stem_in

R_PEAKS = np.arange(450, 20_000, 900)
ONSETS = np.arange(1000, 19_000, 700)


@pytest.fixture(scope="module")
def data():
    """Three channels and an ECG, at 1 kHz."""
    beats = np.zeros(20_000)
    beats[R_PEAKS] = np.random.default_rng(0).normal(1, 0.05, len(R_PEAKS))
    return (
        noise(4, 20_000) / 10
        + np.outer([50, -80, 120, 900], np.convolve(beats, signal.windows.gaussian(101, 9), "same"))
    ).astype("f4")


def test_each_step_gives_the_commands_bits(data, tmp_path):
    path = eeglab(stem_in(tmp_path / "in"), data, 1000, [(at, "go") for at in ONSETS], ["C0", "C1", "C2", "ECG"])
    steps = (
        "stimulus.method=pchip",
        "stimulus.window_ms=[-2,6]",
        "cardiac.method=obs",
        "bandpass.method=butterworth",
        "bandpass.band_hz=[30,200]",
    )
    erp(tmp_path / "in", tmp_path / "out", *steps, "rate_hz=500", "chains.eeg.channels=[C0,C1,C2]")
    slow = package.resample(package.interpolate_stimuli(signal_of(path, tmp_path), 1000, ONSETS, (-2, 6)), 1000, 500)
    cleaned = package.pca_obs(slow[:3], 500, package.find_r_peaks(slow[3], 500))
    np.testing.assert_array_equal(package.filter_zero_phase(cleaned, 500, (30, 200)), continuous(tmp_path / "out"))
    assert (
        list(package.find_r_peaks(data[3], 1000))
        == [int(row["sample"]) for row in stdout_table(myelo("beats", path))]
        == list(R_PEAKS)
    )


@pytest.mark.parametrize(("method", "band", "kind"), [("butterworth", (None, 40), "low"), ("notch", (48, 52), "stop")])
def test_filters_are_scipys(method, band, kind, data):
    sections = signal.butter(3, band if kind == "stop" else band[1], kind, fs=1000, output="sos")
    expected = signal.sosfiltfilt(sections, data.astype(float))
    np.testing.assert_allclose(
        package.filter_zero_phase(data, 1000, band, order=3, method=method), expected, atol=1e-4 * expected.std()
    )


def test_cca_is_scipys_and_power_the_noncentral_ts():
    rng = np.random.default_rng(0)
    epochs = rng.normal(size=(50, 4, 12)) + np.outer([1, 0.5, 0, -1], np.hanning(12))
    total, evoked = np.cov(np.hstack(epochs)), np.cov(np.tile(epochs.mean(0), 50))
    values, vectors = linalg.eigh(evoked, total)
    found = package.cca(epochs)
    np.testing.assert_allclose(found.correlations, np.sqrt(values[::-1]), atol=1e-5)
    np.testing.assert_allclose(np.abs(found.filters), np.abs(vectors.T[::-1]), atol=1e-4)
    np.testing.assert_allclose(found.patterns, found.filters @ total, atol=1e-5)
    trials = np.array([20, 100])
    expected = stats.nct.sf(stats.t.isf(0.025, trials - 1), trials - 1, 0.3 * np.sqrt(trials))
    np.testing.assert_allclose(
        package.power(0.3 + stats.zscore(rng.normal(size=5000)), trials, repetitions=4000), expected, atol=0.03
    )


def test_any_type_order_and_unit_gives_the_same(data):
    expected = package.pca_obs(data, 1000, R_PEAKS)
    frozen = data.copy()
    frozen.flags.writeable = False
    for other in (
        data.astype("f8"),
        data.astype(">f4"),
        data.astype(np.longdouble),
        np.asfortranarray(data),
        np.repeat(data, 2, 1)[:, ::2],
        frozen,
        data.tolist(),
    ):
        np.testing.assert_array_equal(package.pca_obs(other, 1000, R_PEAKS[::-1].astype(float)), expected)
        np.testing.assert_array_equal(package.resample(other, 1000, 250), package.resample(data, 1000, 250))
    np.testing.assert_array_equal(package.pca_obs(data[1], 1000, R_PEAKS), expected[1])
    assert package.resample(data.astype("f2"), 1000, 250).shape == (4, 5000)
    volts = data * np.float32(2**-20)  # exact in float32, so only a threshold in fixed units could change the result
    np.testing.assert_allclose(
        package.pca_obs(volts, 1000, package.find_r_peaks(volts[3], 1000)) * 2**20, expected, atol=1e-4
    )
    np.testing.assert_array_equal(frozen, data)


def test_it_copies_only_where_it_must(data):
    own = data.copy()
    tracemalloc.start()
    assert package.filter_zero_phase(own, 1000, (30, 200), copy=False) is own
    package.resample(data, 1000, 100)
    in_place = tracemalloc.get_traced_memory()[1]
    copied = package.filter_zero_phase(data, 1000, (30, 200))
    assert in_place < data.nbytes / 4 and tracemalloc.get_traced_memory()[1] < 1.25 * data.nbytes
    tracemalloc.stop()
    np.testing.assert_array_equal(own, copied)


# By the argument that the error must name. Trailing spaces only keep the keys distinct.
CALLS = {
    "data": lambda x: package.interpolate_stimuli(x, 1000, [5]),
    "data ": lambda x: package.resample(x, 1000, 500),
    "data  ": lambda x: package.filter_zero_phase(x, 1000, (30, 200)),
    "data   ": lambda x: package.pca_obs(x, 1000, [5]),
    "ecg": lambda x: package.find_r_peaks(x, 1000),
    "epochs": package.cca,
    "amplitudes": lambda x: package.power(x, [10]),
}


@pytest.mark.parametrize("name", CALLS)
def test_bad_arrays_raise_an_error_that_names_them(name):
    shape = {"ecg": (99,), "amplitudes": (99,), "epochs": (9, 3, 9)}.get(name, (3, 99))
    holed, huge = np.ones(shape), np.ones(shape)
    holed.flat[50], huge.flat[50] = np.nan, 1e300
    for bad in (
        holed,
        huge,
        np.ones((0, *shape[1:])),
        np.ones((*shape[:-1], 0)),
        np.ones((2, 2, 2, 2)),
        1.0,
        None,
        "text",
        np.ones(shape, complex),
        [[1], [1, 2]],
        np.ma.masked_invalid(holed),
    ):
        with pytest.raises((ValueError, TypeError), match="^" + name.strip()):
            CALLS[name](bad)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("r_peaks", lambda x: package.pca_obs(x, 1000, [*R_PEAKS, 20_000])),
        ("r_peaks", lambda x: package.pca_obs(x, 1000, [-1, *R_PEAKS])),
        ("r_peaks", lambda x: package.pca_obs(x, 1000, R_PEAKS / 1000)),
        ("r_peaks", lambda x: package.pca_obs(x, 1000, R_PEAKS // 900)),
        ("r_peaks", lambda x: package.pca_obs(x, 1000, [])),
        ("r_peaks", lambda x: package.pca_obs(x, 1000, [np.nan])),
        ("r_peaks", lambda x: package.pca_obs(x.T, 1000, R_PEAKS)),
        ("components", lambda x: package.pca_obs(x, 1000, R_PEAKS, components=99)),
        ("joins", lambda x: package.pca_obs(x, 1000, R_PEAKS, joins=[10**6])),
        ("rate_hz", lambda x: package.pca_obs(x, np.nan, R_PEAKS)),
        ("onsets", lambda x: package.interpolate_stimuli(x, 1000, [10**9])),
        ("window_ms", lambda x: package.interpolate_stimuli(x, 1000, ONSETS, (4, -1))),
        ("window_ms", lambda x: package.interpolate_stimuli(x, 1000, ONSETS, (0, np.nan))),
        ("to_hz", lambda x: package.resample(x, 1000, 0)),
        ("to_hz", lambda x: package.resample(x, 1000, 1000 / np.pi**0.5 * 1e3)),
        ("band_hz", lambda x: package.filter_zero_phase(x, 1000, (30, 600))),
        ("band_hz", lambda x: package.filter_zero_phase(x, 1000, 30)),
        ("band_hz", lambda x: package.filter_zero_phase(x, 1000, (None, None), method="fir")),
        ("method", lambda x: package.filter_zero_phase(x, 1000, (30, 60), method="best")),
        ("copy", lambda x: package.filter_zero_phase(x.astype(float), 1000, (30, 60), copy=False)),
        ("trials", lambda x: package.power(x[0], [20, 10])),
        ("device", lambda x: package.resample(x, 1000, 500, device="gpu")),
    ],
)
def test_a_wrong_argument_is_named(name, call, data):
    with pytest.raises((ValueError, TypeError), match="^" + name):
        call(data)


def test_tiny_arrays_and_odd_rates_never_crash():
    rng = np.random.default_rng(0)
    outcomes = set()
    for _ in range(300):
        x, rate_hz = rng.normal(size=(2, rng.choice([1, 2, 3, 9, 60, 700]))), rng.choice([0.01, 1, 7, 50, 1000, 1e6])
        at = np.unique(rng.integers(x.shape[1], size=20))
        for call, words in (
            (package.interpolate_stimuli, (x, rate_hz, at)),
            (package.resample, (x, rate_hz, rate_hz / 3)),
            (package.filter_zero_phase, (x, rate_hz, (rate_hz / 9, 0))),
            (package.find_r_peaks, (x[0], rate_hz)),
            (package.pca_obs, (x, rate_hz, at[::2])),
        ):
            try:
                outcomes.add(bool(np.isfinite(call(*words)).all()))
            except (ValueError, RuntimeError):
                outcomes.add("refused")
    assert outcomes == {True, "refused"}


def test_other_threads_run_and_ctrl_c_is_obeyed():
    """The other thread can only send its signal if the GIL is free, and the work would take minutes."""
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signals.SIGINT))
    started = time.monotonic()
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        package.power(np.arange(1000.0), [10_000], repetitions=10_000_000)
    assert time.monotonic() - started < 30
    assert package.power(np.arange(1000.0), [10])[0] > 0.9


def test_a_missing_gpu_is_an_error_only_if_asked_for(data, monkeypatch):
    monkeypatch.setenv("MYELO_CUDA_MODULE", "absent.so")
    assert package.resample(data, 1000, 500, device="auto").shape == (4, 10_000)
    with pytest.raises(RuntimeError, match="^device cuda.*missing"):
        package.resample(data, 1000, 500, device="cuda")


@emulated
def test_the_emulated_gpu_agrees(data, tmp_path):
    np.save(tmp_path / "data.npy", data)
    script = """import sys, myelo, numpy as np
def work(x, **where):
    x = myelo.resample(myelo.interpolate_stimuli(x, 1000, [1000, 2000], **where), 1000, 500, **where)
    x = myelo.pca_obs(x, 500, myelo.find_r_peaks(x[3], 500, **where), **where)
    x = myelo.filter_zero_phase(x, 500, (30, 200), **where)
    return np.r_[x.ravel(), myelo.cca(x.reshape(4, 100, 100).swapaxes(0, 1), **where).correlations, myelo.power(x[0], [10], **where)]
x = np.load(sys.argv[1])
np.testing.assert_allclose(work(x, device="cuda"), work(x), atol=2e-3)  # float32 rounding, with beats of 900
"""
    subprocess.run(
        [sys.executable, "-c", script, tmp_path / "data.npy"],
        env=os.environ | emulator(report=tmp_path / "counts"),
        check=True,
    )
