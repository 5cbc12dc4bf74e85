"""The table [channels], guessed channel types, and a reference that is stored as zeros."""

import json

import numpy as np
import pytest
from harness import continuous, info, myelo, sets
from planted import CLOSE_UV, RATE, averages, peak, run, statuses, waves, write_events, write_run
from writers import brainvision, edf, eeglab, noise, sidecar, stem_in

TONES = ["tone"] * 6
SAVE = ("--save", "continuous")


@pytest.mark.parametrize(
    "write", [brainvision, eeglab, edf, lambda *given: brainvision(*given, kind="<i2", step=0.1, by_channel=True)]
)
def test_channels_are_renamed_subtracted_retyped_and_dropped(root, write):
    data = noise(5, 16 * RATE)
    stem = stem_in(root)
    write(stem, data, RATE, [], ["Fz", "Cz", "Throat", "F7", "F8"])
    write_events(stem, trial_type=TONES)
    edits = ["rename={Throat=AC,Fz=Cz,Cz=Fz}", "bipolar={across=[F7,F8],HEOG=[F7,F8]}", "types.F8=MISC", "drop=F7"]
    run(root, *(f"channels.{edit}" for edit in edits), options=SAVE)
    assert list(averages(root, "tone")[0]) == ["Cz", "Fz", "AC", "across"]
    # The integer formats round each of two channels to 0.1 µV.
    np.testing.assert_allclose(continuous(root.parent / "out"), [*data[:3], data[3] - data[4]], atol=0.11)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        ("drop=Czz", 'did you mean "Cz"? The choices are Fz, Cz, Pz'),
        ("rename.Pzz=A", 'did you mean "Pz"?'),
        ("rename.Pz=Cz", 'two channels would be named "Cz"'),
        ("types.Cz=EKKG", 'did you mean "EKG"?'),
        ("bipolar.x=[Cz]", "two different channels"),
        ("bipolar={x=[Cz,Fz],y=[x,Pz]}", "another bipolar"),
    ],
)
def test_a_wrong_edit_is_refused(root, edit, words):
    write_run(root, [0] * 6, trial_type=TONES)
    assert words in run(root, f"channels.{edit}", status=2).stderr


@pytest.mark.parametrize("name", ["ECG", "EKG1", "Heart", "ecg II", "Herz"])
def test_an_ecg_is_known_by_its_usual_names(root, name):
    stem = write_run(root, [0], names=["Cz", name])
    assert info(stem.with_suffix(".vhdr"))["channel_types"] == ["EEG", "ECG"]


@pytest.mark.parametrize("others", [["X", "Y", "Z"], ["x_dir", "y_dir", "z_dir"], ["ACC_X", "Photo", "Erg1"]])
def test_untyped_sensors_stay_out_of_the_average_reference(root, others):
    write_run(root, [10] * 6, names=["Fz", "Cz", "Pz", *others], trial_type=TONES)
    run(root, "reference.method=average")
    assert list(averages(root, "tone")[0]) == ["Fz", "Cz", "Pz"] and others[0] in statuses(root)["tone"]["message"]


@pytest.mark.parametrize(("name", "kind"), [("Belt", "n/a"), ("EXG3", "EEG"), ("VEOG", "EEG")])
def test_a_doubtful_member_of_the_average_reference_asks_for_review(root, name, kind):
    stem = write_run(root, [10] * 6, names=["Fz", "Cz", "Pz", name], trial_type=TONES)
    sidecar(stem, "channels.tsv").write_text(f"name\ttype\nFz\tEEG\nCz\tEEG\nPz\tEEG\n{name}\t{kind}\n")
    run(root, "reference.method=average")
    assert name in statuses(root)["tone"]["review"]
    run(root, "reference.method=average", f"channels.types.{name}=EEG")
    assert statuses(root)["tone"]["review"] == "n/a"


def with_zero_reference(root, name, stated=None, level=0):
    data = waves([-8] * 6, channels=4)
    data[1] = level
    stem = stem_in(root)
    brainvision(stem, data, RATE, names=["Fz", name, "Pz", "Oz"])
    write_events(stem, trial_type=TONES)
    stem.with_suffix(".json").write_text(json.dumps({"EEGReference": stated or "n/a"}))


@pytest.mark.parametrize(
    ("name", "stated", "settings"),
    [
        ("Cz", "Cz", []),
        ("Cz", "single electrode placed on cz (vertex)", []),
        ("EEG Cz", "Cz", []),
        ("VREF", None, []),
        ("E129", None, ["channels.recording_reference=E129"]),
        ("Cz", "Cz", ["reference.with_recording_reference=true"]),
        ("Cz", "Cz", ["chains.eeg.steps=[interpolate,reference,bandpass,epoch]"]),
    ],
)
def test_a_reference_of_zeros_joins_the_average(root, name, stated, settings):
    with_zero_reference(root, name, stated, level=0.03)
    run(root, "reference.method=average", *settings)
    # Three channels of -8 and one of 0 have the mean -6.
    assert [peak(root, "tone", name), peak(root, "tone", "Pz")] == pytest.approx([6, -2], abs=CLOSE_UV)


@pytest.mark.parametrize("name", ["E33", "Cz"])
def test_the_reference_of_a_numbered_net_needs_no_sidecar(root, name):
    stem = write_run(root, [0], trial_type=TONES)
    names = [f"E{number}" for number in range(1, 33)] + [name]
    brainvision(stem, np.vstack([waves([-8] * 6, channels=32), np.zeros(16 * RATE)]), RATE, names=names)
    run(root, "reference.method=average")
    assert peak(root, "tone", name) == pytest.approx(8 * 32 / 33, abs=CLOSE_UV)


def test_a_flat_channel_that_may_be_the_reference_asks_for_review(root):
    with_zero_reference(root, "Cz")
    run(root, "reference.method=average")
    assert "channels.recording_reference=Cz" in statuses(root)["tone"]["review"]


def write_with_a_muscle(root):
    data = noise(4, 16 * RATE)
    stem = stem_in(root)
    brainvision(stem, data, RATE, [], ["Fz", "Cz", "Pz", "EMG1"])
    write_events(stem, trial_type=TONES)
    return data


# float32 rounds 80 µV by 4e-6, and a reference sums a few such values.
ROUNDING_UV = 1e-4


@pytest.mark.parametrize(("method", "members"), [("average", [0, 1, 2]), ("channels", [0])])
def test_a_bipolar_channel_has_no_reference(root, method, members):
    data = write_with_a_muscle(root)
    reference = f"steps.reference={{method={method},channels=[Fz]}}"
    run(root, "channels.bipolar={B=[Pz,Cz]}", reference, options=SAVE)
    expected = [*(data[:3] - data[members].mean(axis=0)), data[2] - data[1]]
    np.testing.assert_allclose(continuous(root.parent / "out"), expected, atol=ROUNDING_UV)


def test_the_recipe_tms_keeps_muscles_out_of_its_reference(root):
    data = write_with_a_muscle(root)
    changes = sets("reference.method=average", "stimulus.method=none", "cardiac.method=none", "bandpass.method=none")
    myelo("run", root, root.parent / "out", "--recipe", "tms", *changes, *SAVE)
    expected = [*(data[:3] - data[:3].mean(axis=0)), data[3]]
    np.testing.assert_allclose(continuous(root.parent / "out"), expected, atol=ROUNDING_UV)


def test_a_muscle_in_an_average_reference_asks_for_review(root):
    write_with_a_muscle(root)
    settings = ("chains.eeg.channels=[Fz,Cz,Pz,EMG1]", "reference.method=average")
    run(root, *settings)
    assert "reference.spared" in statuses(root)["tone"]["review"]
    assert "Nobody is marked" in run(root, *settings, "reference.spared=EMG1").stdout


def test_channels_that_share_a_name_share_its_rows(root):
    stem = write_run(root, [0] * 6, names=["Cz", "AUX", "Pz", "AUX"], trial_type=TONES)
    rows = "name\ttype\nCz\tEEG\nAUX\tMISC\nPz\tEEG\nAUX\t"
    sidecar(stem, "channels.tsv").write_text(rows + "MISC\n")
    assert "unmatched" not in run(root).stderr and list(averages(root, "tone")[0]) == ["Cz", "Pz"]
    sidecar(stem, "channels.tsv").write_text(rows + "EEG\n")
    assert "AUX is listed twice, and the rows differ" in run(root, status=1).stderr
    assert "epoch.method=none" not in myelo("info", root).stdout


@pytest.mark.parametrize("write", [brainvision, eeglab, edf])
def test_a_wrong_unit_asks_for_review_and_its_remedy_works(root, write):
    data = noise(3, 16 * RATE)
    stem = stem_in(root)
    write(stem, data / 1000, RATE, [], ["Fz", "Cz", "Pz"], **({"reach": 1} if write is edf else {}))
    write_events(stem, trial_type=TONES)
    run(root)
    assert "channels.scale=1000" in statuses(root)["tone"]["review"]
    assert "Nobody is marked" in run(root, "channels.scale=1000", "channels.bipolar.B=[Fz,Cz]", options=SAVE).stdout
    # The EDF file rounds each of two channels to steps of 0.03 µV.
    np.testing.assert_allclose(continuous(root.parent / "out"), [*data, data[0] - data[1]], atol=0.04)


def test_names_that_split_the_grand_average_get_a_warning(root):
    write_run(root, [0] * 6, "sub-01_task-a", trial_type=TONES)
    write_run(root, [0] * 6, "sub-02_task-a", names=["Fz", "Cz", "EEG Pz-REF"], trial_type=TONES)
    assert 'the channel "Pz" and others "EEG Pz-REF"' in run(root).stderr
    assert "keep them apart" not in run(root, 'channels.rename={"EEG Pz-REF"="Pz"}').stderr
