"""The step `ica`: how well it separates sources, and which components it removes."""

import shutil

import mne
import numpy as np
import pytest
from harness import SHARED, column, continuous, erp, message, needs_shared, signal_of, write_table
from scalp import NAMES, quality, write_recording
from scipy import signal
from writers import brainvision, eeglab, noise, stem_in

mne.set_log_level("error")


def amari(product):
    """The Amari index of unmixing x mixing, which is 0 if the sources are separated perfectly."""
    sizes = np.abs(product)
    return sum((sizes.sum(axis) / sizes.max(axis) - 1).sum() for axis in (0, 1)) / (2 * sizes.size - 2 * len(sizes))


def test_ica_separates_peaked_and_flat_sources_as_well_as_mne(tmp_path):
    rng = np.random.default_rng(0)
    mixing = rng.normal(size=(12, 12))
    data = 10 * mixing @ np.r_[rng.laplace(size=(9, 20_000)), rng.uniform(-2, 2, (3, 20_000))]
    root, out = write_recording(tmp_path, data, 250)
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
    root, out = write_recording(tmp_path, data, 250, NAMES)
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


def blinking(samples=20_000):
    """A scalp signal at 250 Hz, and the blinks that are not yet in it."""
    rng = np.random.default_rng(1)
    brain = 1.5 * rng.normal(size=(len(NAMES), 60)) @ rng.laplace(size=(60, samples))
    course = sum(200 * np.exp(-(((np.arange(samples) - at) / 25) ** 2)) for at in range(1500, samples - 750, 1250))
    return brain, np.outer(np.r_[1, 1, 0.3 * 0.7 ** np.arange(len(NAMES) - 2)], course)


def run_ica(tmp_path, data, *settings, names=NAMES, **storage):
    brainvision(stem_in(tmp_path / "in"), data, 250, [(at, "go") for at in (2000, 3000, 4000)], names, **storage)
    erp(tmp_path / "in", tmp_path / "out", "chains.eeg.steps=[ica,bandpass,epoch]", *settings)
    return tmp_path / "out"


@pytest.mark.parametrize(
    ("store", "storage"),
    [
        (lambda x: x, {"kind": "<i2", "step": 0.1}),
        (lambda x: x, {"kind": "<i2", "step": 0.5}),
        (lambda x: x.round(1), {}),
        (lambda x: x + 300_000, {}),
        (lambda x: x + noise(*x.shape) / 200, {}),
    ],
    ids=["16 bits", "coarse 16 bits", "rounded floats", "floats with an offset", "a quiet amplifier"],
)
def test_ica_does_not_count_rounding_as_rank(tmp_path, store, storage):
    mixing = np.eye(len(NAMES))
    mixing[12] = mixing[[7, 8, 11, 16]].mean(0)  # interpolated
    mixing[23] = mixing[24]  # bridged by gel
    mixing -= mixing.mean(0)
    brain, blinks = blinking()
    out = run_ica(tmp_path, store(mixing @ (brain + blinks)), **storage)
    assert "ICA ran on rank 22 of 25 channels" in message(out)
    # The slope is the share of the blink that stays at Fp1. Sampling noise alone gives it about 0.003.
    assert abs(np.polyfit((mixing @ blinks)[0], continuous(out)[0], 1)[0]) < 0.02
    assert column(out / "status.tsv", "review") == ["n/a"]


def test_ica_finds_the_eye_channels_behind_decorated_names(tmp_path):
    out = run_ica(tmp_path, sum(blinking()), names=[f"EEG {name.upper()}-REF" for name in NAMES])
    assert column(out / "choices.tsv", "value", choice="ica_components") == ["1"]


@pytest.mark.parametrize("setting", ["ica.most_gain=1", "ica.eye_correlation=1"])
def test_blinks_that_remain_are_marked_for_review(tmp_path, setting):
    out = run_ica(tmp_path, sum(blinking()), setting)
    assert "blinks or glances seem to remain" in column(out / "status.tsv", "review")[0]
