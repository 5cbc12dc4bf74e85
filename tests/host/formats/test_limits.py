"""Each limit of docs/formats.md admits its own value, and refuses one more with a message that is true."""

import os

import h5py
import numpy as np
import pytest
from harness import info, myelo
from writers import brainvision, eeglab, noise, sidecar, stem_in


@pytest.fixture
def run(tmp_path):
    return eeglab(stem_in(tmp_path / "bids"), noise())


def refusal(path):
    said = myelo("info", path, status=1).stderr
    assert "damaged" not in said
    return said


def write_events(run, columns, label_at=1, tail=""):
    names = [f"c{i}" for i in range(columns)]
    names[0], names[label_at] = "onset", "trial_type"
    cells = ["go" if name == "trial_type" else "1" for name in names]
    sidecar(run.with_suffix(""), "events.tsv").write_text("\t".join(names) + tail + "\n" + "\t".join(cells) + "\n")


@pytest.mark.parametrize("tail", ["", "\t" * 30], ids=["plain", "with a spreadsheet's empty cells"])
def test_a_table_of_10000_columns_is_read_to_its_last(tail, run):
    write_events(run, 10_000, label_at=-1, tail=tail)
    assert [event["label"] for event in info(run)["events"]] == ["go"]


@pytest.mark.parametrize("columns", [10_001, 10_002, 20_003])
@pytest.mark.parametrize("label_at", [1, -2])
def test_a_wider_table_is_refused(columns, label_at, run):
    write_events(run, columns, label_at)
    assert "limit of 10000 columns" in refusal(run)


def test_a_file_one_byte_too_large_is_told_its_exact_size(run):
    events = sidecar(run.with_suffix(""), "events.tsv")
    events.touch()
    os.truncate(events, 2**28 + 1)
    assert "268435457 bytes, and the limit for such a file is 268435456 (256 MiB)" in refusal(run)


@pytest.mark.parametrize("write", [eeglab, brainvision])
def test_10001_channels_are_too_many_but_no_damage(write, tmp_path):
    assert len(info(write(tmp_path / "a", np.ones((10_000, 4))))["channels"]) == 10_000
    assert "10001 channels, which is above the limit of 10000" in refusal(write(tmp_path / "b", np.ones((10_001, 4))))


def test_a_store_with_too_many_channels_is_not_called_damaged(run, tmp_path):
    myelo("import", run, tmp_path / "a.h5")
    with h5py.File(tmp_path / "a.h5", "r+") as store:
        del store["channels"]
        store["channels"] = [f"C{i}" for i in range(10_001)]
    assert "10001 values, which is above the limit of 10000" in refusal(tmp_path / "a.h5")
