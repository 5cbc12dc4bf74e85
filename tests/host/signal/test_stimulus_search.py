"""Stimuli that are found from their artifacts."""

import mne
import numpy as np
import pytest
from harness import SHARED, myelo, needs_shared, numbers, sets
from planted import NAMES, run, statuses
from writers import brainvision, ecg, stem_in

RATE = 5000
ONSETS = np.arange(0, 20 * RATE - 100, 1065)
SHAPES = {"square": [500] * 3, "biphasic": [300, 300, -300, -300], "decaying": 2000 * np.exp(-np.arange(60) / 6)}


def record(root, shape, gains=1.0, onsets=ONSETS, extra=0):
    data = np.random.default_rng(0).normal(0, 2, (3, 20 * RATE)) + ecg(range(900, 20 * RATE, 4300), 20 * RATE, RATE) / 4
    for onset, gain in zip(onsets, np.resize(gains, len(onsets)), strict=True):
        data[:, onset : onset + len(shape)] += gain * np.outer([1, 0.5, -0.8], shape)
    brainvision(stem_in(root), data + extra, RATE, names=NAMES)


def found(root):
    run(root, "events.source=artifact")
    return np.round(numbers(next(root.parent.glob("out/*/*/*trials.tsv")), "onset") * RATE).tolist()


@pytest.mark.parametrize("gains", [1, [1, -1], [0.8, 1.2]], ids=["steady", "alternating", "varying"])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_stimulus_is_found_at_its_first_sample(root, shape, gains):
    record(root, SHAPES[shape], gains)
    assert found(root) == ONSETS.tolist() and statuses(root)["stimulus"]["review"] == "n/a"


def test_pops_and_muscle_bursts_are_no_stimuli(root):
    extra = np.zeros((3, 20 * RATE))
    extra[:, 30_300:] += 400
    extra[:, 50_400:50_900] += np.random.default_rng(1).normal(0, 150, (3, 500))
    record(root, SHAPES["square"], extra=extra)
    assert found(root) == ONSETS.tolist()


def test_rare_stimuli_are_found(root):
    record(root, SHAPES["square"], onsets=ONSETS[5::17])
    assert found(root) == ONSETS[5::17].tolist()


def test_stimuli_of_very_different_strength_ask_for_review(root):
    record(root, SHAPES["square"], [1, 4])
    assert found(root) == ONSETS.tolist() and "differ much in size" in statuses(root)["stimulus"]["review"]


def test_a_recording_without_stimuli_gives_none(root):
    record(root, [0])
    assert "no events" in run(root, "events.source=artifact", status=2).stderr


@needs_shared
def test_real_magnetic_pulses_give_the_motor_response(tmp_path):
    source = SHARED / "tms"
    potential = "potentials.MEP={channel=RFDI,polarity=negative,search_ms=[20,45]}"
    myelo(
        "run",
        source,
        tmp_path,
        "--recipe",
        "tms",
        "--pattern",
        "Example Data {participant}",
        *sets(potential, "conditions.pulse.events=S255"),
    )
    raw = mne.io.read_raw_brainvision(next(source.glob("*.vhdr")), verbose="error")
    events, _ = mne.events_from_annotations(raw, regexp="Stimulus/S255", verbose="error")
    evoked = mne.Epochs(
        raw, events, tmin=-0.2, tmax=0.5, baseline=(None, -0.01), picks="RFDI", verbose="error"
    ).average()
    _, latency_s, amplitude_v = evoked.get_peak(tmin=0.02, tmax=0.045, mode="neg", return_amplitude=True)
    assert numbers(tmp_path / "potentials.tsv", "latency_ms") == pytest.approx([1000 * latency_s])
    # The recipe's high-pass at 0.5 Hz, which MNE does without here, changes so brief a wave by under 1 %.
    assert numbers(tmp_path / "potentials.tsv", "amplitude") == pytest.approx([1e6 * amplitude_v], rel=0.01)
