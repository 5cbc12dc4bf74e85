"""The step `trials`, which drops single epochs by their range or their statistics."""

import numpy as np
from harness import column, erp, erp_steps, table, write_table
from scipy import stats
from writers import eeglab, noise, stem_in


def test_the_threshold_is_chosen_recorded_and_can_be_overridden(tmp_path):
    data = noise(2, 30_000) / 2
    data[1, 5000:5100] += 90 * np.sin(np.arange(100))
    data[0, 9000] += 115  # a range as large, but too little variance to cost the average anything
    eeglab(stem_in(tmp_path / "in"), data, 1000, [(at, "go") for at in range(1000, 29_000, 1000)])
    words = (erp_steps("trials"), "epoch.window_ms=[-50,150]", "epoch.baseline_ms=none")
    erp(tmp_path / "in", tmp_path / "out", *words)
    trials = tmp_path / "out/sub-01/eeg/sub-01_trials.tsv"
    assert column(trials, "onset", dropped="peak to peak") == ["5"]
    choices = table(tmp_path / "out/choices.tsv")
    (row,) = (row for row in choices if row["choice"] == "trial_threshold_uv")
    assert 120 < float(row["value"]) < np.ptp(data[1, 4950:5150])
    write_table(tmp_path / "mine.tsv", [row | {"value": 100}])
    erp(tmp_path / "in", tmp_path / "out", *words, options=("--overrides", tmp_path / "mine.tsv"))
    assert column(trials, "onset", dropped="peak to peak") == ["5", "9"]


def test_epochs_are_rejected_by_amplitude_probability_and_kurtosis(tmp_path):
    epochs = noise(4, 80 * 500).reshape(4, 80, 500) / 4
    epochs[0, 10, 7] = 300
    epochs[1, 20] *= 2.5
    epochs[2, 30, ::100] = 32
    eeglab(stem_in(tmp_path / "in"), epochs.reshape(4, -1), 1000, [(500 * i, "go") for i in range(80)])
    rule = ("chains.eeg.steps=[trials,bandpass,epoch]", "trials.method=statistics", "trials.threshold_uv=125")
    erp(tmp_path / "in", tmp_path / "out", *rule, "epoch.window_ms=[0,500]", "epoch.baseline_ms=none")
    left = np.delete(epochs, 10, 1)
    surprises = []
    for channel in left:
        counts, edges = np.histogram(channel, 1000)
        surprises.append(-np.log(counts[np.digitize(channel, edges[1:-1])] / channel.size).sum(1))
    reasons = np.full(79, "", object)
    for name, values, limit in (
        ("kurtosis", stats.kurtosis(left, axis=2), 4),
        ("joint probability", np.array(surprises), 5),
    ):
        reasons[(np.abs(stats.zscore(np.r_[values, [values.sum(0)]], axis=1, ddof=1)) > limit).any(0)] = name
    expected = np.insert(reasons, 10, "amplitude")
    assert (expected[20], expected[30]) == ("joint probability", "kurtosis")
    assert [
        cell.replace("n/a", "") for cell in column(tmp_path / "out/sub-01/eeg/sub-01_trials.tsv", "dropped")
    ] == list(expected)
