"""The step `reject`: when it drops trials, and when it drops a bad electrode to keep them."""

import h5py
import numpy as np
import pytest
from harness import column, erp
from scalp import write_recording
from trunk_study import ERROR_UV, RATE, Recording, amplitude
from writers import noise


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


def test_two_bands_have_their_own_limits(tmp_path):
    data, seconds = noise(40, 30_000) / 4, np.arange(30_000) / 500
    for onset_s, hz, size_uv in [(10, 30, 90), (20, 6, 90), (30, 6, 200), (40, 100, 400)]:
        rows = slice(0, 1 if hz == 30 else 40)
        data[rows] += size_uv * np.sin(2 * np.pi * hz * seconds) * np.exp(-(((seconds - onset_s - 0.3) / 0.1) ** 2))
    root, out = write_recording(tmp_path, data, 500)
    erp(root, out, "reject.method=two_band", "reject.threshold_uv=60")
    assert column(next(out.rglob("*_trials.tsv")), "onset", dropped="amplitude") == ["10", "30"]
