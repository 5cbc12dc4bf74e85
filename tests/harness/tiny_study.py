"""A study so small that a command on it takes a tenth of a second, for tests of what is kept and what is redone."""

import json

import numpy as np
from harness import column, myelo, write_table
from writers import eeglab, noise, sidecar, stem_in

CHANNELS = ["C3", "Cz", "C4", "Pz"]
CONDITIONS = ("hand", "foot")  # each is a task of its own
RECIPE = """
name = "tiny"
[conditions]
hand = { task = "hand", events = ["go"] }
foot = { task = "foot", events = ["go"] }
[chains.eeg]
channels = ["C3", "Cz", "C4", "Pz"]
steps = ["bandpass", "epoch"]
[steps]
bandpass = { band_hz = [2, 80] }
epoch = { window_ms = [-60, 100], baseline_ms = [-60, -10] }
[potentials]
N20 = { condition = "hand", channel = "C3", polarity = "negative", search_ms = [12, 32], cca = ["C3", "Cz", "C4", "Pz"] }
N40 = { condition = "foot", channel = "Cz", polarity = "negative", search_ms = [12, 32] }
[analyses]
early = { kind = "clusters", condition = "hand", potential = "N20", source = "recorded", window_ms = [0, 60] }
"""


def record(root, label, seed):
    """Writes one participant's two runs, each with its sidecars."""
    for number, task in enumerate(CONDITIONS):
        stem, onsets = stem_in(root, f"sub-{label}_task-{task}"), np.arange(100, 2000, 80)
        data = noise(4, 2200, [seed, number]) / 4
        for onset in onsets:
            data[:, onset : onset + 21] -= np.outer([20, 15, 5, 2], np.hanning(21))
        eeglab(stem, data, 500, names=CHANNELS)
        write_table(sidecar(stem, "events.tsv"), [{"onset": at / 500, "trial_type": "go"} for at in onsets])
        write_table(
            sidecar(stem, "channels.tsv"), [{"name": name, "type": "EEG", "status": "good"} for name in CHANNELS]
        )


def describe(root, **description):
    (root / "dataset_description.json").write_text(json.dumps(description))


def make_study(root, labels=("01", "02", "03"), seed=0, **description):
    for number, label in enumerate(labels):
        record(root, label, 100 * seed + number)
    describe(root, **({"Name": "Tiny"} | description))
    (root / "tiny.toml").write_text(RECIPE)
    return root


def rename(root, old, new):
    (root / f"sub-{old}").rename(root / f"sub-{new}")
    for path in list((root / f"sub-{new}").glob("eeg/*")):
        path.rename(path.with_name(path.name.replace(f"sub-{old}", f"sub-{new}")))


def mark_bad(root, label, task, *bad):
    rows = [{"name": name, "type": "EEG", "status": "bad" if name in bad else "good"} for name in CHANNELS]
    write_table(root / f"sub-{label}/eeg/sub-{label}_task-{task}_channels.tsv", rows)


def tiny(root, out, *words, command="run", **options):
    return myelo(command, root, out, *words, "--recipe", root / "tiny.toml", "--threads", 1, **options)


def members(out):
    """The participants in the tables."""
    return sorted(set(column(out / "status.tsv", "participant_id")))


def holders(out, content):
    """The files with this content, outside the hidden folder."""
    visible = (path for path in sorted(out.rglob("*")) if ".myelo" not in path.relative_to(out).parts)
    return [path for path in visible if path.is_file() and path.read_bytes() == content]
