"""The group is this dataset's participants, and an output folder belongs to one dataset."""

import json
import shutil

import myelo as package
import pytest
from harness import SMALL, column, computed, myelo, simulate_spinal, snapshot, tables
from tiny_study import describe, make_study, members, record, rename, tiny

DOI = "doi:10.18112/openneuro.ds000001.v1.0.0"


@pytest.mark.parametrize("level", [[], ["group"]])
def test_a_removed_participant_leaves_everything_and_can_return(level, tiny_root, tmp_path):
    out = tmp_path / "out"
    tiny(tiny_root, out, "--save", "epochs")
    whole = tables(out)
    shutil.move(tiny_root / "sub-02", tmp_path)
    assert "not in the dataset" in tiny(tiny_root, out, *level).stderr
    tiny(tiny_root, tmp_path / "fresh")
    assert tables(out) == tables(tmp_path / "fresh") and not list(out.glob("sub-02*"))
    assert package.read(out).participants == ["sub-01", "sub-03"]
    myelo("power", out, "--trials", "5,10", "--repetitions", 20)
    assert set(column(out / "power.tsv", "participant_id")) == {"sub-01", "sub-03", "n/a"}
    shutil.move(tmp_path / "sub-02", tiny_root)
    assert computed(tiny(tiny_root, out, *level)) == set() and tables(out) == whole
    assert len(list(out.glob("sub-02/eeg/*_epochs.h5"))) == 2


def test_a_renamed_participant_counts_once_and_a_removed_task_not_at_all(tiny_root, tmp_path):
    out = tmp_path / "out"
    tiny(tiny_root, out)
    rename(tiny_root, "01", "09")
    for path in tiny_root.glob("sub-03/eeg/*task-foot*"):
        path.unlink()
    tiny(tiny_root, out)
    assert members(out) == ["sub-02", "sub-03", "sub-09"]
    assert column(out / "group.tsv", "n", source="recorded") == ["3", "2"]


def test_selections_add_up_and_say_so_but_the_group_level_takes_whom_it_is_given(tiny_root, tmp_path):
    out = tmp_path / "out"
    tiny(tiny_root, out, "--participant-label", "01", "02")
    assert "also has the stored results of sub-01, sub-02" in tiny(tiny_root, out, "--participant-label", "03").stderr
    assert set(column(out / "group.tsv", "n")) == {"3"}
    tiny(tiny_root, out, "group", "--participant-label", "01", "03")
    assert set(column(out / "group.tsv", "n")) == {"2"}


OTHERS = {
    "another name": {"Name": "Other", "seed": 1, "labels": ("07", "08")},
    "the same name and labels": {"seed": 1},
    "another DOI": {"DatasetDOI": "10.18112/openneuro.ds000002.v1.0.0"},
    "a simulation": {"GeneratedBy": [{"Name": "myelo simulate"}]},
}
COMMANDS = [["run"], ["run", "group"], ["run", "--dry-run"], ["submit", "--dry-run"], ["sweep", "--vary", "seed=[1]"]]


@pytest.mark.parametrize("other", OTHERS)
def test_another_datasets_folder_is_refused_by_name(other, tmp_path):
    first = make_study(tmp_path / "first", DatasetDOI=DOI if other == "another DOI" else "n/a")
    second, out = make_study(tmp_path / "second", **OTHERS[other]), tmp_path / "out"
    tiny(first, out)
    before = snapshot(out)
    for command, *words in COMMANDS:
        said = tiny(second, out, *words, command=command, status=2).stderr
        assert 'another dataset, "Tiny"' in said and str(first) in said and str(second) in said
    assert snapshot(out) == before
    tiny(second, out, "--same-dataset")
    tiny(second, tmp_path / "fresh")
    assert tables(out) == tables(tmp_path / "fresh")


def test_the_results_themselves_say_whose_they_are(tmp_path):
    """Neither the hidden folder nor the description is needed, and the results of a sweep count too."""
    simulate_spinal(tmp_path / "simulated", "--participants", 1, "--task", "median", *SMALL)
    out = tmp_path / "out"
    myelo("sweep", tmp_path / "simulated", out, "--chain", "esg", "--vary", "seed=[1]")
    shutil.rmtree(out / ".myelo")
    (out / "dataset_description.json").unlink()
    said = tiny(make_study(tmp_path / "real"), out, status=2).stderr
    assert '"Simulated data for spinal-sep" (simulated)' in said


@pytest.mark.parametrize("change", ["new name", "new version", "recorded anew in place", "another part"])
def test_a_dataset_that_changes_stays_the_same_one(change, tmp_path):
    root, out = make_study(tmp_path / "bids", DatasetDOI=DOI if change == "new version" else ""), tmp_path / "out"
    tiny(root, out)
    if change == "new name":
        root = shutil.move(root, tmp_path / "moved")
        describe(root, Name="Renamed")
    elif change == "new version":
        root = make_study(tmp_path / "v2", seed=1, DatasetDOI="https://doi.org/10.18112/openneuro.ds000001.v2.1.0")
    elif change == "another part":
        root = make_study(tmp_path / "part", labels=("04", "05"), seed=1)
    else:
        for label in ("01", "02", "03"):
            record(root, label, 50 + int(label))
    assert bool(computed(tiny(root, out))) == (change != "new name")
    tiny(root, tmp_path / "fresh")
    assert tables(out) == tables(tmp_path / "fresh")
    assert json.loads((out / "provenance.json").read_text())["dataset"] == ("Renamed" if "name" in change else "Tiny")
