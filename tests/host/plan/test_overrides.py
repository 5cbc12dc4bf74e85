"""`--overrides`: a user's corrections of the automatic choices take effect, and redo only what they touch."""

import shutil

import h5py
import numpy as np
import pytest
from harness import column, computed, message, myelo, numbers, spinal, table, tables, write_table
from tiny_study import mark_bad, tiny

HEADER = "participant_id\tcondition\tchoice\ttarget\tvalue\n"
OURS = {"participant_id": "sub-002", "condition": "median"}


@pytest.fixture
def out(results, tmp_path):
    return shutil.copytree(results, tmp_path / "out")


def override(study, out, *rows, status=0):
    (out.parent / "mine.tsv").write_text(HEADER + "".join(row.replace(" ", "\t") + "\n" for row in rows))
    return spinal(study, out, "--overrides", out.parent / "mine.tsv", status=status)


def test_one_edited_cell_redoes_one_participant_and_the_group(study, results, out):
    rows = table(out / "choices.tsv")
    for row in rows:
        if (row["participant_id"], row["task"], row["choice"]) == ("sub-002", "median", "bad_channels"):
            row["value"] = "S8"
    write_table(out.parent / "edited.tsv", rows)
    # As a German spreadsheet saves it.
    text = (out.parent / "edited.tsv").read_text().replace("\t", ";").replace(".", ",").replace("false", "FALSE")
    (out.parent / "edited.csv").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert computed(spinal(study, out, "--overrides", out.parent / "edited.csv")) == {("sub-002", "median")}
    with h5py.File(out / "sub-002/eeg/sub-002_results.h5") as file:
        assert len(file["esg/median/N13/channels"]) == 16 and b"S8" not in file["esg/median/channels"][:]
    changed = {name for name, text in tables(out).items() if text != tables(results)[name]}
    assert changed == {"status.tsv", "potentials.tsv", "group.tsv", "choices.tsv", "sub-002/eeg/sub-002_trials.tsv"}
    assert next(out.glob("logs/overrides-*")).read_bytes() == (out.parent / "edited.csv").read_bytes()
    assert computed(spinal(study, out, "--overrides", out / "choices.tsv")) == set()
    assert computed(spinal(study, out)) == set() and tables(out) == tables(results)


def test_latency_component_sign_and_exclusion(study, results, out):
    override(
        study,
        out,
        "sub-002 median latency_ms N13_ventral 16",
        "sub-002 median cca_sign N13 -1",
        "sub-001 tibial excluded n/a true",
        "sub-003 median cca_component N13 2",
        "sub-003 n/a excluded_run task-tibial_run-02 true",
    )
    assert column(out / "potentials.tsv", "latency_ms", source="ventral", **OURS) == ["16"]
    with (
        h5py.File(out / "sub-002/eeg/sub-002_results.h5") as new,
        h5py.File(results / "sub-002/eeg/sub-002_results.h5") as old,
    ):
        np.testing.assert_array_equal(new["esg/median/N13/components"][:], -old["esg/median/N13/components"][:])
    assert abs(numbers(out / "potentials.tsv", "amplitude", participant_id="sub-003", source="cca")[0]) < 0.6
    assert set(column(out / "group.tsv", "n", condition="tibial")) == {"2"}
    assert column(out / "status.tsv", "trials_found", participant_id="sub-003") == ["120", "60"]


def test_a_window_equals_the_same_setting(study, out, tmp_path):
    override(
        study,
        out,
        *[
            f"sub-002 n/a window_{edge}_ms {patch} {ms}"
            for edge, ms in [("start", -3), ("end", 6)]
            for patch in ("neck", "back")
        ],
    )
    spinal(study, tmp_path / "set", "--set", "stimulus.window_ms=[-3,6]")
    amplitudes = column(out / "potentials.tsv", "amplitude", **OURS)
    assert len(amplitudes) == 4 and amplitudes == column(tmp_path / "set" / "potentials.tsv", "amplitude", **OURS)


def test_corrected_r_peaks(study, out):
    lines = myelo("beats", study / "sub-002/eeg/sub-002_task-median_run-01_eeg.set").stdout.splitlines(True)
    saved = []
    for kept in (lines, lines[:12] + lines[13:]):
        (out.parent / "beats.tsv").write_text("".join(kept))
        assert computed(override(study, out, "sub-002 n/a r_peaks task-median_run-01 beats.tsv")) == {
            ("sub-002", "median")
        }
        spinal(
            study,
            out,
            "--overrides",
            out.parent / "mine.tsv",
            "--participant-label",
            "002",
            "--save",
            "continuous",
        )
        with h5py.File(next(out.glob("sub-002/eeg/*median*_eeg.h5"))) as store:
            saved.append((set(store["r_peaks"][:]), store["signal"][:]))
    omitted = int(lines[12].split()[0])
    assert saved[0][0] - saved[1][0] == {omitted}
    assert np.abs(saved[1][1][:, omitted]).max() > 3 * np.abs(saved[0][1][:, omitted]).max()  # that beat stayed in


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("sub-009 n/a bad_channels n/a S8", "sub-009"),
        ("sub-001 n/a bad_channels n/a S88", "S88"),
        ("sub-001 n/a bad_chanels n/a S8", '"bad_channels"?'),
        ("sub-001 medain excluded n/a true", "medain"),
        ("sub-001 tibial latency_ms N13_cca 12", "N13_cca"),
        ("sub-001 n/a window_end_ms nek 5", '"neck"?'),
        ("sub-001 median cca_sign N13 0", "1 or -1"),
        ("sub-001 n/a r_peaks task-median_run-01 absent.tsv", "absent.tsv"),
    ],
)
def test_a_row_that_matches_nothing_is_an_error(study, results, out, row, cause):
    assert cause in override(study, out, row, status=2).stderr
    assert tables(out) == tables(results)


@pytest.mark.parametrize(("value", "used"), [("C4", "C4, Pz"), ("none", "Pz")])
def test_a_channel_that_channels_tsv_marks_bad_stays_bad(value, used, tiny_root, tmp_path):
    mark_bad(tiny_root, "02", "hand", "Pz")
    row = {"participant_id": "sub-02", "task": "hand", "choice": "bad_channels"}
    write_table(tmp_path / "mine.tsv", [row | {"value": value}])
    tiny(tiny_root, tmp_path / "out", "--overrides", tmp_path / "mine.tsv")
    assert column(tmp_path / "out/choices.tsv", "value", **row) == [used]
    mark_bad(tiny_root, "02", "hand", *used.split(", "))
    tiny(tiny_root, tmp_path / "marked")
    assert table(tmp_path / "out/potentials.tsv") == table(tmp_path / "marked/potentials.tsv")
    assert "Pz (marked)" in message(tmp_path / "out")


def test_the_overrides_of_participants_who_are_not_selected_are_not_passed_over(tiny_root, tmp_path):
    out, mine = tmp_path / "out", ("--overrides", tmp_path / "mine.tsv")
    tiny(tiny_root, out)
    write_table(tmp_path / "mine.tsv", [{"participant_id": "sub-02", "choice": "excluded", "value": "true"}])
    tiny(tiny_root, out, *mine, "--participant-label", "01")
    assert set(column(out / "group.tsv", "n")) == {"2"}
    tiny(tiny_root, out, *mine)
    assert "sub-02 still have the overrides" in tiny(tiny_root, out, "--participant-label", "01").stderr
