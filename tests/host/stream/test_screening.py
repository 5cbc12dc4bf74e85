"""Samples that are not finite, and channels that are flat or far too loud, reach no result."""

import numpy as np
import pytest
from fast_recording import PASS
from harness import average, column, continuous, erp, message
from writers import eeglab, noise, stem_in


@pytest.mark.parametrize("rate", ["native", 250])
def test_samples_that_are_not_finite_reach_no_result(rate, tmp_path):
    data = noise(4, 30_000)
    data[0, 5100:5110], data[1, 9300], data[1, 0], data[2] = np.nan, np.inf, np.nan, np.nan
    eeglab(stem_in(tmp_path / "in"), data, 1000, [(onset, "go") for onset in range(1000, 29_000, 2000)])
    erp(tmp_path / "in", tmp_path / "out", f"rate_hz={rate}", PASS, "reference.method=average", "stimulus.method=pchip")
    channels, _ = average(tmp_path / "out")
    assert list(channels) == ["C0", "C1", "C3"]
    assert np.isfinite(list(channels.values())).all() and np.isfinite(continuous(tmp_path / "out")).all()
    assert "C2 (not finite)" in message(tmp_path / "out") and "2 (not finite)" in message(tmp_path / "out")


def test_flat_wild_and_loud_channels_are_left_out(tmp_path):
    data = noise(8, 30_000) / 10
    data[1], data[2], data[3, ::900] = 7, data[2] * 8, 500
    eeglab(stem_in(tmp_path / "in"), data, 1000, [(onset, "go") for onset in range(1000, 29_000, 2000)])
    erp(tmp_path / "in", tmp_path / "out", "reject.method=amplitude")
    assert "C1 (flat), C2 (wild), C3 (loud half the time)" in message(tmp_path / "out")
    assert column(tmp_path / "out" / "status.tsv", "trials_kept") == ["14"]
