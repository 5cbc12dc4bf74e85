"""The step `stimulus`, which bridges the stimulus artifact and subtracts the slow tail that may follow it."""

import numpy as np
import pytest
from fast_recording import ONSETS, PASS, RATE
from harness import continuous, erp
from trunk_study import ERROR_UV, Recording, amplitude
from writers import eeglab, noise, stem_in


def test_the_artifact_goes_before_anything_can_spread_it(tmp_path):
    data = noise(2, 400_000) / 20
    data[:, ONSETS[:, None] + np.arange(-5, 25)] += 1e5
    eeglab(stem_in(tmp_path / "in"), data, RATE, [(onset, "go") for onset in ONSETS])
    erp(tmp_path / "in", tmp_path / "out", "stimulus.method=pchip", "rate_hz=1000", PASS, "bandpass.band_hz=[30,400]")
    assert np.abs(continuous(tmp_path / "out")).max() < 5


@pytest.mark.parametrize("rate", ["native", 1000])
@pytest.mark.parametrize("size_uv", [12, -12])
def test_a_slow_tail_is_subtracted_and_marked(size_uv, rate, tmp_path):
    recording = Recording()
    without = recording.run(tmp_path / "without", f"rate_hz={rate}")
    recording.data += np.outer(recording.rng.uniform(0.5, 1, 16), recording.decays(recording.stimuli, size_uv, 12))
    found = recording.run(tmp_path, f"rate_hz={rate}")
    assert "subtracted" in found["message"] and "tail" in found["review"]
    assert abs(amplitude(found) - amplitude(without)) < 1.5 * ERROR_UV  # the window is longer too
    accepted = recording.run(tmp_path, f"rate_hz={rate}", overrides=[("latency_ms", "N13_recorded", 13)])
    assert accepted["review"] == "n/a"
    assert abs(amplitude(found, "cca") / amplitude(without, "cca") - 1) < 0.15


@pytest.mark.parametrize("tail", ["subtract", "keep"])
@pytest.mark.parametrize(("size_uv", "decay_ms"), [(15, 12), (-15, 12), (400, 2.5), (-60, 5)])
def test_a_tail_is_never_a_potential(size_uv, decay_ms, tail, tmp_path):
    recording = Recording(response_uv=0)
    recording.data += np.outer(
        recording.rng.uniform(0.5, 1, 16), recording.decays(recording.stimuli, size_uv, decay_ms)
    )
    found = recording.run(tmp_path, f"stimulus.tail={tail}")
    assert [found[source]["detected"] for source in ("recorded", "cca", "cca_heldout")] == ["false"] * 3


@pytest.mark.parametrize("tail", ["subtract", "keep"])
@pytest.mark.parametrize("size_uv", [30, -30])
def test_a_tail_never_picks_the_channel(size_uv, tail, tmp_path):
    recording = Recording()
    recording.data[6] += recording.decays(recording.stimuli, size_uv, 10)
    found = recording.run(tmp_path, "N13.channel=@neck", "N13.cca=none", f"stimulus.tail={tail}")
    assert found["recorded"]["channel"] == "N0"


def test_an_artifact_that_outlasts_a_given_window_is_marked(tmp_path):
    recording = Recording()
    recording.evoked[:, :16] += 60 * (-1) ** np.arange(16)  # ringing until 8 ms
    assert "outlasts" in recording.run(tmp_path, "stimulus.window_ms=[-2,4]")["review"]
    assert (
        recording.run(tmp_path, "stimulus.window_ms=[-2,4]", overrides=[("window_end_ms", "neck", 8.5)])["review"]
        == "n/a"
    )
