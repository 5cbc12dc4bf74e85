"""Recordings at 1 kHz with 100 planted heartbeats, and ways to find and remove those."""

import h5py
import numpy as np
from harness import erp, myelo
from scipy import signal
from writers import ecg, eeglab, noise, stem_in

PEAKS = 600 + np.r_[0, np.random.default_rng(1).integers(800, 1000, 99).cumsum()]
SAMPLES = PEAKS[-1] + 700


def beats(path, *options):
    """The R-peaks that `myelo beats` prints, in samples."""
    lines = myelo("beats", path, *options).stdout.splitlines()
    assert lines[0].split("\t")[0] == "sample"
    return np.array([int(line.split("\t")[0]) for line in lines[1:]])


def in_band(x, rate=1000):
    """`x` after the notch and the band-pass of the spinal recipes."""
    designs = [([48, 52], "stop"), ([30, 400], "band")]
    return signal.sosfiltfilt(np.vstack([signal.butter(2, *design, fs=rate, output="sos") for design in designs]), x)


def rms(x):
    return np.sqrt(np.mean(np.square(x)))


def trunk(channels=6, heart_uv=200, seed=0):
    """Channels that each carry the heartbeat, and the same channels without it."""
    quiet = noise(channels, SAMPLES, seed) / 5
    gains = np.linspace(-0.6, 1, channels)[:, None] * heart_uv / 1000
    return quiet + gains * ecg(PEAKS, SAMPLES, 1000), quiet


def run_obs(folder, data, lead=None, *settings, status=0):
    """Writes `data`, with `lead` as its ECG, and runs PCA-OBS into folder/out. Returns the recording's path."""
    names = [f"C{i}" for i in range(len(data))] + ["ECG"] * (lead is not None)
    events = [(at, "go") for at in range(5000, data.shape[1] - 5000, 1730)]
    path = eeglab(stem_in(folder / "in"), data if lead is None else np.vstack([data, lead]), 1000, events, names)
    erp(folder / "in", folder / "out", "cardiac.method=obs", *settings, status=status)
    return path


def found_peaks(out):
    with h5py.File(next(out.glob("sub-*/eeg/*_eeg.h5"))) as store:
        return store["r_peaks"][:].ravel()
