"""The analysis `connectivity`: autoregressive models, against statsmodels, NumPy and planted links."""

import h5py
import numpy as np
import pytest
from harness import erp, numbers, table
from statsmodels.tsa.api import VAR
from writers import eeglab, noise, stem_in

PLANTED = np.zeros((3, 4, 4))
PLANTED[0] = 0.5 * np.eye(4)
PLANTED[1, 1, 0], PLANTED[2, 2, 1], PLANTED[2, 3, 3] = 0.5, -0.4, -0.3


def process(samples, seed=0):
    """Four channels of the autoregressive process whose coefficients are PLANTED (lag x target x driver)."""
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
        data[:, (onsets[:, None] + np.arange(50, 90)).ravel()] += (
            500  # an evoked response, which must not count as a link
        )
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
        in analyse(tmp_path, "average", [0, 20], "analyses.m.order=3", status=1).stderr
    )
    assert not (tmp_path / "out/links.tsv").exists()
    assert "needs a windows step" in analyse(tmp_path, "trials", [0, 100], status=2).stderr
