"""The FIR form of the step `bandpass`, against MNE-Python. host/signal/test_signal.py tests the Butterworth form."""

import mne
import numpy as np
import pytest
from harness import continuous, erp
from writers import eeglab, noise, stem_in


@pytest.mark.parametrize(("band", "samples"), [((50, 800), 9000), ((50, 800), 1200), ((0, 40), 9000), ((30, 0), 9000)])
def test_the_fir_is_mnes(band, samples, tmp_path):
    data = noise(3, samples) + 100
    eeglab(stem_in(tmp_path / "in"), data, 4096, [(600, "go")])
    erp(tmp_path / "in", tmp_path / "out", "bandpass.method=fir", f"bandpass.band_hz={list(band)}", "epoch.method=none")
    expected = mne.filter.filter_data(data, 4096, *(edge or None for edge in band), verbose="error")
    assert np.abs(continuous(tmp_path / "out") - expected).max() < 1e-4 * expected.std()
