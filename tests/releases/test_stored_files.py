"""What users stored with a release opens, whole, in every later one. test_python_package.py opens it from Python."""

import json
import shutil

import h5py
import numpy as np
import pytest
import tomllib
from harness import (
    column,
    computed,
    info,
    myelo,
    numbers,
    sets,
    signal_of,
    simulate_spinal,
    snapshot,
    spinal,
    table,
    tables,
)
from release import RELEASE
from tiny_study import tiny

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
POWER_FILES = ("power.h5", "power.tsv", "power_needs.tsv", "stability.tsv")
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
    """The release's study, simulated again, with the release's own .set files in place of today's larger ones.

    The release knew its signal files by size alone, and their times.
    """
    root = tmp_path_factory.mktemp("study") / "bids"
    simulate_spinal(root, *STUDY, "--response", 2)
    for header in root.glob("sub-*/eeg/*.set"):
        shutil.copyfile(RELEASE / "headers" / header.name, header)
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
    done = myelo("power", out, "--refit", "--trials", "4:28:8", "--participants", "2,3", "--repetitions", 100)
    assert "an older version of myelo made" in done.stderr
    for name in names:
        assert_reproduced(out, name)


@pytest.mark.parametrize("recipe", RECIPES)
def test_the_group_level_reproduces_its_tables_and_marks_the_results_for_review(recipe, bids, out):
    names = ("status.tsv", "potentials.tsv", "choices.tsv", "group.tsv", "clusters.tsv", "maps.tsv", "snr_gain.tsv")
    for name in (*names, "group.h5"):
        (out / name).unlink()
    assert "an older version of myelo made" in spinal(bids, out, "group", *RECIPES[recipe]).stderr
    assert "an older version of myelo made" in (out / "report.html").read_text()
    assert all(snapshot(out)[name] == snapshot(RELEASE / "out")[name] for name in POWER_FILES)
    for name in names:
        assert_reproduced(out, name)
    assert ["an earlier release" in review for review in column(out / "status.tsv", "review")] == [True] * 3
    for participant in ("sub-001", "sub-002", "sub-003"):
        assert snapshot(out / participant) == snapshot(RELEASE / "out" / participant)


def test_a_participant_who_was_removed_leaves_the_releases_group_and_its_power(bids, out, tmp_path):
    root = shutil.copytree(bids, tmp_path / "bids", ignore=shutil.ignore_patterns("sub-002"))
    spinal(root, out, "group")
    assert set(column(out / "group.tsv", "n")) == {"2"} and not list(out.glob("power*"))


def test_an_upgrade_renews_the_results_and_loses_nothing(bids, out, tmp_path):
    """The release kept no list of its files, so any of them may hold a user's edits."""
    (out / "group.tsv").write_text((out / "group.tsv").read_text() + "# checked\n")
    (out / "sources.tsv").write_text("my sources\n")
    before = snapshot(out)
    assert "an older version of myelo made it" in spinal(bids, out, *SETTINGS, "--dry-run").stdout
    assert len(computed(spinal(bids, out, *SETTINGS))) == 3
    after = snapshot(out)
    assert [name for name in before if before[name] not in after.values()] in ([], [".bidsignore"])
    assert after["sources.tsv"] == before["sources.tsv"] and after["kept/group.1.tsv"] == before["group.tsv"]
    assert not list(out.glob("power*")) and not list(out.glob("sub-*/eeg/*_desc-*"))
    spinal(bids, tmp_path / "fresh", *SETTINGS)
    assert tables(out) == tables(tmp_path / "fresh")
    assert "kept as" not in spinal(bids, out, *SETTINGS, *sets("cardiac.components=3")).stderr


def test_the_releases_folder_is_refused_for_another_dataset(out, tiny_root):
    assert (
        'another dataset, "Simulated data for spinal-sep" (simulated, in /bids)'
        in tiny(tiny_root, out, status=2).stderr
    )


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
