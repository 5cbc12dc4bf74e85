"""A doubtful result is marked for review with a remedy, and the mark goes once that is applied."""

import numpy as np
import pytest
from trunk_study import ERROR_UV, Recording, amplitude


def test_a_clean_recording_needs_no_word(clean):
    assert (clean["message"], clean["review"], clean["trials_kept"]) == ("n/a", "n/a", "400")
    assert abs(amplitude(clean) + 2) < 2 * ERROR_UV
    assert 5 <= float(clean["window_end_ms", "neck"]) <= 7.5
    assert "Nobody is marked for review" in clean["stdout"]


def test_heavy_loss_is_marked_everywhere_until_a_person_has_decided(tmp_path, visit):
    recording = Recording()
    recording.data[:8] += recording.during(0.2, 0.6) * recording.noise(200)
    found = recording.run(tmp_path)
    assert found["state"] == "done" and "of 400 trials are left [" in found["review"]
    assert "trials are left" in found["stdout"].splitlines()[-1] and "sub-01" in found["stdout"].splitlines()[-1]
    for name in ("report.html", "sub-01.html"):
        text = visit(tmp_path / "out" / name).inner_text("body")
        assert "Marked for review" in text and "of 400 trials are left" in text
    assert recording.run(tmp_path, overrides=[("excluded", "", "true")])["review"] == "n/a"


@pytest.mark.parametrize(
    ("words", "spoil"),
    [
        ("N0 is bridged to N1", lambda r, x: x.__setitem__([0, 1], x[:2].mean(0) + [r.noise(0.05), r.noise(0.05)])),
        ("times as noisy", lambda r, x: x.__setitem__(0, x[0] + r.noise(14))),
        ("joined to the reference", lambda r, x: x.__setitem__(0, r.noise(0.4))),
        ("N0 drifts", lambda r, x: x.__setitem__(0, x[0] + 2000 * np.sin(r.seconds))),
    ],
)
def test_a_doubtful_electrode_under_a_potential_is_kept_and_marked(words, spoil, tmp_path):
    recording = Recording()
    found = recording.run(tmp_path, after=lambda data: spoil(recording, data))
    assert found["bad_channels", "n/a"] == "none" and words in found["review"]
    accepted = recording.run(
        tmp_path, after=lambda data: spoil(recording, data), overrides=[("bad_channels", "", "none")]
    )
    assert words not in accepted["review"]


@pytest.mark.parametrize("noise_uv", [0, 18])
def test_a_noisy_reference_that_hides_the_potential_is_marked(noise_uv, tmp_path):
    recording = Recording(response_uv=1)
    recording.data += recording.noise(1) * noise_uv
    found = recording.run(tmp_path, "N13.ventral=N7", "reject.method=none")
    assert found["ventral"]["detected"] == "true"
    assert ("poor reference" in found["review"]) == (found["recorded"]["detected"] == "false") == (noise_uv > 0)


@pytest.mark.parametrize("fault", ["gain", "reference", "ventral"])
def test_a_fault_in_one_run_of_three_is_marked(fault, tmp_path):
    def spoil(data):
        if fault == "gain":
            data /= 10
        else:
            data[0] = recording.noise(0.3) + (data[7] if fault == "ventral" else 0)

    for run in (1, 2):
        Recording(seed=run).write(tmp_path, f"sub-01_task-a_run-{run}")
    recording, options = Recording(), {"after": spoil, "name": "sub-01_task-a_run-3"}
    assert "as in task-a_run-3 [excluded_run" in recording.run(tmp_path, "N13.ventral=N7", **options)["review"]
    mended = recording.run(tmp_path, "N13.ventral=N7", overrides=[("excluded_run", "task-a_run-3", "true")], **options)
    assert mended["review"] == "n/a"


def test_a_peak_at_the_edge_is_marked(tmp_path):
    recording = Recording(latency_ms=18.7)
    assert "edge of its search window" in recording.run(tmp_path)["review"]
    assert recording.run(tmp_path, "N13.search_ms=[10,22]")["review"] == "n/a"
