"""The recipe esi (Electrical Spinal Imaging) on simulated studies, against SciPy and the planted answer."""

import json
import shutil

import h5py
import numpy as np
import pytest
from harness import assert_same_table, column, emulated, emulator, message, myelo, numbers, sets, table
from scipy import signal


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("esi")
    myelo("demo", folder, "--recipe", "esi")
    yield folder
    shutil.rmtree(folder / "bids")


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
    rows = table(demo / "out/latency_maps.tsv")[: int(travelling["electrodes"])]
    assert len(rows) == int(travelling["electrodes"]) > 2
    for row in rows:
        assert float(row["latency_ms"]) == pytest.approx(
            peaks_ms[row["channel"]], abs=0.5 / 40.96
        )  # half a sample after upsampling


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
        )  # float32 rounding of samples with offsets of 200 µV
