"""A small study with all that an export must carry: odd labels, breaks, a bad channel, and positions on every side."""

import json

import numpy as np
from harness import erp, write_table
from writers import eeglab, noise, sidecar, stem_in

RATE_HZ = 300  # a sample lasts no whole number of microseconds
RUN_SAMPLES = 1500
BREAK = 700  # the first sample after a pause in each run
# In mm: rightwards, forwards, upwards.
POSITIONS = {
    "Fz": (0, 60, 65),
    "links, vorn": (-55, 50, 45),
    "Réf “µ”": (70, -20, 50),
    '=A"1': (-30, -80, -25),
    "nowhere": (np.nan,) * 3,
    "broken": (85, 10, -20),
}
GOOD = list(POSITIONS)[:-1]
ODD = 'Größe, "3"; 痛'
# The samples of each label in each run. The epochs at 20 and 690 leave the run or cross the break.
EVENTS = {"go": [20, 200, 690, 1000], ODD: [400, 1200], "Stimulus/S  1": [BREAK, 850], "=1+🙂": [1350]}
BEFORE, LENGTH = 30, 90  # the samples of an epoch before its stimulus, and in all
EPOCH = ("epoch.window_ms=[-100,200]", "epoch.baseline_ms=none")


def recorded(participant, run):
    return noise(len(POSITIONS), RUN_SAMPLES, [participant, run])


def signal(participant):
    """Both runs of the good channels, end to end. The recipe of `process` changes no sample."""
    return np.hstack([recorded(participant, run) for run in (1, 2)])[: len(GOOD)]


def kept_samples(label):
    """Where the usable stimuli lie in a run."""
    return [at for at in EVENTS[label] if at not in (20, 690, BREAK)]


def epochs(participant, label):
    """Trials x channels x samples."""
    starts = [run * RUN_SAMPLES + at - BEFORE for run in (0, 1) for at in kept_samples(label)]
    return np.stack([signal(participant)[:, start : start + LENGTH] for start in starts])


def make_awkward_study(root):
    events = sorted([(BREAK, "boundary"), *((at, label) for label, samples in EVENTS.items() for at in samples)])
    for participant in (1, 2):
        for run in (1, 2):
            stem = stem_in(root, f"sub-0{participant}_task-a_run-{run}")
            eeglab(stem, recorded(participant, run), RATE_HZ, events, list(POSITIONS))
            rows = [{"name": name, "type": "EEG", "status": "good" if name in GOOD else "bad"} for name in POSITIONS]
            write_table(sidecar(stem, "channels.tsv"), rows)
        rows = [{"name": name} | dict(zip("xyz", at, strict=True)) for name, at in POSITIONS.items()]
        write_table(stem.with_name(f"sub-0{participant}_electrodes.tsv"), rows)
        stem.with_name(f"sub-0{participant}_coordsystem.json").write_text(json.dumps({"EEGCoordinateUnits": "mm"}))
    (root / "dataset_description.json").write_text(json.dumps({"Name": "Awkward"}))
    return root


def process(root, out, *settings):
    erp(root, out, *EPOCH, *settings, options=("--save", "epochs"))
    return out
