"""The Python package beside MNE-Python: its steps, `run`, and the reader of results."""

import json
import shutil
import subprocess
import sys

import mne
import myelo as package
import numpy as np
import pytest
from harness import ROOT, SMALL, numbers, simulate_spinal, tables
from writers import eeglab, noise, stem_in

mne.set_log_level("error")


@pytest.fixture(scope="module")
def recording(study):
    path = study / "sub-001/eeg/sub-001_task-median_run-01_eeg.set"
    return path, json.loads((study / "truth.json").read_text())["sub-001_task-median_run-01"]


@pytest.fixture
def raw(recording):
    return mne.io.read_raw(recording[0], preload=True).pick(["SC6", "S6", "S14", "AC", "ECG"])


def test_pca_obs_stands_in_for_mnes_and_leaves_less(raw, recording):
    r_peaks, before = np.round(recording[1]["r_peaks"]).astype(int), raw.get_data()
    cleaned = package.mne.apply_pca_obs(raw, ["SC6", "AC"], qrs_times=r_peaks / 2000)
    np.testing.assert_array_equal(raw.get_data(), before)
    np.testing.assert_array_equal(cleaned.get_data([1, 2, 4]), before[[1, 2, 4]])
    np.testing.assert_allclose(
        1e6 * cleaned.get_data([0, 3]), package.pca_obs(1e6 * before[[0, 3]], 2000, r_peaks), rtol=1e-7
    )

    def left(instance):
        return np.mean([instance.get_data("SC6")[0, at - 200 : at + 200] for at in r_peaks[2:-2]], axis=0).std()

    assert (
        left(cleaned)
        < left(mne.preprocessing.apply_pca_obs(raw, ["SC6"], qrs_times=(r_peaks + 0.5) / 2000))
        < left(raw)
    )
    assert package.mne.apply_pca_obs(raw, ["SC6", "AC"], qrs_times=r_peaks / 2000, copy=False, n_jobs=1) is raw
    np.testing.assert_array_equal(raw.get_data(), cleaned.get_data())
    for name, wrong in (("qrs_times", [1e3]), ("qrs_times", [np.nan]), ("qrs_times", []), ("qrs_times", [[1.0]])):
        with pytest.raises(ValueError, match="^" + name):
            package.mne.apply_pca_obs(raw, ["SC6"], qrs_times=np.array(wrong))


def test_stimuli_are_bridged_in_a_cropped_raw(raw):
    raw.crop(1).set_channel_types({"SC6": "eeg", "AC": "eeg"})
    events, before = mne.events_from_annotations(raw)[0], raw.get_data()
    expected = mne.preprocessing.fix_stim_artifact(raw.copy(), events, tmin=-0.002, tmax=0.006).get_data()
    assert package.mne.fix_stim_artifact(raw, events, tmin=-0.002, tmax=0.006, mode="linear") is raw
    np.testing.assert_allclose(raw.get_data(), expected, atol=1e-9)  # float32 of a millivolt
    assert (raw.get_data() != before).sum(1).max() <= 15 * len(events)
    with pytest.raises(ValueError, match="^events"):
        package.mne.fix_stim_artifact(raw, events, 99, -0.002, 0.006, mode="linear")


def test_cca_on_epochs_is_in_volts():
    rng = np.random.default_rng(0)
    pattern, wave = np.array([2, 1, 0, -1, 9]) * 1e-6, np.r_[np.zeros(20), np.hanning(20), np.zeros(10)]
    info = mne.create_info(list("abcde"), 1000, "eeg")
    info["bads"] = ["e"]
    epochs = mne.EpochsArray(1e-6 * rng.normal(size=(400, 5, 50)) + np.outer(pattern, wave), info, tmin=-0.01)
    cca = package.mne.CCA(2, tmin=0.01, tmax=0.029).fit(epochs)
    assert (
        cca.ch_names_ == list("abcd")
        and np.corrcoef(cca.patterns_[0], pattern[:4])[0, 1] > 0.99
        and 5e-7 < cca.patterns_[0, 0] < 2e-6
    )
    components = cca.transform(epochs.copy().reorder_channels(list("edcba")))
    assert components.shape == (400, 2, 50) and components[:, 0, 20:40].std(ddof=1) == pytest.approx(1, abs=1e-5)
    np.testing.assert_allclose(cca.transform(epochs.average()), components.mean(0), atol=1e-9)
    with pytest.raises(ValueError, match="^tmin"):
        package.mne.CCA(tmin=0, tmax=1).fit(epochs)


def test_run_is_the_command_and_its_results_open_in_mne(study, results, tmp_path):
    found = package.run(
        study, tmp_path, chains="esg", save=["epochs"], settings={"bandpass.band_hz": np.array([30, 400])}, quiet=True
    )
    assert tables(tmp_path) == tables(results)
    assert found.participants == ["sub-001", "sub-002", "sub-003"]
    row = found.table().query("participant_id == 'sub-002' and potential == 'N13'").set_index("source")
    evoked, epochs = found.evoked("002", "median"), found.epochs("sub-002", "median")
    at = evoked.time_as_index(row.latency_ms.recorded / 1000, use_rounding=True)[0]
    assert (
        1e6 * evoked.get_data("SC6")[0, at] == pytest.approx(row.amplitude.recorded, rel=1e-5)
        and evoked.nave == len(epochs) == row.trials.recorded
    )
    np.testing.assert_allclose(epochs.average().data, evoked.data, atol=1e-11)
    np.testing.assert_allclose(1e6 * epochs.get_data("SC6")[:, 0, at], epochs.metadata.N13_recorded, atol=1e-4)
    component = found.component("002", "median", "N13")
    assert component.get_data().mean(0)[
        0, component.time_as_index(row.latency_ms.cca / 1000, use_rounding=True)[0]
    ] == pytest.approx(row.amplitude.cca, rel=1e-4)
    np.testing.assert_allclose(
        found.grand_average("median").data,
        mne.grand_average([found.evoked(name, "median") for name in found.participants]).data,
        atol=1e-11,
    )
    trials = found.trials()
    assert len(trials) == numbers(tmp_path / "status.tsv", "trials_found").sum() and set(trials.run) == {"01", "02"}
    for call, cause in (
        (lambda: found.evoked("009", "median"), "participant"),
        (lambda: found.evoked("001", "medain"), "esg/median"),
        (lambda: found.table("x"), "potentials"),
    ):
        with pytest.raises(ValueError, match=cause):
            call()
    with pytest.raises(FileNotFoundError, match="save='epochs'"):
        package.read(results).epochs("001", "median")


def test_sessions_and_odd_labels_are_read(tmp_path):
    for session in "ab":
        eeglab(
            stem_in(tmp_path / "in", f"sub-01_ses-{session}_task-a"), noise(), 1000, [(1500, "go/50%"), (2000, "007")]
        )
    found = package.run(tmp_path / "in", tmp_path / "out", recipe="erp", save="epochs", quiet=True)
    assert (
        found.evoked("01", "go/50%", session="b").comment == "go/50%"
        and len(found.epochs("01", "007", session="ses-a")) == 1
    )
    assert set(found.table("status").condition) == {"go/50%", "007"} and set(found.trials().session_id) == {
        "ses-a",
        "ses-b",
    }
    assert found.grand_average("007", session="a").nave == 1
    with pytest.raises(ValueError, match="ses-a"):
        found.evoked("01", "007")


def test_run_raises_ordinary_errors(tmp_path):
    simulate_spinal(tmp_path / "in", "--participants", 2, "--task", "median", *SMALL)
    with pytest.raises(ValueError, match='did you mean "components"'):
        package.run(tmp_path / "in", tmp_path / "out", settings={"cardiac.componets": 3})
    next(tmp_path.glob("in/sub-002/eeg/*.fdt")).unlink()
    with pytest.raises(package.ProcessingError, match="sub-002"):
        package.run(tmp_path / "in", tmp_path / "out", chains="esg")
    assert list(package.run(tmp_path / "in", tmp_path / "out", chains="esg", check=False).table("status").state) == [
        "done",
        "failed",
    ]


def test_the_package_needs_numpy_alone():
    script = "import sys; sys.modules.update(mne=None, pandas=None, h5py=None); import myelo; print(myelo.power([1, 2, 3], [9])); myelo.mne"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "[1.]\n" and "pip install 'myelo[mne]'" in done.stderr


def test_the_examples(recording, results, tmp_path):
    def printed(name, argument):
        return subprocess.check_output(
            [sys.executable, shutil.copy(ROOT / "examples" / name, tmp_path), argument], text=True
        )

    before, after = ((ROOT / "examples" / f"mne_{name}.py").read_text().splitlines() for name in ("before", "after"))
    assert [line for line in after if line not in before] == ["from myelo.mne import apply_pca_obs"]
    for name in ("mne_before.py", "mne_after.py"):
        latency_ms = float(printed(name, recording[0]).split()[-2])
        assert latency_ms == pytest.approx(recording[1]["potentials"]["N13"]["latency_ms"], abs=1)
    table, average = printed("read_results.py", results).splitlines()
    assert table.replace("table", "average") == average
