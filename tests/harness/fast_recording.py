"""A recording at 10 kHz with stimulus artifacts, and the settings that bridge and filter it."""

import numpy as np
import pytest
from writers import eeglab, noise, stem_in

RATE = 10_000
ONSETS = np.arange(5000, 395_000, 7013)


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """A dataset of one run with noise, drift and an artifact at each of ONSETS: its folder, and its samples."""
    root = tmp_path_factory.mktemp("signal")
    data = noise(9, 400_003) + noise(9, 400_003, 1).cumsum(1) / 200 + 100
    data[:, ONSETS] += 2000
    data = data.astype("f4").astype(float)
    eeglab(stem_in(root), data, RATE, [(onset, "go") for onset in ONSETS])
    return root, data


BRIDGE = ["stimulus.method=pchip", "stimulus.window_ms=[-1.5,4.5]"]
PASS = "bandpass.method=butterworth"
