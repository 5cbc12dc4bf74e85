"""A lab's own folder of recordings as a dataset."""

import pytest
from harness import info, myelo, snapshot, table
from planted import NAMES, P3, RATE, kept, onsets_s, run, waves, write_run
from writers import brainvision, edf, eeglab

MARKERS = [(int(onset * RATE), "go") for onset in onsets_s(4)]


def folder_of(root, *names):
    for seed, name in enumerate(names):
        path = root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        write = {".set": eeglab, ".edf": edf}.get(path.suffix, brainvision)
        write(path.with_suffix(""), waves([5] * 4, seed=seed), RATE, MARKERS, NAMES)
    return root


@pytest.mark.parametrize(
    ("names", "participants", "tasks", "sessions"),
    [
        (["p1_median", "p2_median"], ["p1", "p2"], ["median"], []),
        (["median-S01.set", "tibial-S01.set", "median-S02.set"], ["S01", "S02"], ["median", "tibial"], []),
        (["01.edf", "02.edf", "10.set"], ["01", "02", "10"], ["task"], []),
        (["anna", "ben"], ["anna", "ben"], ["task"], []),
        (["oddball_0001", "oddball_0002"], ["0001", "0002"], ["oddball"], []),
        (["p1/rest", "p1/oddball", "p2/rest"], ["p1", "p2"], ["oddball", "rest"], []),
        (["vp_1 run_1", "vp_1 run_2", "vp_2 run_1"], ["vp1", "vp2"], ["task"], []),
        (["s1/s1_day1_sep", "s1/s1_day2_sep", "s2/s2_day1_sep"], ["s1", "s2"], ["sep"], ["day1", "day2"]),
        (["patients/S1_odd", "controls/S1_odd"], ["controlsS1", "patientsS1"], ["odd"], []),
        (["old/01.edf", "young/01.edf", "young/02.edf"], ["old01", "young01", "young02"], ["task"], []),
        (["p1_old", "p1_young"], ["p1"], ["old", "young"], []),
        (["sub-01_task-a_eeg", "sub-02_task-a_eeg"], ["01", "02"], ["a"], []),
    ],
)
def test_plain_names_are_read_and_the_reading_is_said(root, names, participants, tasks, sessions):
    found = info(folder_of(root, *names))
    assert (found["participants"], list(found["tasks"]), found["sessions"]) == (participants, tasks, sessions)
    assert found["runs"] == len(names) and "were read as" in found["notes"][0]


@pytest.mark.parametrize(
    "names",
    [
        ["anna_1", "anna_2", "ben_1"],
        ["p1_1", "p1_2", "p2_1"],
        ["p1_left_fast", "p1_right_slow"],
        ["p1_median", "p2_median_new"],
        ["anna_median", "ben_median", "anna_tibial"],
        ["20240101_anna", "20240102_ben", "20240103_anna"],
    ],
)
def test_names_that_are_not_plain_are_refused(root, names):
    said = myelo("info", folder_of(root, *names), status=2).stderr
    assert "--pattern" in said and min(names) in said


def test_a_pattern_serves_every_command_and_is_stored(root):
    folder_of(root, "2024/anna_sep_1", "2024/anna_sep_2", "2025/ben_sep_1", "2025/test")
    before = snapshot(root)
    pattern = ("--pattern", "*/{participant}_{task}_{run}.vhdr")
    assert "pattern does not fit them: 2025/test" in run(root, options=pattern).stderr
    assert kept(root, "sub-anna") == {"Stimulus/go": 8} and kept(root, "sub-ben") == {"Stimulus/go": 4}
    myelo("run", root, root.parent / "out", "group")
    assert pattern[1] in myelo("info", root, *pattern).stdout.splitlines()[-1]
    (root.parent / "mine.toml").write_text(myelo("init", root, *pattern).stdout)
    myelo("run", root, root.parent / "other", "--recipe", root.parent / "mine.toml")
    assert snapshot(root) == before


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        ("{participnt}_{task}", 'did you mean "participant"? The choices are participant, session, task'),
        ("{task}_*", "lacks {participant}"),
        ("{participant}{task}", "two blanks in a row"),
        ("{participant}_{task", "without its }"),
        (
            "{participant}-{task}",
            "fits none of the recordings, which are p1_a, p1_b; try --pattern '{participant}_{task}'",
        ),
        ("{participant}_*", "cannot tell p1_a from p1_b"),
    ],
)
def test_a_wrong_pattern_is_refused(root, pattern, words):
    assert words in run(folder_of(root, "p1_a", "p1_b"), options=("--pattern", pattern), status=2).stderr


@pytest.mark.parametrize("names", [["1-11_1", "11-1_2"], ["Anna_1", "anna_2"]])
def test_participants_who_may_be_one_are_refused(root, names):
    said = run(folder_of(root, *names), options=("--pattern", "{participant}_{run}"), status=2).stderr
    assert "may be one person or two" in said


def test_formats_that_spell_a_marker_differently(root):
    folder_of(root, "p1_a", "p2_a.set")
    assert "so the group is split" in run(root).stderr
    assert 'events = "go"' in myelo("init", root).stdout
    assert "split" not in run(root, "conditions.go.events=go").stderr


def test_tables_beside_the_recordings_are_used(root):
    folder_of(root, "p1_a", "p2_a", "p3_a", "p4_a")
    (root / "p1_a_events.tsv").write_text("onset\ttrial_type\n2\tStimulus/go\n4\tStimulus/go\n6\tStimulus/go\n")
    (root / "channels.tsv").write_text("name\ttype\nFz\tEOG\nCz\tEEG\nPz\tEEG\n")
    (root / "participants.tsv").write_text("participant_id,group\np1,a\np2,b\nsub-p3,a\np4,b\n")
    run(root, P3, "analyses.x={kind=groups,column=group}")
    assert kept(root, "sub-p1") == {"Stimulus/go": 3}
    assert {(row["first_n"], row["second_n"]) for row in table(root.parent / "out/comparisons.tsv")[1:]} == {("2", "2")}
    assert "add it to chains.eeg.channels" in run(root, P3, "P3.channel=Fz", status=2).stderr


def test_results_and_exports_inside_the_folder_are_no_recordings(root):
    folder_of(root, "p1_a", "p2_a")
    for _ in range(2):
        myelo("run", root, root / "out", "--recipe", "erp", "--save", "continuous")
    myelo("export", root / "out", root / "for_eeglab", "--format", "eeglab")
    assert info(root)["runs"] == 2


@pytest.mark.parametrize("part", ["sub-01", "sub-01/eeg"])
def test_a_part_of_a_bids_dataset_is_no_plain_folder(root, part):
    write_run(root, [0])
    (root / "dataset_description.json").write_text("{}")
    assert f"name its root, {root}," in myelo("info", root / part, status=2).stderr


def test_groups_may_number_their_people_alike(root):
    folder_of(root, "ms/01", "als/01")
    assert "{group}" in run(root, options=("--pattern", "{participant}"), status=2).stderr
    run(root, options=("--pattern", "{group}/{participant}"))
    assert kept(root, "sub-ms01") == kept(root, "sub-als01") == {"Stimulus/go": 4}


@pytest.mark.parametrize("names", [["p1_CS+", "p1_CS-"], ["p1_1,5mA", "p1_15mA"]])
def test_names_that_only_punctuation_tells_apart_are_refused(root, names):
    said = run(folder_of(root, *names), options=("--pattern", "{participant}_{task}"), status=2).stderr
    assert "only letters and digits count" in said


def test_odd_cells_in_a_column_of_groups(root):
    folder_of(root, "p1_a", "p2_a", "p3_a")
    analysis = "analyses.x={kind=groups,column=group,levels=['1','2']}"
    (root / "participants.tsv").write_text("participant_id\tgroup\np1\t1\np2\t2\np3\t1.0\n")
    assert 'both "1" and "1.0"' in run(root, P3, analysis, status=2).stderr
    (root / "participants.tsv").write_text("participant_id\tgroup\np1\t1\np2\t2\np3\t2?\n")
    assert "whose group is 2? are in none of the levels" in run(root, P3, analysis).stderr
