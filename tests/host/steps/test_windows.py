"""The step `windows`: the parts of single trials that it stores."""

import h5py
import numpy as np
import pytest
from fast_recording import ONSETS
from harness import erp, erp_steps


@pytest.mark.parametrize(("rate", "pool"), [("native", 1), (2000, 5)])
def test_the_windows_are_the_trials_or_means_of_their_samples(rate, pool, recorded, tmp_path):
    root, data = recorded
    settings = ("windows.window_ms=[-10,30]", f"windows.rate_hz={rate}", "epoch.window_ms=[-20,70]")
    erp(root, tmp_path, erp_steps("windows"), *settings, "epoch.baseline_ms=none")
    with h5py.File(next(tmp_path.glob("sub-*/eeg/*_results.h5"))) as file:
        stored = file["eeg/go/single_trials"]
        signal, times_ms = stored["signal"][list(stored["channels"].asstr()[:]).index("C4")], stored["times_ms"][:]
    offsets = np.arange(-100, 300)
    expected = data[4, ONSETS[:, None] + offsets].reshape(len(ONSETS), -1, pool).mean(2)
    np.testing.assert_allclose(times_ms, offsets.reshape(-1, pool).mean(1) / 10)
    np.testing.assert_allclose(signal, expected, atol=1e-6 * np.abs(expected).max())  # float32
