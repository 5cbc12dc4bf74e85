"""The step `noisy`, which marks channels that are much louder than the others."""

from harness import erp, message
from writers import eeglab, noise, stem_in


def test_one_channel_cannot_hide_behind_the_mean_that_it_raises(tmp_path):
    data = noise(4, 40_000)
    data[2] *= 30  # among four channels, none can have five times the mean variance
    eeglab(stem_in(tmp_path / "in"), data, 1000, [(at, "go") for at in range(1000, 39_000, 1000)])
    erp(tmp_path / "in", tmp_path / "out", "chains.eeg.steps=[noisy,bandpass,epoch]")
    assert "C2 (noisy)" in message(tmp_path / "out")
