"""Finding the column of events.tsv that tells the conditions apart."""

import numpy as np
import pytest
from harness import info, myelo, table
from planted import CLOSE_UV, NAMES, RATE, kept, onsets_s, peak, run, statuses, waves, write_events, write_run
from writers import eeglab, stem_in

LABELS = ["rare", "frequent", "frequent"] * 6
AMPLITUDES = [10, 0, 0] * 6
COUNTS = {"rare": 6, "frequent": 12}


@pytest.mark.parametrize("word", ["stimulus", "Stimulus", "STATUS", "stim_onset", "trigger", "n/a", "NA"])
@pytest.mark.parametrize("column", ["value", "event_type", "condition"])
def test_a_generic_trial_type_gives_way(root, word, column):
    write_run(root, AMPLITUDES, trial_type=word, **{column: LABELS})
    run(root)
    assert kept(root) == COUNTS and column in statuses(root)["rare"]["message"]
    assert peak(root, "rare") == pytest.approx(10, abs=CLOSE_UV)


def test_stimuli_and_responses_that_share_a_code_stay_apart(root):
    write_run(root, [0] * 16, trial_type=["stimulus", "response"] * 8, value=[1, 1, 2, 2] * 4)
    run(root)
    assert kept(root) == {"stimulus/1": 4, "stimulus/2": 4, "response/1": 4, "response/2": 4}


def test_a_recipe_may_still_name_the_generic_word_or_the_value(root):
    write_run(root, [0] * 18, trial_type=["stimulus"] * 12 + ["response"] * 6, value=7, event_type=LABELS)
    run(root, "conditions.all.events=stimulus", "conditions.seven.events=7", "conditions.rare.events=rare")
    assert kept(root) == {"all": 12, "seven": 18, "rare": 6}


def test_a_label_that_is_another_events_value_asks_for_review(root):
    write_run(root, [0] * 12, trial_type=[1, 2] * 6, value=[2, 1] * 6)
    run(root, "conditions.x.events=1")
    assert "also takes the events 2" in statuses(root)["x"]["review"]
    run(root, "conditions.x.events=1", "label_column=trial_type")
    assert kept(root) == {"x": 6} and statuses(root)["x"]["review"] == "n/a"


def test_runs_that_each_hold_one_value_are_not_pooled(root):
    for number, amplitude in ((1, 10), (2, 0)):
        write_run(root, [amplitude] * 6, f"sub-01_task-a_run-{number}", trial_type=["stimulus"] * 6, value=number)
    run(root)
    assert kept(root) == {"1": 6, "2": 6} and peak(root, "1") == pytest.approx(10, abs=CLOSE_UV)


def test_times_and_counters_are_no_labels(root):
    extra = {"trial": range(18), "block": [1] * 9 + [2] * 9, "response_time": [0.5, 0.6] * 9}
    write_run(root, AMPLITUDES, **extra, Oddity=LABELS)
    run(root)
    assert kept(root) == COUNTS and statuses(root)["rare"]["review"] == "n/a"
    assert "from the column oddity" in myelo("info", root).stdout


@pytest.mark.parametrize(
    "columns",
    [
        {"side": ["left", "right"] * 9, "oddity": LABELS},
        {"trial_type": "tone", "pitch": LABELS},
        {"trial_type": "tone", "value": [1, 2, 2] * 6},
        {"trial_type": [f"picture{i}" for i in range(30)]},
    ],
)
def test_a_doubtful_choice_asks_for_review(root, columns):
    write_run(root, [0] * 30, **columns)
    run(root)
    assert all("label_column" in row["review"] for row in statuses(root).values())


@pytest.mark.parametrize("label", ["NA", "null", "None"])
def test_only_the_missing_value_of_bids_is_no_label(root, label):
    write_run(root, [0] * 13, trial_type=[label, "SA"] * 6 + ["n/a"])
    run(root)
    assert kept(root) == {label: 6, "SA": 6}


def test_labels_that_differ_only_invisibly_are_one(root):
    write_run(root, [0] * 12, trial_type=["left hand", "left\u00a0hand", "left hand\u200b"] * 4)
    run(root, "conditions.left.events=left\u00a0hand")
    assert kept(root) == {"left": 12}


@pytest.mark.parametrize("offset_s", [0, -0.3])
def test_a_table_without_labels_does_not_hide_the_markers(root, offset_s):
    markers = [(int(onset * RATE), "S  1") for onset in onsets_s(18)]
    stem = write_run(root, [10] * 18, markers=markers)
    write_events(stem, onset=onsets_s(18) + offset_s)
    run(root, "conditions.s.events=S  1", "conditions.rows.events=unlabelled")
    assert kept(root) == {"s": 18, "rows": 18} and peak(root, "s") == pytest.approx(10, abs=CLOSE_UV)
    run(root)
    (row,) = statuses(root).values()
    assert row["condition"] == "Stimulus/S  1" and (row["review"] != "n/a") == (offset_s != 0)


def test_the_markers_can_be_taken_in_place_of_a_table(root):
    write_run(root, [0] * 18, markers=[(500 * i, "S  2") for i in range(1, 6)], trial_type=LABELS)
    assert "events.source=recording" in run(root, "conditions.s.events=S  2", status=2).stderr
    run(root, "conditions.s.events=S  2", "events.source=recording")
    assert kept(root) == {"s": 5}
    assert info(root)["tasks"]["a"]["events"] == COUNTS


@pytest.mark.parametrize(
    ("setting", "nearest", "other"),
    [
        ("label_column=evnt_type", "event_type", "duration"),
        ("conditions.x.events=rar", "rare", "frequent"),
        ("contrasts.d.weights={rare=1,frequnt=-1}", "frequent", "rare"),
        ("analyses.x={kind=paired,conditions=[rare,frequnt]}", "frequent", "rare"),
    ],
)
def test_a_wrong_name_is_refused_with_the_choices(root, setting, nearest, other):
    write_run(root, AMPLITUDES, event_type=LABELS)
    said = run(root, setting, status=2).stderr
    assert f'did you mean "{nearest}"?' in said and other in said.split("The choices are")[1]
    assert not (root.parent / "out").exists()


@pytest.mark.parametrize(
    "tables",
    [
        ({"side": [0, 1] * 6}, {"target": [0, 1] * 6}),
        ({"trial_type": [1, 2] * 6, "value": [2, 1] * 6}, {"trial_type": "n/a", "value": [2, 1] * 6}),
    ],
)
def test_labels_from_different_columns_are_not_mixed_without_a_warning(root, tables):
    for number, columns in enumerate(tables):
        write_run(root, [0] * 12, f"sub-0{number}_task-a", **columns)
    assert "come from different columns" in run(root).stderr
    assert "different columns" not in run(root, options=("--participant-label", "00")).stderr


def write_fields(root, kind, version="6"):
    """An EEGLAB file without a table, whose events have fields of the laboratory's own."""
    rows = [
        (kind, at * RATE + 1, label, float(i % 2), float(i))
        for i, (at, label) in enumerate(zip(onsets_s(18), LABELS, strict=True))
    ]
    fields = [(name, "O") for name in ("type", "latency", "Condition", "code", "urevent")]
    eeglab(stem_in(root), waves(AMPLITUDES), RATE, names=NAMES, version=version, event=np.array(rows[::-1], fields))


@pytest.mark.parametrize("version", ["6", "7", "7.3"])
def test_the_fields_of_eeglabs_events_are_columns(root, version):
    write_fields(root, "stim", version)
    run(root, "label_column=condition")
    assert kept(root) == COUNTS and peak(root, "rare") == pytest.approx(10, abs=CLOSE_UV)
    assert table(next(root.parent.glob("out/*/*/*trials.tsv")))[0]["code"] in ("0", "1")
    run(root, "conditions.hit.query=Condition == 'rare' and code == 1")
    assert kept(root) == {"hit": 3} and peak(root, "hit") > 9
    assert 'did you mean "Condition"' in run(root, "label_column=conditon", status=2).stderr


@pytest.mark.parametrize("kind", ["stim", "tone"])
def test_a_field_that_splits_the_only_type_asks_for_review(root, kind):
    write_fields(root, kind)
    run(root)
    assert kept(root) == {kind: 18} and "differ in their field condition" in statuses(root)[kind]["review"]


def test_a_label_column_without_a_table_is_refused(root):
    write_run(root, [0] * 4, markers=[(500 * i, "S  1") for i in range(1, 5)])
    assert "markers, which have no field" in run(root, "label_column=condition", status=2).stderr
    run(root, "label_column=trial_type")
    assert kept(root) == {"Stimulus/S  1": 4}


@pytest.mark.parametrize(("kinds", "settings"), [("trial_type", ["label_column=condition"]), ("event_type", [])])
def test_stimuli_that_share_a_label_with_their_responses_ask_for_review(root, kinds, settings):
    write_run(root, [0] * 16, condition=["a", "a", "b", "b"] * 4, **{kinds: ["picture", "key press"] * 8})
    run(root, *settings)
    assert "a takes 4 responses together with 4 other events" in statuses(root)["a"]["review"]
    assert "Nobody is marked" in run(root, f"conditions.a.query=condition == 'a' and {kinds} == 'picture'").stdout
