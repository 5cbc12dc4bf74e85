"""The methods `comb` and `harmonics` of the step `notch`, against SciPy and MNE-Python."""

import mne
import numpy as np
import pytest
from harness import continuous, erp
from scalp import write_recording
from scipy import signal
from writers import noise

mne.set_log_level("error")


@pytest.mark.parametrize("rate", [1000, 10_000])
def test_the_comb_matches_scipy(tmp_path, rate):
    data = noise(2, 14 * rate + 7) + 100 * np.sin(2 * np.pi * 150 * np.arange(14 * rate + 7) / rate)
    erp(*write_recording(tmp_path, data, rate), "notch.method=comb")
    expected = signal.filtfilt(*signal.iircomb(50, 35, fs=rate), data)
    middle = slice(4 * rate, -4 * rate)  # the filters start in different states; that decays by 0.91 a period
    np.testing.assert_allclose(continuous(tmp_path / "out")[:, middle], expected[:, middle], atol=1e-4)


def test_notches_at_harmonics_match_mne(tmp_path):
    data = noise(2, 40_000)
    erp(*write_recording(tmp_path, data, 1000), "notch.method=harmonics", "notch.order=4")
    for hz in (50, 100, 150, 200):
        data = mne.filter.notch_filter(data, 1000, hz, method="iir")
    middle = slice(15_000, -15_000)  # the two pad differently, and these notches ring for seconds
    np.testing.assert_allclose(continuous(tmp_path / "out")[:, middle], data[:, middle], atol=1e-3)
