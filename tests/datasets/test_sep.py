"""The recipe sep on a lab's own folder, from one command."""

import numpy as np
import pytest
from harness import myelo, sets, table
from scipy import signal
from writers import brainvision, ecg

RATE = 20_000
NECK = [f"N{number}" for number in range(1, 13)]
N13 = sets("potentials.N13.channel=N6", "potentials.N13.polarity=negative", "potentials.N13.search_ms=[10,17]")


def n13_wave(times_ms, latency_ms):
    return -1.5 * np.exp(-(((times_ms - latency_ms) / 1.5) ** 2) / 2)


def record(stem, latency_ms, seed, heartbeat=True, with_ecg=True):
    """A minute of stimuli with an artifact of 3 mV, under a heartbeat of 200 µV and mains of 20 µV."""
    random = np.random.default_rng(seed)
    samples = 62 * RATE
    onsets = (RATE * (1 + 0.2 * np.arange(300) + random.uniform(0, 0.04, 300))).astype(int)
    heart = ecg(np.cumsum(random.normal(0.9, 0.04, 66)) * RATE, samples, RATE)
    times_s = np.arange(samples) / RATE
    mains = 20 * np.sin(2 * np.pi * 60 * times_s) + 4 * np.sin(2 * np.pi * 180 * times_s)
    response, artifact = np.zeros((2, samples))
    for onset in onsets:
        response[onset : onset + 800] += n13_wave(np.arange(800) * 1000 / RATE, latency_ms)
        artifact[onset : onset + 80] += 3000 * np.exp(-np.arange(80) / 8)
    gains = np.r_[np.exp(-(((np.arange(12) - 5) / 3) ** 2)), -0.5]
    data = np.outer(gains, response) + np.outer(random.uniform(0.5, 1, 13), artifact + mains + 0.2 * heartbeat * heart)
    data = np.vstack([data, heart + artifact / 3]) + random.normal(0, 3, (14, samples))
    names = [*NECK, "Throat", "EKG"][: 13 + with_ecg]
    brainvision(stem, data[: len(names)], RATE, [(onset, "S  1") for onset in onsets], names, kind="<i2", step=0.1)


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
    record(folder / "p1_median", 12.6, 1)
    record(folder / "p2_median", 13.9, 2)
    done = myelo("run", folder, tmp_path / "out", "--recipe", "sep", *N13)
    rows = table(tmp_path / "out/potentials.tsv")
    assert [row["participant_id"] for row in rows] == ["sub-p1", "sub-p2"] and "Nobody is marked" in done.stdout
    assert_found(rows[0], 12.6)
    assert_found(rows[1], 13.9)
    assert {row["value"] for row in table(tmp_path / "out/choices.tsv") if row["choice"] == "line_hz"} == {"60"}


@pytest.mark.parametrize("heartbeat", [True, False])
def test_without_an_ecg_the_heartbeat_is_removed_where_there_is_one(tmp_path, heartbeat):
    (folder := tmp_path / "lab").mkdir()
    record(folder / "p1_median", 13, 3, heartbeat, with_ecg=False)
    done = myelo("run", folder, tmp_path / "out", "--recipe", "sep", *N13)
    assert ("so none was removed" in done.stderr) != heartbeat
    (row,) = table(tmp_path / "out/potentials.tsv")
    assert_found(row, 13)
    assert int(row["trials"]) >= 290
