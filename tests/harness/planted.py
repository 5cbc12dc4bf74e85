"""Small recordings with a planted wave after each event, for the tests of events, runs, channels and contrasts."""

import json

import h5py
import numpy as np
from harness import myelo, sets, table
from writers import brainvision, sidecar, stem_in

RATE = 250
NAMES = ["Fz", "Cz", "Pz"]
PEAK_MS = 300
# The noise of 0.5 µV leaves under 0.25 µV in an average of four trials, so this is three standard errors.
CLOSE_UV = 0.75
P3 = "potentials.P3={channel=Cz,polarity=positive,search_ms=[200,400],mean_ms=[250,350]}"


def onsets_s(count):
    return 2.0 * np.arange(1, count + 1)


def waves(amplitudes, rate=RATE, channels=3, seed=0, noise_uv=0.5):
    """Noise, and a wave of each amplitude that peaks PEAK_MS after its onset, in all channels alike."""
    times = np.arange((2 * len(amplitudes) + 4) * rate) / rate
    signal = np.zeros(len(times))
    for onset, amplitude in zip(onsets_s(len(amplitudes)), amplitudes, strict=True):
        signal += amplitude * np.exp(-(((times - onset - PEAK_MS / 1000) / 0.04) ** 2) / 2)
    return signal + np.random.default_rng(seed).normal(0, noise_uv, (channels, len(times)))


def write_events(stem, **columns):
    """Without `onset`, the rows get the onsets of waves(). A single value stands for a whole column."""
    count = max(len(cells) for cells in columns.values() if not np.isscalar(cells))
    columns = {"onset": onsets_s(count), "duration": 0} | columns
    cells = [[values] * count if np.isscalar(values) else values for values in columns.values()]
    lines = ["\t".join(map(str, row)) for row in [columns, *zip(*cells, strict=True)]]
    sidecar(stem, "events.tsv").write_text("\n".join(lines) + "\n")


def write_run(root, amplitudes, name="sub-01_task-a", markers=(), names=NAMES, metadata=None, seed=0, **columns):
    """One BIDS run. `columns` make its events.tsv. Returns its path without an extension."""
    stem = stem_in(root, name)
    brainvision(stem, waves(amplitudes, channels=len(names), seed=seed), RATE, markers, names)
    if columns:
        write_events(stem, **columns)
    if metadata:
        stem.with_suffix(".json").write_text(json.dumps(metadata))
    return stem


def with_rows(root, *rows, amplitudes=(10,) * 10):
    """Ten tones, and further rows of (onset, duration, label)."""
    onsets, durations, labels = zip(*[(onset, 0, "tone") for onset in onsets_s(10)], *rows, strict=True)
    return write_run(root, amplitudes, onset=onsets, duration=durations, trial_type=labels)


def run(root, *settings, status=0, options=(), out="out"):
    """The erp recipe without its filter, into a folder beside the dataset."""
    changes = sets("bandpass.method=none", *settings)
    return myelo("run", root, root.parent / out, "--recipe", "erp", *changes, *options, status=status)


def statuses(root, participant="sub-01"):
    rows = table(root.parent / "out" / "status.tsv")
    return {row["condition"]: row for row in rows if row["participant_id"] == participant}


def kept(root, participant="sub-01"):
    return {condition: int(row["trials_kept"]) for condition, row in statuses(root, participant).items()}


def averages(root, condition, participant="sub-01"):
    """Each channel's average by its name, and the times."""
    with h5py.File(next((root.parent / "out" / participant).rglob("*_results.h5"))) as file:
        group = file["eeg"][condition]
        return dict(zip(group["channels"].asstr()[:], group["average"][:], strict=True)), group["times_ms"][:]


def peak(root, condition, channel="Cz", participant="sub-01"):
    """The average at the time of the planted peak."""
    channels, times_ms = averages(root, condition, participant)
    return channels[channel][np.argmin(abs(times_ms - PEAK_MS))]
