"""Markers that are no trials: housekeeping and breaks. Also recordings without any marker."""

import numpy as np
import pytest
from harness import column, continuous
from planted import CLOSE_UV, NAMES, RATE, kept, onsets_s, peak, run, statuses, waves, with_rows, write_run
from writers import eeglab, stem_in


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


@pytest.mark.parametrize(
    "label", ["boundary", "BAD boundary", "EDGE_boundary", "Comment/boundary", "DC Correction/", "-99", "epoc"]
)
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


def test_the_code_of_a_break_may_also_be_a_missing_value(root):
    write_run(root, [0] * 12, value=[1, -99] * 6)
    run(root)
    assert kept(root) == {"1": 6, "-99": 6}


def test_many_coded_breaks_in_a_recording_are_no_condition(root):
    rows = [(1.0, onset * RATE + 1) for onset in onsets_s(20)] + [(-99.0, (4.3 + 4 * i) * RATE) for i in range(6)]
    eeglab(stem_in(root), waves([0] * 20), RATE, names=NAMES, event=np.array(rows, [("type", "O"), ("latency", "O")]))
    run(root)
    assert kept(root) == {"1": 14}
