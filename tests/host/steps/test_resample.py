"""Events under the step `resample`. host/signal/test_signal.py tests its samples."""

import numpy as np
from fast_recording import RATE
from harness import column, erp, numbers
from writers import eeglab, noise, stem_in


def test_close_events_survive_downsampling(tmp_path):
    onsets = np.arange(20_000, 20_060, 3)
    eeglab(stem_in(tmp_path / "in"), noise(2, 60_000), RATE, [(onset, "go") for onset in onsets])
    erp(tmp_path / "in", tmp_path / "out", "rate_hz=250")
    assert column(tmp_path / "out" / "status.tsv", "trials_kept") == ["20"]
    np.testing.assert_allclose(numbers(next(tmp_path.glob("out/*/*/*trials.tsv")), "onset"), onsets / RATE)
