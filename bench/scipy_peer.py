"""The spinal processing job in tuned NumPy and SciPy, for timing against myelo.

It does less than myelo: it is given the R-peaks and the stimulus window, runs no significance test and no
cross-validation, and writes no files. Usage: scipy_peer.py RUN_STEM BEATS_TSV RATE_HZ THREADS
"""

import csv
import json
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import interpolate, linalg, signal
from threadpoolctl import threadpool_limits

Array = np.ndarray[Any, Any]
PATCH = ["SC6", *(f"S{i}" for i in range(3, 20) if i != 10)]
CHANNELS = [*PATCH, "AC", "Iz", "SC1", "L1", "AL", "L4", *(f"S{i}" for i in range(20, 37) if i != 27)]


def column(path: str, name: str) -> list[str]:
    with open(path, encoding="utf-8-sig") as file:
        return [row[name] for row in csv.DictReader(file, delimiter="\t")]


def read_channels(stem: str) -> Array:
    names = column(stem + "_channels.tsv", "name")
    frames = np.memmap(stem + "_eeg.fdt", "<f4", "r").reshape(-1, len(names))
    rows = np.empty((len(CHANNELS), len(frames)), "f4")
    picks = [names.index(name) for name in CHANNELS]
    for first in range(0, len(frames), 2048):  # blocks that stay in the cache
        rows[:, first : first + 2048] = frames[first : first + 2048, picks].T
    return rows


def bridge(x: Array, onsets: Array, rate_hz: int) -> Array:
    left, right = round(-1.5e-3 * rate_hz), round(4.5e-3 * rate_hz)
    knots, inside = np.array([left - 1, left, right, right + 1]), np.arange(left + 1, right)
    x[onsets[:, None] + inside] = interpolate.pchip_interpolate(knots, x[onsets[:, None] + knots], inside, axis=1)
    return x


def remove_heartbeat(x: Array, beats: Array, rate_hz: int) -> None:
    half = int(np.median(np.diff(beats))) // 2
    starts = beats[(beats >= half) & (beats + half < len(x))] - half
    drifting = sliding_window_view(x, 2 * half + 1)[starts]
    steady = signal.sosfiltfilt(signal.butter(2, 0.65, "high", fs=rate_hz, output="sos"), x)
    windows = sliding_window_view(steady, 2 * half + 1)[starts].astype("f4")
    windows -= windows.mean(1, keepdims=True)
    mean_beat = windows.mean(0)
    windows -= mean_beat
    leading = linalg.eigh(windows @ windows.T, subset_by_index=[len(starts) - 4, len(starts) - 1])[1]
    basis = np.linalg.qr(np.column_stack([mean_beat, windows.T @ leading]))[0].astype(float)
    fits = (drifting - drifting.mean(1, keepdims=True)) @ basis @ basis.T
    estimate = np.zeros_like(x)
    trims = np.maximum(0, half - np.diff(starts, prepend=-len(x)) // 2)
    for i, (start, fit, trim) in enumerate(zip(starts, fits, trims, strict=True)):
        estimate[start + trim : start + len(fit)] = fit[trim:]
        end = starts[i - 1] + len(fit) - 1
        if i > 0 and end + 1 < start:
            knots = [end - 1, end, start, start + 1]
            estimate[end:start] = interpolate.pchip_interpolate(knots, estimate[knots], np.arange(end, start))
    x -= estimate


def peak(average: Array, times_ms: Array) -> tuple[float, float]:
    at = np.where((times_ms >= 10) & (times_ms <= 18), average, np.inf).argmin()
    return float(times_ms[at]), float(average[at])


def measure(epochs: list[Array], averages: Array, kept: Array, times_ms: Array) -> dict[str, tuple[float, float]]:
    """Measures the spinal N13 from each channel's trials and average.

    Returns (latency in ms, amplitude) as recorded, after re-referencing to the ventral electrode, and after CCA.
    """
    ventral = averages[: len(PATCH)] - averages[len(PATCH)]
    latency_ms = peak(averages[0], times_ms)[0]
    window = np.abs(times_ms - latency_ms) <= 5
    short = np.array([trials[:, window][kept] for trials in epochs[: len(PATCH) + 1]])
    total = np.cov((short[:-1] - short[-1]).reshape(len(PATCH), -1))
    component = linalg.eigh(np.cov(ventral[:, window]), total)[1][:, -1] @ ventral
    component *= -np.sign(component[np.abs(times_ms - latency_ms) <= 2].mean())
    sources = {"recorded": averages[0], "ventral": ventral[0], "cca": component}
    return {source: peak(average, times_ms) for source, average in sources.items()}


def main(stem: str, beats_path: str, rate_hz: int, threads: int) -> dict[str, tuple[float, float]]:
    native_hz = round(json.loads(Path(stem + "_eeg.json").read_text())["SamplingFrequency"])
    factor = native_hz // rate_hz
    onsets = np.round(np.array(column(stem + "_events.tsv", "onset"), float) * native_hz).astype(int)
    beats = np.round(np.array(column(beats_path, "sample"), float) / factor).astype(int)
    bands = [([48, 52], "stop"), ([30, 400], "band")]
    sections = np.vstack([signal.butter(2, *band, fs=rate_hz, output="sos") for band in bands])
    times_ms = np.arange(-rate_hz // 5, 7 * rate_hz // 10) * 1000 / rate_hz

    def epochs_of(x: Array) -> Array:
        bridge(x, onsets, native_hz)
        if factor > 1:
            taps = signal.firwin(32 * factor + 3, 0.9 / factor, window=("kaiser", 5)).astype("f4")
            x = signal.resample_poly(x, 1, factor, window=taps, padtype="edge")
        x = x.astype(float)
        remove_heartbeat(x, beats, rate_hz)
        x = signal.sosfiltfilt(sections, x).astype("f4")
        trials: Array = sliding_window_view(x, len(times_ms))[np.round(onsets / factor).astype(int) - rate_hz // 5]
        trials -= trials[:, (times_ms >= -110) & (times_ms <= -10)].mean(1, keepdims=True)
        return trials

    with threadpool_limits(1), ThreadPoolExecutor(threads) as pool:
        epochs = list(pool.map(epochs_of, read_channels(stem)))
        kept = np.max(list(pool.map(lambda trials: np.abs(trials).max(1), epochs)), 0) <= 100
    averages = np.array([kept.astype("f4") @ trials for trials in epochs]) / kept.sum()
    return measure(epochs, averages, kept, times_ms)


if __name__ == "__main__":
    print(json.dumps(main(sys.argv[1], sys.argv[2], int(sys.argv[3]), int(sys.argv[4]))))
