"""The memory budget, and a collection with the irregularities of the public ones."""

import re
import shutil

import numpy as np
import pytest
from harness import (
    ESG,
    SMALL,
    assert_same_potentials,
    column,
    continuous,
    peak_memory_mb,
    run_within,
    simulate_spinal,
    spinal,
    table,
    write_table,
)
from writers import eeglab


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    root = tmp_path_factory.mktemp("large") / "bids"
    simulate_spinal(root, "--participants", 1, "--task", "median", "--runs", 2, "--rate", 10_000, "--response", 3)
    return root


@pytest.mark.parametrize("rate", ["native", "4000"])
def test_results_do_not_depend_on_the_budget(large, rate, tmp_path):
    words = (
        "--rate",
        rate,
        "--device",
        "cpu",
        "--save",
        "continuous",
        "--set",
        "chains.esg.steps=[stimulus,resample,cardiac,reference,bandpass,reject,epoch]",
    )
    refusal = spinal(large, tmp_path / "refused", *words, "--memory", "20M", status=2).stderr
    least = int(re.search(r"least that would do is --memory (\d+)M", refusal)[1])
    assert not (tmp_path / "refused").exists()
    spinal(large, tmp_path / "refused", *words, "--memory", f"{least - 1}M", status=2)
    unlimited = peak_memory_mb("run", large, tmp_path / "all", *words, *ESG)
    for budget in (least, least + 45):
        out = tmp_path / str(budget)
        assert "of scratch\n" in spinal(large, out, *words, "--memory", f"{budget}M", "--dry-run").stdout
        run_within(min(budget, unlimited), "run", large, out, *words, *ESG, "--memory", f"{budget}M")
        assert_same_potentials(out, tmp_path / "all", 1e-5)  # only the order of sums over channels differs
        np.testing.assert_allclose(continuous(out), continuous(tmp_path / "all"), atol=1e-3)
        assert not list((out / ".myelo" / "scratch").iterdir())


def test_defaults_follow_slurms_grant(study, tmp_path):
    grant = {"SLURM_MEM_PER_NODE": "1000", "SLURM_CPUS_PER_TASK": "1"}
    assert "budget of 700M" in spinal(study, tmp_path, "--dry-run", env=grant).stdout
    assert "1 thread)" in spinal(study, tmp_path, "--device", "cpu", "--participant-label", "001", env=grant).stderr


def test_an_irregular_collection(tmp_path):
    root = tmp_path / "in"
    simulate_spinal(root, "--participants", 7, "--runs", 2, "--task", "median", *SMALL)
    # The stimulus window is found from a patch's good channels, and sub-004 is about to lose one.
    write_table(tmp_path / "mine.tsv", [{"participant_id": "sub-004", "choice": "bad_channels", "value": "Fz-TH6"}])
    spinal(root, tmp_path / "regular", "--overrides", tmp_path / "mine.tsv")

    def file(participant, run, ending):
        return root / f"sub-00{participant}/eeg/sub-00{participant}_task-median_run-0{run}_{ending}"

    def keep_channels(participant, run, choose):
        rows = table(file(participant, run, "channels.tsv"))
        data = np.fromfile(file(participant, run, "eeg.fdt"), "<f4").reshape(-1, len(rows)).T
        order = choose([row["name"] for row in rows])
        eeglab(file(participant, run, "eeg"), data[order], 2000, names=[rows[i]["name"] for i in order])
        write_table(file(participant, run, "channels.tsv"), [rows[i] for i in order])

    cut = file(1, 2, "eeg.fdt")
    cut.write_bytes(cut.read_bytes()[: 41 * 4 * 2000 * 15 + 3])
    file(2, 1, "eeg.set").unlink()
    for run in (1, 2):
        file(3, run, "eeg.fdt").unlink()
        keep_channels(4, run, lambda names: [i for i, name in enumerate(names) if name != "Fz-TH6"])
        keep_channels(7, run, lambda names: [i for i, name in enumerate(names) if name != "SC6"])
    keep_channels(5, 2, lambda names: list(range(len(names)))[::-1])
    for ending in ("channels.tsv", "events.tsv"):
        file(5, 1, ending).write_bytes(file(5, 1, ending).read_text().encode("utf-8-sig"))
    file(5, 1, "eeg.json").write_text('{"EEGChannelCount": 67, "SamplingFrequency": 2000, "RecordingDuration": 20}')
    events = table(file(6, 1, "events.tsv"))
    end_s = file(6, 1, "eeg.fdt").stat().st_size / (41 * 4 * 2000)
    write_table(
        file(6, 1, "events.tsv"),
        [*events, events[0] | {"trial_type": "Abort"}, events[0] | {"onset": end_s - 0.121, "sample": "n/a"}],
    )
    shutil.copy(file(6, 2, "eeg.json"), root / "sub-006/eeg/sub-006_task-alternating_run-10_eeg.json")
    (root / "participants.tsv").write_text("participant_id\tage\nsub-001\tn/a")

    done = spinal(root, tmp_path / "out", status=1)
    status = table(tmp_path / "out" / "status.tsv")
    assert [row["state"] for row in status] == ["partial", "partial", "failed", "done", "done", "done", "partial"]
    assert [row["trials_found"] for row in status] == ["120", "60", "0", "120", "120", "121", "120"]
    onsets_s = np.array(column(file(1, 2, "events.tsv"), "onset"), float)
    assert [int(row["trials_kept"]) for row in status] == [60 + (onsets_s <= 14.3).sum(), 60, 0, 120, 120, 120, 120]
    for row, cause in zip(
        status,
        ["ends early", "run-01_eeg.set is missing", ".fdt", "Fz-TH6", "", "1 (edge)", "SC6 is missing"],
        strict=True,
    ):
        assert cause in row["message"]
    assert "failed: sub-003" in done.stderr
    potentials = tmp_path / "out" / "potentials.tsv"
    assert column(potentials, "source", participant_id="sub-007") == ["cca", "cca_heldout"]
    assert set(column(potentials, "detected")) == {"true"} and column(
        tmp_path / "out" / "group.tsv", "n", source="cca"
    ) == ["6"]
    for untouched in ("sub-004", "sub-005"):
        assert column(potentials, "amplitude", participant_id=untouched) == column(
            tmp_path / "regular" / "potentials.tsv", "amplitude", participant_id=untouched
        )
