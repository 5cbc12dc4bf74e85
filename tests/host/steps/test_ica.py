"""ICA, splines, SSP and the mains filters, against MNE-Python and SciPy."""

import shutil

import h5py
import mne
import numpy as np
import pytest
from harness import SHARED, column, continuous, erp, message, myelo, needs_shared, sets, signal_of, write_table
from scipy import signal
from writers import ecg, eeglab, noise, stem_in

mne.set_log_level("error")
NAMES = "Fp1 Fp2 F7 F3 Fz F4 F8 FC5 FC1 FC2 FC6 T7 C3 Cz C4 T8 CP1 CP2 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905


def recording(tmp_path, data, rate, names=None, step_s=2):
    events = [(sample, "go") for sample in range(6 * rate, data.shape[1] - 3 * rate, step_s * rate)]
    eeglab(stem_in(tmp_path / "in"), data, rate, events, names)
    return tmp_path / "in", tmp_path / "out"


def quality(out, condition="go"):
    with h5py.File(next(out.rglob("*_results.h5"))) as file:
        return {name: array[:] for name, array in file["eeg"][condition]["quality"].items()}


def raw_of(data, rate, names):
    return mne.io.RawArray(data * 1e-6, mne.create_info(names, rate, ["ecg" if n == "ECG" else "eeg" for n in names]))


def amari(product):
    sizes = np.abs(product)
    return sum((sizes.sum(axis) / sizes.max(axis) - 1).sum() for axis in (0, 1)) / (2 * sizes.size - 2 * len(sizes))


def test_ica_separates_peaked_and_flat_sources_as_well_as_mne(tmp_path):
    rng = np.random.default_rng(0)
    mixing = rng.normal(size=(12, 12))
    data = 10 * mixing @ np.r_[rng.laplace(size=(9, 20_000)), rng.uniform(-2, 2, (3, 20_000))]
    root, out = recording(tmp_path, data, 250)
    erp(root, out, "chains.eeg.steps=[ica,bandpass,epoch]", "ica.band_hz=[0.2,120]")
    fitted = signal.sosfiltfilt(signal.butter(2, [0.2, 120], "band", fs=250, output="sos"), data)
    values, vectors = np.linalg.eigh(np.cov(fitted))
    whitener = (vectors / np.sqrt(values)).T
    theirs = amari(mne.preprocessing.infomax((whitener @ fitted).T, extended=True) @ whitener @ mixing)
    ours = amari(quality(out)["ica_filters"] @ mixing)
    assert ours < 0.02 and ours < 1.1 * theirs  # MNE's own index varies by a few per cent with its seed


@needs_shared
def test_ica_finds_the_blinks_of_the_eeglab_tutorial(tmp_path):
    for path in (SHARED / "evoked").glob("eeglab_data.*"):
        shutil.copy(path, stem_in(tmp_path / "in").with_suffix(path.suffix))
    erp(tmp_path / "in", tmp_path / "out", "chains.eeg.steps=[ica,bandpass,epoch]")
    found = quality(tmp_path / "out", "square")
    (chosen,) = column(tmp_path / "out" / "choices.tsv", "value", choice="ica_components")
    assert found["channels"][np.abs(found["ica_patterns"][int(chosen) - 1]).argmax()] == b"FPz"
    before = signal_of(next((tmp_path / "in").rglob("*.set")), tmp_path)[0]
    after = continuous(tmp_path / "out")[0]
    blinks = np.abs(before - np.median(before)) > 150
    assert blinks.sum() > 50 and np.abs(after - np.median(after))[blinks].mean() < 50

    write_table(tmp_path / "mine.tsv", [{"participant_id": "sub-01", "choice": "ica_components", "value": "none"}])
    erp(
        tmp_path / "in",
        tmp_path / "out",
        "chains.eeg.steps=[ica,bandpass,epoch]",
        options=["--overrides", tmp_path / "mine.tsv"],
    )
    np.testing.assert_array_equal(continuous(tmp_path / "out")[0], before)


def test_ica_spares_a_frontal_source_that_is_gaussian(tmp_path):
    data = noise(len(NAMES), 20_000)
    data[:2] += 5 * noise(1, 20_000, seed=1)
    root, out = recording(tmp_path, data, 250, NAMES)
    erp(root, out, "chains.eeg.steps=[ica,bandpass,epoch]", "ica.wild_ratio=none")
    assert column(out / "choices.tsv", "value", choice="ica_components") == ["none"]


@pytest.mark.parametrize("most_loss", ["none", 0.25])
def test_ica_can_spare_a_component_that_would_take_the_potential_with_it(tmp_path, most_loss):
    names, time = ["Fp1", "Fp2", "Cz", "Pz", "O1", "O2"], np.arange(120_000)
    blinks = sum(200 * np.exp(-(((time - at) / 80) ** 2)) for at in range(1234, 120_000, 3331))
    response = 20 * np.exp(-(((time % 500 - 20) / 2) ** 2))  # from the same place
    data = noise(6, len(time)) / 10 + np.outer([1, 1, 0.05, 0, 0, 0], blinks + response)
    eeglab(stem_in(tmp_path / "in"), data, 1000, [(sample, "go") for sample in time[500:-1000:500]], names)
    peak = ("potentials.P.channel=Cz", "potentials.P.polarity=negative", "potentials.P.search_ms=[12,28]")
    settings = ("chains.eeg.steps=[ica,bandpass,epoch]", "ica.wild_ratio=none", f"ica.most_loss={most_loss}")
    erp(tmp_path / "in", tmp_path / "out", *settings, *peak)
    assert column(tmp_path / "out" / "choices.tsv", "value", choice="ica_components") == [
        "1" if most_loss == "none" else "none"
    ]
    assert ("would change a potential" in message(tmp_path / "out")) == (most_loss != "none")


def test_standard_positions_are_mnes(tmp_path):
    expected = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    root, out = recording(tmp_path, noise(len(expected), 1000), 100, list(expected))
    erp(root, out)
    directions = np.array([at / np.linalg.norm(at) for at in expected.values()])
    np.testing.assert_allclose(quality(out)["positions_mm"] / 90, directions, atol=2e-4)  # its table has 4 digits


@pytest.mark.parametrize("listed", [False, True])
def test_splines_match_mne(tmp_path, listed):
    data = noise(len(NAMES), 3000) + 300
    bad = ["Cz", "F7", "O2", "FC1"]
    data[[NAMES.index(name) for name in bad]] = 0
    root, out = recording(tmp_path, data, 250, NAMES)
    raw = raw_of(data, 250, NAMES).set_montage("spherical_1005")
    centre = np.mean([channel["loc"][:3] for channel in raw.info["chs"] if channel["ch_name"] in ("T7", "T8")], 0) * [
        1,
        1,
        0,
    ]
    if listed:  # on the same sphere, but elsewhere and with another origin
        rng = np.random.default_rng(0)
        for channel in raw.info["chs"]:
            moved = channel["loc"][:3] - centre + rng.normal(0, 0.005, 3)
            channel["loc"][:3] = centre + moved / np.linalg.norm(moved) * 0.09
        rows = [{"name": c["ch_name"]} | dict(zip("xyz", c["loc"][:3] + 0.02, strict=True)) for c in raw.info["chs"]]
        write_table(root / "sub-01" / "eeg" / "sub-01_electrodes.tsv", rows)
    erp(root, out, "chains.eeg.steps=[interpolate,bandpass,epoch]")
    raw.info["bads"] = bad
    expected = raw.interpolate_bads(origin=centre).get_data() * 1e6
    # float32 at 300 µV; or else the 4 digits of MNE's positions, on noise of 20 µV.
    np.testing.assert_allclose(continuous(out), expected, atol=1e-3 if listed else 0.1)
    assert "interpolated: F7 (flat)" in message(out)


def test_ssp_matches_mne(tmp_path):
    rng = np.random.default_rng(0)
    peaks = np.cumsum(rng.integers(800, 1000, 100))
    samples = peaks[-1] + 800
    leads = np.array([ecg(peaks + delay, samples, 1000) for delay in (0, 15, -25)])
    data = np.r_[
        rng.normal(0, 0.3, (10, 3)) @ leads + noise(10, samples) / 10, leads[:1] + noise(1, samples, seed=1) / 4
    ]
    names = [f"E{i}" for i in range(10)] + ["ECG"]
    root, out = recording(tmp_path, data, 1000, names)
    erp(root, out, "cardiac.method=ssp", "cardiac.components=2")
    raw = raw_of(data, 1000, names)
    projectors, beats = mne.preprocessing.compute_proj_ecg(raw, n_eeg=2, reject=None, no_proj=True, ch_name="ECG")
    assert len(beats) >= len(peaks) - 1  # MNE skips the first, which lies near the edge
    expected = raw.add_proj(projectors).apply_proj().get_data("eeg") * 1e6
    error = np.linalg.norm(continuous(out) - expected) / np.linalg.norm(expected)
    print(error)
    assert error < 0.01  # the copy that the mean beat comes from is filtered by a steep IIR here, and an FIR there
    assert "leave nothing" in erp(root, out, "cardiac.method=ssp", "cardiac.components=10", status=1).stderr


@pytest.mark.parametrize("rate", [1000, 10_000])
def test_the_comb_matches_scipy(tmp_path, rate):
    data = noise(2, 14 * rate + 7) + 100 * np.sin(2 * np.pi * 150 * np.arange(14 * rate + 7) / rate)
    erp(*recording(tmp_path, data, rate), "notch.method=comb")
    expected = signal.filtfilt(*signal.iircomb(50, 35, fs=rate), data)
    middle = slice(4 * rate, -4 * rate)  # the two start differently, which fades by 0.91 a period
    np.testing.assert_allclose(continuous(tmp_path / "out")[:, middle], expected[:, middle], atol=1e-4)


def test_notches_at_harmonics_match_mne(tmp_path):
    data = noise(2, 40_000)
    erp(*recording(tmp_path, data, 1000), "notch.method=harmonics", "notch.order=4")
    for hz in (50, 100, 150, 200):
        data = mne.filter.notch_filter(data, 1000, hz, method="iir")
    middle = slice(15_000, -15_000)  # the two pad differently, and these notches ring for seconds
    np.testing.assert_allclose(continuous(tmp_path / "out")[:, middle], data[:, middle], atol=1e-3)


def test_two_bands_have_their_own_limits(tmp_path):
    data, seconds = noise(40, 30_000) / 4, np.arange(30_000) / 500
    for onset_s, hz, size_uv in [(10, 30, 90), (20, 6, 90), (30, 6, 200), (40, 100, 400)]:
        rows = slice(0, 1 if hz == 30 else 40)
        data[rows] += size_uv * np.sin(2 * np.pi * hz * seconds) * np.exp(-(((seconds - onset_s - 0.3) / 0.1) ** 2))
    root, out = recording(tmp_path, data, 500)
    erp(root, out, "reject.method=two_band", "reject.threshold_uv=60")
    assert column(next(out.rglob("*_trials.tsv")), "onset", dropped="amplitude") == ["10", "30"]


def test_the_average_reference_can_count_the_recordings_own(tmp_path):
    data = noise(4, 4000)
    root, out = recording(tmp_path, data, 250)
    myelo(
        "run",
        root,
        out,
        "--recipe",
        "erp",
        "--save",
        "continuous",
        *sets("bandpass.method=none", "reference.method=average", "reference.with_recording_reference=true"),
    )
    np.testing.assert_allclose(continuous(out), data - data.sum(0) / 5, atol=1e-4)
