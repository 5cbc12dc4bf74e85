"""The recipe sep on a lab's own folder, from one command."""

import numpy as np
import pytest
from harness import myelo, sets, table
from neck import n13_wave, record_neck
from scipy import signal
from writers import brainvision

RATE = 20_000
N13 = sets("potentials.N13.channel=N6", "potentials.N13.polarity=negative", "potentials.N13.search_ms=[10,17]")


def filtered_peak_uv(latency_ms):
    """What the recipe's band-pass leaves of the planted peak."""
    sections = signal.butter(2, [30, 400], "bandpass", fs=RATE, output="sos")
    return signal.sosfiltfilt(sections, n13_wave(np.arange(-4000, 4000) * 1000 / RATE, latency_ms)).min()


def assert_found(row, latency_ms):
    assert row["detected"] == "true" and float(row["latency_ms"]) == pytest.approx(latency_ms, abs=0.3)
    # The noise in the average is 0.04 µV. The notches and the fit to each heartbeat take a few per cent.
    assert float(row["amplitude"]) == pytest.approx(filtered_peak_uv(latency_ms), abs=0.2)


def test_two_recordings_give_both_peoples_n13(tmp_path):
    (folder := tmp_path / "lab").mkdir()
    record_neck(folder / "p1_median", 12.6, 1)
    record_neck(folder / "p2_median", 13.9, 2)
    done = myelo("run", folder, tmp_path / "out", "--recipe", "sep", *N13)
    rows = table(tmp_path / "out/potentials.tsv")
    assert [row["participant_id"] for row in rows] == ["sub-p1", "sub-p2"] and "Nobody is marked" in done.stdout
    assert_found(rows[0], 12.6)
    assert_found(rows[1], 13.9)
    assert {row["value"] for row in table(tmp_path / "out/choices.tsv") if row["choice"] == "line_hz"} == {"60"}


@pytest.mark.parametrize("heartbeat", [True, False])
def test_without_an_ecg_the_heartbeat_is_removed_where_there_is_one(tmp_path, heartbeat):
    (folder := tmp_path / "lab").mkdir()
    record_neck(folder / "p1_median", 13, 3, heartbeat, with_ecg=False)
    done = myelo("run", folder, tmp_path / "out", "--recipe", "sep", *N13)
    assert ("so none was removed" in done.stderr) != heartbeat
    (row,) = table(tmp_path / "out/potentials.tsv")
    assert_found(row, 13)
    assert int(row["trials"]) >= 290


@pytest.mark.parametrize("delay_ms", [12, 60])
def test_a_second_pulse_whose_bridge_covers_the_potential_asks_for_review(tmp_path, delay_ms):
    (folder := tmp_path / "lab").mkdir()
    rate, onsets = 5000, np.arange(2500, 100_000, 1603)
    data = np.random.default_rng(0).normal(0, 2, (3, 105_000))
    markers = [(at, "S  1") for at in onsets] + [(at + delay_ms * rate // 1000, "S  2") for at in onsets]
    for at, _ in markers:
        data[:, at : at + 6] += [900, 1000, -700, -400, 200, 50]
    brainvision(folder / "p1_median", data, rate, sorted(markers), ["N5", "N6", "N7"])
    myelo("run", folder, tmp_path / "out", "--recipe", "sep", *N13)
    marked = [row["condition"] for row in table(tmp_path / "out/status.tsv") if "another stimulus" in row["review"]]
    assert marked == (["Stimulus/S  1"] if delay_ms == 12 else [])
