"""Stimuli that come later than their markers, by a delay that a column of events.tsv gives."""

import numpy as np
import pytest
from harness import myelo
from planted import CLOSE_UV, RATE, kept, onsets_s, peak, run, statuses, write_run

DELAYS_S = np.random.default_rng(3).uniform(0.2, 0.9, 12).round(3)
STIMULI_S = onsets_s(12)


def write_early_markers(root, **columns):
    write_run(root, [10] * 12, onset=STIMULI_S - DELAYS_S, trial_type="tone", **columns)


@pytest.mark.parametrize(
    ("column", "values", "setting"),
    [
        ("stimon", DELAYS_S, "events.shift_column=stimon"),
        ("Target Delay", DELAYS_S, "events.shift_column=target_delay"),
        ("stim_onset", STIMULI_S, "events.onset_column=stim_onset"),
        ("cueTime", STIMULI_S, "events.onset_column=cuetime"),
    ],
)
def test_a_column_of_stimulus_times_asks_for_review_and_its_remedy_works(root, column, values, setting):
    write_early_markers(root, **{column: values})
    run(root)
    assert setting in statuses(root)["tone"]["review"] and peak(root, "tone") < 3
    run(root, setting)
    assert statuses(root)["tone"]["review"] == "n/a"
    assert peak(root, "tone") == pytest.approx(10, abs=CLOSE_UV)


@pytest.mark.parametrize(
    "columns",
    [
        {"stim_onset": STIMULI_S},
        {"stim_time": STIMULI_S + 5000},  # the stimulus computer's clock
        {"stim_delay": [0] * 12},
        {"response_time": DELAYS_S},
    ],
)
def test_a_column_that_gives_the_stimuli_no_other_time_passes(root, columns):
    write_run(root, [10] * 12, trial_type="tone", **columns)
    run(root)
    assert statuses(root)["tone"]["review"] == "n/a"


@pytest.mark.parametrize(
    ("values", "doubt"),
    [([*DELAYS_S[:-2], "n/a", "n/a"], "2 of the events tone have no lag"), ([3] * 12, "more than the time between")],
)
def test_gaps_and_unlikely_delays_ask_for_review(root, values, doubt):
    write_early_markers(root, lag=values)
    run(root, "events.shift_column=lag")
    assert doubt in statuses(root)["tone"]["review"]


@pytest.mark.parametrize(("name", "advice"), [("stimom", '"stimon"'), ("side", '"left" in side, which is no time')])
def test_a_wrong_column_is_refused(root, name, advice):
    write_early_markers(root, stimon=DELAYS_S, side="left")
    assert advice in run(root, f"events.shift_column={name}", status=2).stderr


def test_a_label_without_delays_is_noted(root):
    write_run(root, [0] * 12, trial_type=["tone", "press"] * 6, delay=[0.1, "n/a"] * 6)
    assert "the events press have no delay" in run(root, "events.shift_column=delay").stderr


def write_in_unit(root, per_s, markers=()):
    """Some onsets fall inside the recording even if they are taken for seconds."""
    onsets = np.array([0.004, 0.008, *STIMULI_S, 7]) * per_s
    labels = ["early"] * 2 + ["tone"] * 12 + ["BAD_x"]
    write_run(root, [10] * 12, markers=markers, onset=onsets, duration=[0] * 14 + [2 * per_s], trial_type=labels)


@pytest.mark.parametrize(("unit", "per_s"), [("ms", 1000), ("samples", RATE)])
def test_onsets_in_another_unit_are_refused_and_the_remedy_works(root, unit, per_s):
    write_in_unit(root, per_s)
    assert f"events.onset_unit={unit}" in run(root, status=2).stderr
    assert f"--set events.onset_unit={unit}" in myelo("info", root).stdout
    assert f'onset_unit = "{unit}"' in myelo("init", root).stdout
    run(root, f"events.onset_unit={unit}", "conditions.tone.events=tone")
    assert kept(root) == {"tone": 11} and peak(root, "tone") == pytest.approx(10, abs=CLOSE_UV)


def test_the_markers_show_that_a_unit_is_wrong(root):
    write_in_unit(root, RATE, [(int(onset * RATE), "tone") for onset in STIMULI_S])
    for unit in ("ms", "samples"):
        run(root, f"events.onset_unit={unit}", "conditions.tone.events=tone")
        assert ("another events.onset_unit" in statuses(root)["tone"]["review"]) == (unit == "ms")


def test_a_short_recording_is_not_taken_for_another_unit(root):
    write_run(root, [10] * 4, onset=onsets_s(40), trial_type="tone")
    run(root)
    assert kept(root) == {"tone": 5} and "outside the recording" in statuses(root)["tone"]["message"]


def test_without_markers_the_unit_that_fills_less_asks_for_review(root):
    write_in_unit(root, RATE)
    for unit in ("ms", "samples"):
        run(root, f"events.onset_unit={unit}", "events.bad=[]", "conditions.tone.events=tone")
        assert ("other unit would fit too" in statuses(root)["tone"]["review"]) == (unit == "ms")
