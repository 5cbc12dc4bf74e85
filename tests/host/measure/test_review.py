"""The ordinary troubles of a recording: each is mended, or marked for review with the override that mends it."""

import h5py
import numpy as np
import pytest
from harness import erp, message
from trunk_study import ERROR_UV, RATE, Recording, amplitude
from writers import eeglab, noise, stem_in


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return Recording().run(tmp_path_factory.mktemp("clean"))


def test_a_clean_recording_needs_no_word(clean):
    assert (clean["message"], clean["review"], clean["trials_kept"]) == ("n/a", "n/a", "400")
    assert abs(amplitude(clean) + 2) < 2 * ERROR_UV
    assert 5 <= float(clean["window_end_ms", "neck"]) <= 7.5
    assert "Nobody is marked for review" in clean["stdout"]


def pops(recording):
    return recording.decays(np.arange(3, 120, 5) * RATE, 600, 100)


ELECTRODES = {
    "pops": ("costs too many trials", lambda r, x: x + pops(r)),
    "comes loose": ("costs too many trials", lambda r, x: x + r.during(0.6, 1) * r.noise(150)),
    "saturates": ("saturated", lambda r, x: np.minimum(x + 9000 * r.during(0.3, 0.5), 3277)),
    "drops out": ("flat at times", lambda r, x: x * ~r.during(0.3, 0.5)),
    "is polarised": ("polarised", lambda r, x: x + r.decays(r.stimuli, 300, 8)),
    "is open": ("loud half the time", lambda r, x: r.noise(400) + 5000 * np.sin(100 * np.pi * r.seconds)),
}


@pytest.mark.parametrize("rows", [[3], [3, 5]])
@pytest.mark.parametrize("fault", ELECTRODES)
def test_a_bad_electrode_costs_neither_trials_nor_the_window(fault, rows, clean, tmp_path):
    recording, (reason, spoil) = Recording(), ELECTRODES[fault]

    def spoil_rows(data):
        for row in rows:
            data[row] = spoil(recording, data[row])

    found = recording.run(tmp_path, after=spoil_rows)
    assert all(f"N{row} ({reason})" in found["message"] for row in rows)
    assert (found["trials_kept"], found["review"]) == ("400", "n/a")
    assert abs(float(found["window_end_ms", "neck"]) - float(clean["window_end_ms", "neck"])) <= 1  # two samples
    assert abs(amplitude(found) - amplitude(clean)) < ERROR_UV
    assert abs(amplitude(found, "cca") / amplitude(clean, "cca") - 1) < 0.1  # these rows hold little of the response


def test_a_few_pops_cost_trials_and_a_named_channel_may_cost_more(tmp_path):
    recording = Recording()
    recording.data[3] += recording.decays([30 * RATE, 70 * RATE], 600, 100)
    recording.data[0] += recording.decays(np.arange(8, 120, 10) * RATE, 600, 100)
    found = recording.run(tmp_path)
    assert found["bad_channels", "n/a"] == "none" and 300 < int(found["trials_kept"]) < 360


def test_an_event_that_all_channels_show_costs_trials_though_one_alone_crosses_the_limit(tmp_path):
    recording = Recording()
    bursts = recording.noise(60) * (recording.seconds % 8 < 0.8)
    recording.data[:8] += np.where(np.arange(8) == 3, 1, 0.2)[:, None] * bursts
    found = recording.run(tmp_path)
    assert found["bad_channels", "n/a"] == "none" and int(found["trials_kept"]) < 320


def test_the_backs_noise_costs_the_neck_no_trials_and_stays_out_of_its_own_average(clean, tmp_path):
    recording = Recording()
    recording.data[8:] += recording.during(0.2, 0.6) * recording.noise(2000)
    found = recording.run(tmp_path)
    assert found["trials_kept"] == "400" and found["recorded"]["amplitude"] == clean["recorded"]["amplitude"]
    with h5py.File(next(tmp_path.rglob("*_results.h5"))) as file:
        assert np.abs(file["esg/go/average"][8:]).max() < 2  # with those trials, its noise would be 60 µV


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


def test_one_channel_cannot_hide_behind_the_mean_that_it_raises(tmp_path):
    data = noise(4, 40_000)
    data[2] *= 30  # among four channels, none can have five times the mean variance
    eeglab(stem_in(tmp_path / "in"), data, 1000, [(at, "go") for at in range(1000, 39_000, 1000)])
    erp(tmp_path / "in", tmp_path / "out", "chains.eeg.steps=[noisy,bandpass,epoch]")
    assert "C2 (noisy)" in message(tmp_path / "out")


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


def test_a_peak_at_the_edge_is_marked(tmp_path):
    recording = Recording(latency_ms=18.7)
    assert "edge of its search window" in recording.run(tmp_path)["review"]
    assert recording.run(tmp_path, "N13.search_ms=[10,22]")["review"] == "n/a"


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
