"""Stimuli that come later than their markers, by a delay that a column of events.tsv gives."""

import numpy as np
import pytest
from planted import CLOSE_UV, onsets_s, peak, run, statuses, write_run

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
