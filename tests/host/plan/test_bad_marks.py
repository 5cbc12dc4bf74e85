"""Stretches and trials that a recording's owner has marked as bad."""

import numpy as np
import pytest
from harness import column
from planted import (
    CLOSE_UV,
    NAMES,
    RATE,
    kept,
    onsets_s,
    peak,
    run,
    statuses,
    waves,
    with_rows,
    write_events,
    write_run,
)
from writers import brainvision, edf, eeglab, stem_in

TONES = [(int(onset * RATE), "tone") for onset in onsets_s(10)]
SPOILT = [10, 10, 10, 90, 90, 10, 10, 10, 10, 10]  # from 7 to 11 s
BAD_LABELS = ["BAD_ACQ_SKIP", "BAD_", "bad_blink", "bad blink", "BAD", "artefact", "Artifact_zvalue", "muscle artifact"]
BAD_LABELS += ["BADblink", "badsegment", "BadTrial", "rejected_segment", "BAD boundary"]


@pytest.mark.parametrize("label", BAD_LABELS)
def test_a_bad_stretch_in_the_table_is_left_out(root, label):
    with_rows(root, (7, 4, label), amplitudes=SPOILT)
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
    write(stem, waves(SPOILT), label)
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


def assert_clean(root, condition="tone", trials=8):
    assert kept(root) == {condition: trials} and peak(root, condition) == pytest.approx(10, abs=CLOSE_UV)


@pytest.mark.parametrize(
    "pair", [("BAD_start", "BAD_end"), ("artifact onset", "artifact offset"), ("bad on", "bad off")]
)
def test_a_stretch_may_be_marked_by_its_start_and_its_end(root, pair):
    with_rows(root, (7, 0, pair[0]), (11, 0, pair[1]), amplitudes=SPOILT)
    run(root)
    assert_clean(root)
    with_rows(root, (7, 0, pair[0]), amplitudes=SPOILT)
    run(root)
    assert "only its start or only its end" in statuses(root)["tone"]["review"]


@pytest.mark.parametrize("label", ["Artefakt", "eye blink", "Movement", "noise", "electrode artifact", "BADxyz"])
@pytest.mark.parametrize("settings", [[], ["conditions.tone.events=tone"]])
def test_a_stretch_that_may_be_bad_asks_for_review_and_its_remedy_works(root, label, settings):
    with_rows(root, (7, 4, label), amplitudes=SPOILT)
    run(root, *settings)
    assert "may mark bad stretches" in statuses(root)["tone"]["review"]
    run(root, *settings, f"events.bad={label}")
    assert_clean(root)


def test_stimuli_that_are_noise_need_no_review(root):
    write_run(root, [0] * 12, trial_type=["tone", "noise"] * 6, duration=0.2)
    assert "Nobody is marked" in run(root).stdout and kept(root) == {"tone": 6, "noise": 6}


def test_bad_feedback_of_any_length_is_a_condition_beside_good_feedback(root):
    write_run(root, [0] * 12, trial_type=["good_feedback", "bad_feedback"] * 6, duration=np.linspace(0.3, 0.6, 12))
    run(root)
    assert kept(root) == {"good_feedback": 6, "bad_feedback": 6}
    assert "events.bad" in statuses(root)["bad_feedback"]["review"]


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        ({"trial_type": ["7"] * 10 + ["n/a"], "event_type": ["n/a"] * 10 + ["BAD_blink"]}, []),
        ({"trial_type": ["tone"] * 10 + ["artefact"], "value": [7] * 10 + [9]}, ["label_column=value"]),
        (
            {"trial_type": ["tone"] * 10 + ["cough"], "value": [7] * 10 + [9]},
            ["label_column=value", "events.bad=cough"],
        ),
    ],
)
def test_a_mark_counts_whichever_column_holds_the_labels(root, columns, settings):
    write_run(root, SPOILT, onset=[*onsets_s(10), 7], duration=[0] * 10 + [4], **columns)
    run(root, *settings)
    assert_clean(root, "7")


def test_the_tables_marks_count_with_the_recordings_events(root):
    write_run(root, SPOILT, markers=TONES, onset=[1, 7], duration=[0, 4], trial_type=["other", "BAD_x"])
    run(root, "events.source=recording", "conditions.tone.events=tone")
    assert_clean(root)


def flag_the_last(root, name, good, bad):
    write_run(root, [10] * 9 + [90], trial_type="tone", **{name: [good] * 9 + [bad]})


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("status", "good", "bad"),
        ("trial_status", "n/a", "Bad"),
        ("Artifact", 0, 1),
        ("bad_epoch", "0.0", "1.0"),
        ("isBadTrial", False, True),
        ("has artefact", "no", "yes"),
        ("epoch_rejected", 0, 1),
    ],
)
def test_a_trial_that_the_table_marks_is_dropped(root, name, good, bad):
    flag_the_last(root, name, good, bad)
    assert "Nobody is marked" in run(root).stdout
    assert_clean(root, trials=9)
    assert f"the column {name} of events.tsv marks 1 trial" in statuses(root)["tone"]["message"]


@pytest.mark.parametrize(
    ("name", "good", "bad", "trials"),
    [("reject", 0, 1, 9), ("outliers", 0, 1, 10), ("exclude", "no", "yes", 10), ("usable", 1, 0, 10)],
)
def test_a_doubtful_flag_asks_for_review_and_both_remedies_work(root, name, good, bad, trials):
    flag_the_last(root, name, good, bad)
    named = "conditions.tone.events=tone"
    run(root, named)
    assert kept(root) == {"tone": trials} and f"events.bad_columns={name}" in statuses(root)["tone"]["review"]
    assert "Nobody is marked" in run(root, named, f"events.bad_columns={name}").stdout
    assert_clean(root, trials=9)
    assert "Nobody is marked" in run(root, named, "events.bad_columns=[]").stdout and kept(root) == {"tone": 10}


def test_a_query_on_a_doubtful_flag_settles_it(root):
    flag_the_last(root, "outlier", 0, 1)
    assert "Nobody is marked" in run(root, "conditions.tone.query=outlier >= 0").stdout
    assert 'did you mean "outlier"' in run(root, "events.bad_columns=outliers", status=2).stderr


@pytest.mark.parametrize(("good", "bad"), [("n/a", "x"), ("none", "blink"), (0, 2), (0, -1), ("nein", "ja")])
def test_reasons_and_codes_are_flags_too(root, good, bad):
    flag_the_last(root, "artifact", good, bad)
    run(root)
    assert "events.bad_columns=artifact" in statuses(root)["tone"]["review"]
    run(root, "events.bad_columns=artifact")
    assert_clean(root, trials=9)


@pytest.mark.parametrize(
    "pair", [("Start artifact", "End artifact"), ("movement on", "movement off"), ("Artefakt Beginn", "Artefakt Ende")]
)
def test_a_doubtful_pair_of_marks_asks_for_review_and_its_remedy_works(root, pair):
    with_rows(root, (7, 0, pair[0]), (11, 0, pair[1]), amplitudes=SPOILT)
    run(root)
    assert "may mark bad stretches" in statuses(root)["tone"]["review"]
    run(root, f"events.bad={list(pair)}")
    assert_clean(root)
