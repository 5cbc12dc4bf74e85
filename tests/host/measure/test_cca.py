"""The CCA of a potential: its rank, its sign, and where it is trained."""

import numpy as np
from harness import column, spinal
from trunk_study import RATE, Recording


def test_cca_after_an_average_reference_reports_its_rank(study, tmp_path):
    settings = [
        'chains.esg.steps=["stimulus","cardiac","bandpass","reference","epoch"]',
        "chains.esg.channels=@cervical",
        "N13.ventral=none",
        "reference.with_recording_reference=false",
    ]
    spinal(study, tmp_path, "--condition", "median", *[word for setting in settings for word in ("--set", setting)])
    assert ["rank 16 of 17" in cell for cell in column(tmp_path / "status.tsv", "message")] == [True] * 3
    assert column(tmp_path / "potentials.tsv", "detected", source="cca") == ["true"] * 3


def two_phases(seed, reference_uv):
    """A faint N13 with a larger positive wave after it, under a noisy reference."""
    recording = Recording(response_uv=0, seed=seed)
    ms = np.arange(recording.evoked.shape[1]) * 1000 / RATE
    wave = 1.2 * np.exp(-(((ms - 16) / 1.5) ** 2)) - np.exp(-(((ms - 12) / 1.5) ** 2))
    recording.evoked[:8] += np.outer(0.7 ** np.arange(8), wave)
    recording.data += recording.noise(reference_uv)
    return recording


def test_the_sign_of_cca_follows_a_faint_channel_or_is_marked(tmp_path):
    outcomes = []
    for seed, reference_uv in enumerate([8, 8, 8, 8, 10, 10, 10, 40, 40, 40]):
        found = two_phases(seed, reference_uv).run(tmp_path / str(seed), "reject.method=none")
        if found["recorded"]["detected"] == "false" and found["cca"]["detected"] == "true":
            right = abs(float(found["cca"]["latency_ms"]) - 12) <= 1
            outcomes.append("marked" if "upside down" in found["review"] else "right" if right else "wrong")
    assert set(outcomes) == {"right", "marked"}


def test_cca_is_not_centred_on_a_peak_that_is_noise(tmp_path):
    recording = Recording(response_uv=0.8, latency_ms=16)
    recording.data += recording.noise(20)  # at the reference, which hides the response from single channels alone
    found = recording.run(tmp_path, "reject.method=none")
    assert abs(float(found["recorded"]["latency_ms"]) - 16) > 2
    assert found["recorded"]["detected"] == "false" and found["cca"]["detected"] == "true"
    assert abs(float(found["cca"]["latency_ms"]) - 16) <= 0.5
