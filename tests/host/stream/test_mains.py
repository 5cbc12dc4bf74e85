"""Mains hum: which frequency is removed, and what happens if the hum is phase-locked to the stimuli."""

import numpy as np
import pytest
from harness import column, continuous, erp, table
from trunk_study import ERROR_UV, Recording, amplitude
from writers import eeglab, noise, stem_in


@pytest.mark.parametrize(
    ("sidecar_hz", "real_hz", "settings", "removed_hz", "words"),
    [
        (60, 60, [], 60, None),
        (None, 60, [], 60, None),
        (60, None, [], 60, None),
        (None, None, [], 50, None),
        (50, 60, [], 60, "the sidecar gives the mains as 50 Hz, but the spectrum shows 60 Hz"),
        (50, 60, ["notch.line_hz=60"], 60, "though the sidecar gives the mains as 50 Hz"),
        (60, 60, ["notch.method=harmonics"], 60, None),
        (60, 60, ["notch.method=comb"], 60, None),
        (60, 60, ["notch.band_hz=[48,52]"], 50, "removes 50 Hz, but the spectrum shows mains at 60 Hz"),
    ],
)
def test_the_mains_comes_from_recipe_sidecar_or_spectrum(sidecar_hz, real_hz, settings, removed_hz, words, tmp_path):
    seconds = np.arange(24_000) / 1200
    stem = stem_in(tmp_path / "in")
    eeglab(stem, noise(3, 24_000) / 4 + 20 * np.sin(2 * np.pi * (real_hz or 0) * seconds), 1200, [(6000, "go")])
    stem.with_suffix(".json").write_text(f'{{"PowerLineFrequency": "{sidecar_hz or "n/a"}"}}')
    erp(tmp_path / "in", tmp_path / "out", "notch.method=butterworth", *settings)
    status = table(tmp_path / "out/status.tsv")[0]
    assert column(tmp_path / "out/choices.tsv", "value", choice="line_hz") == [str(removed_hz)]
    assert words in status["message"] if words else status["message"] == "n/a"
    assert f"{removed_hz if removed_hz == 60 else ''} Hz" in (tmp_path / "out/report.html").read_text()
    left_uv = 2 * np.abs(np.mean(continuous(tmp_path / "out") * np.exp(2j * np.pi * (real_hz or 1) * seconds), 1)).max()
    missed = real_hz not in (None, removed_hz)
    assert (left_uv > 15 if missed else left_uv < 1) and ("[line_hz=60]" in status["review"]) == missed


def test_an_override_moves_a_notch_that_the_recipe_names(clean, tmp_path):
    recording = Recording()
    recording.data += 60 * np.sin(120 * np.pi * recording.seconds)
    found = recording.run(tmp_path, "notch.band_hz=[48,52]", overrides=[("line_hz", "", 60)])
    assert found["review"] == "n/a" and "carried on" in found["message"]
    assert abs(amplitude(found) - amplitude(clean)) < ERROR_UV


def locked(recording, harmonics_uv, hz=50):
    """Adds mains hum to every channel. `harmonics_uv` gives the amplitude at each multiple of `hz`."""
    waves = sum(size * np.sin(2 * np.pi * k * hz * recording.seconds + k) for k, size in harmonics_uv.items())
    recording.data += np.outer(recording.rng.uniform(0.5, 1.5, 16), waves)
    return recording


@pytest.mark.parametrize(("size_uv", "hz"), [(10, 50), (80, 50), (80, 60)])
def test_mains_in_time_with_the_stimuli_is_not_taken_for_the_artifact(size_uv, hz, tmp_path):
    without = Recording(intervals=(600, 601)).run(tmp_path / "without", f"notch.line_hz={hz}")
    found = locked(Recording(intervals=(600, 601)), {1: size_uv}, hz).run(tmp_path)
    assert "keep time with the mains" in found["message"] and found["review"] == "n/a"
    for patch in ("neck", "back"):
        assert abs(float(found["window_end_ms", patch]) - float(without["window_end_ms", patch])) <= 1  # two samples
    assert abs(amplitude(found) - amplitude(without)) < ERROR_UV


# Stimuli 580 samples (290 ms) apart are phase-locked to the even harmonics only.
@pytest.mark.parametrize(
    ("interval", "harmonics_uv"), [(600, {1: 20, 3: 2}), (600, {1: 8, 5: 0.7}), (580, {1: 20, 2: 1.5})]
)
def test_a_harmonic_that_passes_for_a_potential_is_marked_and_its_remedy_works(interval, harmonics_uv, tmp_path):
    recording = locked(Recording(response_uv=0, intervals=(interval, interval + 1)), harmonics_uv)
    found = recording.run(tmp_path)
    assert found["recorded"]["detected"] == "true" and "before the stimulus too" in found["review"]
    mended = recording.run(tmp_path, "notch.method=harmonics", "notch.harmonics=8")
    assert mended["review"] == "n/a" and mended["recorded"]["detected"] == mended["cca"]["detected"] == "false"


@pytest.mark.parametrize("sign", [1, -1])
def test_a_harmonic_that_changes_a_potential_by_half_is_marked(sign, tmp_path):
    recording = locked(Recording(intervals=(600, 601)), {1: 10})
    recording.data += sign * np.cos(2 * np.pi * 150 * (recording.seconds - 0.013))
    assert "before the stimulus too" in recording.run(tmp_path)["review"]


def test_a_steady_drift_is_not_taken_for_mains(tmp_path):
    recording = Recording()
    recording.data += 1000 * recording.seconds
    assert "mains" not in recording.run(tmp_path)["message"]


@pytest.mark.parametrize("hum_uv", [3, 20])
def test_stimulus_artifacts_do_not_hide_the_mains(hum_uv, tmp_path):
    data = noise(3, 100_000) / 8 + hum_uv * np.sin(2 * np.pi * 60 * np.arange(100_000) / 5000)
    onsets = np.arange(2000, 95_000, 1111)
    for onset in onsets:
        data[:, onset : onset + 20] += 3000 * np.exp(-np.arange(20) / 2)
    eeglab(stem_in(tmp_path / "in"), data, 5000, [(onset, "go") for onset in onsets])
    erp(tmp_path / "in", tmp_path / "out", "stimulus.method=pchip", "notch.method=butterworth")
    assert column(tmp_path / "out/choices.tsv", "value", choice="line_hz") == ["60"]
