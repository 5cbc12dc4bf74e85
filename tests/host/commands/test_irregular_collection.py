"""`myelo run` on a study with the faults of the public ones, such as missing files, short files and missing channels."""

import shutil

import numpy as np
from harness import SMALL, column, simulate_spinal, spinal, table, write_table
from writers import eeglab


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
        amplitudes = column(potentials, "amplitude", participant_id=untouched)
        assert amplitudes and amplitudes == column(
            tmp_path / "regular" / "potentials.tsv", "amplitude", participant_id=untouched
        )
