"""Autoregressive models and their recipe, against statsmodels, NumPy and the planted answer."""

import h5py
import numpy as np
import pytest
from harness import assert_same_table, column, emulated, emulator, erp, myelo, numbers, sets, table
from scipy import stats
from statsmodels.tsa.api import VAR
from writers import eeglab, noise, stem_in

PLANTED = np.zeros((3, 4, 4))
PLANTED[0] = 0.5 * np.eye(4)
PLANTED[1, 1, 0], PLANTED[2, 2, 1], PLANTED[2, 3, 3] = 0.5, -0.4, -0.3


def process(samples, seed=0):
    x = noise(4, samples, seed)
    for t in range(3, samples):
        x[:, t] += sum(PLANTED[k] @ x[:, t - k - 1] for k in range(3))
    return x.astype("f4").astype(float)


def analyse(folder, fit, window, *settings, status=0):
    analysis = f"analyses.m={{kind='connectivity',chain='eeg',condition='go',fit='{fit}',window_ms={window},most_order=6,surrogates=199}}"
    words = (analysis, "epoch.baseline_ms=none", f"epoch.window_ms={window}", *settings)
    return erp(folder / "in", folder / "out", *words, status=status)


def test_the_average_model_is_statsmodels(tmp_path):
    data = process(4200)
    eeglab(stem_in(tmp_path / "in"), data, 1000, [(100, "go")])
    assert "warning: m" not in analyse(tmp_path, "average", [0, 4000]).stderr
    x = data[:, 100:4100].T
    model = VAR(x - x.mean(0))
    fit = model.fit(3, trend="n")
    with h5py.File(tmp_path / "out/group.h5") as file:
        saved = file["analyses/m"]
        np.testing.assert_allclose(saved["models/average/coefficients"][:], fit.coefs, rtol=0, atol=1e-6)
        np.testing.assert_allclose(saved["models/average/covariance"][:], fit.sigma_u_mle, rtol=1e-6)
        np.testing.assert_allclose(
            saved["models/average/aic"][:], 3994 * np.array(model.select_order(6, "n").ics["aic"]), rtol=1e-6
        )
        turns = np.exp(-2j * np.pi * np.outer(saved["frequencies_hz"][:] / 1000, [1, 2, 3]))
        a = np.eye(4) - np.einsum("fk,ktd->ftd", turns, fit.coefs)
        sigma = np.sqrt(np.diag(fit.sigma_u_mle))
        for name, sizes, axis in (("gpdc", np.abs(a) / sigma[:, None], 1), ("dc", np.abs(np.linalg.inv(a)) * sigma, 2)):
            expected = np.where(np.eye(4), np.nan, sizes / np.linalg.norm(sizes, axis=axis, keepdims=True))
            np.testing.assert_allclose(saved[name][:], expected, atol=1e-6)
            flows = np.nansum(expected * saved[name + "_significant"][:], axis=3 - axis).mean(0)
            np.testing.assert_allclose(
                numbers(tmp_path / "out/flows.tsv", "inflow" if name == "gpdc" else "outflow"), flows, atol=1e-6
            )
    (row,) = table(tmp_path / "out/mvar.tsv")
    assert row["order"] == "3" and float(row["spectral_radius"]) == pytest.approx(1 / np.abs(fit.roots).min(), abs=1e-5)
    # statsmodels takes the residuals' mean out first.
    assert float(row["whiteness_p"]) == pytest.approx(fit.test_whiteness(20, adjusted=True).pvalue, abs=0.01)


def test_trials_give_each_participant_a_model_and_the_group_a_test(tmp_path):
    onsets = np.arange(100, 5800, 300)
    for participant in range(6):
        data = process(6000, participant)
        data[:, (onsets[:, None] + np.arange(50, 90)).ravel()] += 500  # evoked, and so no link
        eeglab(stem_in(tmp_path / "in", f"sub-0{participant}_task-a"), data, 1000, [(at, "go") for at in onsets])
    analyse(tmp_path, "trials", [0, 200], "chains.eeg.steps=[windows,bandpass,epoch]", "windows.window_ms=[0,200]")
    trials = np.stack([data.astype("f4")[:, at : at + 200].T for at in onsets]).astype(float)
    trials -= trials.mean(0)
    past = np.concatenate([trials[:, 3 - k : 200 - k] for k in (1, 2, 3)], axis=2).reshape(-1, 12)
    expected = np.linalg.lstsq(past, trials[:, 3:].reshape(-1, 4))[0].reshape(3, 4, 4).transpose(0, 2, 1)
    with h5py.File(tmp_path / "out/group.h5") as file:
        np.testing.assert_allclose(file["analyses/m/models/sub-05/coefficients"][:], expected, atol=1e-6)
    for measure, links in (("gpdc", {"C0C1", "C1C2"}), ("dc", {"C0C1", "C1C2", "C0C2"})):
        rows = [row for row in table(tmp_path / "out/links.tsv") if row["measure"] == measure]
        assert {row["driver"] + row["target"] for row in rows if float(row["q"]) < 0.05} == links


def test_too_few_samples_are_warned_of_or_refused(tmp_path):
    eeglab(stem_in(tmp_path / "in"), process(500), 1000, [(100, "go")])
    assert "too few samples" in analyse(tmp_path, "average", [0, 100], "analyses.m.order=3").stderr
    assert (
        "m was left out: 20 samples cannot determine 3 lags"
        in analyse(tmp_path, "average", [0, 20], "analyses.m.order=3").stderr
    )
    assert not (tmp_path / "out/links.tsv").exists()
    assert "needs a windows step" in analyse(tmp_path, "trials", [0, 100], status=2).stderr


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


def test_the_demo_finds_the_planted_link_and_latencies(tmp_path, visit):
    myelo("demo", tmp_path, "--recipe", "corticospinal-mvar")
    for analysis in ("stimulation", "post_stimulation"):
        links = [
            row for row in table(tmp_path / "out/links.tsv") if (row["analysis"], row["measure"]) == (analysis, "gpdc")
        ]
        best = max(links, key=lambda row: float(row["excess_square"]))
        assert (best["driver"], best["target"]) == ("Sp6", "C3") and float(best["q"]) < 0.05
        flows = [
            row for row in table(tmp_path / "out/flows.tsv") if (row["analysis"], row["level"]) == (analysis, "region")
        ]
        assert max(flows, key=lambda row: float(row["outflow"]))["name"] == "ROr"
    for name, planted_ms in (("Cl", (240, 384)), ("ROr", (218, 269))):
        row = next(row for row in table(tmp_path / "out/latencies.tsv") if row["name"] == name)
        found_ms = [float(row["first_ms"]), float(row["second_ms"])]
        np.testing.assert_allclose(found_ms, planted_ms, atol=15)  # participants differ by as much
    assert visit(tmp_path / "out/report.html").locator("figure", has_text="Outflow").count() == 4
    visit(tmp_path / "out/sub-001.html")


@emulated
def test_connectivity_agrees_on_the_emulated_gpu(tmp_path):
    myelo(
        "simulate",
        tmp_path / "in",
        "--recipe",
        "corticospinal-mvar",
        "--participants",
        2,
        "--trials",
        10,
        "--response",
        4,
    )
    small = [
        f"analyses.{name}.{key}"
        for name in ("stimulation", "stimulation_average")
        for key in ("surrogates=39", "frequencies=6", "order=3")
    ]
    words = sets(
        "chains.both.channels=[C3,C1,FC3,Sp6,Sp3,Sp9]",
        "analyses.post_stimulation=none",
        "analyses.post_stimulation_average=none",
        "detection.permutations=99",
        *small,
    )
    myelo("run", tmp_path / "in", tmp_path / "cpu", *words, "--device", "cpu")
    myelo("run", tmp_path / "in", tmp_path / "gpu", *words, "--device", "cuda", env=emulator())
    for name in ("status", "potentials", "latencies", "mvar", "links", "flows"):
        assert_same_table(tmp_path / f"gpu/{name}.tsv", tmp_path / f"cpu/{name}.tsv", 2e-3)  # ICA stops at about 1e-4
