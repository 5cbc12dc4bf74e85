"""BIDS sidecars in the encodings and dialects that spreadsheets save, and datasets with an unusual layout."""

import json
import shlex

import h5py
import numpy as np
import pytest
from harness import average, column, erp, info, message, myelo, table
from writers import eeglab, noise, sidecar, stem_in

DATA = noise(3, 8000)
GO = [(2000, "go"), (5000, "go")]
CLEAN = "onset\tduration\ttrial_type\n1.25\t0.5\tgö\n4.988\tn/a\tstop\n"
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("ö", "o\u0308").encode(),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR, and none at the end": CLEAN.strip().replace("\n", "\r").encode(),
    "commas": CLEAN.replace("\t", ",").encode(),
    "semicolons and decimal commas": CLEAN.replace("\t", ";").replace(".", ",").encode(),
    "tabs and decimal commas": CLEAN.replace(".", ",").encode(),
    "quoted decimal commas": ('"' + CLEAN.replace(".", ",").replace("\t", '","').replace("\n", '"\n"'))[:-1].encode(),
    "column names": CLEAN.replace("onset", " Onset ").replace("trial_type", "Trial Type").encode(),
    "empty rows and columns": ("\n" + CLEAN.replace("\n", "\t\t\n\t\t\n\n")).encode(),
    "a title": ("Events; onset of each stimulus, in s\n\n" + CLEAN).encode(),
    "unsorted": "onset\ttrial_type\n4.988e0\tstop\n+1.25\tgö\n".encode(),
    "missing onsets": (
        CLEAN + "".join(f"{word}\t0\tgö\n" for word in ("n/a", "NaN", "nan", "", "NA", "#N/A"))
    ).encode(),
}


@pytest.fixture
def stem(tmp_path):
    made = stem_in(tmp_path / "in")
    eeglab(made, DATA, events=GO)
    return made


@pytest.mark.parametrize("form", SAVED)
def test_events_as_people_save_them(form, stem):
    sidecar(stem, "events.tsv").write_bytes(SAVED[form])
    read = info(stem.with_suffix(".set"))
    assert [(event["sample"], event["label"]) for event in read["events"]] == [(1250, "gö"), (4988, "stop")]
    warned = {"Windows-1252": "Windows-1252", "missing onsets": "6 rows"}.get(
        form, "decimal marks" if "decimal" in form else None
    )
    assert len(read["notes"]) == bool(warned) and all(warned in note for note in read["notes"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [("onset\tx\n4,988\ta\n1.5\tb\n", "line 2"), ("onset,x\n4,988,a\n", "3 cells"), ("1.25\tgo\n", "onset")],
)
def test_an_ambiguous_table_is_refused_with_its_cause(text, cause, stem, tmp_path):
    sidecar(stem, "events.tsv").write_text(text)
    erp(tmp_path / "in", tmp_path / "out", status=1)
    assert "events.tsv" in message(tmp_path / "out") and cause in message(tmp_path / "out")


def test_recipes_and_json_go_through_the_same_decoder(stem, tmp_path):
    recipe = myelo("recipes", "erp").stdout
    (tmp_path / "mine.toml").write_bytes(recipe.replace("\n", "\r\n").encode("utf-16"))
    assert myelo("recipes", tmp_path / "mine.toml").stdout == recipe
    (tmp_path / "in" / "task-a_eeg.json").write_bytes('{"SamplingFrequency": 512, "Note": "µ",}'.encode("utf-16"))
    assert "sidecar says 512" in info(stem.with_suffix(".set"))["notes"][0]
    sidecar(stem, "eeg.json").write_bytes('{"SamplingFrequency": 1000}'.encode("utf-8-sig"))
    assert info(stem.with_suffix(".set"))["notes"] == []


def test_an_inherited_channel_table_is_joined_by_name(stem, tmp_path):
    (tmp_path / "in" / "channels.tsv").write_bytes(
        "name\ttype\tunits\tstatus\nc2\teeg\tµV\tBAD\nC1\tEOG\tµV\tgood\nGone\tEEG\tµV\tn/a\n".encode("cp1252")
    )
    (tmp_path / "in" / "task-other_channels.tsv").write_text("name\ttype\nC0\tECG\n")
    erp(tmp_path / "in", tmp_path / "out")
    assert list(average(tmp_path / "out")[0]) == ["C0"]
    assert "C0 only in the recording, Gone only in channels.tsv" in message(tmp_path / "out")
    erp(tmp_path / "in", tmp_path / "out", "match_channels=position")
    assert list(average(tmp_path / "out")[0]) == ["Gone"]


def test_a_stray_byte_an_odd_type_and_a_quoted_number(stem):
    sidecar(stem, "events.tsv").write_bytes(CLEAN.encode().replace(b"stop", b"st\xf6p"))
    sidecar(stem, "channels.tsv").write_text("name\ttype\nC0\tEEG.\nC1\tEEG\nC2\tEEG\n")
    sidecar(stem, "eeg.json").write_text('{"SamplingFrequency": "512"}')
    read = info(stem.with_suffix(".set"))
    assert [event["label"] for event in read["events"]] == ["gö", "stöp"]
    assert all(
        part in " ".join(read["notes"]) for part in ("Windows-1252", '"EEG." is no BIDS channel type', "says 512")
    )


@pytest.mark.parametrize(("unit", "plausible"), [("mm", True), ("m", False)])
def test_electrode_positions_in_the_wrong_unit(unit, plausible, stem, tmp_path):
    (stem.parent / "sub-01_space-Other_electrodes.tsv").write_text(
        "name\tx\ty\tz\nC0\t0\t0\t300\nC1\t9\t0\t-300\nC2\t0\tn/a\tn/a\n"
    )
    (stem.parent / "sub-01_space-Other_coordsystem.json").write_text(json.dumps({"EEGCoordinateUnits": unit}))
    assert ("span 600 m, which fits no body" not in myelo("info", tmp_path / "in").stdout) == plausible
    assert len(info(tmp_path / "in")["notes"]) == (not plausible)


def test_runs_are_joined_by_name(tmp_path):
    eeglab(stem_in(tmp_path / "in", "sub-01_task-a_run-1"), DATA, events=GO, names=["A", "B", "C"])
    eeglab(
        stem_in(tmp_path / "in", "sub-01_task-a_run-2"),
        DATA[[1, 2, 0]],
        events=[*GO, (3000, "rare")],
        names=["B", "D", "A"],
    )
    erp(tmp_path / "in", tmp_path / "out", "epoch.baseline_ms=none")
    channels, _ = average(tmp_path / "out")
    assert list(channels) == ["A", "B"] and "some runs lack them: C, D" in message(tmp_path / "out")
    np.testing.assert_allclose(channels["B"], (DATA[1, 1800:2800] + DATA[1, 4800:5800]) / 2, atol=1e-5)
    assert column(tmp_path / "out" / "status.tsv", "trials_kept") == ["4", "1"]


def test_sessions_that_differ_between_participants(tmp_path):
    for name in ("sub-01_ses-a", "sub-01_ses-b", "sub-02_ses-b"):
        eeglab(stem_in(tmp_path / "in", name + "_task-a"), DATA, events=GO)
    erp(tmp_path / "in", tmp_path / "out")
    assert column(tmp_path / "out" / "status.tsv", "session_id") == ["ses-a", "ses-b", "ses-b"]
    assert not (tmp_path / "out" / "sub-02" / "ses-a").exists()
    assert (tmp_path / "out/sub-02/ses-b/eeg/sub-02_ses-b_results.h5").exists()
    assert "no session a for the participants 02" in myelo("info", tmp_path / "in").stdout


def test_tasks_that_share_a_label_stay_apart_and_rest_is_no_failure(tmp_path):
    for task, events in [("a", GO), ("b", [*GO, (3000, "own")]), ("rest", [])]:
        eeglab(stem_in(tmp_path / "in", f"sub-01_task-{task}"), DATA, events=events)
    erp(tmp_path / "in", tmp_path / "out")
    assert column(tmp_path / "out" / "status.tsv", "condition") == ["a_go", "b_go", "own"]
    erp(tmp_path / "in", tmp_path / "one", options=["--condition", "own"])
    assert column(tmp_path / "one" / "status.tsv", "condition") == ["own"]
    assert (
        'no event is labelled "owl"'
        in erp(tmp_path / "in", tmp_path / "none", options=["--condition", "owl"], status=2).stderr
    )


def test_links_into_an_annex_and_dangling_ones(stem, tmp_path):
    other = stem_in(tmp_path / "in", "sub-02_task-a")
    for ending in (".set", ".fdt"):
        (tmp_path / ending[1:]).mkdir()
        stem.with_suffix(ending).symlink_to(stem.with_suffix(ending).rename(tmp_path / ending[1:] / "SHA256E-s1--ab"))
        other.with_suffix(ending).symlink_to(tmp_path / "absent")
    erp(tmp_path / "in", tmp_path / "out", options=["--participant_label", "sub-01"])
    erp(tmp_path / "in", tmp_path / "out", status=1)
    assert column(tmp_path / "out" / "status.tsv", "state") == ["done", "failed"]
    assert "not downloaded" in message(tmp_path / "out") and "datalad get" in message(tmp_path / "out")


def test_labels_stay_text(tmp_path):
    labels = ["../../escape", "a/b", ".", "=1+1", "tab\there", '"quoted', "x" * 300]
    eeglab(stem_in(tmp_path / "deep" / "in"), DATA, events=[(1000 + 500 * i, label) for i, label in enumerate(labels)])
    out = tmp_path / "deep" / "out"
    erp(tmp_path / "deep" / "in", out, options=["--save", "epochs"])
    assert len(list(tmp_path.rglob("*_epochs.h5"))) == len(list(out.glob("sub-01/eeg/*_epochs.h5"))) == len(labels)
    with h5py.File(out / "sub-01/eeg/sub-01_results.h5") as file:
        assert {group.attrs["label"] for group in file["eeg"].values()} == {
            label.replace("\t", " ") for label in labels
        }
    for path in (out / "status.tsv", out / "sub-01/eeg/sub-01_trials.tsv"):
        assert {row["condition"] for row in table(path)} == {
            label.replace("\t", " ").replace("=", "'=") for label in labels
        }
    assert json.loads((out / "provenance.json").read_text())["results"]


def test_info_gives_a_command_that_works(stem, tmp_path):
    command = myelo("info", tmp_path / "in").stdout.splitlines()[-1]
    myelo(*shlex.split(command)[1:], cwd=tmp_path)
    assert column(tmp_path / "out" / "status.tsv", "state") == ["done"]


def test_a_table_of_no_electrodes_is_reported(stem, tmp_path):
    (stem.parent / "sub-01_electrodes.tsv").write_text("name\tx\ty\tz\n")
    assert "names no electrode" in myelo("info", tmp_path / "in").stdout
