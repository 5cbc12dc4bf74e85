"""The HDF5 store that `myelo import` writes."""

import fcntl

import h5py
import numpy as np
import pytest
from harness import info, myelo, snapshot, spinal, tables
from writers import eeglab, noise


@pytest.mark.parametrize("options", [[], ["--compress"]])
def test_h5py_reads_a_store_and_so_do_we(options, tmp_path):
    data = noise(19, 140_001)
    source = eeglab(tmp_path / "a", data, 512, [(7.25, "x/y"), (999.5, "boundary")], ["ECG", *map(str, range(18))])
    myelo("import", source, tmp_path / "a.h5", *options)
    myelo("import", tmp_path / "a.h5", tmp_path / "b.h5")
    for name in ("a.h5", "b.h5"):
        with h5py.File(tmp_path / name) as store:
            np.testing.assert_array_equal(store["signal"][:], data)
            assert store["signal"].chunks and store["signal"].compression == (
                "gzip" if options and name == "a.h5" else None
            )
            assert (store.attrs["rate_hz"], store.attrs["format_version"], store["events/sample"][0]) == (512, 1, 7.25)
        for key in ("channels", "channel_types", "events", "joins"):
            assert info(tmp_path / name)[key] == info(source)[key]


@pytest.mark.parametrize("options", [[], ["--compress"]])
def test_an_imported_dataset_gives_the_same_tables(study, results, options, tmp_path):
    myelo("import", study, tmp_path / "in", *options)
    assert not list(tmp_path.rglob("*.fdt"))
    spinal(tmp_path / "in", tmp_path / "out")
    assert tables(tmp_path / "out") == tables(results)


def test_a_store_opens_while_another_program_locks_it(tmp_path):
    myelo("import", eeglab(tmp_path / "a", noise()), tmp_path / "a.h5")
    with open(tmp_path / "a.h5") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert info(tmp_path / "a.h5")["samples"] == 4000


def test_a_later_format_is_refused(tmp_path):
    myelo("import", eeglab(tmp_path / "a", noise()), tmp_path / "a.h5")
    with h5py.File(tmp_path / "a.h5", "r+") as store:
        store.attrs["format_version"] = 2
    assert "update myelo" in myelo("info", tmp_path / "a.h5", status=1).stderr


def test_import_overwrites_nothing_that_is_not_its_own(study, tmp_path):
    source = eeglab(tmp_path / "a", noise())
    myelo("import", source, tmp_path / "a.h5")
    (tmp_path / "mine.h5").write_text("mine")
    before = snapshot(tmp_path)
    for words in [
        (source, tmp_path / "mine.h5"),
        (source, source),
        (tmp_path / "a.h5", tmp_path / "a.h5"),
        (study, tmp_path),
        (study, study),
    ]:
        myelo("import", *words, status=2)
    assert snapshot(tmp_path) == before
