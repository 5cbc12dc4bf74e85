"""Users keep their own files in the output folder. None of them is lost, and neither is a saved signal."""

import itertools
import shutil

import pytest
from harness import computed, faulty, myelo, sets, snapshot, table, tables, write_table
from tiny_study import holders, tiny

POWER = ("--trials", "5,10", "--repetitions", 20)
OTHER = sets("bandpass.band_hz=[5,80]")
UNUSED = ["sources.tsv", "images.tsv", "compare.tsv", "README", "sub-07.html", "sub-01/eeg/notes_desc-x.h5"]
NEEDED = ["report.html", "recipe.toml", "potentials.tsv", "group.h5", "power.tsv", "sweep.tsv", "provenance.json"]
NEEDED += ["sub-01.html", "logs/sub-01.log", "sub-01/eeg/sub-01_trials.tsv", "sub-01/eeg/sub-01_results.h5"]
NEEDED += ["sub-01/eeg/sub-01_task-hand_desc-eeg_eeg.h5", "clusters.tsv"]


def everything(root, out, *words):
    """What all commands that write into the folder say."""
    said = tiny(root, out, "--save", "continuous", *words).stderr + myelo("power", out, *POWER).stderr
    return said + tiny(root, out, "--vary", "seed=[1]", *words, command="sweep").stderr


def test_a_users_file_stays_or_is_kept_with_a_word(tiny_root, tmp_path):
    out = tmp_path / "out"
    for name in UNUSED + NEEDED:
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_text(f"my {name}\n")
    said = everything(tiny_root, out) + everything(tiny_root, out, *OTHER)
    for name in UNUSED:
        assert (out / name).read_text() == f"my {name}\n"
    assert len(snapshot(out / "kept")) == len(NEEDED)
    for name in NEEDED:
        kept = out / "kept" / name.replace(".", ".1.")
        assert kept.read_text() == f"my {name}\n" and said.count(f"kept as {kept}") == 1
    tiny(tiny_root, tmp_path / "fresh", *OTHER)
    assert tables(out) == tables(tmp_path / "fresh")


@pytest.mark.parametrize("change", [[], OTHER])
def test_each_edit_of_our_files_is_kept(change, tiny_root, tmp_path):
    out, edits = tmp_path / "out", []
    tiny(tiny_root, out)
    for turn in range(2):
        for name in ("group.tsv", "report.html", "recipe.toml", "sub-02.html", "sub-02/eeg/sub-02_trials.tsv"):
            edits.append((out / name).read_bytes() + f"# note {turn}\n".encode())
            (out / name).write_bytes(edits[-1])
        assert tiny(tiny_root, out, *change).stderr.count("has been changed since myelo wrote it") == 5
    assert [len(holders(out / "kept", content)) for content in edits] == [1] * 10
    tiny(tiny_root, tmp_path / "fresh", *change)
    assert tables(out) == tables(tmp_path / "fresh")


def test_a_recipe_and_overrides_that_lie_in_the_folder_keep_working(tiny_root, tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    written = shutil.copy(tiny_root / "tiny.toml", out / "recipe.toml").read_bytes()
    words = ("run", tiny_root, out, "--recipe", out / "recipe.toml")
    myelo(*words)
    assert holders(out, written) == [out / "kept/recipe.1.toml"]
    rows = table(out / "choices.tsv")
    next(row for row in rows if row["choice"] == "excluded")["value"] = "true"
    write_table(out / "choices.tsv", [row | {"comment": "checked"} for row in rows])
    edited = (out / "choices.tsv").read_bytes()
    assert len(computed(myelo(*words, "--overrides", out / "choices.tsv"))) == 1
    assert computed(myelo(*words, "--overrides", out / "choices.tsv")) == set() and holders(out, edited)


def test_copies_of_our_files_and_lines_in_bidsignore_stay(tiny_root, tmp_path):
    out = tmp_path / "out"
    tiny(tiny_root, out, "--save", "continuous")
    shutil.copy(out / "sub-01.html", out / "sub-01 before.html")
    shutil.copy(
        out / "sub-01/eeg/sub-01_task-hand_desc-eeg_eeg.h5", out / "sub-01/eeg/sub-01_task-hand_desc-old_eeg.h5"
    )
    (out / ".bidsignore").write_text("my notes/")
    mine = {name: hashed for name, hashed in snapshot(out).items() if "before" in name or "-old" in name}
    tiny(tiny_root, out, *OTHER)
    assert len(mine) == 2 and mine.items() <= snapshot(out).items()
    assert {"my notes/", "status.tsv"} <= set((out / ".bidsignore").read_text().splitlines())


def test_saved_signals_are_set_aside_and_come_back(tiny_root, tmp_path):
    out = tmp_path / "out"
    tiny(tiny_root, out, "--save", "epochs,continuous")
    first = {name: hashed for name, hashed in snapshot(out).items() if "_desc-" in name}
    assert "a saved signal that belongs to no" in tiny(tiny_root, out, *OTHER, "--save", "epochs").stderr
    second = {hashed for name, hashed in snapshot(out).items() if name.startswith("sub-") and "_desc-" in name}
    tiny(tiny_root, out, *sets("bandpass.band_hz=[9,80]"))
    assert not [*out.rglob("*_eeg.h5"), *out.rglob("*_epochs.h5")]  # a script must not find them by their names
    assert len(first) == 12 and len(second) == 6 and {*first.values(), *second} <= set(snapshot(out).values())
    tiny(tiny_root, out)
    assert first.items() <= snapshot(out).items()


def test_the_group_and_power_outlast_work_that_changes_no_result(tiny_root, tmp_path):
    """A participant who fails is tried again by every command."""
    out = tmp_path / "out"
    (tiny_root / "sub-03/eeg/sub-03_task-foot_eeg.fdt").write_bytes(b"")
    tiny(tiny_root, out, status=1)
    myelo("power", out, *POWER)
    before = {name: (out / name).stat().st_mtime_ns for name in ("group.h5", "power.h5", "power.tsv")}
    tiny(tiny_root, out, "participant", "--save", "epochs", status=1)
    tiny(tiny_root, out, status=1)
    assert {name: (out / name).stat().st_mtime_ns for name in before} == before
    assert "no longer hold" in tiny(tiny_root, out, *OTHER, status=1).stderr and not list(out.glob("power*"))


def test_the_files_of_power_outlast_a_kill_at_any_step_of_their_return(tiny_root, tmp_path):
    tiny(tiny_root, tmp_path / "out")
    myelo("power", tmp_path / "out", *POWER)
    power = {name: hashed for name, hashed in snapshot(tmp_path / "out").items() if name.startswith(("power", "stab"))}
    tiny(tiny_root, tmp_path / "out", "participant", "--redo")
    for step in itertools.count(1):
        out = shutil.copytree(tmp_path / "out", tmp_path / str(step))
        if tiny(tiny_root, out, "group", env=faulty(kill_at=step), status=None).returncode == 0:
            break
        tiny(tiny_root, out)
        assert len(power) == 4 and power.items() <= snapshot(out).items(), step
    assert step > 20


def test_a_folder_without_its_list_is_adopted(tiny_root, tmp_path):
    out = tmp_path / "out"
    tiny(tiny_root, out, "--save", "epochs")
    shutil.rmtree(out / ".myelo")
    (out / "maps.tsv").write_text((out / "maps.tsv").read_text() + "my row\n")
    assert computed(tiny(tiny_root, out, "--save", "epochs")) == set()
    assert (out / "kept/maps.1.tsv").read_text().endswith("my row\n")
    kept = snapshot(out / "kept")
    tiny(tiny_root, out, *OTHER)
    assert not list(out.glob("sub-*/eeg/*_desc-*")) and "sub-01/eeg/sub-01_trials.1.tsv" not in kept


def test_a_second_import_keeps_an_edited_sidecar(tiny_root, tmp_path):
    myelo("import", tiny_root, tmp_path / "stores")
    events = tmp_path / "stores/sub-01/eeg/sub-01_task-hand_events.tsv"
    write_table(events, table(events)[1:])
    edited = events.read_bytes()
    assert "kept as" in myelo("import", tiny_root, tmp_path / "stores").stderr and holders(tmp_path / "stores", edited)
    assert "holds another dataset" in tiny(tiny_root, tmp_path / "stores", status=2).stderr
