"""Electrical Spinal Imaging, against MNE-Python, SciPy and the planted answer."""

import json
import shutil

import h5py
import mne
import numpy as np
import pytest
from harness import (
    assert_same_table,
    average,
    column,
    continuous,
    emulated,
    emulator,
    erp,
    message,
    myelo,
    numbers,
    sets,
    table,
    write_table,
)
from scipy import interpolate, signal
from writers import eeglab, noise, stem_in


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("esi")
    myelo("demo", folder, "--recipe", "esi")
    yield folder
    shutil.rmtree(folder / "bids")


def steps(*names):
    return f"chains.eeg.steps=[{','.join(names)},bandpass,epoch]"


@pytest.mark.parametrize(("band", "samples"), [((50, 800), 9000), ((50, 800), 1200), ((0, 40), 9000), ((30, 0), 9000)])
def test_the_fir_is_mnes(band, samples, tmp_path):
    data = noise(3, samples) + 100
    eeglab(stem_in(tmp_path / "in"), data, 4096, [(600, "go")])
    erp(tmp_path / "in", tmp_path / "out", "bandpass.method=fir", f"bandpass.band_hz={list(band)}", "epoch.method=none")
    expected = mne.filter.filter_data(data, 4096, *(edge or None for edge in band), verbose="error")
    assert np.abs(continuous(tmp_path / "out") - expected).max() < 1e-4 * expected.std()


@pytest.mark.parametrize("baseline", [(-100, -1), None])
def test_detrended_epochs_are_mnes(baseline, tmp_path):
    data = np.cumsum(noise(3, 6000), axis=1).astype("f4").astype(float)
    onsets = np.arange(300, 5500, 211)
    eeglab(stem_in(tmp_path / "in"), data, 1000, [(at, "go") for at in onsets])
    window = (
        "epoch.window_ms=[-100,200]",
        f"epoch.baseline_ms={list(baseline) if baseline else 'none'}",
        "epoch.detrend=true",
    )
    erp(tmp_path / "in", tmp_path / "out", *window, "potentials.P={channel='C1',polarity='positive',search_ms=[20,90]}")
    raw = mne.io.RawArray(data, mne.create_info(3, 1000, "eeg"), verbose="error")
    events = np.c_[onsets, 0 * onsets, 0 * onsets + 1]
    expected = mne.Epochs(
        raw, events, None, -0.1, 0.199, baseline and (-0.1, -0.001), detrend=1, verbose="error"
    ).get_data()
    atol = 1e-5 * expected.std()  # float32
    np.testing.assert_allclose(list(average(tmp_path / "out")[0].values()), expected.mean(0), atol=atol)
    peak = 100 + int(numbers(tmp_path / "out/potentials.tsv", "latency_ms")[0])
    np.testing.assert_allclose(
        numbers(next(tmp_path.glob("out/sub-*/eeg/*trials.tsv")), "P_recorded"), expected[:, 1, peak], atol=atol
    )


def test_a_noisy_electrode_is_rebuilt_by_a_thin_plate_spline(tmp_path):
    places = np.array([(x, z) for x in (-15, 0, 15) for z in (0, 30, 60, 90)])
    data = noise(12, 4000)
    data[5] *= 9
    data[7, :1500] *= 9  # in under half the trials
    eeglab(stem_in(tmp_path / "in"), data, 1000, [(at, "go") for at in range(200, 3800, 200)])
    positions = [f"positions_mm.C{i}=[{x},0,{z}]" for i, (x, z) in enumerate(places)]
    erp(
        tmp_path / "in",
        tmp_path / "out",
        steps("noisy", "interpolate"),
        "interpolate.method=plane",
        "epoch.window_ms=[-50,150]",
        "epoch.baseline_ms=none",
        *positions,
    )
    assert "interpolated: C5 (noisy)" in message(tmp_path / "out") and "C7" not in message(tmp_path / "out")
    expected = interpolate.RBFInterpolator(np.delete(places, 5, 0), np.delete(data, 5, 0))(places[5:6])[0]
    np.testing.assert_allclose(continuous(tmp_path / "out")[5], expected, atol=1e-4)


def test_the_threshold_is_chosen_recorded_and_can_be_overridden(tmp_path):
    data = noise(2, 30_000) / 2
    data[1, 5000:5100] += 90 * np.sin(np.arange(100))
    data[0, 9000] += 115  # a range as large, but too little variance to cost the average anything
    eeglab(stem_in(tmp_path / "in"), data, 1000, [(at, "go") for at in range(1000, 29_000, 1000)])
    words = (steps("trials"), "epoch.window_ms=[-50,150]", "epoch.baseline_ms=none")
    erp(tmp_path / "in", tmp_path / "out", *words)
    trials = tmp_path / "out/sub-01/eeg/sub-01_trials.tsv"
    assert column(trials, "onset", dropped="peak to peak") == ["5"]
    choices = table(tmp_path / "out/choices.tsv")
    (row,) = (row for row in choices if row["choice"] == "trial_threshold_uv")
    assert 120 < float(row["value"]) < np.ptp(data[1, 4950:5150])
    write_table(tmp_path / "mine.tsv", [row | {"value": 100}])
    erp(tmp_path / "in", tmp_path / "out", *words, options=("--overrides", tmp_path / "mine.tsv"))
    assert column(trials, "onset", dropped="peak to peak") == ["5", "9"]


@pytest.mark.parametrize("memory", ["8G", "least"])
def test_mirroring_swaps_partners_around_their_stimuli(memory, tmp_path):
    names = ["C3", "Cz", "C4", "P3", "P4", "F3", "L", "R"]
    data = noise(8, 900_000 if memory == "least" else 9000)
    eeglab(
        stem_in(tmp_path / "in"), data, 1000, [(1000, "a"), (2000, "a"), (2200, "b"), (4000, "b"), (6000, "a")], names
    )
    words = (
        steps("mirror"),
        "mirror.events=b",
        "mirror.pairs=[L,R]",
        "epoch.window_ms=[-50,150]",
        "epoch.baseline_ms=none",
    )
    if memory == "least":
        refusal = erp(tmp_path / "in", tmp_path / "out", *words, options=("--memory", "1M"), status=2).stderr
        memory = next(
            word for word in refusal.replace(";", " ").split()[::-1] if word[:-1].isdigit() and word[-1] == "M"
        )
    erp(tmp_path / "in", tmp_path / "out", *words, options=("--memory", memory))
    expected = data.copy()
    expected[:, 2100:5000] = data[[2, 1, 0, 4, 3, 5, 7, 6], 2100:5000]
    np.testing.assert_array_equal(continuous(tmp_path / "out"), np.delete(expected, 5, 0))
    assert "F3 (no good mirror image)" in message(tmp_path / "out")
    assert column(tmp_path / "out/sub-01/eeg/sub-01_trials.tsv", "onset", dropped="change of side") == ["2"]


def test_planted_peaks_and_widths_are_found(demo):
    truth = json.loads((demo / "bids/truth.json").read_text())
    rows = [row for row in table(demo / "out/potentials.tsv") if row["condition"] == "pooled"]
    assert len(rows) == 7 * 12 and {row["detected"] for row in rows} == {"true"}
    misses = {}
    for row in rows:
        planted = truth[f"{row['participant_id']}_task-median_run-01"]["potentials"][row["potential"]]
        misses.setdefault(row["potential"], []).append(float(row["latency_ms"]) - planted["latency_ms"])
    print({name: np.abs(values).max() for name, values in misses.items()})
    assert all(np.abs(values).max() <= 0.5 for values in misses.values())
    with h5py.File(demo / "out/sub-001/eeg/sub-001_results.h5") as file:
        wave, times_ms = -file["back/pooled/sN13/waveforms/recorded"][0], file["back/pooled/sN13/waveforms/times_ms"][:]
    peak = np.where(abs(times_ms - 13.5) < 2.5, wave, 0).argmax()
    width = signal.peak_widths(wave, [peak], 0.5, (wave[[peak]], np.array([0]), np.array([len(wave) - 1])))[0][0]
    assert numbers(demo / "out/potentials.tsv", "width_ms", condition="pooled", potential="sN13")[0] == pytest.approx(
        width / 4.096
    )


def test_the_travelling_wave_shows_its_speed_and_the_standing_one_none(demo):
    travelling, standing = table(demo / "out/gradients.tsv")
    assert travelling["wave"] == "travels upwards" and float(travelling["speed_m_per_s"]) == pytest.approx(60, rel=0.15)
    assert standing["wave"] == "no gradient" and float(standing["ci_low"]) < 0 < float(standing["ci_high"])
    with h5py.File(demo / "out/group.h5") as file:
        saved = file["analyses/sP9_latencies"]
        fine, times_ms = signal.resample(saved["average"][:], 10 * len(saved["times_ms"]), saved["times_ms"][:], axis=1)
        peaks_ms = dict(
            zip(
                saved["channels"].asstr()[:],
                times_ms[np.where(abs(times_ms - 9.5) < 2.5, fine, -9).argmax(1)],
                strict=True,
            )
        )
    for row in table(demo / "out/latency_maps.tsv")[: int(travelling["electrodes"])]:
        assert float(row["latency_ms"]) == pytest.approx(
            peaks_ms[row["channel"]], abs=0.5 / 40.96
        )  # half a fine sample


def test_warping_restores_what_jitter_took(demo):
    own, plain, warped = (
        numbers(demo / "out/warping.tsv", name, landmark="true") for name in ("own_peaks_uv", "plain_uv", "warped_uv")
    )
    assert len(own) == 4 and (plain / own < 0.92).all()
    np.testing.assert_allclose(warped, own, rtol=0.02)  # the mean latency falls between two samples


def test_contrasts_find_what_was_planted_and_nothing_else(demo):
    path = demo / "out/pointwise.tsv"
    task = next(row for row in table(path) if row["analysis"] == "task_back")
    assert 20.5 < float(task["peak_ms"]) < 23.5 and float(task["difference_uv"]) > 0 and "S8" in task["channels"]
    assert column(path, "region", analysis="task_scalp") == column(path, "region", analysis="side_back") == ["n/a"]
    assert {"P3", "P4"} == set(column(path, "peak_channel", analysis="side_scalp")[:4])
    assert numbers(path, "difference_uv", analysis="side_erb", peak_channel="ErbL").min() < -2


def test_the_slider_moves_through_the_images(demo, visit):
    visit(demo / "out/sub-001.html")
    page = visit(demo / "out/report.html")
    page.locator(".frames input").fill("7")
    assert page.locator(".frames figcaption b:visible").all_inner_texts() == ["pooled at 13 ms."]
    assert "warped linearly" in page.inner_text("body")


@emulated
def test_esi_agrees_on_the_emulated_gpu(tmp_path):
    myelo(
        "simulate",
        tmp_path / "in",
        "--recipe",
        "esi",
        "--part",
        "back",
        "--rate",
        1024,
        "--trials",
        48,
        "--response",
        5,
    )
    few = (
        "groups.dorsal=[S1,S2,S3,S4,S5,S8,S11,S20,S21,S22,S23,S24,S64]",
        "groups.upper=[S4,S8,S11,S20,S21,S22,S23,S24]",
    )
    words = sets(
        *few, "bandpass.band_hz=[50,400]", "noisy.ratio=3", "detection.permutations=99", "detection.bootstraps=0"
    )
    myelo("run", tmp_path / "in", tmp_path / "cpu", *words, "--device", "cpu")
    myelo("run", tmp_path / "in", tmp_path / "gpu", *words, "--device", "cuda", env=emulator())
    assert "S21 (noisy)" in message(tmp_path / "gpu")
    for name in ("status", "potentials", "warping", "images", "gradients", "pointwise"):
        assert_same_table(
            tmp_path / f"gpu/{name}.tsv", tmp_path / f"cpu/{name}.tsv", 2e-3
        )  # float32 beneath offsets of 200 µV
