"""Threads read a long recording in parts, and their number does not change the signal."""

import h5py
import numpy as np
import pytest
from fast_recording import BRIDGE, RATE
from harness import continuous, erp, myelo, sets
from writers import eeglab, noise, stem_in


@pytest.mark.parametrize("rate", [1000, 4000, 15000])
def test_parts_that_are_read_side_by_side_join_without_a_seam(rate, tmp_path):
    # Parts are 122,880 samples long. Six seams get a stimulus, each at another offset, and the seventh a train of
    # stimuli whose windows overlap.
    seams = 122_880 * np.arange(1, 8)
    onsets = np.sort(np.r_[seams[:6] + [0, -45, 15, -190, 178, -206], seams[6] + np.arange(-3000, 3000, 50)])
    data = noise(3, 900_000)
    data[:, onsets] += 2000
    eeglab(stem_in(tmp_path / "in"), data, RATE, [(onset, "go") for onset in onsets])
    for threads in ("1", "2"):
        erp(tmp_path / "in", tmp_path / threads, *BRIDGE, f"rate_hz={rate}", options=("--threads", threads))
    np.testing.assert_array_equal(continuous(tmp_path / "1"), continuous(tmp_path / "2"))
    assert np.abs(continuous(tmp_path / "2")).max() < 100


def test_chains_at_different_rates_share_a_file_that_is_read_in_parts(tmp_path):
    myelo("simulate", tmp_path / "in", "--participants", 1, "--task", "median", "--rate", 5000, "--trials", 80)
    slow = ("steps.slow.kind=resample", "steps.slow.rate_hz=1000", "chains.eng.steps=[nerve_stimulus,slow,epoch]")
    words = ("--chain", "esg", "eng", "--save", "continuous", *sets(*slow, "analyses={}"))
    for threads in ("1", "2"):
        myelo("run", tmp_path / "in", tmp_path / threads, *words, "--threads", threads)
    files = sorted(path.relative_to(tmp_path / "1") for path in (tmp_path / "1").rglob("*_eeg.h5"))
    lengths = set()
    for path in files:
        with h5py.File(tmp_path / "1" / path) as one, h5py.File(tmp_path / "2" / path) as two:
            np.testing.assert_array_equal(one["signal"], two["signal"])
            lengths.add(one["signal"].shape[1])
    assert len(lengths) == 2 and max(lengths) > 122_880
