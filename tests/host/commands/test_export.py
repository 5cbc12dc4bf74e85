"""What `myelo export` selects, says and refuses. test_export_formats.py reads its files."""

import json
import resource
import shutil

import h5py
import mne
import numpy as np
import planted
import pytest
from harness import SANITIZED, column, erp, faulty, myelo, numbers, peak_memory_mb, snapshot, table, write_table
from tiny_study import make_study, tiny
from writers import eeglab, noise, stem_in

HAND_EPOCHS = "sub-02/eeg/sub-02_cond-hand_desc-eeg_epochs.h5"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """The results of the tiny study, with its signals and epochs."""
    root = tmp_path_factory.mktemp("saved")
    tiny(make_study(root / "bids"), root / "out", "--save", "epochs,continuous")
    return root / "out"


@pytest.fixture
def out(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "out")


@pytest.fixture
def dest(tmp_path):
    return tmp_path / "dest"


def export(out, dest, *words, form="tsv", **options):
    return myelo("export", out, dest, "--format", form, *words, **options)


def listed(dest):
    """The names of the exported files, which the list must give truly."""
    files = column(dest / "exports.tsv", "file")
    endings = ("eeg", "epochs", "average")
    assert sorted(dest / name for name in files) == sorted(p for end in endings for p in dest.rglob(f"*_{end}.tsv"))
    return sorted(name.split("/")[-1].removesuffix(".tsv") for name in files)


def change_summary(group, **changes):
    group.attrs["summary"] = json.dumps(json.loads(group.attrs["summary"]) | changes)


def one_run(root, data, events, name="sub-01_task-a"):
    eeglab(stem_in(root, name), data, 500, [(at, "go") for at in events])
    return root


def test_without_saved_signals_it_writes_the_averages_and_says_how_to_get_the_rest(tiny_root, tmp_path, dest):
    tiny(tiny_root, tmp_path / "out")
    assert "with --save epochs\n" in export(tmp_path / "out", dest, "--only", "epochs", status=2).stderr
    assert not dest.exists()
    assert "repeat `myelo run` with --save continuous,epochs" in export(tmp_path / "out", dest).stderr
    assert column(dest / "exports.tsv", "kind") == ["averages"] * 8
    tiny(tiny_root, tmp_path / "out", "--save", "continuous,epochs")
    assert export(tmp_path / "out", tmp_path / "all").stderr == "" and len(listed(tmp_path / "all")) == 20


def test_it_selects_and_leaves_out_alone(saved, tmp_path):
    before = snapshot(saved)
    export(saved, tmp_path / "a", "--participant-label", "sub-02", "--condition", "foot", "--chain", "eeg")
    assert listed(tmp_path / "a") == [
        "sub-02_cond-foot_desc-eeg_average",
        "sub-02_cond-foot_desc-eeg_epochs",
        "sub-02_task-foot_desc-eeg_eeg",
    ]
    export(saved, tmp_path / "b", "--only", "averages", "--condition", "hand")
    assert listed(tmp_path / "b") == [
        f"{who}_cond-hand_desc-eeg_average" for who in ("group", "sub-01", "sub-02", "sub-03")
    ]
    assert snapshot(saved) == before


@pytest.mark.parametrize("option", ["--participant-label", "--session-label", "--condition", "--chain"])
def test_an_unknown_label_is_refused(saved, dest, option):
    assert f"{option} hands: there is no such one" in export(saved, dest, option, "hands", status=2).stderr
    assert not dest.exists()


def test_each_session_has_its_own_files_and_grand_average(tmp_path, dest):
    for session in (1, 2):
        one_run(tmp_path / "bids", noise(seed=session), [1000], f"sub-01_ses-{session}_task-a")
    erp(tmp_path / "bids", tmp_path / "out", "epoch.baseline_ms=none")
    export(tmp_path / "out", dest, "--session-label", 2, "--only", "averages")
    files = column(dest / "exports.tsv", "file", session_id="ses-2")
    assert files == [f"{who}/ses-2/{who}_ses-2_cond-go_desc-eeg_average.tsv" for who in ("sub-01", "group")]
    assert len(listed(dest)) == 2
    for name in files:
        np.testing.assert_array_equal(np.loadtxt(dest / name, "f4", skiprows=1).T[1:], noise(seed=2)[:, 900:1400])


def test_a_signal_is_found_though_one_of_its_conditions_has_the_key_of_an_earlier_build(tiny_root, tmp_path, dest):
    tiny(tiny_root, tmp_path / "out", "--set", 'conditions.more={task="hand",events=["go"]}', "--save", "continuous")
    with h5py.File(tmp_path / "out/sub-01/eeg/sub-01_results.h5", "r+") as file:
        change_summary(file["eeg/hand"], continuous_key="earlier")
    export(tmp_path / "out", dest, "--only", "continuous", "--condition", "hand")
    assert listed(dest) == [f"sub-0{number}_task-hand_desc-eeg_eeg" for number in (1, 2, 3)]


def test_an_average_needs_no_trials_of_its_own(out, dest):
    (out / HAND_EPOCHS).unlink()
    with h5py.File(out / "sub-02/eeg/sub-02_results.h5", "r+") as file:
        group = file["eeg/hand"]
        del group["trials"], group["quality"], group.attrs["trials"], group.attrs["rate_hz"]
        change_summary(group, checksum="")
    assert export(out, dest, "--participant-label", "02", "--condition", "hand").stderr == ""
    assert listed(dest) == ["sub-02_cond-hand_desc-eeg_average", "sub-02_task-hand_desc-eeg_eeg"]
    assert [(row["rate_hz"], row["trials"]) for row in table(dest / "exports.tsv")] == [("500", "n/a")] * 2


def test_a_chain_without_epochs_gives_its_signal_and_its_unusable_times(tmp_path, dest):
    data = noise()
    data[1, 1000:1010] = np.nan
    erp(one_run(tmp_path / "bids", data, [2000]), tmp_path / "out", "epoch.method=none")
    assert "--save" not in export(tmp_path / "out", dest).stderr
    assert listed(dest) == ["sub-01_task-a_desc-eeg_eeg"]
    unusable = dest / "sub-01/sub-01_task-a_desc-eeg_eeg_unusable.tsv"
    second_channel = column(dest / "sub-01/sub-01_task-a_desc-eeg_eeg_channels.tsv", "name")[1]
    assert table(unusable) == [{"onset": "2", "duration": "0.02", "channel": second_channel}]


def test_it_names_excluded_and_failed_results(tiny_root, tmp_path, dest):
    write_table(tiny_root / "sub-03/eeg/sub-03_task-foot_events.tsv", [{"onset": 0, "trial_type": "go"}])
    tiny(tiny_root, tmp_path / "out", status=1)
    rows = [row for row in table(tmp_path / "out/choices.tsv") if row["choice"] == "excluded"]
    write_table(tmp_path / "overrides.tsv", [rows[0] | {"value": "true"}])
    tiny(tiny_root, tmp_path / "out", "--overrides", tmp_path / "overrides.tsv", status=1)
    said = export(tmp_path / "out", dest).stderr
    assert f"excluded, but exported: sub-01 {rows[0]['condition']};" in said
    assert "failed, so not exported: sub-03 foot;" in said and "sub-03_cond-foot_desc-eeg_average" not in listed(dest)
    assert column(dest / "exports.tsv", "participant_id", caution="excluded") == ["sub-01"]


def test_an_epoch_that_ends_before_its_stimulus_keeps_its_times_and_has_no_event(tmp_path, dest):
    window = ("epoch.window_ms=[-200,0]", "epoch.baseline_ms=none")
    erp(one_run(tmp_path / "bids", noise(), [1000, 2000]), tmp_path / "out", *window, options=("--save", "epochs"))
    said = export(tmp_path / "out", dest, form="eeglab").stderr
    assert "no event marks it" in said and "count the time of an average or a lone epoch from its first" in said
    epochs = mne.read_epochs_eeglab(dest / "sub-01/sub-01_cond-go_desc-eeg_epochs.set", verbose="error")
    assert (epochs.tmin, epochs.tmax, list(epochs.event_id)) == (-0.2, -0.002, ["unknown"])
    assert list(numbers(dest / "exports.tsv", "first_ms", kind="averages")) == [-200, -200]


def test_it_replaces_nothing_and_stays_out_of_datasets(saved, tmp_path, dest):
    bids = saved.parent / "bids"
    export(saved, dest, "--only", "averages")
    (tmp_path / "link").symlink_to(bids / "sub-01")
    (tmp_path / "file").write_text("mine")
    before = snapshot(saved.parent), snapshot(tmp_path)
    for place, reason in {
        dest: "already holds exports.tsv",
        tmp_path / "file": "is no folder",
        saved: "holds a dataset or its results",
        bids: "holds a dataset or its results",
        saved / "sub-01/new": "lies among the files of",
        bids / "sub-04": "lies among the files of",
        tmp_path / "link/new": "lies among the files of",
    }.items():
        assert reason in export(saved, place, status=2).stderr
    assert (snapshot(saved.parent), snapshot(tmp_path)) == before
    assert "is no finished derivative" in export(bids, tmp_path / "other", status=2).stderr


def test_a_failed_write_leaves_nothing(saved, dest):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    done = export(saved, dest, status=1, preexec_fn=limit_files)
    assert "free some disk space" in done.stderr and not dest.exists()


def test_the_remains_of_another_export_are_spared_unless_it_has_ended(saved, dest):
    (dest / ".myelo-export-elsewhere").mkdir(parents=True)
    assert "another export may be writing here" in export(saved, dest, status=2).stderr
    (dest / ".myelo-export-elsewhere").rmdir()
    assert export(saved, dest, status=None, env=faulty(kill_at=10)).returncode < 0
    assert [path.name[0] for path in dest.iterdir()] == ["."]
    export(saved, dest)
    assert not list(dest.rglob(".*")) and len(listed(dest)) == 20


@pytest.mark.parametrize(
    ("name", "array"), [("sub-02/eeg/sub-02_results.h5", "eeg/hand/average"), ("group.h5", "averages/eeg/hand/average")]
)
def test_edited_results_stop_the_export(out, dest, name, array):
    with h5py.File(out / name, "r+") as file:
        file[array][0, 0] += 1
    said = export(out, dest, status=1).stderr
    assert name in said and "changed after myelo had stored" in said and not dest.exists()


def test_a_saved_file_of_other_results_stops_the_export(out, dest):
    shutil.copy(out / HAND_EPOCHS.replace("02", "01"), out / HAND_EPOCHS)
    assert f"{HAND_EPOCHS}: is damaged, or belongs to other results" in export(out, dest, status=1).stderr
    assert not dest.exists()


def test_a_long_signal_is_streamed(saved, tmp_path, dest):
    data = np.random.default_rng(0).standard_normal((17, 700_001), "f4")  # 48 MB
    erp(one_run(tmp_path / "bids", data, [2000]), tmp_path / "out")
    idle_mb = peak_memory_mb("export", saved, tmp_path / "small", "--format", "eeglab")
    peak_mb = peak_memory_mb("export", tmp_path / "out", dest, "--format", "eeglab")
    assert SANITIZED or peak_mb < idle_mb + 16  # a third of the signal
    np.testing.assert_array_equal(np.fromfile(dest / "sub-01/sub-01_task-a_desc-eeg_eeg.fdt", "<f4"), data.T.ravel())


@pytest.mark.parametrize(("form", "ending"), [("eeglab", "set"), ("brainvision", "vhdr")])
@pytest.mark.parametrize("label", ["BAD_move", "Comment/bad_blink"])
def test_mne_leaves_out_the_same_bad_stretch(root, dest, form, ending, label):
    planted.with_rows(root, (7, 4, label))
    planted.run(root, options=("--save", "continuous"))
    export(root.parent / "out", dest, form=form)
    raw = mne.io.read_raw(next(dest.rglob(f"*_eeg.{ending}")), verbose="error")
    events, _ = mne.events_from_annotations(raw, lambda name: 1 if "tone" in name else None, verbose="error")
    epochs = mne.Epochs(raw, events, tmin=-0.2, tmax=0.8, preload=True, verbose="error")
    assert len(epochs) == planted.kept(root)["tone"] == 8
