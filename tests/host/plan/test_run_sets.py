"""Which runs are pooled, how they are selected, and which folders are read."""

import shutil

import pytest
from harness import column, computed, info, myelo
from planted import CLOSE_UV, kept, peak, run, statuses, write_run
from writers import sidecar

TONES = ["tone"] * 6


def two_kinds(root, entity):
    for value, amplitude in (("active", 10), ("sham", 0)):
        for number in (1, 2):
            write_run(root, [amplitude] * 6, f"sub-01_task-a_{entity}-{value}_run-0{number}", trial_type=TONES)


@pytest.mark.parametrize("entity", ["acq", "recording", "desc", "stim"])
def test_runs_that_differ_in_an_entity_stay_apart(root, entity):
    two_kinds(root, entity)
    run(root)
    assert kept(root) == {f"a_{entity}-active_tone": 12, f"a_{entity}-sham_tone": 12}
    assert peak(root, f"a_{entity}-active_tone") == pytest.approx(10, abs=CLOSE_UV)
    assert not computed(run(root))
    assert f"differ in {entity} (active, sham)" in run(root, "conditions.x.events=tone", status=2).stderr
    run(root, f"pool_entities={entity}")
    assert kept(root) == {"tone": 24}


def test_a_run_without_the_entity_differs_too(root):
    write_run(root, [10] * 6, trial_type=TONES)
    write_run(root, [0] * 6, "sub-01_task-a_acq-sham", trial_type=TONES)
    run(root)
    assert kept(root) == {"a_tone": 6, "a_acq-sham_tone": 6}


def test_an_entity_that_all_share_changes_no_name(root):
    write_run(root, [0] * 6, "sub-01_task-a_acq-x", trial_type=TONES)
    assert "warning" not in run(root).stderr and kept(root) == {"tone": 6}
    write_run(root, [0] * 6, "sub-02_task-a_acq-y", trial_type=TONES)
    assert "differ in acq (x, y), and the group's results mix them" in run(root).stderr


def test_a_condition_selects_by_any_entity(root):
    two_kinds(root, "acq")
    conditions = {"on": "acq=active", "off": "acq=acq-sham", "late": "acq=active,run=2", "all": 'acq="*"'}
    settings = [f"conditions.{name}={{events=tone,{keys}}}" for name, keys in conditions.items()]
    run(root, *settings, "contrasts.effect.weights={on=1,off=-1}")
    assert kept(root) == {"on": 12, "off": 12, "late": 6, "all": 24, "effect": 24}
    assert [peak(root, name) for name in ("on", "off", "all", "effect")] == pytest.approx([10, 0, 5, 10], abs=CLOSE_UV)
    myelo("run", root, root.parent / "out", "group")
    said = run(root, "conditions.x={events=tone,acq=activ}", status=2).stderr
    assert 'did you mean "active"?' in said and "sham" in said


@pytest.mark.parametrize("settings", [[], ["conditions.b_tone.events=tone"]])
def test_tasks_are_selected_by_name(root, settings):
    for task, amplitude in (("a", 0), ("b", 10)):
        write_run(root, [amplitude] * 6, f"sub-01_task-{task}", trial_type=TONES)
    run(root, *settings, options=("--task", "task-b"))
    assert kept(root) == {"b_tone": 6} and peak(root, "b_tone") == pytest.approx(10, abs=CLOSE_UV)
    myelo("run", root, root.parent / "out", "group")
    assert "The choices are a, b" in run(root, *settings, options=("--task", "bb"), status=2).stderr


def as_datatype(root, datatype, kind):
    """Moves a run from eeg to another folder, and gives its channels the type `kind`."""
    stem = write_run(root.parent / datatype, [10] * 6, trial_type=TONES)
    sidecar(stem, "channels.tsv").write_text("name\ttype\n" + f"Fz\t{kind}\nCz\t{kind}\nPz\tMEGMAG\n")
    folder = root / "sub-01" / datatype
    folder.mkdir(parents=True)
    for file in stem.parent.iterdir():
        shutil.copy(file, folder / file.name.replace("_eeg.", f"_{datatype}."))


@pytest.mark.parametrize(("datatype", "kind"), [("ieeg", "ECOG"), ("ieeg", "seeg"), ("ieeg", "DBS"), ("emg", "EMG")])
def test_other_datatypes_are_read(root, datatype, kind):
    as_datatype(root, datatype, kind)
    assert "no BIDS channel type" not in run(root).stderr
    assert peak(root, "tone") == pytest.approx(10, abs=CLOSE_UV)
    assert info(next(root.rglob("*.vhdr")))["channel_types"] == [kind.upper()] * 2 + ["MEGMAG"]


def test_untyped_channels_in_an_emg_folder_are_emg(root):
    as_datatype(root, "emg", "n/a")
    run(root)
    assert peak(root, "tone") == pytest.approx(10, abs=CLOSE_UV)


def test_datatypes_are_never_mixed(root):
    write_run(root, [0] * 6, trial_type=TONES)
    as_datatype(root, "emg", "EMG")
    assert "the emg folders were left out" in run(root).stderr
    assert peak(root, "tone") == pytest.approx(0, abs=CLOSE_UV)
    run(root, "datatype=emg", "bandpass.method=butterworth")
    assert peak(root, "tone") > 5 and "removes most of the EMG" in statuses(root)["tone"]["review"]


@pytest.mark.parametrize(
    ("name", "tool"),
    [("ieeg/*_ieeg.mefd", "pymef"), ("ieeg/*_ieeg.nwb", "pynwb"), ("eeg/*_eeg.cnt", "MNE"), ("meg/*_meg.fif", "MNE")],
)
def test_what_cannot_be_read_is_named_with_a_way_to_convert_it(root, name, tool):
    path = root / "sub-02" / name.replace("*", "sub-02_task-a")
    path.parent.mkdir(parents=True)
    path.mkdir() if path.suffix == ".mefd" else path.write_bytes(b"x")
    said = run(root, status=2).stderr
    assert path.name in said and tool in said
    if name.startswith("eeg"):
        write_run(root, [0] * 6, trial_type=TONES)
        assert tool in run(root, status=1).stderr
        assert column(root.parent / "out/status.tsv", "state") == ["done", "failed"]


def test_a_misspelt_entity_is_refused(root):
    write_run(root, [0] * 4, "sub-01_task-a_acq-x", trial_type=["tone"] * 4)
    assert 'did you mean "acq"' in run(root, "pool_entities=aqc", status=2).stderr
