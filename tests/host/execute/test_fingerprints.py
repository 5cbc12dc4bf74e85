"""An input is known by what it holds, a result by its results version, and a dry run says what has changed."""

import json
import os
import re
import shutil
import subprocess

import h5py
import numpy as np
import pytest
from harness import BUILD, PROGRAM, computed, erp, myelo, sets, snapshot, tables, write_table
from tiny_study import mark_bad, record, tiny
from writers import brainvision, eeglab, noise, stem_in

POWER = ("--trials", "5,10", "--repetitions", 20)


def edit_summaries(path, **changes):
    with h5py.File(path, "r+") as file:
        for group in file["eeg"].values():
            group.attrs["summary"] = json.dumps(json.loads(group.attrs["summary"]) | changes)


@pytest.mark.parametrize("action", ["chmod", "touch", "copy", "restore"])
def test_nothing_is_redone_after(action, tiny_root, tmp_path):
    out = tmp_path / "out"
    tiny(tiny_root, out, "--save", "epochs,continuous")
    myelo("power", out, *POWER)
    before = {name: hashed for name, hashed in snapshot(out).items() if name.endswith((".h5", ".tsv"))}
    if action in ("chmod", "touch"):
        for path in tiny_root.rglob("*.*"):
            path.chmod(0o400) if action == "chmod" else os.utime(path, (1, 1))
    else:
        copy = shutil.copytree(tiny_root, tmp_path / "copy", copy_function=shutil.copy)
        shutil.rmtree(tiny_root)
        tiny_root = copy if action == "copy" else copy.rename(tiny_root)
    assert computed(tiny(tiny_root, out, "--save", "epochs,continuous")) == set()
    assert before.items() <= snapshot(out).items()


def test_another_build_keeps_results_saved_signals_and_power(tiny_root, tmp_path):
    (tmp_path / "bin").mkdir()
    program = shutil.copy(PROGRAM, tmp_path / "bin")
    library = next(
        path for path in shutil.copytree(BUILD / "lib", tmp_path / "lib", symlinks=True).glob("libmyelo.so*")
    )
    build_id = re.search(r"Build ID: (\w+)", subprocess.check_output(["readelf", "-n", library], text=True))[1]
    library.write_bytes(library.read_bytes().replace(bytes.fromhex(build_id), bytes(len(build_id) // 2)))
    out = tmp_path / "out"
    words = ["run", tiny_root, out, "--recipe", tiny_root / "tiny.toml", "--save", "epochs"]
    subprocess.run([program, *words], check=True, capture_output=True)
    subprocess.run([program, "power", out, *map(str, POWER)], check=True, capture_output=True)
    before = snapshot(out)
    record(tiny_root, "04", 4)
    tiny(tiny_root, tmp_path / "ours")
    builds = [json.loads((folder / "provenance.json").read_text())["results"][0] for folder in (out, tmp_path / "ours")]
    assert builds[0]["program"] != builds[1]["program"]
    shutil.rmtree(tiny_root / "sub-04")
    assert computed(myelo(*words)) == set()
    after = snapshot(out)
    assert [name for name in before if re.match("sub-../|power", name) and before[name] != after.get(name)] == []


def test_a_version_that_hashes_plans_differently_keeps_the_results(tiny_root, tmp_path):
    """As one does whose settings have gained a key."""
    out = tmp_path / "out"
    tiny(tiny_root, out)
    edit_summaries(out / "sub-01/eeg/sub-01_results.h5", settings_key="of another struct")
    assert computed(tiny(tiny_root, out)) == set()
    assert ("sub-01", "hand") in computed(tiny(tiny_root, out, *sets("N20.search_ms=[10,30]")))


def test_another_results_version_is_redone_but_serves_the_group(tiny_root, tmp_path):
    out = tmp_path / "out"
    tiny(tiny_root, out, "--save", "continuous")
    edit_summaries(out / "sub-02/eeg/sub-02_results.h5", results_version=999)
    assert "a newer version of myelo made the results of sub-02," in tiny(tiny_root, out, "group").stderr
    assert computed(tiny(tiny_root, out)) == {("sub-02", "hand"), ("sub-02", "foot")}


def test_one_changed_sample_shows_though_size_and_time_are_restored(tiny_root, tmp_path):
    tiny(tiny_root, tmp_path / "out")
    path = tiny_root / "sub-02/eeg/sub-02_task-foot_eeg.fdt"
    status, samples = path.stat(), np.fromfile(path, "f4")
    samples[len(samples) // 2] += 1
    samples.tofile(path)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert computed(tiny(tiny_root, tmp_path / "out")) == {("sub-02", "foot")}


def test_a_data_file_that_was_not_renamed_with_its_header_is_an_input(tmp_path):
    root, out, stem = tmp_path / "bids", tmp_path / "out", stem_in(tmp_path / "bids")
    brainvision(stem.with_name("original"), noise(), events=[(1000, "go")]).rename(stem.with_suffix(".vhdr"))
    erp(root, out)
    data = stem.with_name("original.eeg")
    data.write_bytes(data.read_bytes()[4:] + bytes(4))
    assert computed(erp(root, out))


def test_a_large_file_is_sampled_and_a_doubt_is_told(tmp_path):
    root, out = tmp_path / "bids", tmp_path / "out"
    data = np.tile(noise(4, 1000), 4400)  # 70 MB
    path = eeglab(stem_in(root), data, events=[(at, "go") for at in range(1000, 90_000, 1000)]).with_suffix(".fdt")

    def run(*words, command="run"):
        return myelo(command, root, out, "--recipe", "erp", *sets("bandpass.method=none"), *words)

    def overwrite(offset, size):
        with open(path, "r+b") as file:
            file.seek(offset)
            file.write(np.ones(size // 4, "f4").tobytes())

    run()
    path.chmod(0o600)
    assert not computed(done := run()) and "--redo" not in done.stderr
    overwrite(30_000_000, 1_000_000)  # wider than the gaps between the sampled pieces
    assert computed(run())
    run("--vary", "seed=[1]", command="sweep")
    overwrite(1_056_000, 400)  # just after the first MiB, and within a trial
    assert not computed(done := run()) and "--redo" in done.stderr and path.name in done.stderr
    group = (out / "group.h5").read_bytes()
    assert computed(run("--redo")) and (out / "group.h5").read_bytes() != group
    assert not computed(done := run()) and "--redo" not in done.stderr
    assert not (out / "sweep.tsv").exists() and "1 variant to do" in run("--vary", "seed=[1]", command="sweep").stderr
    (out / ".myelo/inputs.json").unlink()
    assert not computed(run())


def test_edited_numbers_are_redone_but_a_note_beside_them_is_no_edit(tiny_root, tmp_path):
    out = tmp_path / "out"
    tiny(tiny_root, out)
    expected = tables(out), (out / "maps.tsv").read_text()
    with h5py.File(out / "sub-01/eeg/sub-01_results.h5", "r+") as file:
        file["eeg/hand/average"][...] *= 10
        file["eeg/foot"].attrs["note"] = "looks good"
    edit_summaries(out / "sub-02/eeg/sub-02_results.h5", trials_kept=3)
    assert "numbers were edited" in tiny(tiny_root, out, "group", status=2).stderr
    assert "numbers were changed" in myelo("power", out, *POWER, status=1).stderr
    assert computed(tiny(tiny_root, out)) == {("sub-01", "hand"), ("sub-02", "hand"), ("sub-02", "foot")}
    assert (tables(out), (out / "maps.tsv").read_text()) == expected and len(list(out.glob("kept/*/eeg/*.h5"))) == 2


def test_redo_leaves_what_it_does_not_change(tiny_root, tmp_path):
    out = tmp_path / "out"
    tiny(tiny_root, out, "--save", "epochs")
    myelo("power", out, *POWER)
    before = {name: hashed for name, hashed in snapshot(out).items() if name.endswith(("epochs.h5", ".tsv"))}
    assert len(computed(tiny(tiny_root, out, "--redo"))) == 6 and before.items() <= snapshot(out).items()


def test_the_tables_of_one_command_do_not_stay_when_another_finds_the_dataset_changed(tiny_root, tmp_path):
    out, grid = tmp_path / "out", ("--vary", "seed=[1]")
    tiny(tiny_root, out, *grid, command="sweep")
    page = (out / "report.html").read_bytes()
    tiny(tiny_root, out)
    assert (out / "sweep.html").read_bytes() == page and (out / "sweep.tsv").exists()
    shutil.rmtree(tiny_root / "sub-03")
    assert "`myelo sweep` no longer hold" in tiny(tiny_root, out).stderr and not list(out.glob("sweep*"))
    mark_bad(tiny_root, "01", "hand", "Pz")
    assert "`myelo run` in this folder no longer hold" in tiny(tiny_root, out, *grid, command="sweep").stderr


def test_a_dry_run_says_why(tiny_root, tmp_path):
    out = tmp_path / "out"
    record(tiny_root, "04", 4)
    tiny(tiny_root, out, "--save", "epochs")
    assert "The group is up to date" in tiny(tiny_root, out, "--dry-run").stdout
    assert "again, as the recipe" in tiny(tiny_root, out, "--dry-run", *sets("analyses.early.permutations=99")).stdout
    mark_bad(tiny_root, "01", "hand", "Pz")
    edit_summaries(out / "sub-03/eeg/sub-03_results.h5", results_version=1)
    shutil.rmtree(tiny_root / "sub-04")
    record(tiny_root, "05", 5)
    row = {"participant_id": "sub-02", "condition": "hand", "choice": "excluded", "value": "true"}
    write_table(tmp_path / "mine.tsv", [row])
    before = snapshot(out)
    plan = tiny(
        tiny_root, out, "--dry-run", *sets("N40.search_ms=[10,30]"), "--overrides", tmp_path / "mine.tsv"
    ).stdout
    for line in (
        "sub-01 hand eeg .* sub-01/eeg/sub-01_task-hand_channels.tsv has changed",
        "sub-01 foot eeg .* the settings have changed: potentials.N40.search_ms",
        "sub-02 hand eeg .* its overrides have changed",
        "sub-03 hand eeg .* an older version",
        "sub-05 hand eeg .* no results yet",
        "Would set aside sub-04 hand eeg, as its recordings are not in the dataset",
        "Would set aside sub-04_cond-hand_desc-eeg_epochs.h5",
    ):
        assert re.search(line, plan), (line, plan)
    assert "continuous signal is not saved" in tiny(tiny_root, out, "--dry-run", "--save", "continuous").stdout
    assert snapshot(out) == before
    tiny(tiny_root, out)
    tiny(tiny_root, tmp_path / "fresh")
    assert tables(out) == tables(tmp_path / "fresh")
