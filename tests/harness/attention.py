"""EEGLAB's tutorial recording of visual attention, cut into eight "participants", and what MNE makes of each."""

import mne
import numpy as np
from harness import SHARED
from planted import write_events
from scipy import io
from writers import brainvision, stem_in

PEOPLE = [f"sub-{number}" for number in range(1, 9)]
# Whole samples at 128 Hz, so that both programs take the same ones.
SETTINGS = ["epoch.window_ms=[-250,750]", "epoch.baseline_ms=[-250,0]"]
WINDOW_MS = [312.5, 500]


def write_attention(root, name=lambda number: f"sub-{number + 1}_task-a"):
    """Each part has five targets of either position. Returns each part's mne.Epochs, in µV."""
    path = SHARED / "evoked" / "eeglab_data.set"
    raw = mne.io.read_raw_eeglab(path, preload=True, verbose="error")
    stored = io.loadmat(path, simplify_cells=True)
    squares = [event for event in stored.get("EEG", stored)["event"] if event["type"] == "square"]
    by_position = [[round(event["latency"] - 1) for event in squares if event["position"] == side] for side in (1, 2)]
    parts = []
    for number in range(8):
        events = np.array(sorted((at, 0, side) for side in (1, 2) for at in by_position[side - 1][5 * number :][:5]))
        stem = stem_in(root, name(number))
        brainvision(stem, 1e6 * raw.get_data(), 128, names=raw.ch_names)
        write_events(stem, onset=events[:, 0] / 128, trial_type="square", position=events[:, 2])
        epochs = mne.Epochs(raw, events, {"left": 1, "right": 2}, -0.25, 0.75 - 1 / 128, preload=True, verbose="error")
        parts.append(epochs.apply_function(lambda volts: 1e6 * volts, picks="all"))
    return parts


CONDITIONS = ["conditions.left.query=position == 1", "conditions.right.query=position == 2"]
DIFFERENCE = "contrasts.effect.weights={left=1,right=-1}"


def evoked(epochs, condition):
    if condition != "effect":
        return epochs[condition].average(picks="all")
    return mne.combine_evoked([evoked(epochs, "left"), evoked(epochs, "right")], [1, -1])


def mean_amplitude(epochs, condition, channels=("Pz",)):
    return evoked(epochs, condition).pick(list(channels)).crop(*np.divide(WINDOW_MS, 1000)).data.mean()
