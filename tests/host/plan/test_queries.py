"""Conditions that select events by any column. pandas, on which MNE's metadata queries rest, is the reference."""

import json

import numpy as np
import pandas as pd
import pytest
from harness import myelo, table
from planted import P3, RATE, kept, onsets_s, run, statuses, write_run

RANDOM = np.random.default_rng(1)
EVENTS = pd.DataFrame(
    {
        "event_type": RANDOM.choice(["tone", "light", "tone left"], 40),
        "response_time": np.where(RANDOM.random(40) < 0.2, np.nan, RANDOM.integers(1, 9, 40) / 10),
        "code": RANDOM.integers(-1, 4, 40),
        "correct": RANDOM.random(40) < 0.7,
        "set size": RANDOM.choice([4, 6], 40),
    }
)
QUERIES = [
    "event_type == 'tone' and response_time > 0.2",
    'event_type != "tone" or code == -1',
    "response_time != 0.5",
    "not response_time <= 0.5",
    "0.2 <= response_time < 6e-1",
    "code in [1, 2.0] and event_type not in ('light',)",
    "code == [0, 3]",
    "(code > 0) & ~(event_type == 'light') | (response_time == 0.1)",
    "code > 0 or code < 0 and correct",
    "correct == False",
    "`set size` > 4 and onset < 50",
    "event_type.str.startswith('tone') and not event_type.str.endswith('left')",
    "event_type.str.contains('e l') or response_time.isna()",
    "response_time.notna() and code.isin([0, 1])",
    "code < response_time",
]


@pytest.fixture
def study(root):
    write_run(root, [5] * 40, **{name: EVENTS[name].astype(object).fillna("n/a").tolist() for name in EVENTS})
    return root


def trials(root):
    return table(next(root.parent.glob("out/*/*/*trials.tsv")))


def random_query(random, depth=3):
    if depth == 0:
        return f"{random.choice(['code', 'response_time'])} {random.choice(['<', '>=', '==', '!='])} {random.choice([0.3, 1])}"
    first, second = random_query(random, depth - 1), random_query(random, depth - 1)
    return random.choice([f"{first} and {second}", f"{first} or {second}", f"not ({first}) and ({second})"])


def test_queries_select_what_pandas_does(study):
    events = EVENTS.assign(onset=onsets_s(40))
    random = np.random.default_rng(2)
    queries = [query for query in QUERIES + [random_query(random) for _ in range(40)] if len(events.query(query))]
    assert queries[: len(QUERIES)] == QUERIES and len(queries) > 35
    run(study, *(f"conditions.q{i}.query={json.dumps(query)}" for i, query in enumerate(queries)))
    rows = trials(study)
    for i, query in enumerate(queries):
        found = [float(row["onset"]) for row in rows if row["condition"] == f"q{i}"]
        assert found == events.query(query).onset.tolist(), query


def test_a_query_narrows_the_labels(study):
    run(study, "conditions.x.events=tone", "conditions.x.query=correct")
    assert kept(study) == {"x": len(EVENTS.query("event_type == 'tone' and correct"))}


def test_markers_can_be_queried_by_label_and_onset(root):
    write_run(root, [0] * 10, markers=[(int(onset * RATE), f"S  {1 + i % 2}") for i, onset in enumerate(onsets_s(10))])
    run(root, "conditions.x.query=label == 'Stimulus/S  1' and onset > 5")
    assert kept(root) == {"x": 4}


def test_numbers_with_decimal_commas_are_numbers(root):
    write_run(root, [0] * 6, trial_type="tone", rt=["0,25", "0,75", "NA"] * 2)
    run(root, "conditions.x.query=rt > 0.5")
    assert kept(root) == {"x": 2} and trials(root)[0]["rt"] == "0.75"


def test_a_model_can_use_the_columns_of_the_trial_table(root):
    times = np.random.default_rng(0).uniform(0.2, 0.8, 30).round(3)
    for number in (1, 2, 3):
        write_run(root, 10 * times + number, f"sub-01_task-a_run-{number}", seed=number, condition="go", rt=times)
    run(root, P3)
    assert list(trials(root)[0])[4:] == ["P3_recorded", "P3_recorded_mean", "duration", "event_condition", "rt"]
    path = next(root.parent.glob("out/*/*/*trials.tsv"))
    fitted = myelo("stats", "lme", path, "P3_recorded ~ rt + (1 | run)").stdout
    (slope,) = (float(line.split()[1]) for line in fitted.splitlines() if line.startswith("rt"))
    assert slope == pytest.approx(10, abs=1)  # three standard errors of 0.3


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("event_typ == 'tone'", ['did you mean "event_type"?', "response_time"]),
        ("event_type == 'tonee'", ['did you mean "tone"?', "light"]),
        ("event_type == tone", ["a text needs quotes"]),
        ("event_type = 'tone'", ["write == to compare"]),
        ("event_type > 3", ["no number"]),
        ("code > 100", ["no event meets it"]),
        ("code == 'n/a'", ["code.isna()"]),
        ("(code > 1", ["at its end: expected )"]),
        ("event_type == 'tone", ["not closed"]),
        ("code + 1 > 2", ['at "+ 1 > 2"']),
        ("event_type.str.contains('a|b')", ["no regular expression"]),
        ("event_type.str.startwith('t')", ['did you mean "str.startswith"?']),
        ("len(event_type) > 3", ["cannot call functions"]),
        ("(" * 33 + "code > 1" + ")" * 33, ["limit of 32"]),
        ("not " * 900 + "correct", ["limit of 32"]),
        (" or ".join(["code > 1"] * 400), ["limit of 4000"]),
    ],
    ids=range(16),
)
def test_a_wrong_query_is_refused(study, query, words):
    said = run(study, f"conditions.x.query={json.dumps(query)}", status=2).stderr
    assert all(word in said for word in ["conditions.x.query", *words]), said


def test_a_negation_passes_over_housekeeping_and_tells_of_missing_values(root):
    labels = ["start", *["rare", "usual"] * 6, "button", "block end"]
    write_run(root, [0] * 15, trial_type=labels, correct=["n/a", *[1] * 12, "n/a", "n/a"])
    run(root, "conditions.x.query=correct != 0", "conditions.y.query=trial_type in ['start', 'rare']")
    assert (
        kept(root) == {"x": 13, "y": 7}
        and "x: takes 1 event with no value in correct" in statuses(root)["x"]["message"]
    )


@pytest.mark.parametrize("setting", ["query=trial_type != 'miss'", "events=miss"])
def test_a_label_in_another_letter_case_asks_for_review(root, setting):
    write_run(root, [0] * 12, trial_type=["hit", "miss", "Miss"] * 4)
    run(root, f"conditions.x.{setting}")
    assert "Miss" in statuses(root)["x"]["review"]


def test_a_run_without_the_column_gives_no_trials(root):
    write_run(root, [0] * 6, "sub-01_task-a_run-1", trial_type="tone", side=["left", "right"] * 3)
    write_run(root, [0] * 6, "sub-01_task-a_run-2", trial_type=["tone"] * 6)
    assert "run-2: has no column side" in run(root, "conditions.x.query=side != 'left'").stderr
    assert kept(root) == {"x": 3}


def test_a_number_that_no_event_has_is_named(root):
    write_run(root, [0] * 9, value=[1, 2, 11] * 3)
    assert "no event has value == 22, only 1, 11, 2" in run(root, "conditions.x.query=value in [1.0, 22]").stderr
    assert "value == 1" not in statuses(root)["x"]["message"] and kept(root) == {"x": 3}
    assert "only 1, 11, 2" in run(root, "conditions.x.query=value == 3", status=2).stderr
