"""Markers that are no trials: housekeeping, bad stretches and breaks. Also recordings without any marker."""

import numpy as np
import pytest
from harness import column, continuous
from planted import CLOSE_UV, NAMES, RATE, kept, onsets_s, peak, run, statuses, waves, write_events, write_run
from writers import brainvision, edf, eeglab, stem_in

TONES = [(int(onset * RATE), "tone") for onset in onsets_s(10)]


def with_rows(root, *rows, amplitudes=(10,) * 10):
    """Ten tones, and further rows of (onset, duration, label)."""
    onsets, durations, labels = zip(*[(onset, 0, "tone") for onset in onsets_s(10)], *rows, strict=True)
    return write_run(root, amplitudes, onset=onsets, duration=durations, trial_type=labels)


@pytest.mark.parametrize(
    "label",
    [
        "9999",
        "n/a",
        "start",
        "Recording starts",
        "BlockEnd",
        "end of run 2",
        "Sync On",
        "CM_in_range",
        "Buffer Overflow",
    ],
)
def test_housekeeping_is_left_out_with_a_note(root, label):
    with_rows(root, (0.004, 0, label))
    run(root)
    assert kept(root) == {"tone": 10} and "no trials were left out" in statuses(root)["tone"]["message"]


def test_a_code_at_both_ends_does_not_fail_the_run(root):
    with_rows(root, (0, 0, "255"), (23.9, 0, "255"))
    assert "like markers of the start or the end" in run(root).stderr
    assert kept(root) == {"tone": 10}


@pytest.mark.parametrize("label", ["stop", "block1_target", "trial_start", "start", "badge", "artifact_word"])
def test_stimuli_with_such_words_stay(root, label):
    write_run(root, [0] * 20, trial_type=["go", label] * 10)
    run(root)
    assert kept(root) == {"go": 10, label: 10}


BAD_LABELS = ["BAD_ACQ_SKIP", "BAD_", "bad_blink", "bad blink", "BAD", "artefact", "Artifact_zvalue", "muscle artifact"]


@pytest.mark.parametrize("label", BAD_LABELS)
def test_a_bad_stretch_in_the_table_is_left_out(root, label):
    with_rows(root, (7, 4, label), amplitudes=[10, 10, 10, 90, 90, 10, 10, 10, 10, 10])
    run(root)
    assert kept(root) == {"tone": 8} and peak(root, "tone") == pytest.approx(10, abs=CLOSE_UV)
    assert column(next(root.parent.glob("out/*/*/*trials.tsv")), "onset", dropped="marked bad") == ["8", "10"]


def marked_in_brainvision(stem, data, marker):
    brainvision(stem, data, RATE, TONES, NAMES)
    with open(stem.with_suffix(".vmrk"), "a") as file:
        file.write(f"Mk99={marker},{7 * RATE + 1},{4 * RATE},0\n")


def marked_in_eeglab(stem, data, label):
    rows = [(name, sample + 1.0, 0.0) for sample, name in TONES] + [(label, 7.0 * RATE + 1, 4.0 * RATE)]
    eeglab(stem, data, RATE, names=NAMES, event=np.array(rows, [("type", "O"), ("latency", "O"), ("duration", "O")]))


def marked_in_edf(stem, data, label):
    path = edf(stem, data, RATE, [*TONES, (7 * RATE, "??" + label)], NAMES)
    path.write_bytes(path.read_bytes().replace(b"\x14??", b"\x154\x14"))


@pytest.mark.parametrize("has_table", [False, True])
@pytest.mark.parametrize(
    ("write", "label"),
    [
        (marked_in_brainvision, "Bad Interval,Bad Min-Max"),
        (marked_in_brainvision, "Comment,BAD_muscle"),
        (marked_in_eeglab, "BAD_segment"),
        (marked_in_edf, "BAD_manual"),
    ],
)
def test_a_bad_stretch_in_the_recording_is_left_out(root, write, label, has_table):
    stem = stem_in(root)
    write(stem, waves([10, 10, 10, 90, 90, 10, 10, 10, 10, 10]), label)
    if has_table:
        write_events(stem, trial_type=["tone"] * 10)
    run(root, "conditions.tone.events=tone", "events.shift_ms=-4")
    assert kept(root) == {"tone": 8} and peak(root, "tone") == pytest.approx(10, abs=CLOSE_UV)


def test_no_filter_reaches_across_a_skipped_stretch(root):
    stem = with_rows(root, (7, 4, "BAD_ACQ_SKIP"))
    data = waves([10] * 10) + 4000
    data[:, 7 * RATE : 11 * RATE] = 0
    brainvision(stem, data, RATE, names=NAMES)
    run(root, "bandpass.method=butterworth")
    assert peak(root, "tone") == pytest.approx(10, abs=CLOSE_UV) and statuses(root)["tone"]["review"] == "n/a"


def test_a_misspelt_label_of_bad_stretches_is_refused(root):
    with_rows(root, (7, 4, "BAD_blink"))
    assert 'did you mean "BAD_blink"?' in run(root, "events.bad=bad_blink", status=2).stderr
    run(root, "events.bad=[]")
    assert kept(root) == {"tone": 10} and "does not list BAD_blink" in statuses(root)["tone"]["message"]


def test_feedback_that_is_called_bad_is_a_condition(root):
    write_run(root, [0] * 12, trial_type=["good", "bad"] * 6, duration=0.5)
    run(root)
    assert kept(root) == {"good": 6, "bad": 6} and "events.bad" in statuses(root)["bad"]["review"]
    run(root, "events.bad=[]")
    assert statuses(root)["bad"]["review"] == "n/a"
    run(root, "events.bad=bad")
    assert kept(root) == {"good": 6}


@pytest.mark.parametrize(
    ("name", "good", "bad"), [("status", "good", "bad"), ("Artifact", 0, 1), ("reject", False, True)]
)
def test_a_trial_that_the_table_marks_is_dropped(root, name, good, bad):
    write_run(root, [10] * 9 + [90], trial_type="tone", **{name: [good] * 9 + [bad]})
    run(root)
    assert kept(root) == {"tone": 9} and peak(root, "tone") == pytest.approx(10, abs=CLOSE_UV)


@pytest.mark.parametrize("label", ["boundary", "BAD boundary", "EDGE_boundary", "Comment/boundary", "DC Correction/"])
def test_a_break_drops_the_trial_that_spans_it(root, label):
    with_rows(root, (4.3, 0, label))
    run(root)
    assert kept(root) == {"tone": 9} and "1 (boundary)" in statuses(root)["tone"]["message"]


@pytest.mark.parametrize("delay_s", [0.048, -0.02])
def test_a_known_delay_is_corrected(root, delay_s):
    write_run(root, [10] * 10, onset=onsets_s(10) - delay_s, trial_type="tone")
    run(root, f"events.shift_ms={1000 * delay_s}")
    assert peak(root, "tone") == pytest.approx(10, abs=CLOSE_UV)
    assert column(next(root.parent.glob("out/*/*/*trials.tsv")), "onset")[0] == "2"


def test_events_that_are_listed_twice_ask_for_review(root):
    write_run(root, [0] * 10, onset=np.repeat(onsets_s(10), 2) + [0, 0.004] * 10, trial_type="touch")
    run(root)
    assert "if each is listed twice" in statuses(root)["touch"]["review"]


@pytest.mark.parametrize(
    ("samples", "remedy"), [(onsets_s(10) * RATE + 75, "shift_ms=300"), (onsets_s(10) * 1000, "n/a")]
)
def test_onsets_with_a_steady_lag_behind_their_samples_ask_for_review(root, samples, remedy):
    write_run(root, [0] * 10, trial_type="tone", sample=samples)
    run(root)
    assert remedy in statuses(root)["tone"]["review"] and "disagree" in statuses(root)["tone"]["message"]


def test_events_that_mark_periods_ask_for_review(root):
    write_run(root, [0] * 10, trial_type=["wake", "sleep"] * 5, duration=30)
    run(root)
    assert "may mark periods" in statuses(root)["wake"]["review"]


@pytest.mark.parametrize("settings", [[], ["conditions.rest.task=a"], ["stimulus.method=pchip"]])
@pytest.mark.parametrize("markers", [[], [(0, "start")]])
def test_cleaning_needs_no_events(root, markers, settings):
    write_run(root, [10] * 5, markers=markers)
    cleaning = ("epoch.method=none", "reference.method=average", *settings)
    run(root, *cleaning, options=("--save", "continuous"))
    data = waves([10] * 5)
    # float32 rounds 10 µV by 1e-6.
    np.testing.assert_allclose(continuous(root.parent / "out"), data - data.mean(axis=0), atol=1e-5)
    assert "up to date" in run(root, *cleaning, options=("--save", "continuous")).stderr


def test_without_events_the_error_gives_the_ways_out(root):
    write_run(root, [0] * 5)
    said = run(root, status=2).stderr
    assert "events.source=artifact" in said and "epoch.method=none" in said
