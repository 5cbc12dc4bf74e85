"""The built-in positions of scalp electrodes, against MNE-Python."""

import mne
import numpy as np
from harness import erp
from scalp import quality, write_recording
from writers import noise

mne.set_log_level("error")


def test_standard_positions_are_mnes(tmp_path):
    expected = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    root, out = write_recording(tmp_path, noise(len(expected), 1000), 100, list(expected))
    erp(root, out)
    directions = np.array([at / np.linalg.norm(at) for at in expected.values()])
    np.testing.assert_allclose(quality(out)["positions_mm"] / 90, directions, atol=2e-4)  # its table has 4 digits
