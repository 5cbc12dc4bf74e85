"""The step `reference`. host/signal/test_signal.py compares its methods with NumPy."""

import numpy as np
from harness import continuous, myelo, sets
from scalp import write_recording
from writers import noise


def test_the_average_reference_can_count_the_recordings_own(tmp_path):
    data = noise(4, 4000)
    root, out = write_recording(tmp_path, data, 250)
    myelo(
        "run",
        root,
        out,
        "--recipe",
        "erp",
        "--save",
        "continuous",
        *sets("bandpass.method=none", "reference.method=average", "reference.with_recording_reference=true"),
    )
    np.testing.assert_allclose(continuous(out), data - data.sum(0) / 5, atol=1e-4)
