"""A potential's measures against NumPy and SciPy, and how often one is detected in pure noise."""

import h5py
import numpy as np
from harness import column, numbers, spinal
from scipy import linalg, stats

SOURCES = ("recorded", "ventral", "cca", "cca_heldout")


def test_measures_match_numpy_on_the_saved_epochs(study, tmp_path):
    spinal(study, tmp_path, "--participant-label", "002", "--condition", "median", "--save", "epochs")
    with h5py.File(next(tmp_path.rglob("*_epochs.h5"))) as store:
        names, ms = list(store["channels"].asstr()[:]), store["times_ms"][:]
        epochs = store["signal"][:].astype(float).reshape(len(names), -1, len(ms))
    with h5py.File(next(tmp_path.rglob("*_results.h5"))) as file:
        np.testing.assert_allclose(file["esg/median/average"][:], epochs.mean(1), atol=1e-4)
        saved = {key: value[:] for key, value in file["esg/median/N13"].items() if isinstance(value, h5py.Dataset)}
    patch = epochs[[names.index(name.decode()) for name in saved["channels"]]] - epochs[names.index("AC")]
    latency_ms = numbers(tmp_path / "potentials.tsv", "latency_ms", source="recorded")[0]
    window = patch[:, :, (ms >= latency_ms - 5) & (ms < latency_ms + 5)]
    x, y = window.reshape(17, -1), np.tile(window.mean(1), window.shape[1])
    x, y = x - x.mean(1, keepdims=True), y - y.mean(1, keepdims=True)
    np.testing.assert_allclose(saved["correlations"], linalg.svdvals(linalg.orth(x.T).T @ linalg.orth(y.T)), atol=1e-5)
    np.testing.assert_allclose(np.cov(saved["filters"] @ x), np.eye(17), atol=1e-4)
    np.testing.assert_allclose(saved["patterns"], saved["filters"] @ np.cov(x), atol=1e-4)
    component = np.tensordot(saved["filters"][0], patch, 1)
    np.testing.assert_allclose(saved["components"], component, atol=1e-4)
    assert component[:, np.abs(ms - latency_ms) <= 2].mean() < 0

    recorded = epochs[names.index("SC6")]
    for source, trials in [
        ("recorded", recorded),
        ("ventral", recorded - epochs[names.index("AC")]),
        ("cca", component),
    ]:
        mean = trials.mean(0)
        at = np.where((ms >= 10) & (ms <= 18), mean, np.inf).argmin()
        snr = np.linalg.norm(mean[np.abs(ms - ms[at]) <= 1]) / np.linalg.norm(mean[np.abs(ms + ms[at]) <= 1])
        got = [
            numbers(tmp_path / "potentials.tsv", name, source=source)[0] for name in ("latency_ms", "amplitude", "snr")
        ]
        np.testing.assert_allclose(got, [ms[at], mean[at], snr], rtol=1e-4)
        kept = numbers(next(tmp_path.rglob("*_trials.tsv")), f"N13_{source}", dropped="n/a")
        np.testing.assert_allclose(kept, trials[:, at], atol=1e-4)


def test_200_participants_without_a_response(null_results):
    """A source at the promised 2.5 % exceeds the bound of 11 once in 100 cohorts, and one at 8 % in 88 of 100.

    test_false_detections.py has the cases that a smaller excess needs.
    """
    for source in SOURCES:
        detected = column(null_results / "potentials.tsv", "detected", source=source)
        print(source, detected.count("true"))
        assert len(detected) == 200 and detected.count("true") <= stats.binom.isf(0.01, 200, 0.025)
    # Fitting and scoring on the same trials finds a response in noise; holding trials out does not.
    assert stats.ttest_1samp(numbers(null_results / "potentials.tsv", "amplitude", source="cca"), 0)[0] < -10
    assert abs(numbers(null_results / "group.tsv", "t", source="cca_heldout")[0]) < 3
