"""Real files, with the values that other readers give for them."""

import json
import shutil
import tarfile

import numpy as np
import pytest
import tomllib
from harness import SHARED, average, erp, info, myelo, needs_shared, signal_of, table
from writers import stem_in

pytestmark = needs_shared
RECIPES = {"ds004388": "spinal-sep", "ds004389": "spinal-sep-digits", "ds005307": "spinal-lep"}
EXPECTED = json.loads((SHARED / "formats" / "expected.json").read_text())["recordings"] if SHARED.is_dir() else {}


@pytest.mark.parametrize("name", EXPECTED)
def test_recording(name, tmp_path):
    expected, path = EXPECTED[name], SHARED / "formats" / name
    read = info(path)
    assert (read["rate_hz"], read["samples"], read["channels"]) == (
        expected["sfreq"],
        expected["n_samples"],
        expected["channel_names"],
    )
    events = expected.get("status_events", expected)
    assert len(read["events"]) == events["n_events"]
    for event in events["first_events"]:
        assert any(got["label"] == event["label"] and got["sample"] == event["sample"] for got in read["events"]), event
    data = signal_of(path, tmp_path) if expected["channels"] else None
    for channel, values in expected["channels"].items():
        row = data[read["channels"].index(channel)]
        rounding = 2e-7 * np.abs(row).max()  # of float32
        np.testing.assert_allclose(
            [*row[:5], row.mean(), row.std()], [*values["first5"], values["mean"], values["std"]], atol=rounding
        )


def in_bids(name, root):
    for path in (SHARED / "evoked").glob(name + ".*"):
        shutil.copy(path, stem_in(root).with_suffix(path.suffix))
    return root


def test_p300_of_the_eeglab_tutorial(tmp_path):
    erp(
        in_bids("eeglab_data", tmp_path / "in"),
        tmp_path / "out",
        "epoch.window_ms=[-200,800]",
        "epoch.baseline_ms=[-200,0]",
    )
    channels, times_ms = average(tmp_path / "out", "square")
    print(channels["Pz"].max(), times_ms[channels["Pz"].argmax()])
    assert (round(float(channels["Pz"].max()), 1), round(times_ms[channels["Pz"].argmax()])) == (31.1, 430)


def test_n20_of_a_real_median_nerve_average(tmp_path):
    erp(
        in_bids("median_sep_256ch_average", tmp_path / "in"),
        tmp_path / "out",
        "epoch.window_ms=[-49.8,120]",
        "epoch.baseline_ms=[-49.8,-5]",
    )
    label = info(SHARED / "evoked" / "median_sep_256ch_average.vhdr")["events"][-1]["label"]
    channels, times_ms = average(tmp_path / "out", label.replace("/", "%2F"))
    at = np.where((times_ms > 17) & (times_ms < 23), channels["L6A"], np.inf).argmin()
    assert (round(float(channels["L6A"][at]), 2), round(times_ms[at], 1)) == (-0.98, 19.5)


@pytest.mark.parametrize(
    ("name", "participants", "runs", "events", "missing", "short"),
    [
        (
            "ds004388",
            40,
            400,
            {
                ("median", "Median - Stimulation"): 79_998,
                ("tibial", "Tibial - Stimulation"): 79_997,
                ("alternating", "Median - Stimulation"): 32_500,
            },
            ["sub-033_task-tibial_run-05_eeg.set"],
            6,
        ),
        (
            "ds004389",
            26,
            260,
            {
                ("medianmixed", "medMixed"): 51_996,
                ("tibialmixed", "tibMixed"): 51_997,
                ("mediansensory", "med1"): 52_001,
                ("tibialsensory", "tib12"): 51_997,
            },
            ["sub-020_task-medianmixed_run-11_eeg.fdt"],
            1,
        ),
        ("ds005307", 7, 73, {("pain", "pain"): 2340, ("pain", "Abort"): 61}, [], 0),
    ],
)
def test_info_on_the_collections(name, participants, runs, events, missing, short, tmp_path):
    with tarfile.open(SHARED / "openneuro" / f"{name}.tar.xz") as archive:
        archive.extractall(tmp_path)
    read = info(tmp_path / name)
    assert (len(read["participants"]), read["runs"]) == (participants, runs)
    assert {key: read["tasks"][key[0]]["events"][key[1]] for key in events} == events
    assert [problem.split()[0] for problem in read["problems"] if "missing" in problem] == missing
    assert len(read["problems"]) == len(missing) + short
    text = myelo("info", tmp_path / name).stdout
    assert "not downloaded" in text and all(file in text for file in missing)
    # The DOI picks the recipe. A channel or event that no run has would be refused.
    plan = myelo("run", tmp_path / name, tmp_path / "out", "--dry-run").stdout
    assert f"Would process {dict(ds004388=400, ds004389=312, ds005307=14)[name]} jobs" in plan
    assert plan.count("does not apply, as Fz-TH6") == (16 if name == "ds004388" else 0)
    if name == "ds004388":
        plan = myelo("run", tmp_path / name, tmp_path / "out", "--dry-run", "--recipe", "cortical-excitability").stdout
        assert "Would process 240 jobs" in plan and "alternating" in plan and "will fail" not in plan
    # That spares the members of a group, so look for them here.
    recipe = tomllib.loads(myelo("recipes", RECIPES[name]).stdout)
    recorded = {row["name"] for row in table(sorted((tmp_path / name).rglob("*_channels.tsv"))[-1])}
    members = {member for group in recipe["groups"].values() if isinstance(group, list) for member in group}
    assert {member for member in members | set(recipe.get("positions_mm", [])) if member[0] != "@"} <= recorded
