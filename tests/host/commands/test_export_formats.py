"""MNE-Python, SciPy, pandas and Octave read from each export the samples, events and positions that were recorded."""

import json
import shutil
import subprocess

import awkward_study as study
import h5py
import mne
import numpy as np
import pandas
import pytest
from awkward_study import BEFORE, BREAK, EVENTS, GOOD, LENGTH, ODD, POSITIONS, RATE_HZ, RUN_SAMPLES
from harness import column, info, myelo, numbers, signal_of, table
from release import RELEASE
from scipy import io

FORMATS = ("eeglab", "brainvision", "tsv")
# The fields that EEGLAB's eeg_emptyset gives a dataset, and those that eeg_checkchanlocs gives a channel.
EEGLAB_FIELDS = (  # noqa: SIM905
    "setname filename filepath subject group condition session comments nbchan trials pnts srate xmin xmax times data "
    "icaact icawinv icasphere icaweights icachansind chanlocs urchanlocs chaninfo ref event urevent eventdescription "
    "epoch epochdescription reject stats specdata specicaact splinefile icasplinefile dipfit history saved etc"
).split()
CHANNEL_FIELDS = "labels theta radius X Y Z sph_theta sph_phi sph_radius type ref urchan".split()  # noqa: SIM905
JOINS = [BREAK, RUN_SAMPLES, RUN_SAMPLES + BREAK]
STIMULI = sorted((start + at, label) for start in (0, RUN_SAMPLES) for label in EVENTS for at in EVENTS[label])
# MNE-Python scales float32 samples to volts, in float32 at worst.
SCALING = {"rtol": 2e-7, "atol": 0}
# An average is stored as float32, whose step is 8e-6 µV at the largest samples.
AVERAGING = {"rtol": 0, "atol": 2e-5}


@pytest.fixture(scope="module")
def exports(tmp_path_factory):
    root = tmp_path_factory.mktemp("exports")
    out = study.process(study.make_awkward_study(root / "bids"), root / "out")
    for name in FORMATS:
        myelo("export", out, root / name, "--format", name)
    return root


def file_of(folder, kind, condition="n/a", participant="sub-02"):
    cell = "'" + condition if condition.startswith("=") else condition
    (name,) = column(folder / "exports.tsv", "file", kind=kind, condition=cell, participant_id=participant)
    return folder / name


def companion(path, name):
    return path.with_name(f"{path.stem}_{name}.tsv")


def read_raw(path):
    return mne.io.read_raw(path, verbose="error")


def marks(raw):
    samples = np.round(raw.annotations.onset * raw.info["sfreq"], 1)  # MNE-Python keeps whole microseconds
    return sorted(zip(samples, raw.annotations.description, strict=True))


def marker(label):
    return label if label.startswith("Stimulus/") else f"Stimulus/{label}"


def event_type(label):
    return label.replace("🙂", "U+1F642")


def read_set(path):
    return io.loadmat(path, simplify_cells=True)["EEG"]


def read_tsv(path):
    return pandas.read_csv(path, sep="\t", dtype=str).map(float)  # pandas' own parser may round the last digit


@pytest.mark.parametrize("name", ["eeglab", "brainvision"])
def test_mne_reads_the_continuous_signal_with_its_events_breaks_and_positions(exports, name):
    raw = read_raw(file_of(exports / name, "continuous"))
    assert raw.ch_names == GOOD and raw.info["sfreq"] == pytest.approx(RATE_HZ, rel=1e-15)  # two divisions
    np.testing.assert_allclose(1e6 * raw.get_data(), study.signal(2), **SCALING)
    if name == "eeglab":
        assert marks(raw) == sorted(
            [(at, event_type(label)) for at, label in STIMULI] + [(at - 0.5, "boundary") for at in JOINS]
        )
    else:
        assert marks(raw) == sorted(
            [(at, marker(label)) for at, label in STIMULI] + [(at, "New Segment/") for at in JOINS]
        )
    positions_mm = [1000 * channel["loc"][:3] for channel in raw.info["chs"][:4]]
    # BrainVision's angles have six decimals.
    np.testing.assert_allclose(positions_mm, [POSITIONS[name] for name in GOOD[:4]], rtol=0, atol=1e-5)
    assert not np.nan_to_num(raw.info["chs"][4]["loc"][:3]).any()


@pytest.mark.parametrize("name", ["eeglab", "brainvision"])
def test_myelo_reads_its_own_export(exports, name, tmp_path):
    path = file_of(exports / name, "continuous")
    read = info(path)
    assert (read["channels"], read["joins"], read["rate_hz"]) == (GOOD, JOINS, RATE_HZ)
    assert {event_type(label) if name == "eeglab" else marker(label) for label in EVENTS} < {
        e["label"] for e in read["events"]
    }
    np.testing.assert_array_equal(signal_of(path, tmp_path), study.signal(2))


@pytest.mark.parametrize("label", EVENTS)
def test_mne_reads_eeglab_epochs(exports, label):
    epochs = mne.read_epochs_eeglab(file_of(exports / "eeglab", "epochs", label), verbose="error")
    np.testing.assert_allclose(1e6 * epochs.get_data(), study.epochs(2, label), **SCALING)
    np.testing.assert_array_equal(epochs.times, np.arange(-BEFORE, LENGTH - BEFORE) / RATE_HZ)
    assert list(epochs.event_id) == [event_type(label)]
    assert list(epochs.events[:, 0]) == [BEFORE + LENGTH * number for number in range(len(epochs))]


@pytest.mark.parametrize("label", EVENTS)
def test_mne_cuts_brainvision_epochs_at_their_markers(exports, label):
    raw, expected = read_raw(file_of(exports / "brainvision", "epochs", label)), study.epochs(2, label)
    np.testing.assert_allclose(1e6 * raw.get_data(), np.hstack(expected), **SCALING)
    starts = LENGTH * np.arange(len(expected))
    zeros = [(start + BEFORE, name) for start in starts for name in ("Time 0/", marker(label))]
    assert marks(raw) == sorted(zeros + [(start, "New Segment/") for start in starts[1:]])  # MNE drops the first


@pytest.mark.parametrize("name", ["eeglab", "brainvision"])
@pytest.mark.parametrize("participant", ["sub-02", "n/a"])
def test_mne_reads_an_average_with_an_event_at_time_zero(exports, name, participant):
    raw = read_raw(file_of(exports / name, "averages", ODD, participant))
    members = [2] if participant == "sub-02" else [1, 2]
    expected = np.mean([study.epochs(member, ODD).mean(0) for member in members], 0)
    np.testing.assert_allclose(1e6 * raw.get_data(), expected, **AVERAGING)
    assert raw.info["sfreq"] == pytest.approx(RATE_HZ, rel=1e-15)
    assert marks(raw) == ([(BEFORE, ODD)] if name == "eeglab" else [(BEFORE, marker(ODD)), (BEFORE, "Time 0/")])


def test_tables_hold_every_sample_exactly(exports):
    headings = [name.replace("=", "'=") for name in GOOD]
    continuous = read_tsv(file_of(exports / "tsv", "continuous"))
    assert list(continuous) == ["segment", "time_s", *headings]
    np.testing.assert_array_equal(continuous[headings].to_numpy("f4").T, study.signal(2))
    np.testing.assert_array_equal(continuous["time_s"], np.arange(2 * RUN_SAMPLES) / RATE_HZ)
    np.testing.assert_array_equal(continuous["segment"], np.repeat([1, 2, 3, 4], np.diff([0, *JOINS, 2 * RUN_SAMPLES])))

    expected, times_ms = study.epochs(2, "go"), 1000 * np.arange(-BEFORE, LENGTH - BEFORE) / RATE_HZ
    epochs = read_tsv(file_of(exports / "tsv", "epochs", "go"))
    np.testing.assert_array_equal(epochs[headings].to_numpy("f4").T, np.hstack(expected))
    np.testing.assert_array_equal(epochs["epoch"], np.repeat([1, 2, 3, 4], LENGTH))
    np.testing.assert_array_equal(epochs["time_ms"], np.tile(times_ms, 4))

    average = read_tsv(file_of(exports / "tsv", "averages", "go"))
    assert list(average) == ["time_ms", *headings]
    np.testing.assert_allclose(average[headings].T, expected.mean(0), **AVERAGING)
    np.testing.assert_array_equal(average["time_ms"], times_ms)


@pytest.mark.parametrize("name", FORMATS)
def test_companion_tables_give_channels_events_and_trials(exports, name):
    continuous = file_of(exports / name, "continuous")
    channels = companion(continuous, "channels")
    assert [cell.lstrip("'") for cell in column(channels, "name")] == list(POSITIONS)
    assert column(channels, "name", status="bad", status_description="marked") == ["broken"]
    np.testing.assert_array_equal(np.transpose([numbers(channels, f"{a}_mm") for a in "xyz"]), list(POSITIONS.values()))

    events = table(companion(continuous, "events"))
    found = [(int(row["sample"]), row["trial_type"].lstrip("'")) for row in events]
    assert sorted(found) == sorted(STIMULI + [(at, "boundary") for at in JOINS])
    assert found.index((BREAK, "boundary")) + 1 == found.index((BREAK, "Stimulus/S  1"))
    # Tables have ten digits.
    np.testing.assert_allclose([float(row["onset"]) * RATE_HZ for row in events], [at for at, _ in found], rtol=1e-9)

    trials = companion(file_of(exports / name, "epochs", "go"), "trials")
    assert column(trials, "run") == ["1", "1", "2", "2"]
    np.testing.assert_allclose(numbers(trials, "onset") * RATE_HZ, 2 * study.kept_samples("go"), rtol=1e-9)
    (row,) = [row for row in table(exports / name / "exports.tsv") if row["file"].startswith("group/group_cond-go_")]
    assert (row["first_ms"], row["samples"], row["participants"], row["trials"]) == ("-100", "90", "2", "n/a")


def test_every_set_file_has_every_field_of_eeglab(exports, tmp_path):
    myelo(
        "simulate", tmp_path, "--participants", 1, "--task", "median", "--part", "nerves", "--rate", 250, "--trials", 4
    )
    paths = [*exports.glob("eeglab/*/*.set"), *tmp_path.glob("sub-*/eeg/*.set")]
    assert len(paths) == 2 * (1 + 4 + 4) + 4 + 1
    for path in paths:
        eeg = read_set(path)
        assert list(eeg)[: len(EEGLAB_FIELDS)] == EEGLAB_FIELDS
        assert path.with_name(eeg["data"]).stat().st_size == 4 * eeg["nbchan"] * eeg["pnts"] * eeg["trials"]
        assert round((eeg["xmax"] - eeg["xmin"]) * eeg["srate"]) + 1 == eeg["pnts"]


def test_a_set_file_follows_eeglabs_conventions(exports):
    eeg = read_set(file_of(exports / "eeglab", "epochs", "go"))
    assert (eeg["subject"], eeg["condition"], eeg["xmin"], eeg["times"][BEFORE]) == ("sub-02", "go", -0.1, 0)
    assert [(event["epoch"], event["run"]) for event in eeg["event"]] == [(1, "1"), (2, "1"), (3, "2"), (4, "2")]
    assert [epoch["eventonset"] for epoch in eeg["epoch"]] == [at / RATE_HZ for at in 2 * study.kept_samples("go")]
    assert read_set(file_of(exports / "eeglab", "averages", "go"))["xmin"] == -0.1

    left_front, removed = eeg["chanlocs"][1], eeg["chaninfo"]["removedchans"]
    assert list(left_front) == list(removed) == CHANNEL_FIELDS and (removed["labels"], removed["Y"]) == ("broken", -85)
    # What EEGLAB's convertlocs makes of X, Y and Z, to four decimals.
    expected = {"X": 50, "Y": 55, "Z": 45, "theta": -47.7263, "radius": 0.3267, "sph_theta": 47.7263}
    expected |= {"sph_phi": 31.1909, "sph_radius": 86.8907}
    assert {key: left_front[key] for key in expected} == pytest.approx(expected, abs=1e-4)


def test_brainvision_angles_are_those_of_its_standard_montage(exports):
    """There the left side has a negative first angle, and the second stays within 90 degrees: Fp1 is at -90, -72."""
    lines = file_of(exports / "brainvision", "continuous").read_text().split("[Coordinates]")[1].split()
    _, theta, phi = np.array([line.split("=")[1].split(",") for line in lines], float).T
    assert list(np.sign(theta)) == [1, -1, 1, -1, 0] and list(np.sign(phi)) == [1, -1, -1, 1, 0] and max(abs(phi)) == 90


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed, so only SciPy read the .set files")
def test_octave_loads_the_fields_and_the_text(exports):
    path = file_of(exports / "eeglab", "continuous")
    script = (
        f"load('-mat', '{path.name}'); samples = fread(fopen(EEG.data), [EEG.nbchan, EEG.pnts], 'float32');"
        "puts(jsonencode({fieldnames(EEG), {EEG.chanlocs.labels}, {EEG.event.type}, samples(:, end)}));"
    )
    done = subprocess.run(
        ["octave-cli", "--norc", "--no-history", "--eval", script], cwd=path.parent, capture_output=True, check=True
    )
    fields, channels, labels, last = json.loads(done.stdout)
    assert (
        set(EEGLAB_FIELDS) <= set(fields) and channels == GOOD and set(labels) == {*map(event_type, EVENTS), "boundary"}
    )
    np.testing.assert_array_equal(np.float32(last), study.signal(2)[:, -1])


@pytest.mark.parametrize("name", ["eeglab", "brainvision"])
def test_the_first_releases_results_export(name, tmp_path):
    done = myelo("export", RELEASE / "out", tmp_path, "--format", name)
    assert "an older version of myelo made" in done.stderr and "(from simulated data)" in done.stdout
    with h5py.File(RELEASE / "out/sub-001/eeg/sub-001_task-median_desc-esg_eeg.h5") as store:
        raw = read_raw(file_of(tmp_path, "continuous", participant="sub-001"))
        np.testing.assert_allclose(1e6 * raw.get_data(), store["signal"], **SCALING)
        assert [at for at, _ in marks(raw)] == list(store["events/sample"])
    with h5py.File(RELEASE / "out/group.h5") as group:
        raw = read_raw(file_of(tmp_path, "averages", "median", "n/a"))
        np.testing.assert_allclose(1e6 * raw.get_data(), group["averages/esg/median/average"], **SCALING)
    assert column(tmp_path / "exports.tsv", "trials", kind="epochs") == ["30"]
