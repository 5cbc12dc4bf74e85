"""The measurements against a planted truth, NumPy and SciPy."""

import h5py
import numpy as np
from harness import SMALL, column, numbers, simulate_spinal, snapshot, spinal, table, tables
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


def test_group_table_matches_scipy(results):
    rows = table(results / "group.tsv")
    assert len(rows) == 8
    for row in rows:
        values = numbers(results / "potentials.tsv", "amplitude", potential=row["potential"], source=row["source"])
        test = stats.ttest_1samp(values, 0)
        expected = [
            3,
            values.mean(),
            stats.sem(values),
            test.statistic,
            test.pvalue,
            *test.confidence_interval(),
            values.mean() / values.std(ddof=1),
        ]
        got = [
            float(row[name])
            for name in ("n", "amplitude_mean", "amplitude_se", "t", "p", "ci_low", "ci_high", "cohens_d")
        ]
        np.testing.assert_allclose(got, expected, rtol=1e-6)  # the tables have ten digits


def test_200_participants_without_a_response(null_results):
    for source in SOURCES:
        detected = column(null_results / "potentials.tsv", "detected", source=source)
        print(source, detected.count("true"))
        assert len(detected) == 200 and detected.count("true") <= 16
    # Fitting and scoring on the same trials finds a response in noise; holding trials out does not.
    assert stats.ttest_1samp(numbers(null_results / "potentials.tsv", "amplitude", source="cca"), 0)[0] < -10
    assert abs(numbers(null_results / "group.tsv", "t", source="cca_heldout")[0]) < 3


def test_cca_after_an_average_reference_reports_its_rank(study, tmp_path):
    settings = [
        'chains.esg.steps=["stimulus","cardiac","bandpass","reference","epoch"]',
        "chains.esg.channels=@cervical",
        "N13.ventral=none",
        "reference.with_recording_reference=false",
    ]
    spinal(study, tmp_path, "--condition", "median", *[word for setting in settings for word in ("--set", setting)])
    assert all("rank 16 of 17" in cell for cell in column(tmp_path / "status.tsv", "message"))
    assert column(tmp_path / "potentials.tsv", "detected", source="cca") == ["true"] * 3


def test_the_written_recipe_repeats_the_run_to_the_byte_on_one_thread(study, results, tmp_path):
    before = snapshot(study)
    spinal(study, tmp_path, "--recipe", results / "recipe.toml", "--threads", 1)
    assert tables(tmp_path) == tables(results)
    assert snapshot(tmp_path / "sub-001") == snapshot(results / "sub-001")
    assert snapshot(study) == before


def test_the_simulator_follows_its_seed(tmp_path):
    for name, seed in [("a", 1), ("b", 1), ("c", 2)]:
        simulate_spinal(tmp_path / name, "--participants", 1, "--task", "tibial", "--seed", seed, *SMALL)
    assert snapshot(tmp_path / "a") == snapshot(tmp_path / "b") != snapshot(tmp_path / "c")
    (tmp_path / "mine.txt").write_text("kept")
    assert "not empty" in simulate_spinal(tmp_path, status=2).stderr
