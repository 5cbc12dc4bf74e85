"""What users stored with a release opens, whole, in every later one. test_python_package.py opens it from Python."""

import json
import shutil

import h5py
import numpy as np
import pytest
import tomllib
from harness import column, info, myelo, numbers, sets, signal_of, simulate_spinal, snapshot, spinal, table
from release import RELEASE

# How RELEASE/out was made: the options of `myelo simulate`, and the changes to the built-in recipe spinal-sep.
STUDY = ("--task", "median", "--rate", 1000, "--trials", 30)
SETTINGS = sets(
    "groups.cervical=[S6,SC6,S14]",
    "groups.neck=[@cervical,AC]",
    "groups.back=[L1]",
    "epoch.window_ms=[-40,60]",
    "epoch.baseline_ms=[-40,-10]",
    'analyses={early={kind="clusters",condition="median",potential="N13",window_ms=[5,25]}}',
)
RECIPES = {"the same options": SETTINGS, "the stored recipe": ["--recipe", RELEASE / "out/recipe.toml"]}
BUILT_IN = [
    "cortical-excitability",
    "corticospinal-mvar",
    "erp",
    "esi",
    "spinal-lep",
    "spinal-sep",
    "spinal-sep-digits",
]


@pytest.fixture
def out(tmp_path):
    return shutil.copytree(RELEASE / "out", tmp_path / "out")


@pytest.fixture(scope="module")
def bids(tmp_path_factory):
    """The study after its three processed participants were removed, and a fourth was recorded.

    A result is refused if its recordings have other file times than it noted, as any copy of them would. It is
    accepted once they are gone, which is how a user frees the disk after processing.
    """
    root = tmp_path_factory.mktemp("study") / "bids"
    simulate_spinal(root, *STUDY, "--participants", 4)
    for participant in ("sub-001", "sub-002", "sub-003"):
        shutil.rmtree(root / participant)
    return root


def assert_reproduced(out, name):
    """Today's table has every row and column of the release's, and may have more columns."""
    stored = RELEASE / "out" / name
    for heading in table(stored)[0]:
        try:
            expected = numbers(stored, heading)
        except ValueError:
            assert column(out / name, heading) == column(stored, heading), (name, heading)
        else:  # sums of float32 values may round differently on another CPU
            np.testing.assert_allclose(numbers(out / name, heading), expected, rtol=1e-5, err_msg=f"{name} {heading}")


def flattened(settings, prefix=""):
    """Nested tables as one dictionary, with keys such as "steps.notch.order"."""
    found = {}
    for key, value in settings.items():
        found |= flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return found


@pytest.mark.parametrize("name", ["store.h5", "compressed.h5"])
def test_a_store_has_the_same_samples_and_events(name, tmp_path):
    path = shutil.copy(RELEASE / name, tmp_path)
    expected, read = json.loads((RELEASE / "store.json").read_text()), info(path)
    for key in ("rate_hz", "samples", "channels", "channel_types", "bad_channels", "joins", "partial", "notes"):
        assert read[key] == expected[key], key
    assert [(event["sample"], event["label"]) for event in read["events"]] == [
        (event["sample"], event["label"]) for event in expected["events"]
    ]
    with h5py.File(RELEASE / "store.h5") as store:
        np.testing.assert_array_equal(signal_of(path, tmp_path), store["signal"])


@pytest.mark.parametrize("name", ["task-median_desc-esg_eeg.h5", "cond-median_desc-esg_epochs.h5"])
def test_a_saved_signal_has_the_same_samples_and_events(name, out, tmp_path):
    path = out / f"sub-001/eeg/sub-001_{name}"
    read = info(path)
    with h5py.File(path) as store:
        np.testing.assert_array_equal(signal_of(path, tmp_path), store["signal"])
        assert read["channels"] == list(store["channels"].asstr())
        assert [event["sample"] for event in read["events"]] == list(store["events/sample"])
    assert len(read["events"]) == 30


def test_power_reproduces_its_tables(out):
    names = ("power.tsv", "power_needs.tsv", "stability.tsv")
    for name in (*names, "power.h5"):
        (out / name).unlink()
    myelo("power", out, "--refit", "--trials", "4:28:8", "--participants", "2,3", "--repetitions", 100)
    for name in names:
        assert_reproduced(out, name)


@pytest.mark.parametrize("recipe", RECIPES)
def test_the_group_level_reproduces_its_tables_and_marks_the_results_for_review(recipe, bids, out):
    names = ("status.tsv", "potentials.tsv", "choices.tsv", "group.tsv", "clusters.tsv", "maps.tsv", "snr_gain.tsv")
    for name in (*names, "group.h5"):
        (out / name).unlink()
    spinal(bids, out, "group", *RECIPES[recipe])
    for name in names:
        assert_reproduced(out, name)
    assert ["an earlier release" in review for review in column(out / "status.tsv", "review")] == [True] * 3
    for participant in ("sub-001", "sub-002", "sub-003"):
        assert snapshot(out / participant) == snapshot(RELEASE / "out" / participant)


# The first key is newer than the release, whose results count as made with its default.
@pytest.mark.parametrize("setting", ["stimulus.tail=keep", "cardiac.components=3"])
def test_the_group_level_refuses_them_under_other_settings(setting, bids, out):
    assert "other settings" in spinal(bids, out, "group", *SETTINGS, *sets(setting), status=2).stderr


@pytest.mark.parametrize("name", ["out/recipe", *[f"recipes/{name}" for name in BUILT_IN]])
def test_a_recipe_loads_with_every_value_kept(name):
    path = RELEASE / f"{name}.toml"
    stored, loaded = (flattened(tomllib.loads(text)) for text in (path.read_text(), myelo("recipes", path).stdout))
    assert {key: loaded.get(key) for key in stored} == stored


def test_each_edited_cell_of_an_overrides_file_takes_effect(tmp_path):
    root, plain, edited = tmp_path / "bids", tmp_path / "plain", tmp_path / "edited"
    simulate_spinal(root, *STUDY, "--response", 8, "--trouble", "none")
    spinal(root, plain, *RECIPES["the stored recipe"])
    spinal(root, edited, *RECIPES["the stored recipe"], "--overrides", RELEASE / "overrides.tsv")

    def outcome(out):
        with h5py.File(out / "sub-001/eeg/sub-001_results.h5") as file:
            channels = list(file["esg/median/channels"].asstr())
        with h5py.File(out / "sub-002/eeg/sub-002_results.h5") as file:
            group = file["esg/median"]
            at_13_ms = group["N13/components"][:].mean(0)[group["times_ms"][:] == 13].item()
        window = {"participant_id": "sub-001", "choice": "window_end_ms", "target": "neck"}
        ventral = {"participant_id": "sub-002", "source": "ventral"}
        return {
            "bad_channels": "S14" not in channels,
            "window_end_ms": column(out / "choices.tsv", "value", **window) == ["6"],
            "latency_ms": column(out / "potentials.tsv", "latency_ms", **ventral) == ["16"],
            "cca_sign": at_13_ms > 0,
            "excluded": set(column(out / "group.tsv", "n")) == {"2"},
        }

    assert all(outcome(edited).values()), outcome(edited)
    assert not any(outcome(plain).values()), outcome(plain)
