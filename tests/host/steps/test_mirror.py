"""The step `mirror`, which swaps left and right channels around the stimuli of one side."""

import numpy as np
import pytest
from harness import column, continuous, erp, erp_steps, message
from writers import eeglab, noise, stem_in


@pytest.mark.parametrize("memory", ["8G", "least"])
def test_mirroring_swaps_partners_around_their_stimuli(memory, tmp_path):
    names = ["C3", "Cz", "C4", "P3", "P4", "F3", "L", "R"]
    data = noise(8, 900_000 if memory == "least" else 9000)
    eeglab(
        stem_in(tmp_path / "in"), data, 1000, [(1000, "a"), (2000, "a"), (2200, "b"), (4000, "b"), (6000, "a")], names
    )
    words = (
        erp_steps("mirror"),
        "mirror.events=b",
        "mirror.pairs=[L,R]",
        "epoch.window_ms=[-50,150]",
        "epoch.baseline_ms=none",
    )
    if memory == "least":
        refusal = erp(tmp_path / "in", tmp_path / "out", *words, options=("--memory", "1M"), status=2).stderr
        memory = next(
            word for word in refusal.replace(";", " ").split()[::-1] if word[:-1].isdigit() and word[-1] == "M"
        )
    erp(tmp_path / "in", tmp_path / "out", *words, options=("--memory", memory))
    expected = data.copy()
    expected[:, 2100:5000] = data[[2, 1, 0, 4, 3, 5, 7, 6], 2100:5000]
    np.testing.assert_array_equal(continuous(tmp_path / "out"), np.delete(expected, 5, 0))
    assert "F3 (no good mirror image)" in message(tmp_path / "out")
    assert column(tmp_path / "out/sub-01/eeg/sub-01_trials.tsv", "onset", dropped="change of side") == ["2"]
