"""The step `reference`. host/signal/test_signal.py compares its methods with NumPy."""

import numpy as np
from harness import continuous, erp, info, message, myelo, sets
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


def test_counting_the_recordings_own_beside_named_channels_is_noted(tmp_path):
    """It halves a single channel's share, which a user who changed only the method would not expect."""
    data = noise(4, 4000)
    root, out = write_recording(tmp_path, data, 250)
    first = info(next(root.rglob("*_eeg.set")))["channels"][0]
    erp(
        root, out, "reference.method=channels", f"reference.channels={first}", "reference.with_recording_reference=true"
    )
    np.testing.assert_allclose(continuous(out), data - data[0] / 2, atol=1e-4)
    assert f"the mean of {first} and the recording's own reference" in message(out)
