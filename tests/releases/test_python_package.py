"""The Python package keeps the public names of a release, and opens the output folder that the release wrote."""

import builtins
import inspect
import shutil
from operator import attrgetter

import h5py
import mne
import myelo as package
import numpy as np
import pytest
from harness import column, numbers, table
from release import RELEASE, promised

NAMES = promised("python")
OUT = RELEASE / "out"


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    with pytest.warns(UserWarning, match="an older version of myelo made these results"):
        return package.read(shutil.copytree(OUT, tmp_path_factory.mktemp("stored") / "out"))


def parameters_of(function):
    return {name: parameter for name, parameter in inspect.signature(function).parameters.items() if name != "self"}


@pytest.mark.parametrize("name", NAMES["parameters"])
def test_a_function_keeps_its_parameters_and_their_defaults(name):
    old = parameters_of(eval(f"(lambda {NAMES['parameters'][name]}: None)"))
    new = parameters_of(attrgetter(name)(package))
    assert list(old) == [key for key in old if key in new]
    for place, (key, parameter) in enumerate(old.items()):
        assert new[key].kind in (parameter.kind, parameter.POSITIONAL_OR_KEYWORD), key
        assert parameter.kind == parameter.KEYWORD_ONLY or list(new).index(key) == place, f"{key} has moved"
        assert parameter.default in (parameter.empty, new[key].default), f"{key} has another default"
    assert {key for key in new if new[key].default is inspect.Parameter.empty} <= set(old), "newly required"


@pytest.mark.parametrize(("name", "base"), NAMES["exceptions"].items())
def test_an_exception_keeps_its_base(name, base):
    assert issubclass(getattr(package, name), getattr(builtins, base))


def test_objects_keep_their_attributes(stored):
    trials = np.random.default_rng(0).normal(size=(20, 3, 10))
    epochs = mne.EpochsArray(1e-6 * trials, mne.create_info(3, 1000, "eeg"), verbose="error")
    objects = {
        "myelo": package,
        "CcaResult": package.cca(trials),
        "Derivative": stored,
        "mne.CCA": package.mne.CCA().fit(epochs),
    }
    for name, attributes in NAMES["attributes"].items():
        assert [attribute for attribute in attributes if not hasattr(objects[name], attribute)] == [], name


def assert_same_cells(frame, path):
    for heading in table(path)[0]:
        if frame[heading].dtype.kind in "if":
            np.testing.assert_allclose(frame[heading], numbers(path, heading), rtol=1e-12)  # the parsers' last digit
        else:
            cells = frame[heading].fillna("n/a").map(lambda cell: str(cell).lower() if isinstance(cell, bool) else cell)
            assert list(cells) == column(path, heading), heading


@pytest.mark.parametrize(
    "name",
    ["status", "potentials", "choices", "group", "clusters", "maps", "snr_gain", "power", "power_needs", "stability"],
)
def test_a_stored_table_is_returned_whole(name, stored):
    assert_same_cells(stored.table(name), OUT / f"{name}.tsv")


def test_the_stored_trial_tables_are_returned_whole(stored):
    assert stored.participants == ["sub-001", "sub-002", "sub-003"]
    for name in stored.participants:
        assert_same_cells(stored.trials().query("participant_id == @name"), OUT / f"{name}/eeg/{name}_trials.tsv")


def test_the_stored_averages_and_components_are_returned_whole(stored):
    averages = []
    for name in ("sub-001", "sub-002", "sub-003"):
        evoked, component = stored.evoked(name, "median"), stored.component(name, "median", "N13")
        with h5py.File(OUT / f"{name}/eeg/{name}_results.h5") as file:
            group = file["esg/median"]
            averages.append(group["average"][:])
            assert (evoked.ch_names, evoked.nave) == (list(group["channels"].asstr()), 30)
            np.testing.assert_allclose(1000 * evoked.times, group["times_ms"], atol=1e-9)
            np.testing.assert_allclose(1e6 * evoked.data, averages[-1], rtol=1e-6)  # float32
            np.testing.assert_array_equal(component.get_data()[:, 0], group["N13/components"])
    np.testing.assert_allclose(1e6 * stored.grand_average("median").data, np.mean(averages, 0), atol=1e-5)  # float32


def test_the_saved_epochs_are_returned_whole(stored):
    epochs = stored.epochs("001", "median")
    with h5py.File(OUT / "sub-001/eeg/sub-001_cond-median_desc-esg_epochs.h5") as store:
        expected = store["signal"][:].reshape(5, 30, 100).swapaxes(0, 1)
    np.testing.assert_allclose(1e6 * epochs.get_data(), expected, rtol=1e-6)  # float32
    amplitudes = numbers(OUT / "sub-001/eeg/sub-001_trials.tsv", "N13_recorded")
    np.testing.assert_allclose(epochs.metadata.N13_recorded, amplitudes, rtol=1e-6)
